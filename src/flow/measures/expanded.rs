//! The errors of linear elements on facets, with no quadrature at a step.
//!
//! For a solution Σₘ aₘ(t) sₘ(x), each square is ‖u‖² − 2 (u, u_h) + ‖u_h‖², whose parts are
//! integrated once. That cancels digits, so it declines where a square is too small to trust.

use super::errors::Squares;
use crate::fem::LocalVector;
use crate::flow::data::{Data, Sample};
use crate::flow::expansion::{Expanded, Expansion};
use crate::flow::fields::EXACT_FIELDS;
use crate::flow::scheme::{Discretisation, Level};
use crate::formula::{BATCH, Lanes};
use crate::geometry::Point;
use crate::simd::{prefetch, vectorised};
use rayon::prelude::*;
use sprs::CsMatI;
use std::array::from_fn;

/// Rounding is about 1e-14 of ‖u‖², so a square above this share of it has six digits.
const TRUSTED: f64 = 1e-8;

/// For a pair of vertices: (D u, D v) and (u·n, v·n), each as the entries xx, yy, zz, xy, xz, yz of
/// a symmetric tensor, and then (p, q).
type Entry = [f64; 13];

pub struct Products {
    /// On and above the diagonal, with the entries above it doubled.
    forms: CsMatI<Entry, u32>,
    terms: Expanded<Terms>,
}

struct Terms {
    /// (sₘ, sₙ) for n ≤ m, for the velocity, its gradient and the pressure.
    grams: Vec<[f64; 3]>,
    /// For each term: (sₘ, v) with (sₘ, q), and (sₘ, D v).
    crosses: Vec<[Vec<f64>; 2]>,
    /// For each term, the integral of its pressure over each component.
    pressures: Vec<Vec<f64>>,
}

const PAIRS: [(usize, usize); 10] = [
    (0, 0),
    (0, 1),
    (0, 2),
    (0, 3),
    (1, 1),
    (1, 2),
    (1, 3),
    (2, 2),
    (2, 3),
    (3, 3),
];

fn forms(on: &Discretisation) -> CsMatI<Entry, u32> {
    let space = &on.surface.space;
    let (mut starts, mut columns) = (vec![0], Vec::new());
    for i in 0..on.pattern.groups() {
        columns.extend(
            on.pattern
                .neighbours(i)
                .iter()
                .filter(|&&j| j as usize >= i),
        );
        starts.push(columns.len() as u32);
    }
    let (size, zeros) = (on.pattern.groups(), vec![[0.0; 13]; columns.len()]);
    let mut forms = CsMatI::new((size, size), starts, columns, zeros);
    let of_cell = |facets: &std::ops::Range<usize>| {
        let mut local = [[0.0; 13]; 10];
        for point in facets.clone().flat_map(|facet| on.surface.points(facet)) {
            let (n, [along, aside]) = (point.normal, point.rates);
            let outer = [
                n.x * n.x,
                n.y * n.y,
                n.z * n.z,
                n.x * n.y,
                n.x * n.z,
                n.y * n.z,
            ];
            for (entry, (i, j)) in local.iter_mut().zip(PAIRS) {
                let weight = point.weight * if i == j { 1.0 } else { 2.0 };
                let (slopes, values) = (
                    weight * (along[i] * along[j] + aside[i] * aside[j]),
                    weight * point.lambda[i] * point.lambda[j],
                );
                (0..6).for_each(|c| entry[c] += slopes * (f64::from(c < 3) - outer[c]));
                (0..6).for_each(|c| entry[6 + c] += values * outer[c]);
                entry[12] += values;
            }
        }
        local
    };
    space.over_cells(of_cell, |cell, local| {
        let vertices = space.mesh.cells[cell]
            .vertices
            .map(|vertex| vertex as usize);
        for ((i, j), part) in PAIRS.into_iter().zip(local) {
            let entry = forms
                .get_mut(vertices[i], vertices[j])
                .expect("the vertices share a cell");
            (0..13).for_each(|c| entry[c] += part[c]);
        }
    });
    forms
}

