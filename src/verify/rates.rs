//! Cuts a table into series along its resolution, and fits each.

use super::Axis;
use crate::study::Analysis;
use tracelab_orders::error_floor::{Floor, fit_errors};
use tracelab_orders::fit::{Estimate, Verdict, in_unit};
use tracelab_orders::joint;
use tracelab_orders::joint::JointFitPoint;
use tracelab_orders::noise::collapse;
use tracelab_orders::noise::collapse::Collapse;
use tracelab_orders::noise::{DISTINCT, LAST_DIGITS, plateau, scale};
use tracelab_orders::repeats::Repeats;
use tracelab_orders::{least_squares, richardson};

use crate::run::{Heading, Results, Table};
use tracelab_base::role::Role;
use tracelab_formula::find_name;
use tracelab_tables::{Resolution, needs_dimension};

/// One quantity in one group of runs, coarsest first.
#[derive(Debug, Clone)]
pub struct Rate {
    pub quantity: String,
    /// The other parameters, as text; empty if there is one group.
    pub group: String,
    pub axis: Axis,
    /// A run for each size. With a partner, those at its finest size.
    pub rows: Vec<usize>,
    /// Those, and all others that the fit has used.
    pub pooled: Vec<usize>,
    /// Each run, if the axis has a partner.
    pub knots: Vec<JointFitPoint>,
    pub sizes: Vec<f64>,
    pub values: Vec<f64>,
    /// Whether the values are extrapolated, as opposed to being errors.
    pub richardson: bool,
    pub estimate: Estimate,
    /// The errors up to this are noise, if any is.
    floor: Option<Floor>,
    /// The size of the solution behind the errors, if it is known. Rounding is judged by it.
    pub(super) unit: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Rates {
    /// What is refined; `None` if nothing is.
    pub axis: Option<Axis>,
    pub rates: Vec<Rate>,
}

impl Rate {
    /// The quantity, with its group if there are several.
    pub fn name(&self) -> String {
        match self.label() {
            label if label.is_empty() => self.quantity.clone(),
            label => format!("{}, {label}", self.quantity),
        }
    }

    /// What tells it from the other fits of its quantity.
    pub fn label(&self) -> String {
        let along = &self.axis.along;
        match (&self.axis.partner, self.group.as_str()) {
            (None, group) => group.into(),
            (Some(_), "") => format!("along {along}"),
            (Some(_), group) => format!("{group}, along {along}"),
        }
    }

    /// The finest value and its error bar, if the values converge.
    pub fn bounded_value(&self) -> Option<[f64; 2]> {
        let verdict = self.estimate.verdict;
        let converges = (verdict.falls() || verdict == Verdict::Exact) && self.collapse().is_none();
        Some([
            *self.values.last()?,
            self.estimate.error_bar.filter(|_| converges)?,
        ])
    }

    /// Why it has no order, if that is for want of runs.
    pub fn want_of_runs(&self) -> Option<&'static str> {
        match self.estimate.verdict {
            Verdict::TooFewPoints if self.knots.iter().any(|knot| knot.share.is_some()) => Some(
                "the runs do not show this term; refine the other resolution, or coarsen this one",
            ),
            Verdict::TooFewPoints if self.axis.partner.is_some() => {
                Some("a fit over two resolutions needs three values of each, which change apart")
            }
            Verdict::TooFewPoints if self.axis.is_least_squares && self.richardson => {
                Some("least squares needs four grids or more")
            }
            _ => None,
        }
    }

    fn plateau(&self) -> Option<usize> {
        plateau::start(&self.sizes, &in_unit(&self.values, self.unit))
            .filter(|_| !self.richardson && self.knots.is_empty())
    }

    /// A sudden drop of the errors, if there is one. For values, it is their steps that must not
    /// drop.
    pub(super) fn collapse(&self) -> Option<Collapse> {
        if let Some(floor) = self.floor {
            return collapse::find_above(
                &self.sizes,
                &self.values,
                floor.height().max(f64::MIN_POSITIVE),
            );
        }
        if !self.richardson {
            let end = self.plateau().map_or(self.values.len(), |start| start + 1);
            let errors = in_unit(&self.values, self.unit);
            let scale = scale::of_results(&self.sizes, &errors);
            return collapse::find(&self.sizes[..end], &errors[..end], scale);
        }
        let steps: Vec<_> = self
            .values
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        let scale = scale::of_values(&self.sizes, &self.values, &steps);
        collapse::find(&self.sizes, &steps, scale).map(|found| Collapse {
            at: found.at + 1,
            ..found
        })
    }

