//! What a run will take, from a quick look at its surface and its flow.
//!
//! The constants are fitted to measured peaks; `benches/memory.py` holds the estimate to them.

use crate::discretisation::data::{CACHE_BYTES, Data};
use crate::discretisation::expansion::MOST_NODES;
use crate::fem::Element;
use crate::flow::lagged_preconditioner::all_steps_share;
use crate::geometry::{Geometry, Mesh, Point, Survey};
use crate::problem::fields::{exact_units, load_units};
use crate::{ExactSolution, Fields, Forcing, Form, Problem};
use tracelab_formula::{Expr, Tape};

/// The program itself, a report's pictures, and the pages that the allocator holds ready.
const PROCESS_BYTES: f64 = 160e6;
/// Room for what differs from surface to surface.
const MARGIN: f64 = 1.03;
/// The margin on the estimate where the fronts may need double precision, which is from this τ h²
/// on.
const STIFF_MARGIN: f64 = 1.15;
const STIFF_FOR_SINGLE: f64 = 100.0;
/// The mesh, the matrices and the vectors of a step, for each unknown.
const BYTES_AN_UNKNOWN: f64 = 980.0;
/// The past solutions and corrections from which a step's first guess is made, for each unknown.
const GUESS_BYTES: f64 = 270.0;
/// A factor with inertia has two triangles, and comes with two more matrices and a long GMRES.
const WITH_INERTIA: f64 = 2.6;
/// How many times the memory grows with a factor with inertia in double precision, which the
/// hardest steps need.
const IN_DOUBLE: f64 = 4.2;
/// The factor in sixteen bits that several steps of a moving surface share, on a band that holds all of theirs.
const SHARED: f64 = 0.55;
/// The factor of scalars in time has two triangles in single precision.
const OF_SCALARS: f64 = 2.1;
/// The strengths of inertia from which a run is taken to need each of those.
const STRONG: f64 = 0.2;
const OVERWHELMING: f64 = 4.0;
/// On a moving surface a factor serves one step, so it is renewed only if GMRES falls short.
const STRONG_FOR_ONE_STEP: f64 = 1.5;
/// From this penalty on, the normal error may be too small for the fast way of measuring it. Only
/// the run shows whether it is, so a part of the slow way's memory is counted.
const STIFF_PENALTY: f64 = 1000.0;
const UNCERTAIN: f64 = 0.7;
/// How far the count of points may be from the estimate.
const POINTS_SLACK: f64 = 1.2;
/// The times after the start at which a moving surface is surveyed. They are spaced unevenly, so
/// that no period hides its largest size.
const LOOKS: usize = 6;
const UNEVENNESS: f64 = 1.3;
/// The cut cells' nodes lie in about this many layers of thickness h, where the surface is fastest.
const CUT_LAYERS: f64 = 4.0;
/// A quadrature point's foot and its share of a facet; its lift, on exact geometry; and its copy
/// in the general kernel of the inertia.
const BYTES_A_POINT: f64 = 50.0;
const LIFTED_BYTES_A_POINT: f64 = 130.0;
const INERTIA_BYTES_A_POINT: f64 = 100.0;
/// The motion and the data of a point, and the meshes of the earlier levels.
const MOVING_BYTES_A_POINT: f64 = 120.0;
/// What a search for the slowest modes usually holds.
const SPECTRUM_VECTORS: f64 = 70.0;
/// The condition number has a factor of its own, in double precision.
const FOR_CONDITION: f64 = 2.4;
/// What a band has for each of its vertices.
const EDGES_A_VERTEX: f64 = 4.9;
const FACETS_A_VERTEX: f64 = 4.6;
const SUBDIVIDED_FACETS_A_VERTEX: f64 = 18.0;
/// The integral of one term of the data, for each unknown.
const BYTES_A_TERM: f64 = 12.0;
const NUMBER_BYTES: f64 = size_of::<f64>() as f64;

#[derive(Debug, Clone, Copy, Default)]
pub struct Estimate {
    pub unknowns: f64,
    /// The most that the run holds at once, on one thread.
    pub bytes: f64,
}

