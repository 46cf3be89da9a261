//! The computed flow at one time, on a triangle mesh, for pictures and for ParaView.

use super::integrands::{Integrands, Scene};
use crate::discretisation::surface::Surface;
use crate::discretisation::{Discretisation, Sources};
use crate::fem::Layout;
use crate::fem::{Areas, LocalVector, Shapes, Space, Values, values, with_nodes};
use crate::geometry::{Geometry, GeometryError, Point, Quadrature, SurfacePoint, Triangulation};
use crate::scalars::{Known, Modes};
use crate::{ExactSolution, Fields, Problem, Scalar, StepError};
use std::sync::Arc;
use tracelab_formula::{Expr, Graph};

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    fn add(&mut self, weight: f64, value: f64) {
        self.sum += weight * value;
        self.weight += weight;
    }

    fn value(self) -> f64 {
        self.sum / self.weight
    }
}

/// The values at a [`Camera`]'s points.
pub struct Snapshot<'a> {
    pub camera: &'a Camera<'a>,
    pub velocity: Vec<Point>,
    /// The pressure, with zero mean on each component of the surface.
    pub pressure: Vec<f64>,
    /// n · curl u_h, averaged over the facets around each point.
    pub vorticity: Vec<f64>,
    /// The values of each.
    pub scalars: Vec<Vec<f64>>,
    pub t: f64,
}

/// The points at which a problem's states are shown. On exact geometry they lie on Γ itself, and a
/// quadratic field gets four triangles a facet.
pub struct Camera<'a> {
    pub problem: &'a Problem,
    surface: Surface,
    /// For each quadrature point, the number of its point here.
    numbers: Vec<usize>,
    pub points: Vec<Point>,
    /// Outward.
    pub normals: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
}

impl<'a> Camera<'a> {
    /// For the state of step number `step`; on a still surface, for any.
    pub fn new(problem: &'a Problem, step: usize) -> Result<Self, GeometryError> {
        Self::in_space(problem, problem.space(step)?.into())
    }

