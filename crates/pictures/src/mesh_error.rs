//! The signed error of a program's field, on its own mesh: a curve, a plane, or a body cut open.

use super::canvas::{Canvas, INK, Pixel};
use super::{Drawn, Fault, Point, RGBColor, Scale, Style, View};
use tracelab_fields::{Array, Mesh, Spot, bounds};

/// Cells up to which their edges are drawn.
const FEW_CELLS: usize = 2500;
const NAMES: [&str; 3] = ["x", "y", "z"];
const EDGE: RGBColor = RGBColor(90, 90, 90);

pub struct MeshError<'a> {
    mesh: &'a Mesh,
    map: &'a Array,
    spot: &'a Spot,
    /// The one with the largest error.
    pub component: usize,
    pub scale: Scale,
    /// The axes along which the mesh has more than one cell.
    axes: Vec<usize>,
}

/// The pixel at some shares of a plot's width and height.
pub type Frame = fn(f64, f64) -> Pixel;

/// What a drawing still needs, to be read.
pub enum Keys {
    /// The range and the name of each axis of a curve.
    Curve([[f64; 2]; 2], [&'static str; 2]),
    /// The same for a plane, which also needs a colour bar.
    Plane([[f64; 2]; 2], [&'static str; 2]),
    /// A colour bar, and the axes as this view shows them.
    Body(View),
}

/// A polygon in the picture.
struct Tile {
    corners: Vec<(f64, f64)>,
    colour: RGBColor,
    nearness: f64,
}

impl<'a> MeshError<'a> {
    pub fn new(mesh: &'a Mesh, map: &'a Array, spot: &'a Spot) -> Self {
        let largest = (0..map.values.len())
            .max_by(|&a, &b| map.values[a].abs().total_cmp(&map.values[b].abs()));
        let [low, high] = mesh.bounds();
        let size = (Point::from(high) - Point::from(low)).norm();
        let thin = mesh.thin_axes();
        let is_resolved = |&axis: &usize| {
            high[axis] - low[axis] > 1e-6 * size
                && thin.iter().all(|thin_axis| thin_axis.axis != axis)
        };
        Self {
            component: largest.unwrap_or(0) % map.components,
            scale: Scale::of_sizes("error", true, &[&map.values]),
            axes: (0..3).filter(is_resolved).collect(),
            mesh,
            map,
            spot,
        }
    }

    pub fn is_cut_open(&self) -> bool {
        self.axes.len() == 3 && self.mesh.dimension == 3
    }

    fn error(&self, cell: usize) -> f64 {
        self.map.at(cell)[self.component]
    }

    fn colour(&self, cell: usize, light: f64) -> RGBColor {
        let [r, g, b] = self.scale.colour(self.scale.share(self.error(cell)), light);
        RGBColor(r, g, b)
    }

    /// A cell itself, or the faces of one with a volume.
    fn polygons(&self, cell: usize) -> Vec<Vec<Point>> {
        let sides = self.mesh.outline(cell);
        let polygons = match self.mesh.dimension {
            3 => sides,
            2 => vec![sides.iter().map(|side| side[0]).collect()],
            _ => vec![sides.concat()],
        };
        polygons
            .into_iter()
            .map(|corners| corners.into_iter().map(Point::from).collect())
            .collect()
    }

    fn draw_tiles(&self, canvas: &Canvas, mut tiles: Vec<Tile>, worst: (f64, f64)) -> Drawn {
        tiles.sort_by(|a, b| a.nearness.total_cmp(&b.nearness));
        let has_edges = self.mesh.counted().count() <= FEW_CELLS;
        for Tile {
            mut corners,
            colour,
            ..
        } in tiles
        {
            corners.push(corners[0]);
            if self.mesh.dimension == 1 {
                canvas.line(&corners, &Style::plain(colour, 4.0))?;
                continue;
            }
            canvas.polygon(&corners, colour)?;
            if has_edges {
                canvas.line(&corners, &Style::plain(EDGE, 0.3))?;
            }
        }
        let on_ring = |k: u32| (f64::from(k) * std::f64::consts::TAU / 24.0).sin_cos();
        let ring: Vec<_> = (0..=24)
            .map(on_ring)
            .map(|(y, x)| (worst.0 + 7.0 * x, worst.1 + 7.0 * y))
            .collect();
        canvas.line(&ring, &Style::plain(INK, 1.5))
    }

    fn draw_curve(&self, canvas: &Canvas, pixel: Frame, axis: usize) -> Result<Keys, Fault> {
        let [low, high] = self.mesh.bounds().map(|corner| corner[axis]);
        let step = |cell: usize| {
            let ends = bounds(self.mesh.outline(cell).concat());
            ends.map(|end| {
                pixel(
                    (end[axis] - low) / (high - low),
                    self.scale.share(self.error(cell)),
                )
            })
        };
        let mut steps: Vec<_> = self.mesh.counted().map(step).collect();
        steps.sort_by(|[(a, _), _], [(b, _), _]| a.total_cmp(b));
        canvas.line(
            &[pixel(0.0, 0.5), pixel(1.0, 0.5)],
            &Style::plain(EDGE, 0.5),
        )?;
        canvas.line(
            steps.as_flattened(),
            &Style::plain(RGBColor(59, 76, 192), 2.0),
        )?;
        Ok(Keys::Curve(
            [[low, high], self.scale.range],
            [NAMES[axis], "error"],
        ))
    }

    fn draw_plane(&self, canvas: &Canvas, pixel: Frame, axes: [usize; 2]) -> Result<Keys, Fault> {
        /// A domain that is more times as long as it is wide is stretched.
        const SLENDER: f64 = 6.0;
        let [low, high] = self.mesh.bounds();
        let extents = axes.map(|axis| high[axis] - low[axis]);
        let range = |k: usize| {
            let side = extents[k].max(extents[1 - k].min(SLENDER * extents[k]));
            let middle = (low[axes[k]] + high[axes[k]]) / 2.0;
            [middle - side / 2.0, middle + side / 2.0]
        };
        let ranges = [range(0), range(1)];
        let share = |point: &Point, k: usize| {
            (point[axes[k]] - ranges[k][0]) / (ranges[k][1] - ranges[k][0])
        };
        let project = |point: &Point| pixel(share(point, 0), share(point, 1));
        let mut tiles = Vec::new();
        for cell in self.mesh.counted() {
            let tile = |polygon: Vec<Point>| Tile {
                corners: polygon.iter().map(project).collect(),
                colour: self.colour(cell, 1.0),
                nearness: 0.0,
            };
            tiles.extend(self.polygons(cell).into_iter().map(tile));
        }
        self.draw_tiles(canvas, tiles, project(&self.spot.place.into()))?;
        Ok(Keys::Plane(ranges, axes.map(|axis| NAMES[axis])))
    }

    /// It is seen from the side of the worst place. A body loses the octant in front of that.
    fn draw_body(&self, canvas: &Canvas, side: usize) -> Result<Keys, Fault> {
        let [low, high] = self.mesh.bounds().map(Point::from);
        let worst = Point::from(self.spot.place);
        let signs =
            (worst - (low + high) / 2.0).map(|offset| if offset < 0.0 { -1.0 } else { 1.0 });
        let corners = (0..8).map(|k| {
            Point::from_fn(|axis, _| {
                if k >> axis & 1 == 0 {
                    low[axis]
                } else {
                    high[axis]
                }
            })
        });
        let view = View::from_side(
            &[&Vec::from_iter(corners)],
            Point::new(0.6, 0.5, 0.55).component_mul(&signs),
        );
        let project = |point: &Point| view.project(point, side);
        let is_removed = |polygons: &[Vec<Point>]| {
            let is_in_front = |point: &Point| (point - worst).component_mul(&signs).min() > 0.0;
            let centre = polygons.iter().flatten().sum::<Point>()
                / polygons.iter().map(Vec::len).sum::<usize>() as f64;
            self.is_cut_open() && is_in_front(&centre)
        };
        // A face that two cells share is hidden. Corners are told by their places.
        let mut faces = std::collections::BTreeMap::new();
        for cell in self.mesh.counted() {
            for polygon in Some(self.polygons(cell))
                .filter(|vectors| !is_removed(vectors))
                .into_iter()
                .flatten()
            {
                let mut key: Vec<[u32; 3]> = polygon
                    .iter()
                    .map(|point| point.map(|x| (x as f32 + 0.0).to_bits()).into())
                    .collect();
                key.sort_unstable();
                if faces.remove(&key).is_none() || self.mesh.dimension < 3 {
                    faces.insert(key, (cell, polygon));
                }
            }
        }
        let tile = |(cell, polygon): (usize, Vec<Point>)| {
            let seen: Vec<_> = polygon.iter().map(project).collect();
            let normal = (seen[1] - seen[0])
                .cross(&(seen[seen.len() - 1] - seen[0]))
                .try_normalize(0.0);
            let lit = normal.map_or(1.0, |normal| {
                normal.dot(&Point::new(-0.25, -0.45, 0.86)).abs()
            });
            Tile {
                corners: seen.iter().map(|point| (point.x, point.y)).collect(),
                colour: self.colour(cell, 0.72 + 0.28 * lit),
                nearness: seen.iter().map(|point| point.z).sum::<f64>() / seen.len() as f64,
            }
        };
        let ring = project(&worst);
        self.draw_tiles(
            canvas,
            faces.into_values().map(tile).collect(),
            (ring.x, ring.y),
        )?;
        Ok(Keys::Body(view))
    }

    /// A curve or a plane goes into the `frame`, and a body into a square of this `side`.
    pub fn draw(&self, canvas: &Canvas, frame: Frame, side: usize) -> Result<Keys, Fault> {
        match self.axes[..] {
            [axis] => self.draw_curve(canvas, frame, axis),
            [across, up] => self.draw_plane(canvas, frame, [across, up]),
            _ => self.draw_body(canvas, side),
        }
    }
}
