//! What the `reproduce` binary needs beyond the public API. It may change in any release.

mod compare;
mod diagnose;
mod errors;
mod git;
mod history;
mod rates;

pub use crate::report::{Format, ListFormat};
pub use crate::run::Slurm;
pub use crate::study::schema;
pub use compare::{CompareOptions, compare};
pub use diagnose::diagnose;
pub use errors::{FieldOptions, OrderBound, errors};
pub use history::history;
pub use rates::{Rated, rates};
pub use tracelab_fields::{Axis, Data, Norm, Norms};
pub use tracelab_formula::Language;
pub use tracelab_tables::classify::TableOptions;
pub use tracelab_tables::{Measuring, parse_number};

use crate::harness::{Harness, Mode};
use crate::study::{SOLVER_STARTER, STARTER, STARTER_PROGRAM, Study, Variant};
use crate::{report, run};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use tracelab_base::error::{Error, Result};
use tracelab_base::files;

pub use crate::report::AFTER_INTERRUPTION;

/// The release, and how far the compiler has optimised this build of it.
pub static VERSION: LazyLock<String> = LazyLock::new(|| {
    let (solver, harness) = (tracelab_tracefem::OPT_LEVEL, env!("HARNESS_OPT_LEVEL"));
    format!(
        "{}\nopt-level: solver {solver}, harness {harness}",
        env!("CARGO_PKG_VERSION")
    )
});

/// The studies that a command line asks for.
pub fn studies(
    names: &[String],
    variant: &Variant,
    mode: Mode,
    golden: Option<&Path>,
) -> Result<Vec<Study>> {
    match (mode, names) {
        (Mode::Gate, []) => Study::blessed_or_shipped(variant, golden),
        (_, []) => Study::shipped("all", variant),
        _ => Study::select(names, variant),
    }
}

/// Puts `error` in place of the verdicts that an earlier command on `names` has left.
pub fn record_refusal(
    harness: &Harness,
    names: &[String],
    variant: &Variant,
    error: &Error,
) -> Result<()> {
    let folders = Study::folders_of(names, variant, harness.golden.as_deref());
    report::write_refusal(&harness.out, &folders, error)
}

/// A warning if the command `name` hides the user's study of that name.
pub fn hidden_study(name: &str) -> Option<String> {
    let file = format!("{name}.toml");
    Path::new(&file).is_file().then(|| {
        format!(
            "warning: the name `{name}` is taken by a command; to run your file, \
            write: reproduce {file}"
        )
    })
}

/// The shipped studies, a line each.
pub fn list() -> Result<String> {
    let studies = Study::shipped("all", &Variant::default())?;
    let line = |study: &Study| {
        vec![
            study.name.clone(),
            format!("{:2} runs", study.runs.len()),
            study.title.clone(),
        ]
    };
    Ok(report::aligned(
        &studies.iter().map(line).collect::<Vec<_>>(),
        "",
    ))
}

/// Writes a file that does not exist yet.
fn create(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    let created = folder.and_then(|()| std::fs::File::create_new(path));
    let refusal = |error| Error::input(format!("cannot create {}: {error}", path.display()));
    let mut file = created.map_err(refusal)?;
    file.write_all(text.as_bytes())
        .map_err(|error| Error::writing(path, error))
}

/// Writes a starter file, with a program beside it if `with_solver`, and says how to run it. No
/// file is overwritten.
pub fn new(name: &str, with_solver: bool) -> Result<String> {
    let has_ending = name.to_lowercase().ends_with(".toml");
    let path = PathBuf::from(if has_ending {
        name.into()
    } else {
        format!("{name}.toml")
    });
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if stem.is_empty() || stem.starts_with('.') {
        let message = format!("`{name}` cannot name a study; try `reproduce new my-study`");
        return Err(Error::input(message));
    }
    let mut new_files = vec![(path.clone(), STARTER.to_string())];
    if with_solver {
        // Plain letters, which neither TOML nor a placeholder reads as anything else.
        let script = stem.replace(|c: char| !c.is_alphanumeric(), "_") + "_solver.py";
        new_files = vec![
            (
                path.clone(),
                SOLVER_STARTER.replace("starter_solver.py", &script),
            ),
            (path.with_file_name(script), STARTER_PROGRAM.into()),
        ];
    }
    if let Some((taken, _)) = new_files
        .iter()
        .find(|(path, _)| path.symlink_metadata().is_ok())
    {
        let message = format!("{} exists already; choose another name", taken.display());
        return Err(Error::input(message));
    }
    let mut said = String::new();
    for (path, text) in &new_files {
        create(path, text)?;
        said += &format!("wrote {}\n", path.display());
    }
    let argument = files::shell_word(&path.to_string_lossy());
    Ok(format!("{said}run it with: reproduce {argument}\n"))
}

pub struct Exported {
    pub code: String,
    pub warnings: Vec<String>,
}

/// One study's problem as source code. `set` holds the assignments of `--set`.
pub fn export(name: &str, set: Vec<String>, language: Language, prefix: &str) -> Result<Exported> {
    let variant = Variant {
        set,
        is_for_export: true,
        ..Variant::default()
    };
    let study = one_study(name, &variant)?;
    Ok(Exported {
        code: report::export(&study, language, prefix)?,
        warnings: study.weak_terms,
    })
}

fn one_study(name: &str, variant: &Variant) -> Result<Study> {
    let [study] = Study::find(name, variant)?
        .try_into()
        .map_err(|several: Vec<_>| {
            Error::input(format!(
                "`{name}` stands for {} studies; name one of them",
                several.len()
            ))
        })?;
    Ok(study)
}

/// Starts the threads of polars, which would panic later if it could not.
pub fn start_polars() -> Result<()> {
    let trial = std::thread::Builder::new().spawn(|| ());
    let trial = trial.map_err(|error| Error::system(format!("cannot start a thread: {error}")))?;
    let _ = trial.join();
    polars_core::runtime::RAYON.install(|| ());
    Ok(())
}

/// Computes one task of a job array on the processors that Slurm gave it.
pub fn slurm_task(folder: &Path, index: usize) -> Result<bool> {
    let threads = std::env::var("SLURM_CPUS_PER_TASK")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(1);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| Error::system(error.to_string()))?;
    pool.install(|| run::run_task(folder, index, report::write_frame))
}
