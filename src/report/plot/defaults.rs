//! The plots of a study whose file asks for none.

use crate::report::Findings;
use crate::study::{Label, Plot};
use crate::verify::quantities;
use tracelab_base::role::Role;
use tracelab_tracefem::{LOSSES, Request};

/// Curves in one plot, past which each measure gets a plot of its own.
const CROWD: usize = 8;

/// Guides in one plot.
const MOST_GUIDES: usize = 3;

fn plot(findings: &Findings, x: &str, y: &[&str]) -> Plot {
    let is_parameter = findings.results.parameters.iter().any(|name| name == x);
    Plot {
        x: x.into(),
        y: y.iter().map(|&name| name.into()).collect(),
        in_time: x == "t" && !is_parameter,
        ..Plot::default()
    }
}

/// The whole orders nearest to those that were found for `errors`.
fn guides(findings: &Findings, errors: &[&str]) -> Vec<f64> {
    let rates = findings
        .rates
        .rates
        .iter()
        .filter(|rate| errors.contains(&rate.quantity.as_str()));
    let mut guides: Vec<_> = rates
        .filter_map(|rate| rate.estimate.order)
        .map(f64::round)
        .collect();
    guides.retain(|&order| order >= 1.0);
    guides.sort_by(f64::total_cmp);
    guides.dedup();
    guides.truncate(MOST_GUIDES);
    guides
}

/// The errors and the values against the parameter `x`, which may be one that `refines`.
fn sweep_plots(findings: &Findings, x: &str, refines: bool, errors: &[&str]) -> Vec<Plot> {
    let results = &findings.results;
    let rows = results.all_rows();
    let groups = results.groups(&rows, &results.varying(&rows, &[x])).len();
    let together = if groups * errors.len() > CROWD {
        1
    } else {
        CROWD
    };
    let mut plots = Vec::new();
    for y in errors.chunks(together) {
        let guides = if refines {
            guides(findings, y)
        } else {
            Vec::new()
        };
        plots.push(Plot {
            guides,
            ..plot(findings, x, y)
        });
    }
    for value in findings.study.analysis.values.iter().flatten() {
        plots.push(plot(findings, x, &[value]));
    }
    plots
}

/// The user's integrals, and a program's curves.
fn other_curves<'a>(findings: &'a Findings) -> Vec<&'a str> {
    let results = &findings.results;
    let mut names = Vec::new();
    // Only finished runs list their curves, and all may have failed.
    let asked = findings.study.request.iter().flat_map(|request| {
        let probes = request.probes.iter().map(|probe| &probe.name);
        request.integrals.iter().chain(probes)
    });
    let derived = findings.study.runs[0]
        .curves
        .iter()
        .map(|curve| &curve.name);
    for name in results
        .curves
        .iter()
        .flatten()
        .chain(asked)
        .chain(derived)
        .map(String::as_str)
    {
        let is_ours = ["t", "step"].contains(&name) || (results.built_in && name == "energy");
        let is_result = !matches!(results.role(name), Some(Role::Cost | Role::Size));
        if is_result && !is_ours && !names.contains(&name) {
            names.push(name);
        }
    }
    names.truncate(CROWD);
    names
}

fn time_plots(findings: &Findings, has_sweep: bool, has_errors: bool) -> Vec<Plot> {
    let results = &findings.results;
    let curves = findings.study.request.iter().flat_map(Request::curves);
    let errors = curves.filter(|curve| curve.has_values && curve.role == Role::Error);
    let errors: Vec<_> = errors.filter_map(|curve| curve.name).collect();
    let mut plots = Vec::new();
    if !has_sweep && !errors.is_empty() {
        plots.push(plot(
            findings,
            "t",
            &Vec::from_iter(errors.iter().map(String::as_str)),
        ));
    }
    let has_error_plots = has_sweep && has_errors;
    if results.built_in
        && results.runs.has("energy_end")
        && (!has_error_plots || results.series.has("energy_exact"))
    {
        plots.push(plot(findings, "t", &["energy"]));
    }
    plots.extend(
        other_curves(findings)
            .into_iter()
            .map(|name| plot(findings, "t", &[name])),
    );
    plots
}

/// The parameter that runs are drawn against: that which refines, or else any that varies.
pub fn sweep_parameter<'a>(findings: &'a Findings) -> Option<&'a str> {
    let results = &findings.results;
    let varying = results.varying(&results.all_rows(), &[]);
    let along = findings.rates.axis.as_ref().map(|axis| axis.along.as_str());
    let refined = along.filter(|along| varying.contains(along));
    let numeric = varying.iter().find(|name| results.runs.is_numeric(name));
    let other = numeric.or(varying.first()).copied();
    // A program's single run is still a point, against any parameter.
    let any = results.parameters.first().filter(|_| !results.built_in);
    refined.or(other).or(any.map(String::as_str))
}

pub fn default_plots(findings: &Findings) -> Vec<Plot> {
    let results = &findings.results;
    let errors = quantities(results, &findings.study.analysis).errors;
    let x = sweep_parameter(findings);

    let mut plots = Vec::new();
    if let Some(x) = x {
        let refines = findings
            .rates
            .axis
            .as_ref()
            .is_some_and(|axis| axis.along == x);
        plots = sweep_plots(findings, x, refines, &errors);
    }
    let request = findings.study.request.as_ref();
    if request.is_some_and(|request| request.budget) {
        let measured = results.measured().map(|column| column.name.as_str());
        let losses: Vec<_> = measured.filter(|name| LOSSES.contains(name)).collect();
        let lines = plot(findings, x.unwrap_or("level"), &losses);
        plots.push(Plot {
            bars: true,
            y_label: Some(Label::plain("energy lost")),
            ..lines
        });
    }
    if request.is_none_or(|request| !request.steady) {
        plots.extend(time_plots(findings, x.is_some(), !errors.is_empty()));
    }
    plots
}
