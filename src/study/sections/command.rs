//! `[solver]`: the user's own program, and what it gets for one run.

use super::case::{Case, InputTemplate, stays_inside};
use super::field::FieldRules;
use super::invocation::{FieldCheck, InputFile, Invocation, OUTPUT, Staging};
use super::template::{Context, MODULE, Template};
use crate::study::document::{Data, Definitions, Expression, Item};
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_base::value::Value;
use tracelab_fields::is_mesh_file;
use tracelab_formula::{Equation, Language};
use tracelab_tables::{Reading, Rename, Shape, compile_pattern};

const KEYS: &[&str] = &[
    "command",
    "inputs",
    "timeout",
    "name",
    "columns",
    "costs",
    "output",
    "end_time",
    "templates",
    "result",
    "match",
    "dialect",
    "environment",
];

/// A year, in seconds.
const MAX_TIMEOUT: f64 = 3.2e7;

/// The name of a file, which may hold placeholders.
struct FileName {
    template: Template,
    place: Place,
}

#[derive(Default)]
pub struct Command {
    pub name: String,
    arguments: Vec<Template>,
    inputs: Vec<FileName>,
    case: Case,
    environment: Vec<(String, Template)>,
    /// The language of formulas in templates; `None` for muParser's.
    dialect: Option<Language>,
    /// The files that the program writes its result to; none for its output.
    results: Vec<FileName>,
    timeout: Option<f64>,
    folder: PathBuf,
    pub reading: Reading,
    /// Whether the program prints its solution, for us to find the errors.
    pub prints_field: bool,
    pub rules: FieldRules,
    pub costs: Option<Vec<String>>,
    /// Where each series must end, or the time of a field.
    pub end_time: Option<Expression>,
}

fn renames(table: &Item) -> Result<Vec<Rename>> {
    let mut renames: Vec<Rename> = Vec::new();
    for entry in table.entries()? {
        // TOML reads the key `u.x` as the table `u`.
        let parts = match &entry.item.data {
            Data::Table(parts) => parts
                .iter()
                .map(|part| (format!(".{}", part.key), &part.item))
                .collect(),
            _ => vec![(String::new(), &entry.item)],
        };
        for (suffix, item) in parts {
            let theirs = item.text()?.trim().to_string();
            if renames.iter().any(|earlier| earlier.theirs == theirs) {
                return Err(item
                    .place
                    .error(format!("`{theirs}` has been given a name already")));
            }
            renames.push(Rename {
                ours: entry.key.clone() + &suffix,
                theirs,
            });
        }
    }
    Ok(renames)
}

fn pattern(item: &Item) -> Result<String> {
    compile_pattern(item.text()?).map_err(|why| item.place.error(why))?;
    item.string()
}

fn environment(table: &Item, has_entries: bool) -> Result<Vec<(String, Template)>> {
    let mut variables = Vec::new();
    for entry in table.entries()? {
        if entry.key.is_empty() || entry.key.contains(['=', '\0']) {
            return Err(entry
                .key_place
                .error("this cannot name a variable of the environment"));
        }
        variables.push((entry.key.clone(), Template::read(&entry.item, has_entries)?));
    }
    Ok(variables)
}

impl Command {
    /// `has_entries` says whether the file has a `[manufactured]`.
    pub fn read(item: &Item, folder: &Path, has_entries: bool) -> Result<Self> {
        let section = item.section("[solver]", KEYS)?;
        let command = section.require("command")?;
        if !matches!(command.data, Data::List(_)) {
            return command.expected(
                "a list of arguments, as in [\"python3\", \"solver.py\", \"{n}\"], \
                 not a shell line",
            );
        }
        let timeout = section.optional("timeout", |item| match Expression::constant(item)? {
            seconds if seconds > 0.0 && seconds <= MAX_TIMEOUT => Ok(seconds),
            _ => item.expected("a positive number of seconds, up to a year"),
        })?;
        let shapes = [
            ("row", Some(Shape::Row)),
            ("series", Some(Shape::Series)),
            ("field", None),
        ];
        let output = section.optional("output", |item| item.choice(&shapes))?;
        let prints_field = output == Some(None);
        let template = |item: &Item| Template::read(item, has_entries);
        let file_name = |item: &Item| {
            Ok(FileName {
                template: template(item)?,
                place: item.place.clone(),
            })
        };
        Ok(Self {
            reading: Reading {
                shape: output.flatten(),
                renames: section.or_default("columns", renames)?,
                asked: Vec::new(),
                patterns: section.or_default("match", |list| list.each(pattern))?,
            },
            prints_field,
            rules: FieldRules::default(),
            costs: section.optional("costs", |_| section.strings("costs"))?,
            end_time: section.optional("end_time", Expression::read)?,
            name: section
                .optional("name", Item::string)?
                .unwrap_or("command".into()),
            arguments: command.each(template)?,
            inputs: section.or_default("inputs", |list| {
                list.items().iter().map(file_name).collect()
            })?,
            case: Case::read(section.items("templates"), folder, has_entries)?,
            environment: section
                .or_default("environment", |table| environment(table, has_entries))?,
            dialect: section.optional("dialect", |item| item.choice(&Language::DIALECTS))?,
            results: section.list("result", file_name)?,
            timeout,
            folder: folder.into(),
        })
    }

    /// Whether its solution is read as a mesh: it is in a file of such a format, or `[field]` asks what only a mesh has.
    pub fn writes_mesh(&self) -> bool {
        let is_mesh =
            |name: &FileName| is_mesh_file(Path::new(&format!("result{}", name.template.ending())));
        self.prints_field && (self.results.iter().any(is_mesh) || self.rules.needs_a_mesh())
    }

