//! For `[difference]`: the run that each run is compared with.

use super::Run;
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_tables::Resolution;
use tracelab_tracefem::Problem;

/// End times this close, relative to their size, are one time.
const SAME_END: f64 = 1e-8;

fn are_comparable(coarse: &Problem, fine: &Problem, along: &str) -> bool {
    let end = |problem: &Problem| problem.settings.dt * problem.settings.steps as f64;
    let end_together = (end(coarse) - end(fine)).abs() <= SAME_END * end(coarse);
    let meshes_nest = coarse.grid == fine.grid || along == "level";
    let have_one_element = coarse.settings.element == fine.settings.element;
    coarse.shares_surface_with(fine) && meshes_nest && have_one_element && end_together
}

/// The runs that are compared: along one parameter, all else that is swept being equal.
pub struct Ladder<'a> {
    pub along: &'a str,
    pub swept: &'a [String],
    /// Whether they are a program's, which writes its meshes.
    pub is_of_meshes: bool,
    /// What the file says that the parameter is.
    pub resolution: Option<Resolution>,
}

impl Ladder<'_> {
    /// Whether a larger value is finer. With no telling name, whole numbers that rise are counts.
    fn rises(&self, values: &[f64]) -> bool {
        let are_counts = values.iter().all(|value| value.fract() == 0.0)
            && values[0] <= values[values.len() - 1];
        match self.resolution.or(Resolution::named(self.along)) {
            _ if !self.is_of_meshes => self.along == "level",
            Some(resolution) => resolution != Resolution::Size,
            None => are_counts,
        }
    }

    /// For each run, the next finer one. `place` is that of the table.
    pub fn neighbours(&self, runs: &[Run], place: &Place) -> Result<Vec<Option<usize>>> {
        let Self { along, swept, .. } = *self;
        let refusal = || {
            place.error(format!(
                "a difference needs a program's mesh files, or runs of the built-in solver on one \
                 surface and to one end time, along `level` or a number that leaves the mesh \
                 alone; `{along}` does not give that"
            ))
        };
        let values: Option<Vec<_>> = runs.iter().map(|run| run.given(along)?.number()).collect();
        let values = values.ok_or_else(refusal)?;
        let sign = if self.rises(&values) { -1.0 } else { 1.0 };
        let sizes: Vec<_> = values.iter().map(|value| sign * value).collect();
        let is_held_equal = |name: &str| name != along && swept.iter().any(|swept| swept == name);
        let are_alike = |a: &Run, b: &Run| {
            (0..a.settings.len())
                .all(|k| a.settings[k] == b.settings[k] || !is_held_equal(a.name(k)))
        };

        let mut neighbours = Vec::new();
        for (run, &size) in runs.iter().zip(&sizes) {
            let finer = (0..runs.len()).filter(|&k| are_alike(run, &runs[k]) && sizes[k] < size);
            let next = finer.reduce(|best, k| if sizes[k] > sizes[best] { k } else { best });
            let problems = run.problem().zip(next.and_then(|k| runs[k].problem()));
            let is_unfit =
                problems.is_some_and(|(coarse, fine)| !are_comparable(coarse, fine, along));
            if is_unfit || (run.problem().is_none() && !self.is_of_meshes) {
                return Err(refusal());
            }
            neighbours.push(next);
        }
        Ok(neighbours)
    }
}
