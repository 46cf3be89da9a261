//! `[[claim]]`: what a study asserts about its results.

use super::document::{Data, Item, Section};
use super::expression::{Definitions, Expression};
use super::selection::{Selection, Vocabulary};
use crate::error::Result;
use crate::input::Place;
use serde::Serialize;

/// What the rate fitter can say of a series of errors, as files and tables spell it.
pub const VERDICTS: [&str; 5] = [
    "converging",
    "pre-asymptotic",
    "stalled",
    "diverging",
    "exact",
];

pub(super) const KEYS: [&str; 15] = [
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
    "source",
    "refutes",
    "quick",
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// The bounds as the file has them: formulas of the parameters.
#[derive(Debug, Clone)]
pub struct Limits([Option<Expression>; 2]);

impl Limits {
    fn at(&self, names: &Definitions) -> Result<Bounds> {
        let [min, max] = self.0.each_ref().map(|limit| {
            limit
                .as_ref()
                .map(|limit| names.evaluate(limit))
                .transpose()
        });
        Ok(Bounds {
            min: min?,
            max: max?,
        })
    }

    /// `None` if they follow a parameter.
    pub fn constant(&self) -> Option<Bounds> {
        self.at(&Definitions::default()).ok()
    }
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
    Trend { along: String, rises: bool },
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
    pub limits: Limits,
    /// Where the statement is made.
    pub source: Option<String>,
    /// The statement that is false if this claim holds.
    pub refutes: Option<String>,
    place: Place,
    /// The file says that the quick size cannot judge it, and this is the quick size.
    pub skipped: bool,
}

impl Claim {
    /// The bounds for a run whose numbers are `names`. Bounds that decide nothing are an error.
    pub fn bounds(&self, names: &Definitions) -> Result<Bounds> {
        let bounds @ Bounds { min, max } = self.limits.at(names)?;
        let refuse = |k: usize, why: &str| {
            Err(self.limits.0[k]
                .as_ref()
                .map_or(&self.place, |limit| &limit.place)
                .error(why))
        };
        let (low, high) = (
            min.unwrap_or(f64::NEG_INFINITY),
            max.unwrap_or(f64::INFINITY),
        );
        let unbounded = bounds == Bounds::default();
        match self.test {
            _ if low > high => refuse(0, "`min` is above `max`"),
            Test::Order {
                expect: Some("exact"),
                ..
            } if !unbounded => refuse(
                usize::from(min.is_none()),
                "an exact method has no order, so this bound can never apply; drop it, or drop `expect`",
            ),
            Test::Trend { .. } if min.is_some() && low <= -2.0 && high >= 2.0 => refuse(
                0,
                "a relative step lies between -2 and 2, so this bound could never fail",
            ),
            Test::Trend { .. }
            | Test::Order {
                expect: Some(_), ..
            } => Ok(bounds),
            _ if unbounded => refuse(
                0,
                "this claim has no bound, so it could never fail; give `min`, `max` or both",
            ),
            Test::Plateau { .. } if low <= 0.0 && max.is_none() => refuse(
                0,
                "an excess is never negative, so this bound could never fail; give `max`",
            ),
            _ => Ok(bounds),
        }
    }

    /// The formulas in the claim.
    pub(super) fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let covers = match &self.test {
            Test::Plateau { covers, .. } => covers.as_slice(),
            _ => &[],
        };
        covers.iter().chain(self.limits.0.iter().flatten())
    }

    pub(super) fn read(item: &Item, words: &Vocabulary, quick: bool) -> Result<Self> {
        let mut section = item.section("[[claim]]", &KEYS)?;
        let full = Self::from_section(&section, words)?;
        let smaller = match section.get("quick") {
            Some(
                table @ Item {
                    data: Data::Table(_),
                    ..
                },
            ) => {
                section.entries.extend(
                    table
                        .section("a claim's `quick`", &KEYS[..KEYS.len() - 1])?
                        .entries,
                );
                Self::from_section(&section, words)?
            }
            Some(flag) => Self {
                skipped: !flag.flag()?,
                ..full.clone()
            },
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
            return Err(entry.key_place.error(format!(
                "`{key}` has no meaning in a claim of kind \"{kind}\""
            )));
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
                covers: section
                    .require("covers")?
                    .each(|item| words.formula(item))?,
            },
            _ => Test::Value,
        };
        // The runs that one number comes from differ in these, so a bound cannot follow them.
        let compared: Vec<_> = match &test {
            Test::Order { along, .. } => along.iter().collect(),
            Test::Trend { along, .. } | Test::Plateau { along, .. } => vec![along],
            Test::Ratio {
                numerator,
                denominator,
            } => {
                if numerator == denominator || numerator.0.is_empty() || denominator.0.is_empty() {
                    return Err(section
                        .require("denominator")?
                        .place
                        .error("the two sides of a ratio must name two different runs"));
                }
                numerator
                    .0
                    .iter()
                    .chain(&denominator.0)
                    .map(|condition| &condition.0)
                    .collect()
            }
            Test::Value => Vec::new(),
        };
        let limit = |key| section.optional(key, |item| words.bound(item, &compared));
        let claim = Self {
            limits: Limits([limit("min")?, limit("max")?]),
            says: section.require("says")?.string()?,
            of: words.columns(section.require("of")?)?,
            selection: section.or_default("where", |item| words.selection(item))?,
            source: section.optional("source", Item::string)?,
            refutes: section.optional("refutes", Item::string)?,
            place: section.place.clone(),
            test,
            skipped: false,
        };
        if !claim.limits.0.iter().flatten().any(Expression::has_names) {
            claim.bounds(&Definitions::default())?;
        }
        Ok(claim)
    }
}
