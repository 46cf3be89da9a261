//! `reproduce`: runs studies, and turns their outcome into output and an exit status.

mod arguments;
mod progress;

use arguments::{Arguments, Command, Executor, Format, Language, Options};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use progress::{Progress, note};
use std::io::Write;
use std::process::ExitCode;
use tracelab::{Error, Harness, Mode, Report, Variant, commands};

const HELD: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// What a command prints, and its exit status.
type Outcome = Result<(String, u8), Error>;

fn main() -> ExitCode {
    let (text, status) = dispatch(Arguments::parse()).unwrap_or_else(|error| {
        note(&format!("error: {error}"));
        (
            String::new(),
            if error.is_bad_input() {
                BAD_INPUT
            } else {
                FAILED
            },
        )
    });
    match std::io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may stop early; the verdict stands.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            note(&format!("error: cannot write the results: {error}"));
            status.max(FAILED).into()
        }
        _ => status.into(),
    }
}

fn misuse(message: &str) -> ! {
    Arguments::command()
        .error(ErrorKind::ArgumentConflict, message)
        .exit()
}

fn dispatch(
    Arguments {
        command,
        studies,
        options,
    }: Arguments,
) -> Outcome {
    let Some(command) = command else {
        if studies.is_empty() {
            misuse("name a study to run; `reproduce list` shows the shipped ones");
        }
        return run(&studies, options, Mode::Run, false);
    };
    if !studies.is_empty() || options != Options::default() {
        misuse("the command comes first, as in `reproduce gate fig1 --quick`");
    }
    match command {
        Command::Gate(selection) => run(&selection.studies, selection.options, Mode::Gate, false),
        Command::Bless { selection, force } => {
            run(&selection.studies, selection.options, Mode::Bless, force)
        }
        Command::List => Ok((commands::list()?, HELD)),
        Command::Schema => Ok((commands::schema(), HELD)),
        Command::Export {
            study,
            language,
            set,
        } => {
            let mut variant = Variant::default();
            variant.set = set;
            let language = match language {
                Language::Python => commands::Language::Python,
                Language::C => commands::Language::C,
            };
            Ok((commands::export(&study, &variant, language)?, HELD))
        }
        Command::New { name } => {
            let (path, command) = commands::new(&name)?;
            Ok((
                format!("wrote {}\nrun it with: {command}\n", path.display()),
                HELD,
            ))
        }
        Command::Rates(arguments::Rates {
            file,
            x,
            dim,
            columns,
            richardson,
            format,
        }) => {
            let format = match format {
                Format::Table => commands::Format::Table,
                Format::Csv => commands::Format::Csv,
                Format::Latex => commands::Format::Latex,
            };
            let (text, notes) = commands::rates(
                &file,
                &commands::TableOptions {
                    x,
                    columns,
                    dim,
                    richardson,
                },
                format,
            )?;
            notes.iter().for_each(|line| note(line));
            Ok((text, HELD))
        }
        Command::SlurmTask { folder, index } => Ok((
            String::new(),
            if commands::slurm_task(&folder, index)? {
                HELD
            } else {
                FAILED
            },
        )),
    }
}

fn run(names: &[String], options: Options, mode: Mode, force: bool) -> Outcome {
    let mut variant = Variant::default();
    (variant.quick, variant.set) = (options.quick, options.set);
    let studies = commands::studies(names, &variant, mode, options.golden.as_deref())?;
    let slurm = commands::Slurm {
        time: options.slurm_time,
        memory: options.slurm_memory,
        partition: options.slurm_partition,
        throttle: options.slurm_throttle,
        options: options.sbatch,
    };
    let on_slurm = options.executor == Some(Executor::Slurm);
    if !on_slurm && slurm != commands::Slurm::default() {
        misuse("the Slurm options need `--executor slurm`");
    }
    let mut harness = Harness::default();
    harness.out = options.out.unwrap_or(harness.out);
    (harness.jobs, harness.memory, harness.slurm) =
        (options.jobs, options.memory, on_slurm.then_some(slurm));
    (harness.fresh, harness.golden, harness.vtk, harness.mode) =
        (options.fresh, options.golden, options.vtk, mode);

    harness.force = force;

    let progress = Progress::new();
    let reports = harness.run(&studies, |event| progress.show(event))?;
    let failed: Vec<_> = studies
        .iter()
        .zip(&reports)
        .filter(|pair| !pair.1.passed())
        .map(|pair| pair.0.name())
        .collect();
    let mut text: String = reports.iter().map(|report| format!("{report}\n")).collect();
    if !failed.is_empty() {
        text += &format!("FAILED: {}\n", failed.join(", "));
    } else if mode == Mode::Gate {
        text += &format!("The gate is green: {} of {0} studies.\n", studies.len());
    }
    text += &format!("Reports: {}\n", harness.out.join("index.html").display());
    let status = if failed.is_empty() { HELD } else { FAILED };
    Ok((
        text,
        if reports.iter().any(Report::is_bad_input) {
            BAD_INPUT
        } else {
            status
        },
    ))
}
