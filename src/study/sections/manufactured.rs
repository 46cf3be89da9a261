//! `[manufactured]`: a solution and the left side of an equation, in any number of entries.

use super::parameters::{Parameter, check_name};
use crate::study::document::{Data, Definitions, Expression, Item, Meaning};
use tracelab_base::error::Result;
use tracelab_base::value::rounded;
use tracelab_formula::{Entry, Equation, Scope, Shape, Trial, typeset};

const DIM: &str = "dim";

pub struct Manufactured {
    dim: usize,
    is_cylindrical: bool,
    /// The names of the entries, in the file's order.
    pub names: Vec<String>,
    meanings: Vec<Meaning>,
}

fn is_list(item: &Item) -> bool {
    matches!(item.data, Data::List(_))
}

/// A formula, a list of formulas, or a list of rows of formulas.
fn meaning(item: &Item) -> Result<Meaning> {
    if !is_list(item) {
        return Ok(Meaning {
            listed: None,
            parts: vec![Expression::read(item)?],
        });
    }
    if !item.items().iter().any(is_list) {
        let parts = item.each(Expression::read)?;
        return Ok(Meaning {
            listed: Some(Shape::Vector(parts.len())),
            parts,
        });
    }
    let rows = item.items();
    let columns = rows[0].items().len();
    let mut parts = Vec::new();
    for row in rows {
        if !is_list(row) {
            return row.expected("a row of the matrix, as a list");
        }
        let length = row.items().len();
        if length != columns {
            let message = format!("this row has {length} entries, and the first has {columns}");
            return Err(row.place.error(message));
        }
        parts.extend(row.each(Expression::read)?);
    }
    Ok(Meaning {
        listed: Some(Shape::Matrix {
            rows: rows.len(),
            columns,
        }),
        parts,
    })
}

impl Manufactured {
    /// `defined` holds the names of `[define]`.
    pub fn read(table: &Item, parameters: &[Parameter], defined: &Definitions) -> Result<Self> {
        let all = table.entries()?.iter();
        let (dims, entries): (Vec<_>, Vec<_>) =
            all.partition(|entry| entry.key.eq_ignore_ascii_case(DIM));
        let dim = match dims[..] {
            [] => {
                return Err(table
                    .place
                    .error("[manufactured] needs the key `dim`: 1, 2 or 3, or 0 for a system in time alone"));
            }
            [only] => match Expression::constant(&only.item)? {
                dim @ (0.0 | 1.0 | 2.0 | 3.0) => dim as usize,
                _ => return only.item.expected("0, 1, 2 or 3"),
            },
            [_, second, ..] => return Err(second.key_place.error("`dim` is given twice")),
        };
        // With any other value, the key is an entry's name.
        let system = |entry: &crate::study::document::Entry| {
            let word = entry.item.text().ok()?.to_lowercase();
            (entry.key.eq_ignore_ascii_case("coordinates")
                && ["cartesian", "cylindrical"].contains(&word.as_str()))
            .then_some(word)
        };
        let (systems, entries): (Vec<_>, Vec<_>) = entries
            .into_iter()
            .partition(|entry| system(entry).is_some());
        let cylindrical = systems
            .iter()
            .find(|entry| system(entry).is_some_and(|word| word == "cylindrical"));
        if let Some(entry) = cylindrical.filter(|_| dim != 2) {
            return Err(entry
                .item
                .place
                .error("cylindrical coordinates need dim = 2: x is the axis, and y the radius"));
        }
        if entries.is_empty() {
            return Err(table
                .place
                .error("[manufactured] has no entry; give it a solution"));
        }

        let is_variable = |name: &str| name == "t" || ["x", "y", "z"][..dim].contains(&name);
        let taken =
            |name: &str| format!("`{name}` is a variable of [manufactured]; choose another name");
        if let Some(parameter) = parameters
            .iter()
            .find(|parameter| is_variable(&parameter.name))
        {
            return Err(parameter.place.error(taken(&parameter.name)));
        }
        if let Some(name) = defined.names().find(|name| is_variable(name)) {
            return Err(defined.get(name).place.error(taken(name)));
        }
        let mut read = Self {
            dim,
            is_cylindrical: cylindrical.is_some(),
            names: Vec::new(),
            meanings: Vec::new(),
        };
        for entry in entries {
            let name = check_name(entry, false)?;
            if is_variable(name) {
                return Err(entry.key_place.error(taken(name)));
            }
            let mut others = defined
                .names()
                .chain(parameters.iter().map(|parameter| parameter.name.as_str()));
            if others.any(|other| other == name) || read.names.iter().any(|other| other == name) {
                let message =
                    format!("`{name}` has been given a meaning already; choose another name");
                return Err(entry.key_place.error(message));
            }
            read.names.push(name.into());
            read.meanings.push(meaning(&entry.item)?);
        }
        Ok(read)
    }

