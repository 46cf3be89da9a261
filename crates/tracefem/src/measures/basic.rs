//! What every run measures: its size, its energy, and its solver's work.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use tracelab_base::role::Role;

/// An observer that keeps nothing between steps.
struct Plain {
    value: fn(&CurrentStep) -> f64,
}

impl Observer for Plain {
    fn observe(&mut self, now: &CurrentStep) -> Observed {
        Ok(vec![Some((self.value)(now))])
    }
}

/// The most cells and unknowns of any step, and the latest area.
#[derive(Default)]
struct Sizes {
    cells: usize,
    unknowns: usize,
}

impl Observer for Sizes {
    fn resume(&mut self, last: &[Option<f64>]) {
        [self.cells, self.unknowns] = [0, 1].map(|k| last[k].unwrap_or(0.0) as usize);
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let space = now.discretisation.space();
        self.cells = self.cells.max(space.mesh.cells.len());
        if now.step > 0 {
            self.unknowns = self.unknowns.max(space.unknowns());
        }
        let area = now.discretisation.areas.total();
        Ok([self.cells as f64, self.unknowns as f64, area]
            .map(Some)
            .into())
    }
}

pub const SIZES: Kind = Kind {
    curves: |_| {
        ["cells", "unknowns", "area"]
            .map(|name| Curve::single(name, Role::Size))
            .into()
    },
    start: |_, _, _| Box::<Sizes>::default(),
};

pub const ENERGY: Kind = Kind {
    curves: |request| {
        Vec::from_iter(
            request
                .has_flow
                .then(|| Curve::with_ends("energy", request)),
        )
    },
    start: |_, _, _| {
        Box::new(Plain {
            value: |now| now.levels[0].energy,
        })
    },
};

/// GMRES iterations so far.
pub const ITERATIONS: Kind = Kind {
    curves: |_| vec![Curve::single("iterations", Role::Cost)],
    start: |_, _, _| {
        Box::new(Plain {
            value: |now| now.iterations as f64,
        })
    },
};
