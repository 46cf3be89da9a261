//! The words and symbols that figures and tables use for columns.

use super::phrase::Phrase;
use super::tex;
use crate::run::Results;
use crate::study::Study;
use tracelab_base::value::{Value, rounded};

/// A column with a symbol: its name, the symbol as text and in LaTeX, and its words.
const SYMBOLS: [[&str; 4]; 10] = [
    ["level", "ℓ", "$\\ell$", "refinement level"],
    ["h", "h", "$h$", "mesh size"],
    ["nu", "ν", "$\\nu$", "viscosity"],
    ["tau", "τ", "$\\tau$", "penalty"],
    ["dt", "Δt", "$\\Delta t$", "time step"],
    ["t", "t", "$t$", "time"],
    ["end_time", "T", "$T$", "end time"],
    ["rho_u", "ρᵤ", "$\\rho_u$", "velocity stabilisation"],
    ["rho_p", "ρₚ", "$\\rho_p$", "pressure stabilisation"],
    [
        "energy",
        "½‖uₕ‖²",
        "$\\frac{1}{2}\\|u_h\\|^2$",
        "kinetic energy",
    ],
];

/// A norm of an error: its name, what it is of, and the norm as text and in LaTeX.
const NORMS: [[&str; 4]; 8] = [
    ["velocity_linf_l2", "velocity", "L∞(L²)", "$L^\\infty(L^2)$"],
    ["velocity_l2_h1", "velocity", "L²(H¹)", "$L^2(H^1)$"],
    ["normal_l2_l2", "normal part", "L²(L²)", "$L^2(L^2)$"],
    ["pressure_l2_l2", "pressure", "L²(L²)", "$L^2(L^2)$"],
    ["velocity_l2", "velocity", "L²", "$L^2$"],
    ["velocity_h1", "velocity", "H¹", "$H^1$"],
    ["normal_l2", "normal part", "L²", "$L^2$"],
    ["pressure_l2", "pressure", "L²", "$L^2$"],
];

/// Any other column of ours: its name, and its words.
const WORDS: [[&str; 2]; 14] = [
    ["energy_start", "initial kinetic energy"],
    ["energy_end", "final kinetic energy"],
    [
        "energy_deviation",
        "largest relative deviation of the energy",
    ],
    ["difference", "difference to the next finer run"],
    ["condition", "condition number"],
    ["work", "work of the forcing"],
    ["loss_viscous", "viscosity"],
    ["loss_penalty", "penalty"],
    ["loss_rho_u", "velocity stabilisation"],
    ["loss_rho_p", "pressure stabilisation"],
    ["loss_inertia", "inertia"],
    ["loss_reaction", "reaction"],
    ["loss_grad_div", "grad-div"],
    ["loss_time", "time stepping"],
];

fn lookup<const N: usize>(table: &[[&'static str; N]], name: &str) -> Option<[&'static str; N]> {
    table.iter().copied().find(|row| row[0] == name)
}

pub struct Labels<'a> {
    pub study: &'a Study,
}

impl Labels<'_> {
    /// A column's label for a legend or a table's head: its symbol, if it has one.
    pub fn short(&self, name: &str) -> Phrase {
        if let Some(label) = self.study.labels.get(name) {
            Phrase::of(label)
        } else if let Some([_, text, latex, _]) = lookup(&SYMBOLS, name) {
            Phrase::new(text, latex)
        } else if let Some([_, field, text, latex]) = lookup(&NORMS, name) {
            Phrase::plain(field) + ", " + Phrase::new(text, latex)
        } else if let Some([_, words]) = lookup(&WORDS, name) {
            Phrase::plain(words)
        } else {
            Phrase::plain(name)
        }
    }

    /// A column's label for an axis: its words, and then its symbol.
    pub fn long(&self, name: &str) -> Phrase {
        match lookup(&SYMBOLS, name) {
            Some([.., words]) if self.study.labels.get(name).is_none() => {
                Phrase::plain(words) + " " + self.short(name)
            }
            _ => self.short(name),
        }
    }

    /// A value that is a word, such as "skew".
    pub fn word(&self, word: &str) -> Phrase {
        let label = self.study.labels.get(word);
        label.map_or_else(|| Phrase::plain(word), Phrase::of)
    }

    /// "τ = 8" for a number, "τ = h^-1" for a formula, and only the value for a word.
    pub fn setting(&self, results: &Results, name: &str, row: usize) -> Phrase {
        let Some(value) = results.settings.cell(name, row) else {
            return Phrase::default();
        };
        if let Some(number) = value.number() {
            let digits = rounded(number, 6);
            return self.short(name) + " = " + Phrase::new(&digits, tex::math(&digits));
        }
        let text = value.to_string();
        let is_word = matches!(value, Value::Text(_)) && !results.runs.is_numeric(name);
        if is_word || self.study.labels.get(&text).is_some() {
            self.word(&text)
        } else {
            self.short(name) + " = " + text.as_str()
        }
    }

    /// The settings of `names` in one run.
    pub fn settings(&self, results: &Results, names: &[&str], row: usize) -> Phrase {
        let each = names.iter().map(|name| self.setting(results, name, row));
        Phrase::join(each, ", ")
    }
}
