//! The errors of linear elements on facets, with no quadrature at a step.
//!
//! For a solution Σₘ aₘ(t) sₘ(x), each square is ‖u‖² − 2 (u, u_h) + ‖u_h‖², whose parts are
//! integrated once. That cancels digits, so it declines where a square is too small to trust.

use super::observer::CurrentStep;
use super::squares::Squares;
use crate::discretisation::Discretisation;
use crate::discretisation::data::{Data, Sample};
use crate::discretisation::expansion::{Expanded, Expansion};
use crate::discretisation::surface::Surface;
use crate::fem::{LocalVector, PRESSURE};
use crate::geometry::{Point, SurfacePoint};
use crate::problem::fields::{EXACT_FIELDS, EXACT_GRADIENT, EXACT_PRESSURE};
use sprs::CsMatI;
use std::array::from_fn;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::{prefetch, vectorised, whole_chunks};
use tracelab_formula::{BATCH, Lanes};

/// Rounding is about 1e-14 of ‖u‖², so a square above this share of it has six digits.
const TRUSTED: f64 = 1e-8;

/// For a pair of vertices, the symmetric tensors of (D u, D v) and of (u·n, v·n), and (p, q).
type GramEntry = [f64; 13];
/// Where an entry has xy, yz and zx of each tensor, and where xx, yy and zz. Four numbers can be read
/// from each of these places, and the last four go with a vertex's four unknowns.
const GRADIENT_MIXED: usize = 0;
const NORMAL_MIXED: usize = 3;
const NORMAL_DIAGONAL: usize = 6;
const GRADIENT_DIAGONAL: usize = 9;
const PRESSURES: usize = GRADIENT_DIAGONAL + PRESSURE;

pub struct Products {
    /// The forms' entries on and above the diagonal, with those above it doubled.
    forms: CsMatI<GramEntry, u32>,
    terms: Expanded<Terms>,
}

/// One term of the solution against every test function.
#[derive(Clone)]
struct Cross<T> {
    /// (sₘ, v) and (sₘ, q)
    values: T,
    /// (sₘ, D v)
    gradients: T,
}

struct Terms {
    /// (sₘ, sₙ) for n ≤ m.
    grams: Vec<Squares>,
    crosses: Vec<Cross<Vec<f64>>>,
    /// For each term, the integral of its pressure over each component.
    pressures: Vec<Vec<f64>>,
}

