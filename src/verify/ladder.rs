//! Whether the runs of a fit differ only in their resolution, as an order takes for granted.

use super::Rate;
use crate::run::Results;
use crate::study::Analysis;
use tracelab_base::value::rounded;
use tracelab_tables::familiarity;

/// Why the runs behind `rate` do not measure a convergence, if their fields show that.
pub fn ladder_fault(rate: &Rate, results: &Results, analysis: &Analysis) -> Option<String> {
    let axis = &rate.axis;
    let is_measured =
        ["h", "dx"].contains(&axis.column.as_str()) && !results.parameters.contains(&axis.column);
    // A parameter of the user's own may be meant to change the domain, as a far boundary's distance is.
    if !is_measured && familiarity(&axis.along).is_none() {
        return None;
    }
    rate.rows.windows(2).find_map(|pair| {
        let (coarse, fine) = results.domains[pair[0]].zip(results.domains[pair[1]])?;
        let are_subtracted = rate.quantity.ends_with("_difference");
        let why = if let Some(how) = coarse.difference_from(&fine) {
            format!("are of different domains: {how}; a parallel run must write all of its pieces")
        } else if let Some(times) = coarse.times_apart(&fine).filter(|_| are_subtracted) {
            let [one, other] = times.map(|t| rounded(t, 8));
            format!("are of different times, {one} and {other}; `end_time` in [solver] names one")
        } else if is_measured && analysis.x.is_none() {
            let how = coarse.uneven_refinement_to(&fine)?;
            let along = &axis.along;
            format!(
                "are not refined alike in each direction: {how}; if `{along}` measures the \
                 direction that counts, give x = \"{along}\" in [rates]"
            )
        } else {
            return None;
        };
        let [one, other] = [pair[0], pair[1]].map(|row| results.label(row));
        Some(format!("the fields of {one} and of {other} {why}"))
    })
}
