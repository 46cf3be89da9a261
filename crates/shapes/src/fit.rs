//! From a shape's triangles to a smooth signed distance, and how well that fits them.
//!
//! The distance is smoothed by 2G − G², for a Gaussian G whose width is the smoothing. G alone would shrink a sphere.

use crate::contour::{characteristic_and_parts, contour};
use crate::lattice::Lattice;
use crate::tree::Tree;
use crate::triangles::{Topology, Triangles};
use crate::{Point, Shape};
use std::sync::Mutex;
use tracelab_base::parallel::{self, locked};
use tracelab_base::value::rounded;
use tracelab_formula::{BATCH, Spline, SplineId};

/// The smoothing, in spacings of the lattice.
const WIDTH: f64 = 1.5;
/// The variance of a quintic B-spline, in squared spacings. The spline smooths its coefficients by so much, so they get that much less.
const SPLINE_VARIANCE: f64 = 0.5;
/// The lattice reaches so many smoothings beyond the shape.
const MARGIN: f64 = 7.0;
/// The most nodes of a lattice; and of one that is made only to find a smoothing for a message.
const MOST_NODES: f64 = 1.5e8;
const MOST_TRIED_NODES: f64 = 1.5e7;
/// A fit holds this many bytes for each node.
const NODE_BYTES: f64 = 36.0;
/// A surface with holes is open if the fit has this many times its area.
const MOST_GROWTH: f64 = 1.25;
/// The file's triangles at which the distance from the fit is measured.
const MOST_SAMPLES: usize = 50_000;

#[derive(Clone, PartialEq)]
pub struct Fit {
    pub spline: SplineId,
    pub smoothing: f64,
    /// How far the file's surface lies from the fitted one: the root mean square, the most, and where that is.
    pub usual_distance: f64,
    pub worst_distance: f64,
    pub worst_place: [f64; 3],
    pub area: f64,
    pub volume: f64,
    pub topology: Topology,
}

impl std::fmt::Display for Fit {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "With smoothing = {}, the fitted surface lies {} from the file’s in the root mean square, and {} at the worst place, {}. It has the area {}, the volume {}, {}.",
            rounded(self.smoothing, 3),
            rounded(self.usual_distance, 2),
            rounded(self.worst_distance, 2),
            tracelab_fields::show(self.worst_place),
            rounded(self.area, 4),
            rounded(self.volume, 4),
            self.topology
        )
    }
}

/// For each of `points`, the step to the zero set of `spline` by Newton's method. None is longer than the spline's value suggests by much.
fn steps_to_surface(spline: &Spline, points: &[Point]) -> Vec<Point> {
    /// A fitted distance has a slope near 1. Where it is far less, a thin part has been smoothed away.
    const LEAST_SLOPE: f64 = 0.5;
    let of_batch = |points: &[Point]| {
        let at = [0, 1, 2]
            .map(|axis| std::array::from_fn(|lane| points[lane.min(points.len() - 1)][axis]));
        let mut jet = [[0.0; BATCH]; 4];
        spline.evaluate(
            at.each_ref(),
            &[[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]],
            &mut jet,
        );
        let step = |lane: usize| {
            let gradient = Point::from_fn(|axis, _| jet[axis][lane]);
            -jet[3][lane] / gradient.norm().max(LEAST_SLOPE)
                * gradient.try_normalize(0.0).unwrap_or(Point::x())
        };
        Vec::from_iter((0..points.len()).map(step))
    };
    parallel::map(points.chunks(BATCH), of_batch).concat()
}

/// A spline, before it is accepted.
struct Smoothed {
    lattice: Lattice,
    spline: Spline,
    /// The spline's values at the nodes, in spacings.
    values: Vec<f32>,
}

impl Smoothed {
    /// The counts of the nodes, with the fastest axis first.
    fn counts(&self) -> [usize; 3] {
        let [x, y, z] = self.lattice.counts;
        [z, y, x]
    }

    fn topology(&self) -> Topology {
        let (characteristic, parts) = characteristic_and_parts(self.counts(), &self.values);
        Topology {
            parts,
            genus: (parts as i64 - characteristic / 2).max(0) as usize,
        }
    }

    fn surface(&self) -> Result<Triangles, String> {
        let mut surface = contour(self.counts(), &self.values)?;
        surface
            .points
            .iter_mut()
            .for_each(|point| *point = self.lattice.node([point.z, point.y, point.x]));
        let steps = steps_to_surface(&self.spline, &surface.points);
        surface
            .points
            .iter_mut()
            .zip(steps)
            .for_each(|(point, step)| *point += step);
        Ok(surface)
    }
}

/// The fits that this process has made, each with the hash of its triangles and the box that it covers.
type Made = (u64, [[f64; 3]; 2], Fit);
static FITS: Mutex<Vec<Made>> = Mutex::new(Vec::new());

impl Shape {
    /// A lattice over `cover`; `None` if it would have more than `most` nodes.
    fn lattice([low, high]: [[f64; 3]; 2], smoothing: f64, most: f64) -> Option<Lattice> {
        let spacing = smoothing / WIDTH;
        // Rounding must not decide on a node more or less, so that the lattice is the same in any units.
        let counts = (Point::from(high) - Point::from(low))
            .map(|side| ((side + 2.0 * MARGIN * smoothing) / spacing - 1e-3).ceil() + 1.0);
        (counts.product() <= most).then(|| Lattice {
            origin: Point::from(low).add_scalar(-MARGIN * smoothing),
            counts: counts.map(|count| count as usize).into(),
            spacing,
        })
    }

