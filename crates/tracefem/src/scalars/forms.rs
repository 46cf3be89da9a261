//! The weak form of the scalars' equations, and its derivative:
//!
//! ```text
//! (R + κ F·n, v) − (F, ∇_Γ v)
//! ```

use super::blocks::{Block, Couplings};
use super::pointwise::{Known, Pointwise, Undefined};
use crate::fem::{Strip, for_strips, spread, totals, values, with_nodes};
use tracelab_formula::{Evaluator, Expr, Graph, Jet};

use pulp::Simd;
use std::ops::Range;
use tracelab_base::parallel::in_waves;
use tracelab_base::simd::{Lanes, in_lanes, three};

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

/// The stretches of `items` that have one key.
fn runs<T, K: PartialEq>(items: &[T], key: impl Fn(&T) -> K) -> Vec<(K, Range<usize>)> {
    let mut first = 0;
    let run = |stretch: &[T]| {
        first += stretch.len();
        (key(&stretch[0]), first - stretch.len()..first)
    };
    items.chunk_by(|a, b| key(a) == key(b)).map(run).collect()
}

/// The factors of v and of its slopes along the two tangents, for a unit of `part`.
#[inline(always)]
fn test_factors<S: Simd>(strip: &Strip<S>, part: usize) -> [Lanes<S>; 3] {
    let Some(axis) = part.checked_sub(1) else {
        return [strip.splat(1.0), strip.splat(0.0), strip.splat(0.0)];
    };
    let shape = strip.shape();
    let bend = (shape[0][0] + shape[1][1]) * strip.normal()[axis];
    [bend, -strip.tangent(0)[axis], -strip.tangent(1)[axis]]
}

/// The basis functions, and their slopes along the two tangents.
#[inline(always)]
fn basis<S: Simd, const N: usize>(strip: &Strip<S>) -> [[Lanes<S>; N]; 3] {
    let [first, second] = strip.slopes();
    [strip.values(), first, second]
}

/// The evaluated formulas of one batch.
struct PointBatch<'a> {
    evaluator: &'a Evaluator<'a>,
    /// The number of its first point.
    from: usize,
}

impl PointBatch<'_> {
    #[inline(always)]
    fn output<S: Simd>(&self, k: usize, strip: &Strip<S>) -> Lanes<S> {
        strip.of(self.evaluator.output(k), self.from)
    }
}

/// Pieces that are integrated against every test function.
pub struct Load {
    pieces: Vec<Piece>,
    /// The equations that have some, each with those among the formulas.
    equations: Vec<(usize, Range<usize>)>,
    formulas: Pointwise,
    has_flux: bool,
}

