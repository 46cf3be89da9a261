//! `reproduce diagnose`: what a program gets wrong.

use crate::harness::Harness;
use crate::run::Event;
use crate::study::Variant;
use tracelab_base::error::Result;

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
    // Each line of progress begins alike, so that a script can tell it from the findings.
    let marked = |event: Event| match event {
        Event::Note(line) if !line.starts_with("warning: ") => {
            listener(Event::Note(&format!("diagnose: {line}")))
        }
        other => listener(other),
    };
    let diagnosis = harness.diagnose(&super::one_study(name, variant)?, &marked)?;
    let sentences = diagnosis.sentences();
    let (text, notes) = match as_json {
        true => (
            serde_json::to_string_pretty(&diagnosis.blamed).expect("blames are plain data"),
            sentences,
        ),
        false => (sentences.join("\n"), Vec::new()),
    };
    Ok(Diagnosed {
        text: text + "\n",
        notes,
        is_sound: diagnosis.is_sound,
    })
}
