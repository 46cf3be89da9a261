//! The machine that computes runs: what it is, and how much memory they may take.

use serde::{Deserialize, Serialize};
use std::path::Path;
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

/// The least room in the control groups of `memberships`, and in all those above them. A job's or
/// a container's limit may be set at any of these levels.
fn room_in_cgroups(root: &Path, memberships: &str) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        // Files in the page cache count as used but can be dropped, so only the rest is taken off.
        let (mount, limit, used) = match controllers {
            "" => (root.to_path_buf(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => (
                root.join(controllers),
                "memory.limit_in_bytes",
                "total_rss ",
            ),
            _ => return None,
        };
        let room = |group: &Path| {
            let read = |name: &str| {
                std::fs::read_to_string(mount.join(group).join(name)).unwrap_or_default()
            };
            let used = read("memory.stat")
                .lines()
                .find_map(|line| line.strip_prefix(used)?.parse().ok());
            Some(
                read(limit)
                    .trim()
                    .parse::<u64>()
                    .ok()?
                    .saturating_sub(used.unwrap_or(0)),
            )
        };
        Path::new(path.trim_start_matches('/'))
            .ancestors()
            .filter_map(room)
            .min()
    };
    memberships.lines().filter_map(of_line).min()
}

/// The bytes that are free on the machine, within this process's control groups and limits.
pub fn available_memory() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    // A system that does not say is not taken for a full one.
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = room_in_cgroups(Path::new("/sys/fs/cgroup"), &memberships);
    #[cfg(unix)]
    let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(unix))]
    let address_space = None;
    [free, group, address_space]
        .into_iter()
        .flatten()
        .min()
        .map_or(f64::INFINITY, |bytes| bytes as f64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_limit_on_the_way_up_counts_in_either_version_of_cgroups() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "5000\n"),
            ("slurm/job/memory.stat", "file 4000\nanon 1000\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            crate::files::write(&root.path().join(file), text).unwrap();
        }
        let room = |memberships| super::room_in_cgroups(root.path(), memberships);
        assert_eq!(room("0::/slurm/job/step\n"), Some(4000));
        assert_eq!(room("5:cpu:/other\n4:memory:/job\n0::/\n"), Some(700));
        assert_eq!(room("0::/\n"), None);
    }
}
