//! A study's problem as source code, for someone else's solver.

use crate::study::{Run, Study};
use tracelab_base::error::{Error, Result};
use tracelab_base::files::shell_word;
use tracelab_base::value::{Value, plain};
use tracelab_formula::removable_singularity::STEP;
use tracelab_formula::{Expr, Graph, Language, Module, Routine, Tensor, Var};
use tracelab_tracefem::geometry::RemovableSingularities;
use tracelab_tracefem::{ExactSolution, Fields, Forcing, Form, Problem};

/// A longer prefix would leave no room for a name in Fortran.
const LONGEST_PREFIX: usize = 24;

/// Text as one quoted line of ASCII and letters, which cannot end or continue a comment.
fn quoted(text: &str) -> String {
    format!("{text:?}").replace("*/", "*\\/")
}

/// x − φ ∇φ / |∇φ|²
fn newton_step(graph: &mut Graph, level_set: Expr) -> Tensor {
    let point = Tensor::vector(&Var::SPACE.map(|axis| graph.var(axis)));
    let gradient = Tensor::vector(&graph.gradient(level_set));
    let slope = graph.inner(&gradient, &gradient);
    let length = graph.div(level_set, slope);
    let step = graph.multiple(length, &gradient);
    graph.difference(&point, &step)
}

/// `h` is the mesh size that a stand-in's distance goes by.
fn flow_routines(problem: &Problem, fields: &mut Fields, h: f64) -> Vec<Routine<'static>> {
    const ARGUMENTS: &[&str] = &["x", "y", "z", "t"];
    let singularities = RemovableSingularities::new(h);
    let routine = |name: &str, about: &str, value| Routine {
        name: name.into(),
        about: about.into(),
        arguments: ARGUMENTS,
        value,
        stand_in: Some(singularities.on_surface),
    };
    let step = newton_step(&mut fields.graph, problem.level_set);
    let velocity_is = match problem.request.truth {
        ExactSolution::Unknown => "The velocity u at t = 0; later it is not a solution.",
        _ => "The exact velocity u.",
    };
    let pressure_is = match problem.request.truth {
        ExactSolution::Whole => "The exact pressure p, up to a constant.",
        _ => "The file's pressure, which is not a solution.",
    };
    let level_set = routine(
        "level_set",
        "Zero on the surface.",
        problem.level_set.into(),
    );
    let of_level_set = if problem.request.moving {
        ARGUMENTS
    } else {
        &ARGUMENTS[..3]
    };
    let mut routines = vec![
        Routine {
            stand_in: None,
            ..routine(
                STEP,
                "One step of Newton's method towards the surface.",
                step,
            )
        },
        Routine {
            arguments: of_level_set,
            stand_in: Some(singularities.level_set),
            ..level_set
        },
        routine("velocity", velocity_is, Tensor::vector(&fields.velocity)),
        routine("pressure", pressure_is, problem.pressure.into()),
        routine("forcing", "The force f.", Tensor::vector(&fields.force)),
        routine("source", "The source g.", fields.source.into()),
    ];
    if !problem.request.has_flow {
        routines.truncate(2);
    }
    for (k, (requested, scalar)) in problem
        .request
        .scalars
        .iter()
        .zip(&problem.equations.scalars)
        .enumerate()
    {
        let about = if requested.has_exact {
            "The exact value of this scalar."
        } else {
            "This scalar at t = 0."
        };
        routines.extend(
            scalar
                .exact
                .or(scalar.start)
                .map(|value| routine(&requested.name, about, value.into())),
        );
        let about = "What is added to the right side of this scalar's equation.";
        routines.push(routine(
            &format!("{}_forcing", requested.name),
            about,
            fields.scalar_forcings[k].into(),
        ));
    }
    if problem.request.moving {
        routines.push(routine(
            "normal_speed",
            "The speed w, outwards.",
            fields.speed.into(),
        ));
    }
    routines
}

