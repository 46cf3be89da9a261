//! A program with its children, none of which outlives it or us.

use process_wrap::std::{ChildWrapper, CommandWrap};
use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus};

/// A process group on Unix, and a job object on Windows. All of it ends when this is dropped.
pub struct ProcessGroup {
    leader: Box<dyn ChildWrapper>,
    #[cfg(unix)]
    watchdog: watchdog::Watchdog,
}

impl ProcessGroup {
    /// `scratch` is the run's folder, which is removed if tracelab is killed first.
    #[cfg(unix)]
    pub fn spawn(command: Command, scratch: &Path) -> io::Result<Self> {
        let watchdog = watchdog::Watchdog::spawn(scratch)?;
        let leader = CommandWrap::from(command)
            .wrap(process_wrap::std::ProcessGroup::leader())
            .spawn()?;
        let mut group = Self { leader, watchdog };
        group.watchdog.watch(group.leader.id())?;
        Ok(group)
    }

    #[cfg(windows)]
    pub fn spawn(command: Command, _scratch: &Path) -> io::Result<Self> {
        let leader = CommandWrap::from(command)
            .wrap(process_wrap::std::JobObject)
            .spawn()?;
        Ok(Self { leader })
    }

    /// The exit status of the program itself, once it has ended. Its children may still run.
    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.leader.inner_mut().try_wait()
    }

    /// Asks the group to end, and waits a while for that. Returns whether it has.
    #[cfg(unix)]
    fn terminate(&mut self) -> bool {
        use rustix::process::Signal;
        use std::time::{Duration, Instant};
        let started = Instant::now();
        let _ = self.leader.signal(Signal::TERM.as_raw());
        // SIGCONT changes nothing for a running process, and fails once the group is gone.
        while self.try_wait().is_ok() && self.leader.signal(Signal::CONT.as_raw()).is_ok() {
            if started.elapsed().as_secs() >= watchdog::GRACE_SECONDS {
                return false;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        true
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        #[cfg(unix)]
        if self.terminate() {
            return;
        }
        let _ = self.leader.start_kill();
        let _ = self.leader.inner_mut().wait();
    }
}

/// Ctrl-C does not reach another process group, and nothing of ours runs after `kill -9`. So a small
/// shell waits on a pipe that only we hold open, and ends the group if the pipe closes.
#[cfg(unix)]
mod watchdog {
    use std::io::{self, Write};
    use std::os::unix::process::CommandExt;
    use std::path::Path;
    use std::process::{Child, Command, Stdio};

    /// The time between SIGTERM and SIGKILL, in which a launcher such as `mpirun` ends its ranks.
    pub const GRACE_SECONDS: u64 = 5;

    pub struct Watchdog(Child);

    impl Watchdog {
        pub fn spawn(scratch: &Path) -> io::Result<Self> {
            let script = format!(
                "read group || exit; read end; kill -TERM -$group; n=0
                while [ $n -lt {GRACE_SECONDS} ] && kill -0 -$group; do sleep 1; n=$((n + 1)); done
                [ $n -lt {GRACE_SECONDS} ] || kill -KILL -$group; rm -rf -- \"$1\""
            );
            let mut shell = Command::new("/bin/sh");
            shell
                .args(["-c", &script, "watchdog"])
                .arg(scratch)
                .process_group(0);
            shell
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            shell.spawn().map(Self)
        }

        /// Tells the shell which process `group` to end.
        pub fn watch(&mut self, group: u32) -> io::Result<()> {
            let line = format!("{group}\n");
            self.0
                .stdin
                .iter_mut()
                .try_for_each(|pipe| pipe.write_all(line.as_bytes()))
        }
    }

    impl Drop for Watchdog {
        fn drop(&mut self) {
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }
}
