//! Gives names their meaning, and turns formulas into graph nodes.

use super::callable::Callable;
use super::cylindrical;
use super::error::Site;
use super::kink::Derivative;
use super::noise::noise;
use super::operator::{Operator, arithmetic};
use super::parse::{Action, Step};
use super::riemann::euler_riemann;
use super::spline::SplineId;
use super::{
    Calculus, Computed, Expr, Formula, FormulaError, Graph, Shape, Tensor, Var, find_name,
    suggestion,
};
use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::ops::Range;

/// The longest chain of definitions that use each other. It bounds the stack.
const MAX_CHAIN: usize = 200;
/// Distinct operations in one scope. Third derivatives are about a hundred times as many.
const MAX_OPERATIONS: usize = 10_000;
/// The most distinct operations in a scope whose formulas take all their derivatives themselves.
const MAX_WITH_DERIVATIVES: usize = 200_000;

const COORDINATES: [(&str, Var); 4] = [("x", Var::X), ("y", Var::Y), ("z", Var::Z), ("t", Var::T)];
/// The definition whose level surfaces the surface operators mean.
const LEVEL_SET: &str = "level_set";

/// What a name stands for: one formula of any shape, or a list with one for each entry.
#[derive(Debug, Clone)]
pub struct Definition<'a> {
    pub listed: Option<Shape>,
    pub formulas: Vec<&'a Formula>,
}

/// Definitions, which may use each other in any order.
pub type Names<'a> = BTreeMap<&'a str, Definition<'a>>;

/// A term of a sum in a definition.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub site: Site,
    pub span: Range<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scaled {
    pub term: Term,
    pub factor: f64,
}

/// A curve that a formula of a series reads.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    Named(String),
    /// The derivative in time of this formula of earlier columns.
    Slope(Expr),
}

/// A fault, and where it is: `None` for the formula that was asked for.
#[derive(Debug, Clone, PartialEq)]
pub struct ScopeError {
    pub within: Option<Site>,
    pub fault: FormulaError,
}

pub struct Scope<'a> {
    pub graph: Graph,
    /// Terms that get a factor, to see what that does.
    pub scaled: Vec<Scaled>,
    /// Definitions that get a value added, of their own shape.
    pub bumps: Vec<(String, Tensor)>,
    /// The functions that the study has fitted to files, by name.
    pub shapes: &'a [(String, SplineId)],
    /// Whether x is an axis, and y the distance from it.
    pub is_cylindrical: bool,
    /// The computed fields that the built-in solver's equations and measures may use.
    pub computed: Option<Computed>,
    /// The column that each [`Var::Given`] stands for, in formulas of a series.
    pub columns: Option<Vec<Column>>,
    names: Names<'a>,
    variables: Vec<(&'static str, Var)>,
    /// The dimension of space, if the formulas state an equation of their own.
    dim: Option<usize>,
    built: BTreeMap<&'a str, Tensor>,
    /// The formulas that are being built, each for the one before it.
    open: Vec<Site>,
    /// The derivatives that definitions have taken, each with its site.
    pub derivatives: Vec<(Site, Derivative)>,
}

impl<'a> Scope<'a> {
    pub fn new(names: Names<'a>, variables: &[Var]) -> Self {
        let allowed = COORDINATES
            .into_iter()
            .filter(|(_, var)| variables.contains(var));
        Self {
            graph: Graph::default(),
            scaled: Vec::new(),
            bumps: Vec::new(),
            shapes: &[],
            is_cylindrical: false,
            computed: None,
            columns: None,
            names,
            variables: allowed.collect(),
            dim: None,
            built: BTreeMap::new(),
            open: Vec::new(),
            derivatives: Vec::new(),
        }
    }

    /// For formulas of `dim` coordinates and t, which may also use `identity` and `normal`.
    pub fn of_equation(names: Names<'a>, dim: usize) -> Self {
        let variables = [&Var::SPACE[..dim], &[Var::T]].concat();
        Self {
            dim: Some(dim),
            ..Self::new(names, &variables)
        }
    }

