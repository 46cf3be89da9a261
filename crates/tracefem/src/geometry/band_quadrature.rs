//! Points in the cells of the band, with the normal along which the stabilisations differentiate.

use super::cell::rates;
use super::{Geometry, Mesh, Point, Weighted, tetrahedron_rule};
use tracelab_base::parallel;
use tracelab_formula::BATCH;

pub struct BandPoint {
    pub lambda: [f64; 4],
    pub weight: f64,
    /// The derivative of each barycentric coordinate along the normal.
    pub rates: [f64; 4],
}

pub struct BandQuadrature {
    rule: Vec<Weighted<4>>,
    /// On exact geometry, the normal for each point; zero where there is none.
    normals: Vec<Point>,
}

fn normals_behind(mesh: &Mesh, points: &[Point]) -> Vec<Point> {
    let closest_points = mesh.level_set.closest_points(points, mesh.h);
    let places: Vec<_> = closest_points
        .iter()
        .map(|closest_point| closest_point.unwrap_or_default())
        .collect();
    let normals = mesh
        .level_set
        .directions(&places)
        .into_iter()
        .zip(closest_points);
    normals
        .map(|(normal, closest_point)| closest_point.map_or(Point::zeros(), |_| normal))
        .collect()
}

/// ∇φ/|∇φ| at the points themselves. A margin may reach so far that closest points are fragile.
fn normals_at(mesh: &Mesh, points: &[Point]) -> Vec<Point> {
    mesh.level_set.directions(points)
}

impl BandQuadrature {
    pub fn new(mesh: &Mesh, geometry: Geometry) -> Self {
        let rule = tetrahedron_rule();
        if geometry == Geometry::Facets {
            debug_assert!(
                mesh.margin.is_empty(),
                "a moving surface has exact geometry"
            );
            return Self {
                rule,
                normals: Vec::new(),
            };
        }
        let find_normals = if mesh.level_set.moves() {
            normals_at
        } else {
            normals_behind
        };
        let fill = |(task, normals): (usize, &mut [Point])| {
            let mut points = Vec::with_capacity(normals.len());
            for number in (BATCH * task..).take(normals.len() / rule.len()) {
                let indices = mesh.band_cell(number).indices();
                let corners =
                    indices.map(|index| mesh.grid.position(index.map(|k| 2 * k as usize)));
                let position =
                    |point: &Weighted<4>| (0..4).map(|i| point.at[i] * corners[i]).sum::<Point>();
                points.extend(rule.iter().map(position));
            }
            normals.copy_from_slice(&find_normals(mesh, &points));
        };
        let mut normals = vec![Point::zeros(); mesh.band_size() * rule.len()];
        parallel::for_each(normals.chunks_mut(BATCH * rule.len()).enumerate(), fill);
        Self { rule, normals }
    }

    /// The quadrature points of the band's cell number `number`.
    pub fn points<'a>(
        &'a self,
        mesh: &'a Mesh,
        number: usize,
    ) -> impl Iterator<Item = BandPoint> + 'a {
        let axes = mesh.band_cell(number).axes;
        self.rule
            .iter()
            .zip(number * self.rule.len()..)
            .map(move |(point, k)| {
                let of_interpolant = || mesh.cells[number].normal(&point.at);
                let normal = self.normals.get(k).copied().unwrap_or_else(of_interpolant);
                BandPoint {
                    lambda: point.at,
                    weight: point.weight * mesh.h.powi(3) / 6.0,
                    rates: rates(axes, &normal, mesh.h),
                }
            })
    }
}
