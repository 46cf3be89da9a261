//! The discrete energy balance: E⁰ + work − all losses = Eᴺ.
//!
//! Each term is integrated by itself from the solution's values, with neither the matrix nor the
//! kernels that found it. So a small imbalance is a real check on them.

use super::{Curve, Kind, Moment, Observer, Request};
use crate::fem::{Shapes, in_waves, slopes, with_nodes};
use crate::flow::data::Sample;
use crate::flow::scheme::Discretisation;
use crate::flow::{Form, StepError};
use crate::geometry::Point;
use crate::input::Role;
use crate::linear::dot;
use std::array::from_fn;

const TERMS: [&str; 9] = [
    "work",
    "loss_viscous",
    "loss_penalty",
    "loss_rho_u",
    "loss_rho_p",
    "loss_inertia",
    "loss_reaction",
    "loss_grad_div",
    "loss_time",
];

/// All terms but the work.
pub const LOSSES: &[&str] = TERMS.split_at(1).1;

pub const KIND: Kind = Kind {
    curves,
    start: |_, _, _| Box::<Budget>::default(),
};

fn curves(request: &Request) -> Vec<Curve> {
    let running = |name: &str, role| Curve {
        name: Some(name.into()),
        ..Curve::single(name, role)
    };
    let terms = TERMS.into_iter().map(|name| running(name, Role::Value));
    terms
        .chain([running("imbalance", Role::Residual)])
        .filter(|_| request.budget)
        .collect()
}

/// The terms at one step, before they are multiplied by Δt.
#[derive(Clone, Copy, Default)]
struct Rates {
    work: f64,
    viscous: f64,
    penalty: f64,
    inertia: f64,
    reaction: f64,
    grad_div: f64,
}

/// `means` are those of the pressure: (g − ḡ, p) = (g, p − p̄).
fn on_surface<const N: usize>(
    on: &Discretisation,
    now: &Moment,
    means: &[f64],
    sample: Sample,
) -> Rates {
    let (space, settings, mut rates, mut lanes) =
        (&on.surface.space, &on.settings, Rates::default(), 0..);
    for facet in sample.facets {
        let cell = space.mesh.facets[facet].cell as usize;
        let mean =
            means[space.mesh.component[space.mesh.cells[cell].vertices[0] as usize] as usize];
        let [state, wind] =
            [&now.levels[0].state, now.wind].map(|vector| space.gather::<N>(vector, cell));
        for (point, lane) in on.surface.points(facet).zip(&mut lanes) {
            let (shapes, weight) = (Shapes::at(&point), point.weight);
            let (at, w) = (shapes.evaluate(&state), shapes.evaluate(&wind).u);
            let (f, g) = (
                Point::from_fn(|a, _| sample.values[a][lane]),
                -sample.values[3][lane],
            );
            let (u, du, across) = (at.u, at.gradient(&point), at.u.dot(&point.normal));
            rates.work += weight * (f.dot(&u) + g * (at.p - mean));
            rates.viscous += weight * settings.nu * du.symmetric_part().norm_squared();
            rates.penalty += weight * settings.tau * across * across;
            rates.reaction += weight * settings.reaction * u.norm_squared();
            rates.grad_div += weight * settings.grad_div * (at.divergence() - g) * at.divergence();
            rates.inertia += weight
                * match settings.form {
                    Form::Convective => (du * w).dot(&u),
                    Form::Rotational => ((du - du.transpose()) * w).dot(&u),
                    Form::Skew => {
                        ((du * w).dot(&u)
                            - (du.transpose() * u).dot(&w)
                            - g * (u.norm_squared() - across * across))
                            / 2.0
                    }
                    Form::None => 0.0,
                };
        }
    }
    rates
}

/// The two stabilisations in one cell.
fn in_band<const N: usize>(on: &Discretisation, state: &[f64], cell: usize) -> [f64; 2] {
    let (local, mut losses) = (on.surface.space.gather::<N>(state, cell), [0.0; 2]);
    let square = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>().powi(2);
    for point in on.band.points(&on.surface.space.mesh, cell) {
        let across: [f64; N] = slopes(&point.lambda, &point.rates);
        losses[0] += point.weight
            * on.settings.rho_u
            * local
                .velocity
                .iter()
                .map(|component| square(component, &across))
                .sum::<f64>();
    }
    on.pressure_stabilisation(cell, |weight, derivatives| {
        losses[1] += weight * square(derivatives, &local.pressure)
    });
    losses
}

#[derive(Default)]
struct Budget {
    sums: [f64; TERMS.len()],
    /// E⁰, unless the run is steady.
    start: Option<f64>,
}

impl Budget {
    fn add_step(&mut self, on: &Discretisation, now: &Moment) {
        const GROUP: usize = 64;
        let (settings, latest, cells) = (
            &on.settings,
            &now.levels[0],
            on.surface.space.mesh.cells.len(),
        );
        let (means, mut sums) = (
            on.mass.mean_pressures(&on.surface.space, &latest.state),
            [0.0; TERMS.len()],
        );
        let of_batch = |sample: Sample| with_nodes!(settings.element, N => on_surface::<N>(on, now, &means, sample));
        on.forcing.at(
            &on.surface,
            settings.time(now.step),
            of_batch,
            |_,
             Rates {
                 work,
                 viscous,
                 penalty,
                 inertia,
                 reaction,
                 grad_div,
             }| {
                let parts = [
                    work, viscous, penalty, 0.0, 0.0, inertia, reaction, grad_div, 0.0,
                ];
                sums = from_fn(|k| sums[k] + parts[k]);
            },
        );
        let of_cell =
            |cell| with_nodes!(settings.element, N => in_band::<N>(on, &latest.state, cell));
        let of_group = |_: &mut (), group: usize| {
            (GROUP * group..cells)
                .take(GROUP)
                .map(of_cell)
                .fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
        };
        in_waves(
            cells.div_ceil(GROUP),
            || (),
            of_group,
            |_, [rho_u, rho_p]| (sums[3], sums[4]) = (sums[3] + rho_u, sums[4] + rho_p),
        );

        // ([u]_t, u) − (Eᵏ − Eᵏ⁻¹) / Δt
        let weights = settings.scheme.weights(now.step);
        let levels = [&weights.lead]
            .into_iter()
            .chain(weights.past)
            .zip(now.levels);
        let change: f64 = levels
            .map(|(weight, level)| weight * dot(&level.weighted, &latest.state))
            .sum();
        sums[8] = self.start.map_or(0.0, |_| {
            (change - (latest.energy() - now.levels[1].energy())) / settings.dt
        });
        self.sums = from_fn(|k| self.sums[k] + settings.dt * sums[k]);
    }
}

impl Observer for Budget {
    fn observe(
        &mut self,
        on: &Discretisation,
        now: &Moment,
    ) -> Result<Vec<Option<f64>>, StepError> {
        let energy = now.levels[0].energy();
        match now.step {
            0 => self.start = Some(energy),
            _ => self.add_step(on, now),
        }
        let imbalance = self.start.unwrap_or(energy) + self.sums[0]
            - self.sums[1..].iter().sum::<f64>()
            - energy;
        Ok(self
            .sums
            .into_iter()
            .chain([imbalance.abs()])
            .map(Some)
            .collect())
    }
}
