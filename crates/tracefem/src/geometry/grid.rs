//! The background grid, which knows nothing of the surface.

use super::Point;
use serde::{Deserialize, Serialize};

/// A cube of 2^(level+1) cubes a side.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub center: [f64; 3],
    pub half_width: f64,
    pub level: u32,
    /// Cut on the grid of size h/2, with the unknowns still on this one.
    pub subdivide: bool,
}

/// The curvature × h above which a bend has fewer than eight cells to a full turn.
pub const RESOLVED: f64 = 0.8;

/// The finest level at which a mesh is made only to be looked at. It takes about a second.
pub const FINEST_TRIAL: u32 = 6;

/// A node of the grid of size h/2, which holds the vertices and the midpoints of edges.
pub type HalfIndex = [usize; 3];

/// Bits for each coordinate of a packed place, the first highest.
const BITS: usize = 20;

/// A place on a grid as one number, which sorts as the place does and far faster.
pub fn packed(place: [i32; 3]) -> u64 {
    place
        .iter()
        .fold(0, |bits, &index| bits << BITS | index as u64)
}

pub fn unpacked(bits: u64) -> [i32; 3] {
    [2, 1, 0].map(|shift| (bits >> (shift * BITS)) as i32 & ((1 << BITS) - 1))
}

/// Such nodes in a cube. They are numbered 9 i + 3 j + k from its lowest corner.
pub const CUBE_NODES: usize = 27;

pub fn node_of_cube(corner: &HalfIndex, number: usize) -> HalfIndex {
    [
        corner[0] + number / 9,
        corner[1] + number / 3 % 3,
        corner[2] + number % 3,
    ]
}

/// The numbers in its cube of the vertices of the cell whose path runs along `axes`.
pub fn path_in_cube(axes: [u8; 3]) -> [usize; 4] {
    const WHOLE_STEP: [usize; 3] = [18, 6, 2];
    std::array::from_fn(|i| {
        axes[..i]
            .iter()
            .map(|&axis| WHOLE_STEP[usize::from(axis)])
            .sum()
    })
}

impl Grid {
    pub fn cubes(&self) -> usize {
        2 << self.level
    }

    pub fn h(&self) -> f64 {
        2.0 * self.half_width / self.cubes() as f64
    }

    /// The least level above this one whose cells are at most `size`.
    pub(super) fn level_for(&self, size: f64) -> u32 {
        let halvings = (self.h() / size).log2().ceil().min(64.0);
        self.level + (halvings as u32).max(1)
    }

    /// The one place that computes positions, so that neighbours agree on φ to the bit.
    pub fn position(&self, index: HalfIndex) -> Point {
        let n = self.cubes() as f64;
        Point::from_fn(|a, _| self.center[a] + self.half_width / n * (index[a] as f64 - n))
    }

    pub(super) fn is_on_wall(&self, index: HalfIndex) -> bool {
        index
            .iter()
            .any(|&half| half == 0 || half == 2 * self.cubes())
    }
}
