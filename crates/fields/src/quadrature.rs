//! The integrals of an error over a batch of patches, in vector registers.

use super::element::{Shaped, Tabulated};
use super::patch_batch::{Component, Frame, PatchBatch, ZERO};
use super::{Array, Location, Point};
use pulp::Simd;
use std::f64::consts::TAU;
use tracelab_base::simd::{Lanes, dot, in_lanes, three, vector_starts};
use tracelab_formula::{BATCH, Lanes as Batch};

/// What an array is held to, for one thread.
pub trait Probe {
    /// Evaluates it at the first `count` places.
    fn run(&mut self, at: &[Batch; 3], count: usize);
    /// Each component; and then, if they are asked for, each one's three slopes.
    fn output(&self, k: usize) -> &Batch;
}

/// The integrals over one cell. All but the first two have the weight of any axis.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub volume: f64,
    /// Only for cell data, which belong to a centroid.
    pub moment: Point,
    pub weight: f64,
    /// The integral of the error's length, of its square, and of its gradient's square.
    pub absolute: f64,
    pub square: f64,
    pub slope_square: f64,
    /// The largest square of the error.
    pub peak: f64,
}

/// The sums over some cells, with the integral of each component of the error in each cell.
pub struct Integrals {
    pub sums: Vec<Sums>,
    pub errors: Vec<f64>,
    pub peak: Peak,
}

/// The largest square of the error in some cells, and where that is.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    pub square: f64,
    pub place: Point,
}

/// The [`Sums`] of each lane's patch, while a rule's points pass.
#[repr(align(64))]
struct LaneSums {
    volume: Batch,
    moment: [Batch; 3],
    weight: Batch,
    absolute: Batch,
    square: Batch,
    slope_square: Batch,
    peak: Batch,
}

impl LaneSums {
    const ZERO: Self = Self {
        volume: ZERO,
        moment: [ZERO; 3],
        weight: ZERO,
        absolute: ZERO,
        square: ZERO,
        slope_square: ZERO,
        peak: ZERO,
    };
}

/// One point of a rule, in each lane's patch.
#[repr(align(64))]
struct Sample {
    at: [Batch; 3],
    weight: Batch,
    /// The square of the error, over the components so far.
    square: Batch,
}

/// What is kept for one component of the array.
#[derive(Clone)]
#[repr(align(64))]
struct OfComponent {
    /// Its gradient along the patches, at the sample.
    gradient: [Batch; 3],
    /// The integral of its error.
    error: Batch,
}

/// One thread's quadrature of an array, for batch after batch.
pub struct Quadrature<'a> {
    /// A constant for each component, which is taken off its error.
    shift: &'a [f64],
    has_slopes: bool,
    has_moments: bool,
    /// The axis about which the mesh is turned.
    axis: Option<usize>,
    frame: Frame,
    sample: Sample,
    sums: LaneSums,
    components: Vec<OfComponent>,
    pub results: Integrals,
}

/// The first lane of each vector that holds a patch.
#[inline(always)]
fn lanes<S: Simd>(simd: S, batch: &PatchBatch) -> impl Iterator<Item = usize> + use<S> {
    vector_starts(simd, batch.slots.len().min(BATCH))
}

impl<'a> Quadrature<'a> {
    /// For so many `cells`.
    pub fn new(
        array: &Array,
        shift: &'a [f64],
        has_slopes: bool,
        axis: Option<usize>,
        cells: usize,
    ) -> Self {
        let blank = OfComponent {
            gradient: [ZERO; 3],
            error: ZERO,
        };
        Self {
            shift,
            has_slopes,
            has_moments: array.location == Location::Cells,
            axis,
            frame: Frame::ZERO,
            sample: Sample {
                at: [ZERO; 3],
                weight: ZERO,
                square: ZERO,
            },
            sums: LaneSums::ZERO,
            components: vec![blank; array.components],
            results: Integrals {
                sums: vec![Sums::default(); cells],
                errors: vec![0.0; cells * array.components],
                peak: Peak::default(),
            },
        }
    }

    /// Finds the frame, and the array's gradients, at the point that has these `shapes`.
    #[inline(always)]
    fn set_frame<S: Simd>(&mut self, simd: S, batch: &PatchBatch, shapes: &[Shaped]) {
        for lane in lanes(simd, batch) {
            self.frame.set(simd, lane, batch, shapes);
        }
        let of = self.components.len();
        for (number, kept) in self
            .components
            .iter_mut()
            .enumerate()
            .filter(|_| self.has_slopes)
        {
            for lane in lanes(simd, batch) {
                let gradient =
                    self.frame
                        .gradient(simd, lane, batch, shapes, Component { number, of });
                three!(axis => gradient[axis].write(&mut kept.gradient[axis][lane..]));
            }
        }
    }

    /// Moves the sample to `node`, and adds that to the patches' volumes.
    #[inline(always)]
    fn move_to<S: Simd>(&mut self, simd: S, batch: &PatchBatch, node: &Tabulated) {
        for lane in lanes(simd, batch) {
            let at = batch.combined_points(simd, lane, &node.shapes, |shape| shape.value);
            let volume =
                Lanes::splat(simd, node.weight) * Lanes::read(simd, &self.frame.measure[lane..]);
            volume.add_to(&mut self.sums.volume[lane..]);
            if self.has_moments {
                three!(axis => (volume * at[axis]).add_to(&mut self.sums.moment[axis][lane..]));
            }
            let weight = match self.axis {
                Some(axis) => {
                    let across = if axis == 0 { at[1] } else { at[0] };
                    let radius = (across * across + at[2] * at[2]).sqrt();
                    volume * Lanes::splat(simd, TAU) * radius
                }
                None => volume,
            };
            weight.add_to(&mut self.sums.weight[lane..]);
            weight.write(&mut self.sample.weight[lane..]);
            three!(axis => at[axis].write(&mut self.sample.at[axis][lane..]));
            Lanes::splat(simd, 0.0).write(&mut self.sample.square[lane..]);
        }
    }

