//! Which arrays of a file are read, and of which time.

use crate::data::MOST;
use crate::{Array, Location, Mesh, Norms};
use std::sync::Mutex;
use tracelab_base::value::rounded;

/// How VTK marks cells that another piece owns, or that are hidden.
const GHOSTS: [&str; 2] = ["vtkGhostType", "vtkGhostLevels"];
/// What a file's own time may be called.
pub const TIMES: [&str; 4] = ["TimeValue", "TIME", "Time", "time"];

/// The axis that `name` stands for in the vector `whole`, as `u_y` and `u.y` do in `u`.
fn axis_of_component(name: &str, whole: &str) -> Option<usize> {
    let letter = name.strip_prefix(whole)?.strip_prefix(['_', '.'])?;
    ["x", "y", "z"]
        .iter()
        .position(|axis| axis.eq_ignore_ascii_case(letter))
}

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// The arrays to read; `None` for all of them.
    pub names: Option<&'a [String]>,
    /// The time to read; `None` for the file's last.
    pub time: Option<f64>,
    /// What the user says of arrays that come with no mesh.
    pub norms: Option<&'a Norms>,
    /// The bytes that are free.
    pub memory: f64,
    /// Where to note the times of all the file's snapshots.
    pub times_found: Option<&'a Mutex<Vec<f64>>>,
}

impl Wanted<'_> {
    /// Every array at the last time, however large.
    pub const ALL: Self = Self {
        names: None,
        time: None,
        norms: None,
        memory: f64::INFINITY,
        times_found: None,
    };

    /// Refuses an array of `count` numbers that the memory would not hold, before any room is taken.
    pub(super) fn check_room(&self, count: f64) -> Result<(), String> {
        /// A number takes eight bytes, and is held about three times while it is read and used.
        const BYTES: f64 = 24.0;
        if count > 64.0 * MOST as f64 || BYTES * count > self.memory {
            let [needed, free] = [BYTES * count, self.memory].map(|bytes| rounded(bytes / 1e9, 3));
            return Err(format!(
                "an array needs about {needed} GB of memory, and {free} GB are available"
            ));
        }
        Ok(())
    }

    /// The number of the one of a file's `times` that is meant, and that time. Of two that are equal, the later counts.
    pub(super) fn step_among(&self, times: &[f64]) -> Result<(usize, f64), String> {
        let time = self.snapshot(times)?;
        let step = times.iter().rposition(|&other| other == time);
        Ok((step.ok_or("it has no step with a finite time")?, time))
    }

    pub fn has(&self, name: &str) -> bool {
        GHOSTS.contains(&name)
            || self.names.is_none_or(|names| {
                names
                    .iter()
                    .any(|wanted| wanted == name || axis_of_component(name, wanted).is_some())
            })
    }

    /// Whether a file's `time` is `wanted`, to the six digits that are usual.
    pub fn is_same_time(time: f64, wanted: f64) -> bool {
        (time - wanted).abs() <= 1e-5 * wanted.abs()
    }

    /// The one of a file's `times` that is meant. A lone one may be just a step's number.
    pub(super) fn snapshot(&self, times: &[f64]) -> Result<f64, String> {
        if let Some(found) = self.times_found {
            found.lock().expect("no reader panics here").extend(times);
        }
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
    /// Makes a vector `u` of the scalars `u_x`, `u_y` and `u_z`, for each of `names` that is no array yet.
    pub fn join_components(&mut self, names: &[String]) {
        for name in names {
            let along = |axis: usize| {
                let is_it = |array: &&Array| {
                    array.components == 1 && axis_of_component(&array.name, name) == Some(axis)
                };
                self.arrays.iter().find(is_it)
            };
            let parts = Vec::from_iter((0..3).map_while(along));
            let are_alike = parts.iter().all(|part| {
                part.location == parts[0].location && part.values.len() == parts[0].values.len()
            });
            if parts.is_empty() || !are_alike || self.names().contains(&name.as_str()) {
                continue;
            }
            let values = (0..parts[0].values.len())
                .flat_map(|k| parts.iter().map(move |part| part.values[k]));
            let vector = Array {
                name: name.clone(),
                location: parts[0].location,
                components: parts.len(),
                values: values.collect(),
            };
            self.arrays.retain(|array| {
                axis_of_component(&array.name, name).is_none() || names.contains(&array.name)
            });
            self.arrays.push(vector);
        }
    }

    /// Adds one of VTK's arrays, which may be its marks of ghosts.
    pub(super) fn add_array(&mut self, array: Array) {
        /// The bits of a cell that is a copy, is refined by others, or is hidden.
        const LEFT_OUT: u8 = 1 | 8 | 32;
        const HIDDEN_POINT: u8 = 2;
        match GHOSTS.iter().position(|&name| name == array.name) {
            None => self.arrays.push(array),
            Some(0) if array.location == Location::Points => {
                self.hidden_points = array
                    .values
                    .iter()
                    .map(|&marks| marks as u8 & HIDDEN_POINT != 0)
                    .collect()
            }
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
