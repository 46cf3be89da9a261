//! The last words of a command that Ctrl-C or a scheduler ends.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use std::io::Write;

/// From now on, a signal to stop prints `advice`, and then ends the process as it would have.
pub fn say_on_signal(advice: &'static str) {
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else {
        return;
    };
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            // The reader of a pipe may have been stopped by the same Ctrl-C.
            let _ = writeln!(std::io::stderr(), "\ninterrupted; {advice}");
            let _ = emulate_default_handler(signal);
        }
    };
    std::thread::spawn(wait);
}
