//! What a program may have multiplied: one term, or a whole forcing.

use crate::run::FieldError;
use crate::study::{EquationTerm, Study};
use serde::Serialize;
use tracelab_formula::{Scaled, Term};

/// Terms past which only the outermost are tried, since each costs a run.
const MOST_SUSPECTS: usize = 32;

#[derive(Debug, Clone, PartialEq)]
pub struct SuspectTerm {
    pub entry: String,
    /// The term as the file has it; `None` for the whole entry.
    text: Option<String>,
    terms: Vec<Term>,
    pub is_outermost: bool,
    /// Whether it is the only term of its equation.
    is_alone: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Blame {
    pub entry: String,
    /// The entry's own name, for a scaled forcing.
    pub term: String,
    pub factor: f64,
}

impl std::fmt::Display for Blame {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self {
            entry,
            term,
            factor,
        } = self;
        let place = if entry == term {
            String::new()
        } else {
            format!(" in `{entry}`")
        };
        let factor = (100.0 * factor).round() / 100.0 + 0.0;
        let factor = match factor == 1.0 {
            true => format!("{:.4}", self.factor),
            false => format!("{factor:.2}"),
        };
        write!(out, "`{term}`{place} were multiplied by {factor}")
    }
}

impl SuspectTerm {
    fn of_term(equation_term: &EquationTerm) -> Self {
        let text = equation_term.text.trim_start_matches(['-', '+', ' ']);
        Self {
            entry: equation_term.term.site.name.clone(),
            text: Some(text.split_whitespace().collect::<Vec<_>>().join(" ")),
            terms: vec![equation_term.term.clone()],
            is_outermost: equation_term.is_outermost,
            is_alone: false,
        }
    }

    /// The terms that use an entry and are no part of the solution, and each forcing as a whole.
    pub fn all(study: &Study, solution: &[FieldError]) -> Vec<Self> {
        let is_of_solution = |equation_term: &EquationTerm| {
            solution
                .iter()
                .any(|field| equation_term.used_by.contains(&field.name))
        };
        let terms: Vec<_> = study
            .terms
            .iter()
            .filter(|equation_term| !is_of_solution(equation_term))
            .collect();
        let acting: Vec<_> = terms
            .iter()
            .filter(|equation_term| !equation_term.uses.is_empty())
            .collect();
        let mut forcings: Vec<_> = acting
            .iter()
            .filter(|equation_term| equation_term.is_outermost)
            .map(|equation_term| &equation_term.term.site.name)
            .collect();
        forcings.dedup();
        let mut suspects = Vec::new();
        for entry in forcings {
            let is_own = |equation_term: &&&EquationTerm| {
                equation_term.is_outermost && equation_term.term.site.name == *entry
            };
            let outermost: Vec<_> = terms.iter().filter(is_own).collect();
            let is_alone = acting
                .iter()
                .filter(|equation_term| equation_term.used_by.contains(entry))
                .count()
                == 1
                && outermost.len() == 1;
            if is_alone || outermost.len() > 1 {
                let acting = outermost
                    .iter()
                    .filter(|equation_term| !equation_term.uses.is_empty());
                suspects.extend(acting.map(|equation_term| Self {
                    is_alone,
                    ..Self::of_term(equation_term)
                }));
            }
            if !is_alone {
                suspects.push(Self {
                    entry: entry.clone(),
                    text: None,
                    terms: outermost
                        .iter()
                        .map(|equation_term| equation_term.term.clone())
                        .collect(),
                    is_outermost: outermost.len() == 1,
                    is_alone,
                });
            }
        }
        let room = MOST_SUSPECTS.saturating_sub(suspects.len());
        let inner = acting
            .iter()
            .filter(|equation_term| !equation_term.is_outermost);
        suspects.extend(
            inner
                .take(room)
                .map(|equation_term| Self::of_term(equation_term)),
        );
        suspects
    }

    pub fn is_whole(&self) -> bool {
        self.text.is_none()
    }

    pub fn name(&self) -> &str {
        self.text.as_ref().unwrap_or(&self.entry)
    }

    pub fn scaled(&self, factor: f64) -> impl Iterator<Item = Scaled> {
        self.terms.iter().map(move |term| Scaled {
            term: term.clone(),
            factor,
        })
    }

    /// `factor` is that which cures the program. A forcing needs the inverse of the program's own.
    pub fn blame(&self, factor: f64) -> Blame {
        Blame {
            entry: self.entry.clone(),
            term: self.name().into(),
            factor: if self.is_whole() {
                1.0 / factor
            } else {
                factor
            },
        }
    }

    /// The other way to say it, where an equation has one term.
    pub fn equivalent(&self, factor: f64) -> Option<Blame> {
        self.is_alone.then(|| {
            Self {
                text: None,
                ..self.clone()
            }
            .blame(factor)
        })
    }
}
