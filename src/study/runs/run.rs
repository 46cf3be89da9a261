//! One run: a value for each parameter, and what is to be computed with them.

use crate::study::sections::curves::Derived;
use crate::study::sections::exact::Exact;
use crate::study::sections::invocation::{FieldCheck, Invocation};
use crate::study::sections::selection::Selection;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tracelab_base::value::Value;
use tracelab_formula::{Equation, Tape};
use tracelab_tracefem::Problem;

/// Frames of a film after the first: enough for smooth motion, and about 2 MB of page.
const FRAMES: usize = 40;

/// What an executor needs to compute one run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Task {
    BuiltIn(Box<Problem>),
    Command(Box<Invocation>),
}

impl Task {
    /// The built-in solver's problem, if that is the task.
    pub fn problem(&self) -> Option<&Problem> {
        match self {
            Self::BuiltIn(problem) => Some(problem),
            Self::Command(_) => None,
        }
    }

    /// What the program's field is held to, if it gives one.
    pub fn field_check_mut(&mut self) -> Option<&mut FieldCheck> {
        match self {
            Self::Command(call) => call.staging.field.as_mut(),
            Self::BuiltIn(_) => None,
        }
    }

    /// The call of the user's program, if that is the task.
    pub fn call(&self) -> Option<&Invocation> {
        match self {
            Self::Command(call) => Some(call),
            Self::BuiltIn(_) => None,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Run {
    /// Every parameter by name, in the study's order.
    pub parameters: Vec<(String, Value)>,
    /// The parameters as the file has them: a formula that follows other values is its text.
    pub settings: Vec<Value>,
    /// The parameters that tell this run from the others.
    pub label: String,
    pub h: Option<f64>,
    pub exact: Vec<Exact>,
    pub curves: Vec<Derived>,
    /// Where the program's series must end, as a formula of where it does.
    pub end_time: Option<Tape>,
    /// The entries of `[manufactured]`, for this run's parameters.
    pub equation: Option<Arc<Equation>>,
    pub task: Task,
}

impl Run {
    /// The value of a parameter, or of the built-in solver's `h`.
    pub fn given(&self, name: &str) -> Option<Value> {
        let parameter = self
            .parameters
            .iter()
            .find(|(parameter, _)| parameter == name);
        let h = self.h.filter(|_| name == "h").map(Value::Number);
        parameter.map(|(_, value)| value.clone()).or(h)
    }

    pub(in crate::study) fn is_in(&self, selection: &Selection) -> bool {
        selection.conditions.iter().all(|condition| {
            let k = (0..self.settings.len()).find(|&k| self.name(k) == condition.name);
            k.is_some_and(|k| condition.values.contains(&self.settings[k]))
        })
    }

    /// The name of parameter number `k`.
    pub fn name(&self, k: usize) -> &str {
        let (name, _) = &self.parameters[k];
        name
    }

    pub(in crate::study) fn problem_mut(&mut self) -> Option<&mut Problem> {
        match &mut self.task {
            Task::BuiltIn(problem) => Some(problem),
            Task::Command(_) => None,
        }
    }

    pub fn problem(&self) -> Option<&Problem> {
        self.task.problem()
    }
}

pub fn fineness(problem: &Problem) -> impl Ord + use<> {
    (
        problem.grid.level,
        problem.settings.element.degree(),
        problem.settings.steps,
    )
}

/// Has the finest run keep its frames.
pub fn ask_for_film(runs: &mut [Run]) {
    let finest = runs
        .iter_mut()
        .filter_map(Run::problem_mut)
        .max_by_key(|problem| fineness(problem));
    if let Some(finest) = finest {
        finest.frames = FRAMES;
    }
}
