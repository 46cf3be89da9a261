//! Surfaces from scans and images, integrals in equations, noise, modes and regions.

use crate::support::{Folder, Row, number, project, rows};

const P2: &str = "[parameters]\nelement = 'p2'\n";

fn only_run(folder: &Folder, study: &str) -> Row {
    folder.write("s.toml", study);
    folder.run("s.toml").exits(0);
    folder.rows("s/runs.csv").remove(0)
}

#[track_caller]
fn assert_near(ours: f64, theirs: f64, share: f64, what: &str) {
    assert!(
        (ours / theirs - 1.0).abs() < share,
        "{what}: {ours} against {theirs}"
    );
}

#[test]
fn each_file_of_one_cell_has_its_true_figures() {
    let folder = Folder::copy_of("tests/shapes");
    let expected = &rows(&project("tests/shapes/expected.csv"))[0];
    for (keys, share) in [
        ("file = 'cell.stl'", 0.01),
        ("file = 'cell-scan.ply'", 0.01),
        ("file = 'cell.npy'\nspacing = 0.6", 0.01),
        ("file = 'cell.tif'\nspacing = [0.4, 0.4, 1]", 0.02),
        ("file = 'cell-coarse.obj'", 0.025),
    ] {
        let measures = "[output]\nmodes = 6\n[integrals]\ninside = 'x * n_x'";
        let run = only_run(
            &folder,
            &format!("[shape.cell]\n{keys}\n{measures}\n{P2}level = 4\n"),
        );
        assert_near(number(&run, "area"), number(expected, "area"), share, keys);
        assert_near(
            number(&run, "inside_end"),
            number(expected, "volume"),
            share,
            keys,
        );
        for k in 2..=6 {
            let ours = number(&run, &format!("laplace_eigenvalue_{k}"));
            assert_near(
                ours,
                number(expected, &format!("eigenvalue_{k}")),
                share,
                keys,
            );
        }
        assert!(folder.output("s/index.html").contains("1 part and genus 0"));
    }
}

#[test]
fn the_sphere_s_eigenvalues_have_their_multiplicities() {
    let run = only_run(
        &Folder::new(),
        &format!("[output]\nmodes = 16\n{P2}level = 3\n"),
    );
    assert_eq!(number(&run, "laplace_eigenvalue_1"), 0.0);
    for k in 2..=16 {
        let l = f64::from(k - 1).sqrt().floor();
        assert_near(
            number(&run, &format!("laplace_eigenvalue_{k}")),
            l * (l + 1.0),
            1e-3,
            &k.to_string(),
        );
    }
}

#[test]
fn equations_with_integrals_meet_their_exact_solutions() {
    let folder = Folder::new();
    let in_time = |equation: &str, forcing: &str| {
        let scalar = format!(
            "[scalar.c]\nequation = 'diff(c, t) = {equation}'\nexact = '(1 + z*exp(-2*t)) / (1 + t)'\nforcing = '{forcing}'"
        );
        only_run(
            &folder,
            &format!("{scalar}\n{P2}level = 3\ndt = 0.01\nend_time = 0.3\n"),
        )
    };
    let run = in_time("surface_laplace(c) - c*mean(c)", "none");
    assert!(number(&run, "c_linf_l2") < 2e-3, "{run:?}");
    assert!(
        number(
            &in_time("surface_laplace(c) - c*integral(c)", "none"),
            "c_linf_l2"
        ) > 0.5
    );
    // A stiff integral, one within another, and the volume cost Newton's method few rounds.
    let stiff = in_time(
        "surface_laplace(c) - 1e4*mean(c) + mean((c - mean(c))^2) / volume",
        "manufactured",
    );
    assert!(
        number(&stiff, "c_linf_l2") < 2e-3 && number(&stiff, "iterations") < 6.0 * 30.0,
        "{stiff:?}"
    );
    // The mean is not free here, although the scalar's value stands only in the integral.
    let steady = "[scalar.c]\nequation = '-surface_laplace(c) + mean(c) = 3 + 2*z'\n[probes]\ntop = { of = 'c', take = 'max' }";
    let run = only_run(
        &folder,
        &format!("{steady}\n{P2}level = 3\nscheme = 'steady'\n"),
    );
    assert_near(number(&run, "top_end"), 4.0, 1e-3, "the top");
}

