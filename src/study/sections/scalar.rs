//! `[scalar.NAME]`, and `force` and `viscosity` in `[flow]`: equations that the file writes itself.

use super::parameters::{Parameter, check_name};
use crate::study::document::{Data, Definitions, Entry, Expression, Item, Section};
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_formula::{
    Computed, Expr, Graph, Jet, MOST_SCALARS, Scope, Shape, Shell, Tensor, Var,
};
use tracelab_tracefem::{Equations, ExactSolution, Request, Scalar, ScalarRequest, WIND};

/// What formulas call the surface and its motion, and what the files of results call the flow.
const TAKEN: [&str; 9] = [
    "normal",
    "normal_speed",
    "curvature",
    "gaussian_curvature",
    "velocity",
    "pressure",
    "vorticity",
    "speed",
    "error",
];

struct ScalarTable {
    name: String,
    /// Where the equation is written.
    place: Place,
    sides: [Expression; 2],
    start: Option<Expression>,
    exact: Option<Expression>,
    is_manufactured: bool,
}

#[derive(Default)]
pub struct ScalarSpec {
    scalars: Vec<ScalarTable>,
    /// The force: one formula of a vector, or one for each component.
    force: Vec<Expression>,
    viscosity: Option<Expression>,
}

fn sides(item: &Item) -> Result<[Expression; 2]> {
    let text = item.text()?;
    // The sign of a comparison, as in c >= 0, parts no sides.
    let signs = text
        .match_indices('=')
        .filter(|&(at, _)| !text[..at].ends_with(['<', '>']));
    let [(sign, _)] = Vec::from_iter(signs)[..] else {
        return item.expected(
            "two sides with one = between them, as in \"diff(c, t) = surface_laplace(c)\"",
        );
    };
    let side = |span: std::ops::Range<usize>| {
        Expression::parse(&text[span.clone()], item.place.within(text, span))
    };
    Ok([side(0..sign)?, side(sign + 1..text.len())?])
}

impl ScalarTable {
    fn read(entry: &Entry, taken: &dyn Fn(&str) -> bool, is_steady: bool) -> Result<Self> {
        let name = check_name(entry, true)?;
        if TAKEN.contains(&name) || taken(name) {
            return Err(entry.key_place.error(format!(
                "`{name}` has a meaning already; choose another name"
            )));
        }

        let table = entry
            .item
            .section("a scalar", &["equation", "start", "exact", "forcing"])?;
        let equation = table.require("equation")?;
        let exact = table.optional("exact", Expression::read)?;
        let is_manufactured = table.optional("forcing", |item| {
            match item.choice(&[("manufactured", true), ("none", false)])? {
                true if exact.is_none() => {
                    Err(item.place.error("a manufactured forcing needs `exact`"))
                }
                choice => Ok(choice),
            }
        })?;
        if let Some(start) = table.get("start").filter(|_| exact.is_some() && !is_steady) {
            return Err(start
                .place
                .error("`exact` is the start too; give one of the two"));
        }
        Ok(Self {
            name: name.into(),
            place: equation.place.clone(),
            sides: sides(equation)?,
            start: table.optional("start", Expression::read)?,
            is_manufactured: is_manufactured.unwrap_or(exact.is_some()),
            exact,
        })
    }
}

/// One run's formulas, as they are built.
pub struct Builder<'a> {
    pub written: &'a ScalarSpec,
    pub request: &'a Request,
    pub names: &'a Definitions,
    pub shell: Shell,
    pub graph: Graph,
}

impl ScalarSpec {
    pub fn read(
        file: &Section,
        flow: &Section,
        parameters: &[Parameter],
        is_steady: bool,
    ) -> Result<Self> {
        let defined = file.or_default("define", Item::entries)?;
        let taken = |name: &str| {
            parameters.iter().any(|parameter| parameter.name == name)
                || defined.iter().any(|entry| entry.key == name)
        };
        let entries = file.or_default("scalar", Item::entries)?;
        if let Some(entry) = entries.get(MOST_SCALARS) {
            return Err(entry
                .key_place
                .error(format!("the limit is {MOST_SCALARS} scalars")));
        }
        if let Some(table) = file.get("scalar").filter(|_| entries.is_empty()) {
            return Err(table.place.error("name a scalar, as in [scalar.c]"));
        }
        let force = |item: &Item| match item.data {
            Data::List(_) => Ok(item.array::<_, 3>(Expression::read)?.to_vec()),
            _ => Ok(vec![Expression::read(item)?]),
        };
        Ok(Self {
            scalars: entries
                .iter()
                .map(|entry| ScalarTable::read(entry, &taken, is_steady))
                .collect::<Result<_>>()?,
            force: flow.or_default("force", force)?,
            viscosity: flow.optional("viscosity", Expression::read)?,
        })
    }

