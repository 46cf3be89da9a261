//! Columns that their numbers give away, whatever they are called.

use super::Column;
use super::number::{MOST_SLACK, parse, significant_digits};
use crate::input::{Role, is_plain_cost};

/// Rows from which a column is judged.
const FIRST_ROWS: usize = 30;

/// A printed number, and how far rounding may have moved it, as a share of its size.
#[derive(Clone, Copy)]
struct Printed {
    value: f64,
    slack: f64,
}

/// The first rows of a column; `None` where a cell is no finite number.
pub struct Numbers {
    cells: Vec<Option<Printed>>,
}

impl Numbers {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let printed = |cell: &str| {
            let value = parse(cell, '.')
                .or_else(|| parse(cell, ','))
                .filter(|value| value.is_finite())?;
            let leading = value.abs() / 10f64.powf(value.abs().log10().floor());
            let last_place = 0.1f64.powi(significant_digits(cell) - 1);
            let slack = 0.5 * last_place / leading;
            Some(Printed {
                value,
                slack: slack.min(MOST_SLACK),
            })
        };
        Self {
            cells: cells.take(FIRST_ROWS).map(printed).collect(),
        }
    }

    /// Whether it is 0, 1, 2, … or 1, 2, 3, …, with `least` rows or more.
    pub fn counts_rows(&self, least: usize) -> bool {
        let counts_from = |start: usize| {
            self.cells
                .iter()
                .zip(start..)
                .all(|(cell, k)| cell.is_some_and(|cell| cell.value == k as f64))
        };
        self.cells.len() >= least && (counts_from(0) || counts_from(1))
    }

    /// The logarithm of row `k` over the next. Its slack is absolute.
    fn fall(&self, k: usize) -> Option<Printed> {
        let before = self.cells[k]?;
        let after = self.cells[k + 1]?;
        let value = (before.value / after.value).abs().ln();
        let slack = before.slack + after.slack;
        value.is_finite().then_some(Printed { value, slack })
    }

    /// Whether it could be a column of errors that has orders: it changes, and is no count.
    fn is_measured(&self) -> bool {
        let mut values = self.cells.iter().flatten().map(|cell| cell.value);
        let is_count = values.clone().all(|value| value.fract() == 0.0);
        let first = values.next();
        !is_count && values.any(|value| Some(value) != first)
    }

    /// Whether it changes so little towards `row` that `order` could be its order there.
    fn stalls_in(&self, row: usize, order: f64) -> bool {
        /// No study refines by more than this from one row to the next.
        const MOST_RATIO: f64 = 10.0;
        let fall = self.fall(row - 1);
        fall.is_some_and(|fall| fall.value.abs() <= order * MOST_RATIO.ln() + fall.slack)
    }

    /// Whether these are errors, whatever they are called: they have every cell, and are tiny or
    /// fall steadily. Orders do so only where the column `before` them stalls.
    fn are_no_orders(&self, before: Option<&Self>) -> bool {
        /// No table gives orders that are all below this.
        const TINY: f64 = 0.01;
        /// A size that errors pass on their way.
        const SMALL: f64 = 0.2;
        let positive = |cell: &Option<Printed>| Some(cell.as_ref()?.value).filter(|&x| x > 0.0);
        let values: Option<Vec<_>> = self.cells.iter().map(positive).collect();
        let Some(values) = values.filter(|values| values.len() > 1) else {
            return false;
        };
        let row = (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b]));
        let row = row.expect("there are values");
        let is_tiny = values.iter().all(|&value| value < TINY);
        let vanishes = values[row] < SMALL && is_steady(&values);
        // The first row's order would be from a row that the table lacks.
        let row = row.max(1);
        let is_explained = before.is_some_and(|errors| errors.stalls_in(row, values[row]));
        (is_tiny || vanishes) && !is_explained
    }
}

/// Whether `values` go one way by a good factor each row, but where another group starts.
fn is_steady(values: &[f64]) -> bool {
    const FACTOR: f64 = 1.4;
    const ROWS_A_GROUP: usize = 3;
    let ratios: Vec<_> = values.windows(2).map(|pair| pair[0] / pair[1]).collect();
    let falls = ratios.iter().filter(|&&ratio| ratio >= FACTOR).count();
    let rises = ratios
        .iter()
        .filter(|&&ratio| ratio <= 1.0 / FACTOR)
        .count();
    let most_groups = values.len() / ROWS_A_GROUP;
    falls.max(rises) + most_groups >= values.len()
}

