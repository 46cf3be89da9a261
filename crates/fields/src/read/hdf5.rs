//! The numbers in an HDF5 file, for the formats that keep theirs in one.

use super::scanner::Number;
use super::wanted::Wanted;
use hdf5_reader::{Dataset, Datatype, Hdf5File, SliceInfo, SliceInfoElem};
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
    let as_whole = |value: f64| {
        u32::of(value)
            .ok_or_else(|| format!("it has {value} where a count or a node's number should be"))
    };
    values.into_iter().map(as_whole).collect()
}

impl<'a> Hdf5<'a> {
    pub fn open(path: &Path, wanted: &'a Wanted<'a>) -> Result<Self, String> {
        Ok(Self {
            file: Hdf5File::open(path).map_err(damaged)?,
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
        macro_rules! as_floats {
            ($type:ty) => {
                match &selection {
                    Some(selection) => dataset.read_slice::<$type>(selection),
                    None => dataset.read_array::<$type>(),
                }
                .map(|array| array.iter().map(|&value| value as f64).collect())
            };
        }
        match *dataset.dtype() {
            Datatype::FloatingPoint { size: 8, .. } => as_floats!(f64),
            Datatype::FloatingPoint { size: 4, .. } => as_floats!(f32),
            Datatype::FixedPoint { size, signed, .. } => match (size, signed) {
                (1, true) => as_floats!(i8),
                (1, false) => as_floats!(u8),
                (2, true) => as_floats!(i16),
                (2, false) => as_floats!(u16),
                (4, true) => as_floats!(i32),
                (4, false) => as_floats!(u32),
                (_, true) => as_floats!(i64),
                (_, false) => as_floats!(u64),
            },
            _ => return Err(format!("its dataset `{name}` holds no real numbers")),
        }
        .map_err(|error| format!("its dataset `{name}` cannot be read: {error}"))
    }
}
