//! The exact solution of a Riemann problem for an ideal gas, as in chapter 4 of Toro, "Riemann Solvers and
//! Numerical Methods for Fluid Dynamics".
//!
//! The pressure between the waves is found as the formula is built. What is left is a formula of x/t with
//! a few choices, which can be differentiated and exported as any other.

use super::{Expr, Graph, Shape, Tensor};

/// The gas on one side of the jump.
#[derive(Clone, Copy)]
struct Gas {
    density: f64,
    velocity: f64,
    pressure: f64,
    gamma: f64,
}

impl Gas {
    fn sound_speed(self) -> f64 {
        (self.gamma * self.pressure / self.density).sqrt()
    }

    /// How much slower the gas is behind a wave that runs left into it, and raises or lowers it to `pressure`.
    fn loss_of_velocity(self, pressure: f64) -> f64 {
        let gamma = self.gamma;
        if pressure > self.pressure {
            let mass_flux_squared =
                self.density * ((gamma + 1.0) * pressure + (gamma - 1.0) * self.pressure) / 2.0;
            (pressure - self.pressure) / mass_flux_squared.sqrt()
        } else {
            2.0 * self.sound_speed() / (gamma - 1.0)
                * ((pressure / self.pressure).powf((gamma - 1.0) / (2.0 * gamma)) - 1.0)
        }
    }

    /// Density, velocity and pressure at the `speed` x/t, left of the contact, where the gas ends at `pressure`.
    fn left_of_contact(self, graph: &mut Graph, speed: Expr, pressure: f64) -> [Expr; 3] {
        let (gamma, sound, ratio) = (self.gamma, self.sound_speed(), pressure / self.pressure);
        let velocity = self.velocity - self.loss_of_velocity(pressure);
        let ahead = [self.density, self.velocity, self.pressure].map(|value| graph.number(value));
        let split = |graph: &mut Graph, at: f64, before: [Expr; 3], after: [Expr; 3]| {
            let at = graph.number(at);
            let level = graph.sub(speed, at);
            [0, 1, 2].map(|k| graph.select(level, before[k], after[k]))
        };
        if ratio > 1.0 {
            let share = (gamma - 1.0) / (gamma + 1.0);
            let behind = [
                self.density * (ratio + share) / (share * ratio + 1.0),
                velocity,
                pressure,
            ]
            .map(|value| graph.number(value));
            let shock = self.velocity
                - sound * (((gamma + 1.0) * ratio + gamma - 1.0) / (2.0 * gamma)).sqrt();
            return split(graph, shock, ahead, behind);
        }
        let behind = [self.density * ratio.powf(1.0 / gamma), velocity, pressure]
            .map(|value| graph.number(value));
        let mut linear = |constant: f64, slope: f64| {
            let (constant, term) = (graph.number(constant), graph.scale(slope, speed));
            graph.add(constant, term)
        };
        // In the fan, the sound speed and the velocity are linear in x/t.
        let invariant = (2.0 * sound + (gamma - 1.0) * self.velocity) / (gamma + 1.0);
        let sound_ratio = linear(invariant / sound, -(gamma - 1.0) / (gamma + 1.0) / sound);
        let velocity_in_fan = linear(invariant, 2.0 / (gamma + 1.0));
        let [density_in_fan, pressure_in_fan] = [(self.density, 2.0), (self.pressure, 2.0 * gamma)]
            .map(|(ahead, numerator)| {
                let exponent = graph.number(numerator / (gamma - 1.0));
                let power = graph.pow(sound_ratio, exponent);
                graph.scale(ahead, power)
            });
        let tail = velocity - sound * ratio.powf((gamma - 1.0) / (2.0 * gamma));
        let from_head = split(
            graph,
            tail,
            [density_in_fan, velocity_in_fan, pressure_in_fan],
            behind,
        );
        split(graph, self.velocity - sound, ahead, from_head)
    }
}

/// The pressure at which both gases have one velocity, by bisection of its logarithm. `mirrored` is the right
/// one, with its velocity turned round.
fn pressure_between(left: Gas, mirrored: Gas) -> Result<f64, String> {
    const BISECTIONS: usize = 200;
    let closing_speed = |pressure: f64| {
        [left, mirrored]
            .iter()
            .map(|gas| gas.velocity - gas.loss_of_velocity(pressure))
            .sum::<f64>()
    };
    if closing_speed(0.0) <= 0.0 {
        return Err(
            "is given states that fly apart and leave a vacuum, which has no velocity".into(),
        );
    }
    let [mut low, mut high] = [1e-100, 1e100].map(|factor| factor * left.pressure);
    for _ in 0..BISECTIONS {
        let middle = low.sqrt() * high.sqrt();
        *(if closing_speed(middle) > 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    Ok(low)
}

/// `euler_riemann(x/t, left, right, γ)`. An error is to follow the function's name.
pub fn euler_riemann(graph: &mut Graph, arguments: &[Tensor]) -> Result<Tensor, String> {
    let shapes = Vec::from_iter(arguments.iter().map(Tensor::shape));
    let constants: Option<Vec<_>> = arguments[1..]
        .iter()
        .flat_map(Tensor::entries)
        .map(|&entry| graph.value(entry))
        .collect();
    let (
        Some(constants),
        [
            Shape::Scalar,
            Shape::Vector(3),
            Shape::Vector(3),
            Shape::Scalar,
        ],
    ) = (constants, &shapes[..])
    else {
        return Err("takes x/t, two constant states [density, velocity, pressure], and γ".into());
    };
    let gamma = constants[6];
    let gas = |state: &[f64], sign: f64| Gas {
        density: state[0],
        velocity: sign * state[1],
        pressure: state[2],
        gamma,
    };
    let (left, mirrored) = (gas(&constants[..3], 1.0), gas(&constants[3..], -1.0));
    let is_physical = |gas: &Gas| gas.density > 0.0 && gas.pressure > 0.0 && gamma > 1.0;
    if !(constants.iter().all(|value| value.is_finite())
        && [left, mirrored].iter().all(is_physical))
    {
        return Err(
            "takes densities and pressures above 0, with no vacuum, and a γ above 1".into(),
        );
    }
    let pressure = pressure_between(left, mirrored)?;
    let speed = arguments[0].scalar();
    let on_left = left.left_of_contact(graph, speed, pressure);
    let mirrored_speed = graph.scale(-1.0, speed);
    let mut on_right = mirrored.left_of_contact(graph, mirrored_speed, pressure);
    on_right[1] = graph.scale(-1.0, on_right[1]);
    let contact = graph.number(left.velocity - left.loss_of_velocity(pressure));
    let level = graph.sub(speed, contact);
    Ok(Tensor::vector(
        &[0, 1, 2].map(|k| graph.select(level, on_left[k], on_right[k])),
    ))
}
