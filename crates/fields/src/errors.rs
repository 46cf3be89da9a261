//! The norms of an array less a formula.

use super::catalogue::POLYHEDRON;
use super::data::{distance, show};
use super::integrate::{Integrand, Probe};
use super::survey::{Sampling, Survey, Total};
use super::{Array, Location, Mesh, Point};
use serde::{Deserialize, Serialize};
use tracelab_base::parallel;
use tracelab_formula::{BATCH, Evaluator, Expr, Graph, Lanes, Shape, Tape, Tensor};

/// Squares to this share give norms to better than four digits.
const TOLERANCE: f64 = 1e-4;
/// Past this share of a square, the third digit of its norm is in doubt.
const DOUBTFUL: f64 = 2e-3;

/// What an array's values are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Data {
    Points,
    Centres,
    Averages,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Axis {
    X,
    Y,
}

/// How errors are measured.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Norms {
    pub data: Option<Data>,
    /// The arrays whose error loses its mean.
    pub up_to_constant: Vec<String>,
    pub axisymmetric: Option<Axis>,
}

pub struct Errors {
    pub l2: f64,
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

/// How fine a mesh is.
#[derive(Clone, Copy)]
pub struct Size {
    pub cells: usize,
    pub volume: f64,
    pub h: f64,
    /// In a mesh that is one cell thick, the same in the directions that it resolves.
    pub dx: Option<f64>,
}

impl Data {
    pub const NAMED: [(&str, Self); 3] = [
        ("points", Self::Points),
        ("centres", Self::Centres),
        ("averages", Self::Averages),
    ];

    pub fn location(self) -> Location {
        if self == Self::Points {
            Location::Points
        } else {
            Location::Cells
        }
    }
}

impl Axis {
    pub const NAMED: [(&str, Self); 2] = [("x", Self::X), ("y", Self::Y)];
}

impl Norms {
    pub fn is_up_to_constant(&self, name: &str) -> bool {
        self.up_to_constant.iter().any(|listed| listed == name)
    }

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
        ) => Ok((0..9)
            .map(|k| or_zero(given.get(k / 3 * 2 + k % 3).filter(|_| k % 3 < 2)))
            .collect()),
        (shape, count) => Err(format!(
            "`{}` has {count} components, and its formula is {shape}; give a list of {count}",
            array.name
        )),
    }
}

/// The errors at the points.
struct Nodal {
    peak: f64,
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
    Ok(found)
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
            l2: squares[0].sqrt(),
            h1_semi: has_slopes.then(|| squares[1].sqrt()),
            max: total.sums.peak.sqrt(),
            worst_place: total.sums.place,
            is_at_boundary: false,
            is_unsettled: (0..2).any(|k| total.unsettled[k] > DOUBTFUL * squares[k]),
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
    let has_slopes = array.location == Location::Points;
    let mut outputs = values.clone();
    if has_slopes {
        outputs.extend(values.iter().flat_map(|&value| graph.gradient(value)));
    }
    let tape = Tape::new(&mut graph, &outputs);
    let survey = Survey {
        integrand: Integrand {
            has_slopes,
            ..norms.integrand(mesh, array)?
        },
        sampling: match norms.data {
            _ if has_slopes => Sampling::Everywhere,
            Some(Data::Averages) => Sampling::AsMean,
            _ => Sampling::AtCentroid,
        },
        probe: &|| Box::new(tape.evaluator_at(exact.t)),
        tolerance: TOLERANCE,
        last_level: [7, 5, 3][mesh.dimension - 1],
        keeps_cells: keeps_maps,
    };
    let (total, shift) = survey.run(norms.is_up_to_constant(&array.name))?;
    let worst_cell = total.worst_cell;
    let mut found = Errors::of(total, has_slopes);
    if !has_slopes {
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
    found.at_points = if keeps_maps { nodal.all } else { Vec::new() };
    Ok(found)
}

impl Mesh {
    /// `array` is any that has been read.
    pub fn size(&self, array: &Array) -> Size {
        const TASK: usize = 4096;
        let integrand = Integrand {
            mesh: self,
            array,
            shift: &[],
            has_slopes: false,
            axis: None,
        };
        let of_task = |first: usize| {
            let all = first..self.count(Location::Cells).min(first + TASK);
            let cells: Vec<_> = all.filter(|&cell| self.counts(cell)).collect();
            integrand
                .over(&cells, 0, None)
                .sums
                .iter()
                .map(|sums| sums.volume)
                .sum::<f64>()
        };
        let volume: f64 = parallel::map((0..self.count(Location::Cells)).step_by(TASK), of_task)
            .iter()
            .sum();
        let cells = self.counted().count();
        let thin = self.thin_axes();
        let resolved = self.dimension.saturating_sub(thin.len());
        let across = volume / thin.iter().map(|thin| thin.thickness).product::<f64>();
        Size {
            cells,
            volume,
            h: (volume / cells as f64).powf(1.0 / self.dimension as f64),
            dx: (!thin.is_empty() && resolved > 0)
                .then(|| (across / cells as f64).powf(1.0 / resolved as f64)),
        }
    }
}
