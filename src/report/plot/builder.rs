//! Finds the curves of a plot's declaration in a study's tables, and the scales that suit them.

use super::figure::{Curve, Sample, coordinates};
use crate::report::Findings;
use crate::report::labels::Labels;
use crate::report::phrase::Phrase;
use crate::report::text::grid::two_places;
use crate::study::{Plot, SECONDS, Scale};
use crate::verify::{Axis, Rate, Verdict, quantities};
use tracelab_base::role::Role;
use tracelab_formula::find_name;
use tracelab_pictures::Style;
use tracelab_tables::Resolution;
use tracelab_tracefem::Request;

/// A curve of results: one column in one group of runs, with its fit.
pub(super) struct Series<'a> {
    pub curve: Curve,
    /// The curve's label, without its fit.
    pub name: Phrase,
    pub y: &'a str,
    pub rows: Vec<usize>,
    pub rate: Option<&'a Rate>,
}

#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub x: Scale,
    pub y: Scale,
}

pub(super) struct Builder<'a> {
    pub findings: &'a Findings<'a>,
    pub plot: &'a Plot,
    pub labels: Labels<'a>,
    pub in_time: bool,
    pub x: &'a str,
    pub ys: Vec<&'a str>,
    pub rows: Vec<usize>,
    /// The values of x, if they are words.
    pub categories: Vec<String>,
}

/// The largest value over the least, if all are positive.
fn span(values: &[f64]) -> Option<f64> {
    let least = values.iter().copied().reduce(f64::min)?;
    let largest = values.iter().copied().reduce(f64::max)?;
    (least > 0.0).then_some(largest / least)
}

/// What a legend says of a fit, such as "order 1.98".
fn fit_words(rate: &Rate) -> Phrase {
    let order = || Phrase::plain("order ") + Phrase::digits(&two_places(rate.estimate.order));
    match rate.estimate.verdict {
        Verdict::Converging => order(),
        Verdict::PreAsymptotic => order() + ", unsettled",
        Verdict::TooFewPoints => Phrase::default(),
        verdict => Phrase::plain(verdict.name()),
    }
}

impl<'a> Builder<'a> {
    /// A builder for those of the runs `among` that the plot selects.
    pub fn new(plot: &'a Plot, findings: &'a Findings, among: &[usize]) -> Self {
        let results = &findings.results;
        let runs = &results.runs;
        // A program that prints no series may have `t` among its measures.
        let in_time = plot.in_time && (results.built_in || results.series.height() > 0);
        let table = if in_time { &results.series } else { runs };
        let column = |name| find_name(name, table.names()).unwrap_or(name);
        let x = column(&plot.x);
        let rows = results.select(&plot.selection, among);
        let mut categories = Vec::new();
        if !in_time && !runs.is_numeric(x) {
            for group in runs.groups(&rows, &[x]) {
                categories.extend(runs.cell(x, group[0]).map(|word| word.to_string()));
            }
        }
        Self {
            findings,
            plot,
            labels: Labels {
                study: findings.study,
            },
            in_time,
            x,
            ys: plot.y.iter().map(|name| column(name)).collect(),
            rows,
            categories,
        }
    }

    /// The refinement, if x follows it.
    pub fn axis(&self) -> Option<&Axis> {
        let axis = self.findings.rates.axis.as_ref()?;
        let is_swept = self
            .findings
            .results
            .swept
            .iter()
            .any(|name| name == self.x);
        let is_measured = !self.in_time && !is_swept;
        (axis.along == self.x || is_measured).then_some(axis)
    }

    pub fn number(&self, name: &str, row: usize) -> Option<f64> {
        let results = &self.findings.results;
        let seconds = results.seconds[row].filter(|_| name == SECONDS);
        results.runs.number(name, row).or(seconds)
    }

    pub fn x_of(&self, row: usize) -> Option<f64> {
        if self.categories.is_empty() {
            return self.number(self.x, row);
        }
        let label = self.findings.results.runs.cell(self.x, row)?.to_string();
        let place = self.categories.iter().position(|word| *word == label)?;
        Some(place as f64)
    }

    /// A point for each run of `group` that has a value, from left to right.
    pub fn across_runs(&self, group: &[usize], y: impl Fn(usize) -> Option<f64>) -> Vec<Sample> {
        let point = |&row: &usize| {
            Some(Sample {
                x: self.x_of(row)?,
                y: y(row)?,
            })
        };
        let mut points: Vec<_> = group.iter().filter_map(point).collect();
        points.retain(|point| point.x.is_finite() && point.y.is_finite());
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points
    }

    pub fn points(&self, y: &str, group: &[usize]) -> Vec<Sample> {
        if !self.in_time {
            return self.across_runs(group, |row| self.number(y, row));
        }
        let results = &self.findings.results;
        let [xs, ys] =
            [self.x, y].map(|name| results.series.numbers_in(name, &results.spans[group[0]]));
        let point = |(x, y): (Option<f64>, Option<f64>)| Some(Sample { x: x?, y: y? });
        xs.into_iter().zip(ys).filter_map(point).collect()
    }

