//! The continuous data of a problem, by exact differentiation of the user's formulas.

use super::equations::Solution;
use crate::geometry::{Mesh, Point};
use crate::{Forcing, Form, Problem, Scales, Scheme, Settings};
use tracelab_base::parallel;
use tracelab_formula::{BATCH, Calculus, Expr, Graph, Jet, Shell, Tape, Tensor, Var};

/// The fields of an exact solution: u, p, and then ∇_Γ u row by row.
pub const EXACT_FIELDS: usize = 13;
pub const EXACT_PRESSURE: usize = 3;
pub const EXACT_GRADIENT: usize = 4;

/// The size of each field of an exact solution, for a velocity of size one.
pub fn exact_units(scales: Scales) -> [f64; EXACT_FIELDS] {
    let mut units = [1.0; EXACT_FIELDS];
    units[EXACT_PRESSURE] = scales.length / scales.time;
    units[EXACT_GRADIENT..].fill(scales.length.recip());
    units
}

/// The size of f and of g in [`Fields::load`], for a velocity of size one.
pub fn load_units(Scales { length, time }: Scales) -> [f64; 4] {
    [time, time, time, length].map(f64::recip)
}

pub struct Fields {
    pub graph: Graph,
    pub velocity: [Expr; 3],
    /// f and g, as the equations for the whole velocity U = u + w n have them.
    pub force: [Expr; 3],
    pub source: Expr,
    /// (f + w ∇_Γ w, w tr W − g): the right sides of the equations for u.
    pub load: [Expr; 4],
    /// n, which points outwards; w; and tr W.
    pub normal: [Expr; 3],
    pub speed: Expr,
    pub curvature: Expr,
    /// What the file's formulas say, whether or not they are a solution after t = 0.
    pub exact: [Expr; EXACT_FIELDS],
    /// For each scalar: its f, and the variables of its exact value.
    pub scalar_forcings: Vec<Expr>,
    pub exact_scalars: Vec<Option<[Expr; Jet::SIZE]>>,
}

/// u = P v + n × ∇ψ
fn velocity(graph: &mut Graph, surface: &Calculus, normal: &Tensor, problem: &Problem) -> Tensor {
    let projected = surface.project(graph, &Tensor::vector(&problem.velocity));
    let slope = Calculus::flat(3).gradient(graph, &problem.stream_function.into());
    let turned = graph.cross(normal, &slope);
    graph.sum(&projected, &turned)
}

/// P (U_t + (∇U) U), which on a still surface is u_t + (∇_Γ u) u.
fn acceleration(graph: &mut Graph, surface: &Calculus, whole: &Tensor) -> Tensor {
    let rate = whole.map(|component| graph.derivative(component, Var::T));
    let gradient = Calculus::flat(3).gradient(graph, whole);
    let carried = graph.product(&gradient, whole);
    let total = graph.sum(&rate, &carried);
    surface.project(graph, &total)
}

/// f = P (U_t + (∇U) U − ν div_Γ E(U) + ∇_Γ p) + α u, for the `whole` velocity U. The solver has
/// the same split into u and w, so this puts that split to the test.
fn manufactured_force(
    graph: &mut Graph,
    surface: &Calculus,
    [u, whole]: [&Tensor; 2],
    problem: &Problem,
    solution: &Solution,
) -> Tensor {
    let Settings {
        nu,
        reaction,
        form,
        scheme,
        ..
    } = problem.settings;
    let own_gradient = surface.gradient(graph, u);
    let inertia = graph.product(&own_gradient, u);
    // The acceleration without (∇_Γ u) u, which a form may leave out.
    let rate = if problem.moves() {
        let acceleration = acceleration(graph, surface, whole);
        graph.difference(&acceleration, &inertia)
    } else {
        u.map(|component| graph.derivative(component, Var::T))
    };
    let gradient = surface.gradient(graph, whole);
    let mut strain = graph.symmetric_part(&gradient);
    let mut nu = nu;
    if let Some(viscosity) = problem.equations.viscosity {
        let viscosity = solution.put_in(graph, viscosity);
        strain = graph.multiple(viscosity, &strain);
        nu = 1.0;
    }
    let friction = surface.divergence(graph, &strain);
    let friction = surface.project(graph, &friction);
    let pressure_gradient = surface.gradient(graph, &problem.pressure.into());
    let needed = graph.combination(&[
        (f64::from(scheme != Scheme::Steady), &rate),
        (f64::from(form != Form::None), &inertia),
        (-nu, &friction),
        (1.0, &pressure_gradient),
        (reaction, u),
    ]);
    let Some(force) = problem.equations.force else {
        return needed;
    };
    let force = Tensor::vector(&force.map(|component| solution.put_in(graph, component)));
    let force = surface.project(graph, &force);
    graph.difference(&needed, &force)
}

