//! From arrays by name to a field: what `x`, `y`, `z` and `t` say of the others, or `points` and `cells`, or `--box`.

use super::array_files::{Named, is_place};
use super::nd_array::NdArray;
use super::point_table::{PointColumns, as_declared};
use super::scanner::{Number, as_points};
use super::wanted::Wanted;
use crate::data::{Cells, Points};
use crate::point::bounds;
use crate::polygon::area;
use crate::{Array, Data, Location, Mesh, Point};
use nalgebra::Vector3;

/// The most components of one value: those of a matrix.
const MOST_COMPONENTS: usize = 9;
const AXES: [&str; 3] = ["x", "y", "z"];

struct Arrays<'a> {
    named: Named,
    wanted: &'a Wanted<'a>,
    /// The number of the chosen time, the count of all times, and that time; `None` with no `t`.
    step: Option<(usize, usize, f64)>,
}

impl Arrays<'_> {
    /// The array `name`; or else that in capitals, as MATLAB's `X`, unless it is a field that is asked for.
    fn place(&self, name: &str) -> Option<&NdArray> {
        let is_alike = |other: &str| {
            other.eq_ignore_ascii_case(name)
                && (self.wanted.names.is_none() || !self.wanted.has(other))
        };
        let exact = self.named.iter().find(|(other, _)| other == name);
        exact
            .or(self.named.iter().find(|(other, _)| is_alike(other)))?
            .1
            .as_ref()
    }

    /// The arrays of values, each without its indices of length one; `None` for one that is not asked for.
    fn fields(&self) -> impl Iterator<Item = (&str, Option<NdArray>)> {
        let is_asked = |name: &str| self.wanted.names.is_some() && self.wanted.has(name);
        let fields = self
            .named
            .iter()
            .filter(move |(name, _)| !is_place(name) || is_asked(name));
        fields.map(|(name, array)| {
            (
                name.as_str(),
                array
                    .clone()
                    .filter(|_| self.wanted.has(name))
                    .map(NdArray::squeezed),
            )
        })
    }

    /// `--axes`, or `xyz`.
    fn axes(&self) -> &str {
        self.wanted
            .norms
            .and_then(|norms| norms.axes.as_deref())
            .unwrap_or("xyz")
    }

    /// The values of `array` at the chosen time, with the indices of `shape` first and the components last.
    /// `None` if it has no such indices.
    fn fitted(&self, array: &NdArray, shape: &[usize]) -> Result<Option<NdArray>, String> {
        let in_space = |array: NdArray| {
            let has_components = |index: usize| {
                array.shape.len() == shape.len() + 1 && array.shape[index] <= MOST_COMPONENTS
            };
            if array.shape == shape
                || (array.shape.starts_with(shape) && has_components(shape.len()))
            {
                Some(array)
            } else if array.shape.ends_with(shape) && has_components(0) {
                Some(array.with_last(0))
            } else {
                // A matrix at each place has two indices of its own.
                (array
                    .shape
                    .strip_prefix(shape)
                    .is_some_and(|rest| rest == [2, 2] || rest == [3, 3]))
                .then_some(array)
            }
        };
        let Some((step, steps @ 2.., _)) = self.step else {
            return Ok(in_space(array.clone()));
        };
        let last = array.shape.len().saturating_sub(1);
        let with_time_at = |index: usize| {
            in_space((array.shape.get(index) == Some(&steps)).then(|| array.slice(index, step))?)
        };
        match (with_time_at(0), with_time_at(last), self.axes().find('t')) {
            (Some(first), _, Some(0)) | (_, Some(first), Some(1..)) | (Some(first), None, _) | (None, Some(first), _) => Ok(Some(first)),
            (Some(_), Some(_), None) => Err("its time may be its first index or its last; say which with --axes, as in txy or xyt".into()),
            // An array with no index for the time is of the last one.
            (None, None, _) => Ok(in_space(array.clone()).filter(|_| step + 1 == steps)),
        }
    }

    /// Each field whose places have one of the `shapes`, as an array at that location.
    fn arrays_on(
        &self,
        shapes: &[(Location, Vec<usize>)],
        advice: &str,
    ) -> Result<Vec<Array>, String> {
        let array = |(name, field): (&str, Option<NdArray>)| {
            let Some(field) = field else {
                return Ok(Array {
                    name: name.into(),
                    location: shapes[0].0,
                    components: 1,
                    values: Vec::new(),
                });
            };
            for (location, shape) in shapes {
                if let Some(NdArray { values, .. }) = self
                    .fitted(&field, shape)
                    .map_err(|why| format!("in `{name}`, {why}"))?
                {
                    let components = values.len() / shape.iter().product::<usize>().max(1);
                    return Ok(Array {
                        name: name.into(),
                        location: *location,
                        components: components.max(1),
                        values,
                    });
                }
            }
            Err(format!(
                "`{name}` has the shape {:?}, and its places have {:?}{advice}",
                field.shape, shapes[0].1
            ))
        };
        self.fields().map(array).collect()
    }

    /// VTK's type of cells with so many `nodes`, in the order in which VTK has them.
    fn cell_type(&self, points: &[Point], cells: &[u32], nodes: usize) -> Result<u8, String> {
        if let Some(&[kind]) = self.place("cell_type").map(|array| &array.values[..]) {
            return Ok(kind as u8);
        }
        let [low, high] = bounds(points.iter().copied());
        let dimension = (0..3).filter(|&axis| high[axis] > low[axis]).count();
        // A quad on a surface is nearly flat, and a tetrahedron is not.
        let is_solid = |cell: &[u32]| {
            let corner = |k: usize| points.get(cell[k] as usize).copied().unwrap_or_default();
            let base = area([0, 1, 2].map(corner));
            base.dot(&(Vector3::from(corner(3)) - Vector3::from(corner(0))))
                .abs()
                > 0.3 * base.norm().powf(1.5)
        };
        Ok(match (dimension, nodes) {
            (_, 2) => 3,
            (1, 3) => 21,
            (_, 3) => 5,
            (2, 4) => 9,
            (2, 6) => 22,
            (2, 8) => 23,
            (_, 9) => 28,
            (3, 4)
                if 2 * cells.chunks(4).filter(|cell| is_solid(cell)).count() > cells.len() / 4 =>
            {
                10
            }
            (3, 8) => 12,
            (3, 10) => 24,
            (3, 20) => 25,
            (3, 27) => 29,
            _ => {
                return Err(format!(
                    "its cells of {nodes} nodes could be of several types; give VTK's number as the array `cell_type`"
                ));
            }
        })
    }

    /// `points` has a row a point, and `cells` a row a cell; or both have a column for each.
    fn listed_mesh(&self, points: &NdArray, cells: &NdArray) -> Result<Mesh, String> {
        let are_columns = points.shape.len() == 2 && points.shape[1] > 3;
        let as_rows = |array: &NdArray, is_turned: bool| {
            if is_turned && array.shape.len() == 2 {
                array.with_last(0)
            } else {
                array.clone()
            }
        };
        let (points, cells) = (as_rows(points, are_columns), as_rows(cells, are_columns));
        let (&[count, nodes @ (1..)], width) =
            (&cells.shape[..], points.shape.get(1).copied().unwrap_or(1))
        else {
            return Err("`cells` must have a row for each cell".into());
        };
        let (points, mut numbers) = (as_points(points.values, width)?, u32::of_all(cells.values)?);
        // MATLAB and Fortran count from one.
        if !numbers.contains(&0) && numbers.contains(&(points.len() as u32)) {
            numbers.iter_mut().for_each(|number| *number -= 1);
        }
        let kinds = vec![self.cell_type(&points, &numbers, nodes)?; count];
        let mut shapes = [
            (Location::Points, vec![points.len()]),
            (Location::Cells, vec![count]),
        ];
        if self
            .wanted
            .norms
            .and_then(|norms| norms.data)
            .is_some_and(|data| data != Data::Points)
        {
            shapes.reverse();
        }
        let ends = (1..=count).map(|cell| (cell * nodes) as u32).collect();
        let mut mesh = Mesh::new(
            Points::Listed(points),
            Cells::Listed {
                kinds,
                ends,
                nodes: numbers,
            },
        );
        mesh.arrays = self.arrays_on(&shapes, "")?;
        Ok(mesh)
    }

    /// The order of the indices of an array with so many `axes` of space, as the numbers of those axes.
    fn order_of(&self, axes: usize) -> Result<Vec<usize>, String> {
        let order = Vec::from_iter(
            self.axes()
                .chars()
                .filter_map(|letter| "xyz".find(letter))
                .filter(|&axis| axis < axes),
        );
        match order.len() == axes && (0..axes).all(|axis| order.contains(&axis)) {
            true => Ok(order),
            false => Err(format!(
                "its arrays have {axes} axes, and `{}` does not name each once",
                self.axes()
            )),
        }
    }

    /// The field on the grid with these coordinates along each axis: at its points, or in the cells between them.
    fn on_axes(&self, axes: &[Vec<f64>], order: &[usize]) -> Result<Mesh, String> {
        let shape_with = |less: usize| {
            Vec::from_iter(
                order
                    .iter()
                    .map(|&axis| axes[axis].len().saturating_sub(less))
                    .filter(|&length| length != 1),
            )
        };
        let advice = "; if its first index is along y, give --axes yx, or `axes` in [field]";
        let arrays = self.arrays_on(
            &[
                (Location::Points, shape_with(0)),
                (Location::Cells, shape_with(1)),
            ],
            advice,
        )?;
        // A mesh has x change fastest.
        let slowest_first = (0..axes.len())
            .rev()
            .filter_map(|axis| order.iter().position(|&other| other == axis));
        let permutation = Vec::from_iter(slowest_first.chain([axes.len()]));
        let reordered = |array: Array| {
            let less = usize::from(array.location == Location::Cells);
            let shape = order
                .iter()
                .map(|&axis| (axes[axis].len() - less).max(1))
                .chain([array.components])
                .collect();
            match array.values.is_empty() {
                true => array,
                false => Array {
                    values: NdArray {
                        shape,
                        values: array.values,
                    }
                    .permuted(&permutation)
                    .values,
                    ..array
                },
            }
        };
        Mesh::of_axes(axes, arrays.into_iter().map(reordered).collect())
    }

    /// The field in `--box`, whose arrays say nothing of their places.
    fn in_box(&self) -> Result<Mesh, String> {
        let norms = self.wanted.norms;
        let (Some(extent @ [_, ..]), Some(data)) = (
            norms.map(|norms| &norms.extent[..]),
            norms.and_then(|norms| norms.data),
        ) else {
            return Err("it has no array `x`, so say where its values are: with --box 0,1,0,1 and --data points, centres or \
                averages, or with `box` and `data` in [field]".into());
        };
        let order = self.order_of(extent.len() / 2)?;
        let names = Vec::from_iter(self.fields().map(|(name, _)| name)).join("`, `");
        let first = self.fields().find_map(|(_, field)| field).ok_or_else(|| {
            format!("it has none of the arrays that are asked for; it has `{names}`")
        })?;
        // The indices of space are the longest ones in a row; any others count components or times.
        let spans = first.shape.windows(order.len()).filter(|shape| {
            self.fitted(&first, shape)
                .is_ok_and(|fitted| fitted.is_some())
        });
        let shape = spans.max_by_key(|shape| shape.iter().product::<usize>());
        let shape = shape.ok_or_else(|| {
            format!(
                "its array has the shape {:?}, and the box has {} axes",
                first.shape,
                order.len()
            )
        })?;
        let along = |axis: usize| {
            let values = shape[order
                .iter()
                .position(|&other| other == axis)
                .expect("each axis is named")];
            let cells = values - usize::from(data == Data::Points);
            Vec::from_iter((0..=cells).map(|k| {
                extent[2 * axis]
                    + (extent[2 * axis + 1] - extent[2 * axis]) * k as f64 / cells as f64
            }))
        };
        self.on_axes(&Vec::from_iter((0..order.len()).map(along)), &order)
    }

    /// The field at the places that `x`, `y` and `z` give: as axes, or each with the shape of the values.
    fn at_coordinates(&self, given: &[&NdArray]) -> Result<Mesh, String> {
        let coordinates = Vec::from_iter(given.iter().map(|&array| array.clone().squeezed()));
        let shape = &coordinates[0].shape;
        let first = self.fields().find_map(|(_, field)| field);
        let fits = |shape: &[usize]| {
            first
                .as_ref()
                .is_none_or(|field| !matches!(self.fitted(field, shape), Ok(None)))
        };
        let lengths = Vec::from_iter(coordinates.iter().map(|array| array.values.len()));
        let are_alike = coordinates.iter().all(|array| array.shape == *shape);
        let could_be_axes = coordinates.iter().all(|array| array.shape.len() <= 1);
        let is_on_axes =
            could_be_axes && (!are_alike || !fits(shape) || (lengths.len() > 1 && fits(&lengths)));
        if is_on_axes {
            let axes = Vec::from_iter(coordinates.into_iter().map(|array| array.values));
            // The axes of numpy's sparse grids, and a row beside a column, show which index each is.
            let index_of = |axis: &usize| {
                given[*axis]
                    .shape
                    .iter()
                    .position(|&length| length > 1)
                    .filter(|_| given[*axis].shape.len() == axes.len())
            };
            let mut order = self.order_of(axes.len())?;
            if self.wanted.norms.is_none_or(|norms| norms.axes.is_none())
                && order.iter().all(|axis| index_of(axis).is_some())
            {
                order.sort_by_key(index_of);
            }
            return self.on_axes(&axes, &order);
        }
        if !are_alike {
            return Err("its coordinates are no axes, and do not have one shape".into());
        }
        let arrays = self.arrays_on(&[(Location::Points, shape.clone())], "")?;
        let weights = self
            .place("weight")
            .map_or(Vec::new(), |weights| weights.values.clone());
        PointColumns {
            coordinates: coordinates.into_iter().map(|array| array.values).collect(),
            weights,
            arrays,
        }
        .mesh()
    }
}

/// The field that the `named` arrays of a file make.
pub fn mesh(mut named: Named, wanted: &Wanted) -> Result<Mesh, String> {
    // A bare array is the one that is asked for, whatever it is called.
    if let ([(name, _)], Some([asked, ..])) = (&mut named[..], wanted.names)
        && !wanted.has(name)
        && wanted
            .names
            .is_some_and(|names| names.iter().all(|other| other == asked))
    {
        *name = asked.clone();
    }
    let mut arrays = Arrays {
        named,
        wanted,
        step: None,
    };
    if let Some(times) = arrays.place("t").or(arrays.place("time")) {
        let (step, time) = wanted.step_among(&times.values)?;
        arrays.step = Some((step, times.values.len(), time));
    }
    let coordinates = Vec::from_iter(AXES.iter().map_while(|axis| arrays.place(axis)));
    let mesh = match (arrays.place("points"), arrays.place("cells")) {
        (Some(points), Some(cells)) => arrays.listed_mesh(points, cells),
        _ if coordinates.is_empty() => arrays.in_box(),
        _ => arrays.at_coordinates(&coordinates),
    }?;
    Ok(Mesh {
        time: arrays.step.map(|(.., time)| time),
        ..as_declared(mesh, wanted)?
    })
}
