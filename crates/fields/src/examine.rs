//! All that is measured of one file: its size, and each array against its formula.

use super::errors::{Exact, errors};
use super::other_readings::{OtherReading, other_readings};
use super::{Array, Data, Domain, Location, Mesh, Norm, Norms, Point, Size, Wanted, show};
use serde::{Deserialize, Serialize};
use tracelab_base::value::rounded;
use tracelab_formula::Equation;
use tracelab_orders::noise::Magnitude;

/// What the user writes to settle a doubt.
pub struct Spellings {
    pub data: &'static str,
    pub time: &'static str,
}

pub struct Request<'a> {
    /// The exact solution. The entries that `checked` names are arrays of the mesh.
    pub equation: &'a Equation,
    pub checked: &'a [String],
    /// Other arrays that must be there.
    pub others: &'a [String],
    pub norms: &'a Norms,
    pub time: Option<f64>,
    pub spellings: Spellings,
    /// Whether the mesh gets the errors as arrays.
    pub keeps_maps: bool,
}

/// Where an array's error is largest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Spot {
    pub name: String,
    pub error: f64,
    pub place: Point,
    pub is_at_boundary: bool,
}

pub struct Examination {
    pub size: Size,
    pub domain: Domain,
    pub measures: Vec<(String, f64)>,
    /// The size of the solution behind each of those, and behind each difference from another mesh.
    pub magnitudes: Vec<(String, Magnitude)>,
    /// Whether a formula follows the time, and the file is of t = 0 by its own word alone.
    pub is_start: bool,
    pub spots: Vec<Spot>,
    pub other_readings: Vec<OtherReading>,
    pub notes: Vec<String>,
    /// The arrays that were not asked for.
    pub left_out: Vec<String>,
    /// The file's own time, if that is not the one that was given, and matters.
    pub other_time: Option<f64>,
}

impl std::fmt::Display for Spot {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (error, place) = (rounded(self.error, 3), show(self.place));
        match self.is_at_boundary {
            true => write!(
                out,
                "the error of `{}` sits at the boundary: it is up to {error}, at {place}",
                self.name
            ),
            false => write!(
                out,
                "the error of `{}` is up to {error}, at {place}",
                self.name
            ),
        }
    }
}

impl Spot {
    /// The array that holds its error's mean in each cell.
    pub fn map(&self) -> String {
        format!("{}_error", self.name)
    }

    /// The one that holds it at each point, for point data.
    pub fn nodal_map(&self) -> String {
        format!("{}_nodal_error", self.name)
    }
}

