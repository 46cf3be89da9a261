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
use tracelab_base::simd::{Lanes, in_lanes, prefetch, vector_starts};
use tracelab_formula::{BATCH, Evaluator, Graph, Jet, Lanes as Batch, Tape, Var};

/// Each is midway between two corners of a facet.
const PLACES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

/// A value for each place.
type AtPlaces<T> = [T; PLACES.len()];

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
fn quadratics(mu: [f64; 3]) -> AtPlaces<f64> {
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

    /// Puts into `at_points` the values of the scalar that has these `nodal` values in each cell. `factors`
    /// has the [`quadratics`] at each point.
    fn interpolate<const N: usize>(
        &self,
        nodal: &[Batch; N],
        factors: &[AtPlaces<f64>],
        at_points: &mut [Batch],
    ) {
        in_lanes!(simd => for lane in vector_starts(simd, BATCH) {
            let mut at_places = [Lanes::splat(simd, 0.0); PLACES.len()];
            for (at_place, place) in at_places.iter_mut().zip(PLACES) {
                let basis = self.basis::<_, N>(simd, place, lane);
                for (function, values) in basis.into_iter().zip(nodal) {
                    *at_place = at_place.plus_product(function, Lanes::read(simd, &values[lane..]));
                }
            }
            for (target, factors) in at_points.iter_mut().zip(factors) {
                let mut sum = Lanes::splat(simd, 0.0);
                for (&factor, at_place) in factors.iter().zip(at_places) {
                    sum = sum.plus_product(Lanes::splat(simd, factor), at_place);
                }
                sum.write(&mut target[lane..]);
            }
        });
    }

    /// The transpose of that, with the quadrature weights: the integrals against each cell's basis.
    fn integrate<const N: usize>(
        &self,
        at_points: &[Batch],
        factors: &[AtPlaces<f64>],
        nodal: &mut [Batch; N],
    ) {
        in_lanes!(simd => for lane in vector_starts(simd, BATCH) {
            let mut at_places = [Lanes::splat(simd, 0.0); PLACES.len()];
            for ((values, weights), factors) in at_points.iter().zip(&self.weights).zip(factors) {
                let value = Lanes::read(simd, &values[lane..]) * Lanes::read(simd, &weights[lane..]);
                for (at_place, &factor) in at_places.iter_mut().zip(factors) {
                    *at_place = at_place.plus_product(Lanes::splat(simd, factor), value);
                }
            }
            let mut sums = [Lanes::splat(simd, 0.0); N];
            for (place, at_place) in PLACES.into_iter().zip(at_places) {
                spread(&mut sums, at_place, &self.basis(simd, place, lane));
            }
            for (sum, target) in sums.into_iter().zip(&mut *nodal) {
                sum.write(&mut target[lane..]);
            }
        });
    }
}

/// One thread's scratch space.
struct Room<'a> {
    evaluator: Evaluator<'a>,
    /// The values at each point of the rule, for each scalar that is read and for each formula.
    scalars: Vec<Vec<Batch>>,
    formulas: Vec<Vec<Batch>>,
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

    /// For each formula, its integrals against the basis on each facet of a `bundle`. The `next` is fetched meanwhile.
    fn integrals<const N: usize>(
        &self,
        known: &Known,
        [bundle, next]: [&Bundle; 2],
        factors: &[AtPlaces<f64>],
        room: &mut Room,
    ) -> Vec<[Batch; N]> {
        let Room {
            evaluator,
            scalars,
            formulas,
        } = room;
        let mut integrals = vec![[[0.0; BATCH]; N]; formulas.len()];
        // Until the end, the first of these is free to hold a scalar's nodal values.
        let nodal = &mut integrals[0];
        for (jet, at_points) in self.scalars.iter().zip(&mut *scalars) {
            for (of_node, nodes) in nodal.iter_mut().zip(&bundle.nodes) {
                for (value, &node) in of_node.iter_mut().zip(nodes) {
                    *value = known.scalars[node as usize * known.count + jet.scalar];
                }
            }
            bundle.interpolate(nodal, factors, at_points);
        }
        for point in 0..factors.len() {
            // The kernels read across these rows, which the processor does not foresee.
            prefetch(&bundle.weights, point);
            prefetch(next.corners.as_flattened(), point);
            prefetch(&next.nodes, point);
            for (jet, at_points) in self.scalars.iter().zip(&*scalars) {
                *evaluator.given(jet.number().into()) = at_points[point];
            }
            evaluator.run();
            for (at_points, values) in formulas.iter_mut().zip(evaluator.outputs()) {
                at_points[point] = *values;
            }
        }
        for (at_points, nodal) in formulas.iter().zip(&mut integrals) {
            bundle.integrate(at_points, factors, nodal);
        }
        integrals
    }

    fn add<const N: usize>(&self, known: &Known, bundles: &[Bundle], sum: &mut [f64]) {
        let factors = Vec::from_iter(
            known
                .surface
                .quadrature
                .rule
                .iter()
                .map(|point| quadratics(point.at)),
        );
        let of_bundle = |room: &mut Room, k: usize| {
            let next = bundles.get(k + 1).unwrap_or(&bundles[k]);
            self.integrals::<N>(known, [&bundles[k], next], &factors, room)
        };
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
        let zeros = |count: usize| vec![vec![[0.0; BATCH]; factors.len()]; count];
        let new_evaluator = self.integrals.evaluators(&self.tape, known);
        let start = || Room {
            evaluator: new_evaluator(),
            scalars: zeros(self.scalars.len()),
            formulas: zeros(self.equations.len()),
        };
        in_waves(bundles.len(), start, of_bundle, add_bundle);
    }

    pub fn add_to(&self, known: &Known, bundles: &[Bundle], sum: &mut [f64]) {
        with_nodes!(known.surface.space.element, N => self.add::<N>(known, bundles, sum));
    }
}