    /// Whether every run gives the same value.
    pub(super) fn is_constant(&self) -> bool {
        let is_same = |value: &f64| (value - self.values[0]).abs() <= LAST_DIGITS * value.abs();
        self.values.iter().all(is_same)
    }

    /// The cause, if errors are left out for being no more than the rounding of single precision.
    pub fn single_precision(&self) -> Option<&'static str> {
        matches!(self.floor, Some(Floor::OfSinglePrecision(_))).then_some(
            "the finest errors are the rounding of single precision (Float32), and are left out \
             of the fit; write the field as Float64",
        )
    }

    /// What a reader must know beside the order and the verdict.
    pub fn remark(&self) -> Option<&'static str> {
        match self.estimate.unconfirmed {
            _ if self.want_of_runs().is_some() => self.want_of_runs(),
            true if self.estimate.cautious_limit.is_some() => Some(
                "the order is unconfirmed, and too high for three grids to show, so U is widened; \
                 add a fourth grid, or declare the scheme's order",
            ),
            true => Some(
                "the order is unconfirmed: any three values fit some order, and a \
                 fourth would test it",
            ),
            false if self.collapse().is_some() => {
                Some("there is a drop that the order cannot explain")
            }
            false if self.floor.is_some() => self
                .single_precision()
                .or(Some("errors at the floor are left out of the fit")),
            false => self
                .plateau()
                .map(|_| "the finest errors are rounding, and are left out of the fit"),
        }
    }
}

/// One run of a series, with its repeats.
#[derive(Clone)]
struct Point {
    rows: Vec<usize>,
    size: f64,
    /// The run's size in the second resolution, or 1 if there is none.
    other_size: f64,
    repeats: Repeats,
}

/// What is fitted, in which runs.
pub(super) struct Subject<'a> {
    pub quantity: &'a str,
    pub value_of: &'a dyn Fn(usize) -> Option<f64>,
    pub rows: &'a [usize],
    pub group: String,
    pub richardson: bool,
}

/// Sizes against which the order of C e^(−σx) is σ over `unit`.
struct Exponential {
    sizes: Vec<f64>,
    unit: f64,
}

impl Exponential {
    /// The mean step of the rising `x` counts as a halving, since the fit's margins are made for
    /// that.
    fn of(x: &[f64]) -> Self {
        /// Halvings that a float can hold.
        const MOST: usize = 900;
        let first = x.first().copied().unwrap_or(0.0);
        let last = x.last().copied().unwrap_or(0.0);
        let step = if x.len() < 2 {
            1.0
        } else {
            (last - first) / (x.len() - 1).min(MOST) as f64
        };
        Self {
            sizes: x.iter().map(|x| ((first - x) / step).exp2()).collect(),
            unit: std::f64::consts::LN_2 / step,
        }
    }
}

impl Axis {
    /// Fits `quantity` in `rows`, less those without a size or a value.
    pub(super) fn rate(
        &self,
        table: &Table,
        quantity: &str,
        rows: &[usize],
        group: String,
        richardson: bool,
    ) -> Rate {
        let value_of = &|row| table.number(quantity, row);
        self.rate_of(
            table,
            Subject {
                quantity,
                value_of,
                rows,
                group,
                richardson,
            },
        )
    }

    /// Coarsest first. Of runs with one size the first counts, unless they are repeats.
    fn points(&self, table: &Table, subject: &Subject) -> Vec<Point> {
        let point = |&row: &usize| {
            let value = (subject.value_of)(row).filter(|value| value.is_finite())?;
            Some(Point {
                rows: vec![row],
                size: self.size(table, row)?,
                other_size: self
                    .partner
                    .as_ref()
                    .map_or(Some(1.0), |partner| partner.size(table, row))?,
                repeats: Repeats {
                    results: vec![value],
                },
            })
        };
        let mut points: Vec<_> = subject.rows.iter().filter_map(point).collect();
        points.sort_by(|a, b| {
            b.other_size
                .total_cmp(&a.other_size)
                .then(b.size.total_cmp(&a.size))
        });
        points.dedup_by(|fine, coarse| {
            let are_one = coarse.other_size == fine.other_size
                && coarse.size - fine.size <= DISTINCT * coarse.size;
            if are_one && self.seed.is_some() {
                coarse.rows.append(&mut fine.rows);
                coarse.repeats.results.append(&mut fine.repeats.results);
            }
            are_one
        });
        points
    }

