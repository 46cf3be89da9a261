//! Quadrature of an array less a reference, on each cell's own map.
//!
//! A batch holds one patch a lane, so that each step is a vector operation over many cells.

use super::element::{Element, Shaped, Tabulated};
use super::jumps::{Jumps, split_at_jumps};
use super::patch::Patch;
use super::sum_factorisation::ProductRule;
use super::{Array, Mesh, Point};
use tracelab_base::simd::vectorised;
use tracelab_formula::{BATCH, Lanes};

const ZERO: Lanes = [0.0; BATCH];

/// What an array is held to, for one thread.
pub trait Probe {
    /// Evaluates it at the first `count` places.
    fn run(&mut self, at: &[Lanes; 3], count: usize);
    /// Each component; and then, if they are asked for, each one's three slopes.
    fn output(&self, k: usize) -> &Lanes;
}

/// What is integrated.
#[derive(Clone, Copy)]
pub struct Integrand<'a> {
    pub mesh: &'a Mesh,
    pub array: &'a Array,
    /// A constant for each component, which is taken off its error.
    pub shift: &'a [f64],
    pub has_slopes: bool,
    /// The axis about which the mesh is turned.
    pub axis: Option<usize>,
    /// Where what the array is held to may jump.
    pub jumps: Option<Jumps<'a>>,
}

/// The integrals over one cell. All but the first two have the weight of any axis.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub volume: f64,
    pub moment: Point,
    pub weight: f64,
    /// The integral of the error's length, of its square, and of its gradient's square.
    pub absolute: f64,
    pub square: f64,
    pub slope_square: f64,
    /// The largest square of the error, and where that is.
    pub peak: f64,
    pub place: Point,
}

/// The sums over some cells, with the integral of each component of the error in each cell.
pub struct Integrals {
    pub sums: Vec<Sums>,
    pub errors: Vec<f64>,
}

struct PatchBatch<'a> {
    element: &'a Element,
    /// For each lane in use, its cell's place in the results.
    slots: Vec<usize>,
    /// What multiplies the weights in each lane: −1 for a patch that is taken away.
    factors: Lanes,
    /// The patches' coordinates, indexed by node and then by axis.
    points: Vec<Lanes>,
    values: Vec<Lanes>,
}

/// Perpendicular directions along the cells, from the slopes of their maps by Gram and Schmidt.
struct Frame {
    directions: [[Lanes; 3]; 3],
    /// The share of each earlier direction in a slope, and one over the length of the rest.
    shares: [[Lanes; 3]; 3],
    measure: Lanes,
}

#[inline(always)]
fn lanes(of_lane: impl Fn(usize) -> f64) -> Lanes {
    let mut result = ZERO;
    for (lane, value) in result.iter_mut().enumerate() {
        *value = of_lane(lane);
    }
    result
}

#[inline(always)]
fn add(sum: &mut Lanes, of_lane: impl Fn(usize) -> f64) {
    for (lane, value) in sum.iter_mut().enumerate() {
        *value += of_lane(lane);
    }
}

#[inline(always)]
fn dot(a: &[Lanes; 3], b: [&Lanes; 3]) -> Lanes {
    lanes(|l| a[0][l] * b[0][l] + a[1][l] * b[1][l] + a[2][l] * b[2][l])
}

/// The sum over the nodes of entry `k` of each, times a `factor` of its shape function. Only the first `used` lanes count.
#[inline(always)]
fn combined(
    entries: &[Lanes],
    k: usize,
    used: usize,
    shapes: &[Shaped],
    factor: impl Fn(&Shaped) -> f64,
) -> Lanes {
    /// The lanes whose sums stay in registers while the nodes pass.
    const BLOCK: usize = 16;
    let stride = entries.len() / shapes.len();
    let mut sum = ZERO;
    for (block, sums) in sum
        .as_chunks_mut::<BLOCK>()
        .0
        .iter_mut()
        .enumerate()
        .take(used.div_ceil(BLOCK))
    {
        let mut held = [0.0; BLOCK];
        for (node, shape) in shapes.iter().enumerate() {
            let (factor, nodal) = (
                factor(shape),
                &entries[node * stride + k].as_chunks::<BLOCK>().0[block],
            );
            for lane in 0..BLOCK {
                held[lane] += factor * nodal[lane];
            }
        }
        *sums = held;
    }
    sum
}

