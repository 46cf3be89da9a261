//! Whether a mesh suits its surface.

use super::error::Sheets;
use super::grid::RESOLVED;
use super::{GeometryError, Mesh, Point, show};
use tracelab_base::value::rounded;

/// Below this cosine (37°) between n and m, the facets do not follow the surface.
const ALIGNED: f64 = 0.8;
/// The angle by which neighbouring normals may differ beyond what the curvature explains.
const KINK: f64 = 0.15;
/// The largest curvature was only sampled, so this many times as much counts as explained.
const UNSAMPLED: f64 = 1.5;
/// A slope on Γ this far below the one that φ shows a quarter of a cell away is none.
const FLAT: f64 = 1e-6;
/// Facets whose jets are held at once.
const CHUNK: usize = 1024;

/// What Γ looks like behind the middles of the facets.
#[derive(Debug)]
pub struct Inspection {
    h: f64,
    /// The largest, and where it is.
    curvature: f64,
    sharpest: Point,
    edge: Option<Point>,
    /// They are sought only where a bend or an edge is found, which they may explain.
    sheets: Option<Sheets>,
}

impl Inspection {
    /// The largest curvature, as a share of the most that the mesh resolves.
    pub fn strain(&self) -> f64 {
        self.curvature * self.h / RESOLVED
    }

    /// What the mesh does not resolve.
    pub fn warning(&self) -> Option<String> {
        let h = rounded(self.h, 3);
        let bend = (self.strain() > 1.0).then(|| {
            let radius = rounded(1.0 / self.curvature, 3);
            format!(
                "bends with radius {radius} near {}, and h = {h}",
                show(&self.sharpest)
            )
        });
        let cause = match (bend, self.sheets) {
            (Some(bend), Some(sheets)) => format!("{bend}; the mesh also joins {sheets}"),
            (Some(bend), None) => bend,
            (None, Some(sheets)) => {
                return Some(format!(
                    "the surface has {sheets}, and at h = {h} the mesh joins them"
                ));
            }
            (None, None) => format!("has an edge or a sharp bend near {}", show(&self.edge?)),
        };
        Some(format!(
            "the mesh does not resolve the curvature: the surface {cause}"
        ))
    }
}

impl Mesh {
    /// An edge that lies in a plane of the grid crosses no facet, so it shows only as a jump
    /// between the normals of neighbours.
    fn jump(&self, closest_points: &[Point], normals: &[Point], curvature: f64) -> Option<Point> {
        // For each vertex, the latest facet in a cell of its own.
        let mut latest: Vec<Option<usize>> = vec![None; self.vertices.len()];
        for (k, facet) in self.facets.iter().enumerate() {
            for vertex in self.cell_of(facet).vertices {
                let Some(j) = latest[vertex as usize].replace(k) else {
                    continue;
                };
                let explained =
                    UNSAMPLED * curvature * (closest_points[k] - closest_points[j]).norm();
                if (normals[k] - normals[j]).norm() > KINK + explained {
                    return Some((closest_points[k] + closest_points[j]) / 2.0);
                }
            }
        }
        None
    }

    /// A level set without a gradient on Γ is an error.
    pub fn inspect(&self) -> Result<Inspection, GeometryError> {
        let middles: Vec<_> = self.facets.iter().map(|facet| self.middle(facet)).collect();
        let closest_points = self.project(&middles)?;
        let mut found = Inspection {
            h: self.h,
            curvature: 0.0,
            sharpest: closest_points[0],
            edge: None,
            sheets: None,
        };
        let mut normals = Vec::with_capacity(closest_points.len());
        for (facets, closest_points) in self.facets.chunks(CHUNK).zip(closest_points.chunks(CHUNK))
        {
            let beside = |k: usize| closest_points[k] + self.h / 4.0 * facets[k].normal;
            let beside: Vec<_> = (0..closest_points.len()).map(beside).collect();
            let rises = self.level_set.values(&beside, self.h);
            for (k, jet) in self.level_set.jets(closest_points).iter().enumerate() {
                let slope = jet.gradient.norm();
                let is_flat = !slope.is_finite() || slope * self.h <= FLAT * rises[k].abs();
                if is_flat && !self.level_set.tolerates_sharp_places() {
                    return Err(GeometryError::NoGradient(closest_points[k]));
                }
                normals.push(jet.gradient / slope);
                let curvature = jet.curvature();
                if curvature > found.curvature {
                    found.curvature = curvature;
                    found.sharpest = closest_points[k];
                }
                if jet.gradient.dot(&facets[k].normal).abs() < ALIGNED * slope {
                    found.edge = Some(closest_points[k]);
                }
            }
        }
        found.edge = found
            .edge
            .or_else(|| self.jump(&closest_points, &normals, found.curvature));
        if found.edge.is_some() || found.strain() > 1.0 {
            found.sheets = self.joined_sheets();
        }
        Ok(found)
    }
}
