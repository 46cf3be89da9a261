//! The tags of a VTK XML file, with the places of their texts, which stay on the disk.

use super::scanner::{CUT_OFF, described, open};
use quick_xml::events::{BytesStart, Event};
use std::io::{BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

/// Tags within tags, past which a file is damaged.
const DEEPEST: usize = 32;

#[derive(Default)]
pub struct Tag {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// The bytes of its text.
    pub text: Range<u64>,
    pub children: Vec<Tag>,
}

impl Tag {
    fn new(start: &BytesStart) -> Result<Self, String> {
        let mut tag = Self {
            name: start.name().as_ref().into(),
            ..Self::default()
        };
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| format!("it is damaged: {error}"))?;
            let [key, value] = [attribute.key.as_ref(), attribute.value.as_ref()];
            let value = quick_xml::escape::unescape(value).map_or(value.to_string(), String::from);
            tag.attributes.push((key.into(), value));
        }
        Ok(tag)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self
            .attributes
            .iter()
            .find(|(attribute, _)| attribute == key)?;
        Some(value)
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Tag> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Result<&Tag, String> {
        self.all(name)
            .next()
            .ok_or_else(|| format!("its <{}> has no <{name}>", self.name))
    }

    /// The attribute `key` as `N` numbers.
    pub fn numbers<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>, String> {
        let parse = |text: &str| {
            let words = text
                .split_whitespace()
                .map(|word| word.parse().ok().filter(|number: &f64| number.is_finite()));
            words.collect::<Option<Vec<_>>>()?.try_into().ok()
        };
        let fault = || format!("`{key}` of its <{}> is not {N} finite numbers", self.name);
        self.get(key)
            .map(|text| parse(text).ok_or_else(fault))
            .transpose()
    }
}

/// Passes over the text up to `end`. Returns whether that was more than white space.
fn skip_text(input: &mut impl BufRead, end: u8) -> Result<bool, String> {
    let mut is_filled = false;
    loop {
        let buffer = input.fill_buf().map_err(described)?;
        let length = if buffer.contains(&end) {
            buffer.iter().take_while(|&&byte| byte != end).count()
        } else {
            buffer.len()
        };
        is_filled = is_filled || !buffer[..length].trim_ascii().is_empty();
        let has_stopped = length < buffer.len() || length == 0;
        input.consume(length);
        if has_stopped {
            return Ok(is_filled);
        }
    }
}

/// Appended data are no XML, so only the file's last bytes show that it is whole.
fn check_end(input: &mut (impl Read + Seek)) -> Result<(), String> {
    let length = input.seek(SeekFrom::End(0)).map_err(described)?;
    input
        .seek(SeekFrom::Start(length.saturating_sub(256)))
        .map_err(described)?;
    let mut end = Vec::new();
    input.read_to_end(&mut end).map_err(described)?;
    String::from_utf8_lossy(&end)
        .contains("</VTKFile")
        .then_some(())
        .ok_or(CUT_OFF.into())
}

/// The file's `<VTKFile>`. The text of its `<AppendedData>` starts after the underscore.
pub fn parse(path: &Path) -> Result<Tag, String> {
    let mut reader = quick_xml::Reader::from_reader(open(path)?);
    let mut open_tags = vec![Tag::default()];
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let (mut tag, is_closed) = match event
            .map_err(|error| format!("it is cut off or damaged: {error}"))?
        {
            Event::Start(start) => (Tag::new(&start)?, false),
            Event::Empty(start) => (Tag::new(&start)?, true),
            Event::End(_) if open_tags.len() > 1 => (open_tags.pop().expect("a tag is open"), true),
            Event::Eof if open_tags.len() > 1 => return Err(CUT_OFF.into()),
            Event::Eof => return Err("it is no VTK file, or is empty".into()),
            _ => continue,
        };
        let is_appended = tag.name == "AppendedData" && !is_closed;
        let input = reader.get_mut();
        let start = input.stream_position().map_err(described)?;
        let is_filled = skip_text(input, if is_appended { b'_' } else { b'<' })?;
        let text = start..input.stream_position().map_err(described)?;
        if is_appended {
            check_end(input)?;
            tag.text = text.end + 1..u64::MAX;
            let mut root = open_tags
                .pop()
                .filter(|root| root.name == "VTKFile")
                .ok_or("it is no VTK file")?;
            root.children.push(tag);
            return Ok(root);
        }
        if is_closed && tag.name == "VTKFile" {
            return Ok(tag);
        } else if is_closed {
            open_tags
                .last_mut()
                .expect("the first stays open")
                .children
                .push(tag);
        } else if open_tags.len() < DEEPEST {
            open_tags.push(tag);
        } else {
            return Err("it is damaged: its tags nest too deeply".into());
        }
        // An array's numbers may stand before or after its other tags.
        if let Some(open) = open_tags
            .last_mut()
            .filter(|open| is_filled && open.text.is_empty())
        {
            open.text = text;
        }
    }
}
