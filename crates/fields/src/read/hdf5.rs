//! The numbers in an HDF5 file, for the formats that keep theirs in one.

use super::scanner::{CUT_OFF, Kind, Number};
use super::wanted::Wanted;
use hdf5_reader::error::Error;
use hdf5_reader::{
    ByteOrder, Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem,
};
use std::ops::Range;
use std::path::Path;

/// Groups within groups that are searched for arrays. It also ends a circle of links.
const DEEPEST: usize = 4;

pub struct Hdf5<'a> {
    file: Hdf5File,
    wanted: &'a Wanted<'a>,
}

pub fn damaged(error: impl std::fmt::Display) -> String {
    format!("it is damaged, or cannot be read: {error}")
}

impl<'a> Hdf5<'a> {
    pub fn open(path: &Path, wanted: &'a Wanted<'a>) -> Result<Self, String> {
        // Each chunk is read once, so a cache would only double the memory.
        let options = OpenOptions {
            chunk_cache_bytes: 0,
            ..OpenOptions::default()
        };
        Ok(Self {
            file: Hdf5File::open_with_options(path, options).map_err(damaged)?,
            wanted,
        })
    }

    fn dataset(&self, name: &str) -> Result<Dataset, String> {
        self.file
            .dataset(name)
            .map_err(|error| format!("its dataset `{name}` cannot be read: {error}"))
    }

    pub fn has_group(&self, name: &str) -> bool {
        self.file.group(name).is_ok()
    }

    pub fn shape(&self, name: &str) -> Result<Vec<usize>, String> {
        Ok(self
            .dataset(name)?
            .shape()
            .iter()
            .map(|&length| length as usize)
            .collect())
    }

    /// The names of the datasets of numbers in a `group`; none if there is no such group.
    pub fn names_in(&self, group: &str) -> Result<Vec<String>, String> {
        let Ok(group) = self.file.group(group) else {
            return Ok(Vec::new());
        };
        let holds_numbers = |dataset: &&Dataset| {
            matches!(
                dataset.dtype(),
                Datatype::FixedPoint { .. } | Datatype::FloatingPoint { .. }
            )
        };
        let datasets = group.datasets().map_err(damaged)?;
        Ok(datasets
            .iter()
            .filter(holds_numbers)
            .map(|dataset| dataset.name().into())
            .collect())
    }

    /// The path of every dataset of numbers, without its first slash.
    pub fn all_names(&self) -> Result<Vec<String>, String> {
        let mut names = Vec::new();
        let mut prefixes = vec![String::new()];
        for _ in 0..DEEPEST {
            for prefix in std::mem::take(&mut prefixes) {
                let path = format!("/{}", prefix.trim_end_matches('/'));
                names.extend(
                    self.names_in(&path)?
                        .iter()
                        .map(|name| format!("{prefix}{name}")),
                );
                let (groups, _) = self
                    .file
                    .group(&path)
                    .and_then(|group| group.member_names())
                    .map_err(damaged)?;
                prefixes.extend(groups.iter().map(|group| format!("{prefix}{group}/")));
            }
        }
        Ok(names)
    }

    pub fn text_attribute(&self, group: &str, name: &str) -> Option<String> {
        self.file
            .group(group)
            .ok()?
            .attribute(name)
            .ok()?
            .read_string()
            .ok()
    }

    pub fn number_attribute<const N: usize>(&self, group: &str, name: &str) -> Option<[f64; N]> {
        let attribute = self.file.group(group).ok()?.attribute(name).ok()?;
        macro_rules! first_of {
            ($($type:ty),*) => {
                None$(.or_else(|| Some(Vec::from_iter(attribute.read_1d::<$type>().ok()?.into_iter().map(|value| value as f64)))))*
            };
        }
        first_of!(f64, f32, i64, i32)?.try_into().ok()
    }

    pub fn numbers<T: Number>(&self, name: &str) -> Result<Vec<T>, String> {
        self.read(name, None)
    }

    /// The numbers of some `rows`: a range of the dataset's first index.
    pub fn rows<T: Number>(&self, name: &str, rows: Range<usize>) -> Result<Vec<T>, String> {
        match rows.is_empty() {
            true => Ok(Vec::new()),
            false => self.read(name, Some(rows)),
        }
    }

    fn read<T: Number>(&self, name: &str, rows: Option<Range<usize>>) -> Result<Vec<T>, String> {
        let dataset = self.dataset(name)?;
        let mut lengths = dataset.shape().to_vec();
        let all_rows = lengths.first().map(|&length| 0..length as usize);
        let rows = rows.filter(|rows| Some(rows) != all_rows.as_ref());
        if let Some(rows) = &rows {
            let first = lengths
                .first_mut()
                .filter(|length| rows.end as u64 <= **length);
            *first.ok_or_else(|| format!("its dataset `{name}` is too short"))? = rows.len() as u64;
        }
        self.wanted
            .check_room(lengths.iter().map(|&length| length as f64).product())?;
        if encoding(dataset.dtype()).is_none() {
            return Err(format!("its dataset `{name}` holds no real numbers"));
        }
        let numbers = match (rows, all_rows) {
            (Some(rows), _) => of_rows(&dataset, rows),
            (None, Some(all)) if dataset.chunks().is_none() => in_blocks(&dataset, all),
            _ => by_chunks(&dataset)
                .transpose()
                .unwrap_or_else(|| at_once(&dataset)),
        };
        numbers.map_err(|why| format!("its dataset `{name}` cannot be read: {why}"))
    }
}

