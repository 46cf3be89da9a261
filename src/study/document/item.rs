//! A TOML document in which every key and value knows its place.

use super::typography::mend;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use tracelab_base::error::{Error, Result};
use tracelab_base::source::{Place, Source};
use tracelab_formula::suggestion;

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

/// Lines that are mended before a file counts as no TOML at all.
const MOST_MENDS: usize = 200;

fn not_toml(source: &Arc<Source>, error: &toml::de::Error) -> Error {
    let signs = [
        "string values must be quoted",
        "invalid float",
        "invalid integer",
    ];
    let lacks_quotes = signs.iter().any(|words| error.message().contains(words));
    let hint = if lacks_quotes {
        "; a formula needs quotes, as in \"1/3\""
    } else {
        ""
    };
    let place = source.place(error.span().unwrap_or(0..0));
    place.error(format!("this is not valid TOML: {}{hint}", error.message()))
}

pub fn parse(source: &Arc<Source>) -> Result<Item> {
    let mut source = source.clone();
    let mut mends = 0;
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
        let mended = mend(&source.text, error.span().map_or(0, |span| span.start));
        let Some(text) = mended.filter(|_| mends < MOST_MENDS) else {
            return Err(not_toml(&source, &error));
        };
        mends += 1;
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
        let names: Vec<_> = options.iter().map(|&(name, _)| name).collect();
        let Data::Text(text) = &self.data else {
            return self.expected(&format!("one of {}", names.join(", ")));
        };
        match options
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text.trim()))
        {
            Some(&(_, chosen)) => Ok(chosen),
            None => Err(self.place.error(format!(
                "unknown choice `{text}`{}",
                suggestion(text, names)
            ))),
        }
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
            if entries.iter().any(|(earlier, _)| earlier == key) {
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
        let (_, entry) = self.entries.iter().rfind(|&&(written, _)| written == key)?;
        Some(&entry.item)
    }

    /// The items of a key's list; none if the key is absent.
    pub fn items(&self, key: &str) -> &'a [Item] {
        self.get(key).map_or(&[], Item::items)
    }

    /// The items of a key's list, each read by `read`.
    pub fn list<T>(&self, key: &str, read: impl FnMut(&Item) -> Result<T>) -> Result<Vec<T>> {
        self.items(key).iter().map(read).collect()
    }

    pub fn strings(&self, key: &str) -> Result<Vec<String>> {
        self.list(key, Item::string)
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
