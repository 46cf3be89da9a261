//! Formulas that remember where they were written, and sets of named ones.

use super::document::{Data, Item};
use crate::error::{Error, Result};
use crate::formula::{Expr, Formula, FormulaError, Scope, ScopeError, Var, find_name};
use crate::input::{Place, Source, plain};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Expression {
    pub text: String,
    pub(super) formula: Arc<Formula>,
    pub(super) place: Place,
}

impl Expression {
    pub(super) fn read(item: &Item) -> Result<Self> {
        match &item.data {
            Data::Number(number) => Ok(Self::number(*number, item.place.clone())),
            Data::Text(text) => Self::parse(text, item.place.clone()),
            _ => item.expected("a number, or a formula in quotes"),
        }
    }

    fn parse(text: &str, place: Place) -> Result<Self> {
        let formula = Formula::parse(text)
            .map_err(|fault| place.within(text, fault.span).error(fault.message))?;
        Ok(Self {
            text: text.into(),
            formula: Arc::new(formula),
            place,
        })
    }

    fn number(number: f64, place: Place) -> Self {
        Self {
            text: plain(number),
            formula: Arc::new(Formula::number(number)),
            place,
        }
    }

    /// A formula of the program's own, such as a default.
    pub(super) fn given(text: &str) -> Self {
        Self::parse(text, Source::new("the default", text).place(0..text.len()))
            .expect("defaults are grammatical")
    }

    /// The value of a number, or of a formula without names.
    pub(super) fn constant(item: &Item) -> Result<f64> {
        Definitions::default().evaluate(&Self::read(item)?)
    }

    /// Whether it uses a name beside the constants.
    pub(super) fn has_names(&self) -> bool {
        self.formula
            .names()
            .any(|name| find_name(name.0, ["pi", "e"]).is_none())
    }

    fn error(&self, fault: FormulaError) -> Error {
        self.place
            .within(&self.text, fault.span)
            .error(fault.message)
    }
}

/// Names with their formulas.
#[derive(Debug, Clone, Default)]
pub struct Definitions(pub(super) BTreeMap<String, Expression>);

impl Definitions {
    pub fn define(&mut self, name: &str, expression: &Expression) {
        self.0.insert(name.into(), expression.clone());
    }

    pub fn set(&mut self, name: &str, number: f64) {
        self.0.insert(
            name.into(),
            Expression::number(number, Source::new(name, "").place(0..0)),
        );
    }

    pub(super) fn scope(&self, variables: &[Var]) -> Scope<'_> {
        Scope::new(
            self.0
                .iter()
                .map(|(name, expression)| (name.as_str(), &*expression.formula))
                .collect(),
            variables,
        )
    }

    pub(super) fn build(&self, scope: &mut Scope, expression: &Expression) -> Result<Expr> {
        scope
            .build(&expression.formula)
            .map_err(|ScopeError { within, fault }| {
                within
                    .map_or(expression, |name| &self.0[&name])
                    .error(fault)
            })
    }

    /// The finite value of a formula that uses no variable.
    pub fn evaluate(&self, expression: &Expression) -> Result<f64> {
        let mut scope = self.scope(&[]);
        let built = self.build(&mut scope, expression)?;
        match scope.graph.value(built) {
            Some(value) if value.is_finite() => Ok(value),
            value => Err(expression.place.error(format!(
                "this comes to {}, which is not a finite number",
                value.unwrap_or(f64::NAN)
            ))),
        }
    }

    /// A formula of t, compiled.
    pub(super) fn curve(&self, expression: &Expression) -> Result<crate::formula::Tape> {
        let mut scope = self.scope(&[Var::T]);
        let built = self.build(&mut scope, expression)?;
        Ok(crate::formula::Tape::new(&mut scope.graph, &[built]))
    }
}
