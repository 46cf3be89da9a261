//! A shape as its file has it.

use crate::image::ImageKeys;
use crate::triangles::{MOST_TRIANGLES, Topology, Triangles, too_many_triangles};
use crate::{Point, image, polygon_files};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use tracelab_base::value::rounded;
use tracelab_fields::{Image, Location, Wanted, is_mesh_file, refusing_panics};

/// By default, detail is lost under this share of a shape's size, and under so many sides of a voxel.
const DETAIL: f64 = 1.0 / 64.0;
const VOXELS: f64 = 1.5;
/// The largest file that is read whole, in bytes.
const LARGEST_FILE: f64 = 4e9;

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub path: &'a Path,
    /// The file's contents, if they are not to be read from `path`.
    pub contents: Option<&'a [u8]>,
    /// The bytes of memory that are free.
    pub memory: f64,
}

enum Contents {
    Surface(Triangles),
    Image(Image),
}

pub struct Shape {
    pub(crate) surface: Triangles,
    /// Whether the surface has no hole.
    pub(crate) is_closed: bool,
    /// What a fit must keep; `None` for an image, or for a mesh with holes.
    pub(crate) topology: Option<Topology>,
    /// The least and the largest of each coordinate.
    pub bounds: [[f64; 3]; 2],
    pub default_smoothing: f64,
    /// A hash of the triangles.
    pub(crate) hash: u64,
}

impl Source<'_> {
    fn bytes(&self) -> Result<Vec<u8>, String> {
        /// A file takes so many times its size while it is read.
        const GROWTH: f64 = 6.0;
        if let Some(contents) = self.contents {
            return Ok(contents.into());
        }
        let size = self
            .path
            .metadata()
            .map_err(|error| error.to_string())?
            .len() as f64;
        if size > LARGEST_FILE || GROWTH * size > self.memory {
            return Err(format!(
                "it has {} GB, which is more than the limit of 4 GB, or than the memory holds",
                rounded(size / 1e9, 3)
            ));
        }
        Some(std::fs::read(self.path).map_err(|error| error.to_string())?)
            .filter(|bytes| !bytes.is_empty())
            .ok_or("it is empty".into())
    }

    fn read(&self) -> Result<Contents, String> {
        let wanted = Wanted {
            memory: self.memory,
            ..Wanted::ALL
        };
        let ending = self
            .path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        match ending.as_str() {
            "stl" => polygon_files::stl(self.bytes()?).map(Contents::Surface),
            "obj" => polygon_files::obj(&self.bytes()?).map(Contents::Surface),
            "ply" => polygon_files::ply(&self.bytes()?).map(Contents::Surface),
            "tif" | "tiff" => image::tiff(&self.bytes()?, self.memory).map(Contents::Image),
            "npy" => tracelab_fields::read_npy_image(self.path, &wanted).map(Contents::Image),
            _ if is_mesh_file(self.path) => {
                // The arrays of a mesh are not needed, and may be many.
                let mesh = tracelab_fields::read(self.path, &Wanted { names: Some(&[]), ..wanted })?;
                if mesh.is_image() {
                    return tracelab_fields::read(self.path, &wanted)?.into_image().map(Contents::Image);
                }
                let points = (0..mesh.count(Location::Points) as u32).map(|number| mesh.point(number).into());
                Ok(Contents::Surface(Triangles { points: points.collect(), corners: mesh.surface_triangles() }))
            }
            _ => Err("its ending is not that of a shape: .stl, .obj, .ply, .npy, .vti, .tif, or a mesh that `errors` reads".into()),
        }
    }
}

impl Shape {
    /// An error names the cause, and not the file.
    pub fn read(source: Source, keys: ImageKeys) -> Result<Self, String> {
        match refusing_panics(|| source.read())? {
            Contents::Image(image) => image::surface(image, keys)
                .and_then(|(surface, voxel)| Self::new(surface, Some(voxel))),
            Contents::Surface(_) if keys.spacing.is_some() || keys.threshold.is_some() => {
                Err("it is a mesh, and `spacing` and `threshold` are for an image".into())
            }
            Contents::Surface(surface) => Self::new(surface, None),
        }
    }

    /// `voxel` is the shortest side of a voxel, if the surface is that of an image.
    pub(crate) fn new(mut surface: Triangles, voxel: Option<f64>) -> Result<Self, String> {
        /// Of the area of a surface that has only holes, at most this share faces one way more than the other. For half a sphere it is ½.
        const MOST_UNBALANCED: f64 = 0.3;
        if surface.corners.len() > MOST_TRIANGLES {
            return Err(too_many_triangles());
        }
        if surface
            .corners
            .as_flattened()
            .iter()
            .any(|&corner| !surface.points[corner as usize].norm_squared().is_finite())
        {
            return Err("a corner of one of its faces is no finite point".into());
        }
        let mut topology = None;
        if voxel.is_none() {
            surface = surface.welded();
            topology = surface.orient();
        }
        if !surface.area().is_normal() {
            return Err("it has no triangles or polygons".into());
        }
        let facing: Point = (0..surface.corners.len())
            .map(|number| surface.vector_area(number))
            .sum();
        if facing.norm() > MOST_UNBALANCED * surface.area() {
            return Err("it is an open sheet, and encloses nothing".into());
        }
        let mut hasher = DefaultHasher::new();
        surface.corners.hash(&mut hasher);
        surface
            .points
            .iter()
            .for_each(|point| <[f64; 3]>::from(*point).map(f64::to_bits).hash(&mut hasher));
        let [low, high] = tracelab_fields::bounds(surface.points.iter().map(|&point| point.into()));
        let size = (Point::from(high) - Point::from(low)).max();
        Ok(Self {
            is_closed: topology.is_some() || voxel.is_some(),
            default_smoothing: (DETAIL * size).max(VOXELS * voxel.unwrap_or(0.0)),
            bounds: [low, high],
            hash: hasher.finish(),
            surface,
            topology,
        })
    }
}
