//! The errors of a state against the exact solution, in L²(Γ_h).

use super::assemble::{Mass, by_component};
use super::fields::EXACT_FIELDS;
use super::integrate::{
    BATCH_POINTS, PAIRS, Sampled, add_local, assemble_matrix, interpolate, over_facets, project,
    surface_gradient, velocity,
};
use crate::formula::{Expr, Graph, Sampler, Separated, Tape};
use crate::geometry::{Cell, Facet, Mesh, Point};
use crate::linear::{Quad, Upper};
use nalgebra::{DMatrix, DVector, Matrix3};
use rayon::prelude::*;
use std::array::from_fn;

/// The squares that the norms are made of, with e = u − u_h.
struct Squares {
    /// ‖e‖²
    velocity: f64,
    /// ‖∇_Γ u − D u_h‖²
    gradient: f64,
    /// ‖u_h·n_h‖²
    normal: f64,
    /// ‖p − p_h‖², and the integral of p − p_h over each component.
    pressure: f64,
    pressure_sums: Vec<f64>,
}

pub enum Errors {
    Expanded(Box<Expanded>),
    /// Quadrature at each step, for a solution that does not separate in t.
    Sampled(Sampler),
}

impl Errors {
    pub fn new(
        graph: &mut Graph,
        exact: &[Expr; EXACT_FIELDS],
        mesh: &Mesh,
        mass: &Mass,
        feet: &[Point],
    ) -> Self {
        // Only differences of pressure count. A large offset would cost digits when the mean is
        // taken away, so the value at one point and time 0 goes first.
        let mut exact = *exact;
        let offset = Tape::new(graph, &[exact[3]]).at(feet[0].into(), 0.0)[0];
        let offset = graph.number(if offset.is_finite() { offset } else { 0.0 });
        exact[3] = graph.sub(exact[3], offset);
        match Separated::new(graph, &exact) {
            Some(separated) => Self::Expanded(Box::new(Expanded::new(separated, mesh, mass, feet))),
            None => Self::sampled(graph, &exact, feet),
        }
    }

    pub fn sampled(graph: &mut Graph, exact: &[Expr; EXACT_FIELDS], feet: &[Point]) -> Self {
        Self::Sampled(Sampler::new(graph, exact, feet.par_chunks(BATCH_POINTS)))
    }

    /// The four norms of [`super::STEP_ERRORS`]. `weighted` is the mass matrix times `state`.
    pub fn at(
        &self,
        t: f64,
        state: &[Quad],
        weighted: &[Quad],
        mesh: &Mesh,
        mass: &Mass,
    ) -> [f64; 4] {
        let squares = match self {
            Self::Expanded(expanded) => expanded.squares(t, state, weighted, mesh),
            Self::Sampled(sampler) => by_quadrature(sampler, t, state, mesh),
        };
        let means =
            squares.pressure_sums.iter().zip(&mass.areas).map(|(sum, area)| sum * sum / area);
        let pressure = squares.pressure - means.sum::<f64>();
        // Rounding may leave a square just below zero; a NaN must survive.
        [squares.velocity, squares.velocity + squares.gradient, squares.normal, pressure]
            .map(|square| if square < 0.0 { 0.0 } else { square.sqrt() })
    }
}

fn by_quadrature(sampler: &Sampler, t: f64, state: &[Quad], mesh: &Mesh) -> Squares {
    let on_facet = |facet: Sampled| {
        let mut sums = [0.0; 5];
        for (q, point) in facet.points.iter().enumerate() {
            let (exact, computed) =
                (facet.fields::<4>(0, q), interpolate(state, facet.cell, &point.lambda));
            let gradient = Matrix3::from_row_slice(&facet.fields::<9>(4, q))
                - surface_gradient(state, facet.cell, mesh.h, &point.normal);
            let (u, pressure) = (velocity(&computed), exact[3] - computed[3]);
            let terms = [
                (velocity(&exact) - u).norm_squared(),
                gradient.norm_squared(),
                u.dot(&point.normal).powi(2),
                pressure * pressure,
                pressure,
            ];
            sums = from_fn(|k| sums[k] + point.weight * terms[k]);
        }
        (mesh.component[facet.cell.vertices[0] as usize], sums)
    };
    let facets = sampler.map(t, |batch, fields| {
        Sampled::batch(mesh, batch, fields).map(on_facet).collect::<Vec<_>>()
    });
    let (mut totals, mut pressure_sums) = ([0.0; 4], vec![0.0; mesh.components]);
    for (component, sums) in facets.into_iter().flatten() {
        totals = from_fn(|k| totals[k] + sums[k]);
        pressure_sums[component as usize] += sums[4];
    }
    let [velocity, gradient, normal, pressure] = totals;
    Squares { velocity, gradient, normal, pressure, pressure_sums }
}

