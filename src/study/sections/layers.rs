//! A study's parameters, from `[parameters]`, `[sweep]`, `[quick]` and `--set` in turn.

use super::motion::surface_moves;
use super::output::has_only_modes;
use super::parameters::{
    BUILT_IN, COLUMNS, OUR_SOLVER, Parameter, ParameterSpec, SOLVER, Setting, Solvers, check_name,
    fixed_choice, optional_words, word,
};
use super::scales::{SCALES, default_text};
use crate::study::document::{Data, Entry, Expression, Item, Section};
use tracelab_base::error::{Error, Result};
use tracelab_base::source::{Place, Source};
use tracelab_base::value::Value;
use tracelab_formula::{ascii_name, find_name, is_name, nearest, suggestion};
use tracelab_tracefem::Request;

/// A parameter as the layers so far have it.
#[derive(Clone)]
struct Declared {
    name: String,
    /// Where it is named.
    place: Place,
    values: Option<Item>,
    swept: bool,
}

#[derive(Clone)]
struct Layers<'a> {
    solvers: Solvers<'a>,
    known: Vec<Declared>,
}

impl<'a> Layers<'a> {
    /// The parameters that a study has without naming them. `place` is that of the file.
    fn standard(solvers: Solvers<'a>, place: &Place) -> Self {
        let declared = |name: &str, values, swept| Declared {
            name: name.into(),
            place: place.clone(),
            values,
            swept,
        };
        let mut known = Vec::new();
        if solvers.built_in {
            known.extend(BUILT_IN.map(|(name, text)| declared(name, text.map(default), false)));
            if let Some(theirs) = solvers.command {
                let data = Data::List(vec![default(OUR_SOLVER), default(theirs)]);
                known.push(declared(
                    SOLVER,
                    Some(Item {
                        data,
                        place: place.clone(),
                    }),
                    true,
                ));
            }
        }
        Self { solvers, known }
    }

    /// Scalars bring `rho_s`, a flow brings its scales, and `nu` is not needed where nothing uses it. Modes alone need no time.
    fn follow_equations(&mut self, file: &Section) {
        let keys = |table| {
            file.or_default(table, Item::entries)
                .unwrap_or_default()
                .iter()
                .map(|entry| entry.key.as_str())
        };
        let spares_nu = file.get("flow").is_none()
            || keys("flow").any(|key| key.eq_ignore_ascii_case("viscosity"));
        let is_used = |entry: &Entry| {
            Expression::read(&entry.item)
                .is_ok_and(|expression| expression.names().any(|name| name == "nu"))
        };
        let tables = ["flow", "define"]
            .into_iter()
            .flat_map(|table| file.or_default(table, Item::entries).unwrap_or_default());
        let of_scalars = file
            .or_default("scalar", Item::entries)
            .unwrap_or_default()
            .iter()
            .flat_map(|entry| entry.item.entries().unwrap_or_default());
        let in_sides = |entry: &Entry| {
            entry.item.text().is_ok_and(|text| {
                text.split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|word| word == "nu")
            })
        };
        let needs_nu =
            !spares_nu || tables.into_iter().any(is_used) || of_scalars.into_iter().any(in_sides);
        if let Some(k) = self.position("nu").filter(|_| !needs_nu) {
            self.known[k].values = Some(default("0"));
        }
        let parameters = Vec::from_iter(["parameters", "sweep"].into_iter().flat_map(keys));
        if let Some(k) = self
            .position("scheme")
            .filter(|_| has_only_modes(file) && !surface_moves(file, parameters.into_iter()))
        {
            self.known[k].values = Some(default("steady"));
        }
        // A name that another table has taken stays the user's own.
        let naming = [
            "define",
            "scalar",
            "integrals",
            "probes",
            "curves",
            "measures",
        ];
        let is_free = |name: &&str| {
            let mut taken = naming.into_iter().flat_map(keys);
            !taken.any(|key| key.eq_ignore_ascii_case(name))
        };
        let of_flow = SCALES.into_iter().filter(is_free);
        let of_flow = of_flow.filter(|_| file.get("flow").is_some());
        for name in file
            .get("scalar")
            .map(|_| "rho_s")
            .into_iter()
            .chain(of_flow)
        {
            self.known.push(Declared {
                name: name.into(),
                place: file.place.clone(),
                values: None,
                swept: false,
            });
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.known.iter().map(|known| known.name.as_str())
    }

    fn position(&self, written: &str) -> Option<usize> {
        let name = find_name(ascii_name(written), self.names())?;
        self.names().position(|known| known == name)
    }

    fn is_result(&self, name: &str) -> bool {
        if !self.solvers.built_in {
            return ["output", "run_status", "run_failure"].contains(&name);
        }
        COLUMNS.contains(&name)
            || Request::default()
                .names()
                .iter()
                .any(|other_name| other_name == name)
    }

