//! The whole way from studies to reports: run, judge, write.

mod execute;
mod goldens;
mod judge;

use crate::diagnose::{self, Diagnosis};
use crate::report::{self, AFTER_INTERRUPTION, Findings, Provenance, Site, Tally};
use crate::run::{Event, Listener, Slurm, Store, Table, remove_kept};
use crate::study::Study;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use tracelab_base::error::{Error, Result};
use tracelab_base::files;
use tracelab_base::parallel;

/// Beside a study's page, the folder of its programs' folders.
const KEPT: &str = "runs";

/// What to do about golden values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Compare with them where a study has some.
    #[default]
    Run,
    /// Require them, and write one `summary.json` and `junit.xml` over all studies.
    Gate,
    /// Accept the results as the new golden values.
    Bless,
}

/// Runs studies and writes their reports. Start from [`Harness::default`] and change its fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Harness {
    /// The output folder, which also holds the store of finished runs.
    pub out: PathBuf,
    /// Threads in all; `None` for one a core.
    pub jobs: Option<usize>,
    /// Compute even the runs that are stored.
    pub fresh: bool,
    /// Take every run that is stored, in any mode, whatever may have changed since.
    pub reuse: bool,
    /// The folder of golden files; `None` for each study's own place.
    pub golden: Option<PathBuf>,
    /// What to do about golden values.
    pub mode: Mode,
    /// With [`Mode::Bless`], write golden values even if a claim fails.
    pub force: bool,
    /// Gigabytes that all runs together may take; `None` for what is free.
    pub memory: Option<f64>,
    /// Write this many VTK snapshots of each run, after the initial one.
    pub vtk: Option<usize>,
    /// Tasks call back into the `reproduce` binary, so only it can use Slurm.
    #[doc(hidden)]
    pub slurm: Option<Slurm>,
}

impl Default for Harness {
    fn default() -> Self {
        Self {
            out: "reports/latest".into(),
            jobs: None,
            fresh: false,
            reuse: false,
            golden: None,
            mode: Mode::Run,
            force: false,
            memory: None,
            vtk: None,
            slurm: None,
        }
    }
}

/// How one study came out. It displays as the table that `reproduce` prints.
#[derive(Debug, Clone)]
pub struct Report {
    tally: Tally,
    bad_input: bool,
    text: String,
    runs: Table,
    folder: PathBuf,
}

impl Report {
    /// Whether every run finished and no claim or golden comparison failed.
    pub fn passed(&self) -> bool {
        self.tally.failed == 0
    }

    /// Whether no run could start, because the study's surface is unusable.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    /// A column of `runs.csv` that holds numbers, with `None` where a run has no value.
    pub fn column(&self, name: &str) -> Option<Vec<Option<f64>>> {
        self.runs.is_numeric(name).then(|| self.runs.numbers(name))
    }

