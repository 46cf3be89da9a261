//! Points and vectors of space.

pub type Point = nalgebra::Vector3<f64>;

/// A point as messages print it: to four decimals, and with no −0.
pub fn show(point: &Point) -> String {
    let [x, y, z] = [point.x, point.y, point.z].map(|c| (c * 1e4).round() / 1e4 + 0.0);
    format!("({x}, {y}, {z})")
}
