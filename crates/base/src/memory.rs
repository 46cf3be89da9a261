//! How much memory this process may still take.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// The least room in the control groups of `memberships`, and in all those above them. A job's or
/// a container's limit may be set at any of these levels.
fn room_in_cgroups(root: &Path, memberships: &str) -> Option<u64> {
    let of_line = |line: &str| {
        let (_, rest) = line.split_once(':')?;
        let (controllers, path) = rest.split_once(':')?;
        let version = match controllers {
            "" => &VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => &VERSION_1,
            _ => return None,
        };
        let mount = root.join(controllers);
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups
            .filter_map(|group| version.room(&mount.join(group)))
            .min()
    };
    memberships.lines().filter_map(of_line).min()
}

/// What one version of control groups calls a group's limit, and the line of its use. Files in the
/// page cache count as used but can be dropped, so that line is of the rest.
struct Version {
    limit: &'static str,
    used: &'static str,
}

const VERSION_1: Version = Version {
    limit: "memory.limit_in_bytes",
    used: "total_rss ",
};
const VERSION_2: Version = Version {
    limit: "memory.max",
    used: "anon ",
};

impl Version {
    /// The memory that a control group has left; `None` if it has no limit.
    fn room(&self, group: &Path) -> Option<u64> {
        let read = |name| std::fs::read_to_string(group.join(name)).unwrap_or_default();
        let limit: u64 = read(self.limit).trim().parse().ok()?;
        let bytes = |line: &str| line.strip_prefix(self.used)?.parse().ok();
        let used = read("memory.stat").lines().find_map(bytes);
        Some(limit.saturating_sub(used.unwrap_or(0)))
    }
}

/// What the system could give out. macOS takes compressed memory off its own figure, which can
/// leave near zero, so all that is not in use counts too.
fn reclaimable(available: u64, total: u64, used: u64) -> Option<u64> {
    let bytes = available.max(total.saturating_sub(used));
    // A system that does not say is not taken for a full one.
    (bytes > 0).then_some(bytes)
}

/// What a `limit` on addresses leaves for runs. The program, the threads' stacks and the allocator's
/// arenas all take addresses that they never fill.
fn room_in_addresses(limit: u64) -> u64 {
    const RESERVED: u64 = 300_000_000;
    const A_THREAD: u64 = 20_000_000;
    let unfilled = RESERVED + A_THREAD * rayon::current_num_threads() as u64;
    limit.saturating_sub(unfilled) / 4 * 3
}

/// The bytes that are free on the machine, within this process's control groups and limits.
pub fn available_memory() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let free = reclaimable(
        system.available_memory(),
        system.total_memory(),
        system.used_memory(),
    );
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = room_in_cgroups(Path::new("/sys/fs/cgroup"), &memberships);
    #[cfg(unix)]
    let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(unix))]
    let address_space = None;
    [free, group, address_space.map(room_in_addresses)]
        .into_iter()
        .flatten()
        .min()
        .map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// The bytes that the user allows this process; zero if the machine alone limits it.
static ALLOWANCE: AtomicU64 = AtomicU64::new(0);

/// Sets what [`room_to_grow`] holds this process to.
pub fn allow(bytes: Option<f64>) {
    ALLOWANCE.store(bytes.map_or(0, |bytes| bytes.max(1.0) as u64), Relaxed);
}

fn resident_bytes() -> Option<u64> {
    let own = sysinfo::get_current_pid().ok()?;
    let mut system = System::new();
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[own]),
        false,
        ProcessRefreshKind::nothing().with_memory(),
    );
    Some(system.process(own)?.memory())
}

/// The bytes by which a run may still grow: what is left of the user's allowance, or else what is free.
pub fn room_to_grow() -> f64 {
    match ALLOWANCE.load(Relaxed) {
        0 => available_memory(),
        allowed => allowed.saturating_sub(resident_bytes().unwrap_or(0)) as f64,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_the_system_would_free_counts_as_available() {
        assert_eq!(super::reclaimable(3, 16_000, 9_000), Some(7_000));
        assert_eq!(super::reclaimable(8_000, 16_000, 9_000), Some(8_000));
        assert_eq!(super::reclaimable(0, 0, 0), None);
    }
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
