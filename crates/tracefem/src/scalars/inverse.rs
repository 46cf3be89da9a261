//! A factor of the scalars' Jacobian, in the cheapest form that serves.

use super::nonlocal::Woodbury;
use super::sizes::{Influence, scale_each};
use super::symmetry;
use super::totals::Totals;
use crate::linear::{Factor, LinearError, Matrix, Plan, scale};
use nalgebra::DMatrix;
use std::sync::Arc;

/// The form of factor that is tried first. Where it loses a pivot, one in double precision is made.
pub enum Form {
    /// Sixteen bits, with what puts their rounding right in the totals.
    Short(Totals),
    Single,
    Double,
}

pub struct Inverse {
    factor: Factor,
    /// How each node's equations are combined in the factor.
    mixing: DMatrix<f64>,
    /// What the factor measures each scalar in.
    pub units: Vec<f64>,
    /// The sizes of the Jacobian's terms.
    pub influence: Influence,
    /// What restores the conserved totals after a solve; `None` unless the factor is in sixteen
    /// bits.
    totals: Option<Totals>,
    /// What puts the integrals' part into a correction; `None` if they have none.
    pub nonlocal: Option<Woodbury>,
}

impl Inverse {
    /// `sides` has the upper blocks of the Jacobian and of its transpose, after `mixing` and in `units`.
    pub fn new(
        plan: &Arc<Plan>,
        sides: [Matrix; 2],
        mut mixing: DMatrix<f64>,
        units: Vec<f64>,
        influence: Influence,
        form: Form,
    ) -> Result<Self, LinearError> {
        let count = mixing.nrows();
        let weights = symmetry::weights(sides.each_ref(), count);
        let mut sides = Vec::from(sides);
        if let Some(weights) = weights {
            sides.truncate(1);
            let rows = sides[0].values.chunks_mut(count);
            rows.zip(weights.iter().cycle())
                .for_each(|(row, &weight)| scale(row, weight));
            mixing = DMatrix::from_diagonal(&weights.into()) * mixing;
        }
        let sides = Vec::from_iter(&sides);
        let mut totals = None;
        let cheap = match form {
            Form::Short(conserved) => {
                Factor::short(plan, &sides).inspect(|_| totals = Some(conserved))
            }
            Form::Single => Factor::single(plan, &sides),
            Form::Double => None,
        };
        let factor = cheap.map_or_else(|| Factor::double(plan, &sides), Ok)?;
        Ok(Self {
            factor,
            mixing,
            units,
            influence,
            totals,
            nonlocal: None,
        })
    }

    /// The bytes that a solve reads.
    pub fn bytes(&self) -> usize {
        self.factor.bytes()
    }

    /// The change that it expects to remove `residual`, with its sign turned.
    pub fn correction(&self, residual: &[f64]) -> Vec<f64> {
        let count = self.mixing.nrows();
        let mut mixed = vec![0.0; residual.len()];
        for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let entry = self.mixing[(i, j)];
            if entry != 0.0 {
                let nodes = mixed.chunks_exact_mut(count);
                for (at_node, equations) in nodes.zip(residual.chunks_exact(count)) {
                    at_node[i] += entry * equations[j];
                }
            }
        }
        let mut change = self.factor.solve_any_size(&mixed);
        scale_each(&mut change, &self.units);
        if let Some(totals) = &self.totals {
            totals.restore(&mut change, residual, count);
        }
        self.nonlocal
            .iter()
            .for_each(|nonlocal| nonlocal.correct(&mut change));
        change
    }
}
