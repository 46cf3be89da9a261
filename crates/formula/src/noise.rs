//! `noise(length, seed)`: a smooth random function with mean 0 and variance 1.
//!
//! It is a sum of plane waves with random phases, whose wave vectors are normal with the deviation 1 / length. So its values at
//! a distance r are correlated by exp(−r² / 2 length²). Being a formula, it is the same on every mesh, and has exact derivatives.

use super::function::Function;
use super::{Expr, Graph, Tensor, Var};
use std::f64::consts::TAU;
use tracelab_base::scramble::scrambled;

const WAVES: usize = 96;

/// Steele, Lea and Flood's SplitMix64. It is written out, since a study's numbers must outlive any release of a library.
struct Random(u64);

impl Random {
    /// From 0 to 1.
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (scrambled(self.0) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Nearly normal. A sum needs no logarithm, whose last digit would depend on the machine.
    fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.uniform()).sum::<f64>() - 6.0
    }
}

/// The noise in the coordinates `axes`. An error is to follow the function's name.
pub fn noise(graph: &mut Graph, axes: &[Var], arguments: &[Tensor]) -> Result<Expr, String> {
    let constant = |argument: &Tensor| match argument.entries() {
        &[only] => graph.value(only),
        _ => None,
    };
    let length = constant(&arguments[0]).filter(|&length| length > 0.0 && length.is_finite());
    let seed = constant(&arguments[1]).filter(|seed| seed.fract() == 0.0);
    let Some((length, seed)) = length.zip(seed) else {
        return Err("takes a positive length and a whole number as its seed, which are the same at every place and time".into());
    };
    if axes.is_empty() {
        return Err("is a function of x, y and z, and this formula cannot depend on those".into());
    }
    let mut random = Random(seed as i64 as u64);
    let mut sum = graph.number(0.0);
    for _ in 0..WAVES {
        let mut phase = graph.number(TAU * random.uniform());
        for axis in Var::SPACE {
            let wave_number = random.normal() / length;
            if axes.contains(&axis) {
                let coordinate = graph.var(axis);
                let part = graph.scale(wave_number, coordinate);
                phase = graph.add(phase, part);
            }
        }
        let wave = graph.call(Function::Cos, phase);
        sum = graph.add(sum, wave);
    }
    Ok(graph.scale((2.0 / WAVES as f64).sqrt(), sum))
}