/// The entries xx, yy, zz, xy, xz, yz of a symmetric tensor.
type Symmetric = [f64; 6];

/// For a solution Σₘ aₘ(t) sₘ(x), each square expands as ‖u‖² − 2 (u, u_h) + ‖u_h‖², whose parts
/// need no quadrature after the first. Cancellation leaves an error of about 10⁻⁷ ‖u‖ in a norm,
/// far below the discretisation error of any mesh that fits in memory.
pub struct Expanded {
    separated: Separated,
    /// (sₘ, sₙ) for the velocity, its gradient and the pressure.
    grams: [DMatrix<f64>; 3],
    /// For each term: (sₘ, v) with (sₘ, q), and (sₘ, D v).
    crosses: Vec<[Vec<Quad>; 2]>,
    /// For each term, the integral of its pressure over each component.
    pressure_sums: Vec<Vec<f64>>,
    /// (D u, D v) and (u·n_h, v·n_h)
    forms: Upper<[Symmetric; 2]>,
}

impl Expanded {
    fn new(separated: Separated, mesh: &Mesh, mass: &Mass, feet: &[Point]) -> Self {
        let terms = separated.terms;
        let mut grams: [DMatrix<f64>; 3] = from_fn(|_| DMatrix::zeros(terms, terms));
        let mut crosses: Vec<[Vec<Quad>; 2]> =
            vec![from_fn(|_| vec![[0.0; 4]; mesh.vertices.len()]); terms];
        let local = |facet: &Sampled| {
            let crosses: Vec<_> = (0..terms).map(|m| local_crosses(facet, m, mesh.h)).collect();
            (local_grams(facet, terms), crosses)
        };
        over_facets(mesh, feet, &separated.shapes, local, |cell, (products, locals)| {
            for (k, gram) in grams.iter_mut().enumerate() {
                gram.iter_mut().zip(&products).for_each(|(sum, product)| *sum += product[k]);
            }
            for (vector, local) in crosses.iter_mut().flatten().zip(locals.iter().flatten()) {
                add_local(vector, cell, local);
            }
        });
        let pressure_sums = crosses
            .iter()
            .map(|[values, _]| by_component(mesh, values.iter().map(|quad| quad[3])))
            .collect();
        let mut forms = mass.matrix.filled([[0.0; 6]; 2]);
        let add = |sum: &mut [Symmetric; 2], part: [Symmetric; 2]| {
            *sum = from_fn(|k| from_fn(|c| sum[k][c] + part[k][c]))
        };
        assemble_matrix(mesh, &mut forms, |cell, facets| local_forms(cell, facets, mesh.h), add);
        Self { separated, grams, crosses, pressure_sums, forms }
    }

