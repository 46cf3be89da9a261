//! The L² distance between the velocities of two runs on one surface.

use super::Problem;
use super::surface::Surface;
use crate::fem::{Space, values, with_nodes};
use crate::geometry::{Location, Point};
use crate::parallel;

fn interpolate<const N: usize>(space: &Space, state: &[f64], location: Location) -> Point {
    let local = space.gather::<N>(state, location.cell);
    let values: [f64; N] = values(&location.lambda);
    Point::from_fn(|a, _| {
        local.velocity[a]
            .iter()
            .zip(values)
            .map(|(u, value)| u * value)
            .sum()
    })
}

fn velocity(space: &Space, state: &[f64], location: Location) -> Point {
    with_nodes!(space.element, N => interpolate::<N>(space, state, location))
}

impl Problem {
    /// ‖u − u_finer‖ by the finer run's quadrature. On another mesh, u is taken at the point of its
    /// facets that has the same closest point. `None` if one mesh misses a part of the surface.
    pub fn velocity_distance(
        &self,
        state: &[f64],
        finer: &Self,
        finer_state: &[f64],
    ) -> Option<f64> {
        let own = self.space(self.settings.steps).ok()?;
        let space = finer.space(finer.settings.steps).ok()?;
        // Rounding in the end times may put a vertex of a moving surface on either side.
        let is_same_mesh = self.grid == finer.grid
            && own.mesh.indices == space.mesh.indices
            && own.mesh.cells.len() == space.mesh.cells.len();
        let surface =
            Surface::new(space.into(), finer.settings.geometry, finer.settings.rule()).ok()?;
        let of_facet = |facet: usize| {
            let feet = &surface.quadrature.feet[surface.point_numbers(facet..facet + 1)];
            let mut square = 0.0;
            for (point, foot) in surface.points(facet).zip(feet) {
                let here = Location {
                    cell: surface.cell(facet),
                    lambda: point.lambda,
                };

                let there = if is_same_mesh {
                    here
                } else {
                    own.mesh.behind(foot, &point.normal)?
                };
                let difference =
                    velocity(&own, state, there) - velocity(&surface.space, finer_state, here);
                square += point.weight * difference.norm_squared();
            }
            Some(square)
        };
        let squares = parallel::map(0..surface.space.mesh.facets.len(), of_facet);
        squares.into_iter().sum::<Option<f64>>().map(f64::sqrt)
    }
}
