//! The words that a file gives a column, a value or an axis.

use crate::study::document::{Data, Item, Section};
use tracelab_base::error::Result;
use tracelab_formula::ascii_name;

#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub text: String,
    /// What LaTeX gets in place of the escaped text.
    pub latex: Option<String>,
}

/// `[labels]`, by the name of a column or the text of a value.
#[derive(Debug, Clone, Default)]
pub struct LabelTable {
    entries: Vec<(String, Label)>,
}

/// Why `latex` would break the file around it, if it would.
fn fault_of(latex: &str) -> Option<&'static str> {
    let mut open_braces = 0;
    let mut is_in_math = false;
    let mut characters = latex.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' if characters.next().is_none() => return Some("it ends in a backslash"),
            '{' => open_braces += 1,
            '}' if open_braces == 0 => return Some("a } closes nothing"),
            '}' => open_braces -= 1,
            '$' => is_in_math = !is_in_math,
            '%' => return Some("a % would start a comment; write \\%"),
            _ if character.is_control() => {
                return Some(
                    "it holds a control character, as \"\\t\" is in double quotes; \
                     use single quotes",
                );
            }
            _ => {}
        }
    }
    if open_braces > 0 {
        return Some("a { is not closed");
    }
    is_in_math.then_some("a $ is not closed")
}

fn read_latex(item: &Item) -> Result<String> {
    let latex = item.string()?;
    match fault_of(&latex) {
        Some(fault) => Err(item
            .place
            .error(format!("LaTeX cannot set this label: {fault}"))),
        None => Ok(latex),
    }
}

impl Label {
    pub fn plain(text: &str) -> Self {
        Self {
            text: text.into(),
            latex: None,
        }
    }

    /// Text, or a table with `text` and `latex`.
    pub fn read(item: &Item) -> Result<Self> {
        if !matches!(item.data, Data::Table(_)) {
            return Ok(Self::plain(item.text()?));
        }
        let section = item.section("a label", &["text", "latex"])?;
        Ok(Self {
            text: section.require("text")?.string()?,
            latex: section.optional("latex", read_latex)?,
        })
    }
}

impl LabelTable {
    pub fn read(file: &Section) -> Result<Self> {
        let mut entries = Vec::new();
        for entry in file.or_default("labels", Item::entries)? {
            entries.push((ascii_name(&entry.key).into(), Label::read(&entry.item)?));
        }
        Ok(Self { entries })
    }

    pub fn get(&self, name: &str) -> Option<&Label> {
        let (_, label) = self.entries.iter().find(|(column, _)| column == name)?;
        Some(label)
    }
}