    /// Each entry as it would be printed.
    pub fn printed(&self) -> Vec<String> {
        let line = |(name, meaning): (&String, &Meaning)| {
            let mut parts: Vec<_> = meaning
                .parts
                .iter()
                .map(|expression| typeset(&expression.text))
                .collect();
            let listed = |parts: &[String]| format!("({})", parts.join(", "));
            if let Some(Shape::Matrix { columns, .. }) = meaning.listed {
                parts = parts.chunks(columns.max(1)).map(listed).collect();
            }
            let value = meaning.listed.map_or(parts.concat(), |_| listed(&parts));
            format!("{} = {value}", typeset(name))
        };
        self.names.iter().zip(&self.meanings).map(line).collect()
    }

    pub fn define_in(&self, definitions: &mut Definitions) {
        if definitions.names().all(|name| name != DIM) {
            definitions.set(DIM, self.dim as f64);
        }
        for (name, meaning) in self.names.iter().zip(&self.meanings) {
            definitions.insert(name, meaning.clone());
        }
    }

    /// A warning for each entry with a derivative that passes over a kink or a jump.
    pub fn kinks(&self, names: &Definitions) -> Result<Vec<String>> {
        /// Derivatives past which the rest are not tried.
        const MOST: usize = 200;
        let mut scope = self.scope(names);
        for name in &self.names {
            names.value(&mut scope, name)?;
        }
        let mut warnings = Vec::new();
        for (site, derivative) in scope.derivatives.iter().take(MOST) {
            let Some(point) = derivative.lost_jump(&mut scope.graph) else {
                continue;
            };
            let known = ["x", "y", "z", "t"]
                .iter()
                .zip(point)
                .filter(|(_, at)| !at.is_nan());
            let place: Vec<_> = known
                .map(|(axis, at)| {
                    format!("{axis} = {}", rounded((at * 1e9).round() / 1e9 + 0.0, 4))
                })
                .collect();
            warnings.push(format!(
                "`{}` takes a derivative across a kink or a jump, as at {}; if that is inside the \
                 domain, it lacks the source that sits there",
                site.name,
                place.join(", ")
            ));
        }
        warnings.dedup();
        Ok(warnings)
    }

    pub fn scope<'a>(&self, names: &'a Definitions) -> Scope<'a> {
        let mut scope = names.equation_scope(self.dim);
        scope.is_cylindrical = self.is_cylindrical;
        scope
    }

    /// The entries that no other uses: the right sides, and the like.
    pub fn results(&self, names: &Definitions) -> Vec<&String> {
        let is_used = |name: &str| {
            names
                .expressions()
                .flat_map(|expression| expression.names())
                .any(|used| used == name)
        };
        self.names.iter().filter(|name| !is_used(name)).collect()
    }

    /// For a run whose parameters are in `names`, with the changes of a `trial`.
    pub fn equation(&self, names: &Definitions, trial: &Trial) -> Result<Equation> {
        let mut scope = self.scope(names);
        for (entry, formula) in &trial.bumps {
            let bump = names.tensor(&mut scope, &Expression::given(formula))?;
            scope.bumps.push((entry.clone(), bump));
        }
        let mut entries = Vec::new();
        for name in &self.names {
            entries.push(Entry {
                name: name.clone(),
                value: names.value(&mut scope, name)?,
            });
        }
        if !trial.scaled.is_empty() {
            let (graph, bumps) = (scope.graph, scope.bumps);
            scope = self.scope(names);
            (scope.graph, scope.bumps) = (graph, bumps);
            scope.scaled = trial.scaled.clone();
            let results = self.results(names);
            for entry in entries
                .iter_mut()
                .filter(|entry| results.contains(&&entry.name))
            {
                entry.value = names.value(&mut scope, &entry.name)?;
            }
        }
        let mut equation = Equation {
            graph: scope.graph,
            dim: self.dim,
            entries,
        };
        trial
            .changes
            .iter()
            .for_each(|change| equation.apply(change));
        Ok(equation)
    }

    /// Each entry, with the others that it rests on.
    pub fn dependencies(&self, names: &Definitions) -> Vec<(String, Vec<String>)> {
        let behind = |name: &String| {
            let mut used = names.behind([name.as_str()]);
            used.retain(|other| other != name && self.names.contains(other));
            (name.clone(), used)
        };
        self.names.iter().map(behind).collect()
    }
}
