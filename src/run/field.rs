//! The errors of a program that prints its solution: `output = "field"`.

use super::record::NO_STEP_TAKEN;
use super::{FieldError, Record};
use crate::study::FieldCheck;
use tracelab_base::parallel;
use tracelab_base::value::{Value, plain};
use tracelab_fields::{Domain, ErrorMap, Norm, Spot};
use tracelab_formula::{BATCH, Entry, Expr, Tape};
use tracelab_orders::noise::{Magnitude, Precision};
use tracelab_tables::PointTable;

/// How far the last printed time may be from `end_time`, relative to that: six digits are usual.
const SAME_TIME: f64 = 1e-5;

/// A component of an entry, with the program's values of it.
struct Component<'a> {
    name: &'a str,
    /// Its number in the entry.
    number: usize,
    exact: Expr,
    printed: &'a [f64],
}

struct Comparison<'a> {
    check: &'a FieldCheck,
    table: &'a PointTable,
    coordinates: Vec<&'a [f64]>,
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
    let is_time = |name: &str| name.eq_ignore_ascii_case("time") && equation.entry(name).is_none();
    column_name(table, "t", |name| matters && is_time(name))
}

/// The column called `usual`, or else one that `is_alike`.
fn column_name<'a>(
    table: &'a PointTable,
    usual: &str,
    is_alike: impl Fn(&str) -> bool,
) -> Option<&'a str> {
    let mut names = table.names.iter().map(String::as_str);
    let exact = names.clone().find(|&name| name == usual);
    exact.or_else(|| names.find(|name| is_alike(name)))
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// The weight of each point: the printed one, or else 1. About an axis it is multiplied by the
/// distance from that.
fn weights(table: &PointTable, check: &FieldCheck, at: &[&[f64]]) -> Result<Vec<f64>, String> {
    let printed = table.column("weight");
    let mut weights = printed.map_or_else(|| vec![1.0; table.height()], Vec::from);
    if let Some(axis) = check.rules.norms.axisymmetric {
        let radii = at.get(1 - axis as usize);
        let radii = radii.ok_or("the field has no distance from its axis")?;
        (0..weights.len()).for_each(|row| weights[row] *= radii[row].abs());
    }
    if weights.iter().any(|&one| one < 0.0) || weights.iter().sum::<f64>() == 0.0 {
        return Err("each `weight` must be zero or more, and one at least positive".into());
    }
    Ok(weights)
}

impl<'a> Comparison<'a> {
    fn new(table: &'a PointTable, check: &'a FieldCheck) -> Result<Self, String> {
        let names = check.equation.coordinates();
        let coordinates: Option<Vec<_>> = names.iter().map(|name| table.column(name)).collect();
        let Some(coordinates) = coordinates.filter(|_| table.height() > 0) else {
            return Err(format!(
                "there is no field: expected a header with {} and entries of [manufactured], \
                 then a row a point; `columns` in [solver] renames the program's own",
                names.join(", ")
            ));
        };
        let weights = weights(table, check, &coordinates)?;
        let time = time_column(table, check);
        if let Some((name, end)) = time.zip(check.time) {
            let last = largest(table.column(name).into_iter().flatten().copied());
            if (last - end).abs() > SAME_TIME * end.abs() {
                return Err(format!(
                    "the field ends at t = {last}, and `end_time` is {end}; if `{name}` is no \
                     time of the problem, rename it with `columns` in [solver]"
                ));
            }
        }
        let range = |coordinates: &&[f64]| {
            largest(coordinates.iter().copied()) + largest(coordinates.iter().map(|x| -x))
        };
        Ok(Self {
            extent: largest(coordinates.iter().map(range)),
            check,
            table,
            coordinates,
            weights,
            time,
        })
    }

    fn point(&self, row: usize) -> [f64; 3] {
        std::array::from_fn(|axis| {
            self.coordinates
                .get(axis)
                .map_or(0.0, |along_axis| along_axis[row])
        })
    }

    /// The coordinates and the time of a row.
    fn place(&self, row: usize) -> [f64; 4] {
        let [x, y, z] = self.point(row);
        let t = self.times().map(|times| times[row]).or(self.check.time);
        [x, y, z, t.unwrap_or(0.0)]
    }

