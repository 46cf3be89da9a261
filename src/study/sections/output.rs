//! `[output]` and `[integrals]`: what the built-in solver measures and shows beyond the usual.

use super::parameters::{COLUMNS, Parameter, check_name};
use super::probes;
use crate::study::document::{Expression, Item, Section};
use tracelab_base::error::Result;
use tracelab_base::source::Place;
use tracelab_tracefem::ProbeRequest;
use tracelab_tracefem::{ExactSolution, Request};

const MOST_MODES: f64 = 100.0;

/// Whether the file asks for the modes of its surface, and has no equation.
pub fn has_only_modes(file: &Section) -> bool {
    let mut keys = file
        .or_default("output", Item::entries)
        .unwrap_or_default()
        .iter();
    keys.any(|entry| entry.key.eq_ignore_ascii_case("modes"))
        && file.get("flow").or(file.get("scalar")).is_none()
}

/// What colours the picture of the flow.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Picture {
    #[default]
    Speed,
    Vorticity,
    Pressure,
    Error,
    /// The scalar with this number.
    Scalar(usize),
}

/// Measures that cost time.
#[derive(Clone, Copy)]
enum Extra {
    Budget,
    Condition,
    Spectrum,
}

#[derive(Default)]
pub struct Output {
    pub picture: Picture,
    pub animate: bool,
    pub integrands: Vec<Expression>,
    pub probes: Vec<probes::ProbeSpec>,
}

/// Refuses a request of which a column is there already, as a parameter or as another column.
fn check_columns(request: &Request, parameters: &[Parameter], place: &Place) -> Result<()> {
    let usual = Request {
        steady: request.steady,
        ..Request::default()
    }
    .names();
    let names = request.names();
    // A curve may share its name with a measure, as `area` does: they are in different tables.
    let curves = request.curves();
    let is_twice = |name: &String| {
        let measures = curves.iter().flat_map(|curve| &curve.measures);
        let as_measure = measures.filter(|measure| measure.name == *name).count();
        let as_curve = curves
            .iter()
            .filter(|curve| curve.name.as_ref() == Some(name))
            .count();
        as_measure > 1 || as_curve > 1
    };
    let is_taken = |name: &&String| {
        let is_other = parameters.iter().any(|parameter| parameter.name == **name)
            || COLUMNS.contains(&name.as_str())
            || name.starts_with("run_");
        is_twice(name) || (is_other && !usual.contains(name))
    };
    match names.iter().find(is_taken) {
        None => Ok(()),
        Some(name) => Err(place.error(format!(
            "this makes a column `{name}`, and that name is taken; rename one of the two"
        ))),
    }
}

/// Adds what one item of `extra` asks for, if this kind of run can give it.
fn add_extra(item: &Item, request: &mut Request) -> Result<()> {
    let extras = [
        ("budget", Extra::Budget),
        ("condition", Extra::Condition),
        ("spectrum", Extra::Spectrum),
    ];
    match item.choice(&extras)? {
        Extra::Spectrum if !request.steady => {
            let why = "a spectrum is that of a steady run; set scheme = \"steady\"";
            return Err(item.place.error(why));
        }
        Extra::Budget if request.moving => {
            let why = "the budget is for a still surface: it has no term for the work \
                       that a moving one does on its fluid";
            return Err(item.place.error(why));
        }
        Extra::Condition if request.moving => {
            let why = "the condition number is for a still surface: a moving one has \
                       another matrix at every step";
            return Err(item.place.error(why));
        }
        Extra::Budget => request.budget = true,
        Extra::Condition => request.condition = true,
        Extra::Spectrum => request.spectrum = true,
    }
    Ok(())
}

fn picture(item: &Item, request: &Request) -> Result<Picture> {
    let pictures = [
        ("speed", Picture::Speed),
        ("vorticity", Picture::Vorticity),
        ("pressure", Picture::Pressure),
        ("error", Picture::Error),
    ];
    let of_flow = pictures.into_iter().filter(|_| request.has_flow);
    let of_scalars = request
        .scalars
        .iter()
        .zip(0..)
        .map(|(scalar, k)| (scalar.name.as_str(), Picture::Scalar(k)));
    let pictures: Vec<_> = of_scalars.chain(of_flow).collect();
    let exactly = pictures
        .iter()
        .find(|(name, _)| item.text().is_ok_and(|text| text == *name));
    let picture = exactly.map_or_else(|| item.choice(&pictures), |&(_, picture)| Ok(picture))?;
    if picture == Picture::Error && request.truth == ExactSolution::Unknown {
        let why = "there is no error to show: that needs a manufactured forcing, or `exact = true`";
        return Err(item.place.error(why));
    }
    Ok(picture)
}

impl Output {
    /// Adds what the file asks for to `request`.
    pub fn read(
        file: &Section,
        mut request: Request,
        parameters: &[Parameter],
    ) -> Result<(Self, Request)> {
        let usual = if request.scalars.is_empty() {
            Picture::Speed
        } else {
            Picture::Scalar(0)
        };
        let mut output = Self {
            picture: usual,
            ..Self::default()
        };
        if let Some(table) = file.get("scalar") {
            check_columns(&request, parameters, &table.place)?;
        }
        for entry in file.or_default("integrals", Item::entries)? {
            request.integrals.push(check_name(entry, true)?.into());
            check_columns(&request, parameters, &entry.key_place)?;
            output.integrands.push(Expression::read(&entry.item)?);
        }
        for entry in file.or_default("probes", Item::entries)? {
            let probe = probes::ProbeSpec::read(&entry.item)?;
            request.probes.push(ProbeRequest {
                name: check_name(entry, true)?.into(),
                is_extreme: probe.at.is_none(),
            });
            check_columns(&request, parameters, &entry.key_place)?;
            output.probes.push(probe);
        }
        let Some(section) = file.optional("output", |table| {
            table.section("[output]", &["extra", "picture", "animate", "modes"])
        })?
        else {
            return Ok((output, request));
        };
        for item in section.items("extra") {
            add_extra(item, &mut request)?;
            check_columns(&request, parameters, &item.place)?;
        }
        if let Some(item) = section.get("modes") {
            request.modes = match Expression::constant(item)? {
                count @ 1.0..=MOST_MODES if count.fract() == 0.0 => count as usize,
                _ => return item.expected("a whole number from 1 to the limit of 100"),
            };
            check_columns(&request, parameters, &item.place)?;
        }
        output.picture = section
            .optional("picture", |item| picture(item, &request))?
            .unwrap_or(usual);
        output.animate = section.or_default("animate", |item| match item.flag()? {
            true if request.steady => {
                Err(item.place.error("a steady problem has no motion to film"))
            }
            animate => Ok(animate),
        })?;
        Ok((output, request))
    }
}
