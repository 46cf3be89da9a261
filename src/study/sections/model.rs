//! `[surface]` and `[flow]`: what the built-in solver is asked, and the problem for one run.

use super::motion::{sound_definitions, surface_moves};
use super::output::Output;
use super::parameters::Parameter;
use super::scalar::{Builder, ScalarSpec};
use super::settings::Values;
use super::shape::Shapes;
use crate::study::document::{Data, Item, Origin, Section};
use crate::study::document::{Definitions, Expression};
use std::ops::RangeInclusive;
use tracelab_base::error::Result;
use tracelab_base::value::{Value, plain};
use tracelab_formula::Graph;
use tracelab_formula::Shell;
use tracelab_formula::Var;
use tracelab_formula::{Expr, Jet, MOST_SCALARS, Scope};
use tracelab_tracefem::geometry::Grid;
use tracelab_tracefem::geometry::LevelSet;
use tracelab_tracefem::{ExactSolution, Forcing, INTEGRAND_NAMES, Problem, Request};

/// The level-10 sphere has 45 million unknowns and needs half a terabyte.
const MAX_LEVEL: f64 = 10.0;
/// The unit sphere has about this many unknowns at level 0. Each level multiplies them by four.
const SPHERE_UNKNOWNS: f64 = 43.0;
/// Half widths whose powers, up to those in the matrices, stay well within double precision.
const HALF_WIDTHS: RangeInclusive<f64> = 1e-30..=1e30;

const SURFACE_KEYS: [&str; 3] = ["level_set", "half_width", "center"];
const FLOW_KEYS: [&str; 9] = [
    "velocity",
    "stream_function",
    "pressure",
    "forcing",
    "exact",
    "reaction",
    "grad_div",
    "force",
    "viscosity",
];

const NO_REACTION: &str = "a steady problem needs a positive `reaction` in [flow]: without one, \
    a surface with a symmetry has no unique solution, as any rigid rotation can be added";

pub struct Model {
    pub shapes: Shapes,
    level_set: Expression,
    pub half_width: Expression,
    center: [Expression; 3],
    velocity: [Expression; 3],
    stream_function: Expression,
    pressure: Expression,
    reaction: Expression,
    grad_div: Expression,
    written: ScalarSpec,
    pub output: Output,
    pub request: Request,
    /// The force that the file gives; `None` for a manufactured forcing.
    force: Option<[Expression; 3]>,
}

fn vector(item: &Item) -> Result<[Expression; 3]> {
    item.array(Expression::read)
}

fn zero_vector() -> [Expression; 3] {
    ["0"; 3].map(Expression::given)
}

fn formula_or(section: &Section, key: &'static str, default: &str) -> Result<Expression> {
    match section.get(key) {
        Some(item) => Expression::read(item),
        None => Ok(Expression::given(default)),
    }
}

/// The value of `forcing`; `None` for a manufactured one.
fn given_force(item: &Item) -> Result<Option<[Expression; 3]>> {
    if matches!(item.data, Data::List(_)) {
        return vector(item).map(Some);
    }
    let is_zero = item.choice(&[("manufactured", false), ("none", true)])?;
    Ok(is_zero.then(zero_vector))
}

/// How much of the flow that the file gives is the exact solution.
fn truth(flow: &Section, is_manufactured: bool) -> Result<ExactSolution> {
    let says_exact = flow.or_default("exact", Item::flag)?;
    let has_pressure = flow.get("pressure").is_some();
    Ok(if is_manufactured || (says_exact && has_pressure) {
        ExactSolution::Whole
    } else if says_exact {
        ExactSolution::Velocity
    } else {
        ExactSolution::Unknown
    })
}

/// A sweep is steady in all its runs or in none, so its first value tells.
fn is_steady(parameters: &[Parameter]) -> bool {
    let scheme = parameters
        .iter()
        .find(|parameter| parameter.name == "scheme");
    scheme.is_some_and(|scheme| scheme.values[0].setting.is_word("steady"))
}

/// The value of a coefficient of the equation, which must not be negative.
fn coefficient(name: &str, expression: &Expression, names: &Definitions) -> Result<f64> {
    match names.evaluate(expression)? {
        value @ 0.0.. => Ok(value),
        value => Err(expression.place.error(format!(
            "`{name}` must be zero or more, and here it is {}",
            plain(value)
        ))),
    }
}

