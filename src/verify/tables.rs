//! Orders for the tables in any solver's file, once their columns have been classified.

use super::axis::OtherResolution;
use super::evidence::UNSETTLED;
use super::{Axis, Rate, Rates, Verdict};
use crate::run::Table;
use tracelab_base::error::{Error, Result};
use tracelab_base::files::shell_word;
use tracelab_base::grouping::grouped;
use tracelab_formula::find_name;
use tracelab_tables::classify::{Ladder, TableOptions, ladders};
use tracelab_tables::{Resolution, Sheet, needs_dimension};

/// One table with its orders.
pub struct Fitted {
    pub table: Table,
    pub rates: Rates,
    pub ladder: Ladder,
}

pub struct Fits {
    pub tables: Vec<Fitted>,
    /// What was left out of any of the tables, each thing once.
    pub left_out: Vec<String>,
}

/// The column that a flag names, as the table spells it.
fn spelt(table: &Table, written: &str) -> String {
    let found = find_name(written.trim(), table.names());
    found.unwrap_or(written).into()
}

/// A second `--x`: what its name says, or else a size if it holds fractions.
fn second_axis(table: &Table, name: &str) -> Result<Axis> {
    let has_fractions = table
        .numbers(name)
        .iter()
        .flatten()
        .any(|x| x.fract() != 0.0);
    let named = Resolution::named(name).filter(|_| !needs_dimension(name));
    let Some(resolution) = named.or(has_fractions.then_some(Resolution::Size)) else {
        let why = "may be a size, a count or a level; give it as the first --x, with --as";
        return Err(Error::input(format!("`{name}` {why}")));
    };
    let axis = Axis::new(name, resolution);
    if let Some(row) = (1..=table.height()).find(|&row| axis.size(table, row - 1).is_none()) {
        let why = format!("row {row} of the table has no positive `{name}`");
        return Err(Error::input(why));
    }
    Ok(axis)
}

fn axis(table: &Table, ladder: &Ladder, options: &TableOptions) -> Result<Axis> {
    let mut axis = Axis::new(&ladder.x, ladder.resolution);
    axis.floor = options.floor;
    axis.is_least_squares = options.least_squares;
    axis.declared_order = options.order;
    axis.seed = options.seed.as_ref().map(|name| spelt(table, name));
    if let Some(name) = &options.second_x {
        let mut partner = second_axis(table, &spelt(table, name))?;
        partner.seed = axis.seed.clone();
        axis.partner = Some(Box::new(partner));
    }
    Ok(axis)
}

/// The resolution of time beside that of space, or the other way round, if it groups the rows.
fn other_resolution(table: &Table, ladder: &Ladder, axis: &Axis) -> Option<OtherResolution> {
    let mut keys = table.names();
    keys.retain(|&name| ladder.groups.has_key(name) && axis.seed.as_deref() != Some(name));
    let other = keys.remove(keys.iter().position(|name| axis.is_complemented_by(name))?);
    let fixed = keys.into_iter().chain([axis.column.as_str()]);
    Some(OtherResolution {
        fixed: fixed.map(String::from).collect(),
        axis: Box::new(Axis {
            seed: axis.seed.clone(),
            ..second_axis(table, other).ok()?
        }),
    })
}

fn fit(mut ladder: Ladder, options: &TableOptions) -> Result<Fitted> {
    let columns = ladder.columns.iter();
    let table = Table::new(columns.map(|column| (&column.name, column.cells.clone())));
    let mut axis = axis(&table, &ladder, options)?;
    axis.other = other_resolution(&table, &ladder, &axis);
    let groups = &ladder.groups;
    // Groups that differ only in what one fit pools are joined.
    let pooled = &axis.pooled()[1..];
    let settings = |&k: &usize| groups.settings(&groups.all[k], pooled);
    let mut rates = Vec::new();
    for joined in grouped(0..groups.all.len(), |k| {
        (settings(k), pooled.is_empty().then_some(*k))
    }) {
        let rows = Vec::from_iter(joined.iter().flat_map(|&k| groups.all[k].rows.clone()));
        let label = [ladder.title.as_slice(), &settings(&joined[0])]
            .concat()
            .join(", ");
        for axis in axis.with_its_partner() {
            let rate =
                |name: &String| axis.rate(&table, name, &rows, label.clone(), options.richardson);
            rates.extend(ladder.quantities.iter().map(rate));
        }
    }
    rates.retain(|rate| !rate.rows.is_empty());
    let splits_groups = |name: &str| groups.has_key(name) && !pooled.contains(&name);
    let mut names = table.names().into_iter();
    if let Some(other) = names.find(|name| splits_groups(name) && axis.is_complemented_by(name)) {
        let [x, other] = [ladder.x.as_str(), other].map(shell_word);
        let note =
            format!("each {other} is fitted by itself; --x {x} --x {other} fits both at once");
        ladder.groups.notes.push(note);
    }
    let axis = Some(axis);
    Ok(Fitted {
        rates: Rates { axis, rates },
        table,
        ladder,
    })
}

pub fn fit_sheets(sheets: &[Sheet], options: &TableOptions) -> Result<Fits> {
    // What one fit pools is read as groups first.
    let mut apart = options.clone();
    apart.by.extend(options.second_x.clone());
    apart.by.extend(options.seed.clone());
    let ladders = ladders(sheets, &apart)?;
    let tables = ladders.all.into_iter().map(|ladder| fit(ladder, options));
    Ok(Fits {
        tables: tables.collect::<Result<_>>()?,
        left_out: ladders.left_out,
    })
}

impl Rates {
    /// Of `quantities`, over all the rows of a table.
    pub fn along(axis: Axis, table: &Table, quantities: &[&str]) -> Self {
        let rows = Vec::from_iter(0..table.height());
        let rate = |quantity: &&str| axis.rate(table, quantity, &rows, String::new(), false);
        Self {
            rates: quantities.iter().map(rate).collect(),
            axis: Some(axis),
        }
    }

    /// A line for each fit that falls short of the order `least`.
    pub fn shortfalls(&self, least: f64) -> Vec<String> {
        self.rates
            .iter()
            .filter_map(|rate| rate.shortfall_line(least))
            .collect()
    }

    /// A line for each that reaches it before its order has settled.
    pub fn unsettled(&self, least: f64) -> Vec<String> {
        self.rates
            .iter()
            .filter_map(|rate| rate.unsettled_line(least))
            .collect()
    }
}

impl Rate {
    /// How it falls short of the order `least`, if it does.
    pub fn shortfall_line(&self, least: f64) -> Option<String> {
        Some(format!(
            "order of {}: {} (bound ≥ {least})",
            self.name(),
            self.shortfall(least)?
        ))
    }

    /// A note if it reaches the order `least` before its order has settled.
    pub fn unsettled_line(&self, least: f64) -> Option<String> {
        let is_unsettled =
            self.shortfall(least).is_none() && self.estimate.verdict == Verdict::PreAsymptotic;
        is_unsettled.then(|| format!("order of {}: {UNSETTLED}", self.name()))
    }
}

impl Fits {
    /// A line for each way in which the tables fall short of the order `least`.
    pub fn shortfalls(&self, least: f64) -> Vec<String> {
        let mut lines = Vec::new();
        for Fitted { rates, ladder, .. } in &self.tables {
            lines.extend(rates.shortfalls(least));
            let gaps = ladder.gaps.iter();
            lines.extend(gaps.map(|gap| format!("not judged: the table has {gap}")));
            if rates.rates.is_empty() {
                lines.push("not judged: no column has a value to fit".into());
            }
        }
        lines
    }
}
