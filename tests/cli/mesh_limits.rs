//! Meshes whose cost could grow faster than their size: each is measured rightly, or refused by a stated limit.

use crate::support::{Folder, number, rows};
use std::f64::consts::{PI, TAU};

const TRIANGLE: u8 = 5;
const POLYGON: u8 = 7;
const LAGRANGE_CURVE: u8 = 68;

/// A `.vtu` file of plane cells of one `kind`, whose array `u` has the values of a function at the points.
fn mesh(
    points: &[[f64; 2]],
    kind: u8,
    cells: &[Vec<usize>],
    u: impl Fn([f64; 2]) -> f64,
) -> String {
    fn array(attributes: &str, values: impl Iterator<Item = impl ToString>) -> String {
        let values = Vec::from_iter(values.map(|value| value.to_string())).join(" ");
        format!("<DataArray {attributes} format='ascii'>{values}</DataArray>")
    }
    let ends = cells.iter().scan(0, |end, cell| {
        *end += cell.len();
        Some(*end)
    });
    format!(
        "<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints='{}' NumberOfCells='{}'>\
         <Points>{}</Points><Cells>{}{}{}</Cells><PointData>{}</PointData></Piece></UnstructuredGrid></VTKFile>",
        points.len(),
        cells.len(),
        array(
            "type='Float64' NumberOfComponents='3'",
            points.iter().flat_map(|&[x, y]| [x, y, 0.0])
        ),
        array("type='Int32' Name='connectivity'", cells.iter().flatten()),
        array("type='Int32' Name='offsets'", ends),
        array("type='UInt8' Name='types'", cells.iter().map(|_| kind)),
        array(
            "type='Float64' Name='u'",
            points.iter().map(|&point| u(point))
        ),
    )
}

/// One polygon, on which `u` is 1.
fn polygon(corners: &[[f64; 2]]) -> String {
    mesh(
        corners,
        POLYGON,
        &[Vec::from_iter(0..corners.len())],
        |_| 1.0,
    )
}

/// The square of the L² norm of `u` in a file. Where `u` is 1, that is the area.
fn square_norm(folder: &Folder, file: &str) -> f64 {
    let ran = folder.run(&format!("errors {file} --exact u=0 --format csv"));
    number(&rows(&ran.exits(0).out)[0], "u_l2").powi(2)
}

#[test]
fn a_polygon_has_its_area_unless_it_is_both_huge_and_hollow() {
    let folder = Folder::new();
    let arc = |radius: f64, angle: f64, count: usize| {
        let at = move |k: usize| angle * k as f64 / (count - 1) as f64;
        (0..count).map(move |k| [radius * at(k).cos(), radius * at(k).sin()])
    };
    let disc = Vec::from_iter(arc(1.0, TAU, 20_001).skip(1));
    folder.write("disc.vtu", polygon(&disc));
    assert!((square_norm(&folder, "disc.vtu") / PI - 1.0).abs() < 1e-5);

    let half_ring =
        |count: usize| Vec::from_iter(arc(2.0, PI, count).chain(arc(1.0, PI, count).rev()));
    folder.write("ring.vtu", polygon(&half_ring(1000)));
    assert!((square_norm(&folder, "ring.vtu") / (1.5 * PI) - 1.0).abs() < 1e-5);
    folder.write("ring.vtu", polygon(&half_ring(1001)));
    let ran = folder.run("errors ring.vtu --exact u=0");
    ran.exits(2).says("2002 corners").says("limit");
}

#[test]
fn a_lagrange_cell_past_the_highest_degree_is_refused() {
    let folder = Folder::new();
    let curve = |degree: usize| {
        let nodes = [0, degree].into_iter().chain(1..degree);
        let points = Vec::from_iter(nodes.map(|k| [k as f64 / degree as f64, 0.0]));
        mesh(
            &points,
            LAGRANGE_CURVE,
            &[Vec::from_iter(0..=degree)],
            |[x, _]| x.powi(10),
        )
    };
    folder.write("a.vtu", curve(10));
    assert!((21.0 * square_norm(&folder, "a.vtu") - 1.0).abs() < 1e-5);
    folder.write("a.vtu", curve(11));
    folder
        .run("errors a.vtu --exact u=0")
        .exits(2)
        .says("12 nodes");
}

#[test]
fn a_file_that_is_named_many_times_counts_once_and_a_circle_is_refused() {
    let folder = Folder::new();
    let naming = |file: &str| {
        let parts = format!("<DataSet file='{file}'/>").repeat(300);
        format!(
            "<VTKFile type='vtkMultiBlockDataSet'><vtkMultiBlockDataSet>{parts}</vtkMultiBlockDataSet></VTKFile>"
        )
    };
    folder.write("leaf.vtu", polygon(&[[0.0, 0.0], [4.0, 0.0], [0.0, 1.0]]));
    for (file, named) in [
        ("a.vtm", "b.vtm"),
        ("b.vtm", "c.vtm"),
        ("c.vtm", "leaf.vtu"),
    ] {
        folder.write(file, naming(named));
    }
    assert!((square_norm(&folder, "a.vtm") - 2.0).abs() < 1e-5);
    folder.write("c.vtm", naming("a.vtm"));
    folder
        .run("errors a.vtm --exact u=0")
        .exits(2)
        .says("in a circle");
}

#[test]
fn thin_cells_have_the_same_difference_at_any_slant() {
    const THICKNESS: f64 = 1e-3;
    let folder = Folder::new();
    let difference = |angle: f64| {
        let (sin, cos) = angle.sin_cos();
        for (file, n) in [("coarse.vtu", 15), ("fine.vtu", 30)] {
            let point = |k: usize| {
                let [along, across] = [(k % (n + 1)) as f64, THICKNESS * (k / (n + 1)) as f64]
                    .map(|at| at / n as f64);
                [along * cos - across * sin, along * sin + across * cos]
            };
            let first_corners = (0..n * n).map(|k| k + k / n);
            let cells = first_corners
                .flat_map(|k| [vec![k, k + 1, k + n + 2], vec![k, k + n + 2, k + n + 1]]);
            let u = |[x, y]: [f64; 2]| (x * cos + y * sin + (y * cos - x * sin) / THICKNESS).sin();
            let points = Vec::from_iter((0..(n + 1) * (n + 1)).map(point));
            folder.write(file, mesh(&points, TRIANGLE, &Vec::from_iter(cells), u));
        }
        let ran = folder.run("errors coarse.vtu fine.vtu --array u --format csv");
        number(&rows(&ran.exits(0).out)[0], "u_difference")
    };
    let level = difference(0.0);
    assert!(level > 1e-6);
    for angle in [PI / 4.0, 2.0] {
        assert!((difference(angle) / level - 1.0).abs() < 1e-4, "{angle}");
    }
}
