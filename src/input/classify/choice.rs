//! Which column measures the resolution, and how.
//!
//! The flags decide first, then the table's own orders, and then the names, if the numbers do not
//! speak against them. Otherwise the table is refused, with a command for each reading that is
//! left.

use super::Reader;
use super::numbers::Numbers;
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::input::{Resolution, Role, familiarity, needs_dimension, rounded};
use crate::ordering::OrderBy;

/// Columns that are tried as x, and readings that a refusal lists.
const MOST_CANDIDATES: usize = 8;
const MOST_OFFERS: usize = 8;

const NO_RESOLUTION: &str = "no column is plainly the resolution; name it with --x";
/// A factor between rows that is no more than this is no refinement.
const LEAST_RATIO: f64 = 1.05;

/// Errors fall as sizes do, but by no rule.
fn looks_chosen(x: &Numbers) -> bool {
    x.named().is_some() || x.is_whole() || x.is_regular()
}

/// The ways in which a column's numbers could measure a resolution, the likeliest first.
fn resolutions(x: &Numbers) -> Vec<Resolution> {
    let counts = [1.0, 2.0, 3.0].map(Resolution::Count);
    let is_level = x.is_whole() && x.distinct.windows(2).all(|pair| pair[1] - pair[0] <= 2.0);
    match x.named() {
        _ if is_level => {
            vec![
                Resolution::HALVING,
                counts[0],
                Resolution::Exponent,
                Resolution::Size,
            ]
        }
        _ if x.is_whole() => [&counts[..], &[Resolution::Size]].concat(),
        _ => vec![Resolution::Size, counts[0]],
    }
}

/// Whether a column's name and numbers allow it to be the resolution that the flags ask for.
fn suits(x: &Numbers, wanted: Resolution) -> bool {
    use Resolution::{Count, Exponent, Level, Size};
    match wanted {
        Count(_) => x.is_whole() && !matches!(x.named(), Some(Level(_) | Size)),
        Level(_) => x.is_whole() && matches!(x.named(), None | Some(Level(_))),
        Exponent => x.is_whole(),
        Size => matches!(x.named(), None | Some(Size)),
    }
}

/// What speaks against a column as x, the weightiest first. The least is the likeliest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Drawbacks {
    is_constant: bool,
    does_not_suit: bool,
    /// It only numbers the rows; or it does not, where a level or an exponent is asked for.
    counts_amiss: bool,
    has_unknown_name: bool,
    /// A count is asked for, and its name is not that of one in several dimensions.
    needs_no_dimension: bool,
    /// A cycle does not say by how much it refines, so it is the last resort.
    is_cycle: bool,
    unfamiliarity: Option<usize>,
}

impl Drawbacks {
    fn of(x: &Numbers, wanted: Option<Resolution>) -> Self {
        let name = x.name();
        let counts_amiss = match wanted {
            Some(Resolution::Level(_) | Resolution::Exponent) => !x.is_consecutive(),
            _ => x.role == Role::Index || (x.named().is_none() && x.is_consecutive()),
        };
        let wants_count = matches!(wanted, Some(Resolution::Count(_)));
        Self {
            is_constant: x.is_constant() && x.column.faults.is_empty(),
            does_not_suit: wanted.is_some_and(|wanted| !suits(x, wanted)),
            counts_amiss,
            has_unknown_name: x.named().is_none(),
            needs_no_dimension: wants_count && !needs_dimension(name),
            is_cycle: name.eq_ignore_ascii_case("cycle"),
            unfamiliarity: familiarity(name),
        }
    }
}

impl<'a> Reader<'a> {
    /// One that is not named as a resolution must have every row, and no other part by the flags.
    fn could_be_x(&self, x: &Numbers) -> bool {
        let mut taken = self.options.by.iter().chain(&self.options.columns);
        let is_free = !taken.any(|name| name == x.name());
        let has_every_row = x.values.iter().all(Option::is_some);
        let is_result = x.is_cost_or_order() || x.is_called_an_error();
        !is_result && (x.named().is_some() || (is_free && has_every_row))
    }
    /// Whether the user, its name or its numbers say that a column was chosen, and not measured.
    fn is_deliberate(&self, x: &Numbers) -> bool {
        self.options.x.is_some() || looks_chosen(x)
    }