/// Where a table puts the order between two rows.
#[derive(Clone, Copy, PartialEq)]
enum Beside {
    Later,
    Earlier,
}

/// Whether `orders` are those of `errors`, when the size's logarithm falls by `step` from each row
/// to the next.
fn matches(
    orders: &Numbers,
    errors: &Numbers,
    beside: Beside,
    step: &dyn Fn(usize) -> Option<f64>,
) -> bool {
    /// No order is printed more coarsely than this.
    const COARSEST: f64 = 0.06;
    /// What an order may be off beyond its digits: in a column with a hole, and else as a share.
    const LENIENT: f64 = 0.05;
    const STRICT: f64 = 0.003;
    /// Any small numbers match orders near zero, as errors do those of their own orders.
    const TELLING: f64 = 0.3;
    /// They also match an order that rounding blurs by more than this share.
    const BLUR: f64 = 0.1;
    let pairs = orders.cells.len() - 1;
    let (printed, unpaired) = match beside {
        Beside::Later => (&orders.cells[1..], orders.cells[0]),
        Beside::Earlier => (&orders.cells[..pairs], orders.cells[pairs]),
    };
    // A column that lacks just the one cell that no pair gives is most likely orders anyway.
    let has_hole = unpaired.is_none();
    let direction = step(0).unwrap_or(1.0);
    let mut agreed = 0;
    for (k, order) in printed.iter().enumerate() {
        let step = step(k).filter(|step| step * direction > 0.0);
        let (Some(order), Some(fall), Some(step)) = (order, errors.fall(k), step) else {
            continue;
        };
        let theirs = order.value.abs();
        let ours = (fall.value / step).abs();
        let rounding = (order.slack * theirs).min(COARSEST) + fall.slack / step.abs();
        let allowed = rounding + if has_hole { LENIENT } else { STRICT * theirs };
        if (theirs - ours).abs() > allowed {
            return false;
        }
        let is_sharp = has_hole || rounding <= BLUR * ours;
        agreed += usize::from(ours > TELLING && is_sharp);
    }
    // A hole is the rule, so a column without one must not be mere values that lie near an order.
    match has_hole {
        true => agreed >= 1,
        false => agreed >= 2 && beside == Beside::Later,
    }
}

/// Whether `orders` follow from `errors`: as orders against halving or against one of `sizes` in
/// one to three dimensions, or as plain ratios.
fn follow_from(orders: &Numbers, errors: &Numbers, sizes: &[&Numbers]) -> bool {
    let match_with = |step: &dyn Fn(usize) -> Option<f64>| {
        let sides = [Beside::Later, Beside::Earlier];
        sides
            .iter()
            .any(|&beside| matches(orders, errors, beside, step))
    };
    let match_against = |size: &&Numbers| {
        let dimensions = [1.0, 2.0, 3.0];
        dimensions
            .iter()
            .any(|dim| match_with(&|row| Some(size.fall(row)?.value / dim)))
    };
    // The step that makes the order come out as the ratio itself.
    let as_ratio = |row: usize| errors.fall(row).map(|fall| fall.value / fall.value.exp());
    sizes.iter().any(match_against)
        || match_with(&|_| Some(std::f64::consts::LN_2))
        || (orders.cells[0].is_none() && matches(orders, errors, Beside::Later, &as_ratio))
}

/// Whether column `k` holds the pairwise orders of a neighbour, or its ratios. `sizes` are the
/// columns that they may have been made with.
pub fn holds_orders(
    columns: &[Numbers],
    k: usize,
    sizes: &[usize],
    may_be_error: impl Fn(usize) -> bool,
) -> bool {
    let orders = &columns[k];
    let is_too_large = |order: &Printed| order.value.abs() > HIGHEST_ORDER;
    if orders.cells.len() < 2 || orders.cells.iter().flatten().any(is_too_large) {
        return false;
    }
    let is_their_source = |j: usize| {
        let others = sizes.iter().filter(|&&size| size != j && size != k);
        let others: Vec<_> = others.map(|&size| &columns[size]).collect();
        follow_from(orders, &columns[j], &others)
    };
    let is_candidate = |&j: &usize| (1..columns.len()).contains(&j) && may_be_error(j);
    [k.wrapping_sub(1), k + 1]
        .into_iter()
        .filter(is_candidate)
        .any(is_their_source)
}

