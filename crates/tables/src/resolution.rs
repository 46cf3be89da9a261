//! How a column measures the resolution of a run, and the names that suggest it does.

use super::name::{bare, is_among, is_error_name};

/// How a column's values give the size h that errors are fitted against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolution {
    Size,
    /// h = ratio^−x
    Level(f64),
    /// h = x^(−1/dim)
    Count(f64),
    /// Errors are fitted as C e^(−σx), and σ stands where the order would.
    Exponent,
}

/// What `--as`, or `as` in `[rates]`, says that x is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measuring {
    Size,
    Count,
    Level,
}

/// The usual names of resolutions, the most telling first.
const SPACE_SIZES: &str = "h hmax meshsize dx δx spacing";
const TIME_SIZES: &str = "dt δt timestep";
const OTHER_SIZES: &str = "deltax deltat meshsizeh meshwidth gridsize gridspacing cellsize \
    elementsize stepsize hmin";
const SIDES: &str = "n nx steps nsteps resolution 1/h";
const LEVELS: &str = "level lvl ℓ refinement refinements cycle";
const TOTALS: &str = "cells ncells elements nelements dofs dof ndofs ndof unknowns nodes vertices \
    points nnodes npoints nvertices nunknowns nelem elems triangles activecells numcells numdofs \
    numelements numberofcells numberofelements numberofdofs numberofunknowns degreesoffreedom";

const NAMES: [(&str, Resolution); 6] = [
    (SPACE_SIZES, Resolution::Size),
    (TIME_SIZES, Resolution::Size),
    (OTHER_SIZES, Resolution::Size),
    (SIDES, Resolution::Count(1.0)),
    (LEVELS, Resolution::HALVING),
    (TOTALS, Resolution::Count(1.0)),
];

/// The bare name, unless the whole of it is that of an error, as `H(div)` and `‖h‖` are.
fn key(name: &str) -> String {
    bare(if is_error_name(name) { "" } else { name })
}

/// How early `name` comes among the usual names of a resolution.
pub fn familiarity(name: &str) -> Option<usize> {
    let key = key(name);
    let mut usual = NAMES.iter().flat_map(|(list, _)| list.split(' '));
    usual.position(|usual| usual == key)
}

/// Whether the name counts things in a space whose dimension only the user knows.
pub fn needs_dimension(name: &str) -> bool {
    is_among(&key(name), TOTALS)
}

/// Whether the name is used for the cells of a side and of a whole mesh alike.
pub fn is_vague_count(name: &str) -> bool {
    is_among(&key(name), "n resolution")
}

pub fn counts_steps(name: &str) -> bool {
    is_among(&key(name), "steps nsteps")
}

pub fn is_level_name(name: &str) -> bool {
    is_among(&key(name), LEVELS)
}

pub fn is_time_step(name: &str) -> bool {
    is_among(&key(name), TIME_SIZES) || key(name) == "deltat"
}

impl Measuring {
    pub const NAMED: [(&str, Self); 3] = [
        ("size", Self::Size),
        ("count", Self::Count),
        ("level", Self::Level),
    ];

    pub fn name(self) -> &'static str {
        let (name, _) = Self::NAMED[self as usize];
        name
    }
}

impl Resolution {
    pub const HALVING: Self = Self::Level(2.0);

    /// What a usual name means.
    pub fn named(name: &str) -> Option<Self> {
        let key = key(name);
        let (_, meaning) = NAMES.into_iter().find(|(list, _)| is_among(&key, list))?;
        Some(meaning)
    }

    /// What a user has declared. A dimension alone makes x a count.
    pub fn declared(measuring: Option<Measuring>, dim: Option<f64>) -> Option<Self> {
        match measuring {
            Some(Measuring::Size) => Some(Self::Size),
            Some(Measuring::Level) => Some(Self::HALVING),
            Some(Measuring::Count) | None => dim.map(Self::Count),
        }
    }

    /// The size that the column `x` gives, in words.
    pub fn describe(self, x: &str) -> String {
        match self {
            Self::Size => x.into(),
            Self::Level(ratio) => format!("h = {ratio}^-{x}"),
            Self::Exponent => format!("exp(−σ {x})"),
            Self::Count(1.0) => format!("h = 1/{x}"),
            Self::Count(dim) => format!("h = {x}^(-1/{dim})"),
        }
    }

    /// `None` if `x` gives no positive size. For an exponent it only puts the runs in order.
    pub fn size(self, x: f64) -> Option<f64> {
        let size = match self {
            Self::Size => x,
            Self::HALVING => (-x).exp2(),
            Self::Level(ratio) => ratio.powf(-x),
            Self::Count(_) if x <= 0.0 => return None,
            Self::Count(dim) => x.powf(-1.0 / dim),
            Self::Exponent => (-x.asinh()).exp(),
        };
        (size.is_normal() && size > 0.0).then_some(size)
    }
}
