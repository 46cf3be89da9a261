//! Follows a moving surface from step to step, for as long as the mesh can.

use crate::error::Lost;
use crate::geometry::{GeometryError, Inspection, Mesh, Topology};
use crate::{Problem, StepError};
use tracelab_base::parallel;

/// Cubes of the grid that a step may scan, on average, for each cell of the band. Scans only look
/// for a part that has appeared, and at this rate they are a small share of any step.
const SCANNED_PER_CELL: usize = 16;
/// A surface that the mesh did not resolve at the start may bend this much more.
const WORSE: f64 = 1.25;

/// A band that shrinks this many times within a step has closed on a point.
const SHRUNK: usize = 8;

pub struct SurfaceTracker {
    topology: Topology,
    /// How far the start was from being resolved, if the mesh did not resolve it. The run has
    /// warned of that.
    first_strain: Option<f64>,
    steps_between_scans: usize,
}

impl SurfaceTracker {
    pub fn new(start: &Mesh, inspection: &Inspection) -> Self {
        let first_strain = inspection.warning().map(|_| inspection.strain().max(1.0));
        let cubes = start.grid.cubes().pow(3);
        Self {
            steps_between_scans: cubes.div_ceil(SCANNED_PER_CELL * start.band_size()),
            topology: start.topology(),
            first_strain,
        }
    }

    /// Why the surface of time `t` is nowhere in the band of `last`.
    fn explain_absence(last: &Mesh, t: f64) -> StepError {
        let place = last.tightest_pinch().place;
        match Mesh::new(&last.level_set.at(t), &last.grid) {
            Ok(_) => Lost::Jumps(place).into(),
            Err(GeometryError::NoZero | GeometryError::TooSmall { .. }) => {
                Lost::Vanishes(place).into()
            }
            Err(other) => other.into(),
        }
    }

    /// Follows a surface that swings out and back within one step, and may be lost on the way.
    fn follow_swing(&self, last: &Mesh, from: f64, to: f64) -> Result<(), StepError> {
        const PARTS: u32 = 32;
        for part in 1..PARTS {
            let t = from + (to - from) * f64::from(part) / f64::from(PARTS);
            let mesh = Mesh::new(&last.level_set.at(t), &last.grid)
                .map_err(|_| Self::explain_absence(last, t))?;
            let place = mesh.tightest_pinch().place;
            if mesh.topology() != self.topology {
                return Err(Lost::Changes(place).into());
            }
            if mesh.band_size() * SHRUNK < last.band_size() {
                return Err(Lost::Vanishes(place).into());
            }
        }
        Ok(())
    }

    /// The mesh of step number `step`, after that of the step before.
    pub fn next(&self, problem: &Problem, last: &Mesh, step: usize) -> Result<Mesh, StepError> {
        let times = problem.band_times(step);
        let before = problem.settings.time(step - 1);
        if last.is_turned_over_at(times[0]) {
            return Err(Lost::TurnsOver.into());
        }
        if last.swings_between(before, times[0]) {
            self.follow_swing(last, before, times[0])?;
        }
        let mesh = last
            .moved_to(&times)?
            .ok_or_else(|| Self::explain_absence(last, times[0]))?;
        let (topology, inspection) = parallel::join(|| mesh.topology(), || mesh.inspect());
        if topology != self.topology {
            let [before, after] = [last, &mesh].map(Mesh::tightest_pinch);
            let tighter = if before.cosine < after.cosine {
                before
            } else {
                after
            };
            return Err(Lost::Changes(tighter.place).into());
        }
        let is_due =
            step.is_multiple_of(self.steps_between_scans) || step == problem.settings.steps;
        if is_due && let Some(place) = mesh.missed_part()? {
            return Err(Lost::Appears(place).into());
        }
        let inspection = inspection?;
        let is_no_worse = self
            .first_strain
            .is_some_and(|first| inspection.strain() <= WORSE * first);
        match inspection.warning() {
            Some(warning) if !is_no_worse && !mesh.level_set.tolerates_sharp_places() => {
                Err(Lost::Unresolved(warning).into())
            }
            _ => Ok(mesh),
        }
    }
}
