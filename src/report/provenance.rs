//! Where a result came from: the program, the machine and the time.

use crate::experiment::{Origin, Study};
use crate::files::shell_word;
use crate::run::BUILD;
use serde::Serialize;
use std::time::SystemTime;
use sysinfo::{CpuRefreshKind, System};

/// Reports are forwarded, so this names no user, host or folder.
#[derive(Debug, Clone, Serialize)]
pub struct Provenance {
    pub version: &'static str,
    pub commit: &'static str,
    pub solver_build: &'static str,
    pub machine: String,
    pub executor: &'static str,
    pub threads: usize,
    /// In UTC.
    pub started: String,
    /// Until the last run of the whole command had ended.
    pub seconds: f64,
}

impl Provenance {
    pub fn new(started: SystemTime, executor: &'static str) -> Self {
        let mut system = System::new();
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        let processor = system.cpus().first().map_or("unknown processor", |cpu| cpu.brand().trim());
        Self {
            version: env!("CARGO_PKG_VERSION"),
            commit: env!("TRACELAB_COMMIT"),
            solver_build: BUILD,
            machine: format!(
                "{processor}, {} cores, {} {}",
                system.cpus().len(),
                std::env::consts::OS,
                std::env::consts::ARCH
            ),
            executor,
            threads: rayon::current_num_threads(),
            started: humantime::format_rfc3339_seconds(started).to_string(),
            seconds: started.elapsed().unwrap_or_default().as_secs_f64(),
        }
    }
}

impl Study {
    /// The study and its variant, as the arguments of a command.
    pub(crate) fn arguments(&self) -> String {
        let mut words = vec![match &self.origin {
            Origin::Shipped => self.name.clone(),
            Origin::File(path) => path.to_string_lossy().into(),
        }];
        words.extend(self.variant.quick.then(|| "--quick".into()));
        words.extend(
            self.variant.set.iter().flat_map(|assignment| ["--set".into(), assignment.clone()]),
        );
        words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn size(&self) -> &'static str {
        if self.variant.quick { "quick" } else { "full" }
    }
}
