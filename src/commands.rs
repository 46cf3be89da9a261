//! What the `reproduce` binary needs beyond the public API. It may change in any release.

pub use crate::experiment::schema;
pub use crate::formula::Language;
pub use crate::report::Format;
pub use crate::run::Slurm;
pub use crate::verify::TableOptions;

use crate::error::{Error, Result};
use crate::experiment::{STARTER, Study, Variant};
use crate::harness::Mode;
use crate::input::{Sheet, Source};
use crate::{files, report, run, verify};
use std::io::Write;
use std::path::{Path, PathBuf};

const TABLE_MEGABYTES: u64 = 4;

/// The studies that a command line asks for.
pub fn studies(
    names: &[String],
    variant: &Variant,
    mode: Mode,
    golden: Option<&Path>,
) -> Result<Vec<Study>> {
    match (mode, names) {
        (Mode::Gate, _) => Study::select_for_gate(names, variant, golden),
        (_, []) => Study::find("all", variant),
        _ => Study::select(names, variant),
    }
}

/// The shipped studies, a line each.
pub fn list() -> Result<String> {
    let studies = Study::find("all", &Variant::default())?;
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

/// Writes the starter file, and returns the command that runs it. No file is overwritten.
pub fn new(name: &str) -> Result<(PathBuf, String)> {
    let path = PathBuf::from(if name.to_lowercase().ends_with(".toml") {
        name.into()
    } else {
        format!("{name}.toml")
    });
    if path
        .file_stem()
        .is_none_or(|stem| stem.to_string_lossy().starts_with('.'))
    {
        return Err(Error::input(format!(
            "`{name}` cannot name a study; try `reproduce new my-study`"
        )));
    }
    let created = path
        .parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::File::create_new(&path));
    let mut file = created.map_err(|error| match error.kind() {
        std::io::ErrorKind::AlreadyExists => Error::input(format!(
            "{} exists already; choose another name",
            path.display()
        )),
        _ => Error::input(format!("cannot create {}: {error}", path.display())),
    })?;
    file.write_all(STARTER.as_bytes())
        .map_err(|error| Error::writing(&path, error))?;
    let command = format!("reproduce {}", files::shell_word(&path.to_string_lossy()));
    Ok((path, command))
}

/// One study's problem as source code.
pub fn export(name: &str, variant: &Variant, language: Language) -> Result<String> {
    match &Study::find(name, variant)?[..] {
        [study] => report::export(study, language),
        several => Err(Error::input(format!(
            "`{name}` stands for {} studies; name one of them",
            several.len()
        ))),
    }
}

/// The orders of a table, and notes on how it was read.
pub fn rates(path: &Path, options: &TableOptions, format: Format) -> Result<(String, Vec<String>)> {
    let source = match path == Path::new("-") {
        true => Source::from_reader("standard input", std::io::stdin(), TABLE_MEGABYTES)?,
        false => Source::read(path, TABLE_MEGABYTES)?,
    };
    let (all, left_out) = verify::fit_sheets(&Sheet::read(&source)?, options)?;
    let mut notes = Vec::from_iter(
        source
            .warning
            .iter()
            .map(|warning| format!("warning: {warning}")),
    );
    let tables: Vec<_> = all
        .iter()
        .map(|fitted| (&fitted.table, &fitted.rates))
        .collect();
    let mut text = report::format_rates(&tables, format);
    for (_, rates) in tables {
        notes.extend(
            rates
                .hints(options.dim.is_some())
                .iter()
                .map(|hint| format!("note: {hint}")),
        );
        let axis = rates
            .axis
            .iter()
            .filter(|_| !matches!(format, Format::Table));
        notes.extend(axis.map(|axis| format!("note: orders are powers of {axis}")));
    }
    let list = report::aligned(&[vec![left_out.join(", ")]], "");
    match format {
        _ if left_out.is_empty() => {}
        Format::Table => text += &format!("Left out: {}.\n", list.trim_end()),
        _ => notes.push(format!("note: left out: {}", list.trim_end())),
    }
    notes.dedup();
    Ok((text, notes))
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