impl Model {
    pub fn read(file: &Section, parameters: &[Parameter], origin: &Origin) -> Result<Self> {
        let no_table = Item {
            data: Data::Table(Vec::new()),
            place: file.place.clone(),
        };
        let surface = file.get("surface").unwrap_or(&no_table);
        let surface = surface.section("[surface]", &SURFACE_KEYS)?;
        let has_flow = file.get("flow").is_some();
        let flow = file
            .get("flow")
            .unwrap_or(&no_table)
            .section("[flow]", &FLOW_KEYS)?;
        let force = if !has_flow {
            Some(zero_vector())
        } else {
            flow.or_default("forcing", given_force)?
        };
        let truth = truth(&flow, force.is_none())?;

        let steady = is_steady(parameters);
        let written = ScalarSpec::read(file, &flow, parameters, steady)?;
        if steady && has_flow && flow.get("reaction").is_none() {
            return Err(flow.place.error(NO_REACTION));
        }
        let moving = surface_moves(
            file,
            parameters.iter().map(|parameter| parameter.name.as_str()),
        );
        if moving && steady {
            let why =
                "a steady problem's surface cannot move; remove `t`, or choose another `scheme`";
            return Err(surface.require("level_set")?.place.error(why));
        }
        let usual_request = Request {
            steady,
            moving,
            truth,
            has_flow,
            scalars: written.requests(),
            ..Request::default()
        };
        let (output, request) = Output::read(file, usual_request, parameters)?;
        if let Some(table) = file.get("output")
            && (request.budget || request.condition || request.spectrum)
        {
            if !has_flow {
                let why = "these extras are measures of a flow, so the file needs a [flow]";
                return Err(table.place.error(why));
            }
            if written.acts_on_flow() {
                let why = "these extras are for a flow with no `force` and one viscosity";
                return Err(table.place.error(why));
            }
        }

        // A steady problem has no start, so its velocity serves only as the exact one.
        let uses_velocity = has_flow && (!steady || truth != ExactSolution::Unknown);
        let needs_velocity = uses_velocity && flow.get("stream_function").is_none();
        let shapes = Shapes::read(file, origin)?;
        let level_set = match surface.get("level_set") {
            Some(item) => Expression::read(item)?,
            None => Expression::given(
                &shapes
                    .default_level_set()?
                    .unwrap_or("sqrt(x^2 + y^2 + z^2) - 1".into()),
            ),
        };
        let (center, half_width) = match shapes.default_box(&level_set, &sound_definitions(file)) {
            Some((center, half_width)) => (
                center.map(|at| Expression::given(&format!("{at:e}"))),
                format!("{half_width:e}"),
            ),
            None => (zero_vector(), "5/3".into()),
        };
        Ok(Self {
            shapes,
            stream_function: formula_or(&flow, "stream_function", "0")?,
            reaction: formula_or(&flow, "reaction", "0")?,
            grad_div: formula_or(&flow, "grad_div", "0")?,
            output,
            written,
            request,
            level_set,
            half_width: formula_or(&surface, "half_width", &half_width)?,
            center: surface.optional("center", vector)?.unwrap_or(center),
            velocity: if needs_velocity {
                vector(flow.require("velocity")?)?
            } else {
                flow.optional("velocity", vector)?
                    .unwrap_or_else(zero_vector)
            },
            pressure: formula_or(&flow, "pressure", "0")?,
            force,
        })
    }

    /// The formulas that state the problem: its surface, its equations and its data.
    pub fn equations(&self) -> impl Iterator<Item = &Expression> {
        let scalars = [
            &self.level_set,
            &self.pressure,
            &self.stream_function,
            &self.reaction,
        ];
        scalars
            .into_iter()
            .chain(&self.velocity)
            .chain(self.force.iter().flatten())
            .chain(self.written.expressions())
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let of_probes = self.output.probes.iter();
        self.equations()
            .chain([&self.half_width, &self.grad_div])
            .chain(&self.center)
            .chain(&self.output.integrands)
            .chain(self.shapes.expressions())
            .chain(of_probes.flat_map(|probe_spec| {
                probe_spec
                    .at
                    .iter()
                    .flatten()
                    .chain([&probe_spec.of])
                    .chain(&probe_spec.within)
            }))
    }

