use super::gmres::gmres;
use super::vector::{dot, norm};
use super::*;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use std::array::from_fn;

/// A random quasi-definite matrix on a strip of Kuhn cells, and the places of its nodes. `stiff`
/// adds that multiple of a rank-one block to each diagonal block.
fn system(length: i32, width: i32, stiff: f64) -> (Upper<Block>, Vec<[i32; 3]>) {
    let lattice: Vec<_> =
        (0..2 * length * width).map(|k| [k / (2 * width), k / 2 % width, k % 2]).collect();
    let corners =
        (0..).zip(&lattice).filter(|(_, at)| at[0] + 1 < length && at[1] + 1 < width && at[2] == 0);
    let (x, y) = (2 * width as u32, 2);
    let paths = [[x, y], [x, 1], [y, x], [y, 1], [1, x], [1, y]];
    let cells: Vec<_> = corners
        .flat_map(|(k, _)| paths.map(|[a, b]| [k, k + a, k + a + b, k + x + y + 1]))
        .collect();
    let (mut matrix, mut rng) =
        (pattern(lattice.len(), cells.iter().copied()).filled([[0.0; 4]; 4]), Rng::with_seed(4));
    for (i, j) in cells
        .iter()
        .flat_map(|cell| cell.iter().flat_map(|&i| cell.map(|j| (i, j))))
        .filter(|(i, j)| i <= j)
    {
        let own = |a: usize, b: usize| {
            [20.0, 20.0, 20.0, -20.0][a] * f64::from(a == b)
                + stiff * [0.6, 0.7, 0.3, 0.0][a] * [0.6, 0.7, 0.3, 0.0][b]
        };
        *matrix.entry(i, j) =
            from_fn(|a| from_fn(|b| if i == j { own(a, b) } else { rng.f64() - 0.5 }));
    }
    (matrix, lattice)
}

fn random(nodes: usize) -> Vec<Quad> {
    let mut rng = Rng::with_seed(5);
    (0..nodes).map(|_| from_fn(|_| rng.f64() - 0.5)).collect()
}

fn relative_residual(mut image: Vec<Quad>, b: &[Quad]) -> f64 {
    axpy(&mut image, -1.0, b);
    norm(&image) / norm(b)
}

#[test]
fn the_product_and_the_solve_equal_their_dense_twins() {
    let (matrix, lattice) = system(5, 4, 0.0);
    let mut dense = DMatrix::zeros(4 * lattice.len(), 4 * lattice.len());
    for i in 0..lattice.len() {
        for (&j, block) in matrix.row(i).0.iter().zip(matrix.row(i).1) {
            for (a, b) in (0..16).map(|k| (k / 4, k % 4)) {
                dense[(4 * i + a, 4 * j as usize + b)] = block[a][b];
                dense[(4 * j as usize + b, 4 * i + a)] = block[a][b];
            }
        }
    }
    let (b, flat) =
        (random(lattice.len()), |v: &[Quad]| DVector::from_column_slice(v.as_flattened()));
    assert!((flat(&matrix.times(&b)) - &dense * flat(&b)).amax() < 1e-13);
    assert!((dot(&b, &b) - flat(&b).norm_squared()).abs() < 1e-12);
    let solved = flat(&Factor::new(&matrix, &lattice, &b).unwrap().solve(&b));
    assert!((dense * solved - flat(&b)).amax() < 1e-6);
}

#[test]
fn the_factor_turns_to_double_precision_when_single_fails() {
    // Large enough to be split into pieces that run in parallel.
    let [single, double] = [0.0, 1e9].map(|stiff| {
        let (matrix, lattice) = system(110, 20, stiff);
        let b = random(lattice.len());
        let factor = Factor::new(&matrix, &lattice, &b).unwrap();
        assert!(relative_residual(matrix.times(&factor.solve(&b)), &b) < 1e-6, "{stiff}");
        factor.bytes() as f64
    });
    assert!(double / single > 1.9);
}

#[test]
fn a_singular_matrix_has_no_factor() {
    let (matrix, lattice) = system(3, 3, 0.0);
    let factor = Factor::new(&matrix.filled([[0.0; 4]; 4]), &lattice, &random(lattice.len()));
    assert_eq!(factor.err(), Some(LinearError::Singular));
}

/// x moved on by one node: GMRES needs as many iterations as there are nodes.
fn shift(x: &[Quad]) -> Vec<Quad> {
    [&x[1..], &x[..1]].concat()
}

#[test]
fn gmres_solves_or_says_that_it_did_not() {
    let b = random(40);
    let (solution, iterations) = gmres(shift, <[Quad]>::to_vec, &b, 1e-10, norm(&b)).unwrap();
    assert!(relative_residual(shift(&solution.x), &b) < 1e-10 && iterations == 40);
    let b = random(5000);
    assert!(matches!(
        gmres(shift, <[Quad]>::to_vec, &b, 1e-10, norm(&b)),
        Err(LinearError::NoConvergence { .. })
    ));
    let undefined = |x: &[Quad]| vec![[f64::NAN; 4]; x.len()];
    assert_eq!(
        gmres(undefined, <[Quad]>::to_vec, &b, 1e-10, 1.0).err(),
        Some(LinearError::NotFinite)
    );
}

#[test]
fn every_system_of_a_sequence_meets_the_tolerance_and_later_ones_are_cheaper() {
    let (matrix, lattice) = system(20, 10, 0.0);
    let shape = random(lattice.len());
    let (mut sequence, mut counts) =
        (Sequence::new(Factor::new(&matrix, &lattice, &shape).unwrap(), 1e-8), Vec::new());
    for t in (0..100).map(|step| 0.01 * f64::from(step)) {
        let apply = |x: &[Quad]| {
            let mut y = matrix.times(x);
            axpy(&mut y, 1.0 + t.sin(), &shift(x));
            y
        };
        let mut b = shape.clone();
        axpy(&mut b, t.exp(), &shift(&shape));
        let (x, iterations) = sequence.solve(apply, &b).unwrap();
        assert!(relative_residual(apply(&x), &b) <= 1.0001e-8);
        counts.push(iterations);
    }
    assert!(counts[0] >= 5 && counts[50..].iter().sum::<usize>() < 50, "{counts:?}");
}
