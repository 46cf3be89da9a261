//! Files that name others: the pieces of a parallel run, the blocks of a case, and a series in time.

use super::wanted::Wanted;
use super::xml_tags::Tag;
use crate::catalogue::POLYHEDRON;
use crate::data::{Cells, Points, faces};
use crate::{Location, Mesh};
use std::path::Path;

/// The refusal of a file with no points, such as that of a rank that got no cells.
const NO_PIECE: &str = "it has no piece with points";

impl Mesh {
    /// Adds the points, the cells and the values of `piece` to this mesh's lists.
    fn append(&mut self, piece: Mesh) -> Result<(), String> {
        let first = self.count(Location::Points) as u32;
        if !piece.ghosts.is_empty() {
            self.ghosts.resize(self.count(Location::Cells), false);
            self.ghosts.extend(&piece.ghosts);
        }
        for array in &mut self.arrays {
            let mut others = piece.arrays.iter();
            let other =
                others.find(|other| other.name == array.name && other.location == array.location);
            match other.filter(|other| other.components == array.components) {
                Some(other) => array.values.extend(&other.values),
                None if array.values.is_empty() => {}
                None => {
                    return Err(format!(
                        "one of its pieces lacks the array `{}`",
                        array.name
                    ));
                }
            }
        }
        if let Points::Listed(points) = &mut self.points {
            points
                .extend((0..piece.count(Location::Points) as u32).map(|point| piece.point(point)));
        }
        let mut room = Vec::new();
        for cell in 0..piece.count(Location::Cells) {
            let nodes = piece.nodes(cell, &mut room);
            let moved = |node: &u32| first.saturating_add(*node);
            match piece.kind(cell) {
                POLYHEDRON => {
                    let of_face = |face: &[u32]| {
                        [vec![face.len() as u32], face.iter().map(moved).collect()].concat()
                    };
                    let lists = faces(nodes).into_iter().flatten().flat_map(of_face);
                    self.cells
                        .push(POLYHEDRON, nodes[..1].iter().copied().chain(lists))?;
                }
                kind => self.cells.push(kind, nodes.iter().map(moved))?,
            }
        }
        Ok(())
    }
}

/// The pieces of the highest dimension as one mesh. The others are boundaries, with arrays of their own.
pub fn merged(pieces: impl Iterator<Item = Result<Mesh, String>>) -> Result<Mesh, String> {
    let mut whole: Option<Mesh> = None;
    for piece in pieces {
        let mut piece = piece?;
        piece.dimension = piece.highest_dimension()?;
        whole = Some(match whole {
            Some(so_far) if so_far.dimension > piece.dimension => so_far,
            Some(mut so_far) if so_far.dimension == piece.dimension => {
                if matches!(so_far.cells, Cells::Grid(_)) {
                    let mut listed = Mesh::new(Points::Listed(Vec::new()), Cells::none());
                    let arrays = std::mem::take(&mut so_far.arrays);
                    (listed.time, listed.dimension) = (so_far.time, so_far.dimension);
                    listed.append(so_far)?;
                    so_far = Mesh { arrays, ..listed };
                }
                so_far.append(piece)?;
                so_far
            }
            _ => piece,
        });
    }
    Ok(whole.ok_or(NO_PIECE)?)
}

fn data_sets<'a>(tag: &'a Tag, found: &mut Vec<&'a Tag>) {
    for child in &tag.children {
        found.extend(child.get("file").or(child.get("Source")).map(|_| child));
        data_sets(child, found);
    }
}

/// The mesh of the files that `grid` names; `None` if it names none.
pub fn read(
    path: &Path,
    grid: &Tag,
    wanted: &Wanted,
    read_part: &dyn Fn(&Path) -> Result<Mesh, String>,
) -> Result<Option<Mesh>, String> {
    let mut parts = Vec::new();
    data_sets(grid, &mut parts);
    if parts.is_empty() {
        return Ok(None);
    }
    let times = parts
        .iter()
        .map(|part| Ok(part.numbers("timestep")?.map(|[time]| time)));
    let times: Vec<_> = times.collect::<Result<_, String>>()?;
    let given: Vec<_> = times.iter().flatten().copied().collect();
    let time = (!given.is_empty())
        .then(|| wanted.snapshot(&given))
        .transpose()?;
    let mut names = Vec::new();
    for (part, _) in parts
        .iter()
        .zip(&times)
        .filter(|(_, part_time)| **part_time == time)
    {
        let name = part.get("file").or(part.get("Source")).unwrap_or_default();
        // A run that was taken up again lists a snapshot twice; the later counts.
        let key = part
            .get("timestep")
            .map(|_| [part.get("part"), part.get("name"), part.get("group")]);
        names.retain(|&(own_key, earlier)| earlier != name && (key.is_none() || own_key != key));
        names.push((key, name));
    }
    let read = |&(_, name): &(_, &str)| match read_part(&path.with_file_name("").join(name)) {
        Err(why) if why == NO_PIECE => None,
        part => Some(part.map_err(|why| format!("in its part {name}: {why}"))),
    };
    let mut mesh = merged(names.iter().filter_map(read))?;
    mesh.time = time.or(mesh.time);
    Ok(Some(mesh))
}