    /// Refuses a level set that holds a scalar.
    fn check_level_set(&self, names: &Definitions) -> Result<()> {
        let used = names.behind(self.level_set.names());
        let mut scalars = self.request.scalars.iter();
        match scalars.find(|scalar| used.contains(&scalar.name)) {
            Some(scalar) => Err(self.level_set.place.error(format!(
                "a surface that follows a scalar, as this follows `{}`, is not supported; \
                 `level_set` must be a formula of x, y, z and t",
                scalar.name
            ))),
            None => Ok(()),
        }
    }

    /// Checked before the other parameters are evaluated, since their defaults depend on h.
    pub fn check_mesh(&self, names: &Definitions) -> Result<()> {
        let level = names.evaluate(names.get("level"))?;
        let written = &names.get("level").place;
        if level.fract() != 0.0 || !(0.0..=MAX_LEVEL).contains(&level) {
            let size = format!(
                "; the unit sphere would have about {:.0e} unknowns",
                SPHERE_UNKNOWNS * 4f64.powf(level)
            );
            let size = if level > MAX_LEVEL { size.as_str() } else { "" };
            return Err(written.error(format!(
                "`level` must be a whole number from 0 to the limit of {MAX_LEVEL}, \
                 and here it is {}{size}",
                plain(level)
            )));
        }
        match names.evaluate(&self.half_width)? {
            width if HALF_WIDTHS.contains(&width) => Ok(()),
            other => Err(self.half_width.place.error(format!(
                "`half_width` must be positive (1e-30 to 1e30), and here it is {}",
                plain(other)
            ))),
        }
    }

    fn grid(&self, values: &Values, names: &Definitions) -> Result<Grid> {
        let [x, y, z] = self
            .center
            .each_ref()
            .map(|coordinate| names.evaluate(coordinate));
        Ok(Grid {
            center: [x?, y?, z?],
            half_width: names.evaluate(&self.half_width)?,
            level: values.number("level", "a number", |_| true)? as u32,
            subdivide: values.get("subdivide").value == Value::Flag(true),
        })
    }

    /// The numbers of the modes that a picture's formula names, as `mode_2`.
    pub fn modes_in(&self, written: &Expression, names: &Definitions) -> Result<Vec<usize>> {
        let is_free = |name: &&String| {
            names.names().all(|taken| taken != *name)
                && self
                    .request
                    .scalars
                    .iter()
                    .all(|scalar| scalar.name != **name)
        };
        let number = |name: &String| name.strip_prefix("mode_")?.parse().ok();
        let modes = Vec::from_iter(
            names
                .behind(written.names())
                .iter()
                .filter(is_free)
                .filter_map(number),
        );
        match modes
            .iter()
            .find(|&number| !(1..=self.request.modes).contains(number))
        {
            Some(number) => Err(written.place.error(format!(
                "`mode_{number}` needs `modes` in [output], from 1 up to that number or more"
            ))),
            None if modes.len() + self.request.scalars.len() > MOST_SCALARS => {
                Err(written.place.error(format!(
                    "a picture may use {MOST_SCALARS} scalars and modes"
                )))
            }
            None => Ok(modes),
        }
    }

    /// A formula of the fields of `problem`, in a graph that holds the problem's own. Its modes follow the scalars.
    pub fn shown(
        &self,
        written: &Expression,
        problem: &Problem,
        names: &Definitions,
    ) -> Result<(Graph, Expr)> {
        let mut graph = problem.graph.clone();
        let outwards = LevelSet::new(&mut graph.clone(), problem.level_set).sign(&problem.grid);
        let shell = Shell::new(&mut graph, problem.level_set, outwards);
        let mut builder = Builder {
            written: &self.written,
            request: &self.request,
            names,
            shell,
            graph,
        };
        let modes = self.modes_in(written, names)?;
        let value = builder.within(names, true, |scope| {
            for (number, scalar) in modes.iter().zip(self.request.scalars.len()..) {
                let mode = (
                    format!("mode_{number}"),
                    scope.graph.var(Jet::value(scalar).var()).into(),
                );
                scope
                    .computed
                    .iter_mut()
                    .for_each(|computed| computed.names.push(mode.clone()));
            }
            scope.allow_given(&INTEGRAND_NAMES);
            self.integrand(written, names, scope)
        })?;
        Ok((builder.graph, value))
    }

