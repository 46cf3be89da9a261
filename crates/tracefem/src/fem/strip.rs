//! As many of a facet's points as one vector register holds, with the basis on them.
//!
//! It is [`super::Shapes`] for several points at once, and a test holds it to that.

use super::{LocalVector, slopes, values};
use crate::geometry::{FacetPoints, PerPoint};
use pulp::Simd;
use tracelab_base::simd::{Lanes, WIDTH, dot, three};

pub type Triple<S> = [Lanes<S>; 3];
/// A vector in the frame of the two tangents.
pub type Pair<S> = [Lanes<S>; 2];
pub type Tensor<S> = [Pair<S>; 2];

pub struct Strip<'a, S: Simd> {
    simd: S,
    points: &'a FacetPoints<'a>,
    /// The place of its first point among the facet's.
    offset: usize,
    pub lambda: [Lanes<S>; 4],
}

/// A velocity on a strip.
pub struct Velocity<S: Simd> {
    pub u: Triple<S>,
    /// Along the tangents, and along the normal.
    pub along: Pair<S>,
    pub across: Lanes<S>,
    /// D u
    pub du: Tensor<S>,
}

/// A [`LocalVector`] whose lanes are still to be added up.
pub struct Sums<S: Simd, const N: usize> {
    velocity: [[Lanes<S>; N]; 3],
    pub pressure: [Lanes<S>; 4],
}

/// Adds `factor` × each of `basis` to `sums`.
#[inline(always)]
pub fn spread<S: Simd, const N: usize>(
    sums: &mut [Lanes<S>; N],
    factor: Lanes<S>,
    basis: &[Lanes<S>; N],
) {
    for i in 0..N {
        sums[i] = sums[i].plus_product(factor, basis[i]);
    }
}

#[cold]
fn padded(values: &[f64]) -> [f64; WIDTH] {
    std::array::from_fn(|k| values.get(k).copied().unwrap_or(0.0))
}

/// The sum of the lanes of each.
#[inline(always)]
pub fn totals<S: Simd, const N: usize>(sums: &[Lanes<S>; N]) -> [f64; N] {
    let mut totals = [0.0; N];
    for i in 0..N {
        totals[i] = sums[i].total();
    }
    totals
}

impl<S: Simd, const N: usize> Sums<S, N> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self {
            velocity: [[zero; N]; 3],
            pressure: [zero; 4],
        }
    }

    #[inline(always)]
    pub fn total(&self) -> LocalVector<N> {
        LocalVector {
            velocity: three!(a => totals(&self.velocity[a])),
            pressure: totals(&self.pressure),
        }
    }
}

/// Runs `$body` for each strip of a [`FacetPoints`]. A closure would lose the instruction set.
macro_rules! for_strips {
    ($strip:ident in $simd:expr, $points:expr => $body:expr) => {{
        let points = $points;
        for offset in (0..points.numbers.len()).step_by(tracelab_base::simd::lanes_in($simd)) {
            let $strip = $crate::fem::Strip::new($simd, &points, offset);
            $body;
        }
    }};
}
pub(crate) use for_strips;

