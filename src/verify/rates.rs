//! Cuts a table into series along its resolution, and fits each.

use super::axis::{Axis, Resolution, familiarity, is_quantity, needs_dimension};
use super::fit::{Estimate, fit};
use super::richardson::extrapolate;
use crate::error::{Error, Result};
use crate::experiment::Analysis;
use crate::formula::{find_name, suggestion};
use crate::input::Sheet;
use crate::run::{Results, Table};

/// One quantity in one group of runs, coarsest first.
#[derive(Debug, Clone)]
pub struct Rate {
    pub quantity: String,
    /// The other parameters, as text; empty if there is one group.
    pub group: String,
    pub rows: Vec<usize>,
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

/// Sizes that differ by less than this share give no order, only noise.
const DISTINCT: f64 = 1e-9;

impl Axis {
    pub fn size(&self, table: &Table, row: usize) -> Option<f64> {
        self.resolution.size(table.number(&self.column, row)?)
    }

    /// The axis of a study, along `along` if a claim names one.
    pub fn of_study(results: &Results, analysis: &Analysis, along: Option<&str>) -> Option<Self> {
        let (table, rows) = (&results.runs, results.all_rows());
        let swept =
            || results.swept.iter().map(String::as_str).filter(|name| table.is_numeric(name));
        let usual = swept()
            .filter_map(|name| {
                Some((!table.varies(name, &rows), name != "level", familiarity(name)?, name))
            })
            .min();
        // The built-in solver is refined only by its own parameters; a program, by any.
        let built_in = results.built_in;
        let usual =
            usual.map(|found| found.3).filter(|name| !built_in || ["level", "dt"].contains(name));
        let declared = analysis.along.as_deref().or(analysis.difference.as_deref());
        let own = declared.or(usual).or_else(|| swept().find(|_| !built_in));
        let along = along.or(own)?;

        let declared = |applies: bool| applies && Some(along) == own;
        let others = results.varying(&rows, &[along]);
        let h_follows = table.is_numeric("h")
            && table.groups(&rows, &others).iter().any(|group| table.varies("h", group));
        let column = match (&analysis.x, analysis.dim) {
            (Some(x), _) if declared(true) => find_name(x, table.names()).unwrap_or(x),
            (_, None) if h_follows && Resolution::named(along) != Some(Resolution::Size) => "h",
            _ => along,
        };
        let whole = table.numbers(column).iter().flatten().all(|value| value.fract() == 0.0);
        let guess = Resolution::named(column).unwrap_or(if whole {
            Resolution::Count(1.0)
        } else {
            Resolution::Size
        });
        let resolution = analysis.dim.filter(|_| declared(true)).map_or(guess, Resolution::Count);
        Some(Self { along: along.into(), column: column.into(), resolution })
    }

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
            values,
            richardson,
        }
    }

    fn rates(&self, table: &Table, quantities: &[(&str, bool)], keys: &[&str]) -> Vec<Rate> {
        let groups = table.groups(&(0..table.height()).collect::<Vec<_>>(), keys);
        let of_group = |rows: &Vec<usize>| -> Vec<_> {
            let rate = |&(quantity, richardson)| {
                self.rate(table, quantity, rows, table.describe(keys, rows[0]), richardson)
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
    let is_error = |name: &&str| match (&analysis.difference, built_in) {
        (Some(_), _) => *name == "difference",
        (None, true) => name.contains("_l2"),
        (None, false) => is_quantity(name) && Some(*name) != analysis.x.as_deref(),
    };
    let values = listed(&analysis.values);
    let measured =
        results.measured.iter().map(String::as_str).filter(|name| table.is_numeric(name));
    let errors = listed(&analysis.errors).unwrap_or_else(|| {
        measured
            .filter(is_error)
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
            [] => numeric.iter().copied().filter(|&name| name != x && is_quantity(name)).collect(),
            names => names.iter().map(find).collect::<Result<Vec<_>>>()?,
        };
        if chosen.is_empty() {
            return Err(Error::input(format!(
                "the table has no column to fit beside `{x}`; name one with --columns"
            )));
        }
        let quantities: Vec<_> =
            chosen.into_iter().map(|name| (name, options.richardson)).collect();
        let rates = Self { rates: axis.rates(&table, &quantities, &keys), axis: Some(axis) };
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