impl Frame {
    #[inline(always)]
    fn set(&mut self, batch: &PatchBatch, shapes: &[Shaped]) {
        self.measure = batch.factors;
        for a in 0..batch.element.shape.dimension() {
            let mut rest = [ZERO; 3];
            for (axis, component) in rest.iter_mut().enumerate() {
                *component = combined(&batch.points, axis, batch.slots.len(), shapes, |shape| {
                    shape.slopes[a]
                });
            }
            for b in 0..a {
                let share = dot(&self.directions[b], rest.each_ref());
                for (own, earlier) in rest.iter_mut().zip(&self.directions[b]) {
                    add(own, |l| -share[l] * earlier[l]);
                }
                self.shares[a][b] = share;
            }
            let square = dot(&rest, rest.each_ref());
            let length = lanes(|l| square[l].sqrt());
            let inverse = lanes(|l| {
                if length[l] > 0.0 {
                    1.0 / length[l]
                } else {
                    0.0
                }
            });
            for (direction, own) in self.directions[a].iter_mut().zip(&rest) {
                *direction = lanes(|l| own[l] * inverse[l]);
            }
            self.shares[a][a] = inverse;
            self.measure = lanes(|l| self.measure[l] * length[l]);
        }
    }

    /// Puts a component's slope along each direction into `slopes`.
    #[inline(always)]
    fn slopes(
        &self,
        batch: &PatchBatch,
        shapes: &[Shaped],
        component: usize,
        slopes: &mut [Lanes; 3],
    ) {
        for a in 0..batch.element.shape.dimension() {
            let mut rest = combined(
                &batch.values,
                component,
                batch.slots.len(),
                shapes,
                |shape| shape.slopes[a],
            );
            for (share, earlier) in self.shares[a].iter().zip(slopes.iter()).take(a) {
                add(&mut rest, |l| -share[l] * earlier[l]);
            }
            slopes[a] = lanes(|l| rest[l] * self.shares[a][a][l]);
        }
    }
}

impl<'a> PatchBatch<'a> {
    fn new(element: &'a Element, components: usize) -> Self {
        Self {
            element,
            slots: Vec::new(),
            factors: ZERO,
            points: vec![ZERO; 3 * element.nodes()],
            values: vec![ZERO; components * element.nodes()],
        }
    }

    #[inline]
    fn push(&mut self, slot: usize, patch: &Patch) {
        let lane = self.slots.len();
        self.slots.push(slot);
        self.factors[lane] = if patch.is_negative { -1.0 } else { 1.0 };
        for (lanes, &coordinate) in self.points.iter_mut().zip(patch.points.as_flattened()) {
            lanes[lane] = coordinate;
        }
        for (lanes, &value) in self.values.iter_mut().zip(&patch.values) {
            lanes[lane] = value;
        }
    }
}