    /// From now on, formulas may use `names` for the values that [`Var::Given`] numbers.
    pub fn allow_given(&mut self, names: &[&'static str]) {
        self.variables
            .extend(names.iter().copied().zip((0..).map(Var::Given)));
    }

    pub fn build(&mut self, formula: &Formula) -> Result<Tensor, ScopeError> {
        let limit = if self.dim.is_some() || self.computed.is_some() {
            MAX_WITH_DERIVATIVES
        } else {
            MAX_OPERATIONS
        };
        let mut stack = Vec::new();
        for step in &formula.steps {
            let value = self.take_step(step, &mut stack)?;
            if self.graph.size() > limit {
                let message = format!("the formulas expand past the limit of {limit} operations");
                return Err(self.error(message, &step.span));
            }
            stack.push(value);
        }
        debug_assert_eq!(stack.len(), 1, "a formula leaves one value");
        Ok(stack.swap_remove(0))
    }

    /// The value of `step`, whose operands are taken off the `stack`.
    fn take_step(&mut self, step: &Step, stack: &mut Vec<Tensor>) -> Result<Tensor, ScopeError> {
        let mut take = |count: usize| stack.split_off(stack.len() - count);
        let value = match &step.action {
            Action::Number(value) => Ok(self.graph.number(*value).into()),
            Action::Name(name) => return self.resolve(name, &step.span),
            Action::Term => {
                let is_here = |scaled: &&Scaled| {
                    scaled.term.span == step.span && self.open.last() == Some(&scaled.term.site)
                };
                let factor = self
                    .scaled
                    .iter()
                    .filter(is_here)
                    .map(|scaled| scaled.factor)
                    .reduce(|a, b| a * b);
                let value = take(1).swap_remove(0);
                Ok(match factor {
                    Some(factor) => value.map(|entry| self.graph.scale(factor, entry)),
                    None => value,
                })
            }
            Action::List(count) => Tensor::of_items(&take(*count)),
            Action::Negate => Ok(take(1)[0].map(|entry| self.graph.scale(-1.0, entry))),
            Action::Component(letters) => {
                let whole = &take(1)[0];
                let missing = || format!("{} has no component `{letters}`", whole.shape());
                whole.component(letters).ok_or_else(missing)
            }
            Action::Arithmetic(sign) => {
                let mut sides = take(2);
                if self.is_cylindrical
                    && "+-".contains(*sign)
                    && sides[0].shape() != sides[1].shape()
                {
                    sides = sides
                        .iter()
                        .map(|side| cylindrical::widened(&mut self.graph, side))
                        .collect();
                }
                arithmetic(&mut self.graph, *sign, &sides[0], &sides[1])
            }
            Action::Call {
                name,
                callable: Callable::Shape,
                count,
            } => self.shape(name, &take(*count)),
            Action::Call {
                name,
                callable,
                count,
            } => {
                let result = self.call(*callable, &take(*count), &step.span)?;
                result.map_err(|why| format!("`{name}` {why}"))
            }
        };
        value.map_err(|why| self.error(why, &step.span))
    }

    /// The signed distance from the shape `name`, at the point with these `coordinates`.
    fn shape(&mut self, name: &str, coordinates: &[Tensor]) -> Result<Tensor, String> {
        let names = self.shapes.iter().map(|(known, _)| known.as_str());
        let found = find_name(name, names.clone())
            .and_then(|name| self.shapes.iter().find(|(known, _)| known == name));
        let Some(&(_, spline)) = found else {
            return Err(match self.shapes {
                [] => Callable::named(name, coordinates.len())
                    .err()
                    .unwrap_or_default(),
                _ => format!(
                    "unknown function or shape `{name}`{}",
                    suggestion(name, names)
                ),
            });
        };
        if let Some(shape) = coordinates
            .iter()
            .map(Tensor::shape)
            .find(|&shape| shape != Shape::Scalar)
        {
            return Err(format!("`{name}` takes three scalars, not {shape}"));
        }
        Ok(self
            .graph
            .spline(
                spline,
                [0; 3],
                [0, 1, 2].map(|axis| coordinates[axis].scalar()),
            )
            .into())
    }

    /// The inner error is the call's own, and the outer one that of the level set behind it.
    fn call(
        &mut self,
        callable: Callable,
        arguments: &[Tensor],
        span: &Range<usize>,
    ) -> Result<Result<Tensor, String>, ScopeError> {
        match callable {
            Callable::Scalar(function) => {
                let mut shapes = arguments.iter().map(Tensor::shape);
                if let Some(shape) = shapes.find(|&shape| shape != Shape::Scalar) {
                    return Ok(Err(format!("takes a scalar, not {shape}")));
                }
                let scalars: Vec<_> = arguments.iter().map(Tensor::scalar).collect();
                Ok(Ok(function.build(&mut self.graph, &scalars).into()))
            }
            Callable::If => Ok(self.graph.choose_tensor([0, 1, 2].map(|k| &arguments[k]))),
            Callable::Shape => unreachable!("a shape is called by its name"),
            Callable::Noise => {
                let axes = Vec::from_iter(self.variables.iter().map(|&(_, var)| var).filter(|var| Var::SPACE.contains(var)));
                Ok(noise(&mut self.graph, &axes, arguments).map(Tensor::from))
            }
            Callable::Integral | Callable::Mean => Ok(match self.computed.as_ref().filter(|computed| computed.has_integrals) {
                Some(_) => Computed::integral(&mut self.graph, &arguments[0], matches!(callable, Callable::Mean)),
                None => Err("is over the built-in solver's surface, so it can stand only in an equation, a `force` or a measure".into()),
            }),
            Callable::EulerRiemann => Ok(euler_riemann(&mut self.graph, arguments)),
            Callable::Operator(operator)
                if self.dim == Some(0)
                    && operator.is_derivative()
                    && operator != Operator::Diff =>
            {
                Ok(Err("needs a space, and `dim` is 0".into()))
            }
            Callable::Operator(operator) => {
                let is_computed = arguments[0]
                    .entries()
                    .iter()
                    .any(|&entry| self.graph.dependence(entry).given);
                if let Some(columns) = self
                    .columns
                    .as_mut()
                    .filter(|_| is_computed && operator == Operator::Diff)
                    && arguments[0].shape() == Shape::Scalar
                    && arguments[1].entries() == [self.graph.var(Var::T)]
                {
                    let Ok(number) = u8::try_from(columns.len() + 1) else {
                        return Ok(Err("is one too many".into()));
                    };
                    columns.push(Column::Slope(arguments[0].scalar()));
                    return Ok(Ok(self.graph.var(Var::Given(number - 1)).into()));
                }
                if let Some(computed) = self
                    .computed
                    .as_mut()
                    .filter(|_| is_computed && operator.is_derivative())
                {
                    return Ok(computed.apply(
                        operator,
                        &mut self.graph,
                        arguments,
                        self.open.last().cloned(),
                        span,
                    ));
                }
                let calculus = match operator.is_on_surface() {
                    true => self.surface(span)?,
                    false => self.in_space(Calculus::flat(self.directions())),
                };
                let value = match self.is_cylindrical {
                    true => cylindrical::apply(operator, &mut self.graph, &calculus, arguments),
                    false => operator.apply(&mut self.graph, &calculus, arguments),
                };
                if let Some(site) = self
                    .open
                    .last()
                    .filter(|_| value.is_ok() && operator.is_derivative())
                {
                    let wide = |tensor| {
                        if self.is_cylindrical {
                            cylindrical::widened(&mut self.graph, tensor)
                        } else {
                            tensor.clone()
                        }
                    };
                    let arguments = arguments.iter().map(wide).collect();
                    self.derivatives.push((
                        site.clone(),
                        Derivative {
                            operator,
                            calculus,
                            arguments,
                        },
                    ));
                }
                Ok(value)
            }
        }
    }

    fn surface(&mut self, span: &Range<usize>) -> Result<Calculus, ScopeError> {
        if let Some(computed) = &self.computed {
            return Ok(computed.shell.calculus.clone());
        }
        let Some(name) = find_name(LEVEL_SET, self.names.keys().copied()) else {
            let message = "this needs a surface: an entry `level_set` in [manufactured]";
            return Err(self.error(message.into(), span));
        };
        let level_set = self.resolve(name, span)?;
        if level_set.shape() != Shape::Scalar {
            let message = format!("`level_set` must be a scalar, not {}", level_set.shape());
            return Err(self.error(message, span));
        }
        let directions = self.directions();
        let calculus = Calculus::on_surface(&mut self.graph, level_set.scalar(), directions);
        Ok(self.in_space(calculus))
    }

    /// How many a vector's gradient has.
    fn directions(&self) -> usize {
        self.dim.filter(|_| !self.is_cylindrical).unwrap_or(3)
    }

    fn in_space(&self, calculus: Calculus) -> Calculus {
        if self.is_cylindrical {
            calculus.about_axis()
        } else {
            calculus
        }
    }

    /// `whole` as R + div_Γ F: R, and then F. A fault is at the divergence that does not fit.
    pub fn weak_form(&mut self, whole: Expr) -> Result<[Expr; 4], ScopeError> {
        let graph = &mut self.graph;
        let all = self
            .computed
            .iter()
            .flat_map(|computed| computed.divergences.iter().flatten());
        let zero = graph.number(0.0);
        let mut flux = Tensor::vector(&[zero; 3]);
        for divergence in all.clone() {
            let factor = graph.derivative(whole, divergence.var);
            let is_hidden = factor == zero && graph.uses(&[whole], divergence.var);
            if graph.dependence(factor).space || is_hidden {
                let why = "this divergence must have a factor that is constant in space; put \
                     the factor inside it, as in surface_div(k * surface_grad(c)), or \
                     make it a scalar of its own";
                return Err(ScopeError {
                    within: divergence.within.clone(),
                    fault: FormulaError::new(why.to_string(), divergence.span.clone()),
                });
            }
            let part = graph.multiple(factor, &divergence.flux);
            flux = graph.sum(&flux, &part);
        }
        let rest = graph.substituted(whole, &|var| {
            all.clone()
                .any(|divergence| divergence.var == var)
                .then_some(zero)
        });
        let [x, y, z] = flux.array();
        Ok([rest, x, y, z])
    }

    fn error(&self, message: String, span: &Range<usize>) -> ScopeError {
        let fault = FormulaError::new(message, span.clone());
        ScopeError {
            within: self.open.last().cloned(),
            fault,
        }
    }

    /// The known name that `written` means.
    fn find(&self, written: &str, span: &Range<usize>) -> Result<&'a str, ScopeError> {
        let mut known: Vec<&'a str> = self.names.keys().copied().collect();
        known.extend(self.variables.iter().map(|&(name, _)| name));
        known.extend(["pi", "e"]);
        if self.dim.is_some_and(|dim| dim > 0) {
            known.extend(["identity", "normal"]);
        }
        // In an equation `E`, `T` and `U` are other things than `e`, `t` and `u`.
        let is_meant = |name: &&str| self.dim.is_none() || *name == written || written.len() > 1;
        if let Some(name) = find_name(written, known.iter().copied()).filter(is_meant) {
            return Ok(name);
        }
        if self.shapes.iter().any(|(name, _)| name == written) {
            return Err(self.error(
                format!("a shape is a function; write {written}(x, y, z)"),
                span,
            ));
        }
        let message = match COORDINATES.iter().any(|&(name, _)| name == written) {
            true => format!("this formula cannot depend on `{written}`"),
            false => {
                let ours = self
                    .computed
                    .iter()
                    .flat_map(|computed| &computed.names)
                    .map(|(name, _)| name.as_str());
                format!(
                    "unknown name `{written}`{}",
                    suggestion(written, known.into_iter().chain(ours))
                )
            }
        };
        Err(self.error(message, span))
    }

