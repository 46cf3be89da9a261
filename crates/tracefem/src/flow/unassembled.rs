//! A step's whole operator on exact geometry, applied with no matrix.
//!
//! `scheme.rs` has the same terms written plainly, and a test holds this to them. No pressure is
//! pinned here, so a constant one is in its kernel.

use super::stabiliser::Stabiliser;
use super::stepper::Task;
use crate::Form;
use crate::discretisation::Discretisation;
use crate::discretisation::applied::{Applied, Given};
use crate::fem::{Pair, Strip, Sums, inner, scaled, spread};
use crate::linear::sum_of;
use pulp::Simd;
use tracelab_base::simd::{dot, three};

pub struct Unassembled<'a> {
    discretisation: &'a Discretisation,
    /// The factor of (u, v) from the time derivative.
    lead: f64,
    wind: &'a [f64],
    /// −g at each point for the skew form; empty for the other forms.
    sink: &'a [f64],
    excess: &'a [f64],
    stabiliser: Stabiliser<'a>,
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
    pub fn new(task: &Task<'a>, stabiliser: Stabiliser<'a>, sink: &'a [f64]) -> Self {
        Self {
            discretisation: task.discretisation,
            lead: task.lead(),
            wind: task.wind,
            excess: &task.action.excess,
            sink,
            stabiliser,
        }
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let on_surface = || {
            let mut y = vec![0.0; x.len()];
            self.discretisation
                .surface
                .apply(self, &mut y, x, self.wind);
            y
        };
        sum_of(on_surface, || self.stabiliser.times(x))
    }
}
