//! Cuts a table into series along its resolution, and fits each.

use super::Axis;
use super::collapse::{self, Collapse};
use super::fit::{Estimate, fit};
use super::richardson::extrapolate;
use crate::experiment::Analysis;
use crate::flow::Measure;
use crate::formula::find_name;
use crate::input::{Role, needs_dimension};
use crate::run::{Results, Table};

/// One quantity in one group of runs, coarsest first.
#[derive(Debug, Clone)]
pub struct Rate {
    pub quantity: String,
    /// The other parameters, as text; empty if there is one group.
    pub group: String,
    pub rows: Vec<usize>,
    pub sizes: Vec<f64>,
    pub values: Vec<f64>,
    /// Whether the values are extrapolated, as opposed to being errors.
    pub richardson: bool,
    pub estimate: Estimate,
}

#[derive(Debug, Clone, Default)]
pub struct Rates {
    /// `None` if nothing is refined.
    pub axis: Option<Axis>,
    pub rates: Vec<Rate>,
}

impl Rate {
    /// The quantity, with its group if there are several.
    pub fn name(&self) -> String {
        if self.group.is_empty() {
            self.quantity.clone()
        } else {
            format!("{}, {}", self.quantity, self.group)
        }
    }

    /// For values, it is their steps that must not collapse.
    pub(super) fn collapse(&self) -> Option<Collapse> {
        let largest = self
            .values
            .iter()
            .fold(0.0, |largest: f64, value| largest.max(value.abs()));
        if !self.richardson {
            return collapse::find(&self.sizes, &self.values, largest.max(1.0));
        }
        let steps: Vec<_> = self
            .values
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        collapse::find(&self.sizes, &steps, largest).map(|found| Collapse {
            at: found.at + 1,
            ..found
        })
    }

    /// What a reader must know beside the order and the verdict.
    pub fn remark(&self) -> Option<&'static str> {
        match self.estimate.unconfirmed {
            true => Some(
                "the order is unconfirmed: any three values fit some order, and a fourth would test it",
            ),
            false => self
                .collapse()
                .map(|_| "there is a drop that the order cannot explain"),
        }
    }
}

/// Sizes that differ by less than this share give no order, only noise.
pub(super) const DISTINCT: f64 = 1e-9;

impl Axis {
    /// Fits `quantity` in `rows`, less those without a size or a value.
    pub(super) fn rate(
        &self,
        table: &Table,
        quantity: &str,
        rows: &[usize],
        group: String,
        richardson: bool,
    ) -> Rate {
        let point = |&row: &usize| {
            Some((
                self.size(table, row)?,
                table
                    .number(quantity, row)
                    .filter(|value| value.is_finite())?,
                row,
            ))
        };
        let mut points: Vec<_> = rows.iter().filter_map(point).collect();
        points.sort_by(|a, b| b.0.total_cmp(&a.0));
        points.dedup_by(|fine, coarse| coarse.0 - fine.0 <= DISTINCT * coarse.0);
        let (sizes, values): (Vec<_>, Vec<_>) =
            points.iter().map(|point| (point.0, point.1)).unzip();
        Rate {
            quantity: quantity.into(),
            estimate: if richardson {
                extrapolate(&sizes, &values)
            } else {
                fit(&sizes, &values)
            },
            rows: points.iter().map(|point| point.2).collect(),
            group,
            sizes,
            values,
            richardson,
        }
    }

    /// Fits each quantity in each group of rows that agree in the columns `keys` of `labels`.
    pub(super) fn rates(
        &self,
        table: &Table,
        labels: &Table,
        quantities: &[(&str, bool)],
        keys: &[&str],
    ) -> Vec<Rate> {
        let groups = labels.groups(&(0..table.height()).collect::<Vec<_>>(), keys);
        let of_group = |rows: &Vec<usize>| -> Vec<_> {
            let rate = |&(quantity, richardson)| {
                self.rate(
                    table,
                    quantity,
                    rows,
                    labels.describe(keys, rows[0]),
                    richardson,
                )
            };
            quantities
                .iter()
                .map(rate)
                .filter(|rate| !rate.rows.is_empty())
                .collect()
        };
        groups.iter().flat_map(of_group).collect()
    }
}

/// The columns of a study that are errors, and those that are values to extrapolate.
pub fn quantities<'a>(results: &'a Results, analysis: &'a Analysis) -> Vec<(&'a str, bool)> {
    let table = &results.runs;
    let listed = |names: &'a Option<Vec<String>>| -> Option<Vec<&str>> {
        Some(
            names
                .as_ref()?
                .iter()
                .map(|name| find_name(name, table.names()).unwrap_or(name))
                .collect(),
        )
    };
    let built_in = results.built_in;
    let is_error = |column: &&Measure| match &analysis.difference {
        Some(_) => column.name == "difference",
        None => column.role == Role::Error && Some(&column.name) != analysis.x.as_ref(),
    };
    let values = listed(&analysis.values);
    let measured = results
        .measured
        .iter()
        .filter(|column| table.is_numeric(&column.name));
    let errors = listed(&analysis.errors).unwrap_or_else(|| {
        measured
            .filter(is_error)
            .map(|column| column.name.as_str())
            .filter(|name| !values.iter().flatten().any(|value| value == name))
            .collect()
    });
    let values = values
        .unwrap_or_else(|| Vec::from_iter((built_in && errors.is_empty()).then_some("energy_end")));
    errors
        .into_iter()
        .map(|name| (name, false))
        .chain(values.into_iter().map(|name| (name, true)))
        .collect()
}

impl Rates {
    pub fn of_study(results: &Results, analysis: &Analysis) -> Self {
        let axis = Axis::of_study(results, analysis, None);
        let rates = |axis: &Axis| {
            axis.rates(
                &results.runs,
                &results.settings,
                &quantities(results, analysis),
                &results.varying(&results.all_rows(), &[&axis.along]),
            )
        };
        Self {
            rates: axis.as_ref().map(rates).unwrap_or_default(),
            axis,
        }
    }

    /// Signs that a table's columns are not what they were taken for.
    pub fn hints(&self, has_dimension: bool) -> Vec<String> {
        let all_rise = self
            .rates
            .iter()
            .all(|rate| rate.estimate.order.is_some_and(|order| order < -0.25));
        let counted = self.axis.iter().filter(|_| all_rise && !has_dimension);
        let counted = counted.map(|axis| {
            format!(
                "every column grows with finer {0}; if {0} counts cells, give --dim",
                axis.column
            )
        });
        let signed = self
            .rates
            .iter()
            .filter(|rate| !rate.richardson && rate.values.iter().any(|&value| value < 0.0));
        let signed = signed.map(|rate| {
            format!(
                "`{}` has negative errors, whose sizes are fitted; for values, give --richardson",
                rate.quantity
            )
        });
        counted.chain(signed).collect()
    }

    /// A warning if the orders rest on a dimension that the study does not give.
    pub fn doubt(&self, analysis: &Analysis) -> Option<String> {
        let axis = self
            .axis
            .as_ref()
            .filter(|axis| needs_dimension(&axis.column) && analysis.dim.is_none())?;
        Some(format!(
            "orders: they take {axis}, as on a line; give `dim` in [rates] to say in how many dimensions `{}` counts",
            axis.column
        ))
    }
}
