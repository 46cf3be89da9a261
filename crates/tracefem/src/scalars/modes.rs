//! The least eigenvalues of −Δ_Γ, and their modes.
//!
//! ```text
//! (∇_Γ c, ∇_Γ v) + ρ (n·∇c, n·∇v) in the band = λ (c, v)
//! ```
//!
//! The term in the band is that of a scalar with diffusivity 1 and the default `rho_s`.

use super::blocks::{Block, Couplings, add_block, add_product, two_sided};
use super::forms::{Piece, Rating, Slope, Tangent};
use super::operator::normal_derivatives;
use super::pointwise::Known;
use crate::discretisation::Discretisation;
use crate::fem::Layout;
use crate::linear::{Factor, LinearError, Pencil, largest, scale, scattered};
use crate::problem::scales::equivalent_radius;
use nalgebra::DMatrix;
use std::sync::Arc;
use tracelab_formula::{Graph, Jet};

/// Eigenvalues that are sought beyond those asked for, so that the last of those is not slowed by a near twin.
const SPARE: usize = 3;
/// The relative change at which an estimate has settled.
const SETTLED: f64 = 1e-9;
/// An eigenvalue under this share of 1 / L² is that of a constant.
const ZERO: f64 = 1e-7;

pub struct Modes {
    pub eigenvalues: Vec<f64>,
    /// Each mode's value at every node. Its root mean square is 1, and its largest value is positive.
    pub modes: Vec<Vec<f64>>,
}

impl Modes {
    /// The `count` least.
    pub fn of(discretisation: &Discretisation, count: usize) -> Result<Self, LinearError> {
        let space = discretisation.space().with_layout(Layout::of_modes());
        let pattern = Arc::new(space.pattern());
        let couplings = Couplings::new(&space, pattern.clone());
        let nothing = vec![0.0; space.unknowns()];
        let known = Known {
            surface: &discretisation.surface,
            t: 0.0,
            count: 1,
            scalars: &nothing,
            rates: &nothing,
            wind: &[],
        };
        let assembled = |factor: f64, parts: &[usize]| -> Vec<Block> {
            let mut graph = Graph::default();
            let value = graph.number(factor);
            let slope = |&part: &usize| Slope {
                of: Piece {
                    equation: 0,
                    part,
                    value,
                },
                by: Jet { scalar: 0, part },
            };
            Tangent::new(&mut graph, 1, false, parts.iter().map(slope).collect()).assemble(
                &known,
                &couplings,
                Rating {
                    lead: 0.0,
                    slides: false,
                },
            )
        };
        let (mass, mut shifted) = (assembled(1.0, &[Jet::VALUE]), assembled(-1.0, &[1, 2, 3]));
        // The shift makes the matrix definite, and is of the size of the first eigenvalues.
        let (area, h) = (discretisation.areas.total(), space.mesh.h);
        let shift = equivalent_radius(area).powi(-2);
        let weight = if discretisation.moves() {
            1.0 / h
        } else {
            h * shift
        };
        add_block(
            &mut shifted,
            weight,
            &normal_derivatives(discretisation, &couplings),
        );
        add_block(&mut shifted, shift, &mass[0]);
        let [matrix, _] = two_sided(
            &couplings,
            &[(1.0, &shifted[0])],
            &DMatrix::identity(1, 1),
            &[1.0],
        );
        let factor = Factor::double(&space.plan(&pattern).into(), &[&matrix])?;
        let weigh = |vector: &[f64]| {
            let mut product = nothing.clone();
            add_product(&mut product, &couplings, &mass, vector);
            scale(&mut product, shift);
            product
        };
        let pencil = Pencil {
            solve: &|right| Ok(factor.solve_any_size(right)),
            weigh: &weigh,
        };
        let starts = (0..count + SPARE)
            .map(|seed| scattered(nothing.len(), seed))
            .collect();
        let pairs =
            pencil.largest_pairs(starts, count, |old, new| (new - old).abs() <= SETTLED * new)?;
        let (inverses, mut modes): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        for mode in &mut modes {
            let peak = largest(mode);
            let sign = if mode.contains(&peak) { 1.0 } else { -1.0 };
            scale(mode, sign * (shift * area).sqrt());
        }
        let eigenvalue = |inverse: f64| {
            Some(inverse.recip() - 1.0)
                .filter(|&share| share > ZERO)
                .map_or(0.0, |share| shift * share)
        };
        Ok(Self {
            eigenvalues: inverses.into_iter().map(eigenvalue).collect(),
            modes,
        })
    }
}
