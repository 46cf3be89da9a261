//! The matrices that do not change from step to step.

use super::integrate::{PAIRS, assemble_matrix, project};
use super::{PressureGradient, Settings};
use crate::geometry::{Cell, Facet, Mesh, Point, tetrahedron_rule};
use crate::linear::{Block, Quad, Upper, pattern};
use nalgebra::Matrix3;
use std::array::from_fn;

/// The inner product of L²(Γ_h).
pub struct Mass {
    /// (λᵢ, λⱼ)
    pub matrix: Upper<f64>,
    /// (λᵢ, 1)
    pub weights: Vec<f64>,
    /// The area of each component.
    pub areas: Vec<f64>,
}

impl Mass {
    pub fn new(mesh: &Mesh) -> Self {
        let mut matrix = pattern(mesh.vertices.len(), mesh.cells.iter().map(|cell| cell.vertices));
        // On a triangle, ∫ a b = area (Σ a_c b_c + Σ a_c Σ b_c) / 12 for linear a and b.
        let product = |facet: &Facet, (i, j): (usize, usize)| {
            let [a, b] = [i, j].map(|k| Point::from_fn(|c, _| facet.corners[c][k]));
            facet.area * (a.dot(&b) + a.sum() * b.sum()) / 12.0
        };
        let local = |_: &Cell, facets: &[Facet]| {
            PAIRS.map(|pair| facets.iter().map(|facet| product(facet, pair)).sum())
        };
        assemble_matrix(mesh, &mut matrix, local, |sum, part: f64| *sum += part);
        let ones = vec![[1.0; 4]; mesh.vertices.len()];
        let weights: Vec<_> = matrix.times(&ones).iter().map(|quad| quad[0]).collect();
        Self { areas: by_component(mesh, weights.iter().copied()), matrix, weights }
    }

    /// ½ ‖u‖², given the state and its product with the matrix.
    pub fn energy(state: &[Quad], weighted: &[Quad]) -> f64 {
        let products =
            state.iter().zip(weighted).map(|(u, mu)| u[0] * mu[0] + u[1] * mu[1] + u[2] * mu[2]);
        0.5 * products.sum::<f64>()
    }
}

/// Sums one value a vertex over each component of the band.
pub fn by_component(mesh: &Mesh, values: impl Iterator<Item = f64>) -> Vec<f64> {
    if mesh.components == 1 {
        return vec![values.sum()];
    }
    let mut sums = vec![0.0; mesh.components];
    mesh.component.iter().zip(values).for_each(|(&part, value)| sums[part as usize] += value);
    sums
}

/// The symmetric quasi-definite part of a step's matrix, with `lead` (u, v) from [u]_t:
///
/// ```text
/// lead (u, v) + ν (E_h u, E_h v) + τ (u·n_h, v·n_h) + ρ_u ((∇u) n_h, (∇v) n_h)_Ωh + (Q∇p, v)
///                                                   (Q∇q, u) − ρ_p (∇p, ∇q)_Ωh
/// ```
pub fn stokes(mesh: &Mesh, mass: &Mass, settings: &Settings, lead: f64) -> Upper<Block> {
    let (mut matrix, rule) = (mass.matrix.filled([[0.0; 4]; 4]), tetrahedron_rule());
    let local = |cell: &Cell, facets: &[Facet]| {
        let mut blocks = surface_terms(cell, facets, mesh.h, settings, lead);
        add_band_terms(&mut blocks, cell, &rule, mesh.h, settings);
        blocks
    };
    assemble_matrix(mesh, &mut matrix, local, |sum, part| {
        *sum = from_fn(|a| from_fn(|b| sum[a][b] + part[a][b]))
    });

    // The pressure rows of a component sum to zero, and so does their right side. A change to
    // one diagonal entry therefore only makes p vanish at that vertex; h² is the size of its kin.
    let mut pinned = 0;
    for (vertex, &component) in (0..).zip(&mesh.component) {
        if component == pinned {
            matrix.entry(vertex, vertex)[3][3] -= mesh.h * mesh.h;
            pinned += 1;
        }
    }
    matrix
}

/// Block (i, j) has the test function λᵢ in its rows and the trial function λⱼ in its columns.
fn surface_terms(
    cell: &Cell,
    facets: &[Facet],
    h: f64,
    settings: &Settings,
    lead: f64,
) -> [Block; 10] {
    let gradients = cell.gradients(h);
    let mut velocity = [Matrix3::zeros(); 10];
    let mut coupling = [[Point::zeros(); 4]; 4];
    for facet in facets {
        let in_plane = gradients.map(|gradient| project(&gradient, &facet.normal));
        for point in facet.quadrature(cell) {
            let (n, lambda) = (point.normal, point.lambda);
            let normal_part = n * n.transpose();
            let tangential = gradients.map(|gradient| project(&gradient, &n));

            // With gᵢ = P_h ∇λᵢ, E_h(λᵢ e_a) : E_h(λⱼ e_b) = ½ (gᵢ·gⱼ P_h + gⱼ gᵢᵀ)_ab.
            let viscosity = point.weight * settings.nu / 2.0;
            let projector = Matrix3::identity() - normal_part;
            let reaction = point.weight * (lead * Matrix3::identity() + settings.tau * normal_part);
            for (sum, (i, j)) in velocity.iter_mut().zip(PAIRS) {
                let (gi, gj) = (viscosity * tangential[i], tangential[j]);
                *sum += gi.dot(&gj) * projector
                    + gj * gi.transpose()
                    + lambda[i] * lambda[j] * reaction;
            }

            // (Q∇λⱼ, λᵢ e_a)
            let pressure_gradients = match settings.pressure_gradient {
                PressureGradient::Facet => &in_plane,
                PressureGradient::Smooth => &tangential,
            };
            coupling = from_fn(|i| {
                from_fn(|j| coupling[i][j] + point.weight * lambda[i] * pressure_gradients[j])
            });
        }
    }
    from_fn(|k| {
        let (i, j) = PAIRS[k];
        from_fn(|a| {
            from_fn(|b| match (a, b) {
                (3, 3) => 0.0,
                (_, 3) => coupling[i][j][a],
                (3, _) => coupling[j][i][b],
                _ => velocity[k][(a, b)],
            })
        })
    })
}

/// ρ_u ((∇u) n_h, (∇v) n_h) − ρ_p (∇p, ∇q) over the whole cell.
fn add_band_terms(
    blocks: &mut [Block; 10],
    cell: &Cell,
    rule: &[([f64; 4], f64)],
    h: f64,
    settings: &Settings,
) {
    let (gradients, volume) = (cell.gradients(h), h.powi(3) / 6.0);
    let outer = |(lambda, weight): &([f64; 4], f64)| {
        let n = cell.normal(lambda);
        *weight * n * n.transpose()
    };
    let mean_normal_part: Matrix3<f64> = rule.iter().map(outer).sum();
    for (block, (i, j)) in blocks.iter_mut().zip(PAIRS) {
        let across = settings.rho_u * volume * gradients[i].dot(&(mean_normal_part * gradients[j]));
        (0..3).for_each(|a| block[a][a] += across);
        block[3][3] -= settings.rho_p * volume * gradients[i].dot(&gradients[j]);
    }
}
