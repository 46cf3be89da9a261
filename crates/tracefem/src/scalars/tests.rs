//! The scalars' tuned parts against their plain twins.

use super::forms::{Load, Piece};
use super::reactions::Reactions;
use super::{Known, symmetry};
use crate::flow::tests::{METHODS, assert_close, random, some_discretisation};
use crate::linear::{Matrix, Pattern};
use std::sync::Arc;
use tracelab_formula::{Graph, Jet, Var};

#[test]
fn reactions_are_integrated_as_any_load_is() {
    let mut graph = Graph::default();
    let [a, b] = [0, 1].map(|scalar| graph.var(Jet { scalar, part: 0 }.var()));
    let t = graph.var(Var::T);
    let product = graph.mul(a, b);
    let values = [graph.mul(product, a), graph.mul(t, b)];
    let pieces = [0, 1].map(|equation| Piece {
        equation,
        part: 0,
        value: values[equation],
    });
    let reactions = Reactions::new(&mut graph, 2, &pieces);
    let load = Load::new(&mut graph, 2, false, pieces.into());
    for method in METHODS {
        let surface = &some_discretisation(method).surface;
        let scalars = &random(2 * surface.space.positions().len(), 1);
        let known = Known {
            surface,
            t: 0.3,
            count: 2,
            scalars,
            rates: &[],
            wind: &[],
        };
        let [mut tuned, mut plain] = [(); 2].map(|()| vec![0.0; scalars.len()]);
        reactions.add_to(&known, &reactions.bundles(surface), &mut tuned);
        load.add_to(&known, &mut plain);
        assert_close(&tuned, &plain, 1e-13);
    }
}

#[test]
fn a_reaction_holds_only_values_and_the_time() {
    let mut graph = Graph::default();
    let jet = |part: usize| Jet { scalar: 0, part }.var();
    let mut takes = |part: usize, var: Var| {
        let value = graph.var(var);
        Reactions::takes(
            &graph,
            &Piece {
                equation: 0,
                part,
                value,
            },
        )
    };
    assert!(takes(0, jet(Jet::VALUE)) && takes(0, Var::T));
    assert!(!takes(1, jet(Jet::VALUE)));
    for other in [jet(1), jet(Jet::RATE), Var::X, Var::Given(0)] {
        assert!(!takes(0, other), "{other:?}");
    }
}

#[test]
fn weights_are_found_only_where_they_make_the_jacobian_symmetric() {
    let pattern = Arc::new(Pattern::new(vec![0, 2, 4], &[0, 1], 2));
    // A symmetric matrix, whose second equation has been divided by −4 at both nodes.
    let symmetric =
        |i: usize, j: usize| 1.0 / (1 + i * j + i + j) as f64 + (i.abs_diff(j) as f64).sqrt();
    let entry = |i: usize, j: usize| symmetric(i, j) / [1.0, -4.0][i % 2];
    let upper_blocks = |entry: &dyn Fn(usize, usize) -> f64| {
        let mut matrix = Matrix::zero(&pattern);
        for (p, q) in [(0, 0), (0, 1), (1, 1)] {
            for (k, own) in matrix.block_mut(p, q).iter_mut().enumerate() {
                *own = entry(2 * p + k / 2, 2 * q + k % 2);
            }
        }
        matrix
    };
    let mut upper = upper_blocks(&entry);
    let lower = upper_blocks(&|i, j| entry(j, i));
    assert_eq!(
        symmetry::weights([&upper, &lower], 2),
        Some(vec![1.0, -4.0])
    );
    upper.block_mut(0, 1)[3] *= 1.0 + 1e-9;
    assert_eq!(symmetry::weights([&upper, &lower], 2), None);
}
