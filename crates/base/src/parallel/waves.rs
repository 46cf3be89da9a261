//! Parallel work whose results are added up in a fixed order.

use super::{each_number, locked};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The runs in a wave. No more results than theirs are ever held.
const WAVE: usize = 48;
/// The most parts in a run, which one thread takes.
const GRAIN: usize = 16;

/// The runs in turn, each to the first thread that is free.
fn take_turns(runs: usize, work: &(dyn Fn(usize) + Sync)) {
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Relaxed)).filter(|&run| run < runs);
    let threads = rayon::current_num_threads().min(runs);
    each_number(0..threads, &|_| std::iter::from_fn(take).for_each(work));
}

struct Adder<A> {
    add: A,
    /// The number of the next part, and of its run in this wave.
    part: usize,
    run: usize,
}

impl<A> Adder<A> {
    /// Adds the results of the runs, up to the first that is not done.
    fn catch_up<R>(&mut self, done: &[Mutex<Option<Vec<R>>>])
    where
        A: FnMut(usize, R),
    {
        while let Some(results) = done.get(self.run).and_then(|run| locked(run).take()) {
            for result in results {
                (self.add)(self.part, result);
                self.part += 1;
            }
            self.run += 1;
        }
    }
}

/// Computes `part` for each number below `count` in parallel, and hands the results to `add` in
/// order, so that no sum depends on the number of threads. `start` makes a run's scratch space.
pub fn in_waves<S, R: Send>(
    count: usize,
    start: impl Fn() -> S + Sync,
    part: impl Fn(&mut S, usize) -> R + Sync,
    add: impl FnMut(usize, R) + Send,
) {
    let grain = count.div_ceil(WAVE).clamp(1, GRAIN);
    let adder = Mutex::new(Adder {
        add,
        part: 0,
        run: 0,
    });
    let mut done = Vec::new();
    done.resize_with(WAVE, Mutex::default);
    for wave in (0..count).step_by(WAVE * grain) {
        let runs = (count - wave).div_ceil(grain).min(WAVE);
        take_turns(runs, &|run| {
            let first = wave + run * grain;
            let mut scratch = start();
            let mut results = Vec::with_capacity(grain);
            for number in first..count.min(first + grain) {
                results.push(part(&mut scratch, number));
            }
            *locked(&done[run]) = Some(results);
            // Whoever is adding now, or the next to finish a run, takes this one too.
            if let Ok(mut adder) = adder.try_lock() {
                adder.catch_up(&done);
            }
        });
        let mut adder = locked(&adder);
        adder.catch_up(&done);
        adder.run = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(work)
    }

    #[test]
    fn every_part_is_added_once_and_in_order_though_parts_have_loops_of_their_own() {
        let uneven = |_: &mut (), number: usize| {
            let halves = crate::parallel::map(0..number % 7, |_| std::thread::yield_now());
            number + halves.len()
        };
        for threads in [1, 2, 5] {
            for count in [0, 1, WAVE + 1, WAVE * GRAIN, 3 * WAVE * GRAIN + 5] {
                let mut added = Vec::new();
                let add = |number, result| added.push([number, result]);
                on_threads(threads, || in_waves(count, || (), uneven, add));
                let expected = Vec::from_iter((0..count).map(|k| [k, k + k % 7]));
                assert_eq!(added, expected, "{count} parts on {threads} threads");
            }
        }
    }

    #[test]
    #[should_panic(expected = "part 70")]
    fn a_panic_in_a_part_reaches_the_caller() {
        let part = |_: &mut (), number| assert!(number != 70, "part 70");
        on_threads(3, || in_waves(200, || (), part, |_, ()| {}));
    }
}
