//! Evenly spaced streamlines of a field of directions in a picture, after Jobard and Lefer (1997).

use super::projection::Pixel;
use std::collections::HashMap;

/// Steps in one spacing, and the share of the spacing at which a line ends beside another.
const STEPS: usize = 8;
const NEAREST: f64 = 0.55;
const LONGEST: usize = 400 * STEPS;

/// A point of a line, with its number along that.
struct Mark {
    at: Pixel,
    line: usize,
    step: isize,
}

struct Tracer<'a> {
    /// Of unit length; `None` off the surface and in still fluid.
    direction: &'a dyn Fn(Pixel) -> Option<Pixel>,
    spacing: f64,
    /// The points of the lines so far, by the square of a grid that holds them.
    marks: HashMap<[i32; 2], Vec<Mark>>,
}

impl Tracer<'_> {
    fn square(&self, at: Pixel) -> [i32; 2] {
        [at.x, at.y].map(|coordinate| (coordinate / self.spacing).floor() as i32)
    }

    /// Whether nothing is within `distance`, but the last steps of the mark's own line.
    fn is_free(&self, mark: &Mark, distance: f64) -> bool {
        let [column, row] = self.square(mark.at);
        let around = (0..9).filter_map(|k| self.marks.get(&[column + k % 3 - 1, row + k / 3 - 1]));
        let is_just_behind =
            |other: &Mark| other.line == mark.line && other.step.abs_diff(mark.step) <= STEPS;
        around
            .flatten()
            .all(|other| is_just_behind(other) || (other.at - mark.at).norm() >= distance)
    }

    /// From `seed`, with the flow if `sign` is 1 and against it if −1.
    fn follow(&mut self, seed: Pixel, line: usize, sign: isize) -> Vec<Pixel> {
        let length = sign as f64 * self.spacing / STEPS as f64;
        let mut points = vec![seed];
        while points.len() < LONGEST {
            let from = points[points.len() - 1];
            let halfway = (self.direction)(from).map(|direction| from + direction * length / 2.0);
            let Some(direction) = halfway.and_then(self.direction) else {
                break;
            };
            let mark = Mark {
                at: from + direction * length,
                line,
                step: sign * points.len() as isize,
            };
            if !self.is_free(&mark, NEAREST * self.spacing) {
                break;
            }
            points.push(mark.at);
            self.marks
                .entry(self.square(mark.at))
                .or_default()
                .push(mark);
        }
        points
    }
}

/// Each goes with the flow, in a panel of that `size`.
pub fn streamlines(
    direction: &dyn Fn(Pixel) -> Option<Pixel>,
    size: Pixel,
    spacing: f64,
) -> Vec<Vec<Pixel>> {
    let mut tracer = Tracer {
        direction,
        spacing,
        marks: HashMap::new(),
    };
    let [columns, rows] = [size.x, size.y].map(|extent| (2.0 * extent / spacing) as usize);
    // Seeds beside a line go first. The grid reaches what those do not.
    let mut seeds: Vec<_> = (0..columns * rows)
        .map(|k| Pixel::new((k % columns) as f64, (k / columns) as f64) * spacing / 2.0)
        .collect();
    seeds.push(size / 2.0);
    let mut lines = Vec::new();
    while let Some(seed) = seeds.pop() {
        let line = lines.len();
        if direction(seed).is_none()
            || !tracer.is_free(
                &Mark {
                    at: seed,
                    line,
                    step: 0,
                },
                0.95 * spacing,
            )
        {
            continue;
        }
        let mut points = tracer.follow(seed, line, -1);
        points.reverse();
        points.extend(&tracer.follow(seed, line, 1)[1..]);
        for pair in points.windows(2).step_by(STEPS / 2) {
            let aside = Pixel::new(pair[0].y - pair[1].y, pair[1].x - pair[0].x) * STEPS as f64;
            seeds.extend([pair[0] + aside, pair[0] - aside]);
        }
        lines.push(points);
    }
    lines.retain(|points| points.len() > 2 * STEPS);
    lines
}
