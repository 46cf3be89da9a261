//! Exodus II, as MOOSE, Sierra and Cubit write it, in classic netCDF or netCDF-4.

use super::collection::merged;
use super::hdf5::{Hdf5, damaged};
use super::numbered::Type;
use super::scanner::Number;
use super::wanted::Wanted;
use crate::catalogue::RATIONAL_PYRAMID;
use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem};
use std::path::{Path, PathBuf};

pub const ENDINGS: [&str; 8] = ["e", "exo", "ex2", "exii", "exodus", "g", "gen", "par"];

/// The type of a block whose cells are called `name` and have so many `nodes`.
fn cell_type(name: &str, nodes: usize) -> Result<Type, String> {
    const HEXAHEDRON: [usize; 15] = [16, 17, 18, 19, 12, 13, 14, 15, 23, 24, 25, 26, 21, 22, 20];
    const WEDGE: [usize; 9] = [12, 13, 14, 9, 10, 11, 15, 16, 17];
    let family: String = name.to_uppercase().chars().take(3).collect();
    let (kind, last_nodes): (u8, &[usize]) = match (family.as_str(), nodes) {
        (_, 1) => (1, &[]),
        (_, 2) => (3, &[]),
        ("EDG" | "BAR" | "BEA" | "TRU" | "SHE", 3) if !name.eq_ignore_ascii_case("shell3") => {
            (21, &[])
        }
        ("EDG", 4) => (35, &[]),
        ("TRI" | "SHE", 3) => (5, &[]),
        ("TRI" | "SHE", 6) => (22, &[]),
        ("TRI", 7) => (34, &[]),
        ("QUA" | "SHE", 4) => (9, &[]),
        ("QUA" | "SHE", 8) => (23, &[]),
        ("QUA" | "SHE", 9) => (28, &[]),
        ("TET", 4) => (10, &[]),
        ("TET", 10) => (24, &[]),
        ("HEX", 8) => (12, &[]),
        ("HEX", 20) => (25, &HEXAHEDRON[..8]),
        ("HEX", 27) => (29, &HEXAHEDRON),
        ("WED" | "PRI", 6) => (13, &[]),
        ("WED" | "PRI", 15) => (26, &WEDGE[..6]),
        ("WED" | "PRI", 18) => (32, &WEDGE),
        ("PYR", 5) => (14, &[]),
        ("PYR", 13 | 14) => (RATIONAL_PYRAMID, &[]),
        _ => {
            return Err(format!(
                "it has cells of the type {name} with {nodes} nodes, which is not read"
            ));
        }
    };
    Ok(Type {
        kind,
        nodes,
        last_nodes,
    })
}

struct Reader<'a> {
    path: &'a Path,
    file: NcFile,
    wanted: &'a Wanted<'a>,
}

