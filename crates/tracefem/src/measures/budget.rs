//! The discrete energy balance: E⁰ + work − all losses = Eᴺ.
//!
//! Each term is integrated by itself from the solution's values, with neither the matrix nor the
//! kernels that found it. So a small imbalance is a real check on them.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::discretisation::Discretisation;
use crate::discretisation::data::Sample;
use crate::fem::{Shapes, slopes, with_nodes};
use crate::geometry::Point;
use crate::linear::dot;
use crate::{Form, Request};
use std::ops::Range;
use tracelab_base::parallel::in_waves;
use tracelab_base::role::Role;

/// Cells that one task takes.
const TASK: usize = 64;

/// The names of the losses, in the order of [`Terms::listed`].
pub const LOSSES: &[&str] = &[
    "loss_viscous",
    "loss_penalty",
    "loss_rho_u",
    "loss_rho_p",
    "loss_inertia",
    "loss_reaction",
    "loss_grad_div",
    "loss_time",
];

pub const KIND: Kind = Kind {
    curves,
    start: |_, _, _| Box::<Budget>::default(),
};

fn curves(request: &Request) -> Vec<Curve> {
    if !request.budget {
        return Vec::new();
    }
    let running = |name: &str, role| Curve {
        name: Some(name.into()),
        ..Curve::single(name, role)
    };
    let terms = ["work"]
        .iter()
        .chain(LOSSES)
        .map(|name| running(name, Role::Value));
    terms
        .chain([running("imbalance", Role::Residual)])
        .collect()
}

#[derive(Default)]
struct Terms {
    work: f64,
    viscous: f64,
    penalty: f64,
    rho_u: f64,
    rho_p: f64,
    inertia: f64,
    reaction: f64,
    grad_div: f64,
    time: f64,
}

impl Terms {
    fn add(&mut self, factor: f64, other: &Self) {
        self.work += factor * other.work;
        self.viscous += factor * other.viscous;
        self.penalty += factor * other.penalty;
        self.rho_u += factor * other.rho_u;
        self.rho_p += factor * other.rho_p;
        self.inertia += factor * other.inertia;
        self.reaction += factor * other.reaction;
        self.grad_div += factor * other.grad_div;
        self.time += factor * other.time;
    }

    /// The losses.
    fn listed(&self) -> [f64; 8] {
        let Self {
            viscous,
            penalty,
            rho_u,
            rho_p,
            inertia,
            reaction,
            grad_div,
            time,
            ..
        } = *self;
        [
            viscous, penalty, rho_u, rho_p, inertia, reaction, grad_div, time,
        ]
    }
}

/// The rates on a batch's facets. `means` are those of the pressure: (g − ḡ, p) = (g, p − p̄).
fn on_surface<const N: usize>(now: &CurrentStep, means: &[f64], sample: Sample) -> Terms {
    let Discretisation {
        surface, settings, ..
    } = now.discretisation;
    let mut rates = Terms::default();
    let mut lanes = 0..;
    for facet in sample.facets {
        let cell = surface.cell(facet);
        let mean = means[surface.space.mesh.component_of(cell)];
        let state = surface.space.gather::<N>(now.state(), cell);
        let wind = surface.space.gather::<N>(now.wind, cell);
        for (point, lane) in surface.points(facet).zip(&mut lanes) {
            let shapes = Shapes::at(&point);
            let at = shapes.evaluate(&state);
            let w = shapes.evaluate(&wind).u;
            let f = Point::from_fn(|a, _| sample.values[a][lane]);
            let g = -sample.values[3][lane];
            let u = at.u;
            let du = at.gradient(&point);
            let across = u.dot(&point.normal);
            let inertia = match settings.form {
                Form::Convective => (du * w).dot(&u),
                Form::Rotational => ((du - du.transpose()) * w).dot(&u),
                Form::Skew => {
                    let exchange = (du * w).dot(&u) - (du.transpose() * u).dot(&w);
                    (exchange - g * (u.norm_squared() - across * across)) / 2.0
                }
                Form::None => 0.0,
            };
            let here = Terms {
                work: f.dot(&u) + g * (at.p - mean),
                viscous: settings.nu * du.symmetric_part().norm_squared(),
                penalty: settings.tau * across * across,
                reaction: settings.reaction * u.norm_squared(),
                grad_div: settings.grad_div * (at.divergence() - g) * at.divergence(),
                inertia,
                ..Terms::default()
            };
            rates.add(point.weight, &here);
        }
    }
    rates
}

