//! What a run of the solver measures.

use super::Problem;
use super::assemble::Mass;
use crate::geometry::GeometryError;
use crate::linear::{Quad, axpy};

/// The errors at one step: ‖e‖, (‖e‖² + ‖∇_Γ u − D u_h‖²)^½, ‖u_h·n_h‖ and ‖p − p_h − mean‖.
pub const STEP_ERRORS: [&str; 4] = ["velocity_l2", "velocity_h1", "normal_l2", "pressure_l2"];

/// The measures of a whole run. The four norms exist only for a manufactured flow.
pub const MEASURES: [&str; 10] = [
    "cells",
    "unknowns",
    "area",
    "energy_start",
    "energy_end",
    "velocity_linf_l2",
    "velocity_l2_h1",
    "normal_l2_l2",
    "pressure_l2_l2",
    "iterations",
];

#[derive(Debug, Clone, Default)]
pub struct Outcome {
    pub cells: usize,
    pub area: f64,
    pub dt: f64,
    /// GMRES iterations over all steps.
    pub iterations: usize,
    /// ½ ‖u_h‖² from step 0 on.
    pub energy: Vec<f64>,
    /// [`STEP_ERRORS`] from step 0 on; empty without an exact solution.
    pub errors: Vec<[f64; 4]>,
    /// The last step's unknowns.
    pub state: Vec<Quad>,
    pub warning: Option<String>,
}

impl Outcome {
    /// The values of [`MEASURES`]. Sums and maxima run over steps 1 to N.
    pub fn measures(&self) -> [Option<f64>; 10] {
        let steps = self.errors.get(1..);
        let largest = steps.map(|steps| steps.iter().map(|errors| errors[0]).fold(0.0, f64::max));
        let in_time = |k: usize| {
            steps.map(|steps| {
                steps.iter().map(|errors| self.dt * errors[k].powi(2)).sum::<f64>().sqrt()
            })
        };
        [
            Some(self.cells as f64),
            Some(4.0 * self.state.len() as f64),
            Some(self.area),
            self.energy.first().copied(),
            self.energy.last().copied(),
            largest,
            in_time(1),
            in_time(2),
            in_time(3),
            Some(self.iterations as f64),
        ]
    }
}

impl Problem {
    /// ‖u_a − u_b‖ for two states on this problem's mesh.
    pub fn velocity_distance(&self, a: &[Quad], b: &[Quad]) -> Result<f64, GeometryError> {
        let mut difference = a.to_vec();
        axpy(&mut difference, -1.0, b);
        let weighted = Mass::new(&self.mesh()?).matrix.times(&difference);
        Ok((2.0 * Mass::energy(&difference, &weighted)).abs().sqrt())
    }
}
