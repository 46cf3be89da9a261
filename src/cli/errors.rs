//! `reproduce errors`: the true errors of the fields in a solver's own files, and their orders.

use super::rates::Rated;
use crate::report::{self, Format, Orders};
use crate::run::Table;
use crate::study::{Definitions, Expression};
use crate::verify::other_reading::{meaning, reading_that_passes};
use crate::verify::{Axis, Rate, Rates};
use std::path::{Path, PathBuf};
use tracelab_base::error::{Error, Result};
use tracelab_base::memory::available_memory;
use tracelab_base::source::Source;
use tracelab_base::value::{Value, rounded};
use tracelab_fields::{
    Domain, Field, Mesh, Norm, Norms, OtherReading, Request, Size, Spellings, Wanted,
};
use tracelab_formula::{Entry, Equation};
use tracelab_orders::noise::{DISTINCT, Magnitude};
use tracelab_tables::Resolution;

/// The flags of `reproduce errors`.
pub struct FieldOptions {
    /// Each is `NAME = FORMULA`.
    pub exact: Vec<String>,
    pub arrays: Vec<String>,
    pub norms: Norms,
    pub time: Option<f64>,
    pub min_order: Vec<OrderBound>,
}

/// The least order of one norm, or of every measure that has no bound of its own.
#[derive(Clone, Copy)]
pub struct OrderBound {
    pub norm: Option<Norm>,
    pub least: f64,
}

/// One file, with what has been measured of it.
struct Row {
    file: String,
    size: Size,
    domain: Domain,
    /// Whether it holds only the start of a problem in time.
    is_start: bool,
    measures: Vec<(String, f64)>,
    magnitudes: Vec<(String, Magnitude)>,
    other_readings: Vec<OtherReading>,
    /// The file's mesh, held only if it is to be compared with others.
    mesh: Option<Mesh>,
}

fn equation(exact: &[String]) -> Result<Equation> {
    let names = Definitions::default();
    let mut scope = names.equation_scope(3);
    let mut entries: Vec<Entry> = Vec::new();
    for written in exact {
        let place = Source::new("--exact", written).place(0..written.len());
        let parts = written
            .split_once('=')
            .filter(|(name, _)| !name.trim().is_empty());
        let (name, formula) = parts
            .ok_or_else(|| place.error("expected an array and its formula, as in 'u = sin(x)'"))?;
        let name = name.trim();
        if entries.iter().any(|entry| entry.name == name) {
            return Err(place.error(format!("`{name}` has been given a formula already")));
        }
        let value = names.tensor(&mut scope, &Expression::parse(formula, place)?)?;
        entries.push(Entry {
            name: name.into(),
            value,
        });
    }
    Ok(Equation {
        graph: scope.graph,
        dim: 3,
        entries,
    })
}

fn row(path: &Path, request: &Request, notes: &mut Vec<String>) -> Result<Row> {
    let file = path.display().to_string();
    let names = [request.checked, request.others].concat();
    let wanted = Wanted {
        names: Some(&names),
        time: request.time,
        norms: Some(request.norms),
        memory: available_memory(),
        ..Wanted::ALL
    };
    let mut mesh = tracelab_fields::read(path, &wanted)
        .map_err(|why| Error::input(format!("cannot read {file}: {why}")))?;
    if names.is_empty() {
        let why = "name an array with --exact 'NAME = FORMULA', or with --array NAME";
        return Err(Error::input(format!(
            "{why}; {file} has `{}`",
            mesh.names().join("`, `")
        )));
    }
    let found = request
        .examine(&mut mesh)
        .map_err(|why| Error::input(format!("in {file}, {why}")))?;
    notes.extend(found.notes);
    notes.extend(found.other_time.map(|file_time| {
        format!(
            "{file} says that it is of t = {}; --time counts",
            rounded(file_time, 8)
        )
    }));
    if !found.left_out.is_empty() {
        notes.push(format!(
            "left out: the arrays `{}`",
            found.left_out.join("`, `")
        ));
    }
    Ok(Row {
        domain: found.domain,
        is_start: found.is_start,
        magnitudes: found.magnitudes,
        other_readings: found.other_readings,
        size: found.size,
        measures: found.measures,
        mesh: Some(mesh).filter(|_| !request.others.is_empty()),
        file,
    })
}

