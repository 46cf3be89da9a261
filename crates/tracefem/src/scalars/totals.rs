//! Keeps what the equations conserve, although a factor in sixteen bits rounds it away.
//!
//! The sum of an equation's rows is the balance of its total. After a solve, each scalar that has a
//! rate is shifted by the constant that makes that sum right. The shift is of the size of the rounding.

use super::blocks::{Block, Couplings};
use crate::linear::dot;

/// How many times its rate's part an equation's sum may weigh. The shift grows with that.
const STIFFEST: f64 = 100.0;

/// The sum of the rows of one equation.
struct Total {
    equation: usize,
    /// The one whose rate it holds, and that rate's part in `row`, in sum.
    scalar: usize,
    inertia: f64,
    row: Vec<f64>,
}

pub struct Totals {
    all: Vec<Total>,
}

impl Totals {
    /// For the Jacobian Σ factor × block of `terms`, which holds `lead` times `inertia`. `None` unless
    /// each rate is in one equation, has it to itself, and is not dwarfed there by scalars of the size
    /// of their `units`.
    pub fn new(
        couplings: &Couplings,
        terms: &[(f64, &Block)],
        inertia: &[Block],
        lead: f64,
        units: &[f64],
    ) -> Option<Self> {
        let pattern = &couplings.pattern;
        let count = pattern.group(0).len();
        let mut all: Vec<Total> = Vec::new();
        for rate in inertia {
            let Block {
                equation, scalar, ..
            } = *rate;
            let mut row = vec![0.0; count * pattern.groups()];
            for (factor, block) in terms.iter().filter(|(_, block)| block.equation == equation) {
                for (&node, entry) in pattern.graph.indices().iter().zip(&block.entries) {
                    row[node as usize * count + block.scalar] += factor * entry;
                }
            }
            let inertia = lead * rate.row_sums.iter().sum::<f64>();
            let terms = row.iter().zip(units.iter().cycle());
            let weight: f64 = terms.map(|(entry, unit)| entry.abs() * unit).sum();
            let is_shared = |other: &Total| other.equation == equation || other.scalar == scalar;
            if all.iter().any(is_shared) || weight >= STIFFEST * inertia.abs() * units[scalar] {
                return None;
            }
            all.push(Total {
                equation,
                scalar,
                inertia,
                row,
            });
        }
        Some(Self { all })
    }

    /// `change` is what the factor has made of `residual`. Each has `count` entries a node.
    pub fn restore(&self, change: &mut [f64], residual: &[f64], count: usize) {
        let shift = |total: &Total| {
            let wanted: f64 = residual[total.equation..].iter().step_by(count).sum();
            (wanted - dot(&total.row, change)) / total.inertia
        };
        let shifts: Vec<_> = self.all.iter().map(shift).collect();
        for (total, shift) in self.all.iter().zip(shifts) {
            change[total.scalar..]
                .iter_mut()
                .step_by(count)
                .for_each(|value| *value += shift);
        }
    }
}
