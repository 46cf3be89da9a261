//! Turns a plot's declaration and a study's tables into curves on two axes.

use super::Findings;
use super::canvas::Style;
use super::labels::{Labels, superscript};
use super::orders::two_places;
use super::ticks::Ruler;
use crate::experiment::{Plot, Scale};
use crate::formula::find_name;
use crate::input::{Resolution, rounded};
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

struct Builder<'a> {
    findings: &'a Findings<'a>,
    plot: &'a Plot,
    labels: Labels<'a>,
    x: &'a str,
    ys: Vec<&'a str>,
    rows: Vec<usize>,
    /// The values of x, if they are words.
    categories: Vec<String>,
}

impl Figure {
    pub fn new(plot: &Plot, findings: &Findings) -> Self {
        let (results, table) = (&findings.results, &findings.results.runs);
        let column =
            |name| find_name(name, table.names()).filter(|_| !plot.in_time).unwrap_or(name);
        let (x, rows) = (column(&plot.x), results.select(&plot.selection, &results.all_rows()));
        let words =
            table.groups(&rows, &[x]).into_iter().filter(|_| !plot.in_time && !table.is_numeric(x));
        let categories =
            words.filter_map(|group| Some(table.cell(x, group[0])?.to_string())).collect();
        let ys = plot.y.iter().map(|name| column(name)).collect();
        Builder { findings, plot, labels: Labels(findings.study), x, ys, rows, categories }.build()
    }
}

