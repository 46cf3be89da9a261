//! How much memory runs may take.

use sysinfo::System;

/// The bytes that are free on the machine, within this process's container and limits.
pub fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    // A system that does not say is not taken for a full one.
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let container =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    #[cfg(unix)]
    let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(unix))]
    let address_space = None;
    [free, container, address_space]
        .into_iter()
        .flatten()
        .min()
        .map_or(f64::INFINITY, |bytes| bytes as f64)
}
