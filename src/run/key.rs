//! The key of a run: a hash of everything that affects its result.

use super::digest::digest;
use super::record::FORMAT;
use super::watch::Watch;
use crate::experiment::Invocation;
use crate::flow::Problem;
use crate::input::Reading;

/// A hash of the program's sources, its dependencies, the compiler and its flags; see `build.rs`.
pub const BUILD: &str = env!("TRACELAB_BUILD");

pub fn of_problem(build: &str, problem: &Problem) -> String {
    digest(&[
        build.as_bytes(),
        &serde_json::to_vec(problem).expect("problems are plain data"),
    ])
}

fn json(data: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec(data).expect("calls are plain data")
}

/// Our own build has no part in it, so a program's runs outlive an edit of our solver.
pub fn of_call(call: &Invocation, watch: &Watch) -> String {
    let arguments: Vec<_> = call
        .arguments
        .iter()
        .map(|argument| &argument.pieces)
        .collect();
    let folder = call.folder.to_string_lossy();
    let description = (
        FORMAT,
        arguments,
        folder,
        &call.parameters,
        &watch.program,
        &watch.sources,
    );
    let mut parts = vec![json(&description)];
    // A file that declares nothing has the keys that earlier releases gave it.
    let Reading { shape, renames, .. } = &call.reading;
    if shape.is_some() || !renames.is_empty() {
        parts.push(json(&(shape, renames)));
    }
    if !call.reading.patterns.is_empty() {
        parts.push(json(&call.reading.patterns));
    }
    if !call.staging.is_empty() {
        parts.push(json(&(&call.arguments, &call.staging)));
    }
    digest(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::{Study, Variant};

    #[test]
    fn another_build_has_other_keys() {
        let study = Study::find("fig1", &Variant::default()).unwrap().remove(0);
        let key = |build| of_problem(build, study.runs[0].problem().unwrap());
        assert_ne!(key(BUILD), key("edited"));
    }
}
