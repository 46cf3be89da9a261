//! The continuous data of a problem, by exact differentiation of the user's formulas.

use super::data::CACHE_BYTES;
use super::expansion::MOST_NODES;
use super::{Forcing, Form, Problem, Scheme, Settings, Truth};
use crate::formula::{Expr, Graph, Separated, Var};
use std::array::from_fn;

type Vector = [Expr; 3];
type Tensor = [Vector; 3];

/// The fields of an exact solution: u, p, then ∇_Γ u row by row.
pub const EXACT_FIELDS: usize = 13;

pub struct Fields {
    pub graph: Graph,
    pub velocity: Vector,
    /// (f, −g): the right sides of the two equations.
    pub load: [Expr; 4],
    /// What the file's formulas say, whether or not they are a solution after t = 0.
    pub exact: [Expr; EXACT_FIELDS],
}

/// Tangential calculus with P = I − n nᵀ and n = ∇φ / |∇φ|.
struct Calculus {
    graph: Graph,
    normal: Vector,
}

impl Calculus {
    fn new(problem: &Problem) -> Self {
        let mut graph = problem.graph.clone();
        let gradient = graph.gradient(problem.level_set);
        let (square, half) = (graph.dot(&gradient, &gradient), graph.number(0.5));
        let length = graph.pow(square, half);
        Self {
            normal: gradient.map(|component| graph.div(component, length)),
            graph,
        }
    }

    /// u = P v + n × ∇ψ, where n points outwards whatever the sign of φ.
    fn velocity(&mut self, problem: &Problem) -> Vector {
        let (projected, slope) = (
            self.project(problem.velocity),
            self.graph.gradient(problem.stream_function),
        );
        let sign = problem.compile_level_set().sign(&problem.grid);
        from_fn(|a| {
            let (b, c) = ((a + 1) % 3, (a + 2) % 3);
            let products = [
                self.graph.mul(self.normal[b], slope[c]),
                self.graph.mul(self.normal[c], slope[b]),
            ];
            self.combine([1.0, sign, -sign], [projected[a], products[0], products[1]])
        })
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
    pub fn new(problem: &Problem) -> Self {
        let mut c = Calculus::new(problem);
        let velocity = c.velocity(problem);
        let gradient = c.vector_gradient(velocity);
        let load = match problem.forcing {
            Forcing::Given(force) => {
                let [f1, f2, f3] = c.project(force);
                [f1, f2, f3, c.graph.number(0.0)]
            }
            Forcing::Manufactured => manufacture(&mut c, velocity, gradient, problem),
        };
        // The rotational form solves for the Bernoulli pressure p + ½ u·u.
        let square = c.graph.dot(&velocity, &velocity);
        let share = if problem.settings.form == Form::Rotational {
            0.5
        } else {
            0.0
        };
        let pressure = c.combine([1.0, share], [problem.pressure, square]);
        let exact = [&velocity[..], &[pressure], gradient.as_flattened()].concat();
        Self {
            graph: c.graph,
            velocity,
            load,
            exact: from_fn(|k| exact[k]),
        }
    }

    /// About what the load and the exact solution keep, for this many points and unknowns.
    pub(super) fn estimate_bytes(mut self, problem: &Problem, points: f64, unknowns: f64) -> f64 {
        let of_exact = (problem.request.truth != Truth::Unknown)
            .then(|| (&self.exact[..], !problem.settings.is_linear_on_facets()));
        let bytes =
            |(fields, is_sampled): (&[Expr], bool)| match Separated::new(&mut self.graph, fields) {
                Some(separated) if !is_sampled => 16.0 * unknowns * separated.terms as f64,
                _ => (400.0 * points).min(CACHE_BYTES as f64) + 16.0 * unknowns * MOST_NODES as f64,
            };
        [(&self.load[..], problem.request.budget)]
            .into_iter()
            .chain(of_exact)
            .map(bytes)
            .sum()
    }
}

/// f = u_t + (∇_Γ u) u − ν P div_Γ E(u) + ∇_Γ p + α u, and g = div_Γ u.
fn manufacture(c: &mut Calculus, u: Vector, gradient: Tensor, problem: &Problem) -> [Expr; 4] {
    let Settings {
        nu,
        reaction,
        form,
        scheme,
        ..
    } = problem.settings;
    let strain: Tensor = from_fn(|a| {
        from_fn(|b| {
            let twice = c.graph.add(gradient[a][b], gradient[b][a]);
            c.graph.scale(0.5, twice)
        })
    });
    let strain_divergence = strain.map(|row| c.divergence(row));
    let (viscous, pressure_gradient) = (c.project(strain_divergence), c.gradient(problem.pressure));
    let [f1, f2, f3] = from_fn(|a| {
        let (rate, inertia) = (
            c.graph.derivative(u[a], Var::T),
            c.graph.dot(&gradient[a], &u),
        );
        c.combine(
            [
                f64::from(scheme != Scheme::Steady),
                f64::from(form != Form::None),
                -nu,
                1.0,
                reaction,
            ],
            [rate, inertia, viscous[a], pressure_gradient[a], u[a]],
        )
    });
    let minus_g = c.combine([-1.0; 3], from_fn(|a| gradient[a][a]));
    [f1, f2, f3, minus_g]
}
