//! The files that hold arrays by name, and no mesh: numpy's, MATLAB's and plain HDF5.

use super::hdf5::{Hdf5, damaged};
use super::nd_array::NdArray;
use super::scanner::{Kind, Scanner, open};
use super::wanted::Wanted;
use matfile::{MatFile, NumericData};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::io::{BufRead, BufReader};
use std::path::Path;

/// Each array of a file by its name; `None` for one that was not asked for.
pub type Named = Vec<(String, Option<NdArray>)>;

/// The arrays that say where and when the values are.
const PLACES: [&str; 9] = [
    "x",
    "y",
    "z",
    "t",
    "time",
    "weight",
    "points",
    "cells",
    "cell_type",
];

/// Whether `name` is that of one of [`PLACES`], in any letter case.
pub fn is_place(name: &str) -> bool {
    PLACES.iter().any(|place| place.eq_ignore_ascii_case(name))
}

/// Reads those of `names` that are needed. A file's only array of values is needed under any name.
fn chosen(
    names: Vec<String>,
    wanted: &Wanted,
    mut read: impl FnMut(&str) -> Result<NdArray, String>,
) -> Result<Named, String> {
    let is_bare = names.len() == 1;
    let entry = |name: String| {
        let array = (is_bare || is_place(&name) || wanted.has(&name))
            .then(|| read(&name))
            .transpose();
        Ok((
            name.clone(),
            array.map_err(|why| format!("in the array `{name}`, {why}"))?,
        ))
    };
    names.into_iter().map(entry).collect()
}

fn npy_array(mut input: impl BufRead, wanted: &Wanted) -> Result<NdArray, String> {
    let header = NpyHeader::from_reader(&mut input).map_err(damaged)?;
    let DType::Plain(number) = header.dtype() else {
        return Err("it holds records; save each field as an array of its own".into());
    };
    let kind = match (number.type_char(), number.size_field() as usize) {
        (TypeChar::Float, size @ (4 | 8)) => Kind::Float(size),
        (TypeChar::Int, size) => Kind::Signed(size),
        (TypeChar::Uint | TypeChar::Bool, size) => Kind::Unsigned(size),
        _ => {
            return Err(format!(
                "it holds {number}, which is no real number of 4 or 8 bytes"
            ));
        }
    };
    let shape = Vec::from_iter(header.shape().iter().map(|&length| length as usize));
    wanted.check_room(shape.iter().map(|&length| length as f64).product())?;
    let mut scanner = Scanner::new(input);
    scanner.is_binary = true;
    scanner.is_big_endian = number.endianness() == Endianness::Big;
    let values = scanner.numbers(shape.iter().product(), kind)?;
    Ok(match header.order() {
        Order::C => NdArray { shape, values },
        Order::Fortran => NdArray::from_columns(shape, values),
    })
}

/// Its one array has the name of the file.
pub fn npy(path: &Path, wanted: &Wanted) -> Result<Named, String> {
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    Ok(vec![(name, Some(npy_array(open(path)?, wanted)?))])
}

pub fn npz(path: &Path, wanted: &Wanted) -> Result<Named, String> {
    let mut archive = zip::ZipArchive::new(open(path)?).map_err(damaged)?;
    let files = (0..archive.len()).map(|k| {
        Ok(archive
            .by_index_raw(k)
            .map_err(damaged)?
            .name()
            .map_err(damaged)?
            .to_string())
    });
    let files = files.collect::<Result<Vec<_>, String>>()?;
    let names = files
        .iter()
        .filter_map(|file| file.strip_suffix(".npy"))
        .map(String::from)
        .collect();
    chosen(names, wanted, |name| {
        npy_array(
            BufReader::new(archive.by_name(&format!("{name}.npy")).map_err(damaged)?),
            wanted,
        )
    })
}

/// A dataset in a group goes by its path, or by its last name if no other has that.
pub fn hdf5(file: &Hdf5, wanted: &Wanted, is_by_columns: bool) -> Result<Named, String> {
    let paths = file.all_names()?;
    let last = |path: &str| path.rsplit('/').next().unwrap_or_default().to_string();
    let name_of = |path: &String| {
        let is_unique = paths
            .iter()
            .filter(|other| last(other) == last(path))
            .count()
            == 1;
        if is_unique && (wanted.names.is_none() || !wanted.has(path)) {
            last(path)
        } else {
            path.clone()
        }
    };
    let names = Vec::from_iter(paths.iter().map(name_of));
    chosen(names.clone(), wanted, |name| {
        let path = format!(
            "/{}",
            paths[names
                .iter()
                .position(|other| other == name)
                .expect("it is listed")]
        );
        let (mut shape, values) = (file.shape(&path)?, file.numbers(&path)?);
        if is_by_columns {
            shape.reverse();
            return Ok(NdArray::from_columns(shape, values));
        }
        Ok(NdArray { shape, values })
    })
}

/// MATLAB's versions 5 to 7, and 7.3, which is HDF5.
pub fn mat(path: &Path, wanted: &Wanted) -> Result<Named, String> {
    if let Ok(file) = Hdf5::open(path, wanted) {
        return hdf5(&file, wanted, true);
    }
    wanted.check_room(path.metadata().map_or(0.0, |file| file.len() as f64 / 4.0))?;
    let file = MatFile::parse(open(path)?)
        .map_err(|_| "it is damaged, or is not in MATLAB's format; in Octave, save it with -v7")?;
    let names = file
        .arrays()
        .iter()
        .map(|array| array.name().into())
        .collect();
    chosen(names, wanted, |name| {
        let array = file.find_by_name(name).expect("it is listed");
        macro_rules! real_numbers {
            ($($kind:ident),*) => {
                match array.data() {
                    $(NumericData::$kind { real, imag: None } => Vec::from_iter(real.iter().map(|&value| value as f64)),)*
                    _ => return Err("it is complex; save its real and imaginary parts apart".into()),
                }
            };
        }
        let values = real_numbers!(
            Double, Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64
        );
        Ok(NdArray::from_columns(array.size().clone(), values))
    })
}
