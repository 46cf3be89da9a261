//! The parameters whose defaults follow the size and the speed of the problem.

use super::parameters::Setting;
use super::settings::Values;
use tracelab_base::error::Result;
use tracelab_base::value::rounded;
use tracelab_tracefem::{Problem, Request, Scales, Survey};

pub const LENGTH_SCALE: &str = "length_scale";
pub const TIME_SCALE: &str = "time_scale";
/// The parameters that a flow brings for its scales.
pub const SCALES: [&str; 2] = [LENGTH_SCALE, TIME_SCALE];

/// The text that stands for the default of the parameter `name`, if that follows the scales.
pub fn default_text(name: &str, moves: bool) -> Option<&'static str> {
    Some(match (name, moves) {
        (LENGTH_SCALE | TIME_SCALE, _) => "by the problem",
        ("tau", _) => "L^2/(T*h^2)",
        ("rho_u", false) => "h/T",
        ("rho_u", true) => "L^2/(T*h)",
        ("rho_p", _) => "h*T/L^2",
        ("rho_s", false) => "h",
        ("rho_s", true) => "area/(4*pi*h)",
        _ => return None,
    })
}

/// What the scheme does with the parameter `name`, if it is one of its weights in this kind of study.
pub fn weight_in_scheme(name: &str, request: &Request) -> Option<&'static str> {
    match name {
        "rho_s" if !request.scalars.is_empty() => Some("the scalars' stabilisation"),
        "tau" => Some("the flow's penalty"),
        "rho_u" => Some("the stabilisation of the flow's velocity"),
        "rho_p" => Some("the stabilisation of the flow's pressure"),
        _ => None,
    }
}

/// The sizes that the defaults of one run follow.
#[derive(Clone, Copy, PartialEq)]
pub struct Sizes {
    pub flow: Scales,
    /// The radius of the sphere with the surface's area. Only scalars on a moving surface need it.
    radius: f64,
}

impl Sizes {
    /// The sizes with which a problem is first built, so that its own can be measured.
    pub const PROVISIONAL: Self = Self {
        flow: Scales::ONE,
        radius: 1.0,
    };

    /// The value of the parameter `name`, whose default is as [`default_text`] says.
    pub fn default_of(&self, name: &str, h: f64, moves: bool) -> f64 {
        let Scales { length, time } = self.flow;
        let diffusivity = length.powi(2) / time;
        match (name, moves) {
            (LENGTH_SCALE, _) => length,
            (TIME_SCALE, _) => time,
            ("tau", _) => diffusivity * h.powi(-2),
            ("rho_u", false) => h / time,
            ("rho_u", true) => diffusivity / h,
            ("rho_p", _) => h / diffusivity,
            ("rho_s", false) => h,
            ("rho_s", true) => self.radius.powi(2) / h,
            _ => unreachable!("`{name}` has no default that follows the scales"),
        }
    }

    /// The sizes of `problem`, whose parameters are `values`. `in_equations` names those of them that
    /// its equations use.
    pub fn of(problem: &Problem, values: &Values, in_equations: &[&str]) -> Result<Self> {
        let request = &problem.request;
        let has_flow = request.has_flow;
        let length = stated(values, LENGTH_SCALE, has_flow)?;
        let time = stated(values, TIME_SCALE, has_flow)?;
        let needs_radius = request.moving && !request.scalars.is_empty();
        let is_in_doubt = SCALES.iter().any(|name| in_equations.contains(name));
        let needs_scales = has_flow && (length.is_none() || time.is_none() || is_in_doubt);
        let survey = (needs_radius || needs_scales).then(|| Survey::new(problem));

        let mut sizes = Self::PROVISIONAL;
        if let Some(survey) = survey.flatten() {
            if needs_radius {
                // To six digits, so that a unit sphere has the radius 1.
                sizes.radius = rounded(survey.radius(), 6).parse().unwrap_or(1.0);
            }
            if needs_scales {
                sizes.flow = survey.scales(length.unwrap_or_else(|| survey.length_scale()));
                let natural = [survey.radius(), sizes.flow.time];
                check_meant_as_scales(values, in_equations, natural)?;
            }
        }
        sizes.flow.length = length.unwrap_or(sizes.flow.length);
        sizes.flow.time = time.unwrap_or(sizes.flow.time);
        Ok(sizes)
    }
}

/// The value that the file gives the scale `name`. With no flow, that name is the user's own.
fn stated(values: &Values, name: &str, has_flow: bool) -> Result<Option<f64>> {
    let is_stated = values
        .find(name)
        .is_some_and(|chosen| !matches!(chosen.written.setting, Setting::Scaled(_)));
    let value = || values.number(name, "positive", |value| value > 0.0);
    (is_stated && has_flow).then(value).transpose()
}

/// Refuses a scale that the equations use, and that is far from its `natural` value. It is most likely
/// a quantity of the model, such as the width of a front, which would spoil the scheme's weights.
fn check_meant_as_scales(values: &Values, in_equations: &[&str], natural: [f64; 2]) -> Result<()> {
    /// The factors by which a length and a time may be off. The natural time is rounded already.
    const MOST_OFF: [f64; 2] = [5.0, 11.0];
    for ((name, natural), most_off) in SCALES.into_iter().zip(natural).zip(MOST_OFF) {
        if let Some(value) = stated(values, name, in_equations.contains(&name))?
            && (value / natural).max(natural / value) > most_off
        {
            return Err(values.get(name).written.place.error(format!(
                "`{name}` sets the flow's penalty and stabilisation, and the equations use it too. \
                 It is {} here, and the problem's own scale is about {}; rename your parameter",
                rounded(value, 3),
                rounded(natural, 1)
            )));
        }
    }
    Ok(())
}
