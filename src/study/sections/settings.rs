//! From one run's parameters to the solver's settings.

use super::parameters::{
    DEFAULT_ELEMENT, FORMS, GEOMETRIES, GRADIENTS, Parameter, ParameterSpec, default_geometry,
};
use std::ops::RangeInclusive;
use tracelab_base::error::Result;
use tracelab_base::value::{Value, plain, rounded};
use tracelab_tracefem::Request;
use tracelab_tracefem::fem::Element;
use tracelab_tracefem::geometry::Geometry;
use tracelab_tracefem::{Scales, Scheme, Settings, Stabilisation};

const MAX_STEPS: f64 = 1e6;

/// Of the linear solver. Rounding keeps it from a smaller one, and a larger one spoils the results.
const TOLERANCES: RangeInclusive<f64> = 1e-15..=1e-3;

/// How far from a whole number the count of steps may be, relative to its size.
const WHOLE: f64 = 1e-9;

/// A parameter with the value that it has in one run.
pub struct Chosen<'a> {
    pub parameter: &'a Parameter,
    pub written: &'a ParameterSpec,
    pub value: Value,
}

/// One run's parameters.
pub struct Values<'a> {
    pub all: Vec<Chosen<'a>>,
    /// The flow's scales, which the defaults among them follow.
    pub scales: Scales,
}

/// The step nearest to `dt` that divides `end_time`, as a file would have it.
fn fitting_step(dt: f64, end_time: f64) -> String {
    let off = |count: f64| (end_time / count - dt).abs();
    let fewer = (end_time / dt).floor().max(1.0);
    let more = (end_time / dt).ceil().max(1.0);
    let count = if off(fewer) < off(more) { fewer } else { more };
    // A step that a few digits cannot spell is given as a fraction.
    let short = rounded(end_time / count, 6);
    let is_exact = short == rounded(end_time / count, 14);
    let step = if is_exact {
        short
    } else {
        format!("\"{}/{count}\"", plain(end_time))
    };
    format!("dt = {step} does, in {count} steps")
}

impl Values<'_> {
    pub fn find(&self, name: &str) -> Option<&Chosen<'_>> {
        self.all.iter().find(|chosen| chosen.parameter.name == name)
    }

    pub fn get(&self, name: &str) -> &Chosen<'_> {
        self.find(name)
            .expect("built-in parameters always have a value")
    }

    /// The number called `name`, which must be as `rule` says and `holds` checks.
    pub fn number(&self, name: &str, rule: &str, holds: impl Fn(f64) -> bool) -> Result<f64> {
        let Chosen { value, written, .. } = self.get(name);
        let refusal = || {
            written
                .place
                .error(format!("`{name}` must be {rule}, and here it is {value}"))
        };
        value
            .number()
            .filter(|&number| holds(number))
            .ok_or_else(refusal)
    }

    fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> T {
        let word = self.get(name).value.to_string();
        let found = options.iter().find(|&&(known, _)| known == word);
        let &(_, chosen) = found.expect("choices are checked when read");
        chosen
    }

    /// The choice among `options` of a parameter that may be absent, or may be the user's own.
    fn optional_choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> Option<T> {
        let is_it = |chosen: &Chosen| chosen.parameter.is_optional && chosen.parameter.name == name;
        self.all
            .iter()
            .any(is_it)
            .then(|| self.choice(name, options))
    }

    fn steps(&self, dt: f64) -> Result<usize> {
        let end_time = self.number("end_time", "positive", |time| time > 0.0)?;
        let place = &self.get("dt").written.place;
        let steps = end_time / dt;
        if steps.round() > MAX_STEPS {
            let steps = rounded(steps.round(), 3);
            let message =
                format!("end_time / dt makes {steps} steps, and the limit is {MAX_STEPS}");
            return Err(place.error(message));
        }
        if steps.round() < 1.0 || (steps - steps.round()).abs() > WHOLE * steps {
            let advice = fitting_step(dt, end_time);
            let dt = plain(dt);
            let end = plain(end_time);
            return Err(place.error(format!(
                "dt = {dt} does not divide end_time = {end}; {advice}"
            )));
        }
        Ok(steps.round() as usize)
    }

    /// `reaction` and `grad_div` are the flow's.
    pub fn settings(&self, reaction: f64, grad_div: f64, request: &Request) -> Result<Settings> {
        let moving = request.moving;
        let has_scalars = !request.scalars.is_empty() || request.modes > 0;
        let not_negative = |name| self.number(name, "zero or more", |value| value >= 0.0);
        let is_positive = |value| value > 0.0;
        let is_tolerance = |value| TOLERANCES.contains(&value);
        let scheme = self.choice("scheme", &Scheme::NAMED);
        let is_steady = scheme == Scheme::Steady;
        let dt = if is_steady {
            1.0
        } else {
            self.number("dt", "positive", is_positive)?
        };
        let element = self
            .optional_choice("element", &Element::NAMED)
            .unwrap_or(DEFAULT_ELEMENT);
        let geometry = self
            .optional_choice("geometry", &GEOMETRIES)
            .unwrap_or(default_geometry(element, request));
        if moving && geometry == Geometry::Facets {
            return Err(self.get("geometry").written.place.error(
                "a moving surface needs geometry = \"exact\": its terms hold the curvature, \
                 which facets lack",
            ));
        }
        if has_scalars && geometry == Geometry::Facets {
            return Err(self
                .get("geometry")
                .written
                .place
                .error("scalars need geometry = \"exact\": their weak form holds the curvature"));
        }
        Ok(Settings {
            nu: not_negative("nu")?,
            dt,
            steps: if is_steady { 1 } else { self.steps(dt)? },
            element,
            geometry,
            reaction,
            grad_div,
            scales: self.scales,
            tau: not_negative("tau")?,
            rho_u: not_negative("rho_u")?,
            rho_p: self.number(
                "rho_p",
                "positive, or the pressure is not determined",
                is_positive,
            )?,
            form: self.choice("form", &FORMS),
            scheme,
            stabilisation: self
                .optional_choice("pressure_stabilisation", &Stabilisation::NAMED)
                .unwrap_or(Stabilisation::usual(element)),
            pressure_gradient: self.choice("pressure_gradient", &GRADIENTS),
            tolerance: self.number("solver_tolerance", "between 1e-15 and 1e-3", is_tolerance)?,
        })
    }
}
