//! The errors that a file would have if it were meant in another way, for the advice when an order fails.

use super::data::Cells;
use super::errors::{Errors, Exact, errors};
use super::{Array, Data, Location, Mesh, Norms};
use serde::{Deserialize, Serialize};

/// Meshes with more cells than this are not integrated a second time only for advice.
const MOST_CELLS: usize = 300_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct OtherReading {
    /// The array that is read in another way.
    pub array: String,
    /// The flag or key that asks for that reading, and its value.
    pub key: String,
    pub value: String,
    /// The L² error by that reading.
    pub error: f64,
}

impl Mesh {
    /// The values of an `array` on a grid with as many along each axis, with the order of its indices reversed.
    fn transposed(&self, array: &Array) -> Option<Array> {
        let Cells::Grid(counts) = self.cells else {
            return None;
        };
        let length = counts[0] - usize::from(array.location == Location::Cells);
        if self.dimension < 2
            || counts[..self.dimension]
                .iter()
                .any(|&count| count != counts[0])
        {
            return None;
        }
        let reversed = |place: usize| {
            (0..self.dimension as u32).fold(0, |so_far, axis| {
                so_far * length + place / length.pow(axis) % length
            })
        };
        let values = (0..self.count(array.location))
            .flat_map(|place| array.at(reversed(place)))
            .copied()
            .collect();
        Some(Array {
            values,
            name: array.name.clone(),
            ..*array
        })
    }
}

/// The readings of `array` that the user has not ruled out. `found` are its errors by the present one.
pub fn other_readings(
    mesh: &Mesh,
    array: &Array,
    exact: Exact,
    norms: &Norms,
    found: &Errors,
) -> Vec<OtherReading> {
    let is_small = mesh.count(Location::Cells) <= MOST_CELLS;
    let l2_of = |mesh: &Mesh, array: &Array, data: Option<Data>| {
        let norms = Norms {
            data,
            measured: Vec::new(),
            ..norms.clone()
        };
        is_small
            .then(|| errors(mesh, array, exact, &norms, false).ok())
            .flatten()
            .map(|errors| errors.l2)
    };
    let mut readings = Vec::new();
    match (array.location, norms.data) {
        (Location::Cells, Some(Data::Averages)) => {
            readings.push(("data", "centres", l2_of(mesh, array, Some(Data::Centres))))
        }
        (Location::Cells, _) => {
            readings.push(("data", "averages", l2_of(mesh, array, Some(Data::Averages))))
        }
        (Location::Points, _) if !mesh.is_point_table => {
            readings.push(("norms", "nodes", Some(found.nodes)))
        }
        (Location::Points, _) => {
            let cells = is_small
                .then(|| mesh.cells_around_points(vec![array.clone()])?.finish().ok())
                .flatten();
            readings.push((
                "data",
                "averages",
                cells.and_then(|cells| l2_of(&cells, &cells.arrays[0], Some(Data::Averages))),
            ));
        }
    }
    if mesh.is_point_table && norms.axes.is_none() {
        let error = mesh
            .transposed(array)
            .and_then(|array| l2_of(mesh, &array, norms.data));
        readings.push((
            "axes",
            if mesh.dimension == 2 { "yx" } else { "zyx" },
            error,
        ));
    }
    let reading = |(key, value, error): (&str, &str, Option<f64>)| {
        Some(OtherReading {
            array: array.name.clone(),
            key: key.into(),
            value: value.into(),
            error: error?,
        })
    };
    readings.into_iter().filter_map(reading).collect()
}
