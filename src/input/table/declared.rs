//! Tables that are read only when the flags say what they are: turned on their side, of one
//! column, or without a header.

use super::dialects::latex_cells;
use super::line::{Line, Raw, Text};
use super::number::{is_blank, is_number};
use super::{Grid, Row};
use crate::input::Role;
use crate::input::classify::TableOptions;

fn trimmed(cell: &str) -> String {
    cell.trim().trim_matches('"').to_string()
}

/// A line's cells, between whichever mark it has.
fn cells(raw: &Raw) -> Vec<String> {
    let line = raw.body(' ').trim();
    if line.contains('&') {
        return latex_cells(line);
    }
    let parts_cells = |&mark: &char| line.matches(mark).count() >= 2;
    match ['|', '│', '\t', ';'].into_iter().find(parts_cells) {
        Some(mark) => line.trim_matches(mark).split(mark).map(trimmed).collect(),
        None => cells_of_list(line),
    }
}

/// The label, if there is one, and the items of a list as a program prints it: `name: [1, 2]`.
fn cells_of_list(line: &str) -> Vec<String> {
    let (label, list) = line
        .split_once([':', '='])
        .filter(|(_, list)| !list.contains('='))
        .unwrap_or(("", line));
    let list = list
        .trim()
        .trim_start_matches("array(")
        .trim_matches(['[', ']', '(', ')', ';', ',']);
    let has_label = !label.is_empty();
    // A lone comma between digits, with no label before it, may be a decimal mark.
    let is_parted_by_commas = match list.matches(',').count() {
        0 => false,
        1 => has_label || list.contains(", "),
        _ => true,
    };
    let mut cells = Vec::new();
    if has_label {
        cells.push(trimmed(label));
    }
    if is_parted_by_commas {
        cells.extend(list.split(',').map(trimmed));
    } else {
        cells.extend(list.split_whitespace().map(trimmed));
    }
    cells
}

/// A line of a table on its side.
struct Quantity<'a> {
    raw: &'a Raw<'a>,
    name: String,
    values: Vec<String>,
}

impl<'a> Quantity<'a> {
    fn of(raw: &'a Raw<'a>) -> Option<Self> {
        let mut cells = cells(raw);
        // A header may name the size in each cell, as in `N=16`.
        let named = cells.iter().filter(|cell| cell.contains('=')).count();
        if let Some(first) = cells
            .iter()
            .position(|cell| cell.contains('='))
            .filter(|_| named > 1)
        {
            let name = cells[first].split('=').next().map(trimmed);
            let values = cells[first..]
                .iter()
                .filter_map(|cell| cell.rsplit('=').next());
            cells = name.into_iter().chain(values.map(trimmed)).collect();
        }
        let first = cells
            .iter()
            .enumerate()
            .position(|(k, cell)| is_number(cell) || (k > 0 && is_blank(cell)))?;
        let values = cells.split_off(first);
        let has_numbers = values.len() >= 2 || Role::guess(&cells.join(" ")) == Role::Order;
        let is_mostly_numbers = 2 * values
            .iter()
            .filter(|cell| is_number(cell) || is_blank(cell))
            .count()
            > values.len();
        (has_numbers && is_mostly_numbers && values.iter().any(|cell| is_number(cell))).then(|| {
            Self {
                raw,
                name: cells.join(" ").trim().into(),
                values,
            }
        })
    }
}

