//! Why a level set gives no usable surface on a grid.

use super::{Point, show};
use std::fmt;
use tracelab_base::value::rounded;

/// The level at which a mesh would serve, as advice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NeededLevel {
    Tried(u32),
    Estimated(u32),
}

impl fmt::Display for NeededLevel {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tried(level) => write!(out, "raise `level`: level = {level} would do"),
            Self::Estimated(level) => {
                write!(
                    out,
                    "raise `level` or lower `half_width`: in this box it needs about level = {level}"
                )
            }
        }
    }
}

/// A point on each of two sheets that face each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sheets {
    pub one: Point,
    pub other: Point,
}

impl Sheets {
    pub fn gap(&self) -> f64 {
        (self.one - self.other).norm()
    }
}

impl fmt::Display for Sheets {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "two sheets that are {} apart, at {} and {}",
            rounded(self.gap(), 2),
            show(&self.one),
            show(&self.other)
        )
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum GeometryError {
    #[error(
        "the level set has no zero in the box: it does not change sign. Check `level_set`, \
         or move the box over the surface with `half_width` and `center`"
    )]
    NoZero,
    #[error(
        "the surface leaves the box near {}. If it is closed, raise `half_width` or move `center`; \
         an open surface, or one with a boundary, is not supported", show(.0)
    )]
    LeavesBox(Point),
    #[error(
        "the surface near {} is too small for the mesh: it encloses no vertex at h = {}; {needed}",
        show(.place), rounded(*.h, 3)
    )]
    TooSmall {
        place: Point,
        h: f64,
        needed: NeededLevel,
    },
    #[error(
        "the mesh misses a part of the surface near {}: it encloses no vertex at h = {}; {needed}",
        show(.place), rounded(*.h, 3)
    )]
    MissedPart {
        place: Point,
        h: f64,
        needed: NeededLevel,
    },
    #[error(
        "the surface has {sheets}, and at h = {} the mesh joins them; {needed}", rounded(*.h, 3)
    )]
    JoinedSheets {
        sheets: Sheets,
        h: f64,
        needed: NeededLevel,
    },
    #[error(
        "two parts of the surface come close near {}, and at h = {} the mesh joins them; {needed}",
        show(.place), rounded(*.h, 3)
    )]
    JoinedParts {
        place: Point,
        h: f64,
        needed: NeededLevel,
    },
    #[error(
        "the level set is not a finite number at {}; it must be defined in the whole box",
        show(.0)
    )]
    NotFinite(Point),
    #[error(
        "the level set has no gradient on the surface at {}, so the normal is undefined; \
         write it so that it crosses zero with a slope (f, not f^3)", show(.0)
    )]
    NoGradient(Point),
    #[error(
        "no closest point on the surface was found from {}; the surface must be smooth, \
         and a higher `level` may resolve it", show(.0)
    )]
    NoClosestPoint(Point),
    #[error(
        "the mesh is too coarse for exact geometry near {}: at h = {} its facets do not follow \
         the surface there; raise `level`, or set `geometry = \"facets\"`", show(.place), rounded(*.h, 3)
    )]
    TooCoarse { place: Point, h: f64 },
    #[error(
        "at h = {}, the mesh does not resolve {} % of the shape's area, as near {}, and 5 % is the limit; raise `level`, or the shape's `smoothing`",
        rounded(*.h, 3), rounded(100.0 * .share, 2), show(.place)
    )]
    MuchUnlifted { share: f64, place: Point, h: f64 },
    #[error(
        "a flow needs a resolved surface, and at h = {} the mesh does not resolve the shape near {}; {needed}. Or raise its `smoothing`, to about {}",
        rounded(*.h, 3), show(.place), rounded(1.5 * .h, 2)
    )]
    SharpShape {
        place: Point,
        h: f64,
        needed: NeededLevel,
    },
}