impl Reader<'_> {
    /// The length of each of a variable's dimensions; `None` if there is no such variable.
    fn shape(&self, name: &str) -> Option<Vec<u64>> {
        self.file
            .variable(name)
            .ok()
            .map(|variable| variable.shape())
    }

    /// A variable's numbers at the `leading` values of its first indices.
    fn numbers(&self, name: &str, leading: &[usize]) -> Result<Vec<f64>, String> {
        let shape = self
            .shape(name)
            .ok_or_else(|| format!("it is no Exodus file, or lacks the variable `{name}`"))?;
        let rest = shape.get(leading.len()..).unwrap_or_default();
        self.wanted
            .check_room(rest.iter().map(|&length| length as f64).product())?;
        let chosen = leading
            .iter()
            .map(|&index| NcSliceInfoElem::Index(index as u64));
        let all = rest.iter().map(|&end| NcSliceInfoElem::Slice {
            start: 0,
            end,
            step: 1,
        });
        let array = match leading {
            [] => self.file.read_variable_as_f64(name),
            _ => self.file.read_variable_slice_as_f64(
                name,
                &NcSliceInfo {
                    selections: chosen.chain(all).collect(),
                },
            ),
        };
        let (numbers, _) = array.map_err(damaged)?.into_raw_vec_and_offset();
        Ok(numbers)
    }

    /// All of a variable that holds the numbers of nodes.
    fn whole_numbers(&self, name: &str) -> Result<Vec<u32>, String> {
        match self.file.as_classic() {
            Some(_) => u32::of_all(self.numbers(name, &[])?),
            // In netCDF-4 a variable is an HDF5 dataset, which can be read with no floats between.
            None => Hdf5::open(self.path, self.wanted)?.numbers(name),
        }
    }

    /// The names in the variable `list`; none if it is not there.
    fn names(&self, list: &str) -> Result<Vec<String>, String> {
        let Some(shape) = self.shape(list) else {
            return Ok(Vec::new());
        };
        self.wanted
            .check_room(shape.iter().map(|&length| length as f64).product())?;
        // What follows a name's first zero is whatever the writer's memory held.
        let name = |row: &[u8]| -> String {
            String::from_utf8_lossy(row.split(|&byte| byte == 0).next().unwrap_or_default())
                .trim()
                .into()
        };
        if self.file.as_classic().is_some() {
            let rows = self.file.read_variable_as_strings(list).map_err(damaged)?;
            return Ok(rows.iter().map(|row| name(row.as_bytes())).collect());
        }
        let letters = self.file.read_variable_raw_bytes(list).map_err(damaged)?;
        Ok(letters
            .chunks(shape.last().map_or(1, |&width| width.max(1) as usize))
            .map(name)
            .collect())
    }

    fn points(&self) -> Result<Points, String> {
        let axes: Vec<_> = match self.shape("coord") {
            Some(shape) => (0..shape[0].min(3) as usize)
                .map(|axis| self.numbers("coord", &[axis]))
                .collect::<Result<_, _>>()?,
            None => {
                let names = ["coordx", "coordy", "coordz"]
                    .into_iter()
                    .filter(|&name| name == "coordx" || self.shape(name).is_some());
                names
                    .map(|name| self.numbers(name, &[]))
                    .collect::<Result<_, _>>()?
            }
        };
        let point = |k: usize| {
            [0, 1, 2].map(|axis| {
                axes.get(axis)
                    .map_or(0.0, |along| along.get(k).copied().unwrap_or(f64::NAN))
            })
        };
        Ok(Points::Listed(
            (0..axes.first().map_or(0, Vec::len)).map(point).collect(),
        ))
    }

    /// The cells of all blocks, and each block's number with its count of cells.
    fn cells(&self) -> Result<(Cells, Vec<(usize, usize)>), String> {
        let variables = self.file.variables().map_err(damaged)?;
        let numbered = variables.iter().filter_map(|variable| {
            Some((
                variable.name.strip_prefix("connect")?.parse().ok()?,
                variable,
            ))
        });
        let mut cells = Cells::none();
        let mut blocks = Vec::new();
        for (block, variable) in numbered {
            let name = variable
                .attribute("elem_type")
                .and_then(|name| name.value.as_string())
                .unwrap_or_default();
            let cell_type = cell_type(
                name.trim_matches(['\0', ' ']),
                variable.shape().get(1).map_or(0, |&nodes| nodes as usize),
            )?;
            let mut nodes = self.whole_numbers(&variable.name)?;
            nodes
                .iter_mut()
                .for_each(|node| *node = node.wrapping_sub(1));
            if !cell_type.last_nodes.is_empty() {
                for of_cell in nodes.chunks_exact_mut(cell_type.nodes) {
                    let ordered = Vec::from_iter(cell_type.order().map(|k| of_cell[k]));
                    of_cell.copy_from_slice(&ordered);
                }
            }
            blocks.push((block, nodes.len() / cell_type.nodes));
            cells.push_block(cell_type.kind, cell_type.nodes, nodes)?;
        }
        Ok((cells, blocks))
    }

    fn mesh(&self) -> Result<Mesh, String> {
        let (cells, blocks) = self.cells()?;
        let mut mesh = Mesh::new(self.points()?, cells);
        if self
            .shape("time_whole")
            .is_none_or(|shape| shape.contains(&0))
        {
            return Ok(mesh);
        }
        let (step, time) = self.wanted.step_among(&self.numbers("time_whole", &[])?)?;
        mesh.time = Some(time);
        for (name, number) in self.names("name_nod_var")?.into_iter().zip(1..) {
            let values = match self.shape("vals_nod_var") {
                _ if !self.wanted.has(&name) => Vec::new(),
                Some(_) => self.numbers("vals_nod_var", &[step, number - 1])?,
                None => self.numbers(&format!("vals_nod_var{number}"), &[step])?,
            };
            mesh.arrays.push(Array {
                name,
                location: Location::Points,
                components: 1,
                values,
            });
        }
        for (name, number) in self.names("name_elem_var")?.into_iter().zip(1..) {
            let mut values = Vec::new();
            for &(block, cells) in blocks.iter().filter(|_| self.wanted.has(&name)) {
                let variable = format!("vals_elem_var{number}eb{block}");
                match self.shape(&variable) {
                    Some(_) => values.extend(self.numbers(&variable, &[step])?),
                    None => values.resize(values.len() + cells, f64::NAN),
                }
            }
            mesh.arrays.push(Array {
                name,
                location: Location::Cells,
                components: 1,
                values,
            });
        }
        Ok(mesh)
    }
}

/// The name of the whole and the count of pieces, if `path` is a piece of a parallel run, as `out.e.4.0` is.
fn as_piece(path: &Path) -> Option<(PathBuf, usize)> {
    path.extension()?.to_str()?.parse::<usize>().ok()?;
    let with_count = path.with_extension("");
    Some((
        with_count.with_extension(""),
        with_count.extension()?.to_str()?.parse().ok()?,
    ))
}

/// Whether the name is that of an Exodus file, of a later mesh such as `out.e-s002`, or of a piece.
pub fn is_exodus(path: &Path) -> bool {
    let whole = as_piece(path).map_or(path.into(), |(whole, _)| whole);
    let ending = whole
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    ENDINGS.contains(&ending.split("-s").next().unwrap_or_default())
}

/// The whole mesh. The name of any one piece stands for all of them, and so does that of a whole which is not there.
pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let read_one = |path: &Path| {
        Reader {
            path,
            file: NcFile::open(path).map_err(damaged)?,
            wanted,
        }
        .mesh()
    };
    let siblings = std::fs::read_dir(Path::new(".").join(path).with_file_name(""))
        .into_iter()
        .flatten()
        .flatten();
    let mut pieces = siblings.filter_map(|entry| as_piece(&path.with_file_name(entry.file_name())));
    let Some((whole, count)) =
        as_piece(path).or_else(|| pieces.find(|(whole, _)| whole == path && !path.exists()))
    else {
        return read_one(path);
    };
    merged((0..count).map(|rank| {
        let piece = whole.with_added_extension(format!(
            "{count}.{rank:0width$}",
            width = count.to_string().len()
        ));
        let mesh = read_one(&piece).and_then(|mesh| mesh.check_lists().map(|()| mesh));
        mesh.map_err(|why| format!("in its piece {}: {why}", piece.display()))
    }))
}
