//! A mesh or an image as the source of a shape: the triangles of its surface, or its voxels.

use super::data::{Cells, Points};
use super::point::mean;
use super::{Location, Mesh, Point, polygon};
use nalgebra::Vector3;

/// Values on an even lattice.
pub struct Image {
    /// Voxels along each index.
    pub counts: [usize; 3],
    /// The first index changes fastest.
    pub values: Vec<f32>,
    /// The place of the first voxel, and the step along each index; `None` if the file does not say.
    pub placement: Option<(Point, [Point; 3])>,
}

/// Adds the triangles of a polygon, whose `corners` are numbers of `points`.
pub fn triangulate(corners: &[u32], point: &dyn Fn(u32) -> Point, triangles: &mut Vec<[u32; 3]>) {
    match *corners {
        [a, b, c] => triangles.push([a, b, c]),
        [_, _, _, ..] => {
            let places = Vec::from_iter(corners.iter().map(|&corner| point(corner)));
            triangles.extend(
                polygon::triangles(&places)
                    .into_iter()
                    .map(|triangle| triangle.map(|k| corners[k])),
            );
        }
        _ => {}
    }
}

impl Mesh {
    /// The faces that only one cell has, each turned away from its cell.
    fn boundary_faces(&self) -> Vec<Vec<u32>> {
        // Pieces of a parallel run repeat their points, so a face is known by the places of its corners.
        let name = |face: &[u32]| {
            let mut corners = Vec::from_iter(
                face.iter()
                    .map(|&node| self.point(node).map(|at| (at + 0.0).to_bits())),
            );
            corners.sort_unstable();
            std::hash::BuildHasher::hash_one(
                &std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default(),
                corners,
            )
        };
        let mut faces = Vec::new();
        for cell in self.counted() {
            faces.extend(
                self.sides(cell)
                    .iter()
                    .enumerate()
                    .map(|(side, face)| (name(face), cell as u32, side as u32)),
            );
        }
        faces.sort_unstable();
        let single = faces
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|same| same.len() == 1);
        let outwards = |&(_, cell, side): &(u64, u32, u32)| {
            let mut face = self.sides(cell as usize).swap_remove(side as usize);
            let corners = Vec::from_iter(face.iter().map(|&node| self.point(node)));
            let away = Vector3::from(mean(corners.iter().copied()))
                - Vector3::from(self.place(Location::Cells, cell));
            if polygon::normal(&corners).dot(&away) < 0.0 {
                face.reverse();
            }
            face
        };
        single.map(|same| outwards(&same[0])).collect()
    }

    /// The mesh's own triangles and polygons as triangles, or the boundary of its volume. Of a curved cell, only the corners count.
    pub fn surface_triangles(&self) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        let mut add = |face: &[u32]| triangulate(face, &|node| self.point(node), &mut triangles);
        match self.dimension {
            2 => {
                for cell in self.counted() {
                    let starts = Vec::from_iter(self.sides(cell).iter().map(|side| side[0]));
                    let corners = if self.kind(cell) == super::catalogue::STRIP {
                        3
                    } else {
                        starts.len()
                    };
                    starts.chunks(corners).for_each(&mut add);
                }
            }
            3 => self.boundary_faces().iter().for_each(|face| add(face)),
            _ => {}
        }
        triangles
    }

    /// Whether its points lie on a lattice in three dimensions, and have values.
    pub fn is_image(&self) -> bool {
        matches!(
            (&self.points, &self.cells),
            (Points::Grid(_), Cells::Grid(_))
        ) && self.dimension == 3
            && !self.arrays.is_empty()
    }

    /// The voxels of a mesh that [`Mesh::is_image`].
    pub fn into_image(self) -> Result<Image, String> {
        let Points::Grid(steps) = &self.points else {
            unreachable!("an image is a grid");
        };
        let [array] = Vec::from_iter(self.arrays.iter().filter(|array| array.components == 1))[..]
        else {
            return Err(format!(
                "an image must have one array of scalars, and it has `{}`",
                self.names().join("`, `")
            ));
        };
        let step = |axis: usize, k: usize| {
            Vector3::from(steps[axis][k + 1]) - Vector3::from(steps[axis][k])
        };
        let is_even = |axis: usize| {
            (0..steps[axis].len() - 1)
                .all(|k| (step(axis, k) - step(axis, 0)).norm() <= 1e-3 * step(axis, 0).norm())
        };
        if !(0..3).all(is_even) {
            return Err("its voxels are not all of one size".into());
        }
        Ok(Image {
            counts: steps
                .each_ref()
                .map(|along| along.len() - usize::from(array.location == Location::Cells)),
            values: array.values.iter().map(|&value| value as f32).collect(),
            placement: Some((
                self.place(array.location, 0),
                [0, 1, 2].map(|axis| step(axis, 0).into()),
            )),
        })
    }
}
