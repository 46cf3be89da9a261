//! Holds results to someone else's numbers.

use super::end_times::End;
use super::reference_point::{ReferencePoint, step_at};
use super::{Axis, Check, Kind, Status, validation};
use crate::run::Results;
use crate::study::{Bounds, Closeness, Reference, ReferenceRow};
use tracelab_base::value::{plain, rounded};
use tracelab_formula::find_name;

/// A run that a row of a reference selects.
struct Selected {
    run: usize,
    /// Its row of the series, if the reference's row has a time and the run has that step.
    step: Option<usize>,
}

/// Whether `--quick` or `--set` is why `run` has no step at time `t`: it has given the run other
/// steps, or an earlier end.
fn was_moved(results: &Results, planned: &Results, run: usize, t: f64) -> bool {
    let is_changed = |name: &&String| {
        let value = results.runs.cell(name, run);
        planned
            .all_rows()
            .into_iter()
            .all(|other| planned.runs.cell(name, other) != value)
    };
    let mut changed = results.parameters.iter().filter(is_changed);
    match End::of(results, run).filter(|end| end.t < t) {
        Some(end) => {
            changed.any(|name| !planned.swept.contains(name) || end.is_set_by(name, results, run))
        }
        None => changed.next().is_some(),
    }
}

/// Whether the sweep itself makes `run` end before time `t`.
fn is_meant_to_end_before(results: &Results, run: usize, t: f64) -> bool {
    let is_its_end = |end: End, name: &String| {
        let all_end_by_it = results.all_rows().into_iter().all(|other| {
            End::of(results, other).is_none_or(|end| end.is_set_by(name, results, other))
        });
        end.t < t && all_end_by_it
    };
    End::of(results, run).is_some_and(|end| results.swept.iter().any(|name| is_its_end(end, name)))
}

/// The runs that `row` selects. One that has failed, or lacks the row's time for no good reason,
/// is kept so that it fails the comparison.
fn selected(
    results: &Results,
    planned: Option<&Results>,
    row: &ReferenceRow,
    is_judged: bool,
) -> Vec<Selected> {
    let mut found = Vec::new();
    for run in results.select(&row.selection, &results.all_rows()) {
        let step = row.t.and_then(|t| step_at(results, run, t));
        let is_excused = |t: f64| {
            !is_judged
                || is_meant_to_end_before(results, run, t)
                || planned.is_some_and(|planned| was_moved(results, planned, run, t))
        };
        let has_finished_without = step.is_none() && results.failure(run).is_none();
        let is_passed_over = has_finished_without && row.t.is_some_and(is_excused);
        if !is_passed_over {
            found.push(Selected { run, step });
        }
    }
    found
}

/// Whether the file's own sweep has a run for `row` that `--quick` or `--set` has changed or
/// dropped.
fn was_taken_away(results: &Results, planned: &Results, row: &ReferenceRow) -> bool {
    let parameters = |results: &Results, run: usize| {
        Vec::from_iter(
            planned
                .parameters
                .iter()
                .map(|name| results.runs.cell(name, run)),
        )
    };
    let made: Vec<_> = results
        .all_rows()
        .into_iter()
        .map(|run| parameters(results, run))
        .collect();
    planned
        .select(&row.selection, &planned.all_rows())
        .into_iter()
        .any(|run| !made.contains(&parameters(planned, run)))
}

