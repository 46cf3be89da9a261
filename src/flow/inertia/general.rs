//! The kernel for any element on either geometry. Each point brings its frame and its lift.

use super::{Inputs, Kernel};
use crate::fem::{slopes, values};
use crate::flow::Form;
use crate::flow::scheme::Surface;
use crate::geometry::Rule;
use crate::simd::{Lanes, Row, WIDTH, arch, dot, prefetch, three};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// One quadrature point of eight facets.
#[derive(Clone, Copy, Default)]
struct Points {
    weight: Row,
    tangents: [[Row; 3]; 2],
    /// Of the last three barycentric coordinates, along each tangent.
    rates: [[Row; 3]; 2],
    /// W₁₁, W₁₂ and W₂₂.
    shape: [Row; 3],
}

/// Facets side by side. A spare lane repeats the first facet with no weight.
struct Batch<const N: usize> {
    /// The last three barycentric coordinates of each corner.
    corners: [[Row; 3]; 3],
    /// Each node's first unknown.
    starts: [[u32; N]; WIDTH],
}

/// The batches that one thread takes.
pub struct Part<const N: usize> {
    facets: Range<usize>,
    rule: Rule,
    batches: Vec<Batch<N>>,
    points: Vec<Points>,
}

impl<const N: usize> Part<N> {
    pub fn new(surface: &Surface, facets: Range<usize>) -> Self {
        let (space, rule, mut batches) = (&surface.space, surface.quadrature.rule, Vec::new());
        let mut all = vec![Points::default(); facets.len().div_ceil(WIDTH) * rule.len()];
        for (first, points) in facets
            .clone()
            .step_by(WIDTH)
            .zip(all.chunks_mut(rule.len()))
        {
            let starts = |facet: usize| {
                space
                    .nodes::<N>(space.mesh.facets[facet].cell as usize)
                    .map(|node| space.starts[node as usize])
            };
            let mut batch = Batch {
                corners: Default::default(),
                starts: [starts(first); WIDTH],
            };
            for (lane, facet) in (first..facets.end).take(WIDTH).enumerate() {
                batch.starts[lane] = starts(facet);
                three!(c => three!(k => batch.corners[c][k].0[lane] = space.mesh.facets[facet].corners[c][k + 1]));
                for (rows, point) in points.iter_mut().zip(surface.points(facet)) {
                    rows.weight.0[lane] = point.weight;
                    three!(k => rows.shape[k].0[lane] = point.shape[k / 2][k.min(1)]);
                    for b in 0..2 {
                        three!(k => (rows.tangents[b][k].0[lane], rows.rates[b][k].0[lane]) = (point.tangents[b][k], point.rates[b][k + 1]));
                    }
                }
            }
            batches.push(batch);
        }
        Self {
            facets,
            rule,
            batches,
            points: all,
        }
    }
}

impl<const N: usize> Kernel for Part<N> {
    fn add_to(&self, inputs: Inputs, window: &mut [f64]) {
        arch().dispatch(Call {
            part: self,
            inputs,
            window,
        });
    }
}

struct Call<'a, const N: usize> {
    part: &'a Part<N>,
    inputs: Inputs<'a>,
    window: &'a mut [f64],
}

type Nodal<const N: usize> = [[Row; 3]; N];
type Triple<S> = [Lanes<S>; 3];

/// What the kernel reads and writes for one batch.
struct Local<const N: usize> {
    wind: Nodal<N>,
    u: Nodal<N>,
    result: Nodal<N>,
}

impl<const N: usize> WithSimd for Call<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (
            Part {
                facets,
                rule,
                batches,
                points,
            },
            Inputs {
                form,
                wind,
                u,
                sink,
                first,
            },
        ) = (self.part, self.inputs);
        let zero = [[Row::default(); 3]; N];
        let mut local = Local {
            wind: zero,
            u: zero,
            result: zero,
        };
        for (number, (batch, points)) in batches.iter().zip(points.chunks(rule.len())).enumerate() {
            for (lane, starts) in batch.starts.iter().enumerate() {
                for (i, &start) in starts.iter().enumerate() {
                    let (wind, u) = (&wind[start as usize..][..3], &u[start as usize..][..3]);
                    three!(a => (local.wind[i][a].0[lane], local.u[i][a].0[lane]) = (wind[a], u[a]));
                }
            }
            local.result = zero;
            prefetch(batches, number + 1);
            for (q, (point, (mu, _))) in points.iter().zip(*rule).enumerate() {
                prefetch(&self.part.points, number * rule.len() + q + 3);
                let mut minus_g = Row::default();
                if !sink.is_empty() {
                    for (value, facet) in minus_g
                        .0
                        .iter_mut()
                        .zip(facets.start + WIDTH * number..facets.end)
                    {
                        *value = sink[facet * rule.len() + q];
                    }
                }
                for part in 0..Lanes::<S>::PARTS {
                    let mu = three!(c => Lanes::splat(simd, mu[c]));
                    let last = three!(k => dot(mu, three!(c => Lanes::load(simd, &batch.corners[c][k], part))));
                    At {
                        simd,
                        part,
                        point,
                        lambda: completed(Lanes::splat(simd, 1.0), last),
                    }
                    .integrate(form, &minus_g, &mut local);
                }
            }
            for (lane, starts) in batch.starts.iter().enumerate() {
                for (rows, &start) in local.result.iter().zip(starts) {
                    let target = &mut self.window[start as usize - first..][..3];
                    three!(a => target[a] += rows[a].0[lane]);
                }
            }
        }
    }
}

