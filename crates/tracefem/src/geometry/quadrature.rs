//! Points on the facets that carry all that a form needs of the surface.
//!
//! On facets they integrate over Γ_h, with the normal n_h. On exact geometry a point x stands for
//! its closest point y on Γ. With d = (x − y)·n and the shape operator W at y,
//!
//! ```text
//! weight on Γ = weight on the facet × (m·n) / det(I + dW)
//! ∇_Γ = L ∇,   L = (I + dW)(I − m nᵀ / (m·n))
//! ```

use super::error::NeededLevel;
use super::frames::{FacetPoints, Frames, Motion, Motions, PerPoint, SurfacePoint, coordinates};
use super::grid::{FINEST_TRIAL, Grid};
use super::level_set::{Jet, Origin, Rate};
use super::rules::weighted;
use super::{Facet, GeometryError, Mesh, Point, Rule, Weighted};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use tracelab_base::parallel;
use tracelab_base::simd::prefetch;
use tracelab_formula::BATCH;

/// Facets that one task projects.
const TASK: usize = BATCH;

/// Facets ahead that are asked into the cache.
const AHEAD: usize = 2;
/// How many facets ahead the data that even the shortest loops read are asked into the cache.
const FAR_AHEAD: usize = 12;

/// Below this, m·n or an eigenvalue of I + dW is too near to a fold of the map onto Γ.
const SAFE: f64 = 0.2;

/// A point within this share of h from the surface lies on it, as those of a flat face do.
const ON_SURFACE: f64 = 1e-6;

/// The most of a shape's area whose facets may serve unlifted.
const MOST_UNLIFTED: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Geometry {
    Facets,
    Exact,
}

impl Motion {
    #[inline(always)]
    fn new(offset: &Point, lifted: &Lifted, rate: &Rate) -> Self {
        let turn = offset.dot(&lifted.normal) * lifted.per_slope;
        let [t1, t2] = lifted.tangents;
        Self {
            speed: -rate.value * lifted.per_slope,
            slide: [turn * t1.dot(&rate.gradient), turn * t2.dot(&rate.gradient)],
        }
    }
}

/// A point on exact geometry.
struct Lifted {
    /// The weight on Γ over that on the facet.
    stretch: f64,
    normal: Point,
    tangents: [Point; 2],
    /// 1 / (n·∇φ)
    per_slope: f64,
    /// Lᵀ t for each tangent t.
    lift: [Point; 2],
    shape: [[f64; 2]; 2],
    /// The least of m·n and the eigenvalues of I + dW.
    margin: f64,
}

/// Two tangents for a unit normal, by the formula of Duff et al. (2017), which needs no root.
#[inline(always)]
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
    /// This point on its facet as that is: flat, with the normal `m`.
    fn flattened(self, m: &Point) -> Self {
        let tangents = frame(m);
        Self {
            stretch: 1.0,
            normal: *m,
            lift: tangents,
            shape: [[0.0; 2]; 2],
            tangents,
            ..self
        }
    }

    #[inline(always)]
    fn new(offset: &Point, m: &Point, jet: &Jet, sign: f64) -> Self {
        let per_slope = sign / jet.gradient.norm();
        let normal = jet.gradient * per_slope;
        let [t1, t2] = frame(&normal);
        let (bent1, bent2) = (jet.hessian * t1 * per_slope, jet.hessian * t2 * per_slope);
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
            tangents: [t1, t2],
            per_slope,
            normal,
            shape,
        }
    }
}

/// The points of one rule on every facet, facet by facet.
pub struct Quadrature {
    pub rule: Rule,
    /// The closest point on Γ to each.
    pub closest_points: Vec<Point>,
    coordinates: [PerPoint; 3],
    weights: Vec<PerPoint>,
    /// The frames of each facet's points; empty for flat facets.
    frames: Vec<Frames>,
    /// Empty on a still surface.
    motions: Vec<Motions>,
    folds: Folds,
}

/// The facets that do not map onto Γ one to one.
#[derive(Default)]
struct Folds {
    /// The first such place.
    first: Option<Point>,
    area: f64,
}

/// One task's facets, and what it fills in for them.
struct Stretch<'a> {
    facets: &'a [Facet],
    closest_points: &'a mut [Point],
    weights: &'a mut [PerPoint],
    frames: &'a mut [Frames],
    motions: &'a mut [Motions],
}

