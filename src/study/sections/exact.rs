//! `[exact]`: formulas of t for curves of the series.

use super::selection::Vocabulary;
use crate::study::document::{Data, Item};
use crate::study::document::{Definitions, Expression};
use tracelab_base::error::Result;
use tracelab_formula::{Tape, Var};
use tracelab_tracefem::Request;

/// The name that stands in a formula for the first value of its curve.
const START: &str = "start";

/// How a curve's distance from its formula becomes one number.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Norm {
    /// The largest distance, as a share of the exact value.
    #[default]
    Relative,
    Max,
    Rms,
}

/// An entry of `[exact]`. Its formula is first text, and then compiled for one run.
#[derive(Debug, Clone)]
pub struct Exact<Formula = Tape> {
    pub curve: String,
    /// The exact curve. As a tape, its inputs are x, y, z, t and `start`.
    pub formula: Formula,
    pub norm: Norm,
}

/// The column of `series.csv` that holds a curve's formula.
pub fn exact_column(curve: &str) -> String {
    format!("{curve}_exact")
}

/// The column of `runs.csv` that holds a curve's distance from its formula.
pub fn deviation_column(curve: &str) -> String {
    format!("{curve}_deviation")
}

impl Exact<Expression> {
    fn read(curve: String, item: &Item) -> Result<Self> {
        if !matches!(item.data, Data::Table(_)) {
            return Ok(Self {
                curve,
                formula: Expression::read(item)?,
                norm: Norm::default(),
            });
        }
        let section = item.section("an entry of [exact]", &["curve", "norm"])?;
        let norms = [
            ("relative", Norm::Relative),
            ("max", Norm::Max),
            ("rms", Norm::Rms),
        ];
        Ok(Self {
            curve,
            formula: Expression::read(section.require("curve")?)?,
            norm: section.or_default("norm", |item| item.choice(&norms))?,
        })
    }

    /// `names` are those of one run. A `start` among them wins over ours.
    pub fn compile(&self, names: &Definitions) -> Result<Exact> {
        let mut scope = names.scope(&[Var::T]);
        if !names.names().any(|name| name.eq_ignore_ascii_case(START)) {
            scope.allow_given(&[START]);
        }
        let built = names.build(&mut scope, &self.formula)?;
        let formula = Tape::with_given(&mut scope.graph, 1, &[built]);
        Ok(Exact {
            curve: self.curve.clone(),
            formula,
            norm: self.norm,
        })
    }
}

/// Each curve with its formula. Their deviations join the measures of `words`.
pub fn read_exact(
    table: &Item,
    request: Option<&Request>,
    words: &mut Vocabulary,
) -> Result<Vec<Exact<Expression>>> {
    if request.is_some_and(|request| request.steady) {
        return Err(table.place.error("a steady problem has no curve in time"));
    }
    let mut curves = Vec::new();
    for entry in table.entries()? {
        let is_energy = entry.key.eq_ignore_ascii_case("energy");
        let written = if is_energy { "energy" } else { &entry.key };
        let name = words.curve_named(written, &entry.key_place)?;
        let columns = [deviation_column(&name), exact_column(&name)];
        let results = words
            .measures
            .iter()
            .chain(&words.curves)
            .map(String::as_str);
        let is_ours = |taken: &&str| columns.iter().any(|column| column == taken);
        if let Some(taken) = words.parameter_names().chain(results).find(is_ours) {
            let message = format!("this makes a column `{taken}`, and that name is taken");
            return Err(entry.key_place.error(message));
        }
        words.measures.push(deviation_column(&name));
        curves.push(Exact::read(name, &entry.item)?);
    }
    if curves.is_empty() {
        return Err(table
            .place
            .error("[exact] needs a formula of t, such as `energy`"));
    }
    Ok(curves)
}
