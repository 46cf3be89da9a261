//! `[output]` and `[integrals]`: what the built-in solver measures and shows beyond the usual.

use super::document::{Item, Section};
use super::expand::{Run, Task};
use super::expression::Expression;
use super::parameters::{COLUMNS, Parameter, check_name};
use crate::error::Result;
use crate::flow::{Request, Truth};
use crate::input::Place;

/// Frames of a film after the first: enough for smooth motion, and about 2 MB of page.
const FRAMES: usize = 40;

/// What colours the picture of the flow.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Picture {
    #[default]
    Speed,
    Vorticity,
    Pressure,
    Error,
}

#[derive(Default)]
pub struct Output {
    pub picture: Picture,
    animate: bool,
    pub integrands: Vec<Expression>,
}

/// Refuses a request of which a column is there already, as a parameter or as another column.
fn check_columns(request: &Request, parameters: &[Parameter], place: &Place) -> Result<()> {
    let (usual, names) = (
        Request {
            steady: request.steady,
            ..Request::default()
        }
        .names(),
        request.names(),
    );
    let is_taken = |name: &&String| {
        let is_other = parameters.iter().any(|parameter| parameter.name == **name)
            || COLUMNS.contains(&name.as_str())
            || name.starts_with("run_");
        names.iter().filter(|other| other == name).count() > 1
            || (is_other && !usual.contains(name))
    };
    names.iter().find(is_taken).map_or(Ok(()), |name| {
        Err(place.error(format!(
            "this makes a column `{name}`, and that name is taken; rename one of the two"
        )))
    })
}

impl Output {
    /// Adds what the file asks for to `request`.
    pub fn read(
        file: &Section,
        mut request: Request,
        parameters: &[Parameter],
    ) -> Result<(Self, Request)> {
        let mut output = Self::default();
        for entry in file.or_default("integrals", Item::entries)? {
            request.integrals.push(check_name(entry, true)?.into());
            check_columns(&request, parameters, &entry.key_place)?;
            output.integrands.push(Expression::read(&entry.item)?);
        }
        let Some(section) = file.optional("output", |table| {
            table.section("[output]", &["extra", "picture", "animate"])
        })?
        else {
            return Ok((output, request));
        };
        for item in section.get("extra").map_or(&[][..], Item::items) {
            let is_budget = item.choice(&[("budget", true), ("condition", false)])?;
            *if is_budget {
                &mut request.budget
            } else {
                &mut request.condition
            } = true;
            check_columns(&request, parameters, &item.place)?;
        }
        let pictures = [
            ("speed", Picture::Speed),
            ("vorticity", Picture::Vorticity),
            ("pressure", Picture::Pressure),
            ("error", Picture::Error),
        ];
        output.picture = section.or_default("picture", |item| match item.choice(&pictures)? {
            Picture::Error if request.truth == Truth::Unknown => Err(item.place.error(
                "there is no error to show: that needs a manufactured forcing, or `exact = true`",
            )),
            picture => Ok(picture),
        })?;
        output.animate = section.or_default("animate", |item| match item.flag()? {
            true if request.steady => {
                Err(item.place.error("a steady problem has no motion to film"))
            }
            animate => Ok(animate),
        })?;
        Ok((output, request))
    }

    /// Has the finest run keep its frames, if there is to be a film.
    pub fn ask_for_film(&self, runs: &mut [Run]) {
        let problems = runs.iter_mut().filter_map(|run| match &mut run.task {
            Task::BuiltIn(problem) => Some(problem),
            Task::Command(_) => None,
        });
        let finest = problems.max_by_key(|problem| {
            (
                problem.grid.level,
                problem.settings.element.degree(),
                problem.settings.steps,
            )
        });
        finest
            .into_iter()
            .filter(|_| self.animate)
            .for_each(|problem| problem.frames = FRAMES);
    }
}
