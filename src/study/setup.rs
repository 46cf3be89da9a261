//! What a file solves: by which solver, and with which parameters.

use super::Variant;
use super::document::{Origin, Section};
use super::sections::command::Command;
use super::sections::layers;
use super::sections::model::Model;
use super::sections::output::has_only_modes;
use super::sections::parameters::{Parameter, Solvers};
use tracelab_base::error::Result;

pub struct Setup {
    /// The user's program, if the study has one.
    pub command: Option<Command>,
    /// The built-in solver's problem, if the study has one.
    pub model: Option<Model>,
    pub parameters: Vec<Parameter>,
}

impl Setup {
    pub fn read(file: &Section, origin: &Origin, variant: &Variant) -> Result<Self> {
        let command = command(file, origin, variant)?;
        let built_in = is_built_in(file, command.is_some())?;
        let parameters = layers::read(
            file,
            solvers(built_in, &command),
            variant.quick,
            &variant.set,
        )?;
        let model = built_in
            .then(|| Model::read(file, &parameters, origin))
            .transpose()?;
        Ok(Self {
            command,
            model,
            parameters,
        })
    }

    pub fn solvers(&self) -> Solvers<'_> {
        solvers(self.model.is_some(), &self.command)
    }

    /// The names of the swept parameters.
    pub fn swept(&self) -> Vec<String> {
        let swept = self.parameters.iter().filter(|parameter| parameter.swept);
        swept.map(|parameter| parameter.name.clone()).collect()
    }
}

fn solvers(built_in: bool, command: &Option<Command>) -> Solvers<'_> {
    Solvers {
        built_in,
        command: command.as_ref().map(|command| command.name.as_str()),
    }
}

/// The user's program. A file that is only exported gets one that is never run.
fn command(file: &Section, origin: &Origin, variant: &Variant) -> Result<Option<Command>> {
    let entries = file.get("manufactured");
    let read = |item| Command::read(item, &origin.folder()?, entries.is_some());
    let command = file.optional("solver", read)?;
    let Some(entries) = entries else {
        return Ok(command);
    };
    if let Some(table) = file
        .get("flow")
        .or(file.get("scalar"))
        .or(file.get("surface"))
        .or(file.get("shape"))
    {
        let why = "this table is for the built-in solver, which does not read [manufactured]";
        return Err(table.place.error(why));
    }
    if command.is_none() && !variant.is_for_export {
        let why = "the file has no [solver] to run, so it can only be given to `reproduce export`";
        return Err(entries.place.error(why));
    }
    Ok(Some(command.unwrap_or_default()))
}

/// Whether the built-in solver has a part in the study. Its tables must be there just if so.
fn is_built_in(file: &Section, has_command: bool) -> Result<bool> {
    if file.get("flow").or(file.get("scalar")).is_some() || has_only_modes(file) {
        return Ok(true);
    }
    if let Some(table) = file.get("shape") {
        return Err(table.place.error(
            "say what is solved on this shape: a [scalar.NAME], a [flow], or `modes` in [output]",
        ));
    }
    if !has_command || file.get("surface").is_some() {
        return Err(file.place.error(
            "the file needs a [flow] for the built-in solver, \
             or a [solver] with your own command",
        ));
    }
    if let Some(table) = ["output", "integrals", "probes"]
        .into_iter()
        .find_map(|key| file.get(key))
    {
        let why = "this table is for the built-in solver, and the file has no [flow]";
        return Err(table.place.error(why));
    }
    Ok(false)
}
