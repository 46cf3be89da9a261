//! The reference cells. Each lies in the unit box; a pyramid is that box with its top drawn together.

use super::Point;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Line,
    Triangle,
    Quad,
    Tetrahedron,
    Hexahedron,
    Wedge,
    Pyramid,
}

/// The corners of the unit box, as VTK numbers a hexahedron's.
const BOX: [Point; 8] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [1.0, 1.0, 1.0],
    [0.0, 1.0, 1.0],
];

impl Shape {
    pub fn dimension(self) -> usize {
        match self {
            Self::Line => 1,
            Self::Triangle | Self::Quad => 2,
            _ => 3,
        }
    }

    /// How many of its first coordinates sum to at most one.
    pub fn simplex_axes(self) -> usize {
        match self {
            Self::Triangle | Self::Wedge => 2,
            Self::Tetrahedron => 3,
            _ => 1,
        }
    }

    pub fn corners(self) -> Vec<Point> {
        let of_box: &[usize] = match self {
            Self::Line => &[0, 1],
            Self::Triangle => &[0, 1, 3],
            Self::Quad => &[0, 1, 2, 3],
            Self::Tetrahedron => &[0, 1, 3, 4],
            Self::Hexahedron => &[0, 1, 2, 3, 4, 5, 6, 7],
            Self::Wedge => &[0, 1, 3, 4, 5, 7],
            Self::Pyramid => &[0, 1, 2, 3, 4],
        };
        of_box.iter().map(|&corner| BOX[corner]).collect()
    }

    /// The corners of each part of its boundary.
    pub fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Self::Line => &[&[0], &[1]],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 1, 3], &[2, 3, 1], &[0, 3, 2], &[0, 2, 1]],
            Self::Hexahedron => &[
                &[0, 3, 7, 4],
                &[1, 2, 6, 5],
                &[0, 1, 5, 4],
                &[3, 2, 6, 7],
                &[0, 1, 2, 3],
                &[4, 5, 6, 7],
            ],
            Self::Wedge => &[
                &[0, 1, 4, 3],
                &[1, 2, 5, 4],
                &[2, 0, 3, 5],
                &[0, 1, 2],
                &[3, 4, 5],
            ],
            Self::Pyramid => &[
                &[0, 1, 2, 3],
                &[0, 1, 4],
                &[1, 2, 4],
                &[2, 3, 4],
                &[3, 0, 4],
            ],
        }
    }

    /// `at` if it is inside, and else a point of the boundary near it.
    pub fn clamped(self, at: Point) -> Point {
        let mut inside = at.map(|coordinate| coordinate.max(0.0));
        let (simplex, others) = inside.split_at_mut(self.simplex_axes());
        let sum: f64 = simplex.iter().sum();
        simplex
            .iter_mut()
            .for_each(|coordinate| *coordinate /= sum.max(1.0));
        others
            .iter_mut()
            .for_each(|coordinate| *coordinate = coordinate.min(1.0));
        inside
    }
}