    /// The series of values along the other resolution that passes through the finest run of `rate`. It is
    /// `None` if there is no such resolution, or if `rate` refines it too.
    fn across(&self, table: &Table, subject: &Subject, rate: &Rate) -> Option<Rate> {
        let other = self.other.as_ref().filter(|_| rate.richardson)?;
        let &finest = rate.rows.last()?;
        let agrees = |&row: &usize| {
            let mut fixed = other.fixed.iter();
            fixed.all(|name| table.cell(name, row) == table.cell(name, finest))
        };
        let line = Subject {
            rows: &Vec::from_iter((0..table.height()).filter(agrees)),
            group: String::new(),
            ..*subject
        };
        (!table.varies(&other.axis.along, &rate.rows)).then(|| other.axis.rate_alone(table, &line))
    }

    pub(super) fn rate_of(&self, table: &Table, subject: Subject) -> Rate {
        let mut rate = self.rate_alone(table, &subject);
        if let Some((across, &value)) = self.across(table, &subject, &rate).zip(rate.values.last())
        {
            let Rate {
                sizes,
                values,
                estimate,
                ..
            } = &across;
            rate.estimate = rate
                .estimate
                .with_other_resolution(value, sizes, values, estimate);
        }
        rate
    }

    /// The fit along this axis and its partner, with no regard to any other resolution.
    fn rate_alone(&self, table: &Table, subject: &Subject) -> Rate {
        let mut points = self.points(table, subject);
        let Subject {
            quantity,
            richardson,
            ..
        } = *subject;
        let pooled = points.iter().flat_map(|point| point.rows.clone()).collect();
        let knot = |point: &Point| JointFitPoint {
            row: point.rows[0],
            sizes: [point.size, point.other_size],
            value: point.repeats.joined(richardson),
            share: None,
        };
        let mut knots: Vec<_> = points
            .iter()
            .filter(|_| self.partner.is_some())
            .map(knot)
            .collect();
        let finest_other = points.last().map(|point| point.other_size);
        points.retain(|point| Some(point.other_size) == finest_other);
        let rows: Vec<_> = points.iter().map(|point| point.rows[0]).collect();
        let values: Vec<_> = points
            .iter()
            .map(|point| point.repeats.joined(richardson))
            .collect();
        let Exponential { sizes, unit } = match self.resolution {
            Resolution::Exponent => {
                let x: Vec<_> = rows
                    .iter()
                    .filter_map(|&row| table.number(&self.column, row))
                    .collect();
                Exponential::of(&x)
            }
            _ => Exponential {
                sizes: points.iter().map(|point| point.size).collect(),
                unit: 1.0,
            },
        };
        let magnitudes: Vec<_> = rows
            .iter()
            .map(|&row| table.magnitude(quantity, row))
            .collect();
        let solution_size = magnitudes.iter().flatten().last().map(|finest| finest.size);
        let is_reached = |&floor: &f64| values.iter().any(|value| value.abs() <= floor);
        let floor = self.floor.filter(is_reached).map(Floor::Declared);
        let floor = floor.or_else(|| Floor::of_single_precision(&values, &magnitudes));
        let floor = floor.filter(|_| !richardson);
        let estimate = if !knots.is_empty() {
            joint::fit(&mut knots, richardson, rows.len(), values[values.len() - 1])
        } else if !richardson {
            fit_errors(&sizes, &values, solution_size, floor)
        } else if self.is_least_squares {
            least_squares::extrapolate(&sizes, &values)
        } else {
            richardson::extrapolate(&sizes, &values, self.declared_order)
        };
        let repeats: Vec<_> = points.into_iter().map(|point| point.repeats).collect();
        Rate {
            quantity: quantity.into(),
            axis: self.clone(),
            pooled,
            knots,
            estimate: estimate
                .with_scatter(&sizes, &repeats, richardson)
                .scaled(unit),
            group: subject.group.clone(),
            unit: solution_size,
            rows,
            sizes,
            values,
            richardson,
            floor,
        }
    }
}

/// The columns of a study that are fitted.
pub struct Quantities<'a> {
    pub errors: Vec<&'a str>,
    /// The columns with no exact answer, which are extrapolated.
    pub values: Vec<&'a str>,
}

