//! What measures the resolution of a run.

use crate::experiment::Analysis;
use crate::formula::find_name;
use crate::input::{Resolution, familiarity};
use crate::run::{Results, Table};

#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    /// The parameter that refines.
    pub along: String,
    /// The column that is read as `resolution`.
    pub column: String,
    pub resolution: Resolution,
}

impl Axis {
    pub fn size(&self, table: &Table, row: usize) -> Option<f64> {
        self.resolution.size(table.number(&self.column, row)?)
    }

    /// The axis of a study, along `along` if a claim names one.
    pub fn of_study(results: &Results, analysis: &Analysis, along: Option<&str>) -> Option<Self> {
        let (table, rows) = (&results.runs, results.all_rows());
        let swept = || {
            results
                .swept
                .iter()
                .map(String::as_str)
                .filter(|name| table.is_numeric(name))
        };
        let usual = swept()
            .filter_map(|name| {
                Some((
                    !table.varies(name, &rows),
                    name != "level",
                    familiarity(name)?,
                    name,
                ))
            })
            .min();
        // The built-in solver is refined only by its own parameters; a program, by any.
        let built_in = results.built_in;
        let usual = usual
            .map(|found| found.3)
            .filter(|name| !built_in || ["level", "dt"].contains(name));
        let declared = analysis.along.as_deref().or(analysis.difference.as_deref());
        let own = declared.or(usual).or_else(|| swept().find(|_| !built_in));
        let along = along.or(own)?;

        let declared = |applies: bool| applies && Some(along) == own;
        let others = results.varying(&rows, &[along]);
        let h_follows = table.is_numeric("h")
            && results
                .groups(&rows, &others)
                .iter()
                .any(|group| table.varies("h", group));
        let column = match (&analysis.x, analysis.dim) {
            (Some(x), _) if declared(true) => find_name(x, table.names()).unwrap_or(x),
            (_, None) if h_follows && Resolution::named(along) != Some(Resolution::Size) => "h",
            _ => along,
        };
        let whole = table
            .numbers(column)
            .iter()
            .flatten()
            .all(|value| value.fract() == 0.0);
        let guess = Resolution::named(column).unwrap_or(if whole {
            Resolution::Count(1.0)
        } else {
            Resolution::Size
        });
        let resolution = analysis
            .dim
            .filter(|_| declared(true))
            .map_or(guess, Resolution::Count);
        Some(Self {
            along: along.into(),
            column: column.into(),
            resolution,
        })
    }
}

impl std::fmt::Display for Axis {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.resolution {
            Resolution::Size => write!(out, "{}", self.column),
            Resolution::Level => write!(out, "h = 2^-{}", self.column),
            Resolution::Count(1.0) => write!(out, "h = 1/{}", self.column),
            Resolution::Count(dim) => write!(out, "h = {}^(-1/{dim})", self.column),
        }
    }
}