impl Stretch<'_> {
    fn fill(self, mesh: &Mesh, rule: Rule) -> Result<Folds, GeometryError> {
        let mut points = Vec::with_capacity(self.closest_points.len());
        for (facet, weights) in self.facets.iter().zip(&mut *self.weights) {
            for (weight, node) in weights.iter_mut().zip(rule) {
                *weight = node.weight * facet.area;
            }
            let cell = mesh.cell_of(facet);
            let corners = facet.corners.map(|corner| mesh.position(cell, &corner));
            let position =
                |point: &Weighted<3>| (0..3).map(|c| point.at[c] * corners[c]).sum::<Point>();
            points.extend(rule.iter().map(position));
        }
        self.closest_points.copy_from_slice(&mesh.project(&points)?);
        if self.frames.is_empty() {
            return Ok(Folds::default());
        }
        let rates = mesh.level_set.rates(self.closest_points);
        let jets = mesh.level_set.jets(self.closest_points);
        let mut folds = Folds::default();
        let is_tolerant = mesh.level_set.tolerates_sharp_places();
        let mut of_facet = Vec::with_capacity(rule.len());
        for (number, facet) in self.facets.iter().enumerate() {
            let first = number * rule.len();
            let offset_of = |k: usize| points[k] - self.closest_points[k];
            of_facet.extend(
                (first..first + rule.len())
                    .map(|k| Lifted::new(&offset_of(k), &facet.normal, &jets[k], mesh.sign)),
            );
            let lacks_closest_point = |lane: usize| {
                is_tolerant
                    && offset_of(first + lane) == Point::zeros()
                    && jets[first + lane].value.abs()
                        > ON_SURFACE * mesh.h * jets[first + lane].gradient.norm()
            };
            let fold = (0..rule.len()).find(|&lane| {
                of_facet[lane].margin.is_nan()
                    || of_facet[lane].margin < SAFE
                    || lacks_closest_point(lane)
            });
            if let Some(lane) = fold {
                folds.first.get_or_insert(self.closest_points[first + lane]);
                folds.area += facet.area;
            }
            for (lane, mut lifted) in of_facet.drain(..).enumerate() {
                let k = first + lane;
                let mut offset = offset_of(k);
                if fold.is_some() && is_tolerant {
                    (lifted, offset) = (lifted.flattened(&facet.normal), Point::zeros());
                }
                self.weights[number][lane] *= lifted.stretch;
                let at = weighted([0.0; 4], self.weights[number][lane]);
                let point = surface_point(mesh, facet, at, Some(&lifted), Motion::default());
                self.frames[number].set(lane, &point);
                if let Some(rate) = rates.get(k) {
                    self.motions[number].set(lane, &Motion::new(&offset, &lifted, rate));
                }
            }
        }
        Ok(folds)
    }
}

impl Quadrature {
    pub fn new(mesh: &Mesh, geometry: Geometry, rule: Rule) -> Result<Self, GeometryError> {
        let count = mesh.facets.len();
        let lifted = if geometry == Geometry::Exact {
            count
        } else {
            0
        };
        let moving = if mesh.level_set.moves() { lifted } else { 0 };
        let mut closest_points = parallel::filled(Point::zeros(), count * rule.len());
        let mut frames = parallel::filled(Frames::default(), lifted);
        let mut motions = parallel::filled(Motions::default(), moving);
        let mut weights = vec![PerPoint::default(); count];
        let mut weights_left = weights.chunks_mut(TASK);
        let mut frames_left = frames.chunks_mut(TASK);
        let mut motions_left = motions.chunks_mut(TASK);
        let tasks = mesh
            .facets
            .chunks(TASK)
            .zip(closest_points.chunks_mut(TASK * rule.len()));
        let stretches = tasks.map(|(facets, closest_points)| Stretch {
            weights: weights_left.next().unwrap_or_default(),
            frames: frames_left.next().unwrap_or_default(),
            motions: motions_left.next().unwrap_or_default(),
            facets,
            closest_points,
        });
        let mut folds = Folds::default();
        for found in parallel::map(stretches, |stretch| stretch.fill(mesh, rule)) {
            let found = found?;
            folds.first = folds.first.or(found.first);
            folds.area += found.area;
        }
        Ok(Self {
            coordinates: coordinates(rule),
            rule,
            closest_points,
            weights,
            frames,
            motions,
            folds,
        })
    }

    /// The share of the area whose facets do not map onto Γ one to one, and the first such place.
    pub fn unlifted(&self, mesh: &Mesh) -> Option<(f64, Point)> {
        let place = self.folds.first?;
        Some((
            self.folds.area / mesh.facets.iter().map(|facet| facet.area).sum::<f64>(),
            place,
        ))
    }

    /// Whether the facets map onto Γ one to one, or enough of them do.
    pub fn check(&self, mesh: &Mesh) -> Result<(), GeometryError> {
        let (h, Some((share, place))) = (mesh.h, self.unlifted(mesh)) else {
            return Ok(());
        };
        match mesh.level_set.origin {
            Origin::Formula => Err(GeometryError::TooCoarse { place, h }),
            Origin::Shape if share <= MOST_UNLIFTED => Ok(()),
            Origin::Shape => Err(GeometryError::MuchUnlifted { share, place, h }),
            Origin::ShapeWithFlow => Err(GeometryError::SharpShape {
                place,
                h,
                needed: mesh.level_that_lifts(self.rule),
            }),
        }
    }

