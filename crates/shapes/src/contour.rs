//! The surface where values on a lattice cross zero, as a net with a point in each cube that it passes through.
//!
//! This is Gibson's surface net (1998). Each edge of the lattice that the surface crosses gives a quad, from the four cubes round it.

use crate::Point;
use crate::triangles::{MOST_TRIANGLES, Triangles, too_many_triangles};

/// The mean of the places where the surface crosses the edges of a cube, from its lowest corner.
fn point_in_cube(corners: &[f32; 8]) -> Point {
    let (mut sum, mut count) = (Point::zeros(), 0.0);
    for (corner, axis) in (0..8).flat_map(|corner| (0..3).map(move |axis| (corner, axis))) {
        let (from, to) = (
            f64::from(corners[corner]),
            f64::from(corners[corner | 1 << axis]),
        );
        if (from < 0.0) != (to < 0.0) {
            let share = Some(from / (from - to)).filter(|_| from.is_finite() && to.is_finite());
            sum += Point::from_fn(|other, _| {
                if other == axis {
                    share.unwrap_or(0.5)
                } else {
                    (corner >> other & 1) as f64
                }
            });
            count += 1.0;
        }
    }
    sum / count
}

/// The surface round the negative `values`, in the lattice's indices. The first index changes fastest. Past the lattice all is outside.
pub fn contour(counts: [usize; 3], values: &[f32]) -> Result<Triangles, String> {
    // Planes have a border of one node.
    let [width, height] = [counts[0] + 2, counts[1] + 2];
    let plane = |k: usize| {
        let mut plane = vec![f32::INFINITY; width * height];
        for j in (0..counts[1]).filter(|_| k < counts[2]) {
            plane[(j + 1) * width + 1..][..counts[0]]
                .copy_from_slice(&values[(k * counts[1] + j) * counts[0]..][..counts[0]]);
        }
        plane
    };
    let mut net = Triangles::default();
    let mut planes = [Vec::new(), plane(usize::MAX)];
    // The number of the point in each cube, in the last layer and in this one.
    let mut numbers = [vec![0; width * height], vec![0; width * height]];
    for k in 0..=counts[2] {
        planes = [std::mem::take(&mut planes[1]), plane(k)];
        numbers.swap(0, 1);
        let inside = Vec::from_iter(
            planes[0]
                .iter()
                .zip(&planes[1])
                .map(|(&below, &above)| u8::from(below < 0.0) + u8::from(above < 0.0)),
        );
        for at in 0..width * (height - 1) - 1 {
            if (inside[at] + inside[at + 1] + inside[at + width] + inside[at + width + 1])
                .is_multiple_of(8)
            {
                continue;
            }
            let corners: [f32; 8] = std::array::from_fn(|corner| {
                planes[corner >> 2][at + (corner & 1) + (corner >> 1 & 1) * width]
            });
            numbers[1][at] = net.points.len() as u32;
            net.points.push(
                Point::from([at % width, at / width, k].map(|index| index as f64 - 1.0))
                    + point_in_cube(&corners),
            );
            let [earlier, this] = &numbers;
            for axis in (0..3).filter(|&axis| (corners[0] < 0.0) != (corners[1 << axis] < 0.0)) {
                let mut quad = match axis {
                    0 => [this[at], this[at - width], earlier[at - width], earlier[at]],
                    1 => [this[at], earlier[at], earlier[at - 1], this[at - 1]],
                    _ => [
                        this[at],
                        this[at - 1],
                        this[at - 1 - width],
                        this[at - width],
                    ],
                };
                if corners[0] >= 0.0 {
                    quad.swap(1, 3);
                }
                net.corners
                    .extend([[quad[0], quad[1], quad[2]], [quad[0], quad[2], quad[3]]]);
            }
        }
        if net.corners.len() > MOST_TRIANGLES {
            return Err(too_many_triangles());
        }
    }
    Ok(net)
}

/// Twice the Euler characteristic of the body that the negative `values` fill, which is that of its surface. Nodes belong together
/// along the edges of Kuhn's tetrahedra, so there is no doubt where a net would touch itself. Returns it with the surface's count of parts.
pub fn characteristic_and_parts(counts: [usize; 3], values: &[f32]) -> (i64, usize) {
    let offset = |corner: usize| {
        (corner & 1) + (corner >> 1 & 1) * counts[0] + (corner >> 2) * counts[0] * counts[1]
    };
    let mut parents = Vec::from_iter(0..values.len() as u32);
    let mut regions = values.len();
    let mut join = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|mut node| {
            while parents[node] as usize != node {
                parents[node] = parents[parents[node] as usize];
                node = parents[node] as usize;
            }
            node
        });
        parents[a.max(b)] = a.min(b) as u32;
        regions -= usize::from(a != b);
    };
    let mut characteristic = 0;
    for (node, &value) in values.iter().enumerate() {
        // The lattice's walls are all outside, so an edge that wraps round them joins nothing new.
        let is_alike: [bool; 8] = std::array::from_fn(|corner| {
            values
                .get(node + offset(corner))
                .is_some_and(|&other| (other < 0.0) == (value < 0.0))
        });
        let is_uniform = is_alike == [true; 8];
        // Within a region, the edges along the axes join all that the diagonals do.
        (1..8)
            .filter(|&corner: &usize| is_alike[corner] && (corner.is_power_of_two() || !is_uniform))
            .for_each(|corner| join(node, node + offset(corner)));
        if value < 0.0 && !is_uniform {
            // A simplex is a chain of corners that each lie above the last. This sums the chains from each corner, with alternating signs.
            let mut chains = [0; 8];
            for corner in (0..8).rev().filter(|&corner| is_alike[corner]) {
                chains[corner] = 1
                    - (corner + 1..8)
                        .filter(|above| above & corner == corner)
                        .map(|above| chains[above])
                        .sum::<i64>();
            }
            characteristic += chains[0];
        }
    }
    // Each closed surface parts one more region from the others.
    (2 * characteristic, regions - 1)
}
