//! `reproduce`: runs studies, and turns their outcome into output and an exit status.

mod arguments;
#[cfg(unix)]
mod interruption;
mod progress;

use arguments::{
    Arguments, Axis, Command, Compare, Data, Diagnose, Errors, Executor, Format, History, Language,
    ListFormat, Measuring, Options, Rates, Telling,
};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use progress::{Progress, note};
use std::io::Write;
use std::process::ExitCode;
use tracelab::{Error, Harness, Mode, Report, Variant, cli};

/// A moving surface frees and takes most of its memory at every step. This allocator keeps the
/// pages in between, and asks for large ones.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const HELD: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// What a command prints, and its exit status.
type Outcome = Result<(String, u8), Error>;

/// Comes before the arguments are parsed, which may fail for want of the command's own.
fn warn_of_hidden_study() {
    let first = std::env::args_os().nth(1).unwrap_or_default();
    let command = Arguments::command();
    let name = command.find_subcommand(&first).map(clap::Command::get_name);
    let names_the_file =
        |name: &&str| std::env::args_os().any(|word| word == *format!("{name}.toml"));
    if let Some(warning) = name
        .filter(|name| !names_the_file(name))
        .and_then(cli::hidden_study)
    {
        note(&warning);
    }
}

/// Gives polars one thread, which works only while one of ours waits for it. So `--jobs` holds.
fn start_polars() -> Result<(), Error> {
    const THREADS: &str = "POLARS_MAX_THREADS";
    let before = std::env::var_os(THREADS);
    // SAFETY: the process has no other thread yet.
    unsafe { std::env::set_var(THREADS, "1") };
    let started = cli::start_polars();
    // SAFETY: the only other thread is idle. The user's programs must not inherit our setting.
    unsafe {
        match before {
            Some(value) => std::env::set_var(THREADS, value),
            None => std::env::remove_var(THREADS),
        }
    }
    started
}

