//! The weak form of the scalars' equations, and its derivative:
//!
//! ```text
//! (R + κ F·n, v) − (F, ∇_Γ v)
//! ```

use super::blocks::{Block, Couplings};
use super::pointwise::{Known, Pointwise, Site, sites};
use crate::fem::{in_waves, with_nodes};
use crate::formula::{Evaluator, Expr, Graph, Jet};
use crate::geometry::Point;

/// R of an equation is its part 0, and the components of F are its parts 1 to 3.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub equation: usize,
    pub part: usize,
    pub value: Expr,
}

/// The derivative of a piece by one variable.
#[derive(Debug, Clone, Copy)]
pub struct Slope {
    pub of: Piece,
    pub by: Jet,
}

/// The factors of v and of its slopes along the two tangents, for a unit of `part`.
#[inline(always)]
fn test_factors<const N: usize>(site: &Site<N>, part: usize) -> [f64; 3] {
    match part.checked_sub(1) {
        None => [1.0, 0.0, 0.0],
        Some(axis) => [
            site.bend[axis],
            -site.tangents[0][axis],
            -site.tangents[1][axis],
        ],
    }
}

/// Pieces that are integrated against every test function.
pub struct Load {
    pieces: Vec<Piece>,
    formulas: Pointwise,
}

impl Load {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, mut pieces: Vec<Piece>) -> Self {
        pieces.retain(|piece| graph.value(piece.value) != Some(0.0));
        let values: Vec<_> = pieces.iter().map(|piece| piece.value).collect();
        Self {
            formulas: Pointwise::new(graph, count, moves, &values),
            pieces,
        }
    }

    fn add<const N: usize>(&self, known: &Known, sum: &mut [f64]) {
        let (surface, count) = (known.surface, known.count);
        let has_slopes =
            self.formulas.needs_slopes || self.pieces.iter().any(|piece| piece.part > 0);
        let per_facet = surface.quadrature.rule.len();
        let of_batch = |(evaluator, points): &mut (Evaluator, Vec<Site<N>>), batch: usize| {
            sites(surface, batch, has_slopes, points);
            self.formulas.run(known, evaluator, batch, points);
            let mut locals = vec![[0.0; N]; count * points.len() / per_facet];
            for (piece, lanes) in self.pieces.iter().zip(evaluator.outputs()) {
                for (k, (sites, lanes)) in points
                    .chunks(per_facet)
                    .zip(lanes.chunks(per_facet))
                    .enumerate()
                {
                    let local = &mut locals[k * count + piece.equation];
                    for (site, value) in sites.iter().zip(lanes) {
                        let [own, first, second] = test_factors(site, piece.part);
                        let tests = if piece.part == 0 {
                            site.values
                        } else {
                            site.combined(own, [first, second])
                        };
                        local
                            .iter_mut()
                            .zip(tests)
                            .for_each(|(sum, test)| *sum += site.weight * value * test);
                    }
                }
            }
            locals
        };
        let add_batch = |batch: usize, locals: Vec<[f64; N]>| {
            for (facet, locals) in surface.facets_of(batch).zip(locals.chunks(count)) {
                let nodes = surface.space.nodes::<N>(surface.cell(facet));
                for (equation, local) in locals.iter().enumerate() {
                    nodes
                        .iter()
                        .zip(local)
                        .for_each(|(&node, value)| sum[node as usize * count + equation] += value);
                }
            }
        };
        in_waves(
            surface.batches(),
            || (self.formulas.tape.evaluator_at(known.t), Vec::new()),
            of_batch,
            add_batch,
        );
    }

    pub fn add_to(&self, known: &Known, sum: &mut [f64]) {
        if !self.pieces.is_empty() {
            with_nodes!(known.surface.space.element, N => self.add::<N>(known, sum));
        }
    }

    /// The first equation with a piece that is undefined somewhere, and that place.
    pub fn undefined(&self, known: &Known) -> Option<(usize, Point)> {
        let mut found = None;
        let mut visit = |number: usize, row: &[f64]| {
            let bad = row[1..].iter().position(|value| !value.is_finite());
            found = found.or(bad.map(|k| {
                (
                    self.pieces[k].equation,
                    known.surface.quadrature.feet[number],
                )
            }));
        };
        with_nodes!(known.surface.space.element, N => self.formulas.sample::<N>(known, &mut visit));
        found
    }
}

/// What a rate is made of: a multiple of the value, and perhaps the slide of the closest point.
#[derive(Clone, Copy)]
pub struct Rating {
    pub lead: f64,
    pub slides: bool,
}

/// Slopes that are assembled into matrices.
pub struct Tangent {
    slopes: Vec<Slope>,
    /// Each equation and scalar that has one, and each slope's place among those.
    pairs: Vec<[usize; 2]>,
    owners: Vec<usize>,
    formulas: Pointwise,
}