    fn integrand(
        &self,
        written: &Expression,
        names: &Definitions,
        scope: &mut Scope,
    ) -> Result<Expr> {
        let integrand = names.build(scope, written)?;
        let used = scope
            .graph
            .givens_throughout(&[integrand])
            .into_iter()
            .filter_map(|k| INTEGRAND_NAMES.get(usize::from(k)));
        match used
            .into_iter()
            .find(|name| !self.request.has_flow && !name.starts_with("n_"))
        {
            Some(name) => Err(written.place.error(format!(
                "`{name}` is of the flow, and the file has no [flow]"
            ))),
            None => Ok(integrand),
        }
    }

    /// `names` holds the definitions, and the numbers among `values`.
    pub fn problem(&self, values: &Values, names: &Definitions) -> Result<Problem> {
        let grid = self.grid(values, names)?;
        self.check_level_set(names)?;
        let mut scope = names.scope(&Var::ALL);
        // The level set comes first in the graph; `Problem::shares_surface_with` relies on that.
        let level_set = names.build(&mut scope, &self.level_set)?;
        let mut build = |expressions: &[Expression; 3]| -> Result<_> {
            let [a, b, c] = expressions
                .each_ref()
                .map(|expression| names.build(&mut scope, expression));
            Ok([a?, b?, c?])
        };
        let velocity = build(&self.velocity)?;
        let pressure = names.build(&mut scope, &self.pressure)?;
        let stream_function = names.build(&mut scope, &self.stream_function)?;
        let mut graph = scope.graph;
        let outwards = LevelSet::new(&mut graph.clone(), level_set).sign(&grid);
        let shell = Shell::new(&mut graph, level_set, outwards);
        let mut builder = Builder {
            written: &self.written,
            request: &self.request,
            names,
            shell,
            graph,
        };
        let has_scalars = !self.request.scalars.is_empty();
        let rho_s = if has_scalars {
            values.number("rho_s", "positive", |value| value > 0.0)?
        } else {
            0.0
        };
        let forcing = match &self.force {
            Some([x, y, z]) => builder.within(names, false, |scope| {
                Ok(Forcing::Given([
                    names.build(scope, x)?,
                    names.build(scope, y)?,
                    names.build(scope, z)?,
                ]))
            })?,
            None => Forcing::Manufactured,
        };
        let equations = builder.equations(rho_s, self.force.is_none())?;
        let integrands = builder.within(names, true, |scope| {
            scope.allow_given(&INTEGRAND_NAMES);
            self.output
                .integrands
                .iter()
                .map(|integrand| self.integrand(integrand, names, scope))
                .collect()
        })?;
        let probes = builder.within(names, true, |scope| {
            scope.allow_given(&INTEGRAND_NAMES);
            self.output
                .probes
                .iter()
                .map(|probe_spec| {
                    let within = probe_spec
                        .within
                        .as_ref()
                        .map(|condition| self.integrand(condition, names, scope))
                        .transpose()?;
                    probe_spec.probe(
                        self.integrand(&probe_spec.of, names, scope)?,
                        within,
                        names,
                        scope,
                    )
                })
                .collect()
        })?;
        // The definitions that nothing uses have their faults too.
        builder.within(names, true, |scope| {
            scope.allow_given(&INTEGRAND_NAMES);
            scope
                .computed
                .iter_mut()
                .for_each(|computed| computed.divergences = Some(Vec::new()));
            let kept = scope.graph.clone();
            names.check_all(scope).map(|()| scope.graph = kept)
        })?;
        let reaction = coefficient("reaction", &self.reaction, names)?;
        let grad_div = coefficient("grad_div", &self.grad_div, names)?;
        let settings = values.settings(reaction, grad_div, &self.request)?;
        if self.request.steady && self.request.has_flow && settings.reaction == 0.0 {
            return Err(self.reaction.place.error(NO_REACTION));
        }
        Ok(Problem {
            stream_function,
            integrands,
            request: self.request.clone(),
            frames: 0,
            graph: builder.graph,
            equations,
            probes,
            stills: Vec::new(),
            level_set,
            velocity,
            pressure,
            forcing,
            grid,
            settings,
        })
    }
}
