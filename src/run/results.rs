//! A study's results as tables, and the ways to choose among its runs.

use super::columns::FAILURE;
use super::{Heading, Origin, Solution, Table};
use crate::study::{Definitions, Selection, Study};
use std::collections::BTreeSet;
use std::ops::Range;
use tracelab_base::role::Role;
use tracelab_base::value::Value;
use tracelab_fields::Domain;
use tracelab_tables::is_plain_cost;

#[derive(Clone)]
pub struct Results {
    /// A row a run: parameters, measures, and whether it finished.
    pub runs: Table,
    /// A row a run: the parameters as the file has them, where a formula is its text.
    pub settings: Table,
    /// A row a run and step.
    pub series: Table,
    /// Each run's rows in `series`.
    pub spans: Vec<Range<usize>>,
    /// For each run, the columns of `series` that golden files pin.
    pub curves: Vec<Vec<String>>,
    /// What each run took. It is no column of `runs`, which is the same on every repeat.
    pub seconds: Vec<Option<f64>>,
    /// For each run, its program's mesh.
    pub solutions: Vec<Option<Solution>>,
    /// For each run, the last times of its field.
    pub last_times: Vec<Vec<f64>>,
    /// For each run that gives a field, where and when it is given.
    pub domains: Vec<Option<Domain>>,
    /// For each run, the errors that its field would have if it were meant in another way.
    pub other_readings: Vec<Vec<tracelab_fields::OtherReading>>,
    /// The errors that, in some run, are no larger than the last printed digit of its values.
    pub short_of_digits: Vec<String>,
    /// Whether the study has a flow for the built-in solver.
    pub built_in: bool,
    pub parameters: Vec<String>,
    pub swept: Vec<String>,
    /// A heading for each column of `runs`.
    pub headings: Vec<Heading>,
    /// The runs that have no finer one for `[difference]`.
    pub finest: Vec<usize>,
    pub warnings: Vec<String>,
    /// What was left out, and what was measured in an unusual way.
    pub notes: Vec<String>,
}

/// Whether a program's column is a cost: by the file's word, or else by its whole name.
pub(super) fn is_cost(study: &Study, name: &str) -> bool {
    match &study.analysis.costs {
        Some(costs) => costs.iter().any(|cost| cost.eq_ignore_ascii_case(name)),
        None => is_plain_cost(name),
    }
}

impl Results {
    /// The runs of a study that has not been run.
    pub fn planned(study: &Study) -> Self {
        Self::new(study, &vec![Err(String::new().into()); study.runs.len()])
    }

    /// Whether a column holds distances from the next finer run.
    pub fn is_difference(&self, name: &str) -> bool {
        let is_ours = |heading: &Heading| heading.name == name && heading.origin == Origin::Solver;
        let is_of_an_array = name.ends_with("_difference") && self.headings.iter().any(is_ours);
        name == "difference" || is_of_an_array
    }

    /// The run with the most cells, and of those the last, and its mesh.
    pub fn finest_solution(&self) -> Option<(usize, &Solution)> {
        let solutions = self
            .solutions
            .iter()
            .enumerate()
            .filter_map(|(run, solution)| Some((run, solution.as_ref()?)));
        solutions.max_by_key(|(_, solution)| solution.cells)
    }

    pub fn all_rows(&self) -> Vec<usize> {
        (0..self.runs.height()).collect()
    }

    /// The columns that a solver gave, and `difference`; not those computed from them.
    pub fn measured(&self) -> impl Iterator<Item = &Heading> {
        let is_measured =
            |heading: &&Heading| matches!(heading.origin, Origin::Solver | Origin::Program);
        self.headings.iter().filter(is_measured)
    }

    /// The role of a measured column; `None` for any other name.
    pub fn role(&self, name: &str) -> Option<Role> {
        self.measured()
            .find(|heading| heading.name == name)
            .map(|heading| heading.role)
    }

    /// A run's values of one curve, from its first step.
    pub fn curve(&self, name: &str, run: usize) -> Vec<Option<f64>> {
        self.series.numbers_in(name, &self.spans[run])
    }

    /// Why a run failed, if it did.
    pub fn failure(&self, row: usize) -> Option<String> {
        self.runs
            .cell(FAILURE, row)
            .map(|failure| failure.to_string())
    }

    /// Those `rows` in which the parameter `name` has one of `values`, or is written so.
    pub fn having(&self, rows: &[usize], name: &str, values: &[Value]) -> Vec<usize> {
        // A formula is a series of its own, even where it meets a number of the sweep.
        let of_value = |value| {
            let value = std::slice::from_ref(value);
            let all = self.all_rows();
            let written = !self.settings.filter(&all, name, value).is_empty();
            if written { &self.settings } else { &self.runs }.filter(rows, name, value)
        };
        let found: BTreeSet<_> = values.iter().flat_map(of_value).collect();
        found.into_iter().collect()
    }

    pub fn select(&self, selection: &Selection, rows: &[usize]) -> Vec<usize> {
        let mut chosen = rows.to_vec();
        for condition in &selection.conditions {
            chosen = self.having(&chosen, &condition.name, &condition.values);
        }
        chosen
    }

    /// Sorts `rows` into groups in which the file gives the parameters `keys` alike.
    pub fn groups(&self, rows: &[usize], keys: &[&str]) -> Vec<Vec<usize>> {
        self.settings.groups(rows, keys)
    }

    /// These results with a swept formula told apart by its values, as format 1 of golden files
    /// first had it.
    pub fn by_value(&self) -> Self {
        Self {
            settings: self.runs.clone(),
            ..self.clone()
        }
    }

    /// The swept parameters that differ within `rows`, but for those in `except`.
    pub fn varying(&self, rows: &[usize], except: &[&str]) -> Vec<&str> {
        let swept = self.swept.iter().map(String::as_str);
        swept
            .filter(|name| !except.contains(name) && self.settings.varies(name, rows))
            .collect()
    }

    /// The swept parameters of one run, as text.
    pub fn label(&self, row: usize) -> String {
        let label = self.settings.describe(
            &self.swept.iter().map(String::as_str).collect::<Vec<_>>(),
            row,
        );
        if label.is_empty() {
            "the only run".into()
        } else {
            label
        }
    }

    /// A run's numbers by name, for formulas.
    pub fn definitions(&self, row: usize) -> Definitions {
        let mut names = Definitions::default();
        for name in self.runs.names() {
            self.runs
                .number(name, row)
                .inspect(|&number| names.set(name, number));
        }
        names
    }
}
