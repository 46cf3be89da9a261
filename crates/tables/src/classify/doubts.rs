//! What in a table's numbers speaks against a reading that its names suggest.

use super::numbers::Numbers;
use super::reading::Reading;
use crate::{Resolution, counts_steps, is_level_name, is_time_step, is_vague_count};
use crate::{may_be_cost, needs_dimension};
use std::ops::RangeInclusive;
use tracelab_base::grouping::keep_best;
use tracelab_base::role::Role;
use tracelab_base::value::rounded;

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

pub const NO_RESOLUTION: &str = "no column is plainly the resolution; name it with --x";

/// Whether each of `counts` is a square, or each a cube.
fn are_powers(counts: &[f64]) -> bool {
    let is_square = |&count: &f64| count.sqrt().round().powi(2) == count;
    let is_cube = |&count: &f64| count >= 0.0 && count.cbrt().round().powi(3) == count;
    counts.len() > 1 && (counts.iter().all(is_square) || counts.iter().all(is_cube))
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

impl<'a> Reading<'a> {
    /// Whether `other` grows as a power of 1/h that passes `test`.
    fn grows_as(&self, other: &Numbers, test: impl Fn(f64) -> bool) -> bool {
        self.growth(other).is_some_and(test)
    }

    /// The other columns that count cells or unknowns: by their names, or by their numbers alone.
    fn counts(&self) -> impl Iterator<Item = &'a Numbers<'a>> {
        let grows = |other: &Numbers| other.ratios().iter().all(|&ratio| ratio >= LEAST_GROWTH);
        self.numbers().filter(move |other| {
            let is_count = match other.named() {
                Some(Resolution::Count(_)) => !counts_steps(other.name()),
                None => !other.is_cost_or_order() && grows(other),
                Some(_) => false,
            };
            is_count && other.is_whole() && !other.is_consecutive() && !self.uses(other)
        })
    }

    /// Whether every error grows as the mesh gets finer.
    fn all_diverge(&self) -> bool {
        let mut errors = self.fitted().unwrap_or_default();
        // An error with a name such as `max wall` is taken for a cost just when it grows.
        let is_doubtful =
            |column: &&Numbers| column.role == Role::Error && may_be_cost(column.name());
        errors.extend(
            self.numbers()
                .filter(|column| is_doubtful(column) && !column.is(self.x)),
        );
        keep_best(&mut errors, |column| column.is_called_an_error());
        keep_best(&mut errors, |column| !column.is_whole());
        let orders = self.orders(&errors);
        let grows = |two: &Vec<f64>| two.iter().sum::<f64>() < GROWING * two.len() as f64;
        !orders.is_empty() && orders.iter().all(grows)
    }

    /// Whether the errors lie much straighter by this reading than with its x as `other`.
    pub(super) fn is_straighter_than(&self, other: Resolution) -> bool {
        /// How many times nearer to one line their orders must be.
        const STRAIGHTER: f64 = 4.0;
        let bend = |reading: &Reading| {
            let orders = reading.orders(&reading.fitted().ok()?);
            let bend = |two: &Vec<f64>| Some((1.0 - two.get(1)? / two[0]).abs());
            orders.iter().filter_map(bend).reduce(f64::min)
        };
        let bends = bend(self).zip(bend(&self.with(self.x, other)));
        bends.is_some_and(|(this, other)| STRAIGHTER * this < other)
    }

    /// Whether x has no name that we know, but is the first column, and holds whole numbers with
    /// which every error falls. 1, 2, 3 would rather be the degrees of a method that diverges.
    pub(super) fn holds_whole_sizes(&self) -> bool {
        let x = self.x;
        let is_unknown = x.named().is_none() && x.is_whole() && self.reader.options.x.is_none();
        let is_first = x.is(&self.reader.numbers[0]) && !x.is_constant() && !x.counts_rows(3);
        if !is_unknown || !is_first || self.resolution != Resolution::Size {
            return false;
        }
        let mut errors = self.fitted().unwrap_or_default();
        keep_best(&mut errors, |column| column.is_called_an_error());
        if !errors.iter().any(|column| column.is_called_an_error()) {
            // One count that falls with another, as in a solver's statistics, is no error.
            errors.retain(|column| !column.is_whole());
            errors.extend(
                self.numbers()
                    .filter(|column| column.role == Role::Error && !column.is_whole()),
            );
        }
        let orders = self.orders(&errors).concat();
        !orders.is_empty() && orders.iter().all(|&order| order > -GROWING)
    }

    /// A column that does not refine as the sizes do: a namesake, a count or a level.
    fn out_of_step(&self) -> Option<&'a Numbers<'a>> {
        let name = self.x.name();
        let is_other = |power: f64| power != 0.0 && (power + 1.0).abs() > SHORT_SIZES;
        let mut twins = self
            .numbers()
            .filter(|column| column.name().eq_ignore_ascii_case(name));
        let twin = twins.find(|column| self.grows_as(column, is_other));
        let mut counts = self.counts().filter(|column| column.named().is_some());
        let count =
            counts.find(|column| self.grows_as(column, |power| !DIMENSIONS.contains(&power)));
        twin.or(count).or_else(|| {
            let level = self.numbers().find(|column| is_level_name(column.name()))?;
            let pair = self.finest_pair()?;
            let levels = level.change(pair)?.abs();
            let is_usual = USUAL_RATIOS.contains(&(self.step(pair)? / levels).exp());
            let is_a_mesh_s = self.x.is_regular() && !is_time_step(name);
            (levels > 0.0 && !is_usual && !is_a_mesh_s).then_some(level)
        })
    }

    fn doubt_of_size(&self) -> Option<String> {
        let x = self.x;
        let name = x.name();
        if self.holds_whole_sizes() {
            // A gate must not take a count that diverges for a size that converges.
            let doubt = format!("`{name}` may be a size, or a count with which the errors grow");
            let is_gate = self.reader.options.min_order.is_some();
            return (is_gate && !x.starts_with_its_largest()).then_some(doubt);
        }
        if x.named().is_none() && (x.is_whole() || x.is_constant() || !falls_like_sizes(x)) {
            return Some(NO_RESOLUTION.into());
        }
        let other = self.out_of_step()?.name();
        Some(format!("`{name}` and `{other}` do not refine together"))
    }

    fn doubt_of_level(&self) -> Option<String> {
        let name = self.x.name();
        let ratios = self.x.ratios();
        let doubles = ratios.len() > 1 && ratios.iter().all(|&ratio| ratio == 2.0);
        if doubles || !self.x.rises_by_at_most(2.0) {
            return Some(format!("`{name}` does not go up in ones, as a level does"));
        }
        let is_amiss = |count: &&Numbers| self.grows_as(count, |power| !is_a_dimension(power));
        if let Some(count) = self.counts().find(is_amiss).map(Numbers::name) {
            return Some(format!(
                "`{count}` does not grow as if each `{name}` halved h"
            ));
        }
        let is_other_ratio = |power: f64| {
            let ratio = (-power).exp2();
            USUAL_RATIOS.contains(&ratio) && (ratio - 2.0).abs() > SHORT_SIZES
        };
        let is_size = |column: &&Numbers| {
            !column.is_whole() && column.is_chosen() && !column.is_called_an_error()
        };
        let mut sizes = self.numbers().filter(is_size);
        let size = sizes
            .find(|column| self.grows_as(column, is_other_ratio))?
            .name();
        let doubt = format!("`{size}` looks like a size, and no `{name}` halves it");
        // The only column that could be fitted is no size.
        (self
            .numbers()
            .filter(|column| column.may_be_result())
            .count()
            > 1)
        .then_some(doubt)
    }

    fn doubt_of_vague_count(&self) -> Option<String> {
        /// The powers of a side at which a whole mesh's count grows, in two or three dimensions.
        const OF_TOTAL: RangeInclusive<f64> = 1.7..=3.3;
        const HIGHEST_DEGREE: f64 = 12.0;
        let x = self.x;
        let is_total = |other: &Numbers| self.grows_as(other, |power| OF_TOTAL.contains(&power));
        let is_refined_too =
            |key: &Numbers| self.groups.has_key(key.name()) && key.distinct.len() > 2;
        let is_small = x.distinct.iter().all(|&count| count <= HIGHEST_DEGREE);
        let doubt = if self.counts().any(is_total) {
            None
        } else if x.is_consecutive() {
            let is_bent = !self.is_straighter_than(Resolution::HALVING);
            is_bent.then_some("goes up in ones, so it may be a level or a degree")
        } else if is_small && self.numbers().any(is_refined_too) {
            Some("is small, so it may be a degree")
        } else {
            let doubt = "may count the cells of a side or of the whole mesh; give it with --dim";
            may_be_total(x).then_some(doubt)
        };
        Some(format!("`{}` {}", x.name(), doubt?))
    }

    /// Where the flags give its dimension.
    fn doubt_of_count_in(&self, dim: f64) -> Option<String> {
        let name = self.x.name();
        if self.x.named().is_some() {
            let is_side = !needs_dimension(name) && !is_vague_count(name);
            let doubt = format!("`{name}` counts along one side, so --dim does not fit it");
            return (is_side && dim != 1.0).then_some(doubt);
        }
        let growth_of_x = self.growth(self.x)?;
        let is_other = |power: f64| (power / growth_of_x - 1.0).abs() > SAME_REFINEMENT;
        let rival = self
            .counts()
            .find(|column| self.grows_as(column, is_other))?
            .name();
        Some(format!("`{name}` and `{rival}` could each be the count"))
    }

    /// What speaks against x as the kind of resolution that it is taken for.
    pub(super) fn doubt_of_kind(&self) -> Option<String> {
        let options = self.reader.options;
        let name = self.x.name();
        match (self.resolution, options.dim) {
            (Resolution::Size, _) if options.x.is_none() => self.doubt_of_size(),
            (Resolution::Level(_), _) if options.ratio.is_none() => self.doubt_of_level(),
            (Resolution::Count(_), Some(dim)) => self.doubt_of_count_in(dim),
            (Resolution::Count(_), None) if needs_dimension(name) => Some(format!(
                "`{name}` is a count, so orders depend on the dimension; give it with --dim"
            )),
            (Resolution::Count(_), None) if is_vague_count(name) && self.x.is_whole() => {
                self.doubt_of_vague_count()
            }
            _ => None,
        }
    }

    fn doubt_of_direction(&self) -> Option<String> {
        let x = self.x;
        let name = x.name();
        // A fraction called h, and a whole number called n, leave no doubt which way is finer.
        let is_beyond_doubt = match x.named() {
            Some(Resolution::Size) => x.filled().any(|size| size < 1.0),
            Some(Resolution::Count(_)) => {
                x.is_whole() && !name.to_lowercase().contains("resolution")
            }
            _ => false,
        };
        let h = self.describe();
        let doubt =
            format!("every error grows as {h} falls, so `{name}` may have been read upside down");
        (!is_beyond_doubt && self.all_diverge()).then_some(doubt)
    }

    fn doubt_of_ratio(&self) -> Option<String> {
        let pairs = self.groups.pairs();
        let ratio = self.reader.implied_ratio(&pairs)?;
        let is_other = (self.step(*pairs.last()?)? / ratio.ln() - 1.0).abs() > SAME_REFINEMENT;
        let is_guess =
            self.resolution != Resolution::Size && self.reader.options.resolution().is_none();
        (is_other && is_guess).then_some(format!(
            "the table's own orders were made with a ratio of {}, and not with {}",
            rounded(ratio, 2),
            self.describe()
        ))
    }

    /// Why the reading that the names suggest cannot be taken without asking.
    pub(super) fn doubt(&self) -> Option<String> {
        let doubts = [
            Self::doubt_of_kind,
            Self::doubt_of_direction,
            Self::doubt_of_ratio,
        ];
        doubts.into_iter().find_map(|doubt| doubt(self))
    }
}
