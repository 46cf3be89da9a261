//! `[manufactured]`: a solution and the left side of an equation, in any number of entries.

use super::parameters::{Parameter, check_name};
use crate::error::Result;
use crate::experiment::document::{Data, Definitions, Expression, Item, Meaning};
use crate::formula::{Entry, Equation, Shape, Term};
use crate::input::rounded;

const DIM: &str = "dim";

pub struct Manufactured {
    pub dim: usize,
    /// Of the entries, in the file's order.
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
                    .error("[manufactured] needs the key `dim`: 1, 2 or 3"));
            }
            [only] => match Expression::constant(&only.item)? {
                dim @ (1.0 | 2.0 | 3.0) => dim as usize,
                _ => return only.item.expected("1, 2 or 3"),
            },
            [_, second, ..] => return Err(second.key_place.error("`dim` is given twice")),
        };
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
                .chain(parameters.iter().map(|own| own.name.as_str()));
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
        let mut scope = names.equation_scope(self.dim);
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

    /// For a run whose parameters are in `names`; with one term twice as large, if one is given.
    pub fn equation(&self, names: &Definitions, doubled: Option<&Term>) -> Result<Equation> {
        let mut scope = names.equation_scope(self.dim);
        scope.doubled = doubled.cloned();
        let mut entries = Vec::new();
        for name in &self.names {
            entries.push(Entry {
                name: name.clone(),
                value: names.value(&mut scope, name)?,
            });
        }
        Ok(Equation {
            graph: scope.graph,
            dim: self.dim,
            entries,
        })
    }
}
