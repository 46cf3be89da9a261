//! The errors against the exact solution, with e = u − u_h:
//! ‖e‖, (‖e‖² + ‖∇_Γ u − D u_h‖²)^½, ‖u_h·n‖ and ‖p − p_h − mean‖.

use super::expanded::Products;
use super::{Curve, Kind, Moment, Observer, Request, Summary, Truth};
use crate::fem::{Shapes, with_nodes};
use crate::flow::data::{Data, Sample};
use crate::flow::scheme::Discretisation;
use crate::flow::{Fields, Problem, StepError};
use crate::formula::Tape;
use crate::geometry::Point;
use crate::input::Role;
use nalgebra::Matrix3;

pub const KIND: Kind = Kind {
    curves,
    start: |problem, fields, on| Box::new(Errors::new(problem, fields, on)),
};

fn curves(request: &Request) -> Vec<Curve> {
    let curve = |name: &str, over_time: &str, summary, has_values| Curve {
        name: Some(name.into()),
        measures: vec![if request.steady {
            (name.into(), Summary::End)
        } else {
            (over_time.into(), summary)
        }],
        has_values,
        ..Curve::single(name, Role::Error)
    };
    let known = request.truth != Truth::Unknown;
    vec![
        curve("velocity_l2", "velocity_linf_l2", Summary::Largest, known),
        curve("velocity_h1", "velocity_l2_h1", Summary::L2, known),
        curve("normal_l2", "normal_l2_l2", Summary::L2, known),
        curve(
            "pressure_l2",
            "pressure_l2_l2",
            Summary::L2,
            request.truth == Truth::Whole,
        ),
    ]
}

/// The squares that the norms are made of.
#[derive(Debug, Clone, Default)]
pub struct Squares {
    /// ‖e‖², ‖∇_Γ u − D u_h‖², ‖u_h·n‖² and ‖p − p_h‖².
    pub sums: [f64; 4],
    /// The integral of p − p_h over each component.
    pub pressures: Vec<f64>,
}

impl Squares {
    /// With the pressure's mean taken away.
    pub fn centred(&self, areas: &[f64]) -> [f64; 4] {
        let means: f64 = self
            .pressures
            .iter()
            .zip(areas)
            .map(|(sum, area)| sum * sum / area)
            .sum();
        [
            self.sums[0],
            self.sums[1],
            self.sums[2],
            self.sums[3] - means,
        ]
    }
}

pub struct Errors {
    pub exact: Data,
    has_pressure: bool,
    /// For linear elements on facets, which have a faster way.
    products: Option<Products>,
    /// What is taken from p − p_h on each component before it is squared.
    offsets: Vec<f64>,
}

impl Errors {
    pub fn new(
        problem: &Problem,
        Fields { graph, exact, .. }: &mut Fields,
        on: &Discretisation,
    ) -> Self {
        // Only differences of pressure count. A large offset would cost digits when the mean is
        // taken away, so the value at one point and time 0 goes first.
        let (mut exact, has_pressure) = (*exact, problem.request.truth == Truth::Whole);
        let offset = Tape::new(graph, &[exact[3]]).at(on.surface.quadrature.feet[0].into(), 0.0)[0];
        let offset = graph.number(if offset.is_finite() { offset } else { 0.0 });
        exact[3] = if has_pressure {
            graph.sub(exact[3], offset)
        } else {
            graph.number(0.0)
        };
        let products =
            (on.settings.is_linear_on_facets() && on.settings.steps > 1).then(|| Products::new(on));
        Self {
            exact: Data::new(graph, &exact),
            has_pressure,
            products,
            offsets: vec![0.0; on.mass.areas.len()],
        }
    }

