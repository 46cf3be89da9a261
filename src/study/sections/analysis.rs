//! What a study derives from its runs: `[measures]`, `[difference]`, `[rates]` and `[golden]`.

use super::field::FieldRules;
use crate::study::document::{Item, Section};
use tracelab_orders::noise::floors::floors_along_curve;

use super::parameters::check_name;
use super::selection::Vocabulary;
use crate::study::document::{Definitions, Expression};
use tracelab_base::error::Result;
use tracelab_tables::{Measuring, Resolution};

/// How far a result may be from its golden value.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    pub relative: f64,
    /// How far any value may move, however small it is; `None` if that follows the size of the
    /// data.
    pub absolute: Option<f64>,
    /// How far a fitted order may move.
    pub order: f64,
}

impl Default for Tolerances {
    /// Linear solves stop at a residual of 1e-8, at a point that depends on the processor's
    /// rounding. That moves the smallest error norms by up to 4e-5 of their size.
    fn default() -> Self {
        Self {
            relative: 1e-4,
            absolute: None,
            order: 0.01,
        }
    }
}

impl Tolerances {
    /// These, but for what `section` says.
    fn with(self, section: &Section) -> Result<Self> {
        let tolerance = |key| {
            section.optional(key, |item| {
                number(item, "zero or more", |value| value >= 0.0)
            })
        };
        Ok(Self {
            relative: section
                .optional("relative", relative)?
                .unwrap_or(self.relative),
            absolute: tolerance("absolute")?.or(self.absolute),
            order: tolerance("order")?.unwrap_or(self.order),
        })
    }

    /// The floor of each row of a curve. `smooth` is whether its small values lie on a line, and `unit`
    /// is the size of the solution behind it.
    pub fn floors_along(&self, values: &[f64], smooth: bool, unit: f64) -> Vec<f64> {
        match self.absolute {
            Some(absolute) => vec![absolute; values.len()],
            None => {
                let shares: Vec<_> = values.iter().map(|value| value / unit).collect();
                let floors = floors_along_curve(&shares, smooth, self.relative);
                floors.into_iter().map(|floor| floor * unit).collect()
            }
        }
    }
}

/// What is `None` is chosen from the sweep and its results.
#[derive(Debug, Clone, Default)]
pub struct Analysis {
    /// Formulas of each run's columns.
    pub measures: Vec<(String, Expression)>,
    /// The parameter along which `difference` compares final velocities.
    pub difference: Option<String>,
    /// The parameter that refines, the column that measures the resolution, and how it does.
    pub along: Option<String>,
    pub x: Option<String>,
    pub resolution: Option<Resolution>,
    /// A second parameter that refines, for one fit over both.
    pub second_along: Option<String>,
    /// The parameter that tells the repeats of a random run apart.
    pub seed: Option<String>,
    pub is_least_squares: bool,
    /// The order that the scheme has in theory, for the error bars of values.
    pub order: Option<f64>,
    /// Errors up to this are noise.
    pub floor: Option<f64>,
    /// Columns to fit orders to, and columns to extrapolate.
    pub errors: Option<Vec<String>>,
    pub values: Option<Vec<String>>,
    pub tolerances: Tolerances,
    /// The tolerances that single columns and arrays have of their own.
    pub own_tolerances: Vec<(String, Tolerances)>,
    pub field: FieldRules,
    /// Columns that golden files leave out.
    pub ignored: Vec<String>,
    /// The program's columns that are costs, by `costs` in `[solver]`.
    pub costs: Option<Vec<String>>,
}

impl Analysis {
    /// Adds the derived measures to `words`.
    pub fn read(file: &Section, words: &mut Vocabulary) -> Result<Self> {
        let mut analysis = Self {
            field: FieldRules::read(file)?,
            ..Self::default()
        };
        if let Some(table) = file.get("difference") {
            analysis.difference = Some(
                words.parameter(
                    table
                        .section("[difference]", &["along"])?
                        .require("along")?,
                )?,
            );
            words.measures.push("difference".into());
        }
        analysis.read_measures(file.or_default("measures", Item::entries)?, words)?;
        let names = |item: &Item| {
            item.items()
                .iter()
                .map(|item| words.column(item))
                .collect::<Result<Vec<_>>>()
        };
        if let Some(table) = file.get("rates") {
            let rates = table.section(
                "[rates]",
                &[
                    "along", "x", "as", "dim", "law", "floor", "errors", "values", "method",
                    "average", "order",
                ],
            )?;
            analysis.read_method(&rates, words)?;
            analysis.x = rates.optional("x", |item| words.column(item))?;
            analysis.resolution = resolution(&rates)?;
            analysis.floor = rates.optional("floor", |item| {
                number(item, "zero or more", |floor| floor >= 0.0)
            })?;
            analysis.errors = rates.optional("errors", names)?;
            analysis.values = rates.optional("values", names)?;
        }
        if let Some(table) = file.get("golden") {
            let golden = table.section(
                "[golden]",
                &[
                    "relative", "absolute", "order", "ignore", "fields", "columns",
                ],
            )?;
            analysis.tolerances = Tolerances::default().with(&golden)?;
            for entry in golden.or_default("columns", Item::entries)? {
                let section = entry
                    .item
                    .section("a column's tolerances", &["relative", "absolute", "order"])?;
                let name = words
                    .column_named(&entry.key, &entry.key_place)
                    .or_else(|_| words.curve_named(&entry.key, &entry.key_place))?;
                analysis
                    .own_tolerances
                    .push((name, analysis.tolerances.with(&section)?));
            }
            analysis.field.pinned = golden.strings("fields")?;
            analysis.ignored = golden.or_default("ignore", names)?;
        }
        Ok(analysis)
    }

