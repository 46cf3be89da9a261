//! Tables that are read only when the flags say what they are: turned on their side, of one
//! column, or without a header.

use super::Grid;
use super::dialects::latex_cells;
use super::line::{Line, Raw, Text, fields};
use super::number::{is_blank, is_number};
use crate::classify::TableOptions;
use crate::is_order_name;

fn trimmed(cell: &str) -> String {
    cell.trim().trim_matches('"').to_string()
}

/// A line's cells, between whichever mark it has.
fn cells(raw: &Raw) -> Vec<String> {
    let line = raw.body(' ').trim();
    let parts_cells = |&mark: &char| line.matches(mark).count() >= 2;
    match ['|', '│', '\t', ';'].into_iter().find(parts_cells) {
        _ if line.contains('&') => latex_cells(line),
        Some(mark) => line.trim_matches(mark).split(mark).map(trimmed).collect(),
        None => cells_of_list(line),
    }
}

/// The label, if there is one, and the items of a list as a program prints it: `name: [1, 2]`.
fn cells_of_list(line: &str) -> Vec<String> {
    let parts = line.split_once([':', '=']);
    let labelled = parts.filter(|(_, list)| !list.contains('='));
    let (label, list) = labelled.unwrap_or(("", line));
    let list = list.trim().trim_start_matches("array(");
    let list = list.trim_matches(['[', ']', '(', ')', ';', ',']);
    let mut cells = Vec::from_iter((!label.is_empty()).then(|| trimmed(label)));
    // A lone comma between digits, with no label before it, may be a decimal mark.
    let commas = list.matches(',').count();
    if commas > 1 || (commas == 1 && !label.is_empty()) || list.contains(", ") {
        cells.extend(list.split(',').map(trimmed));
    } else {
        cells.extend(list.split_whitespace().map(trimmed));
    }
    cells
}

/// A line of a table on its side. Its cells are the values.
struct Quantity {
    name: String,
    line: Line,
}

impl Quantity {
    fn of(text: &Text, raw: &Raw) -> Option<Self> {
        let mut cells = cells(raw);
        // A header may name the size in each cell, as in `N=16`.
        let is_named = |cell: &&String| cell.contains('=');
        if cells.iter().filter(is_named).count() > 1 {
            let named: Vec<_> = cells.iter().skip_while(|cell| !is_named(cell)).collect();
            let values = named.iter().filter_map(|cell| cell.rsplit('=').next());
            let name = named[0].split('=').take(1);
            cells = name.chain(values).map(trimmed).collect();
        }
        let is_value = |&k: &usize| is_number(&cells[k]) || (k > 0 && is_blank(&cells[k]));
        let first = (0..cells.len()).find(is_value)?;
        let line = text.line(raw, cells.split_off(first));
        let name = cells.join(" ").trim().to_string();
        let is_long = line.cells.len() >= 2 || is_order_name(&name);
        let is_mostly_numbers = line.numbers > 0 && 2 * line.words < line.cells.len();
        (is_long && is_mostly_numbers).then_some(Self { name, line })
    }

    fn runs(&self) -> usize {
        self.line.cells.len()
    }
}

fn turned(mut block: Vec<Quantity>, options: &TableOptions) -> Grid {
    let top = block[0].line.clone();
    let mut grid = Grid::new(&top.with(Vec::new()), None, None);
    let mut row = grid.header.clone();
    row.place = top.place.through(&block[block.len() - 1].line.place);
    // A last column may hold each line's order, which is no run.
    if let Some(last) = top.cells.last().filter(|last| is_order_name(last)) {
        let place = top.place.within(last, 0..last.len());
        grid.passed_over.push(Line::at(place, top.number));
        for quantity in &mut block {
            quantity.line.cells.truncate(top.cells.len() - 1);
        }
    }
    // A line that the flags leave out need not be as long as those that they name.
    let asked: Vec<_> = options.x.iter().chain(&options.columns).collect();
    let is_named = |quantity: &Quantity| asked.contains(&&quantity.name);
    let named = block
        .iter()
        .filter(|quantity| is_named(quantity))
        .map(Quantity::runs);
    if let Some(runs) = named.max().filter(|_| options.is_declared()) {
        let others = block.extract_if(.., |quantity| {
            !is_named(quantity) && quantity.runs() != runs
        });
        grid.passed_over
            .extend(others.map(|quantity| quantity.line));
    }
    let runs = block.iter().map(Quantity::runs).max().unwrap_or(0);
    grid.rows = vec![row; runs];
    for Quantity { name, line } in block {
        // The first run has no order.
        let count = line.cells.len();
        if count < runs && !is_order_name(&name) {
            let why = format!("this line has {count} values, and another has {runs}");
            grid.refuse(&line, why + "; write - in an empty cell");
        }
        let cells = std::iter::repeat_n(String::new(), runs - count).chain(line.cells);
        for (row, cell) in grid.rows.iter_mut().zip(cells) {
            row.cells.push(cell);
        }
        grid.names.push(name);
    }
    grid
}

/// Tables with a quantity a line and a run a column. One ends where its first name comes again.
pub fn transposed(text: &Text, options: &TableOptions) -> Vec<Grid> {
    let mut blocks: Vec<Vec<Quantity>> = Vec::new();
    for quantity in text.free().filter_map(|raw| Quantity::of(text, raw)) {
        match blocks.last_mut() {
            Some(block) if block[0].name != quantity.name || quantity.name.is_empty() => {
                block.push(quantity)
            }
            _ => blocks.push(vec![quantity]),
        }
    }
    blocks
        .into_iter()
        .map(|quantities| turned(quantities, options))
        .collect()
}

/// The longest stretch of lines that hold only numbers, under its name if it is one column.
pub fn bare(text: &Text) -> Option<Grid> {
    let line = |raw: &Raw| {
        let cells = fields(raw.body(' '), &[',', ';', '|']);
        text.line(raw, cells.map(String::from).collect())
    };
    let lines: Vec<_> = text.free().map(line).collect();
    let is_row = |line: &Line| line.is_row() && line.words == 0;
    let are_alike = |a: &&Line, b: &&Line| is_row(a) && is_row(b) && a.cells.len() == b.cells.len();
    let uncommented: Vec<_> = lines.iter().filter(|line| !line.comment).collect();
    let longest = uncommented
        .chunk_by(are_alike)
        .max_by_key(|lines| lines.len());
    let rows = longest.filter(|rows| rows.len() >= 2)?;
    let width = rows[0].cells.len();
    let above = lines.iter().rfind(|line| line.number < rows[0].number);
    let header = above.filter(|line| line.is_header() && width == 1);
    let mut grid = Grid::new(header.unwrap_or(rows[0]), None, None);
    grid.names = match header {
        Some(header) => vec![header.cells.join(" ")],
        None => (1..=width).map(|k| format!("column{k}")).collect(),
    };
    let taken = rows[0].number..=rows[rows.len() - 1].number;
    let is_taken = |line: &Line| taken.contains(&line.number) && !line.comment;
    let with_numbers = lines.into_iter().filter(|line| line.numbers > 0);
    (grid.rows, grid.passed_over) = with_numbers.partition(is_taken);
    Some(grid)
}
