//! The numbers in an HDF5 file, for the formats that keep theirs in one.

use super::scanner::{Kind, Number};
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

/// `values` as counts, or as the numbers of nodes.
pub fn whole(values: Vec<f64>) -> Result<Vec<u32>, String> {
    match values.iter().find(|&&value| u32::of(value).is_none()) {
        Some(value) => Err(format!(
            "it has {value} where a count or a node's number should be"
        )),
        None => Ok(values.iter().map(|&value| value as u32).collect()),
    }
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

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, String> {
        self.read(name, None)
    }

    /// The numbers of some `rows`: a range of the dataset's first index.
    pub fn rows(&self, name: &str, rows: Range<usize>) -> Result<Vec<f64>, String> {
        match rows.is_empty() {
            true => Ok(Vec::new()),
            false => self.read(name, Some(rows)),
        }
    }

    fn read(&self, name: &str, rows: Option<Range<usize>>) -> Result<Vec<f64>, String> {
        let dataset = self.dataset(name)?;
        let mut lengths = dataset.shape().to_vec();
        let mut selection = None;
        if let Some(rows) =
            rows.filter(|rows| Some(&(rows.len() as u64)) != lengths.first() || rows.start > 0)
        {
            let first = lengths
                .first_mut()
                .filter(|length| rows.end as u64 <= **length);
            *first.ok_or_else(|| format!("its dataset `{name}` is too short"))? = rows.len() as u64;
            let slice = selection.insert(SliceInfo::all(lengths.len()));
            slice.selections[0] = SliceInfoElem::Slice {
                start: rows.start as u64,
                end: rows.end as u64,
                step: 1,
            };
        }
        self.wanted
            .check_room(lengths.iter().map(|&length| length as f64).product())?;
        let (kind, is_big_endian) = encoding(dataset.dtype())
            .ok_or_else(|| format!("its dataset `{name}` holds no real numbers"))?;
        let unreadable = |error: Error| format!("its dataset `{name}` cannot be read: {error}");
        let Some(selection) = selection else {
            let mut numbers = vec![0.0; dataset.num_elements().map_err(unreadable)? as usize];
            let length = numbers.len() * kind.size();
            dataset
                .read_raw_bytes_into(&mut bytemuck::cast_slice_mut(&mut numbers)[..length])
                .map_err(unreadable)?;
            decode_in_place(&mut numbers, kind, is_big_endian)?;
            return Ok(numbers);
        };
        let array = dataset.read_slice::<Real>(&selection).map_err(unreadable)?;
        let (numbers, _) = array.into_raw_vec_and_offset();
        Ok(numbers.into_iter().map(|Real(number)| number).collect())
    }
}

/// Turns the raw bytes at the start of `numbers` into those numbers. None is longer than a float, so the work goes backwards.
fn decode_in_place(numbers: &mut [f64], kind: Kind, is_big_endian: bool) -> Result<(), String> {
    const BLOCK: usize = 4096;
    let mut block = Vec::with_capacity(BLOCK);
    for start in (0..numbers.len()).step_by(BLOCK).rev() {
        let end = numbers.len().min(start + BLOCK);
        let bytes: &[u8] = bytemuck::cast_slice(numbers);
        block.clear();
        kind.decode(
            &bytes[start * kind.size()..end * kind.size()],
            is_big_endian,
            &mut block,
        )?;
        numbers[start..end].copy_from_slice(&block);
    }
    Ok(())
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
