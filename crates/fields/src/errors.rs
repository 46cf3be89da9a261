//! The norms of an array less a formula.

use super::catalogue::POLYHEDRON;
use super::data::show;
use super::integrate::Integrand;
use super::jumps::Jumps;
use super::point::distance;
use super::quadrature::Probe;
use super::survey::{Sampling, Survey, Total};
use super::{Array, Data, Location, Mesh, Norm, Norms, Point};
use tracelab_base::parallel;
use tracelab_formula::{BATCH, Evaluator, Expr, Graph, Lanes, Shape, Tape, Tensor};

/// Squares to this share give norms to better than four digits.
const TOLERANCE: f64 = 1e-4;
/// Past this share of a square, the third digit of its norm is in doubt.
const DOUBTFUL: f64 = 2e-3;

pub struct Errors {
    pub l1: f64,
    pub l2: f64,
    /// The root mean square of the error at the nodes, or in the cells.
    pub nodes: f64,
    /// The error in the H¹ seminorm. Only point data have one.
    pub h1_semi: Option<f64>,
    pub max: f64,
    pub worst_place: Point,
    pub is_at_boundary: bool,
    /// Whether the finest rule still moved a norm's third digit, as a singular formula makes it.
    pub is_unsettled: bool,
    /// If they are asked for: the error's mean in each cell, and for point data its value at each.
    pub in_cells: Vec<f64>,
    pub at_points: Vec<f64>,
}

impl Norms {
    pub(super) fn integrand<'a>(
        &self,
        mesh: &'a Mesh,
        array: &'a Array,
    ) -> Result<Integrand<'a>, String> {
        if array.location == Location::Points
            && mesh.counted().any(|cell| mesh.kind(cell) == POLYHEDRON)
        {
            return Err(format!(
                "`{}` is point data on polyhedra, which have no interpolant; use the cell data",
                array.name
            ));
        }
        if self.axisymmetric.is_some() && mesh.dimension == 3 {
            return Err(
                "its cells have a volume already, so it cannot be turned about an axis".into(),
            );
        }
        let axis = self.axisymmetric.map(|axis| axis as usize);
        Ok(Integrand {
            mesh,
            array,
            shift: &[],
            has_slopes: false,
            axis,
            jumps: None,
        })
    }
}

impl Probe for Evaluator<'_> {
    fn run(&mut self, at: &[Lanes; 3], _count: usize) {
        for (axis, lanes) in at.iter().enumerate() {
            *self.input(axis) = *lanes;
        }
        Evaluator::run(self);
    }

    fn output(&self, k: usize) -> &Lanes {
        Evaluator::output(self, k)
    }
}

/// An expression for each of the array's components. Writers pad vectors and matrices with zeros.
fn components(graph: &mut Graph, exact: &Tensor, array: &Array) -> Result<Vec<Expr>, String> {
    let zero = graph.number(0.0);
    let given = exact.entries();
    let or_zero = |entry: Option<&Expr>| entry.copied().unwrap_or(zero);
    match (exact.shape(), array.components) {
        (_, count) if count == given.len() => Ok(given.to_vec()),
        (Shape::Vector(_), count @ (2 | 3))
            if given.iter().skip(count).all(|&entry| entry == zero) =>
        {
            Ok((0..count).map(|k| or_zero(given.get(k))).collect())
        }
        (
            Shape::Matrix {
                rows: 2,
                columns: 2,
            },
            9,
        ) => {
            // DOLFINx writes a b c d first, and VTK has a b 0, c d 0. With b and c zero, only d can tell which.
            let is_zero = |k: usize| {
                array
                    .values
                    .iter()
                    .skip(k)
                    .step_by(9)
                    .all(|&value| value == 0.0)
            };
            let is_packed = (4..9).all(is_zero) && (!is_zero(2) || given[3] != zero);
            let entry = |k: usize| {
                if is_packed {
                    given.get(k)
                } else {
                    given.get(k / 3 * 2 + k % 3).filter(|_| k % 3 < 2)
                }
            };
            Ok((0..9).map(|k| or_zero(entry(k))).collect())
        }
        (shape, count) => Err(format!(
            "`{}` has {count} components, and its formula is {shape}; give a list of {count}",
            array.name
        )),
    }
}

