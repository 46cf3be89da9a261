//! Quadrature on a hexahedron of a high degree, one line of points at a time.
//!
//! Its shape functions are products along the axes. So on a line along the last axis, a field is known from three
//! polynomials: its value, and its slopes along the first two axes. A point then costs 3 (p + 1) terms, and not (p + 1)³.

use super::element::{Element, Shaped, Tabulated};
use tracelab_base::simd::vectorised;
use tracelab_formula::{BATCH, Lanes};

/// The polynomials that stand for a field on a plane of points, and on a line.
const ON_A_PLANE: usize = 2;
const ON_A_LINE: usize = 3;

pub struct ProductRule<'a> {
    /// The rule along one axis, with the shape functions of a line.
    pub along_axis: &'a [Tabulated],
    /// For each node of the cell, the line's node along each axis.
    factors: &'a [[usize; 3]],
    /// The nodes of a line.
    count: usize,
}

/// Adds `factor` times the entries of one node to those of another.
fn add(sums: &mut [Lanes], factor: f64, entries: &[Lanes]) {
    vectorised!(for (sum, entry) in sums
        .as_flattened_mut()
        .iter_mut()
        .zip(entries.as_flattened())
    {
        *sum += factor * entry;
    });
}

impl<'a> ProductRule<'a> {
    /// `None` unless the element's shape functions are products.
    pub fn of(element: &'a Element, level: usize) -> Option<Self> {
        let (line, factors) = element.as_product()?;
        Some(Self {
            along_axis: line.table(level),
            factors,
            count: line.nodes(),
        })
    }

    /// A field's value and first slope on the plane through `x`. `nodal` has some entries for each node of the cell.
    pub fn on_plane(&self, nodal: &[Lanes], x: &Tabulated) -> Vec<Lanes> {
        let width = nodal.len() / self.factors.len();
        let mut plane = vec![[0.0; BATCH]; self.count.pow(2) * ON_A_PLANE * width];
        for (&[i, j, k], entries) in self.factors.iter().zip(nodal.chunks(width)) {
            let sums = &mut plane[(j * self.count + k) * ON_A_PLANE * width..];
            add(sums, x.shapes[i].value, entries);
            add(&mut sums[width..], x.shapes[i].slopes[0], entries);
        }
        plane
    }

    /// Its value and first two slopes on the line of that `plane` through `y`.
    pub fn on_line(&self, plane: &[Lanes], y: &Tabulated) -> Vec<Lanes> {
        let width = plane.len() / (self.count.pow(2) * ON_A_PLANE);
        let mut line = vec![[0.0; BATCH]; self.count * ON_A_LINE * width];
        for (node, entries) in plane.chunks(ON_A_PLANE * width).enumerate() {
            let (j, k) = (node / self.count, node % self.count);
            let sums = &mut line[k * ON_A_LINE * width..];
            add(sums, y.shapes[j].value, entries);
            add(
                &mut sums[ON_A_PLANE * width..],
                y.shapes[j].slopes[0],
                &entries[..width],
            );
        }
        line
    }

    /// The rule on any such line. It takes each entry of [`Self::on_line`] for a node.
    pub fn of_line(&self) -> Vec<Tabulated> {
        let for_each_polynomial = |&Shaped {
                                       value,
                                       slopes: [slope, ..],
                                   }: &Shaped| {
            [
                Shaped {
                    value,
                    slopes: [0.0, 0.0, slope],
                },
                Shaped {
                    value: 0.0,
                    slopes: [value, 0.0, 0.0],
                },
                Shaped {
                    value: 0.0,
                    slopes: [0.0, value, 0.0],
                },
            ]
        };
        let point = |z: &Tabulated| Tabulated {
            weight: z.weight,
            shapes: z.shapes.iter().flat_map(for_each_polynomial).collect(),
        };
        self.along_axis.iter().map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A field's value and its three slopes, from its `nodal` values in the first lane.
    fn jet(nodal: &[Lanes], shapes: &[Shaped]) -> [f64; 4] {
        nodal
            .iter()
            .zip(shapes)
            .fold([0.0; 4], |sums, (entry, shape)| {
                let terms = [
                    shape.value,
                    shape.slopes[0],
                    shape.slopes[1],
                    shape.slopes[2],
                ];
                std::array::from_fn(|k| sums[k] + entry[0] * terms[k])
            })
    }

    #[test]
    fn each_point_gets_what_the_whole_table_gives() {
        const LAGRANGE_HEXAHEDRON: u8 = 72;
        let element = Element::new(LAGRANGE_HEXAHEDRON, 64).unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        let nodal = Vec::from_iter((0..element.nodes()).map(|_| [random.f64(); BATCH]));
        let rule = ProductRule::of(&element, 0).unwrap();
        let mut whole_table = element.table(0).iter();
        for x in rule.along_axis {
            for y in rule.along_axis {
                let line = rule.on_line(&rule.on_plane(&nodal, x), y);
                for z in rule.of_line() {
                    let point = whole_table.next().unwrap();
                    assert!((x.weight * y.weight * z.weight / point.weight - 1.0).abs() < 1e-12);
                    for (ours, plain) in jet(&line, &z.shapes)
                        .into_iter()
                        .zip(jet(&nodal, &point.shapes))
                    {
                        assert!((ours - plain).abs() < 1e-11, "{ours} against {plain}");
                    }
                }
            }
        }
        assert!(whole_table.next().is_none());
    }
}
