//! What in a table's numbers speaks against a reading that its names suggest.

use super::Reader;
use super::numbers::Numbers;
use super::reading::Reading;
use crate::input::{
    Resolution, Role, counts_steps, is_time_step, is_vague_count, may_be_cost, needs_dimension,
    rounded,
};
use std::ops::RangeInclusive;

/// How a count may grow as a power of 1/h: from a line to space and time, with room for the ends.
const DIMENSIONS: RangeInclusive<f64> = 0.7..=4.4;
/// By how much one row or level is usually finer than the one before. Errors often fall faster.
const USUAL_RATIOS: RangeInclusive<f64> = 1.1..=3.3;
/// An order below this means that the errors grow.
const GROWING: f64 = -0.25;
/// A column of whole numbers with no known name may be a count if it grows by this much each row.
const LEAST_GROWTH: f64 = 1.3;
/// The share by which two accounts of one refinement may differ, as boundary nodes make them.
const SAME_REFINEMENT: f64 = 0.15;
/// How far a power or a ratio of sizes may be from its exact value, when they are printed short.
const SHORT_SIZES: f64 = 0.1;

/// Whether each of `counts` is a square, or each a cube.
fn are_powers(counts: &[f64]) -> bool {
    let is_power =
        |count: f64, dim: i32| count.powf(1.0 / f64::from(dim)).round().powi(dim) == count;
    counts.len() > 1
        && [2, 3]
            .into_iter()
            .any(|dim| counts.iter().all(|&count| is_power(count, dim)))
}

/// Whether counts have no pattern, as those of a mesh generator do. A side has a round count, or
/// one more or less, or else grows by one small factor.
fn look_generated(x: &Numbers) -> bool {
    const SAME_FACTOR: f64 = 0.02;
    const LARGEST_FACTOR: f64 = 3.3;
    /// A side may be any number up to this.
    const SMALL: f64 = 250.0;
    /// A larger side is usually a multiple of one of these.
    const ROUND: [f64; 2] = [16.0, 50.0];
    let ratios = x.ratios();
    let is_like_first =
        |&ratio: &f64| (ratio / ratios[0] - 1.0).abs() <= SAME_FACTOR && ratio < LARGEST_FACTOR;
    let is_round = |count: f64| ROUND.iter().any(|unit| count % unit == 0.0);
    let is_odd = |&count: &f64| {
        let is_near_round = [count - 1.0, count, count + 1.0].into_iter().any(is_round);
        count > SMALL && !is_near_round && count % 10.0 != 0.0
    };
    !ratios.iter().all(is_like_first) && x.distinct.iter().any(is_odd)
}

/// Whether counts could be those of a whole mesh: halving h makes 4 or 8 times as many, and
/// thirding it 9 times.
fn may_be_total(x: &Numbers) -> bool {
    /// A boundary's nodes keep the factor this far from the pure one.
    const NEAR: f64 = 0.13;
    let last = x.ratios().last().copied();
    let grows_by = |factor: f64| last.is_some_and(|last| (last / factor - 1.0).abs() <= NEAR);
    let is_thirded = grows_by(9.0) && !grows_by(10.0);
    let is_halved = grows_by(4.0) || grows_by(8.0);
    are_powers(&x.distinct) || is_halved || is_thirded || look_generated(x)
}

/// Whether a count that grows as this power of 1/h is that of a mesh in one to four dimensions.
fn is_a_dimension(power: f64) -> bool {
    /// A boundary's nodes keep the power this share from a whole number.
    const NEAR: f64 = 0.12;
    let whole = power.round();
    (1.0..=4.0).contains(&whole) && (power - whole).abs() <= NEAR * power
}

/// Whether a column falls as sizes do: regularly, and by a usual ratio or by powers of ten.
fn falls_like_sizes(x: &Numbers) -> bool {
    let ratios = x.ratios();
    let is_usual = ratios.iter().all(|ratio| USUAL_RATIOS.contains(ratio));
    let is_tenfold = |&ratio: &f64| ratio == ratios[0] && ratio.round() == 10.0;
    let is_by_tens = x.is_chosen() && ratios.iter().all(is_tenfold);
    x.is_regular() && (is_usual || is_by_tens)
}

