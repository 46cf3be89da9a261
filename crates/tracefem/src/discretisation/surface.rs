//! A space with the points at which its forms are integrated, facet by facet or batch by batch.

use crate::fem::Space;
use crate::geometry::{
    FacetPoints, Geometry, GeometryError, Point, Quadrature, Rule, SurfacePoint,
};
use std::ops::Range;
use std::sync::Arc;
use tracelab_formula::{BATCH, Evaluator};

pub struct Surface {
    pub space: Arc<Space>,
    pub quadrature: Quadrature,
}

impl Surface {
    pub fn new(space: Arc<Space>, geometry: Geometry, rule: Rule) -> Result<Self, GeometryError> {
        Ok(Self {
            quadrature: Quadrature::new(&space.mesh, geometry, rule)?,
            space,
        })
    }

    pub fn points(&self, facet: usize) -> impl Iterator<Item = SurfacePoint> {
        self.quadrature.points(&self.space.mesh, facet)
    }

    #[inline(always)]
    pub fn side_by_side(&self, facet: usize) -> FacetPoints<'_> {
        self.quadrature.side_by_side(&self.space.mesh, facet)
    }

    /// The weight of each point.
    pub fn weights(&self, facets: Range<usize>) -> Vec<f64> {
        let mut weights = Vec::with_capacity(self.point_numbers(facets.clone()).len());
        for facet in facets {
            weights.extend_from_slice(self.quadrature.weights_of(facet));
        }
        weights
    }

    pub fn all_facets(&self) -> Range<usize> {
        0..self.space.mesh.facets.len()
    }

    /// The number of the cell that holds a facet.
    pub fn cell(&self, facet: usize) -> usize {
        self.space.mesh.facets[facet].cell as usize
    }

    /// The numbers of the points on `facets`.
    pub fn point_numbers(&self, facets: Range<usize>) -> Range<usize> {
        let count = self.quadrature.rule.len();
        facets.start * count..facets.end * count
    }

    /// How many whole facets fit into one batch of a formula.
    fn batch_facets(&self) -> usize {
        BATCH / self.quadrature.rule.len()
    }

    pub fn batches(&self) -> usize {
        self.space.mesh.facets.len().div_ceil(self.batch_facets())
    }

    pub fn facets_of(&self, batch: usize) -> Range<usize> {
        let first = batch * self.batch_facets();
        first
            ..self
                .space
                .mesh
                .facets
                .len()
                .min(first + self.batch_facets())
    }

    /// The facets of a batch, cell by cell.
    #[inline(always)]
    pub fn cells_of(&self, batch: usize) -> impl Iterator<Item = Range<usize>> {
        let facets = self.facets_of(batch);
        let mut end = facets.start;
        let cells = self.space.mesh.facets[facets].chunk_by(|a, b| a.cell == b.cell);
        cells.map(move |facets| {
            end += facets.len();
            end - facets.len()..end
        })
    }

    pub fn closest_points_of(&self, batch: usize) -> &[Point] {
        &self.quadrature.closest_points[self.point_numbers(self.facets_of(batch))]
    }

    /// Runs a tape of x, y, z and t at the feet of a batch.
    pub fn run(&self, evaluator: &mut Evaluator, batch: usize) {
        self.space
            .mesh
            .run_on_surface(evaluator, self.closest_points_of(batch));
    }
}
