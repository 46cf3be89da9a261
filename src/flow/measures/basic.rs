//! What every run measures: its size, its energy, and its solver's work.

use super::{Curve, Kind, Moment, Observer};
use crate::flow::StepError;
use crate::flow::scheme::{Discretisation, Level};
use crate::input::Role;
use crate::linear::dot;

impl Level {
    /// ½ ‖u‖²
    pub fn energy(&self) -> f64 {
        0.5 * dot(&self.state, &self.weighted)
    }
}

/// An observer that keeps nothing between steps.
struct Plain(fn(&Discretisation, &Moment) -> Vec<f64>);

impl Observer for Plain {
    fn observe(
        &mut self,
        on: &Discretisation,
        now: &Moment,
    ) -> Result<Vec<Option<f64>>, StepError> {
        Ok(self.0(on, now).into_iter().map(Some).collect())
    }
}

pub const SIZES: Kind = Kind {
    curves: |_| {
        ["cells", "unknowns", "area"]
            .map(|name| Curve::single(name, Role::Size))
            .into()
    },
    start: |_, _, _| {
        Box::new(Plain(|on, _| {
            vec![
                on.surface.space.mesh.cells.len() as f64,
                on.surface.space.unknowns() as f64,
                on.mass.areas.iter().sum(),
            ]
        }))
    },
};

pub const ENERGY: Kind = Kind {
    curves: |request| vec![Curve::with_ends("energy", request)],
    start: |_, _, _| Box::new(Plain(|_, now| vec![now.levels[0].energy()])),
};

/// GMRES iterations so far.
pub const ITERATIONS: Kind = Kind {
    curves: |_| vec![Curve::single("iterations", Role::Cost)],
    start: |_, _, _| Box::new(Plain(|_, now| vec![now.iterations as f64])),
};