impl Tangent {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, slopes: Vec<Slope>) -> Self {
        let pair = |slope: &Slope| [slope.of.equation, slope.by.scalar];
        let mut pairs: Vec<_> = slopes.iter().map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let values: Vec<_> = slopes.iter().map(|slope| slope.of.value).collect();
        Self {
            owners: slopes
                .iter()
                .map(|slope| pairs.partition_point(|other| *other < pair(slope)))
                .collect(),
            formulas: Pointwise::new(graph, count, moves, &values),
            slopes,
            pairs,
        }
    }

    /// For each pair at one site: how the value and the two slopes of the trial function weigh
    /// those of the test function.
    #[inline(always)]
    fn weights<const N: usize>(
        &self,
        site: &Site<N>,
        values: impl Iterator<Item = f64>,
        rating: Rating,
        all: &mut [[[f64; 3]; 3]],
    ) {
        all.fill([[0.0; 3]; 3]);
        for ((slope, &owner), value) in self.slopes.iter().zip(&self.owners).zip(values) {
            // A norm has no slope where its vector is zero. Newton's method needs only a fair one.
            let value = if value.is_finite() { value } else { 0.0 };
            let trial = match slope.by.part {
                Jet::VALUE => [1.0, 0.0, 0.0],
                Jet::RATE if rating.slides => [rating.lead, site.slide[0], site.slide[1]],
                Jet::RATE => [rating.lead, 0.0, 0.0],
                part => [0.0, site.tangents[0][part - 1], site.tangents[1][part - 1]],
            };
            for (row, test) in all[owner].iter_mut().zip(test_factors(site, slope.of.part)) {
                row.iter_mut()
                    .zip(trial)
                    .for_each(|(sum, trial)| *sum += site.weight * value * test * trial);
            }
        }
    }

    fn assemble_with<const N: usize>(
        &self,
        known: &Known,
        couplings: &Couplings,
        rating: Rating,
        blocks: &mut [Block],
    ) {
        let surface = known.surface;
        let per_facet = surface.quadrature.rule.len();
        let count = self.pairs.len();
        let of_batch = |(evaluator, points): &mut (Evaluator, Vec<Site<N>>), batch: usize| {
            sites(surface, batch, true, points);
            self.formulas.run(known, evaluator, batch, points);
            let mut locals = vec![[[0.0; N]; N]; count * points.len() / per_facet];
            let mut weights = vec![[[0.0; 3]; 3]; count];
            for (lane, site) in points.iter().enumerate() {
                self.weights(
                    site,
                    evaluator.outputs().map(|lanes| lanes[lane]),
                    rating,
                    &mut weights,
                );
                for (local, weights) in locals[lane / per_facet * count..].iter_mut().zip(&weights)
                {
                    for (tests, &[own, first, second]) in
                        [&site.values, &site.slopes[0], &site.slopes[1]]
                            .into_iter()
                            .zip(weights)
                    {
                        if [own, first, second] != [0.0; 3] {
                            let trials = site.combined(own, [first, second]);
                            for (row, test) in local.iter_mut().zip(tests) {
                                row.iter_mut()
                                    .zip(&trials)
                                    .for_each(|(sum, trial)| *sum += test * trial);
                            }
                        }
                    }
                }
            }
            locals
        };
        let add_batch = |batch: usize, locals: Vec<[[f64; N]; N]>| {
            for (facet, locals) in surface.facets_of(batch).zip(locals.chunks(count)) {
                for (block, local) in blocks.iter_mut().zip(locals) {
                    couplings.add(
                        &mut block.entries,
                        surface.cell(facet),
                        local.as_flattened(),
                    );
                }
            }
        };
        in_waves(
            surface.batches(),
            || (self.formulas.tape.evaluator_at(known.t), Vec::new()),
            of_batch,
            add_batch,
        );
    }

    pub fn assemble(&self, known: &Known, couplings: &Couplings, rating: Rating) -> Vec<Block> {
        let empty = |&[equation, scalar]: &[usize; 2]| Block {
            equation,
            scalar,
            entries: couplings.zero(),
        };
        let mut blocks: Vec<_> = self.pairs.iter().map(empty).collect();
        if !blocks.is_empty() {
            with_nodes!(known.surface.space.element, N => self.assemble_with::<N>(known, couplings, rating, &mut blocks));
        }
        blocks
    }
}

/// The integral of each basis function.
pub fn masses<const N: usize>(known: &Known) -> Vec<f64> {
    let surface = known.surface;
    let mut masses = vec![0.0; known.scalars.len() / known.count];
    let mut points = Vec::new();
    for batch in 0..surface.batches() {
        sites::<N>(surface, batch, false, &mut points);
        for (facet, sites) in surface
            .facets_of(batch)
            .zip(points.chunks(surface.quadrature.rule.len()))
        {
            for (i, &node) in surface
                .space
                .nodes::<N>(surface.cell(facet))
                .iter()
                .enumerate()
            {
                masses[node as usize] += sites
                    .iter()
                    .map(|site| site.weight * site.values[i])
                    .sum::<f64>();
            }
        }
    }
    masses
}
