//! Parameters: those of the built-in solver, their words, and the names that are free.

use crate::study::document::Expression;
use crate::study::document::{Entry, Item};
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_base::value::Value;
use tracelab_formula::{ascii_name, is_name};
use tracelab_tracefem::fem::Element;
use tracelab_tracefem::geometry::Geometry;
use tracelab_tracefem::{Form, PressureGradient, Request, Scheme, Stabilisation};

pub const FORMS: [(&str, Form); 4] = [
    ("convective", Form::Convective),
    ("skew", Form::Skew),
    ("rotational", Form::Rotational),
    ("none", Form::None),
];
pub const GRADIENTS: [(&str, PressureGradient); 2] = [
    ("facet", PressureGradient::Facet),
    ("smooth", PressureGradient::Smooth),
];

pub const GEOMETRIES: [(&str, Geometry); 2] =
    [("facets", Geometry::Facets), ("exact", Geometry::Exact)];

/// The words of a parameter that is ours only when it holds them: the name may be the user's own.
pub fn optional_words(name: &str) -> Option<Vec<&'static str>> {
    match name.to_lowercase().as_str() {
        "element" => Some(Element::NAMED.map(|(word, _)| word).into()),
        "pressure_stabilisation" => Some(Stabilisation::NAMED.map(|(word, _)| word).into()),
        "geometry" => Some(GEOMETRIES.map(|(word, _)| word).into()),
        _ => None,
    }
}

/// The geometry of a run that names none. Flat facets would cap a higher element at second order, and
/// lack the curvature that scalars and a moving surface need.
pub fn default_geometry(element: Element, request: &Request) -> Geometry {
    if element == Element::P1 && !request.moving && request.scalars.is_empty() && request.modes == 0
    {
        Geometry::Facets
    } else {
        Geometry::Exact
    }
}

fn word_for<T: PartialEq>(words: &[(&str, T)], choice: T) -> Option<Value> {
    let (word, _) = words.iter().find(|(_, known)| *known == choice)?;
    Some(Value::Text((*word).into()))
}

/// The value of a parameter with [`optional_words`] in a run that lacks it, and has that `element`.
pub fn implied(name: &str, element: Option<&Value>, request: &Request) -> Option<Value> {
    let is_named =
        |(word, _): &(&str, Element)| element.is_some_and(|value| value.to_string() == *word);
    let named = Element::NAMED.into_iter().find(is_named);
    let element = named.map_or(DEFAULT_ELEMENT, |(_, element)| element);
    match name {
        "element" => word_for(&Element::NAMED, element),
        "pressure_stabilisation" => word_for(&Stabilisation::NAMED, Stabilisation::usual(element)),
        "geometry" => word_for(&GEOMETRIES, default_geometry(element, request)),
        _ => None,
    }
}

pub const DEFAULT_ELEMENT: Element = Element::P1;

/// The built-in solver's parameters, with those of their defaults that are always the same.
pub const BUILT_IN: [(&str, Option<&str>); 12] = [
    ("level", None),
    ("nu", None),
    ("dt", None),
    ("end_time", None),
    // The defaults of these three follow the problem's scales.
    ("tau", None),
    ("rho_u", None),
    ("rho_p", None),
    // Its default follows the scheme.
    ("form", None),
    ("scheme", Some("bdf2")),
    ("pressure_gradient", Some("facet")),
    ("subdivide", Some("false")),
    ("solver_tolerance", Some("1e-8")),
];

/// In a study with a flow and a command: the parameter that says which solver runs, and its
/// value for ours.
pub const SOLVER: &str = "solver";
pub const OUR_SOLVER: &str = "tracelab";

/// Names that formulas use for something else.
const VARIABLES: [&str; 7] = ["x", "y", "z", "t", "pi", "h", "half_width"];
/// Output columns beside the measures, which a parameter's column would hide.
pub const COLUMNS: [&str; 7] = [
    "step",
    "energy",
    "energy_exact",
    "energy_deviation",
    "difference",
    "run_status",
    "run_failure",
];

#[derive(Debug, Clone)]
pub enum Setting {
    Formula(Expression),
    Fixed(Value),
    /// A default that follows the problem's scales, with the text that stands for it.
    Scaled(&'static str),
}

/// One value of a parameter, as the file has it.
#[derive(Debug, Clone)]
pub struct ParameterSpec {
    pub setting: Setting,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    /// Where it is named.
    pub place: Place,
    pub values: Vec<ParameterSpec>,
    /// Whether any layer lists values for it. It stays so when a later layer fixes it.
    pub swept: bool,
    /// Whether it holds [`optional_words`].
    pub is_optional: bool,
}

impl Setting {
    pub fn is_word(&self, word: &str) -> bool {
        matches!(self, Self::Fixed(Value::Text(text)) if text == word)
    }

    /// The text of a formula that follows other values. Runs that share it are one series.
    pub fn series(&self) -> Option<&str> {
        match self {
            Self::Formula(expression) if expression.has_names() => Some(expression.text.trim()),
            Self::Scaled(text) => Some(text),
            _ => None,
        }
    }
}

impl Parameter {
    pub fn formulas(&self) -> impl Iterator<Item = &Expression> {
        self.values
            .iter()
            .filter_map(|written| match &written.setting {
                Setting::Formula(expression) => Some(expression),
                Setting::Fixed(_) | Setting::Scaled(_) => None,
            })
    }

    /// The formula among its values that is `text`, but for spaces.
    pub fn formula_like(&self, text: &str) -> Option<&str> {
        let tight = |text: &str| text.replace(char::is_whitespace, "");
        let mut formulas = self
            .values
            .iter()
            .filter_map(|written| written.setting.series());
        formulas.find(|formula| tight(formula) == tight(text))
    }
}

/// Which solvers a study has, which decides what its parameters may be.
#[derive(Clone, Copy)]
pub struct Solvers<'a> {
    pub built_in: bool,
    /// The name of the user's program.
    pub command: Option<&'a str>,
}

/// Refuses a name that formulas could not use, or that means something already.
pub fn check_name(entry: &Entry, built_in: bool) -> Result<&str> {
    let name = ascii_name(&entry.key);
    if !is_name(name) {
        return Err(entry.key_place.error(format!(
            "`{name}` cannot be a name: use letters, digits and _, and start with a letter"
        )));
    }
    if built_in && VARIABLES.contains(&name) {
        return Err(entry.key_place.error(format!(
            "`{name}` has a meaning of its own in formulas; choose another name"
        )));
    }
    Ok(name)
}

/// The value of a parameter that has a fixed set of choices; `None` for any other parameter.
pub fn fixed_choice(name: &str, item: &Item, solvers: Solvers) -> Result<Option<Value>> {
    let names = match (name, solvers.command) {
        _ if !solvers.built_in => return Ok(None),
        ("subdivide", _) => return Ok(Some(Value::Flag(item.flag()?))),
        ("form", _) => FORMS.map(|(word, _)| word).to_vec(),
        ("scheme", _) => Scheme::NAMED.map(|(word, _)| word).to_vec(),
        ("pressure_gradient", _) => GRADIENTS.map(|(word, _)| word).to_vec(),
        (SOLVER, Some(theirs)) => vec![OUR_SOLVER, theirs],
        _ => return Ok(None),
    };
    word(item, &names).map(Some)
}

/// The one of `words` that `item` is, in its own spelling.
pub fn word(item: &Item, words: &[&str]) -> Result<Value> {
    let options: Vec<_> = words.iter().map(|&word| (word, word)).collect();
    Ok(Value::Text(item.choice(&options)?.into()))
}
