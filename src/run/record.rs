//! What one run leaves behind, whichever solver made it.

use super::Machine;
use tracelab_fields::ErrorMap;
use tracelab_fields::{Domain, Mesh, OtherReading, Spot, Wanted};
use tracelab_tables::classify::{Numbers, first_rows, holds_steps};
use tracelab_tables::guess_role;

use serde::{Deserialize, Serialize};
use tracelab_base::role::Role;
use tracelab_base::value::Value;
use tracelab_orders::noise::Magnitude;
use tracelab_tables::{LeftOut, PrintedResult, Sheet, is_plain_order, stands_for_nothing};
use tracelab_tracefem::Outcome;

/// Of stored runs. They are a cache, so any change takes a new number, and old runs are computed again.
pub const FORMAT: u32 = 3;

/// Why a run fails whose result is that of its start.
pub const NO_STEP_TAKEN: &str = "the result is of t = 0: the program has taken no step, and its \
    start says nothing of the equation; if that is meant, give end_time = 0 in [solver]";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Record {
    pub measures: Vec<(String, Value)>,
    /// Columns with a value for each step, from step 0.
    pub series: Vec<(String, Vec<Option<f64>>)>,
    /// The last step's unknowns.
    #[serde(with = "tracelab_base::packed")]
    pub state: Vec<f64>,
    /// The states for a film on the study's page.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<Frame>,
    /// The state at each step that the problem keeps for pictures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stills: Vec<Frame>,
    /// The run's warnings, one a line.
    pub warning: Option<String>,
    pub cost: Cost,
    pub machine: Option<Machine>,
    /// The first cells of each of a program's columns that hold no number.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing_values: Vec<MissingValue>,
    /// The other numbers that a program printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<LeftOut>,
    /// If a program printed several tables, the columns by which one was chosen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chosen_by: Option<Vec<String>>,
    /// For a program, the hash of it and of its files; `None` if they changed while it ran.
    pub fingerprint: Option<String>,
    /// Whether our solver went on from a saved state, which moves its results within their tolerance.
    pub is_resumed: bool,
    /// For each measure or curve where that is known, the size of the solution behind it.
    pub magnitudes: Vec<(String, Magnitude)>,
    /// For a program's field, where and when it is given.
    pub domain: Option<Domain>,
    /// The errors that a program's field would have if it were meant in another way.
    pub other_readings: Vec<OtherReading>,
    /// The errors of a field that are no larger than the last digit of its values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub short_of_digits: Vec<String>,
    /// The last times of a field that says its own, rising.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub last_times: Vec<f64>,
    /// Where the error is, for each entry of a printed field.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub error_maps: Vec<ErrorMap>,
    /// The place of the largest error, for each of those entries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub printed_spots: Vec<Spot>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solution: Option<Solution>,
    /// Notes on how the measures were taken.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The error at every place, if the call asks for that. It is never stored.
    #[serde(skip)]
    pub field_errors: Vec<FieldError>,
}

/// The signed error of one entry or array, at each point or cell.
#[derive(Debug, Clone)]
pub struct FieldError {
    pub name: String,
    /// The error of each component at each place. `values` is in the same order.
    pub errors: Vec<f64>,
    pub values: Vec<f64>,
    /// The coordinates and the time of each place.
    pub places: Vec<[f64; 4]>,
    /// For each component at a place, its number in the entry.
    pub components: Vec<usize>,
    /// Where it is largest.
    pub worst: Spot,
}

/// Our copy of a program's mesh file, with the arrays that count and their errors.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Solution {
    pub path: std::path::PathBuf,
    pub cells: usize,
    /// Where the error is, for each array that has a formula.
    pub spots: Vec<Spot>,
}

impl Solution {
    /// Reads our copy of the mesh, with the arrays `names` or else with all.
    pub fn read(&self, names: Option<&[String]>) -> Result<Mesh, String> {
        let mesh = tracelab_fields::read(
            &self.path,
            &Wanted {
                names,
                ..Wanted::ALL
            },
        );
        mesh.map_err(|why| {
            format!(
                "cannot read the stored mesh {}: {why}; --fresh writes it again",
                self.path.display()
            )
        })
    }
}

