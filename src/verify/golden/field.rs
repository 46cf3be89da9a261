//! A whole array in a golden file, by where its values lie and not by their numbers.
//!
//! Places are rounded to a lattice that is finer than the cells, and listed along Morton's curve,
//! so that each is a small step from the last. The values are packed in that order, as a curve is.

use super::curve::Packed;
use super::tally::{Difference, Tally};
use crate::study::Tolerances;
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use tracelab_fields::{Location, Mesh, Point, show};
use tracelab_orders::noise::field_floors::floors_of_field;

/// Steps of the lattice along the shortest edge of a cell, and bits of a coordinate on it at most.
const STEPS_AN_EDGE: f64 = 16.0;
const MOST_BITS: u32 = 40;
/// Values that are listed where more have moved.
const LISTED: usize = 5;

/// An array's values, each with its place.
#[derive(Debug)]
pub struct Sites {
    places: Vec<Point>,
    components: usize,
    values: Vec<f64>,
    shortest_edge: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedField {
    components: usize,
    /// The lattice.
    origin: Point,
    step: f64,
    /// The steps along Morton's curve, as varints.
    places: String,
    values: Packed,
}

impl Sites {
    pub fn of(mesh: &Mesh, name: &str) -> Result<Self, String> {
        let array = tracelab_fields::Field::named(mesh, name)?.array;
        let used = mesh.used(array.location);
        let nodes_an_edge = if array.location == Location::Points {
            mesh.highest_degree()
        } else {
            2
        };
        Ok(Self {
            places: used
                .iter()
                .map(|&number| mesh.place(array.location, number))
                .collect(),
            values: used
                .iter()
                .flat_map(|&number| array.at(number as usize))
                .copied()
                .collect(),
            components: array.components,
            shortest_edge: mesh.shortest_edge() / nodes_an_edge as f64,
        })
    }

    fn at(&self, site: usize) -> &[f64] {
        &self.values[site * self.components..][..self.components]
    }
}

/// The bits of the indices in turn. An axis that is flat takes none.
fn interleaved(indices: [u64; 3], axes: usize) -> u128 {
    let bit = |place: u32| {
        u128::from(indices[place as usize % axes] >> (place / axes as u32) & 1) << place
    };
    (0..MOST_BITS * axes as u32).map(bit).sum()
}

fn indices(code: u128, axes: usize) -> [u64; 3] {
    let index = |axis: usize| {
        (0..MOST_BITS)
            .map(|bit| ((code >> (bit as usize * axes + axis) & 1) as u64) << bit)
            .sum()
    };
    [0, 1, 2].map(|axis| if axis < axes { index(axis) } else { 0 })
}

/// Where places are rounded to.
struct Lattice {
    origin: Point,
    step: f64,
    /// The axes after these are flat.
    axes: usize,
}

impl Lattice {
    /// The code of the lattice point at `place`, moved by `shift` steps; `None` outside the
    /// lattice.
    fn code(&self, place: Point, shift: Point) -> Option<u128> {
        let steps = [0, 1, 2]
            .map(|axis| ((place[axis] - self.origin[axis]) / self.step + shift[axis]).round());
        let is_inside = |axis: usize| {
            (0.0..if axis < self.axes {
                (1u64 << MOST_BITS) as f64
            } else {
                1.0
            })
                .contains(&steps[axis])
        };
        (0..3)
            .all(is_inside)
            .then(|| interleaved(steps.map(|steps| steps as u64), self.axes))
    }

    /// The code of the lattice point nearest to `place`, and then the codes to which rounding could
    /// as well have led.
    fn codes_near(&self, place: Point) -> impl Iterator<Item = u128> {
        const REACH: [f64; 3] = [0.0, -0.25, 0.25];
        (0..27).filter_map(move |k| {
            self.code(place, [k % 3, k / 3 % 3, k / 9].map(|step| REACH[step]))
        })
    }

