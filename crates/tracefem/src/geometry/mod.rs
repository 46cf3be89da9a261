//! The discrete surface Γ_h, the band of cells that it cuts, and closest points on Γ.
//!
//! A [`LevelSet`] on a [`Grid`] gives a [`Mesh`]. A [`Quadrature`] puts points on its facets, and a
//! [`BandQuadrature`] in its cells.

mod band;
mod band_quadrature;
mod cell;
mod closest;
mod error;
mod facet;
mod frames;
mod grid;
pub mod implicit;
mod inspect;
mod level_set;
mod locate;
mod mesh;
mod missed_parts;
mod nearby;
mod parts;
mod peak;
mod point;
mod quadrature;
mod removable_singularity;
mod rules;
mod sheets;
mod sweep;
#[cfg(test)]
pub mod tests;
mod topology;
mod triangulation;

pub use band_quadrature::BandQuadrature;
pub use cell::Cell;
pub use error::GeometryError;
pub use facet::Facet;
pub use frames::{FacetPoints, PerPoint, SurfacePoint};
pub use grid::Grid;
pub(crate) use grid::{packed, unpacked};
pub use inspect::Inspection;
pub use level_set::{LevelSet, Origin};
pub use locate::Location;
pub use mesh::{Mesh, Survey};
pub use peak::Peak;
pub use point::{Point, show};
pub use quadrature::{Geometry, Quadrature};
pub use removable_singularity::RemovableSingularities;
pub use rules::{
    FINE_TRIANGLE_RULE, Rule, TRIANGLE_POINTS, TRIANGLE_RULE, Weighted, tetrahedron_rule,
};
pub use topology::Topology;
pub use triangulation::Triangulation;
