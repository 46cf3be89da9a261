//! The grid of a fit over two resolutions, and which of them limits each corner.

use super::html::table;
use crate::report::text::grid::value_text;
use crate::run::Results;
use crate::verify::{JointFitPoint, Rate};
use maud::{Markup, html};
use tracelab_base::value::rounded;

/// The share of the error from which one resolution limits a run alone.
const MOST_OF_IT: f64 = 2.0 / 3.0;

/// A knot for each size of one kind, the coarsest first.
fn heads(knots: &[JointFitPoint], kind: usize) -> Vec<JointFitPoint> {
    let mut heads = knots.to_vec();
    heads.sort_by(|a, b| b.sizes[kind].total_cmp(&a.sizes[kind]));
    heads.dedup_by_key(|knot| knot.sizes[kind]);
    heads
}

pub fn space_and_time(results: &Results, rate: &Rate) -> Markup {
    let names = rate.axis.pooled();
    let setting = |kind: usize, knot: &JointFitPoint| {
        let value = results
            .runs
            .number(names[kind], knot.row)
            .unwrap_or(f64::NAN);
        format!("{} = {}", names[kind], rounded(value, 6))
    };
    let [down, across] = [0, 1].map(|kind| heads(&rate.knots, kind));
    let at = |row: &JointFitPoint, column: &JointFitPoint| {
        rate.knots
            .iter()
            .find(|knot| knot.sizes == [row.sizes[0], column.sizes[1]])
    };
    let mut rows = vec![vec![rate.quantity.clone()]];
    rows[0].extend(across.iter().map(|column| setting(1, column)));
    for row in &down {
        let cell =
            |column| at(row, column).map_or("–".into(), |knot| value_text(rate, knot.value));
        rows.push(
            [setting(0, row)]
                .into_iter()
                .chain(across.iter().map(cell))
                .collect(),
        );
    }
    let limit = |knot: &JointFitPoint| {
        let share = knot.share?;
        let (name, most) = if share >= 0.5 {
            (names[0], share)
        } else {
            (names[1], 1.0 - share)
        };
        let who = if most >= MOST_OF_IT {
            "limits it, with"
        } else {
            "and the other both limit it; it has"
        };
        Some(format!(
            "At {}, {}: {name} {who} {:.0} % of the error.",
            setting(0, knot),
            setting(1, knot),
            100.0 * most
        ))
    };
    let ends = |heads: &[JointFitPoint]| [heads[0], heads[heads.len() - 1]];
    let corners = ends(&down)
        .into_iter()
        .flat_map(|row| ends(&across).map(|column| at(&row, &column)));
    html! {
        h3 {
            (rate.quantity) " over " (names[0]) " and " (names[1])
            @if !rate.group.is_empty() { ", " (rate.group) }
        }
        (table("", &rows))
        ul.soft { @for sentence in corners.flatten().filter_map(limit) { li { (sentence) } } }
    }
}