    /// Each of a batch's facets' component, its four squares, and its integral of p − p_h.
    fn of_batch<const N: usize>(
        &self,
        on: &Discretisation,
        state: &[f64],
        sample: Sample,
    ) -> Vec<(usize, [f64; 5])> {
        let (space, mut lanes) = (&on.surface.space, 0..);
        let of_facet = |facet: usize| {
            let cell = space.mesh.facets[facet].cell as usize;
            let component =
                space.mesh.component[space.mesh.cells[cell].vertices[0] as usize] as usize;
            let (local, mut sums) = (space.gather::<N>(state, cell), [0.0; 5]);
            for (point, lane) in on.surface.points(facet).zip(&mut lanes) {
                let (computed, exact) = (Shapes::at(&point).evaluate(&local), |k: usize| {
                    sample.values[k][lane]
                });
                let gradient =
                    Matrix3::from_fn(|a, b| exact(4 + 3 * a + b)) - computed.gradient(&point);
                let (velocity, pressure) = (
                    Point::from_fn(|a, _| exact(a)) - computed.u,
                    exact(3) - computed.p - self.offsets[component],
                );
                let terms = [
                    velocity.norm_squared(),
                    gradient.norm_squared(),
                    computed.u.dot(&point.normal).powi(2),
                    pressure * pressure,
                    pressure,
                ];
                sums = std::array::from_fn(|k| sums[k] + point.weight * terms[k]);
            }
            (component, sums)
        };
        sample.facets.clone().map(of_facet).collect()
    }

    /// As sums of squared differences, which lose no digits however small the errors are.
    pub fn by_quadrature(&mut self, on: &Discretisation, t: f64, state: &[f64]) -> [f64; 4] {
        let mut squares = Squares {
            pressures: vec![0.0; self.offsets.len()],
            ..Squares::default()
        };
        let of_batch = |sample: Sample| with_nodes!(on.settings.element, N => self.of_batch::<N>(on, state, sample));
        self.exact.at(&on.surface, t, of_batch, |_, facets| {
            for (component, sums) in facets {
                (0..4).for_each(|k| squares.sums[k] += sums[k]);
                squares.pressures[component] += sums[4];
            }
        });
        let centred = squares.centred(&on.mass.areas);
        // If the mean has swallowed the pressure's digits, it is taken away first.
        let means = squares
            .pressures
            .iter()
            .zip(&on.mass.areas)
            .map(|(sum, area)| sum / area);
        let was_centred = self.offsets.iter().all(|&offset| offset == 0.0);
        if was_centred && centred[3] < 1e-8 * squares.sums[3] && squares.sums[3].is_finite() {
            self.offsets = means.collect();
            let again = self.by_quadrature(on, t, state);
            self.offsets.fill(0.0);
            return again;
        }
        centred
    }
}

impl Observer for Errors {
    fn observe(
        &mut self,
        on: &Discretisation,
        now: &Moment,
    ) -> Result<Vec<Option<f64>>, StepError> {
        let (level, t) = (&now.levels[0], on.settings.time(now.step));
        let fast = self
            .products
            .as_mut()
            .and_then(|products| products.squares(on, &self.exact, now.step, level));
        let [velocity, gradient, normal, pressure] =
            fast.unwrap_or_else(|| self.by_quadrature(on, t, &level.state));
        // Rounding may leave a square just below zero; a NaN must survive.
        let norms = [velocity, velocity + gradient, normal, pressure]
            .map(|square| if square < 0.0 { 0.0 } else { square.sqrt() });
        if now.step > 0 && norms.iter().any(|norm| !norm.is_finite()) {
            self.exact
                .require_finite(&on.surface, t, "exact solution")?;
        }
        // The start has no pressure, and its errors count for nothing, so they may be undefined.
        let shown = |(k, norm): (usize, f64)| {
            Some(norm).filter(|norm| {
                if now.step == 0 {
                    k < 3 && norm.is_finite()
                } else {
                    k < 3 || self.has_pressure
                }
            })
        };
        Ok(norms.into_iter().enumerate().map(shown).collect())
    }
}
