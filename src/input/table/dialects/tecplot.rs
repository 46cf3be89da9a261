//! Tecplot's ASCII format in point order: `VARIABLES = …`, then a table for each `ZONE`.

use crate::input::table::Grid;
use crate::input::table::line::{Line, Text};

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
        _ => part
            .split([' ', '\t', ','])
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect(),
    };
    text.split('"').enumerate().flat_map(part).collect()
}

fn zone_title(settings: &str) -> Option<String> {
    let words = words(&settings.replace('=', " = "));
    let title = words
        .windows(3)
        .find(|three| three[0].eq_ignore_ascii_case("t") && three[1] == "=")?;
    Some(title[2].replace(" = ", "="))
}

/// What is known of the rows to come.
#[derive(Default)]
struct Zone {
    title: Option<String>,
    /// Whether it has a grid, which is then the last.
    has_rows: bool,
}

pub fn find(text: &Text) -> Vec<Grid> {
    /// Past this, the table is refused for its width.
    const MOST_NAMES: usize = 2000;
    let mut header: Option<Line> = None;
    let mut zone = Zone::default();
    let mut grids: Vec<Grid> = Vec::new();
    for raw in text.free().filter(|raw| !raw.is_comment()) {
        if let Some(names) = after("variables", raw.whole).and_then(|rest| rest.strip_prefix('=')) {
            header = Some(text.line(raw, words(names))).filter(Line::is_header);
            zone.has_rows = false;
            continue;
        }
        let Some(header) = &mut header else { continue };
        let line = text.line(raw, words(raw.whole));
        if let Some(settings) = after("zone", raw.whole) {
            zone = Zone {
                title: zone_title(settings),
                has_rows: false,
            };
        } else if !zone.has_rows && raw.whole.trim_start().starts_with('"') {
            header.cells.extend(line.cells);
        } else if line.numbers >= line.words.max(1) && !raw.whole.contains('=') {
            if !zone.has_rows {
                let names = header.cells.iter().take(MOST_NAMES).cloned().collect();
                grids.push(Grid {
                    title: zone.title.take(),
                    mark: Some(' '),
                    line: raw.number,
                    ..Grid::new(names, header, Vec::new())
                });
                zone.has_rows = true;
            }
            let grid = grids.last_mut().expect("the zone has a grid");
            add_row(grid, &line, header.cells.len());
        }
    }
    grids
}

fn add_row(grid: &mut Grid, line: &Line, variables: usize) {
    let numbers = line.cells.len();
    if numbers != variables && grid.fault.is_none() {
        grid.fault = Some(line.place.error(format!(
            "this row has {numbers} numbers and there are {variables} variables; \
             only point order is read"
        )));
    }
    grid.rows.push(line.row());
}
