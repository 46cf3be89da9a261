//! The count of a study's verdicts.

use crate::verify::{Check, Kind, Status};
use serde::{Deserialize, Serialize};

/// How many checks came out each way.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    /// Claims and golden comparisons that passed. Without one, a study has only run.
    pub verified: usize,
}

impl Tally {
    pub fn of<'a>(checks: impl IntoIterator<Item = &'a Check>) -> Self {
        let mut tally = Self::default();
        for check in checks {
            *match check.status {
                Status::Passed => &mut tally.passed,
                Status::Failed => &mut tally.failed,
                Status::Skipped => &mut tally.skipped,
            } += 1;
            tally.verified +=
                usize::from(check.status == Status::Passed && check.kind != Kind::Run);
        }
        tally
    }

    pub fn verdict(&self) -> &'static str {
        match (self.failed, self.verified) {
            (0, 0) => "unchecked",
            (0, _) => "passed",
            _ => "failed",
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{} passed, {} failed, {} skipped",
            self.passed, self.failed, self.skipped
        )
    }
}