    fn place(&self, code: u128) -> Point {
        let indices = indices(code, self.axes);
        [0, 1, 2].map(|axis| self.origin[axis] + self.step * indices[axis] as f64)
    }
}

impl PinnedField {
    pub fn of(sites: &Sites, tolerances: &Tolerances) -> Option<Self> {
        let [origin, high] = tracelab_fields::bounds(sites.places.iter().copied());
        let extents = [0, 1, 2].map(|axis| high[axis] - origin[axis]);
        let least_step = extents.into_iter().fold(0.0, f64::max) / (1u64 << (MOST_BITS - 1)) as f64;
        let step = (sites.shortest_edge / STEPS_AN_EDGE).max(least_step);
        let axes = extents
            .iter()
            .rposition(|&extent| extent >= step / 2.0)
            .map_or(1, |last| last + 1);
        let lattice = Lattice { origin, step, axes };
        let coded = |site: usize| Some((lattice.code(sites.places[site], [0.0; 3])?, site));
        let mut order: Vec<_> = (0..sites.places.len()).map(coded).collect::<Option<_>>()?;
        order.sort_unstable();
        // Writers repeat a point for each cell or piece that has it.
        order.dedup_by(|(code, site), (kept_code, kept)| {
            code == kept_code && sites.at(*site) == sites.at(*kept)
        });
        let mut bytes = vec![axes as u8];
        let mut before = 0;
        for &(code, _) in &order {
            let mut rest = code - std::mem::replace(&mut before, code);
            while rest >= 0x80 {
                bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
        let values: Vec<_> = order
            .iter()
            .flat_map(|&(_, site)| sites.at(site))
            .map(|&value| Some(value))
            .collect();
        // The floors follow the values, so each value must be kept to a share of itself.
        let absolute = Some(tolerances.absolute.unwrap_or(0.0));
        Some(Self {
            components: sites.components,
            places: BASE64_STANDARD_NO_PAD.encode(bytes),
            values: Packed::of(
                &values,
                &Tolerances {
                    absolute,
                    ..*tolerances
                },
            )?,
            origin,
            step,
        })
    }

    /// The field's lattice, the codes of its places and its values; `None` if the text is damaged.
    fn unpacked(&self) -> Option<(Lattice, Vec<u128>, Vec<f64>)> {
        let bytes = BASE64_STANDARD_NO_PAD.decode(&self.places).ok()?;
        let (&axes @ 1..=3, bytes) = bytes.split_first()? else {
            return None;
        };
        let mut codes = Vec::new();
        let mut code: u128 = 0;
        for varint in bytes.split_inclusive(|&byte| byte < 0x80) {
            let step = varint.iter().rev().try_fold(0u128, |so_far, byte| {
                Some(so_far.checked_mul(0x80)? + u128::from(byte & 0x7f))
            });
            code = code.checked_add(step?)?;
            codes.push(code);
        }
        let count = codes
            .len()
            .checked_mul(self.components)
            .filter(|_| (1..=1000).contains(&self.components))?;
        let values = self
            .values
            .values_up_to(count)
            .filter(|values| values.len() == count)?;
        Some((
            Lattice {
                origin: self.origin,
                step: self.step,
                axes: axes.into(),
            },
            codes,
            values,
        ))
    }

    /// Holds `now` to these values. `label` names the run and the array. Returns whether the file
    /// holds them finely enough for `tolerances`.
    pub fn compare(
        &self,
        now: &Sites,
        label: &str,
        tolerances: &Tolerances,
        tally: &mut Tally,
    ) -> bool {
        let unpacked = self
            .unpacked()
            .filter(|_| self.components == now.components);
        let Some((lattice, codes, values)) = unpacked else {
            tally.note(Difference::new(
                label.into(),
                "it has another count of components, or its golden values are damaged",
            ));
            return true;
        };
        let floors = match tolerances.absolute {
            Some(absolute) => vec![absolute; values.len()],
            None => floors_of_field(&values, self.components, tolerances.relative),
        };
        let errors = self.values.errors(&values);
        let mut is_met = vec![false; codes.len()];
        let mut changes = Vec::new();
        for (site, &place) in now.places.iter().enumerate() {
            let at_code = |code: u128| {
                codes.partition_point(|&u128| u128 < code)
                    ..codes.partition_point(|&u128| u128 <= code)
            };
            let Some(pinned) = lattice
                .codes_near(place)
                .map(at_code)
                .find(|pinned| !pinned.is_empty())
            else {
                tally.note(Difference::new(
                    label.into(),
                    format!(
                        "the mesh has changed: no golden value lies at {}",
                        show(place)
                    ),
                ));
                return true;
            };
            // A field with jumps has several values at one place. Each must have its like.
            let excess = |&entry: &usize| {
                let of_component = |(k, value): (usize, &f64)| {
                    let k = entry * self.components + k;
                    (value - values[k]).abs()
                        - floors[k]
                        - errors[k]
                        - tolerances.relative * values[k].abs()
                };
                now.at(site)
                    .iter()
                    .enumerate()
                    .map(of_component)
                    .fold(f64::NEG_INFINITY, f64::max)
            };
            let nearest = pinned
                .clone()
                .min_by(|a, b| excess(a).total_cmp(&excess(b)))
                .expect("there is one");
            pinned
                .filter(|entry| *entry == nearest || excess(entry) <= 0.0)
                .for_each(|entry| is_met[entry] = true);
            for (k, &value) in now.at(site).iter().enumerate() {
                let entry = nearest * self.components + k;
                changes.extend(
                    tally
                        .change(values[entry], value, floors[entry] + errors[entry])
                        .map(|change| (change, place, k)),
                );
            }
        }
        let count = changes.len();
        changes.sort_by(|(a, ..), (b, ..)| b.severity.total_cmp(&a.severity));
        for (number, (mut change, place, k)) in changes.into_iter().take(LISTED).enumerate() {
            let component = if self.components > 1 {
                format!(", component {}", k + 1)
            } else {
                String::new()
            };
            change.cell = format!("{label}{component} at {}", show(place));
            if number + 1 == LISTED && count > LISTED {
                change.problem += &format!(", and {} more values by less", count - LISTED);
            }
            tally.note(change);
        }
        if let Some(entry) = is_met
            .iter()
            .position(|is_met| !is_met)
            .filter(|_| count == 0)
        {
            let place = show(lattice.place(codes[entry]));
            tally.note(Difference::new(
                label.into(),
                format!(
                    "the mesh or the field has changed: the golden value near {place} is missing"
                ),
            ));
        }
        (0..values.len())
            .all(|k| Packed::is_fine(errors[k], tolerances.relative * values[k].abs() + floors[k]))
    }
}
