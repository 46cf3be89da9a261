//! Text with placeholders: the arguments of a command, and the input files of a program.
//!
//! `{name}` stands for a value, and `{{name}}` for `{name}`. Other braces are text.

use super::invocation::{OUTPUT, Text};
use crate::study::document::{Data, Item};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::files::portable;
use tracelab_base::source::{Place, Source};
use tracelab_base::value::{Value, plain};
use tracelab_formula::{Equation, Formula, Language, Shape, find_name, is_name, suggestion};

/// The name of the exported code, before its ending.
pub const MODULE: &str = "manufactured";

struct Placeholder {
    name: String,
    /// What follows a point after the name: a component, or the ending of a file.
    suffix: Option<String>,
    place: Place,
}

enum Part {
    Text(String),
    Placeholder(Placeholder),
}

pub struct Template {
    parts: Vec<Part>,
    /// What stands in other braces and could be a formula.
    others: Vec<String>,
    is_yaml: bool,
}

/// What placeholders may stand for in one run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub parameters: &'a [(String, Value)],
    pub equation: Option<&'a Equation>,
    /// The folder of the experiment file.
    pub folder: &'a Path,
    pub dialect: Language,
}

impl Context<'_> {
    /// The names of the parameters, and of the entries of `[manufactured]`.
    fn names(&self) -> Vec<&str> {
        let parameters = self.parameters.iter().map(|(name, _)| name.as_str());
        let entries = self.equation.iter().flat_map(|equation| &equation.entries);
        let entries = entries.map(|entry| entry.name.as_str());
        parameters.chain(entries).collect()
    }

    fn parameter(&self, name: &str) -> Option<&Value> {
        let (_, value) = self
            .parameters
            .iter()
            .find(|(parameter, _)| parameter == name)?;
        Some(value)
    }
}

/// Where a placeholder stands.
#[derive(Clone, Copy)]
struct Setting {
    /// Whether a power follows.
    is_raised: bool,
    is_in_yaml: bool,
}

impl Setting {
    fn spelt(self, value: &Value) -> String {
        let mut text = value.to_string();
        let Value::Number(number) = value else {
            return text;
        };
        // YAML 1.1 reads a number as text unless it has a point, and its exponent a sign.
        if self.is_in_yaml
            && let Some((digits, exponent)) = text.split_once('e')
        {
            let point = if digits.contains('.') { "" } else { ".0" };
            let sign = if exponent.starts_with('-') { "" } else { "+" };
            text = format!("{digits}{point}e{sign}{exponent}");
        }
        if self.is_raised && *number < 0.0 {
            format!("({text})")
        } else {
            text
        }
    }
}

impl Placeholder {
    fn written(&self) -> String {
        match &self.suffix {
            Some(suffix) => format!("{}.{suffix}", self.name),
            None => self.name.clone(),
        }
    }

    /// An entry of `[manufactured]`, or a component of one, as a formula.
    fn formula(&self, equation: &Equation, name: &str, dialect: Language) -> Result<String> {
        let written = self.written();
        let whole = equation.entry(name).expect("the name is an entry's");
        let part = whole.component(self.suffix.as_deref().unwrap_or_default());
        let Some(scalar) = part.filter(|part| part.shape() == Shape::Scalar) else {
            let first = &whole.shape().suffixes()[0];
            return Err(self.place.error(format!(
                "`{name}` is {}, so `{written}` is no scalar; write one, as in {{{name}{first}}}",
                whole.shape()
            )));
        };
        equation
            .graph
            .formula(scalar.scalar(), dialect)
            .map_err(|why| {
                self.place.error(format!(
                    "as one formula, `{written}` {why}; pass code instead, as with {{{MODULE}.h}}"
                ))
            })
    }

    fn module_file(&self) -> Result<String> {
        let endings = Language::ENDINGS.map(|(ending, _)| ending);
        match &self.suffix {
            Some(ending) if endings.contains(&ending.as_str()) => Ok(format!("{MODULE}.{ending}")),
            _ => Err(self.place.error(format!(
                "the code's ending is one of .{}",
                endings.join(", .")
            ))),
        }
    }

    fn fill(&self, context: &Context, setting: Setting, text: &mut Text) -> Result<()> {
        let known = context.names();
        let has_suffix = self.suffix.is_some();
        // A user's name wins over ours, in any letter case.
        if let Some(name) = find_name(&self.name, known.iter().copied()) {
            if let Some(equation) = context
                .equation
                .filter(|equation| equation.entry(name).is_some())
            {
                text.push(&self.formula(equation, name, context.dialect)?);
                return Ok(());
            }
            if let Some(value) = context.parameter(name).filter(|_| !has_suffix) {
                text.push(&setting.spelt(value));
                return Ok(());
            }
        }
        match self.name.to_lowercase().as_str() {
            "output" if !has_suffix => text.push_file(OUTPUT),
            "study" if !has_suffix => text.push(&portable(context.folder)),
            MODULE if context.equation.is_some() => text.push_file(&self.module_file()?),
            // As in a script's `{row.size}`.
            _ if has_suffix => text.push(&format!("{{{}}}", self.written())),
            _ => {
                let name = &self.name;
                let hint = suggestion(name, known.into_iter().chain(["output"]));
                return Err(self.place.error(format!(
                    "unknown parameter `{name}`{hint} \
                     (for the braces themselves, write {{{{{name}}}}})"
                )));
            }
        }
        Ok(())
    }
}

