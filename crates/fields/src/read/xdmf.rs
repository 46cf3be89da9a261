//! XDMF: grids in XML, whose numbers are in it, in HDF5 or in binary files.
//!
//! DOLFINx gives each function a series of grids of its own, which all include one mesh. So the grids of
//! the chosen time are gathered by the mesh that they share.

use super::collection::{merged, overlaid};
use super::grid::{Image, grid_mesh, rectilinear};
use super::hdf5::damaged;
use super::scanner::{as_points, count};
use super::wanted::Wanted;
use super::xdmf_items::{Items, dimensions, word};
use crate::catalogue::{POLYGON, POLYLINE};
use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh};
use roxmltree::{Document, Node, ParsingOptions};
use std::path::Path;
use tracelab_base::grouping::grouped;

/// Grids within grids, past which they include each other in a circle.
const DEEPEST: usize = 8;

/// Each cell type's names, its number in a mixed list, VTK's type, and its nodes; 0 where the file says how many.
const CELL_TYPES: [(&str, u32, u8, usize); 22] = [
    ("polyvertex", 1, 2, 0),
    ("polyline", 2, POLYLINE, 0),
    ("polygon", 3, POLYGON, 0),
    ("triangle", 4, 5, 3),
    ("quadrilateral", 5, 9, 4),
    ("tetrahedron", 6, 10, 4),
    ("pyramid", 7, 14, 5),
    ("wedge", 8, 13, 6),
    ("hexahedron", 9, 12, 8),
    ("edge_3", 34, 21, 3),
    ("quadrilateral_9 quad_9", 35, 28, 9),
    ("triangle_6 tri_6", 36, 22, 6),
    ("quadrilateral_8 quad_8", 37, 23, 8),
    ("tetrahedron_10 tet_10", 38, 24, 10),
    ("pyramid_13", 39, 27, 13),
    ("wedge_15", 40, 26, 15),
    ("wedge_18", 41, 32, 18),
    ("hexahedron_20 hex_20", 48, 25, 20),
    ("hexahedron_24 hex_24", 49, 33, 24),
    ("hexahedron_27 hex_27", 50, 29, 27),
    ("quadrilateral_16", u32::MAX, 70, 16),
    ("triangle_10", u32::MAX, 69, 10),
];

/// A grid that holds no others.
struct Leaf<'a, 'text> {
    time: Option<f64>,
    topology: Node<'a, 'text>,
    geometry: Node<'a, 'text>,
    attributes: Vec<Node<'a, 'text>>,
}

fn name_of<'a>(attribute: Node<'a, '_>) -> &'a str {
    attribute.attribute("Name").unwrap_or_default()
}

/// Adds the leaves at or below `grid`, which is of that `time` unless it has its own.
fn add_leaves<'a, 'text>(
    items: &Items,
    grid: Node<'a, 'text>,
    time: Option<f64>,
    depth: usize,
    leaves: &mut Vec<Leaf<'a, 'text>>,
) -> Result<(), String> {
    if depth > DEEPEST {
        return Err("its grids include each other in a circle".into());
    }
    let clock = items.children(grid, "Time").first().copied();
    let value = clock
        .and_then(|clock| clock.attribute("Value"))
        .map(|value| value.trim().parse().map_err(damaged));
    let time = value.transpose()?.or(time);
    let listed = clock
        .filter(|clock| !clock.has_attribute("Value"))
        .map_or(Ok(Vec::new()), |clock| items.of(clock))?;
    let is_range = clock
        .and_then(|clock| word(clock, &["TimeType"]))
        .as_deref()
        == Some("hyperslab");
    for (k, part) in items.children(grid, "Grid").into_iter().enumerate() {
        let of_part = match listed[..] {
            [start, stride, _] if is_range => Some(start + k as f64 * stride),
            _ => listed.get(k).copied(),
        };
        add_leaves(items, part, of_part.or(time), depth + 1, leaves)?;
    }
    if let (Some(&topology), Some(&geometry)) = (
        items.children(grid, "Topology").first(),
        items.children(grid, "Geometry").first(),
    ) {
        leaves.push(Leaf {
            time,
            topology,
            geometry,
            attributes: items.children(grid, "Attribute"),
        });
    }
    Ok(())
}

