//! A TOML document in which every key and value knows its place.

use crate::error::Result;
use crate::formula::suggestion;
use crate::input::{Place, Source};
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Debug, Clone)]
pub enum Data {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Item>),
    Table(Vec<Entry>),
}

#[derive(Debug, Clone)]
pub struct Item {
    pub data: Data,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub key: String,
    pub key_place: Place,
    pub item: Item,
}

/// What a word processor or a PDF makes of TOML's own characters.
fn straighten(c: char) -> Option<char> {
    match c {
        '−' | '–' => Some('-'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\u{200b}' | '\u{3000}' => Some(' '),
        _ => None,
    }
}

/// Mends the line on which the parser stopped, if it has a typeset character or a capital in
/// `True` or `False`. Lines that parse, titles among them, stay as they are.
fn mend(text: &str, at: usize) -> Option<String> {
    let at = text.floor_char_boundary(at);
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let end = text[at..]
        .find('\n')
        .map_or(text.len(), |length| at + length);
    let line = &text[start..end];
    let mut mended: String = line.chars().map(|c| straighten(c).unwrap_or(c)).collect();
    for word in ["True", "TRUE", "False", "FALSE"] {
        mended = mended.replace(word, &word.to_lowercase());
    }
    (mended != line).then(|| format!("{}{mended}{}", &text[..start], &text[end..]))
}

pub fn parse(source: &Arc<Source>) -> Result<Item> {
    let mut source = source.clone();
    let mut mends = 0..200;
    loop {
        let error = match DeTable::parse(&source.text) {
            Ok(table) => {
                return convert(
                    &source,
                    Spanned::new(0..0, DeValue::Table(table.into_inner())),
                );
            }
            Err(error) => error,
        };
        let span = error.span().unwrap_or(0..0);
        let Some(text) = mends.next().and_then(|_| mend(&source.text, span.start)) else {
            let unquoted = [
                "string values must be quoted",
                "invalid float",
                "invalid integer",
            ]
            .iter()
            .any(|words| error.message().contains(words));
            let hint = if unquoted {
                "; a formula needs quotes, as in \"1/3\""
            } else {
                ""
            };
            return Err(source
                .place(span)
                .error(format!("this is not valid TOML: {}{hint}", error.message())));
        };
        source = Arc::new(Source {
            name: source.name.clone(),
            text,
            warning: source.warning.clone(),
        });
    }
}

fn convert(source: &Arc<Source>, value: Spanned<DeValue>) -> Result<Item> {
    let place = source.place(value.span());
    let number = |number: Option<f64>| match number {
        Some(number) if number.is_finite() => Ok(Data::Number(number)),
        _ => Err(place.error("this is not a finite number")),
    };
    let data = match value.into_inner() {
        DeValue::String(text) => Data::Text(text.into()),
        DeValue::Integer(whole) => number(
            i128::from_str_radix(whole.as_str(), whole.radix())
                .ok()
                .map(|whole| whole as f64),
        )?,
        DeValue::Float(float) => number(float.as_str().parse().ok())?,
        DeValue::Boolean(flag) => Data::Flag(flag),
        DeValue::Datetime(_) => {
            return Err(place.error("a date has no meaning here; put it in quotes if it is text"));
        }
        DeValue::Array(items) => Data::List(
            items
                .into_iter()
                .map(|item| convert(source, item))
                .collect::<Result<_>>()?,
        ),
        DeValue::Table(table) => {
            let entry = |(key, value): (Spanned<std::borrow::Cow<str>>, _)| {
                Ok(Entry {
                    key_place: source.place(key.span()),
                    key: key.into_inner().trim().into(),
                    item: convert(source, value)?,
                })
            };
            Data::Table(table.into_iter().map(entry).collect::<Result<_>>()?)
        }
    };
    Ok(Item { data, place })
}

impl Item {
    pub fn expected<T>(&self, what: &str) -> Result<T> {
        Err(self.place.error(format!("expected {what} here")))
    }

    pub fn text(&self) -> Result<&str> {
        match &self.data {
            Data::Text(text) => Ok(text),
            _ => self.expected("text in quotes"),
        }
    }

    pub fn string(&self) -> Result<String> {
        self.text().map(String::from)
    }

    pub fn flag(&self) -> Result<bool> {
        match self.data {
            Data::Flag(flag) => Ok(flag),
            _ => self.choice(&[("true", true), ("false", false)]),
        }
    }

    /// The option that this text names, in any letter case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let names = options
            .iter()
            .map(|option| option.0)
            .collect::<Vec<_>>()
            .join(", ");
        let Data::Text(text) = &self.data else {
            return self.expected(&format!("one of {names}"));
        };
        let found = options
            .iter()
            .find(|option| option.0.eq_ignore_ascii_case(text.trim()));
        let hint = || suggestion(text, options.iter().map(|option| option.0));
        found.map(|option| option.1).ok_or_else(|| {
            self.place
                .error(format!("unknown choice `{text}`{}", hint()))
        })
    }

    /// The items of a list; anything else is a list of itself.
    pub fn items(&self) -> &[Item] {
        match &self.data {
            Data::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// [`Item::items`], each read by `read`; there must be one at least.
    pub fn each<T>(&self, read: impl FnMut(&Item) -> Result<T>) -> Result<Vec<T>> {
        match self.items() {
            [] => Err(self
                .place
                .error("this list is empty; give at least one value")),
            items => items.iter().map(read).collect(),
        }
    }

    /// A list of exactly N items.
    pub fn array<T, const N: usize>(&self, read: impl FnMut(&Item) -> Result<T>) -> Result<[T; N]> {
        let items: Vec<T> = self.items().iter().map(read).collect::<Result<_>>()?;
        items
            .try_into()
            .or_else(|_| self.expected(&format!("a list of {N} values")))
    }

    /// The entries of a table whose keys are the user's own names.
    pub fn entries(&self) -> Result<&[Entry]> {
        match &self.data {
            Data::Table(entries) => Ok(entries),
            _ => self.expected("a table"),
        }
    }

    /// A table that may hold only `keys`, in any letter case. `name` is for messages.
    pub fn section(&self, name: &'static str, keys: &[&'static str]) -> Result<Section<'_>> {
        let mut entries: Vec<(&str, &Entry)> = Vec::new();
        for entry in self.entries()? {
            let Some(key) = keys.iter().find(|key| key.eq_ignore_ascii_case(&entry.key)) else {
                let hint = suggestion(&entry.key, keys.iter().copied());
                return Err(entry
                    .key_place
                    .error(format!("unknown key `{}` in {name}{hint}", entry.key)));
            };
            if entries.iter().any(|earlier| earlier.0 == *key) {
                return Err(entry.key_place.error(format!("`{key}` is given twice")));
            }
            entries.push((key, entry));
        }
        Ok(Section {
            name,
            place: &self.place,
            entries,
        })
    }
}

pub struct Section<'a> {
    name: &'static str,
    pub place: &'a Place,
    pub entries: Vec<(&'static str, &'a Entry)>,
}

impl<'a> Section<'a> {
    /// The last entry with this key, so that later ones override.
    pub fn get(&self, key: &str) -> Option<&'a Item> {
        self.entries
            .iter()
            .rfind(|entry| entry.0 == key)
            .map(|entry| &entry.1.item)
    }

    pub fn require(&self, key: &str) -> Result<&'a Item> {
        self.get(key).ok_or_else(|| {
            self.place
                .error(format!("{} needs the key `{key}`", self.name))
        })
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Item) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The key's value, or else an empty one.
    pub fn or_default<T: Default>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Item) -> Result<T>,
    ) -> Result<T> {
        self.optional(key, read).map(Option::unwrap_or_default)
    }
}
