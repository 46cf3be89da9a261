//! Turns the cells that have no element of their own into cells that have one.

use super::catalogue::{
    BEZIER, HEXAGONAL_PRISM, PENTAGONAL_PRISM, POLYHEDRON, RATIONAL_PYRAMID, TRIQUADRATIC_PYRAMID,
    lagrange_twin, layout,
};
use super::data::{Cells, Points};
use super::node_spacing::barycentric;
use super::{Location, Mesh};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// The faces of a prism whose first half of `nodes` is its bottom, as a polyhedron lists them.
fn prism_faces(nodes: &[u32]) -> Vec<u32> {
    let (bottom, top) = nodes.split_at(nodes.len() / 2);
    let sides = bottom.len();
    let mut list = vec![sides as u32 + 2, sides as u32];
    list.extend(bottom.iter().rev());
    list.push(sides as u32);
    list.extend(top);
    for (k, next) in (0..sides).map(|k| (k, (k + 1) % sides)) {
        list.extend([4, bottom[k], bottom[next], top[next], top[k]]);
    }
    list
}

/// The value of each control point's Bernstein polynomial at each node of the Lagrange cell `kind`.
fn bernstein_at_nodes(kind: u8, count: usize) -> Option<DMatrix<f64>> {
    let cell = layout(kind, count).filter(|cell| cell.modes.iter().all(|mode| mode.bubble == 0))?;
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let coordinates = Vec::from_iter(cell.nodes.iter().map(|&node| barycentric(cell.shape, node)));
    Some(DMatrix::from_fn(count, count, |node, control| {
        let term = |(at, share): (&f64, &f64)| {
            let power = (share * cell.degree as f64).round() as usize;
            at.powi(power as i32) / factorial(power)
        };
        let on_simplex = |(at, shares): (&Vec<f64>, &Vec<f64>)| {
            factorial(cell.degree) * at.iter().zip(shares).map(term).product::<f64>()
        };
        coordinates[node]
            .iter()
            .zip(&coordinates[control])
            .map(on_simplex)
            .product()
    }))
}

impl Mesh {
    /// Replaces the control points of Bézier cells, and their control values, by the values at even nodes.
    fn evaluate_bezier_cells(&mut self, cells: &[usize]) -> Result<(), String> {
        let mut matrices = HashMap::new();
        let mut room = Vec::new();
        let mut evaluated = |controls: &[f64], width: usize| {
            let mut values = controls.to_vec();
            for &cell in cells {
                let (kind, nodes) = (lagrange_twin(self.kind(cell)), self.nodes(cell, &mut room));
                let matrix = matrices
                    .entry((kind, nodes.len()))
                    .or_insert_with(|| bernstein_at_nodes(kind, nodes.len()));
                let matrix = matrix.as_ref().ok_or_else(|| {
                    format!(
                        "cell {cell} is a Bézier cell with {} points, which is not read",
                        nodes.len()
                    )
                })?;
                for (row, k) in (0..nodes.len()).flat_map(|row| (0..width).map(move |k| (row, k))) {
                    let terms = nodes.iter().enumerate().map(|(column, &control)| {
                        matrix[(row, column)] * controls[control as usize * width + k]
                    });
                    values[nodes[row] as usize * width + k] = terms.sum();
                }
            }
            Ok::<_, String>(values)
        };
        let coordinates = Vec::from_iter(
            (0..self.count(Location::Points) as u32).flat_map(|point| self.point(point)),
        );
        let points = Points::Listed(evaluated(&coordinates, 3)?.as_chunks().0.into());
        let mut arrays = self.arrays.clone();
        for array in arrays
            .iter_mut()
            .filter(|array| array.location == Location::Points && !array.values.is_empty())
        {
            array.values = evaluated(&array.values, array.components)?;
        }
        (self.points, self.arrays) = (points, arrays);
        Ok(())
    }

    /// Prisms become polyhedra, Bézier cells become Lagrange's, and a pyramid of 19 nodes keeps the 14 that hold every quadratic.
    pub(super) fn recast_cells(&mut self) -> Result<(), String> {
        let is_recast = |kind: &u8| {
            [PENTAGONAL_PRISM, HEXAGONAL_PRISM, TRIQUADRATIC_PYRAMID].contains(kind)
                || BEZIER.contains(kind)
        };
        if !matches!(&self.cells, Cells::Listed { kinds, .. } if kinds.iter().any(is_recast)) {
            return Ok(());
        }
        let all = 0..self.count(Location::Cells);
        self.evaluate_bezier_cells(&Vec::from_iter(
            all.clone()
                .filter(|&cell| BEZIER.contains(&self.kind(cell))),
        ))?;
        let mut cells = Cells::none();
        let mut room = Vec::new();
        for cell in all {
            let nodes = self.nodes(cell, &mut room);
            match (self.kind(cell), nodes.len()) {
                (PENTAGONAL_PRISM, 10) | (HEXAGONAL_PRISM, 12) => {
                    cells.push(POLYHEDRON, prism_faces(nodes))
                }
                (TRIQUADRATIC_PYRAMID, 19) => {
                    cells.push(RATIONAL_PYRAMID, nodes[..14].iter().copied())
                }
                (kind, _) if BEZIER.contains(&kind) => {
                    cells.push(lagrange_twin(kind), nodes.iter().copied())
                }
                (kind, _) => cells.push(kind, nodes.iter().copied()),
            }?;
        }
        self.cells = cells;
        Ok(())
    }
}