    /// Adds the error of component `number` at the sample, where `probe` has been run.
    #[inline(always)]
    fn add_error<S: Simd>(
        &mut self,
        simd: S,
        batch: &PatchBatch,
        number: usize,
        shapes: &[Shaped],
        probe: &dyn Probe,
    ) {
        let component = Component {
            number,
            of: self.components.len(),
        };
        let kept = &mut self.components[number];
        let exact = probe.output(number);
        let shift = Lanes::splat(simd, self.shift[number]);
        for lane in lanes(simd, batch) {
            let computed =
                batch.combined_values(simd, lane, component, shapes, |shape| shape.value);
            let error = computed - Lanes::read(simd, &exact[lane..]) - shift;
            (Lanes::read(simd, &self.sample.weight[lane..]) * error)
                .add_to(&mut kept.error[lane..]);
            (error * error).add_to(&mut self.sample.square[lane..]);
        }
    }

    /// The same for its gradient. Across a line or a surface, that has no error.
    #[inline(always)]
    fn add_slope_error<S: Simd>(
        &mut self,
        simd: S,
        batch: &PatchBatch,
        number: usize,
        probe: &dyn Probe,
    ) {
        let exact = three!(axis => probe.output(self.components.len() + 3 * number + axis));
        let computed = &self.components[number].gradient;
        let dimension = batch.element.shape.dimension();
        for lane in lanes(simd, batch) {
            let error = three!(axis => {
                Lanes::read(simd, &computed[axis][lane..]) - Lanes::read(simd, &exact[axis][lane..])
            });
            let mut square = Lanes::splat(simd, 0.0);
            if dimension == 3 {
                square = dot(error, error);
            } else {
                for a in 0..dimension {
                    let along = dot(self.frame.direction(simd, lane, a), error);
                    square = square.plus_product(along, along);
                }
            }
            let weight = Lanes::read(simd, &self.sample.weight[lane..]);
            (weight * square).add_to(&mut self.sums.slope_square[lane..]);
        }
    }

    /// Adds what needs the error of all components at the sample.
    #[inline(always)]
    fn add_size<S: Simd>(&mut self, simd: S, batch: &PatchBatch) {
        let Self {
            sample,
            sums,
            results,
            ..
        } = self;
        let mut largest = Lanes::splat(simd, 0.0);
        for lane in lanes(simd, batch) {
            let square = Lanes::read(simd, &sample.square[lane..]);
            let weight = Lanes::read(simd, &sample.weight[lane..]);
            (weight * square.sqrt()).add_to(&mut sums.absolute[lane..]);
            (weight * square).add_to(&mut sums.square[lane..]);
            Lanes::read(simd, &sums.peak[lane..])
                .max(square)
                .write(&mut sums.peak[lane..]);
            largest = largest.max(square);
        }
        // A lane with no patch may be the largest, or hide it by having no number. So this only spares the search.
        if largest.largest() <= results.peak.square && batch.is_full() {
            return;
        }
        for (lane, &square) in sample.square.iter().enumerate().take(batch.slots.len()) {
            if square > results.peak.square {
                let place = three!(axis => sample.at[axis][lane]);
                results.peak = Peak { square, place };
            }
        }
    }

    /// Adds each lane's sums to those of its cell, and clears them.
    fn hand_over(&mut self, batch: &PatchBatch) {
        let of_lanes = &self.sums;
        for (lane, &slot) in (0..BATCH).zip(&batch.slots) {
            let sums = &mut self.results.sums[slot];
            sums.volume += of_lanes.volume[lane];
            three!(axis => sums.moment[axis] += of_lanes.moment[axis][lane]);
            sums.weight += of_lanes.weight[lane];
            sums.absolute += of_lanes.absolute[lane];
            sums.square += of_lanes.square[lane];
            sums.slope_square += of_lanes.slope_square[lane];
            sums.peak = sums.peak.max(of_lanes.peak[lane]);
        }
        self.sums = LaneSums::ZERO;
        let count = self.components.len();
        for (number, kept) in self.components.iter_mut().enumerate() {
            for (&slot, error) in batch.slots.iter().zip(&kept.error) {
                self.results.errors[slot * count + number] += error;
            }
            kept.error = ZERO;
        }
    }

    /// Adds to the results what the points of `table` give for `batch`. With no `probe`, only its geometry.
    pub fn add(
        &mut self,
        batch: &PatchBatch,
        table: &[Tabulated],
        probe: &mut Option<&mut dyn Probe>,
    ) {
        in_lanes!(simd => for (number, node) in table.iter().enumerate() {
            if number == 0 || !batch.element.is_affine() {
                self.set_frame(simd, batch, &node.shapes);
            }
            self.move_to(simd, batch, node);
            let Some(probe) = probe else { continue };
            probe.run(&self.sample.at, batch.slots.len());
            for component in 0..self.components.len() {
                self.add_error(simd, batch, component, &node.shapes, *probe);
                if self.has_slopes {
                    self.add_slope_error(simd, batch, component, *probe);
                }
            }
            self.add_size(simd, batch);
        });
        self.hand_over(batch);
    }
}
