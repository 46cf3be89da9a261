//! The update that holds nearly all of a factorisation's arithmetic: C ← C − A D⁻¹ Bᵀ, below the
//! diagonal of a dense matrix stored by columns.
//!
//! It is blocked as in Goto and van de Geijn (2008). Every entry is summed in one order, however
//! the columns are shared among threads.

use crate::simd::{Lanes, Row, WIDTH, arch, three};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;
use std::ops::Range;

/// A column is a whole number of these, so that no kernel has an edge to handle.
pub type Tile = [Row; 3];
pub const TILE: usize = 3 * WIDTH;

/// Source columns in one pass: a tile of each fits the first-level cache.
const DEPTH: usize = 160;
/// Target columns that one thread takes: their factors fit the second-level cache.
const PANEL: usize = 96;
/// Multiplications below which a second thread costs more than it saves.
const SHARED_WORK: usize = 4_000_000;

/// Columns of `tiles` tiles each, from column `first` of a matrix on.
pub struct Targets<'a> {
    pub columns: &'a mut [Tile],
    pub first: usize,
    pub tiles: usize,
}

pub fn entries(tiles: &[Tile]) -> &[f64] {
    bytemuck::cast_slice(tiles)
}

/// Takes from `targets` the columns `sources` of `a`, each times the target's row of `b`, over
/// that source's pivot.
pub fn update(
    targets: Targets,
    a: &[Tile],
    b: &[Tile],
    sources: Range<usize>,
    inverse_pivots: &[f64],
    packed: &mut Vec<Tile>,
) {
    let Targets {
        columns,
        first,
        tiles,
    } = targets;
    let top = first / TILE;
    for start in sources.clone().step_by(DEPTH) {
        let depth = start..sources.end.min(start + DEPTH);
        packed.clear();
        for tile in top..tiles {
            packed.extend(depth.clone().map(|k| a[k * tiles + tile]));
        }
        let shared = columns.len() * TILE * depth.len() > SHARED_WORK;
        let panel = |(number, columns): (usize, &mut [Tile])| {
            let (first, count) = (first + number * PANEL, columns.len() / tiles);
            let mut factors = vec![Row::default(); count.div_ceil(WIDTH) * depth.len()];
            for (place, k) in depth.clone().enumerate() {
                let row = &entries(&b[k * tiles..])[first..first + count];
                for (group, values) in row.chunks(WIDTH).enumerate() {
                    let factors = &mut factors[group * depth.len() + place].0;
                    factors
                        .iter_mut()
                        .zip(values)
                        .for_each(|(factor, value)| *factor = value * inverse_pivots[k]);
                }
            }
            arch().dispatch(Kernel {
                targets: Targets {
                    columns,
                    first,
                    tiles,
                },
                packed,
                top,
                factors: &factors,
                depth: depth.len(),
            });
        };
        if shared {
            columns
                .par_chunks_mut(PANEL * tiles)
                .enumerate()
                .with_max_len(1)
                .for_each(panel);
        } else {
            columns
                .chunks_mut(PANEL * tiles)
                .enumerate()
                .for_each(panel);
        }
    }
}

struct Kernel<'a> {
    targets: Targets<'a>,
    /// For each tile from `top` on, that tile of each source.
    packed: &'a [Tile],
    top: usize,
    /// For each eight targets, their factors for each source.
    factors: &'a [Row],
    depth: usize,
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            targets:
                Targets {
                    columns,
                    first,
                    tiles,
                },
            packed,
            top,
            factors,
            depth,
        } = self;
        for tile in first / TILE..tiles {
            let sources = &packed[(tile - top) * depth..][..depth];
            for (group, (columns, factors)) in columns
                .chunks_mut(WIDTH * tiles)
                .zip(factors.chunks(depth))
                .enumerate()
            {
                if first + group * WIDTH >= (tile + 1) * TILE {
                    break;
                }
                // With AVX-512, 24 sums fit the registers. Without, 12 would spill one, so 9 it is.
                let targets = &mut columns[tile..];
                for part in 0..Lanes::<S>::PARTS {
                    if S::F64_LANES == WIDTH {
                        subtract::<S, 8, 0>(simd, sources, factors, part, targets, tiles);
                    } else {
                        subtract::<S, 3, 0>(simd, sources, factors, part, targets, tiles);
                        subtract::<S, 3, 3>(simd, sources, factors, part, targets, tiles);
                        subtract::<S, 2, 6>(simd, sources, factors, part, targets, tiles);
                    }
                }
            }
        }
    }
}

/// Updates three vectors of a tile in `N` columns, from column `FROM` of eight on.
#[inline(always)]
fn subtract<S: Simd, const N: usize, const FROM: usize>(
    simd: S,
    sources: &[Tile],
    factors: &[Row],
    part: usize,
    columns: &mut [Tile],
    tiles: usize,
) {
    let mut sums = [[Lanes::splat(simd, 0.0); 3]; N];
    for (source, factors) in sources.iter().zip(factors) {
        let a = three!(v => Lanes::load_from(simd, source, 3 * part + v));
        for (sums, &factor) in sums.iter_mut().zip(&factors.0[FROM..FROM + N]) {
            let factor = Lanes::splat(simd, factor);
            *sums = three!(v => sums[v].plus_product(a[v], factor));
        }
    }
    for (column, sums) in sums.into_iter().enumerate() {
        if let Some(target) = columns.get_mut((FROM + column) * tiles) {
            for (v, sum) in sums.into_iter().enumerate() {
                (Lanes::load_from(simd, target, 3 * part + v) - sum).store_to(target, 3 * part + v);
            }
        }
    }
}
