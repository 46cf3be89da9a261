//! `numbers.tex`: a macro for each measured number, so that a paper's text follows its runs.
//!
//! A macro's name has only letters. It is spelt from the study, the column and the run's
//! parameters, never from a place in a list, so that no change to the study gives it another
//! meaning.

use super::grid::{two_places, uncertainty_text, with_error_bar};
use crate::report::Findings;
use crate::report::tex::{comment, number, symbol_name};
use crate::verify::{Kind, Rate};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, HashSet};
use tracelab_base::role::Role;
use tracelab_base::value::rounded;

const DIGITS: [&str; 10] = [
    "Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine",
];

struct Macro {
    /// What its name is spelt from, after the study's name.
    words: String,
    /// What the number is, in full. No two numbers have the same.
    meaning: String,
    digits: String,
}

impl Macro {
    fn new(words: String, digits: String) -> Self {
        Self {
            meaning: words.clone(),
            words,
            digits,
        }
    }
}

/// Six letters that stand for `text`.
fn fingerprint(text: &str) -> String {
    let hash = Sha256::digest(text);
    hash[..6]
        .iter()
        .map(|byte| char::from(b'a' + byte % 26))
        .collect()
}

fn capitalised(word: &str) -> String {
    word[..1].to_ascii_uppercase() + &word[1..]
}

/// `words` in letters: "l2, level = 0.5" is `LTwoLevelZeroPointFive`.
fn spelt(words: &str) -> String {
    let characters: Vec<_> = words.chars().collect();
    let mut name = String::new();
    let mut before = ' ';
    for (k, &character) in characters.iter().enumerate() {
        let precedes_digit = characters.get(k + 1).is_some_and(char::is_ascii_digit);
        match character {
            'a'..='z' | 'A'..='Z' if before.is_ascii_alphabetic() => name.push(character),
            'a'..='z' | 'A'..='Z' => name.push(character.to_ascii_uppercase()),
            '0'..='9' => name += DIGITS[character as usize - '0' as usize],
            '.' if precedes_digit => name += "Point",
            '-' if precedes_digit => name += "Minus",
            _ if character.is_ascii() => {}
            _ => match symbol_name(character) {
                Some(symbol) => name += &capitalised(symbol),
                None => name += &capitalised(&fingerprint(&character.to_string())[..3]),
            },
        }
        before = character;
    }
    name
}

fn of_runs(findings: &Findings) -> Vec<Macro> {
    let results = &findings.results;
    let swept: Vec<_> = results.swept.iter().map(String::as_str).collect();
    let mut macros = Vec::new();
    for run in results.all_rows() {
        if results.failure(run).is_some() {
            continue;
        }
        let settings = results.settings.describe(&swept, run);
        for column in &results.headings {
            let name = column.name.as_str();
            let value = results
                .runs
                .number(name, run)
                .filter(|value| value.is_finite());
            let is_measured = !swept.contains(&name) && column.role != Role::Residual;
            if is_measured && let Some(value) = value {
                macros.push(Macro::new(listed(name, &settings), rounded(value, 4)));
            }
        }
    }
    macros
}

fn listed(name: &str, settings: &str) -> String {
    match settings {
        "" => name.into(),
        _ => format!("{name}, {settings}"),
    }
}

fn of_fit(rate: &Rate) -> Vec<Macro> {
    let estimate = &rate.estimate;
    let subject = rate.name();
    let numbers = [
        ("order", estimate.order.map(|order| two_places(Some(order)))),
        ("uncertainty", uncertainty_text(rate)),
        (
            "extrapolated",
            estimate.extrapolated.map(|value| rounded(value, 7)),
        ),
        ("value", rate.bounded_value().map(with_error_bar)),
        ("gci", estimate.gci.map(|gci| rounded(gci, 4))),
    ];
    let mut macros = Vec::new();
    for (noun, digits) in numbers {
        macros.extend(digits.map(|digits| Macro::new(format!("{noun} {subject}"), digits)));
    }
    macros
}

/// What claims have measured beyond the runs' own values, such as a ratio.
fn of_claims(findings: &Findings) -> Vec<Macro> {
    let mut macros = Vec::new();
    for check in &findings.checks {
        if check.kind == Kind::Claim && check.measured.is_some_and(f64::is_finite) {
            let words = format!("claim {}", check.subject);
            macros.push(Macro {
                meaning: format!("{words}: {}", check.says),
                words,
                digits: check.measured_text(),
            });
        }
    }
    macros
}

pub fn macros(findings: &Findings) -> String {
    let study = findings.study;
    let mut all = of_runs(findings);
    all.extend(findings.rates.rates.iter().flat_map(of_fit));
    all.extend(of_claims(findings));

    let name_of = |definition: &Macro| spelt(&format!("{} {}", study.name, definition.words));
    let mut uses = HashMap::<_, usize>::new();
    for definition in &all {
        *uses.entry(name_of(definition)).or_default() += 1;
    }
    let mut text = comment(&format!(
        "Written by tracelab, with: reproduce {}",
        study.arguments()
    ));
    let mut defined = HashSet::new();
    for definition in &all {
        let mut name = name_of(definition);
        // Neither of two namesakes keeps the plain name, which would then be a guess.
        if uses[&name] > 1 {
            name += &capitalised(&fingerprint(&definition.meaning));
        }
        let value = number(&definition.digits);
        if defined.insert(name.clone()) {
            text += &format!("\\newcommand{{\\{name}}}{{\\ensuremath{{{value}}}}}");
            text += &comment(&definition.meaning);
        }
    }
    text
}
