//! What the entries of `[manufactured]` are to the program: its fields, its forcings, and their sizes.

use super::convergence::root_mean_square;
use crate::run::FieldError;
use crate::study::Study;
use tracelab_formula::{BATCH, Equation, Expr, Graph, Tape, Trial, Var};

/// Places at which an entry is sampled, to find its size.
const MOST_SAMPLES: usize = 1024;

/// The value of `e` at each of the `places`, which hold the coordinates and the time.
pub fn values_at(graph: &Graph, e: Expr, places: &[[f64; 4]]) -> Vec<f64> {
    let tape = Tape::new(&mut graph.clone(), &[e]);
    let mut evaluator = tape.evaluator();
    let mut values = Vec::new();
    for batch in places.chunks(BATCH) {
        for (lane, place) in batch.iter().enumerate() {
            (0..4).for_each(|input| evaluator.input(input)[lane] = place[input]);
        }
        evaluator.run();
        values.extend(&evaluator.output(0)[..batch.len()]);
    }
    values
}

/// The exact values of a `field`, in the order of its errors, at its times multiplied by `stretch`.
pub fn exact_values(equation: &Equation, field: &FieldError, stretch: f64) -> Vec<f64> {
    let places = Vec::from_iter(
        field
            .places
            .iter()
            .map(|&[x, y, z, t]| [x, y, z, stretch * t]),
    );
    let entries = equation
        .entry(&field.name)
        .map_or(&[][..], |value| value.entries());
    let mut all = vec![0.0; field.errors.len()];
    for (k, &number) in field.components.iter().enumerate() {
        let values = entries
            .get(number)
            .map(|&e| values_at(&equation.graph, e, &places));
        for (place, value) in values.into_iter().flatten().enumerate() {
            all[place * field.components.len() + k] = value;
        }
    }
    all
}

pub struct Problem<'a> {
    pub study: &'a Study,
    /// The number of the finest run.
    run: usize,
    pub equation: &'a Equation,
    pub fields: &'a [FieldError],
    samples: Vec<[f64; 4]>,
    /// The least and the largest of each coordinate.
    pub bounds: [[f64; 3]; 2],
    /// The time of the fields; `None` for a steady problem.
    pub end_time: Option<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(study: &'a Study, run: usize, fields: &'a [FieldError]) -> Self {
        let equation = study.runs[run]
            .equation
            .as_deref()
            .expect("only a study with [manufactured] is diagnosed");
        let places = &fields[0].places;
        let mut problem = Self {
            samples: places
                .iter()
                .step_by((places.len() / MOST_SAMPLES) | 1)
                .copied()
                .collect(),
            bounds: tracelab_fields::bounds(places.iter().map(|&[x, y, z, _]| [x, y, z])),
            end_time: None,
            study,
            run,
            equation,
            fields,
        };
        let latest = places.iter().map(|place| place[3]).fold(0.0, f64::max);
        problem.end_time = Some(latest).filter(|&latest| latest > 0.0);
        problem
    }

    pub fn components(&self, entry: &str) -> &'a [Expr] {
        self.equation
            .entry(entry)
            .map_or(&[], |value| value.entries())
    }

    pub fn uses(&self, entry: &str, var: Var) -> bool {
        self.equation.graph.uses(self.components(entry), var)
    }

    /// The root mean square of some formulas over the domain, at the time `t` or else at the fields' own.
    pub fn size_of(&self, graph: &Graph, formulas: &[Expr], t: Option<f64>) -> f64 {
        let places = Vec::from_iter(
            self.samples
                .iter()
                .map(|&[x, y, z, end]| [x, y, z, t.unwrap_or(end)]),
        );
        let values = formulas.iter().flat_map(|&e| values_at(graph, e, &places));
        root_mean_square(Vec::from_iter(values.filter(|value| value.is_finite())).into_iter())
    }

    pub fn size(&self, entry: &str, t: Option<f64>) -> f64 {
        self.size_of(&self.equation.graph, self.components(entry), t)
    }

    /// The entries that `entry` rests on.
    pub fn behind(&self, entry: &str) -> &'a [String] {
        let found = self
            .study
            .dependencies
            .iter()
            .find(|(name, _)| name == entry);
        found.map_or(&[], |(_, used)| used)
    }

    /// The entries that no other uses.
    fn results(&self) -> impl Iterator<Item = &'a str> {
        let all = &self.study.dependencies;
        let names = all.iter().map(|(name, _)| name);
        names
            .filter(|name| all.iter().all(|(_, used)| !used.contains(name)))
            .map(String::as_str)
    }

    /// A field's entry, and any other that has the same formula, as `g = "u"` has.
    pub fn copies_of(&self, field: &str) -> Vec<String> {
        let entries = self.equation.entries.iter();
        entries
            .filter(|entry| entry.value.entries() == self.components(field))
            .map(|entry| entry.name.clone())
            .collect()
    }

    /// The right sides: the results that rest on another entry, and are no field.
    pub fn forcings(&self) -> Vec<&'a str> {
        let is_field = |name: &str| {
            self.fields
                .iter()
                .any(|field| self.components(&field.name) == self.components(name))
        };
        self.results()
            .filter(|name| !self.behind(name).is_empty() && !is_field(name))
            .collect()
    }

    /// Whether the equation has a derivative of `field` in time, and so needs its start.
    pub fn evolves(&self, field: &str) -> bool {
        let Some(end) = self.end_time else {
            return false;
        };
        let count = self.components(field).len();
        // It vanishes at the end, and its derivatives in time do not.
        let ramp = format!(
            "{:e} * (t / {end:e} - 1) * t / {end:e}",
            self.size(field, None).max(self.size(field, Some(0.0)))
        );
        let bump = if count == 1 {
            ramp
        } else {
            format!("[{}]", vec![ramp; count].join(", "))
        };
        let trial = Trial {
            bumps: vec![(field.into(), bump)],
            ..Trial::default()
        };
        let Some(other) = self
            .study
            .with_trial(trial)
            .ok()
            .and_then(|study| study.runs[self.run].equation.clone())
        else {
            return false;
        };
        self.forcings().into_iter().any(|forcing| {
            let size = self.size(forcing, Some(end));
            let changed = other.entry(forcing).map_or(size, |value| {
                self.size_of(&other.graph, value.entries(), Some(end))
            });
            (changed - size).abs() > 1e-10 * size
        })
    }
}
