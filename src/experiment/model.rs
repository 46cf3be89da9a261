//! `[surface]` and `[flow]`: what the built-in solver is asked, and the problem for one run.

use super::document::{Data, Item, Section};
use super::expression::{Definitions, Expression};
use super::output::Output;
use super::parameters::{Parameter, Setting};
use super::settings::Values;
use crate::error::Result;
use crate::flow::{Forcing, INTEGRAND_NAMES, Problem, Request, Truth};
use crate::formula::Var;
use crate::geometry::Grid;
use crate::input::{Value, plain};

/// The level-10 sphere has 45 million unknowns and needs half a terabyte.
const MAX_LEVEL: f64 = 10.0;

const NO_REACTION: &str = "a steady problem needs a positive `reaction` in [flow]: without one, a surface with a \
    symmetry has no unique solution, as any rigid rotation can be added";

pub struct Model {
    level_set: Expression,
    pub half_width: Expression,
    center: [Expression; 3],
    velocity: [Expression; 3],
    stream_function: Expression,
    pressure: Expression,
    reaction: Expression,
    grad_div: Expression,
    pub output: Output,
    pub request: Request,
    /// `None` for a manufactured forcing.
    force: Option<[Expression; 3]>,
}

fn vector(item: &Item) -> Result<[Expression; 3]> {
    item.array(Expression::read)
}

fn zero_vector() -> [Expression; 3] {
    ["0"; 3].map(Expression::given)
}

impl Model {
    pub fn read(file: &Section, parameters: &[Parameter]) -> Result<Self> {
        let no_surface = Item {
            data: Data::Table(Vec::new()),
            place: file.place.clone(),
        };
        let surface = file
            .get("surface")
            .unwrap_or(&no_surface)
            .section("[surface]", &["level_set", "half_width", "center"])?;
        let flow = file.require("flow")?.section(
            "[flow]",
            &[
                "velocity",
                "stream_function",
                "pressure",
                "forcing",
                "exact",
                "reaction",
                "grad_div",
            ],
        )?;
        let formula = |section: &Section, key, default| {
            section
                .get(key)
                .map_or_else(|| Ok(Expression::given(default)), Expression::read)
        };
        let force = flow.or_default("forcing", |item| match item.data {
            Data::List(_) => vector(item).map(Some),
            _ => Ok(item
                .choice(&[("manufactured", false), ("none", true)])?
                .then(zero_vector)),
        })?;
        let is_steady = |parameter: &Parameter| {
            parameter.name == "scheme"
                && matches!(&parameter.values[0].0, Setting::Fixed(Value::Text(word)) if word == "steady")
        };
        let steady = parameters.iter().any(is_steady);
        let truth = match (force.is_none(), flow.or_default("exact", Item::flag)?) {
            (false, false) => Truth::Unknown,
            (false, true) if flow.get("pressure").is_none() => Truth::Velocity,
            _ => Truth::Whole,
        };
        let needs_velocity =
            flow.get("stream_function").is_none() && !(steady && truth == Truth::Unknown);
        if steady && flow.get("reaction").is_none() {
            return Err(flow.place.error(NO_REACTION));
        }
        let (output, request) = Output::read(
            file,
            Request {
                steady,
                truth,
                ..Request::default()
            },
            parameters,
        )?;
        Ok(Self {
            stream_function: formula(&flow, "stream_function", "0")?,
            reaction: formula(&flow, "reaction", "0")?,
            grad_div: formula(&flow, "grad_div", "0")?,
            output,
            request,
            level_set: formula(&surface, "level_set", "sqrt(x^2 + y^2 + z^2) - 1")?,
            half_width: formula(&surface, "half_width", "5/3")?,
            center: surface
                .optional("center", vector)?
                .unwrap_or_else(zero_vector),
            velocity: if needs_velocity {
                vector(flow.require("velocity")?)?
            } else {
                flow.optional("velocity", vector)?
                    .unwrap_or_else(zero_vector)
            },
            pressure: formula(&flow, "pressure", "0")?,
            force,
        })
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let vectors = self
            .center
            .iter()
            .chain(&self.velocity)
            .chain(self.force.iter().flatten());
        let scalars = [
            &self.level_set,
            &self.half_width,
            &self.pressure,
            &self.stream_function,
            &self.reaction,
            &self.grad_div,
        ];
        scalars
            .into_iter()
            .chain(vectors)
            .chain(&self.output.integrands)
    }

