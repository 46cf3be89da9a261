//! Whether a mesh suits its surface.

use super::{GeometryError, Mesh, Point, show};

/// The curvature × h above which a bend has fewer than eight cells to a full turn.
const RESOLVED: f64 = 0.8;
/// Below this cosine (37°) between n and m, the facets do not follow the surface.
const ALIGNED: f64 = 0.8;
/// The angle by which neighbouring normals may differ beyond what the curvature explains.
const KINK: f64 = 0.15;

impl Mesh {
    /// An edge that lies in a plane of the grid crosses no facet, so it shows only as a jump
    /// between the normals of neighbours.
    fn jump(&self, feet: &[Point], normals: &[Point], curvature: f64) -> Option<Point> {
        let mut latest = vec![None; self.vertices.len()];
        self.facets.iter().enumerate().find_map(|(k, facet)| {
            let mut neighbours = self
                .cell_of(facet)
                .vertices
                .into_iter()
                .filter_map(|vertex| latest[vertex as usize].replace(k));
            let kinked = |&j: &usize| {
                (normals[k] - normals[j]).norm()
                    > KINK + 1.5 * curvature * (feet[k] - feet[j]).norm()
            };
            neighbours.find(kinked).map(|j| (feet[k] + feet[j]) / 2.0)
        })
    }

    /// Looks at Γ behind the middle of each facet. A level set without a gradient there is an
    /// error; a bend that the mesh does not resolve is a warning.
    pub fn inspect(&self) -> Result<Option<String>, GeometryError> {
        let level_set = &self.level_set;
        let feet = self.project(
            &self
                .facets
                .iter()
                .map(|facet| self.middle(facet))
                .collect::<Vec<_>>(),
        )?;
        let (mut sharpest, mut crease) = ((0.0, Point::zeros()), None);
        let mut normals = Vec::with_capacity(feet.len());
        for (facets, feet) in self.facets.chunks(1024).zip(feet.chunks(1024)) {
            let beside: Vec<_> = facets
                .iter()
                .zip(feet)
                .map(|(facet, foot)| foot + self.h / 4.0 * facet.normal)
                .collect();
            let rises = level_set.values(&beside, self.h);
            for (k, jet) in level_set.jets(feet).iter().enumerate() {
                // The slope on Γ, against the slope that φ shows a quarter of a cell away.
                let slope = jet.gradient.norm();
                if !slope.is_finite() || slope * self.h <= 1e-6 * rises[k].abs() {
                    return Err(GeometryError::NoGradient(feet[k]));
                }
                normals.push(jet.gradient / slope);
                if jet.curvature() > sharpest.0 {
                    sharpest = (jet.curvature(), feet[k]);
                }
                if jet.gradient.dot(&facets[k].normal).abs() < ALIGNED * slope {
                    crease = Some(feet[k]);
                }
            }
        }
        let (curvature, place) = sharpest;
        Ok(if curvature * self.h > RESOLVED {
            Some(format!(
                "the mesh does not resolve the curvature: the surface bends with radius {:.3} near {}, and h = {:.3}",
                1.0 / curvature,
                show(&place),
                self.h
            ))
        } else {
            crease.or_else(|| self.jump(&feet, &normals, curvature)).map(|place| format!("the mesh does not resolve the curvature: the surface has an edge or a sharp bend near {}", show(&place)))
        })
    }
}
