//! `[[claim]]`: what a study asserts about its results.

use super::document::{Data, Item, Section};
use super::expression::Expression;
use super::selection::{Selection, Vocabulary};
use crate::error::Result;
use serde::Serialize;

/// What the rate fitter can say of a series of errors, as files and tables spell it.
pub const VERDICTS: [&str; 5] = ["converging", "pre-asymptotic", "stalled", "diverging", "exact"];

const KEYS: [&str; 13] = [
    "says",
    "kind",
    "of",
    "where",
    "min",
    "max",
    "along",
    "expect",
    "direction",
    "numerator",
    "denominator",
    "covers",
    "quick",
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// How a claim turns its runs into one number.
#[derive(Debug, Clone)]
pub enum Test {
    /// The order of convergence, and perhaps the fitter's verdict.
    Order {
        along: Option<String>,
        expect: Option<&'static str>,
    },
    /// The measure itself, in each run.
    Value,
    /// The smallest relative step between neighbours along a parameter.
    Trend {
        along: String,
        rises: bool,
    },
    Ratio {
        numerator: Selection,
        denominator: Selection,
    },
    /// The largest relative excess over the least value, across the span of `covers`.
    Plateau {
        along: String,
        covers: Vec<Expression>,
    },
}

#[derive(Debug, Clone)]
pub struct Claim {
    pub says: String,
    pub of: Vec<String>,
    pub selection: Selection,
    pub test: Test,
    pub bounds: Bounds,
    /// The file says that the quick size cannot judge it, and this is the quick size.
    pub skipped: bool,
}

impl Claim {
    pub(super) fn read(item: &Item, words: &Vocabulary, quick: bool) -> Result<Self> {
        let mut section = item.section("[[claim]]", &KEYS)?;
        let full = Self::from_section(&section, words)?;
        let smaller = match section.get("quick") {
            Some(table @ Item { data: Data::Table(_), .. }) => {
                section
                    .entries
                    .extend(table.section("a claim's `quick`", &KEYS[..KEYS.len() - 1])?.entries);
                Self::from_section(&section, words)?
            }
            Some(flag) => Self { skipped: !flag.flag()?, ..full.clone() },
            None => full.clone(),
        };
        Ok(if quick { smaller } else { full })
    }

    fn from_section(section: &Section, words: &Vocabulary) -> Result<Self> {
        let kinds: [(&str, (&str, &[&str])); 5] = [
            ("order", &["along", "expect"][..]),
            ("value", &[]),
            ("trend", &["along", "direction"]),
            ("ratio", &["numerator", "denominator"]),
            ("plateau", &["along", "covers"]),
        ]
        .map(|kind| (kind.0, kind));
        let (kind, own_keys) = section.require("kind")?.choice(&kinds)?;
        let foreign = |key: &str| KEYS[6..12].contains(&key) && !own_keys.contains(&key);
        if let Some((key, entry)) = section.entries.iter().find(|entry| foreign(entry.0)) {
            return Err(entry
                .key_place
                .error(format!("`{key}` has no meaning in a claim of kind \"{kind}\"")));
        }
        let along = || words.parameter(section.require("along")?);
        let test = match kind {
            "order" => Test::Order {
                along: section.optional("along", |item| words.parameter(item))?,
                expect: section.optional("expect", |item| {
                    item.choice(&VERDICTS.map(|verdict| (verdict, verdict)))
                })?,
            },
            "trend" => Test::Trend {
                along: along()?,
                rises: section
                    .require("direction")?
                    .choice(&[("rises", true), ("falls", false)])?,
            },
            "ratio" => Test::Ratio {
                numerator: words.selection(section.require("numerator")?)?,
                denominator: words.selection(section.require("denominator")?)?,
            },
            "plateau" => Test::Plateau {
                along: along()?,
                covers: section.require("covers")?.each(|item| words.formula(item))?,
            },
            _ => Test::Value,
        };
        let bounds = Bounds {
            min: section.optional("min", Expression::constant)?,
            max: section.optional("max", Expression::constant)?,
        };
        let bounded_by_itself =
            matches!(test, Test::Trend { .. } | Test::Order { expect: Some(_), .. });
        if bounds == Bounds::default() && !bounded_by_itself {
            return Err(section.place.error(
                "this claim has no bound, so it could never fail; give `min`, `max` or both",
            ));
        }
        if bounds.min.zip(bounds.max).is_some_and(|(min, max)| min > max) {
            return Err(section.require("min")?.place.error("`min` is above `max`"));
        }
        Ok(Self {
            says: section.require("says")?.string()?,
            of: words.columns(section.require("of")?)?,
            selection: section.or_default("where", |item| words.selection(item))?,
            test,
            bounds,
            skipped: false,
        })
    }
}
