//! Cuts the patches that a jump of the formula crosses into ever smaller ones, since no rule of Gauss integrates a jump.

use super::Point;
use super::element::Element;
use super::patch::Patch;
use super::point::mean;
use super::shape::Shape;
use tracelab_formula::{BATCH, Evaluator, Tape};

/// How often a patch is halved at most, by its dimension. The smallest patches along a jump are then too
/// small a share of their cell to change the third digit of an integral.
const MOST_HALVINGS: [usize; 3] = [24, 8, 5];
/// Nodes are moved this share of the way to their patch's middle, so that a jump along a side crosses nothing.
const INWARDS: f64 = 1e-4;

/// The branch that a formula takes at each of its switches.
#[derive(Clone, Copy)]
pub struct Jumps<'a> {
    pub tape: &'a Tape,
    pub t: f64,
}

/// The corners of the simplices of half the size within that of so many `axes`. The digits `01` stand for the middle of the corners 0 and 1.
fn halves_of_simplex(axes: usize) -> Vec<Vec<Point>> {
    let halves = [
        "00 01,01 11",
        "00 01 02,01 11 12,02 12 22,12 02 01",
        "00 01 02 03,01 11 12 13,02 12 22 23,03 13 23 33,01 02 03 13,01 02 12 13,02 03 13 23,02 12 13 23",
    ];
    let middle = |pair: &str| {
        [b'1', b'2', b'3']
            .map(|corner| pair.bytes().filter(|&digit| digit == corner).count() as f64 / 2.0)
    };
    halves[axes - 1]
        .split(',')
        .map(|half| half.split(' ').map(middle).collect())
        .collect()
}

impl Element {
    /// Where its nodes lie in each of the cells of half its size.
    fn places_in_halves(&self) -> Vec<Vec<Point>> {
        let axes = self.shape.simplex_axes();
        let mut halves = Vec::new();
        for corners in halves_of_simplex(axes) {
            // A bit for each further axis says whether the half is the upper one along it.
            for sides in 0..1 << (self.shape.dimension() - axes) {
                let coordinate = |place: Point, axis: usize| match axis.checked_sub(axes) {
                    None => {
                        corners[0][axis]
                            + (0..axes)
                                .map(|k| place[k] * (corners[k + 1][axis] - corners[0][axis]))
                                .sum::<f64>()
                    }
                    Some(further) => (place[axis] + f64::from(sides >> further & 1)) / 2.0,
                };
                halves.push(
                    self.places
                        .iter()
                        .map(|&place| [0, 1, 2].map(|axis| coordinate(place, axis)))
                        .collect(),
                );
            }
        }
        halves
    }
}

fn is_crossed(branches: &mut Evaluator, points: &[Point]) -> bool {
    let middle = mean(points.iter().copied());
    let towards_middle = |share: f64| {
        points.iter().map(move |point| {
            [0, 1, 2].map(|axis| point[axis] + share * (middle[axis] - point[axis]))
        })
    };
    let samples = Vec::from_iter(
        [middle]
            .into_iter()
            .chain(towards_middle(INWARDS))
            .chain(towards_middle(0.5))
            .take(BATCH),
    );
    branches.run_at(samples.iter().copied());
    let differs = |lanes: &[f64]| {
        lanes
            .iter()
            .any(|branch| *branch != lanes[0] && !(branch.is_nan() && lanes[0].is_nan()))
    };
    branches
        .outputs()
        .any(|lanes| differs(&lanes[..samples.len()]))
}

/// Calls `visit` with patches that together make `patch`. It has been halved so many times already.
pub fn split_at_jumps(
    branches: &mut Evaluator,
    element: &Element,
    patch: &Patch,
    halvings: usize,
    visit: &mut dyn FnMut(&Patch),
) {
    let may_be_halved =
        element.shape != Shape::Pyramid && halvings < MOST_HALVINGS[element.shape.dimension() - 1];
    if !may_be_halved || !is_crossed(branches, &patch.points) {
        return visit(patch);
    }
    let to_halves = element.to_halves.get_or_init(|| {
        element
            .places_in_halves()
            .iter()
            .map(|places| element.interpolation_to(places))
            .collect()
    });
    for matrix in to_halves {
        split_at_jumps(
            branches,
            element,
            &patch.transformed(matrix),
            halvings + 1,
            visit,
        );
    }
}
