//! Finds the scales of a problem from its surface and its data.
//!
//! They come from a mesh of their own, and from no later step of the run. So all runs of a refinement
//! share them, and a longer run starts as a shorter one does.

use crate::discretisation::surface::Surface;
use crate::fem::{Element, Layout, Space};
use crate::geometry::{Geometry, Grid, Mesh, Point, TRIANGLE_RULE};
use crate::problem::scales::{Scales, equivalent_radius};
use crate::{Fields, Form, Problem, WIND};
use std::array::from_fn;
use std::ops::RangeInclusive;
use std::sync::Arc;
use tracelab_formula::{BATCH, Expr, Graph, Jet, Shell, Tape, Tensor, Var};

/// The scales are taken on the first of these levels whose mesh has enough facets.
const LEVELS: RangeInclusive<u32> = 2..=10;
const ENOUGH_FACETS: usize = 400;
/// The data are sampled at about this many points. They are wanted only to a power of ten.
const SAMPLES: usize = 4 * BATCH;
/// A fluid starts at rest if its speed is under this share of that which its force will give it.
const AT_REST: f64 = 0.1;
/// What drives such a fluid is watched for this share of the time scale that it has shown so far.
const WATCHED_SHARE: f64 = 0.1;
/// It is watched at times that rise by a tenth of a power of ten, from this many powers under the
/// time step to this many over it, which is past the end of the longest run.
const TIMES_A_DECADE: i32 = 10;
const DECADES: RangeInclusive<i32> = -2..=7;

/// The power of ten that is nearest to `value`, exactly as a file would spell it.
fn nearest_power_of_ten(value: f64) -> f64 {
    let exponent = value.log10().round();
    format!("1e{exponent}").parse().unwrap_or(value)
}

/// A coarse look at the surface of a problem, at its start.
pub struct Survey<'a> {
    problem: &'a Problem,
    space: Arc<Space>,
    area: f64,
    /// Points spread over the surface, and the share of its area that each stands for.
    points: Vec<Point>,
    shares: Vec<f64>,
}

/// The coarsest mesh that shows the surface well; `None` if the run's own shows none.
fn coarse_mesh(problem: &Problem) -> Option<Mesh> {
    let level_set = problem.compile_level_set();
    let mut found = None;
    for level in LEVELS {
        let grid = Grid {
            level,
            subdivide: false,
            ..problem.grid
        };
        match Mesh::new(&level_set, &grid) {
            Ok(mesh) if mesh.facets.len() >= ENOUGH_FACETS => return Some(mesh),
            Ok(mesh) => found = Some(mesh),
            Err(_) if level >= problem.grid.level => break,
            Err(_) => {}
        }
    }
    found
}

/// The squares of what sets a flow's time scale, as formulas of x, y, z and t.
struct SquaredData {
    viscosity: Expr,
    /// The factor of `velocity` in `force`.
    drag: Expr,
    fluid_speed: Expr,
    surface_speed: Expr,
    force: Expr,
}

impl SquaredData {
    fn new(problem: &Problem, fields: &mut Fields) -> Self {
        let graph = &mut fields.graph;
        let outwards = problem.compile_level_set().sign(&problem.grid);
        let shell = Shell::new(graph, problem.level_set, outwards);
        let zero = graph.number(0.0);
        let scalars = problem.equations.scalars.iter();
        let starts: Vec<_> = scalars
            .map(|scalar| shell.jets(graph, scalar.start.or(scalar.exact).unwrap_or(zero)))
            .collect();
        let at_start = |graph: &mut Graph, e: Expr| {
            graph.substituted_throughout(e, &|var| match var {
                Var::Given(axis @ ..WIND) => Some(fields.velocity[usize::from(axis)]),
                Var::Given(k) => Jet::numbered(k).map(|jet| starts[jet.scalar][jet.part]),
                _ => None,
            })
        };
        let tangential_square = |graph: &mut Graph, vector: [Expr; 3]| {
            let vector = vector.map(|component| at_start(graph, component));
            let tangential = shell.calculus.project(graph, &Tensor::vector(&vector));
            graph.inner(&tangential, &tangential)
        };

        let coupled = problem.equations.force.unwrap_or([zero; 3]);
        // A factor k of the velocity stretches each of the two tangents by k.
        let mut drag = zero;
        for axis in 0..WIND {
            let slope = coupled.map(|component| graph.derivative(component, Var::Given(axis)));
            let square = tangential_square(graph, slope);
            let half = graph.scale(0.5, square);
            drag = graph.add(drag, half);
        }
        let whole_force = from_fn(|axis| graph.add(fields.force[axis], coupled[axis]));
        let nu = graph.number(problem.settings.nu);
        Self {
            viscosity: at_start(graph, problem.equations.viscosity.unwrap_or(nu)),
            fluid_speed: graph.dot(&fields.velocity, &fields.velocity),
            surface_speed: graph.mul(fields.speed, fields.speed),
            force: tangential_square(graph, whole_force),
            drag,
        }
    }
}