impl<'a, S: Simd> Strip<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, points: &'a FacetPoints<'a>, offset: usize) -> Self {
        let barycentric = three!(c => Lanes::read(simd, &points.coordinates[c][offset..]));
        let corners = &points.facet.corners;
        let [a, b, c] =
            three!(k => dot(barycentric, three!(c => Lanes::splat(simd, corners[c][k + 1]))));
        Self {
            lambda: [Lanes::splat(simd, 1.0) - (a + b + c), a, b, c],
            simd,
            points,
            offset,
        }
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    #[inline(always)]
    fn load(&self, row: &PerPoint) -> Lanes<S> {
        Lanes::read(self.simd, &row[self.offset..])
    }

    /// The number of its first point among all.
    #[inline(always)]
    pub fn first(&self) -> usize {
        self.points.numbers.start + self.offset
    }

    /// Its own among `values` at the points from number `from` on; zeros if there are none.
    #[inline(always)]
    pub fn of(&self, values: &[f64], from: usize) -> Lanes<S> {
        match values.get(self.first() - from..self.points.numbers.end - from) {
            None => self.splat(0.0),
            Some(rest) if rest.len() >= S::F64_LANES => Lanes::read(self.simd, rest),
            Some(last) => Lanes::read(self.simd, &padded(last)),
        }
    }

    /// Zero in a lane beyond the facet's last point.
    #[inline(always)]
    pub fn weight(&self) -> Lanes<S> {
        self.load(self.points.weights)
    }

    #[inline(always)]
    pub fn tangent(&self, b: usize) -> Triple<S> {
        three!(a => self.load(&self.points.frames().tangents[b][a]))
    }

    #[inline(always)]
    pub fn normal(&self) -> Triple<S> {
        let [first, second] = [self.tangent(0), self.tangent(1)];
        three!(a => {
            let [b, c] = [(a + 1) % 3, (a + 2) % 3];
            first[b] * second[c] - first[c] * second[b]
        })
    }

    /// W
    #[inline(always)]
    pub fn shape(&self) -> Tensor<S> {
        let [first, mixed, second] = three!(k => self.load(&self.points.frames().shape[k]));
        [[first, mixed], [mixed, second]]
    }

    #[inline(always)]
    pub fn speed(&self) -> Lanes<S> {
        match self.points.motions {
            Some(motions) => self.load(&motions.speed),
            None => self.splat(0.0),
        }
    }

    #[inline(always)]
    pub fn slide(&self) -> Pair<S> {
        match self.points.motions {
            Some(motions) => [self.load(&motions.slide[0]), self.load(&motions.slide[1])],
            None => [self.splat(0.0); 2],
        }
    }

    /// The derivatives of the barycentric coordinates along tangent `b`.
    #[inline(always)]
    pub fn rates(&self, b: usize) -> [Lanes<S>; 4] {
        let [x, y, z] = three!(k => self.load(&self.points.frames().rates[b][k]));
        [-(x + y + z), x, y, z]
    }

    #[inline(always)]
    pub fn values<const N: usize>(&self) -> [Lanes<S>; N] {
        values(&self.lambda)
    }

    /// The basis's derivatives along each tangent.
    #[inline(always)]
    pub fn slopes<const N: usize>(&self) -> [[Lanes<S>; N]; 2] {
        [
            slopes(&self.lambda, &self.rates(0)),
            slopes(&self.lambda, &self.rates(1)),
        ]
    }

    /// Σᵢ basisᵢ × nodalᵢ
    #[inline(always)]
    pub fn sum<const N: usize>(&self, basis: &[Lanes<S>; N], nodal: &[f64; N]) -> Lanes<S> {
        let mut sum = basis[0] * self.splat(nodal[0]);
        for i in 1..N {
            sum = sum.plus_product(basis[i], self.splat(nodal[i]));
        }
        sum
    }

    /// A vector's components along the tangents.
    #[inline(always)]
    pub fn along(&self, vector: Triple<S>) -> Pair<S> {
        [dot(self.tangent(0), vector), dot(self.tangent(1), vector)]
    }

    /// The reverse of that.
    #[inline(always)]
    pub fn in_space(&self, along: Pair<S>) -> Triple<S> {
        let [first, second] = [self.tangent(0), self.tangent(1)];
        three!(a => (along[0] * first[a]).plus_product(along[1], second[a]))
    }

    #[inline(always)]
    pub fn velocity<const N: usize>(&self, state: &LocalVector<N>) -> Velocity<S> {
        let values = self.values();
        let slopes = self.slopes();
        let u = three!(a => self.sum(&values, &state.velocity[a]));
        let first = self.along(three!(a => self.sum(&slopes[0], &state.velocity[a])));
        let second = self.along(three!(a => self.sum(&slopes[1], &state.velocity[a])));
        let across = dot(u, self.normal());
        let shape = self.shape();
        Velocity {
            du: [
                [
                    first[0] - across * shape[0][0],
                    second[0] - across * shape[0][1],
                ],
                [
                    first[1] - across * shape[1][0],
                    second[1] - across * shape[1][1],
                ],
            ],
            along: self.along(u),
            across,
            u,
        }
    }

    /// Adds (force, v).
    #[inline(always)]
    pub fn add_force<const N: usize>(&self, sums: &mut Sums<S, N>, force: Triple<S>) {
        let values = self.values();
        three!(a => spread(&mut sums.velocity[a], self.weight() * force[a], &values));
    }

    /// Adds (force, v) + (stress, D v).
    #[inline(always)]
    pub fn add_stress<const N: usize>(
        &self,
        sums: &mut Sums<S, N>,
        force: Triple<S>,
        stress: Tensor<S>,
    ) {
        let weight = self.weight();
        let shape = self.shape();
        let normal = self.normal();
        let bent = inner(stress[0], shape[0]) + inner(stress[1], shape[1]);
        let first = self.in_space([weight * stress[0][0], weight * stress[1][0]]);
        let second = self.in_space([weight * stress[0][1], weight * stress[1][1]]);
        let values = self.values::<N>();
        let slopes = self.slopes::<N>();
        for a in 0..3 {
            let tangential = weight * (force[a] - bent * normal[a]);
            for i in 0..N {
                sums.velocity[a][i] = sums.velocity[a][i]
                    .plus_product(tangential, values[i])
                    .plus_product(first[a], slopes[0][i])
                    .plus_product(second[a], slopes[1][i]);
            }
        }
    }
}

/// Of two vectors in the frame of the tangents.
#[inline(always)]
pub fn inner<S: Simd>(a: Pair<S>, b: Pair<S>) -> Lanes<S> {
    (a[0] * b[0]).plus_product(a[1], b[1])
}

/// `factor` × `tensor` + `diagonal` × I
#[inline(always)]
pub fn scaled<S: Simd>(factor: Lanes<S>, tensor: Tensor<S>, diagonal: Lanes<S>) -> Tensor<S> {
    [
        [
            diagonal.plus_product(factor, tensor[0][0]),
            factor * tensor[0][1],
        ],
        [
            factor * tensor[1][0],
            diagonal.plus_product(factor, tensor[1][1]),
        ],
    ]
}

impl<S: Simd> Velocity<S> {
    #[inline(always)]
    pub fn divergence(&self) -> Lanes<S> {
        self.du[0][0] + self.du[1][1]
    }

    /// n · curl u
    #[inline(always)]
    pub fn vorticity(&self) -> Lanes<S> {
        self.du[1][0] - self.du[0][1]
    }

    /// Twice E u, the symmetric part of D u.
    #[inline(always)]
    pub fn double_strain(&self) -> Tensor<S> {
        let [[first, upper], [lower, second]] = self.du;
        [
            [first + first, upper + lower],
            [upper + lower, second + second],
        ]
    }
}
