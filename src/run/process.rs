//! Runs a user's program within its time limit, and reads the table that it gives.

use super::key;
use super::process_group::ProcessGroup;
use super::run_folder::{RunFolder, TableFile};
use super::solution::WrittenField;
use super::solver::{Context, Estimate, Reuse, Solver};
use super::{Finished, Record, field};
use crate::study::{FieldCheck, Invocation};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};
use tracelab_base::decode::decode;
use tracelab_base::files::shell_word;
use tracelab_base::source::{MEGABYTE, Source};
use tracelab_fields::{Norm, is_mesh_file};
use tracelab_tables::{PointTable, PrintedResult, Thinned};

/// How much of a program's output is held in memory.
const OUTPUT_MEGABYTES: u64 = 64;
/// How much of a program's log is held in memory. Only a few lines of it are shown.
const LOG_MEGABYTES: u64 = 4;
const TAIL_LINES: usize = 12;
/// The seconds that a program gets, unless `timeout` says otherwise.
const AN_HOUR: f64 = 3600.0;
/// Nothing is known of a user's program, so it counts as a few seconds of our solver's work.
const WORK_OF_A_PROGRAM: f64 = 2e7;

/// The seconds that the program may take.
fn time_limit(call: &Invocation) -> f64 {
    call.timeout.unwrap_or(AN_HOUR)
}

/// The call as one would type it. Of a long argument, such as a formula, the start is enough.
pub fn show(call: &Invocation) -> String {
    const SHOWN: usize = 1000;
    let word = |text: String| match text.char_indices().nth(SHOWN) {
        Some((end, _)) if !call.staging.is_empty() => shell_word(&text[..end]) + "…",
        _ => shell_word(&text),
    };
    let words: Vec<_> = call
        .arguments
        .iter()
        .map(|argument| word(argument.shown()))
        .collect();
    words.join(" ")
}

/// The end of a file as text.
fn read_end(path: &Path, megabytes: u64) -> io::Result<String> {
    let most = megabytes * MEGABYTE;
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    file.take(most).read_to_end(&mut bytes)?;
    Ok(decode(&bytes).map_or_else(|_| String::from_utf8_lossy(&bytes).into(), |(text, _)| text))
}

/// The last lines of a log under a heading, or nothing if it is empty.
pub fn tail(heading: &str, path: &Path) -> String {
    let text = read_end(path, LOG_MEGABYTES).unwrap_or_default();
    let lines: Vec<_> = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .collect();
    let shown = |line: &&str| {
        format!(
            "\n  | {}",
            line.chars()
                .take(300)
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect::<String>()
        )
    };
    let end: String = lines[lines.len().saturating_sub(TAIL_LINES)..]
        .iter()
        .map(shown)
        .collect();
    if end.is_empty() {
        end
    } else {
        format!("\nthe end of {heading}:{end}")
    }
}

fn is_longer(path: &Path, megabytes: u64) -> bool {
    path.metadata()
        .is_ok_and(|file| file.len() > megabytes * MEGABYTE)
}

fn read_source(TableFile { path, name }: &TableFile) -> Result<std::sync::Arc<Source>, String> {
    let text = read_end(path, OUTPUT_MEGABYTES);
    let text = text.map_err(|error| format!("cannot read {name}: {error}"))?;
    Ok(Source::new(name, text))
}

fn find_table(call: &Invocation, source: &std::sync::Arc<Source>) -> Result<PrintedResult, String> {
    PrintedResult::find(source, &call.reading).map_err(|error| {
        match call.reading.patterns.is_empty() {
            true => format!(
                "{error}\nWhatever the layout, `match` in [solver] takes each column from the text."
            ),
            false => error.to_string(),
        }
    })
}

/// The table in output that is past its limit, if it is log that makes it so long.
fn find_in_long(
    call: &Invocation,
    TableFile { path, name }: &TableFile,
) -> Result<PrintedResult, String> {
    let most = (OUTPUT_MEGABYTES * MEGABYTE) as usize;
    let thinned =
        Thinned::read(path, most).map_err(|error| format!("cannot read {name}: {error}"))?;
    let too_long = format!(
        "{name} is past the limit of {OUTPUT_MEGABYTES} MB, which only lines of log may pass"
    );
    if thinned.text.len() > most {
        return Err(too_long);
    }
    let source = Source::new(name, String::from_utf8_lossy(&thinned.text));
    let mut printout =
        find_table(call, &source).map_err(|why| format!("{too_long}; of the rest, {why}"))?;
    printout.left_out.is_cut = true;
    match thinned.has_cut(&printout.sheet) {
        true => Err(format!("{too_long}; print fewer rows")),
        false => Ok(printout),
    }
}

fn read_table(call: &Invocation, table: &TableFile) -> Result<Record, String> {
    let printout = match is_longer(&table.path, OUTPUT_MEGABYTES) {
        true => find_in_long(call, table)?,
        false => find_table(call, &read_source(table)?)?,
    };
    Ok(Record::of_printout(printout, &call.reading.asked))
}

/// A series, with the errors of the entries of a system in time alone.
fn read_series(call: &Invocation, table: &TableFile, check: &FieldCheck) -> Result<Record, String> {
    let printout = find_table(call, &read_source(table)?)?;
    let errors = field::record(PointTable::of_sheet(&printout.sheet), check)
        .map_err(|why| format!("in {}, {why}", table.name))?;
    let mut record = Record::of_printout(printout, &call.reading.asked);
    let is_new = |name: &str| {
        Norm::of_measure(name).is_some()
            && record.measures.iter().all(|(printed, _)| printed != name)
    };
    let norms = Vec::from_iter(errors.measures.into_iter().filter(|(name, _)| is_new(name)));
    record.measures.extend(norms);
    Ok(Record {
        magnitudes: errors.magnitudes,
        short_of_digits: errors.short_of_digits,
        field_errors: errors.field_errors,
        ..record
    })
}

