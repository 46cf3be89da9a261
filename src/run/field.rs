//! The errors of a program that prints its solution: `output = "field"`.

use super::error_map::ErrorMap;
use super::{FieldError, Record};
use crate::experiment::FieldCheck;
use crate::formula::{BATCH, Entry, Expr, Tape};
use crate::input::{PointTable, Value, plain};
use crate::mesh::Spot;
use crate::noise::Precision;
use crate::parallel;

/// How far the last printed time may be from `end_time`, relative to that: six digits are usual.
const SAME_TIME: f64 = 1e-5;

/// A component of an entry, with the program's values of it.
struct Component<'a> {
    name: String,
    exact: Expr,
    printed: &'a [f64],
}

struct Comparison<'a> {
    check: &'a FieldCheck,
    table: &'a PointTable,
    coordinates: Vec<&'a [f64]>,
    /// Those that are printed, or else 1; about an axis, times the distance from it.
    weights: Vec<f64>,
    /// The largest range of a coordinate.
    extent: f64,
    /// The column of the time, if there is one.
    time: Option<&'a str>,
}

/// `t`; or else a column such as `time`, where the time matters.
fn time_column<'a>(table: &'a PointTable, check: &FieldCheck) -> Option<&'a str> {
    let equation = &check.equation;
    let mut all = equation
        .entries
        .iter()
        .flat_map(|entry| entry.value.entries());
    let matters = check.time.is_some() || all.any(|&e| equation.graph.dependence(e).time);
    let is_time = |name: &&str| {
        matters && name.eq_ignore_ascii_case("time") && equation.entry(name).is_none()
    };
    let mut names = table.names.iter().map(String::as_str);
    names
        .clone()
        .find(|&name| name == "t")
        .or_else(|| names.find(is_time))
}

impl<'a> Comparison<'a> {
    fn new(table: &'a PointTable, check: &'a FieldCheck) -> Result<Self, String> {
        let names = check.equation.coordinates();
        let coordinates: Option<Vec<_>> = names.iter().map(|name| table.column(name)).collect();
        let Some(coordinates) = coordinates.filter(|found| !found[0].is_empty()) else {
            return Err(format!(
                "there is no field: expected a header with {} and entries of [manufactured], \
                 then a row a point; `columns` in [solver] renames the program's own",
                names.join(", ")
            ));
        };
        let mut weights = table
            .column("weight")
            .map_or_else(|| vec![1.0; table.height()], Vec::from);
        if let Some(axis) = check.rules.norms.axisymmetric {
            let radii = coordinates
                .get(1 - axis as usize)
                .ok_or("the field has no distance from its axis")?;
            weights
                .iter_mut()
                .zip(*radii)
                .for_each(|(weight, radius)| *weight *= radius.abs());
        }
        if weights.iter().any(|&one| one < 0.0) || weights.iter().sum::<f64>() == 0.0 {
            return Err("each `weight` must be zero or more, and one at least positive".into());
        }
        let time = time_column(table, check);
        if let Some((times, end)) = time.and_then(|name| table.column(name)).zip(check.time) {
            let last = times.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            if (last - end).abs() > SAME_TIME * end.abs() {
                return Err(format!(
                    "the field ends at t = {last}, and `end_time` is {end}; if `{}` is no \
                      time of the problem, rename it with `columns` in [solver]",
                    time.unwrap_or_default()
                ));
            }
        }
        let range = |values: &&[f64]| {
            let least = values.iter().copied().fold(f64::INFINITY, f64::min);
            values
                .iter()
                .fold(0.0, |range: f64, value| range.max(value - least))
        };
        Ok(Self {
            extent: coordinates.iter().map(range).fold(0.0, f64::max),
            check,
            table,
            coordinates,
            weights,
            time,
        })
    }

