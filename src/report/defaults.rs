//! The plots of a study whose file asks for none.

use super::Findings;
use crate::experiment::Plot;
use crate::verify::quantities;

/// Curves in one plot, past which each measure gets a plot of its own.
const CROWD: usize = 8;

/// The measures against what is refined or else swept, and the energy against time where there
/// is no exact solution to have errors.
pub fn default_plots(findings: &Findings) -> Vec<Plot> {
    let (results, rates, rows) = (&findings.results, &findings.rates, findings.results.all_rows());
    let errors: Vec<_> = quantities(results, &findings.study.analysis)
        .into_iter()
        .filter(|quantity| !quantity.1)
        .map(|quantity| quantity.0)
        .collect();
    let values = findings.study.analysis.values.iter().flatten().map(String::as_str);
    let varying = results.varying(&rows, &[]);
    let refined =
        rates.axis.as_ref().map(|axis| axis.along.as_str()).filter(|along| varying.contains(along));
    let other = varying.iter().copied().min_by_key(|name| !results.runs.is_numeric(name));
    // A program's single run is still a point, against any parameter.
    let x = refined.or(other).or(results
        .parameters
        .first()
        .map(String::as_str)
        .filter(|_| !results.built_in));

    let mut plots = Vec::new();
    let plot = |x: &str, y: &[&str]| Plot {
        x: x.into(),
        y: y.iter().map(|&name| name.into()).collect(),
        in_time: x == "t" && results.built_in,
        ..Plot::default()
    };
    if let Some(x) = x {
        let groups = results.groups(&rows, &results.varying(&rows, &[x])).len();
        for y in errors.chunks(if groups * errors.len() > CROWD { 1 } else { CROWD }) {
            // Guides at the whole orders nearest to those that were found.
            let orders = rates
                .rates
                .iter()
                .filter(|rate| refined.is_some() && y.contains(&rate.quantity.as_str()));
            let mut guides: Vec<_> = orders
                .filter_map(|rate| rate.estimate.order)
                .map(f64::round)
                .filter(|&order| order >= 1.0)
                .collect();
            guides.sort_by(f64::total_cmp);
            guides.dedup();
            guides.truncate(3);
            plots.push(Plot { guides, ..plot(x, y) });
        }
        plots.extend(values.map(|value| plot(x, &[value])));
    }
    if results.built_in && x.is_none() && results.series.is_numeric("velocity_l2") {
        plots.push(plot("t", &crate::flow::STEP_ERRORS));
    }
    if results.built_in && (x.is_none() || errors.is_empty() || results.series.has("energy_exact"))
    {
        plots.push(plot("t", &["energy"]));
    }
    plots
}
