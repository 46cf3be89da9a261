//! Where a program's series end. One that stops early has its measures at another time.

use super::Axis;
use crate::run::{NO_STEP_TAKEN, Results};
use crate::study::{Claim, Study, Test};
use tracelab_base::value::rounded;
use tracelab_tables::{counts_steps, familiarity, is_time_step};

/// The share of a step that is left for rounding in printed times.
const SLACK: f64 = 1e-2;
/// The share of a time by which a sum of many steps may miss it.
const DRIFT: f64 = 1e-9;

/// A step, as a share of the time, where nothing tells it.
const UNKNOWN_STEP: f64 = 0.05;

/// The last row of a series, or the time of a field.
#[derive(Clone, Copy)]
pub struct End {
    pub t: f64,
    /// The longer of the last two steps, since the last may be cut short.
    step: f64,
}

/// A run that fails for where its series ends.
pub struct EarlyEnd {
    pub run: usize,
    pub why: String,
}

impl End {
    /// A program that stops after its first row has a `t` and no series.
    pub fn of(results: &Results, run: usize) -> Option<Self> {
        let span = &results.spans[run];
        let last_rows = span.end.saturating_sub(3).max(span.start)..span.end;
        let times: Vec<_> = results
            .series
            .numbers_in("t", &last_rows)
            .into_iter()
            .flatten()
            .chain(results.last_times[run].iter().copied())
            .collect();
        let step = times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max);
        let only_row = results
            .runs
            .number("t", run)
            .filter(|_| results.series.height() > 0);
        let t = times.last().copied().or(only_row)?;
        // A field at one time does not show its step.
        let step = match results.last_times[run].len() {
            1 => results
                .runs
                .number("dt", run)
                .unwrap_or(UNKNOWN_STEP * t.abs()),
            _ => step,
        };
        results.failure(run).is_none().then_some(Self { t, step })
    }

    fn is_near(&self, t: f64, step: f64) -> bool {
        (self.t - t).abs() <= (1.0 + SLACK) * step + DRIFT * t.abs()
    }

    /// Whether the parameter `name` says that `run` ends here: alone, or as a count of steps.
    pub fn is_set_by(&self, name: &str, results: &Results, run: usize) -> bool {
        let Some(value) = results.runs.number(name, run) else {
            return false;
        };
        let others = results.parameters.iter().filter(|other| *other != name);
        let mut factors = others
            .filter_map(|other| results.runs.number(other, run))
            .chain([1.0]);
        factors.any(|factor| self.is_near(value * factor, self.step))
    }
}

/// The runs that do not end where `end_time` in `[solver]` says.
fn against_declared(study: &Study, ends: &[Option<End>]) -> Vec<EarlyEnd> {
    let mut found = Vec::new();
    for (run, (planned, end)) in study.runs.iter().zip(ends).enumerate() {
        let (Some(formula), Some(end)) = (&planned.end_time, end) else {
            continue;
        };
        let wanted = formula.at([0.0; 3], end.t)[0];
        let lacks_a_step = wanted - end.t > (1.0 - SLACK) * end.step + DRIFT * wanted.abs();
        if lacks_a_step || !end.is_near(wanted, end.step) {
            let [t, wanted] = [end.t, wanted].map(|t| rounded(t, 8));
            let why = format!("the series ends at t = {t}, and `end_time` in [solver] is {wanted}");
            found.push(EarlyEnd { run, why });
        }
    }
    found
}

/// Whether a parameter of this name is the time at which a run ends.
fn is_an_end(name: &str) -> bool {
    const ENDS: [&str; 8] = [
        "endtime",
        "tend",
        "finaltime",
        "tfinal",
        "tmax",
        "maxtime",
        "stoptime",
        "tstop",
    ];
    ENDS.contains(&name.to_lowercase().replace('_', "").as_str())
}

/// Whether a run that was given steps or an end has a table whose last time is zero.
fn has_taken_no_step(results: &Results, run: usize) -> bool {
    let steps_in_time = |name: &String| {
        let is_of_time = name == "T" || is_an_end(name) || is_time_step(name) || counts_steps(name);
        is_of_time && results.runs.number(name, run) != Some(0.0)
    };
    let parameters = &results.parameters;
    results.runs.number("t", run) == Some(0.0)
        && !parameters.iter().any(|name| name == "t")
        && parameters.iter().any(steps_in_time)
}