/// The errors at the points.
struct Nodal {
    /// The largest square of the error, which is at the point `worst`.
    peak: f64,
    root_mean_square: f64,
    worst: u32,
    all: Vec<f64>,
}

fn nodal(mesh: &Mesh, array: &Array, tape: &Tape, t: f64, shift: &[f64]) -> Result<Nodal, String> {
    const TASK: usize = 64 * BATCH;
    let used = mesh.used(Location::Points);
    let [low, high] = super::bounds(used.iter().map(|&point| mesh.point(point)));
    let of_task = |points: &[u32]| -> Result<Vec<f64>, String> {
        let mut evaluator = tape.evaluator_at(t);
        let mut errors = Vec::new();
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().map(|&point| mesh.point(point)));
            for (lane, &point) in batch.iter().enumerate() {
                for (k, value) in array.at(point as usize).iter().enumerate() {
                    let place = mesh.point(point);
                    let exact = Some(evaluator.output(k)[lane]).filter(|exact| exact.is_finite());
                    let exact =
                        exact.or_else(|| Some(tape.limit(place, t, distance(low, high))?[k]));
                    let undefined = || {
                        format!(
                            "the formula of `{}` has no finite value at {}",
                            array.name,
                            show(place)
                        )
                    };
                    errors.push(value - exact.ok_or_else(undefined)? - shift[k]);
                }
            }
        }
        Ok(errors)
    };
    let mut found = Nodal {
        peak: 0.0,
        root_mean_square: 0.0,
        worst: used[0],
        all: vec![0.0; array.values.len()],
    };
    for (points, errors) in used
        .chunks(TASK)
        .zip(parallel::map(used.chunks(TASK), of_task))
    {
        for (&point, error) in points.iter().zip(errors?.chunks(array.components)) {
            found.all[point as usize * array.components..][..array.components]
                .copy_from_slice(error);
            let square = error.iter().map(|part| part * part).sum();
            if square > found.peak {
                found.peak = square;
                found.worst = point;
            }
        }
    }
    found.root_mean_square =
        (found.all.iter().map(|error| error * error).sum::<f64>() / used.len() as f64).sqrt();
    Ok(found)
}

/// The errors of values that come with no interpolant. Their norms are weighted means over the points.
fn errors_of_table(
    mesh: &Mesh,
    array: &Array,
    tape: &Tape,
    t: f64,
    norms: &Norms,
) -> Result<Errors, String> {
    let weight_of = |point: usize| {
        let radius = norms.axisymmetric.map_or(1.0, |axis| {
            mesh.point(point as u32)[1 - axis as usize].abs()
        });
        radius * mesh.weights.get(point).unwrap_or(&1.0)
    };
    let weights = Vec::from_iter((0..mesh.count(Location::Points)).map(weight_of));
    let total = Some(weights.iter().sum::<f64>())
        .filter(|&total| total > 0.0)
        .ok_or("its points have no weight")?;
    let mean = |of_point: &dyn Fn(usize) -> f64| {
        weights
            .iter()
            .enumerate()
            .map(|(point, weight)| weight * of_point(point))
            .sum::<f64>()
            / total
    };
    let width = array.components;
    let mut found = nodal(mesh, array, tape, t, &vec![0.0; width])?;
    if norms.is_up_to_constant(&array.name) {
        let shift = Vec::from_iter((0..width).map(|k| mean(&|point| found.all[point * width + k])));
        found = nodal(mesh, array, tape, t, &shift)?;
    }
    let length = |point: usize| {
        found.all[point * width..][..width]
            .iter()
            .copied()
            .fold(0.0, f64::hypot)
    };
    let mut room = Vec::new();
    let mean_in_cell = |k: usize| {
        let nodes = mesh.nodes(k / width, &mut room);
        nodes
            .iter()
            .map(|&node| found.all[node as usize * width + k % width])
            .sum::<f64>()
            / nodes.len() as f64
    };
    let worst_place = mesh.point(found.worst);
    let [low, high] = mesh.bounds();
    Ok(Errors {
        l1: mean(&length),
        l2: mean(&|point| length(point).powi(2)).sqrt(),
        nodes: found.root_mean_square,
        h1_semi: None,
        max: found.peak.sqrt(),
        is_at_boundary: (0..3)
            .any(|axis| (worst_place[axis] == low[axis]) != (worst_place[axis] == high[axis])),
        is_unsettled: false,
        in_cells: (0..mesh.count(Location::Cells) * width)
            .map(mean_in_cell)
            .collect(),
        worst_place,
        at_points: found.all,
    })
}

