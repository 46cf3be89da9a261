//! A study's parameters, from `[parameters]`, `[sweep]`, `[quick]` and `--set` in turn.

use super::document::{Data, Entry, Item, Section};
use super::expression::Expression;
use crate::error::Result;
use crate::flow::{Form, MEASURES, PressureGradient, STEP_ERRORS, Scheme};
use crate::formula::{ascii_name, find_name, is_name, suggestion};
use crate::input::{Place, Source, Value};

pub const FORMS: [(&str, Form); 4] = [
    ("convective", Form::Convective),
    ("skew", Form::Skew),
    ("rotational", Form::Rotational),
    ("none", Form::None),
];
pub const SCHEMES: [(&str, Scheme); 2] = [("bdf2", Scheme::Bdf2), ("bdf1", Scheme::Bdf1)];
pub const GRADIENTS: [(&str, PressureGradient); 2] =
    [("facet", PressureGradient::Facet), ("smooth", PressureGradient::Smooth)];

/// The built-in solver's parameters, with their defaults.
pub const BUILT_IN: [(&str, Option<&str>); 12] = [
    ("level", None),
    ("nu", None),
    ("dt", None),
    ("end_time", None),
    ("tau", Some("h^-2")),
    ("rho_u", Some("h")),
    ("rho_p", Some("h")),
    ("form", Some("convective")),
    ("scheme", Some("bdf2")),
    ("pressure_gradient", Some("facet")),
    ("subdivide", Some("false")),
    ("solver_tolerance", Some("1e-8")),
];

/// In a study with a flow and a command: the parameter that says which solver runs, and its
/// value for ours.
pub const SOLVER: &str = "solver";
pub const OUR_SOLVER: &str = "tracelab";

/// Names that formulas use for something else.
const VARIABLES: [&str; 7] = ["x", "y", "z", "t", "pi", "h", "half_width"];
/// Output columns beside the measures, which a parameter's column would hide.
const COLUMNS: [&str; 7] = [
    "step",
    "energy",
    "energy_exact",
    "energy_deviation",
    "difference",
    "run_status",
    "run_failure",
];

#[derive(Debug, Clone)]
pub enum Setting {
    Formula(Expression),
    Fixed(Value),
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    /// Where it is named.
    pub place: Place,
    pub values: Vec<(Setting, Place)>,
    /// Whether any layer lists values for it. It stays so when a later layer fixes it.
    pub swept: bool,
}

impl Setting {
    /// The text of a formula that follows other values. Runs that share it are one series.
    pub fn series(&self) -> Option<&str> {
        match self {
            Self::Formula(expression) if expression.has_names() => Some(expression.text.trim()),
            _ => None,
        }
    }
}

impl Parameter {
    /// The formula among its values that is `text`, but for spaces.
    pub fn formula_like(&self, text: &str) -> Option<&str> {
        let tight = |text: &str| text.replace(char::is_whitespace, "");
        self.values
            .iter()
            .filter_map(|value| value.0.series())
            .find(|own| tight(own) == tight(text))
    }
}

/// Which solvers a study has, which decides what its parameters may be.
#[derive(Clone, Copy)]
pub struct Solvers<'a> {
    pub built_in: bool,
    /// The name of the user's program.
    pub command: Option<&'a str>,
}

/// Refuses a name that formulas could not use, or that means something already.
pub fn check_name(entry: &Entry, built_in: bool) -> Result<&str> {
    let name = ascii_name(&entry.key);
    if !is_name(name) {
        return Err(entry.key_place.error(format!(
            "`{name}` cannot be a name: use letters, digits and _, and start with a letter"
        )));
    }
    if built_in && VARIABLES.contains(&name) {
        return Err(entry
            .key_place
            .error(format!("`{name}` has a meaning of its own in formulas; choose another name")));
    }
    Ok(name)
}

struct Layers<'a> {
    solvers: Solvers<'a>,
    /// Each parameter's name, where it is named, its values, and whether it is swept.
    known: Vec<(String, Place, Option<Item>, bool)>,
}

