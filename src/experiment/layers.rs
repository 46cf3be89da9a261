//! A study's parameters, from `[parameters]`, `[sweep]`, `[quick]` and `--set` in turn.

use super::document::{Data, Entry, Item, Section};
use super::expression::Expression;
use super::parameters::{
    BUILT_IN, COLUMNS, OUR_SOLVER, Parameter, SOLVER, Setting, Solvers, check_name, fixed_choice,
    optional_words, word,
};
use crate::error::Result;
use crate::flow::Request;
use crate::formula::{ascii_name, find_name, is_name, suggestion};
use crate::input::{Place, Source, Value};

struct Layers<'a> {
    solvers: Solvers<'a>,
    /// Each parameter's name, where it is named, its values, and whether it is swept.
    known: Vec<(String, Place, Option<Item>, bool)>,
}

impl Layers<'_> {
    fn position(&self, written: &str) -> Option<usize> {
        let name = find_name(
            ascii_name(written),
            self.known.iter().map(|known| known.0.as_str()),
        )?;
        self.known.iter().position(|known| known.0 == name)
    }

    /// Adds `[parameters]` and `[sweep]`, which name new parameters.
    fn declare(&mut self, file: &Section) -> Result<()> {
        let (standard, mut given) = (self.known.len(), Vec::new());
        for (table, swept) in [("parameters", false), ("sweep", true)] {
            for entry in file.or_default(table, Item::entries)? {
                if !swept && matches!(entry.item.data, Data::List(_)) {
                    return Err(entry
                        .item
                        .place
                        .error("a list of values belongs in [sweep]"));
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
                let is_result = match self.solvers.built_in {
                    true => {
                        COLUMNS.contains(&name)
                            || Request::default().names().iter().any(|own| own == name)
                    }
                    false => ["output", "run_status", "run_failure"].contains(&name),
                };
                if is_result {
                    return Err(entry.key_place.error(format!(
                        "`{name}` is the name of a result; choose another name"
                    )));
                }
                let name = self
                    .known
                    .get(k)
                    .map_or(name.into(), |known| known.0.clone());
                self.known.splice(
                    k..self.known.len().min(k + 1),
                    [(
                        name,
                        entry.key_place.clone(),
                        Some(entry.item.clone()),
                        swept,
                    )],
                );
            }
        }
        Ok(())
    }

    /// Replaces the values of a parameter that exists.
    fn replace(&mut self, entry: &Entry) -> Result<()> {
        if self.position(&entry.key).is_none()
            && self.solvers.built_in
            && optional_words(&entry.key).is_some()
        {
            self.known.push((
                entry.key.to_lowercase(),
                entry.key_place.clone(),
                None,
                false,
            ));
        }
        let Some(k) = self.position(&entry.key) else {
            let hint = suggestion(&entry.key, self.known.iter().map(|known| known.0.as_str()));
            return Err(entry
                .key_place
                .error(format!("unknown parameter `{}`{hint}", entry.key)));
        };
        self.known[k].2 = Some(entry.item.clone());
        self.known[k].3 |= entry.item.items().len() > 1;
        Ok(())
    }

    /// The words of an optional parameter, if this is one and it is ours.
    fn words(&self, name: &str, item: &Item, file: &Section) -> Option<Vec<&'static str>> {
        let words = optional_words(name).filter(|_| self.solvers.built_in)?;
        let defined = file
            .or_default("define", Item::entries)
            .unwrap_or_default()
            .iter()
            .map(|entry| entry.key.as_str());
        let names = defined
            .chain(self.known.iter().map(|known| known.0.as_str()))
            .chain(["h", "half_width", "pi", "e"]);
        let is_word = |item: &Item| match (&item.data, self.solvers.command) {
            // A program may have words of its own, and must get ours as they are written.
            (Data::Text(text), Some(_)) => {
                words.contains(&text.as_str())
                    && name == name.to_lowercase()
                    && find_name(text, names.clone()).is_none()
            }
            // Without one, a word that is no formula can only be meant as ours.
            (Data::Text(text), None) => {
                is_name(text.trim()) && find_name(ascii_name(text.trim()), names.clone()).is_none()
            }
            _ => false,
        };
        item.items().iter().all(is_word).then(|| words.clone())
    }

    /// A steady study has no time step, no end and no inertia.
    fn follow_scheme(&mut self) -> Result<()> {
        let given = |known: &[(String, Place, Option<Item>, bool)], name: &str| {
            known
                .iter()
                .find(|known| known.0 == name)
                .and_then(|known| known.2.clone())
        };
        let holds = |item: &Item, word: &str| {
            item.text()
                .is_ok_and(|text| text.trim().eq_ignore_ascii_case(word))
        };
        let schemes = given(&self.known, "scheme")
            .map(|item| item.items().to_vec())
            .unwrap_or_default();
        let steady = schemes.iter().any(|item| holds(item, "steady"));
        if let Some(other) = schemes.iter().find(|item| steady && !holds(item, "steady")) {
            return Err(other.place.error(
                "steady and unsteady runs have different measures, so they need a study each",
            ));
        }
        for name in ["dt", "end_time"].into_iter().filter(|_| steady) {
            if let Some(item) = given(&self.known, name) {
                return Err(item.place.error(format!(
                    "a steady problem has no `{name}`; remove it, or choose another `scheme`"
                )));
            }
            self.known.retain(|known| known.0 != name);
        }
        if let Some(form) = given(&self.known, "form")
            .iter()
            .flat_map(Item::items)
            .find(|item| steady && !holds(item, "none"))
        {
            return Err(form
                .place
                .error("a steady problem has no inertia, so its `form` is \"none\""));
        }
        for known in self.known.iter_mut().filter(|known| known.0 == "form") {
            known
                .2
                .get_or_insert(default(if steady { "none" } else { "convective" }));
        }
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
                item.section("a literal value", &["text"])?
                    .require("text")?
                    .string()?,
            )),
            _ => Setting::Fixed(Value::Text(item.string()?)),
        })
    }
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
    for (at, c) in text
        .char_indices()
        .chain([(text.len(), ',')])
        .skip_while(|&(at, _)| at <= key.len())
    {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if c == ',' && (depth <= 0 || at == text.len()) {
            let (value, place) = (text[start..at].trim(), source.place(start..at));
            if value.is_empty() {
                return Err(place.error("a value is missing here"));
            }
            let data = value
                .parse()
                .map_or_else(|_| Data::Text(value.into()), Data::Flag);
            items.push(Item { data, place });
            start = at + 1;
        }
    }
    let item = Item {
        data: Data::List(items),
        place: source.place(key.len() + 1..text.len()),
    };
    Ok(Entry {
        key: key.trim().into(),
        key_place: source.place(0..key.len()),
        item,
    })
}

