//! The names that claims and plots may use, and their choice of runs.

use super::parameters::{Parameter, Solvers, fixed_choice, optional_words, word};
use crate::study::document::Expression;
use crate::study::document::{Data, Item};
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_base::value::Value;
use tracelab_formula::{ascii_name, find_name, suggestion};
use tracelab_tracefem::Request;

/// A parameter, and the values that it may have.
#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    pub name: String,
    pub values: Vec<Value>,
}

/// The runs that meet each of some conditions.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Selection {
    pub conditions: Vec<Condition>,
}

impl Selection {
    /// A selection for each value that this one names.
    pub fn singles(&self) -> impl Iterator<Item = Self> {
        self.conditions
            .iter()
            .flat_map(|Condition { name, values }| {
                let only = |value: &Value| Condition {
                    name: name.clone(),
                    values: vec![value.clone()],
                };
                values.iter().map(move |value| Self {
                    conditions: vec![only(value)],
                })
            })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.conditions
            .iter()
            .map(|condition| condition.name.as_str())
    }
}

impl std::fmt::Display for Selection {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let list = |values: &[Value]| {
            values
                .iter()
                .map(Value::to_string)
                .collect::<Vec<_>>()
                .join(" or ")
        };
        let conditions: Vec<_> = self
            .conditions
            .iter()
            .map(|Condition { name, values }| format!("{name} = {}", list(values)))
            .collect();
        out.write_str(&conditions.join(", "))
    }
}

pub struct Vocabulary<'a> {
    pub parameters: &'a [Parameter],
    pub solvers: Solvers<'a>,
    /// The columns of `runs.csv` beside the parameters, as far as they are known beforehand.
    pub measures: Vec<String>,
    /// The columns of `series.csv`, as far as they are known beforehand.
    pub curves: Vec<String>,
}

fn known<'a>(
    written: &str,
    place: &Place,
    what: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<String> {
    let found = find_name(ascii_name(written.trim()), names.clone()).map(String::from);
    found.ok_or_else(|| {
        place.error(format!(
            "unknown {what} `{written}`{}",
            suggestion(written, names)
        ))
    })
}

impl<'a> Vocabulary<'a> {
    /// `request` is that of the built-in solver, if it has a part in the study.
    pub fn new(
        parameters: &'a [Parameter],
        solvers: Solvers<'a>,
        request: Option<&Request>,
    ) -> Self {
        let mut words = Self {
            parameters,
            solvers,
            measures: Vec::new(),
            curves: Vec::new(),
        };
        let curves = request.map(Request::curves).unwrap_or_default();
        for curve in curves.into_iter().filter(|curve| curve.has_values) {
            let names = curve.measures.into_iter().map(|measure| measure.name);
            words.measures.extend(names);
            words.curves.extend(curve.name);
        }
        if solvers.built_in {
            words.measures.push("h".into());
        }
        words
    }
}

impl Vocabulary<'_> {
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.parameters
            .iter()
            .map(|parameter| parameter.name.as_str())
    }

    pub fn parameter(&self, item: &Item) -> Result<String> {
        known(
            item.text()?,
            &item.place,
            "parameter",
            self.parameter_names(),
        )
    }

    /// A column of `runs.csv`. A program's own columns are known only once it has run.
    pub fn column_named(&self, written: &str, place: &Place) -> Result<String> {
        let found = known(
            written,
            place,
            "measure",
            self.measures
                .iter()
                .map(String::as_str)
                .chain(self.parameter_names()),
        );
        found.or_else(|error| {
            if self.solvers.command.is_some() {
                Ok(written.into())
            } else {
                Err(error)
            }
        })
    }

    /// A column of `series.csv`.
    pub fn curve_named(&self, written: &str, place: &Place) -> Result<String> {
        let found = known(
            written,
            place,
            "curve",
            self.curves.iter().map(String::as_str),
        );
        found.or_else(|error| {
            if self.solvers.command.is_some() {
                Ok(written.into())
            } else {
                Err(error)
            }
        })
    }

    pub fn column(&self, item: &Item) -> Result<String> {
        self.column_named(item.text()?, &item.place)
    }

    pub fn columns(&self, item: &Item) -> Result<Vec<String>> {
        item.each(|item| self.column(item))
    }

    /// A formula of one run's columns.
    pub fn formula(&self, item: &Item) -> Result<Expression> {
        let expression = Expression::read(item)?;
        for (name, place) in expression.free_names() {
            self.column_named(name, &place)?;
        }
        Ok(expression)
    }

    /// A formula of the parameters, but for those that are `compared`. A bound that could use a
    /// result would move with what it is to hold.
    pub fn bound(&self, item: &Item, compared: &[&str]) -> Result<Expression> {
        let expression = Expression::read(item)?;
        for (written, place) in expression.free_names() {
            let name = known(
                written,
                &place,
                "parameter",
                self.parameter_names()
                    .chain(self.solvers.built_in.then_some("h")),
            )?;
            if compared.contains(&name.as_str()) {
                return Err(place.error(format!(
                    "the claim compares runs that differ in `{name}`, so its bound cannot use it"
                )));
            }
        }
        Ok(expression)
    }

    /// A value of the parameter `name`, as a selection gives it.
    pub fn value(&self, name: &str, item: &Item) -> Result<Value> {
        let parameter = self
            .parameters
            .iter()
            .find(|parameter| parameter.name == name);
        if let Some(words) = optional_words(name)
            .filter(|_| parameter.is_some_and(|parameter| parameter.is_optional))
        {
            return word(item, &words);
        }
        match (
            fixed_choice(name, item, self.solvers)?,
            &item.data,
            Expression::constant(item),
        ) {
            (Some(choice), ..) => Ok(choice),
            (_, _, Ok(number)) => Ok(Value::Number(number)),
            (_, Data::Flag(flag), _) => Ok(Value::Flag(*flag)),
            (_, Data::Text(text), Err(error)) => {
                match parameter.and_then(|parameter| parameter.formula_like(text)) {
                    Some(formula) => Ok(Value::Text(formula.into())),
                    // It may be a formula that --set has taken out of the sweep.
                    None if self.solvers.command.is_some() || self.formula(item).is_ok() => {
                        Ok(Value::Text(text.clone()))
                    }
                    None => Err(error),
                }
            }
            (_, _, Err(error)) => Err(error),
        }
    }

    pub fn selection(&self, item: &Item) -> Result<Selection> {
        let condition = |entry: &crate::study::document::Entry| {
            let name = known(
                &entry.key,
                &entry.key_place,
                "parameter",
                self.parameter_names(),
            )?;
            let values = entry.item.each(|item| self.value(&name, item))?;
            Ok(Condition { name, values })
        };
        let conditions = item
            .entries()?
            .iter()
            .map(condition)
            .collect::<Result<_>>()?;
        Ok(Selection { conditions })
    }
}
