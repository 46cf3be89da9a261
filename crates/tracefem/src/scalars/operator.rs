//! The scalars' equations on one surface: their residual, and a factor of their Jacobian.

use super::blocks::{Block, Couplings, add_block, add_product, two_sided};
use super::forms::Rating;
use super::inverse::{Form, Inverse};
use super::means::Means;
use super::nonlocal::Woodbury;
use super::pointwise::Known;
use super::reactions::Bundle;
use super::sizes::Influence;
use super::stabilisation::Weights;
use super::system::System;
use super::totals::Totals;
use crate::discretisation::Discretisation;
use crate::fem::Space;
use crate::linear::{LinearError, Matrix, Plan, sum_of};
use nalgebra::DMatrix;
use std::sync::Arc;
use tracelab_base::parallel;

/// The factors in one step after which sixteen bits are suspected, and then single precision.
const SHORT_TRIES: usize = 2;
pub const SINGLE_TRIES: usize = 3;
/// A factor is renewed when one scalar has grown this many times more than another, since single
/// precision would lose the smaller.
const MOST_DRIFT: f64 = 1e6;
/// The condition of the stabilisation's weights above which they do not mix the equations.
const NEARLY_SINGULAR: f64 = 1e6;

pub struct Operator {
    pub space: Arc<Space>,
    couplings: Couplings,
    plan: Arc<Plan>,
    /// The linear pieces with the stabilisation, where a rate is `lead` times the value; and their
    /// factors of the rates.
    linear: Vec<Block>,
    inertia: Vec<Block>,
    lead: f64,
    /// The stabilisation that `linear` and `inertia` hold.
    weights: Weights,
    means: Option<Means>,
    bundles: Vec<Bundle>,
    pub factor: Option<Inverse>,
}

/// (n·∇c, n·∇v) on the band.
pub fn normal_derivatives(discretisation: &Discretisation, couplings: &Couplings) -> Block {
    let size = discretisation.settings.element.nodes().len().pow(2);
    let mut block = couplings.zero(0, 0);
    for (cell, local) in discretisation.normal_derivatives().chunks(size).enumerate() {
        couplings.add(&mut block.entries, cell, local);
    }
    block
}

/// How to combine each node's equations, given the `weights` of the normal derivatives in them and
/// their `row_sizes`. Each combination then extends its own scalar off the surface, so that the
/// factor needs no pivoting, and its row is of size one.
fn mixing(weights: &DMatrix<f64>, row_sizes: &[f64]) -> DMatrix<f64> {
    let count = row_sizes.len();
    let is_fair = |inverse: &DMatrix<f64>| {
        (inverse.abs() * weights.abs()).diagonal().amax() < NEARLY_SINGULAR
    };
    let inverse = weights.clone().try_inverse().filter(is_fair);
    let mut mixing = inverse.unwrap_or_else(|| DMatrix::identity(count, count));
    for mut row in mixing.row_iter_mut() {
        let size: f64 = (0..count).map(|i| row[i].abs() * row_sizes[i]).sum();
        if size.is_normal() {
            row /= size;
        }
    }
    mixing
}

impl Operator {
    /// It has no stabilisation until [`Operator::stabilise`] gives it one.
    pub fn new(system: &System, space: Arc<Space>, known: &Known) -> Self {
        let count = system.count;
        let pattern = Arc::new(space.pattern());
        let (plan, couplings) = parallel::join(
            || space.plan(&pattern).into(),
            || Couplings::new(&space, pattern.clone()),
        );
        let linear = system.linear.assemble(
            known,
            &couplings,
            Rating {
                lead: 0.0,
                slides: true,
            },
        );
        let inertia = system.inertia.assemble(
            known,
            &couplings,
            Rating {
                lead: 1.0,
                slides: false,
            },
        );
        Self {
            weights: Weights {
                of_values: DMatrix::zeros(count, count),
                of_rates: DMatrix::zeros(count, count),
            },
            means: system.floats.contains(&true).then(|| Means::new(known)),
            bundles: system.reactions.bundles(known.surface),
            factor: None,
            lead: 0.0,
            space,
            couplings,
            plan,
            linear,
            inertia,
        }
    }

    /// Gives the stabilisation these `weights`. The factor is kept, for as long as it serves.
    pub fn stabilise(&mut self, discretisation: &Discretisation, weights: Weights) {
        if weights == self.weights {
            return;
        }
        let of_rates = &weights.of_rates - &self.weights.of_rates;
        let of_values = &weights.of_values - &self.weights.of_values + &of_rates * self.lead;
        let mut block = normal_derivatives(discretisation, &self.couplings);
        let count = of_rates.nrows();
        for pair in (0..count * count).map(|k| (k / count, k % count)) {
            (block.equation, block.scalar) = pair;
            if of_values[pair] != 0.0 {
                add_block(&mut self.linear, of_values[pair], &block);
            }
            if of_rates[pair] != 0.0 {
                add_block(&mut self.inertia, of_rates[pair], &block);
            }
        }
        self.weights = weights;
    }

