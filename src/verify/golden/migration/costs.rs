//! The rule by which golden files of format 1 left a column out as a cost.
//!
//! It is a copy, and must never change: those files lack exactly these columns. The rule for new
//! results is in the crate `tracelab-tables`, and is free to.

use tracelab_tables::typeset::plain_text;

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

/// Whether the whole name can only be that of a cost.
fn is_plain_cost(name: &str) -> bool {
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
pub fn was_taken_for_a_cost(name: &str) -> bool {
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

/// Whether `word` is one of those that spaces part in `list`.
fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The name without markup, and without a unit or a definition after it.
fn stem(name: &str) -> String {
    let plain = plain_text(name);
    let end = plain.find(['[', '(', '=']).unwrap_or(plain.len());
    plain[..end].trim().into()
}

/// The letters and digits of the stem, in lower case.
fn bare(name: &str) -> String {
    let lower = stem(name).to_lowercase();
    let stem = lower.replace("h^-1", "1/h").replace("h⁻¹", "1/h");
    stem.replace(|c: char| !c.is_alphanumeric() && c != '/', "")
}

/// The words of a name in lower case. They may be joined as in `solve_time` or `SolveTime`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in name.chars() {
        if last.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(c);
        last = c;
    }
    let lower = spaced.to_lowercase();
    let spaced = lower.replace("mi b", "mib").replace("gi b", "gib");
    let spaced = spaced.replace(|c: char| !c.is_alphanumeric(), " ");
    spaced.split_whitespace().map(String::from).collect()
}
