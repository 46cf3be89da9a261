//! `[[claim]]`: what a study asserts about its results.

use super::selection::{Selection, Vocabulary};
use crate::study::document::{Data, Item, Section};
use crate::study::document::{Definitions, Expression};
use serde::Serialize;
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_orders::fit::VERDICTS;

pub const KEYS: [&str; 15] = [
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

/// Each kind of claim, with the keys that only some kinds have.
const KINDS: [(&str, &[&str]); 7] = [
    ("order", &["along", "expect"]),
    ("value", &[]),
    ("trend", &["along", "direction"]),
    ("ratio", &["numerator", "denominator"]),
    ("plateau", &["along", "covers"]),
    ("uncertainty", &["along"]),
    ("limit", &["along"]),
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// The bounds as the file has them: formulas of the parameters.
#[derive(Debug, Clone)]
pub struct Limits {
    min: Option<Expression>,
    max: Option<Expression>,
}

impl Limits {
    fn given(&self) -> impl Iterator<Item = &Expression> {
        self.min.iter().chain(&self.max)
    }

    fn at(&self, names: &Definitions) -> Result<Bounds> {
        let evaluate = |limit| names.evaluate(limit);
        Ok(Bounds {
            min: self.min.as_ref().map(evaluate).transpose()?,
            max: self.max.as_ref().map(evaluate).transpose()?,
        })
    }

    /// The bounds as numbers; `None` if they follow a parameter.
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
    /// What values with no exact answer lead to, or else the finest one's relative uncertainty.
    Extrapolation {
        along: Option<String>,
        is_limit: bool,
    },
}

/// The claim's kind, if it has no key of another.
fn kind(section: &Section) -> Result<&'static str> {
    let choices = KINDS.map(|kind @ (name, _)| (name, kind));
    let (kind, own_keys) = section.require("kind")?.choice(&choices)?;
    for (key, entry) in &section.entries {
        let is_of_some_kind = KINDS.iter().any(|(_, keys)| keys.contains(key));
        if is_of_some_kind && !own_keys.contains(key) {
            let why = format!("`{key}` has no meaning in a claim of kind \"{kind}\"");
            return Err(entry.key_place.error(why));
        }
    }
    Ok(kind)
}

impl Test {
    fn read_ratio(section: &Section, words: &Vocabulary) -> Result<Self> {
        let numerator = words.selection(section.require("numerator")?)?;
        let item = section.require("denominator")?;
        let denominator = words.selection(item)?;
        let names_no_run = numerator.conditions.is_empty() || denominator.conditions.is_empty();
        if numerator == denominator || names_no_run {
            let why = "the two sides of a ratio must name two different runs";
            return Err(item.place.error(why));
        }
        Ok(Self::Ratio {
            numerator,
            denominator,
        })
    }

    fn read(section: &Section, words: &Vocabulary) -> Result<Self> {
        let along = || words.parameter(section.require("along")?);
        let verdicts = VERDICTS.map(|verdict| (verdict, verdict));
        let directions = [("rises", true), ("falls", false)];
        Ok(match kind(section)? {
            "order" => Self::Order {
                along: section.optional("along", |item| words.parameter(item))?,
                expect: section.optional("expect", |item| item.choice(&verdicts))?,
            },
            "trend" => Self::Trend {
                along: along()?,
                rises: section.require("direction")?.choice(&directions)?,
            },
            "ratio" => Self::read_ratio(section, words)?,
            "plateau" => Self::Plateau {
                along: along()?,
                covers: section
                    .require("covers")?
                    .each(|item| words.formula(item))?,
            },
            kind @ ("uncertainty" | "limit") => Self::Extrapolation {
                along: section.optional("along", |item| words.parameter(item))?,
                is_limit: kind == "limit",
            },
            _ => Self::Value,
        })
    }

    /// The parameters in which the runs behind one number differ. A bound cannot follow them.
    fn compared(&self) -> Vec<&str> {
        match self {
            Self::Order { along, .. } | Self::Extrapolation { along, .. } => {
                Vec::from_iter(along.as_deref())
            }
            Self::Trend { along, .. } | Self::Plateau { along, .. } => vec![along],
            Self::Ratio {
                numerator,
                denominator,
            } => numerator.names().chain(denominator.names()).collect(),
            Self::Value => Vec::new(),
        }
    }

    /// Why `bounds` would decide nothing.
    fn objection(&self, bounds: Bounds) -> Option<&'static str> {
        let low = bounds.min.unwrap_or(f64::NEG_INFINITY);
        let high = bounds.max.unwrap_or(f64::INFINITY);
        let is_bounded = bounds != Bounds::default();
        match self {
            _ if low > high => Some("`min` is above `max`"),
            Self::Order {
                expect: Some(verdict),
                ..
            } => (*verdict == "exact" && is_bounded).then_some(
                "an exact method has no order, so this bound can never apply; drop it, \
                 or drop `expect`",
            ),
            Self::Trend { .. } => (bounds.min.is_some() && low <= -2.0 && high >= 2.0)
                .then_some("a relative step lies between -2 and 2, so this bound could never fail"),
            _ if !is_bounded => {
                Some("this claim has no bound, so it could never fail; give `min`, `max` or both")
            }
            Self::Extrapolation {
                is_limit: false, ..
            } if bounds.max.is_none() => Some("an uncertainty is held to `max`; give it"),
            Self::Plateau { .. } if low <= 0.0 && bounds.max.is_none() => {
                Some("an excess is never negative, so this bound could never fail; give `max`")
            }
            _ => None,
        }
    }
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
        let bounds = self.limits.at(names)?;
        let Some(why) = self.test.objection(bounds) else {
            return Ok(bounds);
        };
        let first = self.limits.given().next();
        Err(first.map_or(&self.place, |limit| &limit.place).error(why))
    }

    /// The formulas in the claim.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let covers = match &self.test {
            Test::Plateau { covers, .. } => covers.as_slice(),
            _ => &[],
        };
        covers.iter().chain(self.limits.given())
    }

    pub fn read(item: &Item, words: &Vocabulary, quick: bool) -> Result<Self> {
        let mut section = item.section("[[claim]]", &KEYS)?;
        let full = Self::from_section(&section, words)?;
        let smaller = match section.get("quick") {
            Some(table) if matches!(table.data, Data::Table(_)) => {
                let all_but_quick = &KEYS[..KEYS.len() - 1];
                let changes = table.section("a claim's `quick`", all_but_quick)?;
                section.entries.extend(changes.entries);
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
        let test = Test::read(section, words)?;
        let compared = test.compared();
        let limit = |key| section.optional(key, |item| words.bound(item, &compared));
        let claim = Self {
            limits: Limits {
                min: limit("min")?,
                max: limit("max")?,
            },
            says: section.require("says")?.string()?,
            of: words.columns(section.require("of")?)?,
            selection: section.or_default("where", |item| words.selection(item))?,
            source: section.optional("source", Item::string)?,
            refutes: section.optional("refutes", Item::string)?,
            place: section.place.clone(),
            test,
            skipped: false,
        };
        if !claim.limits.given().any(Expression::has_names) {
            claim.bounds(&Definitions::default())?;
        }
        Ok(claim)
    }
}
