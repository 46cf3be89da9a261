//! Gmsh's formats 2.2, 4.0 and 4.1, as text or binary.

use super::gmsh_cells::cell_type;
use super::numbered::{Head, Numbered};
use super::scanner::{CUT_OFF, Kind, Scanner, count, open};
use super::wanted::Wanted;
use crate::{Location, Mesh};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

const INT: Kind = Kind::Signed(4);
const DOUBLE: Kind = Kind::Float(8);

struct Reader<'a> {
    scanner: Scanner<BufReader<File>>,
    wanted: &'a Wanted<'a>,
    /// How version 4 stores its counts and numbers; `None` in version 2.
    size: Option<Kind>,
    is_version_4_0: bool,
    mesh: Numbered,
}

impl Reader<'_> {
    fn numbers<const N: usize>(&mut self, kind: Kind) -> Result<[f64; N], String> {
        Ok(self
            .scanner
            .numbers(N, kind)?
            .try_into()
            .expect("as many are read"))
    }

    fn line(&mut self) -> Result<String, String> {
        Ok(self.scanner.filled_line()?.ok_or(CUT_OFF)?)
    }

    fn format(&mut self) -> Result<(), String> {
        let line = self.line()?;
        let (is_binary, size) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["2" | "2.0" | "2.1" | "2.2", mode, _] => (mode == "1", None),
            ["4" | "4.0" | "4.1", mode, size] => (
                mode == "1",
                Some(Kind::Unsigned(if size == "4" { 4 } else { 8 })),
            ),
            _ => return Err(format!("it is of Gmsh's format `{line}`; write 2.2 or 4.1")),
        };
        self.size = size;
        self.is_version_4_0 = size.is_some() && !line.starts_with("4.1");
        self.scanner.is_binary = is_binary;
        self.scanner.is_big_endian = is_binary && self.numbers(INT)? != [1.0];
        Ok(())
    }

    /// Reads the head of a section of version 4, and returns its count of blocks.
    fn blocks(&mut self, size: Kind) -> Result<usize, String> {
        let head: Vec<f64> = self
            .scanner
            .numbers(if self.is_version_4_0 { 2 } else { 4 }, size)?;
        Ok(head[0] as usize)
    }

    fn nodes(&mut self) -> Result<(), String> {
        let Some(size) = self.size else {
            for _ in 0..count(&self.line()?)? {
                let ([number], point) = (self.numbers(INT)?, self.numbers(DOUBLE)?);
                self.mesh.add_point(number, point)?;
            }
            return Ok(());
        };
        for _ in 0..self.blocks(size)? {
            let [first, second, is_parametric] = self.numbers(INT)?;
            let dimension = if self.is_version_4_0 { second } else { first };
            let [nodes] = self.numbers(size)?;
            // Version 4.1 lists a block's numbers first, and version 4.0 each before its point.
            let listed: Vec<f64> = self.scanner.numbers(
                if self.is_version_4_0 {
                    0
                } else {
                    nodes as usize
                },
                size,
            )?;
            for k in 0..nodes as usize {
                let [number] = listed
                    .get(k)
                    .map_or_else(|| self.numbers(INT), |&number| Ok([number]))?;
                let point = self.numbers(DOUBLE)?;
                self.scanner
                    .take::<f64>((dimension * is_parametric) as usize, DOUBLE, None)?;
                self.mesh.add_point(number, point)?;
            }
        }
        Ok(())
    }

    fn cells_of_version_2(&mut self) -> Result<(), String> {
        let mut left = count(&self.line()?)?;
        while left > 0 {
            // In text each cell has a head of its own, which starts with its number.
            let [first, second, tags] = self.numbers(INT)?;
            let (gmsh_type, cells) = if self.scanner.is_binary {
                (cell_type(first)?, second as usize)
            } else {
                (cell_type(second)?, 1)
            };
            for _ in 0..cells.clamp(1, left) {
                let [number] = if self.scanner.is_binary {
                    self.numbers(INT)?
                } else {
                    [first]
                };
                self.scanner.take::<f64>(tags as usize, INT, None)?;
                self.mesh.add_cell(
                    number,
                    &gmsh_type,
                    &self.scanner.numbers(gmsh_type.nodes, INT)?,
                )?;
                left -= 1;
            }
        }
        Ok(())
    }

    fn cells(&mut self) -> Result<(), String> {
        let Some(size) = self.size else {
            return self.cells_of_version_2();
        };
        let tag = if self.is_version_4_0 { INT } else { size };
        for _ in 0..self.blocks(size)? {
            let [_, _, kind] = self.numbers(INT)?;
            let gmsh_type = cell_type(kind)?;
            let [cells] = self.numbers(size)?;
            for _ in 0..cells as usize {
                let numbers = self.scanner.numbers(1 + gmsh_type.nodes, tag)?;
                self.mesh.add_cell(numbers[0], &gmsh_type, &numbers[1..])?;
            }
        }
        Ok(())
    }

    fn tags(&mut self) -> Result<Vec<String>, String> {
        (0..count(&self.line()?)?).map(|_| self.line()).collect()
    }

    /// Reads one section of values. The `location` is `None` for values at each node of each cell.
    fn data(&mut self, location: Option<Location>) -> Result<(), String> {
        let [texts, reals, integers] = [self.tags()?, self.tags()?, self.tags()?];
        let name = texts.first().map_or("", |name| name.trim_matches('"'));
        let [step, components, entries, ..] = &integers[..] else {
            return Err(format!("the head of `{name}` is damaged"));
        };
        let components = count(components)?;
        let time = reals
            .first()
            .map_or(0.0, |time| time.parse().unwrap_or(f64::NAN));
        let head = Head {
            name: name.into(),
            location: location.unwrap_or(Location::Points),
            is_discontinuous: location.is_none(),
            components,
            time,
            step: count(step)?,
        };
        let snapshot = self.mesh.open(head, self.wanted)?;
        for _ in 0..count(entries)? {
            let [number] = self.numbers(INT)?;
            let [nodes] = if location.is_none() {
                self.numbers(INT)?
            } else {
                [1.0]
            };
            let values = self
                .scanner
                .numbers((nodes as usize).saturating_mul(components), DOUBLE)?;
            match (snapshot, location) {
                (None, _) => {}
                (Some(snapshot), None) => self.mesh.set_in_cell(snapshot, number, &values)?,
                (Some(snapshot), Some(_)) => self.mesh.set(snapshot, number, &values)?,
            }
        }
        Ok(())
    }

    /// Passes over all up to the end of the section `name`, which may be binary.
    fn close(&mut self, name: &str) -> Result<(), String> {
        use std::io::BufRead;
        loop {
            if self
                .scanner
                .input
                .skip_until(b'$')
                .map_err(|error| error.to_string())?
                == 0
            {
                return Err(CUT_OFF.into());
            }
            let next = self
                .scanner
                .input
                .fill_buf()
                .map_err(|error| error.to_string())?;
            if next.starts_with(b"E")
                && self
                    .scanner
                    .line()?
                    .is_some_and(|line| line.strip_prefix("End") == Some(name))
            {
                return Ok(());
            }
        }
    }
}

pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let mut reader = Reader {
        scanner: Scanner::new(open(path)?),
        wanted,
        size: None,
        is_version_4_0: false,
        mesh: Numbered::default(),
    };
    while let Some(line) = reader.scanner.filled_line()? {
        let name = line
            .strip_prefix('$')
            .ok_or("it is no Gmsh file, or is damaged between two sections")?;
        let section = match name {
            "MeshFormat" => reader.format(),
            "Nodes" => reader.nodes(),
            "Elements" => reader.cells(),
            "NodeData" => reader.data(Some(Location::Points)),
            "ElementData" => reader.data(Some(Location::Cells)),
            "ElementNodeData" => reader.data(None),
            _ => Ok(()),
        };
        let shown: String = name.chars().take(40).collect();
        section
            .and_then(|()| reader.close(name))
            .map_err(|why| format!("in ${}, {why}", shown.escape_debug()))?;
    }
    reader.mesh.mesh(wanted)
}
