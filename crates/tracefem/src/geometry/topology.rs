//! What a surface keeps as long as no part of it vanishes, pinches off or merges.

use super::mesh::label_components;
use super::{Mesh, Point};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Topology {
    /// Of the band, whose parts join just before those of the surface do.
    parts: usize,
    euler_characteristic: i64,
}

/// Where neighbouring facets face the most different ways: a neck, or a place of contact.
#[derive(Debug, Clone, Copy)]
pub struct Pinch {
    pub place: Point,
    /// The cosine of the angle between the two normals.
    pub cosine: f64,
}

impl Mesh {
    /// The names of the facets' corners, each once and in order.
    fn corners(&self) -> Vec<[i32; 3]> {
        let mut corners: Vec<_> = self
            .facets
            .iter()
            .flat_map(|facet| self.corner_names(facet))
            .collect();
        corners.sort_unstable();
        corners.dedup();
        corners
    }

    /// The count of the connected parts of Γ_h. Two of them may lie in one part of the band.
    pub(super) fn surface_parts(&self) -> usize {
        let corners = self.corners();
        let number = |name| corners.partition_point(|other| *other < name) as u32;
        let triangles = self
            .facets
            .iter()
            .map(|facet| self.corner_names(facet).map(number));
        let labels = label_components(triangles, corners.len());
        labels.into_iter().max().map_or(0, |last| last as usize + 1)
    }

    pub fn topology(&self) -> Topology {
        let corners = self.corners();
        // A closed surface has three edges for two triangles.
        let euler_characteristic = corners.len() as i64 - self.facets.len() as i64 / 2;
        Topology {
            parts: self.components,
            euler_characteristic,
        }
    }

    pub fn tightest_pinch(&self) -> Pinch {
        let mut first_normals = vec![None; self.vertices.len()];
        let mut tightest = Pinch {
            place: self.vertices[0],
            cosine: 1.0,
        };
        for facet in &self.facets {
            for vertex in self.cell_of(facet).vertices {
                let first: &Point = first_normals[vertex as usize].get_or_insert(facet.normal);
                let cosine = first.dot(&facet.normal);
                if cosine < tightest.cosine {
                    tightest = Pinch {
                        place: self.middle(facet),
                        cosine,
                    };
                }
            }
        }
        tightest
    }
}
