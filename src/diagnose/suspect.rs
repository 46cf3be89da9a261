//! What a program may get wrong. Each suspect is a change of its data with one free number, which is 0 for no change.

use super::problem::Problem;
use super::term::SuspectTerm;
use tracelab_base::value::rounded;
use tracelab_formula::{Change, ChangeKind, Period, Trial, Var};

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    /// A factor on a term, or on a whole forcing.
    Term(SuspectTerm),
    /// A constant in a forcing, or in one of its components.
    Source(Option<usize>),
    /// A factor on a field at t = 0.
    StartFactor,
    /// A constant in a field at t = 0.
    StartOffset,
    /// A constant in a field after t = 0, where only the boundary values read it.
    Boundary,
    /// The boundary values of another time.
    BoundaryTime,
    /// The forcing of another time, or of another place.
    ForcingShift(Var),
    /// The field is that of another time. This needs no run.
    EndTime,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Suspect {
    pub kind: Kind,
    /// The entries that it changes.
    pub entries: Vec<String>,
    /// The size of the change for the number 1.
    unit: f64,
    /// The times at which a field's entry gives the boundary values.
    after_start: Period,
}

impl Suspect {
    fn new(problem: &Problem, kind: Kind, entries: Vec<String>, unit: f64) -> Self {
        Self {
            kind,
            entries,
            unit: if unit > 0.0 { unit } else { 1.0 },
            after_start: problem
                .end_time
                .map_or(Period::Always, |_| Period::After(0.0)),
        }
    }

    fn forcing_shift(problem: &Problem, var: Var, unit: f64) -> Option<Self> {
        let forcings = problem
            .forcings()
            .into_iter()
            .filter(|forcing| problem.uses(forcing, var));
        let entries = Vec::from_iter(forcings.map(String::from));
        (!entries.is_empty()).then(|| Self::new(problem, Kind::ForcingShift(var), entries, unit))
    }

    /// Those that are always tried.
    pub fn usual(problem: &Problem) -> Vec<Self> {
        let terms = SuspectTerm::all(problem.study, problem.fields).into_iter();
        let mut suspects = Vec::from_iter(
            terms.map(|term| Self::new(problem, Kind::Term(term.clone()), vec![term.entry], 1.0)),
        );
        for forcing in problem.forcings() {
            let count = problem.components(forcing).len();
            let source = |k: usize| {
                Self::new(
                    problem,
                    Kind::Source((count > 1).then_some(k)),
                    vec![forcing.into()],
                    problem.size(forcing, None),
                )
            };
            suspects.extend((0..count.min(3)).map(source));
        }
        for field in problem.fields.iter().map(|field| field.name.as_str()) {
            let (copies, size) = (problem.copies_of(field), problem.size(field, None));
            if problem.equation.dim > 0 {
                suspects.push(Self::new(problem, Kind::Boundary, copies.clone(), size));
            }
            if problem.evolves(field) && problem.size(field, Some(0.0)) > 1e-12 * size {
                suspects.push(Self::new(problem, Kind::StartFactor, copies, 1.0));
            }
        }
        if let Some(end) = problem.end_time {
            suspects.extend(Self::forcing_shift(problem, Var::T, end));
            suspects.push(Self::new(problem, Kind::EndTime, Vec::new(), end));
        }
        suspects
    }

    /// Those that are tried where no usual one explains the error.
    pub fn rarer(problem: &Problem) -> Vec<Self> {
        let [low, high] = problem.bounds;
        let shift =
            |axis: usize| Self::forcing_shift(problem, Var::SPACE[axis], high[axis] - low[axis]);
        let mut suspects = Vec::from_iter((0..problem.equation.dim).filter_map(shift));
        for field in problem
            .fields
            .iter()
            .map(|field| field.name.as_str())
            .filter(|field| problem.evolves(field))
        {
            suspects.push(Self::new(
                problem,
                Kind::StartOffset,
                problem.copies_of(field),
                problem.size(field, None),
            ));
            let end = problem.end_time.filter(|_| problem.equation.dim > 0);
            suspects.extend(
                end.map(|end| {
                    Self::new(problem, Kind::BoundaryTime, problem.copies_of(field), end)
                }),
            );
        }
        suspects
    }

