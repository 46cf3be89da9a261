//! Functions of x, y and z that are given by numbers on a lattice: quintic B-splines.
//!
//! A spline has megabytes of coefficients, and graphs are copied freely. So each spline is kept once, for as long as the
//! process lives, and a graph holds a [`SplineId`]. That is written out as the hash of the coefficients.

use super::batch::{BATCH, Lanes};
use pulp::Simd;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};
use std::array::from_fn;
use std::sync::{Arc, Mutex};
use tracelab_base::parallel::locked;
use tracelab_base::simd::{Lanes as Vector, in_lanes, lanes_in, three};

/// The coefficients along one axis that a point depends on.
const WIDTH: usize = 6;
/// That many, rounded up to whole vector registers.
const ROW: usize = 8;
/// 120 times the six B-splines of one interval, as polynomials in the place within it.
const QUINTIC: [[f64; WIDTH]; WIDTH] = [
    [1.0, -5.0, 10.0, -10.0, 5.0, -1.0],
    [26.0, -50.0, 20.0, 20.0, -20.0, 5.0],
    [66.0, 0.0, -60.0, 0.0, 30.0, -10.0],
    [26.0, 50.0, 20.0, -20.0, -20.0, 10.0],
    [1.0, 5.0, 10.0, 10.0, 5.0, -5.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
];

/// How often a function is differentiated along x, y and z.
pub type Orders = [u8; 3];
/// A derivative of a higher order along any axis is zero.
pub const HIGHEST_ORDER: u8 = 5;

/// Outside its lattice, a spline goes on as the distance from that lattice does.
#[derive(Debug, Serialize, Deserialize)]
pub struct Spline {
    pub origin: [f64; 3],
    pub spacing: f64,
    /// Nodes along each axis; at least eight.
    pub counts: [usize; 3],
    /// A coefficient for each node. The last axis changes fastest.
    #[serde(with = "tracelab_base::packed")]
    pub coefficients: Vec<f64>,
}

/// A weight for each node along one axis that a point depends on, and then zeros.
type Weights = [f64; ROW];
/// For one order of derivative, the coefficients of those weights as polynomials in the place within an interval.
type Polynomial = [Weights; WIDTH];

/// The weights of the first `N` orders of derivative, at a place `within` an interval.
#[inline(always)]
fn weights_at<S: Simd, const N: usize>(
    simd: S,
    polynomials: &[Polynomial; N],
    within: f64,
) -> [Weights; N] {
    let mut weights = [[0.0; ROW]; N];
    let within = Vector::splat(simd, within);
    for (order, (weights, polynomial)) in weights.iter_mut().zip(polynomials).enumerate() {
        for first in (0..WIDTH).step_by(lanes_in(simd)) {
            let mut sum = Vector::splat(simd, 0.0);
            for coefficients in polynomial[..WIDTH.saturating_sub(order)].iter().rev() {
                sum = Vector::read(simd, &coefficients[first..]).plus_product(sum, within);
            }
            sum.write(&mut weights[first..]);
        }
    }
    weights
}

impl Spline {
    /// The polynomials of the first `N` orders of derivative.
    fn polynomials<const N: usize>(&self) -> [Polynomial; N] {
        let mut next: Polynomial = from_fn(|power| {
            from_fn(|node| {
                QUINTIC
                    .get(node)
                    .map_or(0.0, |spline| spline[power] / 120.0)
            })
        });
        from_fn(|_| {
            let derivative = from_fn(|power| {
                next.get(power + 1).map_or([0.0; ROW], |higher| {
                    higher.map(|coefficient| coefficient * (power + 1) as f64 / self.spacing)
                })
            });
            std::mem::replace(&mut next, derivative)
        })
    }

    /// For each point, its place along an `axis` in spacings, held within the lattice; and how far it is beyond that.
    fn along(&self, axis: usize, at: &Lanes) -> [Lanes; 2] {
        // A row is read past the nodes that count, and that must stay within the lattice.
        let last = (self.counts[axis] - ROW + 3) as f64 - 1e-9;
        let places = at.map(|coordinate| (coordinate - self.origin[axis]) / self.spacing);
        let kept = places.map(|place| place.max(2.0).min(last));
        [
            kept,
            from_fn(|lane| (places[lane] - kept[lane]) * self.spacing),
        ]
    }

    /// The derivatives of up to `N` − 1 along z, and `N` − 1 along x and y together. Sums are taken one axis at a time,
    /// with a row along z in vector registers.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "the indices are those of the tensor product"
    )]
    fn within_lattice<S: Simd, const N: usize>(
        &self,
        simd: S,
        places: [&Lanes; 3],
        wanted: &[Orders],
        results: &mut [Lanes],
    ) {
        let ([_, rows, length], polynomials) = (self.counts, self.polynomials::<N>());
        let zero = Vector::splat(simd, 0.0);
        for lane in 0..BATCH {
            let nodes = three!(axis => places[axis][lane] as usize);
            let [x, y, z] = three!(axis => weights_at(simd, &polynomials, places[axis][lane] - nodes[axis] as f64));
            let corner = ((nodes[0] - 2) * rows + nodes[1] - 2) * length + nodes[2] - 2;
            let mut along_z = [[[0.0; ROW]; N]; N];
            for first in (0..WIDTH).step_by(lanes_in(simd)) {
                let mut sums = [[zero; N]; N];
                for j in 0..WIDTH {
                    let mut along_x = [zero; N];
                    for i in 0..WIDTH {
                        let row = Vector::read(
                            simd,
                            &self.coefficients[corner + (i * rows + j) * length + first..],
                        );
                        for a in 0..N {
                            along_x[a] = along_x[a].plus_product(Vector::splat(simd, x[a][i]), row);
                        }
                    }
                    for a in 0..N {
                        for b in 0..N - a {
                            sums[a][b] =
                                sums[a][b].plus_product(Vector::splat(simd, y[b][j]), along_x[a]);
                        }
                    }
                }
                for a in 0..N {
                    for b in 0..N - a {
                        sums[a][b].write(&mut along_z[a][b][first..]);
                    }
                }
            }
            for (&[a, b, c], result) in wanted.iter().zip(&mut *results) {
                let (row, weights) = (&along_z[usize::from(a)][usize::from(b)], &z[usize::from(c)]);
                let mut sum = zero;
                for first in (0..WIDTH).step_by(lanes_in(simd)) {
                    sum = sum.plus_product(
                        Vector::read(simd, &row[first..]),
                        Vector::read(simd, &weights[first..]),
                    );
                }
                result[lane] = sum.total();
            }
        }
    }

    /// Each of the `wanted` derivatives, at a batch of points.
    pub fn evaluate(&self, at: [&Lanes; 3], wanted: &[Orders], results: &mut [Lanes]) {
        let highest = wanted.iter().map(|&[a, b, c]| (a + b).max(c)).max();
        let axes = [0, 1, 2].map(|axis| self.along(axis, at[axis]));
        let places = axes.each_ref().map(|[kept, _]| kept);
        in_lanes!(simd => match highest.unwrap_or(0) {
            0 => self.within_lattice::<_, 1>(simd, places, wanted, results),
            1 => self.within_lattice::<_, 2>(simd, places, wanted, results),
            2 => self.within_lattice::<_, 3>(simd, places, wanted, results),
            3 => self.within_lattice::<_, 4>(simd, places, wanted, results),
            _ => self.within_lattice::<_, { 2 * WIDTH - 1 }>(simd, places, wanted, results),
        });
        for lane in 0..BATCH {
            let beyond = axes.each_ref().map(|[_, beyond]| beyond[lane]);
            if beyond == [0.0; 3] {
                continue;
            }
            let distance = beyond.iter().map(|part| part * part).sum::<f64>().sqrt();
            for (orders, result) in wanted.iter().zip(&mut *results) {
                let outwards = (0..3).find(|&axis| orders[axis] > 0 && beyond[axis] != 0.0);
                result[lane] = match (orders.iter().sum::<u8>(), outwards) {
                    (0, _) => result[lane] + distance,
                    (_, None) => result[lane],
                    (1, Some(axis)) => beyond[axis] / distance,
                    _ => 0.0,
                };
            }
        }
    }

    /// One derivative at one point. For many points, use [`Spline::evaluate`].
    pub fn at(&self, point: [f64; 3], orders: Orders) -> f64 {
        let mut result = [[0.0; BATCH]];
        self.evaluate(
            point.map(|coordinate| [coordinate; BATCH]).each_ref(),
            &[orders],
            &mut result,
        );
        result[0][0]
    }
}

