//! A study's problem as source code, for someone else's solver.

use crate::error::{Error, Result};
use crate::experiment::{Run, Study};
use crate::flow::{Fields, Forcing, Form, Problem, Truth};
use crate::formula::{Code, Expr, Graph, Language};
use crate::input::plain;

/// Text as one quoted line of ASCII and letters, which cannot end or continue a comment.
fn quoted(text: &str) -> String {
    format!("{text:?}").replace("*/", "*\\/")
}

fn function(
    graph: &Graph,
    language: Language,
    name: &str,
    about: &str,
    results: &[Expr],
) -> String {
    let variables = if name == "level_set" {
        &["x", "y", "z"][..]
    } else {
        &["x", "y", "z", "t"]
    };
    let listed = |each: &dyn Fn(&str) -> String| {
        Vec::from_iter(variables.iter().map(|variable| each(variable))).join(", ")
    };
    let Code { steps, results } = graph.code(results, language);
    let mut lines = Vec::new();
    if language == Language::Python {
        lines.push(format!(
            "def {name}({}) -> Any:\n    \"\"\"{about}\"\"\"",
            listed(&|variable| format!("{variable}: Any"))
        ));
        lines.push(format!(
            "zero = 0.0 * ({})  # gives each result the shape of the arguments",
            variables.join(" + ")
        ));
        lines.extend(
            steps
                .iter()
                .map(|(name, value)| format!("{name} = {value}")),
        );
        let results: Vec<_> = results
            .iter()
            .map(|result| format!("{result} + zero"))
            .collect();
        lines.push(if let [only] = &results[..] {
            format!("return {only}")
        } else {
            format!("return (\n        {},\n    )", results.join(",\n        "))
        });
        return format!("\n\n{}\n", lines.join("\n    "));
    }
    let (kind, out) = if results.len() == 1 {
        ("double", "")
    } else {
        ("void", ", double out[3]")
    };
    lines.push(format!(
        "// {about}\n{kind} {name}({}{out}) {{",
        listed(&|variable| format!("double {variable}"))
    ));
    lines.push(listed(&|variable| format!("(void){variable}")) + ";");
    lines.extend(
        steps
            .iter()
            .map(|(name, value)| format!("const double {name} = {value};")),
    );
    lines.extend(results.iter().enumerate().map(|(k, result)| {
        if out.is_empty() {
            format!("return {result};")
        } else {
            format!("out[{k}] = {result};")
        }
    }));
    format!("\n{}\n}}\n", lines.join("\n    "))
}

fn functions(problem: &Problem, language: Language) -> String {
    let Fields {
        mut graph,
        velocity,
        load,
        ..
    } = Fields::new(problem);
    let source = graph.scale(-1.0, load[3]);
    let velocity_is = if problem.request.truth == Truth::Unknown {
        "The velocity u at t = 0; later it is not a solution."
    } else {
        "The exact velocity u."
    };
    let pressure_is = if problem.request.truth == Truth::Whole {
        "The exact pressure p, up to a constant."
    } else {
        "The file's pressure, which is not a solution."
    };
    let all = [
        (
            "level_set",
            "Zero on the surface.",
            &[problem.level_set][..],
        ),
        ("velocity", velocity_is, &velocity),
        ("pressure", pressure_is, &[problem.pressure]),
        ("forcing", "The force f.", &load[..3]),
        ("source", "The source g.", &[source]),
    ];
    all.map(|(name, about, results)| function(&graph, language, name, about, results))
        .concat()
}

fn header(study: &Study, runs: &[(&Run, &Problem)]) -> Vec<String> {
    let (first, problem) = runs[0];
    let shared = first
        .parameters
        .iter()
        .enumerate()
        .filter(|(k, own)| runs.iter().all(|run| run.0.parameters[*k] == **own));
    let value = |value: &crate::input::Value| {
        value
            .number()
            .map_or_else(|| quoted(&value.to_string()), plain)
    };
    let rate = if problem.request.steady {
        ""
    } else {
        "du/dt + "
    };
    let inertia = if problem.settings.form == Form::None {
        ""
    } else {
        "(grad_G u) u + "
    };
    let origin = if matches!(problem.forcing, Forcing::Manufactured) {
        "derived so that u and p solve"
    } else {
        "the file's own, in"
    };
    let text = format!(
        "A problem on a closed surface G, exported by tracelab {}.

Study {}: {}

On G = {{level_set = 0}}, with unit normal n and P = I - n n^T, f and g are {origin}

    {rate}{inertia}alpha u - nu P div_G E(u) + grad_G p = f,    div_G u = g

where grad_G u = P (grad u) P with (grad u)_ab = du_a/dx_b, E(u) is its symmetric part,
div_G u is its trace, and the divergence of a tensor goes row by row. The viscous term has
no factor 2. u and f are tangential, and p is the pressure itself, not Bernoulli's.
The functions hold on G only: off it, evaluate them at the closest point.

Parameters, whose values are written into the code:
    alpha = {}",
        env!("CARGO_PKG_VERSION"),
        quoted(&study.name),
        quoted(&study.title),
        if runs
            .iter()
            .all(|run| run.1.settings.reaction == problem.settings.reaction)
        {
            plain(problem.settings.reaction)
        } else {
            "swept".into()
        },
    );
    text.lines()
        .map(String::from)
        .chain(shared.map(|(_, (name, own))| format!("    {name} = {}", value(own))))
        .collect()
}

/// All the study's runs must have the same formulas.
pub fn export(study: &Study, language: Language) -> Result<String> {
    let runs: Vec<_> = study
        .runs
        .iter()
        .filter_map(|run| Some((run, run.problem()?)))
        .collect();
    let Some(&(first, problem)) = runs.first() else {
        return Err(Error::input(format!(
            "{} has no run of the built-in solver, so it has no problem to export",
            study.name
        )));
    };
    let code = functions(problem, language);
    // The last parameter changes fastest, so the first run that differs does so in as few as may be.
    if let Some((other, _)) = runs.iter().find(|run| functions(run.1, language) != code) {
        let differs = |k: &usize| first.settings[*k] != other.settings[*k];
        let flags = (0..first.settings.len()).filter(differs).map(|k| {
            format!(
                "--set {}",
                crate::files::shell_word(&format!(
                    "{}={}",
                    first.parameters[k].0, first.settings[k]
                ))
            )
        });
        return Err(Error::input(format!(
            "the formulas depend on a parameter that {} sweeps; fix it, as with {}",
            study.name,
            Vec::from_iter(flags).join(" ")
        )));
    }
    let (comment, imports) = if language == Language::Python {
        ("#", "from typing import Any\n\nimport numpy as np")
    } else {
        ("//", "#include <math.h>")
    };
    let header: String = header(study, &runs)
        .iter()
        .map(|line| format!("{comment} {line}").trim_end().to_string() + "\n")
        .collect();
    Ok(format!("{header}\n{imports}\n{code}"))
}
