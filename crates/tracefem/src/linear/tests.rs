//! The sparse kernels and solvers against dense and plain twins.

use super::vector::norm;
use super::warm_start::Solution;
use super::*;
use fastrand::Rng;
use std::cell::Cell;
use std::sync::Arc;

/// Groups in a line, each coupled to the next `REACH`.
const REACH: usize = 40;

fn bisect(groups: std::ops::Range<u32>) -> Tree {
    if groups.len() <= 2 * REACH {
        return Tree {
            own: groups.collect(),
            children: Vec::new(),
        };
    }
    let from = (groups.start + groups.end - REACH as u32) / 2;
    Tree {
        own: (from..from + REACH as u32).collect(),
        children: vec![
            bisect(groups.start..from),
            bisect(from + REACH as u32..groups.end),
        ],
    }
}

/// A random quasi-definite matrix with groups of one to five unknowns. `stiff` adds that multiple
/// of a rank-one block to each diagonal block.
fn symmetric(groups: usize, stiff: f64) -> (Matrix, Arc<Plan>) {
    let mut rng = Rng::with_seed(4);
    let starts = (0..=groups)
        .scan(0, |next, _| {
            Some(std::mem::replace(
                next,
                *next + [1, 3, 3, 4, 4, 5][rng.usize(..6)],
            ))
        })
        .collect();
    let elements: Vec<_> = (0..groups - REACH)
        .flat_map(|first| first..=first + REACH)
        .map(|group| group as u32)
        .collect();
    let pattern = Arc::new(Pattern::new(starts, &elements, REACH + 1));
    let mut matrix = Matrix::zero(&pattern);
    for (i, j) in pairs(&pattern) {
        let width = pattern.group(j).len();
        let direction = [0.6, 0.7, 0.3, 0.0, 0.1];
        for (k, entry) in matrix.block_mut(i, j).iter_mut().enumerate() {
            let (a, b) = (k / width, k % width);
            let own = if a != b {
                0.0
            } else if a == 3 {
                -30.0
            } else {
                30.0
            };
            *entry = if i == j {
                own + stiff * direction[a] * direction[b]
            } else {
                rng.f64() - 0.5
            };
        }
    }
    (
        matrix,
        Arc::new(Plan::new(&pattern, bisect(0..groups as u32))),
    )
}

fn pairs(pattern: &Pattern) -> Vec<(usize, usize)> {
    (0..pattern.groups())
        .flat_map(|i| pattern.neighbours(i).iter().map(move |&j| (i, j as usize)))
        .filter(|(i, j)| i <= j)
        .collect()
}

/// A symmetric matrix plus `strength` times a skew one.
struct Skewed([Matrix; 2]);

impl Skewed {
    fn new(matrix: &Matrix, strength: f64) -> Self {
        let mut sides = [matrix.clone(), matrix.clone()];
        let mut rng = Rng::with_seed(6);
        for (i, j) in pairs(&matrix.pattern).into_iter().filter(|(i, j)| i < j) {
            for k in 0..matrix.block(i, j).len() {
                let skew = strength * (rng.f64() - 0.5);
                sides[0].block_mut(i, j)[k] += skew;
                sides[1].block_mut(i, j)[k] -= skew;
            }
        }
        Self(sides)
    }
}

impl System for Skewed {
    /// The plain twin of the product, entry by entry.
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let pattern = &self.0[0].pattern;
        let mut y = vec![0.0; x.len()];
        for (i, j) in pairs(pattern) {
            let places = pattern
                .group(i)
                .flat_map(|a| pattern.group(j).map(move |b| (a, b)));
            for ((a, b), (upper, lower)) in
                places.zip(self.0[0].block(i, j).iter().zip(self.0[1].block(i, j)))
            {
                y[a] += upper * x[b];
                y[b] += f64::from(i != j) * lower * x[a];
            }
        }
        y
    }

    fn assemble(&self) -> [Matrix; 2] {
        self.0.clone()
    }
}

fn random(matrix: &Matrix) -> Vec<f64> {
    let mut rng = Rng::with_seed(5);
    (0..matrix.pattern.group(matrix.pattern.groups() - 1).end)
        .map(|_| rng.f64() - 0.5)
        .collect()
}

fn relative_residual(mut image: Vec<f64>, b: &[f64]) -> f64 {
    axpy(&mut image, -1.0, b);
    norm(&image) / norm(b)
}

fn factor(matrix: &Matrix, plan: &Arc<Plan>) -> Result<Factor, LinearError> {
    Factor::new(
        Precision::Single,
        plan,
        &[matrix],
        &|x| matrix.times(x),
        &random(matrix),
    )
}

