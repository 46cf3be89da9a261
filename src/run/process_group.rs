//! A program with its children, none of which outlives it or us.

use std::io;
use std::path::Path;
use std::process::{Child, Command};

/// On Unix, a process group, which ends when this is dropped. Elsewhere only the program does.
pub struct Family {
    pub leader: Child,
    /// Ctrl-C does not reach another group, and nothing of ours runs after `kill -9`. So a small
    /// shell waits on a pipe that only we hold open, and ends the group if the pipe closes.
    #[cfg(unix)]
    watchdog: Child,
}

#[cfg(unix)]
mod unix {
    use super::*;
    use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
    use std::io::Write;
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;
    use std::time::{Duration, Instant};

    /// Seconds between SIGTERM and SIGKILL, in which a launcher such as `mpirun` ends its ranks.
    const GRACE: u64 = 5;

    impl Family {
        /// `scratch` is removed too, if we are ended first.
        pub fn spawn(command: &mut Command, scratch: &Path) -> io::Result<Self> {
            let script = format!(
                "read group || exit; read end; kill -TERM -$group; n=0
                while [ $n -lt {GRACE} ] && kill -0 -$group; do sleep 1; n=$((n + 1)); done
                [ $n -lt {GRACE} ] || kill -KILL -$group; rm -rf -- \"$1\""
            );
            let mut watch = Command::new("/bin/sh");
            watch
                .args(["-c", &script, "watchdog"])
                .arg(scratch)
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            let mut watchdog = watch.process_group(0).spawn()?;
            match command.process_group(0).spawn() {
                Ok(leader) => {
                    let mut family = Self { leader, watchdog };
                    let group = format!("{}\n", family.leader.id());
                    family
                        .watchdog
                        .stdin
                        .iter_mut()
                        .try_for_each(|pipe| pipe.write_all(group.as_bytes()))?;
                    Ok(family)
                }
                Err(error) => watchdog.wait().and(Err(error)),
            }
        }
    }

    impl Drop for Family {
        fn drop(&mut self) {
            // A group that is gone is no fault.
            let group = Pid::from_child(&self.leader);
            let started = Instant::now();
            let _ = kill_process_group(group, Signal::TERM);
            while self.leader.try_wait().is_ok() && test_kill_process_group(group).is_ok() {
                if started.elapsed().as_secs() >= GRACE {
                    let _ = kill_process_group(group, Signal::KILL);
                    break;
                }
                std::thread::sleep(Duration::from_millis(20));
            }
            for child in [&mut self.leader, &mut self.watchdog] {
                let _ = child.kill();
                let _ = child.wait();
            }
        }
    }
}

#[cfg(not(unix))]
impl Family {
    pub fn spawn(command: &mut Command, _scratch: &Path) -> io::Result<Self> {
        command.spawn().map(|leader| Self { leader })
    }
}

#[cfg(not(unix))]
impl Drop for Family {
    fn drop(&mut self) {
        let _ = self.leader.kill();
        let _ = self.leader.wait();
    }
}
