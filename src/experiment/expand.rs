//! Expands a sweep into runs: one for every combination of values.

use super::command::{Command, Invocation};
use super::document::{Item, Section};
use super::expression::{Definitions, Expression};
use super::model::Model;
use super::parameters::{BUILT_IN, OUR_SOLVER, Parameter, SOLVER, Setting, check_name};
use super::settings::Values;
use crate::error::Result;
use crate::flow::{INTEGRAND_NAMES, Problem};
use crate::formula::{Tape, Var, find_name, nearest};
use crate::input::Value;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

const MAX_RUNS: f64 = 10_000.0;
/// Steps in all runs of a study: each is a row of `series.csv`, which is built in memory.
const MAX_TOTAL_STEPS: usize = 10_000_000;

/// What an executor needs to compute one run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Task {
    BuiltIn(Box<Problem>),
    Command(Invocation),
}

#[derive(Debug, Clone)]
pub struct Run {
    /// Every parameter, in the study's order.
    pub parameters: Vec<(String, Value)>,
    /// The same as the file has them: a formula that follows other values is its text.
    pub settings: Vec<Value>,
    /// The parameters that tell this run from the others.
    pub label: String,
    pub h: Option<f64>,
    pub exact: Vec<(String, Tape)>,
    pub task: Task,
}

impl Run {
    pub fn problem(&self) -> Option<&Problem> {
        match &self.task {
            Task::BuiltIn(problem) => Some(problem),
            Task::Command(_) => None,
        }
    }
}

/// All that the runs are made from.
pub struct Recipe<'a> {
    pub parameters: &'a [Parameter],
    pub model: Option<&'a Model>,
    pub command: Option<&'a Command>,
    pub exact: &'a [(String, Expression)],
    pub definitions: Definitions,
}

/// Reads `[define]`.
pub fn definitions(
    file: &Section,
    parameters: &[Parameter],
    model: Option<&Model>,
) -> Result<Definitions> {
    let mut definitions = Definitions::default();
    for entry in file.or_default("define", Item::entries)? {
        let name = check_name(entry, model.is_some())?;
        if parameters.iter().any(|parameter| parameter.name == name) {
            return Err(entry.key_place.error(format!(
                "`{name}` is a parameter already; give it in [parameters], or choose another name"
            )));
        }
        definitions.define(name, &Expression::read(&entry.item)?);
    }
    if let Some(model) = model {
        definitions.define("half_width", &model.half_width);
        definitions.define("h", &Expression::given("2*half_width / 2^(level + 1)"));
    }
    Ok(definitions)
}

