//! An array's value at any place: in the cell that holds it, or else by the nearest.

use super::box_tree::BoxTree;
use super::element::{Element, Shaped};
use super::patch::Patch;
use super::point::distance;
use super::{Array, Mesh, Point};
use nalgebra::{Matrix3, Vector3};

/// A place this share of a cell's size outside it is on its side.
const ON_SIDE: f64 = 1e-9;

pub struct Locator<'a> {
    pub mesh: &'a Mesh,
    pub array: &'a Array,
    tree: BoxTree,
}

/// A patch's nearest point to some place.
#[derive(Clone, Copy)]
pub struct Hit {
    pub cell: usize,
    pub distance: f64,
    /// The diagonal of the patch's box.
    pub size: f64,
    is_inside: bool,
}

/// A locator with its scratch space, for one thread.
pub struct Finder<'a> {
    locator: &'a Locator<'a>,
    patch: Patch,
    shapes: Vec<Shaped>,
    best: Option<Hit>,
    waiting: Vec<(usize, f64)>,
    /// The array at the place that was last found.
    pub values: Vec<f64>,
}

impl<'a> Locator<'a> {
    pub fn new(mesh: &'a Mesh, array: &'a Array) -> Self {
        Self {
            tree: BoxTree::new(mesh),
            mesh,
            array,
        }
    }

    pub fn finder(&self) -> Finder<'_> {
        Finder {
            locator: self,
            patch: Patch::default(),
            shapes: Vec::new(),
            best: None,
            waiting: Vec::new(),
            values: Vec::new(),
        }
    }
}

/// The place that `shapes` give a patch, and the slopes of its map.
fn mapped(patch: &Patch, shapes: &[Shaped]) -> (Vector3<f64>, Matrix3<f64>) {
    let mut place = Vector3::zeros();
    let mut slopes = Matrix3::zeros();
    for (&point, shape) in patch.points.iter().zip(shapes) {
        place += shape.value * Vector3::from(point);
        slopes += Vector3::from(point) * Vector3::from(shape.slopes).transpose();
    }
    (place, slopes)
}

/// The reference point that the patch's map takes nearest to `place`, by Gauss and Newton. It may
/// lie a little outside the reference cell.
fn inverted(element: &Element, patch: &Patch, place: Point, shapes: &mut Vec<Shaped>) -> Point {
    const MOST_STEPS: usize = 12;
    let dimension = element.shape.dimension();
    let mut at = Vector3::from_fn(|axis, _| if axis < dimension { 0.3 } else { 0.0 });
    for _ in 0..MOST_STEPS {
        element.shapes_at(at.into(), shapes);
        let (image, slopes) = mapped(patch, shapes);
        let mut metric = slopes.transpose() * slopes;
        (dimension..3).for_each(|axis| metric[(axis, axis)] = 1.0);
        let Some(inverse) = metric.try_inverse() else {
            break;
        };
        let step = inverse * slopes.transpose() * (Vector3::from(place) - image);
        at = (at + step).map(|coordinate| coordinate.clamp(-1.0, 2.0));
        if element.is_affine() || step.amax() < ON_SIDE {
            break;
        }
    }
    at.into()
}

impl Finder<'_> {
    /// Keeps the cell if it is the nearest so far. Returns whether the place is in it.
    fn try_cell(&mut self, cell: usize, place: Point) -> bool {
        /// Two meshes of one curved surface lie this share of a cell apart, at most, where the
        /// nearest cell is beyond doubt.
        const ABOVE: f64 = 0.02;
        let Self {
            locator,
            patch,
            shapes,
            best,
            values,
            ..
        } = self;
        let Locator { mesh, array, .. } = **locator;
        mesh.patches(cell, array, patch, |element, patch| {
            let at = inverted(element, patch, place, shapes);
            let inside = element.shape.clamped(at);
            element.shapes_at(inside, shapes);
            let (image, _) = mapped(patch, shapes);
            let [low, high] = super::bounds(patch.points.iter().copied());
            let (apart, size) = (distance(image.into(), place), distance(low, high));
            let allowed = if mesh.dimension < 3 { ABOVE } else { ON_SIDE };
            let is_inside = distance(at, inside) <= ON_SIDE && apart <= allowed * size;
            if patch.is_negative
                || best.is_some_and(|best| best.is_inside || (best.distance <= apart && !is_inside))
            {
                return;
            }
            *best = Some(Hit {
                cell,
                distance: apart,
                size,
                is_inside,
            });
            if at != inside {
                element.shapes_at(at, shapes);
            }
            let value = |k: usize| {
                shapes
                    .iter()
                    .zip(patch.values.chunks(array.components))
                    .map(|(shape, nodal)| shape.value * nodal[k])
                    .sum::<f64>()
            };
            values.clear();
            values.extend((0..array.components).map(value));
        });
        best.is_some_and(|best| best.is_inside)
    }

    /// Sets `values`. `hint` is a cell that may well hold the place.
    pub fn find(&mut self, place: Point, hint: Option<usize>) -> Option<Hit> {
        self.best = None;
        if hint.is_some_and(|cell| self.try_cell(cell, place)) {
            return self.best;
        }
        let (tree, mut waiting) = (&self.locator.tree, std::mem::take(&mut self.waiting));
        // The cells whose boxes hold the place are few, and nearly always one of them does too.
        for reach in [0.0, f64::INFINITY] {
            if !self.best.is_some_and(|best| best.is_inside) {
                tree.search(place, reach, &mut waiting, |cell| {
                    match self.try_cell(cell, place) {
                        true => -1.0,
                        false => self.best.map_or(f64::INFINITY, |best| best.distance),
                    }
                });
            }
        }
        self.waiting = waiting;
        self.best
    }
}