fn add_differences(rows: &mut [Row], options: &FieldOptions) -> Result<()> {
    for k in 1..rows.len() {
        let [coarse, fine] = rows.get_disjoint_mut([k - 1, k]).expect("both are rows");
        for name in &options.arrays {
            let fields = [&coarse.mesh, &fine.mesh]
                .map(|mesh| Field::named(mesh.as_ref().expect("it is held"), name));
            let [field, finer] = fields;
            let difference = field.and_then(|other_field| {
                tracelab_fields::difference(other_field, finer?, &options.norms)
            });
            let refusal = |why| {
                Error::input(format!(
                    "cannot compare {} with {}: {why}",
                    coarse.file, fine.file
                ))
            };
            let difference = difference.map_err(refusal)?;
            coarse
                .measures
                .push((format!("{name}_difference"), difference));
        }
    }
    Ok(())
}

/// Whether the times of two files differ by so much that their errors cannot be fitted together.
/// Runs often end up to a step apart. That does no harm if each is held to a formula at its own time,
/// and the solution changes little in between.
fn are_of_other_times(coarse: &Row, fine: &Row) -> bool {
    /// The share by which the last steps of two runs may end apart, and their solutions differ in size.
    const ABOUT_A_STEP: f64 = 0.05;
    const ABOUT_THE_SAME: f64 = 0.2;
    let differ = |[a, b]: [f64; 2], share: f64| (a - b).abs() > share * a.abs().max(b.abs());
    let Some(times) = coarse.domain.times_apart(&fine.domain) else {
        return false;
    };
    let mut magnitudes = coarse.magnitudes.iter().zip(&fine.magnitudes);
    let has_changed = magnitudes.any(|((name, one), (_, other))| {
        name.ends_with("_max") && differ([one.size, other.size], ABOUT_THE_SAME)
    });
    let are_subtracted = coarse.mesh.is_some();
    are_subtracted || has_changed || differ(times, ABOUT_A_STEP)
}

/// Why the rows are no ladder of meshes, if they are none.
fn objection(rows: &[Row]) -> Option<String> {
    if let Some(Row { file, .. }) = rows
        .iter()
        .find(|row| row.is_start)
        .filter(|_| rows.len() > 1)
    {
        return Some(format!(
            "{file} is of t = 0, and a start says nothing of the equation; --time 0 judges it all the same"
        ));
    }
    rows.windows(2).find_map(|pair| {
        let [coarse, fine] = [&pair[0], &pair[1]];
        let why = if coarse.size.h - fine.size.h <= DISTINCT * coarse.size.h {
            "have the same h".into()
        } else if are_of_other_times(coarse, fine) {
            "are of different times; --time names one".into()
        } else if let Some(how) = coarse.domain.difference_from(&fine.domain) {
            format!("are of different domains: {how}")
        } else {
            let how = coarse.domain.uneven_refinement_to(&fine.domain)?;
            format!("are not refined alike in each direction: {how}")
        };
        Some(format!("{} and {} {why}", coarse.file, fine.file))
    })
}

fn table(rows: &[Row], quantities: &[&str]) -> Table {
    let numbers = |of_row: &dyn Fn(&Row) -> Option<f64>| {
        Vec::from_iter(rows.iter().map(|row| of_row(row).map(Value::Number)))
    };
    let mut columns = vec![
        (
            "file",
            rows.iter()
                .map(|row| Some(Value::Text(row.file.clone())))
                .collect(),
        ),
        ("cells", numbers(&|row| Some(row.size.cells as f64))),
        ("h", numbers(&|row| Some(row.size.h))),
    ];
    if rows.iter().all(|row| row.size.dx.is_some()) {
        columns.push(("dx", numbers(&|row| row.size.dx)));
    }
    for &name in quantities {
        let measure = |row: &Row| {
            row.measures
                .iter()
                .find(|(column, _)| column == name)
                .map(|&(_, value)| value)
        };
        columns.push((name, numbers(&measure)));
    }
    Table::new(columns).with_magnitudes(rows.iter().map(|row| row.magnitudes.clone()).collect())
}

