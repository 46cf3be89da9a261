//! `[shape.NAME]`: functions that are fitted to scans and images.

use super::parameters::check_name;
use crate::study::document::{Data, Definitions, Entry, Expression, Item, Origin, Section};
use crate::study::shipped::shipped_file;
use std::path::Path;
use tracelab_base::error::Result;
use tracelab_base::memory::available_memory;
use tracelab_base::source::Place;
use tracelab_formula::{Formula, find_name};
use tracelab_shapes::{Fit, ImageKeys, Shape, Source};

/// The default box has this half width, in sizes of the shapes.
const HALF_WIDTH: f64 = 0.6;

struct ShapeSpec {
    name: String,
    /// The file as the study names it, and where it does.
    file: String,
    place: Place,
    shape: Shape,
    smoothing: Option<Expression>,
}

#[derive(Default)]
pub struct Shapes {
    all: Vec<ShapeSpec>,
}

fn positive(item: &Item) -> Result<f64> {
    match Expression::constant(item)? {
        length if length > 0.0 => Ok(length),
        _ => item.expected("a positive length"),
    }
}

fn spacing(item: &Item) -> Result<[f64; 3]> {
    match item.data {
        Data::List(_) => item.array(positive),
        _ => Ok([positive(item)?; 3]),
    }
}

/// The box that holds these shapes.
fn bounds<'a>(specs: impl Iterator<Item = &'a ShapeSpec>) -> [[f64; 3]; 2] {
    tracelab_fields::bounds(specs.flat_map(|spec| spec.shape.bounds))
}

impl ShapeSpec {
    fn read(entry: &Entry, origin: &Origin) -> Result<Self> {
        let name = check_name(entry, true)?;
        if Formula::has_function(name) {
            return Err(entry.key_place.error(format!(
                "`{name}` is a function already; choose another name"
            )));
        }
        if !matches!(entry.item.data, Data::Table(_)) {
            return Err(entry.key_place.error("name the shape, as in [shape.cell]"));
        }
        let table = entry
            .item
            .section("a shape", &["file", "smoothing", "spacing", "threshold"])?;
        let item = table.require("file")?;
        let file = item.text()?;
        let keys = ImageKeys {
            spacing: table.optional("spacing", spacing)?,
            threshold: table.optional("threshold", Expression::constant)?,
        };
        let (path, contents) = match origin.beside(file) {
            Origin::File(path) => (path, None),
            Origin::Shipped => (
                Path::new(file).into(),
                shipped_file(file).map(str::as_bytes),
            ),
        };
        let shape = Shape::read(
            Source {
                path: &path,
                contents,
                memory: available_memory(),
            },
            keys,
        );
        Ok(Self {
            name: name.into(),
            file: file.into(),
            place: item.place.clone(),
            smoothing: table.optional("smoothing", Expression::read)?,
            shape: shape.map_err(|why| item.place.error(format!("cannot use {file}: {why}")))?,
        })
    }
}

impl Shapes {
    pub fn read(file: &Section, origin: &Origin) -> Result<Self> {
        let entries = file.or_default("shape", Item::entries)?;
        Ok(Self {
            all: entries
                .iter()
                .map(|entry| ShapeSpec::read(entry, origin))
                .collect::<Result<_>>()?,
        })
    }

    /// The level set of a file that gives none; `None` if it has no shape.
    pub fn default_level_set(&self) -> Result<Option<String>> {
        match &self.all[..] {
            [] => Ok(None),
            [only] => Ok(Some(format!("{}(x, y, z)", only.name))),
            [first, second, ..] => Err(second.place.error(format!(
                "with several shapes, give the surface in [surface], as in level_set = \"{}(x, y, z)\"", first.name
            ))),
        }
    }

    /// The centre and the half width of the box round the shapes that a `level_set` uses, by itself or through `[define]`.
    pub fn default_box(
        &self,
        level_set: &Expression,
        defined: &Definitions,
    ) -> Option<([f64; 3], f64)> {
        let behind = defined.behind(level_set.names());
        let behind = behind
            .iter()
            .filter_map(|name| find_name(name, defined.names()))
            .map(|name| defined.get(name));
        let called = behind
            .chain([level_set])
            .flat_map(|expression| expression.formula.shapes());
        let used =
            Vec::from_iter(called.filter_map(|name| {
                find_name(name, self.all.iter().map(|spec| spec.name.as_str()))
            }));
        let [low, high] = bounds(
            self.all
                .iter()
                .filter(|spec| used.contains(&spec.name.as_str())),
        );
        let size = (0..3)
            .map(|axis| high[axis] - low[axis])
            .fold(0.0, f64::max);
        (!used.is_empty()).then(|| {
            (
                [0, 1, 2].map(|axis| low[axis].midpoint(high[axis])),
                HALF_WIDTH * size,
            )
        })
    }

    /// The fit of each shape, for the parameters in `names`. Each is a true distance near all shapes, so that one can turn into another.
    fn fits(&self, names: &Definitions) -> Result<Vec<(&ShapeSpec, Fit)>> {
        let mut fits = Vec::new();
        for spec in &self.all {
            let smoothing = match &spec.smoothing {
                None => spec.shape.default_smoothing,
                Some(written) => Some(names.evaluate(written)?)
                    .filter(|&length| length > 0.0)
                    .ok_or_else(|| written.place.error("`smoothing` must be a positive length"))?,
            };
            let fit = spec
                .shape
                .fit(smoothing, bounds(self.all.iter()), available_memory());
            fits.push((
                spec,
                fit.map_err(|why| spec.place.error(format!("cannot use {}: {why}", spec.file)))?,
            ));
        }
        Ok(fits)
    }

    /// Lets the formulas of `names` call each shape.
    pub fn define_in(&self, names: &mut Definitions) -> Result<()> {
        names.shapes = self
            .fits(names)?
            .into_iter()
            .map(|(spec, fit)| (spec.name.clone(), fit.spline))
            .collect();
        Ok(())
    }

    /// A paragraph on each fit, for the parameters in `names`.
    pub fn describe(&self, names: &Definitions) -> Result<Vec<String>> {
        Ok(self
            .fits(names)?
            .iter()
            .map(|(spec, fit)| format!("`{}` is fitted to {}. {fit}", spec.name, spec.file))
            .collect())
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.all.iter().flat_map(|spec| &spec.smoothing)
    }
}
