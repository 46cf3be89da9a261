//! `reproduce compare`, on small meshes.

use crate::support::{Folder, number, rows};

/// The unit square in 2 n² triangles with the arrays `u` and `p`, as a legacy VTK file. Its points come last first if `is_reversed`.
fn square(n: usize, is_reversed: bool, u: impl Fn(f64, f64) -> f64) -> String {
    let count = (n + 1) * (n + 1);
    let renumbered = |k: usize| if is_reversed { count - 1 - k } else { k };
    let places = Vec::from_iter(
        (0..count)
            .map(renumbered)
            .map(|k| [k % (n + 1), k / (n + 1)].map(|steps| steps as f64 / n as f64)),
    );
    let lines = |line: &dyn Fn(f64, f64) -> String| {
        String::from_iter(places.iter().map(|&[x, y]| line(x, y) + "\n"))
    };
    let corners = (0..n * n).map(|cell| cell / n * (n + 1) + cell % n);
    let triangles = corners.flat_map(|k| [[k, k + 1, k + n + 2], [k, k + n + 2, k + n + 1]]);
    let cells = String::from_iter(
        triangles
            .map(|corners| corners.map(renumbered))
            .map(|[a, b, c]| format!("3 {a} {b} {c}\n")),
    );
    format!(
        "# vtk DataFile Version 3.0\nsquare\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {count} double\n{}CELLS {} {}\n{cells}\
         CELL_TYPES {1}\n{}POINT_DATA {count}\nSCALARS u double\nLOOKUP_TABLE default\n{}SCALARS p double\nLOOKUP_TABLE default\n{}",
        lines(&|x, y| format!("{x} {y} 0")),
        2 * n * n,
        8 * n * n,
        "5\n".repeat(2 * n * n),
        lines(&|x, y| format!("{:e}", u(x, y))),
        lines(&|x, _| format!("{x}")),
    )
}

fn plane(x: f64, y: f64) -> f64 {
    1.0 + x + 2.0 * y
}

#[test]
fn values_are_paired_by_place_in_any_unit() {
    for unit in [1e-20, 1.0, 1e20] {
        let folder = Folder::new();
        folder.write("old.vtk", square(4, false, |x, y| unit * plane(x, y)));
        folder.write("same.vtk", square(4, true, |x, y| unit * plane(x, y)));
        let bump = |x, y| if (x, y) == (0.25, 0.75) { 1.001 } else { 1.0 };
        folder.write(
            "new.vtk",
            square(4, true, |x, y| unit * plane(x, y) * bump(x, y)),
        );
        folder
            .run("compare old.vtk same.vtk --relative 0 --absolute 0")
            .exits(0);
        folder
            .run("compare old.vtk new.vtk")
            .exits(1)
            .says("1 of 25 values")
            .says("(0.25, 0.75, 0)")
            .says("+0.1 %");
        folder
            .run("compare old.vtk new.vtk --relative 2e-3")
            .exits(0);
        folder
            .run(&format!(
                "compare old.vtk new.vtk --absolute {}",
                unit / 100.0
            ))
            .exits(0);
        folder.run("compare old.vtk new.vtk --array p").exits(0);
    }
}

#[test]
fn different_meshes_are_held_to_their_distance() {
    let folder = Folder::new();
    folder.write("coarse.vtk", square(4, false, plane));
    folder.write("fine.vtk", square(8, false, plane));
    folder.write("shifted.vtk", square(7, false, |x, y| plane(x, y) + 0.01));
    for files in ["coarse.vtk fine.vtk", "fine.vtk coarse.vtk"] {
        folder
            .run(&format!("compare {files}"))
            .exits(0)
            .says("L² distance");
    }
    let found = rows(
        &folder
            .run("compare coarse.vtk shifted.vtk --array u --format csv")
            .exits(1)
            .out,
    );
    assert!((number(&found[0], "change") - 0.01).abs() < 1e-9);
    // The integral of (1 + x + 2y)² is 20/3.
    assert!((number(&found[0], "allowed") - 1e-4 * (20.0f64 / 3.0).sqrt()).abs() < 1e-9);
    folder
        .run("compare coarse.vtk shifted.vtk --absolute 0.011")
        .exits(0);
}

#[test]
fn two_series_are_compared_at_each_time() {
    let folder = Folder::new();
    let series =
        |middle: f64| format!("t,x,u\n0,0,1\n0,1,2\n0.5,0,{middle}\n0.5,1,2\n1,0,1\n1,1,2\n");
    folder.write("old.csv", series(1.0));
    folder.write("new.csv", series(1.1));
    folder.write("short.csv", "t,x,u\n0,0,1\n0,1,2\n1,0,1\n1,1,2\n");
    folder.run("compare old.csv old.csv").exits(0);
    folder
        .run("compare old.csv new.csv")
        .exits(1)
        .says("first differs at t = 0.5");
    folder.run("compare old.csv new.csv --time 1").exits(0);
    folder
        .run("compare old.csv short.csv")
        .exits(1)
        .says("lacks 1 of the other's times");
}

#[test]
fn what_only_one_side_has_is_a_difference() {
    let folder = Folder::new();
    let file = square(2, false, plane);
    for name in ["old/a.vtk", "old/deep/b.vtk", "new/a.vtk", "new/deep/b.vtk"] {
        folder.write(name, &file);
    }
    folder.write("new/log.txt", "all went well");
    folder
        .run("compare old new")
        .exits(0)
        .says("4 passed")
        .says("log.txt");
    folder.write("new/a.vtk", file.replace("SCALARS p", "SCALARS q"));
    folder
        .run("compare old new")
        .exits(1)
        .says("p: the new file lacks it");
    folder.write("new/a.vtk", square(2, false, |x, y| plane(x, y) / x * x));
    folder.run("compare old new").exits(1).says("NaN");
    folder.write("new/a.vtk", &file);
    folder.write("old/c.vtk", &file);
    folder
        .run("compare old new")
        .exits(1)
        .says("c.vtk: the new folder lacks");
}

#[test]
fn nothing_to_compare_is_bad_input() {
    let folder = Folder::new();
    folder.write("a.vtk", square(2, false, plane));
    folder.write("cut.vtk", &square(2, false, plane)[..200]);
    folder.write("empty/note.txt", "");
    for (arguments, words) in [
        ("a.vtk gone.vtk", "gone.vtk"),
        ("a.vtk cut.vtk", "cut.vtk"),
        ("a.vtk a.vtk --array w", "has an array `w`"),
        ("a.vtk a.vtk --relative -1", "zero or more"),
        ("a.vtk empty", "only one is a folder"),
        ("empty empty", "nothing to compare"),
    ] {
        folder
            .run(&format!("compare {arguments}"))
            .exits(2)
            .says(words);
    }
}
