//! A bar for each run, in which its columns are stacked: those above zero up, the others down.

use super::canvas::Style;
use super::figure::{Builder, Curve};

/// Half a bar's width, where runs are one apart.
const HALF: f64 = 0.3;
/// A column that is never this share of the tallest bar would not show, and needs no colour.
const VISIBLE: f64 = 1e-3;

impl Builder<'_> {
    /// The runs' names, and for each column its rectangles, as four corners each.
    pub(super) fn bars(&self) -> (Vec<String>, Vec<Curve>) {
        let results = &self.findings.results;
        let mut keys = results.varying(&self.rows, &[self.x]);
        keys.insert(0, self.x);
        let name = |&row: &usize| {
            Vec::from_iter(
                keys.iter()
                    .map(|key| self.labels.setting(results, key, row)),
            )
            .join(", ")
        };
        let value = |y: &str, row: usize| {
            self.number(y, row)
                .filter(|value| value.is_finite())
                .unwrap_or(0.0)
        };
        let tallest = self
            .rows
            .iter()
            .map(|&row| self.ys.iter().map(|y| value(y, row).abs()).sum())
            .fold(0.0, f64::max);
        let (mut ends, mut curves) = (vec![[0.0; 2]; self.rows.len()], Vec::new());
        for (colour, y) in self.ys.iter().enumerate().filter(|y| {
            self.rows
                .iter()
                .any(|&row| value(y.1, row).abs() > VISIBLE * tallest)
        }) {
            let rectangle = |(k, (&row, ends)): (usize, (&usize, &mut [f64; 2]))| {
                let (x, end) = (k as f64, &mut ends[usize::from(value(y, row) < 0.0)]);
                let from = std::mem::replace(end, *end + value(y, row));
                [
                    (x - HALF, from),
                    (x + HALF, from),
                    (x + HALF, *end),
                    (x - HALF, *end),
                ]
            };
            let points = self
                .rows
                .iter()
                .zip(&mut ends)
                .enumerate()
                .flat_map(rectangle)
                .collect();
            curves.push(Curve {
                label: self.labels.short(y).into(),
                points,
                style: Style::bar(colour),
            });
        }
        (self.rows.iter().map(name).collect(), curves)
    }
}
