//! Cells of a program's table that hold no number: which fail their run, and which are empty by
//! their nature. It takes all the runs to tell, since a coarsest run has no order to print.

use super::record::Hole;
use super::{Record, Table, is_cost};
use crate::experiment::{Run, Study};
use crate::input::classify::{Numbers, follows_from_any};
use crate::input::{Column, Value, is_plain_order};
use std::collections::HashMap;

/// The runs of the user's program that gave a table.
pub(super) struct Printed<'a> {
    study: &'a Study,
    runs: Vec<(&'a Run, &'a Record)>,
    /// Whether each column that has been asked about holds the orders from run to run.
    orders: HashMap<String, bool>,
}

fn number(run: &Run, record: &Record, name: &str) -> Option<f64> {
    record
        .measure(name)
        .and_then(Value::number)
        .or_else(|| run.given(name)?.number())
}

impl<'a> Printed<'a> {
    pub fn new(study: &'a Study, records: &[Option<&'a Record>]) -> Self {
        let runs = study
            .runs
            .iter()
            .zip(records)
            .filter(|(run, _)| run.problem().is_none());
        let runs = runs
            .filter_map(|(run, record)| Some((run, (*record)?)))
            .collect();
        Self {
            study,
            runs,
            orders: HashMap::new(),
        }
    }

    fn has_numbers(&self, name: &str) -> bool {
        let mut cells = self
            .runs
            .iter()
            .filter_map(|(_, record)| record.measure(name));
        cells.any(|cell| cell.number().is_some())
    }

    /// The runs that differ only in the parameter `along`, in the order of the sweep.
    fn lines_along(&self, along: &str) -> Vec<Vec<(&'a Run, &'a Record)>> {
        let (first, _) = self.runs[0];
        let setting = |k: usize| {
            self.runs
                .iter()
                .map(|(run, _)| Some(run.settings[k].clone()))
                .collect()
        };
        let settings = Table::new((0..first.settings.len()).map(|k| (first.name(k), setting(k))));
        let mut others = settings.names();
        others.retain(|&name| name != along);
        let lines = settings.groups(&Vec::from_iter(0..self.runs.len()), &others);
        lines
            .iter()
            .map(|line| line.iter().map(|&k| self.runs[k]).collect())
            .collect()
    }

    /// Whether `name` is empty in the first run of `line` only, and is then the order, or the
    /// ratio, of another column from each run to the next.
    fn holds_orders_in(line: &[(&Run, &Record)], along: &str, name: &str) -> bool {
        let column = |name: &str| {
            Column::of_numbers(
                name,
                line.iter().map(|(run, record)| number(run, record, name)),
            )
        };
        let (_, first) = line[0];
        let printed = first.measures.iter().map(|(name, _)| name.as_str());
        let others: Vec<_> = printed.chain([along]).map(column).collect();
        let others: Vec<_> = others.iter().map(Numbers::of).collect();
        follows_from_any(&Numbers::of(&column(name)), &others)
    }

    fn holds_orders(&mut self, name: &str) -> bool {
        if !self.orders.contains_key(name) {
            let is_along = |along: &String| {
                self.lines_along(along)
                    .iter()
                    .all(|line| Self::holds_orders_in(line, along, name))
            };
            let holds = self.study.swept.iter().any(is_along);
            self.orders.insert(name.into(), holds);
        }
        self.orders[name]
    }

    /// Whether each run has nothing at the start of this curve, as a rate of change has not.
    fn starts_late(&self, name: &str) -> bool {
        let mut curves = self
            .runs
            .iter()
            .filter_map(|(_, record)| record.column(name));
        curves.all(|values| values[0].is_none())
    }

    /// Whether `[exact]` holds every row of this curve to a formula.
    fn is_held(&self, name: &str) -> bool {
        self.study.runs[0]
            .exact
            .iter()
            .any(|entry| entry.curve == name)
    }

    fn is_excused(&mut self, hole: &Hole, record: &Record) -> bool {
        let name = hole.column.as_str();
        if self.is_held(name) {
            return false;
        }
        if is_cost(self.study, name) || (hole.is_empty && self.study.analysis.ignores(name)) {
            return true;
        }
        let names = record.measures.iter().map(|(name, _)| name.as_str());
        let is_called_order = is_plain_order(name, names);
        let is_void = !self.has_numbers(name)
            && record
                .column(name)
                .is_none_or(|values| values.iter().all(Option::is_none));
        let rows = record.column("t").map_or(1, <[_]>::len);
        match hole.row {
            _ if is_void => is_called_order,
            _ if rows == 1 => self.holds_orders(name),
            0 if hole.is_empty && self.starts_late(name) => true,
            row => (row == 0 || row + 1 == rows) && hole.is_among_orders,
        }
    }

    /// Why `record` fails its run, if it does. Excused holes are described in `notes`.
    pub fn vet(
        &mut self,
        run: &Run,
        record: &Record,
        notes: &mut Vec<String>,
    ) -> Result<(), String> {
        for hole in &record.holes {
            if !self.is_excused(hole, record) {
                let cure = "; if this column is no result, list it in `ignore` of [golden]";
                let cure = if hole.is_empty && !self.is_held(&hole.column) {
                    cure
                } else {
                    ""
                };
                return Err(hole.message.replacen('\n', &format!("{cure}\n"), 1));
            }
            let note = format!(
                "left out, as empty by their nature: cells of `{}`",
                hole.column
            );
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        for (name, value) in &record.measures {
            let is_set_aside = run.given(name).is_some()
                || is_cost(self.study, name)
                || self.study.analysis.ignores(name);
            if value.number().is_none() && !is_set_aside && self.has_numbers(name) {
                return Err(format!(
                    "`{value}` in column `{name}` is not a number, and other runs print one there; \
                     if this column is no result, list it in `ignore` of [golden]"
                ));
            }
        }
        Ok(())
    }

    /// The columns of numbers that other runs print and `record` lacks.
    pub fn absent_from(&self, record: &Record) -> Vec<&'a str> {
        let is_there = |name: &str| {
            record.measure(name).is_some() || record.holes.iter().any(|hole| hole.column == name)
        };
        let widest = self
            .runs
            .iter()
            .max_by_key(|(_, other)| other.measures.len());
        let printed = widest.into_iter().flat_map(|(_, other)| &other.measures);
        printed
            .map(|(name, _)| name.as_str())
            .filter(|name| !is_there(name))
            .collect()
    }
}
