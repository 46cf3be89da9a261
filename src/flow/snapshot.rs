//! The computed flow on Γ_h at one time, for pictures and for ParaView.

use super::fields::Fields;
use super::integrate::{interpolate, surface_gradient, velocity};
use super::{Forcing, Problem};
use crate::formula::{BATCH, Tape};
use crate::geometry::{GeometryError, Mesh, Point, Triangulation};
use crate::linear::Quad;

/// A triangle mesh with values at its points.
pub struct Snapshot {
    pub points: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
    /// n_h, outward.
    pub normals: Vec<Point>,
    pub velocity: Vec<Point>,
    /// With zero mean on each component.
    pub pressure: Vec<f64>,
    /// n_h · curl u_h, averaged over the facets around each point.
    pub vorticity: Vec<f64>,
    /// u − u_h, where there is an exact solution and it was asked for.
    pub error: Option<Vec<Point>>,
}

impl Snapshot {
    /// The state that a run of `problem` reached, without the error.
    pub fn of(problem: &Problem, state: &[Quad]) -> Result<Self, GeometryError> {
        Ok(Self::on(&problem.mesh()?, state))
    }

    pub(super) fn on(mesh: &Mesh, state: &[Quad]) -> Self {
        let Triangulation { corners, triangles } = Triangulation::new(mesh);
        let corners: Vec<_> =
            corners.iter().map(|(cell, lambda)| (&mesh.cells[*cell], lambda)).collect();
        let values: Vec<_> =
            corners.iter().map(|(cell, lambda)| interpolate(state, cell, lambda)).collect();
        let component =
            |corner: usize| mesh.component[corners[corner].0.vertices[0] as usize] as usize;

        // Sums of weight × value, and of weight. The smallest float weighs facets without area.
        let (mut curls, mut pressures) =
            (vec![(0.0, 0.0); corners.len()], vec![(0.0, 0.0); mesh.components]);
        for (facet, triangle) in mesh.facets.iter().zip(&triangles) {
            let (cell, weight) = (mesh.cell_of(facet), facet.area.max(f64::MIN_POSITIVE));
            let n = facet.quadrature(cell)[0].normal;
            let d = surface_gradient(state, cell, mesh.h, &n);
            let curl = n.dot(&Point::new(d.m32 - d.m23, d.m13 - d.m31, d.m21 - d.m12));
            for &corner in triangle {
                for (sums, value) in [
                    (&mut curls[corner], curl),
                    (&mut pressures[component(corner)], values[corner][3]),
                ] {
                    *sums = (sums.0 + weight * value, sums.1 + weight);
                }
            }
        }
        let mean = |(sum, weight): (f64, f64)| sum / weight;
        Self {
            points: corners.iter().map(|(cell, lambda)| mesh.position(cell, lambda)).collect(),
            normals: corners.iter().map(|(cell, lambda)| cell.normal(lambda)).collect(),
            velocity: values.iter().map(velocity).collect(),
            pressure: values
                .iter()
                .enumerate()
                .map(|(k, value)| value[3] - mean(pressures[component(k)]))
                .collect(),
            vorticity: curls.into_iter().map(mean).collect(),
            triangles,
            error: None,
        }
    }

    pub(super) fn with_error(mut self, problem: &Problem, t: f64) -> Self {
        if matches!(problem.forcing, Forcing::Manufactured) {
            let exact = exact_velocity(problem, &self.points, t);
            self.error = Some(
                exact
                    .iter()
                    .zip(&self.velocity)
                    .map(|(exact, computed)| exact - computed)
                    .collect(),
            );
        }
        self
    }
}

/// The problem's velocity at the closest points to `points`, and zero where there is none.
pub(super) fn exact_velocity(problem: &Problem, points: &[Point], t: f64) -> Vec<Point> {
    let (mut graph, velocity) = Fields::velocity(problem);
    let tape = Tape::new(&mut graph, &velocity);
    let (mut evaluator, mut values) = (tape.evaluator(), Vec::new());
    evaluator.input(3).fill(t);
    for feet in problem.compile_level_set().closest_points(points, problem.grid.h()).chunks(BATCH) {
        evaluator.run_at(feet.iter().map(|foot| foot.unwrap_or_default()));
        let value = |lane: usize| Point::from_fn(|a, _| evaluator.output(a)[lane]);
        values
            .extend((0..feet.len()).map(|lane| feet[lane].map_or(Point::zeros(), |_| value(lane))));
    }
    values
}
