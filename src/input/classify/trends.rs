//! How a column behaves as the mesh gets finer: whether it falls, stays, or only restates the size.

use super::numbers::Numbers;
use super::orders::Pair;
use super::reading::Reading;
use crate::input::{Resolution, is_time_step};

impl Reading<'_> {
    /// Whether `column` is `factor` × h^`power`.
    fn is_power(&self, column: &Numbers, factor: f64, power: f64) -> bool {
        let size = |x: f64| self.resolution.size(x).unwrap_or(f64::NAN);
        column.is_function_of(self.x, |x| factor * size(x).powf(power))
    }

    /// Whether `column` is any multiple of what `shape` makes of x.
    fn is_multiple_of(&self, column: &Numbers, shape: impl Fn(f64) -> Option<f64>) -> bool {
        let factor_in = |row: usize| Some(column.values[row]? / shape(self.x.values[row]?)?);
        let Some(factor) = (0..column.values.len()).find_map(factor_in) else {
            return false;
        };
        column.is_function_of(self.x, |x| factor * shape(x).unwrap_or(f64::NAN))
    }

    /// Whether `column` is any multiple of h^`power`.
    fn is_multiple(&self, column: &Numbers, power: f64) -> bool {
        self.is_multiple_of(column, |x| Some(self.resolution.size(x)?.powf(power)))
    }

    /// Whether `column` is a multiple of h; or, where x counts points, of the space between them.
    pub(super) fn is_spacing(&self, column: &Numbers) -> bool {
        let is_over = |ends: f64| self.is_multiple_of(column, |x| Some(1.0 / (x + ends)));
        let counts_a_side = self.resolution == Resolution::Count(1.0);
        self.is_multiple(column, 1.0) || (counts_a_side && (is_over(-1.0) || is_over(1.0)))
    }

    /// Whether `column` is the logarithm of a multiple of h or of 1/h, to a usual base.
    pub(super) fn is_logarithm_of_size(&self, column: &Numbers) -> bool {
        let is_to_base = |base: f64| {
            let logarithm = |x: f64| Some(self.resolution.size(x)?.log(base));
            let offset_in =
                |row: usize| Some(column.values[row]? - logarithm(self.x.values[row]?)?);
            let Some(offset) = (0..column.values.len()).find_map(offset_in) else {
                return false;
            };
            column.is_function_of(self.x, |x| offset + logarithm(x).unwrap_or(f64::NAN))
        };
        let bases = [2.0, std::f64::consts::E, 10.0];
        let is_telling = column.distinct.len() > 2;
        is_telling
            && bases
                .iter()
                .any(|&base| is_to_base(base) || is_to_base(1.0 / base))
    }

    /// Whether `column`, which has the name of a resolution, falls as none of that name can.
    pub(super) fn belies_its_name(&self, column: &Numbers) -> bool {
        /// No size of a mesh falls faster than this power of 1/n, for any count n of that mesh.
        const FASTEST_SIZE: f64 = 1.3;
        let order = self
            .finest_pair()
            .and_then(|pair| Some(column.fall(pair)?.log / self.step(pair)?));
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
        let is_bare = (1..=12).any(|halves| self.is_power(column, 1.0, f64::from(halves) / 2.0));
        let is_twin = self.is_power(column, 2.0, 1.0) || self.is_power(column, 0.5, 1.0);
        let is_rising =
            |power: f64| self.is_power(column, 1.0, power) || self.is_multiple(column, power);
        is_bare || is_twin || [-1.0, -2.0, -3.0].into_iter().any(is_rising)
    }

    /// Whether `column` falls wherever the mesh gets finer.
    pub(super) fn makes_fall(&self, column: &Numbers) -> bool {
        let falls = |pair: Pair| {
            Some(
                (column.values[pair.earlier]? - column.values[pair.later]?) * self.step(pair)?
                    > 0.0,
            )
        };
        self.groups
            .pairs()
            .into_iter()
            .all(|pair| falls(pair) != Some(false))
    }

    pub(super) fn is_constant_in_each_group(&self, column: &Numbers) -> bool {
        let is_constant = |rows: &[usize]| {
            let mut values = rows.iter().filter_map(|&row| column.values[row]);
            let first = values.next();
            values.all(|value| Some(value) == first)
        };
        self.groups.all.iter().all(|group| is_constant(&group.rows))
    }
}
