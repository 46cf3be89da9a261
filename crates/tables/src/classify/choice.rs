//! Which column measures the resolution, and how.
//!
//! The flags decide first, then the table's own orders, and then the names, if the numbers do not
//! speak against them. Otherwise the table is refused, with a command for each reading that is
//! left.

use super::Reader;
use super::doubts::NO_RESOLUTION;
use super::numbers::Numbers;
use super::reading::Reading;
use crate::{Resolution, familiarity, needs_dimension};
use tracelab_base::error::{Error, Result};
use tracelab_base::role::Role;
use tracelab_base::value::rounded;

/// Columns that are tried as x, and readings that a refusal lists.
const MOST_CANDIDATES: usize = 8;
const MOST_OFFERS: usize = 8;

/// A factor between rows that is no more than this is no refinement.
const LEAST_RATIO: f64 = 1.05;

/// Errors fall as sizes do, but by no rule.
fn looks_chosen(x: &Numbers) -> bool {
    x.named().is_some() || x.is_whole() || x.is_regular()
}

/// The ways in which a column's numbers could measure a resolution, the likeliest first.
fn resolutions(x: &Numbers) -> Vec<Resolution> {
    use Resolution::{Count, Exponent, Size};
    match x.is_whole() {
        true if x.rises_by_at_most(2.0) => vec![Resolution::HALVING, Count(1.0), Exponent, Size],
        true => vec![Count(1.0), Count(2.0), Count(3.0), Size],
        false => vec![Size, Count(1.0)],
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
            is_constant: x.is_constant() && x.is_readable(),
            does_not_suit: wanted.is_some_and(|wanted| !suits(x, wanted)),
            counts_amiss,
            has_unknown_name: x.named().is_none(),
            needs_no_dimension: wants_count && !needs_dimension(name),
            is_cycle: name.eq_ignore_ascii_case("cycle"),
            unfamiliarity: familiarity(name),
        }
    }
}