impl<'a> Reader<'a> {
    /// How `other` changes over the finest pair of `reading`, as a power of 1/h.
    fn growth(&self, other: &Numbers, reading: &Reading) -> Option<f64> {
        let pair = reading.finest_pair()?;
        let power =
            (other.values[pair.later]? / other.values[pair.earlier]?).ln() / reading.step(pair)?;
        Some(power).filter(|power| power.is_finite())
    }

    /// The other columns that count cells or unknowns. With `unnamed`, also by their numbers alone.
    fn counts(&self, reading: &Reading, unnamed: bool) -> Vec<&Numbers<'a>> {
        let is_count = |other: &&Numbers| match other.named() {
            Some(Resolution::Count(_)) => !counts_steps(other.name()),
            None => {
                unnamed
                    && !other.is_cost_or_order()
                    && other.ratios().iter().all(|&ratio| ratio >= LEAST_GROWTH)
            }
            Some(_) => false,
        };
        let is_free = |other: &&Numbers| {
            !other.is(reading.x) && !reading.groups.keys.iter().any(|key| key == other.name())
        };
        let varying = self
            .numbers
            .iter()
            .filter(|other| other.is_whole() && !other.is_constant() && !other.is_consecutive());
        varying.filter(is_free).filter(is_count).collect()
    }

    /// Whether every error grows as the mesh gets finer.
    fn all_diverge(&self, reading: &Reading) -> bool {
        let mut errors = self
            .quantities(reading)
            .map(|found| found.fitted)
            .unwrap_or_default();
        // An error with a name such as `max wall` is taken for a cost just when it grows.
        let is_doubtful = |other: &&Numbers| {
            other.role == Role::Error && may_be_cost(other.name()) && !other.is(reading.x)
        };
        errors.extend(self.numbers.iter().filter(is_doubtful));
        if errors.iter().any(|errors| errors.is_called_an_error()) {
            errors.retain(|errors| errors.is_called_an_error());
        }
        if errors.iter().any(|errors| !errors.is_whole()) {
            errors.retain(|errors| !errors.is_whole());
        }
        let orders = self.orders(reading, &errors);
        let grows = |two: &Vec<f64>| two.iter().sum::<f64>() < GROWING * two.len() as f64;
        !orders.is_empty() && orders.iter().all(grows)
    }

    /// The two finest orders of each series of each of `errors`.
    fn orders(&self, reading: &Reading, errors: &[&Numbers]) -> Vec<Vec<f64>> {
        let of_column = |own: &&Numbers| reading.orders(own, self.options.richardson);
        errors.iter().flat_map(of_column).collect()
    }

    /// Whether the errors lie much straighter by `reading` than with its x as `other`.
    pub(super) fn is_straighter(&self, reading: &Reading, other: Resolution) -> bool {
        /// How many times nearer to one line their orders must be.
        const STRAIGHTER: f64 = 4.0;
        let bend = |resolution: Resolution| {
            let reading = Reading {
                resolution,
                ..reading.clone()
            };
            let orders = self.orders(&reading, &self.quantities(&reading).ok()?.fitted);
            let bend = |two: &Vec<f64>| Some((1.0 - two.get(1)? / two[0]).abs());
            orders.iter().filter_map(bend).reduce(f64::min)
        };
        let bends = bend(reading.resolution).zip(bend(other));
        bends.is_some_and(|(own, other)| STRAIGHTER * own < other)
    }

    /// Whether x has no name that we know, but is the first column, and holds whole numbers with
    /// which every error falls. 1, 2, 3 would rather be the degrees of a method that diverges.
    pub(super) fn holds_whole_sizes(&self, reading: &Reading) -> bool {
        let x = reading.x;
        let is_unknown = x.named().is_none() && x.is_whole() && self.options.x.is_none();
        let is_first = x.is(&self.numbers[0]) && !x.is_constant() && !x.counts_rows(3);
        if !is_unknown || !is_first || reading.resolution != Resolution::Size {
            return false;
        }
        let mut errors = self
            .quantities(reading)
            .map(|found| found.fitted)
            .unwrap_or_default();
        match errors.iter().any(|own| own.is_called_an_error()) {
            true => errors.retain(|own| own.is_called_an_error()),
            false => errors.extend(
                self.numbers
                    .iter()
                    .filter(|own| own.role == Role::Error && !own.is_whole()),
            ),
        }
        let orders = self.orders(reading, &errors).concat();
        !orders.is_empty() && orders.iter().all(|&order| order > -GROWING)
    }

    fn doubt_of_size(&self, reading: &Reading) -> Option<String> {
        let x = reading.x;
        let name = reading.x.name();
        if self.options.x.is_some() {
            return None;
        }
        let is_plain = || !x.is_whole() && !x.is_constant() && falls_like_sizes(x);
        if self.holds_whole_sizes(reading) {
            // A gate must not take a count that diverges for a size that converges.
            let is_coarsest_first = x.values[0] == x.distinct.last().copied();
            let doubt = format!("`{name}` may be a size, or a count with which the errors grow");
            return (self.options.min_order.is_some() && !is_coarsest_first).then_some(doubt);
        }
        if x.named().is_none() && !is_plain() {
            return Some("no column is plainly the resolution; name it with --x".into());
        }
        let is_twin = |other: &&Numbers| {
            let is_out_of_step = |power: f64| power != 0.0 && (power + 1.0).abs() > SHORT_SIZES;
            other.name().eq_ignore_ascii_case(name)
                && self.growth(other, reading).is_some_and(is_out_of_step)
        };
        if let Some(twin) = self.numbers.iter().find(is_twin) {
            return Some(format!(
                "`{name}` and `{}` do not refine together",
                twin.name()
            ));
        }
        for count in self.counts(reading, false) {
            if self
                .growth(count, reading)
                .is_some_and(|power| !DIMENSIONS.contains(&power))
            {
                return Some(format!(
                    "`{name}` and `{}` do not refine together",
                    count.name()
                ));
            }
        }
        let level = self
            .numbers
            .iter()
            .find(|other| matches!(other.named(), Some(Resolution::Level(_))))?;
        let pair = reading.finest_pair()?;
        let levels = (level.values[pair.later]? - level.values[pair.earlier]?).abs();
        let is_usual = USUAL_RATIOS.contains(&(reading.step(pair)? / levels).exp());
        let is_a_mesh_s = x.is_regular() && !is_time_step(name);
        (levels > 0.0 && !is_usual && !is_a_mesh_s)
            .then(|| format!("`{name}` and `{}` do not refine together", level.name()))
    }

    fn doubt_of_level(&self, reading: &Reading) -> Option<String> {
        let x = reading.x;
        let name = reading.x.name();
        let steps: Vec<_> = x
            .distinct
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        let doubles = steps.len() > 1 && x.ratios().iter().all(|&ratio| ratio == 2.0);
        if !x.is_whole() || doubles || steps.iter().any(|&step| step > 2.0) {
            return Some(format!("`{name}` does not go up in ones, as a level does"));
        }
        for count in self.counts(reading, true) {
            let growth = self.growth(count, reading);
            if growth.is_some_and(|power| !is_a_dimension(power)) {
                return Some(format!(
                    "`{}` does not grow as if each `{name}` halved h",
                    count.name()
                ));
            }
        }
        // The only column that could be fitted is no size.
        let is_result = |other: &&Numbers| !other.is_whole() && !other.is_cost_or_order();
        let has_several_results = self.numbers.iter().filter(is_result).count() > 1;
        let is_size = |other: &&Numbers| {
            let looks_like_one = !other.is_whole() && other.is_chosen();
            has_several_results && looks_like_one && !other.is_called_an_error()
        };
        let is_other_ratio = |size: &&Numbers| {
            let ratio = self.growth(size, reading).map(|power| (-power).exp2());
            ratio.is_some_and(|ratio| {
                USUAL_RATIOS.contains(&ratio) && (ratio - 2.0).abs() > SHORT_SIZES
            })
        };
        let size = self.numbers.iter().filter(is_size).find(is_other_ratio)?;
        Some(format!(
            "`{}` looks like a size, and no `{name}` halves it",
            size.name()
        ))
    }

    fn doubt_of_vague_count(&self, reading: &Reading) -> Option<String> {
        /// The powers of a side at which a whole mesh's count grows, in two or three dimensions.
        const OF_TOTAL: std::ops::RangeInclusive<f64> = 1.7..=3.3;
        const HIGHEST_DEGREE: f64 = 12.0;
        let x = reading.x;
        let name = reading.x.name();
        let is_total = |other: &&Numbers| {
            self.growth(other, reading)
                .is_some_and(|power| OF_TOTAL.contains(&power))
        };
        if self.counts(reading, true).iter().any(is_total) {
            return None;
        }
        if x.is_consecutive() {
            let is_straighter = self.is_straighter(reading, Resolution::HALVING);
            let doubt = format!("`{name}` goes up in ones, so it may be a level or a degree");
            return (!is_straighter).then_some(doubt);
        }
        let is_refined_too = |key: &String| {
            self.numbers
                .iter()
                .any(|other| other.name() == key && other.distinct.len() > 2)
        };
        let is_small = x.distinct.iter().all(|&count| count <= HIGHEST_DEGREE);
        if is_small && reading.groups.keys.iter().any(is_refined_too) {
            return Some(format!("`{name}` is small, so it may be a degree"));
        }
        let doubt = format!(
            "`{name}` may count the cells of a side or of the whole mesh; give it with --dim"
        );
        may_be_total(x).then_some(doubt)
    }

    fn doubt_of_count(&self, reading: &Reading) -> Option<String> {
        let x = reading.x;
        let name = reading.x.name();
        if self.options.dim.is_some() {
            let is_side = x.named().is_some() && !needs_dimension(name) && !is_vague_count(name);
            if is_side && self.options.dim != Some(1.0) {
                return Some(format!(
                    "`{name}` counts along one side, so --dim does not fit it"
                ));
            }
            let is_out_of_step = |other: &&Numbers| {
                let own = self.growth(x, reading);
                let other = self.growth(other, reading);
                own.zip(other)
                    .is_some_and(|(own, other)| (other / own - 1.0).abs() > SAME_REFINEMENT)
            };
            let rival = self
                .counts(reading, true)
                .into_iter()
                .find(is_out_of_step)
                .filter(|_| x.named().is_none());
            return rival
                .map(|rival| format!("`{name}` and `{}` could each be the count", rival.name()));
        }
        if needs_dimension(name) {
            return Some(format!(
                "`{name}` is a count, so orders depend on the dimension; give it with --dim"
            ));
        }
        (is_vague_count(name) && x.is_whole()).then(|| self.doubt_of_vague_count(reading))?
    }

    /// What speaks against x as the kind of resolution that `reading` takes it for.
    pub(super) fn doubt_of_kind(&self, reading: &Reading) -> Option<String> {
        match reading.resolution {
            Resolution::Size => self.doubt_of_size(reading),
            Resolution::Level(_) if self.options.ratio.is_none() => self.doubt_of_level(reading),
            Resolution::Count(_) => self.doubt_of_count(reading),
            Resolution::Level(_) | Resolution::Exponent => None,
        }
    }

    /// Why the reading that the names suggest cannot be taken without asking.
    pub(super) fn doubt_of(&'a self, reading: &Reading) -> Option<String> {
        let x = reading.x;
        let name = reading.x.name();
        // A fraction called h, and a whole number called n, leave no doubt which way is finer.
        let is_beyond_doubt = match x.named() {
            Some(Resolution::Size) => x.filled().any(|size| size < 1.0),
            Some(Resolution::Count(_)) => {
                x.is_whole() && !name.to_lowercase().contains("resolution")
            }
            _ => false,
        };
        let upside_down = || {
            let is_so = !is_beyond_doubt && self.all_diverge(reading);
            is_so.then(|| {
                format!(
                    "every error grows as {} falls, so `{name}` may have been read upside down",
                    reading.describe()
                )
            })
        };
        let contradicted = || {
            let pairs = reading.groups.pairs();
            let ratio = self
                .implied_ratio(&pairs)
                .filter(|_| reading.resolution != Resolution::Size)?;
            let step = reading.step(*pairs.last()?)?;
            let is_other = (step / ratio.ln() - 1.0).abs() > SAME_REFINEMENT;
            (is_other && self.options.resolution().is_none()).then(|| {
                format!(
                    "the table's own orders were made with a ratio of {}, and not with {}",
                    rounded(ratio, 2),
                    reading.describe()
                )
            })
        };
        self.doubt_of_kind(reading)
            .or_else(upside_down)
            .or_else(contradicted)
    }
}
