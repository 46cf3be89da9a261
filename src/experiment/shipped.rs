//! The files that are built into the program, so that it works in an empty folder.

// `STUDIES` and `GOLDEN`: the names and texts of the files in `experiments/` and `golden/`.
include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

/// What `reproduce new` writes.
pub const STARTER: &str = include_str!("starter.toml");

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

/// A file of `experiments/`.
pub fn shipped_file(name: &str) -> Option<&'static str> {
    STUDIES
        .iter()
        .find(|file| file.0 == name)
        .map(|file| file.1)
}

pub fn shipped_golden(file: &str) -> Option<&'static str> {
    GOLDEN
        .iter()
        .find(|golden| golden.0 == file)
        .map(|golden| golden.1)
}
