//! The integrals (R, v) where R holds only the scalars' values, as a reaction does.
//!
//! Newton's method needs them in every round. On a facet, a scalar is a quadratic of the facet's own
//! coordinates, which its values at six places fix. So the cell's basis is needed only there, and a
//! lane holds a facet and not a point. It is [`super::forms::Load`] at a third of the cost, and a
//! test holds it to that.

use super::forms::Piece;
use super::pointwise::{Integrals, Known};
use crate::discretisation::surface::Surface;
use crate::fem::{spread, values, with_nodes};
use pulp::Simd;
use std::array::from_fn;
use tracelab_base::parallel::in_waves;
use tracelab_base::simd::{Lanes, in_lanes, lanes_in};
use tracelab_formula::{BATCH, Evaluator, Graph, Jet, Lanes as Batch, Tape, Var};

/// Each is midway between two corners of a facet.
const PLACES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

/// For each place, a value on each facet of a bundle.
type AtPlaces = [Batch; PLACES.len()];

/// As many facets as a formula has lanes. Lanes past the surface's last facet repeat that.
pub struct Bundle {
    /// For each corner, the cell's barycentric coordinates.
    corners: [[Batch; 4]; 3],
    /// The quadrature weights, for each point of the rule.
    weights: Vec<Batch>,
    /// The numbers of the cells' nodes, for each node of a cell.
    nodes: Vec<[u32; BATCH]>,
}

/// The quadratics that are one at one place and zero at the others, at the facet's coordinates `mu`.
fn quadratics(mu: [f64; 3]) -> [f64; PLACES.len()] {
    PLACES.map(|[i, j]| match i == j {
        true => mu[i] * (2.0 * mu[i] - 1.0),
        false => 4.0 * mu[i] * mu[j],
    })
}

impl Bundle {
    fn new(surface: &Surface, first: usize) -> Self {
        let space = &surface.space;
        let facets = &space.mesh.facets;
        let number = |lane: usize| (first + lane).min(facets.len() - 1);
        let weights = |k: usize| from_fn(|lane| surface.quadrature.weights_of(number(lane))[k]);
        let nodes = |i: usize| from_fn(|lane| space.nodes_of(surface.cell(number(lane)))[i]);
        Self {
            corners: from_fn(|c| from_fn(|k| from_fn(|lane| facets[number(lane)].corners[c][k]))),
            weights: (0..surface.quadrature.rule.len()).map(weights).collect(),
            nodes: (0..space.element.nodes().len()).map(nodes).collect(),
        }
    }

    /// The cell's basis at one of [`PLACES`], for the facets from `lane` on.
    #[inline(always)]
    fn basis<S: Simd, const N: usize>(
        &self,
        simd: S,
        [i, j]: [usize; 2],
        lane: usize,
    ) -> [Lanes<S>; N] {
        let mut lambda = [Lanes::splat(simd, 0.5); 4];
        for (k, coordinate) in lambda.iter_mut().enumerate() {
            let one = Lanes::read(simd, &self.corners[i][k][lane..]);
            *coordinate = *coordinate * (one + Lanes::read(simd, &self.corners[j][k][lane..]));
        }
        values(&lambda)
    }

    fn restrict<const N: usize>(
        &self,
        known: &Known,
        scalar: usize,
        nodal: &mut [Batch; N],
        at_places: &mut AtPlaces,
    ) {
        for (of_node, nodes) in nodal.iter_mut().zip(&self.nodes) {
            for (value, &node) in of_node.iter_mut().zip(nodes) {
                *value = known.scalars[node as usize * known.count + scalar];
            }
        }
        in_lanes!(simd => for (place, target) in PLACES.into_iter().zip(at_places) {
            for step in 0..BATCH / lanes_in(simd) {
                let lane = step * lanes_in(simd);
                let basis = self.basis::<_, N>(simd, place, lane);
                // Two sums, so that each waits half as long for its terms.
                let mut sums = [Lanes::splat(simd, 0.0); 2];
                for i in 0..N {
                    sums[i % 2] = sums[i % 2].plus_product(basis[i], Lanes::read(simd, &nodal[i][lane..]));
                }
                (sums[0] + sums[1]).write(&mut target[lane..]);
            }
        });
    }

    /// The transpose of [`Bundle::restrict`], for each node of each cell.
    fn extend<const N: usize>(&self, at_places: &AtPlaces, nodal: &mut [Batch; N]) {
        in_lanes!(simd => for step in 0..BATCH / lanes_in(simd) {
            let lane = step * lanes_in(simd);
            let mut sums = [Lanes::splat(simd, 0.0); N];
            for (place, at_place) in PLACES.into_iter().zip(at_places) {
                spread(&mut sums, Lanes::read(simd, &at_place[lane..]), &self.basis(simd, place, lane));
            }
            for (sum, target) in sums.into_iter().zip(&mut *nodal) {
                sum.write(&mut target[lane..]);
            }
        });
    }
}

/// Sets `values` to Σ factor × the value at each place.
fn interpolate(values: &mut Batch, factors: &[f64; PLACES.len()], at_places: &AtPlaces) {
    in_lanes!(simd => for step in 0..BATCH / lanes_in(simd) {
        let lane = step * lanes_in(simd);
        let mut sum = Lanes::splat(simd, 0.0);
        for (&factor, at_place) in factors.iter().zip(at_places) {
            sum = sum.plus_product(Lanes::splat(simd, factor), Lanes::read(simd, &at_place[lane..]));
        }
        sum.write(&mut values[lane..]);
    });
}

