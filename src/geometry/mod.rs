//! The discrete surface Γ_h, the band of cells that it cuts, and closest points on Γ.

mod band;
mod beside;
mod cell;
mod closest;
mod facet;
mod inspect;
mod level_set;
mod locate;
mod mesh;
mod quadrature;
mod rules;
#[cfg(test)]
pub mod tests;
mod triangulation;

pub use band::Grid;
pub use cell::Cell;
pub use facet::Facet;
pub use level_set::LevelSet;
pub use mesh::Mesh;
pub use triangulation::Triangulation;

pub use quadrature::{BandQuadrature, Geometry, Quadrature, SurfacePoint};
pub use rules::{FINE_TRIANGLE_RULE, Rule, TRIANGLE_POINTS, TRIANGLE_RULE, tetrahedron_rule};

pub type Point = nalgebra::Vector3<f64>;

/// Why a level set gives no usable surface on a grid.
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
        "the surface near {} is too small for the mesh: it encloses no vertex at h = {:.3}; \
         raise `level` or lower `half_width`", show(.0), .1
    )]
    TooSmall(Point, f64),
    #[error("the level set is not a finite number at {}; it must be defined in the whole box", show(.0))]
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
        "the mesh is too coarse for exact geometry near {}: at h = {:.3} its facets do not follow \
         the surface there; raise `level`, or set `geometry = \"facets\"`", show(.0), .1
    )]
    TooCoarse(Point, f64),
}

/// A point as messages print it.
pub fn show(point: &Point) -> String {
    let [x, y, z] = [point.x, point.y, point.z].map(|c| (c * 1e4).round() / 1e4 + 0.0);
    format!("({x}, {y}, {z})")
}
