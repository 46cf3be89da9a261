//! Holds a result to a measurement, by the uncertainties of both, as in ASME V&V 20.

use super::rates::Subject;
use super::reference_point::step_at;
use super::{Axis, Check, Kind, ReferencePoint, Status};
use crate::run::Results;
use crate::study::Bounds;
use tracelab_base::value::{plain, rounded};

/// The runs of the fit that `run` belongs to.
fn series_of(results: &Results, axis: &Axis, run: usize) -> Vec<usize> {
    let all = results.all_rows();
    let mut groups = results
        .groups(&all, &results.varying(&all, &axis.pooled()))
        .into_iter();
    groups
        .find(|group| group.contains(&run))
        .unwrap_or_default()
}

/// Whether `run` is in no way finer than `other`.
fn is_as_coarse(results: &Results, axis: &Axis, run: usize, other: usize) -> bool {
    let size = |axis: &Axis, run| axis.size(&results.runs, run);
    axis.with_its_partner()
        .iter()
        .all(|axis| size(axis, run) >= size(axis, other))
}

/// Of `runs`, the finest of each fit: the others are there for its uncertainty.
pub fn finest(results: &Results, axis: &Axis, runs: &[usize]) -> Vec<usize> {
    let mut kept = Vec::new();
    for group in results.groups(runs, &results.varying(runs, &axis.pooled())) {
        let finer = |best: usize, run: usize| {
            if is_as_coarse(results, axis, run, best) {
                best
            } else {
                run
            }
        };
        kept.extend(group.into_iter().reduce(finer));
    }
    kept
}

/// Our value and its error bar, from the sighting's run and those that are coarser.
fn ours(
    results: &Results,
    axis: Option<&Axis>,
    reference_point: &ReferencePoint,
) -> Result<[f64; 2], String> {
    let axis =
        axis.ok_or("our own uncertainty needs three grids or more, and nothing is refined")?;
    let mut rows = series_of(results, axis, reference_point.run);
    rows.retain(|&run| is_as_coarse(results, axis, run, reference_point.run));
    let quantity = &reference_point.column;
    let value_of = &|run: usize| match reference_point.t {
        Some(t) => results.series.number(quantity, step_at(results, run, t)?),
        None => results.runs.number(quantity, run),
    };
    let rate = axis.rate_of(
        &results.runs,
        Subject {
            quantity,
            value_of,
            rows: &rows,
            group: String::new(),
            richardson: true,
        },
    );
    if let Some(&run) = rows.iter().find(|run| !rate.pooled.contains(run)) {
        return Err(format!(
            "our own uncertainty needs `{quantity}` of each run, and {} has none",
            results.label(run)
        ));
    }
    rate.bounded_value().ok_or_else(|| rate.why_unbounded())
}

/// The verdict on one column, by the sighting that is nearest to failing.
pub fn judge(
    says: &str,
    reference_points: &[&ReferencePoint],
    results: &Results,
    axis: Option<&Axis>,
) -> Option<Check> {
    const NOUN: &str = "difference over the joint uncertainty";
    let mut checks = Vec::new();
    for reference_point in reference_points {
        let check = |status, detail: String| {
            let detail = format!("{detail} ({})", reference_point.place(results));
            Check::new(
                Kind::Claim,
                says,
                format!("{NOUN} of {}", reference_point.column),
                status,
                detail,
            )
        };
        let [value, bar] = match ours(results, axis, reference_point) {
            Ok(found) => found,
            Err(why) => return Some(check(Status::Failed, why).unjudged()),
        };
        let theirs = reference_point.uncertainty?;
        let share =
            (value - reference_point.theirs).abs() / bar.hypot(theirs).max(f64::MIN_POSITIVE);
        let detail = format!(
            "{} ± {} against {} ± {}",
            rounded(value, 6),
            rounded(bar, 2),
            plain(reference_point.theirs),
            plain(theirs)
        );
        let bounds = Bounds {
            min: None,
            max: Some(1.0),
        };
        checks.push(Check {
            noun: NOUN,
            bounds,
            bound: bounds.words(),
            measured: Some(share.min(f64::MAX)),
            ..check(Status::of(share <= 1.0), detail)
        });
    }
    checks.into_iter().max_by(|a, b| {
        a.measured
            .unwrap_or(0.0)
            .total_cmp(&b.measured.unwrap_or(0.0))
    })
}
