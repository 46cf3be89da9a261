//! The weights with which the scalars' normal derivatives enter each equation.
//!
//! Equation i gains ρ_s Σ_j S_ij (c_j, v)_n, and on a still surface also (h/100) Σ_j M_ij (ċ_j, v)_n.
//! Here (·,·)_n is the band's integral of both normal derivatives, and
//!
//! ```text
//! S_ij = D_ij / L² + δ_ij ± B_j / L
//! ```
//!
//! D is the mean diffusion, M the mean factor of the rates, B_j the speed at which c_j is carried, and
//! L the radius of the sphere with the surface's area. Every term has the units of the equation's own
//! terms, so no result depends on a unit.

use super::pointwise::{Known, Pointwise};
use crate::discretisation::Discretisation;
use crate::problem::scales::equivalent_radius;
use crate::{Fields, Problem};
use nalgebra::DMatrix;
use std::array::from_fn;
use tracelab_formula::{Expr, Jet};

/// The weight of the rates' term, in cells. It keeps the matrix regular where S is zero. With a whole
/// cell in its place, a carried hill has twice the error.
const RATE_WEIGHT: f64 = 0.01;
/// A moving surface counts as crossing at least this share of a cell in a step.
const LEAST_CELLS_A_STEP: f64 = 1e-3;
/// On a still surface, new weights cost an update of the matrices. So a speed is renewed only when it
/// has grown by this factor.
const WORTH_RENEWING: f64 = 1.1;
/// A mean below this share of the root mean square is the rounding of zero.
const CANCELLED: f64 = 1e-12;

/// The factors of (c_j, v)_n and of (ċ_j, v)_n in equation i, each at (i, j).
#[derive(Clone, PartialEq)]
pub struct Weights {
    pub of_values: DMatrix<f64>,
    pub of_rates: DMatrix<f64>,
}

/// The averages of one formula over the surface.
#[derive(Clone, Copy, Default)]
struct Averages {
    mean: f64,
    root_mean_square: f64,
}

/// The averages of each of `formulas`. Points where one has no value count as zero: the slope of a
/// norm has none where the start is flat.
fn averages(formulas: &Pointwise, known: &Known) -> Vec<Averages> {
    let mut integrals: Vec<[f64; 2]> = Vec::new();
    let mut area = 0.0;
    formulas.sample(known, &mut |facets, outputs| {
        let weights = known.surface.weights(facets);
        area += weights.iter().sum::<f64>();
        integrals.resize(outputs.len(), [0.0; 2]);
        for ([sum, sum_of_squares], values) in integrals.iter_mut().zip(outputs) {
            for (weight, value) in weights.iter().zip(*values) {
                if value.is_finite() {
                    *sum += weight * value;
                    *sum_of_squares += weight * value * value;
                }
            }
        }
    });
    let averaged = |[sum, sum_of_squares]: [f64; 2]| {
        let root_mean_square = (sum_of_squares / area).sqrt();
        let mean = sum / area;
        let is_rounding = mean.abs() <= CANCELLED * root_mean_square;
        Averages {
            mean: if is_rounding { 0.0 } else { mean },
            root_mean_square,
        }
    };
    integrals.into_iter().map(averaged).collect()
}

/// Half the trace of −P ∂F/∂(∇_Γ c), for the `form` of one equation.
fn diffusion(fields: &mut Fields, form: &[Expr; 4], scalar: usize) -> Expr {
    let graph = &mut fields.graph;
    let mut sum = graph.number(0.0);
    for (a, b) in (0..3).flat_map(|a| (0..3).map(move |b| (a, b))) {
        let slope = graph.derivative(form[1 + a], Jet::gradient(scalar, b).var());
        let across = graph.mul(fields.normal[a], fields.normal[b]);
        let identity = graph.number(f64::from(a == b));
        let projection = graph.sub(across, identity);
        let term = graph.mul(projection, slope);
        sum = graph.add(sum, term);
    }
    graph.scale(0.5, sum)
}