    fn squares(&self, t: f64, state: &[Quad], weighted: &[Quad], mesh: &Mesh) -> Squares {
        let amplitudes = DVector::from_vec(self.separated.amplitudes(t));
        let [mut velocity, mut gradient, mut pressure] =
            self.grams.each_ref().map(|gram| amplitudes.dot(&(gram * &amplitudes)));
        let own = products(weighted, state);
        (velocity, pressure) = (velocity + own.0, pressure + own.1);
        let mut pressure_sums = by_component(mesh, weighted.iter().map(|quad| -quad[3]));
        let crosses: Vec<_> = self
            .crosses
            .par_iter()
            .map(|pair| pair.each_ref().map(|cross| products(cross, state)))
            .collect();
        for (m, [values, gradients]) in crosses.into_iter().enumerate() {
            velocity -= 2.0 * amplitudes[m] * values.0;
            pressure -= 2.0 * amplitudes[m] * values.1;
            gradient -= 2.0 * amplitudes[m] * gradients.0;
            pressure_sums
                .iter_mut()
                .zip(&self.pressure_sums[m])
                .for_each(|(sum, part)| *sum += amplitudes[m] * part);
        }
        let [own_gradient, normal] = self.forms.quadratic_forms(state, |tensors, u, v| {
            let pairs = [
                u[0] * v[0],
                u[1] * v[1],
                u[2] * v[2],
                u[0] * v[1] + u[1] * v[0],
                u[0] * v[2] + u[2] * v[0],
                u[1] * v[2] + u[2] * v[1],
            ];
            from_fn(|k| (0..6).map(|c| tensors[k][c] * pairs[c]).sum())
        });
        Squares { velocity, gradient: gradient + own_gradient, normal, pressure, pressure_sums }
    }
}

/// The dot products of the velocities and of the pressures.
fn products(a: &[Quad], b: &[Quad]) -> (f64, f64) {
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| from_fn(|k| sums[k] + a[k] * b[k]));
    (sums[0] + sums[1] + sums[2], sums[3])
}

fn local_grams(facet: &Sampled, terms: usize) -> Vec<[f64; 3]> {
    let mut grams = vec![[0.0; 3]; terms * terms];
    let mut shapes = Vec::with_capacity(terms);
    for (q, point) in facet.points.iter().enumerate() {
        shapes.clear();
        shapes.extend((0..terms).map(|m| facet.fields::<EXACT_FIELDS>(EXACT_FIELDS * m, q)));
        for (row, a) in grams.chunks_mut(terms.max(1)).zip(&shapes) {
            for (sums, b) in row.iter_mut().zip(&shapes) {
                let dot = |fields: std::ops::Range<usize>| {
                    point.weight * fields.map(|k| a[k] * b[k]).sum::<f64>()
                };
                *sums = [sums[0] + dot(0..3), sums[1] + dot(4..EXACT_FIELDS), sums[2] + dot(3..4)];
            }
        }
    }
    grams
}

fn local_crosses(facet: &Sampled, term: usize, h: f64) -> [[Quad; 4]; 2] {
    let first = EXACT_FIELDS * term;
    // (S, D(λᵢ e_a)) = (∫ P_h S P_h) ∇λᵢ, row a
    let projected = |(q, point): (usize, &crate::geometry::SurfacePoint)| {
        let projector = Matrix3::identity() - point.normal * point.normal.transpose();
        point.weight
            * projector
            * Matrix3::from_row_slice(&facet.fields::<9>(first + 4, q))
            * projector
    };
    let integral: Matrix3<f64> = facet.points.iter().enumerate().map(projected).sum();
    let gradients = facet.cell.gradients(h).map(|gradient| (integral * gradient).push(0.0).into());
    [facet.test(|q| facet.fields(first, q)), gradients]
}

fn local_forms(cell: &Cell, facets: &[Facet], h: f64) -> [[Symmetric; 2]; 10] {
    let (mut local, gradients) = ([[[0.0; 6]; 2]; 10], cell.gradients(h));
    for point in facets.iter().flat_map(|facet| facet.quadrature(cell)) {
        let n = point.normal;
        let outer = [n.x * n.x, n.y * n.y, n.z * n.z, n.x * n.y, n.x * n.z, n.y * n.z];
        let tangential = gradients.map(|gradient| project(&gradient, &n));
        for ([gradient, normal], (i, j)) in local.iter_mut().zip(PAIRS) {
            let (along, values) = (
                point.weight * tangential[i].dot(&tangential[j]),
                point.weight * point.lambda[i] * point.lambda[j],
            );
            *gradient = from_fn(|c| gradient[c] + along * (f64::from(c < 3) - outer[c]));
            *normal = from_fn(|c| normal[c] + values * outer[c]);
        }
    }
    local
}
