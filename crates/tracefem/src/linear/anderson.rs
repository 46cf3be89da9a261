//! Anderson's acceleration of a fixed-point iteration. For a linear map it is as good as GMRES.

use super::vector::{axpy, dot, norm, scale};

/// The past changes that are kept.
const DEPTH: usize = 12;
/// A change with less than this share outside the earlier ones adds only rounding.
const NEW: f64 = 1e-7;

/// Where the map has taken a point, and by how much it has moved it. Or differences of two such.
struct Visit {
    image: Vec<f64>,
    change: Vec<f64>,
}

impl Visit {
    fn add(&mut self, factor: f64, other: &Self) {
        axpy(&mut self.image, factor, &other.image);
        axpy(&mut self.change, factor, &other.change);
    }

    /// Without the part of its change that is along those of `basis`.
    fn reduce(&mut self, basis: &[Self]) {
        for known in basis {
            self.add(-dot(&known.change, &self.change), known);
        }
    }
}

#[derive(Default)]
pub struct Anderson {
    last: Option<Visit>,
    /// Differences between visits, whose changes are orthonormal.
    basis: Vec<Visit>,
}

impl Anderson {
    /// The next point, after the map has made `change` to the last, which gave `image`.
    pub fn next(&mut self, image: Vec<f64>, change: Vec<f64>) -> Vec<f64> {
        let mut best = Visit {
            image: image.clone(),
            change: change.clone(),
        };
        if let Some(mut step) = self.last.replace(Visit { image, change }) {
            step.add(-1.0, &best);
            let length = norm(&step.change);
            if self.basis.len() == DEPTH {
                self.basis.clear();
            }
            step.reduce(&self.basis);
            let left = norm(&step.change);
            if left > NEW * length {
                scale(&mut step.image, left.recip());
                scale(&mut step.change, left.recip());
                self.basis.push(step);
            }
        }
        best.reduce(&self.basis);
        best.image
    }
}
