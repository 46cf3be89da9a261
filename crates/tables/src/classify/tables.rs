//! Which of a file's tables are of convergence, and how each is read.

use super::ladder::{Ladder, quoted};
use super::reader::{FAILURE, Reader, STATUS, find};
use super::series::Group;
use super::{TableOptions, first_rows, sides::sides};
use crate::guess_role;
use crate::{Column, Resolution, Sheet, is_level_name, is_phase, may_be_cost};
use tracelab_base::error::Result;
use tracelab_base::role::Role;

/// Tables in one file, past which it is refused.
const MAX_TABLES: usize = 1000;
/// Rows that show a table to be one of convergence.
const FEWEST_ROWS: usize = 3;

#[derive(Default)]
pub struct Ladders {
    pub all: Vec<Ladder>,
    /// What was left out of any of the tables, each thing once.
    pub left_out: Vec<String>,
}

/// Against a column of meshes such as `16x16`, if there is one and the flags ask for nothing else.
fn by_sides(sheet: &Sheet, options: &TableOptions) -> Option<Result<Ladder>> {
    let is_free = options.resolution().is_none() && options.sizes.is_empty();
    let sides = sides(sheet, options.x.as_deref()).filter(|_| is_free)?;
    let options = options.declaring(Some(&sides.name), Resolution::Count(1.0));
    let mut sheet = sheet.clone();
    let place = sheet
        .columns
        .iter()
        .position(|column| column.name == sides.name)?;
    sheet.columns[place] = sides;
    Some(Reader::new(&sheet, &options).ladder())
}

/// The table's ladder, with all that the flags leave open taken from the table.
fn inferred(sheet: &Sheet, options: &TableOptions) -> Result<Ladder> {
    let ladder = Reader::new(sheet, options).ladder();
    ladder.or_else(|refusal| by_sides(sheet, options).unwrap_or(Err(refusal)))
}

/// The table's ladder, from the columns that the flags name and no others.
fn declared(sheet: &Sheet, options: &TableOptions) -> Result<Ladder> {
    let all = first_rows(&sheet.columns);
    let mut named = vec![STATUS, FAILURE];
    for written in options.x.iter().chain(&options.by).chain(&options.columns) {
        named.push(find(written, "column", &all)?.name());
    }
    let is_by_levels = options.ratio.is_some() && options.x.is_none();
    let is_named = |column: &Column| {
        named.contains(&column.name.as_str()) || (is_by_levels && is_level_name(&column.name))
    };
    let mut named_only = sheet.clone();
    named_only.columns.retain(is_named);
    let mut ladder = inferred(&named_only, options)?;
    let others = sheet.columns.iter().filter(|other| !is_named(other));
    let others = others.map(|other| format!("`{}` (not asked for)", other.name));
    ladder.left_out.splice(0..0, others);
    Ok(ladder)
}

/// Flags that declare the resolution and the errors switch inference off.
fn ladder(sheet: &Sheet, options: &TableOptions) -> Result<Ladder> {
    let options = &options.with_whole_names(sheet);
    match options.is_declared() {
        true => declared(sheet, options),
        false => inferred(sheet, options),
    }
}

/// Why this is not a table of convergence, if the file has a better one.
fn objection(
    sheet: &Sheet,
    found: &Result<Ladder>,
    options: &TableOptions,
) -> Option<&'static str> {
    let columns = first_rows(&sheet.columns);
    let has_column = |name: &String| find(name, "column", &columns).is_ok();
    let results = Vec::from_iter(columns.iter().filter(|column| column.role == Role::Error));
    if !options.x.as_ref().map_or(has_sizes(sheet), has_column) {
        let is_long = |group: &Group| group.rows.len() >= FEWEST_ROWS;
        let counts_iterations = columns
            .first()
            .is_some_and(|column| column.role == Role::Cost);
        let is_of_errors =
            results.iter().any(|column| column.is_called_an_error()) && !counts_iterations;
        let is_wanted = match found {
            Ok(ladder) => ladder.groups.all.iter().any(is_long),
            // A table of errors that cannot be read is refused, and not passed over.
            Err(_) => is_of_errors && sheet.places.len() >= FEWEST_ROWS && options.x.is_none(),
        };
        return (!is_wanted).then_some("no resolution");
    }
    let is_timed = |name: &str| is_phase(name) || may_be_cost(name);
    let phases = results
        .iter()
        .filter(|column| is_timed(column.name()))
        .count();
    let has_what_is_asked = !results.is_empty() && options.columns.iter().all(has_column);
    // A phase may be called `Error` or `Mesh`, so several plain ones need only be half of them.
    let is_of_timings = 2 * phases > results.len() || (phases > 1 && 2 * phases == results.len());
    if is_of_timings && options.columns.is_empty() {
        Some("timings")
    } else if found.is_err() && !has_what_is_asked {
        Some("nothing to fit")
    } else if sheet.places.len() == 1 {
        Some("one row")
    } else {
        None
    }
}

fn has_sizes(sheet: &Sheet) -> bool {
    let is_size = |column: &Column| !column.is_text && guess_role(&column.name) == Role::Size;
    sheet.columns.iter().any(is_size)
}

/// What table number `k` is called among several: by its title, if no other has that.
fn name_of(sheets: &[Sheet], k: usize) -> String {
    let namesakes = sheets.iter().filter(|sheet| sheet.title == sheets[k].title);
    let title = sheets[k].title.clone().filter(|_| namesakes.count() == 1);
    title.unwrap_or_else(|| format!("table {}", k + 1))
}

/// Reads each table by itself.
pub fn ladders(sheets: &[Sheet], options: &TableOptions) -> Result<Ladders> {
    options.check()?;
    if let Some(sheet) = sheets.get(MAX_TABLES) {
        let count = sheets.len();
        let why = format!("the file has {count} tables, and the limit is {MAX_TABLES}");
        return Err(sheet.header.error(why));
    }
    let all: Vec<_> = sheets.iter().map(|sheet| ladder(sheet, options)).collect();
    let objection_to = |k: usize| objection(&sheets[k], &all[k], options);
    let mut objections: Vec<_> = (0..sheets.len()).map(objection_to).collect();
    let accepted = objections
        .iter()
        .filter(|objection| objection.is_none())
        .count();
    // With none, the likeliest is fitted all the same, or says why it cannot be.
    let likelihood = |&k: &usize| (has_sizes(&sheets[k]), sheets[k].places.len());
    if accepted == 0
        && let Some(likeliest) = (0..sheets.len()).rev().max_by_key(likelihood)
    {
        objections[likeliest] = None;
    }

    let mut ladders = Ladders::default();
    for (k, ladder) in all.into_iter().enumerate() {
        if let Some(why) = objections[k] {
            let table = quoted(&sheets[k].header);
            ladders.left_out.push(format!("the table {table} ({why})"));
            continue;
        }
        let ladder = ladders.all.push_mut(ladder?);
        ladder.title = (accepted > 1).then(|| name_of(sheets, k));
        for item in ladder.left_out.iter().chain(&ladder.gaps) {
            if !ladders.left_out.contains(item) {
                ladders.left_out.push(item.clone());
            }
        }
    }
    Ok(ladders)
}
