//! The length and the time that are of size one for a flow.
//!
//! The paper's penalty and stabilisations are pure powers of h, which suits a flow of size and speed
//! one. These scales give them their units. The linear systems are solved in them too, since GMRES
//! weighs all rows alike, and a factor in single precision has a narrow range.

use crate::fem::{PRESSURE, Space};
use crate::linear::{Matrix, scale};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// The radius of the sphere that has this `area`.
pub fn equivalent_radius(area: f64) -> f64 {
    (area / (4.0 * PI)).sqrt()
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Scales {
    pub length: f64,
    pub time: f64,
}

impl Scales {
    /// The scales of the paper: a length of one, and a time of one.
    pub const ONE: Self = Self {
        length: 1.0,
        time: 1.0,
    };

    /// A step's matrix A becomes D A D, which has no unit. These are the entries of the diagonal D for
    /// a velocity and for a pressure.
    fn diagonal(self) -> [f64; 2] {
        [self.time.sqrt() / self.length, self.time.sqrt().recip()]
    }

    /// The factor in D A D of the terms of the velocity with itself.
    pub(crate) fn of_momentum(self) -> f64 {
        self.time / self.length.powi(2)
    }

    /// Turns A into D A D.
    pub(crate) fn remove_units(self, matrix: &mut Matrix) {
        if self != Self::ONE {
            let [velocity, pressure] = self.diagonal();
            let mut factors = [velocity; PRESSURE + 1];
            factors[PRESSURE] = pressure;
            matrix.scale_by_place(&factors);
        }
    }

    fn multiply(self, space: &Space, mut vector: Vec<f64>, power: i32) -> Vec<f64> {
        if self != Self::ONE {
            let [velocity, pressure] = self.diagonal().map(|entry| entry.powi(power));
            scale(&mut vector, velocity);
            for place in space.pressures() {
                vector[place] *= pressure / velocity;
            }
        }
        vector
    }

    /// D b: a `right` side of A as one of D A D.
    pub(crate) fn scaled_right_side(self, space: &Space, right: Vec<f64>) -> Vec<f64> {
        self.multiply(space, right, 1)
    }

    /// D⁻¹ x: a `state` as unknowns of D A D.
    pub(crate) fn scaled_state(self, space: &Space, state: Vec<f64>) -> Vec<f64> {
        self.multiply(space, state, -1)
    }

    /// D y: the state for `unknowns` of D A D.
    pub(crate) fn state(self, space: &Space, unknowns: Vec<f64>) -> Vec<f64> {
        self.multiply(space, unknowns, 1)
    }
}
