//! Functions of x, y and z that are given by numbers on a lattice: quintic B-splines.
//!
//! A spline has megabytes of coefficients, and graphs are copied freely. So each spline is kept once, for as long as the
//! process lives, and a graph holds a [`SplineId`]. That is written out as the hash of the coefficients.

use super::tape::{BATCH, Lanes};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};
use std::sync::{Arc, Mutex};
use tracelab_base::parallel::locked;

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

/// Where the points of a batch lie along one axis of the lattice.
struct Along {
    /// The first node that each depends on.
    first: [usize; BATCH],
    /// How far each is beyond the lattice.
    beyond: Lanes,
    /// For each order of derivative, the weight of each of those nodes.
    weights: Vec<[Lanes; WIDTH]>,
}

impl Spline {
    #[inline(always)]
    fn along(&self, axis: usize, at: &Lanes, highest: usize) -> Along {
        // A row is read past the nodes that count, and that must stay within the lattice.
        let last = (self.counts[axis] - ROW + 3) as f64 - 1e-9;
        let mut along = Along {
            first: [0; BATCH],
            beyond: [0.0; BATCH],
            weights: vec![[[0.0; BATCH]; WIDTH]; highest + 1],
        };
        let mut within = [0.0; BATCH];
        for lane in 0..BATCH {
            let place = (at[lane] - self.origin[axis]) / self.spacing;
            let kept = place.max(2.0).min(last);
            along.beyond[lane] = (place - kept) * self.spacing;
            along.first[lane] = kept as usize - 2;
            within[lane] = kept - kept.floor();
        }
        for (node, polynomial) in QUINTIC.into_iter().enumerate() {
            let mut polynomial = polynomial.map(|coefficient| coefficient / 120.0);
            for (order, weights) in along.weights.iter_mut().enumerate() {
                for &coefficient in polynomial[..WIDTH - order].iter().rev() {
                    for lane in 0..BATCH {
                        weights[node][lane] = weights[node][lane] * within[lane] + coefficient;
                    }
                }
                for power in 1..WIDTH {
                    polynomial[power - 1] = polynomial[power] * power as f64 / self.spacing;
                }
            }
        }
        along
    }

    /// The derivatives of up to `N` − 1 along x, and `N` − 1 in all. Sums are taken one axis at a time, with a row along z in a vector register.
    #[inline(always)]
    fn within_lattice<const N: usize>(
        &self,
        [x, y, z]: &[Along; 3],
        wanted: &[Orders],
        results: &mut [Lanes],
    ) {
        let [_, rows, length] = self.counts;
        for lane in 0..BATCH {
            let mut sums = [[[0.0; ROW]; N]; N];
            for j in 0..WIDTH {
                let mut along_x = [[0.0; ROW]; N];
                for i in 0..WIDTH {
                    let start =
                        ((x.first[lane] + i) * rows + y.first[lane] + j) * length + z.first[lane];
                    let row: &[f64; ROW] = self.coefficients[start..]
                        .first_chunk()
                        .expect("the row is in the lattice");
                    for (a, sum) in along_x.iter_mut().enumerate() {
                        let weight = x.weights[a][i][lane];
                        for k in 0..ROW {
                            sum[k] += weight * row[k];
                        }
                    }
                }
                for a in 0..N {
                    for b in 0..N - a {
                        let weight = y.weights[b][j][lane];
                        for k in 0..ROW {
                            sums[a][b][k] += weight * along_x[a][k];
                        }
                    }
                }
            }
            for (&[a, b, c], result) in wanted.iter().zip(&mut *results) {
                let (sum, weights) = (
                    &sums[usize::from(a)][usize::from(b)],
                    &z.weights[usize::from(c)],
                );
                result[lane] = (0..WIDTH).map(|k| sum[k] * weights[k][lane]).sum();
            }
        }
    }

    /// Each of the `wanted` derivatives, at a batch of points.
    pub fn evaluate(&self, at: [&Lanes; 3], wanted: &[Orders], results: &mut [Lanes]) {
        let highest = wanted
            .iter()
            .map(|&[a, b, c]| (a + b).max(c))
            .max()
            .unwrap_or(0);
        let count = match usize::from(highest) {
            low @ 0..=3 => low + 1,
            _ => 2 * WIDTH - 1,
        };
        let axes = tracelab_base::simd::vectorised!({
            let mut axes = [
                self.along(0, at[0], count.min(WIDTH) - 1),
                self.along(1, at[1], count.min(WIDTH) - 1),
                self.along(2, at[2], count.min(WIDTH) - 1),
            ];
            axes.iter_mut()
                .for_each(|axis| axis.weights.resize(count, [[0.0; BATCH]; WIDTH]));
            match count {
                1 => self.within_lattice::<1>(&axes, wanted, results),
                2 => self.within_lattice::<2>(&axes, wanted, results),
                3 => self.within_lattice::<3>(&axes, wanted, results),
                4 => self.within_lattice::<4>(&axes, wanted, results),
                _ => self.within_lattice::<{ 2 * WIDTH - 1 }>(&axes, wanted, results),
            }
            axes
        });
        for lane in 0..BATCH {
            let beyond = [0, 1, 2].map(|axis| axes[axis].beyond[lane]);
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
