//! Where and when a field is given, and whether two fields are rungs of one ladder of refinement.
//!
//! An order means something only if the mesh is all that changes, and changes alike in each direction.

use super::{Mesh, Point, Size, Wanted, bounds, show};
use serde::{Deserialize, Serialize};
use tracelab_base::value::rounded;

/// Cells that are enough to show their mean shape.
const SAMPLED_CELLS: usize = 2000;
/// The cells' shape may change by this power of the growth in their count. It is 1 where squares are
/// refined in one direction, and ½ where cubes are in two. Layer-adapted meshes stay under 0.2.
const MOST_STRETCHING: f64 = 0.3;
/// A smaller factor than this in the cells' shape may be the chance of a mesher.
const NOTABLE_STRETCH: f64 = 1.4;
/// The share of a domain's volume that a coarse boundary may miss or add, for each cell across it.
const BOUNDARY_SHARE: f64 = 3.0;
const MOST_BOUNDARY_SHARE: f64 = 0.45;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Domain {
    /// The lowest and the highest corner of its bounding box.
    pub corners: [Point; 2],
    /// The mesh's cells; `None` for a table of points.
    pub cells: Option<Cells>,
    /// The time at which the field is judged, if it is known.
    pub time: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Cells {
    count: usize,
    volume: f64,
    h: f64,
    dimension: usize,
    /// The geometric mean of a cell's longest span over its shortest, in the directions that are resolved.
    aspect_ratio: f64,
}

impl Mesh {
    fn mean_aspect_ratio(&self, count: usize) -> f64 {
        let thin: Vec<_> = self.thin_axes().iter().map(|thin| thin.axis).collect();
        let span = |a: &Point, b: &Point| {
            let resolved = (0..3).filter(|axis| !thin.contains(axis));
            resolved.map(|axis| a[axis] - b[axis]).fold(0.0, f64::hypot)
        };
        let log_of_ratio = |cell: usize| {
            /// Spans under this share of the longest are those across a thin direction.
            const NONE: f64 = 1e-9;
            let sides = self.outline(cell);
            let edges = sides
                .iter()
                .flat_map(|side| side.iter().zip(side.iter().cycle().skip(1)));
            let lengths: Vec<_> = edges.map(|(a, b)| span(a, b)).collect();
            let longest = lengths.iter().copied().fold(0.0, f64::max);
            let real = lengths
                .into_iter()
                .filter(|&length| length > NONE * longest);
            real.reduce(f64::min)
                .map(|shortest| (longest / shortest).ln())
        };
        let sampled = self.counted().step_by(count.div_ceil(SAMPLED_CELLS).max(1));
        let logs: Vec<_> = sampled.filter_map(log_of_ratio).collect();
        (logs.iter().sum::<f64>() / logs.len().max(1) as f64).exp()
    }
}

impl Domain {
    pub(super) fn of_mesh(mesh: &Mesh, size: &Size, time: Option<f64>) -> Self {
        let cells = Cells {
            count: size.cells,
            volume: size.volume,
            h: size.h,
            dimension: mesh.dimension,
            aspect_ratio: mesh.mean_aspect_ratio(size.cells),
        };
        Self {
            corners: mesh.bounds(),
            cells: Some(cells),
            time,
        }
    }

    pub fn of_points(points: impl IntoIterator<Item = Point>, time: Option<f64>) -> Self {
        Self {
            corners: bounds(points),
            cells: None,
            time,
        }
    }

    fn extents(&self) -> Point {
        let [low, high] = self.corners;
        [0, 1, 2].map(|axis| high[axis] - low[axis])
    }

    fn longest_side(&self) -> f64 {
        self.extents().into_iter().fold(0.0, f64::max)
    }

    /// How `finer` is another domain than this, if it is.
    pub fn difference_from(&self, finer: &Self) -> Option<String> {
        let boxes = || {
            let [one, other] = [self, finer].map(|domain| domain.corners.map(show).join(" to "));
            format!("one reaches from {one}, and the other from {other}")
        };
        let Some((coarse, fine)) = self.cells.zip(finer.cells) else {
            // Points may be centres or ghosts, so only a domain that is halved shows.
            return (finer.longest_side() < 0.55 * self.longest_side()).then(boxes);
        };
        let change = 1.0 - coarse.volume.min(fine.volume) / coarse.volume.max(fine.volume);
        let cells_across = (coarse.count as f64).powf(1.0 / coarse.dimension as f64);
        if change > (BOUNDARY_SHARE / cells_across).min(MOST_BOUNDARY_SHARE) {
            let [one, other] = [coarse, fine].map(|cells| rounded(cells.volume, 4));
            return Some(format!("their sizes are {one} and {other}"));
        }
        let coordinates = self
            .corners
            .as_flattened()
            .iter()
            .zip(finer.corners.as_flattened());
        let shift = coordinates.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        (shift > 1.01 * coarse.h.max(fine.h) * coarse.aspect_ratio).then(boxes)
    }

    /// How `finer` is refined in some directions only, if it is. Its h then overstates every order.
    pub fn uneven_refinement_to(&self, finer: &Self) -> Option<String> {
        let (coarse, fine) = self.cells.zip(finer.cells)?;
        let stretch = (fine.aspect_ratio / coarse.aspect_ratio).ln().abs();
        let growth = (fine.count as f64 / coarse.count as f64).ln().abs();
        (stretch > (MOST_STRETCHING * growth).max(NOTABLE_STRETCH.ln())).then(|| {
            let [from, to] = [coarse, fine].map(|cells| rounded(cells.aspect_ratio, 3));
            format!("the cells' aspect ratio goes from {from} to {to}, so no one h measures them")
        })
    }

    /// The times of this field and of `other`, if they are not the same.
    pub fn times_apart(&self, other: &Self) -> Option<[f64; 2]> {
        let (one, other) = self.time.zip(other.time)?;
        (!Wanted::is_same_time(one, other)).then_some([one, other])
    }
}
