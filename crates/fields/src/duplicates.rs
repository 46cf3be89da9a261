//! Cells that a file lists twice: once for each of Gmsh's groups, or in the overlap of two pieces.

use super::data::{Cells, show};
use super::{Array, Location, Mesh};
use tracelab_base::scramble::scrambled;

/// Places are one if they agree to this share of the mesh's extent along each axis.
const SAME_PLACE: f64 = 1e-11;
/// Two copies agree if their values do to this share of the array's largest.
const SAME_VALUE: f64 = 1e-5;

/// The places in a [`Sieve`] for each cell. One cell in so many shares its place by chance.
const PLACES_A_CELL: usize = 16;

/// Finds the few hashes that may have come twice, with two bits for each place that one can fall on.
struct Sieve {
    /// For each 32 places, those that have been hit, and those that have been hit again.
    words: Vec<[u32; 2]>,
}

impl Sieve {
    fn new(cells: usize) -> Self {
        let words = (PLACES_A_CELL * cells).div_ceil(u32::BITS as usize);
        Self {
            words: vec![[0; 2]; words.next_power_of_two()],
        }
    }

    /// The word of a hash's place, and its bit in that.
    fn place(&self, hash: u64) -> (usize, u32) {
        let bits = u64::from(u32::BITS);
        (
            (hash / bits) as usize & (self.words.len() - 1),
            1 << (hash % bits),
        )
    }

    fn add(&mut self, hash: u64) {
        let (word, bit) = self.place(hash);
        let [hit, hit_again] = &mut self.words[word];
        *hit_again |= *hit & bit;
        *hit |= bit;
    }

    fn may_be_repeated(&self, hash: u64) -> bool {
        let (word, bit) = self.place(hash);
        let [_, hit_again] = self.words[word];
        hit_again & bit != 0
    }
}

impl Mesh {
    /// Each cell that may have a copy, after a hash of where its points are, in the order of those hashes.
    fn cells_by_place(&self) -> Vec<(u64, u32)> {
        let [low, high] = self.bounds();
        let hash_of = |number: u32| {
            let point = self.point(number);
            let steps = |axis: usize| {
                ((point[axis] - low[axis]) / (SAME_PLACE * (high[axis] - low[axis]))).round() as u64
            };
            (0..3).fold(0, |hash, axis| {
                scrambled(steps(axis).wrapping_add(hash).wrapping_add(1))
            })
        };
        let of_points = Vec::from_iter((0..self.count(Location::Points) as u32).map(hash_of));
        let mut room = Vec::new();
        let mut hashes = vec![0u64; self.count(Location::Cells)];
        for cell in self.counted() {
            let hash = &mut hashes[cell];
            self.for_points(cell, &mut room, |point| {
                *hash = hash.wrapping_add(of_points[point as usize])
            });
        }
        // In a short loop of their own, many of these misses of the cache are waited for at once.
        let mut sieve = Sieve::new(hashes.len());
        for cell in self.counted() {
            sieve.add(hashes[cell]);
        }
        let is_suspect =
            |&(hash, cell): &(u64, u32)| sieve.may_be_repeated(hash) && self.counts(cell as usize);
        let mut cells = Vec::from_iter(hashes.into_iter().zip(0..).filter(is_suspect));
        cells.sort_unstable();
        cells
    }

    /// The mean of each of an array's components in a cell.
    fn mean_in(&self, array: &Array, cell: u32) -> Vec<f64> {
        let mut points = Vec::new();
        match array.location {
            Location::Cells => points.push(cell),
            Location::Points => {
                self.for_points(cell as usize, &mut Vec::new(), |point| points.push(point))
            }
        }
        let mean = |k: usize| {
            points
                .iter()
                .map(|&point| array.at(point as usize)[k])
                .sum::<f64>()
                / points.len() as f64
        };
        (0..array.components).map(mean).collect()
    }

    /// Lets only one copy of each cell count. Copies whose values differ are refused, since either may be the right one.
    pub(super) fn hide_duplicates(&mut self) -> Result<(), String> {
        if matches!(self.cells, Cells::Grid(_)) || self.dimension == 0 {
            return Ok(());
        }
        let cells = self.cells_by_place();
        let arrays = Vec::from_iter(
            self.arrays
                .iter()
                .filter(|array| !array.values.is_empty() && !array.name.starts_with("vtk")),
        );
        let sizes = Vec::from_iter(arrays.iter().map(|array| array.largest_size()));
        let mut hidden = Vec::new();
        for copies in cells
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|copies| copies.len() > 1)
        {
            let has_values = |&cell: &u32| {
                arrays.iter().all(|array| {
                    self.mean_in(array, cell)
                        .iter()
                        .all(|mean| mean.is_finite())
                })
            };
            let copies = copies.iter().map(|&(_, cell)| cell);
            let kept = copies
                .clone()
                .find(has_values)
                .or(copies.clone().next())
                .expect("there are two");
            for copy in copies.filter(|&copy| copy != kept) {
                for (array, size) in arrays.iter().zip(&sizes) {
                    let mut pairs = self
                        .mean_in(array, kept)
                        .into_iter()
                        .zip(self.mean_in(array, copy));
                    if pairs.any(|(one, other)| (one - other).abs() > SAME_VALUE * size) {
                        return Err(format!(
                            "two cells lie at {}, with different values of `{}`; write each cell once, or mark the copies in vtkGhostType",
                            show(self.place(Location::Cells, kept)),
                            array.name
                        ));
                    }
                }
                hidden.push(copy as usize);
            }
        }
        self.hide(hidden);
        Ok(())
    }

    /// Lets these `cells` count for nothing.
    pub(super) fn hide(&mut self, cells: Vec<usize>) {
        for cell in cells {
            self.ghosts.resize(self.count(Location::Cells), false);
            self.ghosts[cell] = true;
        }
    }
}