    /// The weighted mean of the `value` in each row.
    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        let weighted = (0..self.weights.len()).map(|row| self.weights[row] * value(row));
        weighted.sum::<f64>() / self.weights.iter().sum::<f64>()
    }

    fn times(&self) -> Option<&'a [f64]> {
        self.table.column(self.time?)
    }

    /// The components of an entry that are printed. Beside `u.x`, a column `u_y` or `uy` is `u.y`.
    fn components(&self, entry: &Entry) -> Vec<Component<'a>> {
        let suffixes = entry.value.shape().suffixes();
        let usual = Vec::from_iter(
            suffixes
                .iter()
                .map(|suffix| format!("{}{suffix}", entry.name)),
        );
        let is_printed = usual.iter().any(|name| self.table.column(name).is_some());
        let is_spare = |name: &str| is_printed && self.check.equation.entry(name).is_none();
        let letters = |name: &str| {
            name.replace(|c: char| !c.is_alphanumeric(), "")
                .to_lowercase()
        };
        let component = |(number, (usual, &exact)): (usize, (&String, &Expr))| {
            let is_alike = |name: &str| is_spare(name) && letters(name) == letters(usual);
            let name = column_name(self.table, usual, is_alike)?;
            Some(Component {
                printed: self.table.column(name)?,
                name,
                number,
                exact,
            })
        };
        let components = usual.iter().zip(entry.value.entries());
        components.enumerate().filter_map(component).collect()
    }

    /// The limit of `tape` at `row`, where its formulas have no value.
    fn limit(&self, tape: &Tape, name: &str, row: usize) -> Result<Vec<f64>, String> {
        let [x, y, z, t] = self.place(row);
        let limit = tape.limit([x, y, z], t, self.extent);
        limit.ok_or_else(|| {
            let place = Vec::from_iter(
                self.coordinates
                    .iter()
                    .map(|along_axis| plain(along_axis[row])),
            )
            .join(", ");
            format!("the entry `{name}` has no finite value at ({place})")
        })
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
        let is_start = times.is_some_and(|times| times.iter().all(|&t| t == 0.0));
        if needs_time && is_start && self.check.time.is_none() {
            return Err(NO_STEP_TAKEN.into());
        }
        let tape = Tape::new(&mut graph, &exact);
        let count = components.len();
        let mut errors = vec![0.0; count * self.weights.len()];
        let batches = errors.chunks_mut(count * BATCH).enumerate();
        parallel::for_each(batches, |(batch, errors)| {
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
        });
        let points = errors.chunks_mut(count).enumerate();
        for (row, at_point) in points.filter(|(_, own)| !own.iter().all(|error| error.is_finite()))
        {
            for (k, exact) in self.limit(&tape, name, row)?.into_iter().enumerate() {
                at_point[k] = components[k].printed[row] - exact;
            }
        }
        if self.check.rules.norms.is_up_to_constant(name) {
            for k in 0..count {
                let mean = self.mean(|row| errors[row * count + k]);
                errors.chunks_mut(count).for_each(|own| own[k] -= mean);
            }
        }
        Ok(errors)
    }

    /// Where the largest of the error's `lengths` is. The boundary is that of the points' box.
    fn worst(&self, name: &str, lengths: &[f64]) -> Spot {
        let row = (0..lengths.len()).max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
        let row = row.unwrap_or(0);
        let is_at_an_end = |values: &&[f64]| {
            values.iter().any(|&at| at < values[row]) != values.iter().any(|&at| at > values[row])
        };
        Spot {
            name: name.into(),
            error: lengths[row],
            place: self.point(row),
            is_at_boundary: self.coordinates.iter().any(is_at_an_end),
        }
    }

    /// Adds the norms of the error of the entry `name`, and what a picture needs.
    fn measure(
        &self,
        name: &str,
        components: &[Component],
        record: &mut Record,
    ) -> Result<(), String> {
        let signed = self.errors(name, components)?;
        let length = |vector: &[f64]| vector.iter().copied().fold(0.0, f64::hypot);
        let errors: Vec<_> = signed.chunks(components.len()).map(length).collect();
        if self.check.keeps_errors {
            let at = |row: usize| {
                components
                    .iter()
                    .map(move |component| component.printed[row])
            };
            record.field_errors.push(FieldError {
                name: name.into(),
                errors: signed,
                values: (0..errors.len()).flat_map(at).collect(),
                places: (0..errors.len()).map(|row| self.place(row)).collect(),
                components: components
                    .iter()
                    .map(|component| component.number)
                    .collect(),
                worst: self.worst(name, &errors),
            });
        }
        let max = largest(errors.iter().copied());
        // This keeps the squares in range.
        let unit = max.max(f64::MIN_POSITIVE);
        let l2 = unit * self.mean(|row| (errors[row] / unit).powi(2)).sqrt();
        let printed = components
            .iter()
            .flat_map(|component| component.printed)
            .copied();
        let is_short_of_digits = Precision::explains(max, printed.clone());
        // Too few printed digits have their own advice, and their runs stay in the fit.
        let largest = Magnitude::of(largest(printed.map(f64::abs)));
        let magnitude = largest.filter(|largest| largest.outweighs(max));
        let squares: f64 = errors.iter().map(|error| (error / unit).powi(2)).sum();
        let norms = [
            ("max", max),
            ("l2", l2),
            ("l1", self.mean(|row| errors[row])),
            ("nodes", unit * (squares / errors.len() as f64).sqrt()),
        ];
        let is_measured =
            |norm: &str| Norm::named(norm).is_some_and(|norm| self.check.rules.norms.has(norm));
        for (norm, value) in norms.into_iter().filter(|(norm, _)| is_measured(norm)) {
            let norm = format!("{name}_{norm}");
            if is_short_of_digits {
                record.short_of_digits.push(norm.clone());
            }
            record
                .magnitudes
                .extend(magnitude.map(|magnitude| (norm.clone(), magnitude)));
            record.measures.push((norm, Value::Number(value)));
        }
        if !self.coordinates.is_empty() {
            record.printed_spots.push(self.worst(name, &errors));
            record
                .error_maps
                .extend(ErrorMap::new(name, &self.coordinates, &errors));
        }
        Ok(())
    }
}

