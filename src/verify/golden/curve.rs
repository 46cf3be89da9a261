//! Every row of a curve, as a golden file holds it.

use crate::study::Tolerances;
use serde::{Deserialize, Serialize};
use tracelab_base::packed_curve::{pack, unpack};
use tracelab_orders::noise::floors::is_smooth;

/// The share of a row's tolerance that packing may use up.
const PACKING: f64 = 1.0 / 16.0;
/// No run has more rows, so a file that says so is damaged.
const MOST_ROWS: usize = 1_000_001;

/// A curve from its first value on, to a share [`PACKING`] of the tolerances it was blessed with.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Packed {
    pub first: usize,
    count: usize,
    relative: f64,
    absolute: Option<f64>,
    /// What [`is_smooth`] said before packing smoothed the rows.
    pub smooth: bool,
    packed: String,
}

impl Packed {
    /// `None` for a curve with no value. Only its first and last rows can be empty.
    pub fn of(curve: &[Option<f64>], tolerances: &Tolerances) -> Option<Self> {
        let first = curve.iter().position(Option::is_some)?;
        let values: Vec<_> = curve[first..].iter().map_while(|value| *value).collect();
        let mut packed = Self {
            first,
            count: values.len(),
            relative: tolerances.relative,
            absolute: tolerances.absolute,
            smooth: is_smooth(&values),
            packed: String::new(),
        };
        packed.packed = pack(
            &values,
            &packed.errors(&values),
            PACKING * tolerances.relative,
        );
        Some(packed)
    }

    /// How far packing may have moved each of `values`.
    pub fn errors(&self, values: &[f64]) -> Vec<f64> {
        let tolerances = Tolerances {
            relative: self.relative,
            absolute: self.absolute,
            order: 0.0,
        };
        let floors = tolerances.floors_along(values, self.smooth, 1.0);
        let error = |(value, floor): (&f64, f64)| PACKING * (self.relative * value.abs() + floor);
        values.iter().zip(floors).map(error).collect()
    }

    /// The curve's values; `None` if the text is damaged.
    pub fn values(&self) -> Option<Vec<f64>> {
        self.values_up_to(MOST_ROWS)
    }

    pub fn values_up_to(&self, most: usize) -> Option<Vec<f64>> {
        let is_sized = (1..=most).contains(&self.count) && self.first < most;
        is_sized.then(|| unpack(&self.packed, self.count))?
    }

    /// Whether packing has moved a value by a small enough `error`, for what is now `allowed`.
    pub fn is_fine(error: f64, allowed: f64) -> bool {
        error <= 4.0 * PACKING * allowed
    }
}
