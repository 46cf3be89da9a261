//! The flow's stabilisation on the band, cell by cell, for a step that has no matrix.

use crate::discretisation::Discretisation;
use crate::fem::{PRESSURE, with_nodes};
use std::collections::BTreeMap;
use tracelab_base::parallel;
use tracelab_base::simd::{three, vectorised, whole_chunks};

const CELLS_A_TASK: usize = 256;
/// They leave new unknowns about as good as the extrapolated ones.
const SWEEPS: usize = 12;

pub struct Stabiliser<'a> {
    discretisation: &'a Discretisation,
    /// The velocity's matrix in each of the band's cells, row by row. The pressure has one in the
    /// cut cells.
    of_velocity: Vec<f64>,
    of_pressure: Vec<[[f64; 4]; 4]>,
}

impl<'a> Stabiliser<'a> {
    pub fn new(discretisation: &'a Discretisation) -> Self {
        let of_pressure = |_: &mut (), cell: usize| {
            let mut local = [[0.0; 4]; 4];
            discretisation.pressure_stabilisation(cell, |weight, rates| {
                for (row, rate) in local.iter_mut().zip(rates) {
                    *row = std::array::from_fn(|j| row[j] - weight * rate * rates[j]);
                }
            });
            local
        };
        let cut = 0..discretisation.space().mesh.cells.len();
        Self {
            of_velocity: discretisation.normal_derivatives(),
            of_pressure: parallel::map_in_runs(cut, CELLS_A_TASK, || (), of_pressure),
            discretisation,
        }
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        with_nodes!(self.discretisation.settings.element, N => self.times_with::<N>(x))
    }

    fn times_with<const N: usize>(&self, x: &[f64]) -> Vec<f64> {
        let space = self.discretisation.space();
        let rho_u = self.discretisation.settings.rho_u;
        let locals = whole_chunks::<N, _>(whole_chunks::<N, _>(&self.of_velocity));
        let mut y = vec![0.0; x.len()];
        vectorised!(for (cell, local) in locals.iter().enumerate() {
            let mut starts = [0; N];
            let mut products = [[0.0; N]; 3];
            for (i, &node) in space.nodes::<N>(cell).iter().enumerate() {
                starts[i] = space.starts[node as usize] as usize;
                for (product, value) in products.iter_mut().zip(&x[starts[i]..][..3]) {
                    for j in 0..N {
                        product[j] += value * local[i][j];
                    }
                }
            }
            for (i, start) in starts.into_iter().enumerate() {
                three!(a => y[start + a] += rho_u * products[a][i]);
            }
            let Some(local) = self.of_pressure.get(cell) else {
                continue;
            };
            for i in 0..4 {
                for j in 0..4 {
                    y[starts[i] + PRESSURE] += local[i][j] * x[starts[j] + PRESSURE];
                }
            }
        });
        y
    }

    /// The rows of the stabilisation for the unknowns that are `new`.
    fn rows_of(&self, new: &[bool]) -> BTreeMap<usize, Vec<(usize, f64)>> {
        let space = self.discretisation.space();
        let count = space.element.nodes().len();
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for (cell, local) in self.of_velocity.chunks(count * count).enumerate() {
            let starts = space
                .nodes_of(cell)
                .iter()
                .map(|&node| space.starts[node as usize] as usize);
            let of_pressure = self.of_pressure.get(cell).map_or(&[][..], |rows| rows);
            for (i, start) in starts.clone().enumerate() {
                let velocity = (0..PRESSURE).map(|offset| (offset, &local[i * count..][..count]));
                let pressure = of_pressure.get(i).map(|row| (PRESSURE, &row[..]));
                for (offset, row) in velocity
                    .chain(pressure)
                    .filter(|(offset, _)| new[start + offset])
                {
                    let columns = starts.clone().map(|other| other + offset);
                    rows.entry(start + offset)
                        .or_default()
                        .extend(columns.zip(row.iter().copied()));
                }
            }
        }
        rows
    }

    /// Carries `x` along the normal to the unknowns that are `new` to the band, by Gauss–Seidel sweeps.
    pub fn extend(&self, x: &mut [f64], new: &[bool]) {
        let rows = self.rows_of(new);
        for _ in 0..SWEEPS {
            for (&unknown, row) in &rows {
                let [mut sum, mut diagonal] = [0.0; 2];
                for &(column, entry) in row {
                    sum += entry * x[column];
                    diagonal += if column == unknown { entry } else { 0.0 };
                }
                if diagonal != 0.0 {
                    x[unknown] -= sum / diagonal;
                }
            }
        }
    }
}
