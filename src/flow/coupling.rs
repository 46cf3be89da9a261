//! How `force` and `viscosity` act on the flow.
//!
//! The matrix of a step has one viscosity, ν. What the formula has beyond that, δ, is applied point
//! by point: (δ E u, E v) on the left, and on a moving surface −(δ w W, E v) on the right.

use super::discretisation::Discretisation;
use super::scalars::{Known, Pointwise};
use super::surface::Surface;
use super::{Fields, Problem, StepError};
use crate::fem::{LocalMatrix, LocalVector, Shapes, with_nodes};
use crate::geometry::{Point, SurfacePoint};
use std::ops::Range;

pub struct Coupling {
    /// The force, and then the viscosity.
    formulas: Pointwise,
    has_viscosity: bool,
}

/// The two at each quadrature point of one step.
#[derive(Default)]
pub struct Action {
    forces: Vec<Point>,
    /// δ; empty if there is none.
    pub excess: Vec<f64>,
}

impl Coupling {
    pub fn new(problem: &Problem, fields: &mut Fields) -> Self {
        let equations = &problem.equations;
        let zero = fields.graph.number(0.0);
        let [x, y, z] = equations.force.unwrap_or([zero; 3]);
        let outputs = [x, y, z, equations.viscosity.unwrap_or(zero)];
        Self {
            formulas: Pointwise::new(
                &mut fields.graph,
                equations.scalars.len(),
                problem.moves(),
                &outputs,
            ),
            has_viscosity: equations.viscosity.is_some(),
        }
    }

    /// The mean of the viscosity, if it is a formula with one that a matrix can have.
    pub fn mean_viscosity(&self, known: &Known) -> Option<f64> {
        let [mut sum, mut area] = [0.0; 2];
        let mut visit = |_, row: &[f64]| [sum, area] = [sum + row[0] * row[4], area + row[0]];
        with_nodes!(known.surface.space.element, N => self.formulas.sample::<N>(known, &mut visit));
        Some(sum / area).filter(|mean| self.has_viscosity && mean.is_finite() && *mean >= 0.0)
    }

    pub fn action(&self, known: &Known, nu: f64) -> Result<Action, StepError> {
        let mut action = Action::default();
        let mut fault = None;
        let mut visit = |number: usize, row: &[f64]| {
            let place = known.surface.quadrature.feet[number];
            action.forces.push(Point::from_column_slice(&row[1..4]));
            action
                .excess
                .extend(self.has_viscosity.then_some(row[4] - nu));
            if !row.iter().sum::<f64>().is_finite() {
                fault.get_or_insert(StepError::not_finite(
                    if row[4].is_finite() {
                        "force"
                    } else {
                        "viscosity"
                    },
                    place,
                ));
            } else if row[4] < 0.0 {
                fault.get_or_insert(StepError::NegativeViscosity(place));
            }
        };
        with_nodes!(known.surface.space.element, N => self.formulas.sample::<N>(known, &mut visit));
        fault.map_or(Ok(action), Err)
    }
}

/// Adds what `form` makes of each point, with its number, and of a cell's part of `state`.
fn add_form<const N: usize>(
    surface: &Surface,
    sum: &mut [f64],
    state: &[f64],
    form: impl Fn(&mut LocalVector<N>, &SurfacePoint, usize, &LocalVector<N>) + Sync,
) {
    let of_cell = |facets: &Range<usize>| {
        let own = surface.space.gather::<N>(state, surface.cell(facets.start));
        let mut local = LocalVector::ZERO;
        let points = facets.clone().flat_map(|facet| surface.points(facet));
        points
            .zip(surface.point_numbers(facets.clone()))
            .for_each(|(point, k)| form(&mut local, &point, k, &own));
        local
    };
    surface.space.over_cells(of_cell, |cell, local| {
        surface.space.add_to(sum, cell, &local)
    });
}

impl Action {
    /// Its part of the right side; `None` if the flow has no coupling.
    pub fn load(&self, discretisation: &Discretisation) -> Option<Vec<f64>> {
        if self.forces.is_empty() {
            return None;
        }
        let surface = &discretisation.surface;
        let none = vec![0.0; surface.space.unknowns()];
        let mut load = none.clone();
        with_nodes!(surface.space.element, N => add_form::<N>(surface, &mut load, &none, |local, point, k, _| {
            let shapes = Shapes::<N>::at(point);
            let force = self.forces[k] - self.forces[k].dot(&point.normal) * point.normal;
            local.add(point.weight, &shapes.along(&force));
            if let Some(excess) = self.excess.get(k).filter(|_| point.motion.speed != 0.0) {
                local.add(-point.weight * excess * point.motion.speed, &shapes.gradient(point.shape));
            }
        }));
        Some(load)
    }
}

/// Adds (δ E x, E v) to `y`.
pub fn add_friction(surface: &Surface, y: &mut [f64], excess: &[f64], x: &[f64]) {
    with_nodes!(surface.space.element, N => add_form::<N>(surface, y, x, |local, point, k, own| {
        let shapes = Shapes::<N>::at(point);
        let du = shapes.evaluate(own).du;
        let shear = (du[0][1] + du[1][0]) / 2.0;
        local.add(point.weight * excess[k], &shapes.gradient([[du[0][0], shear], [shear, du[1][1]]]));
    }));
}

/// The same at one point, for a matrix.
pub fn friction_form<const N: usize>(local: &mut LocalMatrix<N>, shapes: &Shapes<N>, weight: f64) {
    for tensor in [
        [[1.0, 0.0], [0.0, 1.0]],
        [[1.0, 0.0], [0.0, -1.0]],
        [[0.0, 1.0], [1.0, 0.0]],
    ] {
        let part = shapes.gradient(tensor);
        local.add(weight / 2.0, &part, &part);
    }
}