    /// The speed of the surface where it moves fastest.
    pub fn top_speed(&self) -> f64 {
        let speeds = self.motions.iter().flat_map(|motions| motions.speed);
        speeds.map(f64::abs).fold(0.0, f64::max)
    }

    /// Only the barycentric coordinates and the weights of [`Quadrature::points`].
    pub fn weights<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = Weighted<4>> + 'a {
        let facet = &mesh.facets[number];
        let points = self.rule.iter().zip(self.weights_of(number));
        points.map(move |(point, &weight)| weighted(facet.lambda(&point.at), weight))
    }

    /// The quadrature weights of facet number `number`.
    #[inline]
    pub fn weights_of(&self, number: usize) -> &[f64] {
        &self.weights[number][..self.rule.len()]
    }

    /// The quadrature points of facet number `number`.
    pub fn points<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = SurfacePoint> + 'a {
        let facet = &mesh.facets[number];
        let frames = self.frames.get(number);
        let motions = self.motions.get(number);
        self.weights(mesh, number).enumerate().map(move |(k, at)| {
            let motion = motions.map_or(Motion::default(), |motions| motions.get(k));
            match frames {
                Some(frames) => frames.get(k, at, motion),
                None => surface_point(mesh, facet, at, None, motion),
            }
        })
    }

    /// Asks into the cache what a loop over the facets needs soon after `facet`.
    #[inline(always)]
    pub fn prefetch(&self, facet: usize) {
        prefetch(&self.frames, facet + AHEAD);
        prefetch(&self.motions, facet + AHEAD);
    }

    fn flat_frames(&self, mesh: &Mesh, number: usize) -> Vec<Frames> {
        let mut frames = vec![Frames::default()];
        for (k, point) in self.points(mesh, number).enumerate() {
            frames[0].set(k, &point);
        }
        frames
    }

    /// The quadrature points of facet number `number`, laid out for a vector kernel.
    #[inline(always)]
    pub fn side_by_side<'a>(&'a self, mesh: &'a Mesh, number: usize) -> FacetPoints<'a> {
        prefetch(&mesh.facets, number + FAR_AHEAD);
        prefetch(&self.weights, number + FAR_AHEAD);
        FacetPoints {
            facet: &mesh.facets[number],
            numbers: number * self.rule.len()..(number + 1) * self.rule.len(),
            coordinates: &self.coordinates,
            weights: &self.weights[number],
            frames: match self.frames.get(number..=number) {
                Some(frames) => Cow::Borrowed(frames),
                None => Cow::Owned(self.flat_frames(mesh, number)),
            },
            motions: self.motions.get(number),
        }
    }

    /// The point, of no weight, that stands for `closest_point` of Γ; and its cell.
    pub fn behind(&self, mesh: &Mesh, closest_point: &Point) -> Option<(usize, SurfacePoint)> {
        let jet = &mesh.level_set.jets(&[*closest_point])[0];
        let found = mesh.behind(closest_point, &jet.gradient.normalize())?;
        let facet = mesh.facets.get(
            mesh.facets
                .partition_point(|facet| (facet.cell as usize) < found.cell),
        )?;
        let offset = mesh.position(mesh.cell_of(facet), &found.lambda) - closest_point;
        let lifted =
            (!self.frames.is_empty()).then(|| Lifted::new(&offset, &facet.normal, jet, mesh.sign));
        let rates = mesh.level_set.rates(&[*closest_point]);
        let motion = rates
            .first()
            .zip(lifted.as_ref())
            .map(|(rate, lifted)| Motion::new(&offset, lifted, rate));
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
    let tangents = lifted.map_or_else(|| frame(&normal), |lifted| lifted.tangents);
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

impl Mesh {
    /// The first finer level at which every facet can be lifted.
    fn level_that_lifts(&self, rule: Rule) -> NeededLevel {
        let lifts = |&level: &u32| {
            let mesh = Mesh::new(&self.level_set, &Grid { level, ..self.grid });
            mesh.and_then(|mesh| Quadrature::new(&mesh, Geometry::Exact, rule))
                .is_ok_and(|quadrature| quadrature.folds.first.is_none())
        };
        let next = self.grid.level + 1;
        (next..=FINEST_TRIAL).find(lifts).map_or(
            NeededLevel::Estimated(next.max(FINEST_TRIAL + 1)),
            NeededLevel::Tried,
        )
    }
}