fn listed_cells(items: &Items, topology: Node, name: &str) -> Result<Cells, String> {
    const MISFIT: &str = "the list of its cells does not fit their types";
    let base = topology.attribute("BaseOffset").map_or(Ok(0), count)? as u32;
    let mut list: Vec<u32> = items.of(topology)?;
    let width = items
        .children(topology, "DataItem")
        .first()
        .map_or(Ok(Vec::new()), |&item| dimensions(item))?
        .get(1)
        .copied();
    let width = topology
        .attribute("NodesPerElement")
        .map(count)
        .transpose()?
        .or(width);
    let mut cells = Cells::none();
    if name == "mixed" {
        let mut rest = &list[..];
        let mut take = |count: usize| rest.split_off(..count).filter(|_| count > 0);
        while let Some(&[number]) = take(1) {
            let found = CELL_TYPES.iter().find(|cell_type| cell_type.1 == number);
            let &(_, _, kind, nodes) = found.ok_or_else(|| {
                format!("it has cells of XDMF's type {number}, which is not read")
            })?;
            let nodes = if nodes == 0 {
                take(1).ok_or(MISFIT)?[0] as usize
            } else {
                nodes
            };
            cells.push(
                kind,
                take(nodes)
                    .ok_or(MISFIT)?
                    .iter()
                    .map(|node| node.wrapping_sub(base)),
            )?;
        }
        return Ok(cells);
    }
    let found = CELL_TYPES
        .iter()
        .find(|cell_type| cell_type.0.split(' ').any(|known| known == name));
    let &(_, _, kind, nodes) =
        found.ok_or_else(|| format!("it has cells of the type {name}, which is not read"))?;
    let width = if nodes == 0 {
        width.unwrap_or(2)
    } else {
        nodes
    };
    if width == 0 || !list.len().is_multiple_of(width) {
        return Err(MISFIT.into());
    }
    list.iter_mut()
        .for_each(|node| *node = node.wrapping_sub(base));
    cells.push_block(kind, width, list)?;
    Ok(cells)
}

/// The points of a `geometry`. A grid has these `counts` of them along x, y and z.
fn points(
    items: &Items,
    geometry: Node,
    counts: [usize; 3],
    arrays: &[Array],
) -> Result<Points, String> {
    let lists = items
        .children(geometry, "DataItem")
        .into_iter()
        .map(|item| items.numbers(item));
    let mut lists = lists.collect::<Result<Vec<_>, _>>()?;
    let kind = word(geometry, &["GeometryType", "Type"]).unwrap_or("xyz".into());
    match (kind.as_str(), &mut lists[..]) {
        ("x" | "xy" | "xyz", [all]) => {
            as_points(std::mem::take(all), kind.len()).map(Points::Listed)
        }
        ("x_y" | "x_y_z", lists @ [_, ..]) => {
            let point = |k: usize| {
                [0, 1, 2].map(|axis| {
                    lists
                        .get(axis)
                        .map_or(0.0, |list| list.get(k).copied().unwrap_or(f64::NAN))
                })
            };
            Ok(Points::Listed((0..lists[0].len()).map(point).collect()))
        }
        ("vxvy" | "vxvyvz", _) => {
            lists.resize(3, Vec::new());
            rectilinear(lists)
        }
        // The origin and the spacing have z first, as the dimensions do.
        ("origin_dxdy" | "origin_dxdydz", [origin, spacing]) => {
            let [origin, spacing] = [origin, spacing].map(|list| {
                [0, 1, 2].map(|axis| list.iter().rev().nth(axis).copied().unwrap_or(0.0))
            });
            Ok(Image {
                origin,
                spacing,
                directions: None,
                first: [0.0; 3],
            }
            .points(counts, arrays))
        }
        _ => Err(format!(
            "its geometry is of the type {kind}, which is not read"
        )),
    }
}

