//! Plain text in columns.

use tracelab_base::printable::printable;
use unicode_width::UnicodeWidthStr;

/// Lines of cells, with each column as wide as its widest cell.
pub fn aligned(rows: &[Vec<String>], indent: &str) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width - cell.width())))
            .collect();
        format!(
            "{indent}{}\n",
            cells.join("  ").trim_end().replace('\n', " ")
        )
    };
    printable(&rows.iter().map(line).collect::<String>())
}