/// A run that stops more than a step before a parameter that is called its end.
fn before_its_parameter(results: &Results, run: usize, end: End) -> Option<EarlyEnd> {
    let name = results.parameters.iter().find(|name| is_an_end(name))?;
    let wanted = results.runs.number(name, run)?;
    let why = format!(
        "the series ends early: at t = {}, and `{name}` is {}; \
         if that is meant, give end_time = \"t\" in [solver]",
        rounded(end.t, 8),
        rounded(wanted, 8)
    );
    (end.t < wanted && !end.is_near(wanted, end.step)).then_some(EarlyEnd { run, why })
}

/// The parameters in which the runs that `claim` compares differ.
fn compared_along<'a>(claim: &'a Claim, axis: Option<&'a Axis>) -> Vec<&'a str> {
    match &claim.test {
        Test::Order { along, .. } | Test::Extrapolation { along, .. } => along
            .as_deref()
            .or(axis.map(|axis| axis.along.as_str()))
            .into_iter()
            .collect(),
        Test::Trend { along, .. } | Test::Plateau { along, .. } => vec![along],
        Test::Ratio {
            numerator,
            denominator,
        } => numerator.names().chain(denominator.names()).collect(),
        Test::Value => Vec::new(),
    }
}

/// The groups of runs that a claim or a fitted order sets side by side.
fn side_by_side(study: &Study, results: &Results) -> Vec<Vec<usize>> {
    let all = results.all_rows();
    let apart =
        |rows: &[usize], along: &[&str]| results.groups(rows, &results.varying(rows, along));
    let axis = Axis::of_study(results, &study.analysis, None);
    let mut groups = Vec::new();
    // Any swept number gets orders, but only one that refines must leave the end alone.
    let refines = |axis: &&Axis| {
        study.analysis.along.is_some()
            || familiarity(&axis.along)
                .or(familiarity(&axis.column))
                .is_some()
    };
    if let Some(axis) = axis.as_ref().filter(refines) {
        groups.extend(apart(&all, &axis.pooled()));
    }
    for claim in study.claims.iter().filter(|claim| !claim.skipped) {
        groups.extend(apart(
            &results.select(&claim.selection, &all),
            &compared_along(claim, axis.as_ref()),
        ));
    }
    groups
}

/// The runs of the user's program whose series end too early.
pub fn early_ends(study: &Study, results: &Results) -> Vec<EarlyEnd> {
    let is_program = |run: usize| study.runs[run].problem().is_none();
    let ends: Vec<_> = (0..study.runs.len())
        .map(|run| End::of(results, run))
        .collect();
    if study.runs.iter().any(|run| run.end_time.is_some()) {
        return against_declared(study, &ends);
    }
    let unmoved = (0..ends.len()).filter(|&run| is_program(run) && has_taken_no_step(results, run));
    let mut found = Vec::from_iter(unmoved.map(|run| EarlyEnd {
        run,
        why: NO_STEP_TAKEN.into(),
    }));
    if !found.is_empty() || !(0..ends.len()).any(|run| is_program(run) && ends[run].is_some()) {
        return found;
    }
    found.extend(
        (0..ends.len())
            .filter(|&run| is_program(run))
            .filter_map(|run| before_its_parameter(results, run, ends[run]?)),
    );
    for group in side_by_side(study, results) {
        let group: Vec<_> = group
            .into_iter()
            .filter_map(|run| Some((run, ends[run]?)))
            .collect();
        let sets_every_end = |name: &String| {
            group
                .iter()
                .all(|(run, end)| end.is_set_by(name, results, *run))
        };
        if results.swept.iter().any(sets_every_end) {
            continue;
        }
        for &(run, end) in group.iter().filter(|(run, _)| is_program(*run)) {
            let outlasts = |(_, other): &&(usize, End)| {
                other.t > end.t && !end.is_near(other.t, end.step.max(other.step))
            };
            if let Some((longer, other)) = group.iter().find(outlasts)
                && found.iter().all(|known| known.run != run)
            {
                let why = format!(
                    "the series ends early: at t = {}, while that of {} goes on to t = {}; \
                     if that is meant, give each run's `end_time` in [solver]",
                    rounded(end.t, 8),
                    results.label(*longer),
                    rounded(other.t, 8)
                );
                found.push(EarlyEnd { run, why });
            }
        }
    }
    found
}
