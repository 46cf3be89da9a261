//! A bar for each run, in which its columns are stacked: those above zero up, the others down.

use super::builder::Builder;
use super::figure::{Curve, Sample};
use crate::report::phrase::Phrase;
use tracelab_pictures::Style;

/// Half a bar's width, where runs are one apart.
const HALF: f64 = 0.3;
/// A column that is never this share of the tallest bar would not show, and needs no colour.
const VISIBLE: f64 = 1e-3;

/// How far a bar reaches so far.
#[derive(Clone, Default)]
struct Stack {
    top: f64,
    bottom: f64,
}

impl Stack {
    /// Adds a part to the bar at `x`, and returns its corners.
    fn add(&mut self, x: f64, height: f64) -> [Sample; 4] {
        let end = if height < 0.0 {
            &mut self.bottom
        } else {
            &mut self.top
        };
        let from = *end;
        *end += height;
        let [left, right] = [x - HALF, x + HALF];
        [[left, from], [right, from], [right, *end], [left, *end]].map(|[x, y]| Sample { x, y })
    }
}

impl Builder<'_> {
    pub(super) fn bar_names(&self) -> Vec<Phrase> {
        let results = &self.findings.results;
        let mut keys = results.varying(&self.rows, &[self.x]);
        keys.insert(0, self.x);
        let name = |&row: &usize| self.labels.settings(results, &keys, row);
        self.rows.iter().map(name).collect()
    }

    /// For each column, its rectangles, as four corners each.
    pub(super) fn bars(&self) -> Vec<Curve> {
        let height = |y: &str, row: usize| {
            let value = self.number(y, row);
            value.filter(|value| value.is_finite()).unwrap_or(0.0)
        };
        let whole_bar = |&row: &usize| self.ys.iter().map(|y| height(y, row).abs()).sum();
        let tallest = self.rows.iter().map(whole_bar).fold(0.0, f64::max);
        let mut stacks = vec![Stack::default(); self.rows.len()];
        let mut curves = Vec::new();
        for (colour, y) in self.ys.iter().enumerate() {
            let shows = |&row: &usize| height(y, row).abs() > VISIBLE * tallest;
            if !self.rows.iter().any(shows) {
                continue;
            }
            let mut points = Vec::new();
            for (place, &row) in self.rows.iter().enumerate() {
                points.extend(stacks[place].add(place as f64, height(y, row)));
            }
            curves.push(Curve {
                label: self.labels.short(y),
                points,
                style: Style::bar(colour),
            });
        }
        curves
    }
}
