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

pub fn find(text: &Text) -> Vec<Grid> {
    let (mut header, mut grids): (Option<Line>, Vec<Grid>) = (None, Vec::new());
    let (mut title, mut is_new) = (None, true);
    for raw in text.free().filter(|raw| !raw.is_comment()) {
        if let Some(names) = after("variables", raw.whole).and_then(|rest| rest.strip_prefix('=')) {
            (header, is_new) = (
                Some(text.line(raw, words(names))).filter(Line::is_header),
                true,
            );
        }
        let Some(header) = header.as_mut().filter(|header| header.number != raw.number) else {
            continue;
        };
        let line = text.line(raw, words(raw.whole));
        if let Some(settings) = after("zone", raw.whole) {
            (title, is_new) = (zone_title(settings), true);
        } else if is_new && raw.whole.trim_start().starts_with('"') {
            header.cells.extend(line.cells);
        } else if line.numbers >= line.words.max(1) && !raw.whole.contains('=') {
            if std::mem::take(&mut is_new) {
                let names = header.cells.iter().take(2000).cloned().collect();
                grids.push(Grid {
                    title: title.take(),
                    mark: Some(' '),
                    line: raw.number,
                    ..Grid::new(names, header, Vec::new())
                });
            }
            let last = grids.len() - 1;
            let grid = &mut grids[last];
            if line.cells.len() != header.cells.len() && grid.fault.is_none() {
                let message = format!(
                    "this row has {} numbers and there are {} variables; only point order is read",
                    line.cells.len(),
                    header.cells.len()
                );
                grid.fault = Some(line.place.error(message));
            }
            grid.rows.push(line.row());
        }
    }
    grids
}