/// A batch's share of the grams, and each facet's share of the crosses, term by term.
fn of_batch(on: &Discretisation, sample: Sample) -> (Vec<[f64; 3]>, Vec<[LocalVector<4>; 2]>) {
    let (terms, mut weights, mut lanes) = (
        sample.values.as_chunks::<EXACT_FIELDS>().0,
        [0.0; BATCH],
        0..BATCH,
    );
    let mut crosses = vec![[LocalVector::ZERO; 2]; sample.facets.len() * terms.len()];
    for (facet, crosses) in sample.facets.zip(crosses.chunks_mut(terms.len())) {
        for (point, lane) in on.surface.points(facet).zip(&mut lanes) {
            weights[lane] = point.weight;
            let (shares, rates) = (
                point.lambda.map(|lambda| point.weight * lambda),
                point
                    .rates
                    .map(|rates| rates.map(|rate| point.weight * rate)),
            );
            for ([values, gradients], term) in crosses.iter_mut().zip(terms) {
                // (S, D v) = Σ_b (P S t_b)·(∂v/∂t_b)
                let rows: [Point; 3] =
                    from_fn(|a| Point::from_fn(|b, _| term[4 + 3 * a + b][lane]));
                let pulled = point
                    .tangents
                    .map(|tangent| Point::from_fn(|a, _| rows[a].dot(&tangent)));
                let [first, second] = pulled.map(|v| v - v.dot(&point.normal) * point.normal);
                for a in 0..3 {
                    values.velocity[a] =
                        from_fn(|i| values.velocity[a][i] + term[a][lane] * shares[i]);
                    gradients.velocity[a] = from_fn(|i| {
                        gradients.velocity[a][i] + first[a] * rates[0][i] + second[a] * rates[1][i]
                    });
                }
                values.pressure = from_fn(|i| values.pressure[i] + term[3][lane] * shares[i]);
            }
        }
    }
    // Spare lanes have no weight, but may hold anything.
    let clean = |lanes: &Lanes, factors: &Lanes| -> Lanes {
        from_fn(|k| {
            if weights[k] == 0.0 {
                0.0
            } else {
                factors[k] * lanes[k]
            }
        })
    };
    let (roots, mut grams) = (weights.map(f64::sqrt), Vec::new());
    let scaled: Vec<[Lanes; EXACT_FIELDS]> = terms
        .iter()
        .map(|term| term.map(|lanes| clean(lanes, &roots)))
        .collect();
    vectorised!(for (m, a) in scaled.iter().enumerate() {
        for b in &scaled[..=m] {
            let mut gram = [0.0; 3];
            for (sum, fields) in gram.iter_mut().zip([0..3, 4..EXACT_FIELDS, 3..4]) {
                let mut sums = [0.0; 16];
                for (a, b) in a[fields.clone()]
                    .as_flattened()
                    .as_chunks::<16>()
                    .0
                    .iter()
                    .zip(b[fields].as_flattened().as_chunks::<16>().0)
                {
                    sums = from_fn(|k| sums[k] + a[k] * b[k]);
                }
                *sum = sums.iter().sum();
            }
            grams.push(gram);
        }
    });
    (grams, crosses)
}

impl Terms {
    fn new(on: &Discretisation, exact: &Data, expansion: &Expansion) -> Option<Self> {
        let (space, count) = (&on.surface.space, expansion.count);
        let (mut grams, mut crosses) = (
            vec![[0.0; 3]; count * (count + 1) / 2],
            vec![from_fn(|_| vec![0.0; space.unknowns()]); count],
        );
        let held = expansion.over_terms(
            exact,
            &on.surface,
            |sample| of_batch(on, sample),
            |facets, (parts, locals)| {
                grams
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(gram, part)| *gram = from_fn(|k| gram[k] + part[k]));
                for (m, pair) in crosses.iter_mut().enumerate() {
                    let pair: &mut [Vec<f64>; 2] = pair;
                    for (facet, locals) in space.mesh.facets[facets.clone()]
                        .iter()
                        .zip(locals.chunks(count))
                    {
                        pair.iter_mut().zip(&locals[m]).for_each(|(vector, local)| {
                            space.add_to(vector, facet.cell as usize, local)
                        });
                    }
                }
            },
        );
        let pressures = crosses
            .iter()
            .map(|[values, _]| space.by_component(space.pressures().map(|place| values[place])))
            .collect();
        held.then_some(Self {
            grams,
            crosses,
            pressures,
        })
    }
}

