//! Quadrature of an array less a reference, on each cell's own map.

use super::element::Element;
use super::jumps::{Jumps, split_at_jumps};
use super::patch::Patch;
use super::patch_batch::PatchBatch;
use super::quadrature::{Integrals, Probe, Quadrature};
use super::sum_factorisation::ProductRule;
use super::{Array, Mesh};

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

/// The one of `batches` that takes the patches of `element`.
#[inline(always)]
fn batch_for<'a, 'b>(
    batches: &'b mut Vec<PatchBatch<'a>>,
    element: &'a Element,
    components: usize,
) -> &'b mut PatchBatch<'a> {
    match batches
        .iter()
        .position(|batch| std::ptr::eq(batch.element, element))
    {
        Some(known) => &mut batches[known],
        None => batches.push_mut(PatchBatch::new(element, components)),
    }
}

impl Integrand<'_> {
    /// Adds the batch's integrals to the `quadrature`, and empties it.
    fn flush(
        &self,
        batch: &mut PatchBatch,
        level: usize,
        probe: &mut Option<&mut dyn Probe>,
        quadrature: &mut Quadrature,
    ) {
        // The volume and the centroid of a simplex need only one point.
        let needs_one_point = probe.is_none() && self.axis.is_none() && batch.element.is_affine();
        let mut add = |batch: &PatchBatch, table: &[_]| quadrature.add(batch, table, probe);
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

    /// Over each of `cells`, by the rules of `level`. With no `probe`, only their geometry.
    pub fn over(
        &self,
        cells: &[usize],
        level: usize,
        mut probe: Option<&mut dyn Probe>,
    ) -> Integrals {
        let components = self.array.components;
        let mut quadrature = Quadrature::new(
            self.array,
            self.shift,
            self.has_slopes,
            self.axis,
            cells.len(),
        );
        let mut branches = self
            .jumps
            .filter(|_| probe.is_some())
            .map(|jumps| jumps.tape.evaluator_at(jumps.t));
        let mut flush =
            |batch: &mut PatchBatch| self.flush(batch, level, &mut probe, &mut quadrature);
        let mut batches: Vec<PatchBatch> = Vec::new();
        let mut patch = Patch::default();
        let mut room = Vec::new();
        let mut slot = 0;
        while let Some(&cell) = cells.get(slot) {
            let size = self.mesh.nodes(cell, &mut room).len();
            if branches.is_none()
                && let Some(element) = self.mesh.element_if_one_patch(cell, size)
            {
                let batch = batch_for(&mut batches, element, components);
                let candidates = &cells[slot..cells.len().min(slot + batch.free_lanes())];
                let nodes = self.mesh.nodes_of_like_cells(candidates, &mut room);
                batch.push_cells(self.mesh, self.array, cell, slot, nodes);
                if batch.is_full() {
                    flush(batch);
                }
                slot += nodes.len() / size;
                continue;
            }
            self.mesh
                .patches(cell, self.array, &mut patch, |element, patch| {
                    let batch = batch_for(&mut batches, element, components);
                    let mut add = |patch: &Patch| {
                        batch.push(slot, patch);
                        if batch.is_full() {
                            flush(batch);
                        }
                    };
                    match &mut branches {
                        Some(branches) => split_at_jumps(branches, element, patch, 0, &mut add),
                        None => add(patch),
                    }
                });
            slot += 1;
        }
        batches
            .iter_mut()
            .filter(|batch| !batch.slots.is_empty())
            .for_each(flush);
        quadrature.results
    }
}
