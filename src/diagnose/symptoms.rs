//! Faults that no number cures: data that the program never reads, and values that are wrong where they are imposed.

use super::fit::{Lead, least_squares};
use super::suspect::{Kind, Suspect};
use super::trial_runner::{Errors, Solution, TrialRunner};
use tracelab_base::value::rounded;
use tracelab_formula::{Change, ChangeKind, Period, Trial, Var};

/// The share of the error below which a response is rounding.
pub const NO_RESPONSE: f64 = 1e-6;

/// Whether the result moves if a constant is added to a `forcing` for a `period`.
fn responds_to_source(runner: &TrialRunner, forcing: &str, period: Period) -> bool {
    let kind = ChangeKind::Add {
        amount: 0.2 * runner.problem.size(forcing, None),
        component: None,
    };
    let trial = Trial {
        changes: vec![Change {
            entry: forcing.into(),
            kind,
            period,
        }],
        ..Trial::default()
    };
    let plain = runner.plain_errors(0);
    let moved = runner.errors_with(Solution::First, 0, trial, None);
    moved.is_none_or(|moved| (moved - &plain).norm() > NO_RESPONSE * plain.norm())
}

/// What the runs with each suspect have shown.
pub struct Symptoms<'a> {
    pub runner: &'a TrialRunner<'a>,
    pub leads: &'a [Lead],
    /// The suspects to which the program does not respond at all.
    pub ignored: &'a [Suspect],
}

impl Symptoms<'_> {
    fn responds_to(&self, forcing: &str) -> bool {
        let is_of_forcing = |lead: &Lead| {
            matches!(lead.suspect.kind, Kind::Term(_) | Kind::Source(_))
                && lead.suspect.entries[0] == forcing
        };
        self.leads.iter().any(is_of_forcing)
    }

    /// A sentence for each forcing that is not zero, and is never read.
    pub fn unread_forcings(&self) -> Vec<String> {
        let problem = &self.runner.problem;
        let is_unread =
            |forcing: &&str| !self.responds_to(forcing) && problem.size(forcing, None) > 0.0;
        let unread = problem.forcings().into_iter().filter(is_unread);
        unread
            .map(|forcing| format!("the solution does not respond to `{forcing}`"))
            .collect()
    }

    fn frozen_forcing(&self) -> Option<String> {
        let problem = &self.runner.problem;
        let later = Period::After(problem.end_time? / 2.0);
        let is_frozen = |forcing: &&str| {
            problem.uses(forcing, Var::T)
                && self.responds_to(forcing)
                && !responds_to_source(self.runner, forcing, later)
        };
        let forcing = problem.forcings().into_iter().find(is_frozen)?;
        Some(format!(
            "the forcing's time is frozen: the result does not move if `{forcing}` is changed after the first steps"
        ))
    }

    pub fn ignored_start(&self) -> Option<&Suspect> {
        self.ignored
            .iter()
            .find(|suspect| suspect.kind == Kind::StartFactor)
    }

    fn unread_start(&self) -> Option<String> {
        let (problem, field) = (&self.runner.problem, &self.ignored_start()?.entries[0]);
        // Strong diffusion forgets the start, and then it forgets an early source too.
        let early = Period::UpTo(problem.end_time? / 8.0);
        let forcing = problem
            .forcings()
            .into_iter()
            .find(|forcing| self.responds_to(forcing));
        forcing.is_none_or(|forcing| responds_to_source(self.runner, forcing, early))
            .then(|| format!("the program never reads the start: its result does not move if `{field}` is changed at t = 0"))
    }

    /// The program's field may be right but for a factor, as after a wrong change of units.
    fn scaled_output(&self) -> Option<String> {
        const MOST_LEFT: f64 = 0.02;
        self.runner.problem.fields.iter().find_map(|field| {
            let [errors, values] =
                [&field.errors, &field.values].map(|numbers| Errors::from_column_slice(numbers));
            let step = least_squares(&[values - &errors], &errors)?;
            let factor = 1.0 - step.changes[0];
            (step.rest.norm() < MOST_LEFT * errors.norm() && (factor - 1.0).abs() > 0.01).then(
                || {
                    format!(
                        "the program's `{}` is {} times the solution",
                        field.name,
                        rounded(factor, 3)
                    )
                },
            )
        })
    }

    /// An error that is large where no forcing moves the result has been imposed there.
    fn wrong_boundary_values(&self) -> Option<String> {
        /// The share of its largest effect that a forcing may have at such a place, and the share of the largest error that it must have.
        const UNMOVED: f64 = 0.1;
        const LARGE: f64 = 0.7;
        let mut offset = 0;
        self.runner
            .problem
            .fields
            .iter()
            .zip(&self.runner.ladder.units)
            .find_map(|(field, unit)| {
                let (start, count) = (offset, field.errors.len());
                offset += count;
                let of_forcings = self
                    .leads
                    .iter()
                    .filter(|lead| matches!(lead.suspect.kind, Kind::Term(_) | Kind::Source(_)));
                let responses = Vec::from_iter(
                    of_forcings
                        .map(|lead| lead.response.rows(start, count))
                        .map(|response| (response, response.amax())),
                );
                let largest = field
                    .errors
                    .iter()
                    .fold(0.0, |largest: f64, error| largest.max(error.abs()));
                let is_imposed = |k: usize| {
                    responses
                        .iter()
                        .all(|(response, most)| response[k].abs() <= UNMOVED * most)
                };
                let matters = largest / unit >= self.runner.plain_errors(0).norm() / 2.0;
                let is_wrong =
                    (0..count).any(|k| field.errors[k].abs() >= LARGE * largest && is_imposed(k));
                let is_unread = self.ignored.iter().any(|suspect| {
                    suspect.kind == Kind::Boundary && suspect.entries.contains(&field.name)
                });
                let fault = match (is_unread, self.runner.problem.end_time) {
                    (true, Some(_)) => "are never renewed",
                    (true, None) => "are never read",
                    (false, _) => "are wrong",
                };
                (is_wrong && matters && !responses.is_empty()).then(|| {
                    format!(
                        "the boundary values of `{}` {fault}; {}",
                        field.name, field.worst
                    )
                })
            })
    }

    /// A sentence for each fault that is found.
    pub fn faults(&self) -> Vec<String> {
        let unread = Vec::from_iter(
            [self.frozen_forcing(), self.unread_start()]
                .into_iter()
                .flatten(),
        );
        // Data that are not read can leave an error of the solution's own shape.
        let scaled = self.scaled_output().filter(|_| unread.is_empty());
        unread
            .into_iter()
            .chain(scaled.or_else(|| self.wrong_boundary_values()))
            .collect()
    }
}
