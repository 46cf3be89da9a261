//! The computed flow at one time, on a triangle mesh, for pictures and for ParaView.

use super::scheme::Surface;
use super::{Fields, Problem, Truth};
use crate::fem::{Shapes, with_nodes};
use crate::formula::{BATCH, Tape};
use crate::geometry::{Geometry, GeometryError, Mesh, Point, Quadrature, Triangulation};
use rayon::prelude::*;

/// The values at a [`Camera`]'s points.
pub struct Snapshot<'a> {
    pub camera: &'a Camera<'a>,
    pub velocity: Vec<Point>,
    /// With zero mean on each component.
    pub pressure: Vec<f64>,
    /// n · curl u_h, averaged over the facets around each point.
    pub vorticity: Vec<f64>,
    pub t: f64,
}

/// The points at which a problem's states are shown. On exact geometry they lie on Γ itself, and a
/// quadratic field gets four triangles a facet.
pub struct Camera<'a> {
    problem: &'a Problem,
    surface: Surface,
    /// For each quadrature point, the number of its point here.
    numbers: Vec<usize>,
    pub points: Vec<Point>,
    /// Outward.
    pub normals: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
}

impl<'a> Camera<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, GeometryError> {
        let (space, geometry) = (problem.space()?, problem.settings.geometry);
        let Triangulation {
            nodes,
            numbers,
            points,
            triangles,
        } = Triangulation::new(&space.mesh, space.element.degree() > 1);
        let surface = Surface {
            quadrature: Quadrature::new(&space.mesh, geometry, nodes)?,
            space,
        };
        let (mesh, mut points, mut normals) = (
            &surface.space.mesh,
            vec![Point::zeros(); points],
            vec![Point::zeros(); points],
        );
        for (number, facet) in mesh.facets.iter().enumerate() {
            for (point, k) in surface.points(number).zip(number * nodes.len()..) {
                let place = if geometry == Geometry::Exact {
                    surface.quadrature.feet[k]
                } else {
                    mesh.position(mesh.cell_of(facet), &point.lambda)
                };
                (points[numbers[k]], normals[numbers[k]]) = (place, point.normal);
            }
        }
        Ok(Self {
            problem,
            surface,
            numbers,
            points,
            normals,
            triangles,
        })
    }

    pub fn snapshot(&'a self, state: &[f64], t: f64) -> Snapshot<'a> {
        let (space, count) = (&self.surface.space, self.points.len());
        let (mut velocity, mut pressure, mut components) = (
            vec![Point::zeros(); count],
            vec![0.0; count],
            vec![0; count],
        );
        // Sums of weight × value, and of weight. The smallest float weighs facets without area.
        let (mut curls, mut means) = (vec![[0.0; 2]; count], vec![[0.0; 2]; space.mesh.components]);
        for (number, (facet, numbers)) in space
            .mesh
            .facets
            .iter()
            .zip(self.numbers.chunks(self.surface.quadrature.rule.len()))
            .enumerate()
        {
            let (weight, component) = (
                facet.area.max(f64::MIN_POSITIVE),
                space.mesh.component[space.mesh.cell_of(facet).vertices[0] as usize] as usize,
            );
            for (point, &k) in self.surface.points(number).zip(numbers) {
                let at = with_nodes!(space.element, N => Shapes::<N>::at(&point).evaluate(&space.gather(state, facet.cell as usize)));
                (velocity[k], pressure[k], components[k]) = (at.u, at.p, component);
                for (sums, value) in [
                    (&mut curls[k], at.vorticity()),
                    (&mut means[component], at.p),
                ] {
                    *sums = [sums[0] + weight * value, sums[1] + weight];
                }
            }
        }
        let mean = |[sum, weight]: [f64; 2]| sum / weight;
        pressure
            .iter_mut()
            .zip(components)
            .for_each(|(pressure, component)| *pressure -= mean(means[component]));
        Snapshot {
            camera: self,
            velocity,
            pressure,
            vorticity: curls.into_iter().map(mean).collect(),
            t,
        }
    }
}

impl Snapshot<'_> {
    /// u − u_h, where there is an exact solution.
    pub fn error(&self) -> Option<Vec<Point>> {
        let Camera {
            problem,
            surface,
            points,
            ..
        } = self.camera;
        (problem.request.truth != Truth::Unknown).then_some(())?;
        let exact = velocity_at(
            &mut Fields::new(problem),
            &surface.space.mesh,
            points,
            self.t,
        )
        .ok()?;
        Some(
            exact
                .iter()
                .zip(&self.velocity)
                .map(|(exact, computed)| exact - computed)
                .collect(),
        )
    }
}

/// The formulas' velocity at the closest points to `points`, and zero where there is none; or a
/// point of the surface at which it is undefined.
pub(super) fn velocity_at(
    fields: &mut Fields,
    mesh: &Mesh,
    points: &[Point],
    t: f64,
) -> Result<Vec<Point>, Point> {
    let tape = Tape::new(&mut fields.graph, &fields.velocity);
    let of_batch = |feet: &[Option<Point>]| {
        let (mut evaluator, found) = (
            tape.evaluator(),
            Vec::from_iter(feet.iter().flatten().copied()),
        );
        evaluator.input(3).fill(t);
        mesh.run_on_surface(&mut evaluator, &found);
        let mut values = (0..).map(|lane| Point::from_fn(|a, _| evaluator.output(a)[lane]));
        let value = |foot: &Option<Point>| {
            foot.map_or(Ok(Point::zeros()), |foot| {
                values.next().filter(|u| u.sum().is_finite()).ok_or(foot)
            })
        };
        feet.iter().map(value).collect::<Vec<_>>()
    };
    let batches: Vec<_> = mesh
        .level_set
        .closest_points(points, mesh.h)
        .par_chunks(BATCH)
        .map(of_batch)
        .collect();
    batches.into_iter().flatten().collect()
}
