//! Probes, derived curves, pictures, and runs that go on.

use crate::support::{Folder, number};

/// A rigid rotation about z, whose vorticity is 2 z.
const ROTATION: &str = "[flow]\nvelocity = ['-y', 'x', '0']\npressure = '(x^2 + y^2) / 2'\n\
    [parameters]\nelement = 'p2'\nlevel = 3\nnu = 1\ndt = 0.1\nend_time = 0.2\n";

#[test]
fn a_probe_follows_a_place_and_an_extreme_says_where_it_is() {
    let folder = Folder::with(&format!(
        "{ROTATION}[probes]\npole = {{ of = 'vorticity', at = [0, 0, 5] }}\n\
         rider = {{ of = 'u_y', at = ['cos(5*t)', 'sin(5*t)', 0] }}\n\
         low = {{ of = 'vorticity * gaussian_curvature', take = 'min' }}\n\
         [[plot]]\nx = 'rider'\ny = 'pole'\n"
    ));
    folder.run("s.toml").exits(0);
    let run = &folder.rows("s/runs.csv")[0];
    for (name, expected, slack) in [
        ("pole_end", 2.0, 0.03),
        ("rider_start", 1.0, 0.005),
        ("rider_end", 1f64.cos(), 0.005),
        ("low_end", -2.0, 0.05),
        ("low_z_end", -1.0, 0.03),
    ] {
        assert!(
            (number(run, name) - expected).abs() < slack,
            "{name}: {}",
            run[name]
        );
    }
    assert!(folder.output("s/plot.svg").contains("rider"));
    folder.edit("s.toml", "'cos(5*t)'", "'x'");
    folder.run("s.toml").exits(2).says("may follow only t");
}

#[test]
fn a_derived_curve_is_of_second_order_at_its_ends_too() {
    let tables = "[curves]\nslope = 'diff(y, t)'\nbend = 'diff(diff(y, t), \
         t)'\n[[plot]]\nx = 'y'\ny = 'slope'\n";
    let folder = Folder::with(&format!("[solver]\ncommand = ['cat', 'y.csv']\n{tables}"));
    folder.write("y.csv", "t,y\n0,0\n1,1\n3,9\n4,16\n");
    folder.run("s.toml").exits(0);
    let slopes: Vec<_> = folder
        .rows("s/series.csv")
        .iter()
        .map(|row| number(row, "slope"))
        .collect();
    assert_eq!(slopes, [0.0, 2.0, 6.0, 8.0]);
    assert_eq!(number(&folder.rows("s/runs.csv")[0], "bend_end"), 2.0);
    folder.edit("s.toml", "'diff(y, t)'", "'diff(w, t)'");
    folder.run("s.toml").exits(1).says("a column `w`");
}

#[test]
fn a_picture_has_its_width_and_another_view_computes_nothing() {
    let picture = "[[picture]]\nname = 'spin'\nof = 'vorticity + p'\ntimes = [0.1, \
         0.2]\nview = [30, 20]\nwidth = 500\nstreamlines = true\n";
    let folder = Folder::with(&format!("{ROTATION}{picture}"));
    let drawn = || std::fs::read(folder.path("reports/latest/s/spin.png")).unwrap();
    folder.run("s.toml").exits(0);
    let first = drawn();
    assert_eq!(first[16..20], 500u32.to_be_bytes());
    folder.edit("s.toml", "view = [30, 20]", "view = 'map'\nrange = [-5, 5]");
    folder.run("s.toml").exits(0).says("0 to compute");
    assert_ne!(first, drawn());

    folder.edit("s.toml", "[0.1, 0.2]", "[0.1, 7]");
    folder.run("s.toml").exits(2).says("ends at t = 0.2");
    folder.edit("s.toml", "[0.1, 7]", "[0.1]");
    folder.edit(
        "s.toml",
        "[flow]",
        "surface.level_set = 'sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - \
         1/2'\n[flow]",
    );
    folder.run("s.toml").exits(2).says("each ray");
}

/// A run saves its state only if it has taken a second, so these are lengthened until one has.
fn assert_goes_on(study: &str, dt: f64, measures: &[&str]) {
    let folder = Folder::new();
    let run = |steps: usize, flags: &str| {
        folder.run(&format!(
            "{study} --set dt={dt} --set end_time={}*{dt}{flags}",
            steps
        ))
    };
    let state = || {
        let entries = std::fs::read_dir(folder.path("reports/latest/.store")).unwrap();
        entries
            .map(|entry| entry.unwrap().path())
            .find(|path| path.extension().is_some_and(|own| own == "state"))
    };
    let mut lengths = (0..10).map(|doublings| 4 << doublings);
    let steps = lengths
        .find(|&steps| !run(steps, "").out.is_empty() && state().is_some())
        .unwrap();
    let table = format!("{}/runs.csv", study.split(' ').next().unwrap());
    run(steps + 2, "").says("going on from the state");
    let resumed = folder.rows(&table).remove(0);

    std::fs::write(state().unwrap(), "tracelab-run 1 0\n{}").unwrap();
    folder
        .stored_runs()
        .iter()
        .for_each(|path| std::fs::remove_file(path).unwrap());
    run(steps + 2, "").says("the saved state is damaged");
    let unbroken = &folder.rows(&table)[0];
    for measure in measures {
        assert!(
            (number(&resumed, measure) / number(unbroken, measure) - 1.0).abs() < 1e-4,
            "{measure}"
        );
    }
}

#[test]
fn a_longer_run_goes_on_from_a_saved_state() {
    let measures = [
        "energy_end",
        "velocity_linf_l2",
        "c_l2_h1",
        "mu_l2_end",
        "unknowns",
    ];
    assert_goes_on("two-phase --set level=3", 0.02, &measures);
    assert_goes_on("two-phase-moving --set level=3", 0.01, &measures);
}

#[test]
fn a_poor_start_and_a_long_step_earn_a_warning() {
    let study = |velocity: &str, dt: f64| {
        Folder::with(&format!(
            "[flow]\nvelocity = {velocity}\nforcing = \
         ['n_y', '-n_x', 0]\n[parameters]\nlevel = 3\nnu = 0.01\ndt = \
         {dt}\nend_time = {dt}"
        ))
    };
    study("[0, 0, 1]", 0.1)
        .run("s.toml")
        .exits(0)
        .says("the first step takes");
    study("['-y', 'x', 0]", 1.0)
        .run("s.toml")
        .says("with dt = 0.21 it would cross one");
    assert!(
        !study("['-y', 'x', 0]", 0.1)
            .run("s.toml")
            .exits(0)
            .err
            .contains("warning")
    );
}
