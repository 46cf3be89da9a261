//! What one run leaves behind, whichever solver made it.

use super::Machine;
use crate::error::Error;
use crate::flow::Outcome;
use crate::input::{Column, Role, Sheet, Value};
use serde::{Deserialize, Serialize};

/// Of stored runs. A field that is added needs a default; any other change, a new number.
pub const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Record {
    pub measures: Vec<(String, Value)>,
    /// Columns with a value for each step, from step 0.
    pub series: Vec<(String, Vec<Option<f64>>)>,
    /// The last step's unknowns.
    #[serde(with = "packed")]
    pub state: Vec<f64>,
    /// For a film on the study's page.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<Frame>,
    /// One a line.
    pub warning: Option<String>,
    pub cost: Cost,
    #[serde(default)]
    pub machine: Option<Machine>,
}

/// The unknowns at one time, with as many digits as a picture needs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Frame {
    pub t: f64,
    #[serde(with = "packed")]
    pub state: Vec<f32>,
}

/// What a run took. It stays out of the tables, which are the same on every repeat.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub seconds: f64,
    /// The part of them before the first step.
    pub setup_seconds: f64,
    /// What one preconditioner solve reads from memory.
    pub solve_bytes: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Failure {
    pub message: String,
    /// The surface is at fault, so no step was tried.
    pub bad_input: bool,
}

pub type Finished = Result<Record, Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self {
            message,
            bad_input: false,
        }
    }
}

impl Record {
    pub(super) fn new(
        Outcome {
            measures,
            series,
            state,
            warnings,
        }: Outcome,
        frames: Vec<Frame>,
        cost: Cost,
    ) -> Self {
        let measures = measures
            .into_iter()
            .map(|(name, value)| (name, Value::Number(value)))
            .collect();
        Self {
            measures,
            series,
            state,
            frames,
            warning: (!warnings.is_empty()).then(|| warnings.join("\n")),
            cost,
            machine: None,
        }
    }

    /// A program's table. Several rows are a series in `t`, whose last row gives the measures.
    pub(super) fn of_sheet(sheet: Sheet, cost: Cost) -> Result<Self, Error> {
        let mut record = Self {
            cost,
            ..Self::default()
        };
        let rows = sheet.places.len();
        let is_unnamed =
            |column: &Column| column.role == Role::Value || column.name.starts_with("column ");
        for column in sheet
            .columns
            .into_iter()
            .filter(|column| !is_unnamed(column))
        {
            let numbers: Vec<_> = column
                .cells
                .iter()
                .map(|cell| cell.as_ref()?.number())
                .collect();
            if rows > 1 && column.name == "t" {
                let rises = |row: usize| {
                    numbers[row].is_some() && (row == 0 || numbers[row - 1] < numbers[row])
                };
                if let Some(row) = (0..rows).find(|&row| !rises(row)) {
                    return Err(sheet.places[row]
                        .error("in a series, `t` must be a number that rises from row to row"));
                }
            }
            if rows > 1 && column.role != Role::Text {
                record.series.push((column.name.clone(), numbers));
            }
            record.measures.extend(
                column.cells[rows - 1]
                    .clone()
                    .map(|value| (column.name, value)),
            );
        }
        Ok(record)
    }

    pub fn column(&self, name: &str) -> Option<&[Option<f64>]> {
        self.series
            .iter()
            .find(|column| column.0 == name)
            .map(|column| column.1.as_slice())
    }
}

/// Floats as the base64 of their little-endian bytes.
mod packed {
    use base64::prelude::{BASE64_STANDARD, Engine};
    use bytemuck::Pod;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    fn swap_if_big_endian<T>(bytes: &mut [u8]) {
        if cfg!(target_endian = "big") {
            bytes.chunks_mut(size_of::<T>()).for_each(<[u8]>::reverse);
        }
    }

    pub fn serialize<T: Pod, S: Serializer>(
        values: &[T],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let mut bytes = bytemuck::cast_slice(values).to_vec();
        swap_if_big_endian::<T>(&mut bytes);
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<T>, D::Error> {
        let mut bytes = BASE64_STANDARD
            .decode(String::deserialize(deserializer)?)
            .map_err(D::Error::custom)?;
        swap_if_big_endian::<T>(&mut bytes);
        Ok(bytes
            .chunks_exact(size_of::<T>())
            .map(bytemuck::pod_read_unaligned)
            .collect())
    }
}