impl Estimate {
    /// What more `threads` add. Each has its own fronts, and its own large pages of the allocator.
    pub fn bytes_for_threads(&self, threads: usize) -> f64 {
        /// For each doubling: at least, at most for the pages, and the fronts' share of the run.
        const LEAST: f64 = 15e6;
        const PAGES: f64 = 100e6;
        const FRONTS: f64 = 0.03;
        let of_run = (self.bytes - PROCESS_BYTES).max(0.0);
        (threads as f64).log2() * (LEAST + of_run.min(PAGES) + FRONTS * of_run)
    }
}

/// The sizes that a run's memory follows.
struct Sizes {
    unknowns: f64,
    /// Quadrature points on the surface.
    points: f64,
}

/// The largest length of a vector field at `points`, over the run.
fn largest(fields: &mut Fields, vector: &[Expr], points: &[Point], end: f64) -> f64 {
    /// Shares of the run. The middle one is odd, so that no period has a zero at all three.
    const MOMENTS: [f64; 3] = [0.0, 0.37, 1.0];
    let tape = Tape::new(&mut fields.graph, vector);
    let mut largest: f64 = 0.0;
    for t in MOMENTS.map(|share| share * end) {
        let mut evaluator = tape.evaluator_at(t);
        evaluator.run_at(points.iter().copied());
        let lengths =
            (0..points.len()).map(|lane| Point::from_fn(|a, _| evaluator.output(a)[lane]).norm());
        largest = lengths
            .filter(|length| length.is_finite())
            .fold(largest, f64::max);
    }
    largest
}

impl Problem {
    /// The inertia term over the symmetric ones, for the wave on the mesh where that is largest.
    fn strength_of_inertia(&self, fields: &mut Fields, points: &[Point]) -> f64 {
        let settings = &self.settings;
        if settings.form == Form::None {
            return 0.0;
        }
        let end = settings.time(settings.steps);
        let velocity = fields.velocity;
        let force = fields.force;
        let mut speed = largest(fields, &velocity, points, end);
        if matches!(self.forcing, Forcing::Given(_)) {
            let lasts = end.min(1.0 / (settings.nu + settings.reaction));
            speed += lasts * largest(fields, &force, points, end);
        }
        let mass = settings.scheme.usual_weights().lead / settings.dt + settings.reaction;
        let viscosity = settings.nu / 2.0;
        let shortest_wave = settings.element.degree() as f64 / self.grid.h();
        let wave = (mass / viscosity).sqrt().min(shortest_wave);
        speed * wave / (mass + viscosity * wave * wave)
    }

    /// The symmetric factor in single precision. Nested dissection makes it grow as n log n.
    fn factor_bytes(&self, unknowns: f64) -> f64 {
        /// Bytes for each unknown and each halving of the band.
        const LINEAR: f64 = 120.0;
        const QUADRATIC: f64 = 168.0;
        /// The halvings that are not made, since the parts are small by then.
        const SPARED: f64 = 6.75;
        let slope = match self.settings.element {
            Element::P1 => LINEAR,
            Element::P2 => QUADRATIC,
        };
        let halvings = (unknowns.log2() - SPARED).max(1.0);
        slope * unknowns * halvings
    }

    /// What is kept of given fields: their integrals, or else their values at the points.
    /// `sampled` is the share of those values to count for fields that separate.
    fn data_bytes(&self, data: &Data, sampled: f64, sizes: &Sizes) -> f64 {
        if self.moves() {
            return 0.0;
        }
        let cache = NUMBER_BYTES * data.sampler.parts as f64 * sizes.points;
        let is_kept = cache <= POINTS_SLACK * CACHE_BYTES as f64 && !self.request.steady;
        let cache = if is_kept {
            cache.min(CACHE_BYTES as f64)
        } else {
            0.0
        };
        let (terms, share_of_cache) = match &data.separated {
            Some(separated) => (separated.terms, sampled),
            None => (MOST_NODES.min(self.settings.steps / 2), 1.0),
        };
        BYTES_A_TERM * sizes.unknowns * terms as f64 + cache * share_of_cache
    }

