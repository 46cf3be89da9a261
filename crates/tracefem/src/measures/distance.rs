//! The L² distance between the fields of two runs on one surface.

use crate::Problem;
use crate::discretisation::surface::Surface;
use crate::fem::{Space, values, with_nodes};
use crate::geometry::Location;
use tracelab_base::parallel;

/// A run's whole state at its end.
struct Ending<'a> {
    space: &'a Space,
    flow: &'a [f64],
    /// Node by node, so many at each.
    scalars: &'a [f64],
    count: usize,
}

impl<'a> Ending<'a> {
    fn new(problem: &Problem, space: &'a Space, state: &'a [f64]) -> Self {
        let [flow, scalars] = problem.split(space, state);
        Self {
            space,
            flow,
            scalars,
            count: problem.request.scalars.len(),
        }
    }

    fn interpolate<const N: usize>(&self, location: Location) -> Vec<f64> {
        let values: [f64; N] = values(&location.lambda);
        let at = |nodal: [f64; N]| {
            nodal
                .iter()
                .zip(values)
                .map(|(coefficient, value)| coefficient * value)
                .sum()
        };
        let axes = if self.flow.is_empty() { 0..0 } else { 0..3 };
        let velocity = axes.map(|axis| self.space.gather_one(self.flow, location.cell, axis));
        let nodes = self.space.nodes::<N>(location.cell);
        let scalars =
            (0..self.count).map(|k| nodes.map(|node| self.scalars[node as usize * self.count + k]));
        scalars.chain(velocity).map(at).collect()
    }

    /// The scalars, and then the components of any velocity.
    fn at(&self, location: Location) -> Vec<f64> {
        with_nodes!(self.space.element, N => self.interpolate::<N>(location))
    }
}

impl Problem {
    /// ‖c − c_finer‖ for each scalar, and then ‖u − u_finer‖, by the finer run's quadrature. On
    /// another mesh, a field is taken at the point of its facets that has the same closest point.
    /// `None` if one mesh misses a part of the surface.
    pub fn distances(&self, state: &[f64], finer: &Self, finer_state: &[f64]) -> Option<Vec<f64>> {
        let last_space = self.space(self.settings.steps).ok()?;
        let space = finer.space(finer.settings.steps).ok()?;
        // Rounding in the end times may put a vertex of a moving surface on either side.
        let is_same_mesh = self.grid == finer.grid
            && last_space.mesh.indices == space.mesh.indices
            && last_space.mesh.cells.len() == space.mesh.cells.len();
        let surface =
            Surface::new(space.into(), finer.settings.geometry, finer.settings.rule()).ok()?;
        let count = self.request.scalars.len();
        let [coarse, fine] = [
            Ending::new(self, &last_space, state),
            Ending::new(finer, &surface.space, finer_state),
        ];
        let of_facet = |facet: usize| {
            let closest_points =
                &surface.quadrature.closest_points[surface.point_numbers(facet..facet + 1)];
            let mut squares = vec![0.0; count + 1];
            for (point, closest_point) in surface.points(facet).zip(closest_points) {
                let here = Location {
                    cell: surface.cell(facet),
                    lambda: point.lambda,
                };

                let there = if is_same_mesh {
                    here
                } else {
                    last_space.mesh.behind(closest_point, &point.normal)?
                };
                for (k, (coarser, other)) in
                    coarse.at(there).into_iter().zip(fine.at(here)).enumerate()
                {
                    squares[k.min(count)] += point.weight * (coarser - other).powi(2);
                }
            }
            Some(squares)
        };
        let mut sums = vec![0.0; count + 1];
        for squares in parallel::map(0..surface.space.mesh.facets.len(), of_facet) {
            crate::linear::axpy(&mut sums, 1.0, &squares?);
        }
        Some(sums.into_iter().map(f64::sqrt).collect())
    }
}
