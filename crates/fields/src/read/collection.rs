//! Files that name others: the pieces of a parallel run, the blocks of a case, and a series in time.

use super::wanted::Wanted;
use super::xml_tags::Tag;
use crate::catalogue::POLYHEDRON;
use crate::data::{Cells, Points, faces};
use crate::{Location, Mesh};
use std::path::Path;

/// The refusal of a file with no points, such as that of a rank that got no cells.
pub const NO_PIECE: &str = "it has no piece with points";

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

/// The `meshes`, of which those with the same points and cells and with other arrays have become one.
pub fn overlaid(meshes: impl IntoIterator<Item = Mesh>) -> Vec<Mesh> {
    let mut distinct: Vec<Mesh> = Vec::new();
    for mut mesh in meshes {
        let takes_it = |earlier: &&mut Mesh| {
            let has_values = |mesh: &Mesh, name: &str| {
                mesh.arrays
                    .iter()
                    .any(|array| array.name == name && !array.values.is_empty())
            };
            let clashes = mesh
                .names()
                .into_iter()
                .any(|name| has_values(&mesh, name) && has_values(earlier, name));
            !clashes
                && earlier.points == mesh.points
                && earlier.cells == mesh.cells
                && earlier.time == mesh.time
        };
        match distinct.iter_mut().find(takes_it) {
            Some(earlier) => earlier.arrays.append(&mut mesh.arrays),
            None => distinct.push(mesh),
        }
    }
    distinct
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
        let key = part
            .get("timestep")
            .map(|_| [part.get("part"), part.get("name"), part.get("group")]);
        names.push((key, name));
    }
    // A run that was taken up again lists a part twice, and the later counts. So the list is read from its end.
    let mut seen = Vec::new();
    let mut pieces = Vec::new();
    for &(key, name) in names.iter().rev() {
        let mut piece = match read_part(&path.with_file_name("").join(name)) {
            Err(why) if why == NO_PIECE => continue,
            piece => piece.map_err(|why| format!("in its part {name}: {why}"))?,
        };
        piece.dimension = piece.highest_dimension()?;
        let identity = key.map(|key| (key, piece.bounds(), piece.names().join("\n")));
        if identity.is_none() || !seen.contains(&identity) {
            seen.push(identity);
            pieces.push(piece);
        }
    }
    let mut mesh = merged(overlaid(pieces.into_iter().rev()).into_iter().map(Ok))?;
    mesh.time = time.or(mesh.time);
    Ok(Some(mesh))
}
