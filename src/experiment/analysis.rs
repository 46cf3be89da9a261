//! What a study derives from its runs: `[measures]`, `[difference]`, `[rates]` and `[golden]`.

use super::document::{Item, Section};
use super::expand::Run;
use super::expression::{Definitions, Expression};
use super::parameters::check_name;
use super::selection::Vocabulary;
use crate::error::Result;

/// How far a result may be from its golden value.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    pub relative: f64,
    pub absolute: f64,
    /// For fitted orders.
    pub order: f64,
}

impl Default for Tolerances {
    /// Linear solves stop at a residual of 1e-8, at a point that depends on the processor's
    /// rounding. That moves the smallest error norms by up to 4e-5 of their size.
    fn default() -> Self {
        Self {
            relative: 1e-4,
            absolute: 1e-12,
            order: 0.01,
        }
    }
}

/// What is `None` is chosen from the sweep and its results.
#[derive(Debug, Clone, Default)]
pub struct Analysis {
    /// Formulas of each run's columns.
    pub measures: Vec<(String, Expression)>,
    /// The parameter along which `difference` compares final velocities.
    pub difference: Option<String>,
    /// The parameter that refines, the column that measures the resolution, and its dimension.
    pub along: Option<String>,
    pub x: Option<String>,
    pub dim: Option<f64>,
    /// Columns to fit orders to, and columns to extrapolate.
    pub errors: Option<Vec<String>>,
    pub values: Option<Vec<String>>,
    pub tolerances: Tolerances,
    /// Columns that golden files leave out.
    pub ignored: Vec<String>,
}

impl Analysis {
    /// Adds the derived measures to `words`.
    pub(super) fn read(file: &Section, words: &mut Vocabulary) -> Result<Self> {
        let mut analysis = Self::default();
        if let Some(table) = file.get("difference") {
            analysis.difference = Some(
                words.parameter(
                    table
                        .section("[difference]", &["along"])?
                        .require("along")?,
                )?,
            );
            words.measures.push("difference".into());
        }
        analysis.read_measures(file.or_default("measures", Item::entries)?, words)?;
        let names = |item: &Item| {
            item.items()
                .iter()
                .map(|item| words.column(item))
                .collect::<Result<Vec<_>>>()
        };
        if let Some(table) = file.get("rates") {
            let rates = table.section("[rates]", &["along", "x", "dim", "errors", "values"])?;
            analysis.along = rates.optional("along", |item| words.parameter(item))?;
            analysis.x = rates.optional("x", |item| words.column(item))?;
            analysis.dim = rates.optional("dim", |item| {
                number(item, "a positive number", |dim| dim > 0.0)
            })?;
            analysis.errors = rates.optional("errors", names)?;
            analysis.values = rates.optional("values", names)?;
        }
        if let Some(table) = file.get("golden") {
            let golden = table.section("[golden]", &["relative", "absolute", "order", "ignore"])?;
            let Tolerances {
                relative,
                absolute,
                order,
            } = &mut analysis.tolerances;
            for (key, tolerance) in [
                ("relative", relative),
                ("absolute", absolute),
                ("order", order),
            ] {
                *tolerance = golden
                    .optional(key, |item| {
                        number(item, "zero or more", |value| value >= 0.0)
                    })?
                    .unwrap_or(*tolerance);
            }
            analysis.ignored = golden.or_default("ignore", names)?;
        }
        Ok(analysis)
    }

    fn read_measures(
        &mut self,
        entries: &[super::document::Entry],
        words: &mut Vocabulary,
    ) -> Result<()> {
        for entry in entries {
            let name = check_name(entry, false)?;
            let mut taken = words
                .measures
                .iter()
                .chain(words.parameters.iter().map(|parameter| &parameter.name));
            if taken.any(|known| known == name) || name.starts_with("run_") {
                return Err(entry.key_place.error(format!(
                    "`{name}` is taken by a parameter or a measure; choose another name"
                )));
            }
            words.measures.push(name.into());
        }
        let mut names = Definitions::default();
        for entry in entries {
            let expression = words.formula(&entry.item)?;
            expression
                .formula
                .names()
                .for_each(|(used, _)| names.set(used, 1.0));
            self.measures
                .push((check_name(entry, false)?.into(), expression));
        }
        // With every column at 1, all that can still go wrong is a circle.
        self.measures
            .iter()
            .for_each(|(name, expression)| names.define(name, expression));
        self.measures.iter().try_for_each(|(_, expression)| {
            names.build(&mut names.scope(&[]), expression).map(drop)
        })
    }

    /// For each run, the next finer one along the parameter of `[difference]`, all else that is
    /// swept being equal. Finer means smaller, as for `dt`, but for `level`.
    pub(super) fn neighbours(
        &self,
        file: &Section,
        runs: &[Run],
        swept: &[String],
    ) -> Result<Vec<Option<usize>>> {
        let (Some(along), Some(table)) = (&self.difference, file.get("difference")) else {
            return Ok(Vec::new());
        };
        let size = |run: &Run| {
            run.parameters
                .iter()
                .find(|parameter| parameter.0 == *along)
                .and_then(|parameter| parameter.1.number())
                .map(|number| if along == "level" { -number } else { number })
        };
        let alike = |a: &Run, b: &Run| {
            let mut pairs = a.parameters.iter().zip(a.settings.iter().zip(&b.settings));
            pairs.all(|((name, _), (a, b))| a == b || name == along || !swept.contains(name))
        };
        let end =
            |problem: &crate::flow::Problem| problem.settings.dt * problem.settings.steps as f64;
        let neighbour = |run: &Run| {
            let finer =
                (0..runs.len()).filter(|&k| alike(run, &runs[k]) && size(&runs[k]) < size(run));
            let next = finer.reduce(|best, k| {
                if size(&runs[k]) > size(&runs[best]) {
                    k
                } else {
                    best
                }
            });
            match (size(run), run.problem(), next.and_then(|k| runs[k].problem())) {
                (Some(_), Some(_), None) => Ok(None),
                (Some(_), Some(a), Some(b)) if a.shares_surface_with(b) && (a.grid == b.grid || along == "level") && a.settings.element == b.settings.element && (end(a) - end(b)).abs() <= 1e-8 * end(a) => Ok(next),
                _ => Err(table.place.error(format!(
                    "a difference needs runs of the built-in solver on one surface and to one end time, along `level` or a number that leaves the mesh alone; `{along}` does not give that"
                ))),
            }
        };
        runs.iter().map(neighbour).collect()
    }
}

fn number(item: &Item, rule: &str, holds: impl Fn(f64) -> bool) -> Result<f64> {
    Some(Expression::constant(item)?)
        .filter(|&value| holds(value))
        .map_or_else(|| item.expected(rule), Ok)
}