impl Load {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, mut pieces: Vec<Piece>) -> Self {
        pieces.retain(|piece| graph.value(piece.value) != Some(0.0));
        pieces.sort_by_key(|piece| piece.equation);
        let values: Vec<_> = pieces.iter().map(|piece| piece.value).collect();
        Self {
            equations: runs(&pieces, |piece| piece.equation),
            formulas: Pointwise::new(graph, count, moves, &values),
            has_flux: pieces.iter().any(|piece| piece.part > 0),
            pieces,
        }
    }

    /// Adds the pieces numbered `own`, which are those of one equation.
    #[inline(always)]
    fn add_strip<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        batch: &PointBatch,
        range: &Range<usize>,
        sums: &mut [Lanes<S>; N],
    ) {
        let mut factors = [strip.splat(0.0); 3];
        let mut has_flux = false;
        for k in range.clone() {
            let value = strip.weight() * batch.output(k, strip);
            match self.pieces[k].part {
                0 => factors[0] = factors[0] + value,
                part => {
                    spread(&mut factors, value, &test_factors(strip, part));
                    has_flux = true;
                }
            }
        }
        spread(sums, factors[0], &strip.values());
        if has_flux {
            let [first, second] = strip.slopes();
            spread(sums, factors[1], &first);
            spread(sums, factors[2], &second);
        }
    }

    fn add<const N: usize>(&self, known: &Known, sum: &mut [f64]) {
        let (surface, count) = (known.surface, known.count);
        let of_batch = |evaluator: &mut Evaluator, number: usize| {
            self.formulas.run(known, evaluator, number);
            let facets = surface.facets_of(number);
            let from = surface.point_numbers(facets.clone()).start;
            let batch = PointBatch { evaluator, from };
            let mut locals = Vec::with_capacity(facets.len() * self.equations.len());
            in_lanes!(simd => for facets in surface.cells_of(number) {
                for (_, range) in &self.equations {
                    let mut sums = [Lanes::splat(simd, 0.0); N];
                    for facet in facets.clone() {
                        if self.has_flux {
                            surface.quadrature.prefetch(facet);
                        }
                        for_strips!(strip in simd, surface.side_by_side(facet) => {
                            self.add_strip(&strip, &batch, range, &mut sums)
                        });
                    }
                    locals.push(totals(&sums));
                }
            });
            locals
        };
        let add_batch = |batch: usize, locals: Vec<[f64; N]>| {
            let of_cells = locals.chunks(self.equations.len());
            for (facets, locals) in surface.cells_of(batch).zip(of_cells) {
                let nodes = surface.space.nodes::<N>(surface.cell(facets.start));
                for ((equation, _), local) in self.equations.iter().zip(locals) {
                    for (&node, value) in nodes.iter().zip(local) {
                        sum[node as usize * count + equation] += value;
                    }
                }
            }
        };
        let start = self.formulas.evaluators(known);
        in_waves(surface.batches(), start, of_batch, add_batch);
    }

    pub fn reads_rates(&self) -> bool {
        self.formulas.reads_rates()
    }

    pub fn add_to(&self, known: &Known, sum: &mut [f64]) {
        if !self.pieces.is_empty() {
            with_nodes!(known.surface.space.element, N => self.add::<N>(known, sum));
        }
    }

    /// The first equation with a piece that is undefined somewhere.
    pub fn undefined(&self, known: &Known) -> Option<Undefined> {
        let found = self.formulas.undefined(known)?;
        let number = self.pieces[found.number].equation;
        Some(Undefined { number, ..found })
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
    /// Each equation and scalar that has some, with those among the formulas.
    pairs: Vec<([usize; 2], Range<usize>)>,
    formulas: Pointwise,
}

