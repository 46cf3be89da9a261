//! The values of one run's parameters, and the problem that they give the built-in solver.
//!
//! Some defaults follow the problem's scales, and the problem follows the parameters. So the problem
//! is built with provisional scales, measured, and built again if its own are others.

use super::Recipe;
use crate::study::document::{Definitions, Expression};
use crate::study::sections::model::Model;
use crate::study::sections::parameters::Setting;
use crate::study::sections::scales::{SCALES, Sizes, weight_in_scheme};
use crate::study::sections::settings::{Chosen, Values};
use tracelab_base::error::Result;
use tracelab_base::value::Value;
use tracelab_formula::find_name;
use tracelab_tracefem::Problem;

/// One run's parameters, evaluated.
pub struct Evaluated<'a> {
    pub values: Values<'a>,
    /// The definitions, and the numbers among the values.
    pub names: Definitions,
    /// The built-in solver's problem; `None` if the study has no part for that solver.
    pub problem: Option<Problem>,
}

impl<'a> Recipe<'a> {
    /// The definitions, with the parameters as they are written for the run of these `choices`.
    fn written_names(&self, choices: &[usize]) -> Definitions {
        let mut names = self.definitions.clone();
        for (parameter, &k) in self.parameters.iter().zip(choices) {
            match &parameter.values[k].setting {
                Setting::Formula(expression) => names.define(&parameter.name, expression),
                Setting::Fixed(value) => {
                    if let Some(number) = value.for_formulas() {
                        names.set(&parameter.name, number);
                    }
                }
                // Its value is set once h is known.
                Setting::Scaled(_) => names.set(&parameter.name, 1.0),
            }
        }
        names
    }

    /// Lets formulas follow the element, as `degree`, unless the user has taken that name.
    fn define_degree(&self, choices: &[usize], names: &mut Definitions) {
        const DEGREE: &str = "degree";
        let parameters = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let is_degree = |name: &str| name.eq_ignore_ascii_case(DEGREE);
        if names.names().chain(parameters).any(is_degree) {
            return;
        }
        let mut chosen = self.parameters.iter().zip(choices);
        let is_quadratic = chosen.any(|(parameter, &k)| {
            parameter.is_optional && parameter.values[k].setting.is_word("p2")
        });
        names.set(DEGREE, if is_quadratic { 2.0 } else { 1.0 });
    }

    /// The parameters that `formula` rests on, given the `names` as they are written.
    fn parameters_behind(&self, formula: &Expression, names: &Definitions) -> Vec<&'a str> {
        let known = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let used = names.behind(formula.names());
        let used = used
            .iter()
            .filter_map(|name| find_name(name, known.clone()));
        used.collect()
    }

    /// The parameters that the problem itself uses. Refuses one that the scheme has taken: a
    /// relaxation time called `tau` would be the flow's penalty too.
    fn parameters_of_problem(
        &self,
        model: &Model,
        values: &Values,
        names: &Definitions,
    ) -> Result<Vec<&'a str>> {
        let is_default = |name| matches!(values.get(name).written.setting, Setting::Scaled(_));
        let mut all = Vec::new();
        for formula in model.equations().chain([names.get("nu")]) {
            for name in self.parameters_behind(formula, names) {
                // With no flow, a value that the file gives a weight of the flow does nothing else.
                let is_free = !model.request.has_flow && name != "rho_s" && !is_default(name);
                if let Some(role) = weight_in_scheme(name, &model.request).filter(|_| !is_free) {
                    return Err(formula.place.error(format!(
                        "`{name}` is {role}, and cannot also stand in the problem; \
                         rename your own parameter, as in `{name}_0`"
                    )));
                }
                all.push(name);
            }
        }
        let of_time = ["dt", "end_time"]
            .into_iter()
            .filter(|name| values.find(name).is_some());
        let others = of_time
            .chain(["nu", "half_width"])
            .map(|name| names.get(name));
        for formula in model.equations().chain(others) {
            let used = self.parameters_behind(formula, names);
            if let Some(name) = used
                .iter()
                .find(|name| SCALES.contains(name) && is_default(name))
            {
                return Err(formula.place.error(format!(
                    "`{name}` is found from the problem, so the problem cannot use it; \
                     give it a value in [parameters]"
                )));
            }
        }
        Ok(all)
    }

    /// The run of these `choices`, with defaults that follow these `sizes`.
    fn evaluated_with(&self, choices: &[usize], sizes: Sizes) -> Result<Evaluated<'a>> {
        let mut names = self.written_names(choices);
        let parameters = self.parameters.iter().zip(choices);
        let chosen = parameters.map(|(parameter, &k)| (parameter, &parameter.values[k]));
        if let Some(model) = self.model {
            model.check_mesh(&names)?;
            self.define_degree(choices, &mut names);
            let h = names.evaluate(names.get("h"))?;
            for (parameter, written) in chosen.clone() {
                if matches!(written.setting, Setting::Scaled(_)) {
                    let name = &parameter.name;
                    names.set(name, sizes.default_of(name, h, model.request.moving));
                }
            }
        }
        let mut all = Vec::new();
        for (parameter, written) in chosen {
            let value = match &written.setting {
                Setting::Formula(expression) => Value::Number(names.evaluate(expression)?),
                Setting::Scaled(_) => Value::Number(names.evaluate(names.get(&parameter.name))?),
                Setting::Fixed(value) => value.clone(),
            };
            all.push(Chosen {
                parameter,
                written,
                value,
            });
        }
        // As plain numbers, parameters leave the same graph however they were written.
        for chosen in &all {
            if let Some(number) = chosen.value.number() {
                names.set(&chosen.parameter.name, number);
            }
        }
        self.model
            .map(|model| model.shapes.define_in(&mut names))
            .transpose()?;
        let scales = sizes.flow;
        let values = Values { all, scales };
        let problem = self.model.map(|model| model.problem(&values, &names));
        Ok(Evaluated {
            problem: problem.transpose()?,
            values,
            names,
        })
    }

    /// The run in which each parameter takes its one of `choices`.
    pub(super) fn evaluated(&self, choices: &[usize]) -> Result<Evaluated<'a>> {
        let provisional = self.evaluated_with(choices, Sizes::PROVISIONAL)?;
        let Some((model, problem)) = self.model.zip(provisional.problem.as_ref()) else {
            return Ok(provisional);
        };
        let values = &provisional.values;
        let used = self.parameters_of_problem(model, values, &self.written_names(choices))?;
        match Sizes::of(problem, values, &used)? {
            Sizes::PROVISIONAL => Ok(provisional),
            sizes => self.evaluated_with(choices, sizes),
        }
    }
}
