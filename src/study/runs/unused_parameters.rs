//! Swept parameters that never reach the user's program.
//!
//! The runs along such a parameter are all the same run. That is fine for a `repeat`, but a claim
//! that tells them apart would judge a case that was never computed.

use super::Recipe;
use crate::study::document::Expression;
use crate::study::sections::analysis::Analysis;
use crate::study::sections::claim::{Claim, Test};
use crate::study::sections::parameters::{OUR_SOLVER, Parameter, SOLVER};
use crate::study::sections::reference::Reference;
use crate::study::sections::selection::Selection;
use crate::study::sections::template::MODULE;
use tracelab_base::error::Result;
use tracelab_base::value::Value;
use tracelab_formula::find_name;

fn is_only_about_our_solver(selection: &Selection) -> bool {
    let ours = [Value::Text(OUR_SOLVER.into())];
    selection
        .conditions
        .iter()
        .any(|condition| condition.name == SOLVER && condition.values == ours)
}

/// The names by which a claim chooses its runs, compares them, or sets its bound.
fn named_by<'a>(claim: &'a Claim, analysis: &'a Analysis) -> Vec<&'a str> {
    let mut names: Vec<_> = claim.selection.names().collect();
    names.extend(claim.expressions().flat_map(Expression::names));
    match &claim.test {
        Test::Order { along, .. } | Test::Extrapolation { along, .. } => {
            names.extend(along.as_deref().or(analysis.along.as_deref()));
            names.extend(
                analysis
                    .second_along
                    .iter()
                    .chain(&analysis.seed)
                    .map(String::as_str),
            );
        }
        Test::Trend { along, .. } | Test::Plateau { along, .. } => names.push(along),
        Test::Ratio {
            numerator,
            denominator,
        } => {
            names.extend(numerator.names().chain(denominator.names()));
        }
        Test::Value => {}
    }
    names
}

impl<'a> Recipe<'a> {
    /// The parameters among `names`, and all that their formulas rest on.
    fn behind(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
        let known = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let mut open: Vec<_> = names.into_iter().collect();
        let mut found = Vec::new();
        while !open.is_empty() {
            for written in self.definitions.behind(std::mem::take(&mut open)) {
                let Some(name) =
                    find_name(&written, known.clone()).filter(|name| !found.contains(name))
                else {
                    continue;
                };
                found.push(name);
                let parameter = self
                    .parameters
                    .iter()
                    .filter(|parameter| parameter.name == name);
                open.extend(
                    parameter
                        .flat_map(Parameter::formulas)
                        .flat_map(Expression::names),
                );
            }
        }
        found
    }

    /// Refuses a swept parameter that the command lacks and a verdict depends on.
    pub fn check_parameters_are_used(
        &'a self,
        claims: &'a [Claim],
        references: &'a [Reference],
        analysis: &'a Analysis,
    ) -> Result<()> {
        let Some(command) = self.command else {
            return Ok(());
        };
        let mut passed: Vec<_> = command.passed_names().collect();
        if let Some(manufactured) = self.manufactured
            && passed.contains(&MODULE)
        {
            passed.extend(manufactured.names.iter().map(String::as_str));
        }
        let reached = self.behind(passed);
        let mut judged = Vec::new();
        for claim in claims {
            if !is_only_about_our_solver(&claim.selection) {
                judged.extend(named_by(claim, analysis));
            }
        }
        let held = references
            .iter()
            .filter(|reference| reference.tolerances.is_some());
        for row in held.flat_map(|reference| &reference.rows) {
            if !is_only_about_our_solver(&row.selection) {
                judged.extend(row.selection.names());
            }
        }
        let judged = self.behind(judged);

        for parameter in self.parameters.iter().filter(|parameter| parameter.swept) {
            let name = parameter.name.as_str();
            let chooses_solver = name == SOLVER && self.model.is_some();
            // One formula of other parameters only follows them.
            let follows =
                matches!(&parameter.values[..], [only] if only.setting.series().is_some());
            if judged.contains(&name) && !reached.contains(&name) && !chooses_solver && !follows {
                return Err(parameter.place.error(format!(
                    "`{name}` is swept and a verdict depends on it, but it never reaches the \
                     program; put {{{name}}} in `command`"
                )));
            }
        }
        Ok(())
    }
}
