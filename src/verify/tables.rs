//! Orders for the tables in any solver's file, once their columns have been classified.

use super::evidence::UNSETTLED;
use super::{Axis, Rate, Rates, Verdict};
use crate::error::{Error, Result};
use crate::files::shell_word;
use crate::formula::find_name;
use crate::input::classify::{Group, Ladder, TableOptions, ladders};
use crate::input::{Resolution, Sheet, needs_dimension};
use crate::run::Table;

/// One table with its orders.
pub struct Fitted {
    pub table: Table,
    pub rates: Rates,
    pub ladder: Ladder,
}

pub struct Fits {
    pub tables: Vec<Fitted>,
    /// Of all the tables, each thing once.
    pub left_out: Vec<String>,
}

/// The column that a flag names, as the table spells it.
fn spelt(table: &Table, written: &str) -> String {
    find_name(written.trim(), table.names())
        .unwrap_or(written)
        .into()
}

/// A second `--x`: what its name says, or else a size if it holds fractions.
fn second_axis(table: &Table, name: &str) -> Result<Axis> {
    let has_fractions = table
        .numbers(name)
        .iter()
        .flatten()
        .any(|x| x.fract() != 0.0);
    let named = Resolution::named(name).filter(|_| !needs_dimension(name));
    let resolution = named.or(has_fractions.then_some(Resolution::Size));
    let unknown = || {
        Error::input(format!(
            "`{name}` may be a size, a count or a level; give it as the first --x, with --as"
        ))
    };
    Ok(Axis::new(name, resolution.ok_or_else(unknown)?))
}

/// The table's groups, joined where they differ only in what one fit pools.
fn pooled_groups(ladder: &Ladder, axis: &Axis) -> Vec<Group> {
    let pooled = &axis.pooled()[1..];
    let mut groups: Vec<Group> = Vec::new();
    for group in &ladder.groups.all {
        let is_pooled = |part: &&str| {
            pooled
                .iter()
                .any(|name| part.starts_with(&format!("{name} = ")))
        };
        let label =
            Vec::from_iter(group.label.split(", ").filter(|part| !is_pooled(part))).join(", ");
        match groups
            .iter_mut()
            .filter(|_| !pooled.is_empty())
            .find(|earlier| earlier.label == label)
        {
            Some(earlier) => earlier.rows.extend(&group.rows),
            None => groups.push(Group {
                label,
                ..group.clone()
            }),
        }
    }
    groups
}

fn fit(mut ladder: Ladder, options: &TableOptions) -> Result<Fitted> {
    let table = Table::new(
        ladder
            .columns
            .iter()
            .map(|own| (&own.name, own.cells.clone())),
    );
    let seed = options.seed.as_ref().map(|name| spelt(&table, name));
    let partner = options
        .second_x
        .as_ref()
        .map(|name| second_axis(&table, &spelt(&table, name)))
        .transpose()?;
    let axis = Axis {
        floor: options.floor,
        is_least_squares: options.least_squares,
        partner: partner.map(|partner| {
            Box::new(Axis {
                seed: seed.clone(),
                ..partner
            })
        }),
        seed,
        ..Axis::new(&ladder.x, ladder.resolution)
    };
    if let Some(partner) = &axis.partner
        && let Some(row) = (0..table.height()).find(|&row| partner.size(&table, row).is_none())
    {
        return Err(Error::input(format!(
            "row {} of the table has no positive `{}`",
            row + 1,
            partner.column
        )));
    }
    let mut rates = Vec::new();
    for group in pooled_groups(&ladder, &axis) {
        for axis in axis.with_its_partner() {
            let rate = |quantity: &String| {
                axis.rate(
                    &table,
                    quantity,
                    &group.rows,
                    group.label.clone(),
                    options.richardson,
                )
            };
            rates.extend(ladder.quantities.iter().map(rate));
        }
    }
    rates.retain(|rate| !rate.rows.is_empty());
    let splits_groups = |name: &&str| {
        rates.iter().any(|rate| {
            rate.group
                .split(", ")
                .any(|part| part.starts_with(&format!("{name} = ")))
        })
    };
    if let Some(other) = table
        .names()
        .into_iter()
        .filter(|name| axis.is_complemented_by(name))
        .find(splits_groups)
    {
        let [x, other] = [ladder.x.as_str(), other].map(shell_word);
        ladder.groups.notes.push(format!(
            "each {other} is fitted by itself; --x {x} --x {other} fits both at once"
        ));
    }
    let rates = Rates {
        axis: Some(axis),
        rates,
    };
    Ok(Fitted {
        table,
        rates,
        ladder,
    })
}

pub fn fit_sheets(sheets: &[Sheet], options: &TableOptions) -> Result<Fits> {
    // What one fit pools is read as groups first.
    let mut apart = options.clone();
    apart
        .by
        .extend(options.second_x.iter().chain(&options.seed).cloned());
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
        let line = |rate: &Rate| {
            Some(format!(
                "order of {}: {} (bound ≥ {least})",
                rate.name(),
                rate.shortfall(least)?
            ))
        };
        self.rates.iter().filter_map(line).collect()
    }

    /// A line for each that reaches it before its order has settled.
    pub fn unsettled(&self, least: f64) -> Vec<String> {
        let passes = self
            .rates
            .iter()
            .filter(|rate| rate.shortfall(least).is_none());
        let unsettled = passes.filter(|rate| rate.estimate.verdict == Verdict::PreAsymptotic);
        unsettled
            .map(|rate| format!("order of {}: {UNSETTLED}", rate.name()))
            .collect()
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
