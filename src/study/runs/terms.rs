//! The terms of a manufactured equation: what a solver could get wrong by a factor.

use crate::study::document::Definitions;
use crate::study::sections::manufactured::Manufactured;
use std::ops::Range;
use tracelab_formula::{Site, Term};

/// Terms past which the rest are not listed.
const MOST_TERMS: usize = 200;

#[derive(Debug, Clone)]
pub struct EquationTerm {
    pub term: Term,
    pub text: String,
    /// Whether it is a term of a result's own sum, and not inside another.
    pub is_outermost: bool,
    /// The entries that it uses, and those that use it, with its own.
    pub uses: Vec<String>,
    pub used_by: Vec<String>,
}

pub fn equation_terms(manufactured: &Manufactured, names: &Definitions) -> Vec<EquationTerm> {
    let entries = &manufactured.names;
    let results = manufactured.results(names);
    let behind: Vec<_> = entries
        .iter()
        .map(|name| names.behind([name.as_str()]))
        .collect();
    let mut terms = Vec::new();
    for name in entries {
        let is_result = results.contains(&name);
        let users = entries
            .iter()
            .zip(&behind)
            .filter(|(_, used)| used.contains(name));
        let used_by: Vec<_> = users.map(|(user, _)| user.clone()).collect();
        for (formula, part) in names.parts(name).iter().enumerate() {
            // Without a sum, an entry that others use is a term of theirs, or the solution.
            if part.formula.terms().count() == 1 && !is_result {
                continue;
            }
            for span in part.formula.terms().take(MOST_TERMS) {
                let inside = part
                    .formula
                    .mentions()
                    .filter(|mention| span.contains(&mention.span.start));
                let mut uses = names.behind(inside.map(|mention| mention.name));
                uses.retain(|used| entries.contains(used));
                let is_around = |other: Range<usize>| {
                    other != span && other.start <= span.start && span.end <= other.end
                };
                terms.push(EquationTerm {
                    text: part.text[span.clone()].into(),
                    is_outermost: is_result && !part.formula.terms().any(is_around),
                    term: Term {
                        site: Site {
                            name: name.clone(),
                            formula,
                        },
                        span,
                    },
                    used_by: used_by.clone(),
                    uses,
                });
            }
        }
    }
    terms
}
