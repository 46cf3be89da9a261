//! `[solver]`: the user's own program, and its arguments for one run.

use super::document::{Data, Item};
use super::expression::Expression;
use crate::error::Result;
use crate::formula::{find_name, is_name, suggestion};
use crate::input::{Place, Value, plain};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// A year, in seconds.
const MAX_TIMEOUT: f64 = 3.2e7;

enum Part {
    Text(String),
    Name(String, Place),
}

/// Text in which `{name}` stands for a value, and `{{name}}` for `{name}`. Other braces are text.
struct Template(Vec<Part>);

impl Template {
    fn read(item: &Item) -> Result<Self> {
        let text = match &item.data {
            Data::Number(number) => plain(*number),
            _ => item.string()?,
        };
        let (mut parts, mut done) = (Vec::new(), 0);
        for (open, _) in text.match_indices('{') {
            let Some((name, after)) = text[open + 1..]
                .split_once('}')
                .filter(|(name, _)| is_name(name))
            else {
                continue;
            };
            let end = open + name.len() + 2;
            if text[done..open].ends_with('{') && after.starts_with('}') {
                parts.push(Part::Text(format!("{}{name}}}", &text[done..open])));
                done = end + 1;
            } else {
                parts.push(Part::Text(text[done..open].into()));
                parts.push(Part::Name(name.into(), item.place.within(&text, open..end)));
                done = end;
            }
        }
        parts.push(Part::Text(text[done..].into()));
        Ok(Self(parts))
    }

    /// The text around each `{output}`.
    fn fill(&self, values: &[(String, Value)]) -> Result<Vec<String>> {
        let (mut pieces, mut piece) = (Vec::new(), String::new());
        let known = values
            .iter()
            .map(|value| value.0.as_str())
            .chain(["output"]);
        for part in &self.0 {
            match part {
                Part::Text(text) => piece += text,
                Part::Name(written, place) => {
                    let Some(name) = find_name(written, known.clone()) else {
                        let hint = suggestion(written, known);
                        return Err(place.error(format!("unknown parameter `{written}`{hint} (for the braces themselves, write {{{{{written}}}}})")));
                    };
                    match values.iter().find(|value| value.0 == name) {
                        Some((_, value)) => piece += &value.to_string(),
                        None => pieces.push(std::mem::take(&mut piece)),
                    }
                }
            }
        }
        pieces.push(piece);
        Ok(pieces)
    }
}

pub struct Command {
    pub name: String,
    arguments: Vec<Template>,
    inputs: Vec<(Template, Place)>,
    timeout: Option<f64>,
    folder: PathBuf,
}

/// One call of the user's program.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Invocation {
    /// Each argument, cut at the places where the path of the output file goes.
    pub arguments: Vec<Vec<String>>,
    /// The experiment file's folder, in which the program runs.
    pub folder: PathBuf,
    pub inputs: Vec<PathBuf>,
    /// In seconds; `None` if the file gives none.
    pub timeout: Option<f64>,
    /// The run's parameters, so that runs with one command line stay separate.
    pub parameters: Vec<(String, Value)>,
}

impl Command {
    pub fn read(item: &Item, folder: &Path) -> Result<Self> {
        let section = item.section("[solver]", &["command", "inputs", "timeout", "name"])?;
        let command = section.require("command")?;
        if !matches!(command.data, Data::List(_)) {
            return command.expected("a list of arguments, as in [\"python3\", \"solver.py\", \"{n}\"], not a shell line");
        }
        let timeout = section.optional("timeout", |item| match Expression::constant(item)? {
            seconds if seconds > 0.0 && seconds <= MAX_TIMEOUT => Ok(seconds),
            _ => item.expected("a positive number of seconds, up to a year"),
        })?;
        let input = |item: &Item| Ok((Template::read(item)?, item.place.clone()));
        Ok(Self {
            name: section
                .optional("name", Item::string)?
                .unwrap_or("command".into()),
            arguments: command.each(Template::read)?,
            inputs: section
                .or_default("inputs", |list| list.items().iter().map(input).collect())?,
            timeout,
            folder: folder.into(),
        })
    }

    /// The names that the command and its inputs use.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let templates = self
            .arguments
            .iter()
            .chain(self.inputs.iter().map(|input| &input.0));
        templates
            .flat_map(|template| &template.0)
            .filter_map(|part| match part {
                Part::Name(name, _) => Some(name.as_str()),
                Part::Text(_) => None,
            })
    }

    pub fn invocation(&self, parameters: Vec<(String, Value)>) -> Result<Invocation> {
        let input = |(template, place): &(Template, Place)| {
            let name = template.fill(&parameters)?.join("{output}");
            let path = self.folder.join(&name);
            path.exists().then_some(path).ok_or_else(|| {
                place.error(format!(
                    "there is no file `{name}` beside the experiment file"
                ))
            })
        };
        Ok(Invocation {
            arguments: self
                .arguments
                .iter()
                .map(|argument| argument.fill(&parameters))
                .collect::<Result<_>>()?,
            folder: self.folder.clone(),
            inputs: self.inputs.iter().map(input).collect::<Result<_>>()?,
            timeout: self.timeout,
            parameters,
        })
    }
}
