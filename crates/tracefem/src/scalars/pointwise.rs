//! Formulas of the computed fields, evaluated at the quadrature points batch by batch.

use crate::discretisation::surface::Surface;
use crate::fem::{Shapes, Strip, for_strips, inner, with_nodes};
use crate::geometry::{Point, SurfacePoint};
use crate::linear::dot;
use crate::problem::equations::WIND;
use pulp::Simd;
use std::ops::Range;
use tracelab_base::parallel::in_waves;
use tracelab_base::simd::in_lanes;
use tracelab_formula::{Evaluator, Expr, Graph, Jet, Lanes, Tape, Var};

/// The unknowns that formulas read.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub surface: &'a Surface,
    pub t: f64,
    /// Node by node, so many at each.
    pub count: usize,
    pub scalars: &'a [f64],
    /// The scalars' time derivatives at fixed points of the facets.
    pub rates: &'a [f64],
    /// A state of the flow, in the surface's own space; empty for none.
    pub wind: &'a [f64],
}

impl Known<'_> {
    /// One scalar's part of `state`, in one cell.
    #[inline(always)]
    fn gather<const N: usize>(&self, state: &[f64], cell: usize, scalar: usize) -> [f64; N] {
        let mut nodal = [0.0; N];
        for (value, &node) in nodal.iter_mut().zip(self.surface.space.nodes::<N>(cell)) {
            *value = state[node as usize * self.count + scalar];
        }
        nodal
    }
}

/// One scalar in one cell, and the parts of it that are read.
struct Local<'a, const N: usize> {
    scalar: usize,
    parts: &'a [bool; Jet::SIZE],
    has_slopes: bool,
    own: [f64; N],
    rates: [f64; N],
}

impl<const N: usize> Local<'_, N> {
    /// Sets the inputs of the strip's lanes, where the first is point number `from`.
    #[inline(always)]
    fn give<S: Simd>(&self, strip: &Strip<S>, evaluator: &mut Evaluator, from: usize) {
        let values = strip.values();
        let mut jet = [strip.sum(&values, &self.own); Jet::SIZE];
        if self.parts[Jet::RATE] {
            jet[Jet::RATE] = strip.sum(&values, &self.rates);
        }
        if self.has_slopes {
            let [first, second] = strip.slopes();
            let along = [strip.sum(&first, &self.own), strip.sum(&second, &self.own)];
            jet[1..Jet::RATE].copy_from_slice(&strip.in_space(along));
            jet[Jet::RATE] = jet[Jet::RATE] + inner(strip.slide(), along);
        }
        for (part, value) in jet.into_iter().enumerate() {
            if self.parts[part] {
                let number = Jet {
                    scalar: self.scalar,
                    part,
                }
                .number();
                value.write(&mut evaluator.given(number.into())[strip.first() - from..]);
            }
        }
    }
}

/// It gets a batch's facets, and each output's values at their points.
type Visit<'a> = &'a mut (dyn FnMut(Range<usize>, &[&[f64]]) + Send);

/// Where a formula, or an equation, has no value.
pub struct Undefined {
    pub number: usize,
    pub place: Point,
}

pub struct Pointwise {
    tape: Tape,
    /// The parts of each scalar that it reads.
    parts: Vec<[bool; Jet::SIZE]>,
    uses_wind: bool,
    uses_place: bool,
    /// Whether it reads a gradient, or a rate on a surface that moves.
    needs_slopes: bool,
    integrals: Integrals,
}

/// The integrals over the surface that a tape uses.
pub struct Integrals {
    /// Their integrands; `None` if there are none.
    integrands: Option<Box<Pointwise>>,
}

impl Integrals {
    pub fn of(tape: &Tape, graph: &mut Graph, count: usize, moves: bool) -> Self {
        let has_some = !tape.integrands.is_empty();
        Self {
            integrands: has_some
                .then(|| Box::new(Pointwise::new(graph, count, moves, &tape.integrands))),
        }
    }