/// Adds the transpose of that, for `values` times `weights`.
fn accumulate(
    at_places: &mut AtPlaces,
    factors: &[f64; PLACES.len()],
    values: &Batch,
    weights: &Batch,
) {
    in_lanes!(simd => for step in 0..BATCH / lanes_in(simd) {
        let lane = step * lanes_in(simd);
        let value = Lanes::read(simd, &values[lane..]) * Lanes::read(simd, &weights[lane..]);
        for (&factor, at_place) in factors.iter().zip(&mut *at_places) {
            let sum = Lanes::read(simd, &at_place[lane..]).plus_product(Lanes::splat(simd, factor), value);
            sum.write(&mut at_place[lane..]);
        }
    });
}

/// One thread's scratch space.
struct Room<'a> {
    evaluator: Evaluator<'a>,
    /// Values at the places, for each scalar that is read and for each formula.
    given: Vec<AtPlaces>,
    sums: Vec<AtPlaces>,
}

pub struct Reactions {
    /// The equation that each formula belongs to.
    equations: Vec<usize>,
    /// The scalars that the formulas read.
    scalars: Vec<Jet>,
    tape: Tape,
    integrals: Integrals,
}

impl Reactions {
    /// Whether `piece` is one.
    pub fn takes(graph: &Graph, piece: &Piece) -> bool {
        let is_a_value = |number| Jet::numbered(number).is_some_and(|jet| jet.part == Jet::VALUE);
        let uses_place = Var::SPACE
            .into_iter()
            .any(|axis| graph.uses(&[piece.value], axis));
        piece.part == 0
            && !uses_place
            && graph
                .givens_throughout(&[piece.value])
                .into_iter()
                .all(is_a_value)
    }

    pub fn new(graph: &mut Graph, count: usize, pieces: &[Piece]) -> Self {
        let formulas: Vec<_> = pieces.iter().map(|piece| piece.value).collect();
        let tape = Tape::with_given(graph, Jet::inputs(count), &formulas);
        Self {
            // They hold no rate, so it does not matter whether the surface moves.
            integrals: Integrals::of(&tape, graph, count, false),
            equations: pieces.iter().map(|piece| piece.equation).collect(),
            scalars: graph
                .givens(&formulas)
                .into_iter()
                .filter_map(Jet::numbered)
                .collect(),
            tape,
        }
    }

    /// The facets of `surface`, as [`Reactions::add_to`] takes them.
    pub fn bundles(&self, surface: &Surface) -> Vec<Bundle> {
        let firsts = surface
            .all_facets()
            .step_by(BATCH)
            .filter(|_| !self.equations.is_empty());
        tracelab_base::parallel::map(firsts, |first| Bundle::new(surface, first))
    }

    /// For each formula, its integrals against the basis on each facet.
    fn integrals<const N: usize>(
        &self,
        known: &Known,
        bundle: &Bundle,
        room: &mut Room,
    ) -> Vec<[Batch; N]> {
        let Room {
            evaluator,
            given,
            sums,
        } = room;
        let mut integrals = vec![[[0.0; BATCH]; N]; sums.len()];
        // Until the end, the first of these is free to hold a scalar's nodal values.
        for (jet, at_places) in self.scalars.iter().zip(&mut *given) {
            bundle.restrict(known, jet.scalar, &mut integrals[0], at_places);
        }
        sums.as_flattened_mut().as_flattened_mut().fill(0.0);
        for (point, weights) in known.surface.quadrature.rule.iter().zip(&bundle.weights) {
            let factors = quadratics(point.at);
            for (jet, at_places) in self.scalars.iter().zip(&*given) {
                interpolate(evaluator.given(jet.number().into()), &factors, at_places);
            }
            evaluator.run();
            for (at_places, values) in sums.iter_mut().zip(evaluator.outputs()) {
                accumulate(at_places, &factors, values, weights);
            }
        }
        for (at_places, nodal) in sums.iter().zip(&mut integrals) {
            bundle.extend(at_places, nodal);
        }
        integrals
    }

    fn add<const N: usize>(&self, known: &Known, bundles: &[Bundle], sum: &mut [f64]) {
        let of_bundle = |room: &mut Room, k: usize| self.integrals::<N>(known, &bundles[k], room);
        let add_bundle = |k: usize, integrals: Vec<[Batch; N]>| {
            let facets = BATCH.min(known.surface.all_facets().end - k * BATCH);
            for (equation, nodal) in self.equations.iter().zip(&integrals) {
                for (nodes, values) in bundles[k].nodes.iter().zip(nodal) {
                    for (&node, value) in nodes[..facets].iter().zip(values) {
                        sum[node as usize * known.count + equation] += value;
                    }
                }
            }
        };
        let zeros = |count: usize| vec![[[0.0; BATCH]; PLACES.len()]; count];
        let new_evaluator = self.integrals.evaluators(&self.tape, known);
        let start = || Room {
            evaluator: new_evaluator(),
            given: zeros(self.scalars.len()),
            sums: zeros(self.equations.len()),
        };
        in_waves(bundles.len(), start, of_bundle, add_bundle);
    }

    pub fn add_to(&self, known: &Known, bundles: &[Bundle], sum: &mut [f64]) {
        with_nodes!(known.surface.space.element, N => self.add::<N>(known, bundles, sum));
    }
}