/// Which braces hold placeholders.
#[derive(Clone, Copy)]
pub struct Syntax {
    /// Whether `{name.suffix}` is one.
    pub has_suffixes: bool,
    /// Whether `${name}` is the program's own.
    pub spares_dollars: bool,
}

impl Template {
    fn parse(text: &str, syntax: Syntax, place: impl Fn(Range<usize>) -> Place) -> Self {
        let mut parts = Vec::new();
        let mut others = Vec::new();
        let mut done = 0;
        for (open, _) in text.match_indices('{') {
            let rest = &text[open + 1..];
            let Some(length) = rest
                .find(['{', '}'])
                .filter(|&end| rest[end..].starts_with('}'))
            else {
                continue;
            };
            let inside = &rest[..length];
            let (name, suffix) = match inside.split_once('.').filter(|_| syntax.has_suffixes) {
                Some((name, suffix)) => (name, Some(suffix)),
                None => (inside, None),
            };
            let before = &text[done..open];
            let is_spared = syntax.spares_dollars && before.ends_with('$');
            if !is_name(name) || !suffix.is_none_or(is_name) || is_spared {
                if !is_spared && !before.ends_with('{') && Formula::parse(inside).is_ok() {
                    others.push(inside.into());
                }
                continue;
            }
            let end = open + length + "{}".len();
            if before.ends_with('{') && text[end..].starts_with('}') {
                parts.push(Part::Text(format!("{before}{inside}}}")));
                done = end + 1;
            } else {
                parts.push(Part::Text(before.into()));
                parts.push(Part::Placeholder(Placeholder {
                    name: name.into(),
                    suffix: suffix.map(String::from),
                    place: place(open..end),
                }));
                done = end;
            }
        }
        parts.push(Part::Text(text[done..].into()));
        Self {
            parts,
            others,
            is_yaml: false,
        }
    }

    /// A value of the experiment file.
    pub fn read(item: &Item, has_suffixes: bool) -> Result<Self> {
        let text = match &item.data {
            Data::Number(number) => plain(*number),
            _ => item.string()?,
        };
        let syntax = Syntax {
            has_suffixes,
            spares_dollars: false,
        };
        Ok(Self::parse(&text, syntax, |span| {
            item.place.within(&text, span)
        }))
    }

    /// A file of its own.
    pub fn of_source(source: &Arc<Source>, has_suffixes: bool) -> Self {
        let syntax = Syntax {
            has_suffixes,
            spares_dollars: true,
        };
        let name = source.name.to_lowercase();
        Self {
            is_yaml: name.ends_with(".yaml") || name.ends_with(".yml"),
            ..Self::parse(&source.text, syntax, |span| source.place(span))
        }
    }

    /// Whether filling it would change nothing.
    pub fn is_plain(&self) -> bool {
        self.parts.len() == 1 && self.others.is_empty()
    }

    /// The text after its last placeholder.
    pub fn ending(&self) -> &str {
        match self.parts.last() {
            Some(Part::Text(text)) => text,
            _ => "",
        }
    }

    pub fn unfilled(&self, known: &[&str]) -> Vec<String> {
        let is_ours = |text: &&String| {
            Formula::parse(text).is_ok_and(|formula| {
                let is_known = |name: &str| known.contains(&name);
                formula.names().any(is_known)
                    && formula
                        .names()
                        .all(|name| is_known(name) || ["pi", "x", "y", "z", "t"].contains(&name))
            })
        };
        let warning = |text: &String| {
            format!(
                "`{{{text}}}` is passed on as text, since a placeholder holds one \
                     name; make the formula a parameter or an entry"
            )
        };
        self.others.iter().filter(is_ours).map(warning).collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Placeholder(placeholder) => Some(placeholder.name.as_str()),
            Part::Text(_) => None,
        })
    }

    pub fn fill(&self, context: &Context) -> Result<Text> {
        let mut text = Text::from(String::new());
        for (k, part) in self.parts.iter().enumerate() {
            let starts_power = |after: &str| {
                ["^", "**", ".^"]
                    .iter()
                    .any(|sign| after.trim_start_matches(' ').starts_with(sign))
            };
            let is_raised =
                matches!(self.parts.get(k + 1), Some(Part::Text(after)) if starts_power(after));
            match part {
                Part::Text(plain) => text.push(plain),
                Part::Placeholder(placeholder) => placeholder.fill(
                    context,
                    Setting {
                        is_raised,
                        is_in_yaml: self.is_yaml,
                    },
                    &mut text,
                )?,
            }
        }
        Ok(text)
    }
}
