//! The continuous data of a problem, by exact differentiation of the user's formulas.

use super::{Forcing, Form, Problem};
use crate::formula::{Expr, Graph, Separated, Var};
use std::array::from_fn;

type Vector = [Expr; 3];
type Tensor = [Vector; 3];

/// The fields of an exact solution: u, p, then ∇_Γ u row by row.
pub const EXACT_FIELDS: usize = 13;

pub struct Fields {
    pub graph: Graph,
    /// (f, −g): the right sides of the two equations.
    pub load: [Expr; 4],
    pub exact: Option<[Expr; EXACT_FIELDS]>,
}

/// Tangential calculus with P = I − n nᵀ and n = ∇φ / |∇φ|.
struct Calculus {
    graph: Graph,
    normal: Vector,
}

impl Calculus {
    fn new(mut graph: Graph, phi: Expr) -> Self {
        let gradient = graph.gradient(phi);
        let (square, half) = (graph.dot(&gradient, &gradient), graph.number(0.5));
        let length = graph.pow(square, half);
        Self { normal: gradient.map(|component| graph.div(component, length)), graph }
    }

    /// P v
    fn project(&mut self, v: Vector) -> Vector {
        let along = self.graph.dot(&v, &self.normal);
        from_fn(|a| {
            let normal_part = self.graph.mul(along, self.normal[a]);
            self.graph.sub(v[a], normal_part)
        })
    }

    /// ∇_Γ s = P ∇s
    fn gradient(&mut self, s: Expr) -> Vector {
        let full = self.graph.gradient(s);
        self.project(full)
    }

    /// ∇_Γ u = P (∇u) P
    fn vector_gradient(&mut self, u: Vector) -> Tensor {
        let rows = u.map(|component| self.gradient(component));
        let columns: Tensor = from_fn(|b| self.project(from_fn(|a| rows[a][b])));
        from_fn(|a| from_fn(|b| columns[b][a]))
    }

    /// div_Γ v = Σ_b (P ∇v_b)_b
    fn divergence(&mut self, v: Vector) -> Expr {
        let parts: Vector = from_fn(|b| self.gradient(v[b])[b]);
        self.combine([1.0; 3], parts)
    }

    fn combine<const N: usize>(&mut self, factors: [f64; N], terms: [Expr; N]) -> Expr {
        let factors = factors.map(|factor| self.graph.number(factor));
        self.graph.dot(&factors, &terms)
    }
}

impl Fields {
    /// Only u = P v, for the user's v.
    pub fn velocity(problem: &Problem) -> (Graph, Vector) {
        let mut calculus = Calculus::new(problem.graph.clone(), problem.level_set);
        let velocity = calculus.project(problem.velocity);
        (calculus.graph, velocity)
    }

    pub fn new(problem: &Problem) -> Self {
        let mut calculus = Calculus::new(problem.graph.clone(), problem.level_set);
        let velocity = calculus.project(problem.velocity);
        let (load, exact) = match problem.forcing {
            Forcing::Given(force) => {
                let [f1, f2, f3] = calculus.project(force);
                ([f1, f2, f3, calculus.graph.number(0.0)], None)
            }
            Forcing::Manufactured => {
                let (load, exact) = manufacture(&mut calculus, velocity, problem);
                (load, Some(exact))
            }
        };
        Self { graph: calculus.graph, load, exact }
    }

    /// How many of the load and the exact solution must be sampled at every step.
    pub fn sampled(mut self) -> usize {
        let sets = [Some(&self.load[..]), self.exact.as_ref().map(|exact| &exact[..])];
        sets.into_iter()
            .flatten()
            .filter(|fields| Separated::new(&mut self.graph, fields).is_none())
            .count()
    }
}

/// f = u_t + (∇_Γ u) u − ν P div_Γ E(u) + ∇_Γ p, and g = div_Γ u.
fn manufacture(
    c: &mut Calculus,
    u: Vector,
    problem: &Problem,
) -> ([Expr; 4], [Expr; EXACT_FIELDS]) {
    let (nu, form) = (problem.settings.nu, problem.settings.form);
    let gradient = c.vector_gradient(u);
    let strain: Tensor = from_fn(|a| {
        from_fn(|b| {
            let twice = c.graph.add(gradient[a][b], gradient[b][a]);
            c.graph.scale(0.5, twice)
        })
    });
    let strain_divergence = strain.map(|row| c.divergence(row));
    let (viscous, pressure_gradient) = (c.project(strain_divergence), c.gradient(problem.pressure));
    let [f1, f2, f3] = from_fn(|a| {
        let (rate, inertia) = (c.graph.derivative(u[a], Var::T), c.graph.dot(&gradient[a], &u));
        c.combine(
            [1.0, f64::from(form != Form::None), -nu, 1.0],
            [rate, inertia, viscous[a], pressure_gradient[a]],
        )
    });
    let minus_g = c.combine([-1.0; 3], from_fn(|a| gradient[a][a]));

    // The rotational form solves for the Bernoulli pressure p + ½ u·u.
    let square = c.graph.dot(&u, &u);
    let pressure = c.combine(
        [1.0, if form == Form::Rotational { 0.5 } else { 0.0 }],
        [problem.pressure, square],
    );
    let exact = [&u[..], &[pressure], gradient.as_flattened()].concat();
    ([f1, f2, f3, minus_g], from_fn(|k| exact[k]))
}