fn flow_header(study: &Study, problem: &Problem) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let name = quoted(&study.name);
    let title = quoted(&study.title);
    if !problem.request.has_flow {
        return format!(
            "Scalars on a closed surface G, exported by tracelab {version}.\n\nStudy {name}: {title}\n\n\
            Their equations are those of the study's file, on G = {{level_set = 0}}.\n\
            The functions hold on G only: off it, evaluate them at the closest point.\n\n\
            Parameters, whose values are written into the code:"
        );
    }
    let coupled = match problem.equations.act_on_flow() {
        true => {
            "\nThe study's own `force` is added to f, and its `viscosity` \
                 stands inside div_G, for nu."
        }
        false => "",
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
    let left_out = if inertia.is_empty() {
        " - (grad_G u) u"
    } else {
        ""
    };
    let equations = match problem.request.moving {
        false => format!("{rate}{inertia}alpha u - nu P div_G E(u) + grad_G p = f,    div_G u = g"),
        true => format!(
            "P (dU/dt + (grad U) U - nu div_G E(U) + grad_G p){left_out} + alpha u = f,\n    \
             div_G U = g,    U = u + w n"
        ),
    };
    let origin = match problem.forcing {
        Forcing::Manufactured => "derived so that u and p solve",
        Forcing::Given(_) => "the file's own, in",
    };
    let reaction = problem.settings.reaction;
    let mut problems = study.runs.iter().filter_map(Run::problem);
    let is_swept = problems.any(|other| other.settings.reaction != reaction);
    let alpha = if is_swept {
        "swept".into()
    } else {
        plain(reaction)
    };
    format!(
        "A problem on a closed surface G, exported by tracelab {version}.

Study {name}: {title}

On G = {{level_set = 0}}, with unit normal n and P = I - n n^T, f and g are {origin}

    {equations}

where grad_G u = P (grad u) P with (grad u)_ab = du_a/dx_b, E(u) is its symmetric part,
div_G u is its trace, and the divergence of a tensor goes row by row. The viscous term has
no factor 2. u and f are tangential, and p is the pressure itself, not Bernoulli's.
The functions hold on G only: off it, evaluate them at the closest point.{coupled}

Parameters, whose values are written into the code:
    alpha = {alpha}"
    )
}

/// A line for each parameter that all `runs` share.
fn shared_parameters(runs: &[&Run]) -> Vec<String> {
    let mut lines = Vec::new();
    for (k, parameter @ (name, value)) in runs[0].parameters.iter().enumerate() {
        if runs.iter().all(|run| run.parameters[k] == *parameter) {
            let shown = match value {
                Value::Number(number) => plain(*number),
                other => quoted(&other.to_string()),
            };
            lines.push(format!("    {name} = {shown}"));
        }
    }
    lines
}

/// The code for one run, with `more` lines of header after its own.
fn code(study: &Study, run: &Run, more: &[String], language: Language, prefix: &str) -> String {
    let mut fields;
    let mut module = match (&run.equation, run.problem()) {
        (_, Some(problem)) => {
            fields = Fields::new(problem);
            // The forms of one flow have one code, so the header is not compared.
            let header = if more.is_empty() {
                String::new()
            } else {
                flow_header(study, problem)
            };
            // The finest mesh of all runs, so that one code serves them all.
            let sizes = study
                .runs
                .iter()
                .filter_map(Run::problem)
                .map(|problem| problem.grid.h());
            let routines = flow_routines(problem, &mut fields, sizes.fold(f64::INFINITY, f64::min));
            Module {
                header: header.lines().map(String::from).collect(),
                graph: &fields.graph,
                routines,
            }
        }
        (Some(equation), None) => equation.module(),
        (None, None) => unreachable!("only runs with a problem are exported"),
    };
    module.header.extend_from_slice(more);
    module.print(language, prefix)
}

fn check_prefix(prefix: &str) -> Result<()> {
    let has_plain_letters = prefix
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || c == '_');
    let starts_well = prefix
        .chars()
        .next()
        .is_none_or(|c| c.is_ascii_alphabetic());
    if has_plain_letters && starts_well && prefix.len() <= LONGEST_PREFIX {
        return Ok(());
    }
    Err(Error::input(format!(
        "--prefix must be up to {LONGEST_PREFIX} ASCII letters, digits and _, \
         and start with a letter; it is {prefix:?}"
    )))
}

/// All the study's runs must have the same formulas.
pub fn export(study: &Study, language: Language, prefix: &str) -> Result<String> {
    check_prefix(prefix)?;
    if !study.shapes.is_empty() {
        return Err(Error::input(format!(
            "{} has a shape, which is numbers on a lattice and no formula, so it cannot be exported",
            study.name
        )));
    }
    let has_problem = |run: &&Run| run.problem().is_some() || run.equation.is_some();
    let runs: Vec<_> = study.runs.iter().filter(has_problem).collect();
    let name = &study.name;
    let Some(&first) = runs.first() else {
        return Err(Error::input(format!(
            "{name} has no run of the built-in solver and no [manufactured], \
             so it has no problem to export"
        )));
    };
    let functions = |run: &Run| code(study, run, &[], language, prefix);
    let expected = functions(first);
    // The last parameter changes fastest, so the first run that differs does so in as few as may
    // be.
    if let Some(other) = runs[1..].iter().find(|run| functions(run) != expected) {
        let differing =
            (0..first.settings.len()).filter(|&k| first.settings[k] != other.settings[k]);
        let assignment = |k| shell_word(&format!("{}={}", first.name(k), first.settings[k]));
        let flags: Vec<_> = differing
            .map(|k| format!("--set {}", assignment(k)))
            .collect();
        return Err(Error::input(format!(
            "the formulas depend on a parameter that {name} sweeps; fix it, as with {}",
            flags.join(" ")
        )));
    }
    Ok(code(
        study,
        first,
        &shared_parameters(&runs),
        language,
        prefix,
    ))
}
