//! The time schemes, each as the weights of one step.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Scheme {
    Bdf1,
    Bdf2,
    /// One solve at t = 0, with no time derivative.
    Steady,
}

/// [u]_t = (lead uᵏ + past₀ uᵏ⁻¹ + past₁ uᵏ⁻² + …) / Δt, and w = wind₀ uᵏ⁻¹ + wind₁ uᵏ⁻² + …
pub struct Weights {
    pub lead: f64,
    pub past: &'static [f64],
    pub wind: &'static [f64],
}

impl Scheme {
    pub const NAMED: [(&str, Self); 3] = [
        ("bdf2", Self::Bdf2),
        ("bdf1", Self::Bdf1),
        ("steady", Self::Steady),
    ];

    /// For step number `step`, from 1, which has that many levels before it.
    pub fn weights(self, step: usize) -> Weights {
        match (self, step) {
            (Self::Steady, _) => Weights {
                lead: 0.0,
                past: &[],
                wind: &[],
            },
            (Self::Bdf1, _) | (_, 1) => Weights {
                lead: 1.0,
                past: &[-1.0],
                wind: &[1.0],
            },
            (Self::Bdf2, _) => Weights {
                lead: 1.5,
                past: &[-2.0, 0.5],
                wind: &[2.0, -1.0],
            },
        }
    }

    /// The scheme's order in time, which is the number of past levels that a step needs.
    pub fn order(self) -> usize {
        self.usual_weights().past.len()
    }

    /// The weights of every step once the scheme has started.
    pub fn usual_weights(self) -> Weights {
        self.weights(usize::MAX)
    }
}
