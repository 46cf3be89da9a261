//! Cuts a polygon that is not convex into triangles, by clipping its ears.

use super::Point;
use super::point::mean;
use nalgebra::Vector3;

/// The most corners of a polygon whose centre does not see all of it. Clipping ears takes the square of their count.
pub const MOST_CORNERS_TO_CLIP: usize = 2000;

/// Twice the area of a triangle, along its normal.
pub fn area(corners: [Point; 3]) -> Vector3<f64> {
    let [a, b, c] = corners.map(Vector3::from);
    (b - a).cross(&(c - a))
}

/// Twice the area of a polygon, along its normal.
pub fn normal(corners: &[Point]) -> Vector3<f64> {
    corners
        .windows(2)
        .map(|edge| area([corners[0], edge[0], edge[1]]))
        .sum()
}

/// Whether the polygon turns the same way at every corner.
pub fn is_convex(corners: &[Point]) -> bool {
    /// A corner that turns back by less than this share of the area is a straight one.
    const STRAIGHT: f64 = 1e-9;
    let normal = normal(corners);
    let turn =
        |k: usize| area([0, 1, 2].map(|step| corners[(k + step) % corners.len()])).dot(&normal);
    (0..corners.len()).all(|k| turn(k) >= -STRAIGHT * normal.norm_squared())
}

/// Whether the mean of the corners sees each edge from inside, so that a fan of triangles about it covers the polygon.
pub fn is_star_shaped(corners: &[Point]) -> bool {
    let (centre, normal) = (mean(corners.iter().copied()), normal(corners));
    (0..corners.len())
        .all(|k| area([centre, corners[k], corners[(k + 1) % corners.len()]]).dot(&normal) >= 0.0)
}

/// Triangles that cover the polygon, each by the places of its corners in `corners`.
pub fn triangles(corners: &[Point]) -> Vec<[usize; 3]> {
    let normal = normal(corners);
    let turn = |triangle: [usize; 3]| area(triangle.map(|k| corners[k])).dot(&normal);
    let mut left = Vec::from_iter(0..corners.len());
    let mut triangles = Vec::new();
    let mut start = 0;
    while left.len() >= 3 {
        let ear_at = |k: usize| [0, 1, 2].map(|step| left[(k + step) % left.len()]);
        let is_ear = |&k: &usize| {
            let ear @ [a, b, c] = ear_at(k);
            let is_inside = |&other: &usize| {
                ear.iter().all(|&corner| corners[corner] != corners[other])
                    && [[a, b], [b, c], [c, a]]
                        .iter()
                        .all(|&[from, to]| turn([from, to, other]) >= 0.0)
            };
            turn(ear) == 0.0 || (turn(ear) > 0.0 && !left.iter().any(is_inside))
        };
        // Only a polygon that crosses itself has no ear.
        start = (start..start + left.len()).find(is_ear).unwrap_or(start) % left.len();
        triangles.push(ear_at(start));
        left.remove((start + 1) % left.len());
    }
    triangles
}
