//! The departures from the paper. The manual holds their only text, and studies cite its headings.

use super::document::Item;
use crate::error::Result;

const MANUAL: &str = include_str!("../../docs/method.md");

#[derive(Debug, Clone, Copy)]
pub struct Departure {
    pub title: &'static str,
    /// One paragraph, with code between backticks.
    pub text: &'static str,
}

impl Departure {
    pub(super) fn read(item: &Item) -> Result<Self> {
        let chapter = MANUAL
            .split("\n## ")
            .find(|chapter| chapter.starts_with("Departures"))
            .unwrap_or_default();
        let sections =
            chapter.split("\n### ").skip(1).filter_map(|section| section.split_once('\n'));
        let all: Vec<_> = sections
            .map(|(title, text)| (title.trim(), Self { title: title.trim(), text: text.trim() }))
            .collect();
        item.choice(&all)
    }
}
