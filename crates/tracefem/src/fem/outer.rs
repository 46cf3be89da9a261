//! A small matrix that is a sum of outer products, as each term of a form is at each point.
//!
//! The products wait until there are enough of them. Each block of the sum then stays in registers
//! while all are added to it.

use tracelab_base::simd::{WIDTH, vectorised, whole_chunks, whole_chunks_mut};

/// Products that wait, at most: their vectors fit the first-level cache.
const WAITING: usize = 32;
/// Rows in a block.
const HEIGHT: usize = 4;

pub struct OuterSum {
    /// The rows and the columns, each rounded up to a whole number of blocks.
    height: usize,
    width: usize,
    /// If so, only the blocks that reach the diagonal or lie above it are computed.
    is_symmetric: bool,
    sums: Vec<f64>,
    lefts: Vec<f64>,
    rights: Vec<f64>,
    waiting: usize,
}

/// The two vectors of left rightᵀ, to be filled in.
pub struct Product<'a> {
    pub left: &'a mut [f64],
    pub right: &'a mut [f64],
}

impl OuterSum {
    pub fn new(rows: usize, columns: usize) -> Self {
        let height = rows.next_multiple_of(HEIGHT);
        let width = columns.next_multiple_of(WIDTH);
        Self {
            height,
            width,
            is_symmetric: false,
            sums: vec![0.0; height * width],
            lefts: vec![0.0; WAITING * height],
            rights: vec![0.0; WAITING * width],
            waiting: 0,
        }
    }

    /// An empty sum of `size` by `size`, for products whose sum is symmetric.
    pub fn symmetric(size: usize) -> Self {
        Self {
            is_symmetric: true,
            ..Self::new(size, size)
        }
    }

    pub fn clear(&mut self) {
        debug_assert_eq!(self.waiting, 0);
        self.sums.fill(0.0);
    }

    /// Adds a product, of which the caller sets every row and column.
    #[inline(always)]
    pub fn next_product(&mut self) -> Product<'_> {
        if self.waiting == WAITING {
            self.add_waiting();
        }
        let number = self.waiting;
        self.waiting += 1;
        Product {
            left: &mut self.lefts[number * self.height..][..self.height],
            right: &mut self.rights[number * self.width..][..self.width],
        }
    }

    /// Adds `weight` × left rightᵀ.
    #[inline(always)]
    pub fn add(&mut self, weight: f64, left: &[f64], right: &[f64]) {
        let product = self.next_product();
        for (entry, value) in product.left[..left.len()].iter_mut().zip(left) {
            *entry = weight * value;
        }
        product.right[..right.len()].copy_from_slice(right);
    }

    #[inline(never)]
    fn add_waiting(&mut self) {
        let count = std::mem::take(&mut self.waiting);
        if count == 0 {
            return;
        }
        let lefts = whole_chunks::<HEIGHT, _>(&self.lefts);
        let rights = whole_chunks::<WIDTH, _>(&self.rights);
        let sums = whole_chunks_mut::<WIDTH, _>(&mut self.sums);
        let across = self.width / WIDTH;
        let down = self.height / HEIGHT;
        let is_symmetric = self.is_symmetric;
        vectorised!(
            for (top, rows) in sums.chunks_exact_mut(HEIGHT * across).enumerate() {
                let first = if is_symmetric {
                    top * HEIGHT / WIDTH
                } else {
                    0
                };
                for column in first..across {
                    let mut block: [_; HEIGHT] = std::array::from_fn(|a| rows[a * across + column]);
                    for k in 0..count {
                        let left = &lefts[k * down + top];
                        let right = &rights[k * across + column];
                        for a in 0..HEIGHT {
                            for b in 0..WIDTH {
                                block[a][b] += left[a] * right[b];
                            }
                        }
                    }
                    for (a, row) in block.into_iter().enumerate() {
                        rows[a * across + column] = row;
                    }
                }
            }
        );
    }

    /// Makes the sum ready to be read.
    pub fn finish(&mut self) {
        self.add_waiting();
        if self.is_symmetric {
            for row in 1..self.height {
                let (above, this_row) = self.sums.split_at_mut(row * self.width);
                for (entry, upper) in this_row.iter_mut().zip(above.chunks_exact(self.width)) {
                    *entry = upper[row];
                }
            }
        }
    }

    /// One row of the sum. It is right only after [`OuterSum::finish`].
    #[inline(always)]
    pub fn row(&self, number: usize) -> &[f64] {
        debug_assert_eq!(self.waiting, 0);
        &self.sums[number * self.width..][..self.width]
    }
}

#[cfg(test)]
mod tests {
    use super::OuterSum;

    #[test]
    fn it_is_the_plain_sum_for_any_size_and_count() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, columns, count) in [(4, 4, 3), (55, 6, 32), (12, 12, 33), (30, 30, 100)] {
            let mut sum = OuterSum::new(rows, columns);
            let mut squares = OuterSum::symmetric(rows);
            let mut random = |size: usize| Vec::from_iter((0..size).map(|_| rng.f64()));
            let products = Vec::from_iter((0..count).map(|_| (random(rows), random(columns))));
            for (left, right) in &products {
                sum.add(0.5, left, right);
                squares.add(0.5, left, left);
            }
            sum.finish();
            squares.finish();
            for i in 0..rows {
                for j in 0..columns {
                    let terms = products.iter().map(|(left, right)| left[i] * right[j]);
                    assert_eq!(sum.row(i)[j], 0.5 * terms.sum::<f64>());
                }
                for j in 0..rows {
                    let terms = products.iter().map(|(left, _)| left[i] * left[j]);
                    assert_eq!(squares.row(i)[j], 0.5 * terms.sum::<f64>());
                }
            }
        }
    }
}