    pub fn values(&self, known: &Known) -> Vec<f64> {
        let mut sums = Vec::new();
        if let Some(integrands) = &self.integrands {
            integrands.sample(known, &mut |facets, outputs| {
                let weights = known.surface.weights(facets);
                sums.resize(outputs.len(), 0.0);
                sums.iter_mut()
                    .zip(outputs)
                    .for_each(|(sum, values)| *sum += dot(&weights, values));
            });
        }
        sums
    }

    /// What makes an evaluator of `tape` for each thread. The integrals are taken once, now.
    pub fn evaluators<'a>(
        &self,
        tape: &'a Tape,
        known: &Known,
    ) -> impl Fn() -> Evaluator<'a> + Sync + use<'a> {
        let (t, values) = (known.t, self.values(known));
        move || {
            let mut evaluator = tape.evaluator_at(t);
            evaluator.integrals.clone_from(&values);
            evaluator
        }
    }
}

impl Pointwise {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, outputs: &[Expr]) -> Self {
        let givens = graph.givens(outputs);
        let mut parts = vec![[false; Jet::SIZE]; count];
        for jet in givens.iter().copied().filter_map(Jet::numbered) {
            parts[jet.scalar][jet.part] = true;
        }
        let tape = Tape::with_given(graph, Jet::inputs(count), outputs);
        Self {
            integrals: Integrals::of(&tape, graph, count, moves),
            tape,
            uses_place: Var::SPACE.into_iter().any(|axis| graph.uses(outputs, axis)),
            uses_wind: givens.iter().any(|&number| number < WIND),
            needs_slopes: parts
                .iter()
                .any(|needed| needed[1..Jet::RATE].contains(&true) || (needed[Jet::RATE] && moves)),
            parts,
        }
    }

    pub fn reads_rates(&self) -> bool {
        let mut within = self.integrals.integrands.iter();
        self.parts.iter().any(|needed| needed[Jet::RATE])
            || within.any(|integrands| integrands.reads_rates())
    }

    /// What makes an evaluator for each thread.
    pub fn evaluators<'a>(&'a self, known: &Known) -> impl Fn() -> Evaluator<'a> + Sync + use<'a> {
        self.integrals.evaluators(&self.tape, known)
    }

    fn give_scalar<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        scalar: usize,
        batch: usize,
    ) {
        let surface = known.surface;
        let parts = &self.parts[scalar];
        let has_slopes = self.needs_slopes && parts[1..].contains(&true);
        let from = surface.point_numbers(surface.facets_of(batch)).start;

        in_lanes!(simd => for facets in surface.cells_of(batch) {
            let cell = surface.cell(facets.start);
            let local = Local::<N> {
                has_slopes,
                own: known.gather(known.scalars, cell, scalar),
                rates: match parts[Jet::RATE] {
                    true => known.gather(known.rates, cell, scalar),
                    false => [0.0; N],
                },
                scalar,
                parts,
            };
            for facet in facets {
                if has_slopes {
                    surface.quadrature.prefetch(facet);
                }
                for_strips!(strip in simd, surface.side_by_side(facet) => {
                    local.give(&strip, evaluator, from)
                });
            }
        });
    }

    fn give_wind<const N: usize>(known: &Known, evaluator: &mut Evaluator, batch: usize) {
        let surface = known.surface;
        let from = surface.point_numbers(surface.facets_of(batch)).start;
        in_lanes!(simd => for facet in surface.facets_of(batch) {
            let wind = surface.space.gather::<N>(known.wind, surface.cell(facet));
            for_strips!(strip in simd, surface.side_by_side(facet) => {
                let values = strip.values();
                for (axis, nodal) in wind.velocity.iter().enumerate() {
                    let lanes = &mut evaluator.given(axis)[strip.first() - from..];
                    strip.sum(&values, nodal).write(lanes);
                }
            });
        });
    }

    /// Sets the inputs of the scalars that it reads.
    pub fn give_scalars(&self, known: &Known, evaluator: &mut Evaluator, batch: usize) {
        let element = known.surface.space.element;
        for scalar in (0..self.parts.len()).filter(|&scalar| self.parts[scalar].contains(&true)) {
            with_nodes!(element, N => self.give_scalar::<N>(known, evaluator, scalar, batch));
        }
    }

    /// Sets the scalars' inputs of the first lane, for one point of a cell.
    pub fn give_at<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        cell: usize,
        point: &SurfacePoint,
    ) {
        let shapes = Shapes::<N>::at(point);
        for scalar in 0..known.count {
            let (value, along) = shapes.of_scalar(&known.gather(known.scalars, cell, scalar));
            let (rate, _) = shapes.of_scalar(&known.gather(known.rates, cell, scalar));
            let gradient = point.tangents[0] * along[0] + point.tangents[1] * along[1];
            let slide = point.motion.slide;
            let rate = rate + slide[0] * along[0] + slide[1] * along[1];
            let jet = [value, gradient.x, gradient.y, gradient.z, rate];
            for (part, value) in jet.into_iter().enumerate() {
                evaluator.given(Jet { scalar, part }.number().into())[0] = value;
            }
        }
    }

    /// Runs the tape at the points of a batch.
    pub fn run(&self, known: &Known, evaluator: &mut Evaluator, batch: usize) {
        self.give_scalars(known, evaluator, batch);
        if self.uses_wind && !known.wind.is_empty() {
            with_nodes!(known.surface.space.element, N => Self::give_wind::<N>(known, evaluator, batch));
        }
        self.run_at(known, evaluator, known.surface.closest_points_of(batch));
    }

    /// Runs the tape at `closest_points`, where its inputs have been set.
    pub fn run_at(&self, known: &Known, evaluator: &mut Evaluator, closest_points: &[Point]) {
        // Most formulas hold no x, y or z. One that is undefined somewhere goes the whole way.
        if !self.uses_place {
            evaluator.run();
        }
        if self.uses_place || !evaluator.is_finite(closest_points.len()) {
            known
                .surface
                .space
                .mesh
                .run_on_surface(evaluator, closest_points);
        }
    }

    /// Visits the batches in order.
    pub fn sample(&self, known: &Known, visit: Visit) {
        let surface = known.surface;
        let of_batch = |evaluator: &mut Evaluator, batch: usize| {
            self.run(known, evaluator, batch);
            Vec::from_iter(evaluator.outputs().copied())
        };
        let add_batch = |batch: usize, outputs: Vec<Lanes>| {
            let count = surface.closest_points_of(batch).len();
            let outputs: Vec<_> = outputs.iter().map(|lanes| &lanes[..count]).collect();
            visit(surface.facets_of(batch), &outputs);
        };
        let start = self.evaluators(known);
        in_waves(surface.batches(), start, of_batch, add_batch);
    }

    /// The first output that has no value somewhere, and the first such place.
    pub fn undefined(&self, known: &Known) -> Option<Undefined> {
        let mut found: Option<Undefined> = None;
        self.sample(known, &mut |facets, outputs| {
            let closest_points =
                &known.surface.quadrature.closest_points[known.surface.point_numbers(facets)];
            let earlier = found
                .as_ref()
                .map_or(outputs.len(), |undefined| undefined.number);
            for (number, values) in outputs[..earlier].iter().enumerate().rev() {
                if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
                    found = Some(Undefined {
                        number,
                        place: closest_points[bad],
                    });
                }
            }
        });
        found
    }

    /// For each output, its value at every quadrature point.
    pub fn values(&self, known: &Known) -> Vec<Vec<f64>> {
        let count = known.surface.quadrature.closest_points.len();
        let mut all: Vec<Vec<f64>> = Vec::new();
        self.sample(known, &mut |_, outputs| {
            all.resize_with(outputs.len(), || Vec::with_capacity(count));
            for (values, output) in all.iter_mut().zip(outputs) {
                values.extend_from_slice(output);
            }
        });
        all
    }
}