impl Fields {
    pub fn new(problem: &Problem) -> Self {
        let mut owned = problem.graph.clone();
        let graph = &mut owned;
        let outwards = problem.compile_level_set().sign(&problem.grid);
        let shell = Shell::new(graph, problem.level_set, outwards);
        let Shell {
            calculus: surface,
            normal,
            speed,
            curvature,
        } = shell.clone();

        let u = velocity(graph, &surface, &normal, problem);
        let scalars = &problem.equations.scalars;
        let solution = Solution::new(graph, &shell, &u, scalars);
        let scalar_forcings = scalars
            .iter()
            .map(|scalar| solution.forcing(graph, scalar))
            .collect();
        let gradient = surface.gradient(graph, &u);
        let (force, source) = match problem.forcing {
            Forcing::Given(force) => (
                surface.project(graph, &Tensor::vector(&force)),
                graph.number(0.0),
            ),
            Forcing::Manufactured => {
                let normal_part = graph.multiple(speed, &normal);
                let whole = graph.sum(&u, &normal_part);
                let whole_gradient = surface.gradient(graph, &whole);
                (
                    manufactured_force(graph, &surface, [&u, &whole], problem, &solution),
                    graph.trace(&whole_gradient),
                )
            }
        };
        let speed_gradient = surface.gradient(graph, &speed.into());
        let push = graph.multiple(speed, &speed_gradient);
        let [f1, f2, f3] = graph.sum(&force, &push).array();
        let dilution = graph.mul(speed, curvature);
        let load = [f1, f2, f3, graph.sub(dilution, source)];

        // The rotational form solves for the Bernoulli pressure p + ½ u·u.
        let mut pressure = problem.pressure;
        if problem.settings.form == Form::Rotational {
            let square = graph.inner(&u, &u);
            let kinetic = graph.scale(0.5, square);
            pressure = graph.add(pressure, kinetic);
        }
        let exact =
            Tensor::vector(&[u.entries(), &[pressure], gradient.entries()].concat()).array();
        let velocity = u.array();
        let force = force.array();
        Self {
            graph: owned,
            normal: normal.array(),
            scalar_forcings,
            exact_scalars: solution.jets,
            velocity,
            force,
            source,
            load,
            speed,
            curvature,
            exact,
        }
    }

    /// The formulas' velocity at the closest points to `points`, and zero where there is none; or
    /// a point of the surface at which it is undefined.
    pub(crate) fn velocity_at(
        &mut self,
        mesh: &Mesh,
        points: &[Point],
        t: f64,
    ) -> Result<Vec<Point>, Point> {
        let values = self.behind(self.velocity.to_vec(), mesh, points, t)?;
        Ok(values.chunks(3).map(Point::from_column_slice).collect())
    }

    /// The values of any formulas at the closest points to `points`, point by point.
    pub(crate) fn behind(
        &mut self,
        formulas: Vec<Expr>,
        mesh: &Mesh,
        points: &[Point],
        t: f64,
    ) -> Result<Vec<f64>, Point> {
        let tape = Tape::new(&mut self.graph, &formulas);
        let of_batch = |closest_points: &[Option<Point>]| {
            let mut evaluator = tape.evaluator_at(t);
            let found: Vec<_> = closest_points.iter().flatten().copied().collect();
            mesh.run_on_surface(&mut evaluator, &found);
            let mut values = vec![0.0; closest_points.len() * formulas.len()];
            let places = values
                .chunks_mut(formulas.len())
                .zip(closest_points)
                .filter(|(_, closest_point)| closest_point.is_some());
            for (lane, (place, _)) in places.enumerate() {
                place
                    .iter_mut()
                    .zip(evaluator.outputs())
                    .for_each(|(value, lanes)| *value = lanes[lane]);
                if !place.iter().sum::<f64>().is_finite() {
                    return Err(found[lane]);
                }
            }
            Ok(values)
        };
        let closest_points = mesh.level_set.closest_points(points, mesh.h);
        let batches = parallel::map(closest_points.chunks(BATCH), of_batch);
        Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
    }
}
