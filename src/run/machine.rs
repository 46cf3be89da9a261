//! The machine that computes runs.

use serde::{Deserialize, Serialize};
use std::sync::OnceLock;
use sysinfo::{CpuRefreshKind, System};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Machine {
    pub description: String,
    pub threads: usize,
}

impl Machine {
    pub fn this() -> Self {
        static DESCRIPTION: OnceLock<String> = OnceLock::new();
        let describe = || {
            let mut system = System::new();
            system.refresh_cpu_list(CpuRefreshKind::nothing());
            let processor = system
                .cpus()
                .first()
                .map_or("unknown processor", |cpu| cpu.brand().trim());
            format!(
                "{processor}, {} cores, {} {}",
                system.cpus().len(),
                std::env::consts::OS,
                std::env::consts::ARCH
            )
        };
        Self {
            description: DESCRIPTION.get_or_init(describe).clone(),
            threads: rayon::current_num_threads(),
        }
    }
}
