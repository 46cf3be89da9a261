//! `[field]`: how the errors of a program's solution are measured.

use crate::study::document::{Expression, Section};
use serde::{Deserialize, Serialize};
use tracelab_base::error::Result;
use tracelab_fields::{Axis, Data, Norm, Norms};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FieldRules {
    pub norms: Norms,
    /// The arrays with no formula, which are compared between meshes.
    pub arrays: Vec<String>,
    /// The arrays that `fields` in `[golden]` pins whole.
    pub pinned: Vec<String>,
}

impl FieldRules {
    /// All but `pinned`.
    pub fn read(file: &Section) -> Result<Self> {
        let Some(table) = file.get("field") else {
            return Ok(Self::default());
        };
        let field = table.section(
            "[field]",
            &[
                "arrays",
                "data",
                "up_to_constant",
                "axisymmetric",
                "norms",
                "box",
                "axes",
            ],
        )?;
        let norms = Norms {
            data: field.optional("data", |item| item.choice(&Data::NAMED))?,
            up_to_constant: field.strings("up_to_constant")?,
            axisymmetric: field.optional("axisymmetric", |item| item.choice(&Axis::NAMED))?,
            measured: field.list("norms", |item| item.choice(&Norm::NAMED))?,
            extent: field.list("box", Expression::constant)?,
            axes: field.optional("axes", |item| Ok(item.text()?.to_lowercase()))?,
        };
        norms.check().map_err(|why| table.place.error(why))?;
        Ok(Self {
            norms,
            arrays: field.strings("arrays")?,
            pinned: Vec::new(),
        })
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn needs_a_mesh(&self) -> bool {
        !self.arrays.is_empty() || !self.pinned.is_empty() || self.norms.data.is_some()
    }
}
