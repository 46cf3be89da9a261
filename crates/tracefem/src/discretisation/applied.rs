//! Forms of the flow that are applied to a state with no matrix, a [`Strip`] at a time.

use super::surface::Surface;
use crate::fem::{LocalVector, Strip, Sums, for_strips, with_nodes};
use pulp::Simd;
use std::ops::Range;
use tracelab_base::simd::{in_lanes, three};

/// One cell's part of the states that a form reads.
pub struct Given<const N: usize> {
    pub state: LocalVector<N>,
    pub wind: LocalVector<N>,
}

pub trait Applied: Sync {
    /// Adds the form at a strip's points. An implementation must be marked `#[inline(always)]`.
    fn add<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        given: &Given<N>,
        sums: &mut Sums<S, N>,
    );
}

/// (u, v)
pub struct MassForm;

impl Applied for MassForm {
    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        given: &Given<N>,
        sums: &mut Sums<S, N>,
    ) {
        let values = strip.values();
        strip.add_force(
            sums,
            three!(a => strip.sum(&values, &given.state.velocity[a])),
        );
    }
}

impl Surface {
    fn apply_with<const N: usize>(
        &self,
        form: &impl Applied,
        sum: &mut [f64],
        states: [&[f64]; 2],
    ) {
        let of_cell = |facets: &Range<usize>| {
            let cell = self.cell(facets.start);
            let mut given = Given {
                state: LocalVector::ZERO,
                wind: LocalVector::ZERO,
            };
            for (local, state) in [&mut given.state, &mut given.wind].into_iter().zip(states) {
                if !state.is_empty() {
                    self.space.gather_into::<N>(local, state, cell);
                }
            }
            in_lanes!(simd => {
                let mut sums = Sums::new(simd);
                for facet in facets.clone() {
                    self.quadrature.prefetch(facet);
                    for_strips!(strip in simd, self.side_by_side(facet) => {
                        form.add(&strip, &given, &mut sums)
                    });
                }
                sums.total()
            })
        };
        self.space
            .over_cells(of_cell, |cell, local| self.space.add_to(sum, cell, &local));
    }

    /// Adds `form` to `sum`. An empty `state` or `wind` is zero.
    pub fn apply(&self, form: &impl Applied, sum: &mut [f64], state: &[f64], wind: &[f64]) {
        with_nodes!(self.space.element, N => self.apply_with::<N>(form, sum, [state, wind]));
    }
}
