//! Advice for a problem that is not written in units of its own size and speed.
//!
//! The defaults of τ, ρ_u and ρ_p are pure powers of h, which suits a surface of size 1 and a flow
//! of speed 1.

use super::discretisation::Discretisation;
use crate::geometry::Point;
use crate::input::rounded;
use std::f64::consts::PI;
use std::ops::Range;

/// The radii, to one digit, for which the defaults will do.
const NEAR_ONE: Range<f64> = 0.25..4.5;
const ROUNDING: f64 = 1e-12;

/// What the defaults come to in the problem's units, given its first `velocities`.
pub fn advice(discretisation: &Discretisation, velocities: &[Point]) -> Option<String> {
    let settings = &discretisation.settings;
    let h = discretisation.space().mesh.h;
    let largest_area = discretisation
        .areas
        .components
        .iter()
        .copied()
        .fold(0.0, f64::max);
    let radius = (largest_area / (4.0 * PI)).sqrt();
    let size: f64 = format!("{radius:.0e}").parse().ok()?;
    let is_default = |value: f64, default: f64| (value / default - 1.0).abs() < ROUNDING;
    let has_defaults = is_default(settings.tau, h.powi(-2))
        || is_default(settings.rho_u, h)
        || is_default(settings.rho_p, h);
    if !has_defaults || NEAR_ONE.contains(&size) {
        return None;
    }
    let fastest = velocities.iter().map(Point::norm).fold(0.0, f64::max);
    let speed = if fastest > 0.0 {
        10f64.powf(fastest.log10().round())
    } else {
        1.0
    };
    let tau = rounded(speed * size, 3);
    let rho_u = match discretisation.moves() {
        true => format!("{tau} / h"),
        false => format!("{} * h", rounded(speed / size, 3)),
    };
    let rho_p = rounded(1.0 / (speed * size), 3);
    Some(format!(
        "the surface has size {} and the flow speed {}, but the defaults of tau, rho_u and rho_p \
         suit 1; write tau = \"{tau} * h^-2\", rho_u = \"{rho_u}\" and rho_p = \"{rho_p} * h\"",
        rounded(size, 3),
        rounded(speed, 3)
    ))
}
