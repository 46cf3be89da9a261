//! What a picture colours.

use crate::study::Picture;
pub use tracelab_pictures::Scale;
use tracelab_pictures::lengths;
use tracelab_tracefem::{Camera, Problem, Snapshot};

impl Picture {
    pub(in crate::report) fn words(self, problem: &Problem) -> &str {
        match self {
            Self::Scalar(k) => &problem.request.scalars[k].name,
            Self::Speed if problem.moves() => "tangential speed",
            Self::Speed => "speed",
            Self::Vorticity => "vorticity",
            Self::Pressure => "pressure",
            Self::Error => "error",
        }
    }

    fn has_sign(self) -> bool {
        matches!(self, Self::Vorticity | Self::Pressure)
    }

    /// How high the viewer is. Vortices line up along an equator, which a low view shows best.
    pub(super) fn height(self) -> f64 {
        if self == Self::Vorticity { 0.3 } else { 0.68 }
    }

    /// The values that this picture colours, computed from a `state` with no other field.
    pub(super) fn seen_by(self, camera: &Camera, state: &[f64], t: f64) -> Vec<f64> {
        match self {
            Self::Scalar(k) => camera.scalar(state, k),
            _ => self.values(&camera.snapshot(state, t)),
        }
    }

    /// The values that this picture colours, at each of the camera's points.
    pub(super) fn values(self, snapshot: &Snapshot) -> Vec<f64> {
        match self {
            Self::Scalar(k) => snapshot.scalars[k].clone(),
            Self::Speed => lengths(&snapshot.velocity),
            Self::Vorticity => snapshot.vorticity.clone(),
            Self::Pressure => snapshot.pressure.clone(),
            Self::Error => snapshot
                .error()
                .map_or(vec![0.0; snapshot.velocity.len()], |error| lengths(&error)),
        }
    }

    pub(super) fn scale(self, problem: &Problem, values: &[&[f64]]) -> Scale {
        match self {
            Self::Scalar(_) => Scale::of_values(self.words(problem), values),
            _ => Scale::of_sizes(self.words(problem), self.has_sign(), values),
        }
    }
}