    /// The folder with the study's page, plots and tables.
    pub fn folder(&self) -> &Path {
        &self.folder
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

impl Harness {
    /// Runs all `studies` as one queue, and returns a report for each. `listener` hears of
    /// progress and warnings, from any thread.
    pub fn run(
        &self,
        studies: &[Study],
        listener: impl Fn(Event) + Sync,
    ) -> Result<Vec<Report>, Error> {
        self.in_pool(studies, &listener, || {
            self.run_in_pool(studies, &listener, &mut |_, _| ())
        })
    }

    /// Runs a study afresh, looks for what its program gets wrong, and puts that on the study's page.
    pub(crate) fn diagnose(&self, study: &Study, listener: Listener) -> Result<Diagnosis> {
        let studies = [diagnose::keeping_errors(study)?];
        let afresh = Self {
            fresh: true,
            ..self.clone()
        };
        self.in_pool(&studies, listener, || {
            let mut outcome = Ok(Diagnosis::default());
            afresh.run_in_pool(&studies, listener, &mut |findings, store| {
                outcome = diagnose::diagnose(findings, store.folder(), listener);
                findings.diagnosis = outcome.as_ref().map_or(Vec::new(), Diagnosis::sentences);
            })?;
            outcome
        })
    }

    /// Checks the fields, passes on the studies' warnings, and does `work` on our own threads.
    fn in_pool<T: Send>(
        &self,
        studies: &[Study],
        listener: Listener,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        self.check(studies)?;
        for study in studies {
            for warning in study.warnings.iter() {
                listener(Event::Note(&format!("warning: {}: {warning}", study.name)));
            }
        }
        let threads = self
            .jobs
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(8 << 20)
            .build();
        let pool = pool
            .map_err(|error| Error::system(format!("cannot start {threads} threads: {error}")))?;
        pool.install(work)
    }

    fn check(&self, studies: &[Study]) -> Result<()> {
        let refuse = |message: &str| Err(Error::input(message));
        if self.mode == Mode::Gate && studies.is_empty() {
            return refuse("there is no study, and a gate that judges nothing is not green");
        }
        if self.fresh && self.reuse {
            return refuse(
                "--fresh takes no stored run, and --reuse takes all; give one of the two",
            );
        }
        if self.jobs.is_some_and(|jobs| !(1..=1024).contains(&jobs)) {
            return refuse("--jobs must be from 1 to 1024");
        }
        if self
            .memory
            .is_some_and(|gigabytes| gigabytes.is_nan() || gigabytes <= 0.0)
        {
            return refuse("--memory must be a positive number of gigabytes");
        }
        if self
            .vtk
            .is_some_and(|frames| !(1..10_000).contains(&frames))
        {
            return refuse("--vtk must be from 1 to 9999 frames");
        }
        for (k, study) in studies.iter().enumerate() {
            if studies[..k]
                .iter()
                .any(|earlier| earlier.name.eq_ignore_ascii_case(&study.name))
            {
                return refuse(&format!(
                    "two studies are called `{}`, and would share one output folder; rename a file",
                    study.name
                ));
            }
            if self.mode == Mode::Bless && !study.variant.set.is_empty() {
                return refuse(
                    "`bless` pins a study as its file has it, so it does not take \
                     --set; change the file instead",
                );
            }
        }
        Ok(())
    }

    /// `amend` may add to each study's findings before they are written.
    fn run_in_pool(
        &self,
        studies: &[Study],
        listener: Listener,
        amend: &mut dyn FnMut(&mut Findings, &Store),
    ) -> Result<Vec<Report>> {
        let started = SystemTime::now();
        let ledgers = report::Ledger::of(studies)?;
        let is_gate = self.mode == Mode::Gate;
        let has_films = self.vtk.is_some();
        report::check_output(&self.out, studies, &ledgers, is_gate, has_films)?;
        let store = Store::open(&self.out)?;
        self.clear_partial_files(studies, &store);
        let names: Vec<_> = studies.iter().map(Study::name).collect();
        let alone = files::lock(store.folder(), "reports");
        if !self.reuse && !self.fresh && report::is_unfinished(&self.out, &names) {
            let note = format!("note: an earlier command here has not ended; {AFTER_INTERRUPTION}");
            listener(Event::Note(&note));
        }
        report::write_running(&self.out, &names, is_gate, has_films)?;
        drop(alone);
        let outcomes = self.execute(studies, &store, listener)?;
        let provenance = Provenance::new(
            started,
            if self.slurm.is_some() {
                "slurm"
            } else {
                "local"
            },
        );
        let judge = |(study, outcomes)| self.judge(study, outcomes, &store, &provenance);
        let judged = parallel::map(studies.iter().zip(outcomes), judge);
        let mut all: Vec<Findings> = judged.into_iter().collect::<Result<_>>()?;
        for findings in &mut all {
            amend(findings, &store);
            let name = &findings.study.name;
            for warning in findings.results.warnings.iter() {
                listener(Event::Note(&format!("warning: {name}, {warning}")));
            }
        }

        // Another process may be writing the same studies, and their files must not mix.
        let _alone = files::lock(store.folder(), "reports");
        let site = Site::new(&self.out, &names);
        let written = parallel::map(&all, |findings| self.write(findings, &site));
        let reports = written.into_iter().collect::<Result<_>>()?;
        if is_gate {
            report::write_overview(&self.out, &all)?;
        }
        report::write_index(&self.out, &ledgers)?;
        store.prune_runs();
        Ok(reports)
    }

    /// Removes what a killed command has left half written, wherever these `studies` write.
    fn clear_partial_files(&self, studies: &[Study], store: &Store) {
        let mut folders = BTreeSet::from([self.out.clone(), store.folder().into()]);
        for study in studies {
            folders.insert(self.out.join(&study.name));
            folders.extend(self.golden_path(study).parent().map(PathBuf::from));
        }
        for folder in folders {
            files::clear_partial(&folder);
        }
    }

    fn write(&self, findings: &Findings, site: &Site) -> Result<Report> {
        let folder = self.out.join(&findings.study.name);
        let mut names = report::write_study(site, findings)?;
        names.extend(
            folder
                .join("vtk")
                .exists()
                .then(|| "vtk/".into())
                .filter(|_| self.vtk.is_some()),
        );
        // Only what has failed is worth its room.
        let kept = folder.join(KEPT);
        if Tally::of(&findings.checks).failed == 0 {
            for entry in std::fs::read_dir(&kept).into_iter().flatten().flatten() {
                remove_kept(&entry.path());
            }
            let _ = std::fs::remove_dir(&kept);
        }
        let mut text =
            report::study_text(findings, self.mode == Mode::Run, self.mode == Mode::Bless);
        for step in findings.remedies() {
            text += &format!("  {}: {}\n", step.purpose, step.command);
        }
        if kept.exists() {
            text += &format!("  the runs' folders are kept in {}\n", kept.display());
        }
        if self.mode == Mode::Run {
            names.retain(|name| name != "index.html");
            text += &format!(
                "  wrote {}\n  and beside it {}\n",
                folder.join("index.html").display(),
                names.join(", ")
            );
        }
        Ok(Report {
            tally: Tally::of(&findings.checks),
            bad_input: findings
                .finished
                .iter()
                .all(|finished| finished.as_ref().is_err_and(|failure| failure.bad_input)),
            runs: findings.results.runs.clone(),
            text,
            folder,
        })
    }
}
