//! `reproduce rates`: the orders of any solver's table.

use crate::report::{Format, Orders};
use crate::verify::Fitted;
use crate::{report, verify};
use std::path::Path;
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;
use tracelab_tables::Sheet;
use tracelab_tables::classify::TableOptions;

const TABLE_MEGABYTES: u64 = 4;

/// What `reproduce rates` has found.
pub struct Rated {
    pub text: String,
    /// Notes on how the table was read.
    pub notes: Vec<String>,
    /// A line for each way in which it falls short of `--min-order`.
    pub shortfalls: Vec<String>,
}

fn fit_file(source: &Arc<Source>, options: &TableOptions) -> Result<verify::Fits> {
    verify::fit_sheets(&Sheet::read_as(source, options)?, options)
}

/// For a file that is refused as it stands: its fits with a quantity a line, if its lines are
/// lists with names; or else the refusal, with the ways out.
fn after_refusal(
    error: Error,
    source: &Arc<Source>,
    options: &TableOptions,
) -> Result<verify::Fits> {
    let mut turned = TableOptions {
        transposed: true,
        ..options.clone()
    };
    let mut fits = fit_file(source, &turned);
    let is_list = |line: &&str| line.trim_end().ends_with([']', ')']);
    let has_lists = source.text.lines().filter(is_list).count() > 1;
    if fits.is_ok() && has_lists {
        return fits;
    }
    if fits.is_err() && !options.gives_sizes() {
        turned.ratio = Some(2.0);
        fits = fit_file(source, &turned);
    }
    let is_convincing = |Fitted { ladder, rates, .. }: &Fitted| {
        let is_named = ladder
            .columns
            .iter()
            .all(|column| !column.heading.is_empty());
        is_named && rates.rates.iter().all(|rate| rate.estimate.verdict.falls())
    };
    let mut message = error.to_string();
    if !options.transposed && fits.is_ok_and(|fits| fits.tables.iter().all(is_convincing)) {
        message += "\nIf each line is a quantity, and each column a run:\n    ";
        message += &turned.command();
    }
    Err(Error::input(format!(
        "{message}\nWhatever the layout, --match 'h = (?<h>\\S+)' takes a column from the text, and \
         --x with --as and --columns says what the columns are."
    )))
}

/// The orders of the tables in a file.
pub fn rates(path: &Path, options: &TableOptions, format: Format) -> Result<Rated> {
    options.check()?;
    let source = match path == Path::new("-") {
        true => Source::from_reader("standard input", std::io::stdin(), TABLE_MEGABYTES)?,
        false => Source::read(path, TABLE_MEGABYTES)?,
    };
    let fits =
        fit_file(&source, options).or_else(|error| after_refusal(error, &source, options))?;
    let orders: Vec<_> = fits
        .tables
        .iter()
        .map(|fitted| Orders {
            table: &fitted.table,
            rates: &fitted.rates,
        })
        .collect();
    let mut text = report::format_rates(&orders, format);

    let mut notes = Vec::new();
    for Fitted { ladder, rates, .. } in &fits.tables {
        notes.extend(ladder.groups.notes.clone());
        notes.extend(rates.hints());
        if let Some(least) = options.min_order {
            notes.extend(rates.unsettled(least));
        }
        let says_so_itself = matches!(format, Format::Table | Format::Markdown);
        if let Some(axis) = rates.axis.as_ref().filter(|_| !says_so_itself) {
            notes.push(format!("orders are {}", axis.meaning()));
        }
    }
    let list = report::aligned(&[vec![fits.left_out.join(", ")]], "");
    match format {
        _ if fits.left_out.is_empty() => {}
        Format::Table => text += &format!("Left out: {}.\n", list.trim_end()),
        _ => notes.push(format!("left out: {}", list.trim_end())),
    }
    notes.dedup();
    let warnings = source
        .warning
        .iter()
        .map(|warning| format!("warning: {warning}"));
    Ok(Rated {
        text,
        notes: warnings
            .chain(notes.iter().map(|note| format!("note: {note}")))
            .collect(),
        shortfalls: options
            .min_order
            .map(|least| fits.shortfalls(least))
            .unwrap_or_default(),
    })
}
