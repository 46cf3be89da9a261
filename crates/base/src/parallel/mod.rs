//! Loops on rayon's threads.
//!
//! Rayon's iterators are compiled anew for each closure, which came to a fifth of this crate's
//! code. These take their work by reference, so there is one copy. An item costs a lock, and
//! should be a batch of work. Results come in the order of the items, for any count of threads.

mod fork;
mod waves;

pub use fork::help_for;
pub use waves::in_waves;

use fork::{both, each_number};
use rayon::iter::{IndexedParallelIterator, ParallelIterator};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic is passed on by its loop, so the lock need not report it too.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An item, and then what has been made of it.
struct Slot<T, R> {
    item: Option<T>,
    result: Option<R>,
}

pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new(Slot {
            item: Some(item),
            result: None,
        }));
    }
    each_number(0..slots.len(), &|k| {
        let mut slot = locked(&slots[k]);
        slot.result = slot.item.take().map(&work);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        let slot = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.push(slot.result.expect("every item has been worked on"));
    }
    results
}

pub fn for_each<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    map(items, work);
}

/// `count` copies of `value`. For a large vector, the threads share the cost of its new pages.
pub fn filled<T: Clone + Send>(value: T, count: usize) -> Vec<T> {
    const BYTES_A_TASK: usize = 1 << 20;
    let copies = rayon::iter::repeat_n(value, count);
    copies.with_min_len(BYTES_A_TASK / size_of::<T>()).collect()
}

/// `work` for each of the `numbers`, in runs of `grain` on one thread. `start` makes a run's
/// scratch space.
pub fn map_in_runs<S, R: Send>(
    numbers: std::ops::Range<usize>,
    grain: usize,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> R + Sync,
) -> Vec<R> {
    let of_run = |first: usize| {
        let mut scratch = start();
        let run = first..numbers.end.min(first + grain);
        Vec::from_iter(run.map(|number| work(&mut scratch, number)))
    };
    let mut results = Vec::with_capacity(numbers.len());
    for mut run in map(numbers.clone().step_by(grain), of_run) {
        results.append(&mut run);
    }
    results
}

pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut first = Some(first);
    let mut second = Some(second);
    let mut a = None;
    let mut b = None;
    let mut run_first = || a = first.take().map(|work| work());
    let mut run_second = || b = second.take().map(|work| work());
    both(&mut run_first, &mut run_second);
    a.zip(b).expect("both have been run")
}
