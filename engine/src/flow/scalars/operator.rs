//! The scalars' equations on one surface: their residual, and a factor of their Jacobian.

use super::blocks::{Block, Couplings, add_block, add_product, two_sided};
use super::forms::{Rating, masses};
use super::pointwise::Known;
use super::reactions::Bundle;
use super::symmetry;
use super::system::System;
use super::totals::Totals;
use crate::fem::{Space, with_nodes};
use crate::flow::discretisation::Discretisation;
use crate::linear::{Factor, LinearError, Matrix, Plan, largest, scale};
use nalgebra::DMatrix;
use std::sync::Arc;

/// The factors in one step after which sixteen bits are suspected, and then single precision.
const SHORT_TRIES: usize = 2;
pub const SINGLE_TRIES: usize = 3;

/// What fixes the scalars that appear only through their gradients.
struct Means {
    /// For each node: the integral of its basis function, and its part of the surface.
    masses: Vec<f64>,
    parts: Vec<usize>,
    areas: Vec<f64>,
}

/// A Jacobian with each node's equations combined by `mixing`.
struct Sides {
    /// Its upper blocks, and its transpose's unless those are the same.
    matrices: Vec<Matrix>,
    mixing: DMatrix<f64>,
}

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
    /// The same with the weights that the equations have in the factor.
    factor_mixing: DMatrix<f64>,
    /// The size of each scalar's own entries.
    pins: Vec<f64>,
    means: Option<Means>,
    bundles: Vec<Bundle>,
    /// None unless the factor is in sixteen bits.
    totals: Totals,
    pub factor: Option<Factor>,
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

impl Means {
    fn new(known: &Known) -> Self {
        let space = &known.surface.space;
        let masses = with_nodes!(space.element, N => masses::<N>(known));
        // A node of a moving band's margin takes the part of a neighbour, layer by layer.
        let mut parts = vec![None; masses.len()];
        for cell in 0..space.mesh.cells.len() {
            space
                .nodes_of(cell)
                .iter()
                .for_each(|&node| parts[node as usize] = Some(space.mesh.component_of(cell)));
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for nodes in
                (space.mesh.cells.len()..space.mesh.band_size()).map(|cell| space.nodes_of(cell))
            {
                let part = nodes.iter().find_map(|&node| parts[node as usize]);
                for &node in nodes {
                    has_grown |= parts[node as usize].is_none() && part.is_some();
                    parts[node as usize] = parts[node as usize].or(part);
                }
            }
        }
        let mut means = Self {
            parts: parts.into_iter().map(|part| part.unwrap_or(0)).collect(),
            areas: vec![0.0; space.mesh.components],
            masses,
        };
        means.areas = means.totals(&|node| means.masses[node]);
        means
    }

    fn totals(&self, value: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.areas.len()];
        self.parts
            .iter()
            .enumerate()
            .for_each(|(node, &part)| totals[part] += value(node));
        totals
    }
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
        let plan = Arc::new(Plan::new(&pattern, space.dissect(&pattern)));
        let couplings = Couplings::new(&space, pattern);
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
            totals: Totals::default(),
            factor: None,
            factor_mixing: DMatrix::identity(count, count),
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
        let count = system.count;
        let mut residual = source.to_vec();
        add_product(&mut residual, &self.couplings, &self.linear, known.scalars);
        system.reactions.add_to(known, &self.bundles, &mut residual);
        system.rest.add_to(known, &mut residual);
        for (scalar, means) in self.floating(system) {
            let totals = means.totals(&|node| residual[node * count + scalar]);
            for (node, &part) in means.parts.iter().enumerate() {
                residual[node * count + scalar] -=
                    means.masses[node] * totals[part] / means.areas[part];
            }
        }
        residual
    }

    fn floating<'a>(&'a self, system: &'a System) -> impl Iterator<Item = (usize, &'a Means)> {
        (0..system.count)
            .filter(|&scalar| system.floats[scalar])
            .filter_map(|scalar| Some((scalar, self.means.as_ref()?)))
    }

    /// Gives each floating scalar of `state` its mean on each part. `integrals` are those of the
    /// wanted values against the basis.
    pub fn set_means(&self, system: &System, state: &mut [f64], integrals: &[f64]) {
        let count = system.count;
        for (scalar, means) in self.floating(system) {
            let lacking = means.totals(&|node| {
                integrals[node * count + scalar] - means.masses[node] * state[node * count + scalar]
            });
            for (node, &part) in means.parts.iter().enumerate() {
                state[node * count + scalar] += lacking[part] / means.areas[part];
            }
        }
    }

    /// Σ factor × block, as it is factored.
    fn sides(&self, system: &System, terms: &[(f64, &Block)]) -> Sides {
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
        let Some(weights) = symmetry::weights([&upper, &lower], count) else {
            return Sides {
                matrices: vec![upper, lower],
                mixing: self.mixing.clone(),
            };
        };
        for (row, weight) in upper.values.chunks_mut(count).zip(weights.iter().cycle()) {
            row.iter_mut().for_each(|entry| *entry *= weight);
        }
        Sides {
            matrices: vec![upper],
            mixing: DMatrix::from_diagonal(&weights.into()) * &self.mixing,
        }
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
        self.totals = Totals::default();
        let rating = Rating { lead, slides: true };
        let rest = system.rest_slopes.assemble(known, &self.couplings, rating);
        let mut terms = Vec::from_iter(self.linear.iter().chain(&rest).map(|block| (1.0, block)));
        terms.extend(self.inertia.iter().map(|block| (lead - self.lead, block)));
        let sides = self.sides(system, &terms);
        let matrices = Vec::from_iter(&sides.matrices);
        self.factor_mixing = sides.mixing;
        // A factor that serves while its Jacobian changes is off by more than four digits anyway.
        let grows_stale = !rest.is_empty() && !self.space.mesh.level_set.moves();
        if tries < SHORT_TRIES
            && grows_stale
            && self.means.is_none()
            && !system.nonlinear.reads_rates()
            && let Some(totals) = Totals::new(&self.couplings, &terms, &self.inertia, lead)
            && let Some(factor) = Factor::short(&self.plan, &matrices)
        {
            self.factor = Some(factor);
            self.totals = totals;
            return Ok(());
        }
        let single = (tries < SINGLE_TRIES).then(|| Factor::single(&self.plan, &matrices));
        self.factor = Some(
            single
                .flatten()
                .map_or_else(|| Factor::double(&self.plan, &matrices), Ok)?,
        );
        Ok(())
    }

    /// The change that the factor expects to remove `residual`, with its sign turned.
    pub fn correction(&self, residual: &[f64]) -> Result<Vec<f64>, LinearError> {
        let factor = self.factor.as_ref().ok_or(LinearError::Singular)?;
        let count = self.mixing.nrows();
        let mut mixed = vec![0.0; residual.len()];
        for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let entry = self.factor_mixing[(i, j)];
            if entry != 0.0 {
                let nodes = mixed
                    .chunks_exact_mut(count)
                    .zip(residual.chunks_exact(count));
                nodes.for_each(|(own, equations)| own[i] += entry * equations[j]);
            }
        }
        // Single precision has a narrow range.
        let size = largest(&mixed).max(f64::MIN_POSITIVE);
        scale(&mut mixed, size.recip());
        let mut change = factor.solve(&mixed);
        scale(&mut change, size);
        self.totals.restore(&mut change, residual, count);
        Ok(change)
    }
}