fn main() -> ExitCode {
    warn_of_hidden_study();
    let arguments = Arguments::parse();
    let outcome = start_polars().and_then(|()| dispatch(arguments));
    let (text, status) = outcome.unwrap_or_else(|error| {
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
        Command::List => Ok((cli::list()?, HELD)),
        Command::Schema => Ok((cli::schema(), HELD)),
        Command::Export {
            study,
            language,
            set,
            prefix,
        } => {
            let language = match language {
                Language::Python => cli::Language::Python,
                Language::C => cli::Language::C,
                Language::Fortran => cli::Language::Fortran,
                Language::Julia => cli::Language::Julia,
                Language::Matlab => cli::Language::Matlab,
            };
            let exported = cli::export(&study, set, language, &prefix.unwrap_or_default())?;
            for warning in exported.warnings {
                eprintln!("warning: {warning}");
            }
            Ok((exported.code, HELD))
        }
        Command::New { name, solver } => Ok((cli::new(&name, solver)?, HELD)),
        Command::Rates(arguments) => rates(arguments),
        Command::Errors(arguments) => errors(arguments),
        Command::Diagnose(arguments) => diagnose(arguments),
        Command::Compare(arguments) => compare(arguments),
        Command::History(arguments) => history(arguments),
        Command::SlurmTask { folder, index } => Ok((
            String::new(),
            if cli::slurm_task(&folder, index)? {
                HELD
            } else {
                FAILED
            },
        )),
    }
}

fn format(format: Format) -> cli::Format {
    match format {
        Format::Table => cli::Format::Table,
        Format::Csv => cli::Format::Csv,
        Format::Latex => cli::Format::Latex,
        Format::Markdown => cli::Format::Markdown,
        Format::Json => cli::Format::Json,
    }
}

fn list_format(format: ListFormat) -> cli::ListFormat {
    match format {
        ListFormat::Table => cli::ListFormat::Table,
        ListFormat::Csv => cli::ListFormat::Csv,
        ListFormat::Markdown => cli::ListFormat::Markdown,
        ListFormat::Json => cli::ListFormat::Json,
    }
}

fn data(data: Data) -> cli::Data {
    match data {
        Data::Points => cli::Data::Points,
        Data::Centres => cli::Data::Centres,
        Data::Averages => cli::Data::Averages,
    }
}

fn compare(arguments: Compare) -> Outcome {
    let options = cli::CompareOptions {
        relative: arguments.relative,
        absolute: arguments.absolute,
        arrays: arguments.arrays,
        time: arguments.time,
        norms: cli::Norms {
            extent: arguments.extent,
            data: arguments.data.map(data),
            ..cli::Norms::default()
        },
    };
    let compared = cli::compare(
        &arguments.old,
        &arguments.new,
        &options,
        list_format(arguments.format),
    )?;
    compared.notes.iter().for_each(|line| note(line));
    Ok((compared.text, if compared.agrees { HELD } else { FAILED }))
}

fn history(arguments: History) -> Outcome {
    let mut variant = Variant::default();
    variant.quick = arguments.quick;
    let mut harness = Harness::default();
    harness.out = arguments.out.unwrap_or(harness.out);
    harness.golden = arguments.golden;
    cli::history(
        &harness,
        &arguments.study,
        &variant,
        list_format(arguments.format),
    )
    .map(told)
}

fn diagnose(arguments: Diagnose) -> Outcome {
    let mut variant = Variant::default();
    variant.quick = arguments.quick;
    variant.set = arguments.set;
    let mut harness = Harness::default();
    harness.out = arguments.out.unwrap_or(harness.out);
    harness.jobs = arguments.jobs;
    let progress = Progress::new();
    let as_json = arguments.format == Telling::Json;
    let found = cli::diagnose(&harness, &arguments.study, &variant, as_json, |event| {
        progress.show(event)
    })?;
    found.notes.iter().for_each(|line| note(line));
    Ok((found.text, if found.is_sound { HELD } else { FAILED }))
}

fn errors(arguments: Errors) -> Outcome {
    let norms = cli::Norms {
        data: arguments.data.map(data),
        axisymmetric: arguments.axisymmetric.map(|axis| match axis {
            Axis::X => cli::Axis::X,
            Axis::Y => cli::Axis::Y,
        }),
        up_to_constant: arguments.up_to_constant,
        measured: arguments.norms,
        extent: arguments.extent,
        axes: arguments.axes.map(|axes| axes.to_lowercase()),
    };
    let options = cli::FieldOptions {
        exact: arguments.exact,
        arrays: arguments.arrays,
        time: arguments.time,
        min_order: arguments.min_order,
        norms,
    };
    cli::errors(&arguments.files, &options, format(arguments.format)).map(told)
}

fn rates(arguments: Rates) -> Outcome {
    if arguments
        .order
        .is_some_and(|order| order <= 0.0 || arguments.x.len() > 1)
    {
        misuse("--order must be positive, and is for one resolution");
    }
    if arguments.x.len() > 2 {
        misuse("--x may be given twice at most: for space, and for time");
    }
    let measuring = arguments.measuring.map(|measuring| match measuring {
        Measuring::Size => cli::Measuring::Size,
        Measuring::Count => cli::Measuring::Count,
        Measuring::Level => cli::Measuring::Level,
    });
    let options = cli::TableOptions {
        file: arguments.file.to_string_lossy().into(),
        x: arguments.x.first().cloned(),
        second_x: arguments.x.get(1).cloned(),
        seed: arguments.average,
        least_squares: arguments.least_squares,
        order: arguments.order,
        measuring,
        dim: arguments.dim,
        ratio: arguments.ratio,
        sizes: arguments.sizes,
        by: arguments.by,
        patterns: arguments.patterns,
        transposed: arguments.transposed,
        columns: arguments.columns,
        richardson: arguments.richardson || arguments.least_squares,
        floor: arguments.floor,
        exponential: arguments.exponential,
        min_order: arguments.min_order,
    };
    cli::rates(&arguments.file, &options, format(arguments.format)).map(told)
}

/// Prints the notes and the shortfalls. Returns the text, and the exit status.
fn told(rated: cli::Rated) -> (String, u8) {
    for line in &rated.notes {
        note(line);
    }
    for line in &rated.shortfalls {
        note(&format!("FAIL  {line}"));
    }
    let status = if rated.shortfalls.is_empty() {
        HELD
    } else {
        FAILED
    };
    (rated.text, status)
}

fn run(names: &[String], options: Options, mode: Mode, force: bool) -> Outcome {
    let mut variant = Variant::default();
    variant.quick = options.quick;
    variant.set = options.set;

    let slurm = cli::Slurm {
        time: options.slurm_time,
        memory: options.slurm_memory,
        partition: options.slurm_partition,
        throttle: options.slurm_throttle,
        options: options.sbatch,
    };
    let on_slurm = options.executor == Some(Executor::Slurm);
    if !on_slurm && slurm != cli::Slurm::default() {
        misuse("the Slurm options need `--executor slurm`");
    }
    let mut harness = Harness::default();
    harness.out = options.out.unwrap_or(harness.out);
    harness.jobs = options.jobs;
    harness.memory = options.memory;
    harness.slurm = on_slurm.then_some(slurm);
    harness.fresh = options.fresh;
    harness.reuse = options.reuse;
    harness.golden = options.golden;
    harness.vtk = options.vtk;
    harness.mode = mode;
    harness.force = force;

    // Shapes are fitted as a study is read, before the harness has its threads.
    if let Some(jobs @ 1..=1024) = options.jobs {
        let _ = rayon::ThreadPoolBuilder::new()
            .num_threads(jobs)
            .build_global();
    }
    #[cfg(unix)]
    interruption::say_on_signal(cli::AFTER_INTERRUPTION);
    let outcome = judge(&harness, names, &variant);
    if let Err(error) = &outcome
        && let Err(second) = cli::record_refusal(&harness, names, &variant, error)
    {
        note(&format!(
            "warning: earlier verdicts are left in the output folder: {second}"
        ));
    }
    outcome
}

fn judge(harness: &Harness, names: &[String], variant: &Variant) -> Outcome {
    let studies = cli::studies(names, variant, harness.mode, harness.golden.as_deref())?;
    let progress = Progress::new();
    let reports = harness.run(&studies, |event| progress.show(event))?;
    let failed: Vec<_> = studies
        .iter()
        .zip(&reports)
        .filter(|(_, report)| !report.passed())
        .map(|(study, _)| study.name())
        .collect();
    let mut text: String = reports.iter().map(|report| format!("{report}\n")).collect();
    if !failed.is_empty() {
        text += &format!("FAILED: {}\n", failed.join(", "));
    } else if harness.mode == Mode::Gate {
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