/// A batch's share of the grams, and each facet's share of the crosses, term by term.
struct Share {
    grams: Vec<Squares>,
    crosses: Vec<Cross<LocalVector<4>>>,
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

fn forms(discretisation: &Discretisation) -> CsMatI<GramEntry, u32> {
    let (surface, pattern) = (&discretisation.surface, discretisation.pattern());
    let size = pattern.groups();
    let mut starts = vec![0];
    let mut columns = Vec::new();
    for i in 0..size {
        columns.extend(pattern.neighbours(i).iter().filter(|&&j| j as usize >= i));
        starts.push(columns.len() as u32);
    }
    let zeros = vec![GramEntry::default(); columns.len()];
    let mut forms = CsMatI::new((size, size), starts, columns, zeros);
    let of_cell = |facets: &Range<usize>| {
        let mut local = [GramEntry::default(); PAIRS.len()];
        for point in facets.clone().flat_map(|facet| surface.points(facet)) {
            add_point(&mut local, &point);
        }
        local
    };
    surface.space.over_cells(of_cell, |cell, local| {
        let vertices = surface.space.mesh.cells[cell].vertices;
        for ((i, j), part) in PAIRS.into_iter().zip(local) {
            let entry = forms.get_mut(vertices[i] as usize, vertices[j] as usize);
            let entry = entry.expect("the vertices share a cell");
            *entry = from_fn(|c| entry[c] + part[c]);
        }
    });
    forms
}

/// Adds one point's share to the entry of each of a cell's [`PAIRS`].
#[inline(always)]
fn add_point(local: &mut [GramEntry; PAIRS.len()], point: &SurfacePoint) {
    let n = point.normal;
    let [along, aside] = point.rates;
    for (entry, (i, j)) in local.iter_mut().zip(PAIRS) {
        let weight = point.weight * if i == j { 1.0 } else { 2.0 };
        let slopes = weight * (along[i] * along[j] + aside[i] * aside[j]);
        let values = weight * point.lambda[i] * point.lambda[j];
        for a in 0..3 {
            let (square, mixed) = (n[a] * n[a], n[a] * n[(a + 1) % 3]);
            entry[GRADIENT_MIXED + a] -= slopes * mixed;
            entry[NORMAL_MIXED + a] += values * mixed;
            entry[NORMAL_DIAGONAL + a] += values * square;
            entry[GRADIENT_DIAGONAL + a] += slopes * (1.0 - square);
        }
        entry[PRESSURES] += values;
    }
}

impl Cross<LocalVector<4>> {
    /// Adds one point, at which the term has the `fields` of an exact solution.
    #[inline(always)]
    fn add(&mut self, point: &SurfacePoint, fields: [f64; EXACT_FIELDS]) {
        let shares = point.lambda.map(|lambda| point.weight * lambda);
        let rates = point
            .rates
            .map(|rates| rates.map(|rate| point.weight * rate));
        // (S, D v) = Σ_b (P S t_b)·(∂v/∂t_b)
        let row = |a: usize| Point::from_fn(|b, _| fields[EXACT_GRADIENT + 3 * a + b]);
        let pulled = point
            .tangents
            .map(|tangent| Point::from_fn(|a, _| row(a).dot(&tangent)));
        let [first, second] = pulled.map(|v| v - v.dot(&point.normal) * point.normal);
        for a in 0..3 {
            let values = &mut self.values.velocity[a];
            *values = from_fn(|i| values[i] + fields[a] * shares[i]);
            let gradients = &mut self.gradients.velocity[a];
            *gradients =
                from_fn(|i| gradients[i] + first[a] * rates[0][i] + second[a] * rates[1][i]);
        }
        self.values.add_pressure(fields[EXACT_PRESSURE], &shares);
    }
}

/// Σ aₖ bₖ, as sixteen sums: one for each k modulo 16.
#[inline(always)]
fn partial_sums(a: &[f64], b: &[f64]) -> [f64; 16] {
    let mut sums = [0.0; 16];
    let chunks = whole_chunks::<16, _>(a).iter();
    for (a, b) in chunks.zip(whole_chunks::<16, _>(b)) {
        sums = from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let whole = a.len() / 16 * 16;
    for (k, (a, b)) in a[whole..].iter().zip(&b[whole..]).enumerate() {
        sums[k] += a * b;
    }
    sums
}

#[inline(always)]
fn dot_of_fields(a: &[Lanes], b: &[Lanes], fields: Range<usize>) -> f64 {
    partial_sums(a[fields.clone()].as_flattened(), b[fields].as_flattened())
        .iter()
        .sum()
}

fn of_batch(surface: &Surface, sample: Sample) -> Share {
    let terms = whole_chunks::<EXACT_FIELDS, _>(sample.values);
    let blank = Cross {
        values: LocalVector::ZERO,
        gradients: LocalVector::ZERO,
    };
    let mut crosses = vec![blank; sample.facets.len() * terms.len()];
    let mut roots = [0.0; BATCH];
    let mut lanes = 0..BATCH;
    for (facet, crosses) in sample.facets.zip(crosses.chunks_mut(terms.len())) {
        for (point, lane) in surface.points(facet).zip(&mut lanes) {
            roots[lane] = point.weight.sqrt();
            for (cross, term) in crosses.iter_mut().zip(terms) {
                cross.add(&point, from_fn(|k| term[k][lane]));
            }
        }
    }
    // Spare lanes have no weight, but may hold anything.
    let weigh = |lanes: &Lanes| {
        from_fn(|k| {
            if roots[k] == 0.0 {
                0.0
            } else {
                roots[k] * lanes[k]
            }
        })
    };
    let scaled: Vec<[Lanes; EXACT_FIELDS]> = terms.iter().map(|term| term.map(weigh)).collect();
    let mut grams = Vec::new();
    vectorised!(for (m, a) in scaled.iter().enumerate() {
        for b in &scaled[..=m] {
            grams.push(Squares {
                velocity: dot_of_fields(a, b, 0..EXACT_PRESSURE),
                gradient: dot_of_fields(a, b, EXACT_GRADIENT..EXACT_FIELDS),
                normal: 0.0,
                pressure: dot_of_fields(a, b, EXACT_PRESSURE..EXACT_GRADIENT),
            });
        }
    });
    Share { grams, crosses }
}

impl Terms {
    fn new(surface: &Surface, exact: &Data, expansion: &Expansion) -> Option<Self> {
        let space = &surface.space;
        let count = expansion.count;
        let zero = vec![0.0; space.unknowns()];
        let mut grams = vec![Squares::default(); count * (count + 1) / 2];
        let mut crosses = vec![
            Cross {
                values: zero.clone(),
                gradients: zero
            };
            count
        ];
        let add = |facets: Range<usize>, share: Share| {
            for (gram, part) in grams.iter_mut().zip(&share.grams) {
                gram.add(1.0, part);
            }
            for (m, cross) in crosses.iter_mut().enumerate() {
                for (facet, locals) in facets.clone().zip(share.crosses.chunks(count)) {
                    space.add_to(&mut cross.values, surface.cell(facet), &locals[m].values);
                    space.add_to(
                        &mut cross.gradients,
                        surface.cell(facet),
                        &locals[m].gradients,
                    );
                }
            }
        };
        let has_held =
            expansion.over_terms(exact, surface, |sample| of_batch(surface, sample), add);
        let integrals = |cross: &Cross<Vec<f64>>| {
            space.by_component(space.pressures().map(|place| cross.values[place]))
        };
        let pressures = crosses.iter().map(integrals).collect();
        has_held.then_some(Self {
            grams,
            crosses,
            pressures,
        })
    }
}

impl Cross<Vec<f64>> {
    /// The term's products with a `state`, in which every node has four unknowns.
    fn times(&self, state: &[f64]) -> Squares {
        let values = vectorised!(partial_sums(&self.values, state));
        let gradients = vectorised!(partial_sums(&self.gradients, state));
        let mut products = Squares::default();
        for k in 0..values.len() {
            if k % 4 == PRESSURE {
                products.pressure += values[k];
            } else {
                products.velocity += values[k];
                products.gradient += gradients[k];
            }
        }
        products
    }
}

impl Products {
    pub fn new(discretisation: &Discretisation) -> Self {
        Self {
            forms: forms(discretisation),
            terms: Expanded::new(),
        }
    }

    /// ‖D u_h‖², ‖u_h·n‖² and ‖p_h‖².
    fn own(forms: &CsMatI<GramEntry, u32>, state: &[[f64; 4]]) -> [f64; 3] {
        const ROWS: usize = 1024;
        const AHEAD: usize = 32;
        const PLACES: [usize; 4] = [
            GRADIENT_MIXED,
            NORMAL_MIXED,
            NORMAL_DIAGONAL,
            GRADIENT_DIAGONAL,
        ];
        let (starts, columns, entries) = (forms.indptr(), forms.indices(), forms.data());
        let part = |first: usize| {
            let rows = starts.raw_storage()[first..].windows(2).take(ROWS);
            let sums = vectorised!({
                let turned = |[x, y, z, p]: [f64; 4]| [y, z, x, p];
                let mut sums = [[0.0; 4]; PLACES.len()];
                for (ends, &u) in rows.zip(&state[first..]) {
                    let row = ends[0] as usize..ends[1] as usize;
                    for ((k, &j), entry) in
                        row.clone().zip(&columns[row.clone()]).zip(&entries[row])
                    {
                        prefetch(entries, k + AHEAD);
                        let v = state[j as usize];
                        let alike: [_; 4] = from_fn(|a| u[a] * v[a]);
                        let mixed: [_; 4] = from_fn(|a| u[a] * turned(v)[a] + turned(u)[a] * v[a]);
                        for ((sum, place), pairs) in sums
                            .iter_mut()
                            .zip(PLACES)
                            .zip([mixed, mixed, alike, alike])
                        {
                            *sum = from_fn(|a| sum[a] + entry[place + a] * pairs[a]);
                        }
                    }
                }
                sums
            });
            let [
                gradient_mixed,
                normal_mixed,
                normal_diagonal,
                gradient_diagonal,
            ] = sums.map(|sum| sum[..PRESSURE].iter().sum::<f64>());
            let [.., [.., pressure]] = sums;
            [
                gradient_mixed + gradient_diagonal,
                normal_mixed + normal_diagonal,
                pressure,
            ]
        };
        let parts = parallel::map((0..state.len()).step_by(ROWS), part);
        from_fn(|k| parts.iter().map(|sums| sums[k]).sum())
    }

    /// With the pressure's mean taken away, if they can be had this way.
    pub fn squares(&mut self, now: &CurrentStep, exact: &Data) -> Option<Squares> {
        let Discretisation {
            surface,
            settings,
            areas,
            ..
        } = now.discretisation;
        let integrate = |expansion: &Expansion| Terms::new(surface, exact, expansion);
        let combination = self
            .terms
            .at(exact, surface, settings, now.step, integrate)?;
        let amplitudes = combination.amplitudes;
        let terms = combination.integrals;
        let state = now.state();
        let (crosses, [gradient, normal, pressure]) = parallel::join(
            || parallel::map(&terms.crosses, |cross| cross.times(state)),
            || Self::own(&self.forms, whole_chunks(state)),
        );
        let of_batch = Squares {
            velocity: 2.0 * now.levels[0].energy,
            gradient,
            normal,
            pressure,
        };

        let mut squares = of_batch;
        let means = now.mean_pressures();
        let mut integrals: Vec<_> = means
            .iter()
            .zip(&areas.components)
            .map(|(mean, area)| -mean * area)
            .collect();
        let mut grams = terms.grams.iter();
        for (m, &amplitude) in amplitudes.iter().enumerate() {
            let mut part = Squares::default();
            part.add(-2.0, &crosses[m]);
            for (n, gram) in (0..=m).zip(&mut grams) {
                part.add(amplitudes[n] * if n == m { 1.0 } else { 2.0 }, gram);
            }
            squares.add(amplitude, &part);
            for (sum, integral) in integrals.iter_mut().zip(&terms.pressures[m]) {
                *sum += amplitude * integral;
            }
        }
        let squares = squares.centred(&integrals, &areas.components);
        let is_trusted = squares.velocity >= TRUSTED * of_batch.velocity
            && squares.gradient >= TRUSTED * of_batch.gradient
            && squares.normal >= TRUSTED * of_batch.velocity
            && squares.pressure >= TRUSTED * of_batch.pressure;
        is_trusted.then_some(squares)
    }
}
