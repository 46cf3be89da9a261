//! Names that say what a run took, such as its time or memory, and not what it found.

use super::name::{bare, is_among, words};

/// Words that are about the machine, whatever stands beside them.
const MACHINE: &str = "runtime walltime cputime wallclock timing elapsed cpu gpu memory mem ram \
    rss maxrss iterations iters its iter niter niters nits nit calls sweeps flops gflops mflops \
    speedup";
/// Words for a time, which may be the machine's or the problem's.
const TIMES: &str = "seconds second secs sec time times duration wall";
/// The parts of a computation, as timing tables head them.
const PHASES: &str = "setup assembly assemble assembling build factor factorise factorize \
    factorisation factorization solve solver solving norms init io postprocess meshing total";
/// Words that make a time the machine's.
const COMPUTING: &str = "real user sys system clock run linear nonlinear newton picard cg gmres \
    krylov amg ksp snes comp compute computation computing computational execution exec";
/// Words that fit a result as well as a cost: `peak_time` is one, and `peak_memory` the other.
const NEUTRAL: &str = "peak max mean avg average used usage use inner outer n num number of per in \
    count t";
const CLOCKS: &str = "timing timings timer timers runtime runtimes walltime elapsed profile";
const UNITS: &str = "s ms us µs μs ns min mins minutes hours kb mb gb kib mib gib bytes";

/// The words of a name.
struct Words(Vec<String>);

impl Words {
    fn has(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_among(word, list))
    }

    fn are_all_in(&self, lists: &[&str]) -> bool {
        let is_listed = |word: &String| lists.iter().any(|list| is_among(word, list));
        self.0.iter().all(is_listed)
    }

    /// Any other word makes a result, as in `wall_shear`.
    fn could_all_be_of_a_cost(&self) -> bool {
        self.are_all_in(&[MACHINE, TIMES, PHASES, COMPUTING, NEUTRAL, UNITS])
    }

    /// Whether the words are those of a phase's time, as `t_solve` and `setup_ms` are.
    fn time_a_phase(&self) -> bool {
        self.has(PHASES) && (self.has(UNITS) || self.has("t"))
    }
}

pub(super) fn is_unit(word: &str) -> bool {
    Words(words(word)).are_all_in(&[UNITS, TIMES])
}

/// Whether the name is that of a part of a computation.
pub fn is_phase(name: &str) -> bool {
    Words(words(name)).has(PHASES)
}

/// Whether the whole name can only be that of a cost. A program's column is set aside on no less.
pub fn is_plain_cost(name: &str) -> bool {
    // All that JSON nests under such a key is a cost, whatever it is called.
    if let Some((outer, _)) = name.split_once('.')
        && is_among(&outer.to_lowercase(), CLOCKS)
    {
        return true;
    }
    let words = Words(words(name));
    let is_only_a_time = words.are_all_in(&[TIMES, UNITS]);
    let is_wall_time = words.has("wall") && words.has("time clock seconds");
    let is_time_of_computing = words.has(PHASES) || words.has(COMPUTING) || is_wall_time;
    let is_machine_time = words.has(TIMES) && (is_only_a_time || is_time_of_computing);
    words.could_all_be_of_a_cost()
        && (words.has(MACHINE) || is_machine_time || words.time_a_phase())
}

/// Whether the name suggests a cost.
pub fn may_be_cost(name: &str) -> bool {
    let mut parts = name.split(['[', '(', ']', ')']);
    let words = Words(words(parts.next().unwrap_or(name)));
    let has_unit = is_among(&parts.next().unwrap_or_default().to_lowercase(), UNITS);
    let is_timed = words.time_a_phase() || (words.has(PHASES) && has_unit);
    let names_a_cost = words.has(MACHINE) || words.has(TIMES) || is_timed;
    let bare = bare(name);
    (words.could_all_be_of_a_cost() && names_a_cost)
        || is_plain_cost(name)
        || is_among(&bare, MACHINE)
        || is_among(&bare, TIMES)
        || name.to_lowercase().ends_with("_seconds")
}

#[cfg(test)]
mod tests {
    use super::{is_plain_cost, may_be_cost};

    #[test]
    fn costs_are_told_from_results_with_like_names() {
        let costs = "cpu|wall|elapsed|time (s)|memory (MB)|Wall time [s]|solve_time|t_solve|cpu_s|\
            peakMemoryMB|setup_ms|assembly (s)|GMRES iterations|max_rss_kb|total_seconds|CPU-time|\
            time/s|max_wall_time";
        for name in costs.split('|') {
            assert!(is_plain_cost(name) && may_be_cost(name), "{name}");
        }
        for name in "peak_time|mean time|period_seconds|time (peak)|wall_max".split('|') {
            assert!(!is_plain_cost(name) && may_be_cost(name), "{name}");
        }
        let results = "wall_shear|time_error|memory_kernel|arrival_time|total|max|t|error (s)";
        for name in results.split('|') {
            assert!(!is_plain_cost(name) && !may_be_cost(name), "{name}");
        }
    }
}
