//! What a column is for. Our own measures are given their role where they are made; for another
//! program's columns the name is all there is to go by, and only this file reads it.

use super::typeset::plain_text;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It should vanish under refinement, so an order is fitted to it.
    Error,
    /// Any other result.
    Value,
    /// How fine the mesh or the time step is.
    Size,
    /// What a run took. It varies without the answer changing.
    Cost,
    /// It is as small as the solver's tolerance makes it, so it is noise that no file should pin.
    Residual,
    /// An order of convergence that someone has worked out already.
    Order,
    /// The number of the row.
    Index,
    Text,
}

/// How a column's values give the size h that errors are fitted against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolution {
    Size,
    /// h = 2⁻ˣ
    Level,
    /// h = x^(−1/dim)
    Count(f64),
}

/// The usual names of resolutions, the most telling first.
const SIZES: &str = "h hmax meshsize dx δx spacing dt δt timestep deltax deltat meshsizeh meshwidth \
    gridsize gridspacing cellsize elementsize stepsize hmin";
const SIDES: &str = "n nx steps nsteps resolution 1/h";
const LEVELS: &str = "level lvl ℓ refinement refinements cycle";
const TOTALS: &str = "cells ncells elements nelements dofs dof ndofs ndof unknowns nodes vertices \
    points nnodes npoints nvertices nunknowns nelem elems triangles activecells numcells numdofs \
    numelements numberofcells numberofelements numberofdofs numberofunknowns degreesoffreedom";

/// Words that name a cost by themselves.
const COSTS: &str = "seconds second secs sec time times timing runtime walltime cputime wallclock \
    elapsed duration cpu gpu wall memory mem ram rss maxrss iterations iters its iter niter niters \
    nits nit calls sweeps flops gflops mflops speedup";
/// The parts of a computation, as timing tables head them.
const PHASES: &str = "setup assembly assemble assembling build factor factorise factorize \
    factorisation factorization solve solver solving norms init io postprocess meshing total";
/// Words that may stand beside one of [`COSTS`]. Any other makes a result, such as `wall_shear`.
const BESIDE_COSTS: &str = "peak max mean avg average real user sys system clock run used usage \
    use linear nonlinear newton picard cg gmres krylov amg ksp snes inner outer n num number of \
    per in count comp compute computation computing computational execution exec";
const UNITS: &str = "s ms us µs μs ns min mins minutes hours kb mb gb kib mib gib bytes";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The name in lower case, without markup, and without a unit or a definition after it.
fn stem(name: &str) -> String {
    let name = plain_text(name).to_lowercase();
    name.split(['[', '(', '='])
        .next()
        .unwrap_or_default()
        .into()
}

fn bare(name: &str) -> String {
    stem(name)
        .replace("h^-1", "1/h")
        .replace("h⁻¹", "1/h")
        .chars()
        .filter(|&c| c.is_alphanumeric() || c == '/')
        .collect()
}

/// The words of a name, which may be joined as in `solve_time` or `SolveTime`.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in name.chars() {
        spaced.extend((last.is_lowercase() && c.is_uppercase()).then_some(' '));
        spaced.push(c);
        last = c;
    }
    let spaced = spaced
        .to_lowercase()
        .replace("mi b", "mib")
        .replace("gi b", "gib");
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// How early `name` comes among the usual names of a resolution.
pub fn familiarity(name: &str) -> Option<usize> {
    let bare = bare(name);
    [SIZES, SIDES, LEVELS, TOTALS]
        .iter()
        .flat_map(|list| list.split(' '))
        .position(|usual| usual == bare)
}

/// Whether the name counts things in a space whose dimension only the user knows.
pub fn needs_dimension(name: &str) -> bool {
    is_among(&bare(name), TOTALS)
}

/// Whether the name is that of an error or a norm. `h1` in lower case may be a mesh size.
pub fn is_norm(name: &str) -> bool {
    let plain = plain_text(name).replace(['_', '^', '{', '}'], "");
    ["err", "norm", "l1", "l2", "linf", "l∞"]
        .iter()
        .any(|part| plain.to_lowercase().contains(part))
        || plain.contains("H1")
}

/// Whether the name is that of a part of a computation.
pub fn is_phase(name: &str) -> bool {
    words(name).iter().any(|word| is_among(word, PHASES))
}

fn is_cost(name: &str) -> bool {
    let words = words(name.split(['[', '(']).next().unwrap_or(name));
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    let fits = |word: &String| {
        word == "t"
            || [COSTS, PHASES, BESIDE_COSTS, UNITS]
                .iter()
                .any(|list| is_among(word, list))
    };
    let unit = name
        .split(['[', '(', ']', ')'])
        .nth(1)
        .is_some_and(|unit| is_among(&unit.to_lowercase(), UNITS));
    // `t_solve`, `setup_ms` and `assembly (s)` are times too.
    let timed_phase = has(PHASES) && (unit || has(UNITS) || has("t"));
    (words.iter().all(fits) && (has(COSTS) || timed_phase))
        || is_among(&bare(name), COSTS)
        || name.to_lowercase().ends_with("_seconds")
}

impl Role {
    /// The role that another program's column most likely has.
    pub fn guess(name: &str) -> Self {
        let lower = name.to_lowercase();
        let has = |list: &str| {
            lower
                .split(|c: char| !c.is_alphabetic())
                .any(|word| is_among(word, list))
        };
        if familiarity(name).is_some() {
            Self::Size
        } else if is_cost(name) {
            Self::Cost
        // A flow rate, or an error at first order, is still a result.
        } else if has("rate rates order orders eoc") && !has("flow strain shear first second") {
            Self::Order
        } else {
            Self::Error
        }
    }

    /// The same, for a program that runs beside our solver: there only a name that is built like
    /// ours, with a norm after the quantity, is taken for an error.
    pub fn guess_beside_ours(name: &str) -> Self {
        match Self::guess(name) {
            Self::Error if !name.split('_').skip(1).any(|norm| norm.starts_with("l2")) => {
                Self::Value
            }
            role => role,
        }
    }
}

impl Resolution {
    /// What a usual name means.
    pub fn named(name: &str) -> Option<Self> {
        let bare = bare(name);
        let meanings = [
            (SIZES, Self::Size),
            (LEVELS, Self::Level),
            (SIDES, Self::Count(1.0)),
            (TOTALS, Self::Count(1.0)),
        ];
        meanings
            .into_iter()
            .find(|meaning| is_among(&bare, meaning.0))
            .map(|meaning| meaning.1)
    }

    /// `None` if `x` gives no positive size.
    pub fn size(self, x: f64) -> Option<f64> {
        let size = match self {
            Self::Size => x,
            Self::Level => (-x).exp2(),
            Self::Count(_) if x <= 0.0 => return None,
            Self::Count(dim) => x.powf(-1.0 / dim),
        };
        (size.is_normal() && size > 0.0).then_some(size)
    }
}

#[cfg(test)]
mod tests {
    use super::Role;

    #[test]
    fn costs_are_told_from_results_with_like_names() {
        let costs = "cpu|wall|elapsed|time (s)|memory|Wall time [s]|solve_time|t_solve|peakMemoryMB|cpu_s|\
            setup_ms|assembly (s)|GMRES iterations|max_rss_kb|total_seconds|CPU-time|time/s";
        costs
            .split('|')
            .for_each(|name| assert_eq!(Role::guess(name), Role::Cost, "{name}"));
        let results =
            "wall_shear|time_error|memory_kernel|arrival_time|total|max|flow rate|t|error (s)";
        results
            .split('|')
            .for_each(|name| assert_eq!(Role::guess(name), Role::Error, "{name}"));
    }
}
