//! What measures the resolution of a run.

use crate::run::{Results, Table};
use crate::study::Analysis;
use tracelab_base::role::Role;
use tracelab_formula::find_name;
use tracelab_tables::classify::refinement;
use tracelab_tables::{Column, Resolution, counts_steps, familiarity, is_time_step};

#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    /// The parameter that refines.
    pub along: String,
    /// The column that is read as `resolution`.
    pub column: String,
    pub resolution: Resolution,
    /// Errors up to this are noise, and are left out of a fit.
    pub floor: Option<f64>,
    /// What speaks against `resolution`, if it is a guess, and what else the column may then be.
    pub doubt: Option<String>,
    pub rivals: Vec<Resolution>,
    /// Whether values are extrapolated by least squares, and not from the finest three.
    pub is_least_squares: bool,
    /// The parameter that tells the repeats of a random run apart.
    pub seed: Option<String>,
    /// A second resolution, which is fitted with this one.
    pub partner: Option<Box<Axis>>,
    /// The order that the scheme has in theory, for the error bars of values.
    pub declared_order: Option<f64>,
    /// A second resolution that is swept, and is not fitted with this one. Its error joins that of values.
    pub other: Option<OtherResolution>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct OtherResolution {
    pub axis: Box<Axis>,
    /// The parameters in which the runs along it agree.
    pub fixed: Vec<String>,
}

/// The swept parameter that most likely refines: one that varies, `level` before all, and then
/// the most familiar name.
fn refining_parameter<'a>(results: &'a Results, analysis: &Analysis) -> Option<&'a str> {
    let table = &results.runs;
    let rows = results.all_rows();
    let swept = results.swept.iter().map(String::as_str);
    let mut numeric =
        swept.filter(|&name| table.is_numeric(name) && analysis.seed.as_deref() != Some(name));
    let familiar = numeric.clone().filter(|name| familiarity(name).is_some());
    let is_fixed = |name: &str| !table.varies(name, &rows);
    let rank = |&name: &_| (is_fixed(name), name != "level", familiarity(name), name);
    let likeliest = familiar.min_by_key(rank);
    // The built-in solver is refined only by its own parameters; a program, by any.
    match results.built_in {
        true => likeliest.filter(|name| ["level", "dt"].contains(name)),
        false => likeliest.or_else(|| numeric.next()),
    }
}

/// The series of runs along the parameter `along`.
fn lines(results: &Results, along: &str) -> Vec<Vec<usize>> {
    let rows = results.all_rows();
    results.groups(&rows, &results.varying(&rows, &[along]))
}

/// Whether the runs have a `size` that changes with the parameter `along`.
fn follows(results: &Results, size: &str, along: &str) -> bool {
    let varies = |line: &Vec<usize>| results.runs.varies(size, line);
    results.runs.is_numeric(size) && lines(results, along).iter().any(varies)
}

/// `x` and the errors, in the first series of runs along the parameter `along`.
fn first_series(results: &Results, along: &str, x: &str) -> Vec<Column> {
    let rows = &lines(results, along)[0];
    let column = |name: &str| {
        Column::of_numbers(name, rows.iter().map(|&row| results.runs.number(name, row)))
    };
    let errors = results
        .measured()
        .filter(|heading| heading.role == Role::Error);
    let errors = errors
        .map(|heading| heading.name.as_str())
        .filter(|&name| name != x);
    [x].into_iter().chain(errors).map(column).collect()
}

impl Axis {
    /// Along a column of a table.
    pub fn new(column: &str, resolution: Resolution) -> Self {
        Self {
            along: column.into(),
            column: column.into(),
            resolution,
            floor: None,
            doubt: None,
            rivals: Vec::new(),
            is_least_squares: false,
            seed: None,
            partner: None,
            declared_order: None,
            other: None,
        }
    }

    /// The parameters in which the runs of one fit differ.
    pub fn pooled(&self) -> Vec<&str> {
        let partner = self.partner.iter().map(|partner| &partner.along);
        let resolutions = [&self.along].into_iter().chain(partner);
        resolutions.chain(&self.seed).map(String::as_str).collect()
    }