    /// Adds `[parameters]` and `[sweep]`, which name new parameters.
    fn declare(&mut self, file: &Section) -> Result<()> {
        let standard = self.known.len();
        let mut given = Vec::new();
        for (table, swept) in [("parameters", false), ("sweep", true)] {
            for entry in file.or_default(table, Item::entries)? {
                let declared = self.declared(entry, swept)?;
                let name = declared.name.as_str();
                let place = &declared.place;
                // Only the built-in names are blind to letter case here: `R` and `r` are two.
                let is_same = |&k: &usize| k < standard || self.known[k].name == name;
                let twin = self.position(name).filter(is_same);
                if twin.is_some_and(|k| given.contains(&k)) {
                    return Err(place.error(format!(
                        "`{name}` is given twice; keep it in either [parameters] or [sweep]"
                    )));
                }
                if self.is_result(name) {
                    let why = format!("`{name}` is the name of a result; choose another name");
                    return Err(place.error(why));
                }
                given.push(twin.unwrap_or(self.known.len()));
                if let Some(k) = twin {
                    let name = self.known[k].name.clone();
                    self.known[k] = Declared { name, ..declared };
                } else {
                    self.known.push(declared);
                }
            }
        }
        Ok(())
    }

    fn declared(&self, entry: &Entry, swept: bool) -> Result<Declared> {
        let item = &entry.item;
        if !swept && matches!(item.data, Data::List(_)) {
            return Err(item.place.error("a list of values belongs in [sweep]"));
        }
        Ok(Declared {
            name: check_name(entry, self.solvers.built_in)?.into(),
            place: entry.key_place.clone(),
            values: Some(item.clone()),
            swept,
        })
    }

    /// Replaces the values of a parameter that exists.
    fn replace(&mut self, entry: &Entry) -> Result<()> {
        let is_optional = self.solvers.built_in && optional_words(&entry.key).is_some();
        if is_optional && self.position(&entry.key).is_none() {
            let name = entry.key.to_lowercase();
            let place = entry.key_place.clone();
            self.known.push(Declared {
                name,
                place,
                values: None,
                swept: false,
            });
        }
        let Some(k) = self.position(&entry.key) else {
            let hint = suggestion(&entry.key, self.names());
            return Err(entry
                .key_place
                .error(format!("unknown parameter `{}`{hint}", entry.key)));
        };
        self.known[k].values = Some(entry.item.clone());
        self.known[k].swept |= entry.item.items().len() > 1;
        Ok(())
    }