    /// `along`, `average` and `method` in `[rates]`.
    fn read_method(&mut self, rates: &Section, words: &Vocabulary) -> Result<()> {
        let along = rates.or_default("along", |list| list.each(|item| words.parameter(item)))?;
        self.along = along.first().cloned();
        self.second_along = along.get(1).cloned();
        self.seed = rates.optional("average", |item| words.parameter(item))?;
        self.is_least_squares = rates.or_default("method", |item| {
            item.choice(&[("richardson", false), ("least-squares", true)])
        })?;
        self.order = rates.optional("order", |item| {
            number(item, "positive", |order| order > 0.0)
        })?;
        let refuse = |key: &str, why: &str| Err(rates.require(key)?.place.error(why));
        if self.order.is_some() && self.is_least_squares {
            return refuse(
                "order",
                "least squares fits the order itself, and takes none",
            );
        }
        if along.len() > 2 || (along.len() == 2 && along[0] == along[1]) {
            return refuse("along", "expected one parameter, or two that differ");
        }
        if self.seed.as_ref().is_some_and(|seed| along.contains(seed)) {
            return refuse(
                "average",
                "this parameter refines, so it tells no repeats apart",
            );
        }
        let other = ["method", "law", "floor", "order"]
            .into_iter()
            .find(|key| rates.get(key).is_some());
        match other.filter(|_| self.second_along.is_some()) {
            Some(key) => refuse(key, "a fit along two parameters does not take this key"),
            None => Ok(()),
        }
    }

    /// Has `names` extrapolated, whether or not `values` lists them.
    pub fn add_values<'a>(&mut self, names: impl Iterator<Item = &'a String>) {
        for name in names {
            let values = self.values.get_or_insert_default();
            if !values.iter().any(|value| value.eq_ignore_ascii_case(name)) {
                values.push(name.clone());
            }
        }
    }

    /// Whether golden files leave the column out by the file's own word.
    pub fn ignores(&self, name: &str) -> bool {
        self.ignored
            .iter()
            .any(|ignored| ignored.eq_ignore_ascii_case(name))
    }

    /// The columns that it names.
    pub fn named_columns(&self) -> impl Iterator<Item = &str> {
        let formulas = self
            .measures
            .iter()
            .flat_map(|(_, expression)| expression.formula.names());
        let fitted = self
            .errors
            .iter()
            .chain(&self.values)
            .flatten()
            .chain(&self.x);
        formulas.chain(fitted.map(String::as_str))
    }

    fn read_measures(
        &mut self,
        entries: &[crate::study::document::Entry],
        words: &mut Vocabulary,
    ) -> Result<()> {
        for entry in entries {
            let name = check_name(entry, false)?;
            let mut taken = words
                .measures
                .iter()
                .chain(words.parameters.iter().map(|parameter| &parameter.name));
            if taken.any(|known| known == name) || ["run_status", "run_failure"].contains(&name) {
                return Err(entry.key_place.error(format!(
                    "`{name}` is taken by a parameter or a measure; choose another name"
                )));
            }
            words.measures.push(name.into());
        }
        let mut names = Definitions::default();
        for entry in entries {
            let expression = words.formula(&entry.item)?;
            for used in expression.formula.names() {
                names.set(used, 1.0);
            }
            self.measures
                .push((check_name(entry, false)?.into(), expression));
        }
        // With every column at 1, all that can still go wrong is a circle.
        for (name, expression) in self.measures.iter() {
            names.define(name, expression);
        }
        self.measures.iter().try_for_each(|(_, expression)| {
            names.build(&mut names.scope(&[]), expression).map(drop)
        })
    }
}

/// What `as`, `dim` and `law` say that x is.
fn resolution(rates: &Section) -> Result<Option<Resolution>> {
    let measuring = rates.optional("as", |item| item.choice(&Measuring::NAMED))?;
    let dim = rates.optional("dim", |item| {
        number(item, "a positive number", |dim| dim > 0.0)
    })?;
    let is_exponential = rates.or_default("law", |item| {
        item.choice(&[("power", false), ("exponential", true)])
    })?;
    let refuse = |key: &str, why: &str| Err(rates.require(key)?.place.error(why));
    match (measuring, dim) {
        (None, None) if is_exponential => Ok(Some(Resolution::Exponent)),
        _ if is_exponential => refuse(
            "law",
            "this law is fitted against x itself, so it takes no `as` and no `dim`",
        ),
        (Some(Measuring::Count), None) => refuse(
            "as",
            "a count needs the dimension that it counts in; give `dim`",
        ),
        (Some(Measuring::Size | Measuring::Level), Some(_)) => {
            refuse("dim", "`dim` is for a count, and `as` says that x is none")
        }
        _ => Ok(Resolution::declared(measuring, dim)),
    }
}

fn relative(item: &Item) -> Result<f64> {
    let rule = "a share from 0 to under 1, as 0.05 for 5 %";
    number(item, rule, |share| (0.0..1.0).contains(&share))
}

fn number(item: &Item, rule: &str, holds: impl Fn(f64) -> bool) -> Result<f64> {
    Some(Expression::constant(item)?)
        .filter(|&value| holds(value))
        .map_or_else(|| item.expected(rule), Ok)
}
