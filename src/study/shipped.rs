//! The files that are built into the program, so that it works in an empty folder.

// `STUDIES` and `GOLDEN`: the names and texts of the files in `experiments/` and `golden/`.
include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

/// What `reproduce new` writes; and with `--solver`, the next two.
pub const STARTER: &str = include_str!("starters/flow.toml");
pub const SOLVER_STARTER: &str = include_str!("starters/solver.toml");
pub const STARTER_PROGRAM: &str = include_str!("starters/solver.py");

/// Each shipped study's name and text.
pub fn shipped_studies() -> impl Iterator<Item = (&'static str, &'static str)> + Clone {
    STUDIES.iter().filter_map(|(file, text)| {
        Some((
            file.strip_suffix(".toml")
                .filter(|stem| !stem.ends_with(".paper"))?,
            *text,
        ))
    })
}

pub const DEFAULT_PAPER: &str = "tracefem.paper.toml";

fn text_of(name: &str, files: &[(&str, &'static str)]) -> Option<&'static str> {
    files
        .iter()
        .find(|&&(shipped, _)| shipped == name)
        .map(|&(_, text)| text)
}

/// A file of `experiments/`.
pub fn shipped_file(name: &str) -> Option<&'static str> {
    text_of(name, STUDIES)
}

pub fn shipped_golden(name: &str) -> Option<&'static str> {
    text_of(name, GOLDEN)
}
