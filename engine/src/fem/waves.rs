//! Parallel work whose results are added up in a fixed order.

use crate::parallel;

/// Parts in a wave, and the fewest that one thread takes.
const WAVE: usize = 128;
const GRAIN: usize = 16;

/// Computes `part` for each number below `count` in parallel, and hands the results to `add` in
/// order, so that no sum depends on the number of threads. Each wave is added while the next is
/// computed. `start` makes a thread's scratch space.
pub fn in_waves<S, R: Send>(
    count: usize,
    start: impl Fn() -> S + Sync + Send,
    part: impl Fn(&mut S, usize) -> R + Sync + Send,
    mut add: impl FnMut(usize, R) + Send,
) {
    let mut waiting = Vec::new();
    let mut added = 0;
    while added < count {
        let computed = added + waiting.len();
        let wave = computed..count.min(computed + WAVE);
        let add_waiting = || {
            for (number, result) in (added..).zip(waiting) {
                add(number, result);
            }
        };
        ((), waiting) = parallel::join(add_waiting, || {
            parallel::map_in_runs(wave, GRAIN, &start, &part)
        });
        added = computed;
    }
}
