//! Orders for the tables in any solver's file: which to fit, against what, and what is left out.
//!
//! A wrong order may go into a paper, and a refusal costs seconds. So names only suggest, numbers
//! decide, and doubt refuses. [`choice`] finds the resolution, [`groups`] the series, and
//! [`quantities`] the errors.

mod abreast;
mod choice;
mod doubts;
mod evidence;
mod fitted;
mod groups;
mod numbers;
mod options;
mod quantities;
mod reader;
mod reading;
mod series;
mod trends;

pub use fitted::Fitted;
pub use options::TableOptions;

use super::{Rate, Verdict};
use crate::error::Result;
use crate::input::{
    Column, Resolution, Role, Sheet, is_error_name, is_phase, may_be_cost, rounded,
};
use reader::{Reader, given_column, quoted};

/// Tables in one file, past which it is refused.
const MAX_TABLES: usize = 1000;
/// Rows that show a table to be one of convergence.
const FEWEST_ROWS: usize = 3;

pub struct Fits {
    pub tables: Vec<Fitted>,
    /// Of all the tables, each thing once.
    pub left_out: Vec<String>,
}

/// Against a column of meshes such as `16x16`, if there is one and the flags ask for nothing else.
fn fit_by_sides(sheet: &Sheet, options: &TableOptions) -> Option<Result<Fitted>> {
    if options.resolution().is_some() || !options.sizes.is_empty() {
        return None;
    }
    let found = sheet.by_sides(options.x.as_deref())?;
    let options = options.declaring(Some(&found.name), Resolution::Count(1.0));
    Some(Reader::new(&found.sheet, &options, None).fit())
}

fn fit_sheet(sheet: &Sheet, options: &TableOptions) -> Result<Fitted> {
    let given = given_column(sheet, options)?;
    let fitted = Reader::new(sheet, options, given.as_ref()).fit();
    fitted.or_else(|refusal| fit_by_sides(sheet, options).unwrap_or(Err(refusal)))
}

fn has_role(sheet: &Sheet, role: Role) -> bool {
    sheet.columns.iter().any(|column| column.role == role)
}

/// Whether it has errors of a discretisation, and not those of a solver's iterations.
fn is_of_errors(sheet: &Sheet) -> bool {
    let counts_iterations = sheet
        .columns
        .first()
        .is_some_and(|first| first.role == Role::Cost);
    let is_error = |column: &Column| column.role == Role::Error && is_error_name(&column.name);
    !counts_iterations && sheet.places.len() >= FEWEST_ROWS && sheet.columns.iter().any(is_error)
}

/// Why this is not a table of convergence, if the file has a better one.
fn objection(
    sheet: &Sheet,
    fitted: &Result<Fitted>,
    options: &TableOptions,
) -> Option<&'static str> {
    let has_column = |name: &String| {
        sheet
            .columns
            .iter()
            .any(|column| column.name.eq_ignore_ascii_case(name))
    };
    let has_sizes = options
        .x
        .as_ref()
        .map_or(has_role(sheet, Role::Size), has_column);
    if !has_sizes {
        let is_wanted = match fitted {
            Ok(fitted) => fitted
                .rates
                .rates
                .iter()
                .any(|rate| rate.rows.len() >= FEWEST_ROWS),
            // A table of errors that cannot be read is refused, and not passed over.
            Err(_) => is_of_errors(sheet) && options.x.is_none(),
        };
        return (!is_wanted).then_some("no resolution");
    }
    let results: Vec<_> = sheet
        .columns
        .iter()
        .filter(|own| own.role == Role::Error)
        .collect();
    let phases = results
        .iter()
        .filter(|column| is_phase(&column.name) || may_be_cost(&column.name))
        .count();
    let has_what_is_asked = !results.is_empty() && options.columns.iter().all(has_column);
    // A phase may be called `Error` or `Mesh`, so several plain ones need only be half of them.
    let is_of_timings = 2 * phases > results.len() || (phases > 1 && 2 * phases == results.len());
    if is_of_timings && options.columns.is_empty() {
        Some("timings")
    } else if fitted.is_err() && !has_what_is_asked {
        Some("nothing to fit")
    } else if sheet.places.len() == 1 {
        Some("one row")
    } else {
        None
    }
}

