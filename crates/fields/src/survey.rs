//! The error of an array over a whole mesh, each part by as fine a rule as it needs.

use super::data::show;
use super::integrate::Integrand;
use super::quadrature::{Integrals, Peak, Probe, Sums};
use super::{Location, Point};
use tracelab_base::parallel;
use tracelab_formula::BATCH;
use tracelab_orders::noise::LAST_DIGITS;

/// Cells that one task integrates, by one rule.
const CHUNK: usize = 4096;
/// The share by which a finer rule may still change the L¹ norm.
const L1_TOLERANCE: f64 = 2e-4;

/// How the error in a cell is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Everywhere,
    AtCentroid,
    AsMean,
}

#[derive(Clone, Copy)]
pub struct Survey<'a, 'p> {
    pub integrand: Integrand<'a>,
    pub sampling: Sampling,
    pub probe: &'a (dyn Fn() -> Box<dyn Probe + 'p> + Sync),
    /// The share by which a finer rule may still change a square, and the finest that is tried.
    pub tolerance: f64,
    pub last_level: usize,
    pub keeps_cells: bool,
    /// Whether the rule must also be fine enough for the L¹ norm, whose integrand has kinks.
    pub settles_l1: bool,
}

#[derive(Clone, Default)]
pub struct Total {
    /// The sums over all cells, with the largest of their peaks.
    pub sums: Sums,
    pub worst_cell: usize,
    pub worst_place: Point,
    /// The integral of each component of the error.
    pub errors: Vec<f64>,
    /// The mean of each in each cell, if those are kept.
    pub in_cells: Vec<f64>,
    /// How much the finest rule still changed the [`integrals`], where none was fine enough.
    pub unsettled: [f64; 3],
    /// The count of cells, and the sum of the largest square of the error in each.
    pub cells: usize,
    pub cell_squares: f64,
}

/// The squares of the L² norm and of the H¹ seminorm, and the L¹ norm.
fn integrals<'a>(sums: impl IntoIterator<Item = &'a Sums>) -> [f64; 3] {
    sums.into_iter().fold([0.0; 3], |[a, b, c], sums| {
        [a + sums.square, b + sums.slope_square, c + sums.absolute]
    })
}

impl Total {
    fn add(&mut self, sums: &Sums, worst_cell: usize, errors: &[f64]) {
        self.sums.volume += sums.volume;
        self.sums.weight += sums.weight;
        self.sums.absolute += sums.absolute;
        self.sums.square += sums.square;
        self.sums.slope_square += sums.slope_square;
        if sums.peak > self.sums.peak || self.errors.is_empty() {
            self.sums.peak = sums.peak;
            self.worst_cell = worst_cell;
        }
        self.errors.resize(errors.len(), 0.0);
        self.errors
            .iter_mut()
            .zip(errors)
            .for_each(|(sum, part)| *sum += part);
    }

    /// The mean of each component of the error.
    pub fn mean(&self) -> Vec<f64> {
        self.errors
            .iter()
            .map(|error| error / self.sums.weight)
            .collect()
    }
}

impl Survey<'_, '_> {
    fn at_centroids(&self, cells: &[usize], probe: &mut dyn Probe) -> Integrals {
        let Integrand { array, shift, .. } = self.integrand;
        let mut found = self.integrand.over(cells, 0, None);
        for first in (0..cells.len()).step_by(BATCH) {
            let slots = first..cells.len().min(first + BATCH);
            let mut at = [[0.0; BATCH]; 3];
            for (lane, slot) in slots.clone().enumerate() {
                let centroid = self.centroid(cells[slot], &found.sums[slot]);
                (0..3).for_each(|axis| at[axis][lane] = centroid[axis]);
            }
            probe.run(&at, slots.len());
            for (lane, slot) in slots.enumerate() {
                for (k, value) in array.at(cells[slot]).iter().enumerate() {
                    let error = value - probe.output(k)[lane] - shift[k];
                    found.errors[slot * array.components + k] = found.sums[slot].weight * error;
                }
            }
        }
        found
    }

    fn centroid(&self, cell: usize, sums: &Sums) -> Point {
        match sums.volume > 0.0 {
            true => sums.moment.map(|moment| moment / sums.volume),
            false => self.integrand.mesh.place(Location::Cells, cell as u32),
        }
    }

    fn over(&self, cells: &[usize], level: usize, probe: &mut dyn Probe) -> Integrals {
        let mut found = match self.sampling {
            Sampling::AtCentroid => self.at_centroids(cells, probe),
            _ => self.integrand.over(cells, level, Some(probe)),
        };
        if self.sampling != Sampling::Everywhere {
            found.peak = Peak::default();
            let errors = found.errors.chunks(self.integrand.array.components);
            for ((sums, errors), &cell) in found.sums.iter_mut().zip(errors).zip(cells) {
                let mean = |error: &f64| {
                    if sums.weight > 0.0 {
                        error / sums.weight
                    } else {
                        0.0
                    }
                };
                sums.peak = errors.iter().map(|error| mean(error).powi(2)).sum();
                sums.square = sums.weight * sums.peak;
                sums.absolute = sums.weight * sums.peak.sqrt();
                if sums.peak > found.peak.square {
                    found.peak = Peak {
                        square: sums.peak,
                        place: self.centroid(cell, sums),
                    };
                }
            }
        }
        found
    }