    pub(crate) fn in_space(problem: &'a Problem, space: Arc<Space>) -> Result<Self, GeometryError> {
        let geometry = problem.settings.geometry;
        let Triangulation {
            nodes,
            numbers,
            points: count,
            triangles,
        } = Triangulation::new(&space.mesh, space.element.degree() > 1);
        let surface = Surface::new(space, geometry, nodes)?;
        let mesh = &surface.space.mesh;
        let mut points = vec![Point::zeros(); count];
        let mut normals = vec![Point::zeros(); count];
        for (number, facet) in mesh.facets.iter().enumerate() {
            for (point, k) in surface.points(number).zip(number * nodes.len()..) {
                normals[numbers[k]] = point.normal;
                points[numbers[k]] = match geometry {
                    Geometry::Exact => surface.quadrature.closest_points[k],
                    Geometry::Facets => mesh.position(mesh.cell_of(facet), &point.lambda),
                };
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

    fn values<const N: usize>(&self, state: &[f64], cell: usize, point: &SurfacePoint) -> Values {
        let local = if state.is_empty() {
            LocalVector::ZERO
        } else {
            self.surface.space.gather(state, cell)
        };
        Shapes::<N>::at(point).evaluate(&local)
    }

    fn scalar_with<const N: usize>(&self, scalars: &[f64], scalar: usize) -> Vec<f64> {
        let Surface { space, quadrature } = &self.surface;
        let count = self.problem.request.scalars.len();
        let mut shown = vec![None; self.points.len()];
        for (facet, numbers) in space
            .mesh
            .facets
            .iter()
            .zip(self.numbers.chunks(quadrature.rule.len()))
        {
            let nodes = space.nodes::<N>(facet.cell as usize);
            for (node, &k) in quadrature.rule.iter().zip(numbers) {
                shown[k].get_or_insert_with(|| {
                    let terms = nodes.iter().zip(values::<f64, N>(&facet.lambda(&node.at)));
                    terms
                        .map(|(&node, weight)| weight * scalars[node as usize * count + scalar])
                        .sum()
                });
            }
        }
        shown.into_iter().flatten().collect()
    }

    /// Scalar number `scalar` of a whole `state`, at each point.
    pub fn scalar(&self, state: &[f64], scalar: usize) -> Vec<f64> {
        let [_, scalars] = self.problem.split(&self.surface.space, state);
        with_nodes!(self.surface.space.element, N => self.scalar_with::<N>(scalars, scalar))
    }

    /// The mean of the pressure on each component.
    fn mean_pressures(&self, state: &[f64]) -> Result<Vec<f64>, GeometryError> {
        let settings = &self.problem.settings;
        let space = &self.surface.space;
        let quadrature = Quadrature::new(&space.mesh, settings.geometry, settings.rule())?;
        Ok(Areas::new(space, &quadrature).mean_pressures(space, state))
    }

    /// The `scalars` of a state, with the `modes` of these numbers as further scalars of the `problem`.
    fn with_modes(
        &self,
        problem: &mut Problem,
        scalars: &[f64],
        modes: &[usize],
    ) -> Result<Vec<f64>, StepError> {
        let Some(&highest) = modes.iter().max() else {
            return Ok(scalars.into());
        };
        let mut fields = Fields::new(problem);
        let sources = Arc::new(Sources::new(&mut fields, &problem.settings));
        let space = self.surface.space.with_layout(Layout::of_modes());
        let all = Modes::of(
            &Discretisation::new(space, problem.settings, sources)?,
            highest,
        )?
        .modes;
        let (count, zero) = (problem.equations.scalars.len(), problem.graph.number(0.0));
        let stand_in = Scalar {
            form: [zero; 4],
            start: Some(zero),
            exact: None,
            is_manufactured: false,
        };
        problem
            .equations
            .scalars
            .resize(count + modes.len(), stand_in);
        let at_node = |node: usize| {
            let all = &all;
            scalars[node * count..][..count]
                .iter()
                .copied()
                .chain(modes.iter().map(move |number| all[number - 1][node]))
        };
        Ok((0..all[0].len()).flat_map(at_node).collect())
    }

    /// A formula of `graph`, which holds the problem's own, at each point. Where it jumps from facet to facet, it is averaged.
    /// In the formula, the `modes` with these numbers follow the scalars.
    pub fn values_of(
        &self,
        graph: &Graph,
        formula: Expr,
        modes: &[usize],
        state: &[f64],
        t: f64,
    ) -> Result<Vec<f64>, StepError> {
        let surface = &self.surface;
        let mut problem = Problem {
            graph: graph.clone(),
            ..self.problem.clone()
        };
        let [wind, scalars] = problem.split(&surface.space, state);
        let scalars = &self.with_modes(&mut problem, scalars, modes)?;
        let shown = Integrands::new(&problem, &mut Fields::new(&problem), &[formula]);
        let means = if shown.uses_pressure {
            self.mean_pressures(wind)?
        } else {
            Vec::new()
        };
        let known = Known {
            surface,
            t,
            count: problem.equations.scalars.len(),
            scalars,
            rates: &[],
            wind,
        };
        let scene = Scene {
            known,
            means: &means,
        };
        // The camera's points are no rule of quadrature, so integrals are taken at the run's own.
        let has_integrals = !graph.integrands(&[formula]).is_empty();
        let of_run = || {
            Surface::new(
                surface.space.clone(),
                problem.settings.geometry,
                problem.settings.rule(),
            )
        };
        let of_run = has_integrals.then(of_run).transpose()?;
        let integrated = Known {
            surface: of_run.as_ref().unwrap_or(surface),
            ..known
        };
        let mut evaluator = shown.evaluators(&Scene {
            known: integrated,
            ..scene
        })();
        let mut values = vec![Mean::default(); self.points.len()];
        for batch in 0..surface.batches() {
            shown.run(&scene, &mut evaluator, batch);
            for (number, &value) in surface
                .point_numbers(surface.facets_of(batch))
                .zip(evaluator.output(0))
            {
                let area = surface.space.mesh.facets[number / surface.quadrature.rule.len()].area;
                values[self.numbers[number]].add(area.max(f64::MIN_POSITIVE.sqrt()), value);
            }
        }
        Ok(values.into_iter().map(Mean::value).collect())
    }

    /// Whether each ray from `centre` meets the surface once.
    pub fn is_star_shaped(&self, centre: Point) -> bool {
        let faces_away = |(point, normal): (&Point, &Point)| (point - centre).dot(normal) > 0.0;
        self.surface.space.mesh.components == 1
            && self.points.iter().zip(&self.normals).all(faces_away)
    }

    pub fn snapshot(&'a self, state: &[f64], t: f64) -> Snapshot<'a> {
        let space = &self.surface.space;
        let count = self.points.len();
        let scalars = (0..self.problem.request.scalars.len()).map(|k| self.scalar(state, k));
        let scalars = scalars.collect();
        let [state, _] = self.problem.split(space, state);
        let mut velocity = vec![Point::zeros(); count];
        let mut pressure = vec![0.0; count];
        let mut components = vec![0; count];
        let mut curls = vec![Mean::default(); count];
        let mut mean_pressures = vec![Mean::default(); space.mesh.components];
        let per_facet = self.surface.quadrature.rule.len();
        for (facet, numbers) in self.numbers.chunks(per_facet).enumerate() {
            // The smallest float weighs facets without area.
            let weight = space.mesh.facets[facet].area.max(f64::MIN_POSITIVE);
            let cell = self.surface.cell(facet);
            for (point, &k) in self.surface.points(facet).zip(numbers) {
                let at = with_nodes!(space.element, N => self.values::<N>(state, cell, &point));
                velocity[k] = at.u;
                pressure[k] = at.p;
                components[k] = space.mesh.component_of(cell);
                curls[k].add(weight, at.vorticity());
                mean_pressures[components[k]].add(weight, at.p);
            }
        }
        for (pressure, component) in pressure.iter_mut().zip(components) {
            *pressure -= mean_pressures[component].value();
        }
        let vorticity = curls.into_iter().map(Mean::value).collect();
        Snapshot {
            camera: self,
            scalars,
            velocity,
            pressure,
            vorticity,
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
        if problem.request.truth == ExactSolution::Unknown {
            return None;
        }
        let exact = Fields::new(problem)
            .velocity_at(&surface.space.mesh, points, self.t)
            .ok()?;
        let pairs = exact.iter().zip(&self.velocity);
        Some(pairs.map(|(exact, computed)| exact - computed).collect())
    }
}
