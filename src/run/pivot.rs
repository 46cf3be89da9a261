//! From a list of named cells to a table with a row a run: a group by name, and a join by run.

use super::Table;
use super::table::column;
use polars_core::prelude::{DataFrame, IdxCa, IdxSize, NewChunkedArray};
use tracelab_base::value::Value;

pub(super) struct Pivot<'a> {
    rows: Vec<usize>,
    names: Vec<&'a str>,
    values: Vec<&'a Value>,
    /// The cells of each name, in the order in which the names first come.
    groups: Vec<Vec<usize>>,
}

pub(super) struct PivotColumn {
    pub name: String,
    pub first_row: usize,
}

impl<'a> Pivot<'a> {
    /// Each of `cells` is a row's number, a name and a value.
    pub fn of(cells: impl Iterator<Item = (usize, &'a str, &'a Value)>) -> Self {
        let (rows, names, values): (Vec<_>, Vec<_>, Vec<_>) = cells.collect();
        let texts = names
            .iter()
            .map(|&name: &&str| Some(Value::Text(name.into())));
        let long = Table::new([("name", texts.collect())]);
        let groups = long.groups(&Vec::from_iter(0..names.len()), &["name"]);
        Self {
            rows,
            names,
            values,
            groups,
        }
    }

    pub fn columns(&self) -> Vec<PivotColumn> {
        let column = |cells: &Vec<usize>| PivotColumn {
            name: self.names[cells[0]].into(),
            first_row: self.rows[cells[0]],
        };
        self.groups.iter().map(column).collect()
    }

    /// With the columns `names`, which are empty where a row has no such cell.
    pub fn table<'b>(&self, height: usize, names: impl Iterator<Item = &'b str>) -> Table {
        let joined = |name: &str| {
            let cells = self
                .groups
                .iter()
                .find(|cells| self.names[cells[0]] == name);
            let cells = cells.map_or(&[][..], Vec::as_slice);
            let values: Vec<_> = cells
                .iter()
                .map(|&k| Some(self.values[k].clone()))
                .collect();
            let place = |row: usize| cells.binary_search_by_key(&row, |&k| self.rows[k]).ok();
            let places = (0..height).map(|row| place(row).map(|k| k as IdxSize));
            let places = IdxCa::from_iter_options("".into(), places);
            column(name, &values)
                .take(&places)
                .expect("each place is that of a value")
        };
        let frame = DataFrame::new_infer_height(names.map(joined).collect());
        Table::of(frame.expect("the names differ"))
    }
}