impl Reading<'_> {
    /// Refuses a reading that gives some row no size.
    pub(super) fn checked(self) -> Result<Self> {
        self.x.column.check()?;
        let Reader { rows, sheet, .. } = self.reader;
        let why = format!("`{}` must be a positive number in every row", self.x.name());
        match rows.iter().find(|&&row| self.size(row).is_none()) {
            Some(&row) => Err(sheet.places[row].error(why)),
            None => Ok(self),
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
        candidates.sort_by_cached_key(|x| Drawbacks::of(x, wanted));
        candidates.truncate(MOST_CANDIDATES);
        Ok(candidates)
    }

    fn read(&'a self, x: &'a Numbers<'a>, resolution: Resolution) -> Result<Reading<'a>> {
        x.column.check()?;
        Reading::new(self, x, resolution, self.groups(Some(x))?).checked()
    }

    /// Every reading of `candidates` that the numbers allow.
    fn all_readings(&'a self, candidates: &[&'a Numbers<'a>]) -> Vec<Reading<'a>> {
        // Errors do not stand first.
        let first = self.numbers.iter().find(|column| !column.is_consecutive());
        let is_possible =
            |x: &Numbers| first.is_some_and(|column| column.is(x)) || self.is_deliberate(x);
        let mut readings = Vec::new();
        for &x in candidates
            .iter()
            .filter(|x| !x.is_constant() && is_possible(x))
        {
            if let Ok(groups) = self.groups(Some(x)) {
                let reading =
                    |resolution| Reading::new(self, x, resolution, groups.clone()).checked();
                readings.extend(resolutions(x).into_iter().flat_map(reading));
            }
        }
        // A count that is no whole number, as 1/h may be, is the least likely.
        readings
            .sort_by_key(|reading| reading.resolution != Resolution::Size && !reading.x.is_whole());
        readings
    }

    /// What `x` is by the flags, or else by its name. `--dim` leaves a size or a level what it is.
    fn resolution_of(&self, x: &Numbers) -> Resolution {
        let flags = self.options;
        let is_only_dim = flags.measuring.is_none() && flags.dim.is_some() && flags.x.is_none();
        let declared = flags
            .resolution()
            .filter(|&resolution| !is_only_dim || suits(x, resolution));
        declared.or(x.named()).unwrap_or(Resolution::Size)
    }

    fn offer(&self, x: Option<&str>, resolution: Resolution, words: String) -> String {
        let command = self.options.declaring(x, resolution).command();
        format!("\n  {words}:\n    {command}")
    }

    /// The refusal for `why`, with a command for each of `readings` by which the errors fall.
    fn refusal(&'a self, why: &str, readings: &[Reading]) -> Error {
        let mut offers = Vec::new();
        let mut unlikely = None;
        let is_worth_offering = |x: &Numbers| self.is_deliberate(x) || x.is(&self.numbers[0]);
        for reading in readings
            .iter()
            .filter(|reading| is_worth_offering(reading.x))
        {
            let Ok(fitted) = reading.fitted() else {
                continue;
            };
            let order = reading.orders(&fitted[..1])[0].first().copied();
            let shown = order.map_or("no order".into(), |order| rounded(order, 3));
            let errors = fitted[0].name();
            let words = format!("{shown} for `{errors}` against {}", reading.describe());
            let offer = self.offer(Some(reading.x.name()), reading.resolution, words);
            match order > Some(0.0) {
                true => offers.push(offer),
                false => unlikely = unlikely.or(Some(offer)),
            }
        }
        offers.extend(unlikely);
        offers.truncate(MOST_OFFERS);
        let pairs = self.groups(None).unwrap_or_default().pairs();
        let implied = self
            .implied_ratio(&pairs)
            .filter(|&ratio| ratio > LEAST_RATIO);
        let ratio = implied.map_or(2.0, |ratio| rounded(ratio, 2).parse().unwrap_or(ratio));
        let words = format!("each row {ratio} times finer than the one before");
        let offers = offers.concat() + &self.offer(None, Resolution::Level(ratio), words);
        let refusal = self.sheet.header.error(why);
        let advice = "Choose a reading, or give the rows' sizes with --sizes";
        Error::input(format!("{refusal}\n{advice}:{offers}"))
    }

    /// Whether the flags allow `reading`, and the table's own orders were made with it.
    fn bears_out(&self, reading: &Reading) -> bool {
        let declared = self.options.resolution();
        let is_allowed = declared.is_none_or(|resolution| resolution == reading.resolution);
        // A first column of errors of first order would bear out the orders of the others.
        let is_an_error = !looks_chosen(reading.x) && reading.has_own_orders(reading.x);
        let is_a_power = reading.resolution != Resolution::Exponent;
        is_allowed && !is_an_error && is_a_power && reading.is_confirmed()
    }

    pub(super) fn choose(&'a self) -> Result<Reading<'a>> {
        let candidates = self.candidates()?;
        let Some(&x) = candidates.first() else {
            return Err(self.refusal(NO_RESOLUTION, &[]));
        };
        let readings = self.all_readings(&candidates);
        let is_only_a_guess = x.named().is_none() && self.options.x.is_none();
        let mut usual = match self.read(x, self.resolution_of(x)) {
            Err(_) if is_only_a_guess && x.is_whole() && x.is_readable() => {
                let confirmed = readings
                    .iter()
                    .find(|reading| reading.is_confirmed())
                    .cloned();
                return confirmed.ok_or_else(|| self.refusal(NO_RESOLUTION, &readings));
            }
            usual => usual?,
        };
        let is_spelt_out = self.options.x.is_some() && self.options.resolution().is_some();
        let is_declared = self.options.measuring.is_some() || is_spelt_out;
        if (is_declared && self.is_deliberate(x)) || (looks_chosen(x) && usual.is_confirmed()) {
            return Ok(usual);
        }
        let doubt = usual.doubt();
        let confirmed = Vec::from_iter(readings.iter().filter(|reading| self.bears_out(reading)));
        let stands = doubt.is_none()
            && confirmed
                .iter()
                .any(|reading| usual.is_in_step_with(reading));
        if let Some(&other) = confirmed.first().filter(|_| !stands) {
            return Ok(other.clone());
        }
        if let Some(why) = doubt {
            return Err(self.refusal(&why, &readings));
        }
        if usual.holds_whole_sizes() {
            let note = "is read as a size, since the errors fall with it; --as says so";
            usual.groups.notes.push(format!("`{}` {note}", x.name()));
        }
        Ok(usual)
    }
}