impl Layers<'_> {
    fn position(&self, written: &str) -> Option<usize> {
        let name = find_name(ascii_name(written), self.known.iter().map(|known| known.0.as_str()))?;
        self.known.iter().position(|known| known.0 == name)
    }

    /// Adds `[parameters]` and `[sweep]`, which name new parameters.
    fn declare(&mut self, file: &Section) -> Result<()> {
        let (standard, mut given) = (self.known.len(), Vec::new());
        for (table, swept) in [("parameters", false), ("sweep", true)] {
            for entry in file.or_default(table, Item::entries)? {
                if !swept && matches!(entry.item.data, Data::List(_)) {
                    return Err(entry.item.place.error("a list of values belongs in [sweep]"));
                }
                let name = check_name(entry, self.solvers.built_in)?;
                // Only the built-in names are blind to letter case here: `R` and `r` are two.
                let k = self
                    .position(name)
                    .filter(|&k| k < standard || self.known[k].0 == name)
                    .unwrap_or(self.known.len());
                if given.contains(&k) {
                    return Err(entry.key_place.error(format!(
                        "`{name}` is given twice; keep it in either [parameters] or [sweep]"
                    )));
                }
                given.push(k);
                let columns = if self.solvers.built_in {
                    [&MEASURES[..], &STEP_ERRORS, &COLUMNS].concat()
                } else {
                    vec!["output", "run_status", "run_failure"]
                };
                if columns.contains(&name) {
                    return Err(entry
                        .key_place
                        .error(format!("`{name}` is the name of a result; choose another name")));
                }
                let name = self.known.get(k).map_or(name.into(), |known| known.0.clone());
                self.known.splice(
                    k..self.known.len().min(k + 1),
                    [(name, entry.key_place.clone(), Some(entry.item.clone()), swept)],
                );
            }
        }
        Ok(())
    }

    /// Replaces the values of a parameter that exists.
    fn replace(&mut self, entry: &Entry) -> Result<()> {
        let Some(k) = self.position(&entry.key) else {
            let hint = suggestion(&entry.key, self.known.iter().map(|known| known.0.as_str()));
            return Err(entry.key_place.error(format!("unknown parameter `{}`{hint}", entry.key)));
        };
        self.known[k].2 = Some(entry.item.clone());
        self.known[k].3 |= entry.item.items().len() > 1;
        Ok(())
    }

    fn setting(&self, name: &str, item: &Item) -> Result<Setting> {
        if let Some(value) = fixed_choice(name, item, self.solvers)? {
            return Ok(Setting::Fixed(value));
        }
        if self.solvers.command.is_none()
            || (self.solvers.built_in && BUILT_IN.iter().any(|known| known.0 == name))
        {
            return Expression::read(item).map(Setting::Formula);
        }
        // A program may take words too. Text is a formula only if every name in it is known.
        let known = |(used, _): (&str, _)| {
            used != name
                && (used == "pi"
                    || (self.solvers.built_in && used == "h")
                    || self.known.iter().any(|k| k.0 == used))
        };
        Ok(match (&item.data, Expression::read(item)) {
            (_, Ok(expression)) if expression.formula.names().all(known) => {
                Setting::Formula(expression)
            }
            (Data::Flag(flag), _) => Setting::Fixed(Value::Flag(*flag)),
            (Data::Table(_), _) => Setting::Fixed(Value::Text(
                item.section("a literal value", &["text"])?.require("text")?.string()?,
            )),
            _ => Setting::Fixed(Value::Text(item.string()?)),
        })
    }
}