    /// The fit behind a curve, if the curve shows all the runs that it used.
    fn rate(&self, y: &str, group: &[usize]) -> Option<&Rate> {
        let axis = self.axis()?;
        // An order is a slope against the resolution, and would mislead beside any other x.
        let is_resolution =
            axis.along == self.x || axis.column == self.x || Resolution::named(self.x).is_some();
        if !is_resolution {
            return None;
        }
        let is_shown = |rate: &&Rate| {
            let used = &rate.rows[rate.estimate.used.clone()];
            rate.quantity == y && rate.axis == *axis && used.iter().all(|row| group.contains(row))
        };
        self.findings.rates.rates.iter().find(is_shown)
    }

    /// What tells the curve of `y` from others, where `keys` tell its runs from others.
    fn curve_name(&self, y: &str, keys: &[&str], row: usize) -> Phrase {
        let settings = self.labels.settings(&self.findings.results, keys, row);
        if self.ys.len() == 1 && !keys.is_empty() {
            return settings;
        }
        let column = if self.in_time && y == "energy" {
            Phrase::plain("computed")
        } else {
            self.labels.short(y)
        };
        Phrase::join([settings, column], ", ")
    }

    /// A curve for each group of runs and each y, with its fit.
    pub fn data(&self) -> Vec<Series<'_>> {
        let results = &self.findings.results;
        let along = self.axis().map_or(self.x, |axis| &axis.along);
        // The repeats of a random run are one curve, through their joined values.
        let seed = self.axis().and_then(|axis| axis.seed.as_deref());
        let keys = results.varying(&self.rows, &[along, seed.unwrap_or(along)]);
        let groups = results.groups(&self.rows, &keys);
        // Colours tell the last thing that changes, and dashes the rest.
        let colours = match keys.last() {
            Some(key) if self.ys.len() == 1 => results.groups(&self.rows, &[key]).len(),
            _ => self.ys.len(),
        };
        let count = groups.len() * self.ys.len();
        let mut all = Vec::new();
        for group in &groups {
            for &y in &self.ys {
                let rate = self.rate(y, group);
                let name = self.curve_name(y, &keys, group[0]);
                let fit = rate.map(fit_words).unwrap_or_default();
                let curve = Curve {
                    label: Phrase::join([name.clone(), fit], ": "),
                    points: match rate.filter(|_| seed.is_some()) {
                        Some(rate) => self.across_runs(&rate.rows, |row| {
                            Some(
                                rate.values
                                    [rate.rows.iter().position(|&other_row| other_row == row)?],
                            )
                        }),
                        None => self.points(y, group),
                    },
                    style: Style::data(all.len(), colours, count),
                };
                all.push(Series {
                    curve,
                    name,
                    y,
                    rows: group.clone(),
                    rate,
                });
            }
        }
        all
    }

    fn usual_x_scale(&self, xs: &[f64]) -> Scale {
        /// A swept parameter that spans this factor gets a logarithmic axis.
        const WIDE: f64 = 16.0;
        let counts_levels = |axis: &Axis| {
            let is_logarithm =
                matches!(axis.resolution, Resolution::Level(_) | Resolution::Exponent);
            axis.column == self.x && is_logarithm
        };
        let is_level = Resolution::named(self.x) == Some(Resolution::HALVING)
            || self.axis().is_some_and(counts_levels);
        let Some(span) = span(xs).filter(|_| !self.in_time && !is_level) else {
            return Scale::Linear;
        };
        if self.axis().is_none() && span < WIDE {
            return Scale::Linear;
        }
        let are_powers_of_two = xs.iter().all(|x| x.log2().fract() == 0.0);
        if are_powers_of_two {
            Scale::Log2
        } else {
            Scale::Log
        }
    }

    fn usual_y_scale(&self, ys: &[f64]) -> Scale {
        /// Values that are no errors get a logarithmic axis if they span this factor.
        const WIDE: f64 = 100.0;
        let has_logarithms = ys.iter().any(|&y| y > 0.0) && ys.iter().all(|&y| y >= 0.0);
        let is_wide = span(ys).is_some_and(|span| span >= WIDE);
        if has_logarithms && (self.shows_errors() || is_wide) {
            Scale::Log
        } else {
            Scale::Linear
        }
    }

    pub fn scales(&self, data: &[Series]) -> Scales {
        let [xs, ys] = coordinates(data.iter().map(|series| &series.curve));
        let asked_x = self.plot.x_scale.filter(|_| self.categories.is_empty());
        Scales {
            x: asked_x.unwrap_or_else(|| self.usual_x_scale(&xs)),
            y: self.plot.y_scale.unwrap_or_else(|| self.usual_y_scale(&ys)),
        }
    }

    pub fn shows_errors(&self) -> bool {
        let study = self.findings.study;
        let fitted = quantities(&self.findings.results, &study.analysis);
        let curves = study.request.iter().flat_map(Request::curves);
        let errors = curves.filter(|curve| curve.role == Role::Error);
        let in_time: Vec<_> = errors.filter_map(|curve| curve.name).collect();
        let is_error = |y: &&str| fitted.errors.contains(y) || in_time.iter().any(|name| name == y);
        self.ys.iter().all(is_error)
    }
}
