//! The algebra of vectors and matrices. Shapes must fit: `operator.rs` checks those of a user.

use super::function::Function;
use super::{Expr, Graph, Shape, Tensor};

impl Graph {
    fn entrywise(
        &mut self,
        a: &Tensor,
        b: &Tensor,
        operation: fn(&mut Self, Expr, Expr) -> Expr,
    ) -> Tensor {
        debug_assert_eq!(a.shape(), b.shape());
        let pairs = a.entries().iter().zip(b.entries());
        Tensor::new(
            a.shape(),
            pairs.map(|(&a, &b)| operation(self, a, b)).collect(),
        )
    }

    pub fn sum(&mut self, a: &Tensor, b: &Tensor) -> Tensor {
        self.entrywise(a, b, Self::add)
    }

    pub fn difference(&mut self, a: &Tensor, b: &Tensor) -> Tensor {
        self.entrywise(a, b, Self::sub)
    }

    pub fn multiple(&mut self, factor: Expr, a: &Tensor) -> Tensor {
        a.map(|entry| self.mul(factor, entry))
    }

    /// Σ factor × tensor, over one term or more.
    pub fn combination(&mut self, terms: &[(f64, &Tensor)]) -> Tensor {
        let (_, first) = terms[0];
        let mut total = first.map(|_| self.number(0.0));
        for &(factor, tensor) in terms {
            let term = tensor.map(|entry| self.scale(factor, entry));
            total = self.sum(&total, &term);
        }
        total
    }

    /// Sums over the last index of `a` and the first of `b`.
    pub fn product(&mut self, a: &Tensor, b: &Tensor) -> Tensor {
        let mut extents = a.shape().extents();
        let summed = extents.pop();
        debug_assert_eq!(summed.as_ref(), b.shape().extents().first());
        extents.extend(&b.shape().extents()[1..]);
        let columns = b.transposed();
        let mut entries = Vec::new();
        for row in a.rows() {
            for column in columns.rows() {
                entries.push(self.dot(row, column));
            }
        }
        Tensor::new(Shape::with_extents(&extents), entries)
    }

    /// Sums over all components.
    pub fn inner(&mut self, a: &Tensor, b: &Tensor) -> Expr {
        debug_assert_eq!(a.shape(), b.shape());
        self.dot(a.entries(), b.entries())
    }

    pub fn norm(&mut self, a: &Tensor) -> Expr {
        let square = self.inner(a, a);
        self.call(Function::Sqrt, square)
    }

    /// a bᵀ, of two vectors.
    pub fn outer(&mut self, a: &Tensor, b: &Tensor) -> Tensor {
        let shape = Shape::Matrix {
            rows: a.entries().len(),
            columns: b.entries().len(),
        };
        let mut entries = Vec::new();
        for &factor in a.entries() {
            entries.extend(self.multiple(factor, b).entries());
        }
        Tensor::new(shape, entries)
    }

    /// a d − b c
    fn minor(&mut self, [a, b, c, d]: [Expr; 4]) -> Expr {
        let diagonal = self.mul(a, d);
        let other = self.mul(b, c);
        self.sub(diagonal, other)
    }

    /// Of two vectors of 2, it is the one component that does not vanish.
    pub fn cross(&mut self, a: &Tensor, b: &Tensor) -> Tensor {
        let a = a.entries();
        let b = b.entries();
        let mut of_plane = |i: usize, j: usize| self.minor([a[i], a[j], b[i], b[j]]);
        match a.len() {
            2 => of_plane(0, 1).into(),
            _ => Tensor::vector(&[of_plane(1, 2), of_plane(2, 0), of_plane(0, 1)]),
        }
    }

    pub fn identity(&mut self, size: usize) -> Tensor {
        let entries = (0..size * size).map(|k| self.number(f64::from(k / size == k % size)));
        Tensor::new(Shape::square(size), entries.collect())
    }

    pub fn symmetric_part(&mut self, matrix: &Tensor) -> Tensor {
        let twice = self.sum(matrix, &matrix.transposed());
        twice.map(|entry| self.scale(0.5, entry))
    }

    pub fn trace(&mut self, matrix: &Tensor) -> Expr {
        let mut sum = self.number(0.0);
        for (k, row) in matrix.rows().enumerate() {
            sum = self.add(sum, row[k]);
        }
        sum
    }

    /// The cofactors of a square matrix of up to three rows.
    fn cofactors(&mut self, matrix: &Tensor) -> Tensor {
        let entries = match *matrix.entries() {
            [_] => vec![self.number(1.0)],
            [a, b, c, d] => vec![d, self.scale(-1.0, c), self.scale(-1.0, b), a],
            _ => {
                let rows: Vec<_> = matrix.rows().map(Tensor::vector).collect();
                let of_row = |k: usize| self.cross(&rows[(k + 1) % 3], &rows[(k + 2) % 3]);
                [0, 1, 2]
                    .map(of_row)
                    .iter()
                    .flat_map(Tensor::entries)
                    .copied()
                    .collect()
            }
        };
        Tensor::new(matrix.shape(), entries)
    }

    pub fn determinant(&mut self, matrix: &Tensor) -> Expr {
        let cofactors = self.cofactors(matrix);
        let first_row = &matrix.entries()[..matrix.rows().count()];
        self.dot(first_row, cofactors.entries())
    }

    pub fn inverse(&mut self, matrix: &Tensor) -> Tensor {
        let determinant = self.determinant(matrix);
        self.cofactors(matrix)
            .transposed()
            .map(|entry| self.div(entry, determinant))
    }
}
