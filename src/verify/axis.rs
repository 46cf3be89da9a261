//! What measures the resolution of a run, and what columns are by their names.

/// How a column's values give the size h that errors are fitted against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolution {
    Size,
    /// h = 2⁻ˣ
    Level,
    /// h = x^(−1/dim)
    Count(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    /// The parameter that refines.
    pub along: String,
    /// The column that is read as `resolution`.
    pub column: String,
    pub resolution: Resolution,
}

/// The usual names of such columns, the most telling first.
const SIZES: [&str; 9] = ["h", "hmax", "meshsize", "dx", "δx", "spacing", "dt", "δt", "timestep"];
const SIDES: [&str; 5] = ["n", "nx", "steps", "nsteps", "resolution"];
const LEVELS: [&str; 6] = ["level", "lvl", "ℓ", "refinement", "refinements", "cycle"];
const TOTALS: [&str; 12] = [
    "cells",
    "ncells",
    "elements",
    "nelements",
    "dofs",
    "dof",
    "ndofs",
    "ndof",
    "unknowns",
    "nodes",
    "vertices",
    "points",
];
/// Columns that say what a run cost, and vary without the answer changing.
const COSTS: [&str; 10] = [
    "seconds",
    "time",
    "runtime",
    "walltime",
    "cputime",
    "elapsed",
    "memory",
    "iterations",
    "iters",
    "its",
];

/// The name without case, punctuation, or a unit in brackets.
fn bare(name: &str) -> String {
    let name = name.split(['[', '(']).next().unwrap_or(name);
    name.to_lowercase().chars().filter(|&c| c.is_alphanumeric() || c == '/').collect()
}

/// How early `name` comes among the usual names of a resolution.
pub fn familiarity(name: &str) -> Option<usize> {
    SIZES.iter().chain(&SIDES).chain(&LEVELS).chain(&TOTALS).position(|usual| *usual == bare(name))
}

/// Whether the name counts things in a space whose dimension only the user knows.
pub fn needs_dimension(name: &str) -> bool {
    TOTALS.contains(&bare(name).as_str())
}

pub fn is_cost(name: &str) -> bool {
    COSTS.contains(&bare(name).as_str()) || name.to_lowercase().ends_with("_seconds")
}

/// Whether a column is neither a resolution, a cost, nor an order that someone has fitted.
pub fn is_quantity(name: &str) -> bool {
    let lower = name.to_lowercase();
    let has = |words: &[&str]| {
        lower.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
    };
    // A flow rate or an error at first order is still a quantity.
    let fitted =
        has(&["rate", "order", "eoc"]) && !has(&["flow", "strain", "shear", "first", "second"]);
    familiarity(name).is_none() && !is_cost(name) && !fitted
}

impl Resolution {
    /// What a usual name means.
    pub fn named(name: &str) -> Option<Self> {
        let bare = bare(name);
        let is = |names: &[&str]| names.contains(&bare.as_str());
        let counts = is(&SIDES) || is(&TOTALS) || bare == "1/h";
        [(is(&SIZES), Self::Size), (is(&LEVELS), Self::Level), (counts, Self::Count(1.0))]
            .into_iter()
            .find(|case| case.0)
            .map(|case| case.1)
    }

    /// `None` if `x` gives no positive size.
    pub fn size(self, x: f64) -> Option<f64> {
        let size = match self {
            Self::Size => x,
            Self::Level => (-x).exp2(),
            Self::Count(_) if x <= 0.0 => return None,
            Self::Count(dim) => x.powf(-1.0 / dim),
        };
        (size.is_normal() && size > 0.0).then_some(size)
    }
}

impl std::fmt::Display for Axis {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.resolution {
            Resolution::Size => write!(out, "{}", self.column),
            Resolution::Level => write!(out, "h = 2^-{}", self.column),
            Resolution::Count(1.0) => write!(out, "h = 1/{}", self.column),
            Resolution::Count(dim) => write!(out, "h = {}^(-1/{dim})", self.column),
        }
    }
}
