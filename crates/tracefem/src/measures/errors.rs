//! The errors against the exact solution, with e = u − u_h:
//! ‖e‖, (‖e‖²/L² + ‖∇_Γ u − D u_h‖²)^½, ‖u_h·n‖ and ‖p − p_h − mean‖. L is the length scale.

use super::curve::{Curve, Summary};
use super::expanded::Products;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use super::squares::Squares;
use crate::discretisation::Discretisation;
use crate::discretisation::data::{Data, Sample};
use crate::fem::{LocalVector, Strip, for_strips, spread, totals, with_nodes};
use crate::problem::fields::{EXACT_GRADIENT, EXACT_PRESSURE, exact_units};
use crate::{ExactSolution, Fields, Problem, Request};
use pulp::Simd;
use tracelab_base::simd::{Lanes, dot, in_lanes, three};
use tracelab_formula::Tape;

/// A square that its mean takes down to this share has lost half of its digits.
const SWALLOWED: f64 = 1e-8;

pub const KIND: Kind = Kind { curves, start };

fn curves(request: &Request) -> Vec<Curve> {
    if !request.has_flow {
        return Vec::new();
    }
    let curve = |name: &str, over_time: &str, summary, has_values| Curve {
        has_values,
        ..Curve::of_error(name, over_time, summary, request)
    };
    let known = request.truth != ExactSolution::Unknown;
    vec![
        curve("velocity_l2", "velocity_linf_l2", Summary::Largest, known),
        curve("velocity_h1", "velocity_l2_h1", Summary::L2, known),
        curve("normal_l2", "normal_l2_l2", Summary::L2, known),
        curve(
            "pressure_l2",
            "pressure_l2_l2",
            Summary::L2,
            request.truth == ExactSolution::Whole,
        ),
    ]
}

struct Errors {
    exact: Data,
    has_pressure: bool,
    /// The stored products with which linear elements on facets need no quadrature.
    products: Option<Products>,
    /// The largest ‖u‖ so far, and the factor of it in each of the four norms.
    largest_norm: f64,
    norm_factors: [f64; 4],
}

fn start(
    problem: &Problem,
    fields: &mut Fields,
    discretisation: &Discretisation,
) -> Box<dyn Observer> {
    let Discretisation {
        settings, surface, ..
    } = discretisation;
    let graph = &mut fields.graph;
    let has_pressure = problem.request.truth == ExactSolution::Whole;
    let pressure = if has_pressure {
        fields.exact[EXACT_PRESSURE]
    } else {
        graph.number(0.0)
    };
    // Only differences of pressure count. A large offset would cost digits when the mean is
    // taken away, so the value at one point and time 0 goes first.
    let offset =
        Tape::new(graph, &[pressure]).at(surface.quadrature.closest_points[0].into(), 0.0)[0];
    let offset = graph.number(if offset.is_finite() { offset } else { 0.0 });
    let mut exact = fields.exact;
    exact[EXACT_PRESSURE] = graph.sub(pressure, offset);
    let is_fast = settings.is_linear_on_facets() && settings.steps > 1;
    let products = is_fast.then(|| Products::new(discretisation));
    // A gradient magnifies rounding by 1/h, and so does the pressure, which balances one.
    let (h, scales) = (problem.grid.h(), settings.scales);
    Box::new(Errors {
        largest_norm: 0.0,
        norm_factors: [
            1.0,
            h.recip(),
            1.0,
            scales.length.powi(2) / (scales.time * h),
        ],
        exact: Data::new(graph, &exact, &exact_units(settings.scales)),
        has_pressure,
        products,
    })
}

/// One facet's share of the errors.
struct Share {
    component: usize,
    squares: Squares,
    /// The integral of p − p_h.
    pressure: f64,
}

/// The four [`Squares`], and p − p_h − `offset`. `exact` starts at point number `from`.
#[inline(always)]
fn at_points<S: Simd, const N: usize>(
    strip: &Strip<S>,
    local: &LocalVector<N>,
    offset: f64,
    exact: &[&tracelab_formula::Lanes],
    from: usize,
) -> [Lanes<S>; 5] {
    let computed = strip.velocity(local);
    let error = three!(a => strip.of(exact[a], from) - computed.u[a]);
    let rows = [
        strip.in_space(computed.du[0]),
        strip.in_space(computed.du[1]),
    ];
    let mut gradient = strip.splat(0.0);
    for b in 0..3 {
        let column = strip.in_space([rows[0][b], rows[1][b]]);
        let miss = three!(a => strip.of(exact[EXACT_GRADIENT + 3 * a + b], from) - column[a]);
        gradient = gradient + dot(miss, miss);
    }
    let p = strip.sum(&strip.lambda, &local.pressure) + strip.splat(offset);
    let pressure = strip.of(exact[EXACT_PRESSURE], from) - p;
    let normal = computed.across * computed.across;
    [
        dot(error, error),
        gradient,
        normal,
        pressure * pressure,
        pressure,
    ]
}