fn turned(text: &Text, mut block: Vec<Quantity>, options: &TableOptions) -> Grid {
    let place = text.place_from(block[0].raw, block[block.len() - 1].raw);
    let header = text.line(block[0].raw, Vec::new());
    let mut passed_over = Vec::new();
    // A last column may hold each line's order, which is no run.
    let width = block[0].values.len();
    if let Some(last) = block[0]
        .values
        .last()
        .filter(|last| Role::guess(last) == Role::Order)
    {
        let place = header.place.within(last, 0..last.len());
        passed_over.push(Row {
            place,
            ..header.row()
        });
        block
            .iter_mut()
            .for_each(|own| own.values.truncate(width - 1));
    }
    // A line that the flags leave out need not be as long as those that they name.
    let is_named = |own: &Quantity| {
        options
            .x
            .iter()
            .chain(&options.columns)
            .any(|name| *name == own.name)
    };
    let named = block
        .iter()
        .filter(|own| is_named(own))
        .map(|own| own.values.len())
        .max();
    if let Some(runs) = named.filter(|_| options.gives_sizes() && !options.columns.is_empty()) {
        let others = block.extract_if(.., |own| !is_named(own) && own.values.len() != runs);
        passed_over.extend(others.map(|own| text.line(own.raw, Vec::new()).row()));
    }
    let runs = block.iter().map(|own| own.values.len()).max().unwrap_or(0);
    let mut rows = vec![
        Row {
            place,
            ..header.row()
        };
        runs
    ];
    let mut fault = None;
    for Quantity { raw, name, values } in &block {
        // The first run has no order.
        let lacking = runs - values.len();
        if lacking > 0 && Role::guess(name) != Role::Order {
            let message = format!(
                "this line has {} values, and another has {runs}; write - in an empty cell",
                values.len()
            );
            fault = fault.or(Some(text.place(raw).error(message)));
        }
        let cells = std::iter::repeat_n(String::new(), lacking).chain(values.iter().cloned());
        rows.iter_mut()
            .zip(cells)
            .for_each(|(row, cell)| row.cells.push(cell));
    }
    let names = block.iter().map(|quantity| quantity.name.clone()).collect();
    Grid {
        fault,
        passed_over,
        ..Grid::new(names, &header, rows)
    }
}

/// Tables with a quantity a line and a run a column. One ends where its first name comes again.
pub fn transposed(text: &Text, options: &TableOptions) -> Vec<Grid> {
    let mut blocks: Vec<Vec<Quantity>> = Vec::new();
    for quantity in text.free().filter_map(Quantity::of) {
        match blocks.last_mut() {
            Some(block) if block[0].name != quantity.name || quantity.name.is_empty() => {
                block.push(quantity)
            }
            _ => blocks.push(vec![quantity]),
        }
    }
    blocks
        .into_iter()
        .map(|block| turned(text, block, options))
        .collect()
}

/// The longest stretch of lines that hold only numbers, under its name if it is one column.
pub fn bare(text: &Text) -> Option<Grid> {
    let lines: Vec<_> = text
        .free()
        .map(|raw| {
            let cells = raw
                .body(' ')
                .split([' ', '\t', ',', ';', '|'])
                .filter(|cell| !cell.is_empty());
            text.line(raw, cells.map(String::from).collect())
        })
        .collect();
    let is_row = |line: &Line| line.is_row() && line.words == 0;
    let uncommented: Vec<_> = lines.iter().filter(|line| !line.comment).collect();
    let stretches =
        uncommented.chunk_by(|a, b| is_row(a) && is_row(b) && a.cells.len() == b.cells.len());
    let rows = stretches
        .filter(|rows| rows.len() >= 2)
        .max_by_key(|rows| rows.len())?;
    let width = rows[0].cells.len();
    let above = lines
        .iter()
        .rfind(|line| line.number < rows[0].number)
        .filter(|line| line.is_header() && width == 1);
    let names = match above {
        Some(header) => vec![header.cells.join(" ")],
        None => (1..=width)
            .map(|column| format!("column{column}"))
            .collect(),
    };
    let others = lines.iter().filter(|line| {
        line.numbers > 0
            && rows
                .binary_search_by_key(&line.number, |row| row.number)
                .is_err()
    });
    let passed_over = others.map(Line::row).collect();
    let grid = Grid::new(
        names,
        above.unwrap_or(rows[0]),
        rows.iter().map(|line| line.row()).collect(),
    );
    Some(Grid {
        passed_over,
        ..grid
    })
}
