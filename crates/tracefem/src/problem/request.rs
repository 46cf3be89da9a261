//! What a study asks to have measured.

use serde::{Deserialize, Serialize};

/// How much of the solution the file's formulas give at all times.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum ExactSolution {
    #[default]
    Unknown,
    Velocity,
    Whole,
}

/// What the solver is asked to solve for and to measure. All of a study's runs have one request.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Request {
    pub steady: bool,
    /// Whether the level set is written with t, even if it does not move in some runs.
    pub moving: bool,
    pub truth: ExactSolution,
    pub integrals: Vec<String>,
    pub budget: bool,
    pub condition: bool,
    pub spectrum: bool,
    /// How many of the least eigenvalues of −Δ_Γ are found.
    pub modes: usize,
    pub probes: Vec<ProbeRequest>,
    pub scalars: Vec<ScalarRequest>,
    /// Whether a flow is solved for. Without one, a study has scalars or modes.
    pub has_flow: bool,
}

/// A flow in time on a still surface, with only the usual measures.
impl Default for Request {
    fn default() -> Self {
        Self {
            steady: false,
            moving: false,
            truth: ExactSolution::Unknown,
            integrals: Vec::new(),
            budget: false,
            condition: false,
            spectrum: false,
            modes: 0,
            probes: Vec::new(),
            scalars: Vec::new(),
            has_flow: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ScalarRequest {
    pub name: String,
    pub has_exact: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ProbeRequest {
    pub name: String,
    pub is_extreme: bool,
}
