//! The words and symbols that figures use for columns.

use crate::experiment::Study;
use crate::input::{Value, rounded};
use crate::run::Results;

/// A column, its symbol, and its words.
const KNOWN: [(&str, &str, &str); 33] = [
    ("level", "ℓ", "refinement level"),
    ("h", "h", "mesh size"),
    ("nu", "ν", "viscosity"),
    ("tau", "τ", "penalty"),
    ("dt", "Δt", "time step"),
    ("t", "t", "time"),
    ("end_time", "T", "end time"),
    ("rho_u", "ρᵤ", "velocity stabilisation"),
    ("rho_p", "ρₚ", "pressure stabilisation"),
    ("energy", "½‖uₕ‖²", "kinetic energy"),
    ("energy_start", "", "initial kinetic energy"),
    ("energy_end", "", "final kinetic energy"),
    (
        "energy_deviation",
        "",
        "largest relative deviation of the energy",
    ),
    ("difference", "", "difference to the next finer run"),
    ("velocity_linf_l2", "", "velocity, L∞(L²)"),
    ("velocity_l2_h1", "", "velocity, L²(H¹)"),
    ("normal_l2_l2", "", "normal part, L²(L²)"),
    ("pressure_l2_l2", "", "pressure, L²(L²)"),
    ("velocity_l2", "", "velocity, L²"),
    ("velocity_h1", "", "velocity, H¹"),
    ("normal_l2", "", "normal part, L²"),
    ("seconds", "", "seconds"),
    ("condition", "", "condition number"),
    ("work", "", "work of the forcing"),
    ("loss_viscous", "", "viscosity"),
    ("loss_penalty", "", "penalty"),
    ("loss_rho_u", "", "velocity stabilisation"),
    ("loss_rho_p", "", "pressure stabilisation"),
    ("loss_inertia", "", "inertia"),
    ("loss_reaction", "", "reaction"),
    ("loss_grad_div", "", "grad-div"),
    ("loss_time", "", "time stepping"),
    ("pressure_l2", "", "pressure, L²"),
];

pub struct Labels<'a>(pub &'a Study);

impl Labels<'_> {
    /// The symbol and the words, either of which may be empty.
    fn parts<'a>(&'a self, name: &'a str) -> (&'a str, &'a str) {
        let own = self
            .0
            .labels
            .iter()
            .find(|label| label.0 == name)
            .map(|label| (label.1.as_str(), ""));
        let known = KNOWN
            .iter()
            .find(|known| known.0 == name)
            .map(|known| (known.1, known.2));
        own.or(known).unwrap_or((name, ""))
    }

    pub fn short<'a>(&'a self, name: &'a str) -> &'a str {
        match self.parts(name) {
            ("", words) => words,
            (symbol, _) => symbol,
        }
    }

    pub fn long(&self, name: &str) -> String {
        let (symbol, words) = self.parts(name);
        format!("{words} {symbol}").trim().into()
    }

    /// "τ = 8" for a number, "τ = h^-1" for a formula, and only the value for a word such as "skew".
    pub fn setting(&self, results: &Results, name: &str, row: usize) -> String {
        let Some(value) = results.settings.cell(name, row) else {
            return String::new();
        };
        let text = value
            .number()
            .map_or(value.to_string(), |number| rounded(number, 6));
        let own = self
            .0
            .labels
            .iter()
            .find(|label| label.0 == text && value.number().is_none());
        match (own, value) {
            (Some(label), _) => label.1.clone(),
            (_, Value::Text(_)) if !results.runs.is_numeric(name) => text,
            _ => format!("{} = {text}", self.short(name)),
        }
    }
}

/// A whole number as an exponent.
pub fn superscript(number: i64) -> String {
    let raise = |c: char| {
        c.to_digit(10)
            .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
            .unwrap_or('⁻')
    };
    number.to_string().chars().map(raise).collect()
}