/// |P (∂R/∂(∇_Γ c) + ∂F/∂c)|², for the `form` of one equation: the square of the speed at which it
/// carries the scalar.
fn squared_speed(fields: &mut Fields, form: &[Expr; 4], scalar: usize) -> Expr {
    let graph = &mut fields.graph;
    let wind: [Expr; 3] = from_fn(|axis| {
        let advective = graph.derivative(form[0], Jet::gradient(scalar, axis).var());
        let conservative = graph.derivative(form[1 + axis], Jet::value(scalar).var());
        graph.add(advective, conservative)
    });
    let across = graph.dot(&wind, &fields.normal);
    let tangential: [Expr; 3] = from_fn(|axis| {
        let normal_part = graph.mul(across, fields.normal[axis]);
        graph.sub(wind[axis], normal_part)
    });
    graph.dot(&tangential, &tangential)
}

/// How scalar j enters equation i at the start, each at (i, j).
struct Coefficients {
    /// D / L²
    diffusion: DMatrix<f64>,
    /// M
    rates: DMatrix<f64>,
    /// The mean of ∂R_i/∂c_j.
    reaction: DMatrix<f64>,
    /// The root mean square of ∂R_i/∂c_j, and B_ij / L. It is zero only if there are no such terms.
    lower_order: DMatrix<f64>,
    /// For each scalar, whether its own equation carries it.
    is_carried: Vec<bool>,
}

impl Coefficients {
    fn new(fields: &mut Fields, forms: &[[Expr; 4]], start: &Known, length: f64) -> Self {
        const KINDS: usize = 4;
        let count = forms.len();
        let mut formulas = Vec::new();
        for form in forms {
            for scalar in 0..count {
                let of_pair: [Expr; KINDS] = [
                    diffusion(fields, form, scalar),
                    fields.graph.derivative(form[0], Jet::rate(scalar).var()),
                    fields.graph.derivative(form[0], Jet::value(scalar).var()),
                    squared_speed(fields, form, scalar),
                ];
                formulas.extend(of_pair);
            }
        }
        let moves = start.surface.space.mesh.level_set.moves();
        let formulas = Pointwise::new(&mut fields.graph, count, moves, &formulas);
        let averages = averages(&formulas, start);
        let (pairs, _) = averages.as_chunks::<KINDS>();
        let matrix = |entry: &dyn Fn([Averages; KINDS]) -> f64| {
            DMatrix::from_fn(count, count, |i, j| entry(pairs[i * count + j]))
        };
        let speeds = matrix(&|[.., squared_speed]| squared_speed.mean.sqrt());
        Self {
            diffusion: matrix(&|[diffusion, ..]| diffusion.mean / length.powi(2)),
            rates: matrix(&|[_, rate, ..]| rate.mean),
            reaction: matrix(&|[_, _, reaction, _]| reaction.mean),
            is_carried: (0..count).map(|j| speeds[(j, j)] > 0.0).collect(),
            lower_order: matrix(&|[_, _, reaction, _]| reaction.root_mean_square) + speeds / length,
        }
    }

    /// S_jj for a scalar that neither diffusion nor a rate extends off the surface.
    fn stand_in(&self, j: usize, dt: f64) -> f64 {
        if self.reaction[(j, j)] != 0.0 || self.is_carried[j] {
            return self.reaction[(j, j)];
        }
        if self.lower_order[(j, j)] > 0.0 {
            return self.lower_order[(j, j)];
        }
        // Its equation does not hold it, as that of a Lagrange multiplier does not. To eliminate the
        // other scalars would give it a term of this size.
        let strength = self.diffusion.abs() + self.rates.abs() / dt + &self.lower_order;
        let others = (0..strength.nrows()).filter(|&k| k != j && strength[(k, k)] > 0.0);
        let through = |k: usize| strength[(j, k)] * strength[(k, j)] / strength[(k, k)];
        let eliminated: f64 = others.map(through).sum();
        if eliminated > 0.0 { eliminated } else { 1.0 }
    }