impl Tangent {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, mut slopes: Vec<Slope>) -> Self {
        let pair = |slope: &Slope| [slope.of.equation, slope.by.scalar];
        slopes.sort_by_key(pair);
        let values: Vec<_> = slopes.iter().map(|slope| slope.of.value).collect();
        Self {
            formulas: Pointwise::new(graph, count, moves, &values),
            pairs: runs(&slopes, pair),
            slopes,
        }
    }

    /// Adds the slopes numbered `own`, which are those of one pair.
    #[inline(always)]
    fn add_strip<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        batch: &PointBatch,
        range: &Range<usize>,
        rating: Rating,
        sums: &mut [[Lanes<S>; N]; N],
        row_sums: &mut [Lanes<S>; N],
    ) {
        let zero = strip.splat(0.0);
        // How the value and the two slopes of the trial function weigh those of the test function.
        let mut weights = [[zero; 3]; 3];
        let mut has_flux = false;
        for k in range.clone() {
            let Slope { of, by } = self.slopes[k];
            let slide = if rating.slides {
                strip.slide()
            } else {
                [zero; 2]
            };
            let trial = match by.part {
                Jet::VALUE => [strip.splat(1.0), zero, zero],
                Jet::RATE => [strip.splat(rating.lead), slide[0], slide[1]],
                part => [zero, strip.tangent(0)[part - 1], strip.tangent(1)[part - 1]],
            };
            // A norm has no slope where its vector is zero. Newton's method needs only a fair one.
            let value = strip.weight() * batch.output(k, strip).finite_or_zero();
            let test = test_factors(strip, of.part);
            three!(a => spread(&mut weights[a], value * test[a], &trial));
            has_flux |= of.part > 0;
        }
        let basis = basis::<S, N>(strip);
        for (tests, weights) in basis
            .iter()
            .zip(&weights)
            .take(if has_flux { 3 } else { 1 })
        {
            let mut trials = [zero; N];
            three!(b => spread(&mut trials, weights[b], &basis[b]));
            for (row, &test) in sums.iter_mut().zip(tests) {
                spread(row, test, &trials);
            }
            spread(row_sums, weights[0], tests);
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
        let of_batch = |evaluator: &mut Evaluator, number: usize| {
            self.formulas.run(known, evaluator, number);
            let facets = surface.facets_of(number);
            let from = surface.point_numbers(facets.clone()).start;
            let batch = PointBatch { evaluator, from };
            let mut rows = Vec::with_capacity(facets.len() * self.pairs.len() * (N + 1));
            in_lanes!(simd => for facets in surface.cells_of(number) {
                for (_, range) in &self.pairs {
                    let mut row_sums = [Lanes::splat(simd, 0.0); N];
                    let mut sums = [row_sums; N];
                    for facet in facets.clone() {
                        surface.quadrature.prefetch(facet);
                        for_strips!(strip in simd, surface.side_by_side(facet) => {
                            self.add_strip(&strip, &batch, range, rating, &mut sums, &mut row_sums)
                        });
                    }
                    for row in &sums {
                        rows.push(totals(row));
                    }
                    rows.push(totals(&row_sums));
                }
            });
            rows
        };
        let add_batch = |batch: usize, rows: Vec<[f64; N]>| {
            // Each cell has a matrix for each pair, and after each matrix its row sums.
            let of_cells = rows.chunks(self.pairs.len() * (N + 1));
            for (facets, rows) in surface.cells_of(batch).zip(of_cells) {
                let cell = surface.cell(facets.start);
                for (block, local) in blocks.iter_mut().zip(rows.chunks(N + 1)) {
                    couplings.add(&mut block.entries, cell, local[..N].as_flattened());
                    for (&node, row_sum) in surface.space.nodes::<N>(cell).iter().zip(local[N]) {
                        block.row_sums[node as usize] += row_sum;
                    }
                }
            }
        };
        let start = self.formulas.evaluators(known);
        in_waves(surface.batches(), start, of_batch, add_batch);
    }

    /// The first equation with a slope that is undefined somewhere.
    pub fn undefined(&self, known: &Known) -> Option<Undefined> {
        let found = self.formulas.undefined(known)?;
        let number = self.slopes[found.number].of.equation;
        Some(Undefined { number, ..found })
    }

    pub fn assemble(&self, known: &Known, couplings: &Couplings, rating: Rating) -> Vec<Block> {
        let empty = |&([equation, scalar], _): &([usize; 2], _)| couplings.zero(equation, scalar);
        let mut blocks: Vec<_> = self.pairs.iter().map(empty).collect();
        if !blocks.is_empty() {
            with_nodes!(known.surface.space.element, N => {
                self.assemble_with::<N>(known, couplings, rating, &mut blocks)
            });
        }
        blocks
    }
}

/// The integral of each basis function.
pub fn masses<const N: usize>(known: &Known) -> Vec<f64> {
    let surface = known.surface;
    let mut masses = vec![0.0; known.scalars.len() / known.count];
    for facet in surface.all_facets() {
        let nodes = surface.space.nodes::<N>(surface.cell(facet));
        for point in surface.quadrature.weights(&surface.space.mesh, facet) {
            for (&node, value) in nodes.iter().zip(values::<f64, N>(&point.at)) {
                masses[node as usize] += point.weight * value;
            }
        }
    }
    masses
}
