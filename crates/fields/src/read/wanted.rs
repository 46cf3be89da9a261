//! Which arrays of a file are read, and of which time.

use crate::{Array, Location, Mesh};
use tracelab_base::value::rounded;

/// How VTK marks cells that another piece owns, or that are hidden.
const GHOSTS: [&str; 2] = ["vtkGhostType", "vtkGhostLevels"];
/// What a file's own time may be called.
pub const TIMES: [&str; 4] = ["TimeValue", "TIME", "Time", "time"];

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// The arrays to read; `None` for all of them.
    pub names: Option<&'a [String]>,
    /// The time to read; `None` for the file's last.
    pub time: Option<f64>,
}

impl Wanted<'_> {
    pub fn has(&self, name: &str) -> bool {
        GHOSTS.contains(&name)
            || self
                .names
                .is_none_or(|names| names.iter().any(|other_name| other_name == name))
    }

    /// Whether a file's `time` is `wanted`, to the six digits that are usual.
    pub fn is_same_time(time: f64, wanted: f64) -> bool {
        (time - wanted).abs() <= 1e-5 * wanted.abs()
    }

    /// The one of a file's `times` that is meant. A lone one may be just a step's number.
    pub(super) fn snapshot(&self, times: &[f64]) -> Result<f64, String> {
        let last = times.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let first = times.iter().copied().fold(last, f64::min);
        let Some(wanted) = self.time.filter(|_| first < last) else {
            return Ok(last);
        };
        let nearest = times
            .iter()
            .copied()
            .min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs()));
        let nearest = nearest.unwrap_or(last);
        if Self::is_same_time(nearest, wanted) {
            return Ok(nearest);
        }
        let [wanted, nearest, first, last] = [wanted, nearest, first, last].map(|t| rounded(t, 8));
        Err(format!(
            "it has no snapshot at t = {wanted}: they go from {first} to \
                 {last}, and the nearest is at {nearest}"
        ))
    }
}

impl Mesh {
    /// Adds one of VTK's arrays, which may be its marks of ghosts.
    pub(super) fn add_array(&mut self, array: Array) {
        /// The bits of a cell that is a copy, is refined by others, or is hidden.
        const LEFT_OUT: u8 = 1 | 8 | 32;
        match GHOSTS.iter().position(|&name| name == array.name) {
            None => self.arrays.push(array),
            Some(_) if array.location == Location::Points => {}
            Some(0) => {
                self.ghosts = array
                    .values
                    .iter()
                    .map(|&marks| marks as u8 & LEFT_OUT != 0)
                    .collect()
            }
            Some(_) => self.ghosts = array.values.iter().map(|&level| level > 0.0).collect(),
        }
    }
}