fn default(text: &str) -> Item {
    Item {
        data: Data::Text(text.into()),
        place: Source::new("the default", text).place(0..text.len()),
    }
}

pub fn read(
    file: &Section,
    solvers: Solvers,
    quick: bool,
    assignments: &[String],
) -> Result<Vec<Parameter>> {
    let mut layers = Layers {
        solvers,
        known: Vec::new(),
    };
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
            layers
                .known
                .push((SOLVER.into(), file.place.clone(), Some(both), true));
        }
    }
    layers.declare(file)?;
    // [quick] is checked at either size, so that a slip in it does not wait for a laptop.
    let mut smaller = Layers {
        solvers,
        known: layers.known.clone(),
    };
    file.or_default("quick", Item::entries)?
        .iter()
        .try_for_each(|entry| smaller.replace(entry))?;
    if quick {
        layers = smaller;
    }
    assignments
        .iter()
        .try_for_each(|text| layers.replace(&assignment(text)?))?;
    if solvers.built_in {
        layers.follow_scheme()?;
    }

    let finish =
        |(name, place, item, swept): &(String, Place, Option<Item>, bool)| {
            let Some(item) = item else {
                let others = layers
                    .known
                    .iter()
                    .filter(|known| BUILT_IN.iter().all(|own| own.0 != known.0));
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
            let words = layers.words(name, item, file);
            let setting = |item: &Item| match &words {
                Some(words) => word(item, words).map(Setting::Fixed),
                None => layers.setting(name, item),
            };
            let values = item.each(|item| Ok((setting(item)?, item.place.clone())))?;
            Ok(Parameter {
                name: if words.is_some() {
                    name.to_lowercase()
                } else {
                    name.clone()
                },
                is_optional: words.is_some(),
                place: place.clone(),
                values,
                swept: *swept,
            })
        };
    layers.known.iter().map(finish).collect()
}
