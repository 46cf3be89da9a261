//! Points on the facets that carry all that a form needs of the surface.
//!
//! On facets they integrate over Γ_h, with the normal n_h. On exact geometry a point x stands for
//! its closest point y on Γ. With d = (x − y)·n and the shape operator W at y,
//!
//! ```text
//! weight on Γ = weight on the facet × (m·n) / det(I + dW)
//! ∇_Γ = L ∇,   L = (I + dW)(I − m nᵀ / (m·n))
//! ```

use super::level_set::{Jet, Rate};
use super::{Facet, GeometryError, Mesh, Point, Rule, Weighted};
use crate::formula::BATCH;
use crate::parallel;
use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

/// Facets that one task projects.
const TASK: usize = 4 * BATCH;

/// Below this, m·n or an eigenvalue of I + dW is too near to a fold of the map onto Γ.
const SAFE: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Geometry {
    Facets,
    Exact,
}

/// How Γ moves behind a point of a facet. All is zero on a still surface.
#[derive(Debug, Clone, Copy, Default)]
pub struct Motion {
    /// w = −φ_t / |∇φ|, outwards.
    pub speed: f64,
    /// d P ∇φ_t / |∇φ| along each tangent. As the normal turns, the closest point slides along Γ
    /// at minus this velocity.
    pub slide: [f64; 2],
}

impl Motion {
    fn new(offset: &Point, jet: &Jet, rate: &Rate, sign: f64) -> Self {
        let slope = sign * jet.gradient.norm();
        let normal = jet.gradient / slope;
        let slide = |tangent: Point| offset.dot(&normal) * tangent.dot(&rate.gradient) / slope;
        let [t1, t2] = frame(&normal);
        Self {
            speed: -rate.value / slope,
            slide: [slide(t1), slide(t2)],
        }
    }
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
    pub fn in_space(&self, tensor: [[f64; 2]; 2]) -> Matrix3<f64> {
        let [t1, t2] = self.tangents;
        let [first, second] = tensor;
        t1 * (t1 * first[0] + t2 * first[1]).transpose()
            + t2 * (t1 * second[0] + t2 * second[1]).transpose()
    }
}

/// What is kept of a point on exact geometry.
#[derive(Clone, Copy, Default)]
struct Lifted {
    /// The weight on Γ over that on the facet.
    stretch: f64,
    normal: Point,
    /// Lᵀ t for each tangent t.
    lift: [Point; 2],
    shape: [[f64; 2]; 2],
    /// The least of m·n and the eigenvalues of I + dW.
    margin: f64,
}

/// Two tangents for a unit normal, by the formula of Duff et al. (2017), which needs no root.
fn frame(n: &Point) -> [Point; 2] {
    let sign = 1f64.copysign(n.z);
    let a = -1.0 / (sign + n.z);
    let b = n.x * n.y * a;
    [
        Point::new(1.0 + sign * n.x * n.x * a, sign * b, -sign * n.x),
        Point::new(b, sign + n.y * n.y * a, -n.y),
    ]
}

impl Lifted {
    fn new(offset: &Point, m: &Point, jet: &Jet, sign: f64) -> Self {
        let slope = sign * jet.gradient.norm();
        let normal = jet.gradient / slope;
        let [t1, t2] = frame(&normal);
        let (bent1, bent2) = (jet.hessian * t1 / slope, jet.hessian * t2 / slope);
        let twist = t1.dot(&bent2);
        let shape = [[t1.dot(&bent1), twist], [twist, t2.dot(&bent2)]];
        let d = offset.dot(&normal);
        let tilt = m.dot(&normal);
        // The entries of I + dW.
        let p = 1.0 + d * shape[0][0];
        let q = d * twist;
        let r = 1.0 + d * shape[1][1];
        let into_facet = |t: Point| t - normal * (m.dot(&t) / tilt);
        let least = (p + r) / 2.0 - ((p - r).powi(2) / 4.0 + q * q).sqrt();
        Self {
            stretch: tilt / (p * r - q * q),
            lift: [into_facet(p * t1 + q * t2), into_facet(q * t1 + r * t2)],
            margin: if least < tilt || least.is_nan() {
                least
            } else {
                tilt
            },
            normal,
            shape,
        }
    }
}

/// The points of one rule on every facet, facet by facet.
pub struct Quadrature {
    pub rule: Rule,
    /// The closest point on Γ to each.
    pub feet: Vec<Point>,
    /// Empty on facets.
    lifted: Vec<Lifted>,
    /// Empty on a still surface.
    motions: Vec<Motion>,
}

impl Quadrature {
    pub fn new(mesh: &Mesh, geometry: Geometry, rule: Rule) -> Result<Self, GeometryError> {
        let count = mesh.facets.len() * rule.len();
        let mut feet = vec![Point::zeros(); count];
        let mut lifted = Vec::new();
        if geometry == Geometry::Exact {
            lifted.resize(count, Lifted::default());
        }
        let mut lifted_parts: Vec<_> = lifted.chunks_mut(TASK * rule.len()).collect();
        lifted_parts.resize_with(mesh.facets.len().div_ceil(TASK), Default::default);
        let tasks = mesh
            .facets
            .chunks(TASK)
            .zip(feet.chunks_mut(TASK * rule.len()));
        let fill = |((facets, feet), lifted)| Self::fill(mesh, rule, facets, feet, lifted);
        let results = parallel::map(tasks.zip(lifted_parts), fill);
        let motions = results.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        Ok(Self {
            rule,
            feet,
            lifted,
            motions,
        })
    }