    /// The surface at its largest, of a few times.
    fn survey(&self) -> Option<Survey> {
        let level_set = self.compile_level_set();
        let looks = if self.moves() { LOOKS } else { 0 };
        let end = self.settings.time(self.settings.steps);
        let times = (0..=looks).map(|look| end * (look as f64 / LOOKS as f64).powf(UNEVENNESS));
        let surveys = times.filter_map(|t| Mesh::survey(&level_set.at(t), &self.grid));
        surveys.max_by(|a, b| a.vertices.total_cmp(&b.vertices))
    }

    /// The cells that the surface crosses in a step, where it is fastest.
    fn cells_a_step(&self, fields: &mut Fields, points: &[Point]) -> f64 {
        let settings = &self.settings;
        let speed = [
            fields.speed,
            fields.graph.number(0.0),
            fields.graph.number(0.0),
        ];
        largest(fields, &speed, points, settings.time(settings.steps)) * settings.dt / self.grid.h()
    }

    /// The band's nodes over those of the cut cells.
    fn thickening(&self, cells_a_step: f64) -> f64 {
        1.0 + cells_a_step * self.settings.scheme.order().min(self.settings.steps) as f64
            / CUT_LAYERS
    }

    fn sizes(&self, survey: &Survey, thickening: f64) -> Sizes {
        // A vertex has a velocity and a pressure, and with P2 each edge has a velocity.
        let unknowns_a_vertex = match self.settings.element {
            Element::P1 => 4.0,
            Element::P2 => 4.0 + 3.0 * EDGES_A_VERTEX,
        };
        let facets_a_vertex = match self.grid.subdivide {
            true => SUBDIVIDED_FACETS_A_VERTEX,
            false => FACETS_A_VERTEX,
        };
        let facets = survey.vertices * facets_a_vertex;
        Sizes {
            unknowns: survey.vertices * thickening * unknowns_a_vertex,
            points: facets * self.settings.rule().len() as f64,
        }
    }

    /// The size of the run's factors, over that of the symmetric one in single precision.
    fn factors(&self, strength_of_inertia: f64, cells_a_step: f64) -> f64 {
        let of_steps = match strength_of_inertia {
            OVERWHELMING.. => IN_DOUBLE,
            STRONG_FOR_ONE_STEP.. => WITH_INERTIA,
            STRONG.. if !self.moves() => WITH_INERTIA,
            _ if self.moves() && all_steps_share(self.settings.steps, cells_a_step) => SHARED,
            _ => 1.0,
        };
        of_steps + f64::from(self.request.condition) * FOR_CONDITION
    }

    /// Without the factors and the data.
    fn bytes_an_unknown(&self) -> f64 {
        let mut bytes = BYTES_AN_UNKNOWN + NUMBER_BYTES * self.frames as f64;
        if self.request.spectrum {
            bytes += SPECTRUM_VECTORS * NUMBER_BYTES;
        }
        if !self.request.steady {
            bytes += GUESS_BYTES;
        }
        bytes
    }

    fn bytes_a_point(&self) -> f64 {
        let settings = &self.settings;
        let mut bytes = BYTES_A_POINT;
        if settings.geometry == Geometry::Exact {
            bytes += LIFTED_BYTES_A_POINT;
        }
        if settings.form != Form::None && !settings.is_linear_on_facets() {
            bytes += INERTIA_BYTES_A_POINT;
        }
        if self.moves() {
            bytes += MOVING_BYTES_A_POINT;
        }
        bytes
    }

