//! `[[plot]]`: the figures that a study asks for.

use super::label::Label;
use super::selection::{Selection, Vocabulary};
use crate::study::document::Expression;
use crate::study::document::Item;
use tracelab_base::error::Result;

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
    /// Whether the columns are those of `series.csv`.
    pub in_time: bool,
    pub y: Vec<String>,
    pub x_scale: Option<Scale>,
    pub y_scale: Option<Scale>,
    pub x_label: Option<Label>,
    pub y_label: Option<Label>,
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

fn read_scale(item: &Item) -> Result<Scale> {
    item.choice(&[
        ("linear", Scale::Linear),
        ("log", Scale::Log),
        ("log2", Scale::Log2),
    ])
}

fn read_frame(item: &Item, scale: Option<Scale>) -> Result<[f64; 2]> {
    let [low, high] = item.array(Expression::constant)?;
    let is_logarithmic = scale.is_some_and(|scale| scale != Scale::Linear);
    if low >= high || (is_logarithmic && low <= 0.0) {
        return item.expected("a lower and then a higher value, both positive on a log scale,");
    }
    Ok([low, high])
}

pub(super) fn read_name(item: &Item) -> Result<String> {
    const LONGEST: usize = 64;
    let name = item.text()?;
    let is_plain = name
        .chars()
        .all(|c| c.is_alphanumeric() || "-_".contains(c));
    if !is_plain || !(1..=LONGEST).contains(&name.len()) {
        return item.expected("a file name of letters, digits, - and _");
    }
    Ok(name.to_lowercase())
}

fn read_column(item: &Item, words: &Vocabulary) -> Result<String> {
    match words.column(item) {
        Err(_) if item.text()?.eq_ignore_ascii_case(SECONDS) => Ok(SECONDS.into()),
        column => column,
    }
}

impl Plot {
    pub fn read_all(list: &Item, words: &Vocabulary) -> Result<Vec<Self>> {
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
        let x = section.require("x")?;
        let y = section.require("y")?;
        let is_time = x.text()?.eq_ignore_ascii_case("t") && words.parameter(x).is_err();
        // A name that is a measure too, as a steady run's error is, stands for that.
        let is_curve = |item: &Item| {
            item.text().is_ok_and(|name| {
                words.curves.iter().any(|curve| curve == name)
                    && words.measures.iter().all(|measure| measure != name)
            })
        };
        let is_program_s = words.parameter(x).is_err()
            && words.solvers.command.is_some()
            && !words.solvers.built_in
            && y.items().iter().any(is_curve);
        let in_time = is_time || (is_curve(x) && words.parameter(x).is_err()) || is_program_s;
        let column = |item: &Item| read_column(item, words);
        let y_scale = section.optional("y_scale", read_scale)?;
        let frame = section.optional("frame", |item| read_frame(item, y_scale))?;
        let name = section.optional("name", read_name)?;
        let caption = section.optional("caption", Item::string)?;
        let curve = |item: &Item| words.curve_named(item.text()?, &item.place);
        let (x, y) = if in_time {
            (if is_time { "t".into() } else { curve(x)? }, y.each(curve)?)
        } else {
            (column(x)?, y.each(column)?)
        };
        let bars = section.or_default("bars", Item::flag)?;
        if bars && in_time {
            let why = "bars stand for whole runs, so `x` cannot be `t`";
            return Err(section.require("bars")?.place.error(why));
        }
        Ok(Self {
            name,
            caption,
            x,
            y,
            in_time,
            bars,
            x_scale: section.optional("x_scale", read_scale)?,
            y_scale,
            x_label: section.optional("x_label", Label::read)?,
            y_label: section.optional("y_label", Label::read)?,
            frame,
            guides: section.or_default("guides", |list| {
                list.items().iter().map(Expression::constant).collect()
            })?,
            selection: section.or_default("where", |item| words.selection(item))?,
        })
    }
}