    pub fn term(&self) -> Option<&SuspectTerm> {
        match &self.kind {
            Kind::Term(term) => Some(term),
            _ => None,
        }
    }

    /// The number with which its effect is found. It is large, for programs that print few digits; but a shift must stay linear.
    pub fn nudge(&self) -> f64 {
        match self.kind {
            Kind::ForcingShift(_) | Kind::BoundaryTime | Kind::EndTime => 0.01,
            _ => 0.2,
        }
    }

    /// Whether the change acts on the bump of the second solution too.
    pub fn acts_on_bump(&self) -> bool {
        matches!(
            self.kind,
            Kind::Term(_) | Kind::ForcingShift(_) | Kind::EndTime
        )
    }

    /// Adds its change, with this `number`, to a `trial`.
    pub fn add_to(&self, trial: &mut Trial, number: f64) {
        let amount = number * self.unit;
        let add = |component| ChangeKind::Add { amount, component };
        let (kind, period) = match &self.kind {
            Kind::Term(term) => return trial.scaled.extend(term.scaled(1.0 + number)),
            Kind::EndTime => return,
            Kind::Source(component) => (add(*component), Period::Always),
            Kind::StartFactor => (ChangeKind::Multiply(1.0 + number), Period::UpTo(0.0)),
            Kind::StartOffset => (add(None), Period::UpTo(0.0)),
            Kind::Boundary => (add(None), self.after_start),
            Kind::BoundaryTime => (ChangeKind::Shift(Var::T, amount), self.after_start),
            Kind::ForcingShift(var) => (ChangeKind::Shift(*var, amount), Period::Always),
        };
        trial
            .changes
            .extend(self.entries.iter().map(|entry| Change {
                entry: entry.clone(),
                kind,
                period,
            }));
    }

    /// What the program does, if `number` cures it. The words follow "as if".
    pub fn in_words(&self, number: f64) -> String {
        let entry = self.entries.first().map_or("", String::as_str);
        let fault = rounded(-number * self.unit, 3);
        match &self.kind {
            Kind::Term(term) => term.blame(1.0 + number).to_string(),
            Kind::Source(component) => {
                let suffix = component.map_or("", |k| [".x", ".y", ".z"][k]);
                format!("a stray source of {fault} were added to `{entry}{suffix}`")
            }
            Kind::StartFactor => format!(
                "the start of `{entry}` were multiplied by {}",
                rounded(1.0 / (1.0 + number), 3)
            ),
            Kind::StartOffset => format!("the start of `{entry}` were off by {fault}"),
            Kind::Boundary => format!("the boundary values of `{entry}` were off by {fault}"),
            Kind::BoundaryTime => format!(
                "the boundary values of `{entry}` were taken at a time that is off by {fault}"
            ),
            Kind::ForcingShift(Var::T) => format!("the forcing's time were shifted by {fault}"),
            Kind::ForcingShift(var) => format!(
                "the forcing's place were shifted by {fault} in {}",
                format!("{var:?}").to_lowercase()
            ),
            Kind::EndTime => format!(
                "the end time were {}, and not {}",
                rounded((1.0 + number) * self.unit, 4),
                rounded(self.unit, 4)
            ),
        }
    }

    /// Its name in a list of what has been ruled out.
    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Term(_) => "a factor on any one term",
            Kind::Source(_) => "a constant source",
            Kind::StartFactor | Kind::StartOffset => "a scaled or shifted start",
            Kind::Boundary | Kind::BoundaryTime => "shifted boundary values",
            Kind::ForcingShift(_) => "a shifted forcing",
            Kind::EndTime => "another end time",
        }
    }
}