    fn follows_time(end_time: &Expression) -> bool {
        end_time.names().any(|name| name == "t")
    }

    /// Where each run must end, unless that is the time of a field, which is checked as it is read.
    pub fn end_to_check(&self) -> Option<&Expression> {
        self.end_time
            .as_ref()
            .filter(|end| !self.prints_field || Self::follows_time(end))
    }

    /// All the text that the program gets.
    fn passed(&self) -> impl Iterator<Item = &Template> {
        let in_files = self.case.templates.iter().map(|file| &file.template);
        let in_environment = self.environment.iter().map(|(_, value)| value);
        self.arguments.iter().chain(in_files).chain(in_environment)
    }

    /// Each template that has placeholders, with their names.
    pub fn filled_templates(&self) -> Vec<(String, Vec<String>)> {
        let entry = |file: &InputTemplate| {
            let names = std::collections::BTreeSet::from_iter(
                file.template.names().map(|name| format!("{{{name}}}")),
            );
            (!names.is_empty()).then(|| {
                (
                    tracelab_base::files::portable(&file.name),
                    Vec::from_iter(names),
                )
            })
        };
        self.case.templates.iter().filter_map(entry).collect()
    }

    /// The names whose values the program gets.
    pub fn passed_names(&self) -> impl Iterator<Item = &str> {
        self.passed().flat_map(Template::names)
    }

    /// A warning for each formula in braces, of the names `known`, that is passed on as text.
    pub fn unfilled(&self, known: &[&str]) -> Vec<String> {
        self.passed()
            .flat_map(|template| template.unfilled(known))
            .collect()
    }

    /// All the names that `[solver]` uses.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let of_files = self
            .inputs
            .iter()
            .chain(&self.results)
            .flat_map(|name| name.template.names());
        let of_end = self.end_time.iter().flat_map(Expression::names);
        self.passed_names().chain(of_files).chain(of_end)
    }

    fn input(&self, name: &FileName, context: &Context) -> Result<PathBuf> {
        let written = name.template.fill(context)?.shown();
        let path = self.folder.join(&written);
        if !path.exists() {
            let message = format!("there is no file `{written}` beside the experiment file");
            return Err(name.place.error(message));
        }
        Ok(path)
    }

    fn result(&self, name: &FileName, context: &Context) -> Result<String> {
        let written = name.template.fill(context)?.shown();
        let is_template = self.case.has_file(Path::new(&written));
        if !stays_inside(Path::new(&written)) || written.is_empty() || is_template {
            let why = "the result must be a new file in the run's own folder, such as out.csv";
            return Err(name.place.error(why));
        }
        Ok(written)
    }

    fn staging(&self, context: &Context, names: &Definitions) -> Result<Staging> {
        let mut staging = Staging {
            runs_apart: !self.case.is_empty() || !self.results.is_empty(),
            results: self
                .results
                .iter()
                .map(|name| self.result(name, context))
                .collect::<Result<_>>()?,
            case: self.case.contents.clone(),
            ..Staging::default()
        };
        for (name, value) in &self.environment {
            staging
                .environment
                .push((name.clone(), value.fill(context)?));
        }
        for InputTemplate {
            name,
            template,
            is_executable,
        } in &self.case.templates
        {
            let text = template.fill(context)?;
            staging.files.push(InputFile {
                name: name.clone(),
                text,
                is_executable: *is_executable,
            });
        }
        let is_in_time_alone = context.equation.is_some_and(|equation| equation.dim == 0);
        if self.prints_field || is_in_time_alone {
            let time = self
                .end_time
                .as_ref()
                .filter(|time| self.prints_field && !Self::follows_time(time))
                .map(|time| names.evaluate(time))
                .transpose()?;
            staging.field = Some(FieldCheck {
                equation: context.equation.cloned().unwrap_or_default(),
                rules: self.rules.clone(),
                keeps_errors: false,
                time,
            });
        }
        Ok(staging)
    }

    /// `names` holds the definitions, and the numbers among the `parameters`.
    pub fn invocation(
        &self,
        parameters: Vec<(String, Value)>,
        equation: Option<&Equation>,
        names: &Definitions,
    ) -> Result<Invocation> {
        let context = &Context {
            parameters: &parameters,
            equation,
            folder: &self.folder,
            dialect: self.dialect.unwrap_or(Language::MuParser),
        };
        let mut call = Invocation {
            arguments: self
                .arguments
                .iter()
                .map(|template| template.fill(context))
                .collect::<Result<_>>()?,
            folder: self.folder.clone(),
            inputs: self
                .inputs
                .iter()
                .map(|name| self.input(name, context))
                .collect::<Result<_>>()?,
            timeout: self.timeout,
            reading: self.reading.clone(),
            staging: self.staging(context, names)?,
            parameters,
        };
        for (ending, language) in Language::ENDINGS {
            let name = format!("{MODULE}.{ending}");
            if let Some(equation) = equation
                && call.named_files().any(|file| *file == name)
            {
                let text = equation.module().print(language, "").into();
                call.staging.files.push(InputFile {
                    name: name.into(),
                    text,
                    is_executable: false,
                });
            }
        }
        if let Some(second) = self.results.get(1).filter(|_| !self.writes_mesh()) {
            return Err(second.place.error(
                "only fields in mesh files can be several results, with output = \"field\"",
            ));
        }
        if let Some(result) = self.results.first()
            && call.named_files().any(|file| file == OUTPUT)
        {
            return Err(result
                .place
                .error("the table goes to {output} or to `result`, not to both"));
        }
        Ok(call)
    }
}
