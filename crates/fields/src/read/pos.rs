//! Gmsh's views as text, as GetDP writes them: `View "u" { ST(x, y, z, …){u, …}; … };`.

use super::collection::{merged, overlaid};
use super::gmsh_cells::cell_type;
use super::hdf5::damaged;
use super::numbered::Type;
use super::scanner::{CUT_OFF, as_points};
use super::wanted::Wanted;
use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh};
use std::path::Path;

/// Each shape's letter, with Gmsh's types of its first and its second order.
const SHAPES: [(char, [u8; 2]); 8] = [
    ('P', [15, 15]),
    ('L', [1, 8]),
    ('T', [2, 9]),
    ('Q', [3, 10]),
    ('S', [4, 11]),
    ('H', [5, 12]),
    ('I', [6, 13]),
    ('Y', [7, 14]),
];

/// The components and the cell type of a record such as `ST` or `VL2`; `None` for any other record.
fn record_type(name: &str) -> Option<(usize, Type)> {
    let (letters, order) = name
        .strip_suffix('2')
        .map_or((name, 0), |letters| (letters, 1));
    let [rank, letter] = Vec::from_iter(letters.chars())[..] else {
        return None;
    };
    let (_, numbers) = SHAPES.iter().find(|(known, _)| *known == letter)?;
    Some((
        [1, 3, 9]["SVT".find(rank)?],
        cell_type(f64::from(numbers[order])).ok()?,
    ))
}

/// The numbers between the first two `brackets` of a `record`.
fn numbers_in(record: &str, [open, close]: [char; 2]) -> Result<Vec<f64>, String> {
    let (inside, _) = record
        .split_once(open)
        .and_then(|(_, rest)| rest.split_once(close))
        .ok_or(CUT_OFF)?;
    inside
        .split(',')
        .map(|number| {
            number
                .trim()
                .parse()
                .map_err(|_| format!("it is damaged: {:.40} is not a number", number.trim()))
        })
        .collect()
}

/// One view. Each cell has points of its own, and its values at them for every time.
fn view(name: &str, records: &str, wanted: &Wanted) -> Result<Mesh, String> {
    let records = records.split(';').map(str::trim);
    if records
        .clone()
        .any(|record| record.starts_with("INTERPOLATION_SCHEME"))
    {
        return Err(
            "it has polynomials of its own, which is not read; save the view as .msh".into(),
        );
    }
    let times = records
        .clone()
        .find(|record| record.starts_with("TIME"))
        .map(|record| numbers_in(record, ['{', '}']));
    let chosen = times.map(|times| wanted.step_among(&times?)).transpose()?;
    let mut array = Array {
        name: name.into(),
        location: Location::Points,
        components: 1,
        values: Vec::new(),
    };
    let (mut points, mut cells) = (Vec::new(), Cells::none());
    for record in records {
        let Some((components, cell_type)) = record
            .split('(')
            .next()
            .and_then(|name| record_type(name.trim()))
        else {
            continue;
        };
        let (places, values) = (
            as_points(numbers_in(record, ['(', ')'])?, 3)?,
            numbers_in(record, ['{', '}'])?,
        );
        let mut steps = values.chunks_exact(components * cell_type.nodes);
        let of_step = match chosen {
            Some((step, _)) => steps.nth(step),
            None => steps.next_back(),
        };
        let of_step = of_step
            .filter(|_| places.len() == cell_type.nodes)
            .ok_or("a cell lacks some of its points or values")?;
        cells.push(
            cell_type.kind,
            (points.len()..points.len() + places.len()).map(|point| point as u32),
        )?;
        points.extend(cell_type.order().map(|node| places[node]));
        array.components = components;
        array.values.extend(
            cell_type
                .order()
                .flat_map(|node| &of_step[node * components..][..components]),
        );
    }
    let mut mesh = Mesh::new(Points::Listed(points), cells);
    mesh.time = chosen.map(|(_, time)| time);
    mesh.arrays.push(array);
    mesh.check_lists()?;
    Ok(mesh)
}

pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    wanted.check_room(path.metadata().map_or(0.0, |file| file.len() as f64 / 8.0))?;
    let text = std::fs::read_to_string(path).map_err(damaged)?;
    let mut views = Vec::new();
    for part in text.split("View \"").skip(1) {
        let (name, records) = part
            .split_once('"')
            .and_then(|(name, rest)| Some((name, rest.split_once('{')?.1)))
            .ok_or(CUT_OFF)?;
        if !records.split(';').any(|record| record.trim() == "}") {
            return Err(CUT_OFF.into());
        }
        views.push((name, records));
    }
    let names = Vec::from_iter(views.iter().map(|&(name, _)| name));
    views.retain(|(name, _)| wanted.has(name));
    if views.is_empty() {
        return Err(format!(
            "it has none of the views that are asked for; it has `{}`",
            names.join("`, `")
        ));
    }
    let meshes = views
        .into_iter()
        .map(|(name, records)| view(name, records, wanted));
    merged(
        overlaid(meshes.collect::<Result<Vec<_>, _>>()?)
            .into_iter()
            .map(Ok),
    )
}