/// What table number `k` is called among several: by its title, if no other has that.
fn name_of(sheets: &[Sheet], k: usize) -> String {
    let namesakes = sheets.iter().filter(|sheet| sheet.title == sheets[k].title);
    let title = sheets[k].title.clone().filter(|_| namesakes.count() == 1);
    title.unwrap_or_else(|| format!("table {}", k + 1))
}

impl Fits {
    /// With a `name`, that goes before each of the table's groups.
    fn add(&mut self, mut fitted: Fitted, name: Option<String>) {
        if let Some(name) = name {
            for rate in &mut fitted.rates.rates {
                rate.group = match rate.group.as_str() {
                    "" => name.clone(),
                    group => format!("{name}, {group}"),
                };
            }
        }
        for item in fitted.left_out.iter().chain(&fitted.gaps) {
            if !self.left_out.contains(item) {
                self.left_out.push(item.clone());
            }
        }
        self.tables.push(fitted);
    }
}

/// Fits each table by itself.
pub fn fit_sheets(sheets: &[Sheet], options: &TableOptions) -> Result<Fits> {
    options.check()?;
    if let Some(sheet) = sheets.get(MAX_TABLES) {
        let count = sheets.len();
        let why = format!("the file has {count} tables, and the limit is {MAX_TABLES}");
        return Err(sheet.header.error(why));
    }
    let all: Vec<_> = sheets
        .iter()
        .map(|sheet| fit_sheet(sheet, options))
        .collect();
    let objection_to = |k: usize| objection(&sheets[k], &all[k], options);
    let mut objections: Vec<_> = (0..sheets.len()).map(objection_to).collect();
    let accepted = objections.iter().filter(|own| own.is_none()).count();
    // With none, the likeliest is fitted all the same, or says why it cannot be.
    let likelihood = |&k: &usize| (has_role(&sheets[k], Role::Size), sheets[k].places.len());
    if accepted == 0
        && let Some(likeliest) = (0..sheets.len()).rev().max_by_key(likelihood)
    {
        objections[likeliest] = None;
    }

    let mut fits = Fits {
        tables: Vec::new(),
        left_out: Vec::new(),
    };
    for (k, fitted) in all.into_iter().enumerate() {
        match objections[k] {
            Some(why) => {
                let table = quoted(&sheets[k].header);
                fits.left_out.push(format!("the table {table} ({why})"));
            }
            None => fits.add(fitted?, (accepted > 1).then(|| name_of(sheets, k))),
        }
    }
    Ok(fits)
}

/// Why `rate` does not reach the order `least`, as an order claim would judge it. Two rows do.
fn shortfall(rate: &Rate, least: f64) -> Option<String> {
    let verdict = rate.estimate.verdict;
    let falls = matches!(
        verdict,
        Verdict::Converging | Verdict::PreAsymptotic | Verdict::TooFewPoints
    );
    let order = [rate.estimate.order, rate.estimate.finest()]
        .into_iter()
        .flatten()
        .reduce(f64::min);
    match order {
        _ if rate.collapse().is_some() => {
            Some("there is a drop that the order cannot explain".into())
        }
        None => Some(format!("there is no order ({})", verdict.name())),
        Some(order) if order < least => {
            let mut texts = (3..=17).map(|digits| rounded(order, digits));
            texts.find(|text| text.parse().is_ok_and(|shown: f64| shown < least))
        }
        Some(_) => (!falls).then(|| verdict.name().into()),
    }
}

impl Fits {
    /// A line for each way in which the tables fall short of the order `least`.
    pub fn shortfalls(&self, least: f64) -> Vec<String> {
        let mut lines = Vec::new();
        for fitted in &self.tables {
            for rate in &fitted.rates.rates {
                lines.extend(
                    shortfall(rate, least)
                        .map(|why| format!("order of {}: {why} (bound ≥ {least})", rate.name())),
                );
            }
            lines.extend(
                fitted
                    .gaps
                    .iter()
                    .map(|gap| format!("not judged: the table has {gap}")),
            );
            if fitted.rates.rates.is_empty() {
                lines.push("not judged: no column has a value to fit".into());
            }
        }
        lines
    }
}
