//! The kernel for any element on either geometry. Each point brings its frame and its lift.

use super::kernel::{Inputs, Kernel};
use crate::Form;
use crate::discretisation::surface::Surface;
use crate::fem::{slopes, values};
use crate::geometry::{Rule, SurfacePoint};
use pulp::{Simd, WithSimd};
use std::ops::Range;
use tracelab_base::simd::{Lanes, Row, WIDTH, arch, dot, prefetch, three};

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
struct FacetBatch<const N: usize> {
    /// The last three barycentric coordinates of each corner.
    corners: [[Row; 3]; 3],
    /// Each node's first unknown.
    starts: [[u32; N]; WIDTH],
}

impl<const N: usize> FacetBatch<N> {
    /// A batch of as many of the first `facets` as it has lanes for.
    fn new(surface: &Surface, facets: Range<usize>) -> Self {
        let space = &surface.space;
        let starts = |facet: usize| {
            let nodes = space.nodes::<N>(surface.cell(facet));
            nodes.map(|node| space.starts[node as usize])
        };
        let mut batch = Self {
            corners: Default::default(),
            starts: [starts(facets.start); WIDTH],
        };
        for (lane, facet) in facets.take(WIDTH).enumerate() {
            batch.starts[lane] = starts(facet);
            let corners = space.mesh.facets[facet].corners;
            for (rows, corner) in batch.corners.iter_mut().zip(corners) {
                three!(k => rows[k].lanes[lane] = corner[k + 1]);
            }
        }
        batch
    }

    #[inline(always)]
    fn gather(&self, inputs: &Inputs, local: &mut Local<N>) {
        for (lane, starts) in self.starts.iter().enumerate() {
            for (i, &start) in starts.iter().enumerate() {
                let wind = &inputs.wind[start as usize..][..3];
                let u = &inputs.u[start as usize..][..3];
                three!(a => local.wind[i][a].lanes[lane] = wind[a]);
                three!(a => local.u[i][a].lanes[lane] = u[a]);
            }
        }
    }

    /// Adds to a `window` that starts at unknown `first`.
    #[inline(always)]
    fn scatter(&self, result: &Nodal<N>, first: usize, window: &mut [f64]) {
        for (lane, starts) in self.starts.iter().enumerate() {
            for (rows, &start) in result.iter().zip(starts) {
                let target = &mut window[start as usize - first..][..3];
                three!(a => target[a] += rows[a].lanes[lane]);
            }
        }
    }

    /// The cells' barycentric coordinates at the facets' own coordinates `mu`.
    #[inline(always)]
    fn lambda<S: Simd>(&self, simd: S, part: usize, mu: [f64; 3]) -> [Lanes<S>; 4] {
        let mu = three!(c => Lanes::splat(simd, mu[c]));
        let last = three!(k => dot(mu, three!(c => Lanes::load(simd, &self.corners[c][k], part))));
        completed(Lanes::splat(simd, 1.0), last)
    }
}

impl Points {
    fn set(&mut self, lane: usize, point: &SurfacePoint) {
        self.weight.lanes[lane] = point.weight;
        let [[first, mixed], [_, second]] = point.shape;
        for (row, entry) in self.shape.iter_mut().zip([first, mixed, second]) {
            row.lanes[lane] = entry;
        }
        for b in 0..2 {
            for k in 0..3 {
                self.tangents[b][k].lanes[lane] = point.tangents[b][k];
                self.rates[b][k].lanes[lane] = point.rates[b][k + 1];
            }
        }
    }
}

/// The batches that one thread takes.
pub struct GeneralKernel<const N: usize> {
    facets: Range<usize>,
    rule: Rule,
    batches: Vec<FacetBatch<N>>,
    points: Vec<Points>,
    /// For each of those, its weight times its slide; empty on a still surface.
    slides: Vec<[Row; 2]>,
}

impl<const N: usize> GeneralKernel<N> {
    pub fn new(surface: &Surface, facets: Range<usize>) -> Self {
        let rule = surface.quadrature.rule;
        let firsts = facets.clone().step_by(WIDTH);
        let batches: Vec<_> = firsts
            .map(|first| FacetBatch::new(surface, first..facets.end))
            .collect();
        let mut points = vec![Points::default(); batches.len() * rule.len()];
        let mut slides = Vec::new();
        if surface.space.mesh.level_set.moves() {
            slides.resize(points.len(), [Row::default(); 2]);
        }
        for (place, facet) in facets.clone().enumerate() {
            let batch = place / WIDTH;
            let lane = place % WIDTH;
            for (k, point) in (batch * rule.len()..).zip(surface.points(facet)) {
                points[k].set(lane, &point);
                if let Some([first, second]) = slides.get_mut(k) {
                    first.lanes[lane] = point.weight * point.motion.slide[0];
                    second.lanes[lane] = point.weight * point.motion.slide[1];
                }
            }
        }
        Self {
            facets,
            rule,
            batches,
            points,
            slides,
        }
    }

    /// −g at point `q` of each facet of a batch.
    #[inline(always)]
    fn sink_at(&self, sink: &[f64], batch: usize, q: usize) -> Row {
        let mut row = Row::default();
        if !sink.is_empty() {
            let facets = self.facets.start + WIDTH * batch..self.facets.end;
            for (value, facet) in row.lanes.iter_mut().zip(facets) {
                *value = sink[facet * self.rule.len() + q];
            }
        }
        row
    }
}

impl<const N: usize> Kernel for GeneralKernel<N> {
    fn add_to(&self, inputs: Inputs, window: &mut [f64]) {
        arch().dispatch(Call {
            kernel: self,
            inputs,
            window,
        });
    }
}