    /// The columns that could be x, the likeliest first: by their names, and then from the left.
    fn candidates(&'a self) -> Result<Vec<&'a Numbers<'a>>> {
        if let Some(written) = &self.options.x {
            return Ok(vec![self.find(written)?]);
        }
        let wanted = self.options.resolution();
        let mut candidates: Vec<_> = self.numbers.iter().filter(|x| self.could_be_x(x)).collect();
        candidates.order_by_key(|x| Drawbacks::of(x, wanted));
        candidates.truncate(MOST_CANDIDATES);
        Ok(candidates)
    }

    /// Refuses a reading that gives some row no size.
    fn checked(&self, reading: Reading<'a>) -> Result<Reading<'a>> {
        reading.x.column.check()?;
        match self.rows.iter().find(|&&row| reading.size(row).is_none()) {
            Some(&row) => Err(self.sheet.places[row].error(format!(
                "`{}` must be a positive number in every row",
                reading.x.name()
            ))),
            None => Ok(reading),
        }
    }

    fn read(&'a self, x: &'a Numbers<'a>, resolution: Resolution) -> Result<Reading<'a>> {
        x.column.check()?;
        self.checked(Reading {
            x,
            resolution,
            groups: self.groups(Some(x))?,
        })
    }

    /// Every reading of `candidates` that the numbers allow.
    fn all_readings(&'a self, candidates: &[&'a Numbers<'a>]) -> Vec<Reading<'a>> {
        let mut readings = Vec::new();
        for &x in candidates.iter().filter(|x| !x.is_constant()) {
            // Errors do not stand first.
            let is_first = self
                .numbers
                .iter()
                .find(|other| !other.is_consecutive())
                .is_some_and(|first| first.is(x));
            if !is_first && !self.is_deliberate(x) {
                continue;
            }
            let Ok(groups) = self.groups(Some(x)) else {
                continue;
            };
            let reading = |resolution| {
                self.checked(Reading {
                    x,
                    resolution,
                    groups: groups.clone(),
                })
                .ok()
            };
            readings.extend(resolutions(x).into_iter().filter_map(reading));
        }
        // A count that is no whole number, as 1/h may be, is the least likely.
        readings.order_by_key(|reading| {
            reading.resolution != Resolution::Size && !reading.x.is_whole()
        });
        readings
    }

    /// What `x` is by the flags, or else by its name. `--dim` leaves a size or a level what it is.
    fn resolution_of(&self, x: &Numbers) -> Resolution {
        let is_only_dim = self.options.measuring.is_none()
            && self.options.dim.is_some()
            && self.options.x.is_none();
        let is_no_count =
            !x.is_whole() || matches!(x.named(), Some(Resolution::Level(_) | Resolution::Size));
        let declared = self
            .options
            .resolution()
            .filter(|_| !(is_only_dim && is_no_count));
        declared.or(x.named()).unwrap_or(Resolution::Size)
    }

    fn offer(&self, x: Option<&str>, resolution: Resolution, words: String) -> String {
        format!(
            "\n  {words}:\n    {}",
            self.options.declaring(x, resolution).command()
        )
    }

    /// The refusal for `why`, with a command for each of `readings` by which the errors fall.
    fn refusal(&'a self, why: &str, readings: &[Reading]) -> Error {
        let mut offers = Vec::new();
        let mut unlikely = Vec::new();
        let is_worth_offering =
            |reading: &&Reading| self.is_deliberate(reading.x) || reading.x.is(&self.numbers[0]);
        for reading in readings.iter().filter(is_worth_offering) {
            let fitted = self
                .quantities(reading)
                .map(|found| found.fitted)
                .unwrap_or_default();
            let Some(errors) = fitted.first() else {
                continue;
            };
            let order = reading.orders(errors, self.options.richardson)[0]
                .first()
                .copied();
            let shown = order.map_or("no order".into(), |order| rounded(order, 3));
            let words = format!(
                "{shown} for `{}` against {}",
                errors.name(),
                reading.describe()
            );
            let offer = self.offer(Some(reading.x.name()), reading.resolution, words);
            if order > Some(0.0) {
                offers.push(offer)
            } else {
                unlikely.push(offer)
            }
        }
        offers.extend(unlikely.into_iter().take(1));
        offers.truncate(MOST_OFFERS);
        let pairs = self
            .groups(None)
            .map(|groups| groups.pairs())
            .unwrap_or_default();
        let implied = self
            .implied_ratio(&pairs)
            .filter(|&ratio| ratio > LEAST_RATIO);
        let ratio = implied.map_or(2.0, |ratio| rounded(ratio, 2).parse().unwrap_or(ratio));
        let words = format!("each row {ratio} times finer than the one before");
        offers.push(self.offer(None, Resolution::Level(ratio), words));
        let refusal = self.sheet.header.error(why);
        Error::input(format!(
            "{refusal}\nChoose a reading, or give the rows' sizes with --sizes:{}",
            offers.concat()
        ))
    }

    /// The reading that the table's own orders were made with, if it is not `usual`.
    fn confirmed(
        &self,
        readings: &[Reading<'a>],
        usual: &Reading,
        is_sound: bool,
    ) -> Option<Reading<'a>> {
        let declared = self.options.resolution();
        let is_allowed = |reading: &&Reading| {
            // A first column of errors of first order would bear out the orders of the others.
            let is_an_error = !looks_chosen(reading.x) && self.has_own_orders(reading.x, reading);
            declared.is_none_or(|declared| declared == reading.resolution)
                && !is_an_error
                && reading.resolution != Resolution::Exponent
        };
        let confirmed: Vec<_> = readings
            .iter()
            .filter(is_allowed)
            .filter(|reading| self.is_confirmed(reading))
            .collect();
        let bears_usual_out = is_sound
            && confirmed
                .iter()
                .any(|reading| usual.is_in_step_with(reading));
        confirmed
            .first()
            .filter(|_| !bears_usual_out)
            .map(|&reading| reading.clone())
    }

    pub(super) fn choose(&'a self) -> Result<Reading<'a>> {
        if let Some(reading) = self.given_sizes()? {
            return self.checked(reading);
        }
        let candidates = self.candidates()?;
        let Some(&x) = candidates.first() else {
            return Err(self.refusal(NO_RESOLUTION, &[]));
        };
        let readings = self.all_readings(&candidates);
        let is_only_a_guess = x.named().is_none() && self.options.x.is_none();
        let may_be_another_column = is_only_a_guess && x.is_whole() && x.column.faults.is_empty();
        let usual = match self.read(x, self.resolution_of(x)) {
            Err(_) if may_be_another_column => {
                let confirmed = readings.iter().find(|reading| self.is_confirmed(reading));
                return confirmed
                    .cloned()
                    .ok_or_else(|| self.refusal(NO_RESOLUTION, &readings));
            }
            usual => usual?,
        };
        let is_spelt_out = self.options.x.is_some() && self.options.resolution().is_some();
        let is_declared = self.options.measuring.is_some() || is_spelt_out;
        if is_declared && self.is_deliberate(x) {
            return Ok(usual);
        }
        if looks_chosen(x) && self.is_confirmed(&usual) {
            return Ok(usual);
        }
        let doubt = self.doubt_of(&usual);
        if let Some(confirmed) = self.confirmed(&readings, &usual, doubt.is_none()) {
            return Ok(confirmed);
        }
        match doubt {
            Some(why) => Err(self.refusal(&why, &readings)),
            None if self.holds_whole_sizes(&usual) => {
                let mut usual = usual;
                let note = format!(
                    "`{}` is read as a size, since the errors fall with it; --as says so",
                    x.name()
                );
                usual.groups.notes.push(note);
                Ok(usual)
            }
            None => Ok(usual),
        }
    }
}
