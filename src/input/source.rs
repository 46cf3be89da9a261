//! A text that the user wrote, and errors that point into it.

use super::decode;
use crate::error::{Error, Result};
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub const MEGABYTE: u64 = 1 << 20;

#[derive(Debug)]
pub struct Source {
    /// What messages call it: a path, or a flag.
    pub name: String,
    pub text: String,
    pub warning: Option<String>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            text: text.into(),
            warning: None,
        })
    }

    /// The text as a terminal shows it, with no escape sequences for colour.
    pub(super) fn uncoloured(self: &Arc<Self>) -> Arc<Self> {
        let Some((first, rest)) = self.text.split_once("\x1b[") else {
            return self.clone();
        };
        let shown = rest.split("\x1b[").map(|part| {
            let end = part.trim_start_matches(|c: char| c.is_ascii_digit() || ";:?".contains(c));
            end.strip_prefix(|c: char| c.is_ascii_alphabetic())
                .unwrap_or(part)
        });
        Self::new(
            &self.name,
            [first].into_iter().chain(shown).collect::<String>(),
        )
    }

    /// Reads a file of at most `megabytes`.
    pub fn read(path: &Path, megabytes: u64) -> Result<Arc<Self>> {
        let name = path.display().to_string();
        let bytes = path.metadata().map_or(0, |metadata| metadata.len());
        let size = bytes as f64 / MEGABYTE as f64;
        if size > megabytes as f64 {
            return Err(Error::input(format!(
                "cannot read {name}: it has {size:.1} MB, and the limit is {megabytes} MB"
            )));
        }
        let file = std::fs::File::open(path)
            .map_err(|error| Error::input(format!("cannot read {name}: {error}")))?;
        Self::from_reader(&name, file, megabytes)
    }

    pub fn from_reader(name: &str, reader: impl Read, megabytes: u64) -> Result<Arc<Self>> {
        let refuse = |why: String| Error::input(format!("cannot read {name}: {why}"));
        let mut bytes = Vec::new();
        reader
            .take(megabytes * MEGABYTE + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| refuse(error.to_string()))?;
        if bytes.len() as u64 > megabytes * MEGABYTE {
            return Err(refuse(format!("it is past the limit of {megabytes} MB")));
        }
        let (text, warning) = decode(&bytes).map_err(refuse)?;
        let warning = warning.map(|warning| format!("{name}: {warning}"));
        Ok(Arc::new(Self {
            name: name.into(),
            text,
            warning,
        }))
    }

    pub fn place(self: &Arc<Self>, span: Range<usize>) -> Place {
        Place {
            source: self.clone(),
            span,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Place {
    source: Arc<Source>,
    span: Range<usize>,
}

/// Characters shown on each side of a fault in a long line.
const CONTEXT: usize = 70;

impl Place {
    pub fn text(&self) -> &str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    pub fn whole_lines(&self) -> &str {
        let text = &self.source.text;
        let start = text[..self.span.start].rfind('\n').map_or(0, |end| end + 1);
        let length = text[self.span.end..].find('\n').unwrap_or(0);
        &text[start..self.span.end + length]
    }

    /// From the earlier of two places to the end of the later.
    pub fn through(&self, other: &Self) -> Self {
        self.source
            .place(self.span.start.min(other.span.start)..self.span.end.max(other.span.end))
    }

    /// Where `part` of `text` is, if this place holds `text` letter for letter; else all of it.
    pub fn within(&self, text: &str, part: Range<usize>) -> Self {
        let found = self
            .source
            .text
            .get(self.span.clone())
            .and_then(|here| here.find(text));
        let shift =
            |offset| self.span.start + offset + part.start..self.span.start + offset + part.end;
        self.source.place(found.map_or(self.span.clone(), shift))
    }

    /// The message, then the file, the line, and a caret under the place.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        let name = &self.source.name;
        let text = &self.source.text;
        let start = text.floor_char_boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line = 1 + text[..start].matches('\n').count();
        let column = text[line_start..start].chars().count();

        // Of a long line, only the part around the place is shown.
        let hidden = column.saturating_sub(CONTEXT);
        let whole_line = text[line_start..].chars().take_while(|&c| c != '\n');
        let visible = whole_line.skip(hidden).take(2 * CONTEXT);
        let shown: String = visible
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();

        let end = text.ceil_char_boundary(self.span.end.max(start));
        let marked = text[start..end].chars().take_while(|&c| c != '\n');
        let carets = "^".repeat(marked.count().clamp(1, CONTEXT));
        let margin = " ".repeat(line.to_string().len());
        let indent = " ".repeat(column - hidden);
        let mut report = format!("{message}\n{margin}--> {name}:{line}:{}", column + 1);
        report += &format!("\n{line} | {shown}");
        report += &format!("\n{margin} | {indent}{carets}");
        if let Some(warning) = &self.source.warning {
            report += &format!("\nnote: {warning}");
        }
        Error::input(report)
    }
}
