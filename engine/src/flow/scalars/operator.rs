//! The scalars' equations on one surface: their residual, and a factor of their Jacobian.

use super::blocks::{Block, Couplings, add_block, add_product, two_sided};
use super::forms::Rating;
use super::inverse::{Form, Inverse};
use super::means::Means;
use super::pointwise::Known;
use super::reactions::Bundle;
use super::system::System;
use super::totals::Totals;
use crate::fem::Space;
use crate::flow::discretisation::Discretisation;
use crate::linear::{LinearError, Matrix, Plan, sum_of};
use crate::parallel;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The factors in one step after which sixteen bits are suspected, and then single precision.
const SHORT_TRIES: usize = 2;
pub const SINGLE_TRIES: usize = 3;

pub struct Operator {
    pub space: Arc<Space>,
    couplings: Couplings,
    plan: Arc<Plan>,
    /// The linear pieces with the stabilisation, where a rate is `lead` times the value; and their
    /// factors of the rates.
    linear: Vec<Block>,
    inertia: Vec<Block>,
    lead: f64,
    /// The inverse of S. Mixed by it, each equation diffuses its own scalar, so that the factor
    /// needs no pivoting.
    mixing: DMatrix<f64>,

    /// The size of each scalar's own entries.
    pins: Vec<f64>,
    means: Option<Means>,
    bundles: Vec<Bundle>,
    pub factor: Option<Inverse>,
}

/// (n·∇c, n·∇v) on the band.
fn stabiliser(discretisation: &Discretisation, couplings: &Couplings) -> Vec<f64> {
    let size = discretisation.settings.element.nodes().len().pow(2);
    let mut entries = couplings.zero();
    for (cell, local) in discretisation.normal_derivatives().chunks(size).enumerate() {
        couplings.add(&mut entries, cell, local);
    }
    entries
}

impl Operator {
    /// `weights` is ρ_s S.
    pub fn new(
        system: &System,
        discretisation: &Discretisation,
        space: Arc<Space>,
        known: &Known,
        weights: &DMatrix<f64>,
    ) -> Self {
        let count = system.count;
        let pattern = Arc::new(space.pattern());
        let (plan, couplings) = parallel::join(
            || space.plan(&pattern).into(),
            || Couplings::new(&space, pattern.clone()),
        );
        let mut linear = system.linear.assemble(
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
        let mut across = Block {
            equation: 0,
            scalar: 0,
            entries: stabiliser(discretisation, &couplings),
        };
        for pair in (0..count * count).map(|k| (k / count, k % count)) {
            (across.equation, across.scalar) = pair;
            if weights[pair] != 0.0 {
                add_block(&mut linear, weights[pair], &across);
            }
        }
        let pins: Vec<_> = weights
            .column_iter()
            .map(|column| column.amax() / space.mesh.h)
            .collect();
        let is_fair =
            |inverse: &DMatrix<f64>| (inverse.abs() * weights.abs()).diagonal().amax() < 1e6;
        Self {
            mixing: weights
                .clone()
                .try_inverse()
                .filter(is_fair)
                .unwrap_or_else(|| DMatrix::identity(count, count)),
            means: system.floats.contains(&true).then(|| Means::new(known)),
            bundles: system.reactions.bundles(known.surface),
            factor: None,
            lead: 0.0,
            space,
            couplings,
            plan,
            linear,
            inertia,
            pins,
        }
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

    /// Σ factor × block, as it is factored.
    fn sides(&self, system: &System, terms: &[(f64, &Block)]) -> [Matrix; 2] {
        let [mut upper, mut lower] = two_sided(&self.couplings, terms, &self.mixing);
        // A floating scalar's rows sum to zero, so one more entry only fixes its value there.
        let count = system.count;
        for (scalar, _) in self.floating(system) {
            for node in self.space.anchors() {
                for mixed in 0..count {
                    let entry = self.pins[scalar] * self.mixing[(mixed, scalar)];
                    upper.block_mut(node, node)[mixed * count + scalar] += entry;
                    lower.block_mut(node, node)[scalar * count + mixed] += entry;
                }
            }
        }
        [upper, lower]
    }

    /// Factors the Jacobian at `known`, where a rate is `lead` times the value. `tries` is the number
    /// of factors that this step has used up, each of which makes a higher precision likelier to help.
    pub fn renew(
        &mut self,
        system: &System,
        known: &Known,
        lead: f64,
        tries: usize,
    ) -> Result<(), LinearError> {
        self.factor = None;
        let rating = Rating { lead, slides: true };
        let rest = system.rest_slopes.assemble(known, &self.couplings, rating);
        let mut terms = Vec::from_iter(self.linear.iter().chain(&rest).map(|block| (1.0, block)));
        terms.extend(self.inertia.iter().map(|block| (lead - self.lead, block)));
        // A factor that serves while its Jacobian changes is off by more than four digits anyway.
        let grows_stale = !rest.is_empty() && !self.space.mesh.level_set.moves();
        let has_plain_totals = self.means.is_none() && !system.nonlinear.reads_rates();
        let form = match tries {
            ..SHORT_TRIES if grows_stale && has_plain_totals => {
                let totals = Totals::new(&self.couplings, &terms, &self.inertia, lead);
                totals.map_or(Form::Single, Form::Short)
            }
            ..SINGLE_TRIES => Form::Single,
            _ => Form::Double,
        };
        let sides = self.sides(system, &terms);
        self.factor = Some(Inverse::new(&self.plan, sides, self.mixing.clone(), form)?);
        Ok(())
    }

    pub fn correction(&self, residual: &[f64]) -> Result<Vec<f64>, LinearError> {
        let factor = self.factor.as_ref().ok_or(LinearError::Singular)?;
        Ok(factor.correction(residual))
    }
}