impl<'a> Survey<'a> {
    /// `None` if there is no surface to be seen. The run then says why.
    pub fn new(problem: &'a Problem) -> Option<Self> {
        let space = Arc::new(Space::new(
            coarse_mesh(problem)?,
            Element::P1,
            Layout::of_flow(),
        ));
        let surface_of = |geometry| {
            let surface = Surface::new(space.clone(), geometry, &TRIANGLE_RULE).ok()?;
            surface.quadrature.check(&space.mesh).ok()?;
            Some(surface)
        };
        let surface = surface_of(Geometry::Exact).or_else(|| surface_of(Geometry::Facets))?;
        let weights = surface.weights(surface.all_facets());
        let area = weights.iter().sum();
        // The first point of each run of neighbours stands for them all.
        let run = weights.len().div_ceil(SAMPLES);
        let share = |weights: &[f64]| weights.iter().sum::<f64>() / area;
        Some(Self {
            points: Vec::from_iter(
                surface
                    .quadrature
                    .closest_points
                    .iter()
                    .copied()
                    .step_by(run),
            ),
            shares: weights.chunks(run).map(share).collect(),
            problem,
            space,
            area,
        })
    }

    /// The radius of the sphere with the surface's area.
    pub fn radius(&self) -> f64 {
        equivalent_radius(self.area)
    }

    /// For each output of `tape`, its mean and its largest value at time `t`, where it has a value. The tape is of `graph`.
    fn means_and_peaks<const N: usize>(&self, graph: &Graph, tape: &Tape, t: f64) -> [[f64; N]; 2] {
        let [mut means, mut peaks] = [[0.0; N]; 2];
        let mut evaluator = tape.evaluator_at(t);
        for (integral, &integrand) in evaluator.integrals.iter_mut().zip(&tape.integrands) {
            let [[mean], _] =
                self.means_and_peaks(graph, &Tape::new(&mut graph.clone(), &[integrand]), t);
            *integral = self.area * mean;
        }
        for (points, shares) in self.points.chunks(BATCH).zip(self.shares.chunks(BATCH)) {
            self.space.mesh.run_on_surface(&mut evaluator, points);
            for (k, values) in evaluator.outputs().enumerate() {
                for (share, &value) in shares.iter().zip(values) {
                    if value.is_finite() {
                        means[k] += share * value;
                        peaks[k] = value.max(peaks[k]);
                    }
                }
            }
        }
        [means, peaks]
    }

    /// The rate at which a force and a moving surface set a fluid in motion. `tape` has the squares of
    /// the force and of the surface's speed.
    ///
    /// Either may start from zero, so they are watched until they have had time to act, or until
    /// something of the `other_rate` has. A fixed count of steps would make the result follow `dt`.
    fn driving_rate(&self, graph: &Graph, tape: &Tape, length: f64, other_rate: f64) -> f64 {
        let rate_at = |t: f64| {
            let [[squared_force, _], [_, squared_speed]] = self.means_and_peaks(graph, tape, t);
            let of_force = (squared_force.sqrt() / length).sqrt();
            of_force.max(squared_speed.sqrt() / length)
        };
        let step = nearest_power_of_ten(self.problem.settings.dt);
        let mut rate = rate_at(0.0);
        for k in DECADES.start() * TIMES_A_DECADE..=DECADES.end() * TIMES_A_DECADE {
            let t = step * 10f64.powf(f64::from(k) / f64::from(TIMES_A_DECADE));
            if rate.max(other_rate) * t > WATCHED_SHARE {
                break;
            }
            rate = rate.max(rate_at(t));
        }
        rate
    }

    /// The fastest rate of the flow, on a surface of this `length`.
    fn fastest_rate(&self, length: f64) -> f64 {
        let problem = self.problem;
        let mut fields = Fields::new(problem);
        let data = SquaredData::new(problem, &mut fields);
        let graph = &mut fields.graph;
        let at_start = [
            data.viscosity,
            data.drag,
            data.fluid_speed,
            data.surface_speed,
        ];
        let [
            [
                viscosity,
                squared_drag,
                squared_fluid_speed,
                squared_surface_speed,
            ],
            _,
        ] = self.means_and_peaks(&graph.clone(), &Tape::new(graph, &at_start), 0.0);
        let linear_rate = (viscosity / length.powi(2))
            .max(problem.settings.reaction)
            .max(squared_drag.sqrt());
        // With nothing carried the flow is linear, and its speed sets no time if anything else does.
        let is_carried = problem.settings.form != Form::None || problem.moves();
        if !is_carried && linear_rate > 0.0 {
            return linear_rate;
        }
        let carrying_rate = (squared_fluid_speed + squared_surface_speed).sqrt() / length;
        let rate = linear_rate.max(carrying_rate);
        let drivers = Tape::new(graph, &[data.force, data.surface_speed]);
        let driving_rate = self.driving_rate(graph, &drivers, length, rate);
        let starts_at_rest = squared_fluid_speed.sqrt() / length < AT_REST * driving_rate;
        if starts_at_rest {
            rate.max(driving_rate)
        } else {
            rate
        }
    }

    /// The default of `length_scale`.
    pub fn length_scale(&self) -> f64 {
        nearest_power_of_ten(self.radius())
    }

    /// The flow's scales, if that of its length is `length`. Each default is a power of ten, so that a
    /// problem of the paper's size has the paper's own values.
    pub fn scales(&self, length: f64) -> Scales {
        let time = self.fastest_rate(length).recip();
        // Where nothing moves and nothing drives, any scale gives the same flow.
        let time = match time.is_normal() {
            true => time,
            false => self.problem.settings.dt,
        };
        Scales {
            length,
            time: nearest_power_of_ten(time),
        }
    }
}
