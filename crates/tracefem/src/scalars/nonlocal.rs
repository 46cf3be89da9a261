//! What the integrals in the equations add to their Jacobian.
//!
//! An integral I adds the matrix u vᵀ, where u is the residual's derivative by I, and v that of I by the unknowns. That matrix is
//! full, so it stays out of the factor, and Woodbury's formula puts it into each correction.

use super::forms::{Load, Piece};
use super::pointwise::Known;
use crate::linear::{axpy, dot};
use nalgebra::{DMatrix, DVector};
use tracelab_formula::{Expr, Graph, Jet, Var};

/// The u and the v of one integral.
pub struct NonlocalTerm {
    effect: Load,
    /// Only through the scalars' values. Newton's method needs no more than a fair Jacobian.
    sensitivity: Load,
}

impl NonlocalTerm {
    /// One for each integral in `pieces` that holds a scalar's value.
    pub fn all(graph: &mut Graph, count: usize, moves: bool, pieces: &[Piece]) -> Vec<Self> {
        let mut integrands =
            graph.integrands(&Vec::from_iter(pieces.iter().map(|piece| piece.value)));
        integrands.retain(|&integrand| {
            (0..count).any(|scalar| graph.uses(&[integrand], Jet::value(scalar).var()))
        });
        let term = |integrand: Expr| {
            let by_integral = |piece: &Piece| Piece {
                value: graph.derivative(piece.value, Var::Integral(integrand)),
                ..*piece
            };
            let effects = pieces.iter().map(by_integral).collect();
            let by_scalar = |scalar: usize| Piece {
                equation: scalar,
                part: 0,
                value: graph.derivative(integrand, Jet::value(scalar).var()),
            };
            let sensitivities = (0..count).map(by_scalar).collect();
            Self {
                effect: Load::new(graph, count, moves, effects),
                sensitivity: Load::new(graph, count, moves, sensitivities),
            }
        };
        integrands.into_iter().map(term).collect()
    }
}

/// Turns a solution with the matrix A into one with A + Σ u vᵀ.
pub struct Woodbury {
    /// A⁻¹ u, and v, for each term.
    responses: Vec<Vec<f64>>,
    sensitivities: Vec<Vec<f64>>,
    /// The inverse of I + Vᵀ A⁻¹ U.
    inverse: DMatrix<f64>,
}

impl Woodbury {
    /// For the `terms` at `known`. `solve` applies A⁻¹. `None` if there are none, or if they make the matrix singular.
    pub fn new(
        terms: &[NonlocalTerm],
        known: &Known,
        solve: &dyn Fn(&[f64]) -> Vec<f64>,
    ) -> Option<Self> {
        let integrals = |load: &Load| {
            let mut sum = vec![0.0; known.scalars.len()];
            load.add_to(known, &mut sum);
            sum
        };
        let responses = Vec::from_iter(terms.iter().map(|term| solve(&integrals(&term.effect))));
        let sensitivities = Vec::from_iter(terms.iter().map(|term| integrals(&term.sensitivity)));
        let small = DMatrix::from_fn(terms.len(), terms.len(), |i, j| {
            f64::from(i == j) + dot(&sensitivities[i], &responses[j])
        });
        let inverse = small
            .try_inverse()
            .filter(|inverse| !terms.is_empty() && inverse.sum().is_finite())?;
        Some(Self {
            responses,
            sensitivities,
            inverse,
        })
    }

    pub fn correct(&self, solution: &mut [f64]) {
        let changes = DVector::from_iterator(
            self.responses.len(),
            self.sensitivities.iter().map(|row| dot(row, solution)),
        );
        for (weight, response) in (&self.inverse * changes).iter().zip(&self.responses) {
            axpy(solution, -weight, response);
        }
    }
}
