//! Gives each `[[picture]]` its run, its steps and its formula.

use super::run::fineness;
use super::{Recipe, Run};
use crate::study::document::Definitions;
use crate::study::sections::picture::{PanelFigure, Viewpoint};
use crate::study::sections::selection::Selection;
use tracelab_base::error::Result;
use tracelab_base::value::rounded;
use tracelab_formula::{Expr, Graph, Jet};
use tracelab_tracefem::{Camera, Problem};

#[derive(Debug, Clone)]
pub struct PictureRequest {
    pub panel_figure: PanelFigure,
    /// The run's number in the study, and the step of each panel.
    pub run: usize,
    pub steps: Vec<usize>,
    pub graph: Graph,
    pub formula: Expr,
    /// The numbers of the modes that the formula uses.
    pub modes: Vec<usize>,
}

/// The step nearest to each time. One past the end is refused, unless the run `may_be_short`.
fn steps(
    panel_figure: &PanelFigure,
    problem: &Problem,
    names: &Definitions,
    may_be_short: bool,
) -> Result<Vec<usize>> {
    let settings = &problem.settings;
    let mut steps = Vec::new();
    for time in &panel_figure.times {
        let step = (names.evaluate(time)? / settings.dt).round();
        if problem.request.steady || step < 0.0 || (step > settings.steps as f64 && !may_be_short) {
            let end = rounded(settings.time(settings.steps), 6);
            return Err(time
                .place
                .error(format!("the run has no such time: it ends at t = {end}")));
        }
        steps.push((step as usize).min(settings.steps));
    }
    steps.extend(panel_figure.times.is_empty().then_some(settings.steps));
    steps.dedup();
    Ok(steps)
}

fn check(picture_request: &PictureRequest, problem: &Problem) -> Result<()> {
    let PictureRequest {
        panel_figure,
        graph,
        formula,
        ..
    } = picture_request;
    if panel_figure.streamlines && !problem.request.has_flow {
        return Err(panel_figure.place.error("streamlines need a [flow]"));
    }
    if graph
        .givens_throughout(&[*formula])
        .into_iter()
        .filter_map(Jet::numbered)
        .any(|jet| jet.part == Jet::RATE)
    {
        return Err(panel_figure
            .of
            .place
            .error("a picture is of one step, so it cannot show a rate"));
    }
    for &step in picture_request
        .steps
        .iter()
        .filter(|_| panel_figure.view == Viewpoint::Map)
    {
        // A surface that cannot be meshed fails its run, which says why.
        if Camera::new(problem, step)
            .is_ok_and(|camera| !camera.is_star_shaped(problem.grid.center.into()))
        {
            return Err(panel_figure.place.error(
                "a map needs a surface that each ray from \
                 `center` meets once; give `view` two angles",
            ));
        }
    }
    Ok(())
}

impl Recipe<'_> {
    /// For the finest run that `panel_figure` selects, which then keeps the states that it needs. `runs` still
    /// holds those that are `skipped`. If `is_varied`, `--quick` or `--set` may have taken the run away.
    pub fn request_picture(
        &self,
        panel_figure: &PanelFigure,
        runs: &mut [Run],
        skipped: &[Selection],
        is_varied: bool,
    ) -> Result<Option<PictureRequest>> {
        let model = self.model.ok_or_else(|| {
            panel_figure
                .place
                .error("a picture is of the built-in solver's fields")
        })?;
        let is_made = |run: &Run| !skipped.iter().any(|selection| run.is_in(selection));
        let selected = (0..runs.len())
            .filter(|&k| is_made(&runs[k]) && runs[k].is_in(&panel_figure.selection));
        let finest = selected
            .filter_map(|k| Some((fineness(runs[k].problem()?), k)))
            .max();
        let Some((_, number)) = finest else {
            return if is_varied {
                Ok(None)
            } else {
                Err(panel_figure
                    .place
                    .error(format!("no run has {}", panel_figure.selection)))
            };
        };
        let run = runs[..number].iter().filter(|run| is_made(run)).count();
        let names = self.names_of(number)?;
        let problem = runs[number].problem_mut().expect("it was chosen for that");
        let (graph, formula) = model.shown(&panel_figure.of, problem, &names)?;
        let steps = steps(panel_figure, problem, &names, is_varied)?;
        let picture_request = PictureRequest {
            panel_figure: panel_figure.clone(),
            modes: model.modes_in(&panel_figure.of, &names)?,
            run,
            steps,
            graph,
            formula,
        };
        check(&picture_request, problem)?;
        problem.stills.extend(
            picture_request
                .steps
                .iter()
                .filter(|&&step| step < problem.settings.steps),
        );
        problem.stills.sort_unstable();
        problem.stills.dedup();
        Ok(Some(picture_request))
    }
}
