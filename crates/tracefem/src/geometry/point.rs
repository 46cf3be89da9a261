//! Points and vectors of space.

use tracelab_base::value::rounded;

pub type Point = nalgebra::Vector3<f64>;

/// A point as messages print it: to four decimals, or in other units to five digits of its largest
/// coordinate; and with no −0.
pub fn show(point: &Point) -> String {
    let largest = point.amax();
    let unit = match (0.1..1e3).contains(&largest) || !largest.is_normal() {
        true => 1.0,
        false => 10f64.powf(largest.log10().floor()),
    };
    let shown = |coordinate: f64| rounded((coordinate / unit * 1e4).round() / 1e4 * unit + 0.0, 8);
    let [x, y, z] = [point.x, point.y, point.z].map(shown);
    format!("({x}, {y}, {z})")
}
