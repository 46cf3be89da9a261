//! Meshes that are given by their sides, as `16x16` or `8 × 8 × 4`.

use crate::typeset::plain_text;
use crate::{Column, Resolution, Sheet, needs_dimension};
use tracelab_base::value::Value;

/// Meshes that show a column to be one of refinement, and not of labels.
const FEWEST_MESHES: usize = 3;
/// The share by which the sides of a mesh may grow unequally, as those that count points do.
const SAME_SHAPE: f64 = 0.1;

/// The sides in a cell, if it has two or three.
fn sides_in(cell: &Option<Value>) -> Option<Vec<f64>> {
    let text = plain_text(&cell.as_ref()?.to_string());
    let side = |part: &str| part.trim().parse::<u32>().ok().filter(|&side| side > 0);
    let sides = text
        .split(['x', 'X', '×', '*'])
        .map(|part| side(part).map(f64::from));
    let sides: Vec<_> = sides.collect::<Option<_>>()?;
    (2..=3).contains(&sides.len()).then_some(sides)
}

/// The first side that changes in each mesh of `column`, if all that change grow together.
fn refined_side(column: &Column) -> Option<Vec<f64>> {
    let meshes: Vec<_> = column.cells.iter().map(sides_in).collect::<Option<_>>()?;
    let first = meshes.first()?;
    if meshes.iter().any(|mesh| mesh.len() != first.len()) {
        return None;
    }
    let changes = |&axis: &usize| meshes.iter().any(|mesh| mesh[axis] != first[axis]);
    let axes: Vec<_> = (0..first.len()).filter(changes).collect();
    let lead = *axes.first()?;
    let keeps_shape = |mesh: &Vec<f64>| {
        let growth = |axis: usize| mesh[axis] / first[axis];
        let is_like_lead = |&axis: &usize| (growth(axis) / growth(lead) - 1.0).abs() <= SAME_SHAPE;
        axes.iter().all(is_like_lead)
    };
    let sides: Vec<_> = meshes.iter().map(|mesh| mesh[lead]).collect();
    let distinct: std::collections::HashSet<_> = sides.iter().map(|side| side.to_bits()).collect();
    (distinct.len() >= FEWEST_MESHES && meshes.iter().all(keeps_shape)).then_some(sides)
}

/// The column `wanted` as meshes, with one side of each. With none wanted, it is the table's only
/// such column, and no other may be called a size, but for counts of cells or unknowns.
pub fn sides(sheet: &Sheet, wanted: Option<&str>) -> Option<Column> {
    let is_rival = |other: &Column| {
        !other.is_text && Resolution::named(&other.name).is_some() && !needs_dimension(&other.name)
    };
    if wanted.is_none() && sheet.columns.iter().any(is_rival) {
        return None;
    }
    let is_wanted =
        |column: &&Column| wanted.is_none_or(|name| name.eq_ignore_ascii_case(&column.name));
    let as_sides = |column: &Column| {
        let sides = refined_side(column)?.into_iter().map(Some);
        Some(Column::of_numbers(&column.name, sides))
    };
    let mut found = sheet.columns.iter().filter(is_wanted).filter_map(as_sides);
    found.next().filter(|_| found.next().is_none())
}