#[test]
fn a_force_may_hold_an_integral() {
    // The rotation's mean square speed is 2/3 of its top one, so that falls as 1 / (1 + 4t/3).
    let flow = "[flow]\nvelocity = ['-y', 'x', 0]\nforcing = 'none'\nforce = '-mean(inner(velocity, velocity)) * velocity'";
    let run = only_run(
        &Folder::new(),
        &format!("{flow}\n{P2}level = 2\nnu = 0.01\ndt = 0.02\nend_time = 0.3\n"),
    );
    assert_near(
        number(&run, "energy_end") / number(&run, "energy_start"),
        1.0 / 1.4,
        0.01,
        "energy",
    );
}

#[test]
fn noise_has_its_mean_and_variance_on_any_mesh_and_a_probe_its_region() {
    let folder = Folder::new();
    let measures = "[integrals]\nfirst = 'noise(0.1, 7) / (4*pi)'\nsecond = 'noise(0.1, 7)^2 / (4*pi)'\n\
        across = 'noise(0.1, 7) * noise(0.1, 8) / (4*pi)'\n[probes]\nlow = { of = 'z', take = 'max', within = 'x > 0.6' }\n";
    let [coarse, fine] = [3, 4].map(|level| {
        only_run(
            &folder,
            &format!("{measures}[output]\nmodes = 1\n{P2}level = {level}\n"),
        )
    });
    assert!(number(&fine, "first_end").abs() < 0.25 && number(&fine, "across_end").abs() < 0.2);
    assert_near(number(&fine, "second_end"), 1.0, 0.2, "the variance");
    assert_near(
        number(&coarse, "second_end"),
        number(&fine, "second_end"),
        1e-4,
        "the meshes",
    );
    assert_near(number(&fine, "low_end"), 0.8, 2e-3, "the extreme");
    folder.edit("s.toml", "x > 0.6", "x > 2");
    folder.run("s.toml").exits(1).says("`within`");
}

#[test]
fn a_shape_grows_carries_a_flow_and_is_written_for_paraview() {
    let folder = Folder::new();
    folder.write("bean.obj", project("experiments/bean.obj"));
    let shape = "[shape.bean]\nfile = 'bean.obj'\nsmoothing = 1\n";
    let growing = "[define]\ns = '1 + t/10'\n[surface]\nlevel_set = 'bean(x/s, y/s, z/s)'\n\
        [scalar.c]\nequation = 'diff(c, t) + c*normal_speed*curvature = surface_laplace(c)'\nstart = '1'\n[integrals]\nmass = 'c'\none = '1'\n";
    let run = only_run(
        &folder,
        &format!("{shape}{growing}{P2}level = 3\ndt = 0.1\nend_time = 0.5\n"),
    );
    assert_near(
        number(&run, "one_end") / number(&run, "one_start"),
        1.05 * 1.05,
        1e-3,
        "the area",
    );
    assert_near(
        number(&run, "mass_end"),
        number(&run, "mass_start"),
        2e-3,
        "the mass",
    );

    let flow =
        "[flow]\nvelocity = ['y/9', '-z/9', 'x*y/50']\npressure = 'x/100'\nreaction = 0.01\n";
    let run = only_run(
        &folder,
        &format!("{shape}{flow}{P2}level = 3\nnu = 1\nscheme = 'steady'\n"),
    );
    assert!(
        number(&run, "velocity_l2") < 0.01 * number(&run, "energy_end").sqrt(),
        "{run:?}"
    );
    folder.run("s.toml --vtk=1").exits(0);
    assert!(folder.path("reports/latest/s/vtk").is_dir());
    folder
        .run("export s.toml --language c")
        .exits(2)
        .says("shape");
    folder.run("s.toml --set level=0").exits(2).says("level = ");
}