    /// This axis, and then the same pair as its partner sees it.
    pub fn with_its_partner(&self) -> Vec<Self> {
        let mut alone = self.clone();
        let turned = alone.partner.take().map(|partner| Self {
            partner: Some(Box::new(alone)),
            ..*partner
        });
        [self.clone()].into_iter().chain(turned).collect()
    }

    /// Whether a column of this name is the resolution in time, where this is that in space, or
    /// the other way round.
    pub fn is_complemented_by(&self, name: &str) -> bool {
        let is_of_time = |name: &str| is_time_step(name) || counts_steps(name);
        self.partner.is_none()
            && Resolution::named(name).is_some()
            && is_of_time(name) != is_of_time(&self.along)
    }

    /// What the orders along it are, in words.
    pub fn meaning(&self) -> String {
        match (self.resolution, &self.partner) {
            (Resolution::Exponent, _) => format!("the σ of {self}"),
            (_, Some(partner)) => format!("powers of {self} and of {partner}, in one fit"),
            _ => format!("powers of {self}"),
        }
    }

    pub fn size(&self, table: &Table, row: usize) -> Option<f64> {
        self.resolution.size(table.number(&self.column, row)?)
    }

    /// The axis of a study, along `along` if a claim names one.
    pub fn of_study(results: &Results, analysis: &Analysis, along: Option<&str>) -> Option<Self> {
        let mut axis = Self::alone(results, analysis, along)?;
        let pair = [&analysis.along, &analysis.second_along].map(Option::as_deref);
        if let Some(k) = pair.iter().position(|&column| column == Some(&axis.along))
            && let Some(other) = pair[1 - k]
        {
            axis.partner = Self::alone(results, analysis, Some(other)).map(Box::new);
        }
        let all = results.all_rows();
        let varying = results.varying(&all, &[]);
        if let Some(name) = varying.iter().find(|name| axis.is_complemented_by(name)) {
            let pooled = Vec::from_iter(axis.seed.iter().map(String::as_str).chain([*name]));
            let fixed = results
                .varying(&all, &pooled)
                .into_iter()
                .map(String::from)
                .collect();
            let other = Self::alone(results, analysis, Some(name)).map(Box::new);
            axis.other = other.map(|axis| OtherResolution { axis, fixed });
        }
        Some(axis)
    }

    fn alone(results: &Results, analysis: &Analysis, along: Option<&str>) -> Option<Self> {
        let table = &results.runs;
        let declared = analysis.along.as_deref().or(analysis.difference.as_deref());
        let parameter = declared.or_else(|| refining_parameter(results, analysis));
        let along = along.or(parameter)?;
        // What `[rates]` says of x is for the study's own refinement, not for a claim's.
        let is_own = Some(along) == parameter;

        let is_size = Resolution::named(along) == Some(Resolution::Size);
        let is_layer = results.finest_solution().is_some() && table.has("dx");
        let measured = if is_layer { "dx" } else { "h" };
        let column = match (&analysis.x, analysis.resolution) {
            (Some(x), _) if is_own => find_name(x, table.names()).unwrap_or(x),
            (_, None) if !is_size && follows(results, measured, along) => measured,
            _ => along,
        };
        let found = refinement(first_series(results, along, column));
        let mut axis = Self {
            along: along.into(),
            floor: analysis.floor,
            is_least_squares: analysis.is_least_squares,
            seed: analysis.seed.clone(),
            declared_order: analysis.order.filter(|_| is_own),
            ..Self::new(column, found.resolution)
        };
        match analysis.resolution.filter(|_| is_own) {
            Some(declared) => axis.resolution = declared,
            None if results.built_in => {}
            None => (axis.doubt, axis.rivals) = (found.doubt, found.rivals),
        }
        Some(axis)
    }
}

impl std::fmt::Display for Axis {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.resolution.describe(&self.column))
    }
}