impl Integrand<'_> {
    /// Adds the batch's integrals to `results`, and empties it.
    fn flush(
        &self,
        batch: &mut PatchBatch,
        level: usize,
        probe: &mut Option<&mut dyn Probe>,
        results: &mut Integrals,
    ) {
        // The volume and the centroid of a simplex need only one point.
        let needs_one_point = probe.is_none() && self.axis.is_none() && batch.element.is_affine();
        let mut add = |batch: &PatchBatch, table: &[Tabulated]| {
            vectorised!(self.add_points(batch, table, probe, results))
        };
        match ProductRule::of(batch.element, level) {
            None if needs_one_point => add(batch, batch.element.centroid_rule()),
            None => add(batch, batch.element.table(level)),
            Some(rule) => {
                let table = rule.of_line();
                for x in rule.along_axis {
                    let planes =
                        [&batch.points, &batch.values].map(|nodal| rule.on_plane(nodal, x));
                    for y in rule.along_axis {
                        let [points, values] =
                            planes.each_ref().map(|plane| rule.on_line(plane, y));
                        let factors = batch.factors.map(|factor| factor * x.weight * y.weight);
                        add(
                            &PatchBatch {
                                element: batch.element,
                                slots: batch.slots.clone(),
                                factors,
                                points,
                                values,
                            },
                            &table,
                        );
                    }
                }
            }
        }
        batch.slots.clear();
    }

    /// Adds to `results` what the points of `table` give for the batch.
    #[inline(always)]
    fn add_points(
        &self,
        batch: &PatchBatch,
        table: &[Tabulated],
        probe: &mut Option<&mut dyn Probe>,
        results: &mut Integrals,
    ) {
        let components = self.array.components;
        let dimension = batch.element.shape.dimension();
        let mut frame = Frame {
            directions: [[ZERO; 3]; 3],
            shares: [[ZERO; 3]; 3],
            measure: ZERO,
        };
        let mut slopes = vec![[ZERO; 3]; components];
        let mut errors = vec![ZERO; components];
        let [
            mut volume,
            mut weights,
            mut absolutes,
            mut squares,
            mut slope_squares,
            mut peak,
        ] = [ZERO; 6];
        let [mut moment, mut place, mut at] = [[ZERO; 3]; 3];
        for (number, node) in table.iter().enumerate() {
            let shapes = &node.shapes[..];
            if number == 0 || !batch.element.is_affine() {
                frame.set(batch, shapes);
                for (component, slope_parts) in
                    slopes.iter_mut().enumerate().filter(|_| self.has_slopes)
                {
                    frame.slopes(batch, shapes, component, slope_parts);
                }
            }
            let mut weight = lanes(|l| node.weight * frame.measure[l]);
            add(&mut volume, |l| weight[l]);
            for axis in 0..3 {
                at[axis] = combined(&batch.points, axis, batch.slots.len(), shapes, |shape| {
                    shape.value
                });
                add(&mut moment[axis], |l| weight[l] * at[axis][l]);
            }
            if let Some(axis) = self.axis {
                let [a, b] = [&at[1 - axis], &at[2]];
                weight = lanes(|l| {
                    weight[l] * std::f64::consts::TAU * (a[l] * a[l] + b[l] * b[l]).sqrt()
                });
            }
            add(&mut weights, |l| weight[l]);
            let Some(probe) = probe else { continue };
            probe.run(&at, batch.slots.len());
            let mut square = ZERO;
            for component in 0..components {
                let computed = combined(
                    &batch.values,
                    component,
                    batch.slots.len(),
                    shapes,
                    |shape| shape.value,
                );
                let (exact, shift) = (probe.output(component), self.shift[component]);
                let error = lanes(|l| computed[l] - exact[l] - shift);
                add(&mut errors[component], |l| weight[l] * error[l]);
                add(&mut square, |l| error[l] * error[l]);
                for a in (0..dimension).filter(|_| self.has_slopes) {
                    let gradient =
                        [0, 1, 2].map(|axis| probe.output(components + 3 * component + axis));
                    let (exact, own) = (dot(&frame.directions[a], gradient), &slopes[component][a]);
                    add(&mut slope_squares, |l| {
                        weight[l] * (own[l] - exact[l]).powi(2)
                    });
                }
            }
            add(&mut absolutes, |l| weight[l] * square[l].sqrt());
            add(&mut squares, |l| weight[l] * square[l]);
            for axis in 0..3 {
                place[axis] = lanes(|l| {
                    if square[l] <= peak[l] {
                        place[axis][l]
                    } else {
                        at[axis][l]
                    }
                });
            }
            peak = lanes(|l| {
                if square[l] > peak[l] {
                    square[l]
                } else {
                    peak[l]
                }
            });
        }
        for (lane, &slot) in batch.slots.iter().enumerate() {
            let sums = &mut results.sums[slot];
            sums.volume += volume[lane];
            sums.moment = [0, 1, 2].map(|axis| sums.moment[axis] + moment[axis][lane]);
            sums.weight += weights[lane];
            sums.absolute += absolutes[lane];
            sums.square += squares[lane];
            sums.slope_square += slope_squares[lane];
            if peak[lane] >= sums.peak {
                sums.peak = peak[lane];
                sums.place = [0, 1, 2].map(|axis| place[axis][lane]);
            }
            for (component, error) in errors.iter().enumerate() {
                results.errors[slot * components + component] += error[lane];
            }
        }
    }

    /// Over each of `cells`, by the rules of `level`. With no `probe`, only their geometry.
    pub fn over(
        &self,
        cells: &[usize],
        level: usize,
        mut probe: Option<&mut dyn Probe>,
    ) -> Integrals {
        let components = self.array.components;
        let mut results = Integrals {
            sums: vec![Sums::default(); cells.len()],
            errors: vec![0.0; cells.len() * components],
        };
        let mut branches = self
            .jumps
            .filter(|_| probe.is_some())
            .map(|jumps| jumps.tape.evaluator_at(jumps.t));
        let mut flush = |batch: &mut PatchBatch| self.flush(batch, level, &mut probe, &mut results);
        let mut batches: Vec<PatchBatch> = Vec::new();
        let mut patch = Patch::default();
        for (slot, &cell) in cells.iter().enumerate() {
            self.mesh
                .patches(cell, self.array, &mut patch, |element, patch| {
                    let known = batches
                        .iter()
                        .position(|batch| std::ptr::eq(batch.element, element));
                    let k = known.unwrap_or_else(|| {
                        batches.push(PatchBatch::new(element, components));
                        batches.len() - 1
                    });
                    let mut add = |patch: &Patch| {
                        batches[k].push(slot, patch);
                        if batches[k].slots.len() == BATCH {
                            flush(&mut batches[k]);
                        }
                    };
                    match &mut branches {
                        Some(branches) => split_at_jumps(branches, element, patch, 0, &mut add),
                        None => add(patch),
                    }
                });
        }
        batches
            .iter_mut()
            .filter(|batch| !batch.slots.is_empty())
            .for_each(flush);
        results
    }
}
