//! The second solution: the first, plus a bump that vanishes at the start and near the boundary.
//!
//! The program gets the same start and the same boundary values for both. So their errors differ only by what it does to the
//! bump, and that shows its terms alone.

use super::problem::Problem;
use tracelab_formula::{Shape, Var};

/// The bump's height, in root mean squares of its entry. It is modest, so that a nonlinear program still converges.
const HEIGHT: f64 = 0.5;
/// A bin is this many points wide, when the inside of the domain is looked for.
const POINTS_A_BIN: f64 = 2.5;
const MOST_BINS: usize = 24;

/// A box that lies inside the domain; `None` if the domain fills its bounding box, or is a curved surface.
fn inner_box(problem: &Problem, axes: &[usize]) -> Option<[[f64; 3]; 2]> {
    let ([low, high], places) = (problem.bounds, &problem.fields[0].places);
    let per_side = (places.len() as f64).powf(1.0 / axes.len() as f64);
    let bins = ((per_side / POINTS_A_BIN) as usize).clamp(1, MOST_BINS);
    let strides = Vec::from_iter((0..axes.len() as u32).map(|k| bins.pow(k)));
    // For each bin, the side of the largest cube of occupied bins that ends there.
    let mut sides = vec![0; bins.pow(axes.len() as u32)];
    for place in places {
        let index = |axis: usize| {
            (((place[axis] - low[axis]) / (high[axis] - low[axis]) * bins as f64) as usize)
                .min(bins - 1)
        };
        sides[axes
            .iter()
            .zip(&strides)
            .map(|(&axis, stride)| index(axis) * stride)
            .sum::<usize>()] = 1;
    }
    for bin in 0..sides.len() {
        if sides[bin] > 0 && strides.iter().all(|stride| bin / stride % bins > 0) {
            let offset = |corner: usize| {
                (0..strides.len())
                    .map(|k| (corner >> k & 1) * strides[k])
                    .sum::<usize>()
            };
            sides[bin] += (1..1 << axes.len())
                .map(|corner| sides[bin - offset(corner)])
                .min()
                .unwrap_or(0);
        }
    }
    let (last, &side) = sides.iter().enumerate().max_by_key(|&(_, side)| side)?;
    let mut inner = problem.bounds;
    for (&axis, stride) in axes.iter().zip(&strides) {
        let end = (last / stride % bins + 1) as f64;
        // The outer bins may be only partly inside.
        for (corner, at) in inner.iter_mut().zip([end - side as f64 + 0.5, end - 0.5]) {
            corner[axis] = low[axis] + at / bins as f64 * (high[axis] - low[axis]);
        }
    }
    (3..bins).contains(&side).then_some(inner)
}

/// A bump of height 1.
struct Bump {
    formula: String,
    /// A formula that goes from −1 to 1 across the bump.
    tilt: String,
    /// Half of its least width.
    radius: f64,
}

impl Bump {
    fn of(problem: &Problem) -> Self {
        let [low, high] = problem.bounds;
        let axes = Vec::from_iter((0..problem.equation.dim).filter(|&axis| high[axis] > low[axis]));
        let inner = (axes.len() > 1)
            .then(|| inner_box(problem, &axes))
            .flatten();
        let [low, high] = inner.unwrap_or(problem.bounds);
        let radius = |axis: usize| (high[axis] - low[axis]) / 2.0;
        let across = |&axis: &usize| {
            format!(
                "(({} - {:e}) / {:e})",
                ["x", "y", "z"][axis],
                low[axis] + radius(axis),
                radius(axis)
            )
        };
        let profile = |s: String| match inner {
            Some(_) => format!("max(0, 1 - {s}^2)^5"),
            None => format!("(1 - {s}^2)^4"),
        };
        let elapsed = problem.end_time.map(|end| format!("(t / {end:e})"));
        let factors = axes
            .iter()
            .map(across)
            .map(profile)
            .chain(elapsed.iter().map(|share| format!("{share}^2")));
        Self {
            formula: factors.fold("1".into(), |product, factor| {
                format!("{product} * {factor}")
            }),
            tilt: axes.first().map(across).or(elapsed).unwrap_or("0".into()),
            radius: axes
                .iter()
                .map(|&axis| radius(axis))
                .fold(f64::INFINITY, f64::min),
        }
    }

    /// Bump number `k`, with this `height`. They lean and point different ways, so that no two cancel in a system.
    fn numbered(&self, k: usize, height: f64) -> String {
        let [lean, share] = [[0.3, 1.0], [-0.4, -0.7], [0.1, 0.5]][k % 3];
        format!(
            "{:e} * {} * (1 + {lean} * {})",
            share * height,
            self.formula,
            self.tilt
        )
    }
}

/// Whether a vector has no divergence. The program may rely on that, with no entry to say so.
fn is_solenoidal(problem: &Problem, entry: &str, radius: f64) -> bool {
    let (mut graph, components) = (problem.equation.graph.clone(), problem.components(entry));
    let mut divergence = graph.number(0.0);
    for (&component, var) in components.iter().zip(Var::SPACE) {
        let slope = graph.derivative(component, var);
        divergence = graph.add(divergence, slope);
    }
    components.len() == problem.equation.dim
        && components.len() > 1
        && radius * problem.size_of(&graph, &[divergence], None) <= 1e-9 * problem.size(entry, None)
}

/// The entries that get a bump, each with its formula. Where a field is derived, as a velocity is from its stream function, the bump
/// goes to what it is derived from.
pub fn bumps(problem: &Problem) -> Vec<(String, String)> {
    let varies = |entry: &str| {
        Var::ALL
            .into_iter()
            .any(|var| (var != Var::T || problem.equation.dim == 0) && problem.uses(entry, var))
    };
    let mut entries: Vec<&str> = Vec::new();
    for field in problem.fields {
        let behind = problem.behind(&field.name).iter().map(String::as_str);
        let mut roots = Vec::from_iter(behind.filter(|entry| {
            varies(entry) && !problem.behind(entry).iter().any(|other| varies(other))
        }));
        if roots.is_empty() {
            roots.push(&field.name);
        }
        roots.retain(|root| !entries.contains(root));
        entries.extend(roots);
    }
    let bump = Bump::of(problem);
    let formula = |(k, entry): (usize, &str)| {
        let height = HEIGHT
            * Some(problem.size(entry, None))
                .filter(|&size| size > 0.0)
                .unwrap_or(1.0);
        let formula = match problem.equation.entry(entry)?.shape() {
            Shape::Scalar => bump.numbered(k, height),
            Shape::Vector(_) if is_solenoidal(problem, entry, bump.radius) => format!(
                "curl([0, 0, {}])",
                bump.numbered(k, height * bump.radius / 2.0)
            ),
            Shape::Vector(count) => format!(
                "[{}]",
                Vec::from_iter((k..k + count).map(|k| bump.numbered(k, height))).join(", ")
            ),
            Shape::Matrix { .. } => return None,
        };
        Some((entry.into(), formula))
    };
    entries
        .into_iter()
        .enumerate()
        .filter_map(formula)
        .collect()
}
