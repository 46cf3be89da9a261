//! The output folder as a page sees it: the other studies that it can link to, and where it lies.

use super::html::link_part;
use maud::{Markup, html};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct Site {
    pub out: PathBuf,
    /// The studies that have a page there.
    studies: BTreeSet<String>,
}

/// The way from one page to the top of the output folder.
#[derive(Clone, Copy)]
pub enum Depth {
    Index,
    Study,
}

impl Site {
    /// `coming` are the studies whose pages are about to be written.
    pub fn new(out: &Path, coming: &[&str]) -> Self {
        let entries = std::fs::read_dir(out).into_iter().flatten().flatten();
        let with_page = entries.filter(|entry| entry.path().join("index.html").exists());
        let present = with_page.map(|entry| entry.file_name().to_string_lossy().into_owned());
        Self {
            out: out.into(),
            studies: present
                .chain(coming.iter().map(|name| name.to_string()))
                .collect(),
        }
    }

    /// `text` with each study's name as a link. Outside code, a name that is a plain word is taken for that word.
    fn linked(&self, text: &str, is_code: bool, depth: Depth) -> Markup {
        let up = match depth {
            Depth::Index => "",
            Depth::Study => "../",
        };
        let ends_word = |c: char| !(c.is_alphanumeric() || "-_".contains(c));
        let is_study = |word: &str| {
            self.studies.contains(word) && (is_code || !word.chars().all(char::is_alphabetic))
        };
        html! {
            @for piece in text.split_inclusive(ends_word) {
                @let (word, rest) = piece.split_at(piece.find(ends_word).unwrap_or(piece.len()));
                @if is_study(word) { a href={ (up) (link_part(word)) "/index.html" } { (word) } } @else { (word) }
                (rest)
            }
        }
    }

    /// A line with code between backticks, and links to the studies that it names.
    pub fn line(&self, text: &str, depth: Depth) -> Markup {
        html! {
            @for (k, part) in text.split('`').enumerate() {
                @if k % 2 == 1 { code { (self.linked(part, true, depth)) } } @else { (self.linked(part, false, depth)) }
            }
        }
    }

    /// Paragraphs of such lines.
    pub fn prose(&self, text: &str, depth: Depth) -> Markup {
        html! {
            @for paragraph in text.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty()) {
                p { (self.line(paragraph, depth)) }
            }
        }
    }

    /// The way from a study's page up to the folder in which the command ran, if the output lies in that.
    pub fn way_to_working_folder(&self) -> Option<String> {
        let [here, out] = [Path::new("."), &self.out].map(dunce::canonicalize);
        let depth = out
            .ok()?
            .strip_prefix(here.ok()?)
            .ok()?
            .components()
            .count();
        Some(vec![".."; depth + 1].join("/"))
    }
}
