//! `[surface]` and `[flow]`: what the built-in solver is asked, and the problem for one run.

use super::document::{Data, Item, Section};
use super::expression::{Definitions, Expression};
use super::parameters::{FORMS, GRADIENTS, SCHEMES};
use crate::error::Result;
use crate::flow::{Forcing, Problem, Settings};
use crate::formula::Var;
use crate::geometry::Grid;
use crate::input::{Place, Value, plain, rounded};

/// The level-10 sphere has 45 million unknowns and needs half a terabyte.
const MAX_LEVEL: f64 = 10.0;
const MAX_STEPS: f64 = 1e6;

pub struct Model {
    level_set: Expression,
    pub half_width: Expression,
    center: [Expression; 3],
    velocity: [Expression; 3],
    pressure: Expression,
    /// `None` for a manufactured forcing.
    force: Option<[Expression; 3]>,
}

/// One run's parameters, each with the place of its value.
pub struct Values<'a>(pub Vec<(&'a str, Value, &'a Place)>);

impl Values<'_> {
    fn get(&self, name: &str) -> (&Value, &Place) {
        let found = self
            .0
            .iter()
            .find(|entry| entry.0 == name)
            .expect("built-in parameters always have a value");
        (&found.1, found.2)
    }

    /// The number called `name`, which must be as `rule` says and `holds` checks.
    fn number(&self, name: &str, rule: &str, holds: impl Fn(f64) -> bool) -> Result<f64> {
        let (value, place) = self.get(name);
        value
            .number()
            .filter(|&number| holds(number))
            .ok_or_else(|| place.error(format!("`{name}` must be {rule}, and here it is {value}")))
    }

    fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> T {
        let chosen = self.get(name).0.to_string();
        options.iter().find(|option| option.0 == chosen).expect("choices are checked when read").1
    }

    fn steps(&self, dt: f64) -> Result<usize> {
        let end_time = self.number("end_time", "positive", |time| time > 0.0)?;
        let (steps, place) = (end_time / dt, self.get("dt").1);
        if steps.round() > MAX_STEPS {
            return Err(place.error(format!(
                "end_time / dt makes {} steps, and the limit is {MAX_STEPS}",
                rounded(steps.round(), 3)
            )));
        }
        if steps.round() < 1.0 || (steps - steps.round()).abs() > 1e-9 * steps {
            let off = |count: f64| (end_time / count - dt).abs();
            let (fewer, more) = (steps.floor().max(1.0), steps.ceil().max(1.0));
            let count = if off(fewer) < off(more) { fewer } else { more };
            // A step that a few digits cannot spell is given as a fraction.
            let (end, short) = (plain(end_time), rounded(end_time / count, 6));
            let fitting = if short == rounded(end_time / count, 14) {
                short
            } else {
                format!("\"{end}/{count}\"")
            };
            let message = format!(
                "dt = {} does not divide end_time = {end}; dt = {fitting} does, in {count} steps",
                plain(dt)
            );
            return Err(place.error(message));
        }
        Ok(steps.round() as usize)
    }

    fn settings(&self) -> Result<Settings> {
        let not_negative = |name| self.number(name, "zero or more", |value| value >= 0.0);
        let dt = self.number("dt", "positive", |dt| dt > 0.0)?;
        Ok(Settings {
            nu: not_negative("nu")?,
            dt,
            steps: self.steps(dt)?,
            tau: not_negative("tau")?,
            rho_u: not_negative("rho_u")?,
            rho_p: self
                .number("rho_p", "positive, or the pressure is not determined", |rho| rho > 0.0)?,
            form: self.choice("form", &FORMS),
            scheme: self.choice("scheme", &SCHEMES),
            pressure_gradient: self.choice("pressure_gradient", &GRADIENTS),
            tolerance: self.number("solver_tolerance", "between 1e-15 and 1e-3", |tolerance| {
                (1e-15..=1e-3).contains(&tolerance)
            })?,
        })
    }
}

fn vector(item: &Item) -> Result<[Expression; 3]> {
    item.array(Expression::read)
}

fn zero_vector() -> [Expression; 3] {
    ["0"; 3].map(Expression::given)
}

impl Model {
    pub fn read(file: &Section) -> Result<Self> {
        let no_surface = Item { data: Data::Table(Vec::new()), place: file.place.clone() };
        let surface = file
            .get("surface")
            .unwrap_or(&no_surface)
            .section("[surface]", &["level_set", "half_width", "center"])?;
        let Some(flow) = file.get("flow") else {
            return Err(file.place.error("the file needs a [flow] for the built-in solver, or a [solver] with your own command"));
        };
        let flow = flow.section("[flow]", &["velocity", "pressure", "forcing"])?;
        let formula = |section: &Section, key, default| {
            section.get(key).map_or_else(|| Ok(Expression::given(default)), Expression::read)
        };
        let force = flow.or_default("forcing", |item| match item.data {
            Data::List(_) => vector(item).map(Some),
            _ => Ok(item.choice(&[("manufactured", false), ("none", true)])?.then(zero_vector)),
        })?;
        Ok(Self {
            level_set: formula(&surface, "level_set", "sqrt(x^2 + y^2 + z^2) - 1")?,
            half_width: formula(&surface, "half_width", "5/3")?,
            center: surface.optional("center", vector)?.unwrap_or_else(zero_vector),
            velocity: vector(flow.require("velocity")?)?,
            pressure: formula(&flow, "pressure", "0")?,
            force,
        })
    }

    pub fn is_manufactured(&self) -> bool {
        self.force.is_none()
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let vectors = self.center.iter().chain(&self.velocity).chain(self.force.iter().flatten());
        [&self.level_set, &self.half_width, &self.pressure].into_iter().chain(vectors)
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
        let [x, y, z] = self.center.each_ref().map(|coordinate| names.evaluate(coordinate));
        let grid = Grid {
            center: [x?, y?, z?],
            half_width: names.evaluate(&self.half_width)?,
            level: values.number("level", "a number", |_| true)? as u32,
            subdivide: *values.get("subdivide").0 == Value::Flag(true),
        };
        let mut scope = names.scope(&[Var::X, Var::Y, Var::Z, Var::T]);
        // The level set comes first in the graph; `Problem::shares_mesh_with` relies on that.
        let level_set = names.build(&mut scope, &self.level_set)?;
        if scope.graph.dependence(level_set).time {
            return Err(self
                .level_set
                .place
                .error("the level set cannot depend on `t`: the surface does not move"));
        }
        let mut build = |expressions: &[Expression; 3]| -> Result<_> {
            let [a, b, c] =
                expressions.each_ref().map(|expression| names.build(&mut scope, expression));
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
        Ok(Problem {
            graph: scope.graph,
            level_set,
            velocity,
            pressure,
            forcing,
            grid,
            settings: values.settings()?,
        })
    }
}
