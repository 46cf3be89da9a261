//! From one run's parameters to the solver's settings.

use super::parameters::{FORMS, GEOMETRIES, GRADIENTS};
use crate::error::Result;
use crate::fem::Element;
use crate::flow::{Scheme, Settings};
use crate::geometry::Geometry;
use crate::input::{Place, Value, plain, rounded};

const MAX_STEPS: f64 = 1e6;

/// One run's parameters, each with the place of its value; and the optional ones that are ours.
pub struct Values<'a>(pub Vec<(&'a str, Value, &'a Place)>, pub Vec<&'a str>);

impl Values<'_> {
    pub fn get(&self, name: &str) -> (&Value, &Place) {
        let found = self
            .0
            .iter()
            .find(|entry| entry.0 == name)
            .expect("built-in parameters always have a value");
        (&found.1, found.2)
    }

    /// The number called `name`, which must be as `rule` says and `holds` checks.
    pub fn number(&self, name: &str, rule: &str, holds: impl Fn(f64) -> bool) -> Result<f64> {
        let (value, place) = self.get(name);
        value
            .number()
            .filter(|&number| holds(number))
            .ok_or_else(|| place.error(format!("`{name}` must be {rule}, and here it is {value}")))
    }

    fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> T {
        let chosen = self.get(name).0.to_string();
        options
            .iter()
            .find(|option| option.0 == chosen)
            .expect("choices are checked when read")
            .1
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

    /// `reaction` and `grad_div` are the flow's.
    pub fn settings(&self, reaction: f64, grad_div: f64) -> Result<Settings> {
        let not_negative = |name| self.number(name, "zero or more", |value| value >= 0.0);
        let scheme = self.choice("scheme", &Scheme::NAMED);
        let dt = if scheme == Scheme::Steady {
            1.0
        } else {
            self.number("dt", "positive", |dt| dt > 0.0)?
        };
        let element = if self.1.contains(&"element") {
            self.choice("element", &Element::NAMED)
        } else {
            Element::P1
        };
        // Flat facets would cap any higher element at second order.
        let usual = if element == Element::P1 {
            Geometry::Facets
        } else {
            Geometry::Exact
        };
        Ok(Settings {
            nu: not_negative("nu")?,
            dt,
            steps: if scheme == Scheme::Steady {
                1
            } else {
                self.steps(dt)?
            },
            element,
            geometry: if self.1.contains(&"geometry") {
                self.choice("geometry", &GEOMETRIES)
            } else {
                usual
            },
            reaction,
            grad_div,
            tau: not_negative("tau")?,
            rho_u: not_negative("rho_u")?,
            rho_p: self.number(
                "rho_p",
                "positive, or the pressure is not determined",
                |rho| rho > 0.0,
            )?,
            form: self.choice("form", &FORMS),
            scheme,
            pressure_gradient: self.choice("pressure_gradient", &GRADIENTS),
            tolerance: self.number("solver_tolerance", "between 1e-15 and 1e-3", |tolerance| {
                (1e-15..=1e-3).contains(&tolerance)
            })?,
        })
    }
}