#[test]
fn the_product_and_both_factors_agree_with_the_plain_product() {
    let (matrix, plan) = symmetric(2600, 0.0);
    let b = random(&matrix);
    let [plain, skewed] = [0.0, 5.0].map(|strength| Skewed::new(&matrix, strength));
    assert!(relative_residual(matrix.times(&b), &plain.apply(&b)) < 1e-14);
    let solved = |sides: &[&Matrix]| Factor::double(&plan, sides).unwrap().solve(&b);
    assert!(relative_residual(plain.apply(&solved(&[&matrix])), &b) < 1e-13);
    assert!(relative_residual(skewed.apply(&solved(&[&skewed.0[0], &skewed.0[1]])), &b) < 1e-9);
    assert!(relative_residual(skewed.apply(&solved(&[&matrix])), &b) > 0.1);
}

#[test]
fn the_factor_turns_to_double_precision_when_single_fails() {
    let cases = [(0.0, Precision::Single), (1e9, Precision::Double)];
    let [single, double] = cases.map(|(stiff, precision)| {
        let (matrix, plan) = symmetric(300, stiff);
        let factor = factor(&matrix, &plan).unwrap();
        let b = random(&matrix);
        assert!(
            relative_residual(matrix.times(&factor.solve(&b)), &b) < 1e-6 && !factor.is_perturbed(),
            "{stiff}"
        );
        assert_eq!(factor.precision, precision);
        factor.bytes() as f64
    });
    assert!(double / single > 1.9);
}

#[test]
fn each_precision_solves_both_kinds_of_matrix() {
    let (matrix, plan) = symmetric(2600, 0.0);
    let b = random(&matrix);
    let [upper, lower] = &Skewed::new(&matrix, 0.5).assemble();
    for sides in [&[&matrix][..], &[upper, lower]] {
        let solved = |precision| {
            Factor::in_precision(precision, &plan, sides)
                .unwrap()
                .solve(&b)
        };
        let exact = solved(Precision::Double);
        for precision in [Precision::Single, Precision::Rounded] {
            let error = relative_residual(solved(precision), &exact);
            assert!((1e-9..1e-4).contains(&error), "{precision:?}: {error}");
        }
    }
}

#[test]
fn a_short_factor_has_half_the_bytes_and_four_digits() {
    let (matrix, plan) = symmetric(2600, 0.0);
    let b = random(&matrix);
    let [upper, lower] = &Skewed::new(&matrix, 0.5).assemble();
    for sides in [&[&matrix][..], &[upper, lower]] {
        let short = Factor::short(&plan, sides).unwrap();
        let single = Factor::single(&plan, sides).unwrap();
        let error = relative_residual(short.solve(&b), &single.solve(&b));
        assert!((1e-6..1e-3).contains(&error), "{error}");
        assert!(4 * short.bytes() < 3 * single.bytes());
    }
    let short = Factor::short(&plan, &[&matrix]).unwrap();
    let leaves_at_most = |share| short.leaves_at_most(share, &|x| matrix.times(x), &b);
    assert!(leaves_at_most(1e-2) && !leaves_at_most(1e-7));
}

#[test]
fn a_singular_matrix_is_perturbed_and_an_undefined_one_has_no_factor() {
    let (mut matrix, plan) = symmetric(100, 0.0);
    assert!(
        factor(&Matrix::zero(&matrix.pattern), &plan)
            .unwrap()
            .is_perturbed()
    );
    matrix.block_mut(7, 8)[0] = f64::NAN;
    assert_eq!(factor(&matrix, &plan).err(), Some(LinearError::Singular));
}

#[test]
fn the_largest_eigenvalue_is_found_in_a_cluster() {
    let second_difference = |x: &[f64]| {
        (0..x.len())
            .map(|k| {
                2.0 * x[k] - x.get(k.wrapping_sub(1)).unwrap_or(&0.0) - x.get(k + 1).unwrap_or(&0.0)
            })
            .collect()
    };
    let start: Vec<_> = (0..99).map(|k| f64::from(k * k).sin()).collect();
    let exact = 2.0 + 2.0 * (std::f64::consts::PI / 100.0).cos();
    assert!((largest_eigenvalue(&second_difference, &start) - exact).abs() < 1e-8);
}

