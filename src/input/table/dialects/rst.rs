//! reStructuredText's `list-table`. Its other tables are cells between bars or spaces.

use super::delimited;
use crate::input::table::Grid;
use crate::input::table::line::{Line, Raw, Text};
use crate::input::table::number::is_number;
use crate::input::typeset::plain_text;

/// The text after the dash of a list's item.
fn item(text: &str) -> Option<&str> {
    let rest = text.trim_start().strip_prefix('-')?;
    (rest.is_empty() || rest.starts_with(' ')).then(|| rest.trim())
}

/// The cells of the row that `raw` opens with `* -`, and the bytes that it takes.
fn row(text: &Text, raw: &Raw) -> Option<(Vec<String>, std::ops::Range<usize>)> {
    let mut lines = text.whole()[raw.start..].split_inclusive('\n');
    let opening = lines.next()?;
    let mut cells = vec![item(opening.trim_start().strip_prefix('*')?)?.to_string()];
    let mut end = raw.start + opening.len();
    for line in lines {
        let is_inside = line.starts_with("  ") && !line.trim_start().starts_with("* ");
        match (item(line.trim_end()), cells.last_mut()) {
            _ if !is_inside && !line.trim().is_empty() => break,
            (Some(cell), _) => cells.push(cell.into()),
            (None, Some(cell)) => *cell = format!("{cell} {}", line.trim()).trim().into(),
            (None, None) => {}
        }
        end += line.len();
    }
    let plain = |cell: String| {
        if is_number(&cell) {
            cell
        } else {
            plain_text(&cell)
        }
    };
    Some((cells.into_iter().map(plain).collect(), raw.start..end))
}

pub fn find(text: &Text) -> Vec<Grid> {
    if !text.whole().contains("list-table::") {
        return Vec::new();
    }
    let mut lines: Vec<Line> = Vec::new();
    let mut taken = Vec::new();
    let mut title = None;
    let mut grids = Vec::new();
    let mut close = |lines: &mut Vec<Line>, taken: &mut Vec<usize>, title: Option<String>| {
        for grid in delimited::grids(lines, '|', text.purpose) {
            grids.push(Grid {
                title: title.clone(),
                continuations: taken.clone(),
                ..grid
            });
        }
        lines.clear();
        taken.clear();
    };
    for raw in text.free() {
        if let Some((_, caption)) = raw.whole.split_once("list-table::") {
            close(&mut lines, &mut taken, title.take());
            title = Some(caption.trim().to_string()).filter(|caption| !caption.is_empty());
        } else if let Some((cells, span)) = row(text, raw) {
            lines.push(Line {
                spaced: false,
                ..text.line(raw, cells)
            });
            taken.extend(text.lines_within(&span));
        } else if raw.whole.trim_start().starts_with(':') {
            taken.push(raw.number);
        }
    }
    close(&mut lines, &mut taken, title);
    grids
}
