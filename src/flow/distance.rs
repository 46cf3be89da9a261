//! The L² distance between the velocities of two runs on one surface.

use super::Problem;
use super::scheme::Surface;
use crate::fem::{Space, values, with_nodes};
use crate::geometry::{Point, Quadrature};
use rayon::prelude::*;

fn velocity(space: &Space, state: &[f64], cell: usize, lambda: &[f64; 4]) -> Point {
    with_nodes!(space.element, N => {
        let (local, values) = (space.gather::<N>(state, cell), values::<f64, N>(lambda));
        Point::from_fn(|a, _| local.velocity[a].iter().zip(values).map(|(u, value)| u * value).sum())
    })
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
        let (own, space) = (self.space().ok()?, finer.space().ok()?);
        let surface = Surface {
            quadrature: Quadrature::new(
                &space.mesh,
                finer.settings.geometry,
                finer.settings.rule(),
            )
            .ok()?,
            space,
        };
        let of_facet = |(facet, feet): (usize, &[Point])| {
            let cell = surface.space.mesh.facets[facet].cell as usize;
            let square = |(point, foot): (crate::geometry::SurfacePoint, &Point)| {
                let (own_cell, lambda) = if self.grid == finer.grid {
                    (cell, point.lambda)
                } else {
                    own.mesh.behind(foot, &point.normal)?
                };
                let difference = velocity(&own, state, own_cell, &lambda)
                    - velocity(&surface.space, finer_state, cell, &point.lambda);
                Some(point.weight * difference.norm_squared())
            };
            surface
                .points(facet)
                .zip(feet)
                .map(square)
                .sum::<Option<f64>>()
        };
        let squares: Vec<_> = surface
            .quadrature
            .feet
            .par_chunks(surface.quadrature.rule.len())
            .enumerate()
            .map(of_facet)
            .collect();
        squares.into_iter().sum::<Option<f64>>().map(f64::sqrt)
    }
}