fn read_field(call: &Invocation, table: &TableFile, check: &FieldCheck) -> Result<Record, String> {
    let TableFile { path, name } = table;
    let mut points = PointTable::default();
    if call.reading.patterns.is_empty() {
        let file = File::open(path).map_err(|error| format!("cannot read {name}: {error}"))?;
        let streamed = PointTable::stream(BufReader::new(file), &call.reading);
        points = streamed.map_err(|why| format!("{name}, {why}"))?;
    }
    if points.height() == 0 && !is_longer(path, OUTPUT_MEGABYTES) {
        points = PointTable::read(&read_source(table)?, &call.reading)
            .map_err(|error| error.to_string())?;
    }
    field::record(points, check).map_err(|why| format!("in {name}, {why}"))
}

/// Runs the program, and reads its result. Numbers in its logs are named as left out.
fn attempt(call: &Invocation, run_folder: &RunFolder, copy: &Path) -> Result<Record, String> {
    let started = Instant::now();
    let status = supervise(call, run_folder);
    let seconds = started.elapsed().as_secs_f64();
    let limit = time_limit(call);
    match status.map_err(|error| format!("cannot run `{}`: {error}", call.program()))? {
        None => {
            return Err(format!(
                "the program passed its time limit of {limit} s and was ended"
            ));
        }
        Some(status) if !status.success() => return Err(format!("the program failed ({status})")),
        Some(_) => {}
    }
    let tables = run_folder.tables()?;
    let table = &tables[0];
    let mut record = match &call.staging.field {
        Some(check) if check.equation.dim == 0 && !check.equation.entries.is_empty() => {
            read_series(call, table, check)?
        }
        Some(check) if is_mesh_file(&table.path) || check.rules.needs_a_mesh() => WrittenField {
            files: &tables,
            check,
            renames: &call.reading.renames,
            parameters: &call.parameters,
        }
        .record(copy)?,
        Some(check) => read_field(call, table, check)?,
        None => read_table(call, table)?,
    };
    record.cost.seconds = seconds;
    let left_out = record.left_out.get_or_insert_default();
    for log in [&run_folder.stdout, &run_folder.stderr] {
        if *log != table.path {
            let text = read_end(log, LOG_MEGABYTES).unwrap_or_default();
            left_out.add_lines(text.lines());
            left_out.is_cut |= is_longer(log, LOG_MEGABYTES);
        }
    }
    Ok(record)
}

impl Solver for Invocation {
    fn key(&self) -> String {
        key::of_call(self)
    }

    fn estimate(&self) -> Estimate {
        Estimate {
            work: WORK_OF_A_PROGRAM,
            bytes: 0.0,
            thread_bytes: 0.0,
            parallel: false,
        }
    }

    fn accepts(&self, record: &Record, reuse: Reuse, fingerprint: Option<String>) -> bool {
        let is_trusted = match reuse {
            Reuse::Nothing | Reuse::Unbroken => false,
            Reuse::Unchanged => !self.inputs.is_empty() && record.fingerprint == fingerprint,
            Reuse::Anything => true,
        };
        let is_same_table = record
            .chosen_by
            .as_ref()
            .is_none_or(|asked| *asked == self.reading.asked);
        let has_its_mesh = record
            .solution
            .as_ref()
            .is_none_or(|solution| solution.path.exists());
        is_trusted && is_same_table && has_its_mesh
    }

    fn solve(&self, context: &Context) -> Finished {
        run(self, context)
    }
}

/// Runs the program in a folder of its own. A failure comes with the ends of its logs.
fn run(call: &Invocation, context: &Context) -> Finished {
    let Context {
        store,
        key,
        kept,
        on_log,
        ..
    } = *context;
    let run_folder = RunFolder::new(call, store.folder());
    let run_folder =
        run_folder.map_err(|error| format!("cannot make a folder for the run: {error}"))?;
    on_log(&run_folder.stderr);
    let outcome = attempt(call, &run_folder, &store.mesh_path(key)).map_err(|cause| {
        let stdout = tail("its standard output", &run_folder.stdout);
        let stderr = tail("its standard error", &run_folder.stderr);
        format!("{cause}{stdout}{stderr}")
    });
    let is_kept = run_folder.keep(kept);
    outcome.map_err(|why| match is_kept {
        true => format!("{why}\nits folder is kept: {}", kept.display()).into(),
        false => why.into(),
    })
}

/// One call, of which no file is left.
pub fn run_unstored(call: &Invocation, store: &Path) -> Finished {
    let unmade = |error| format!("cannot make a folder for the run: {error}");
    let run_folder = RunFolder::new(call, store).map_err(unmade)?;
    let outcome = attempt(call, &run_folder, &run_folder.root.path().join("copy.vtu"));
    outcome.map_err(|cause| {
        format!("{cause}{}", tail("its standard error", &run_folder.stderr)).into()
    })
}

/// The program's exit status, or `None` if its time ran out. No child of it is left running.
fn supervise(call: &Invocation, run_folder: &RunFolder) -> io::Result<Option<ExitStatus>> {
    let mut group = ProcessGroup::spawn(run_folder.command()?, run_folder.root.path())?;
    let started = Instant::now();
    loop {
        let status = group.try_wait()?;
        if status.is_some() || started.elapsed().as_secs_f64() > time_limit(call) {
            return Ok(status);
        }
        let pause = started.elapsed() / 10;
        std::thread::sleep(pause.clamp(Duration::from_millis(1), Duration::from_millis(50)));
    }
}