/// `NAME_max` and `NAME_l2` for each entry that the program has printed, and its constant columns.
pub fn record(table: PointTable, check: &FieldCheck) -> Result<Record, String> {
    let comparison = Comparison::new(&table, check)?;
    let points = (0..table.height()).map(|row| comparison.point(row));
    let mut record = Record {
        domain: Some(Domain::of_points(points, None)),
        ..Record::default()
    };
    let mut warnings = Vec::new();
    let mut used = [check.equation.coordinates(), &["t", "weight"]].concat();
    used.extend(comparison.time);
    if let Some(times) = comparison.times().filter(|_| check.time.is_none()) {
        let latest_before = |end: f64| times.iter().copied().filter(|&t| t < end).reduce(f64::max);
        let latest = std::iter::successors(latest_before(f64::INFINITY), |&t| latest_before(t));
        record.last_times = latest.take(3).collect();
        record.last_times.reverse();
    }
    for entry @ Entry { name, value } in &check.equation.entries {
        let components = comparison.components(entry);
        if components.is_empty() {
            continue;
        }
        let names = Vec::from_iter(components.iter().map(|component| component.name));
        if components.len() < value.shape().size() {
            let names = names.join(", ");
            warnings.push(format!("the errors of `{name}` are only those of {names}"));
        }
        used.extend(names);
        comparison.measure(name, &components, &mut record)?;
    }
    if record.measures.is_empty() {
        return Err(format!(
            "no column of the field is named after a scalar of [manufactured], as `p` or `u.x` \
             would be: it has {}; `columns` in [solver] renames them",
            table.names.join(", ")
        ));
    }
    let mut shifted = check.rules.norms.up_to_constant.iter();
    let is_printed = |name: &str| {
        check
            .equation
            .entries
            .iter()
            .any(|entry| entry.name == name && !comparison.components(entry).is_empty())
    };
    if let Some(name) = shifted.find(|name| !is_printed(name)) {
        let why = "is to be taken up to a constant, and is no entry that is printed";
        return Err(format!("`{name}` {why}"));
    }
    let columns = table.names.iter().zip(&table.columns);
    for (name, values) in columns.filter(|(name, _)| !used.contains(&name.as_str())) {
        let constant = Value::Number(values[0]);
        if values.iter().all(|&value| value == values[0]) {
            record.measures.push((name.clone(), constant));
        } else {
            let why = "it is no entry of [manufactured]";
            warnings.push(format!("the column `{name}` is left out: {why}"));
        }
    }
    record.warning = (!warnings.is_empty()).then(|| warnings.join("\n"));
    record.left_out = Some(table.left_out);
    Ok(record)
}
