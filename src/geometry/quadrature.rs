//! Points on the facets that carry all that a form needs of the surface.
//!
//! On facets they integrate over Γ_h, with the normal n_h. On exact geometry a point x stands for
//! its closest point y on Γ. With d = (x − y)·n and the shape operator W at y,
//!
//! ```text
//! weight on Γ = weight on the facet × (m·n) / det(I + dW)
//! ∇_Γ = L ∇,   L = (I + dW)(I − m nᵀ / (m·n))
//! ```

use super::level_set::Jet;
use super::{Facet, GeometryError, Mesh, Point, Rule, tetrahedron_rule};
use crate::formula::BATCH;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::array::from_fn;

/// Below this, m·n or an eigenvalue of I + dW is too near to a fold of the map onto Γ.
const SAFE: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Geometry {
    Facets,
    Exact,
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
        let (normal, tangents) = (jet.gradient / slope, frame(&(jet.gradient / slope)));
        let shape = tangents.map(|a| tangents.map(|b| a.dot(&(jet.hessian * b)) / slope));
        let (d, tilt) = (offset.dot(&normal), m.dot(&normal));
        let widening: [[f64; 2]; 2] = from_fn(|a| from_fn(|b| f64::from(a == b) + d * shape[a][b]));
        let [[p, q], [_, r]] = widening;
        let along = widening.map(|row| row[0] * tangents[0] + row[1] * tangents[1]);
        let least = (p + r) / 2.0 - ((p - r).powi(2) / 4.0 + q * q).sqrt();
        Self {
            stretch: tilt / (p * r - q * q),
            lift: along.map(|t| t - normal * (m.dot(&t) / tilt)),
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
}

impl Quadrature {
    pub fn new(mesh: &Mesh, geometry: Geometry, rule: Rule) -> Result<Self, GeometryError> {
        let (mut feet, group) = (
            vec![Point::zeros(); mesh.facets.len() * rule.len()],
            4 * BATCH,
        );
        let mut lifted = vec![
            Lifted::default();
            if geometry == Geometry::Exact {
                feet.len()
            } else {
                0
            }
        ];
        let mut parts: Vec<_> = lifted.chunks_mut(group * rule.len()).collect();
        parts.resize_with(mesh.facets.len().div_ceil(group), Default::default);
        let fill = |(facets, feet, lifted): (&[Facet], &mut [Point], &mut [Lifted])| {
            let on = |facet| {
                rule.iter().map(move |(mu, _)| {
                    mesh.position(mesh.cell_of(facet), &Facet::lambda(facet, mu))
                })
            };
            let points: Vec<_> = facets.iter().flat_map(on).collect();
            feet.copy_from_slice(&mesh.project(&points)?);
            for (k, jet) in mesh
                .level_set
                .jets(&feet[..lifted.len()])
                .iter()
                .enumerate()
            {
                lifted[k] = Lifted::new(
                    &(points[k] - feet[k]),
                    &facets[k / rule.len()].normal,
                    jet,
                    mesh.sign,
                );
            }
            Ok(())
        };
        let done: Vec<_> = (
            mesh.facets.par_chunks(group),
            feet.par_chunks_mut(group * rule.len()),
            parts,
        )
            .into_par_iter()
            .map(fill)
            .collect();
        done.into_iter().collect::<Result<(), _>>()?;
        Ok(Self { rule, feet, lifted })
    }

    /// Whether the facets map onto Γ one to one.
    pub fn check(&self, mesh: &Mesh) -> Result<(), GeometryError> {
        let folded = self
            .lifted
            .iter()
            .position(|point| point.margin.is_nan() || point.margin < SAFE);
        folded.map_or(Ok(()), |k| {
            Err(GeometryError::TooCoarse(self.feet[k], mesh.h))
        })
    }

    /// Only the barycentric coordinates and the weights of [`Quadrature::points`].
    pub fn weights<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = ([f64; 4], f64)> + 'a {
        let facet = &mesh.facets[number];
        self.rule
            .iter()
            .zip(number * self.rule.len()..)
            .map(move |((mu, weight), k)| {
                (
                    facet.lambda(mu),
                    weight * facet.area * self.lifted.get(k).map_or(1.0, |lifted| lifted.stretch),
                )
            })
    }

    /// Those of facet number `number`.
    pub fn points<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = SurfacePoint> + 'a {
        let (facet, first) = (&mesh.facets[number], number * self.rule.len());
        let cell = mesh.cell_of(facet);
        self.weights(mesh, number)
            .zip(first..)
            .map(move |((lambda, weight), k)| {
                let lifted = self.lifted.get(k);
                let normal = lifted.map_or_else(
                    || {
                        cell.slope(&lambda)
                            .try_normalize(0.0)
                            .unwrap_or(facet.normal)
                    },
                    |lifted| lifted.normal,
                );
                let tangents = frame(&normal);
                let (lift, shape) = lifted.map_or((tangents, [[0.0; 2]; 2]), |lifted| {
                    (lifted.lift, lifted.shape)
                });
                let rates = [cell.rates(&lift[0], mesh.h), cell.rates(&lift[1], mesh.h)];
                SurfacePoint {
                    lambda,
                    weight,
                    normal,
                    tangents,
                    rates,
                    shape,
                }
            })
    }
}

/// A quadrature point in a cell of the band.
pub struct BandPoint {
    pub lambda: [f64; 4],
    pub weight: f64,
    /// The derivative of each barycentric coordinate along the normal.
    pub rates: [f64; 4],
}

pub struct BandQuadrature {
    rule: Vec<([f64; 4], f64)>,
    /// On exact geometry, the normal at each point's closest point; zero where there is none.
    normals: Vec<Point>,
}

impl BandQuadrature {
    pub fn new(mesh: &Mesh, geometry: Geometry) -> Self {
        let rule = tetrahedron_rule();
        let mut normals = vec![
            Point::zeros();
            if geometry == Geometry::Exact {
                mesh.cells.len() * rule.len()
            } else {
                0
            }
        ];
        normals
            .par_chunks_mut(BATCH * rule.len())
            .zip(mesh.cells.par_chunks(BATCH))
            .for_each(|(normals, cells)| {
                let points: Vec<_> = cells
                    .iter()
                    .flat_map(|cell| rule.iter().map(|(lambda, _)| mesh.position(cell, lambda)))
                    .collect();
                let feet = mesh.level_set.closest_points(&points, mesh.h);
                let jets = mesh.level_set.jets(&Vec::from_iter(
                    feet.iter().map(|foot| foot.unwrap_or_default()),
                ));
                for ((normal, foot), jet) in normals.iter_mut().zip(feet).zip(jets) {
                    *normal = foot
                        .map(|_| jet.gradient.normalize())
                        .filter(|normal| normal.x.is_finite())
                        .unwrap_or_default();
                }
            });
        Self { rule, normals }
    }

    /// Those of cell number `number`.
    pub fn points<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = BandPoint> + 'a {
        let cell = &mesh.cells[number];
        self.rule
            .iter()
            .zip(number * self.rule.len()..)
            .map(move |(&(lambda, weight), k)| {
                let normal = self
                    .normals
                    .get(k)
                    .copied()
                    .unwrap_or_else(|| cell.normal(&lambda));
                BandPoint {
                    lambda,
                    weight: weight * mesh.h.powi(3) / 6.0,
                    rates: cell.rates(&normal, mesh.h),
                }
            })
    }
}