    /// S, without the speeds.
    fn at_rest(&self, dt: f64) -> DMatrix<f64> {
        let mut weights = self.diffusion.clone();
        let extending = self.diffusion.abs() + self.rates.abs();
        for j in 0..weights.nrows() {
            // An equation with neither would say nothing off the surface, as `mu = c^3` does not.
            if extending.column(j).amax() == 0.0 || extending.row(j).amax() == 0.0 {
                weights[(j, j)] = self.stand_in(j, dt);
            }
        }
        weights
    }
}

pub struct Stabilisation {
    /// L
    length: f64,
    /// S without the speeds, and M.
    at_rest: DMatrix<f64>,
    rates: DMatrix<f64>,
    /// The squares of the scalars' speeds and then of the surface's; `None` once they cannot change.
    squared_speeds: Option<Pointwise>,
    do_speeds_change: bool,
    /// The largest B_j so far for each scalar, and then the largest speed of the surface.
    pub speeds: Vec<f64>,
}

impl Stabilisation {
    /// `forms` has R and F of each equation.
    pub fn new(
        problem: &Problem,
        fields: &mut Fields,
        forms: &[[Expr; 4]],
        discretisation: &Discretisation,
        start: &Known,
    ) -> Self {
        let count = forms.len();
        let length = equivalent_radius(discretisation.areas.total());
        let coefficients = Coefficients::new(fields, forms, start, length);
        let mut squares: Vec<_> = (0..count)
            .map(|scalar| squared_speed(fields, &forms[scalar], scalar))
            .collect();
        let graph = &mut fields.graph;
        squares.push(graph.mul(fields.speed, fields.speed));
        let changes = |&square: &Expr| {
            let dependence = graph.dependence(square);
            dependence.time || dependence.given
        };
        Self {
            do_speeds_change: problem.moves() || squares.iter().any(changes),
            squared_speeds: Some(Pointwise::new(graph, count, problem.moves(), &squares)),
            speeds: vec![0.0; count + 1],
            at_rest: coefficients.at_rest(problem.settings.dt),
            rates: coefficients.rates,
            length,
        }
    }

    /// Raises the speeds to those of a step's first `guess`.
    fn follow_speeds(&mut self, problem: &Problem, guess: &Known) {
        let Some(formulas) = &self.squared_speeds else {
            return;
        };
        let squares = averages(formulas, guess);
        let mut speeds: Vec<_> = squares.iter().map(|square| square.mean.sqrt()).collect();
        if let (true, [of_scalars @ .., of_surface]) = (problem.moves(), &mut speeds[..]) {
            let least = LEAST_CELLS_A_STEP * problem.grid.h() / problem.settings.dt;
            *of_surface = of_surface.max(least);
            for (j, speed) in of_scalars.iter_mut().enumerate() {
                *speed += self.rates[(j, j)].abs() * *of_surface;
            }
        }
        let threshold = if problem.moves() { 1.0 } else { WORTH_RENEWING };
        for (largest, speed) in self.speeds.iter_mut().zip(speeds) {
            if speed > threshold * *largest {
                *largest = speed;
            }
        }
        if !self.do_speeds_change {
            self.squared_speeds = None;
        }
    }

    /// The weights of the step whose first guess is `guess`.
    pub fn weights(&mut self, problem: &Problem, guess: &Known) -> Weights {
        self.follow_speeds(problem, guess);
        let count = self.rates.nrows();
        let surface_speed = self.speeds[count];
        let mut weights = self.at_rest.clone();
        for j in 0..count {
            let own_rate = self.rates[(j, j)];
            let is_negative = own_rate < 0.0 || (own_rate == 0.0 && weights[(j, j)] < 0.0);
            let sign = if is_negative { -1.0 } else { 1.0 };
            weights[(j, j)] += sign * self.speeds[j] / self.length;
            // The surface also carries a scalar whose rate stands in another's equation.
            if own_rate == 0.0 {
                let factor = surface_speed / self.length;
                weights
                    .column_mut(j)
                    .axpy(factor, &self.rates.column(j), 1.0);
            }
        }
        let rate_weight = match problem.moves() {
            true => 0.0,
            false => RATE_WEIGHT * problem.grid.h(),
        };
        Weights {
            of_values: weights * problem.equations.rho_s,
            of_rates: &self.rates * rate_weight,
        }
    }
}
