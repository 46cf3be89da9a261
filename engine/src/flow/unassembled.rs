//! A step's whole operator on exact geometry, applied with no matrix.
//!
//! `scheme.rs` has the same terms written plainly, and a test holds this to them. No pressure is
//! pinned here, so a constant one is in its kernel.

use super::Form;
use super::applied::{Applied, Given};
use super::discretisation::Discretisation;
use super::stepper::Task;
use crate::fem::{PRESSURE, Pair, Strip, Sums, inner, scaled, spread, with_nodes};
use crate::linear::axpy;
use crate::parallel;
use crate::simd::{dot, three, vectorised, whole_chunks};
use pulp::Simd;
use std::collections::BTreeMap;

const CELLS_A_TASK: usize = 256;
/// They leave new unknowns about as good as the extrapolated ones.
const SWEEPS: usize = 12;

pub struct Unassembled<'a> {
    discretisation: &'a Discretisation,
    /// The factor of (u, v) from the time derivative.
    lead: f64,
    wind: &'a [f64],
    /// As those of [`super::stepper::Step`].
    sink: &'a [f64],
    excess: &'a [f64],
    /// The stabilisation of each of the band's cells, row by row, and the pressure's in the cut ones.
    of_velocity: Vec<f64>,
    of_pressure: Vec<[[f64; 4]; 4]>,
}

impl Applied for Unassembled<'_> {
    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        given: &Given<N>,
        sums: &mut Sums<S, N>,
    ) {
        let settings = &self.discretisation.settings;
        let half = strip.splat(0.5);
        let at = strip.velocity(&given.state);
        let viscosity = half * (strip.splat(settings.nu) + strip.of(self.excess, 0));
        let expansion = strip.splat(settings.grad_div) * at.divergence();
        let mut stress = scaled(viscosity, at.double_strain(), expansion);

        let values = strip.values::<N>();
        let wind = strip.along(three!(a => strip.sum(&values, &given.wind.velocity[a])));
        let mut push: Pair<S> = [strip.splat(0.0); 2];
        for a in 0..2 {
            let inertia = match settings.form {
                Form::Convective => inner(at.du[a], wind),
                Form::Rotational => at.vorticity() * [-wind[1], wind[0]][a],
                Form::Skew => {
                    stress[a][0] = stress[a][0] - half * at.along[a] * wind[0];
                    stress[a][1] = stress[a][1] - half * at.along[a] * wind[1];
                    half * inner(at.du[a], wind).plus_product(strip.of(self.sink, 0), at.along[a])
                }
                Form::None => strip.splat(0.0),
            };
            let stretching = strip.speed() * inner(strip.shape()[a], at.along);
            let sliding = inner(at.du[a], strip.slide());
            let rates = strip.rates(a);
            push[a] = inertia + stretching + sliding + strip.sum(&rates, &given.state.pressure);
            spread(&mut sums.pressure, strip.weight() * at.along[a], &rates);
        }

        let push = strip.in_space(push);
        let normal = strip.normal();
        let mass = strip.splat(self.lead + settings.reaction);
        let penalty = strip.splat(settings.tau) * dot(at.u, normal);
        let force =
            three!(a => push[a].plus_product(mass, at.u[a]).plus_product(penalty, normal[a]));
        strip.add_stress(sums, force, stress);
    }
}

impl<'a> Unassembled<'a> {
    pub fn new(task: &Task<'a>, sink: &'a [f64]) -> Self {
        let discretisation = task.discretisation;
        let of_pressure = |_: &mut (), cell: usize| {
            let mut local = [[0.0; 4]; 4];
            discretisation.pressure_stabilisation(cell, |weight, rates| {
                for (row, own) in local.iter_mut().zip(rates) {
                    *row = std::array::from_fn(|j| row[j] - weight * own * rates[j]);
                }
            });
            local
        };
        let cut = 0..discretisation.space().mesh.cells.len();
        Self {
            of_velocity: discretisation.normal_derivatives(),
            of_pressure: parallel::map_in_runs(cut, CELLS_A_TASK, || (), of_pressure),
            discretisation,
            lead: task.lead(),
            wind: task.wind,
            excess: &task.action.excess,
            sink,
        }
    }

    fn stabilised<const N: usize>(&self, x: &[f64]) -> Vec<f64> {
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

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let surface = &self.discretisation.surface;
        let mut y = vec![0.0; x.len()];
        let ((), in_band) = parallel::join(
            || surface.apply(self, &mut y, x, self.wind),
            || with_nodes!(surface.space.element, N => self.stabilised::<N>(x)),
        );
        axpy(&mut y, 1.0, &in_band);
        y
    }
}
