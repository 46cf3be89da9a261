//! `reproduce diagnose`: which term of its equation a program gets wrong.

use crate::diagnose::Diagnosis;
use crate::harness::Harness;
use crate::run::{Event, Store};
use crate::study::{Study, Variant};
use tracelab_base::error::{Error, Result};

pub struct Diagnosed {
    pub text: String,
    /// What goes to standard error.
    pub notes: Vec<String>,
    /// Whether the error is that of the mesh.
    pub is_sound: bool,
}

pub fn diagnose(
    harness: &Harness,
    name: &str,
    variant: &Variant,
    as_json: bool,
    listener: impl Fn(Event) + Sync,
) -> Result<Diagnosed> {
    let studies = Study::find(name, variant)?;
    let [study] = &studies[..] else {
        return Err(Error::input(format!(
            "`{name}` stands for {} studies; name one of them",
            studies.len()
        )));
    };
    let find = || crate::diagnose::diagnose(study, Store::open(&harness.out)?.folder(), &listener);
    let Diagnosis {
        blamed,
        remarks,
        is_sound,
    } = harness.in_pool(&studies, &listener, find)?;
    if as_json {
        let text = serde_json::to_string_pretty(&blamed).expect("blames are plain data") + "\n";
        return Ok(Diagnosed {
            text,
            notes: remarks,
            is_sound,
        });
    }
    let blames = blamed
        .iter()
        .map(|blame| format!("the program acts as if {blame}"));
    Ok(Diagnosed {
        text: blames.chain(remarks).map(|line| line + "\n").collect(),
        notes: Vec::new(),
        is_sound,
    })
}
