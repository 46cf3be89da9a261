//! Turns a plot's declaration and a study's tables into curves on two axes.

use super::canvas::Style;
use super::labels::Labels;
use super::ticks::Ruler;
use crate::experiment::{Plot, SECONDS, Scale};
use crate::flow::Request;
use crate::formula::find_name;
use crate::input::{Resolution, Role, rounded};
use crate::report::Findings;
use crate::report::text::grid::two_places;
use crate::verify::{Axis, Rate, Verdict, quantities};

pub struct Curve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    pub style: Style,
}

pub struct Figure {
    pub x: Ruler,
    pub y: Ruler,
    pub x_label: String,
    pub y_label: String,
    pub curves: Vec<Curve>,
    /// With a note on anything that is not drawn as it was asked for.
    pub caption: String,
}

/// A curve of results: one column in one group of runs, with its fit.
pub(super) struct Series<'a> {
    pub curve: Curve,
    pub y: &'a str,
    pub rows: Vec<usize>,
    pub rate: Option<&'a Rate>,
}

pub(super) struct Builder<'a> {
    pub findings: &'a Findings<'a>,
    plot: &'a Plot,
    pub labels: Labels<'a>,
    pub in_time: bool,
    pub x: &'a str,
    pub ys: Vec<&'a str>,
    pub rows: Vec<usize>,
    /// The values of x, if they are words.
    categories: Vec<String>,
}

impl Figure {
    pub fn new(plot: &Plot, findings: &Findings) -> Self {
        let (results, table) = (&findings.results, &findings.results.runs);
        // A program that prints no series may have `t` among its measures.
        let in_time = plot.in_time && (results.built_in || results.series.height() > 0);
        let column = |name| {
            find_name(
                name,
                if in_time {
                    results.series.names()
                } else {
                    table.names()
                },
            )
            .unwrap_or(name)
        };
        let (x, rows) = (
            column(&plot.x),
            results.select(&plot.selection, &results.all_rows()),
        );
        let words = table
            .groups(&rows, &[x])
            .into_iter()
            .filter(|_| !in_time && !table.is_numeric(x));
        let categories = words
            .filter_map(|group| Some(table.cell(x, group[0])?.to_string()))
            .collect();
        let ys = plot.y.iter().map(|name| column(name)).collect();
        Builder {
            findings,
            plot,
            labels: Labels(findings.study),
            in_time,
            x,
            ys,
            rows,
            categories,
        }
        .build()
    }
}

