//! Scalars, vectors and matrices whose entries are expressions.

use super::Expr;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The letters by which components are named, as in `u.x` and `A.xy`.
pub const AXES: [char; 3] = ['x', 'y', 'z'];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Scalar,
    Vector(usize),
    Matrix { rows: usize, columns: usize },
}

impl Shape {
    pub fn square(size: usize) -> Self {
        Self::Matrix {
            rows: size,
            columns: size,
        }
    }

    /// The range of each index: none for a scalar, one for a vector and two for a matrix.
    pub fn extents(self) -> Vec<usize> {
        match self {
            Self::Scalar => vec![],
            Self::Vector(length) => vec![length],
            Self::Matrix { rows, columns } => vec![rows, columns],
        }
    }

    pub(super) fn with_extents(extents: &[usize]) -> Self {
        match *extents {
            [] => Self::Scalar,
            [length] => Self::Vector(length),
            [rows, columns] => Self::Matrix { rows, columns },
            _ => unreachable!("no operation makes a third index"),
        }
    }

    pub fn size(self) -> usize {
        self.extents().into_iter().product()
    }

    /// What follows a name for each entry in turn: nothing, or `.x`, or `.xy`. An entry past the
    /// third of its row or column has a number for its letter.
    pub fn suffixes(self) -> Vec<String> {
        let label = |k: usize| {
            AXES.get(k)
                .map_or_else(|| (k + 1).to_string(), char::to_string)
        };
        match self {
            Self::Scalar => vec![String::new()],
            Self::Vector(length) => (0..length).map(|k| format!(".{}", label(k))).collect(),
            Self::Matrix { rows, columns } => (0..rows * columns)
                .map(|k| format!(".{}{}", label(k / columns), label(k % columns)))
                .collect(),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar => write!(out, "a scalar"),
            Self::Vector(length) => write!(out, "a vector of {length}"),
            Self::Matrix { rows, columns } => write!(out, "a {rows}×{columns} matrix"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tensor {
    shape: Shape,
    /// Row by row.
    entries: Vec<Expr>,
}

impl From<Expr> for Tensor {
    fn from(scalar: Expr) -> Self {
        Self::new(Shape::Scalar, vec![scalar])
    }
}

impl Tensor {
    pub fn new(shape: Shape, entries: Vec<Expr>) -> Self {
        debug_assert_eq!(shape.size(), entries.len());
        Self { shape, entries }
    }

    pub fn vector(entries: &[Expr]) -> Self {
        Self::new(Shape::Vector(entries.len()), entries.to_vec())
    }

    /// A vector of scalars, or a matrix of rows.
    pub(super) fn of_items(items: &[Self]) -> Result<Self, String> {
        let first = items[0].shape;
        if matches!(first, Shape::Matrix { .. }) || items.iter().any(|item| item.shape != first) {
            return Err("a list holds scalars, or vectors of one length".into());
        }
        let extents = [vec![items.len()], first.extents()].concat();
        let entries = items.iter().flat_map(Self::entries).copied();
        Ok(Self::new(Shape::with_extents(&extents), entries.collect()))
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn entries(&self) -> &[Expr] {
        &self.entries
    }

    pub fn scalar(&self) -> Expr {
        debug_assert_eq!(self.shape, Shape::Scalar);
        self.entries[0]
    }

    /// The entries, which must be N.
    pub fn array<const N: usize>(&self) -> [Expr; N] {
        debug_assert_eq!(self.entries.len(), N);
        std::array::from_fn(|k| self.entries[k])
    }

    pub fn map(&self, change: impl FnMut(Expr) -> Expr) -> Self {
        Self::new(
            self.shape,
            self.entries.iter().copied().map(change).collect(),
        )
    }

    /// The stretches along the last index: a matrix's rows, or the whole of anything else.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Expr]> {
        let length = self.shape.extents().pop().unwrap_or(1);
        self.entries.chunks(length)
    }

    /// Anything but a matrix is its own transpose.
    pub fn transposed(&self) -> Self {
        let Shape::Matrix { rows, columns } = self.shape else {
            return self.clone();
        };
        let entries = (0..rows * columns).map(|k| self.entries[k % rows * columns + k / rows]);
        Self::new(
            Shape::Matrix {
                rows: columns,
                columns: rows,
            },
            entries.collect(),
        )
    }

    /// The entry that `letters` name, as the `xy` of `A.xy`; or a matrix's row, for one letter.
    pub fn component(&self, letters: &str) -> Option<Self> {
        let mut part = self.clone();
        for letter in letters.chars() {
            let index = AXES.iter().position(|&axis| axis == letter)?;
            let extents = part.shape.extents();
            let inner = Shape::with_extents(extents.get(1..)?);
            let entries = part.entries.chunks(inner.size()).nth(index)?;
            part = Self::new(inner, entries.to_vec());
        }
        Some(part)
    }
}