impl Recipe<'_> {
    pub fn runs(&self) -> Result<Vec<Run>> {
        let count: f64 = self
            .parameters
            .iter()
            .map(|parameter| parameter.values.len() as f64)
            .product();
        let widest = self
            .parameters
            .iter()
            .max_by_key(|parameter| parameter.values.len());
        let too_large = |message| widest.map_or(Ok(()), |widest| Err(widest.place.error(message)));
        if count > MAX_RUNS {
            too_large(format!(
                "the sweep makes {count} runs, and the limit is {MAX_RUNS}"
            ))?;
        }
        let (mut runs, mut seen) = (Vec::new(), HashMap::new());
        for number in 0..count as usize {
            let choices = self.choices(number);
            let run = self.run(&choices, number == 0)?;
            // Fifteen digits, so that 0.3 and 3*0.1 count as one value.
            let text = |value: &Value| {
                value
                    .number()
                    .map_or(value.to_string(), |number| format!("{number:.14e}"))
            };
            let identity: Vec<_> = run.settings.iter().map(text).collect();
            if let Some(twin) = seen.insert(identity, number) {
                let k = (0..choices.len())
                    .find(|&k| self.choices(twin)[k] != choices[k])
                    .unwrap_or(0);
                let (name, value) = (&run.parameters[k].0, &run.settings[k]);
                return Err(self.parameters[k].values[choices[k]]
                    .1
                    .error(format!("the sweep has `{name}` = {value} twice")));
            }
            runs.push(run);
        }
        let steps: usize = runs
            .iter()
            .filter_map(Run::problem)
            .map(|problem| problem.settings.steps)
            .sum();
        if steps > MAX_TOTAL_STEPS {
            too_large(format!(
                "the sweep makes {steps} steps in all, and the limit is {MAX_TOTAL_STEPS}"
            ))?;
        }
        Ok(runs)
    }

    /// Which value each parameter takes in run `number`; the last parameter changes fastest.
    fn choices(&self, mut number: usize) -> Vec<usize> {
        let mut choices = vec![0; self.parameters.len()];
        for (choice, parameter) in choices.iter_mut().zip(self.parameters).rev() {
            (*choice, number) = (
                number % parameter.values.len(),
                number / parameter.values.len(),
            );
        }
        choices
    }

    fn run(&self, choices: &[usize], check_definitions: bool) -> Result<Run> {
        let chosen: Vec<_> = self
            .parameters
            .iter()
            .zip(choices)
            .map(|(parameter, &k)| (parameter, &parameter.values[k]))
            .collect();
        let mut names = self.definitions.clone();
        for (parameter, (setting, _)) in &chosen {
            if let Setting::Formula(expression) = setting {
                names.define(&parameter.name, expression);
            }
        }
        self.model
            .map(|model| model.check_mesh(&names))
            .transpose()?;
        let optional = self
            .parameters
            .iter()
            .filter(|parameter| parameter.is_optional);
        let mut values = Values(
            Vec::new(),
            optional.map(|parameter| parameter.name.as_str()).collect(),
        );
        for (parameter, (setting, place)) in &chosen {
            let value = match setting {
                Setting::Formula(expression) => Value::Number(names.evaluate(expression)?),
                Setting::Fixed(value) => value.clone(),
            };
            values.0.push((&parameter.name, value, place));
        }
        // As plain numbers, parameters leave the same graph however they were written.
        for (name, value, _) in &values.0 {
            value.number().inspect(|&number| names.set(name, number));
        }
        if check_definitions {
            let mut scope = names.scope(&Var::ALL);
            if self
                .model
                .is_some_and(|model| !model.request.integrals.is_empty())
            {
                scope.allow_given(&INTEGRAND_NAMES);
            }
            names
                .0
                .values()
                .try_for_each(|definition| names.build(&mut scope, definition).map(drop))?;
        }

        let parameters: Vec<_> = values
            .0
            .iter()
            .map(|(name, value, _)| (name.to_string(), value.clone()))
            .collect();
        let problem = self
            .model
            .map(|model| model.problem(&values, &names))
            .transpose()?;
        let h = problem.as_ref().map(|problem| problem.grid.h());
        let ours = parameters.contains(&(SOLVER.into(), Value::Text(OUR_SOLVER.into())));
        let task = match (problem, self.command) {
            (Some(problem), command) if ours || command.is_none() => {
                Task::BuiltIn(Box::new(problem))
            }
            (_, command) => {
                let known = parameters
                    .iter()
                    .cloned()
                    .chain(h.map(|h| ("h".into(), Value::Number(h))));
                Task::Command(
                    command
                        .expect("a study has a model or a command")
                        .invocation(known.collect())?,
                )
            }
        };
        let setting = |((_, (setting, _)), (_, value)): (&(_, &(Setting, _)), &(_, Value))| {
            setting
                .series()
                .map_or(value.clone(), |text| Value::Text(text.into()))
        };
        let settings: Vec<_> = chosen.iter().zip(&parameters).map(setting).collect();
        let swept = self
            .parameters
            .iter()
            .zip(&settings)
            .filter(|pair| pair.0.swept);
        let label: Vec<_> = swept
            .map(|(parameter, value)| format!("{} = {value}", parameter.name))
            .collect();
        Ok(Run {
            label: if label.is_empty() {
                "the only run".into()
            } else {
                label.join(", ")
            },
            exact: self
                .exact
                .iter()
                .map(|(name, formula)| Ok((name.clone(), names.curve(formula)?)))
                .collect::<Result<_>>()?,
            parameters,
            settings,
            h,
            task,
        })
    }

    /// A parameter that nothing uses is most likely a slip. Near a built-in name it is refused;
    /// otherwise it earns a warning. `others` are the study's remaining formulas.
    pub fn unused<'a>(
        &'a self,
        others: impl Iterator<Item = &'a Expression>,
    ) -> Result<Vec<String>> {
        let settings = self
            .parameters
            .iter()
            .flat_map(|parameter| &parameter.values);
        let formulas = settings.filter_map(|(setting, _)| match setting {
            Setting::Formula(expression) => Some(expression),
            Setting::Fixed(_) => None,
        });
        let all = formulas
            .chain(self.definitions.0.values())
            .chain(self.model.into_iter().flat_map(Model::expressions));
        let written = all
            .chain(self.exact.iter().map(|curve| &curve.1))
            .chain(others)
            .flat_map(|expression| expression.formula.names().map(|name| name.0));
        let known = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let written = written.chain(self.command.into_iter().flat_map(Command::names));
        let used: Vec<_> = written
            .filter_map(|name| find_name(name, known.clone()))
            .collect();

        let standard = BUILT_IN.map(|parameter| parameter.0);
        let standard = if self.model.is_some() {
            standard.as_slice()
        } else {
            &[]
        };
        let mut warnings = Vec::new();
        for Parameter { name, place, .. } in self
            .parameters
            .iter()
            .filter(|parameter| !parameter.is_optional)
        {
            let chooses_solver = name == SOLVER && self.model.is_some() && self.command.is_some();
            if used.contains(&name.as_str()) || standard.contains(&name.as_str()) || chooses_solver
            {
                continue;
            }
            if let Some(meant) = nearest(name, standard.iter().copied()) {
                return Err(place.error(format!(
                    "unknown parameter `{name}`, which no formula uses; did you mean `{meant}`?"
                )));
            }
            warnings.push(format!(
                "the parameter `{name}` has no effect: nothing uses it"
            ));
        }
        Ok(warnings)
    }
}
