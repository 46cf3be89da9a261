//! Expands a sweep into runs: one for every combination of values.

use super::values::Evaluated;
use super::weak_terms::TermProbe;
use super::{Recipe, Run, Task};
use crate::study::document::{Definitions, Expression};
use crate::study::sections::command::Command;
use crate::study::sections::model::Model;
use crate::study::sections::parameters::{BUILT_IN, OUR_SOLVER, Parameter, SOLVER};
use crate::study::sections::scales::SCALES;
use crate::study::sections::settings::{Chosen, Values};
use std::collections::HashMap;
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::value::Value;
use tracelab_formula::{Var, find_name, nearest};

const MAX_RUNS: f64 = 10_000.0;
/// Steps in all runs of a study: each is a row of `series.csv`, which is built in memory.
const MAX_TOTAL_STEPS: usize = 10_000_000;

/// A parameter's value, or its formula if that follows other values, such as `1/h^2`.
fn as_set(chosen: &Chosen) -> Value {
    match chosen.written.setting.series() {
        Some(formula) => Value::Text(formula.into()),
        None => chosen.value.clone(),
    }
}

/// What tells a run from the others of its sweep.
fn label(values: &Values) -> String {
    let swept = values.all.iter().filter(|chosen| chosen.parameter.swept);
    let parts: Vec<_> = swept
        .map(|chosen| format!("{} = {}", chosen.parameter.name, as_set(chosen)))
        .collect();
    if parts.is_empty() {
        "the only run".into()
    } else {
        parts.join(", ")
    }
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
        // Fifteen digits, so that 0.3 and 3*0.1 count as one value.
        let text = |value: &Value| match value.number() {
            Some(number) => format!("{number:.14e}"),
            None => value.to_string(),
        };
        let mut runs = Vec::new();
        let mut seen = HashMap::new();
        for number in 0..count as usize {
            let choices = self.choices(number);
            let run = self.run(&choices, number == 0)?;
            let identity: Vec<_> = run.settings.iter().map(text).collect();
            if let Some(twin) = seen.insert(identity, number) {
                let twin = self.choices(twin);
                let k = (0..choices.len())
                    .find(|&k| twin[k] != choices[k])
                    .unwrap_or(0);
                let message = format!(
                    "the sweep has `{}` = {} twice",
                    run.name(k),
                    run.settings[k]
                );
                return Err(self.parameters[k].values[choices[k]].place.error(message));
            }
            runs.push(run);
        }
        let problems = runs.iter().filter_map(Run::problem);
        let steps: usize = problems.map(|problem| problem.settings.steps).sum();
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
            *choice = number % parameter.values.len();
            number /= parameter.values.len();
        }
        choices
    }

    /// Finds the faults of definitions that nothing uses, too.
    fn check_definitions(&self, names: &Definitions) -> Result<()> {
        let mut scope = match self.manufactured {
            // The built-in solver checks them with its own names.
            _ if self.model.is_some() => return Ok(()),
            Some(manufactured) => manufactured.scope(names),
            None => names.scope(&Var::ALL),
        };
        names.check_all(&mut scope)
    }

    fn run(&self, choices: &[usize], is_first: bool) -> Result<Run> {
        let Evaluated {
            values,
            names,
            problem,
        } = self.evaluated(choices)?;
        let equation = self
            .manufactured
            .map(|table| table.equation(&names, self.trial))
            .transpose()?;
        if is_first {
            self.check_definitions(&names)?;
        }
        let named = |chosen: &Chosen| (chosen.parameter.name.clone(), chosen.value.clone());
        let parameters: Vec<_> = values.all.iter().map(named).collect();

        let h = problem.as_ref().map(|problem| problem.grid.h());
        let asks_for_ours = parameters.contains(&(SOLVER.into(), Value::Text(OUR_SOLVER.into())));
        let is_ours = asks_for_ours && problem.is_some();
        let command = self.command.filter(|_| !is_ours);
        let task = match command {
            Some(command) => {
                let mut known = parameters.clone();
                known.extend(h.map(|h| ("h".into(), Value::Number(h))));
                let invocation = command.invocation(known, equation.as_ref(), &names)?;
                Task::Command(Box::new(invocation))
            }
            None => Task::BuiltIn(Box::new(problem.expect("a study has a model or a command"))),
        };
        let end_time = command.and_then(Command::end_to_check);
        Ok(Run {
            equation: equation.map(Arc::new),
            end_time: end_time.map(|formula| names.curve(formula)).transpose()?,
            label: label(&values),
            curves: self
                .curves
                .iter()
                .map(|curve| curve.compile(&names))
                .collect::<Result<_>>()?,
            settings: values.all.iter().map(as_set).collect(),
            exact: self
                .exact
                .iter()
                .map(|entry| entry.compile(&names))
                .collect::<Result<_>>()?,
            parameters,
            h,
            task,
        })
    }

    /// The definitions and the parameters of run `number`, counted before any is skipped.
    pub fn names_of(&self, number: usize) -> Result<Definitions> {
        Ok(self.evaluated(&self.choices(number))?.names)
    }

    /// A warning for each term of `[manufactured]` that none of the `runs` exercises, and for
    /// each derivative that loses a jump.
    pub fn weak_terms(&self, runs: &[Run]) -> Result<Vec<String>> {
        let Some(manufactured) = self.manufactured else {
            return Ok(Vec::new());
        };
        let mut probe = TermProbe::new(manufactured, &self.definitions);
        for (number, run) in runs.iter().enumerate() {
            if let Some(equation) = &run.equation
                && !probe.suspects.is_empty()
            {
                probe.try_with(&self.names_of(number)?, equation);
            }
        }
        let names = self.names_of(0)?;
        Ok([
            probe.warnings(&self.definitions),
            manufactured.kinks(&names)?,
        ]
        .concat())
    }

    /// A parameter that nothing uses is most likely a slip. Near a built-in name it is refused;
    /// otherwise it earns a warning. `others` are the study's remaining formulas.
    pub fn unused<'a>(
        &'a self,
        others: impl Iterator<Item = &'a Expression>,
    ) -> Result<Vec<String>> {
        let mut formulas: Vec<_> = others.collect();
        formulas.extend(self.parameters.iter().flat_map(Parameter::formulas));
        formulas.extend(self.definitions.expressions());
        formulas.extend(self.model.into_iter().flat_map(Model::expressions));
        formulas.extend(self.curves.iter().map(|curve| &curve.formula));
        formulas.extend(self.exact.iter().map(|entry| &entry.formula));
        let written = formulas.into_iter().flat_map(Expression::names);
        let written = written.chain(self.command.into_iter().flat_map(Command::names));
        let known = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let used: Vec<_> = written
            .filter_map(|name| find_name(name, known.clone()))
            .collect();

        let mut standard = Vec::new();
        if let Some(Model { request, .. }) = self.model {
            standard.extend(BUILT_IN.map(|(name, _)| name));
            standard.extend((!request.scalars.is_empty()).then_some("rho_s"));
            standard.extend(SCALES.into_iter().filter(|_| request.has_flow));
        }
        let entries = self
            .manufactured
            .iter()
            .flat_map(|manufactured| &manufactured.names)
            .map(String::as_str);
        let known: Vec<_> = known.chain(entries).collect();
        let mut warnings = self
            .command
            .map(|command| command.unfilled(&known))
            .unwrap_or_default();
        for Parameter {
            name,
            place,
            is_optional,
            ..
        } in self.parameters
        {
            let chooses_solver = name == SOLVER && self.model.is_some() && self.command.is_some();
            let is_ours = *is_optional || standard.contains(&name.as_str()) || chooses_solver;
            if is_ours || used.contains(&name.as_str()) {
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