/// A line for each order that falls short of its bound, and for each bound that holds nothing.
fn hold_to_bounds(
    rates: &Rates,
    rows: &[Row],
    bounds: &[OrderBound],
    notes: &mut Vec<String>,
) -> Vec<String> {
    let readings = Vec::from_iter(rows.iter().map(|row| row.other_readings.clone()));
    let mut shortfalls = Vec::new();
    for rate in &rates.rates {
        let bound_for = |norm: Option<Norm>| bounds.iter().rfind(|bound| bound.norm == norm);
        let Some(&OrderBound { least, .. }) =
            bound_for(Norm::of_measure(&rate.quantity)).or(bound_for(None))
        else {
            continue;
        };
        notes.extend(rate.unsettled_line(least));
        let advice = reading_that_passes(rate, &readings, least).map(|reading| {
            format!(
                "; it would pass with --{} {}, which is right if {}",
                reading.key,
                reading.value,
                meaning(reading)
            )
        });
        shortfalls.extend(
            rate.shortfall_line(least)
                .map(|line| line + &advice.unwrap_or_default()),
        );
    }
    for (name, norm) in Norm::NAMED {
        let is_measured = rates
            .rates
            .iter()
            .any(|rate| Norm::of_measure(&rate.quantity) == Some(norm));
        if !is_measured && bounds.iter().any(|bound| bound.norm == Some(norm)) {
            shortfalls.push(format!("not judged: no array has the norm {name}"));
        }
    }
    shortfalls
}

/// The errors of each file, and their orders.
pub fn errors(files: &[PathBuf], options: &FieldOptions, format: Format) -> Result<Rated> {
    if options
        .time
        .iter()
        .chain(options.min_order.iter().map(|bound| &bound.least))
        .any(|number| !number.is_finite())
    {
        return Err(Error::input(
            "--time and --min-order must be finite numbers",
        ));
    }
    if !options.arrays.is_empty() && files.len() < 2 {
        return Err(Error::input(
            "--array compares meshes, so it needs two files or more",
        ));
    }
    let mut norms = options.norms.clone();
    norms.check().map_err(Error::input)?;
    options
        .min_order
        .iter()
        .filter_map(|bound| bound.norm)
        .for_each(|norm| norms.turn_on(norm));
    let equation = equation(&options.exact)?;
    let checked: Vec<_> = equation
        .entries
        .iter()
        .map(|entry| entry.name.clone())
        .collect();
    let request = Request {
        equation: &equation,
        checked: &checked,
        others: &options.arrays,
        norms: &norms,
        time: options.time,
        spellings: Spellings {
            data: "--data",
            time: "--time",
        },
        keeps_maps: false,
    };
    let mut notes = Vec::new();
    let mut rows = files
        .iter()
        .map(|path| row(path, &request, &mut notes))
        .collect::<Result<Vec<_>>>()?;
    rows.sort_by(|a, b| b.size.h.total_cmp(&a.size.h));
    add_differences(&mut rows, options)?;

    if rows.iter().all(|row| row.measures.is_empty()) {
        return Err(Error::input(
            "none of the norms in --norms can be taken of these arrays; h1 needs point data on a mesh",
        ));
    }
    let mut quantities = Vec::new();
    for (name, _) in rows.iter().flat_map(|row| &row.measures) {
        if !quantities.contains(&name.as_str()) {
            quantities.push(name.as_str());
        }
    }
    let table = table(&rows, &quantities);
    let objection = objection(&rows);
    let axis = Axis::new(if table.has("dx") { "dx" } else { "h" }, Resolution::Size);
    let is_ladder = rows.len() > 1 && objection.is_none();
    let rates = Rates::along(axis, &table, if is_ladder { &quantities } else { &[] });
    let mut shortfalls = Vec::new();
    if !options.min_order.is_empty() {
        if is_ladder {
            shortfalls = hold_to_bounds(&rates, &rows, &options.min_order, &mut notes);
        }
        let why = objection
            .as_deref()
            .unwrap_or("an order needs two files or more");
        shortfalls.extend((!is_ladder).then(|| format!("not judged: {why}")));
    }
    let remarks = rates.rates.iter().filter_map(Rate::single_precision);
    notes.extend(remarks.map(String::from));
    notes.extend(objection.map(|why| format!("no order is fitted: {why}")));
    let mut said = Vec::new();
    for note in notes.iter().map(|note| format!("note: {note}")) {
        if !said.contains(&note) {
            said.push(note);
        }
    }
    Ok(Rated {
        text: report::format_measures(
            Orders {
                table: &table,
                rates: &rates,
            },
            format,
        ),
        notes: said,
        shortfalls,
    })
}