/// The value of a parameter that has a fixed set of choices; `None` for any other parameter.
pub fn fixed_choice(name: &str, item: &Item, solvers: Solvers) -> Result<Option<Value>> {
    let names = match (name, solvers.command) {
        _ if !solvers.built_in => return Ok(None),
        ("subdivide", _) => return Ok(Some(Value::Flag(item.flag()?))),
        ("form", _) => FORMS.map(|option| option.0).to_vec(),
        ("scheme", _) => SCHEMES.map(|option| option.0).to_vec(),
        ("pressure_gradient", _) => GRADIENTS.map(|option| option.0).to_vec(),
        (SOLVER, Some(theirs)) => vec![OUR_SOLVER, theirs],
        _ => return Ok(None),
    };
    let options: Vec<_> = names.into_iter().map(|name| (name, name)).collect();
    Ok(Some(Value::Text(item.choice(&options)?.into())))
}

/// Reads `NAME=VALUE`, where commas outside brackets make a list.
fn assignment(text: &str) -> Result<Entry> {
    let source = Source::new("--set", text);
    let Some((key, _)) = text.split_once('=') else {
        return Err(source
            .place(0..text.len())
            .error("expected NAME=VALUE, as in tau=32 or level=2,3,4"));
    };
    let (mut items, mut start, mut depth) = (Vec::new(), key.len() + 1, 0);
    for (at, c) in
        text.char_indices().chain([(text.len(), ',')]).skip_while(|&(at, _)| at <= key.len())
    {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if c == ',' && (depth <= 0 || at == text.len()) {
            let (value, place) = (text[start..at].trim(), source.place(start..at));
            if value.is_empty() {
                return Err(place.error("a value is missing here"));
            }
            let data = value.parse().map_or_else(|_| Data::Text(value.into()), Data::Flag);
            items.push(Item { data, place });
            start = at + 1;
        }
    }
    let item = Item { data: Data::List(items), place: source.place(key.len() + 1..text.len()) };
    Ok(Entry { key: key.trim().into(), key_place: source.place(0..key.len()), item })
}

pub fn read(
    file: &Section,
    solvers: Solvers,
    quick: bool,
    assignments: &[String],
) -> Result<Vec<Parameter>> {
    let default = |text: &str| Item {
        data: Data::Text(text.into()),
        place: Source::new("the default", text).place(0..text.len()),
    };
    let mut layers = Layers { solvers, known: Vec::new() };
    if solvers.built_in {
        layers.known.extend(
            BUILT_IN
                .map(|(name, text)| (name.into(), file.place.clone(), text.map(default), false)),
        );
        if let Some(theirs) = solvers.command {
            let both = Item {
                data: Data::List(vec![default(OUR_SOLVER), default(theirs)]),
                place: file.place.clone(),
            };
            layers.known.push((SOLVER.into(), file.place.clone(), Some(both), true));
        }
    }
    layers.declare(file)?;
    // [quick] is checked at either size, so that a slip in it does not wait for a laptop.
    let mut smaller = Layers { solvers, known: layers.known.clone() };
    file.or_default("quick", Item::entries)?.iter().try_for_each(|entry| smaller.replace(entry))?;
    if quick {
        layers = smaller;
    }
    assignments.iter().try_for_each(|text| layers.replace(&assignment(text)?))?;

    let finish = |(name, place, item, swept): &(String, Place, Option<Item>, bool)| {
        let Some(item) = item else {
            let others = layers.known.iter().skip(BUILT_IN.len());
            return Err(
                match others
                    .into_iter()
                    .find(|other| crate::formula::nearest(&other.0, [name.as_str()]).is_some())
                {
                    Some(slip) => slip
                        .1
                        .error(format!("unknown parameter `{}`; did you mean `{name}`?", slip.0)),
                    None => {
                        file.get("parameters").map_or(place, |table| &table.place).error(format!(
                            "the parameter `{name}` is missing; give it in [parameters] or [sweep]"
                        ))
                    }
                },
            );
        };
        let values = item.each(|item| Ok((layers.setting(name, item)?, item.place.clone())))?;
        Ok(Parameter { name: name.clone(), place: place.clone(), values, swept: *swept })
    };
    layers.known.iter().map(finish).collect()
}
