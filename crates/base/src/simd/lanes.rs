//! Arithmetic on the widest vectors that the processor has, written as on plain numbers.

use pulp::Simd;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// Values in a row of a kernel's data: a multiple of every processor's vector width.
pub const WIDTH: usize = 8;

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Row {
    pub lanes: [f64; WIDTH],
}

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    simd: S,
    values: S::f64s,
}

impl<S: Simd> Lanes<S> {
    /// Vectors in a row.
    pub const PARTS: usize = WIDTH / S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self {
            simd,
            values: simd.splat_f64s(value),
        }
    }

    #[inline(always)]
    pub fn load(simd: S, row: &Row, part: usize) -> Self {
        Self {
            simd,
            values: bytemuck::cast_slice(&row.lanes)[part],
        }
    }

    #[inline(always)]
    pub fn store(self, row: &mut Row, part: usize) {
        bytemuck::cast_slice_mut(&mut row.lanes)[part] = self.values;
    }

    /// The first of `values`.
    #[inline(always)]
    pub fn read(simd: S, values: &[f64]) -> Self {
        Self {
            simd,
            values: bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..S::F64_LANES])),
        }
    }

    #[inline(always)]
    pub fn write(self, values: &mut [f64]) {
        values[..S::F64_LANES].copy_from_slice(bytemuck::cast_slice(&[self.values]));
    }

    #[inline(always)]
    pub fn add_to(self, sums: &mut [f64]) {
        (Self::read(self.simd, sums) + self).write(sums);
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        self.simd.reduce_sum_f64s(self.values)
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.simd.reduce_max_f64s(self.values)
    }

    #[inline(always)]
    pub fn finite_or_zero(self) -> Self {
        let simd = self.simd;
        let is_finite =
            simd.less_than_f64s(simd.abs_f64s(self.values), simd.splat_f64s(f64::INFINITY));
        Self {
            values: simd.select_f64s(is_finite, self.values, simd.splat_f64s(0.0)),
            simd,
        }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self {
            simd: self.simd,
            values: self.simd.sqrt_f64s(self.values),
        }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self {
            simd: self.simd,
            values: self.simd.max_f64s(self.values, other.values),
        }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self {
            simd: self.simd,
            values: self.simd.min_f64s(self.values, other.values),
        }
    }

    /// `then` in the lanes in which this is above `bound`, and `otherwise` in the others.
    #[inline(always)]
    pub fn if_above(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let simd = self.simd;
        let is_above = simd.greater_than_f64s(self.values, bound.values);
        Self {
            values: simd.select_f64s(is_above, then.values, otherwise.values),
            simd,
        }
    }

    /// self + a × b
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            simd: self.simd,
            values: self.simd.mul_add_e_f64s(a.values, b.values, self.values),
        }
    }
}

/// Turns quads, which are four numbers side by side in memory, into four vectors with a quad in each lane; and back.
pub struct Transposer<S> {
    simd: S,
    /// The shuffles take the lanes in this order.
    lanes: [usize; WIDTH],
}

impl<S: Simd> Transposer<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let mut transposer = Self {
            simd,
            lanes: std::array::from_fn(|lane| lane),
        };
        let [numbers, ..] = transposer.vectors(|k| [k as f64; 4]);
        for (lane, &k) in bytemuck::cast_slice::<_, f64>(&[numbers.values])
            .iter()
            .enumerate()
        {
            transposer.lanes[k as usize] = lane;
        }
        transposer
    }

    #[inline(always)]
    pub fn vectors(&self, quad_of_lane: impl Fn(usize) -> [f64; 4]) -> [Lanes<S>; 4] {
        let simd = self.simd;
        let mut vectors = [simd.splat_f64s(0.0); 4];
        for (quad, &lane) in bytemuck::cast_slice_mut(&mut vectors)
            .iter_mut()
            .zip(&self.lanes)
        {
            *quad = quad_of_lane(lane);
        }
        let vectors = simd.deinterleave_shfl_f64s(vectors);
        std::array::from_fn(|k| Lanes {
            simd,
            values: vectors[k],
        })
    }

    /// Calls `take` with each lane and its quad.
    #[inline(always)]
    pub fn quads(&self, vectors: [Lanes<S>; 4], mut take: impl FnMut(usize, [f64; 4])) {
        let quads = self
            .simd
            .interleave_shfl_f64s(std::array::from_fn::<_, 4, _>(|k| vectors[k].values));
        for (&quad, &lane) in bytemuck::cast_slice(&quads).iter().zip(&self.lanes) {
            take(lane, quad);
        }
    }
}

pub const fn lanes_in<S: Simd>(_: S) -> usize {
    S::F64_LANES
}

/// The first lane of each vector that the first `count` lanes of a batch fall into.
#[inline(always)]
pub fn vector_starts<S: Simd>(_: S, count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(S::F64_LANES)).map(|vector| vector * S::F64_LANES)
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::splat(self.simd, 0.0) - self
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self {
                    simd: self.simd,
                    values: self.simd.$instruction(self.values, other.values),
                }
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// `[body; 3]` with `k` = 0, 1, 2. A closure would not inherit the kernel's instruction set.
#[macro_export]
macro_rules! three {
    ($k:ident => $body:expr) => {
        [
            {
                let $k: usize = 0;
                $body
            },
            {
                let $k: usize = 1;
                $body
            },
            {
                let $k: usize = 2;
                $body
            },
        ]
    };
}

#[inline(always)]
pub fn dot<S: Simd>(a: [Lanes<S>; 3], b: [Lanes<S>; 3]) -> Lanes<S> {
    (a[0] * b[0])
        .plus_product(a[1], b[1])
        .plus_product(a[2], b[2])
}
