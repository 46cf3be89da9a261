//! Finds the terms of a manufactured equation that its solution does not exercise.
//!
//! Each term is doubled in turn. If no result of the equation changes, a solver could have any
//! factor before that term, and still converge.

use crate::experiment::document::Definitions;
use crate::experiment::tables::manufactured::Manufactured;
use crate::formula::{Equation, Expr, Rounded, Site, Term, Var};

/// Terms past which the rest are not tried.
const MOST_TERMS: usize = 200;
const POINTS: usize = 12;
/// Steps of Newton's method towards the surface, if there is one.
const STEPS: usize = 40;

/// Scattered over the unit box of x, y, z and t, by multiples of irrational numbers.
fn scattered(number: usize) -> [f64; 4] {
    [2.0, 3.0, 5.0, 7.0].map(|prime: f64| (prime.sqrt() * (number + 1) as f64).fract())
}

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

pub struct Probe<'a> {
    manufactured: &'a Manufactured,
    /// The entries that no other uses: the right sides, and the like.
    results: Vec<&'a String>,
    /// Those that have had no effect so far.
    pub suspects: Vec<Term>,
}

impl<'a> Probe<'a> {
    pub fn new(manufactured: &'a Manufactured, names: &Definitions) -> Self {
        let entries = &manufactured.names;
        let is_used = |name: &str| {
            names
                .expressions()
                .flat_map(|own| own.names())
                .any(|used| used == name)
        };
        let results: Vec<_> = entries.iter().filter(|name| !is_used(name)).collect();
        let mut suspects = Vec::new();
        for name in entries {
            for (number, part) in names.parts(name).iter().enumerate() {
                // Without a sum, an entry that others use is a term of theirs, or the solution.
                if part.formula.terms().count() == 1 && is_used(name) {
                    continue;
                }
                for span in part.formula.terms() {
                    let inside = part
                        .formula
                        .mentions()
                        .filter(|own| span.contains(&own.span.start));
                    let behind = names.behind(inside.map(|mention| mention.name));
                    if behind.iter().any(|used| entries.contains(used)) {
                        let site = Site {
                            name: name.clone(),
                            formula: number,
                        };
                        suspects.push(Term { site, span });
                    }
                }
            }
        }
        suspects.truncate(MOST_TERMS);
        Self {
            manufactured,
            results,
            suspects,
        }
    }

    fn sample(&self, equation: &Equation, points: &[[f64; 4]]) -> Vec<Rounded> {
        let values = self.results.iter().filter_map(|name| equation.entry(name));
        let roots: Vec<Expr> = values.flat_map(|value| value.entries()).copied().collect();
        points
            .iter()
            .flat_map(|&point| equation.graph.evaluate(&roots, point))
            .collect()
    }

    /// Clears the suspects that have an effect in the run whose parameters are in `names`.
    pub fn try_with(&mut self, names: &Definitions, equation: &Equation) {
        let points = sample_points(equation);
        let plain = self.sample(equation, &points);
        let has_no_effect = |term: &&Term| {
            let Ok(changed) = self.manufactured.equation(names, Some(term)) else {
                return false;
            };
            let pairs = plain.iter().zip(self.sample(&changed, &points));
            let agreements: Vec<_> = pairs.filter_map(|(a, b)| a.agrees_with(b)).collect();
            !agreements.is_empty() && !agreements.contains(&false)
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