/// Whether column `k` lacks its first cell, and is then the change of another column from row to
/// row: plain or in its logarithm, and by itself or over the change of a third.
fn holds_steps(columns: &[Numbers], k: usize) -> bool {
    /// Printed differences have few digits left.
    const SLACK: f64 = 0.05;
    /// Every pair of columns is tried, so a very wide table is not.
    const MOST_COLUMNS: usize = 40;
    let values = |cells: &[Option<Printed>]| -> Option<Vec<f64>> {
        cells
            .iter()
            .map(|cell| Some(cell.as_ref()?.value))
            .collect()
    };
    let [None, later @ ..] = &columns[k].cells[..] else {
        return false;
    };
    let Some(own) = values(later).filter(|own| !own.is_empty()) else {
        return false;
    };
    let mut steps = vec![vec![1.0; own.len()]];
    for column in columns.iter().take(MOST_COLUMNS) {
        let Some(other) = values(&column.cells) else {
            continue;
        };
        let differences = other.windows(2).map(|pair| pair[1] - pair[0]);
        let log_ratios = other.windows(2).map(|pair| (pair[1] / pair[0]).ln());
        steps.push(differences.collect());
        steps.push(log_ratios.collect());
    }
    let is_quotient = |above: &[f64], below: &[f64]| {
        (0..own.len()).all(|row| ((above[row] / below[row] / own[row]).abs() - 1.0).abs() <= SLACK)
    };
    steps[1..]
        .iter()
        .any(|above| steps.iter().any(|below| is_quotient(above, below)))
}

/// What a column that numbers the rows may be called.
const INDEX_NAMES: &[&str] = &[
    "",
    "#",
    "row",
    "index",
    "idx",
    "i",
    "id",
    "no",
    "no.",
    "run",
    "case",
    "unnamed: 0",
];
/// Columns of sizes that orders are tried against; and if none is named, columns from the left.
const MOST_SIZES: usize = 8;
const UNNAMED_SIZES: usize = 2;
/// Rows that must count up before a column of another name is taken to number them.
const CONVINCING_ROWS: usize = 3;
/// No order, nor any ratio of errors that stands for one, is larger.
const HIGHEST_ORDER: f64 = 300.0;

/// Takes for errors the columns that only their names made costs or orders.
fn overrule_names(columns: &mut [Column], numbers: &[Numbers], are_orders: impl Fn(usize) -> bool) {
    // The last column so far that could have orders.
    let mut before = None;
    for (k, column) in columns.iter_mut().enumerate() {
        let may_be_error = match column.role {
            // `max wall` may be either. Only the resolution will show which way it goes.
            Role::Cost => !is_plain_cost(&column.name),
            Role::Order => numbers[k].are_no_orders(before) && !are_orders(k),
            _ => false,
        };
        if may_be_error {
            column.role = Role::Error;
        }
        if column.role != Role::Order && numbers[k].is_measured() {
            before = Some(&numbers[k]);
        }
    }
}

/// Corrects the roles that names suggest, and finds the columns of orders and of row numbers.
pub fn assign(columns: &mut [Column], numbers: &[Numbers]) {
    let is_size = |&k: &usize| columns[k].role == Role::Size;
    let named: Vec<_> = (0..columns.len())
        .filter(is_size)
        .take(MOST_SIZES)
        .collect();
    let leftmost = (0..columns.len().min(UNNAMED_SIZES)).collect();
    let sizes = if named.is_empty() {
        leftmost
    } else {
        named.clone()
    };
    let are_orders = |k: usize| k > 0 && holds_orders(numbers, k, &sizes, |j| !named.contains(&j));
    overrule_names(columns, numbers, are_orders);
    for (k, column) in columns.iter_mut().enumerate() {
        column.is_of_steps = holds_steps(numbers, k);
        let name = column.name.to_lowercase();
        if column.role != Role::Error || name.contains("err") {
            continue;
        }
        let is_index = match INDEX_NAMES.contains(&name.as_str()) {
            true => numbers[k].counts_rows(1),
            false => !named.is_empty() && numbers[k].counts_rows(CONVINCING_ROWS),
        };
        if is_index {
            column.role = Role::Index;
        } else if are_orders(k) {
            column.role = Role::Order;
        }
    }
}
