//! Refuses a mesh that misses a part of its surface or joins two, and finds the level that would do.

use super::error::{NeededLevel, Sheets};
use super::grid::{FINEST_TRIAL, RESOLVED};
use super::{GeometryError, Grid, Inspection, Mesh, Point};

/// The parts of a surface are counted this many levels finer than the run.
const FINER: u32 = 2;
/// Sheets that are this many cells apart share no vertex, however they lie: two diagonals of a cube.
const ALWAYS_APART: f64 = 3.5;

enum Fault {
    Missed { place: Point, curvature: f64 },
    JoinedSheets(Sheets),
    JoinedParts { place: Point },
}

impl Mesh {
    fn at_level(&self, level: u32) -> Option<Self> {
        Self::new(&self.level_set, &Grid { level, ..self.grid }).ok()
    }

    /// Whether a finer mesh shows more parts of the surface than this band has.
    fn has_too_few_parts(&self) -> bool {
        let level = (self.grid.level + FINER).min(FINEST_TRIAL);
        let finer = (level > self.grid.level).then(|| self.at_level(level));
        finer.flatten().as_ref().unwrap_or(self).surface_parts() > self.components
    }

    fn fault(&self, inspection: &Inspection) -> Option<Fault> {
        if let Some(unseen) = self.unseen_part() {
            return Some(Fault::Missed {
                place: unseen.place,
                curvature: unseen.curvature,
            });
        }
        // A mesh that is too coarse for the bends of one part earns a warning, as the first levels of
        // a refinement do. Its sheets are named there.
        if let Some(sheets) = self.joined_sheets() {
            let is_refused = inspection.strain() <= 1.0 || self.has_too_few_parts();
            return is_refused.then_some(Fault::JoinedSheets(sheets));
        }
        let pinch = self.tightest_pinch();
        (pinch.cosine < 0.0 && self.has_too_few_parts())
            .then_some(Fault::JoinedParts { place: pinch.place })
    }

    /// The level that mends `fault`. Where a trial is cheap, it is the first that passes one.
    fn needed_level(&self, fault: &Fault) -> NeededLevel {
        // The largest cells that may do, and the largest that are sure to.
        let [possible, sure] = match fault {
            Fault::Missed { curvature, .. } => [RESOLVED / curvature; 2],
            Fault::JoinedSheets(sheets) => [sheets.gap(), sheets.gap() / ALWAYS_APART],
            Fault::JoinedParts { .. } => [self.h; 2],
        };
        let passes = |&level: &u32| {
            self.at_level(level).is_some_and(|mesh| {
                let inspection = mesh.inspect();
                inspection.is_ok_and(|found| found.strain() <= 1.0 && mesh.fault(&found).is_none())
            })
        };
        match (self.grid.level_for(possible)..=FINEST_TRIAL).find(passes) {
            Some(level) => NeededLevel::Tried(level),
            None => NeededLevel::Estimated(self.grid.level_for(sure).max(FINEST_TRIAL + 1)),
        }
    }

    /// Fails if this mesh would solve on another surface than the level set's.
    pub fn check_parts(&self, inspection: &Inspection) -> Result<(), GeometryError> {
        // The thin ends and the narrow folds of a real shape count among its sharp places.
        let is_tolerated = || self.level_set.tolerates_sharp_places() && !self.has_too_few_parts();
        let Some(fault) = self.fault(inspection).filter(|_| !is_tolerated()) else {
            return Ok(());
        };
        let (h, needed) = (self.h, self.needed_level(&fault));
        Err(match fault {
            Fault::Missed { place, .. } => GeometryError::MissedPart { place, h, needed },
            Fault::JoinedSheets(sheets) => GeometryError::JoinedSheets { sheets, h, needed },
            Fault::JoinedParts { place } => GeometryError::JoinedParts { place, h, needed },
        })
    }
}
