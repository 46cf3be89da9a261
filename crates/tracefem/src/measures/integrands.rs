//! The user's formulas of the computed fields, for integrals, probes and pictures.

use crate::Fields;
use crate::Problem;
use crate::fem::{LocalVector, Shapes, for_strips, with_nodes};
use crate::geometry::{Point, SurfacePoint};
use crate::scalars::{Known, Pointwise};
use tracelab_base::simd::in_lanes;
use tracelab_formula::{Evaluator, Expr, Jet, Tape, Var};

/// What an integrand may use beside x, y, z and t. The pressure has zero mean on each component.
pub const INTEGRAND_NAMES: [&str; 11] = [
    "u_x",
    "u_y",
    "u_z",
    "p",
    "n_x",
    "n_y",
    "n_z",
    "vorticity",
    "divergence",
    "normal_speed",
    "curvature",
];
/// How many of [`INTEGRAND_NAMES`] come from the computed flow. The rest come from the level set.
const OF_FLOW: usize = 9;
const PRESSURE: u8 = 3;

pub struct Integrands {
    formulas: Pointwise,
    uses_flow: bool,
    pub uses_pressure: bool,
    /// w and tr W, if a formula uses them.
    of_surface: Option<Tape>,
    /// For each, whether it uses what the start lacks, such as a pressure.
    pub start_late: Vec<bool>,
}

/// All that they read. The wind of `known` is the flow itself.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub known: Known<'a>,
    /// The mean of the pressure on each component of the surface; empty with no flow.
    pub means: &'a [f64],
}

impl Scene<'_> {
    /// The flow in one cell, with a pressure of zero mean.
    fn local<const N: usize>(&self, cell: usize) -> LocalVector<N> {
        let space = &self.known.surface.space;
        if self.known.wind.is_empty() {
            return LocalVector::ZERO;
        }
        let mut local = space.gather::<N>(self.known.wind, cell);
        let mean = self.means.get(space.mesh.component_of(cell));
        local.pressure = local.pressure.map(|p| p - mean.unwrap_or(&0.0));
        local
    }

    /// Sets the flow's inputs of the first lane, for one point of a cell.
    fn give_at<const N: usize>(
        &self,
        evaluator: &mut Evaluator,
        cell: usize,
        point: &SurfacePoint,
    ) {
        let at = Shapes::at(point).evaluate(&self.local::<N>(cell));
        let [u, n] = [at.u, point.normal];
        let given: [_; OF_FLOW] = [
            u.x,
            u.y,
            u.z,
            at.p,
            n.x,
            n.y,
            n.z,
            at.vorticity(),
            at.divergence(),
        ];
        for (k, value) in given.into_iter().enumerate() {
            evaluator.given(k)[0] = value;
        }
    }

    /// Sets the flow's inputs of the `evaluator` for the points of a batch.
    fn give<const N: usize>(&self, evaluator: &mut Evaluator, batch: usize) {
        let surface = self.known.surface;
        let from = surface.point_numbers(surface.facets_of(batch)).start;
        in_lanes!(simd => for facet in surface.facets_of(batch) {
            surface.quadrature.prefetch(facet);
            let local = self.local::<N>(surface.cell(facet));
            for_strips!(strip in simd, surface.side_by_side(facet) => {
                let at = strip.velocity(&local);
                let p = strip.sum(&strip.lambda, &local.pressure);
                let [u, n] = [at.u, strip.normal()];
                let given: [_; OF_FLOW] =
                    [u[0], u[1], u[2], p, n[0], n[1], n[2], at.vorticity(), at.divergence()];
                for (k, value) in given.into_iter().enumerate() {
                    value.write(&mut evaluator.given(k)[strip.first() - from..]);
                }
            });
        });
    }
}

