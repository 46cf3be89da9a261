//! `[[plot]]`: the figures that a study asks for.

use super::document::Item;
use super::expression::Expression;
use super::selection::{Selection, Vocabulary};
use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
    Log2,
}

/// What is `None` or empty is chosen from the data.
#[derive(Debug, Clone, Default)]
pub struct Plot {
    pub name: Option<String>,
    pub caption: Option<String>,
    pub x: String,
    /// Whether the columns are those of `series.csv`, against time.
    pub in_time: bool,
    pub y: Vec<String>,
    pub x_scale: Option<Scale>,
    pub y_scale: Option<Scale>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    /// The least range of y. It widens to hold the data.
    pub frame: Option<[f64; 2]>,
    /// Orders to draw slopes for.
    pub guides: Vec<f64>,
    /// Whether the columns are stacked, in a bar for each run.
    pub bars: bool,
    pub selection: Selection,
}

const KEYS: [&str; 12] = [
    "name", "caption", "x", "y", "x_scale", "y_scale", "x_label", "y_label", "frame", "guides",
    "bars", "where",
];

/// In a plot, what a run took; unless the study has a column of that name.
pub const SECONDS: &str = "seconds";

impl Plot {
    pub(super) fn read_all(list: &Item, words: &Vocabulary) -> Result<Vec<Self>> {
        let mut plots: Vec<Self> = Vec::new();
        for item in list.items() {
            let plot = Self::read(item, words)?;
            if plot.name.is_some() && plots.iter().any(|earlier| earlier.name == plot.name) {
                return Err(item.place.error("an earlier plot has the same `name`"));
            }
            plots.push(plot);
        }
        Ok(plots)
    }

    fn read(item: &Item, words: &Vocabulary) -> Result<Self> {
        let section = item.section("[[plot]]", &KEYS)?;
        let (x, y) = (section.require("x")?, section.require("y")?);
        let in_time = x.text()?.eq_ignore_ascii_case("t") && words.parameter(x).is_err();
        let column = |item: &Item| {
            words.column(item).or_else(|error| {
                if item.text()?.eq_ignore_ascii_case(SECONDS) {
                    Ok(SECONDS.into())
                } else {
                    Err(error)
                }
            })
        };
        let scale = |key| {
            section.optional(key, |item| {
                item.choice(&[
                    ("linear", Scale::Linear),
                    ("log", Scale::Log),
                    ("log2", Scale::Log2),
                ])
            })
        };
        let y_scale = scale("y_scale")?;
        let frame =
            section.optional("frame", |item| match item.array(Expression::constant)? {
                [low, high]
                    if low < high
                        && (low > 0.0 || y_scale.is_none_or(|scale| scale == Scale::Linear)) =>
                {
                    Ok([low, high])
                }
                _ => {
                    item.expected("a lower and then a higher value, both positive on a log scale,")
                }
            })?;
        let name = section.optional("name", |item| match item.text()? {
            name if (1..=64).contains(&name.len())
                && name
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_".contains(c)) =>
            {
                Ok(name.to_lowercase())
            }
            _ => item.expected("a file name of letters, digits, - and _"),
        })?;
        Ok(Self {
            name,
            caption: section.optional("caption", Item::string)?,
            x: if in_time { "t".into() } else { column(x)? },
            y: if in_time {
                y.each(|item| words.curve_named(item.text()?, &item.place))?
            } else {
                y.each(column)?
            },
            in_time,
            bars: section.or_default("bars", |item| match item.flag()? {
                true if in_time => Err(item
                    .place
                    .error("bars stand for whole runs, so `x` cannot be `t`")),
                bars => Ok(bars),
            })?,
            x_scale: scale("x_scale")?,
            y_scale,
            x_label: section.optional("x_label", Item::string)?,
            y_label: section.optional("y_label", Item::string)?,
            frame,
            guides: section.or_default("guides", |list| {
                list.items().iter().map(Expression::constant).collect()
            })?,
            selection: section.or_default("where", |item| words.selection(item))?,
        })
    }
}
