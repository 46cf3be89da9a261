//! What one run leaves behind, whichever solver made it.

use super::Machine;
use crate::error::Error;
use crate::flow::{MEASURES, Outcome, STEP_ERRORS};
use crate::input::{Column, Role, Sheet, Value};
use crate::linear::Quad;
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
    pub state: Vec<Quad>,
    pub warning: Option<String>,
    pub cost: Cost,
    #[serde(default)]
    pub machine: Option<Machine>,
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
        Self { message, bad_input: false }
    }
}

impl Record {
    pub(super) fn new(outcome: Outcome, cost: Cost) -> Self {
        let measure =
            |(name, value): (&str, Option<f64>)| Some((name.into(), Value::Number(value?)));
        let steps = || (0..outcome.energy.len()).map(|step| step as f64);
        let mut series: Vec<(String, Vec<_>)> = vec![
            ("step".into(), steps().map(Some).collect()),
            ("t".into(), steps().map(|step| Some(step * outcome.dt)).collect()),
            ("energy".into(), outcome.energy.iter().copied().map(Some).collect()),
        ];
        for (k, name) in STEP_ERRORS.into_iter().enumerate().filter(|_| !outcome.errors.is_empty())
        {
            // Step 0 has no pressure.
            let error = |(step, errors): (usize, &[f64; 4])| {
                Some(errors[k]).filter(|error| error.is_finite() && (step, k) != (0, 3))
            };
            series.push((name.into(), outcome.errors.iter().enumerate().map(error).collect()));
        }
        Self {
            measures: MEASURES.into_iter().zip(outcome.measures()).filter_map(measure).collect(),
            series,
            state: outcome.state,
            warning: outcome.warning,
            cost,
            machine: None,
        }
    }

    /// A program's table. Several rows are a series in `t`, whose last row gives the measures.
    pub(super) fn of_sheet(sheet: Sheet, cost: Cost) -> Result<Self, Error> {
        let mut record = Self { cost, ..Self::default() };
        let rows = sheet.places.len();
        let is_unnamed =
            |column: &Column| column.role == Role::Value || column.name.starts_with("column ");
        for column in sheet.columns.into_iter().filter(|column| !is_unnamed(column)) {
            let numbers: Vec<_> = column.cells.iter().map(|cell| cell.as_ref()?.number()).collect();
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
            record
                .measures
                .extend(column.cells[rows - 1].clone().map(|value| (column.name, value)));
        }
        Ok(record)
    }

    pub fn column(&self, name: &str) -> Option<&[Option<f64>]> {
        self.series.iter().find(|column| column.0 == name).map(|column| column.1.as_slice())
    }
}

/// A state as the base64 of its little-endian bytes.
mod packed {
    use crate::linear::Quad;
    use base64::prelude::{BASE64_STANDARD, Engine};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(state: &[Quad], serializer: S) -> Result<S::Ok, S::Error> {
        let bytes: Vec<_> =
            state.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Quad>, D::Error> {
        let bytes =
            BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(D::Error::custom)?;
        Ok(bytes
            .as_chunks::<8>()
            .0
            .as_chunks::<4>()
            .0
            .iter()
            .map(|quad| quad.map(f64::from_le_bytes))
            .collect())
    }
}
