//! Γ_h as a triangle mesh in which neighbours share their corners.

use super::Mesh;
use std::array::from_fn;
use std::collections::HashMap;

pub struct Triangulation {
    /// Each corner as a cell's number and barycentric coordinates in that cell.
    pub corners: Vec<(usize, [f64; 4])>,
    /// One for each facet of the mesh.
    pub triangles: Vec<[usize; 3]>,
}

impl Triangulation {
    pub fn new(mesh: &Mesh) -> Self {
        let (mut corners, mut triangles, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        for facet in &mesh.facets {
            let indices = mesh.cell_of(facet).vertices.map(|vertex| mesh.indices[vertex as usize]);
            triangles.push(from_fn(|c| {
                let edge: [i32; 3] =
                    from_fn(|a| (0..4).map(|i| i32::from(facet.edges[c][i]) * indices[i][a]).sum());
                *numbers.entry(edge).or_insert_with(|| {
                    corners.push((facet.cell as usize, facet.corners[c]));
                    corners.len() - 1
                })
            }));
        }
        Self { corners, triangles }
    }
}