    /// How much the next rule would change the squares over `cells`, by those that add most.
    fn change(
        &self,
        cells: &[usize],
        found: &Integrals,
        level: usize,
        probe: &mut dyn Probe,
    ) -> [f64; 3] {
        let whole = integrals(&found.sums);
        let [per_square, per_slope_square, _] = whole.map(|sum| sum.max(f64::MIN_POSITIVE).recip());
        let shares = Vec::from_iter(
            found
                .sums
                .iter()
                .map(|sums| sums.square * per_square + sums.slope_square * per_slope_square),
        );
        // The largest of each stretch of cells: a sample of the chunk, with the worst of all in it.
        let stretch = cells.len().div_ceil(BATCH);
        let largest_from = |first: usize| {
            (first..cells.len().min(first + stretch))
                .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
        };
        let slots: Vec<_> = (0..cells.len())
            .step_by(stretch)
            .filter_map(largest_from)
            .collect();
        let sample: Vec<_> = slots.iter().map(|&slot| cells[slot]).collect();
        let before = integrals(slots.iter().map(|&slot| &found.sums[slot]));
        let after = integrals(&self.over(&sample, level + 1, probe).sums);
        [0, 1, 2].map(|k| {
            f64::from(k < 2 || self.settles_l1)
                * (after[k] - before[k]).abs()
                * (whole[k] / before[k].max(f64::MIN_POSITIVE)).max(1.0)
        })
    }

    /// `size` is that of the array's largest value, whose rounding no rule settles.
    fn of_chunk(&self, first: usize, size: f64) -> Result<Total, String> {
        let Integrand { mesh, array, .. } = self.integrand;
        let all = first..mesh.count(Location::Cells).min(first + CHUNK);
        let cells: Vec<_> = all.clone().filter(|&cell| mesh.counts(cell)).collect();
        let mut probe = (self.probe)();
        let mut total = Total::default();
        let mut found = self.over(&cells, 0, &mut *probe);
        for level in (0..self.last_level)
            .filter(|_| self.sampling != Sampling::AtCentroid && !cells.is_empty())
        {
            let whole = integrals(&found.sums);
            let weight: f64 = found.sums.iter().map(|sums| sums.weight).sum();
            let is_rounding = whole[0] <= weight * (LAST_DIGITS * size).powi(2);
            let change = self.change(&cells, &found, level, &mut *probe);
            // A gradient that is only rounding settles under no rule, as that of a constant field does.
            let cell_size = (weight / cells.len() as f64).powf(1.0 / mesh.dimension as f64);
            let slope_rounding = weight
                * (LAST_DIGITS * size * mesh.highest_degree().pow(2) as f64 / cell_size).powi(2);
            let allowed = [
                self.tolerance * whole[0],
                (self.tolerance * whole[1]).max(slope_rounding),
                L1_TOLERANCE * whole[2],
            ];
            let is_settled = (0..3).all(|k| change[k] <= allowed[k]);
            if is_rounding || is_settled || !(whole[0] + whole[1]).is_finite() {
                break;
            }
            found = self.over(&cells, level + 1, &mut *probe);
            if level + 1 == self.last_level {
                total.unsettled = change;
            }
        }
        total.worst_place = found.peak.place;
        if self.keeps_cells {
            total.in_cells = vec![0.0; all.len() * array.components];
        }
        for ((sums, errors), &cell) in found
            .sums
            .iter()
            .zip(found.errors.chunks(array.components))
            .zip(&cells)
        {
            if !(sums.square + sums.slope_square).is_finite() {
                let place = show(mesh.place(Location::Cells, cell as u32));
                return Err(format!(
                    "the error of `{}` has no finite value in the cell at {place}",
                    array.name
                ));
            }
            total.add(sums, cell, errors);
            total.cells += 1;
            total.cell_squares += sums.peak;
            let means = total
                .in_cells
                .iter_mut()
                .skip((cell - first) * array.components);
            means
                .zip(errors)
                .for_each(|(mean, error)| *mean = error / sums.weight.max(f64::MIN_POSITIVE));
        }
        Ok(total)
    }

    fn once(&self) -> Result<Total, String> {
        let Integrand { mesh, array, .. } = self.integrand;
        let size = array.largest_size();
        let firsts = (0..mesh.count(Location::Cells)).step_by(CHUNK);
        let mut total = Total::default();
        for chunk in parallel::map(firsts, |first| self.of_chunk(first, size)) {
            let chunk = chunk?;
            if chunk.sums.peak > total.sums.peak {
                total.worst_place = chunk.worst_place;
            }
            if !chunk.errors.is_empty() {
                total.add(&chunk.sums, chunk.worst_cell, &chunk.errors);
            }
            total.cells += chunk.cells;
            total.cell_squares += chunk.cell_squares;
            total.in_cells.extend(chunk.in_cells);
            total.unsettled = [0, 1, 2].map(|k| total.unsettled[k] + chunk.unsettled[k]);
        }
        match total.sums.weight > 0.0 {
            true => Ok(total),
            false => Err("its cells have no volume".into()),
        }
    }

    /// The total, and what was taken off each component. A large mean would cancel the digits of
    /// the rest, so it is found first.
    pub fn run(&self, is_up_to_constant: bool) -> Result<(Total, Vec<f64>), String> {
        let mut shift = vec![0.0; self.integrand.array.components];
        let with = |shift: &[f64]| {
            Survey {
                integrand: Integrand {
                    shift,
                    ..self.integrand
                },
                ..*self
            }
            .once()
        };
        if is_up_to_constant {
            shift = with(&shift)?.mean();
        }
        let mut total = with(&shift)?;
        if is_up_to_constant {
            let rest: f64 = total.mean().iter().map(|mean| mean * mean).sum();
            total.sums.square = (total.sums.square - rest * total.sums.weight).max(0.0);
        }
        Ok((total, shift))
    }
}