/// The values of an `attribute`, if they are wanted; `None` if they are at neither points nor cells.
fn array(items: &Items, attribute: Node) -> Result<Option<Array>, String> {
    let name = name_of(attribute);
    let is_wanted = items.wanted.has(name);
    if is_wanted && word(attribute, &["ItemType"]).as_deref() == Some("finiteelementfunction") {
        return Err(format!(
            "`{name}` is a checkpoint of FEniCS, which is not read; write it with XDMFFile.write"
        ));
    }
    let location = match word(attribute, &["Center"]).as_deref().unwrap_or("node") {
        "node" => Location::Points,
        "cell" => Location::Cells,
        _ => return Ok(None),
    };
    let values = if is_wanted {
        items
            .of(attribute)
            .map_err(|why| format!("in the array `{name}`, {why}"))?
    } else {
        Vec::new()
    };
    Ok(Some(Array {
        name: name.into(),
        location,
        components: 1,
        values,
    }))
}

/// One mesh with the arrays of all `leaves`, which share it.
fn mesh_of(items: &Items, leaves: &[&Leaf]) -> Result<Mesh, String> {
    let Leaf {
        topology, geometry, ..
    } = *leaves[0];
    let attributes = leaves.iter().flat_map(|leaf| &leaf.attributes);
    let mut arrays = attributes
        .filter_map(|&attribute| array(items, attribute).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    // A run that was taken up again has an array twice, and the later counts.
    arrays = grouped(arrays, |array| (array.name.clone(), array.location as u8))
        .into_iter()
        .filter_map(|mut copies| copies.pop())
        .collect();
    let name = word(topology, &["TopologyType", "Type"]).unwrap_or_default();
    let mut mesh = if name.ends_with("mesh") {
        let lengths = dimensions(topology)?;
        let counts = [0, 1, 2].map(|axis| lengths.iter().rev().nth(axis).copied().unwrap_or(1));
        grid_mesh(points(items, geometry, counts, &arrays)?, counts, &arrays)?
    } else {
        Mesh::new(
            points(items, geometry, [0; 3], &[])?,
            listed_cells(items, topology, &name)?,
        )
    };
    for array in arrays {
        let components = (array.values.len() / mesh.count(array.location).max(1)).max(1);
        mesh.add_array(Array {
            components,
            ..array
        });
    }
    mesh.check_lists()?;
    Ok(mesh)
}

pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    wanted.check_room(path.metadata().map_or(0.0, |file| file.len() as f64 / 8.0))?;
    let text = std::fs::read_to_string(path).map_err(damaged)?;
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text.trim_start(), options).map_err(damaged)?;
    let items = Items::new(path, wanted);
    let mut leaves = Vec::new();
    for domain in items.children(document.root_element(), "Domain") {
        add_leaves(&items, domain, None, 0, &mut leaves)?;
    }
    let all_names = Vec::from_iter(
        leaves
            .iter()
            .flat_map(|leaf| &leaf.attributes)
            .map(|&attribute| name_of(attribute)),
    );
    let has_wanted = |leaf: &Leaf| {
        leaf.attributes
            .iter()
            .any(|&attribute| wanted.has(name_of(attribute)))
    };
    if leaves.iter().any(has_wanted) {
        leaves.retain(has_wanted);
    }
    let times = Vec::from_iter(leaves.iter().filter_map(|leaf| leaf.time));
    let time = (!times.is_empty())
        .then(|| wanted.snapshot(&times))
        .transpose()?;
    let chosen = leaves
        .iter()
        .filter(|leaf| leaf.time.is_none() || leaf.time == time);
    let by_mesh = grouped(chosen, |leaf| [leaf.topology.id(), leaf.geometry.id()]);
    let meshes = by_mesh
        .iter()
        .map(|leaves| mesh_of(&items, leaves))
        .collect::<Result<Vec<_>, _>>()?;
    let mut mesh = merged(overlaid(meshes).into_iter().map(Ok))?;
    for name in all_names {
        if !wanted.has(name) && !mesh.names().contains(&name) {
            mesh.arrays.push(Array {
                name: name.into(),
                location: Location::Points,
                components: 1,
                values: Vec::new(),
            });
        }
    }
    mesh.time = time;
    Ok(mesh)
}
