//! The key of a run: a hash of everything that affects its result.

use super::digest::digest;
use super::record::FORMAT;
use crate::study::Invocation;
use tracelab_tables::Reading;
use tracelab_tracefem::Problem;

/// A hash of the program's sources, its dependencies, the compiler and its flags; see `build.rs`.
pub const BUILD: &str = env!("TRACELAB_BUILD");

pub fn of_problem(build: &str, problem: &Problem) -> String {
    digest(&[
        build.as_bytes(),
        &serde_json::to_vec(problem).expect("problems are plain data"),
    ])
}

/// Our own build has no part in it, so a program's runs outlive an edit of our solver. Nor have the
/// program's files: its record says what they were.
pub fn of_call(call: &Invocation) -> String {
    let Reading {
        shape,
        renames,
        patterns,
        ..
    } = &call.reading;
    let description = (
        FORMAT,
        &call.arguments,
        call.folder.to_string_lossy(),
        &call.parameters,
        (shape, renames, patterns),
        &call.staging,
    );
    digest(&[&serde_json::to_vec(&description).expect("calls are plain data")])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::{Study, Variant};

    #[test]
    fn another_build_has_other_keys() {
        let study = Study::find("fig1", &Variant::default()).unwrap().remove(0);
        let key = |build| of_problem(build, study.runs[0].problem().unwrap());
        assert_ne!(key(BUILD), key("edited"));
    }
}
