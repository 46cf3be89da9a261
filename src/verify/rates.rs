//! Cuts a table into series along its resolution, and fits each.

use super::Axis;
use super::collapse::{self, Collapse};
use super::fit::{Estimate, fit};
use super::richardson::extrapolate;
use crate::error::{Error, Result};
use crate::experiment::Analysis;
use crate::flow::Measure;
use crate::formula::{find_name, suggestion};
use crate::input::{Resolution, Role, Sheet, familiarity, needs_dimension};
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

/// The flags of `reproduce rates`.
#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    pub x: Option<String>,
    pub columns: Vec<String>,
    pub dim: Option<f64>,
    pub richardson: bool,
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
        let largest = self.values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        if !self.richardson {
            return collapse::find(&self.sizes, &self.values, largest.max(1.0));
        }
        let steps: Vec<_> = self.values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        collapse::find(&self.sizes, &steps, largest)
            .map(|found| Collapse { at: found.at + 1, ..found })
    }

    /// What a reader must know beside the order and the verdict.
    pub fn remark(&self) -> Option<&'static str> {
        match self.estimate.unconfirmed {
            true => Some(
                "the order is unconfirmed: any three values fit some order, and a fourth would test it",
            ),
            false => self.collapse().map(|_| "there is a drop that the order cannot explain"),
        }
    }
}

/// Sizes that differ by less than this share give no order, only noise.
const DISTINCT: f64 = 1e-9;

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
                table.number(quantity, row).filter(|value| value.is_finite())?,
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
            estimate: if richardson { extrapolate(&sizes, &values) } else { fit(&sizes, &values) },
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
                self.rate(table, quantity, rows, labels.describe(keys, rows[0]), richardson)
            };
            quantities.iter().map(rate).filter(|rate| !rate.rows.is_empty()).collect()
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
    let measured = results.measured.iter().filter(|column| table.is_numeric(&column.name));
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
        Self { rates: axis.as_ref().map(rates).unwrap_or_default(), axis }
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

    /// Any solver's table. Rows that repeat a resolution are told apart by their text columns.
    pub fn of_sheet(sheet: &Sheet, options: &TableOptions) -> Result<(Table, Self)> {
        let cells = |k: usize| sheet.rows.iter().map(|row| row[k].clone()).collect();
        let table = Table::new(sheet.names.iter().enumerate().map(|(k, name)| (name, cells(k))));
        let (numeric, text): (Vec<_>, Vec<_>) =
            table.names().into_iter().partition(|name| table.is_numeric(name));
        let find = |written: &String| {
            find_name(written, numeric.iter().copied()).ok_or_else(|| {
                Error::input(format!(
                    "the table has no column of numbers called `{written}`{}",
                    suggestion(written, numeric.iter().copied())
                ))
            })
        };
        let rows: Vec<_> = (0..table.height()).collect();
        let x = options
            .x
            .as_ref()
            .map_or_else(|| choose_x(&table, &numeric, &rows, options.dim.is_some()), find)?;
        let resolution = match (options.dim, Resolution::named(x)) {
            (Some(dim), _) if !(dim > 0.0 && dim.is_finite()) => {
                return Err(Error::input("--dim must be a positive number"));
            }
            (Some(dim), _) => Resolution::Count(dim),
            _ if needs_dimension(x) => {
                return Err(Error::input(format!(
                    "`{x}` is a count, so orders depend on the dimension; give it with --dim, as in --dim 2"
                )));
            }
            (None, named) => named.unwrap_or(Resolution::Size),
        };
        let axis = Axis { along: x.into(), column: x.into(), resolution };
        let keys = if table.groups(&rows, &[x]).len() < rows.len() { text } else { Vec::new() };
        for group in table.groups(&rows, &keys) {
            let unusable = |row: usize| {
                sheet.places[row].error(format!("`{x}` must be a positive number in every row"))
            };
            let mut sizes = group
                .iter()
                .map(|&row| Ok((axis.size(&table, row).ok_or_else(|| unusable(row))?, row)))
                .collect::<Result<Vec<_>>>()?;
            sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
            if let Some(twins) =
                sizes.windows(2).find(|pair| pair[1].0 - pair[0].0 <= DISTINCT * pair[1].0)
            {
                let message = format!(
                    "an earlier row has {} too; give one row a resolution, or name another column with --x",
                    table.describe(&[x], twins[1].1)
                );
                return Err(sheet.places[twins[1].1].error(message));
            }
        }
        let chosen = match options.columns.as_slice() {
            [] => numeric
                .iter()
                .copied()
                .filter(|&name| name != x && Role::guess(name) == Role::Error)
                .collect(),
            names => names.iter().map(find).collect::<Result<Vec<_>>>()?,
        };
        if chosen.is_empty() {
            return Err(Error::input(format!(
                "the table has no column to fit beside `{x}`; name one with --columns"
            )));
        }
        let quantities: Vec<_> =
            chosen.into_iter().map(|name| (name, options.richardson)).collect();
        let rates =
            Self { rates: axis.rates(&table, &table, &quantities, &keys), axis: Some(axis) };
        Ok((table, rates))
    }
}

/// The column with the most telling name, or else the first.
fn choose_x<'a>(
    table: &Table,
    numeric: &[&'a str],
    rows: &[usize],
    counted: bool,
) -> Result<&'a str> {
    let rank = |name: &'a str| {
        let is_count = matches!(Resolution::named(name), Some(Resolution::Count(_)));
        // A cycle does not say by how much it refines, so it is the last resort.
        Some((
            !table.varies(name, rows),
            counted && !needs_dimension(name),
            name.eq_ignore_ascii_case("cycle"),
            familiarity(name).filter(|_| is_count || !counted)?,
            name,
        ))
    };
    let best = numeric.iter().filter_map(|&name| rank(name)).min().map(|found| found.4);
    best.or(numeric.first().copied())
        .ok_or_else(|| Error::input("the table has no column of numbers"))
}