/// The rates of the two stabilisations in some cells.
fn in_band<const N: usize>(now: &CurrentStep, cells: Range<usize>) -> Terms {
    let Discretisation {
        surface,
        settings,
        band,
        ..
    } = now.discretisation;
    let square = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>().powi(2);
    let mut rates = Terms::default();
    for cell in cells {
        let local = surface.space.gather::<N>(now.state(), cell);
        for point in band.points(&surface.space.mesh, cell) {
            let across: [f64; N] = slopes(&point.lambda, &point.rates);
            let squares = local
                .velocity
                .iter()
                .map(|component| square(component, &across));
            rates.rho_u += point.weight * settings.rho_u * squares.sum::<f64>();
        }
        now.discretisation
            .pressure_stabilisation(cell, |weight, derivatives| {
                rates.rho_p += weight * square(derivatives, &local.pressure);
            });
    }
    rates
}

/// ([u]_t, u) − (Eᵏ − Eᵏ⁻¹) / Δt
fn loss_in_time(now: &CurrentStep) -> f64 {
    let settings = &now.discretisation.settings;
    let weights = settings.scheme.weights(now.step);
    let mut change = 0.0;
    let latest_first = std::iter::once(&weights.lead).chain(weights.past);
    for (weight, level) in latest_first.zip(now.levels) {
        change += weight * dot(&level.weighted, now.state());
    }
    (change - (now.levels[0].energy - now.levels[1].energy)) / settings.dt
}

/// All but the loss in time.
fn rates<const N: usize>(now: &CurrentStep) -> Terms {
    let Discretisation {
        surface, sources, ..
    } = now.discretisation;
    let means = now.mean_pressures();
    let mut rates = Terms::default();
    let of_batch = |sample: Sample| on_surface::<N>(now, &means, sample);
    sources
        .forcing
        .at(surface, now.time(), of_batch, |_, part| {
            rates.add(1.0, &part)
        });
    let cells = surface.space.mesh.cells.len();
    let of_task = |_: &mut (), task| in_band::<N>(now, TASK * task..cells.min(TASK * (task + 1)));
    in_waves(
        cells.div_ceil(TASK),
        || (),
        of_task,
        |_, part| rates.add(1.0, &part),
    );
    rates
}

#[derive(Default)]
struct Budget {
    sums: Terms,
    /// E⁰, unless the run is steady.
    start: Option<f64>,
    /// The largest energy, work or loss so far. The imbalance is what is left of such terms.
    largest_term: f64,
}

impl Observer for Budget {
    fn magnitude(&self, _curve: usize) -> Option<f64> {
        Some(self.largest_term)
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let values = self.book(now)?;
        let energy = self.start.map(|_| now.levels[0].energy);
        let terms = values
            .iter()
            .flatten()
            .map(|value| value.abs())
            .chain(energy);
        self.largest_term = terms.fold(self.largest_term, f64::max);
        Ok(values)
    }
}

impl Budget {
    fn book(&mut self, now: &CurrentStep) -> Observed {
        let settings = &now.discretisation.settings;
        let energy = now.levels[0].energy;
        if now.step == 0 {
            self.start = Some(energy);
        } else {
            let mut rates = with_nodes!(settings.element, N => rates::<N>(now));
            if self.start.is_some() {
                rates.time = loss_in_time(now);
            }
            self.sums.add(settings.dt, &rates);
        }
        let losses = self.sums.listed();
        let supplied = self.start.unwrap_or(energy) + self.sums.work;
        let imbalance = supplied - losses.iter().sum::<f64>() - energy;
        let values = [self.sums.work]
            .into_iter()
            .chain(losses)
            .chain([imbalance.abs()]);
        Ok(values.map(Some).collect())
    }
}
