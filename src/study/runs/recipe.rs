//! What a study's runs are made from.

use crate::study::document::{Definitions, Expression, Item, Section};
use crate::study::sections::command::Command;
use crate::study::sections::curves;
use crate::study::sections::exact::Exact;
use crate::study::sections::manufactured::Manufactured;
use crate::study::sections::model::Model;
use crate::study::sections::parameters::{Parameter, check_name};
use tracelab_base::error::Result;
use tracelab_formula::Trial;

/// All that the runs are made from.
pub struct Recipe<'a> {
    pub parameters: &'a [Parameter],
    pub model: Option<&'a Model>,
    pub command: Option<&'a Command>,
    pub manufactured: Option<&'a Manufactured>,
    pub exact: &'a [Exact<Expression>],
    pub curves: &'a [curves::CurveSpec],
    pub definitions: Definitions,
    /// The changes to `manufactured`, if a program is being diagnosed.
    pub trial: &'a Trial,
}

/// Reads `[define]`.
pub fn definitions(
    file: &Section,
    parameters: &[Parameter],
    model: Option<&Model>,
) -> Result<Definitions> {
    let mut definitions = Definitions::default();
    for entry in file.or_default("define", Item::entries)? {
        let name = check_name(entry, model.is_some())?;
        if parameters.iter().any(|parameter| parameter.name == name) {
            return Err(entry.key_place.error(format!(
                "`{name}` is a parameter already; give it in [parameters], or choose another name"
            )));
        }
        definitions.define(name, &Expression::read(&entry.item)?);
    }
    if let Some(model) = model {
        definitions.define("half_width", &model.half_width);
        definitions.define("h", &Expression::given("2*half_width / 2^(level + 1)"));
    }
    Ok(definitions)
}
