//! For `[difference]`: the run that each run is compared with.

use super::Run;
use crate::error::Result;
use crate::flow::Problem;
use crate::input::Place;

/// End times this close, relative to their size, are one time.
const SAME_END: f64 = 1e-8;

fn are_comparable(coarse: &Problem, fine: &Problem, along: &str) -> bool {
    let end = |problem: &Problem| problem.settings.dt * problem.settings.steps as f64;
    let end_together = (end(coarse) - end(fine)).abs() <= SAME_END * end(coarse);
    let meshes_nest = coarse.grid == fine.grid || along == "level";
    let have_one_element = coarse.settings.element == fine.settings.element;
    coarse.shares_surface_with(fine) && meshes_nest && have_one_element && end_together
}

/// For each run, the next finer one `along` a parameter, all else that is swept being equal. Finer
/// means smaller, as for `dt`, but for `level`. `place` is that of the table.
pub fn neighbours(
    runs: &[Run],
    along: &str,
    swept: &[String],
    place: &Place,
) -> Result<Vec<Option<usize>>> {
    let refusal = || {
        place.error(format!(
            "a difference needs runs of the built-in solver on one surface and to one end time, \
             along `level` or a number that leaves the mesh alone; `{along}` does not give that"
        ))
    };
    let sign = if along == "level" { -1.0 } else { 1.0 };
    let size_of = |run: &Run| Some(sign * run.given(along)?.number()?);
    let sizes: Vec<f64> = runs
        .iter()
        .map(size_of)
        .collect::<Option<_>>()
        .ok_or_else(refusal)?;
    let is_held_equal = |name: &str| name != along && swept.iter().any(|swept| swept == name);
    let are_alike = |a: &Run, b: &Run| {
        (0..a.settings.len()).all(|k| a.settings[k] == b.settings[k] || !is_held_equal(a.name(k)))
    };

    let mut neighbours = Vec::new();
    for (run, &size) in runs.iter().zip(&sizes) {
        let problem = run.problem().ok_or_else(refusal)?;
        let finer = (0..runs.len()).filter(|&k| are_alike(run, &runs[k]) && sizes[k] < size);
        let next = finer.reduce(|best, k| if sizes[k] > sizes[best] { k } else { best });
        let next_problem = next.and_then(|k| runs[k].problem());
        if next_problem.is_some_and(|fine| !are_comparable(problem, fine, along)) {
            return Err(refusal());
        }
        neighbours.push(next);
    }
    Ok(neighbours)
}