impl Integrands {
    /// `formulas` are in the graph of `fields`.
    pub fn new(problem: &Problem, fields: &mut Fields, formulas: &[Expr]) -> Self {
        let scalars = &problem.equations.scalars;
        let graph = &mut fields.graph;
        let givens = graph.givens(formulas);
        let needs_surface = givens
            .iter()
            .any(|&k| (OF_FLOW..INTEGRAND_NAMES.len()).contains(&k.into()));
        let lacks_a_start = |number: u8| match Jet::numbered(number) {
            Some(Jet { scalar, part }) => {
                part == Jet::RATE || scalars[scalar].start.or(scalars[scalar].exact).is_none()
            }
            None => number == PRESSURE,
        };
        Self {
            start_late: formulas
                .iter()
                .map(|&expression| {
                    graph
                        .givens_throughout(&[expression])
                        .into_iter()
                        .any(lacks_a_start)
                })
                .collect(),
            uses_flow: givens.iter().any(|&k| usize::from(k) < OF_FLOW),
            uses_pressure: graph.uses(formulas, Var::Given(PRESSURE)),
            of_surface: needs_surface.then(|| Tape::new(graph, &[fields.speed, fields.curvature])),
            formulas: Pointwise::new(graph, scalars.len(), problem.moves(), formulas),
        }
    }

    /// What makes an evaluator for each thread.
    pub fn evaluators<'a>(&'a self, scene: &Scene) -> impl Fn() -> Evaluator<'a> + Sync + use<'a> {
        self.formulas.evaluators(&scene.known)
    }

    fn run_at(&self, scene: &Scene, evaluator: &mut Evaluator, closest_points: &[Point]) {
        let mesh = &scene.known.surface.space.mesh;
        if let Some(tape) = &self.of_surface {
            let mut of_surface = tape.evaluator_at(scene.known.t);
            mesh.run_on_surface(&mut of_surface, closest_points);
            for (k, values) in of_surface.outputs().enumerate() {
                *evaluator.given(OF_FLOW + k) = *values;
            }
        }
        self.formulas
            .run_at(&scene.known, evaluator, closest_points);
    }

    /// Evaluates them at the points of a batch, and returns the points' weights.
    pub fn run(&self, scene: &Scene, evaluator: &mut Evaluator, batch: usize) -> Vec<f64> {
        let surface = scene.known.surface;
        self.formulas.give_scalars(&scene.known, evaluator, batch);
        if self.uses_flow {
            with_nodes!(surface.space.element, N => scene.give::<N>(evaluator, batch));
        }
        self.run_at(scene, evaluator, surface.closest_points_of(batch));
        surface.weights(surface.facets_of(batch))
    }

    /// Their values at the point of the surface that is closest to `place`, if one is.
    pub fn closest_to(&self, scene: &Scene, place: Point) -> Option<Vec<f64>> {
        let surface = scene.known.surface;
        let mesh = &surface.space.mesh;
        let closest_points = &surface.quadrature.closest_points;
        // From afar, the search starts at the nearest point that is known.
        let nearest = closest_points.iter().min_by(|a, b| {
            (*a - place)
                .norm_squared()
                .total_cmp(&(*b - place).norm_squared())
        })?;
        let direct = mesh.level_set.closest_points(&[place], mesh.h)[0];
        let is_closest = |closest_point: &Point| {
            (closest_point - place).norm() <= (nearest - place).norm() + 1e-9 * mesh.h
        };
        self.at(
            scene,
            self.evaluators(scene)(),
            direct.filter(is_closest).unwrap_or(*nearest),
        )
    }

    /// The integrands' values at `closest_point`, a point of the surface.
    pub fn at(
        &self,
        scene: &Scene,
        mut evaluator: Evaluator,
        closest_point: Point,
    ) -> Option<Vec<f64>> {
        let surface = scene.known.surface;
        let mesh = &surface.space.mesh;
        let (cell, point) = surface.quadrature.behind(mesh, &closest_point)?;
        with_nodes!(surface.space.element, N => {
            scene.give_at::<N>(&mut evaluator, cell, &point);
            self.formulas.give_at::<N>(&scene.known, &mut evaluator, cell, &point);
        });
        self.run_at(scene, &mut evaluator, &[closest_point]);
        Some(evaluator.outputs().map(|lanes| lanes[0]).collect())
    }
}