    /// What is kept of the load, and of the exact flow if there is one.
    fn given_bytes(&self, fields: &mut Fields, sizes: &Sizes) -> f64 {
        let load = Data::new(
            &mut fields.graph,
            &fields.load,
            &load_units(self.settings.scales),
        );
        let of_load = self.data_bytes(&load, f64::from(self.request.budget), sizes);
        if self.request.truth == ExactSolution::Unknown {
            return of_load;
        }
        let sampled = match self.settings.is_linear_on_facets() {
            true => UNCERTAIN * f64::from(self.settings.tau >= STIFF_PENALTY),
            false => 1.0,
        };
        let exact = Data::new(
            &mut fields.graph,
            &fields.exact,
            &exact_units(self.settings.scales),
        );
        of_load + self.data_bytes(&exact, sampled, sizes)
    }

    /// One scalar's unknowns over those of a flow.
    fn share_of_a_scalar(&self) -> f64 {
        match self.settings.element {
            Element::P1 => 1.0 / 4.0,
            Element::P2 => (1.0 + EDGES_A_VERTEX) / (4.0 + 3.0 * EDGES_A_VERTEX),
        }
    }

    /// All the scalars' unknowns over those of a flow.
    fn scalars_share(&self) -> f64 {
        self.share_of_a_scalar() * self.request.scalars.len() as f64
    }

    /// Their factor grows as the square of their number, and so do their matrices. A steady problem's is often in
    /// double precision.
    fn scalars_bytes(&self, sizes: &Sizes, thickening: f64) -> f64 {
        let share = self.scalars_share();
        let form = if self.request.steady {
            IN_DOUBLE
        } else {
            OF_SCALARS
        };
        let factor = form * thickening * self.factor_bytes(sizes.unknowns);
        let matrices = WITH_INERTIA * BYTES_AN_UNKNOWN * sizes.unknowns;
        let vectors = (BYTES_AN_UNKNOWN + NUMBER_BYTES * self.frames as f64) * sizes.unknowns;
        share * share * (factor + matrices) + share * vectors
    }

    /// The factor of the modes in double precision, and the vectors of the search for them.
    fn modes_bytes(&self, sizes: &Sizes) -> f64 {
        /// The vectors that are held, for each mode and for a few more.
        const VECTORS: f64 = 14.0;
        let (share, modes) = (self.share_of_a_scalar(), self.request.modes as f64);
        let factor = share
            * share
            * (IN_DOUBLE * self.factor_bytes(sizes.unknowns)
                + WITH_INERTIA * BYTES_AN_UNKNOWN * sizes.unknowns);
        f64::from(modes > 0.0)
            * (factor + VECTORS * (modes + 3.0) * NUMBER_BYTES * share * sizes.unknowns)
    }

    fn shapes_bytes(&self) -> f64 {
        let splines = self.graph.splines(None).into_iter();
        splines
            .map(|spline| NUMBER_BYTES * spline.spline().coefficients.len() as f64)
            .sum()
    }

    /// Nothing, if a quick look finds no surface.
    pub fn estimate(&self) -> Estimate {
        let Some(survey) = self.survey() else {
            return Estimate::default();
        };
        let mut fields = Fields::new(self);
        let cells_a_step = self.cells_a_step(&mut fields, &survey.points);
        let thickening = self.thickening(cells_a_step);
        let sizes = self.sizes(&survey, thickening);
        let factors = self.factors(
            self.strength_of_inertia(&mut fields, &survey.points),
            cells_a_step,
        );

        let of_flow = factors * thickening * self.factor_bytes(sizes.unknowns)
            + sizes.unknowns * self.bytes_an_unknown()
            + self.given_bytes(&mut fields, &sizes);
        let has_flow = f64::from(self.request.has_flow);
        let bytes = has_flow * of_flow
            + sizes.points * self.bytes_a_point()
            + self.scalars_bytes(&sizes, thickening)
            + self.modes_bytes(&sizes)
            + self.shapes_bytes();
        let is_stiff = self.settings.tau * self.grid.h().powi(2) >= STIFF_FOR_SINGLE;
        let margin = if is_stiff { STIFF_MARGIN } else { MARGIN };
        Estimate {
            unknowns: sizes.unknowns
                * (has_flow + self.scalars_share()).max(self.share_of_a_scalar()),
            bytes: PROCESS_BYTES + margin * bytes,
        }
    }
}