/// The dot products of the velocities and of the pressures.
fn products(a: &[f64], b: &[f64]) -> (f64, f64) {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = vectorised!({
        let mut sums = [0.0; 16];
        for (a, b) in a.iter().zip(b) {
            sums = from_fn(|k| sums[k] + a[k] * b[k]);
        }
        sums
    });
    a_rest
        .iter()
        .zip(b_rest)
        .zip(&mut sums)
        .for_each(|((a, b), sum)| *sum += a * b);
    sums.as_chunks::<4>()
        .0
        .iter()
        .fold((0.0, 0.0), |(u, p), sums| {
            (u + sums[0] + sums[1] + sums[2], p + sums[3])
        })
}

impl Products {
    pub fn new(on: &Discretisation) -> Self {
        Self {
            forms: forms(on),
            terms: Expanded::new(),
        }
    }

    /// ‖D u_h‖², ‖u_h·n‖² and ‖p_h‖².
    fn own(forms: &CsMatI<Entry, u32>, state: &[[f64; 4]]) -> [f64; 3] {
        const ROWS: usize = 1024;
        const AHEAD: usize = 32;
        let part = |first: usize| {
            let rows = forms.slice_outer(first..state.len().min(first + ROWS));
            let sums = vectorised!({
                let (mut sums, mut next) = (Entry::default(), forms.indptr().index(first) as usize);
                for (row, &u) in rows.outer_iterator().zip(&state[first..]) {
                    for (&j, entry) in row.indices().iter().zip(row.data()) {
                        prefetch(forms.data(), next + AHEAD);
                        next += 1;
                        let v = state[j as usize];
                        let mixed = |a: usize, b: usize| u[a] * v[b] + u[b] * v[a];
                        let pairs = [
                            u[0] * v[0],
                            u[1] * v[1],
                            u[2] * v[2],
                            mixed(0, 1),
                            mixed(0, 2),
                            mixed(1, 2),
                        ];
                        sums = from_fn(|c| {
                            sums[c] + entry[c] * if c < 12 { pairs[c % 6] } else { u[3] * v[3] }
                        });
                    }
                }
                sums
            });
            [0..6, 6..12, 12..13].map(|form| sums[form].iter().sum::<f64>())
        };
        let parts: Vec<_> = (0..state.len())
            .into_par_iter()
            .step_by(ROWS)
            .map(part)
            .collect();
        from_fn(|k| parts.iter().map(|sums| sums[k]).sum())
    }

    /// The four squares of [`Squares::centred`], if they can be had this way.
    pub fn squares(
        &mut self,
        on: &Discretisation,
        exact: &Data,
        step: usize,
        level: &Level,
    ) -> Option<[f64; 4]> {
        let (amplitudes, terms) =
            self.terms
                .at(exact, &on.surface, &on.settings, step, |expansion| {
                    Terms::new(on, exact, expansion)
                })?;
        let (state, [gradient, normal, pressure]) = (
            &level.state,
            Self::own(&self.forms, level.state.as_chunks().0),
        );
        let sizes = [
            2.0 * level.energy(),
            gradient,
            2.0 * level.energy(),
            pressure,
        ];
        let means = on.mass.mean_pressures(&on.surface.space, state);
        let mut squares = Squares {
            sums: [sizes[0], gradient, normal, pressure],
            pressures: means
                .iter()
                .zip(&on.mass.areas)
                .map(|(mean, area)| -mean * area)
                .collect(),
        };
        let crosses: Vec<_> = terms
            .crosses
            .par_iter()
            .map(|pair| pair.each_ref().map(|cross| products(cross, state)))
            .collect();
        let mut grams = terms.grams.iter();
        for (m, ([values, gradients], &a)) in crosses.into_iter().zip(&amplitudes).enumerate() {
            let mut parts = [values.0, gradients.0, values.1].map(|cross| -2.0 * cross);
            for (n, gram) in (0..=m).zip(&mut grams) {
                parts = from_fn(|k| {
                    parts[k] + amplitudes[n] * gram[k] * if n == m { 1.0 } else { 2.0 }
                });
            }
            [0, 1, 3]
                .into_iter()
                .zip(parts)
                .for_each(|(k, part)| squares.sums[k] += a * part);
            squares
                .pressures
                .iter_mut()
                .zip(&terms.pressures[m])
                .for_each(|(sum, part)| *sum += a * part);
        }
        Some(squares.centred(&on.mass.areas))
            .filter(|squares| (0..4).all(|k| squares[k] >= TRUSTED * sizes[k]))
    }
}