/// Every spline of this process, with its hash.
static SPLINES: Mutex<Vec<(String, Arc<Spline>)>> = Mutex::new(Vec::new());

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SplineId(u32);

impl SplineId {
    /// Keeps `spline`, unless an equal one is kept already.
    pub fn keep(spline: Spline) -> Self {
        let mut hasher = Sha256::new();
        hasher.update(format!(
            "{:?}",
            (spline.origin, spline.spacing, spline.counts)
        ));
        for chunk in spline.coefficients.chunks(4096) {
            hasher.update(Vec::from_iter(
                chunk.iter().flat_map(|value| value.to_le_bytes()),
            ));
        }
        let hash: String = hasher
            .finalize()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        let mut all = locked(&SPLINES);
        let known = all.iter().position(|(other, _)| *other == hash);
        Self(known.unwrap_or_else(|| {
            all.push((hash, Arc::new(spline)));
            all.len() - 1
        }) as u32)
    }

    pub fn spline(self) -> Arc<Spline> {
        locked(&SPLINES)[self.0 as usize].1.clone()
    }
}

impl Serialize for SplineId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&locked(&SPLINES)[self.0 as usize].0)
    }
}

/// The spline must have been kept before.
impl<'a> Deserialize<'a> for SplineId {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        let hash = String::deserialize(deserializer)?;
        let number = locked(&SPLINES)
            .iter()
            .position(|(other, _)| *other == hash);
        number
            .map(|number| Self(number as u32))
            .ok_or_else(|| serde::de::Error::custom("its shape has not been loaded"))
    }
}

#[test]
fn a_spline_reproduces_a_polynomial_with_its_derivatives() {
    // Coefficients that are linear along each axis give that same function.
    let node = |k: usize| [k / 144, k / 12 % 12, k % 12].map(|index| 0.5 * index as f64);
    let spline = Spline {
        origin: [0.0; 3],
        spacing: 0.5,
        counts: [12; 3],
        coefficients: (0..12 * 144)
            .map(node)
            .map(|[x, y, z]| x * y * z + 2.0 * y + z * z)
            .collect(),
    };
    let [x, y, z] = [1.3, 2.1, 2.72];
    // The B-spline has the variance of half a squared spacing.
    let value = x * y * z + 2.0 * y + z * z + 0.125;
    for (orders, expected) in [
        ([0, 0, 0], value),
        ([0, 1, 0], x * z + 2.0),
        ([1, 0, 1], y),
        ([0, 0, 2], 2.0),
        ([1, 1, 1], 1.0),
        ([3, 2, 0], 0.0),
    ] {
        assert!(
            (spline.at([x, y, z], orders) - expected).abs() < 1e-10,
            "{orders:?}"
        );
    }
    assert!((spline.at([-3.0, y, z], [0; 3]) - spline.at([1.0, y, z], [0; 3]) - 4.0).abs() < 1e-10);
}