impl Request<'_> {
    /// Leaves the mesh just the arrays that are asked for, in their order.
    fn keep_arrays(&self, mesh: &mut Mesh) -> Result<(), String> {
        let location = self.norms.data.map(Data::location);
        let mut kept: Vec<Array> = Vec::new();
        for name in self.checked.iter().chain(self.others) {
            if kept.iter().all(|array| array.name != *name) {
                let found = mesh.array(name, location, self.spellings.data)?.location;
                let k = mesh
                    .arrays
                    .iter()
                    .position(|array| array.name == *name && array.location == found);
                let array = &mut mesh.arrays[k.expect("it has been found")];
                let values = std::mem::take(&mut array.values);
                kept.push(Array {
                    values,
                    ..array.clone()
                });
            }
        }
        if location.is_some() && kept.iter().all(|array| Some(array.location) != location) {
            return Err(format!(
                "`{}` is not the kind of data that {} says",
                kept[0].name, self.spellings.data
            ));
        }
        let is_kept = |name: &&String| kept.iter().any(|array| array.name == **name);
        if let Some(name) = self.norms.up_to_constant.iter().find(|name| !is_kept(name)) {
            return Err(format!(
                "`{name}` is to be taken up to a constant, and is no array that is judged"
            ));
        }
        mesh.arrays = kept;
        Ok(())
    }

    fn notes_on(&self, mesh: &Mesh, size: &Size) -> Vec<String> {
        let mut notes = Vec::new();
        for array in mesh
            .arrays
            .iter()
            .filter(|array| array.location == Location::Cells)
        {
            let name = &array.name;
            if !self.checked.contains(name) {
                notes.push(format!(
                    "`{name}` is constant in each cell, so its differences between \
                     meshes are of first order at best"
                ));
            } else if self.norms.data.is_none_or(|data| data == Data::Points) {
                notes.push(format!(
                    "`{name}` is cell data, and is held to the formula at the cells' \
                     centres; {} says otherwise",
                    self.spellings.data
                ));
            }
        }
        if size.dx.is_some() {
            notes.push(
                "the mesh is one cell thick, so orders are taken against `dx`, its \
                 size in the other directions"
                    .into(),
            );
        }
        notes
    }

    pub fn examine(&self, mesh: &mut Mesh) -> Result<Examination, String> {
        let is_asked = |name: &&str| {
            self.checked
                .iter()
                .chain(self.others)
                .any(|listed| listed == name)
        };
        let left_out = mesh
            .names()
            .into_iter()
            .filter(|name| !is_asked(name))
            .map(String::from)
            .collect();
        self.keep_arrays(mesh)?;
        let size = mesh.size(&mesh.arrays[0]);
        let mut found = Examination {
            notes: self.notes_on(mesh, &size),
            domain: match mesh.is_point_table {
                true => Domain::of_points(mesh.bounds(), self.time.or(mesh.time)),
                false => Domain::of_mesh(mesh, &size, self.time.or(mesh.time)),
            },
            measures: Vec::new(),
            magnitudes: Vec::new(),
            is_start: false,
            spots: Vec::new(),
            other_readings: Vec::new(),
            other_time: None,
            size,
            left_out,
        };
        for name in self.checked {
            self.check(mesh, name, &mut found)?;
        }
        for array in mesh
            .arrays
            .iter()
            .filter(|array| self.others.contains(&array.name))
        {
            let magnitude = Magnitude::of_values(array.values.iter().copied());
            let in_l2 = magnitude.map(|largest| largest.times(self.l2_of_one(&found)));
            let name = format!("{}_difference", array.name);
            found
                .magnitudes
                .extend(in_l2.map(|magnitude| (name, magnitude)));
        }
        Ok(found)
    }

    /// About the L² norm of a field that is one everywhere.
    fn l2_of_one(&self, found: &Examination) -> f64 {
        if found.domain.cells.is_none() {
            return 1.0;
        }
        let coordinates = found.domain.corners.as_flattened().iter();
        let farthest = coordinates.fold(0.0, |farthest: f64, at| farthest.max(at.abs()));
        let radius = self.norms.axisymmetric.map_or(1.0, |_| farthest);
        (radius * found.size.volume).sqrt()
    }

    fn check(&self, mesh: &mut Mesh, name: &str, found: &mut Examination) -> Result<(), String> {
        let graph = &self.equation.graph;
        let value = self.equation.entry(name).expect("only entries are checked");
        let t = self.time.or(mesh.time);
        if value
            .entries()
            .iter()
            .any(|&entry| graph.dependence(entry).time)
        {
            let unknown = || {
                format!(
                    "`{name}` depends on t, and the file does not say its time; give {}",
                    self.spellings.time
                )
            };
            let t = t.ok_or_else(unknown)?;
            found
                .notes
                .push(format!("the field is judged at t = {}", rounded(t, 8)));
            found.is_start |= t == 0.0 && self.time.is_none();
            found.other_time = mesh
                .time
                .filter(|&file_time| !Wanted::is_same_time(file_time, t));
        }
        let array = mesh.array(name, None, self.spellings.data)?;
        let components = array.components;
        let exact = Exact {
            graph,
            value,
            t: t.unwrap_or(0.0),
        };
        let errors = errors(mesh, array, exact, self.norms, self.keeps_maps)?;
        found
            .other_readings
            .extend(other_readings(mesh, array, exact, self.norms, &errors));
        let h1 = errors.h1_semi.map(|semi| semi.hypot(errors.l2));
        // A gradient magnifies the rounding at the nodes by their spacing, for both ends of an edge.
        let in_l2 = self.l2_of_one(found);
        let spacing = found.size.dx.unwrap_or(found.size.h) / mesh.highest_degree() as f64;
        let in_h1 = 2.0 * in_l2 / spacing;
        let norms = [
            ("l1", Some(errors.l1), in_l2 * in_l2),
            ("l2", Some(errors.l2), in_l2),
            ("h1_semi", errors.h1_semi, in_h1),
            ("h1", h1, in_h1.hypot(in_l2)),
            ("max", Some(errors.max), 1.0),
            ("nodes", Some(errors.nodes), 1.0),
        ];
        let largest = Magnitude::of_values(array.values.iter().copied());
        let largest = largest.filter(|largest| largest.outweighs(errors.max));
        for (norm, value, factor) in norms {
            let measure = format!("{name}_{norm}");
            let is_measured = Norm::of_measure(&measure).is_some_and(|norm| self.norms.has(norm));
            let Some(value) = value.filter(|_| is_measured) else {
                continue;
            };
            found
                .magnitudes
                .extend(largest.map(|largest| (measure.clone(), largest.times(factor))));
            found.measures.push((measure, value));
        }
        if errors.is_unsettled {
            found.notes.push(format!(
                "the norms of `{name}` may have fewer than three digits: its \
                 formula is not smooth in some cell"
            ));
        }
        let spot = Spot {
            name: name.into(),
            error: errors.max,
            place: errors.worst_place,
            is_at_boundary: errors.is_at_boundary,
        };
        let maps = [
            (spot.map(), Location::Cells, errors.in_cells),
            (spot.nodal_map(), Location::Points, errors.at_points),
        ];
        for (name, location, values) in maps.into_iter().filter(|(.., values)| !values.is_empty()) {
            mesh.arrays.push(Array {
                name,
                location,
                components,
                values,
            });
        }
        found.spots.push(spot);
        Ok(())
    }
}
