//! The scalars' equations, sorted by how often each part must be integrated.

use super::forms::{Load, Piece, Slope, Tangent};
use super::nonlocal::NonlocalTerm;
use super::reactions::Reactions;
use crate::{Fields, Problem};
use tracelab_formula::{Expr, Graph, Jet, Var};

pub struct System {
    pub count: usize,
    /// What holds no scalar. It is integrated at each step if it changes.
    pub source: Load,
    pub does_source_change: bool,
    /// The linear pieces, and their factors of the rates alone. They are assembled once a surface.
    pub linear: Tangent,
    pub inertia: Tangent,
    /// All others, and their slopes.
    pub nonlinear: Load,
    pub rest_slopes: Tangent,
    /// The nonlinear terms again, in the two parts that each Newton iteration integrates: the
    /// reactions, and the rest.
    pub reactions: Reactions,
    pub rest: Load,
    /// For each scalar, whether it appears only through its gradient.
    pub floats: Vec<bool>,
    /// For each scalar, whether it does so outside the integrals. The matrix is then singular until a node is pinned.
    pub is_unanchored: Vec<bool>,
    /// How each integral enters the Jacobian.
    pub nonlocal: Vec<NonlocalTerm>,
}

fn slopes_of(graph: &mut Graph, piece: Piece) -> Vec<Slope> {
    let jets = graph
        .givens(&[piece.value])
        .into_iter()
        .filter_map(Jet::numbered);
    let mut slopes: Vec<_> = jets
        .map(|by| Slope {
            of: Piece {
                value: graph.derivative(piece.value, by.var()),
                ..piece
            },
            by,
        })
        .collect();
    slopes.retain(|slope| graph.value(slope.of.value) != Some(0.0));
    slopes
}

/// A piece, parted into the terms that a matrix can hold and the others.
struct Split {
    fixed_slopes: Vec<Slope>,
    remainder: Piece,
    other_slopes: Vec<Slope>,
    /// Whether it has a jump or a kink in a computed field, which its slopes may not show.
    switches: bool,
}

impl Split {
    fn of(graph: &mut Graph, piece: Piece, moves: bool) -> Self {
        let slopes = slopes_of(graph, piece);
        let switches = graph.switches_on_given(piece.value);
        let is_fixed = |slope: &Slope| {
            let dependence = graph.dependence(slope.of.value);
            !switches && !dependence.given && (moves || !dependence.time)
        };
        // Beside a reaction, one more value costs no more than one more matrix.
        let is_linear = slopes.iter().all(is_fixed);
        let goes_apart =
            |slope: &Slope| is_fixed(slope) && (is_linear || slope.by.part != Jet::VALUE);
        let (fixed_slopes, other_slopes): (Vec<_>, Vec<_>) =
            slopes.into_iter().partition(goes_apart);
        let is_gone = |var: Var| match is_linear && !switches {
            true => matches!(var, Var::Given(k) if Jet::numbered(k).is_some()),
            false => fixed_slopes.iter().any(|slope| slope.by.var() == var),
        };
        let zero = graph.number(0.0);
        let value = graph.substituted(piece.value, &|var| is_gone(var).then_some(zero));
        Self {
            remainder: Piece { value, ..piece },
            fixed_slopes,
            other_slopes,
            switches,
        }
    }
}

/// R and F of each equation. In a steady run every rate is zero.
pub fn forms_of(problem: &Problem, graph: &mut Graph) -> Vec<[Expr; 4]> {
    let zero = graph.number(0.0);
    let is_a_rate = |var| match var {
        Var::Given(k) => Jet::numbered(k).is_some_and(|jet| jet.part == Jet::RATE),
        _ => false,
    };
    let replacement = |var| (problem.request.steady && is_a_rate(var)).then_some(zero);
    let scalars = problem.equations.scalars.iter();
    scalars
        .map(|scalar| {
            scalar
                .form
                .map(|e| graph.substituted_throughout(e, &replacement))
        })
        .collect()
}

impl System {
    /// `forms` has R and F of each equation.
    pub fn new(problem: &Problem, fields: &mut Fields, forms: &[[Expr; 4]]) -> Self {
        let count = forms.len();
        let moves = problem.moves();
        let graph = &mut fields.graph;
        let [mut source, mut rest] = [Vec::new(), Vec::new()];
        let [mut linear, mut rest_slopes] = [Vec::new(), Vec::new()];
        for (equation, form) in forms.iter().enumerate() {
            source.push(Piece {
                equation,
                part: 0,
                value: graph.scale(-1.0, fields.scalar_forcings[equation]),
            });
            for (part, &value) in form.iter().enumerate() {
                let piece = Piece {
                    equation,
                    part,
                    value,
                };
                let split = Split::of(graph, piece, moves);
                let has_integrals = !graph.integrands(&[split.remainder.value]).is_empty();
                match split.other_slopes.is_empty() && !split.switches && !has_integrals {
                    true => source.push(split.remainder),
                    false => rest.push(split.remainder),
                }
                linear.extend(split.fixed_slopes);
                rest_slopes.extend(split.other_slopes);
            }
        }
        let nonlocal = NonlocalTerm::all(graph, count, moves, &rest);
        let lacks_value = |givens: Vec<u8>| {
            let is_anchored = |scalar| {
                [Jet::value(scalar), Jet::rate(scalar)]
                    .iter()
                    .any(|jet| givens.contains(&jet.number()))
            };
            Vec::from_iter((0..count).map(|scalar| !is_anchored(scalar)))
        };
        let changes = |piece: &Piece| {
            graph.dependence(piece.value).time || graph.dependence(piece.value).given
        };
        let of_rates = linear
            .iter()
            .copied()
            .filter(|slope| slope.by.part == Jet::RATE)
            .collect();
        let (reactions, others): (Vec<_>, Vec<_>) = rest
            .iter()
            .partition(|piece| Reactions::takes(graph, piece));
        Self {
            count,
            floats: lacks_value(graph.givens_throughout(forms.as_flattened())),
            is_unanchored: lacks_value(graph.givens(forms.as_flattened())),
            nonlocal,
            does_source_change: source.iter().any(changes),
            source: Load::new(graph, count, moves, source),
            inertia: Tangent::new(graph, count, moves, of_rates),
            linear: Tangent::new(graph, count, moves, linear),
            nonlinear: Load::new(graph, count, moves, rest),
            reactions: Reactions::new(graph, count, &reactions),
            rest: Load::new(graph, count, moves, others),
            rest_slopes: Tangent::new(graph, count, moves, rest_slopes),
        }
    }
}
