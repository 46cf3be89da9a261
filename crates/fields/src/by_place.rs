//! Pairs the values of two arrays by where they lie, so that neither numbering matters.
//!
//! Places are rounded to a lattice that is finer than the cells, and listed along Morton's curve.

use super::{Field, Location, Point, bounds};
use tracelab_orders::noise::field_floors::floors_of_field;

/// Steps of the lattice along the shortest edge of a cell, and bits of a coordinate on it at most.
const STEPS_AN_EDGE: f64 = 16.0;
const MOST_BITS: u32 = 40;

/// An array's values, each with its place.
#[derive(Debug)]
pub struct Sites {
    places: Vec<Point>,
    pub components: usize,
    values: Vec<f64>,
    shortest_edge: f64,
}

impl Sites {
    pub fn of(Field { mesh, array }: Field) -> Self {
        let used = mesh.used(array.location);
        let nodes_an_edge = if array.location == Location::Points {
            mesh.highest_degree()
        } else {
            2
        };
        Self {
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
        }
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
pub struct Lattice {
    pub origin: Point,
    pub step: f64,
    /// The axes after these are flat.
    pub axes: usize,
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

/// The values that others are held to, in the order of their places on a lattice.
pub struct Baseline {
    pub lattice: Lattice,
    pub codes: Vec<u128>,
    pub components: usize,
    pub values: Vec<f64>,
    /// How far each value may have been rounded when it was stored.
    pub roundings: Vec<f64>,
}

/// One component at one place, as it was and as it is.
pub struct ValuePair {
    pub place: Point,
    pub component: usize,
    pub old: f64,
    pub new: f64,
    /// How far it may move, beside its relative tolerance.
    pub floor: f64,
}

/// Why two arrays cannot be paired in full.
pub enum Unpaired {
    /// The baseline has no value at this place.
    NewPlace(Point),
    /// Only the baseline has a value at this place.
    LostPlace(Point),
    /// A field with jumps has several values at one place, and one of the baseline's has no like here.
    LostValue(Point),
}

impl Baseline {
    /// `None` if a place is not finite.
    pub fn of(sites: &Sites) -> Option<Self> {
        let [origin, high] = bounds(sites.places.iter().copied());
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
        let values = Vec::from_iter(order.iter().flat_map(|&(_, site)| sites.at(site)).copied());
        Some(Self {
            codes: order.into_iter().map(|(code, _)| code).collect(),
            components: sites.components,
            roundings: vec![0.0; values.len()],
            values,
            lattice,
        })
    }

    /// How far each value may move, beside its `relative` tolerance. The user may give an `absolute` one.
    pub fn floors(&self, relative: f64, absolute: Option<f64>) -> Vec<f64> {
        match absolute {
            Some(absolute) => vec![absolute; self.values.len()],
            None => floors_of_field(&self.values, self.components, relative),
        }
    }

    fn entries_with(&self, code: u128) -> std::ops::Range<usize> {
        let start = self.codes.partition_point(|&other| other < code);
        start
            ..start
                + self.codes[start..]
                    .iter()
                    .take_while(|&&other| other == code)
                    .count()
    }

    /// Calls `visit` with each value of `now` and the baseline's at its place. Both have the same count of components.
    pub fn pair(
        &self,
        now: &Sites,
        relative: f64,
        floors: &[f64],
        visit: &mut dyn FnMut(ValuePair),
    ) -> Result<(), Unpaired> {
        let mut is_reached = vec![false; self.codes.len()];
        let mut is_met = vec![false; self.codes.len()];
        for (site, &place) in now.places.iter().enumerate() {
            let mut candidates = self
                .lattice
                .codes_near(place)
                .map(|code| self.entries_with(code));
            let entries = candidates
                .find(|entries| !entries.is_empty())
                .ok_or(Unpaired::NewPlace(place))?;
            let pairs_with = |entry: usize| {
                now.at(site)
                    .iter()
                    .enumerate()
                    .map(move |(component, &new)| {
                        let k = entry * self.components + component;
                        ValuePair {
                            place,
                            component,
                            old: self.values[k],
                            new,
                            floor: floors[k] + self.roundings[k],
                        }
                    })
            };
            let excess = |entry: usize| {
                let of_pair = |pair: ValuePair| {
                    (pair.new - pair.old).abs() - pair.floor - relative * pair.old.abs()
                };
                pairs_with(entry)
                    .map(of_pair)
                    .fold(f64::NEG_INFINITY, f64::max)
            };
            let nearest = entries
                .clone()
                .min_by(|&a, &b| excess(a).total_cmp(&excess(b)))
                .expect("there is one");
            for entry in entries {
                is_reached[entry] = true;
                is_met[entry] |= entry == nearest || excess(entry) <= 0.0;
            }
            pairs_with(nearest).for_each(&mut *visit);
        }
        let first_without = |marks: &[bool]| {
            Some(
                self.lattice
                    .place(self.codes[marks.iter().position(|&mark| !mark)?]),
            )
        };
        let lost = first_without(&is_reached).map(Unpaired::LostPlace);
        lost.or_else(|| first_without(&is_met).map(Unpaired::LostValue))
            .map_or(Ok(()), Err)
    }
}
