//! Fits of surfaces whose figures are known, whole and damaged.

use crate::triangles::{Topology, Triangles};
use crate::{Fit, ImageKeys, Point, Shape, Source};
use std::f64::consts::{PI, TAU};

/// The surface that `place` makes of the unit square, with each triangle on its own corners.
fn patch(place: impl Fn(f64, f64) -> Point) -> Triangles {
    const SIDE: u32 = 64;
    let mut surface = Triangles::default();
    for (i, j) in (0..SIDE * SIDE).map(|k| (k / SIDE, k % SIDE)) {
        for triangle in [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]] {
            let first = surface.points.len() as u32;
            let corner = |(a, b): (u32, u32)| {
                place(
                    f64::from(i + a) / f64::from(SIDE),
                    f64::from(j + b) / f64::from(SIDE),
                )
            };
            surface
                .points
                .extend(triangle.map(|offset| corner(offset).map(|at| (at * 1e9).round() / 1e9)));
            surface.corners.push([first, first + 1, first + 2]);
        }
    }
    surface
}

fn torus(hole: f64) -> Triangles {
    patch(|a, b| {
        let radius = hole + 0.5 + 0.5 * (TAU * b).cos();
        Point::new(
            radius * (TAU * a).cos(),
            radius * (TAU * a).sin(),
            0.5 * (TAU * b).sin(),
        )
    })
}

/// The unit sphere, from its pole down to a share of the way to the other.
fn sphere(share: f64) -> Triangles {
    patch(|a, b| {
        Point::new(
            (PI * share * b).sin() * (TAU * a).cos(),
            (PI * share * b).sin() * (TAU * a).sin(),
            (PI * share * b).cos(),
        )
    })
}

fn fitted(surface: Triangles, smoothing: f64) -> Result<Fit, String> {
    let shape = Shape::new(surface, None)?;
    shape.fit(smoothing, shape.bounds, f64::INFINITY)
}

#[test]
fn a_torus_keeps_its_area_its_volume_and_its_genus() {
    let fit = fitted(torus(0.5), 0.08).unwrap();
    assert_eq!(fit.topology, Topology { parts: 1, genus: 1 });
    assert!((fit.area / (2.0 * PI * PI) - 1.0).abs() < 0.005, "{fit}");
    assert!((fit.volume / (PI * PI / 2.0) - 1.0).abs() < 0.01, "{fit}");
    assert!(fit.worst_distance < 0.005, "{fit}");
}

#[test]
fn holes_and_turned_faces_do_little_harm() {
    let mut random = fastrand::Rng::with_seed(44);
    let mut damaged = sphere(0.95);
    damaged.corners.retain(|_| random.f64() > 0.02);
    damaged
        .corners
        .iter_mut()
        .filter(|_| random.f64() < 0.3)
        .for_each(|corners| corners.swap(0, 1));
    let fit = fitted(damaged, 0.08).unwrap();
    assert_eq!(fit.topology, Topology { parts: 1, genus: 0 });
    assert!((fit.volume / (4.0 * PI / 3.0) - 1.0).abs() < 0.01, "{fit}");
}

#[test]
fn a_fit_that_closes_a_handle_names_a_smoothing_that_keeps_it() {
    let refusal = fitted(torus(0.03), 0.25).err().unwrap();
    let advised = refusal
        .rsplit_once("smoothing = ")
        .unwrap()
        .1
        .trim_end_matches(" would keep them");
    assert_eq!(
        fitted(torus(0.03), advised.parse().unwrap())
            .unwrap()
            .topology
            .genus,
        1
    );
}

#[test]
fn open_surfaces_are_refused() {
    let tube = patch(|a, b| Point::new((TAU * a).cos(), (TAU * a).sin(), 2.0 * b));
    for open in [patch(|a, b| Point::new(a, b, a * b)), sphere(0.5), tube] {
        let refusal = fitted(open, 0.08).err().unwrap();
        assert!(refusal.contains("open"), "{refusal}");
    }
}

#[test]
fn no_damage_makes_a_reader_panic_and_a_cut_file_is_refused() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/shapes");
    let mut random = fastrand::Rng::with_seed(44);
    for name in ["cell.stl", "cell-coarse.obj", "cell-scan.ply", "cell.tif"] {
        let path = folder.join(name);
        let keys = ImageKeys {
            spacing: name.ends_with("tif").then_some([1.0; 3]),
            threshold: None,
        };
        let read = |contents: &[u8]| {
            Shape::read(
                Source {
                    path: &path,
                    contents: Some(contents),
                    memory: 1e8,
                },
                keys,
            )
        };
        let whole = std::fs::read(&path).unwrap();
        assert!(
            read(&whole).is_ok() && read(&whole[..whole.len() / 4]).is_err(),
            "{name}"
        );
        for _ in 0..60 {
            let mut bytes = whole.clone();
            let reach = if random.bool() { 400 } else { bytes.len() };
            bytes[random.usize(..reach)] = random.u8(..);
            let _ = read(&bytes);
        }
    }
}