    /// Drops the factor if its units do not suit a step from `state` with the integrals of a `source`.
    pub fn check_units(&mut self, state: &[f64], source: &[f64]) {
        self.factor.take_if(|factor| {
            let units = factor.influence.units(state, source);
            let growths = units.iter().zip(&factor.units).map(|(new, old)| new / old);
            let least = growths.clone().fold(f64::INFINITY, f64::min);
            growths.fold(0.0, f64::max) > MOST_DRIFT * least
        });
    }

    /// Starts a step in which a rate is `lead` times the value, and `past`. That part joins `source`.
    pub fn begin(&mut self, lead: f64, past: &[f64], source: &mut [f64]) {
        for block in self.inertia.iter().filter(|_| lead != self.lead) {
            add_block(&mut self.linear, lead - self.lead, block);
        }
        self.lead = lead;
        add_product(source, &self.couplings, &self.inertia, past);
    }

    /// Of the equations at `known`, given the integrals of the `source`.
    pub fn residual(&self, system: &System, known: &Known, source: &[f64]) -> Vec<f64> {
        let linear = || {
            let mut sum = source.to_vec();
            add_product(&mut sum, &self.couplings, &self.linear, known.scalars);
            sum
        };
        let nonlinear = || {
            let mut sum = vec![0.0; source.len()];
            system.reactions.add_to(known, &self.bundles, &mut sum);
            system.rest.add_to(known, &mut sum);
            sum
        };
        let mut residual = sum_of(linear, nonlinear);
        for (scalar, means) in self.floating(system) {
            means.remove(&mut residual, scalar);
        }
        residual
    }

    fn floating<'a>(&'a self, system: &'a System) -> impl Iterator<Item = (usize, &'a Means)> {
        (0..system.count)
            .filter(|&scalar| system.floats[scalar])
            .filter_map(|scalar| Some((scalar, self.means.as_ref()?)))
    }

    /// Gives each floating scalar of `state` the means that `integrals` ask for.
    pub fn set_means(&self, system: &System, state: &mut [f64], integrals: &[f64]) {
        for (scalar, means) in self.floating(system) {
            means.set(state, scalar, integrals);
        }
    }

    /// A floating scalar's rows sum to zero, so one more entry, of the size of a row, only fixes its
    /// value at that node. `sides` are the matrices that are factored, after `mixing`.
    fn pin_floating(
        &self,
        system: &System,
        [upper, lower]: &mut [Matrix; 2],
        mixing: &DMatrix<f64>,
        row_sizes: &[f64],
    ) {
        let count = system.count;
        for scalar in (0..count).filter(|&scalar| system.is_unanchored[scalar]) {
            let pin = row_sizes[scalar].copysign(self.weights.of_values[(scalar, scalar)]);
            for node in self.space.anchors() {
                for mixed in 0..count {
                    let entry = pin * mixing[(mixed, scalar)];
                    upper.block_mut(node, node)[mixed * count + scalar] += entry;
                    lower.block_mut(node, node)[scalar * count + mixed] += entry;
                }
            }
        }
    }

    /// Factors the Jacobian at `known`, where a rate is `lead` times the value. `tries` is the number
    /// of factors that this step has used up, each of which makes a higher precision likelier to help.
    pub fn renew(
        &mut self,
        system: &System,
        known: &Known,
        source: &[f64],
        lead: f64,
        tries: usize,
    ) -> Result<(), LinearError> {
        self.factor = None;
        let rating = Rating { lead, slides: true };
        let rest = system.rest_slopes.assemble(known, &self.couplings, rating);
        let mut terms = Vec::from_iter(self.linear.iter().chain(&rest).map(|block| (1.0, block)));
        terms.extend(self.inertia.iter().map(|block| (lead - self.lead, block)));
        let influence = Influence::new(&terms, system.count, self.couplings.pattern.groups());
        let units = influence.units(known.scalars, source);
        // A factor that serves while its Jacobian changes is off by more than four digits anyway.
        let grows_stale = !rest.is_empty() && !self.space.mesh.level_set.moves();
        let has_plain_totals =
            !system.is_unanchored.contains(&true) && !system.nonlinear.reads_rates();
        let form = match tries {
            _ if influence.is_stiff() => Form::Double,
            ..SHORT_TRIES if grows_stale && has_plain_totals => {
                let totals = Totals::new(&self.couplings, &terms, &self.inertia, lead, &units);
                totals.map_or(Form::Single, Form::Short)
            }
            ..SINGLE_TRIES => Form::Single,
            _ => Form::Double,
        };
        let row_sizes = influence.row_sizes(&units);
        let weights = &self.weights.of_values + &self.weights.of_rates * lead;
        let mixing = mixing(&weights, &row_sizes);
        let mut sides = two_sided(&self.couplings, &terms, &mixing, &units);
        self.pin_floating(system, &mut sides, &mixing, &row_sizes);
        let mut factor = Inverse::new(&self.plan, sides, mixing, units, influence, form)?;
        factor.nonlocal = Woodbury::new(&system.nonlocal, known, &|right| factor.correction(right));
        self.factor = Some(factor);
        Ok(())
    }
}
