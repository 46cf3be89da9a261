//! Tecplot's ASCII format in point order: `VARIABLES = …`, then a table for each `ZONE`.

use crate::table::line::{Line, Text, fields};
use crate::table::{Grid, MOST_NAMES};

/// What follows `keyword`, in any case, at the start of a line.
fn after<'a>(keyword: &str, line: &'a str) -> Option<&'a str> {
    let (start, rest) = line.trim_start().split_at_checked(keyword.len())?;
    (start.eq_ignore_ascii_case(keyword) && !rest.starts_with(char::is_alphanumeric))
        .then_some(rest.trim_start())
}

/// Words between spaces or commas, where quotes keep a phrase together.
fn words(text: &str) -> Vec<String> {
    let part = |(k, part): (usize, &str)| match k % 2 {
        1 => vec![part.trim().into()],
        _ => fields(part, &[',']).map(String::from).collect(),
    };
    text.split('"').enumerate().flat_map(part).collect()
}

fn zone_title(settings: &str) -> Option<String> {
    let words = words(&settings.replace('=', " = "));
    let is_title = |three: &&[String]| three[0].eq_ignore_ascii_case("t") && three[1] == "=";
    Some(words.windows(3).find(is_title)?[2].replace(" = ", "="))
}

pub fn find(text: &Text) -> Vec<Grid> {
    let mut header: Option<Line> = None;
    let mut title = None;
    let mut grids = Vec::new();
    // The grid of the present zone, once that has a row.
    let mut open: Option<Grid> = None;
    for raw in text.free().filter(|raw| !raw.is_comment()) {
        if let Some(names) = after("variables", raw.whole).and_then(|rest| rest.strip_prefix('=')) {
            header = Some(text.line(raw, words(names))).filter(Line::is_header);
            grids.extend(open.take());
            continue;
        }
        let Some(header) = &mut header else { continue };
        let line = text.line(raw, words(raw.whole));
        if let Some(settings) = after("zone", raw.whole) {
            title = zone_title(settings);
            grids.extend(open.take());
        } else if open.is_none() && raw.whole.trim_start().starts_with('"') {
            header.cells.extend(line.cells);
        } else if line.numbers >= line.words.max(1) && !raw.whole.contains('=') {
            header.cells.truncate(MOST_NAMES);
            header.number = raw.number;
            let grid = open.get_or_insert_with(|| Grid::new(header, title.take(), Some(' ')));
            let numbers = line.cells.len();
            let variables = grid.names.len();
            if numbers != variables {
                let why = format!("has {numbers} numbers and there are {variables} variables");
                grid.refuse(&line, format!("this row {why}; only point order is read"));
            }
            grid.rows.push(line);
        }
    }
    grids.into_iter().chain(open).collect()
}
