//! Meshes whose nodes and cells have numbers of their own, with results for many times.

use super::wanted::Wanted;
use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh, Point};
use std::collections::{BTreeMap, HashMap};

/// A cell type of such a format.
#[derive(Clone, Copy)]
pub struct Type {
    /// VTK's.
    pub kind: u8,
    pub nodes: usize,
    /// For each of VTK's last nodes, its place among the format's. The others are in place.
    pub last_nodes: &'static [usize],
}

impl Type {
    /// For each of VTK's nodes, its place among the format's.
    pub fn order(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.nodes - self.last_nodes.len()).chain(self.last_nodes.iter().copied())
    }
}

/// The head of some values of one result.
pub struct Head {
    pub name: String,
    pub location: Location,
    /// Whether each cell has values of its own at its nodes.
    pub is_discontinuous: bool,
    pub components: usize,
    pub time: f64,
    pub step: usize,
}

struct Snapshot {
    array: Array,
    is_discontinuous: bool,
    time: f64,
    step: usize,
}

#[derive(Default)]
pub struct Numbered {
    points: Vec<Point>,
    cells: Option<Cells>,
    /// Maps the format's numbers to ours, for points and for cells.
    places: [HashMap<u64, u32>; 2],
    /// The format's type behind each of VTK's types and counts of nodes.
    types: BTreeMap<(u8, usize), Type>,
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
        self.types
            .insert((cell_type.kind, cell_type.nodes), *cell_type);
        let places = cell_type
            .order()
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
            is_discontinuous,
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
            self.snapshots.push(Snapshot {
                array,
                is_discontinuous,
                time,
                step,
            });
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
            let places = match (&self.cells, is_discontinuous) {
                (Some(Cells::Listed { nodes, .. }), true) => nodes.len(),
                _ => self.places[location as usize].len(),
            };
            held.is_discontinuous = is_discontinuous;
            held.array.values = vec![f64::NAN; places * components];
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

    /// Sets the `values` that the cell `number` has at its own nodes, which are in the format's order.
    pub fn set_in_cell(
        &mut self,
        snapshot: usize,
        number: f64,
        values: &[f64],
    ) -> Result<(), String> {
        let cell = self.place(Location::Cells, number)? as usize;
        let Some(Cells::Listed { kinds, ends, .. }) = &self.cells else {
            unreachable!("a cell has been found")
        };
        let start = cell.checked_sub(1).map_or(0, |before| ends[before]) as usize;
        let count = ends[cell] as usize - start;
        let Array {
            name,
            components,
            values: all,
            ..
        } = &mut self.snapshots[snapshot].array;
        let slots = all.get_mut(start * *components..(start + count) * *components);
        let Some(slots) = slots.filter(|slots| slots.len() == values.len()) else {
            return Err(format!(
                "`{name}` is of another order than cell {number}; give the mesh the order of the field"
            ));
        };
        for (slot, node) in slots
            .chunks_mut(*components)
            .zip(self.types[&(kinds[cell], count)].order())
        {
            slot.copy_from_slice(&values[node * *components..][..*components]);
        }
        Ok(())
    }

    /// Gives each cell points of its own, so that values may jump between cells.
    fn separate_cells(&mut self) {
        let Some(Cells::Listed { nodes, .. }) = &mut self.cells else {
            return;
        };
        for Snapshot {
            array,
            is_discontinuous,
            ..
        } in &mut self.snapshots
        {
            if array.location == Location::Points
                && !*is_discontinuous
                && array.values.len() == self.points.len() * array.components
            {
                array.values = nodes
                    .iter()
                    .flat_map(|&node| array.at(node as usize))
                    .copied()
                    .collect();
            }
        }
        self.points = nodes
            .iter()
            .map(|&node| self.points[node as usize])
            .collect();
        *nodes = (0..nodes.len() as u32).collect();
    }

    pub fn mesh(mut self, wanted: &Wanted) -> Result<Mesh, String> {
        if self
            .snapshots
            .iter()
            .any(|snapshot| snapshot.is_discontinuous && !snapshot.array.values.is_empty())
        {
            self.separate_cells();
        }
        let mut mesh = Mesh::new(
            Points::Listed(self.points),
            self.cells.unwrap_or_else(Cells::none),
        );
        let held = self
            .snapshots
            .iter()
            .filter(|snapshot| !snapshot.array.values.is_empty());
        mesh.time = held.map(|snapshot| snapshot.time).reduce(f64::max);
        if !self.times.is_empty() {
            let chosen = wanted.snapshot(&self.times)?;
            mesh.time = wanted.time.map(|_| chosen).or(mesh.time);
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
