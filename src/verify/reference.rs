//! Holds results to someone else's numbers.

use super::{Check, Kind, Status};
use crate::experiment::{Bounds, Reference, ReferenceRow};
use crate::formula::find_name;
use crate::input::{plain, rounded};
use crate::run::Results;

/// One of their numbers, beside ours.
#[derive(Debug, Clone)]
pub struct Sighting {
    /// Which of the study's references.
    pub reference: usize,
    pub column: String,
    pub run: usize,
    pub t: Option<f64>,
    pub theirs: f64,
    pub ours: Option<f64>,
}

impl Sighting {
    pub fn place(&self, results: &Results) -> String {
        results.label(self.run)
            + &self
                .t
                .map(|t| format!(", t = {}", plain(t)))
                .unwrap_or_default()
    }
}

/// The row of the series in which `run` is at time `t`, but for rounding in print.
fn step_at(results: &Results, run: usize, t: f64) -> Option<usize> {
    let (span, time) = (results.spans[run].clone(), |row: usize| {
        results.series.number("t", row).unwrap_or(f64::NAN)
    });
    let (mut low, mut high) = (
        span.start,
        span.end.checked_sub(1).filter(|_| !span.is_empty())?,
    );
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if time(middle) < t {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    let slack = 1e-3 * (time(high) - time(low));
    [low, high]
        .into_iter()
        .find(|&row| (time(row) - t).abs() <= slack)
}

/// The runs that `row` selects, each with its row of the series if `row` has a time. A run that
/// has failed has no steps, and is kept so that it fails the comparison.
fn selected(results: &Results, row: &ReferenceRow) -> Vec<(usize, Option<usize>)> {
    let with_step = |run: usize| match row.t {
        Some(t) if results.failure(run).is_none() => {
            step_at(results, run, t).map(|step| (run, Some(step)))
        }
        _ => Some((run, None)),
    };
    results
        .select(&row.selection, &results.all_rows())
        .into_iter()
        .filter_map(with_step)
        .collect()
}

/// Whether the file's own sweep has a run for `row` that `--quick` or `--set` has changed or dropped.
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

/// The verdict on one column, by the sighting that is nearest to failing.
fn judge(
    says: &str,
    column: &str,
    sightings: &[&Sighting],
    tolerances: Option<[f64; 2]>,
    results: &Results,
) -> Option<Check> {
    if let Some(absent) = sightings.iter().find(|sighting| sighting.ours.is_none()) {
        return Some(Check::new(
            Kind::Claim,
            says,
            column,
            Status::Failed,
            format!("a run has no `{column}` ({})", absent.place(results)),
        ));
    }
    let [relative, absolute] = tolerances?;
    let distance = |sighting: &Sighting| {
        let distance = (sighting.ours.unwrap_or(f64::NAN) - sighting.theirs).abs();
        match (relative > 0.0, distance > absolute) {
            (false, _) => distance,
            (true, true) => (distance - absolute) / sighting.theirs.abs(),
            (true, false) => 0.0,
        }
    };
    let worst = sightings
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
        sightings.len(),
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
) -> (Vec<Check>, Vec<Sighting>) {
    let (mut checks, mut all) = (Vec::new(), Vec::new());
    for (number, reference) in references.iter().enumerate() {
        let says = match reference.tolerances {
            Some(_) => format!("The results agree with the reference: {}", reference.source),
            None => format!(
                "The results have the runs of the reference: {}",
                reference.source
            ),
        };
        let (mut sightings, mut absent) = (Vec::new(), [Vec::new(), Vec::new()]);
        for row in &reference.rows {
            let found = selected(results, row);
            if found.is_empty() {
                absent[usize::from(
                    planned.is_some_and(|planned| was_taken_away(results, planned, row)),
                )]
                .push(row);
            }
            for (run, step) in found {
                let (table, place) = if row.t.is_some() {
                    (&results.series, step)
                } else {
                    (&results.runs, Some(run))
                };
                let values = reference
                    .columns
                    .iter()
                    .zip(&row.values)
                    .filter_map(|(column, value)| Some((column, (*value)?)));
                sightings.extend(values.map(|(column, theirs)| {
                    let column = find_name(column, table.names()).unwrap_or(column);
                    let ours = place
                        .and_then(|place| table.number(column, place))
                        .filter(|ours| ours.is_finite());
                    Sighting {
                        reference: number,
                        column: column.into(),
                        run,
                        t: row.t,
                        theirs,
                        ours,
                    }
                }));
            }
        }
        for column in &reference.columns {
            let own: Vec<_> = sightings
                .iter()
                .filter(|sighting| sighting.column.eq_ignore_ascii_case(column))
                .collect();
            checks.extend(judge(&says, column, &own, reference.tolerances, results));
        }
        // Rows that are only shown leave no check undone when they are taken away.
        let statuses = [
            Some(Status::Failed),
            reference.tolerances.map(|_| Status::Skipped),
        ];
        for (rows, status) in absent.iter().zip(statuses) {
            let check = |(first, status): (&&ReferenceRow, Status)| {
                Check::new(
                    Kind::Claim,
                    &says,
                    format!("{} of {} rows", rows.len(), reference.rows.len()),
                    status,
                    format!("no run has {}", describe(first)),
                )
            };
            checks.extend(rows.first().zip(status).map(check));
        }
        all.extend(sightings);
    }
    (checks, all)
}