    fn times(&self) -> Option<&'a [f64]> {
        self.table.column(self.time?)
    }

    /// Those that are printed. Beside `u.x`, a column `u_y` or `uy` is `u.y`.
    fn components(&self, entry: &Entry) -> Vec<Component<'a>> {
        let suffixes = entry.value.shape().suffixes();
        let usual: Vec<_> = suffixes
            .iter()
            .map(|suffix| format!("{}{suffix}", entry.name))
            .collect();
        let is_printed = usual.iter().any(|name| self.table.column(name).is_some());
        let letters = |name: &str| {
            name.to_lowercase()
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        let component = |(usual, &exact): (&String, &Expr)| {
            let is_alike = |name: &&String| {
                is_printed
                    && letters(name) == letters(usual)
                    && self.check.equation.entry(name).is_none()
            };
            let mut names = self.table.names.iter();
            let name = names
                .clone()
                .find(|&name| name == usual)
                .or_else(|| names.find(is_alike))?;
            Some(Component {
                printed: self.table.column(name)?,
                name: name.clone(),
                exact,
            })
        };
        usual
            .iter()
            .zip(entry.value.entries())
            .filter_map(component)
            .collect()
    }

    /// The limit of `tape` at `row`, where its formulas have no value.
    fn limit(&self, tape: &Tape, name: &str, row: usize) -> Result<Vec<f64>, String> {
        let mut point = [0.0; 3];
        for (coordinate, values) in point.iter_mut().zip(&self.coordinates) {
            *coordinate = values[row];
        }
        let t = self
            .times()
            .map_or(self.check.time.unwrap_or(0.0), |times| times[row]);
        let place: Vec<_> = point[..self.coordinates.len()]
            .iter()
            .copied()
            .map(plain)
            .collect();
        let undefined = || {
            format!(
                "the entry `{name}` has no finite value at ({})",
                place.join(", ")
            )
        };
        tape.limit(point, t, self.extent).ok_or_else(undefined)
    }

    /// The error of each point's components in turn.
    fn errors(&self, name: &str, components: &[Component]) -> Result<Vec<f64>, String> {
        let mut graph = self.check.equation.graph.clone();
        let exact: Vec<_> = components.iter().map(|component| component.exact).collect();
        let times = self.times();
        let needs_time = exact.iter().any(|&e| graph.dependence(e).time);
        if needs_time && times.is_none() && self.check.time.is_none() {
            return Err(format!(
                "`{name}` depends on t, and the field does not say its time; \
                 print a column `t`, or give `end_time` in [solver]"
            ));
        }
        let tape = Tape::new(&mut graph, &exact);
        // Each point's components in turn.
        let count = components.len();
        let mut errors = vec![0.0; count * self.weights.len()];
        parallel::for_each(
            errors.chunks_mut(count * BATCH).enumerate(),
            |(batch, errors)| {
                let mut evaluator = tape.evaluator_at(self.check.time.unwrap_or(0.0));
                let rows = batch * BATCH..batch * BATCH + errors.len() / count;
                for (axis, values) in self.coordinates.iter().enumerate() {
                    evaluator.input(axis)[..rows.len()].copy_from_slice(&values[rows.clone()]);
                }
                if let Some(times) = times {
                    evaluator.time()[..rows.len()].copy_from_slice(&times[rows.clone()]);
                }
                evaluator.run();
                for (k, exact) in evaluator.outputs().enumerate() {
                    for (lane, row) in rows.clone().enumerate() {
                        errors[lane * count + k] = components[k].printed[row] - exact[lane];
                    }
                }
            },
        );
        for (row, own) in errors
            .chunks_mut(count)
            .enumerate()
            .filter(|(_, own)| !own.iter().all(|error| error.is_finite()))
        {
            for (k, exact) in self.limit(&tape, name, row)?.into_iter().enumerate() {
                own[k] = components[k].printed[row] - exact;
            }
        }
        let mean = |k: usize| {
            let weighted = errors
                .chunks(count)
                .zip(&self.weights)
                .map(|(own, weight)| weight * own[k]);
            weighted.sum::<f64>() / self.weights.iter().sum::<f64>()
        };
        let is_up_to_constant = self.check.rules.norms.is_up_to_constant(name);
        let shift: Vec<_> = (0..count)
            .map(|k| if is_up_to_constant { mean(k) } else { 0.0 })
            .collect();
        errors
            .iter_mut()
            .zip(shift.iter().cycle())
            .for_each(|(error, shift)| *error -= shift);
        Ok(errors)
    }

    /// Where the largest of the error's `lengths` is. The boundary is that of the points' box.
    fn worst(&self, name: &str, lengths: &[f64]) -> Spot {
        let row = (0..lengths.len())
            .max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]))
            .unwrap_or(0);
        let mut place = [0.0; 3];
        place
            .iter_mut()
            .zip(&self.coordinates)
            .for_each(|(at, values)| *at = values[row]);
        let is_at_an_end = |values: &&[f64]| {
            values.iter().any(|&at| at < values[row]) != values.iter().any(|&at| at > values[row])
        };
        Spot {
            name: name.into(),
            error: lengths[row],
            place,
            is_at_boundary: self.coordinates.iter().any(is_at_an_end),
        }
    }

    /// The root of the weighted mean square, given the `largest`, which keeps the squares in range.
    fn root_mean_square(&self, errors: &[f64], largest: f64) -> f64 {
        let unit = largest.max(f64::MIN_POSITIVE);
        let weight = |row: usize| self.weights[row];
        let rows = 0..errors.len();
        let sum: f64 = rows
            .clone()
            .map(|row| weight(row) * (errors[row] / unit).powi(2))
            .sum();
        unit * (sum / rows.map(weight).sum::<f64>()).sqrt()
    }
}

