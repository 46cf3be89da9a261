//! How a column behaves as the mesh gets finer: whether it falls, stays, or only restates the size.

use super::numbers::Numbers;
use super::orders::Pair;
use super::reading::Reading;
use crate::{Resolution, is_time_step};

impl Reading<'_> {
    /// The size that `x` gives, or NaN.
    fn h(&self, x: f64) -> f64 {
        self.resolution.size(x).unwrap_or(f64::NAN)
    }

    /// Whether `column` is any multiple of what `shape` makes of x.
    fn is_multiple_of(&self, column: &Numbers, shape: impl Fn(f64) -> f64) -> bool {
        let factor_in = |row: usize| Some(column.values[row]? / shape(self.x.values[row]?));
        let mut factors = (0..column.values.len()).filter_map(factor_in);
        let factor = factors.find(|factor| !factor.is_nan());
        factor.is_some_and(|factor| column.is_function_of(self.x, |x| factor * shape(x)))
    }

    /// Whether `column` is a multiple of h; or, where x counts points, of the space between them.
    pub(super) fn is_spacing(&self, column: &Numbers) -> bool {
        let is_over = |ends: f64| self.is_multiple_of(column, |x| 1.0 / (x + ends));
        let counts_a_side = self.resolution == Resolution::Count(1.0);
        self.is_multiple_of(column, |x| self.h(x))
            || (counts_a_side && (is_over(-1.0) || is_over(1.0)))
    }

    /// Whether `column` is the logarithm of a multiple of h or of 1/h, to a usual base.
    pub(super) fn is_logarithm_of_size(&self, column: &Numbers) -> bool {
        let is_to_base = |base: f64| {
            let offset_in = |row: usize| Some(column.values[row]? - self.size(row)?.log(base));
            let offset = (0..column.values.len()).find_map(offset_in);
            offset
                .is_some_and(|shift| column.is_function_of(self.x, |x| shift + self.h(x).log(base)))
        };
        let mut bases = [2.0, std::f64::consts::E, 10.0].into_iter();
        column.distinct.len() > 2 && bases.any(|base| is_to_base(base) || is_to_base(1.0 / base))
    }

    /// Whether `column`, which has the name of a resolution, falls as none of that name can.
    pub(super) fn belies_its_name(&self, column: &Numbers) -> bool {
        /// No size of a mesh falls faster than this power of 1/n, for any count n of that mesh.
        const FASTEST_SIZE: f64 = 1.3;
        let order_over = |pair: Pair| Some(column.fall(pair)?.log / self.step(pair)?);
        let order = self.finest_pair().and_then(order_over);
        let is_too_fast = self.resolution == Resolution::Count(1.0) && order > Some(FASTEST_SIZE);
        let is_unlike = match column.named() {
            Some(Resolution::Size) => is_too_fast && !is_time_step(column.name()),
            // Counts and levels rise.
            _ => order.is_some(),
        };
        is_unlike && !column.is_whole() && !column.is_regular() && self.makes_fall(column)
    }

    /// Whether `column` is a bare power of h, twice or half h, or a multiple of 1/h or its powers.
    pub(super) fn explains(&self, column: &Numbers) -> bool {
        let is = |factor, power| column.is_function_of(self.x, |x| factor * self.h(x).powf(power));
        let is_bare = (1..=12).any(|halves| is(1.0, f64::from(halves) / 2.0));
        let rises_as =
            |power| is(1.0, power) || self.is_multiple_of(column, |x| self.h(x).powf(power));
        is_bare || is(2.0, 1.0) || is(0.5, 1.0) || [-1.0, -2.0, -3.0].into_iter().any(rises_as)
    }

    /// Whether `column` falls wherever the mesh gets finer.
    pub(super) fn makes_fall(&self, column: &Numbers) -> bool {
        let falls = |pair: Pair| Some(column.change(pair)? * self.step(pair)? < 0.0);
        self.groups
            .pairs()
            .into_iter()
            .flat_map(falls)
            .all(|does_fall| does_fall)
    }

    /// Whether `column` is constant in each series.
    pub(super) fn keeps_constant(&self, column: &Numbers) -> bool {
        let is_constant = |rows: &[usize]| {
            let mut values = rows.iter().filter_map(|&row| column.values[row]);
            let first = values.next();
            values.all(|value| Some(value) == first)
        };
        self.groups.all.iter().all(|group| is_constant(&group.rows))
    }
}
