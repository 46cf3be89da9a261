//! A table with all its parts known, as it goes to be judged.

use super::numbers::Numbers;
use super::reading::Reading;
use super::series::Groups;
use super::{Reader, holds_steps};
use crate::name::squeezed;
use crate::{Column, Measuring, Resolution, is_level_name};
use tracelab_base::error::{Error, Result};
use tracelab_base::grouping::grouped;
use tracelab_base::role::Role;
use tracelab_base::source::Place;

/// Lines that are named among what is left out.
const NAMED_LINES: usize = 5;

pub struct Ladder {
    /// What it is called, if the file has several.
    pub title: Option<String>,
    /// The table's columns, with any that the flags add.
    pub columns: Vec<Column>,
    pub x: String,
    pub resolution: Resolution,
    pub groups: Groups,
    /// The columns to fit.
    pub quantities: Vec<String>,
    /// Whether the first of them only falls or only rises along x, in each series.
    pub is_orderly: bool,
    /// Columns and lines, each with the reason.
    pub left_out: Vec<String>,
    /// Cells that a fit will have to do without.
    pub gaps: Vec<String>,
}

pub fn quoted(place: &Place) -> String {
    let line = squeezed(place.text().lines().next().unwrap_or_default());
    format!("`{line:.60}`")
}

impl Reader<'_> {
    /// The column of sizes or levels that the flags give, if they give one.
    fn given_column(&self) -> Result<Option<Column>> {
        let Self { sheet, options, .. } = self;
        // `--ratio` is that of the table's own levels, if it has some.
        let has_levels = options.x.is_some()
            || options.measuring == Some(Measuring::Level)
            || sheet
                .columns
                .iter()
                .any(|column| is_level_name(&column.name));
        let is_by_row = options.ratio.is_some() && !has_levels;
        let sizes = &options.sizes;
        if !is_by_row && sizes.is_empty() {
            return Ok(None);
        }
        let mut cells = vec![None; sheet.places.len()];
        for group in self.groups(None)?.all {
            if !is_by_row && group.rows.len() != sizes.len() {
                return Err(sheet.places[group.rows[0]].error(format!(
                    "--sizes gives {} sizes, and the series that starts here has {} rows",
                    sizes.len(),
                    group.rows.len()
                )));
            }
            for (k, row) in group.rows.into_iter().enumerate() {
                cells[row] = Some(if is_by_row { (k + 1) as f64 } else { sizes[k] });
            }
        }
        let mut name = String::from(match options.resolution() {
            _ if is_by_row => "row",
            None | Some(Resolution::Size) => "h",
            Some(_) => "x",
        });
        while sheet.column(&name).is_some() {
            name.push('\'');
        }
        Ok(Some(Column::of_numbers(&name, cells)))
    }

    /// The reading along the column that the flags give.
    fn given_reading<'a>(&'a self, x: &'a Numbers) -> Result<Reading<'a>> {
        let resolution = self.options.resolution().unwrap_or(Resolution::Size);
        let sizes = &self.options.sizes;
        let has_twins = grouped(sizes, |size| size.to_bits()).len() < sizes.len();
        if has_twins || sizes.iter().any(|&x| resolution.size(x).is_none()) {
            let why = "--sizes must be positive, and differ from each other";
            return Err(Error::input(why));
        }
        Reading::new(self, x, resolution, self.groups(None)?).checked()
    }

    /// Whether `column` is the change from each row to the next, so that the first has none.
    fn starts_late(&self, column: &Numbers) -> bool {
        let is_only_first = column.column.faults.iter().all(|fault| fault.row == 0);
        is_only_first && holds_steps(column, &self.numbers)
    }

    /// Rows that lack a value of a fitted column, or whose run has failed.
    fn gaps(&self, x: &Numbers, fitted: &[&Numbers]) -> Vec<String> {
        let gap = |what: &str, row: usize| format!("{what}, as at {}", x.setting(row));
        let failed = (0..self.sheet.places.len()).find(|&row| !self.has_finished(row));
        let mut gaps = Vec::from_iter(failed.map(|row| gap("failed runs", row)));
        for quantity in fitted {
            let name = quantity.name();
            let mut rows = self.rows.iter().skip(self.starts_late(quantity).into());
            let empty = rows.find(|&&row| quantity.values[row].is_none());
            // The finest run of a `[difference]` has none by its nature.
            if !(self.is_our_runs() && name.ends_with("difference")) {
                gaps.extend(empty.map(|&row| gap(&format!("empty cells of `{name}`"), row)));
            }
        }
        gaps
    }

    pub fn ladder(&self) -> Result<Ladder> {
        let sheet = self.sheet;
        let given = self.given_column()?;
        sheet.check()?;
        if self.rows.is_empty() {
            return Err(sheet.header.error("every run in this table has failed"));
        }
        let given_x = given.as_ref().map(Numbers::of);
        let reading = match &given_x {
            Some(x) => self.given_reading(x)?,
            None => self.choose()?,
        };
        let fitted = reading.fitted()?;
        reading.check_side_by_side(&fitted)?;
        // A size that cannot be read may be the better resolution.
        let is_chosen_by_us = self.options.x.is_none() && given.is_none();
        for column in &self.numbers {
            let is_fitted = column.is_in(&fitted) && !self.starts_late(column);
            if is_fitted || (column.role == Role::Size && is_chosen_by_us) {
                column.column.check()?;
            }
        }
        let mut left_out = reading.left_out(&fitted);
        let lines = &self.sheet.passed_over;
        let named = lines.iter().take(NAMED_LINES);
        left_out.extend(named.map(|line| format!("the line {}", quoted(line))));
        if lines.len() > NAMED_LINES {
            left_out.push(format!("{} more lines", lines.len() - NAMED_LINES));
        }
        let mut series = reading.groups.all.iter();
        Ok(Ladder {
            title: None,
            columns: sheet.columns.iter().chain(&given).cloned().collect(),
            x: reading.x.name().into(),
            quantities: fitted.iter().map(|column| column.name().into()).collect(),
            is_orderly: series.all(|group| fitted[0].is_monotone(reading.x, &group.rows)),
            gaps: self.gaps(reading.x, &fitted),
            resolution: reading.resolution,
            groups: reading.groups,
            left_out,
        })
    }
}
