//! Patches side by side, one in each lane, so that each step of a quadrature is a vector operation over many cells.

use super::element::{Element, Shaped};
use super::patch::Patch;
use super::{Array, Mesh};
use pulp::Simd;
use tracelab_base::simd::{Lanes, dot, three, whole_chunks, whole_chunks_mut};
use tracelab_formula::{BATCH, Lanes as Batch};

pub const ZERO: Batch = [0.0; BATCH];

pub struct PatchBatch<'a> {
    pub element: &'a Element,
    /// For each lane in use, its cell's place in the results.
    pub slots: Vec<usize>,
    /// What multiplies the weights in each lane: −1 for a patch that is taken away.
    pub factors: Batch,
    /// The patches' coordinates, indexed by node and then by axis.
    pub points: Vec<Batch>,
    /// The array's values, indexed by node and then by component.
    pub values: Vec<Batch>,
}

impl<'a> PatchBatch<'a> {
    pub fn new(element: &'a Element, components: usize) -> Self {
        Self {
            element,
            slots: Vec::new(),
            factors: ZERO,
            points: vec![ZERO; 3 * element.nodes()],
            values: vec![ZERO; components * element.nodes()],
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.slots.len() == BATCH
    }

    pub fn free_lanes(&self) -> usize {
        BATCH - self.slots.len()
    }

    pub fn push(&mut self, slot: usize, patch: &Patch) {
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

    /// Adds cells that are one patch each, straight from the mesh. They follow `first_cell`, and take the places in
    /// the results from `first_slot` on. `nodes` has those of each in turn.
    pub fn push_cells(
        &mut self,
        mesh: &Mesh,
        array: &Array,
        first_cell: usize,
        first_slot: usize,
        nodes: &[u32],
    ) {
        let cells = nodes.chunks_exact(self.element.nodes());
        let lanes = self.slots.len()..self.slots.len() + cells.len();
        self.slots.extend(first_slot..first_slot + cells.len());
        self.factors[lanes.clone()].fill(1.0);
        // Node by node, so that each loop is short and writes in order.
        for (k, of_node) in whole_chunks_mut::<3, _>(&mut self.points)
            .iter_mut()
            .enumerate()
        {
            for (lane, nodes) in lanes.clone().zip(cells.clone()) {
                let point = mesh.point(nodes[k]);
                three!(axis => of_node[axis][lane] = point[axis]);
            }
        }
        for (k, of_node) in self.values.chunks_exact_mut(array.components).enumerate() {
            for (component, values) in of_node.iter_mut().enumerate() {
                for ((value, nodes), cell) in values[lanes.clone()]
                    .iter_mut()
                    .zip(cells.clone())
                    .zip(first_cell..)
                {
                    *value = array.at_node(cell, nodes[k])[component];
                }
            }
        }
    }

    /// Σ point × `factor` of its shape function, for the patches from `lane` on.
    #[inline(always)]
    pub fn combined_points<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        shapes: &[Shaped],
        factor: impl Fn(&Shaped) -> f64,
    ) -> [Lanes<S>; 3] {
        let mut sum = [Lanes::splat(simd, 0.0); 3];
        for (point, shape) in whole_chunks::<3, _>(&self.points).iter().zip(shapes) {
            let factor = Lanes::splat(simd, factor(shape));
            sum = three!(axis => sum[axis].plus_product(factor, Lanes::read(simd, &point[axis][lane..])));
        }
        sum
    }

    /// The same for one of the array's `components`.
    #[inline(always)]
    pub fn combined_values<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        component: Component,
        shapes: &[Shaped],
        factor: impl Fn(&Shaped) -> f64,
    ) -> Lanes<S> {
        let mut sum = Lanes::splat(simd, 0.0);
        for (node, shape) in shapes.iter().enumerate() {
            let values = &self.values[node * component.of + component.number];
            sum = sum.plus_product(
                Lanes::splat(simd, factor(shape)),
                Lanes::read(simd, &values[lane..]),
            );
        }
        sum
    }
}

/// Component `number` of an array that has `of` components.
#[derive(Clone, Copy)]
pub struct Component {
    pub number: usize,
    pub of: usize,
}

/// Perpendicular directions along the patches, from the slopes of their maps by Gram and Schmidt.
#[repr(align(64))]
pub struct Frame {
    directions: [[Batch; 3]; 3],
    /// The share of each earlier direction in a slope, and one over the length of the rest.
    shares: [[Batch; 3]; 3],
    pub measure: Batch,
}

impl Frame {
    pub const ZERO: Self = Self {
        directions: [[ZERO; 3]; 3],
        shares: [[ZERO; 3]; 3],
        measure: ZERO,
    };

    #[inline(always)]
    pub fn direction<S: Simd>(&self, simd: S, lane: usize, a: usize) -> [Lanes<S>; 3] {
        three!(axis => Lanes::read(simd, &self.directions[a][axis][lane..]))
    }

    /// Sets it for the patches from `lane` on.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, lane: usize, batch: &PatchBatch, shapes: &[Shaped]) {
        let zero = Lanes::splat(simd, 0.0);
        let mut measure = Lanes::read(simd, &batch.factors[lane..]);
        for a in 0..batch.element.shape.dimension() {
            let mut rest = batch.combined_points(simd, lane, shapes, |shape| shape.slopes[a]);
            for b in 0..a {
                let earlier = self.direction(simd, lane, b);
                let share = dot(earlier, rest);
                rest = three!(axis => rest[axis] - share * earlier[axis]);
                share.write(&mut self.shares[a][b][lane..]);
            }
            let length = dot(rest, rest).sqrt();
            let inverse = length.if_above(zero, Lanes::splat(simd, 1.0) / length, zero);
            three!(axis => (rest[axis] * inverse).write(&mut self.directions[a][axis][lane..]));
            inverse.write(&mut self.shares[a][a][lane..]);
            measure = measure * length;
        }
        measure.write(&mut self.measure[lane..]);
    }

    /// A component's gradient along the patches from `lane` on.
    #[inline(always)]
    pub fn gradient<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        batch: &PatchBatch,
        shapes: &[Shaped],
        component: Component,
    ) -> [Lanes<S>; 3] {
        let mut gradient = [Lanes::splat(simd, 0.0); 3];
        let mut slopes = gradient;
        for a in 0..batch.element.shape.dimension() {
            let mut rest =
                batch.combined_values(simd, lane, component, shapes, |shape| shape.slopes[a]);
            for (share, &earlier) in self.shares[a].iter().zip(&slopes[..a]) {
                rest = rest - Lanes::read(simd, &share[lane..]) * earlier;
            }
            slopes[a] = rest * Lanes::read(simd, &self.shares[a][a][lane..]);
            let direction = self.direction(simd, lane, a);
            gradient = three!(axis => gradient[axis].plus_product(slopes[a], direction[axis]));
        }
        gradient
    }
}