#[test]
fn sharp_places_serve_as_they_are_up_to_a_limit_and_the_file_is_part_of_the_key() {
    let folder = Folder::new();
    let corners: String = (0..8)
        .map(|k| format!("v {} {} {}\n", k & 1, k >> 1 & 1, 0.6 * f64::from(k >> 2)))
        .collect();
    let cube = corners + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    folder.write("cube.obj", &cube);
    folder.write(
        "s.toml",
        format!("[shape.cube]\nfile = 'cube.obj'\nsmoothing = 0.03\n[output]\nmodes = 2\n{P2}level = 3\n"),
    );
    folder.run("s.toml").exits(0).says("% of the shape's area");
    folder.run("s.toml").exits(0).says("0 to compute");
    // A flat face is resolved, although its facets lie in the surface itself.
    let ran = folder.run("s.toml --set level=4 --out finer").exits(0);
    assert!(!ran.err.contains("% of"), "{}", ran.err);
    folder.write("cube.obj", cube.replace("0.6", "0.601"));
    folder.run("s.toml").exits(0).says("1 to compute");
    folder
        .run("s.toml --set level=1")
        .exits(2)
        .says("5 % is the limit");
}

#[test]
fn bad_shapes_are_refused_with_their_cause() {
    let folder = Folder::copy_of("tests/shapes");
    folder.write("empty.stl", "");
    folder.write("sheet.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    folder.write(
        "cut.stl",
        &std::fs::read(folder.path("cell.stl")).unwrap()[..9000],
    );
    for (keys, cause) in [
        ("file = 'empty.stl'", "it is empty"),
        ("file = 'sheet.obj'", "open sheet"),
        ("file = 'cut.stl'", "cut off"),
        ("file = 'absent.ply'", "absent.ply"),
        ("file = 'cell.npy'", "`spacing`"),
        (
            "file = 'cell.npy'\nspacing = 1\nthreshold = 2",
            "encloses nothing",
        ),
        ("file = 'cell.stl'\nsmoothing = 1e-3", "limit"),
        (
            "file = 'cell.stl'\n[surface]\nlevel_set = 'cel(x, y, z)'",
            "`cell`",
        ),
    ] {
        folder.write(
            "s.toml",
            format!("[shape.cell]\n{keys}\n[output]\nmodes = 2\n{P2}level = 2\n"),
        );
        folder.run("s.toml").exits(2).says(cause);
    }
}

#[test]
fn an_image_with_its_own_spacing_turns_into_the_boundary_of_a_volume_s_mesh() {
    const SIDE: usize = 41;
    let folder = Folder::new();
    let at = |k: usize| (k % SIDE) as f64 * 0.1 - 2.0;
    let brightness = |k: usize| 2.0 - at(k).hypot(at(k / SIDE)).hypot(at(k / SIDE / SIDE));
    let values: String = (0..SIDE.pow(3))
        .map(|k| format!("{} ", brightness(k)))
        .collect();
    folder.write(
        "ball.vti",
        format!(
            "<VTKFile type='ImageData'><ImageData WholeExtent='0 40 0 40 0 40' Origin='-2 -2 -2' Spacing='0.1 0.1 0.1'>\
             <Piece Extent='0 40 0 40 0 40'><PointData><DataArray type='Float64' Name='a' format='ascii'>{values}</DataArray>\
             </PointData></Piece></ImageData></VTKFile>"
        ),
    );
    folder.write(
        "brick.vtk",
        "# vtk DataFile Version 2.0\nbrick\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 double\n\
         -1 -1 -1 1 -1 -1 1 1 -1 -1 1 -1 -1 -1 1 1 -1 1 1 1 1 -1 1 1\nCELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1\n12\n",
    );
    let shapes = "[shape.ball]\nfile = 'ball.vti'\nthreshold = 1\n[shape.brick]\nfile = 'brick.vtk'\nsmoothing = 0.1\n";
    let morphing = "[surface]\nlevel_set = '(1 - t)*ball(x, y, z) + t*brick(x, y, z)'\n\
        [scalar.c]\nequation = 'diff(c, t) = surface_laplace(c)'\nstart = '1'\n[integrals]\ninside = 'x * n_x'\n";
    let run = only_run(
        &folder,
        &format!("{shapes}{morphing}{P2}level = 4\ndt = 0.25\nend_time = 1\n"),
    );
    assert_near(
        number(&run, "inside_start"),
        4.0 / 3.0 * std::f64::consts::PI,
        0.01,
        "the ball",
    );
    assert_near(number(&run, "inside_end"), 8.0, 0.02, "the brick");
}