    /// Checked before the other parameters are evaluated, since their defaults depend on h.
    pub fn check_mesh(&self, names: &Definitions) -> Result<()> {
        let (level, written) = (names.evaluate(&names.0["level"])?, &names.0["level"].place);
        if level.fract() != 0.0 || !(0.0..=MAX_LEVEL).contains(&level) {
            // The unit sphere has about 43 × 4^level unknowns.
            let size = format!(
                "; the unit sphere would have about {:.0e} unknowns",
                43.0 * 4f64.powf(level)
            );
            let size = if level > MAX_LEVEL { size.as_str() } else { "" };
            return Err(written.error(format!("`level` must be a whole number from 0 to the limit of {MAX_LEVEL}, and here it is {}{size}", plain(level))));
        }
        match names.evaluate(&self.half_width)? {
            1e-30..=1e30 => Ok(()),
            other => Err(self.half_width.place.error(format!(
                "`half_width` must be positive (1e-30 to 1e30), and here it is {}",
                plain(other)
            ))),
        }
    }

    /// `names` holds the definitions, and the numbers among `values`.
    pub fn problem(&self, values: &Values, names: &Definitions) -> Result<Problem> {
        let [x, y, z] = self
            .center
            .each_ref()
            .map(|coordinate| names.evaluate(coordinate));
        let grid = Grid {
            center: [x?, y?, z?],
            half_width: names.evaluate(&self.half_width)?,
            level: values.number("level", "a number", |_| true)? as u32,
            subdivide: *values.get("subdivide").0 == Value::Flag(true),
        };
        let mut scope = names.scope(&Var::ALL);
        // The level set comes first in the graph; `Problem::shares_surface_with` relies on that.
        let level_set = names.build(&mut scope, &self.level_set)?;
        if scope.graph.dependence(level_set).time {
            return Err(self
                .level_set
                .place
                .error("the level set cannot depend on `t`: the surface does not move"));
        }
        let mut build = |expressions: &[Expression; 3]| -> Result<_> {
            let [a, b, c] = expressions
                .each_ref()
                .map(|expression| names.build(&mut scope, expression));
            Ok([a?, b?, c?])
        };
        let velocity = build(&self.velocity)?;
        let forcing = self
            .force
            .as_ref()
            .map(build)
            .transpose()?
            .map_or(Forcing::Manufactured, Forcing::Given);
        let pressure = names.build(&mut scope, &self.pressure)?;
        let stream_function = names.build(&mut scope, &self.stream_function)?;
        scope.allow_given(&INTEGRAND_NAMES);
        let integrands = self
            .output
            .integrands
            .iter()
            .map(|integrand| names.build(&mut scope, integrand))
            .collect::<Result<_>>()?;
        let coefficient = |name: &str, expression: &Expression| match names.evaluate(expression)? {
            value @ 0.0.. => Ok(value),
            value => Err(expression.place.error(format!(
                "`{name}` must be zero or more, and here it is {}",
                plain(value)
            ))),
        };
        let settings = values.settings(
            coefficient("reaction", &self.reaction)?,
            coefficient("grad_div", &self.grad_div)?,
        )?;
        if self.request.steady && settings.reaction == 0.0 {
            return Err(self.reaction.place.error(NO_REACTION));
        }
        Ok(Problem {
            stream_function,
            integrands,
            request: self.request.clone(),
            frames: 0,
            graph: scope.graph,
            level_set,
            velocity,
            pressure,
            forcing,
            grid,
            settings,
        })
    }
}
