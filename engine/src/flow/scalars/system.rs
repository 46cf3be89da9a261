//! The scalars' equations, sorted by how often each part must be integrated.

use super::forms::{Load, Piece, Slope, Tangent};
use super::pointwise::{Known, Pointwise};
use super::reactions::Reactions;
use crate::flow::{Fields, Problem};
use crate::formula::{Expr, Graph, Jet, Var};
use nalgebra::DMatrix;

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
    /// The same in the two parts that each round of Newton's method integrates.
    pub reactions: Reactions,
    pub rest: Load,
    /// For each scalar, whether it appears only through its gradient.
    pub floats: Vec<bool>,
    /// For each pair, its diffusion; then for each scalar its factors of the rate and the value.
    strengths: Pointwise,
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

/// Half the trace of −P ∂F/∂(∇_Γ c), for the `form` of one equation.
fn diffusion(fields: &mut Fields, form: &[Expr; 4], scalar: usize) -> Expr {
    let graph = &mut fields.graph;
    let mut sum = graph.number(0.0);
    for (a, b) in (0..3).flat_map(|a| (0..3).map(move |b| (a, b))) {
        let slope = graph.derivative(
            form[1 + a],
            Jet {
                scalar,
                part: 1 + b,
            }
            .var(),
        );
        let across = graph.mul(fields.normal[a], fields.normal[b]);
        let identity = graph.number(f64::from(a == b));
        let projection = graph.sub(across, identity);
        let term = graph.mul(projection, slope);
        sum = graph.add(sum, term);
    }
    graph.scale(0.5, sum)
}

impl System {
    pub fn new(problem: &Problem, fields: &mut Fields) -> Self {
        let count = problem.equations.scalars.len();
        let moves = problem.moves();
        let zero = fields.graph.number(0.0);
        let is_a_rate = |var| match var {
            Var::Given(k) => Jet::numbered(k).is_some_and(|own| own.part == Jet::RATE),
            _ => false,
        };
        let steady = |e: Expr| {
            fields.graph.substituted(e, &|var| {
                (problem.request.steady && is_a_rate(var)).then_some(zero)
            })
        };
        let forms: Vec<_> = problem
            .equations
            .scalars
            .iter()
            .flat_map(|own| own.form)
            .map(steady)
            .collect();
        let (forms, _) = forms.as_chunks::<4>();

        let mut strengths = Vec::new();
        for scalar in 0..count {
            strengths.extend(forms.iter().map(|form| diffusion(fields, form, scalar)));
        }
        let graph = &mut fields.graph;
        for part in [Jet::RATE, Jet::VALUE] {
            strengths.extend(
                (0..count)
                    .map(|scalar| graph.derivative(forms[scalar][0], Jet { scalar, part }.var())),
            );
        }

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
                match split.other_slopes.is_empty() && !split.switches {
                    true => source.push(split.remainder),
                    false => rest.push(split.remainder),
                }
                linear.extend(split.fixed_slopes);
                rest_slopes.extend(split.other_slopes);
            }
        }
        let is_anchored = |scalar: usize| {
            [Jet::VALUE, Jet::RATE]
                .iter()
                .any(|&part| graph.uses(forms.as_flattened(), Jet { scalar, part }.var()))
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
            floats: (0..count).map(|scalar| !is_anchored(scalar)).collect(),
            does_source_change: source.iter().any(changes),
            source: Load::new(graph, count, moves, source),
            inertia: Tangent::new(graph, count, moves, of_rates),
            linear: Tangent::new(graph, count, moves, linear),
            nonlinear: Load::new(graph, count, moves, rest),
            reactions: Reactions::new(graph, count, &reactions),
            rest: Load::new(graph, count, moves, others),
            rest_slopes: Tangent::new(graph, count, moves, rest_slopes),
            strengths: Pointwise::new(graph, count, moves, &strengths),
        }
    }

    /// S, the weight of each scalar's normal derivative in each equation, from the start.
    pub fn stabilisation(&self, start: &Known) -> DMatrix<f64> {
        /// A mean diffusion below this share of its largest value is the rounding of none.
        const NONE: f64 = 1e-12;
        let count = self.count;
        let mut sums = vec![0.0; count * (count + 2)];
        let mut largest = sums.clone();
        let mut area = 0.0;
        self.strengths.sample(start, &mut |facets, outputs| {
            let weights = start.surface.weights(facets);
            area += weights.iter().sum::<f64>();
            for (k, values) in outputs.iter().enumerate() {
                // A slope may have no value where the start is flat, as that of a norm has not.
                for (weight, value) in weights
                    .iter()
                    .zip(*values)
                    .filter(|(_, value)| value.is_finite())
                {
                    sums[k] += weight * value;
                    largest[k] = value.abs().max(largest[k]);
                }
            }
        });
        let mean = |k: usize| {
            Some(sums[k] / area)
                .filter(|mean| mean.abs() > NONE * largest[k])
                .unwrap_or(0.0)
        };
        let mut weights = DMatrix::from_fn(count, count, |equation, scalar| {
            mean(scalar * count + equation)
        });
        let rate = |j: usize| count * count + j;
        let reaction = |j: usize| count * (count + 1) + j;
        let stand_in = |j: usize| {
            let mut factors = [rate(j), reaction(j)].into_iter().map(mean);
            factors.find(|&own| own != 0.0).unwrap_or(1.0)
        };
        for j in 0..count {
            if weights[(j, j)] != 0.0 {
                weights[(j, j)] += mean(rate(j));
            } else if weights.column(j).iter().all(|&weight| weight == 0.0) {
                weights[(j, j)] = stand_in(j);
            }
        }
        // An equation with none at all, as the first of a wave's two, would say nothing off the surface.
        for i in 0..count {
            if weights.row(i).iter().all(|&weight| weight == 0.0) {
                weights[(i, i)] = stand_in(i);
            }
        }
        weights
    }
}
