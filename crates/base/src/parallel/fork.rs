//! Forks and joins in which no thread falls asleep.
//!
//! A step has many short loops. Rayon's threads go to sleep after some microseconds with no work,
//! and on a virtual machine they wake too late to be of use.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread stays awake for the other half of its fork.
const PATIENCE: Duration = Duration::from_millis(1);

/// Joins other threads' loops while `is_wanted`, until it has found none for `patience`.
pub fn help_for(patience: Duration, is_wanted: &dyn Fn() -> bool) {
    let mut idle_since = None;
    while is_wanted() {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            idle_since = None;
        } else if idle_since.get_or_insert_with(Instant::now).elapsed() < patience {
            std::thread::yield_now();
        } else {
            return;
        }
    }
}

pub(super) fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    // This only says when to stay awake. It is rayon that waits for the end.
    let is_second_running = AtomicBool::new(false);
    let run_first = || {
        first();
        help_for(PATIENCE, &|| is_second_running.load(Relaxed));
    };
    let run_second = || {
        is_second_running.store(true, Relaxed);
        second();
        is_second_running.store(false, Relaxed);
    };
    rayon::join(run_first, run_second);
}

pub(super) fn each_number(numbers: Range<usize>, task: &(dyn Fn(usize) + Sync)) {
    if numbers.len() <= 1 {
        return numbers.for_each(task);
    }
    let middle = numbers.start.midpoint(numbers.end);
    let mut lower = || each_number(numbers.start..middle, task);
    let mut upper = || each_number(middle..numbers.end, task);
    both(&mut lower, &mut upper);
}
