//! `[[picture]]`: a field of the built-in solver, drawn for a paper.

use super::plot::read_name;
use super::selection::{Selection, Vocabulary};
use crate::study::document::{Data, Expression, Item};
use tracelab_base::error::Result;
use tracelab_base::source::Place;

const KEYS: [&str; 8] = [
    "name",
    "of",
    "where",
    "times",
    "view",
    "range",
    "width",
    "streamlines",
];
const WIDTHS: std::ops::RangeInclusive<f64> = 200.0..=6000.0;
const USUAL_WIDTH: usize = 1600;
const USUAL_VIEW: Viewpoint = Viewpoint::From {
    azimuth: -45.0,
    elevation: 30.0,
};
const MOST_PANELS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Viewpoint {
    /// The viewer's direction in degrees: about z from x, and up from the plane of x and y.
    From {
        azimuth: f64,
        elevation: f64,
    },
    Map,
}

/// The values at the two ends of a picture's colours.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum ColourRange {
    /// Those of all panels together.
    #[default]
    Shared,
    /// Each panel has its own.
    Each,
    Given([f64; 2]),
}

#[derive(Debug, Clone)]
pub struct PanelFigure {
    pub name: String,
    pub of: Expression,
    pub selection: Selection,
    /// None for the run's end.
    pub times: Vec<Expression>,
    pub view: Viewpoint,
    pub range: ColourRange,
    /// The figure's width in pixels.
    pub width: usize,
    pub streamlines: bool,
    pub place: Place,
}

fn viewpoint(item: &Item) -> Result<Viewpoint> {
    if !matches!(item.data, Data::List(_)) {
        return item.choice(&[("map", Viewpoint::Map)]);
    }
    match item.array(Expression::constant)? {
        [azimuth, elevation @ -90.0..=90.0] => Ok(Viewpoint::From { azimuth, elevation }),
        _ => item.expected("an azimuth, and an elevation from -90 to 90 degrees"),
    }
}

fn range(item: &Item) -> Result<ColourRange> {
    if !matches!(item.data, Data::List(_)) {
        return item.choice(&[("each", ColourRange::Each)]);
    }
    match item.array(Expression::constant)? {
        [low, high] if low < high && (high - low).is_finite() => {
            Ok(ColourRange::Given([low, high]))
        }
        _ => item.expected("a lower and then a higher value"),
    }
}

impl PanelFigure {
    /// The picture of a study that has nothing but `modes` of them: the first that is not constant.
    pub fn of_modes(modes: usize, place: &Place) -> Self {
        Self {
            name: "mode".into(),
            of: Expression::given(&format!("mode_{}", modes.min(2))),
            selection: Selection::default(),
            times: Vec::new(),
            view: USUAL_VIEW,
            range: Default::default(),
            width: USUAL_WIDTH / 2,
            streamlines: false,
            place: place.clone(),
        }
    }

    pub fn read(item: &Item, words: &Vocabulary) -> Result<Self> {
        let section = item.section("[[picture]]", &KEYS)?;
        let width = |item: &Item| match Expression::constant(item)? {
            width if WIDTHS.contains(&width) && width.fract() == 0.0 => Ok(width as usize),
            _ => item.expected("a whole number of pixels from 200 to 6000"),
        };
        let times = section.or_default("times", |list| list.each(Expression::read))?;
        if let Some(time) = times.get(MOST_PANELS) {
            return Err(time
                .place
                .error(format!("a picture may have {MOST_PANELS} panels")));
        }
        Ok(Self {
            name: read_name(section.require("name")?)?,
            of: Expression::read(section.require("of")?)?,
            selection: section.or_default("where", |item| words.selection(item))?,
            view: section.optional("view", viewpoint)?.unwrap_or(USUAL_VIEW),
            range: section.or_default("range", range)?,
            width: section.optional("width", width)?.unwrap_or(USUAL_WIDTH),
            streamlines: section.or_default("streamlines", Item::flag)?,
            place: item.place.clone(),
            times,
        })
    }
}
