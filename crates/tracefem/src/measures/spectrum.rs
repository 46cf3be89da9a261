//! The inf-sup constant of a steady run, and its four slowest modes.
//!
//! With the run's matrix [A Bᵀ; B −C] and the mass matrices M_u and M_p, they come from
//!
//! ```text
//! (B A⁻¹ Bᵀ + C) p = λ (M_p T/L² + C) p        A u + Bᵀ p = μ M_u u,  B u = C p
//! ```
//!
//! A solve with that matrix inverts the left side of either, so the run's own factor serves both.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::Request;
use crate::discretisation::Discretisation;
use crate::flow::stepper::Stepper;
use crate::linear::{LinearError, Pencil, scattered};
use nalgebra::{Matrix4, Vector4};
use tracelab_base::parallel;
use tracelab_base::role::Role;

const MODES: usize = 4;
/// The residuals of the solves. A rigid rotation's eigenvalue is a tiny difference from α.
const PRESSURE_TOLERANCE: f64 = 1e-5;
const MODE_TOLERANCE: f64 = 1e-11;
/// The relative change at which an estimate has settled.
const SETTLED: f64 = 2e-5;

pub const KIND: Kind = Kind {
    curves,
    start: |_, _, _| Box::new(Spectrum),
};

fn curves(request: &Request) -> Vec<Curve> {
    if !request.spectrum {
        return Vec::new();
    }
    let modes = (1..=MODES).map(|k| Curve::single(&format!("eigenvalue_{k}"), Role::Value));
    [Curve::single("inf_sup", Role::Value)]
        .into_iter()
        .chain(modes)
        .collect()
}

/// Each cut cell's share of (T/L²) M_p + C. The flow's scales give both terms one unit.
fn pressure_weights(discretisation: &Discretisation) -> Vec<Matrix4<f64>> {
    let surface = &discretisation.surface;
    let mass_factor = discretisation.settings.scales.of_momentum();
    let mut shares = Vec::new();
    let cells = &surface.space.mesh.facets_by_cell;
    for (cell, facets) in cells.iter().cloned().enumerate() {
        let mut share = Matrix4::zeros();
        let mut add_square = |weight: f64, of: &[f64; 4]| {
            share += weight * Vector4::from(*of) * Vector4::from(*of).transpose();
        };
        for facet in facets {
            for point in surface.quadrature.weights(&surface.space.mesh, facet) {
                add_square(mass_factor * point.weight, &point.at);
            }
        }
        discretisation.pressure_stabilisation(cell, add_square);
        shares.push(share);
    }
    shares
}

/// The discrete inf-sup constant. The vectors of its eigenproblem have a pressure for each vertex.
fn inf_sup(discretisation: &Discretisation, stepper: &Stepper) -> Result<f64, LinearError> {
    let areas = &discretisation.areas;
    let space = discretisation.space();
    let mesh = &space.mesh;
    let shares = pressure_weights(discretisation);
    let weigh = |pressure: &[f64]| {
        let mut product = vec![0.0; pressure.len()];
        for (cell, share) in mesh.cells.iter().zip(&shares) {
            let local = Vector4::from(cell.vertices.map(|vertex| pressure[vertex as usize]));
            for (&vertex, part) in cell.vertices.iter().zip(&(share * local)) {
                product[vertex as usize] += part;
            }
        }
        product
    };
    // The constants are taken out of the right side, and then out of the solution.
    let solve = |weighted: &[f64]| {
        let mut right = vec![0.0; space.unknowns()];
        for (place, value) in space.pressures().zip(weighted) {
            right[place] = -value;
        }
        areas.remove_mean_source(space, &mut right);
        let state = stepper.invert(discretisation, right, PRESSURE_TOLERANCE)?;
        let means = areas.mean_pressures(space, &state);
        let centred = |(place, &part): (usize, &u32)| state[place] - means[part as usize];
        Ok(space
            .pressures()
            .zip(&mesh.component)
            .map(centred)
            .collect())
    };
    let pencil = Pencil {
        solve: &solve,
        weigh: &weigh,
    };
    let start = scattered(mesh.vertices.len(), 0);
    let inverses = pencil.largest(vec![start], |old, new| (new - old).abs() <= SETTLED * new)?;
    Ok(inverses[0].recip().sqrt())
}

/// The least values of μ − α.
fn modes(discretisation: &Discretisation, stepper: &Stepper) -> Result<Vec<f64>, LinearError> {
    let space = discretisation.space();
    let eigenvalue = |inverse: f64| inverse.recip() - discretisation.settings.reaction;
    let has_settled = |old: f64, new: f64| {
        let change = (eigenvalue(new) - eigenvalue(old)).abs();
        change <= SETTLED * eigenvalue(new) + MODE_TOLERANCE / new
    };
    let pencil = Pencil {
        solve: &|right| stepper.invert(discretisation, right.to_vec(), MODE_TOLERANCE),
        weigh: &|state| discretisation.weigh(state),
    };
    let starts = (0..MODES)
        .map(|seed| scattered(space.unknowns(), seed))
        .collect();
    Ok(pencil
        .largest(starts, has_settled)?
        .into_iter()
        .map(eigenvalue)
        .collect())
}

struct Spectrum;

impl Observer for Spectrum {
    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let stepper = now
            .stepper
            .expect("a steady run is observed after its step");
        let (inf_sup, modes) = parallel::join(
            || inf_sup(now.discretisation, stepper),
            || modes(now.discretisation, stepper),
        );
        Ok([inf_sup?].into_iter().chain(modes?).map(Some).collect())
    }
}