    fn smoothed(&self, tree: &Tree, lattice: Lattice) -> Smoothed {
        /// A quintic B-spline at its nodes.
        const AT_NODES: [f64; 5] = [
            1.0 / 120.0,
            26.0 / 120.0,
            66.0 / 120.0,
            26.0 / 120.0,
            1.0 / 120.0,
        ];
        let once = lattice.gaussian(
            &lattice.signed_distances(tree, self.is_closed),
            WIDTH * WIDTH - SPLINE_VARIANCE,
        );
        let mut coefficients = lattice.gaussian(&once, WIDTH * WIDTH);
        coefficients
            .iter_mut()
            .zip(once)
            .for_each(|(twice, once)| *twice = 2.0 * once - *twice);
        Smoothed {
            values: lattice
                .filtered(&coefficients, &AT_NODES)
                .iter()
                .map(|value| (value / lattice.spacing) as f32)
                .collect(),
            spline: Spline {
                origin: lattice.origin.into(),
                spacing: lattice.spacing,
                counts: lattice.counts,
                coefficients,
            },
            lattice,
        }
    }

    /// Advice for a fit that has lost the `topology` at this `smoothing`.
    fn smoothing_that_keeps(&self, topology: Topology, tree: &Tree, mut smoothing: f64) -> String {
        loop {
            let finer = rounded(smoothing / 2.0, 2)
                .parse()
                .unwrap_or(smoothing / 2.0);
            let Some(lattice) = Self::lattice(self.bounds, finer, MOST_TRIED_NODES) else {
                return format!(
                    "to keep them, try smoothing = {finer} or less, or remove the smallest parts and handles from the file"
                );
            };
            if self.smoothed(tree, lattice).topology() == topology {
                return format!("smoothing = {finer} would keep them");
            }
            smoothing = finer;
        }
    }

    fn new_fit(&self, smoothing: f64, cover: [[f64; 3]; 2], memory: f64) -> Result<Fit, String> {
        let lattice = Self::lattice(cover, smoothing, MOST_NODES.min(memory / NODE_BYTES)).ok_or_else(|| {
            format!("with smoothing = {}, its lattice would pass the limit of 150 million nodes, or the memory; raise `smoothing`", rounded(smoothing, 3))
        })?;
        let tree = Tree::new(&self.surface);
        let smoothed = self.smoothed(&tree, lattice);
        let (topology, fitted) = parallel::join(|| smoothed.topology(), || smoothed.surface());
        let fitted = fitted?;
        if let Some(wanted) = self
            .topology
            .filter(|&wanted| wanted != topology && self.surface.volume() > 0.0)
        {
            let advice = self.smoothing_that_keeps(wanted, &tree, smoothing);
            return Err(format!(
                "its mesh has {wanted}, and with smoothing = {} the fit has {topology}; {advice}",
                rounded(smoothing, 3)
            ));
        }
        if topology.parts == 0 {
            return Err(format!(
                "it encloses nothing that is thicker than smoothing = {}",
                rounded(smoothing, 3)
            ));
        }

        let samples = Vec::from_iter(
            (0..self.surface.corners.len())
                .step_by(self.surface.corners.len().div_ceil(MOST_SAMPLES)),
        );
        let mut places = Vec::from_iter(samples.iter().map(|&number| self.surface.centre(number)));
        places.extend(
            self.surface
                .points
                .iter()
                .step_by(self.surface.points.len().div_ceil(4 * MOST_SAMPLES)),
        );
        let distances = Vec::from_iter(
            steps_to_surface(&smoothed.spline, &places)
                .iter()
                .map(Point::norm),
        );
        let areas = Vec::from_iter(
            samples
                .iter()
                .map(|&number| self.surface.vector_area(number).norm()),
        );
        let squares: f64 = areas
            .iter()
            .zip(&distances)
            .map(|(area, distance)| area * distance * distance)
            .sum();
        let usual_distance = (squares / areas.iter().sum::<f64>()).sqrt();
        if !self.is_closed
            && (fitted.area() > MOST_GROWTH * self.surface.area()
                || usual_distance > 2.0 * smoothing)
        {
            return Err("it is open: too much of a closed surface would have to be made up".into());
        }
        let worst = (0..places.len())
            .max_by(|&a, &b| distances[a].total_cmp(&distances[b]))
            .unwrap_or(0);
        Ok(Fit {
            worst_distance: distances[worst],
            worst_place: places[worst].into(),
            area: fitted.area(),
            volume: fitted.volume(),
            spline: SplineId::keep(smoothed.spline),
            smoothing,
            usual_distance,
            topology,
        })
    }

    /// The smooth signed distance, which is right in the box `cover` too. It is found once, however many runs ask for it.
    /// `memory` is the bytes that are free.
    pub fn fit(&self, smoothing: f64, cover: [[f64; 3]; 2], memory: f64) -> Result<Fit, String> {
        let is_it =
            |made: &&Made| (made.0, made.1, made.2.smoothing) == (self.hash, cover, smoothing);
        if let Some((.., fit)) = locked(&FITS).iter().find(is_it) {
            return Ok(fit.clone());
        }
        let fit = self.new_fit(smoothing, cover, memory)?;
        locked(&FITS).push((self.hash, cover, fit.clone()));
        Ok(fit)
    }
}