impl Builder<'_> {
    /// The refinement, if x follows it.
    pub fn axis(&self) -> Option<&Axis> {
        let results = &self.findings.results;
        let follows = |axis: &&Axis| {
            axis.along == self.x
                || (!self.in_time && !results.swept.iter().any(|name| name == self.x))
        };
        self.findings.rates.axis.as_ref().filter(follows)
    }

    pub fn number(&self, name: &str, row: usize) -> Option<f64> {
        let results = &self.findings.results;
        results
            .runs
            .number(name, row)
            .or(results.seconds[row].filter(|_| name == SECONDS))
    }

    pub fn x_of(&self, row: usize) -> Option<f64> {
        let table = &self.findings.results.runs;
        let word = || {
            self.categories.iter().position(|word| {
                table
                    .cell(self.x, row)
                    .is_some_and(|cell| cell.to_string() == *word)
            })
        };
        word()
            .map(|place| place as f64)
            .or_else(|| self.number(self.x, row))
    }

    pub fn points(&self, y: &str, group: &[usize]) -> Vec<(f64, f64)> {
        let results = &self.findings.results;
        if self.in_time {
            let point = |row| {
                Some((
                    results.series.number("t", row)?,
                    results.series.number(y, row)?,
                ))
            };
            return results.spans[group[0]].clone().filter_map(point).collect();
        }
        let mut points: Vec<_> = group
            .iter()
            .filter_map(|&row| Some((self.x_of(row)?, self.number(y, row)?)))
            .collect();
        points.retain(|point| point.0.is_finite() && point.1.is_finite());
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }

    /// The fit behind a curve, if the curve shows all the runs that it used.
    fn rate(&self, y: &str, group: &[usize]) -> Option<&Rate> {
        let shown = |rate: &&Rate| {
            rate.quantity == y
                && rate.rows[rate.estimate.used.clone()]
                    .iter()
                    .all(|row| group.contains(row))
        };
        // An order is a slope against the resolution, and would mislead beside any other x.
        let is_resolution = |axis: &&Axis| {
            [&axis.along, &axis.column].contains(&&self.x.to_string())
                || Resolution::named(self.x).is_some()
        };
        self.axis()
            .filter(is_resolution)
            .and(self.findings.rates.rates.iter().find(shown))
    }

    /// A curve for each group of runs and each y, with its fit.
    fn data(&self) -> Vec<Series<'_>> {
        let results = &self.findings.results;
        let keys = results.varying(
            &self.rows,
            &[self.axis().map_or(self.x, |axis| &axis.along)],
        );
        let groups = results.groups(&self.rows, &keys);
        // Colours tell the last thing that changes, and dashes the rest.
        let last = keys
            .last()
            .map_or(1, |key| results.groups(&self.rows, &[key]).len());
        let colours = if self.ys.len() > 1 {
            self.ys.len()
        } else {
            last
        };
        let count = groups.len() * self.ys.len();
        let mut curves = Vec::new();
        for (group, &y) in groups
            .iter()
            .flat_map(|group| self.ys.iter().map(move |y| (group, y)))
        {
            let name = (self.ys.len() > 1 || keys.is_empty()).then(|| {
                if self.in_time && y == "energy" {
                    "computed"
                } else {
                    self.labels.short(y)
                }
                .into()
            });
            let parts: Vec<_> = keys
                .iter()
                .map(|key| self.labels.setting(results, key, group[0]))
                .chain(name)
                .collect();
            let rate = self.rate(y, group);
            let fit = rate.map(|rate| match (rate.estimate.verdict, rate.estimate.order) {
                (Verdict::Converging, order) => {
                    format!(": order {}", two_places(order).replace('-', "−"))
                }
                (Verdict::PreAsymptotic, order) => {
                    format!(": order {}, unsettled", two_places(order))
                }
                (Verdict::TooFewPoints, _) => String::new(),
                (verdict, _) => format!(": {}", verdict.name()),
            });
            let curve = Curve {
                label: parts.join(", ") + &fit.unwrap_or_default(),
                points: self.points(y, group),
                style: Style::data(curves.len(), colours, count),
            };
            curves.push(Series {
                curve,
                y,
                rows: group.clone(),
                rate,
            });
        }
        curves
    }

    fn scales(&self, data: &[Series]) -> [Scale; 2] {
        let (xs, ys): (Vec<_>, Vec<_>) = data
            .iter()
            .flat_map(|series| series.curve.points.iter().copied())
            .unzip();
        let spread = |values: &[f64]| {
            values.iter().copied().fold(0.0, f64::max)
                / values
                    .iter()
                    .copied()
                    .fold(f64::INFINITY, f64::min)
                    .max(0.0)
        };
        let positive =
            |values: &[f64]| !values.is_empty() && values.iter().all(|&value| value > 0.0);
        let level = Resolution::named(self.x) == Some(Resolution::Level);
        let x = match positive(&xs)
            && !self.in_time
            && !level
            && (self.axis().is_some() || spread(&xs) >= 16.0)
        {
            true if xs.iter().all(|x| x.log2().fract() == 0.0) => Scale::Log2,
            true => Scale::Log,
            false => Scale::Linear,
        };
        let y = if ys.iter().any(|&y| y > 0.0)
            && ys.iter().all(|&y| y >= 0.0)
            && (self.shows_errors() || (positive(&ys) && spread(&ys) >= 100.0))
        {
            Scale::Log
        } else {
            Scale::Linear
        };
        [
            self.plot
                .x_scale
                .filter(|_| self.categories.is_empty())
                .unwrap_or(x),
            self.plot.y_scale.unwrap_or(y),
        ]
    }

    fn shows_errors(&self) -> bool {
        let errors = quantities(&self.findings.results, &self.findings.study.analysis);
        let curves = self
            .findings
            .study
            .request
            .iter()
            .flat_map(Request::curves)
            .filter(|curve| curve.role == Role::Error);
        let curves: Vec<_> = curves.filter_map(|curve| curve.name).collect();
        self.ys
            .iter()
            .all(|y| errors.contains(&(y, false)) || curves.iter().any(|name| name == y))
    }

    fn build(self) -> Figure {
        let (plot, data) = (self.plot, self.data());
        let [x_scale, y_scale] = if plot.bars {
            [Scale::Linear; 2]
        } else {
            self.scales(&data)
        };
        let guides: Vec<_> = plot
            .guides
            .iter()
            .enumerate()
            .filter_map(|(number, &order)| self.guide(number, order, &data))
            .collect();
        let references = self.references(&data);
        let curves = data
            .into_iter()
            .map(|series| series.curve)
            .chain(self.exact())
            .chain(guides)
            .chain(references);
        let (categories, mut curves) = if plot.bars {
            self.bars()
        } else {
            (self.categories.clone(), curves.collect())
        };
        let count = |curves: &[Curve]| curves.iter().map(|curve| curve.points.len()).sum::<usize>();
        let all = count(&curves);
        for curve in &mut curves {
            curve.points.retain(|&(x, y)| {
                (x > 0.0 || x_scale == Scale::Linear) && (y > 0.0 || y_scale == Scale::Linear)
            });
        }
        curves.retain(|curve| !curve.points.is_empty());
        let (xs, ys): (Vec<_>, Vec<_>) = curves
            .iter()
            .flat_map(|curve| curve.points.iter().copied())
            .unzip();

        let x_label = plot
            .x_label
            .clone()
            .unwrap_or_else(|| self.labels.long(self.x));
        let y_label = plot.y_label.clone().unwrap_or_else(|| match self.ys[..] {
            [only] => self.labels.long(only),
            _ => if self.shows_errors() {
                "error"
            } else {
                "value"
            }
            .into(),
        });
        let mut caption = plot
            .caption
            .clone()
            .unwrap_or_else(|| format!("Plot of {y_label} against {x_label}."));
        let mut note =
            |applies: bool, note: String| caption.extend(applies.then(|| format!(" {note}")));
        let failed = self
            .rows
            .iter()
            .filter(|&&row| self.findings.results.failure(row).is_some())
            .count();
        note(
            failed > 0,
            format!(
                "Failed runs are not drawn: {failed} of {}.",
                self.rows.len()
            ),
        );
        note(
            all > count(&curves),
            format!(
                "A logarithmic axis cannot show the values that are zero or negative: {} of {all}.",
                all - count(&curves)
            ),
        );
        for y in self.ys.iter().chain([&self.x]).filter(|&&name| {
            name != SECONDS
                && !if self.in_time {
                    &self.findings.results.series
                } else {
                    &self.findings.results.runs
                }
                .has(name)
        }) {
            note(true, format!("There is no column “{y}”."));
        }
        note(
            self.rows.is_empty(),
            format!("No run has {}.", plot.selection),
        );
        if let Some([low, high]) = plot.frame {
            let ends = [low, high].map(|end| rounded(end, 6));
            let is_left = ys.iter().any(|y| !(low..=high).contains(y));
            note(
                is_left,
                format!(
                    "The frame {} to {}, drawn as a box, is widened to hold every curve.",
                    ends[0], ends[1]
                ),
            );
            curves.extend(is_left.then(|| self.frame([low, high], &xs)));
        }
        let x = if categories.is_empty() {
            Ruler::new(x_scale, &xs, None, if self.in_time { 0.0 } else { 0.04 })
        } else {
            Ruler::named(&categories)
        };
        Figure {
            x,
            y: Ruler::new(y_scale, &ys, plot.frame, 0.04),
            x_label,
            y_label,
            curves,
            caption,
        }
    }
}
