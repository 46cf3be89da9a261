//! The entries of `[manufactured]` for one run: a solution, and what an equation makes of it.

use super::{Graph, Module, Routine, Tensor};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub value: Tensor,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Equation {
    pub graph: Graph,
    pub dim: usize,
    pub entries: Vec<Entry>,
}

impl Equation {
    pub fn coordinates(&self) -> &'static [&'static str] {
        &["x", "y", "z"][..self.dim]
    }

    pub fn entry(&self, name: &str) -> Option<&Tensor> {
        let found = self.entries.iter().find(|entry| entry.name == name);
        found.map(|entry| &entry.value)
    }

    /// A function of the coordinates and t for each entry.
    pub fn module(&self) -> Module<'_> {
        let arguments: &[&str] = match self.dim {
            0 => &["t"],
            1 => &["x", "t"],
            2 => &["x", "y", "t"],
            _ => &["x", "y", "z", "t"],
        };
        let routines = self.entries.iter().map(|Entry { name, value }| Routine {
            name: name.clone(),
            about: format!("The entry is {}.", value.shape()).replace('×', " by "),
            arguments,
            value: value.clone(),
            stand_in: None,
        });
        let version = env!("CARGO_PKG_VERSION");
        let header = vec![
            format!("A manufactured solution, exported by tracelab {version}."),
            "The values of the parameters are written into the code.".into(),
        ];
        Module {
            header,
            graph: &self.graph,
            routines: routines.collect(),
        }
    }
}
