//! The quadrature points of one facet side by side, as vector registers take them.

use super::{Facet, Point, Rule, Weighted};
use std::borrow::Cow;

/// No rule has more. It is a multiple of the widths 1, 2 and 4.
pub const MOST_POINTS: usize = 12;

/// A value at each point of a facet, and zeros after the rule's last.
pub type PerPoint = [f64; MOST_POINTS];

/// How Γ moves behind a point of a facet. All is zero on a still surface.
#[derive(Debug, Clone, Copy, Default)]
pub struct Motion {
    /// w = −φ_t / |∇φ|, outwards.
    pub speed: f64,
    /// d P ∇φ_t / |∇φ| along each tangent. As the normal turns, the closest point slides along Γ
    /// at minus this velocity.
    pub slide: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct SurfacePoint {
    pub lambda: [f64; 4],
    pub weight: f64,
    /// Outward.
    pub normal: Point,
    /// Orthonormal, with t₁ × t₂ = n. Tangential tensors are written in this frame.
    pub tangents: [Point; 2],
    /// The surface derivative of each barycentric coordinate, along each tangent.
    pub rates: [[f64; 4]; 2],
    /// W; zero on facets.
    pub shape: [[f64; 2]; 2],
    pub motion: Motion,
}

impl SurfacePoint {
    /// A tensor of the tangents' frame, in the axes of space.
    #[inline(always)]
    pub fn in_space(&self, tensor: [[f64; 2]; 2]) -> nalgebra::Matrix3<f64> {
        let [t1, t2] = self.tangents;
        let [first, second] = tensor;
        t1 * (t1 * first[0] + t2 * first[1]).transpose()
            + t2 * (t1 * second[0] + t2 * second[1]).transpose()
    }
}

/// What is kept of a facet's [`SurfacePoint`]s. Their weights lie apart, since many forms need no more.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Frames {
    pub tangents: [[PerPoint; 3]; 2],
    /// The rates of the last three barycentric coordinates along each tangent.
    pub rates: [[PerPoint; 3]; 2],
    /// W₁₁, W₁₂ and W₂₂.
    pub shape: [PerPoint; 3],
}

/// The [`Motion`]s of a facet's points, side by side.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Motions {
    pub speed: PerPoint,
    pub slide: [PerPoint; 2],
}

impl Motions {
    #[inline(always)]
    pub(super) fn set(&mut self, k: usize, motion: &Motion) {
        self.speed[k] = motion.speed;
        self.slide[0][k] = motion.slide[0];
        self.slide[1][k] = motion.slide[1];
    }

    #[inline(always)]
    pub(super) fn get(&self, k: usize) -> Motion {
        Motion {
            speed: self.speed[k],
            slide: [self.slide[0][k], self.slide[1][k]],
        }
    }
}

impl Frames {
    #[inline(always)]
    pub(super) fn set(&mut self, k: usize, point: &SurfacePoint) {
        let [[first, mixed], [_, second]] = point.shape;
        for (a, entry) in [first, mixed, second].into_iter().enumerate() {
            self.shape[a][k] = entry;
            for b in 0..2 {
                self.tangents[b][a][k] = point.tangents[b][a];
                self.rates[b][a][k] = point.rates[b][a + 1];
            }
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, k: usize, place: Weighted<4>, motion: Motion) -> SurfacePoint {
        let at = |[a, b, c]: &[PerPoint; 3]| [a[k], b[k], c[k]];
        let tangents = [at(&self.tangents[0]).into(), at(&self.tangents[1]).into()];
        let completed = |[a, b, c]: [f64; 3]| [-(a + b + c), a, b, c];
        let [first, mixed, second] = at(&self.shape);
        SurfacePoint {
            lambda: place.at,
            weight: place.weight,
            normal: Point::cross(&tangents[0], &tangents[1]),
            rates: [completed(at(&self.rates[0])), completed(at(&self.rates[1]))],
            shape: [[first, mixed], [mixed, second]],
            tangents,
            motion,
        }
    }
}

/// For each of a facet's own coordinates, its value at the points of `rule`.
pub(super) fn coordinates(rule: Rule) -> [PerPoint; 3] {
    let mut rows = [[0.0; MOST_POINTS]; 3];
    for (k, point) in rule.iter().enumerate() {
        for (row, at) in rows.iter_mut().zip(point.at) {
            row[k] = at;
        }
    }
    rows
}

/// All that a kernel needs of one facet.
pub struct FacetPoints<'a> {
    pub facet: &'a Facet,
    /// The numbers of the facet's points among all the surface's.
    pub numbers: std::ops::Range<usize>,
    pub coordinates: &'a [PerPoint; 3],
    pub weights: &'a PerPoint,
    /// One. Flat facets keep none, so theirs are made on demand.
    pub(super) frames: Cow<'a, [Frames]>,
    /// How the points move; `None` on a still surface.
    pub motions: Option<&'a Motions>,
}

impl FacetPoints<'_> {
    #[inline(always)]
    pub fn frames(&self) -> &Frames {
        &self.frames[0]
    }
}
