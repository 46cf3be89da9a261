//! What a user may ask of Slurm.

/// How to ask Slurm for each run. What is `None` is left to the cluster's defaults.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Slurm {
    pub time: Option<String>,
    pub memory: Option<String>,
    pub partition: Option<String>,
    /// The most tasks that may run at once.
    pub throttle: Option<u32>,
    /// Further arguments for `sbatch`.
    pub options: Vec<String>,
}