fn reason(error: Error) -> String {
    error.to_string()
}

/// Adds the numbers in some `bytes` of a `dataset` to `numbers`.
fn decode<T: Number>(dataset: &Dataset, bytes: &[u8], numbers: &mut Vec<T>) -> Result<(), String> {
    let (kind, is_big_endian) = encoding(dataset.dtype()).expect("it holds real numbers");
    kind.decode(bytes, is_big_endian, numbers)
}

fn of_rows<T: Number>(dataset: &Dataset, rows: Range<usize>) -> Result<Vec<T>, String> {
    let mut selection = SliceInfo::all(dataset.ndim());
    selection.selections[0] = SliceInfoElem::Slice {
        start: rows.start as u64,
        end: rows.end as u64,
        step: 1,
    };
    let array = dataset.read_slice::<Real>(&selection).map_err(reason)?;
    let (numbers, _) = array.into_raw_vec_and_offset();
    T::of_all(numbers.into_iter().map(|Real(number)| number).collect())
}

/// Reads `all` rows a few at a time, so that the library's copies of them stay small.
fn in_blocks<T: Number>(dataset: &Dataset, all: Range<usize>) -> Result<Vec<T>, String> {
    const NUMBERS_A_BLOCK: usize = 1 << 15;
    let count = dataset.num_elements().map_err(reason)? as usize;
    let mut numbers = Vec::with_capacity(count);
    if count > 0 {
        let height = NUMBERS_A_BLOCK.div_ceil(count / all.len());
        for first in all.clone().step_by(height) {
            numbers.append(&mut of_rows(dataset, first..all.end.min(first + height))?);
        }
    }
    Ok(numbers)
}

fn at_once<T: Number>(dataset: &Dataset) -> Result<Vec<T>, String> {
    let mut numbers = Vec::new();
    decode(
        dataset,
        &dataset.read_raw_bytes().map_err(reason)?,
        &mut numbers,
    )?;
    Ok(numbers)
}

/// A table whose chunks are parts of single columns, as h5py cuts a mesh's points and cells. The
/// library would copy those number by number, at ten times the cost. `None` for any other dataset,
/// and if a chunk was never written.
fn by_chunks<T: Number>(dataset: &Dataset) -> Result<Option<Vec<T>>, String> {
    let chunk_shape = dataset.chunks().unwrap_or_default();
    let (&[rows, columns], &[height, 1]) = (dataset.shape(), &chunk_shape[..]) else {
        return Ok(None);
    };
    let size = dataset.raw_element_size().map_err(reason)?;
    let mut numbers = vec![T::default(); (rows * columns) as usize];
    let mut missing = numbers.len();
    let mut of_chunk = Vec::new();
    for chunk in dataset.iter_chunks().map_err(reason)? {
        let chunk = chunk.map_err(reason)?;
        let &[row, column] = chunk.offsets() else {
            return Ok(None);
        };
        if row >= rows || column >= columns {
            return Ok(None);
        }
        // The last chunk of a column reaches past its end.
        let count = (rows - row).min(height.into()) as usize;
        let bytes = chunk.bytes().get(..count * size).ok_or(CUT_OFF)?;
        of_chunk.clear();
        decode(dataset, bytes, &mut of_chunk)?;
        let table_rows = numbers[(row * columns) as usize..].chunks_exact_mut(columns as usize);
        for (table_row, &number) in table_rows.zip(&of_chunk) {
            table_row[column as usize] = number;
        }
        missing = missing.wrapping_sub(count);
    }
    Ok((missing == 0).then_some(numbers))
}

/// The kind of a dataset's numbers, and whether they are big-endian.
fn encoding(datatype: &Datatype) -> Option<(Kind, bool)> {
    let (kind, order) = match *datatype {
        Datatype::FloatingPoint {
            size: size @ (4 | 8),
            byte_order,
            ..
        } => (Kind::Float(size.into()), byte_order),
        Datatype::FixedPoint {
            size: size @ (1 | 2 | 4 | 8),
            signed,
            byte_order,
            ..
        } => (
            if signed {
                Kind::Signed(size.into())
            } else {
                Kind::Unsigned(size.into())
            },
            byte_order,
        ),
        _ => return None,
    };
    Some((kind, order == ByteOrder::BigEndian))
}

/// A number of any type. The library's readers are generic and large, so they are compiled for this one type alone.
#[derive(Clone)]
struct Real(f64);

impl H5Type for Real {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> Result<Self, Error> {
        let one = Self::decode_vec(bytes, datatype, 1).and_then(|numbers| numbers.ok()?.pop());
        one.ok_or_else(|| Error::InvalidData("a number is cut off".into()))
    }

    fn element_size(datatype: &Datatype) -> usize {
        encoding(datatype).map_or(size_of::<f64>(), |(kind, _)| kind.size())
    }

    fn decode_vec(
        bytes: &[u8],
        datatype: &Datatype,
        count: usize,
    ) -> Option<Result<Vec<Self>, Error>> {
        let (kind, is_big_endian) = encoding(datatype)?;
        let bytes = bytes.get(..count.checked_mul(kind.size())?)?;
        let mut numbers: Vec<f64> = Vec::with_capacity(count);
        kind.decode(bytes, is_big_endian, &mut numbers).ok()?;
        Some(Ok(numbers.into_iter().map(Self).collect()))
    }
}
