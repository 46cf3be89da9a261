//! The update that holds nearly all of a factorisation's arithmetic: C ← C − A D⁻¹ Bᵀ, below the
//! diagonal of a dense matrix stored by columns.
//!
//! It is blocked as in Goto and van de Geijn (2008). Every entry is summed in one order, however
//! the columns are shared among threads.

use super::real::{Real, Tile};
use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::{arch, prefetch, whole_chunks, whole_chunks_mut};

/// Source columns in one pass: a tile of each fits the first-level cache.
const DEPTH: usize = 160;
/// Target columns that one thread takes: their factors fit the second-level cache.
const PANEL: usize = 24 * GROUP;
/// Target columns that are updated together. Two vectors of each fill 12 of AVX2's 16 registers.
pub const GROUP: usize = 6;
/// The part of a tile that is updated at once. Without vector instructions it is as many numbers as
/// the compiler can itself put into two small vectors.
const VECTORS_A_PART: usize = 2;
const SCALARS_A_PART: usize = 8;
/// Multiplications below which a second thread costs more than it saves.
const SHARED_WORK: usize = 4_000_000;

/// Columns of `tiles` tiles each, from column `first` of a matrix of `size` rows on.
pub struct Targets<'a> {
    pub columns: &'a mut [Tile],
    pub first: usize,
    pub tiles: usize,
    pub size: usize,
}

/// The columns of A and of B that are taken from the targets.
pub struct Sources<'a, T> {
    pub a: &'a [Tile],
    pub b: &'a [Tile],
    pub columns: Range<usize>,
    pub inverse_pivots: &'a [T],
}

impl<T: Real> Sources<'_, T> {
    /// For each group of `targets` and each source in `depth`, the targets' rows of B D⁻¹.
    #[inline(always)]
    fn factors(&self, targets: &Targets, depth: &Range<usize>) -> Vec<[T; GROUP]> {
        let count = targets.columns.len() / targets.tiles;
        let mut factors = vec![[T::default(); GROUP]; count.div_ceil(GROUP) * depth.len()];
        for (place, k) in depth.clone().enumerate() {
            let inverse = self.inverse_pivots[k];
            let column: &[T] = cast_slice(&self.b[k * targets.tiles..]);
            let (groups, rest) = column[targets.first..][..count].as_chunks::<GROUP>();
            for (group, values) in groups.iter().enumerate() {
                factors[group * depth.len() + place] = std::array::from_fn(|c| values[c] * inverse);
            }
            for (c, &value) in rest.iter().enumerate() {
                factors[groups.len() * depth.len() + place][c] = value * inverse;
            }
        }
        factors
    }
}

/// Takes from `targets` each source column of A, times the target's row of B, over that source's
/// pivot.
pub fn update<T: Real>(targets: Targets, sources: &Sources<T>) {
    let Targets {
        columns,
        first,
        tiles,
        size,
    } = targets;
    let is_shared = columns.len() * T::TILE * sources.columns.len() > SHARED_WORK;
    let update_panel = |(number, columns): (usize, &mut [Tile])| {
        let targets = Targets {
            columns,
            first: first + number * PANEL,
            tiles,
            size,
        };
        arch().dispatch(Panel { targets, sources });
    };
    let panels = columns.chunks_mut(PANEL * tiles).enumerate();
    if is_shared {
        parallel::for_each(panels, update_panel);
    } else {
        panels.for_each(update_panel);
    }
}

/// One thread's share of an update.
struct Panel<'a, T> {
    targets: Targets<'a>,
    sources: &'a Sources<'a, T>,
}

impl<T: Real> WithSimd for Panel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            mut targets,
            sources,
        } = self;
        let tiles = targets.tiles;
        let mut packed = Vec::with_capacity(DEPTH.min(sources.columns.len()));
        for start in sources.columns.clone().step_by(DEPTH) {
            let depth = start..sources.columns.end.min(start + DEPTH);
            let factors = sources.factors(&targets, &depth);
            for tile in targets.first / T::TILE..tiles {
                packed.clear();
                for k in depth.clone() {
                    packed.push(sources.a[k * tiles + tile]);
                }
                if const { size_of::<T::Vector<S>>() == size_of::<T>() } {
                    targets.subtract::<S, T, SCALARS_A_PART>(simd, tile, &packed, &factors);
                } else {
                    targets.subtract::<S, T, VECTORS_A_PART>(simd, tile, &packed, &factors);
                }
            }
        }
    }
}

impl Targets<'_> {
    /// Updates tile number `tile` of each column, in parts of N vectors, where `sources` has that
    /// tile of each source.
    #[inline(always)]
    fn subtract<S: Simd, T: Real, const N: usize>(
        &mut self,
        simd: S,
        tile: usize,
        sources: &[Tile],
        factors: &[[T; GROUP]],
    ) {
        let parts = size_of::<Tile>() / size_of::<[T::Vector<S>; N]>();
        let height = T::TILE / parts;
        let groups = self
            .columns
            .chunks_mut(GROUP * self.tiles)
            .zip(factors.chunks(sources.len()));
        for (group, (columns, factors)) in groups.enumerate() {
            let diagonal = self.first + group * GROUP;
            if diagonal >= (tile + 1) * T::TILE {
                break;
            }
            let targets = &mut columns[tile..];
            for column in 0..GROUP {
                prefetch(targets, column * self.tiles);
            }
            for part in 0..parts {
                let row = tile * T::TILE + part * height;
                if row + height > diagonal && row < self.size {
                    let block = Block {
                        sources,
                        factors,
                        part,
                        tiles: self.tiles,
                    };
                    block.subtract::<S, N>(simd, targets);
                }
            }
        }
    }
}

/// One part of a tile, in one group of targets.
struct Block<'a, T> {
    sources: &'a [Tile],
    factors: &'a [[T; GROUP]],
    part: usize,
    /// Tiles in a column.
    tiles: usize,
}

impl<T: Real> Block<'_, T> {
    /// `columns` starts at the tile in the group's first column.
    #[inline(always)]
    fn subtract<S: Simd, const N: usize>(&self, simd: S, columns: &mut [Tile]) {
        let mut sums = [[T::default().splat(simd); N]; GROUP];
        for (source, factors) in self.sources.iter().zip(self.factors) {
            let a = whole_chunks::<N, T::Vector<S>>(cast_slice(source))[self.part];
            for (sums, factor) in sums.iter_mut().zip(factors) {
                *sums = plus_multiple(simd, *sums, *factor, a);
            }
        }
        for (column, sums) in sums.into_iter().enumerate() {
            if let Some(tile) = columns.get_mut(column * self.tiles) {
                let register =
                    &mut whole_chunks_mut::<N, T::Vector<S>>(cast_slice_mut(tile))[self.part];
                *register = plus_multiple(simd, *register, T::round(-1.0), sums);
            }
        }
    }
}

/// y + factor × x
#[inline(always)]
fn plus_multiple<S: Simd, T: Real, const N: usize>(
    simd: S,
    mut y: [T::Vector<S>; N],
    factor: T,
    x: [T::Vector<S>; N],
) -> [T::Vector<S>; N] {
    let factor = factor.splat(simd);
    for k in 0..N {
        y[k] = T::multiply_add(simd, [x[k], factor, y[k]]);
    }
    y
}