/// `NAME_max` and `NAME_l2` for each entry that the program has printed, and its constant columns.
pub fn record(table: PointTable, check: &FieldCheck) -> Result<Record, String> {
    let comparison = Comparison::new(&table, check)?;
    let mut record = Record::default();
    let mut warnings = Vec::new();
    let known = check.equation.coordinates().iter().chain(&["t", "weight"]);
    let mut used: Vec<_> = known.map(|name| name.to_string()).collect();
    if let Some(times) = comparison.times().filter(|_| check.time.is_none()) {
        let latest_before = |end: f64| times.iter().copied().filter(|&t| t < end).reduce(f64::max);
        let latest = std::iter::successors(latest_before(f64::INFINITY), |&t| latest_before(t));
        record.last_times = latest.take(3).collect();
        record.last_times.reverse();
    }
    used.extend(comparison.time.map(String::from));
    for entry @ Entry { name, value } in &check.equation.entries {
        let components = comparison.components(entry);
        if components.is_empty() {
            continue;
        }
        let names: Vec<_> = components
            .iter()
            .map(|component| component.name.clone())
            .collect();
        if components.len() < value.shape().size() {
            warnings.push(format!(
                "the errors of `{name}` are only those of {}",
                names.join(", ")
            ));
        }
        used.extend(names);
        let signed = comparison.errors(name, &components)?;
        let length = |own: &[f64]| own.iter().copied().fold(0.0, f64::hypot);
        let errors: Vec<_> = signed.chunks(components.len()).map(length).collect();
        if check.keeps_errors {
            let at = |row: usize| components.iter().map(move |own| own.printed[row]);
            record.field_errors.push(FieldError {
                name: name.clone(),
                errors: signed,
                values: (0..errors.len()).flat_map(at).collect(),
                worst: comparison.worst(name, &errors).to_string(),
            });
        }
        let largest = errors.iter().copied().fold(0.0, f64::max);
        let mean = comparison.root_mean_square(&errors, largest);
        if Precision::explains(
            largest,
            components.iter().flat_map(|own| own.printed).copied(),
        ) {
            record
                .short_of_digits
                .extend(["max", "l2"].map(|norm| format!("{name}_{norm}")));
        }
        record
            .measures
            .push((format!("{name}_max"), Value::Number(largest)));
        record
            .measures
            .push((format!("{name}_l2"), Value::Number(mean)));
        record
            .error_maps
            .extend(ErrorMap::new(name, &comparison.coordinates, &errors));
    }
    if record.measures.is_empty() {
        return Err(format!(
            "no column of the field is named after a scalar of [manufactured], as `p` or `u.x` \
             would be: it has {}; `columns` in [solver] renames them",
            table.names.join(", ")
        ));
    }
    let is_judged = |name: &&String| record.measure(&format!("{name}_l2")).is_some();
    if let Some(name) = check
        .rules
        .norms
        .up_to_constant
        .iter()
        .find(|name| !is_judged(name))
    {
        return Err(format!(
            "`{name}` is to be taken up to a constant, and is no entry that is printed"
        ));
    }
    for (name, values) in table.names.iter().zip(&table.columns) {
        if used.contains(name) {
            continue;
        }
        if values.iter().all(|&value| value == values[0]) {
            record
                .measures
                .push((name.clone(), Value::Number(values[0])));
        } else {
            warnings.push(format!(
                "the column `{name}` is left out: it is no entry of [manufactured]"
            ));
        }
    }
    record.warning = (!warnings.is_empty()).then(|| warnings.join("\n"));
    record.left_out = Some(table.left_out);
    Ok(record)
}