/// Holes that are kept of a column: its first and last rows may be excused.
const MOST_MISSING_VALUES: usize = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MissingValue {
    pub column: String,
    pub row: usize,
    /// Whether the cell is empty. If not, it holds something that is no finite number.
    pub is_empty: bool,
    /// Whether the column's numbers, or its whole name, say that it holds orders.
    pub is_among_orders: bool,
    /// What is wrong, and then where.
    pub message: String,
}

fn is_filled(cell: &Option<Value>) -> bool {
    match cell {
        Some(Value::Text(text)) => !stands_for_nothing(text),
        other => other.is_some(),
    }
}

/// `own` is one of `all` the columns of `sheet`.
fn missing_values(sheet: &Sheet, own: &Numbers, all: &[Numbers]) -> Vec<MissingValue> {
    let column = own.column;
    let name = &column.name;
    // A column of remarks need not have one in each row.
    if own.role == Role::Text && column.cells.iter().any(is_filled) {
        return Vec::new();
    }
    let is_order_by_numbers = own.role == Role::Order && guess_role(name) != Role::Order;
    let names = sheet.columns.iter().map(|other| other.name.as_str());
    let is_among_orders =
        is_order_by_numbers || holds_steps(own, all) || is_plain_order(name, names);
    let missing_value = |row: usize| {
        let fault = column.faults.iter().find(|fault| fault.row == row);
        let empty =
            || sheet.places[row].error(format!("row {} has no value in column `{name}`", row + 1));
        MissingValue {
            column: name.clone(),
            row,
            is_empty: fault.is_none(),
            is_among_orders,
            message: fault
                .map_or_else(empty, |fault| fault.error.clone())
                .to_string(),
        }
    };
    let rows = (0..column.cells.len()).filter(|&row| !is_filled(&column.cells[row]));
    rows.take(MOST_MISSING_VALUES).map(missing_value).collect()
}

/// The unknowns at one time, with as many digits as a picture needs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Frame {
    pub t: f64,
    #[serde(with = "tracelab_base::packed")]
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
    /// The curves of the steps before the failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<(String, Vec<Option<f64>>)>,
}

pub type Finished = Result<Record, Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self {
            message,
            bad_input: false,
            series: Vec::new(),
        }
    }
}

impl Record {
    /// Where the error of each field is largest, whether the program printed it or wrote a mesh.
    pub fn spots(&self) -> impl Iterator<Item = &Spot> {
        self.printed_spots
            .iter()
            .chain(self.solution.iter().flat_map(|solution| &solution.spots))
    }

    pub(super) fn new(
        Outcome {
            measures,
            series,
            state,
            warnings,
            magnitudes,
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
            magnitudes,
            warning: (!warnings.is_empty()).then(|| warnings.join("\n")),
            cost,
            ..Self::default()
        }
    }

    /// A program's result. The last row of a series gives the measures.
    pub(super) fn of_printout(printout: PrintedResult, asked: &[String]) -> Self {
        let PrintedResult {
            sheet,
            is_series,
            left_out,
            had_rivals,
        } = printout;
        let chosen_by = had_rivals.then(|| asked.to_vec());
        let mut record = Self {
            left_out: Some(left_out),
            chosen_by,
            ..Self::default()
        };
        let all = first_rows(&sheet.columns);
        for own in &all {
            let column = own.column;
            record
                .missing_values
                .extend(missing_values(&sheet, own, &all));
            if is_series && own.role != Role::Text {
                record
                    .series
                    .push((column.name.clone(), column.numbers().collect()));
            }
            if let Some(cell @ Some(last)) = column.cells.last()
                && is_filled(cell)
            {
                record.measures.push((column.name.clone(), last.clone()));
            }
        }
        record
    }

    pub fn measure(&self, name: &str) -> Option<&Value> {
        self.measures
            .iter()
            .find(|(measure, _)| measure == name)
            .map(|(_, value)| value)
    }

    pub fn column(&self, name: &str) -> Option<&[Option<f64>]> {
        let (_, values) = self.series.iter().find(|(curve, _)| curve == name)?;
        Some(values)
    }
}
