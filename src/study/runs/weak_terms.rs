//! Finds the terms of a manufactured equation that its solution does not exercise.
//!
//! Each term is doubled in turn. If no result of the equation changes, a solver could have any
//! factor before that term, and still converge.

use super::terms::equation_terms;
use crate::study::document::Definitions;
use crate::study::sections::manufactured::Manufactured;
use tracelab_formula::Trial;
use tracelab_formula::{Equation, Expr, Rounded, Scaled, Term, Var, scattered};

/// Terms past which the rest are not tried.
const MOST_TERMS: usize = 200;
const POINTS: usize = 12;
/// Steps of Newton's method towards the surface, if there is one.
const STEPS: usize = 40;

fn sample_points(equation: &Equation) -> Vec<[f64; 4]> {
    let mut points: Vec<_> = (0..POINTS).map(scattered).collect();
    let Some(&[level_set]) = equation.entry("level_set").map(|value| value.entries()) else {
        return points;
    };
    let mut graph = equation.graph.clone();
    let [dx, dy, dz] = Var::SPACE.map(|var| graph.derivative(level_set, var));
    for point in &mut points {
        for _ in 0..STEPS {
            let jet = graph.evaluate(&[dx, dy, dz, level_set], *point);
            let square: f64 = jet[..3].iter().map(|slope| slope.value.powi(2)).sum();
            for (coordinate, slope) in point.iter_mut().zip(&jet[..3]) {
                *coordinate -= jet[3].value * slope.value / square;
            }
        }
    }
    points
}

/// Whether two samples of a result agree; `None` if they share no point with a value.
fn are_alike(plain: &[Rounded], changed: &[Rounded]) -> Option<bool> {
    let pairs = plain.iter().zip(changed);
    let agreements = pairs.filter_map(|(plain, &changed)| plain.agrees_with(changed));
    agreements.reduce(|so_far, agrees| so_far && agrees)
}

pub struct TermProbe<'a> {
    manufactured: &'a Manufactured,
    /// The entries that no other uses: the right sides, and the like.
    results: Vec<&'a String>,
    /// The terms that have had no effect so far.
    pub suspects: Vec<Term>,
}

impl<'a> TermProbe<'a> {
    pub fn new(manufactured: &'a Manufactured, names: &Definitions) -> Self {
        let terms = equation_terms(manufactured, names).into_iter();
        let suspects = terms
            .filter(|equation_term| !equation_term.uses.is_empty())
            .map(|equation_term| equation_term.term);
        Self {
            manufactured,
            results: manufactured.results(names),
            suspects: suspects.take(MOST_TERMS).collect(),
        }
    }

    /// For each result, its components at all of `points`.
    fn sample(&self, equation: &Equation, points: &[[f64; 4]]) -> Vec<Vec<Rounded>> {
        let mut roots: Vec<Expr> = Vec::new();
        let mut owners = Vec::new();
        for (owner, name) in self.results.iter().enumerate() {
            let components = equation.entry(name).map(|value| value.entries());
            roots.extend(components.unwrap_or_default());
            owners.resize(roots.len(), owner);
        }
        let mut samples = vec![Vec::new(); self.results.len()];
        for &point in points {
            let values = equation.graph.evaluate(&roots, point);
            for (&owner, value) in owners.iter().zip(values) {
                samples[owner].push(value);
            }
        }
        samples
    }

    /// Clears the suspects that have an effect in the run whose parameters are in `names`, or that
    /// may have one on a result which has no value at any of the points.
    pub fn try_with(&mut self, names: &Definitions, equation: &Equation) {
        let points = sample_points(equation);
        let plain = self.sample(equation, &points);
        let behind = |result: &&String| names.behind([result.as_str()]);
        let sources: Vec<_> = self.results.iter().map(behind).collect();
        let has_no_effect = |term: &&Term| {
            let doubled = Scaled {
                term: (*term).clone(),
                factor: 2.0,
            };
            let Ok(changed) = self.manufactured.equation(
                names,
                &Trial {
                    scaled: vec![doubled],
                    ..Trial::default()
                },
            ) else {
                return false;
            };
            let changed = self.sample(&changed, &points);
            (0..self.results.len()).all(|result| {
                let uses_it = sources[result].contains(&term.site.name);
                are_alike(&plain[result], &changed[result]).unwrap_or(!uses_it)
            })
        };
        self.suspects = self
            .suspects
            .iter()
            .filter(has_no_effect)
            .cloned()
            .collect();
    }

    pub fn warnings(&self, names: &Definitions) -> Vec<String> {
        let mut warnings = Vec::new();
        for Term { site, span } in &self.suspects {
            let holds_it = |other: &Term| {
                let is_around = other.span.start <= span.start && span.end <= other.span.end;
                other.site == *site && other.span != *span && is_around
            };
            if !self.suspects.iter().any(holds_it) {
                let text = &names.parts(&site.name)[site.formula].text[span.clone()];
                warnings.push(format!(
                    "weak test: the term `{text}` of `{}` vanishes from the equation for this \
                     solution, so a bug in it cannot show",
                    site.name
                ));
            }
        }
        warnings
    }
}