    /// The value of a name that no definition has.
    fn built_in(&mut self, name: &str, span: &Range<usize>) -> Result<Tensor, ScopeError> {
        let variable = self.variables.iter().find(|&&(known, _)| known == name);
        Ok(match (variable, name) {
            (Some(&(_, var)), _) => self.graph.var(var).into(),
            (None, "pi") => self.graph.number(PI).into(),
            (None, "e") => self.graph.number(E).into(),
            (None, "identity") => self.graph.identity(self.directions()),
            (None, _) => self
                .surface(span)?
                .normal()
                .expect("a surface has a normal")
                .clone(),
        })
    }

    /// The value of the name that is `written` at `span` of the formula that is being built.
    pub fn resolve(&mut self, written: &str, span: &Range<usize>) -> Result<Tensor, ScopeError> {
        let is_it = |column: &Column| matches!(column, Column::Named(name) if name == written);
        if let Some(number) = self.columns.iter().flatten().position(is_it) {
            return Ok(self.graph.var(Var::Given(number as u8)).into());
        }
        let mut ours = self.computed.iter().flat_map(|computed| &computed.names);
        if let Some((_, value)) =
            ours.find(|(name, _)| name == written && !self.names.contains_key(written))
        {
            return Ok(value.clone());
        }
        let name = self.find(written, span)?;
        if let Some(done) = self.built.get(name) {
            return Ok(done.clone());
        }
        let Some(definition) = self.names.get(name).cloned() else {
            return self.built_in(name, span);
        };
        if let Some(start) = self.open.iter().position(|site| site.name == name) {
            let circle: Vec<_> = self.open[start..].iter().map(|site| &*site.name).collect();
            let message = format!("circular definition: {} -> {name}", circle.join(" -> "));
            return Err(self.error(message, span));
        }
        if self.open.len() >= MAX_CHAIN {
            let message = format!("definitions nest deeper than the limit of {MAX_CHAIN}");
            return Err(self.error(message, span));
        }
        let mut entries = Vec::new();
        let mut shape = Shape::Scalar;
        for (number, formula) in definition.formulas.iter().enumerate() {
            self.open.push(Site {
                name: name.into(),
                formula: number,
            });
            let part = self.build_part(formula, definition.listed.is_some());
            self.open.pop();
            let part = part?;
            entries.extend(part.entries());
            shape = definition.listed.unwrap_or(part.shape());
        }
        let mut value = Tensor::new(shape, entries);
        if let Some((_, bump)) = self
            .bumps
            .iter()
            .find(|(bumped, bump)| bumped == name && bump.shape() == shape)
        {
            value = self.graph.sum(&value, bump);
        }
        self.built.insert(name, value.clone());
        Ok(value)
    }

    fn build_part(&mut self, formula: &Formula, is_listed: bool) -> Result<Tensor, ScopeError> {
        let part = self.build(formula)?;
        if is_listed && part.shape() != Shape::Scalar {
            let message = format!("an item of a list must be a scalar, not {}", part.shape());
            return Err(self.error(message, &(0..0)));
        }
        Ok(part)
    }
}
