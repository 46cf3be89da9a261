//! Cells of a program's table that hold no number: which fail their run, and which are empty by
//! their nature. It takes all the runs to tell, since a coarsest run has no order to print.

use super::record::MissingValue;
use super::{Record, Table, is_cost};
use crate::study::{Run, Study};
use std::collections::HashMap;
use tracelab_base::value::Value;
use tracelab_tables::classify::{Numbers, follows_from_any};
use tracelab_tables::{Column, is_plain_order};

const CURE: &str = "; if this column is no result, list it in `ignore` of [golden]";

/// The runs of the user's program that gave a table.
pub(super) struct Printed<'a> {
    study: &'a Study,
    runs: Vec<(&'a Run, &'a Record)>,
    /// Whether each column that has been asked about holds the orders from run to run.
    orders: HashMap<String, bool>,
}

fn names(record: &Record) -> impl Iterator<Item = &str> {
    record.measures.iter().map(|(name, _)| name.as_str())
}

impl<'a> Printed<'a> {
    pub fn new(study: &'a Study, records: &[Option<&'a Record>]) -> Self {
        let all = study.runs.iter().zip(records);
        let mut runs = Vec::from_iter(all.filter_map(|(run, record)| Some((run, (*record)?))));
        runs.retain(|(run, _)| run.problem().is_none());
        Self {
            study,
            runs,
            orders: HashMap::new(),
        }
    }

    fn records(&self) -> impl Iterator<Item = &'a Record> {
        self.runs.iter().map(|&(_, record)| record)
    }

    fn has_numbers(&self, name: &str) -> bool {
        let mut cells = self.records().filter_map(|record| record.measure(name));
        cells.any(|cell| cell.number().is_some())
    }

    /// The runs that differ only in the parameter `along`, in the order of the sweep.
    fn lines_along(&self, along: &str) -> Vec<Vec<usize>> {
        let (first, _) = self.runs[0];
        let runs = || self.runs.iter().map(|(run, _)| run);
        let setting = |k: usize| runs().map(|run| Some(run.settings[k].clone())).collect();
        let settings = Table::new((0..first.settings.len()).map(|k| (first.name(k), setting(k))));
        let mut others = settings.names();
        others.retain(|&name| name != along);
        settings.groups(&Vec::from_iter(0..self.runs.len()), &others)
    }

    /// Whether `name` is empty in the first run of `line` only, and is then the order, or the
    /// ratio, of another column from each run to the next.
    fn holds_orders_in(&self, line: &[usize], along: &str, name: &str) -> bool {
        let number = |name: &str, (run, record): (&Run, &Record)| {
            let printed = record.measure(name).and_then(Value::number);
            printed.or_else(|| run.given(name)?.number())
        };
        let column =
            |name| Column::of_numbers(name, line.iter().map(|&k| number(name, self.runs[k])));
        let (_, first) = self.runs[line[0]];
        let others: Vec<_> = names(first).chain([along]).map(column).collect();
        let others: Vec<_> = others.iter().map(Numbers::of).collect();
        follows_from_any(&Numbers::of(&column(name)), &others)
    }

    fn holds_orders(&mut self, name: &str) -> bool {
        if !self.orders.contains_key(name) {
            let is_along = |along: &String| {
                let mut lines = self.lines_along(along).into_iter();
                lines.all(|line| self.holds_orders_in(&line, along, name))
            };
            let holds = self.study.swept.iter().any(is_along);
            self.orders.insert(name.into(), holds);
        }
        self.orders[name]
    }

    /// Whether each run has nothing at the start of this curve, as a rate of change has not.
    fn starts_late(&self, name: &str) -> bool {
        let mut curves = self.records().filter_map(|record| record.column(name));
        curves.all(|values| values[0].is_none())
    }

    /// Whether `[exact]` holds every row of this curve to a formula.
    fn is_held(&self, name: &str) -> bool {
        self.study.runs[0]
            .exact
            .iter()
            .any(|exact| exact.curve == name)
    }

    fn is_excused(&mut self, missing_value: &MissingValue, record: &Record) -> bool {
        let name = missing_value.column.as_str();
        if self.is_held(name) {
            return false;
        }
        if is_cost(self.study, name)
            || (missing_value.is_empty && self.study.analysis.ignores(name))
        {
            return true;
        }
        let curve = record.column(name).unwrap_or_default();
        let is_void = !self.has_numbers(name) && curve.iter().all(Option::is_none);
        let rows = record.column("t").map_or(1, <[_]>::len);
        match missing_value.row {
            _ if is_void => is_plain_order(name, names(record)),
            _ if rows == 1 => self.holds_orders(name),
            0 if missing_value.is_empty && self.starts_late(name) => true,
            row => (row == 0 || row + 1 == rows) && missing_value.is_among_orders,
        }
    }

    /// Why `record` fails its run, if it does. Excused holes are described in `notes`.
    pub fn vet(
        &mut self,
        run: &Run,
        record: &Record,
        notes: &mut Vec<String>,
    ) -> Result<(), String> {
        for missing_value in &record.missing_values {
            let name = &missing_value.column;
            if !self.is_excused(missing_value, record) {
                let may_be_ignored = missing_value.is_empty && !self.is_held(name);
                let cure = if may_be_ignored { CURE } else { "" };
                return Err(missing_value
                    .message
                    .replacen('\n', &format!("{cure}\n"), 1));
            }
            let note = format!("left out, as empty by their nature: cells of `{name}`");
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        for (name, value) in &record.measures {
            let is_no_result = is_cost(self.study, name) || self.study.analysis.ignores(name);
            let is_set_aside = run.given(name).is_some() || is_no_result;
            if value.number().is_none() && !is_set_aside && self.has_numbers(name) {
                let why = "is not a number, and other runs print one there";
                return Err(format!("`{value}` in column `{name}` {why}{CURE}"));
            }
        }
        Ok(())
    }

    /// The columns of numbers that other runs print and `record` lacks.
    pub fn absent_from(&self, record: &Record) -> Vec<&'a str> {
        let is_there = |name: &str| {
            record.measure(name).is_some()
                || record
                    .missing_values
                    .iter()
                    .any(|missing_value| missing_value.column == name)
        };
        let widest = self.records().max_by_key(|other| other.measures.len());
        let printed = widest.into_iter().flat_map(names);
        printed.filter(|name| !is_there(name)).collect()
    }
}
