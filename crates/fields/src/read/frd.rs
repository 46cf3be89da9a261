//! CalculiX's results as text. Its columns have fixed widths, so that numbers may touch.

use super::numbered::{Head, Numbered, Type};
use super::scanner::{CUT_OFF, Scanner, open};
use super::wanted::Wanted;
use crate::{Location, Mesh};
use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::Path;

/// The widths of the key that starts a line, and of a value.
const KEY: usize = 3;
const VALUE: usize = 12;

fn cell_type(number: f64) -> Result<Type, String> {
    let (kind, nodes, last_nodes): (u8, usize, &[usize]) = match number as i64 {
        1 => (12, 8, &[]),
        2 => (13, 6, &[]),
        3 => (10, 4, &[]),
        4 => (25, 20, &[16, 17, 18, 19, 12, 13, 14, 15]),
        5 => (26, 15, &[12, 13, 14, 9, 10, 11]),
        6 => (24, 10, &[]),
        7 => (5, 3, &[]),
        8 => (22, 6, &[]),
        9 => (9, 4, &[]),
        10 => (23, 8, &[]),
        11 => (3, 2, &[]),
        12 => (21, 3, &[]),
        _ => {
            return Err(format!(
                "it has cells of CalculiX's type {number}, which is not read"
            ));
        }
    };
    Ok(Type {
        kind,
        nodes,
        last_nodes,
    })
}

fn field(line: &str, columns: Range<usize>) -> &str {
    line.get(columns.start..columns.end.min(line.len()))
        .unwrap_or_default()
        .trim()
}

fn number(line: &str, columns: Range<usize>) -> Result<f64, String> {
    let text = field(line, columns);
    let value = text
        .parse()
        .ok()
        .or_else(|| tracelab_tables::parse_number(text));
    value.ok_or_else(|| {
        format!(
            "it is damaged: {text:?} is not a number in {:?}",
            field(line, 0..80)
        )
    })
}

/// The numbers of a line from column `first` on.
fn numbers(line: &str, first: usize, width: usize) -> Result<Vec<f64>, String> {
    (first..line.len())
        .step_by(width)
        .map(|start| number(line, start..start + width))
        .collect()
}

/// A line with the key -1, and those with -2 that go on with it.
struct ResultRecord {
    first: String,
    more: Vec<String>,
}

struct Reader<'a> {
    scanner: Scanner<BufReader<File>>,
    wanted: &'a Wanted<'a>,
    mesh: Numbered,
    /// Blocks of results so far.
    results: usize,
}

impl Reader<'_> {
    fn line(&mut self) -> Result<String, String> {
        Ok(self.scanner.line()?.ok_or(CUT_OFF)?)
    }

    /// Calls `take` with each entry up to the end of the block. `line` is its first.
    fn entries(
        &mut self,
        mut line: String,
        mut take: impl FnMut(&mut Numbered, ResultRecord) -> Result<(), String>,
    ) -> Result<(), String> {
        while field(&line, 0..KEY) == "-1" {
            let mut entry = ResultRecord {
                first: std::mem::replace(&mut line, self.line()?),
                more: Vec::new(),
            };
            while field(&line, 0..KEY) == "-2" {
                entry.more.push(std::mem::replace(&mut line, self.line()?));
            }
            take(&mut self.mesh, entry)?;
        }
        let damaged = || format!("it is cut off or damaged at {:?}", field(&line, 0..80));
        (field(&line, 0..KEY) == "-3")
            .then_some(())
            .ok_or_else(damaged)
    }

    fn result(&mut self, head: &str, width: usize) -> Result<(), String> {
        let name = field(&self.line()?, 5..13).to_string();
        let mut components = 0;
        let mut line = self.line()?;
        while field(&line, 0..KEY) == "-5" {
            // A component such as ALL is declared for viewers, and not stored.
            let is_computed = line
                .split_whitespace()
                .nth(6)
                .is_some_and(|word| word.starts_with('1'));
            components += usize::from(!is_computed && field(&line, 33..38) != "1");
            line = self.line()?;
        }
        self.results += 1;
        let head = Head {
            name,
            location: Location::Points,
            is_discontinuous: false,
            components,
            time: number(head, 12..24)?,
            step: self.results,
        };
        let snapshot = self.mesh.open(head, self.wanted)?;
        self.entries(line, |mesh, ResultRecord { first, more }| {
            // CalculiX also gives results at nodes that it has not listed, such as those of springs.
            let is_listed = mesh
                .place(Location::Points, number(&first, KEY..KEY + width)?)
                .is_ok();
            let Some(snapshot) = snapshot.filter(|_| is_listed) else {
                return Ok(());
            };
            let values = [&first]
                .into_iter()
                .chain(&more)
                .map(|line| numbers(line, KEY + width, VALUE));
            mesh.set(
                snapshot,
                number(&first, KEY..KEY + width)?,
                &values.collect::<Result<Vec<_>, _>>()?.concat(),
            )
        })
    }

    fn block(&mut self, head: &str) -> Result<(), String> {
        let width = match field(head, 73..75) {
            "" | "0" => 5,
            "1" => 10,
            _ => return Err("it is binary; write it with *NODE FILE, and not *NODE OUTPUT".into()),
        };
        if field(head, 0..6) == "100C" {
            return self.result(head, width);
        }
        let is_of_nodes = field(head, 0..6) == "2C";
        let line = self.line()?;
        self.entries(line, |mesh, ResultRecord { first, more }| {
            let written = number(&first, KEY..KEY + width)?;
            if is_of_nodes {
                let point = numbers(&first, KEY + width, VALUE)?.try_into();
                return mesh.add_point(
                    written,
                    point.map_err(|_| format!("node {written} lacks a coordinate"))?,
                );
            }
            let kind = cell_type(number(&first, KEY + width..KEY + width + 5)?)?;
            let nodes = more.iter().map(|line| numbers(line, KEY, width));
            mesh.add_cell(
                written,
                &kind,
                &nodes.collect::<Result<Vec<_>, _>>()?.concat(),
            )
        })
    }
}

pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let mut reader = Reader {
        scanner: Scanner::new(open(path)?),
        wanted,
        mesh: Numbered::default(),
        results: 0,
    };
    loop {
        let line = reader.line()?;
        match field(&line, 0..6) {
            "2C" | "3C" | "100C" => reader.block(&line)?,
            "9999" => return reader.mesh.mesh(wanted),
            _ => {}
        }
    }
}