/// The columns that are fitted: those that the file names, or else those that are errors by their
/// role.
pub fn quantities<'a>(results: &'a Results, analysis: &'a Analysis) -> Quantities<'a> {
    let table = &results.runs;
    let spelt = |name: &'a String| find_name(name, table.names()).unwrap_or(name);
    let mut values: Vec<_> = analysis.values.iter().flatten().map(spelt).collect();
    let mut errors: Vec<_> = analysis.errors.iter().flatten().map(spelt).collect();
    if analysis.errors.is_none() {
        for Heading { name, role, .. } in results.measured() {
            let is_error = match analysis.difference {
                Some(_) if results.finest_solution().is_none() => results.is_difference(name),
                _ => *role == Role::Error && Some(name) != analysis.x.as_ref(),
            };
            if is_error && table.is_numeric(name) && !values.contains(&name.as_str()) {
                errors.push(name);
            }
        }
    }
    if analysis.values.is_none() && results.built_in && errors.is_empty() && table.has("energy_end")
    {
        values.push("energy_end");
    }
    Quantities { errors, values }
}

impl Rates {
    /// Fits each quantity in each group of runs that differ along the axis alone.
    pub fn of_study(results: &Results, analysis: &Analysis) -> Self {
        let Some(axis) = Axis::of_study(results, analysis, None) else {
            return Self {
                rates: Vec::new(),
                axis: None,
            };
        };
        let Quantities { errors, values } = quantities(results, analysis);
        let all_rows = results.all_rows();
        let keys = results.varying(&all_rows, &axis.pooled());
        let mut rates = Vec::new();
        for rows in results.settings.groups(&all_rows, &keys) {
            let group = results.settings.describe(&keys, rows[0]);
            for axis in axis.with_its_partner() {
                let rate = |quantity: &str, richardson| {
                    axis.rate(&results.runs, quantity, &rows, group.clone(), richardson)
                };
                rates.extend(errors.iter().map(|error| rate(error, false)));
                rates.extend(values.iter().map(|value| rate(value, true)));
            }
        }
        rates.retain(|rate| !rate.rows.is_empty());
        Self {
            rates,
            axis: Some(axis),
        }
    }

    /// Signs that a table's columns are not what they were taken for.
    pub fn hints(&self) -> Vec<String> {
        let has_stalled =
            |rate: &Rate| !rate.richardson && rate.estimate.verdict == Verdict::Stalled;
        let all_stall = !self.rates.is_empty() && self.rates.iter().all(has_stalled);
        let stalled = all_stall.then(|| {
            "no column falls; if they are values and not errors, give --richardson".into()
        });
        let signed = self
            .rates
            .iter()
            .filter(|rate| !rate.richardson && rate.values.iter().any(|&value| value < 0.0));
        let signed = signed.map(|rate| {
            format!(
                "`{}` has negative errors, whose sizes are fitted; for values, give --richardson",
                rate.quantity
            )
        });
        stalled.into_iter().chain(signed).collect()
    }

    /// A note if the study also sweeps the other resolution, of space or of time.
    pub fn other_resolution(&self, results: &Results) -> Option<String> {
        let axis = self.axis.as_ref().filter(|_| !self.rates.is_empty())?;
        let along = &axis.along;
        let varying = results.varying(&results.all_rows(), &[]);
        let other = varying
            .iter()
            .find(|name| axis.is_complemented_by(name) && varying.contains(&along.as_str()))?;
        Some(format!(
            "orders are fitted along `{along}`, for each `{other}` by itself; \
                 along = [\"{along}\", \"{other}\"] in [rates] fits both at once"
        ))
    }

    /// A warning if the orders rest on a guess at what the resolution is.
    pub fn doubt(&self, analysis: &Analysis) -> Option<String> {
        let axis = self
            .axis
            .as_ref()
            .filter(|_| analysis.resolution.is_none())?;
        if let Some(doubt) = &axis.doubt {
            return Some(format!(
                "orders: they take {axis}, though {doubt}; `as` in [rates] says what it is"
            ));
        }
        needs_dimension(&axis.column).then(|| {
            format!(
                "orders: they take {axis}, as on a line; give `dim` in [rates] to say in \
             how many dimensions `{}` counts",
                axis.column
            )
        })
    }
}