/// `offsets` are taken from p − p_h on each component before it is squared.
fn shares<const N: usize>(now: &CurrentStep, offsets: &[f64], sample: Sample) -> Vec<Share> {
    let surface = &now.discretisation.surface;
    let mut shares = Vec::with_capacity(sample.facets.len());
    let from = surface.point_numbers(sample.facets.clone()).start;
    in_lanes!(simd => for facet in sample.facets {
        surface.quadrature.prefetch(facet);
        let cell = surface.cell(facet);
        let local = surface.space.gather::<N>(now.state(), cell);
        let component = surface.space.mesh.component_of(cell);
        let mut sums = [Lanes::splat(simd, 0.0); 5];
        for_strips!(strip in simd, surface.side_by_side(facet) => {
            let here = at_points(&strip, &local, offsets[component], sample.values, from);
            spread(&mut sums, strip.weight(), &here);
        });
        let [velocity, gradient, normal, pressure, integral] = totals(&sums);
        shares.push(Share {
            squares: Squares { velocity, gradient, normal, pressure },
            pressure: integral,
            component,
        });
    });
    shares
}

impl Errors {
    /// The squares, and the integral of the pressure's error over each component.
    fn integrate(&self, now: &CurrentStep, offsets: &[f64]) -> (Squares, Vec<f64>) {
        let Discretisation {
            settings, surface, ..
        } = now.discretisation;
        let mut squares = Squares::default();
        let mut integrals = vec![0.0; offsets.len()];
        let of_batch =
            |sample: Sample| with_nodes!(settings.element, N => shares::<N>(now, offsets, sample));
        self.exact.at(surface, now.time(), of_batch, |_, shares| {
            for share in shares {
                squares.add(1.0, &share.squares);
                integrals[share.component] += share.pressure;
            }
        });
        (squares, integrals)
    }

    /// As sums of squared differences, which lose no digits however small the errors are.
    fn by_quadrature(&self, now: &CurrentStep) -> Squares {
        let areas = &now.discretisation.areas.components;
        let (squares, integrals) = self.integrate(now, &vec![0.0; areas.len()]);
        let centred = squares.centred(&integrals, areas);
        if !(centred.pressure < SWALLOWED * squares.pressure && squares.pressure.is_finite()) {
            return centred;
        }
        let means: Vec<_> = integrals
            .iter()
            .zip(areas)
            .map(|(sum, area)| sum / area)
            .collect();
        let (squares, integrals) = self.integrate(now, &means);
        squares.centred(&integrals, areas)
    }
}

impl Observer for Errors {
    fn magnitude(&self, curve: usize) -> Option<f64> {
        Some(self.largest_norm * self.norm_factors[curve])
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        self.largest_norm = self.largest_norm.max((2.0 * now.levels[0].energy).sqrt());
        let fast = self
            .products
            .as_mut()
            .and_then(|products| products.squares(now, &self.exact));
        let Squares {
            velocity,
            gradient,
            normal,
            pressure,
        } = fast.unwrap_or_else(|| self.by_quadrature(now));
        // Rounding may leave a square just below zero; a NaN must survive.
        let root = |square: f64| if square < 0.0 { 0.0 } else { square.sqrt() };
        let length = now.discretisation.settings.scales.length;
        let with_gradient = velocity / length.powi(2) + gradient;
        let norms = [velocity, with_gradient, normal, pressure].map(root);
        let [l2, h1, normal, pressure] = norms.map(Some);
        if now.step == 0 {
            // The start has no pressure, and its errors count for nothing, so they may be
            // undefined.
            let if_finite = |norm: Option<f64>| norm.filter(|norm| norm.is_finite());
            return Ok([l2, h1, normal, None].map(if_finite).into());
        }
        if norms.iter().any(|norm| !norm.is_finite()) {
            self.exact
                .require_finite(&now.discretisation.surface, now.time(), "exact solution")?;
        }
        Ok(vec![l2, h1, normal, pressure.filter(|_| self.has_pressure)])
    }
}