fn describe(row: &ReferenceRow) -> String {
    let parts = [
        Some(row.selection.to_string()).filter(|text| !text.is_empty()),
        row.t.map(|t| format!("t = {}", plain(t))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

/// Why we have no number to set beside theirs.
fn why_absent(reference_point: &ReferencePoint, column: &str, results: &Results) -> String {
    if results.failure(reference_point.run).is_some() {
        return "a run failed".into();
    }
    match reference_point.t {
        Some(t) if step_at(results, reference_point.run, t).is_none() => {
            let t = plain(t);
            format!("a run has no row at t = {t}; `where` can leave it out")
        }
        _ => format!("a run has no `{column}`"),
    }
}

/// The verdict on one column, by the sighting that is nearest to failing.
fn judge(
    says: &str,
    column: &str,
    reference_points: &[&ReferencePoint],
    tolerances: Option<Closeness>,
    results: &Results,
    axis: Option<&Axis>,
) -> Option<Check> {
    if let Some(absent) = reference_points
        .iter()
        .find(|reference_point| reference_point.ours.is_none())
    {
        let why = why_absent(absent, column, results);
        let detail = format!("{why} ({})", absent.place(results));
        return Some(Check::new(Kind::Claim, says, column, Status::Failed, detail).unjudged());
    }
    if reference_points.first()?.uncertainty.is_some() {
        return validation::judge(says, reference_points, results, axis);
    }
    let Closeness { relative, absolute } = tolerances?;
    let distance = |reference_point: &ReferencePoint| {
        let difference = (reference_point.ours.unwrap_or(f64::NAN) - reference_point.theirs).abs();
        if relative == 0.0 {
            difference
        } else if difference > absolute {
            (difference - absolute) / reference_point.theirs.abs()
        } else {
            0.0
        }
    };
    let worst = reference_points
        .iter()
        .max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let (noun, limit) = if relative > 0.0 {
        ("relative difference", relative)
    } else {
        ("difference", absolute)
    };
    let bounds = Bounds {
        min: None,
        max: Some(limit),
    };
    let detail = format!(
        "the worst of {}: {} against {} ({})",
        reference_points.len(),
        rounded(worst.ours?, 6),
        plain(worst.theirs),
        worst.place(results)
    );
    Some(Check {
        noun,
        bounds,
        bound: bounds.words(),
        measured: Some(distance(worst)).filter(|distance| distance.is_finite()),
        ..Check::new(
            Kind::Claim,
            says,
            format!("{noun} of {column}"),
            Status::of(distance(worst) <= limit),
            detail,
        )
    })
}

/// `planned` holds the runs of the file itself, if `--quick` or `--set` is given.
pub fn hold_to_references(
    references: &[Reference],
    results: &Results,
    planned: Option<&Results>,
    axis: Option<&Axis>,
) -> (Vec<Check>, Vec<ReferencePoint>) {
    let mut checks = Vec::new();
    let mut all = Vec::new();
    for (number, reference) in references.iter().enumerate() {
        let search = Search::new(number, reference, results, planned, axis);
        checks.extend(search.checks(reference, results, axis));
        all.extend(search.reference_points);
    }
    (checks, all)
}

/// What the results have of one reference's rows.
#[derive(Default)]
struct Search<'a> {
    reference_points: Vec<ReferencePoint>,
    /// The rows that no run has: of the study as written, and since `--quick` or `--set`.
    missing: Vec<&'a ReferenceRow>,
    taken_away: Vec<&'a ReferenceRow>,
}

impl<'a> Search<'a> {
    fn new(
        number: usize,
        reference: &'a Reference,
        results: &Results,
        planned: Option<&Results>,
        axis: Option<&Axis>,
    ) -> Self {
        let mut search = Self::default();
        for row in &reference.rows {
            let mut found = selected(results, planned, row, reference.tolerances.is_some());
            if let Some(axis) = axis.filter(|_| row.uncertainty.is_some()) {
                let finest = validation::finest(
                    results,
                    axis,
                    &Vec::from_iter(found.iter().map(|selected| selected.run)),
                );
                found.retain(|selected| {
                    finest.contains(&selected.run) || results.failure(selected.run).is_some()
                });
            }
            if found.is_empty() {
                match planned.is_some_and(|planned| was_taken_away(results, planned, row)) {
                    true => search.taken_away.push(row),
                    false => search.missing.push(row),
                }
            }
            for Selected { run, step } in found {
                let (table, place) = match row.t {
                    Some(_) => (&results.series, step),
                    None => (&results.runs, Some(run)),
                };
                for (column, &value) in reference.columns.iter().zip(&row.values) {
                    let Some(theirs) = value else { continue };
                    let column = find_name(column, table.names()).unwrap_or(column);
                    let ours = place.and_then(|place| table.number(column, place));
                    search.reference_points.push(ReferencePoint {
                        reference: number,
                        column: column.into(),
                        run,
                        t: row.t,
                        uncertainty: row.uncertainty,
                        theirs,
                        ours: ours.filter(|ours| ours.is_finite()),
                    });
                }
            }
        }
        search
    }

    fn checks(&self, reference: &Reference, results: &Results, axis: Option<&Axis>) -> Vec<Check> {
        let source = &reference.source;
        let says = match reference.tolerances {
            Some(_) => format!("The results agree with the reference: {source}"),
            None => format!("The results have the runs of the reference: {source}"),
        };
        let mut checks = Vec::new();
        for column in &reference.columns {
            let is_own = |reference_point: &&ReferencePoint| {
                reference_point.column.eq_ignore_ascii_case(column)
            };
            let points: Vec<_> = self.reference_points.iter().filter(is_own).collect();
            checks.extend(judge(
                &says,
                column,
                &points,
                reference.tolerances,
                results,
                axis,
            ));
        }
        let of_absent = |rows: &[&ReferenceRow], status| {
            let subject = format!("{} of {} rows", rows.len(), reference.rows.len());
            let why = format!("no run has {}", describe(rows.first()?));
            Some(Check::new(Kind::Claim, &says, subject, status, why))
        };
        checks.extend(of_absent(&self.missing, Status::Failed));
        // Rows that are only shown leave no check undone when they are taken away.
        if reference.tolerances.is_some() {
            checks.extend(of_absent(&self.taken_away, Status::Skipped));
        }
        checks
    }
}