/// The iterations of each of a hundred systems whose skew part has about this strength.
fn iterations(strength: f64) -> Vec<usize> {
    let (matrix, plan) = symmetric(120, 0.0);
    let shape = random(&matrix);
    let mut solver = WarmSolver::new(factor(&matrix, &plan).unwrap(), 1e-8);
    let solve = |step: i32| {
        let t = 0.01 * f64::from(step);
        let system = Skewed::new(&matrix, strength * (1.0 + 0.1 * t.sin()));
        let b: Vec<_> = shape
            .iter()
            .map(|value| value + t.exp() * value * value)
            .collect();
        let Solution { x, iterations } = solver.solve(&system, &b).unwrap();
        assert!(relative_residual(system.apply(&x), &b) <= 1.0001e-8);
        iterations
    };
    (0..100).map(solve).collect()
}

#[test]
fn every_system_of_a_sequence_meets_the_tolerance_and_later_ones_are_cheaper() {
    let counts = iterations(0.5);
    assert!(
        counts[0] >= 5 && counts[50..].iter().sum::<usize>() < 50,
        "{counts:?}"
    );
}

/// A system that counts its products.
struct Counted<'a> {
    system: &'a dyn System,
    products: Cell<usize>,
}

impl System for Counted<'_> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.products.set(self.products.get() + 1);
        self.system.apply(x)
    }

    fn assemble(&self) -> [Matrix; 2] {
        self.system.assemble()
    }
}

#[test]
fn a_small_residual_that_is_foreseen_costs_no_product_of_its_own() {
    const TOLERANCE: f64 = 1e-8;
    let (matrix, plan) = symmetric(120, 0.0);
    let (system, first) = (Skewed::new(&matrix, 0.0), random(&matrix));
    // The iterations and the products of a second solve, whose guess misses by so many tolerances.
    let cost = |miss: f64| {
        let mut solver = WarmSolver::new(factor(&matrix, &plan).unwrap(), TOLERANCE);
        solver.solve(&system, &first).unwrap();
        let mut b = first.clone();
        b[0] += miss * TOLERANCE * norm(&first);
        let counted = Counted {
            system: &system,
            products: Cell::new(0),
        };
        let Solution { x, iterations } = solver.solve(&counted, &b).unwrap();
        assert!(relative_residual(system.apply(&x), &b) <= TOLERANCE);
        (iterations, counted.products.get())
    };
    assert_eq!([0.1, 5.0, 50.0].map(cost), [(0, 1), (1, 1), (1, 2)]);
}

#[test]
fn a_poor_factor_is_renewed_when_that_pays_and_before_a_solve_is_given_up() {
    let slow = iterations(4.0);
    let failing = iterations(100.0);
    assert!(
        (20..60).contains(&slow[0]) && slow[6..].iter().all(|&count| count < 10),
        "{slow:?}"
    );
    assert!((61..70).contains(&failing[0]), "{failing:?}");
}

/// Moves x on by one entry, which no factor of the matrix that it claims to be helps with.
struct Shift(Matrix);

impl System for Shift {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        [&x[1..], &x[..1]].concat()
    }

    fn assemble(&self) -> [Matrix; 2] {
        [self.0.clone(), self.0.clone()]
    }
}

#[test]
fn a_solve_that_fails_says_so() {
    let (matrix, plan) = symmetric(300, 0.0);
    let solve = |b: &[f64]| {
        WarmSolver::new(factor(&matrix, &plan).unwrap(), 1e-10)
            .solve(&Shift(matrix.clone()), b)
            .err()
    };
    assert!(matches!(
        solve(&random(&matrix)),
        Some(LinearError::NoConvergence {
            iterations: 600,
            ..
        })
    ));
    assert_eq!(
        solve(&vec![
            f64::NAN;
            matrix.pattern.group(matrix.pattern.groups() - 1).end
        ]),
        Some(LinearError::NotFinite)
    );
}

/// Squares its image's size, so that sums of images are not images of sums.
struct Crooked(Matrix);

impl System for Crooked {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let image = self.0.times(x);
        image.iter().map(|value| value * norm(&image)).collect()
    }

    fn assemble(&self) -> [Matrix; 2] {
        [self.0.clone(), self.0.clone()]
    }
}

#[test]
fn a_residual_that_only_seems_small_is_found_out() {
    let (matrix, plan) = symmetric(120, 0.0);
    let mut solver = WarmSolver::new(Factor::double(&plan, &[&matrix]).unwrap(), 1e-8);
    let solved = solver.solve(&Crooked(matrix.clone()), &random(&matrix));
    assert!(matches!(
        solved,
        Err(LinearError::NoConvergence { iterations: 1, .. })
    ));
}