/// Four numbers that add up to `sum`, from the last three.
#[inline(always)]
fn completed<S: Simd>(sum: Lanes<S>, last: Triple<S>) -> [Lanes<S>; 4] {
    [
        sum - (last[0] + last[1] + last[2]),
        last[0],
        last[1],
        last[2],
    ]
}

/// One vector's worth of a batch's point.
struct At<'a, S: Simd> {
    simd: S,
    part: usize,
    point: &'a Points,
    lambda: [Lanes<S>; 4],
}

impl<S: Simd> At<'_, S> {
    #[inline(always)]
    fn load(&self, rows: &[Row; 3]) -> Triple<S> {
        three!(k => Lanes::load(self.simd, &rows[k], self.part))
    }

    /// Σᵢ weightᵢ × nodalᵢ
    #[inline(always)]
    fn sum<const N: usize>(&self, weights: &[Lanes<S>; N], nodal: &Nodal<N>) -> Triple<S> {
        let mut sum = [Lanes::splat(self.simd, 0.0); 3];
        for (&weight, rows) in weights.iter().zip(nodal) {
            let value = self.load(rows);
            sum = three!(a => sum[a].plus_product(weight, value[a]));
        }
        sum
    }

    /// The transpose of [`At::sum`].
    #[inline(always)]
    fn spread<const N: usize>(
        &self,
        weights: &[Lanes<S>; N],
        value: Triple<S>,
        nodal: &mut Nodal<N>,
    ) {
        for (&weight, rows) in weights.iter().zip(nodal) {
            let sum = self.load(rows);
            three!(a => sum[a].plus_product(weight, value[a]).store(&mut rows[a], self.part));
        }
    }

    /// The basis's derivatives along c₁ t₁ + c₂ t₂.
    #[inline(always)]
    fn slopes<const N: usize>(&self, c: [Lanes<S>; 2]) -> [Lanes<S>; N] {
        let rates = combined(
            c,
            [
                self.load(&self.point.rates[0]),
                self.load(&self.point.rates[1]),
            ],
        );
        slopes(
            &self.lambda,
            &completed(Lanes::splat(self.simd, 0.0), rates),
        )
    }

    #[inline(always)]
    fn integrate<const N: usize>(&self, form: Form, minus_g: &Row, local: &mut Local<N>) {
        let (zero, weight) = (
            Lanes::splat(self.simd, 0.0),
            Lanes::load(self.simd, &self.point.weight, self.part),
        );
        let (values, t) = (
            values(&self.lambda),
            [
                self.load(&self.point.tangents[0]),
                self.load(&self.point.tangents[1]),
            ],
        );
        // The wind, with the point's weight in it.
        let wind = self.sum(&values, &local.wind);
        let w = [weight * dot(t[0], wind), weight * dot(t[1], wind)];
        if form == Form::Rotational {
            // (D u − D uᵀ) w is the vorticity times w turned by a right angle.
            let one = Lanes::splat(self.simd, 1.0);
            let spin = dot(t[1], self.sum(&self.slopes([one, zero]), &local.u))
                - dot(t[0], self.sum(&self.slopes([zero, one]), &local.u));
            return self.spread(
                &values,
                combined([zero - spin * w[1], spin * w[0]], t),
                &mut local.result,
            );
        }
        let n = three!(a => t[0][(a + 1) % 3] * t[1][(a + 2) % 3] - t[0][(a + 2) % 3] * t[1][(a + 1) % 3]);
        let (slopes, shape) = (self.slopes(w), self.load(&self.point.shape));
        let (u, change) = (self.sum(&values, &local.u), self.sum(&slopes, &local.u));
        // W w, and (D u) w = P (∇u) Lᵀ w − (u·n) W w.
        let (bent, across) = (
            [
                (shape[0] * w[0]).plus_product(shape[1], w[1]),
                (shape[1] * w[0]).plus_product(shape[2], w[1]),
            ],
            dot(u, n),
        );
        let carried = [
            dot(t[0], change) - across * bent[0],
            dot(t[1], change) - across * bent[1],
        ];
        if form != Form::Skew {
            return self.spread(&values, combined(carried, t), &mut local.result);
        }
        // ½ ((D u) w − g P u + (u·W w) n, v) − ½ (P u, (∇v) Lᵀ w)
        let (half, sink) = (
            Lanes::splat(self.simd, 0.5),
            weight * Lanes::load(self.simd, minus_g, self.part),
        );
        let flat = [half * dot(t[0], u), half * dot(t[1], u)];
        let along = combined(
            [
                (half * carried[0]).plus_product(sink, flat[0]),
                (half * carried[1]).plus_product(sink, flat[1]),
            ],
            t,
        );
        let lifted = (flat[0] * bent[0]).plus_product(flat[1], bent[1]);
        self.spread(
            &values,
            three!(a => along[a].plus_product(lifted, n[a])),
            &mut local.result,
        );
        self.spread(
            &slopes,
            combined([zero - flat[0], zero - flat[1]], t),
            &mut local.result,
        );
    }
}

/// c₁ v₁ + c₂ v₂
#[inline(always)]
fn combined<S: Simd>(c: [Lanes<S>; 2], v: [Triple<S>; 2]) -> Triple<S> {
    three!(a => (c[0] * v[0][a]).plus_product(c[1], v[1][a]))
}
