//! A surface of triangles as files have them, made ready for use: with shared corners, turned one way, and counted.

use crate::Point;
use rayon::slice::ParallelSliceMut;

/// The most triangles of a shape, in a file or on an image's contour.
pub const MOST_TRIANGLES: usize = 20_000_000;

pub fn too_many_triangles() -> String {
    format!(
        "its surface has more than the limit of {} million triangles",
        MOST_TRIANGLES / 1_000_000
    )
}

#[derive(Default)]
pub struct Triangles {
    pub points: Vec<Point>,
    pub corners: Vec<[u32; 3]>,
}

/// What a closed surface keeps under any smooth change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Topology {
    pub parts: usize,
    /// The handles of all parts together.
    pub genus: usize,
}

impl std::fmt::Display for Topology {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let plural = if self.parts == 1 { "" } else { "s" };
        write!(out, "{} part{plural} and genus {}", self.parts, self.genus)
    }
}

/// The triangle beyond a side, and whether it runs along that side in the same direction, as one that is turned over does.
type Neighbour = Option<(u32, bool)>;

impl Triangles {
    pub fn triangle(&self, number: usize) -> [Point; 3] {
        self.corners[number].map(|corner| self.points[corner as usize])
    }

    /// The normal of a triangle, times its area.
    pub fn vector_area(&self, number: usize) -> Point {
        let [a, b, c] = self.triangle(number);
        (b - a).cross(&(c - a)) / 2.0
    }

    pub fn centre(&self, number: usize) -> Point {
        self.triangle(number).iter().sum::<Point>() / 3.0
    }

    pub fn area(&self) -> f64 {
        (0..self.corners.len())
            .map(|number| self.vector_area(number).norm())
            .sum()
    }

    pub fn volume(&self) -> f64 {
        let from_origin = |number| {
            self.vector_area(number)
                .dot(&(self.centre(number) - self.points[0]))
                / 3.0
        };
        (0..self.corners.len()).map(from_origin).sum::<f64>().abs()
    }

    /// Makes corners that lie at one place one corner. Drops the triangles that then have none, or that repeat another, and unused points.
    pub fn welded(self) -> Self {
        let mut is_used = vec![false; self.points.len()];
        self.corners
            .as_flattened()
            .iter()
            .for_each(|&corner| is_used[corner as usize] = true);
        let used = (0..self.points.len() as u32).filter(|&number| is_used[number as usize]);
        let mut order = Vec::from_iter(used.map(|number| {
            (
                <[f64; 3]>::from(self.points[number as usize]).map(|at| (at + 0.0).to_bits()),
                number,
            )
        }));
        order.par_sort_unstable();
        let mut welded = Self::default();
        let mut new_numbers = vec![0; self.points.len()];
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            same.iter()
                .for_each(|&(_, old)| new_numbers[old as usize] = welded.points.len() as u32);
            welded.points.push(self.points[same[0].1 as usize]);
        }
        let renumbered = self
            .corners
            .iter()
            .map(|corners| corners.map(|corner| new_numbers[corner as usize]));
        let named = renumbered
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .map(|corners| {
                let mut name = corners;
                name.sort_unstable();
                (name, corners)
            });
        let mut named = Vec::from_iter(named);
        named.par_sort_unstable();
        named.dedup_by_key(|(name, _)| *name);
        welded.corners = named.into_iter().map(|(_, corners)| corners).collect();
        welded
    }

    /// The neighbours of each triangle, across the sides that just two share.
    fn neighbours(&self) -> Vec<[Neighbour; 3]> {
        let mut sides = Vec::with_capacity(3 * self.corners.len());
        for (number, corners) in (0u32..).zip(&self.corners) {
            for side in 0..3 {
                let (from, to) = (corners[side], corners[(side + 1) % 3]);
                sides.push((
                    u64::from(from.min(to)) << 32 | u64::from(from.max(to)),
                    number,
                    side as u8,
                    from < to,
                ));
            }
        }
        sides.par_sort_unstable();
        let mut neighbours = vec![[None; 3]; self.corners.len()];
        for same in sides.chunk_by(|a, b| a.0 == b.0) {
            if let &[one, other] = same {
                for ((_, number, side, rises), beyond) in [(one, other), (other, one)] {
                    neighbours[number as usize][usize::from(side)] =
                        Some((beyond.1, rises == beyond.3));
                }
            }
        }
        neighbours
    }

    /// Turns the triangles of each part the way that most of its area faces. Returns the topology, if the surface is closed.
    pub fn orient(&mut self) -> Option<Topology> {
        let neighbours = self.neighbours();
        let mut is_turned: Vec<Option<bool>> = vec![None; self.corners.len()];
        // A point at which two parts touch counts for each.
        let mut part_of_point = vec![0; self.points.len()];
        let (mut parts, mut points) = (0, 0);
        for first in 0..self.corners.len() {
            if is_turned[first].is_some() {
                continue;
            }
            parts += 1;
            is_turned[first] = Some(false);
            let mut part = vec![first];
            let mut turned_area = 0.0;
            for next in 0.. {
                let Some(&number) = part.get(next) else { break };
                let turned = is_turned[number] == Some(true);
                turned_area += self.vector_area(number).norm() * if turned { 1.0 } else { -1.0 };
                for corner in self.corners[number] {
                    points += usize::from(
                        std::mem::replace(&mut part_of_point[corner as usize], parts) != parts,
                    );
                }
                for (beyond, is_opposed) in neighbours[number].into_iter().flatten() {
                    if is_turned[beyond as usize].is_none() {
                        is_turned[beyond as usize] = Some(turned != is_opposed);
                        part.push(beyond as usize);
                    }
                }
            }
            for number in part
                .into_iter()
                .filter(|&number| is_turned[number] == Some(turned_area <= 0.0))
            {
                self.corners[number].swap(1, 2);
            }
        }
        // Euler's formula, with three sides for two triangles.
        let genus = (2 * parts + self.corners.len() / 2).saturating_sub(points) / 2;
        neighbours
            .as_flattened()
            .iter()
            .all(Option::is_some)
            .then_some(Topology { parts, genus })
    }
}
