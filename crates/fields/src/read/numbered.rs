//! Meshes whose nodes and cells have numbers of their own, with results for many times.

use super::wanted::Wanted;
use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh, Point};
use std::collections::HashMap;

/// A cell type of such a format.
pub struct Type {
    /// VTK's.
    pub kind: u8,
    pub nodes: usize,
    /// For each of VTK's last nodes, its place among the format's. The others are in place.
    pub last_nodes: &'static [usize],
}

/// The head of some values of one result.
pub struct Head {
    pub name: String,
    pub location: Location,
    pub components: usize,
    pub time: f64,
    pub step: usize,
}

struct Snapshot {
    array: Array,
    time: f64,
    step: usize,
}

#[derive(Default)]
pub struct Numbered {
    points: Vec<Point>,
    cells: Option<Cells>,
    /// Maps the format's numbers to ours, for points and for cells.
    places: [HashMap<u64, u32>; 2],
    snapshots: Vec<Snapshot>,
    /// All those of the results that are wanted.
    times: Vec<f64>,
}

impl Numbered {
    fn add_place(&mut self, location: Location, number: f64) -> Result<(), String> {
        let places = &mut self.places[location as usize];
        match places.insert(number as u64, places.len() as u32) {
            Some(_) => Err(format!(
                "two of its nodes or cells have the number {number}"
            )),
            None => Ok(()),
        }
    }

    pub fn place(&self, location: Location, number: f64) -> Result<u32, String> {
        let place = self.places[location as usize]
            .get(&(number as u64))
            .copied();
        place.ok_or_else(|| format!("it names the node or cell {number}, which it does not have"))
    }

    pub fn add_point(&mut self, number: f64, point: Point) -> Result<(), String> {
        self.points.push(point);
        self.add_place(Location::Points, number)
    }

    pub fn add_cell(&mut self, number: f64, cell_type: &Type, nodes: &[f64]) -> Result<(), String> {
        if nodes.len() != cell_type.nodes {
            return Err(format!(
                "cell {number} has {} nodes, and its type needs {}",
                nodes.len(),
                cell_type.nodes
            ));
        }
        let order = (0..cell_type.nodes - cell_type.last_nodes.len())
            .chain(cell_type.last_nodes.iter().copied());
        let places = order
            .map(|k| self.place(Location::Points, nodes[k]))
            .collect::<Result<Vec<_>, _>>()?;
        self.cells
            .get_or_insert_with(Cells::none)
            .push(cell_type.kind, places)?;
        self.add_place(Location::Cells, number)
    }

    /// The snapshot that the values under `head` go to; `None` if they are passed over. Of each
    /// result only one time is held: the nearest to the one that is wanted, or else the last.
    pub fn open(&mut self, head: Head, wanted: &Wanted) -> Result<Option<usize>, String> {
        const MOST_COMPONENTS: usize = 81;
        let Head {
            name,
            location,
            components,
            time,
            step,
        } = head;
        if !(1..=MOST_COMPONENTS).contains(&components) || !time.is_finite() {
            return Err(format!("the head of `{name}` is damaged"));
        }
        let is_wanted = wanted.has(&name);
        let known = self.snapshots.iter().position(|snapshot| {
            snapshot.array.name == name && snapshot.array.location == location
        });
        let k = known.unwrap_or_else(|| {
            let array = Array {
                name,
                location,
                components,
                values: Vec::new(),
            };
            self.snapshots.push(Snapshot { array, time, step });
            self.snapshots.len() - 1
        });
        let held = &mut self.snapshots[k];
        self.times.extend(is_wanted.then_some(time));
        let is_further = wanted
            .time
            .is_some_and(|t| (time - t).abs() > (held.time - t).abs());
        if !is_wanted || is_further {
            return Ok(None);
        }
        // The parts of a parallel run each bring some values of one step.
        if held.array.values.is_empty()
            || (held.time, held.step, held.array.components) != (time, step, components)
        {
            held.array.components = components;
            held.array.values = vec![f64::NAN; self.places[location as usize].len() * components];
            (held.time, held.step) = (time, step);
        }
        Ok(Some(k))
    }

    pub fn set(&mut self, snapshot: usize, number: f64, values: &[f64]) -> Result<(), String> {
        let place = self.place(self.snapshots[snapshot].array.location, number)? as usize;
        let array = &mut self.snapshots[snapshot].array;
        let slot = array
            .values
            .get_mut(place * array.components..(place + 1) * array.components);
        let own = slot.filter(|own| own.len() == values.len());
        own.ok_or_else(|| format!("`{}` lacks a component at {number}", array.name))?
            .copy_from_slice(values);
        Ok(())
    }

    pub fn mesh(self, wanted: &Wanted) -> Result<Mesh, String> {
        let mut mesh = Mesh::new(
            Points::Listed(self.points),
            self.cells.unwrap_or_else(Cells::none),
        );
        let held = self
            .snapshots
            .iter()
            .filter(|snapshot| !snapshot.array.values.is_empty());
        mesh.time = held.map(|snapshot| snapshot.time).reduce(f64::max);
        if wanted.time.is_some() && !self.times.is_empty() {
            mesh.time = Some(wanted.snapshot(&self.times)?);
        }
        for Snapshot { array, time, .. } in self.snapshots {
            if !array.values.is_empty() && Some(time) != mesh.time {
                return Err(format!(
                    "`{}` is of t = {time}, and other arrays are of another time; say \
                         which is meant",
                    array.name
                ));
            }
            mesh.arrays.push(array);
        }
        Ok(mesh)
    }
}
