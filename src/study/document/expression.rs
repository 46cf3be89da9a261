//! Formulas that remember where they were written, and sets of named ones.

use super::{Data, Item};
use std::collections::BTreeMap;
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::{Place, Source};
use tracelab_base::value::plain;
use tracelab_formula::SplineId;
use tracelab_formula::{
    Definition, Expr, Formula, FormulaError, Scope, ScopeError, Shape, Tape, Tensor, Var, find_name,
};

#[derive(Debug, Clone)]
pub struct Expression {
    pub text: String,
    pub formula: Arc<Formula>,
    pub place: Place,
}

impl Expression {
    pub fn read(item: &Item) -> Result<Self> {
        match &item.data {
            Data::Number(number) => Ok(Self::number(*number, item.place.clone())),
            Data::Text(text) => Self::parse(text, item.place.clone()),
            _ => item.expected("a number, or a formula in quotes"),
        }
    }

    pub fn parse(text: &str, place: Place) -> Result<Self> {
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
    pub fn given(text: &str) -> Self {
        Self::parse(text, Source::new("the default", text).place(0..text.len()))
            .expect("defaults are grammatical")
    }

    /// The value of a number, or of a formula without names.
    pub fn constant(item: &Item) -> Result<f64> {
        Definitions::default().evaluate(&Self::read(item)?)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.formula.names()
    }

    /// The names that it uses beside the constants, each with its place.
    pub fn free_names(&self) -> impl Iterator<Item = (&str, Place)> {
        let is_free = |name: &str| find_name(name, ["pi", "e"]).is_none();
        let free = self
            .formula
            .mentions()
            .filter(move |mention| is_free(mention.name));
        free.map(|mention| (mention.name, self.place.within(&self.text, mention.span)))
    }

    pub fn has_names(&self) -> bool {
        self.free_names().next().is_some()
    }

    fn error(&self, fault: FormulaError) -> Error {
        self.place
            .within(&self.text, fault.span)
            .error(fault.message)
    }
}

/// What a name stands for: one formula, or a list of this shape with a formula for each entry.
#[derive(Debug, Clone)]
pub struct Meaning {
    pub listed: Option<Shape>,
    pub parts: Vec<Expression>,
}

/// Names with their formulas.
#[derive(Debug, Clone, Default)]
pub struct Definitions {
    all: BTreeMap<String, Meaning>,
    /// The functions that are fitted to files, by name.
    pub shapes: Vec<(String, SplineId)>,
}

impl Definitions {
    pub fn insert(&mut self, name: &str, meaning: Meaning) {
        self.all.insert(name.into(), meaning);
    }

    pub fn define(&mut self, name: &str, expression: &Expression) {
        self.insert(
            name,
            Meaning {
                listed: None,
                parts: vec![expression.clone()],
            },
        );
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.all.keys().map(String::as_str)
    }

    /// The first formula of a name that is defined.
    pub fn get(&self, name: &str) -> &Expression {
        &self.all[name].parts[0]
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.all.values().flat_map(|meaning| &meaning.parts)
    }

    pub fn set(&mut self, name: &str, number: f64) {
        self.define(
            name,
            &Expression::number(number, Source::new(name, "").place(0..0)),
        );
    }

    /// `names`, and all those that their formulas use, as they are written.
    pub fn behind<'a>(&'a self, names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
        let mut open: Vec<_> = names.into_iter().collect();
        let mut found: Vec<String> = Vec::new();
        while let Some(written) = open.pop() {
            if found.iter().any(|known| known == written) {
                continue;
            }
            found.push(written.into());
            if let Some(name) = find_name(written, self.all.keys().map(String::as_str)) {
                open.extend(self.all[name].parts.iter().flat_map(Expression::names));
            }
        }
        found
    }

    fn for_scope(&self) -> BTreeMap<&str, Definition<'_>> {
        let mut names = BTreeMap::new();
        for (name, meaning) in &self.all {
            let formulas = meaning.parts.iter().map(|part| &*part.formula).collect();
            names.insert(
                name.as_str(),
                Definition {
                    listed: meaning.listed,
                    formulas,
                },
            );
        }
        names
    }

    pub fn scope(&self, variables: &[Var]) -> Scope<'_> {
        let mut scope = Scope::new(self.for_scope(), variables);
        scope.shapes = &self.shapes;
        scope
    }

    /// Places a fault that was found while `asked` was being built.
    fn placed(&self, ScopeError { within, fault }: ScopeError, asked: &Expression) -> Error {
        within
            .map_or(asked, |site| &self.all[&site.name].parts[site.formula])
            .error(fault)
    }

    pub fn equation_scope(&self, dim: usize) -> Scope<'_> {
        Scope::of_equation(self.for_scope(), dim)
    }

    /// The formulas of a name that is defined.
    pub fn parts(&self, name: &str) -> &[Expression] {
        &self.all[name].parts
    }

    /// The value of a name that is defined.
    pub fn value(&self, scope: &mut Scope, name: &str) -> Result<Tensor> {
        scope
            .resolve(name, &(0..0))
            .map_err(|error| self.placed(error, self.get(name)))
    }

    pub fn check_all(&self, scope: &mut Scope) -> Result<()> {
        for expression in self.expressions() {
            scope
                .build(&expression.formula)
                .map_err(|error| self.placed(error, expression))?;
        }
        Ok(())
    }

    /// A formula of any shape.
    pub fn tensor(&self, scope: &mut Scope, expression: &Expression) -> Result<Tensor> {
        let built = scope.build(&expression.formula);
        built.map_err(|error| self.placed(error, expression))
    }

    /// A formula that must be a scalar.
    pub fn build(&self, scope: &mut Scope, expression: &Expression) -> Result<Expr> {
        let value = self.tensor(scope, expression)?;
        match value.shape() {
            Shape::Scalar => Ok(value.scalar()),
            other => Err(expression
                .place
                .error(format!("this must be a scalar, not {other}"))),
        }
    }

    /// A side of an equation as R + div_Γ F: R, and then F.
    pub fn weak_form(&self, scope: &mut Scope, side: &Expression) -> Result<[Expr; 4]> {
        let whole = self.build(scope, side)?;
        scope
            .weak_form(whole)
            .map_err(|error| self.placed(error, side))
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
    pub fn curve(&self, expression: &Expression) -> Result<Tape> {
        let mut scope = self.scope(&[Var::T]);
        let built = self.build(&mut scope, expression)?;
        Ok(Tape::new(&mut scope.graph, &[built]))
    }
}
