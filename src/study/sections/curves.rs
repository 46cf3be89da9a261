//! `[curves]`: further columns of the series, as formulas of the others.

use super::parameters::check_name;
use super::selection::Vocabulary;
use crate::study::document::{Definitions, Expression, Item};
use tracelab_base::error::Result;
use tracelab_formula::{Column, Tape, Var};

/// The columns that one formula may read.
const MOST_COLUMNS: usize = 100;

/// What a tape's input after t is.
#[derive(Debug, Clone)]
pub enum Input {
    Curve(String),
    /// The derivative in time of this, whose inputs are the earlier ones.
    Slope(Tape),
}

/// An entry, compiled for one run.
#[derive(Debug, Clone)]
pub struct Derived {
    pub name: String,
    pub inputs: Vec<Input>,
    pub formula: Tape,
}

pub struct CurveSpec {
    pub name: String,
    pub formula: Expression,
    /// The curves that it reads, as it spells them and as the series does.
    pub curves: Vec<[String; 2]>,
}

impl CurveSpec {
    /// The entries join the curves and the measures of `words`. `defined` are the names of `[define]`.
    pub fn read_all(table: &Item, defined: &[&str], words: &mut Vocabulary) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for entry in table.entries()? {
            let name = check_name(entry, true)?;
            let ends = [format!("{name}_start"), format!("{name}_end")];
            let mut taken = words
                .parameter_names()
                .chain(
                    words
                        .curves
                        .iter()
                        .chain(&words.measures)
                        .map(String::as_str),
                )
                .chain(["step"]);
            if taken.any(|column| column == name || ends.iter().any(|end| end == column)) {
                return Err(entry.key_place.error(format!(
                    "`{name}` is taken by a parameter or a \
                     result; choose another name"
                )));
            }
            drop(taken);
            let formula = Expression::read(&entry.item)?;
            let is_a_number = |name: &str| {
                words
                    .parameter_names()
                    .chain(defined.iter().copied())
                    .any(|definition| definition == name)
                    || name == "t"
                    || (name == "h" && words.solvers.built_in)
            };
            let mut curves = Vec::new();
            for (written, place) in formula.free_names().filter(|(name, _)| !is_a_number(name)) {
                let both = [written.to_string(), words.curve_named(written, &place)?];
                if curves.len() == MOST_COLUMNS {
                    return Err(place.error(format!("a formula may read {MOST_COLUMNS} curves")));
                }
                curves.extend((!curves.contains(&both)).then_some(both));
            }
            words.curves.push(name.into());
            words.measures.extend(ends);
            all.push(Self {
                name: name.into(),
                formula,
                curves,
            });
        }
        Ok(all)
    }

    /// `names` are those of one run.
    pub fn compile(&self, names: &Definitions) -> Result<Derived> {
        let mut scope = names.scope(&[Var::T]);
        scope.columns = Some(
            self.curves
                .iter()
                .map(|[written, _]| Column::Named(written.clone()))
                .collect(),
        );
        let built = names.build(&mut scope, &self.formula)?;
        let columns = scope.columns.take().unwrap_or_default();
        let mut tape = |value| Tape::with_given(&mut scope.graph, columns.len() as u8, &[value]);
        let input = |(k, column): (usize, &Column)| match column {
            Column::Named(_) => Input::Curve(self.curves[k][1].clone()),
            Column::Slope(value) => Input::Slope(tape(*value)),
        };
        Ok(Derived {
            name: self.name.clone(),
            inputs: columns.iter().enumerate().map(input).collect(),
            formula: tape(built),
        })
    }
}
