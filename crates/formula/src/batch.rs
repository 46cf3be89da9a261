//! The points at which a formula is evaluated together.

/// Points in a batch: enough to hide the dispatch, few enough to keep registers in cache.
pub const BATCH: usize = 64;

/// One value for each point of a batch.
pub type Lanes = [f64; BATCH];