    /// The words of an optional parameter, if this is one and it is ours.
    fn words(&self, name: &str, item: &Item, file: &Section) -> Option<Vec<&'static str>> {
        let words = optional_words(name).filter(|_| self.solvers.built_in)?;
        let defined = file.or_default("define", Item::entries).unwrap_or_default();
        let mut names: Vec<_> = defined.iter().map(|entry| entry.key.as_str()).collect();
        names.extend(self.names().chain(["h", "half_width", "pi", "e"]));
        let is_unknown = |text: &str| find_name(text, names.iter().copied()).is_none();
        let is_word = |item: &Item| match (&item.data, self.solvers.command) {
            // A program may have words of its own, and must get ours as they are written.
            (Data::Text(text), Some(_)) => {
                words.contains(&text.as_str()) && name == name.to_lowercase() && is_unknown(text)
            }
            // Without one, a word that is no formula can only be meant as ours.
            (Data::Text(text), None) => is_name(text.trim()) && is_unknown(ascii_name(text.trim())),
            _ => false,
        };
        item.items().iter().all(is_word).then_some(words)
    }

    fn values_of(&self, name: &str) -> Option<&Item> {
        self.known
            .iter()
            .find(|known| known.name == name)?
            .values
            .as_ref()
    }

    /// Gives the parameter `name` the value `text`, unless it has one.
    fn fall_back(&mut self, name: &str, text: &str) {
        if let Some(known) = self.known.iter_mut().find(|known| known.name == name) {
            known.values.get_or_insert(default(text));
        }
    }

    /// A steady study has no time step, no end and no inertia.
    fn follow_scheme(&mut self) -> Result<()> {
        let is = |item: &Item, word: &str| {
            item.text()
                .is_ok_and(|text| text.trim().eq_ignore_ascii_case(word))
        };
        let schemes = self.values_of("scheme").map_or(&[][..], Item::items);
        if !schemes.iter().any(|item| is(item, "steady")) {
            self.fall_back("form", "convective");
            return Ok(());
        }
        if let Some(other) = schemes.iter().find(|item| !is(item, "steady")) {
            let why = "steady and unsteady runs have different measures, so they need a study each";
            return Err(other.place.error(why));
        }
        for name in ["dt", "end_time"] {
            if let Some(item) = self.values_of(name) {
                return Err(item.place.error(format!(
                    "a steady problem has no `{name}`; remove it, or choose another `scheme`"
                )));
            }
            self.known.retain(|known| known.name != name);
        }
        let forms = self.values_of("form").map_or(&[][..], Item::items);
        if let Some(form) = forms.iter().find(|item| !is(item, "none")) {
            let why = "a steady problem has no inertia, so its `form` is \"none\"";
            return Err(form.place.error(why));
        }
        self.fall_back("form", "none");
        Ok(())
    }

    fn is_built_in(&self, name: &str) -> bool {
        self.solvers.built_in && BUILT_IN.iter().any(|&(built_in, _)| built_in == name)
    }

    fn setting(&self, name: &str, item: &Item) -> Result<Setting> {
        if let Some(value) = fixed_choice(name, item, self.solvers)? {
            return Ok(Setting::Fixed(value));
        }
        if self.solvers.command.is_none() || self.is_built_in(name) {
            return Expression::read(item).map(Setting::Formula);
        }
        if let Some(digits) = long_whole_number(item) {
            return Ok(Setting::Fixed(Value::Text(digits)));
        }
        // A program may take words too. Text is a formula only if every name in it is known.
        let is_known = |used: &str| {
            let is_ours = used == "pi" || (self.solvers.built_in && used == "h");
            used != name && (is_ours || self.names().any(|known| known == used))
        };
        let is_formula =
            |read: &Expression| read.names().all(is_known) && !read.formula.uses_tensors();
        if let Some(expression) = Expression::read(item).ok().filter(is_formula) {
            return Ok(Setting::Formula(expression));
        }
        Ok(Setting::Fixed(match &item.data {
            Data::Flag(flag) => Value::Flag(*flag),
            Data::Table(_) => Value::Text(
                item.section("a literal value", &["text"])?
                    .require("text")?
                    .string()?,
            ),
            _ => Value::Text(item.string()?),
        }))
    }

    /// The error for a built-in parameter that has no value.
    fn missing(&self, Declared { name, place, .. }: &Declared, file: &Section) -> Error {
        let is_slip = |other: &&Declared| {
            !self.is_built_in(&other.name) && nearest(&other.name, [name.as_str()]).is_some()
        };
        if let Some(Declared {
            name: slip, place, ..
        }) = self.known.iter().find(is_slip)
        {
            return place.error(format!(
                "unknown parameter `{slip}`; did you mean `{name}`?"
            ));
        }
        let place = file.get("parameters").map_or(place, |table| &table.place);
        place.error(format!(
            "the parameter `{name}` is missing; give it in [parameters] or [sweep]"
        ))
    }

    fn finish(&self, declared: &Declared, file: &Section) -> Result<Parameter> {
        let name = &declared.name;
        if declared.values.is_none()
            && let Some(text) = default_text(name, surface_moves(file, self.names()))
        {
            return Ok(Parameter {
                name: name.clone(),
                is_optional: false,
                place: declared.place.clone(),
                values: vec![ParameterSpec {
                    setting: Setting::Scaled(text),
                    place: declared.place.clone(),
                }],
                swept: false,
            });
        }
        let item = declared
            .values
            .as_ref()
            .ok_or_else(|| self.missing(declared, file))?;
        let words = self.words(name, item, file);
        let written = |item: &Item| {
            let setting = match &words {
                Some(words) => Setting::Fixed(word(item, words)?),
                None => self.setting(name, item)?,
            };
            Ok(ParameterSpec {
                setting,
                place: item.place.clone(),
            })
        };
        Ok(Parameter {
            name: if words.is_some() {
                name.to_lowercase()
            } else {
                name.clone()
            },
            is_optional: words.is_some(),
            place: declared.place.clone(),
            values: item.each(written)?,
            swept: declared.swept,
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
    let mut items = Vec::new();
    let mut start = key.len() + 1;
    let mut depth = 0;
    // A comma past the end closes the last value.
    let characters = text.char_indices().chain([(text.len(), ',')]);
    for (at, c) in characters.skip_while(|&(at, _)| at <= key.len()) {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if c == ',' && (depth <= 0 || at == text.len()) {
            let value = text[start..at].trim();
            let place = source.place(start..at);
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
    let mut layers = Layers::standard(solvers, file.place);
    layers.follow_equations(file);
    layers.declare(file)?;
    // [quick] is checked at either size, so that a slip in it does not wait for a laptop.
    let mut smaller = layers.clone();
    for entry in file.or_default("quick", Item::entries)? {
        smaller.replace(entry)?;
    }
    if quick {
        layers = smaller;
    }
    for text in assignments {
        layers.replace(&assignment(text)?)?;
    }
    if solvers.built_in {
        layers.follow_scheme()?;
    }
    layers
        .known
        .iter()
        .map(|declared| layers.finish(declared, file))
        .collect()
}

/// A whole number with more digits than a float is sure to keep, such as a seed, as it is written.
fn long_whole_number(item: &Item) -> Option<String> {
    const KEPT_DIGITS: u32 = 15;
    let written = item
        .text()
        .unwrap_or(item.place.text())
        .trim()
        .replace('_', "");
    let whole = match written.strip_prefix("0x") {
        Some(digits) => i128::from_str_radix(digits, 16).ok()?,
        None => written.parse().ok()?,
    };
    (whole.unsigned_abs() >= 10u128.pow(KEPT_DIGITS)).then(|| whole.to_string())
}
