//! The plots of a study whose file asks for none.

use crate::experiment::Plot;
use crate::flow::{LOSSES, Request};
use crate::input::Role;
use crate::report::Findings;
use crate::verify::quantities;

/// Curves in one plot, past which each measure gets a plot of its own.
const CROWD: usize = 8;

/// The measures against what is refined or else swept, and the energy against time where there
/// is no exact solution to have errors.
pub fn default_plots(findings: &Findings) -> Vec<Plot> {
    let (results, rates, rows) = (
        &findings.results,
        &findings.rates,
        findings.results.all_rows(),
    );
    let errors: Vec<_> = quantities(results, &findings.study.analysis)
        .into_iter()
        .filter(|quantity| !quantity.1)
        .map(|quantity| quantity.0)
        .collect();
    let values = findings
        .study
        .analysis
        .values
        .iter()
        .flatten()
        .map(String::as_str);
    let varying = results.varying(&rows, &[]);
    let refined = rates
        .axis
        .as_ref()
        .map(|axis| axis.along.as_str())
        .filter(|along| varying.contains(along));
    let other = varying
        .iter()
        .copied()
        .min_by_key(|name| !results.runs.is_numeric(name));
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
        in_time: x == "t" && !results.parameters.iter().any(|name| name == x),
        ..Plot::default()
    };
    if let Some(x) = x {
        let groups = results.groups(&rows, &results.varying(&rows, &[x])).len();
        for y in errors.chunks(if groups * errors.len() > CROWD {
            1
        } else {
            CROWD
        }) {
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
            plots.push(Plot {
                guides,
                ..plot(x, y)
            });
        }
        plots.extend(values.map(|value| plot(x, &[value])));
    }
    let (request, series) = (findings.study.request.as_ref(), &results.series);
    if request.is_some_and(|request| request.budget) {
        let losses: Vec<_> = results
            .measured
            .iter()
            .map(|column| column.name.as_str())
            .filter(|name| LOSSES.contains(name))
            .collect();
        plots.push(Plot {
            bars: true,
            y_label: Some("energy lost".into()),
            ..plot(x.unwrap_or("level"), &losses)
        });
    }
    if request.is_some_and(|request| request.steady) {
        return plots;
    }
    let curves: Vec<_> = request
        .into_iter()
        .flat_map(Request::curves)
        .filter(|curve| curve.has_values)
        .collect();
    let step_errors: Vec<_> = curves
        .iter()
        .filter(|curve| curve.role == Role::Error)
        .filter_map(|curve| curve.name.as_deref())
        .collect();
    if x.is_none() && !step_errors.is_empty() {
        plots.push(plot("t", &step_errors));
    }
    if results.built_in && (x.is_none() || errors.is_empty() || series.has("energy_exact")) {
        plots.push(plot("t", &["energy"]));
    }
    // The user's integrals, and a program's curves.
    let mut others: Vec<_> = results
        .curves
        .iter()
        .flatten()
        .map(String::as_str)
        .collect();
    let mut seen = vec!["t", "step", if results.built_in { "energy" } else { "" }];
    others.retain(|name| {
        !matches!(results.role(name), Role::Cost | Role::Size) && !seen.contains(name) && {
            seen.push(name);
            true
        }
    });
    plots.extend(
        others
            .into_iter()
            .take(CROWD)
            .map(|name| plot("t", &[name])),
    );
    plots
}
