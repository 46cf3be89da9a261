//! What the `reproduce` binary needs beyond the public API. It may change in any release.

pub use crate::experiment::schema;
pub use crate::formula::Language;
pub use crate::input::classify::TableOptions;
pub use crate::input::{Measuring, parse_number};
pub use crate::report::Format;
pub use crate::run::Slurm;

use crate::error::{Error, Result};
use crate::experiment::{SOLVER_STARTER, STARTER, STARTER_PROGRAM, Study, Variant};
use crate::harness::{Harness, Mode};
use crate::input::{Sheet, Source};
use crate::report::Orders;
use crate::{files, report, run, verify};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    match &Study::find(name, &variant)?[..] {
        [study] => Ok(Exported {
            code: report::export(study, language, prefix)?,
            warnings: study.weak_terms.clone(),
        }),
        several => Err(Error::input(format!(
            "`{name}` stands for {} studies; name one of them",
            several.len()
        ))),
    }
}

/// What `reproduce rates` has found.
pub struct Rated {
    pub text: String,
    /// On how the table was read.
    pub notes: Vec<String>,
    /// A line for each way in which it falls short of `--min-order`.
    pub shortfalls: Vec<String>,
}

fn fit_file(source: &Arc<Source>, options: &TableOptions) -> Result<verify::Fits> {
    verify::fit_sheets(&Sheet::read_as(source, options)?, options)
}

/// For a file that is refused as it stands: its fits with a quantity a line, if its lines are
/// lists with names; or else the refusal, with the ways out.
fn after_refusal(
    error: Error,
    source: &Arc<Source>,
    options: &TableOptions,
) -> Result<verify::Fits> {
    let mut turned = TableOptions {
        transposed: true,
        ..options.clone()
    };
    let mut fits = fit_file(source, &turned);
    let has_lists = source
        .text
        .lines()
        .filter(|line| line.trim_end().ends_with([']', ')']))
        .count()
        > 1;
    if fits.is_ok() && has_lists {
        return fits;
    }
    if fits.is_err() && !options.gives_sizes() {
        turned.ratio = Some(2.0);
        fits = fit_file(source, &turned);
    }
    let is_convincing = |fitted: &verify::Fitted| {
        let is_named = fitted
            .ladder
            .columns
            .iter()
            .all(|own| !own.heading.is_empty());
        is_named
            && fitted
                .rates
                .rates
                .iter()
                .all(|rate| rate.estimate.verdict.falls())
    };
    let mut message = error.to_string();
    if !options.transposed && fits.is_ok_and(|fits| fits.tables.iter().all(is_convincing)) {
        message += "\nIf each line is a quantity, and each column a run:\n    ";
        message += &turned.command();
    }
    Err(Error::input(format!(
        "{message}\nWhatever the layout, --match 'h = (?<h>\\S+)' takes a column from the text, and \
         --x with --as and --columns says what the columns are."
    )))
}

/// The orders of the tables in a file.
pub fn rates(path: &Path, options: &TableOptions, format: Format) -> Result<Rated> {
    options.check()?;
    let source = match path == Path::new("-") {
        true => Source::from_reader("standard input", std::io::stdin(), TABLE_MEGABYTES)?,
        false => Source::read(path, TABLE_MEGABYTES)?,
    };
    let fits =
        fit_file(&source, options).or_else(|error| after_refusal(error, &source, options))?;
    let orders: Vec<_> = fits
        .tables
        .iter()
        .map(|fitted| Orders {
            table: &fitted.table,
            rates: &fitted.rates,
        })
        .collect();
    let mut text = report::format_rates(&orders, format);

    let mut notes = Vec::new();
    for fitted in &fits.tables {
        notes.extend(
            fitted
                .ladder
                .groups
                .notes
                .iter()
                .cloned()
                .chain(fitted.rates.hints()),
        );
        let says_so_itself = matches!(format, Format::Table | Format::Markdown);
        notes.extend(
            fitted
                .rates
                .axis
                .iter()
                .filter(|_| !says_so_itself)
                .map(|axis| format!("orders are {}", axis.meaning())),
        );
    }
    let list = report::aligned(&[vec![fits.left_out.join(", ")]], "");
    match format {
        _ if fits.left_out.is_empty() => {}
        Format::Table => text += &format!("Left out: {}.\n", list.trim_end()),
        _ => notes.push(format!("left out: {}", list.trim_end())),
    }
    notes.extend(
        options
            .min_order
            .into_iter()
            .flat_map(|least| fits.unsettled(least)),
    );
    notes.dedup();
    let warnings = source
        .warning
        .iter()
        .map(|warning| format!("warning: {warning}"));
    Ok(Rated {
        text,
        notes: warnings
            .chain(notes.iter().map(|note| format!("note: {note}")))
            .collect(),
        shortfalls: options
            .min_order
            .map(|least| fits.shortfalls(least))
            .unwrap_or_default(),
    })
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