    pub fn requests(&self) -> Vec<ScalarRequest> {
        self.scalars
            .iter()
            .map(|table| ScalarRequest {
                name: table.name.clone(),
                has_exact: table.exact.is_some(),
            })
            .collect()
    }

    pub fn acts_on_flow(&self) -> bool {
        !self.force.is_empty() || self.viscosity.is_some()
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let of_scalars = self
            .scalars
            .iter()
            .flat_map(|table| table.sides.iter().chain(&table.start).chain(&table.exact));
        of_scalars.chain(&self.force).chain(&self.viscosity)
    }
}

impl Builder<'_> {
    /// Does `work` in a scope that knows the surface; and the computed fields, if `has_fields`.
    pub fn within<T>(
        &mut self,
        names: &Definitions,
        has_fields: bool,
        work: impl FnOnce(&mut Scope) -> Result<T>,
    ) -> Result<T> {
        let mut scope = names.scope(&Var::ALL);
        let graph = &mut self.graph;
        let shell = self.shell.clone();
        let mut known = vec![
            ("normal".to_string(), shell.normal.clone()),
            ("identity".into(), graph.identity(3)),
            ("normal_speed".into(), shell.speed.into()),
            ("curvature".into(), shell.curvature.into()),
            (
                "gaussian_curvature".into(),
                shell.gaussian_curvature(graph).into(),
            ),
        ];
        // With the fields, a measure has these as the solver's own normal.
        let components = ["n_x", "n_y", "n_z"]
            .into_iter()
            .zip(shell.normal.entries())
            .filter(|_| !has_fields);
        known.extend(components.map(|(name, &value)| (name.into(), value.into())));
        if has_fields {
            // By the divergence theorem, the enclosed volume is a third of the integral of x·n.
            let place = Tensor::vector(&Var::SPACE.map(|axis| graph.var(axis)));
            let height = graph.inner(&place, &shell.normal);
            let third = graph.scale(1.0 / 3.0, height);
            known.push(("volume".into(), graph.var(Var::Integral(third)).into()));
        }
        if has_fields || !self.request.has_flow {
            let component = |k: u8| {
                if !self.request.has_flow {
                    graph.number(0.0)
                } else {
                    graph.var(Var::Given(k))
                }
            };
            let wind = Tensor::vector(&Vec::from_iter((0..WIND).map(component)));
            known.push(("velocity".into(), shell.whole_velocity(graph, &wind)));
        }
        for (scalar, table) in self
            .written
            .scalars
            .iter()
            .enumerate()
            .filter(|_| has_fields)
        {
            known.retain(|(name, _)| *name != table.name);
            known.push((
                table.name.clone(),
                graph
                    .var(
                        Jet {
                            scalar,
                            part: Jet::VALUE,
                        }
                        .var(),
                    )
                    .into(),
            ));
        }
        scope.graph = std::mem::take(graph);
        scope.computed = Some(Computed {
            shell,
            names: known,
            divergences: None,
            has_integrals: has_fields,
        });
        let done = work(&mut scope);
        self.graph = scope.graph;
        done
    }

    /// The exact value of each scalar, or else its start. In either, another scalar stands for its own.
    fn given(
        &mut self,
        formula_of: fn(&ScalarTable) -> Option<&Expression>,
    ) -> Result<Vec<Option<Expr>>> {
        let tables = &self.written.scalars;
        let mut names = self.names.clone();
        for table in tables {
            formula_of(table).inspect(|formula| names.define(&table.name, formula));
        }
        self.within(&names, false, |scope| {
            tables
                .iter()
                .map(|other_table| {
                    formula_of(other_table)
                        .map(|formula| names.build(scope, formula))
                        .transpose()
                })
                .collect()
        })
    }

    /// Refuses `formulas` that have no exact value, or no value in a steady run.
    fn check_needs(&self, formulas: &[Expr], is_manufactured: bool, place: &Place) -> Result<()> {
        for number in self.graph.givens_throughout(formulas) {
            let lacking = match Jet::numbered(number).map(|jet| &self.written.scalars[jet.scalar]) {
                Some(table) => table
                    .exact
                    .is_none()
                    .then(|| format!("`exact` for `{}`", table.name)),
                None if self.request.steady => {
                    return Err(place.error(
                        "a steady run has no wind to take `velocity` \
                     from; write the wind as a formula, or step in time",
                    ));
                }
                None => {
                    (self.request.truth == ExactSolution::Unknown).then(|| "the exact flow".into())
                }
            };
            if let Some(lacking) = lacking.filter(|_| is_manufactured) {
                return Err(place.error(format!(
                    "a manufactured forcing needs {lacking} here; give that, or forcing = \"none\""
                )));
            }
        }
        Ok(())
    }

    fn scalars(&mut self) -> Result<Vec<Scalar>> {
        let (tables, names) = (&self.written.scalars, self.names);
        let exacts = self.given(|table| table.exact.as_ref())?;
        let starts = self.given(|table| table.start.as_ref().or(table.exact.as_ref()))?;
        let mut scalars = Vec::new();
        for ((table, exact), start) in tables.iter().zip(exacts).zip(starts) {
            let form = self.within(names, true, |scope| {
                scope
                    .computed
                    .iter_mut()
                    .for_each(|computed| computed.divergences = Some(Vec::new()));
                let [left, right] = [
                    names.weak_form(scope, &table.sides[0])?,
                    names.weak_form(scope, &table.sides[1])?,
                ];
                Ok([0, 1, 2, 3].map(|part| scope.graph.sub(left[part], right[part])))
            })?;
            if !self
                .graph
                .givens_throughout(&form)
                .into_iter()
                .any(|number| Jet::numbered(number).is_some())
            {
                return Err(table.place.error("this equation holds no scalar"));
            }
            self.check_needs(&form, table.is_manufactured, &table.place)?;
            scalars.push(Scalar {
                form,
                start,
                exact,
                is_manufactured: table.is_manufactured,
            });
        }
        let forms: Vec<_> = scalars.iter().flat_map(|scalar| scalar.form).collect();
        let used: Vec<_> = self
            .graph
            .givens_throughout(&forms)
            .into_iter()
            .filter_map(Jet::numbered)
            .collect();
        for (scalar, ScalarTable { name, place, .. }) in tables.iter().enumerate() {
            if used.iter().all(|jet| jet.scalar != scalar) {
                return Err(place.error(format!("no equation holds `{name}`")));
            }
            if used.contains(&Jet {
                scalar,
                part: Jet::RATE,
            }) && scalars[scalar].start.is_none()
                && !self.request.steady
            {
                return Err(place.error(format!(
                    "`{name}` has a time derivative, so it needs `start` or `exact`"
                )));
            }
        }
        Ok(scalars)
    }

    fn force(&mut self) -> Result<Option<[Expr; 3]>> {
        let names = self.names;
        let written = &self.written.force;
        self.within(names, true, |scope| match &written[..] {
            [] => Ok(None),
            [x, y, z] => Ok(Some([
                names.build(scope, x)?,
                names.build(scope, y)?,
                names.build(scope, z)?,
            ])),
            [whole, ..] => match names.tensor(scope, whole)? {
                force if force.shape() == Shape::Vector(3) => Ok(Some(force.array())),
                other => Err(whole.place.error(format!(
                    "a force is a vector of 3, and this is {}",
                    other.shape()
                ))),
            },
        })
    }

    /// `is_manufactured` is said of the flow.
    pub fn equations(&mut self, rho_s: f64, is_manufactured: bool) -> Result<Equations> {
        let (written, names) = (self.written, self.names);
        let scalars = self.scalars()?;
        let force = self.force()?;
        let viscosity = self.within(names, true, |scope| {
            written
                .viscosity
                .as_ref()
                .map(|expression| names.build(scope, expression))
                .transpose()
        })?;
        let on_flow = Vec::from_iter(force.into_iter().flatten().chain(viscosity));
        if let Some(formula) = written.force.first().or(written.viscosity.as_ref())
            && is_manufactured
            && !self.graph.integrands(&on_flow).is_empty()
        {
            return Err(formula.place.error(
                "a flow's forcing cannot be manufactured for an integral; give forcing = \"none\"",
            ));
        }
        if let Some(force) = &force {
            self.check_needs(force, is_manufactured, &written.force[0].place)?;
        }
        if let Some((value, formula)) = viscosity.zip(written.viscosity.as_ref()) {
            self.check_needs(&[value], is_manufactured, &formula.place)?;
        }
        Ok(Equations {
            scalars,
            rho_s,
            force,
            viscosity,
        })
    }
}