impl Builder<'_> {
    /// The refinement, if x follows it.
    fn axis(&self) -> Option<&Axis> {
        let results = &self.findings.results;
        let follows = |axis: &&Axis| {
            axis.along == self.x
                || (!self.plot.in_time && !results.swept.iter().any(|name| name == self.x))
        };
        self.findings.rates.axis.as_ref().filter(follows)
    }

    fn x_of(&self, row: usize) -> Option<f64> {
        let table = &self.findings.results.runs;
        let word = || {
            self.categories.iter().position(|word| {
                table.cell(self.x, row).is_some_and(|cell| cell.to_string() == *word)
            })
        };
        word().map(|place| place as f64).or_else(|| table.number(self.x, row))
    }

    fn points(&self, y: &str, group: &[usize]) -> Vec<(f64, f64)> {
        let results = &self.findings.results;
        if self.plot.in_time {
            let point =
                |row| Some((results.series.number("t", row)?, results.series.number(y, row)?));
            return results.spans[group[0]].clone().filter_map(point).collect();
        }
        let mut points: Vec<_> = group
            .iter()
            .filter_map(|&row| Some((self.x_of(row)?, results.runs.number(y, row)?)))
            .collect();
        points.retain(|point| point.0.is_finite() && point.1.is_finite());
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }

    /// The fit behind a curve, if the curve shows all the runs that it used.
    fn rate(&self, y: &str, group: &[usize]) -> Option<&Rate> {
        let shown = |rate: &&Rate| {
            rate.quantity == y
                && rate.rows[rate.estimate.used.clone()].iter().all(|row| group.contains(row))
        };
        // An order is a slope against the resolution, and would mislead beside any other x.
        let is_resolution = |axis: &&Axis| {
            [&axis.along, &axis.column].contains(&&self.x.to_string())
                || Resolution::named(self.x).is_some()
        };
        self.axis().filter(is_resolution).and(self.findings.rates.rates.iter().find(shown))
    }

    /// A curve for each group of runs and each y, with its fit.
    fn data(&self) -> Vec<(Curve, Option<&Rate>)> {
        let results = &self.findings.results;
        let keys = results.varying(&self.rows, &[self.axis().map_or(self.x, |axis| &axis.along)]);
        let groups = results.groups(&self.rows, &keys);
        // Colours tell the last thing that changes, and dashes the rest.
        let last = keys.last().map_or(1, |key| results.groups(&self.rows, &[key]).len());
        let colours = if self.ys.len() > 1 { self.ys.len() } else { last };
        let count = groups.len() * self.ys.len();
        let mut curves = Vec::new();
        for (group, &y) in groups.iter().flat_map(|group| self.ys.iter().map(move |y| (group, y))) {
            let name = (self.ys.len() > 1 || keys.is_empty()).then(|| {
                if self.plot.in_time && y == "energy" { "computed" } else { self.labels.short(y) }
                    .into()
            });
            let parts: Vec<_> = keys
                .iter()
                .map(|key| self.labels.setting(&results.settings, key, group[0]))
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
            curves.push((curve, rate));
        }
        curves
    }

    /// The exact energy: once, unless it differs from run to run.
    fn exact(&self) -> Vec<Curve> {
        let mut curves: Vec<Curve> = Vec::new();
        let spans = &self.findings.results.spans;
        let mut rows: Vec<_> = self
            .rows
            .iter()
            .copied()
            .filter(|_| self.plot.in_time && self.ys.contains(&"energy"))
            .collect();
        rows.sort_by_key(|&row| std::cmp::Reverse(spans[row].len()));
        for points in rows
            .into_iter()
            .map(|row| self.points("energy_exact", &[row]))
            .filter(|points| !points.is_empty())
        {
            let same_end = |curve: &Curve| {
                curve
                    .points
                    .last()
                    .zip(points.last())
                    .is_some_and(|(a, b)| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 1e-9)
            };
            if !curves.iter().any(|curve| same_end(curve) && curve.points[0] == points[0]) {
                curves.push(Curve {
                    label: if curves.is_empty() { "exact".into() } else { String::new() },
                    points,
                    style: Style::EXACT,
                });
            }
        }
        curves
    }

    /// A line of slope `order` beside the fine end of the curve whose order is nearest.
    fn guide(&self, number: usize, order: f64, data: &[(Curve, Option<&Rate>)]) -> Option<Curve> {
        let (axis, table) = (self.axis()?, &self.findings.results.runs);
        let fitted = data.iter().filter_map(|(_, rate)| {
            Some(((*rate)?, (rate.as_ref()?.estimate.order? - order).abs()))
        });
        let (rate, _) = fitted.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let point =
            |(&row, &value): (&usize, &f64)| Some((self.x_of(row)?, axis.size(table, row)?, value));
        let shown = rate
            .rows
            .iter()
            .zip(&rate.values)
            .filter(|point| self.rows.contains(point.0) && *point.1 > 0.0);
        let points: Vec<_> = shown.rev().take(4).filter_map(point).collect();
        let finest = points.first()?.1;
        // Just above the curve's highest point, measured along the slope.
        let height = 1.5
            * points
                .iter()
                .map(|(_, size, value)| value / (size / finest).powf(order))
                .fold(0.0, f64::max);
        let symbol =
            if axis.resolution == Resolution::Size { self.labels.short(&axis.column) } else { "h" };
        let power = match order {
            1.0 => String::new(),
            _ if order.fract() == 0.0 => superscript(order as i64),
            _ => format!("^{}", rounded(order, 3)),
        };
        let points = points
            .iter()
            .map(|(x, size, _)| (*x, height * (size / finest).powf(order)))
            .filter(|point| point.1.is_normal())
            .collect();
        Some(Curve { label: format!("O({symbol}{power})"), points, style: Style::guide(number) })
    }

    fn scales(&self, data: &[(Curve, Option<&Rate>)]) -> [Scale; 2] {
        let (xs, ys): (Vec<_>, Vec<_>) =
            data.iter().flat_map(|curve| curve.0.points.iter().copied()).unzip();
        let spread = |values: &[f64]| {
            values.iter().copied().fold(0.0, f64::max)
                / values.iter().copied().fold(f64::INFINITY, f64::min).max(0.0)
        };
        let positive =
            |values: &[f64]| !values.is_empty() && values.iter().all(|&value| value > 0.0);
        let level = Resolution::named(self.x) == Some(Resolution::Level);
        let x = match positive(&xs)
            && !self.plot.in_time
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
            self.plot.x_scale.filter(|_| self.categories.is_empty()).unwrap_or(x),
            self.plot.y_scale.unwrap_or(y),
        ]
    }

    fn shows_errors(&self) -> bool {
        let errors = quantities(&self.findings.results, &self.findings.study.analysis);
        self.ys.iter().all(|y| errors.contains(&(y, false)) || crate::flow::STEP_ERRORS.contains(y))
    }

    fn build(self) -> Figure {
        let (plot, data) = (self.plot, self.data());
        let [x_scale, y_scale] = self.scales(&data);
        let guides: Vec<_> = plot
            .guides
            .iter()
            .enumerate()
            .filter_map(|(number, &order)| self.guide(number, order, &data))
            .collect();
        let mut curves: Vec<_> =
            data.into_iter().map(|curve| curve.0).chain(self.exact()).chain(guides).collect();
        let count = |curves: &[Curve]| curves.iter().map(|curve| curve.points.len()).sum::<usize>();
        let all = count(&curves);
        for curve in &mut curves {
            curve.points.retain(|&(x, y)| {
                (x > 0.0 || x_scale == Scale::Linear) && (y > 0.0 || y_scale == Scale::Linear)
            });
        }
        curves.retain(|curve| !curve.points.is_empty());
        let (xs, ys): (Vec<_>, Vec<_>) =
            curves.iter().flat_map(|curve| curve.points.iter().copied()).unzip();

        let x_label = plot.x_label.clone().unwrap_or_else(|| self.labels.long(self.x));
        let y_label = plot.y_label.clone().unwrap_or_else(|| match self.ys[..] {
            [only] => self.labels.long(only),
            _ => if self.shows_errors() { "error" } else { "value" }.into(),
        });
        let mut caption =
            plot.caption.clone().unwrap_or_else(|| format!("Plot of {y_label} against {x_label}."));
        let mut note =
            |applies: bool, note: String| caption.extend(applies.then(|| format!(" {note}")));
        let failed =
            self.rows.iter().filter(|&&row| self.findings.results.failure(row).is_some()).count();
        note(failed > 0, format!("Failed runs are not drawn: {failed} of {}.", self.rows.len()));
        note(
            all > count(&curves),
            format!(
                "A logarithmic axis cannot show the values that are zero or negative: {} of {all}.",
                all - count(&curves)
            ),
        );
        for y in self
            .ys
            .iter()
            .chain([&self.x])
            .filter(|name| !plot.in_time && !self.findings.results.runs.has(name))
        {
            note(true, format!("There is no column “{y}”."));
        }
        note(self.rows.is_empty(), format!("No run has {}.", plot.selection));
        if let Some([low, high]) = plot.frame {
            let ends = [low, high].map(|end| rounded(end, 6));
            note(
                ys.iter().any(|y| !(low..=high).contains(y)),
                format!("The frame {} to {} is widened to hold every curve.", ends[0], ends[1]),
            );
        }
        let x = if self.categories.is_empty() {
            Ruler::new(x_scale, &xs, None, if plot.in_time { 0.0 } else { 0.04 })
        } else {
            Ruler::named(&self.categories)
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