/// The formula that an array is held to.
#[derive(Clone, Copy)]
pub struct Exact<'a> {
    pub graph: &'a Graph,
    pub value: &'a Tensor,
    pub t: f64,
}

impl Errors {
    fn of(total: Total, has_slopes: bool) -> Self {
        let squares = [total.sums.square, total.sums.slope_square];
        Self {
            l1: total.sums.absolute,
            l2: squares[0].sqrt(),
            nodes: (total.cell_squares / total.cells as f64).sqrt(),
            h1_semi: has_slopes.then(|| squares[1].sqrt()),
            max: total.sums.peak.sqrt(),
            worst_place: total.worst_place,
            is_at_boundary: false,
            is_unsettled: total
                .unsettled
                .iter()
                .zip(squares.into_iter().chain([total.sums.absolute]))
                .any(|(&change, whole)| change > DOUBTFUL * whole),
            in_cells: total.in_cells,
            at_points: Vec::new(),
        }
    }
}

/// The norms of an array's error. With `keeps_maps`, the result also says where the error is.
pub fn errors(
    mesh: &Mesh,
    array: &Array,
    exact: Exact,
    norms: &Norms,
    keeps_maps: bool,
) -> Result<Errors, String> {
    /// The share of the largest square that a node must have, for the error to sit there.
    const MOST_OF_IT: f64 = 0.6;
    let mut graph = exact.graph.clone();
    let values = components(&mut graph, exact.value, array)?;
    let is_at_points = array.location == Location::Points;
    if is_at_points && mesh.is_point_table {
        return errors_of_table(mesh, array, &Tape::new(&mut graph, &values), exact.t, norms);
    }
    let has_slopes = is_at_points && norms.has(Norm::H1);
    let branches = graph.branches(&values);
    let jumps = (!branches.is_empty()).then(|| Tape::new(&mut graph, &branches));
    let mut outputs = values.clone();
    if has_slopes {
        outputs.extend(values.iter().flat_map(|&value| graph.gradient(value)));
    }
    let tape = Tape::new(&mut graph, &outputs);
    let survey = Survey {
        integrand: Integrand {
            has_slopes,
            jumps: jumps
                .as_ref()
                .map(|tape| Jumps { tape, t: exact.t })
                .filter(|_| is_at_points || norms.data == Some(Data::Averages)),
            ..norms.integrand(mesh, array)?
        },
        sampling: match norms.data {
            _ if is_at_points => Sampling::Everywhere,
            Some(Data::Averages) => Sampling::AsMean,
            _ => Sampling::AtCentroid,
        },
        probe: &|| Box::new(tape.evaluator_at(exact.t)),
        tolerance: TOLERANCE,
        last_level: [7, 5, 3][mesh.dimension - 1],
        keeps_cells: keeps_maps,
        settles_l1: norms.has(Norm::L1),
    };
    let (total, shift) = survey.run(norms.is_up_to_constant(&array.name))?;
    let worst_cell = total.worst_cell;
    let weight = total.sums.weight;
    let mut found = Errors::of(total, has_slopes);
    if mesh.is_point_table {
        found.l1 /= weight;
        found.l2 /= weight.sqrt();
    }
    if !is_at_points {
        found.is_at_boundary = keeps_maps && mesh.has_boundary_side(worst_cell);
        return Ok(found);
    }
    let nodal = nodal(
        mesh,
        array,
        &Tape::new(&mut graph, &values),
        exact.t,
        &shift,
    )?;
    let is_at_a_node = nodal.peak > 0.0 && nodal.peak >= MOST_OF_IT * found.max.powi(2);
    found.is_at_boundary =
        keeps_maps && is_at_a_node && mesh.is_on_boundary(mesh.point(nodal.worst));
    if nodal.peak.sqrt() >= found.max || found.is_at_boundary {
        found.worst_place = mesh.point(nodal.worst);
    }
    found.max = found.max.max(nodal.peak.sqrt());
    found.nodes = nodal.root_mean_square;
    found.at_points = if keeps_maps { nodal.all } else { Vec::new() };
    Ok(found)
}
