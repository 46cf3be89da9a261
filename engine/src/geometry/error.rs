//! Why a level set gives no usable surface on a grid.

use super::{Point, show};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum GeometryError {
    #[error(
        "the level set has no zero in the box: it does not change sign. Check `level_set`, \
         or move the box over the surface with `half_width` and `center`"
    )]
    NoZero,
    #[error("the surface leaves the box near {}; raise `half_width` or move `center`", show(.0))]
    LeavesBox(Point),
    #[error(
        "the surface near {} is too small for the mesh: it encloses no vertex at h = {h:.3}; \
         raise `level` or lower `half_width`", show(.place)
    )]
    TooSmall { place: Point, h: f64 },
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
        "the mesh is too coarse for exact geometry near {}: at h = {h:.3} its facets do not follow \
         the surface there; raise `level`, or set `geometry = \"facets\"`", show(.place)
    )]
    TooCoarse { place: Point, h: f64 },
}
