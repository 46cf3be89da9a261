//! A text that the user wrote, and errors that point into it.

use crate::decode::decode;
use crate::error::{Error, Result};
use regex::Regex;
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

    /// A source of this name with another `text`; this very source if the text is unchanged.
    pub fn rewritten(self: &Arc<Self>, text: String) -> Arc<Self> {
        match text == self.text {
            true => self.clone(),
            false => Self::new(&self.name, text),
        }
    }

    /// The text as a terminal shows it, with no escape sequences for colour.
    pub fn uncoloured(self: &Arc<Self>) -> Arc<Self> {
        if !self.text.contains('\x1b') {
            return self.clone();
        }
        let sequence = Regex::new(r"\x1b\[([0-9;:?]*[a-zA-Z])?").expect("the pattern is valid");
        Self::new(&self.name, sequence.replace_all(&self.text, ""))
    }

    /// Reads a file of at most `megabytes`.
    pub fn read(path: &Path, megabytes: u64) -> Result<Arc<Self>> {
        let name = path.display().to_string();
        let refuse = |why: String| Error::input(format!("cannot read {name}: {why}"));
        let size = path.metadata().map_or(0, |file| file.len()) as f64 / MEGABYTE as f64;
        if size > megabytes as f64 {
            let why = format!("it has {size:.1} MB, and the limit is {megabytes} MB");
            return Err(refuse(why));
        }
        let file = std::fs::File::open(path).map_err(|error| refuse(error.to_string()))?;
        Self::from_reader(&name, file, megabytes)
    }

    pub fn from_reader(name: &str, reader: impl Read, megabytes: u64) -> Result<Arc<Self>> {
        let refuse = |why: String| Error::input(format!("cannot read {name}: {why}"));
        let mut bytes = Vec::new();
        let most = megabytes * MEGABYTE;
        let read = reader.take(most + 1).read_to_end(&mut bytes);
        if read.map_err(|error| refuse(error.to_string()))? as u64 > most {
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
        let source = self.clone();
        Place { source, span }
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

    /// The span from the earlier of two places to the end of the later.
    pub fn through(&self, other: &Self) -> Self {
        let start = self.span.start.min(other.span.start);
        self.source.place(start..self.span.end.max(other.span.end))
    }

    /// Where `part` of `text` is, if this place holds `text` letter for letter; else all of it.
    pub fn within(&self, text: &str, part: Range<usize>) -> Self {
        let start = self.text().find(text).map(|at| self.span.start + at);
        let span = start.map(|start| start + part.start..start + part.end);
        self.source.place(span.unwrap_or(self.span.clone()))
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
        let visible: String = whole_line.skip(hidden).take(2 * CONTEXT).collect();
        let shown = visible.replace(char::is_control, " ");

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
