//! A candidate table, as a dialect finds it.

use super::line::Line;
use tracelab_base::error::Error;

/// Names past which a dialect keeps no more, since the table is refused for its width.
pub const MOST_NAMES: usize = 2000;

/// A candidate table, still as text.
#[derive(Clone)]
pub struct Grid {
    pub title: Option<String>,
    pub header: Line,
    /// Empty for a column without a name.
    pub names: Vec<String>,
    pub rows: Vec<Line>,
    /// The character between the cells, if there is one.
    pub mark: Option<char>,
    /// Lines with numbers that are no rows, such as a closing mean.
    pub passed_over: Vec<Line>,
    /// Further lines that it takes, where a row has several.
    pub continuations: Vec<usize>,
    pub fault: Option<Error>,
}

/// A cell of a dialect that has no header, but a name beside each value.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub text: String,
}

impl Grid {
    /// A table with this `header`, and no row yet.
    pub fn new(header: &Line, title: Option<String>, mark: Option<char>) -> Self {
        Self {
            title,
            header: header.clone(),
            names: header.cells.clone(),
            rows: Vec::new(),
            mark,
            passed_over: Vec::new(),
            continuations: Vec::new(),
            fault: None,
        }
    }

    /// The numbers of all the lines that it takes.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        let chain = self.rows.iter().chain(&self.passed_over);
        let map = chain.chain([&self.header]).map(|line| line.number);
        map.chain(self.continuations.iter().copied())
    }

    /// The cells of one column.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// Gives it a fault at `line`, unless it has an earlier one.
    pub fn refuse(&mut self, line: &Line, why: impl std::fmt::Display) {
        self.fault.get_or_insert_with(|| line.place.error(why));
    }

    /// Adds a row, and any columns that it lacks. A name that a row has twice is of two columns.
    pub fn add_named(&mut self, line: Line, named: impl IntoIterator<Item = Named>) {
        let mut cells = vec![None; self.names.len()];
        for (k, Named { name, text }) in named.into_iter().take(MOST_NAMES).enumerate() {
            let is_vacant = |&j: &usize| self.names.get(j) == Some(&name) && cells[j].is_none();
            // Most rows name their cells in the order of the first.
            if let Some(column) = [k].into_iter().chain(0..cells.len()).find(is_vacant) {
                cells[column] = Some(text);
            } else if cells.len() < MOST_NAMES {
                self.names.push(name);
                cells.push(Some(text));
            }
        }
        while cells.pop_if(|cell| cell.is_none()).is_some() {}
        let cells = cells.into_iter().map(Option::unwrap_or_default).collect();
        self.rows.push(Line { cells, ..line });
    }
}
