//! The user's formulas of the computed fields, for integrals, probes and pictures.

use super::Fields;
use super::Problem;
use super::scalars::{Known, Pointwise, Site, sites};
use crate::fem::{LocalVector, Shapes, with_nodes};
use crate::formula::{BATCH, Evaluator, Expr, Jet, Tape, Var};
use crate::geometry::{Point, SurfacePoint};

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
/// Those before this come from the computed flow, and the others from the level set.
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
    /// Those of the pressure, on each component; or none.
    pub means: &'a [f64],
}

impl Scene<'_> {
    /// Sets the flow's inputs at `points` of one cell, in the lanes after those of `weights`.
    fn give_flow<const N: usize>(
        &self,
        evaluator: &mut Evaluator,
        cell: usize,
        points: impl Iterator<Item = SurfacePoint>,
        weights: &mut Vec<f64>,
    ) {
        let space = &self.known.surface.space;
        let state = self.known.wind;
        let local = if state.is_empty() {
            LocalVector::ZERO
        } else {
            space.gather::<N>(state, cell)
        };
        let mean = self
            .means
            .get(space.mesh.component_of(cell))
            .unwrap_or(&0.0);
        for point in points {
            let at = Shapes::at(&point).evaluate(&local);
            let [u, n] = [at.u, point.normal];
            let given: [f64; OF_FLOW] = [
                u.x,
                u.y,
                u.z,
                at.p - mean,
                n.x,
                n.y,
                n.z,
                at.vorticity(),
                at.divergence(),
            ];
            for (k, value) in given.into_iter().enumerate() {
                evaluator.given(k)[weights.len()] = value;
            }
            weights.push(point.weight);
        }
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
                .map(|&own| graph.givens(&[own]).into_iter().any(lacks_a_start))
                .collect(),
            uses_flow: givens.iter().any(|&k| usize::from(k) < OF_FLOW),
            uses_pressure: graph.uses(formulas, Var::Given(PRESSURE)),
            of_surface: needs_surface.then(|| Tape::new(graph, &[fields.speed, fields.curvature])),
            formulas: Pointwise::new(graph, scalars.len(), problem.moves(), formulas),
        }
    }

    pub fn evaluator(&self, scene: &Scene) -> Evaluator<'_> {
        self.formulas.tape.evaluator_at(scene.known.t)
    }

    fn run_at(&self, scene: &Scene, evaluator: &mut Evaluator, feet: &[Point]) {
        let mesh = &scene.known.surface.space.mesh;
        if let Some(tape) = &self.of_surface {
            let mut of_surface = tape.evaluator_at(scene.known.t);
            mesh.run_on_surface(&mut of_surface, feet);
            for (k, values) in of_surface.outputs().enumerate() {
                *evaluator.given(OF_FLOW + k) = *values;
            }
        }
        mesh.run_on_surface(evaluator, feet);
    }

    fn give<const N: usize>(
        &self,
        scene: &Scene,
        evaluator: &mut Evaluator,
        batch: usize,
    ) -> Vec<f64> {
        let surface = scene.known.surface;
        let mut points: Vec<Site<N>> = Vec::new();
        if scene.known.count > 0 || !self.uses_flow {
            sites(surface, batch, self.formulas.needs_slopes, &mut points);
            self.formulas
                .give_scalars(&scene.known, evaluator, batch, &points);
        }
        if !self.uses_flow {
            return points.iter().map(|site| site.weight).collect();
        }
        let mut weights = Vec::with_capacity(BATCH);
        for facet in surface.facets_of(batch) {
            scene.give_flow::<N>(
                evaluator,
                surface.cell(facet),
                surface.points(facet),
                &mut weights,
            );
        }
        weights
    }

    /// Evaluates them at the points of a batch, and returns the points' weights.
    pub fn run(&self, scene: &Scene, evaluator: &mut Evaluator, batch: usize) -> Vec<f64> {
        let surface = scene.known.surface;
        let weights =
            with_nodes!(surface.space.element, N => self.give::<N>(scene, evaluator, batch));
        self.run_at(scene, evaluator, surface.feet_of(batch));
        weights
    }

    /// Their values at the point of the surface that is closest to `place`, if one is.
    pub fn closest_to(&self, scene: &Scene, place: Point) -> Option<Vec<f64>> {
        let surface = scene.known.surface;
        let mesh = &surface.space.mesh;
        let feet = &surface.quadrature.feet;
        // From afar, the search starts at the nearest point that is known.
        let nearest = feet.iter().min_by(|a, b| {
            (*a - place)
                .norm_squared()
                .total_cmp(&(*b - place).norm_squared())
        })?;
        let direct = mesh.level_set.closest_points(&[place], mesh.h)[0];
        let is_closest =
            |foot: &Point| (foot - place).norm() <= (nearest - place).norm() + 1e-9 * mesh.h;
        let foot = direct.filter(is_closest).unwrap_or(*nearest);
        let (cell, point) = surface.quadrature.behind(mesh, &foot)?;
        let mut evaluator = self.evaluator(scene);
        with_nodes!(surface.space.element, N => {
            scene.give_flow::<N>(&mut evaluator, cell, [point].into_iter(), &mut Vec::new());
            self.formulas.give_at::<N>(&scene.known, &mut evaluator, cell, &point);
        });
        self.run_at(scene, &mut evaluator, &[foot]);
        Some(evaluator.outputs().map(|lanes| lanes[0]).collect())
    }
}
