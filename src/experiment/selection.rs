//! The names that claims and plots may use, and their choice of runs.

use super::document::{Data, Item};
use super::expression::Expression;
use super::parameters::{Parameter, Solvers, fixed_choice};
use crate::error::Result;
use crate::formula::{ascii_name, find_name, suggestion};
use crate::input::{Place, Value};

/// The runs in which each named parameter has one of the listed values.
#[derive(Debug, Clone, Default)]
pub struct Selection(pub Vec<(String, Vec<Value>)>);

impl std::fmt::Display for Selection {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let list =
            |values: &[Value]| values.iter().map(Value::to_string).collect::<Vec<_>>().join(" or ");
        let conditions: Vec<_> =
            self.0.iter().map(|(name, values)| format!("{name} = {}", list(values))).collect();
        out.write_str(&conditions.join(", "))
    }
}

pub struct Vocabulary<'a> {
    pub parameters: &'a [Parameter],
    pub solvers: Solvers<'a>,
    /// The columns of `runs.csv` beside the parameters, as far as they are known beforehand.
    pub measures: Vec<String>,
}

fn known<'a>(
    written: &str,
    place: &Place,
    what: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<String> {
    let found = find_name(ascii_name(written.trim()), names.clone()).map(String::from);
    found.ok_or_else(|| {
        place.error(format!("unknown {what} `{written}`{}", suggestion(written, names)))
    })
}

impl Vocabulary<'_> {
    fn parameter_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.parameters.iter().map(|parameter| parameter.name.as_str())
    }

    pub fn parameter(&self, item: &Item) -> Result<String> {
        known(item.text()?, &item.place, "parameter", self.parameter_names())
    }

    /// A column of `runs.csv`. A program's own columns are known only once it has run.
    pub fn column_named(&self, written: &str, place: &Place) -> Result<String> {
        let found = known(
            written,
            place,
            "measure",
            self.measures.iter().map(String::as_str).chain(self.parameter_names()),
        );
        found.or_else(
            |error| if self.solvers.command.is_some() { Ok(written.into()) } else { Err(error) },
        )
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
        for (name, span) in
            expression.formula.names().filter(|name| find_name(name.0, ["pi", "e"]).is_none())
        {
            self.column_named(name, &item.place.within(&expression.text, span))?;
        }
        Ok(expression)
    }

    pub fn selection(&self, item: &Item) -> Result<Selection> {
        let mut conditions = Vec::new();
        for entry in item.entries()? {
            let name = known(&entry.key, &entry.key_place, "parameter", self.parameter_names())?;
            let value = |item: &Item| match (
                fixed_choice(&name, item, self.solvers)?,
                &item.data,
                Expression::constant(item),
            ) {
                (Some(choice), ..) => Ok(choice),
                (_, _, Ok(number)) => Ok(Value::Number(number)),
                (_, Data::Flag(flag), _) => Ok(Value::Flag(*flag)),
                (_, Data::Text(text), _) if self.solvers.command.is_some() => {
                    Ok(Value::Text(text.clone()))
                }
                (_, _, Err(error)) => Err(error),
            };
            let values = entry.item.each(value)?;
            conditions.push((name, values));
        }
        Ok(Selection(conditions))
    }
}
