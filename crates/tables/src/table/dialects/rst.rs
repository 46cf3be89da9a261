//! reStructuredText's `list-table`. Its other tables are cells between bars or spaces.

use super::{delimited, latex};
use crate::table::Grid;
use crate::table::line::{Raw, Text};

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
    Some((latex::plain_cells(cells), raw.start..end))
}

pub fn find(text: &Text) -> Vec<Grid> {
    const DIRECTIVE: &str = "list-table::";
    if !text.whole().contains(DIRECTIVE) {
        return Vec::new();
    }
    let free: Vec<_> = text.free().collect();
    let mut grids = Vec::new();
    for table in free.chunk_by(|_, next| !next.whole.contains(DIRECTIVE)) {
        let caption = table[0].whole.split_once(DIRECTIVE);
        let title = caption.map(|(_, caption)| caption.trim());
        let mut lines = Vec::new();
        let mut taken = Vec::new();
        for raw in &table[usize::from(title.is_some())..] {
            if let Some((cells, span)) = row(text, raw) {
                lines.push_mut(text.line(raw, cells)).spaced = false;
                taken.extend(text.lines_within(&span));
            } else if raw.whole.trim_start().starts_with(':') {
                taken.push(raw.number);
            }
        }
        for mut grid in delimited::grids(text, &lines, '|') {
            grid.title = title.filter(|title| !title.is_empty()).map(String::from);
            grid.continuations = taken.clone();
            grids.push(grid);
        }
    }
    grids
}