    /// Finds the `feet` of the points on `facets`, and as many of `lifted` as there are. Returns
    /// their motions, if the surface moves.
    fn fill(
        mesh: &Mesh,
        rule: Rule,
        facets: &[Facet],
        feet: &mut [Point],
        lifted: &mut [Lifted],
    ) -> Result<Vec<Motion>, GeometryError> {
        let mut points = Vec::with_capacity(feet.len());
        for facet in facets {
            let cell = mesh.cell_of(facet);
            points.extend(
                rule.iter()
                    .map(|point| mesh.position(cell, &facet.lambda(&point.at))),
            );
        }
        feet.copy_from_slice(&mesh.project(&points)?);
        let rates = mesh.level_set.rates(&feet[..lifted.len()]);
        let mut motions = Vec::with_capacity(rates.len());
        let jets = mesh.level_set.jets(&feet[..lifted.len()]);
        for (k, jet) in jets.iter().enumerate() {
            let offset = points[k] - feet[k];
            lifted[k] = Lifted::new(&offset, &facets[k / rule.len()].normal, jet, mesh.sign);
            if let Some(rate) = rates.get(k) {
                motions.push(Motion::new(&offset, jet, rate, mesh.sign));
            }
        }
        Ok(motions)
    }

    /// Whether the facets map onto Γ one to one.
    pub fn check(&self, mesh: &Mesh) -> Result<(), GeometryError> {
        let is_folded = |point: &Lifted| point.margin.is_nan() || point.margin < SAFE;
        match self.lifted.iter().position(is_folded) {
            Some(k) => Err(GeometryError::TooCoarse {
                place: self.feet[k],
                h: mesh.h,
            }),
            None => Ok(()),
        }
    }

    /// Only the barycentric coordinates and the weights of [`Quadrature::points`].
    pub fn weights<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = Weighted<4>> + 'a {
        let facet = &mesh.facets[number];
        self.rule
            .iter()
            .zip(number * self.rule.len()..)
            .map(move |(point, k)| {
                let stretch = self.lifted.get(k).map_or(1.0, |lifted| lifted.stretch);
                Weighted {
                    at: facet.lambda(&point.at),
                    weight: point.weight * facet.area * stretch,
                }
            })
    }

    /// Those of facet number `number`.
    pub fn points<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = SurfacePoint> + 'a {
        let facet = &mesh.facets[number];
        let first = number * self.rule.len();
        self.weights(mesh, number)
            .zip(first..)
            .map(move |(Weighted { at: lambda, weight }, k)| {
                let motion = self.motions.get(k).copied().unwrap_or_default();
                surface_point(
                    mesh,
                    facet,
                    Weighted { at: lambda, weight },
                    self.lifted.get(k),
                    motion,
                )
            })
    }

    /// The point, of no weight, that stands for `foot` of Γ; and its cell.
    pub fn behind(&self, mesh: &Mesh, foot: &Point) -> Option<(usize, SurfacePoint)> {
        let jet = &mesh.level_set.jets(&[*foot])[0];
        let found = mesh.behind(foot, &jet.gradient.normalize())?;
        let facet = mesh.facets.get(
            mesh.facets
                .partition_point(|facet| (facet.cell as usize) < found.cell),
        )?;
        let offset = mesh.position(mesh.cell_of(facet), &found.lambda) - foot;
        let lifted =
            (!self.lifted.is_empty()).then(|| Lifted::new(&offset, &facet.normal, jet, mesh.sign));
        let rates = mesh.level_set.rates(&[*foot]);
        let motion = rates
            .first()
            .map(|rate| Motion::new(&offset, jet, rate, mesh.sign));
        let at = Weighted {
            at: found.lambda,
            weight: 0.0,
        };
        Some((
            found.cell,
            surface_point(mesh, facet, at, lifted.as_ref(), motion.unwrap_or_default()),
        ))
    }
}

#[inline(always)]
fn surface_point(
    mesh: &Mesh,
    facet: &Facet,
    Weighted { at: lambda, weight }: Weighted<4>,
    lifted: Option<&Lifted>,
    motion: Motion,
) -> SurfacePoint {
    let cell = mesh.cell_of(facet);
    let normal = match lifted {
        Some(lifted) => lifted.normal,
        None => cell
            .slope(&lambda)
            .try_normalize(0.0)
            .unwrap_or(facet.normal),
    };
    let tangents = frame(&normal);
    let lift = lifted.map_or(tangents, |lifted| lifted.lift);
    let shape = lifted.map_or([[0.0; 2]; 2], |lifted| lifted.shape);
    let rates = [cell.rates(&lift[0], mesh.h), cell.rates(&lift[1], mesh.h)];
    SurfacePoint {
        lambda,
        weight,
        normal,
        tangents,
        rates,
        shape,
        motion,
    }
}