struct Call<'a, const N: usize> {
    kernel: &'a GeneralKernel<N>,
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
        /// Points ahead that are asked into the cache.
        const AHEAD: usize = 3;
        let Self {
            kernel,
            inputs,
            window,
        } = self;
        let rule = kernel.rule;
        let zero = [[Row::default(); 3]; N];
        let mut local = Local {
            wind: zero,
            u: zero,
            result: zero,
        };
        for (number, batch) in kernel.batches.iter().enumerate() {
            batch.gather(&inputs, &mut local);
            local.result = zero;
            prefetch(&kernel.batches, number + 1);
            for (q, node) in rule.iter().enumerate() {
                let k = number * rule.len() + q;
                prefetch(&kernel.points, k + AHEAD);
                let minus_g = kernel.sink_at(inputs.sink, number, q);
                for part in 0..Lanes::<S>::PARTS {
                    let at = At {
                        simd,
                        part,
                        point: &kernel.points[k],
                        lambda: batch.lambda(simd, part, node.at),
                    };
                    if inputs.form != Form::None {
                        at.integrate(inputs.form, &minus_g, &mut local);
                    }
                    if let Some(slide) = kernel.slides.get(k) {
                        at.integrate_slide(slide, &mut local);
                    }
                }
            }
            batch.scatter(&local.result, inputs.first, window);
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

struct Carried<S: Simd, const N: usize> {
    /// (D u) w, along each tangent.
    derivative: [Lanes<S>; 2],
    u: Triple<S>,
    normal: Triple<S>,
    /// W w
    bent: [Lanes<S>; 2],
    /// The basis's derivatives along w.
    slopes: [Lanes<S>; N],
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

    /// (D u) w = P (∇u) Lᵀ w − (u·n) W w, with what it was made of.
    #[inline(always)]
    fn carry<const N: usize>(
        &self,
        w: [Lanes<S>; 2],
        values: &[Lanes<S>; N],
        nodal: &Nodal<N>,
    ) -> Carried<S, N> {
        let t = self.tangents();
        let normal = three!(a => {
            let b = (a + 1) % 3;
            let c = (a + 2) % 3;
            t[0][b] * t[1][c] - t[0][c] * t[1][b]
        });
        let slopes = self.slopes(w);
        let shape = self.load(&self.point.shape);
        let u = self.sum(values, nodal);
        let change = self.sum(&slopes, nodal);
        let bent = [
            (shape[0] * w[0]).plus_product(shape[1], w[1]),
            (shape[1] * w[0]).plus_product(shape[2], w[1]),
        ];
        let across = dot(u, normal);
        let derivative = [
            dot(t[0], change) - across * bent[0],
            dot(t[1], change) - across * bent[1],
        ];
        Carried {
            derivative,
            u,
            normal,
            bent,
            slopes,
        }
    }

    #[inline(always)]
    fn tangents(&self) -> [Triple<S>; 2] {
        [
            self.load(&self.point.tangents[0]),
            self.load(&self.point.tangents[1]),
        ]
    }

    /// (d (D u) s, v), where `slide` is d s with the point's weight in it.
    #[inline(always)]
    fn integrate_slide<const N: usize>(&self, slide: &[Row; 2], local: &mut Local<N>) {
        let w = [
            Lanes::load(self.simd, &slide[0], self.part),
            Lanes::load(self.simd, &slide[1], self.part),
        ];
        let values = values(&self.lambda);
        let carried = self.carry(w, &values, &local.u);
        self.spread(
            &values,
            combined(carried.derivative, self.tangents()),
            &mut local.result,
        );
    }

    #[inline(always)]
    fn integrate<const N: usize>(&self, form: Form, minus_g: &Row, local: &mut Local<N>) {
        let zero = Lanes::splat(self.simd, 0.0);
        let weight = Lanes::load(self.simd, &self.point.weight, self.part);
        let values = values(&self.lambda);
        let t = self.tangents();
        // The wind, with the point's weight in it.
        let wind = self.sum(&values, &local.wind);
        let w = [weight * dot(t[0], wind), weight * dot(t[1], wind)];
        if form == Form::Rotational {
            // (D u − D uᵀ) w is the vorticity times w turned by a right angle.
            let one = Lanes::splat(self.simd, 1.0);
            let spin = dot(t[1], self.sum(&self.slopes([one, zero]), &local.u))
                - dot(t[0], self.sum(&self.slopes([zero, one]), &local.u));
            let turned = combined([zero - spin * w[1], spin * w[0]], t);
            return self.spread(&values, turned, &mut local.result);
        }
        let Carried {
            derivative,
            u,
            normal,
            bent,
            slopes,
        } = self.carry(w, &values, &local.u);
        if form != Form::Skew {
            return self.spread(&values, combined(derivative, t), &mut local.result);
        }
        // ½ ((D u) w − g P u + (u·W w) n, v) − ½ (P u, (∇v) Lᵀ w)
        let half = Lanes::splat(self.simd, 0.5);
        let sink = weight * Lanes::load(self.simd, minus_g, self.part);
        let flat = [half * dot(t[0], u), half * dot(t[1], u)];
        let first = (half * derivative[0]).plus_product(sink, flat[0]);
        let second = (half * derivative[1]).plus_product(sink, flat[1]);
        let along = combined([first, second], t);
        let lifted = (flat[0] * bent[0]).plus_product(flat[1], bent[1]);
        let on_values = three!(a => along[a].plus_product(lifted, normal[a]));
        self.spread(&values, on_values, &mut local.result);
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
