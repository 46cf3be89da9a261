//! Progress and notes on standard error. The bar shows only on a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::Once;
use std::time::Duration;
use tracelab::Event;

const LENGTH: u64 = 10_000;
/// Before this share of the work is done, the pace says little about the time that is left.
const TOO_EARLY: f64 = 0.02;

/// A line on standard error, which may be closed.
pub fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub struct Progress {
    bar: ProgressBar,
    ticking: Once,
}

impl Progress {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {percent:>3} % {wide_msg}")
                .expect("the template is valid");
        Self {
            bar: ProgressBar::new(LENGTH).with_style(style.progress_chars("=> ")),
            ticking: Once::new(),
        }
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Progress {
                fraction,
                done,
                total,
                ..
            } => {
                self.ticking
                    .call_once(|| self.bar.enable_steady_tick(Duration::from_millis(250)));
                // From the mean pace so far: set-up and steps advance the bar unevenly.
                let left = self.bar.elapsed().as_secs_f64() * (1.0 - fraction) / fraction;
                let left = match left.ceil() {
                    _ if fraction < TOO_EARLY || done == total => String::new(),
                    seconds @ ..120.0 => format!(", about {seconds} s left"),
                    seconds => format!(", about {:.0} min left", seconds / 60.0),
                };
                self.bar
                    .set_message(format!("{done} of {total} runs{left}"));
                self.bar.set_position((fraction * LENGTH as f64) as u64);
            }
            Event::Note(line) => self.bar.suspend(|| note(line)),
            _ => {}
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
