//! Claims, golden files and the gate.

use crate::support::{Folder, SMALL, number, project};

/// Prints `error` = `$ERROR` for each `n`, by default n⁻².
fn fake(error: &str, rest: &str) -> Folder {
    let script = format!("echo error; awk -v n=$1 'BEGIN {{ printf \"%.17g\\n\", {error} }}'");
    Folder::with_script(&script, &format!("[sweep]\nn = [2, 4, 8, 16]\n{rest}"))
}

fn claim(keys: &str) -> String {
    format!(
        "[[claim]]\nsays = 'It holds.'\nof = 'error'\n{}\n",
        keys.replace("; ", "\n")
    )
}

#[test]
fn a_quick_gate_of_each_kind_of_study_is_green_in_an_empty_folder() {
    let studies = "fig1 fig5 energy-budget stokes-p2 killing-modes tumbling";
    let ran = Folder::new().run(&format!("gate --quick {studies}"));
    ran.exits(0).says("The gate is green: 6 of 6 studies.");
}

#[test]
#[ignore = "takes half a minute of both cores; .ci/run runs it"]
fn the_quick_gate_is_green_in_an_empty_folder() {
    const SKIPPED: usize = 56;
    let folder = Folder::new();
    let ran = folder.run("gate --quick").exits(0);
    // These numbers are rounding, which differs between processors.
    let stable = |line: &str| {
        let ends = [
            " from golden:",
            " imbalance:",
            " loss_inertia,",
            " mass_drift:",
            " total_deviation:",
            " difference of energy:",
        ]
        .map(|words| Some(line.find(words)? + words.len() - 1));
        line[..ends.into_iter().flatten().min().unwrap_or(line.len())].to_string() + "\n"
    };
    insta::assert_snapshot!(ran.out.lines().map(stable).collect::<String>());
    let overview: serde_json::Value = serde_json::from_str(&folder.output("summary.json")).unwrap();
    assert_eq!(
        (
            overview["verdict"].as_str(),
            overview["counts"]["skipped"].as_u64()
        ),
        (Some("passed"), Some(SKIPPED as u64))
    );
    let junit = folder.output("junit.xml");
    assert_eq!(
        roxmltree::Document::parse(&junit)
            .unwrap()
            .descendants()
            .filter(|node| node.has_tag_name("skipped"))
            .count(),
        SKIPPED
    );

    // Work counts catch a slowdown without a clock. To a tenth, since rounding moves them a little.
    let per_step = |study: &str| {
        let runs = folder.rows(&format!("{study}/runs.csv"));
        let steps: f64 = runs
            .iter()
            .map(|run| number(run, "end_time") / number(run, "dt"))
            .sum();
        format!(
            "{study}: {:.1}\n",
            runs.iter()
                .map(|run| number(run, "iterations"))
                .sum::<f64>()
                / steps
        )
    };
    insta::assert_snapshot!(
        "iterations_a_step",
        ["fig1", "fig2", "fig3", "fig4", "fig5", "torus"]
            .map(per_step)
            .concat()
    );
    a_bare_gate_covers_the_user_s_blessed_files(&folder);
}

/// `folder` has the shipped studies' runs in its store already.
fn a_bare_gate_covers_the_user_s_blessed_files(folder: &Folder) {
    for file in [
        "mine.toml",
        "experiments/mine.toml",
        "full-only.toml",
        "unblessed.toml",
    ] {
        folder.write(file, SMALL);
    }
    folder.write("Cargo.toml", "[package]");
    folder.write("experiments/fig1.toml", project("experiments/fig1.toml"));
    folder.write(
        "golden/fig1.quick.golden",
        project("golden/fig1.quick.golden"),
    );
    for arguments in [
        "mine.toml --quick",
        "experiments/mine.toml --quick",
        "full-only.toml",
    ] {
        folder.run(&format!("bless {arguments}")).exits(0);
    }
    folder.edit("mine.toml", "cos(t)", "cos(2*t)");
    let out = folder
        .run("gate --quick")
        .exits(1)
        .says("FAILED: full-only, mine-2\n")
        .out;
    assert_eq!(
        ["\nmine (quick)", "Figure 1:", "unblessed"].map(|words| out.matches(words).count()),
        [1, 1, 0]
    );
}

#[test]
fn a_weak_penalty_turns_the_gate_red() {
    let ran = Folder::new()
        .run("gate solution-a --quick --set tau=1")
        .exits(1);
    insta::assert_snapshot!(ran.out);
}

#[test]
#[ignore = "needs level 5; .ci/run runs it"]
fn the_printed_pressure_gradient_turns_the_gate_red() {
    Folder::new()
        .run("gate fig2 --set pressure_gradient=smooth")
        .exits(1)
        .says("FAIL  order of velocity_l2_h1: 0.03")
        .says("stalled");
}

#[test]
fn every_kind_of_claim_can_pass_and_can_fail() {
    let cases = [
        ("kind = 'order'; min = 1.9; max = 2.1", "1/n^2", "1/n"),
        ("kind = 'order'; min = 1.9; max = 2.1", "1/n^2", "1/n^3"),
        (
            "kind = 'order'; min = 1.5",
            "1/n^2",
            "(n < 16 ? 1/n^2 : 1.7/n^2)",
        ),
        ("kind = 'order'; min = 0", "1/n^2", "0.07"),
        ("kind = 'order'; min = 1", "1/n^2", "0"),
        ("kind = 'order'; expect = 'stalled'", "0.07", "1/n^2"),
        ("kind = 'order'; expect = 'exact'", "0", "1/n^2"),
        ("kind = 'value'; max = 0.3", "1/n^2", "1/n"),
        (
            "kind = 'trend'; along = 'n'; direction = 'falls'",
            "1/n^2",
            "(n - 5)^2",
        ),
        ("kind = 'trend'; along = 'n'; direction = 'rises'", "n", "1"),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = 4 }; min = 3",
            "1/n^2",
            "1/n",
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [5, 16]; max = 0.1",
            "1 + 1/n^2",
            "1 + 1/n",
        ),
    ];
    for (keys, good, bad) in cases {
        fake(good, &claim(keys))
            .run("s.toml")
            .exits(0)
            .says("PASSED");
        fake(bad, &claim(keys))
            .run("s.toml")
            .exits(1)
            .says("FAIL  ");
    }
}

#[test]
fn a_claim_that_cannot_be_judged_never_passes() {
    let order = claim("kind = 'order'; min = 1");
    fake(
        "1/n",
        &claim("kind = 'order'; min = 1; where = { n = [2, 4] }"),
    )
    .run("s.toml")
    .exits(1)
    .says("too few points");
    fake("1/n", &claim("kind = 'value'; max = 1; where = { n = 3 }"))
        .run("s.toml")
        .exits(1)
        .says("no run has n = 3");
    fake("1/n", &order.replace("'error'", "'eror'"))
        .run("s.toml")
        .exits(1)
        .says("did you mean `error`?");
    let folder = fake("1/n^2", &order);
    folder
        .run("s.toml --set n=2,4")
        .exits(0)
        .says("skip  order of error: too few points")
        .says("UNCHECKED");
    folder
        .run("gate s.toml --set n=2,4")
        .exits(1)
        .says("no claim could be judged");
}

#[test]
fn golden_files_are_written_by_bless_alone_and_catch_a_change() {
    let folder = fake("1/n^2", &claim("kind = 'order'; min = 1.9"));
    folder
        .run("gate s.toml")
        .exits(1)
        .says("there is no golden file s.full.golden");
    folder.run("s.toml").exits(0);
    assert!(!folder.path("s.full.golden").exists());
    folder.run("bless s.toml").exits(0).says("written anew");
    folder.run("gate s.toml").exits(0);
    folder
        .run("gate s.toml --quick")
        .exits(1)
        .says("s.quick.golden");

    let blessed = folder.read("s.full.golden");
    folder.edit("solver.sh", "1/n^2", "(1 + 1e-15)/n^2");
    folder.run("bless s.toml").exits(0).says("unchanged");
    folder.edit("solver.sh", "1e-15", "0.02");
    folder
        .run("gate s.toml")
        .exits(1)
        .says("n = 2: error: changed by 2 % (golden 0.25, now 0.255)");
    folder
        .run("gate s.toml --set n=3,6,12")
        .exits(0)
        .says("golden values belong to other parameters");
    folder.run("bless s.toml --set n=3,6,12").exits(2);
    assert_eq!(folder.read("s.full.golden"), blessed);
    folder.run("bless s.toml").exits(0).says("changed by 2 %");
    folder.run("gate s.toml").exits(0);
}

#[test]
fn bless_refuses_bad_runs_and_newer_files() {
    let folder = Folder::with_script("echo h,error; echo 1,nan", "[sweep]\nn = [2]");
    folder
        .run("bless s.toml")
        .exits(1)
        .says("`error` is nan")
        .says("not blessed");
    assert!(!folder.path("s.full.golden").exists());

    let folder = Folder::with(SMALL);
    folder.write("pins/s.full.golden", "format = 5\n");
    folder
        .run("bless s.toml --golden pins")
        .exits(1)
        .says("upgrade tracelab");
    assert_eq!(folder.read("pins/s.full.golden"), "format = 5\n");
    folder.write("pins/s.full.golden", "<<<<<<< ours\n");
    folder
        .run("gate s.toml --golden pins")
        .exits(1)
        .says("this golden file is damaged");
}

#[test]
fn a_packed_row_has_only_a_sixteenth_of_extra_tolerance() {
    let script = |moved: f64| {
        let row = format!("printf \"%g %.15g\\n\", k, (2 + sin(k)) * (k == 37 ? 1 + {moved} : 1)");
        format!("awk 'BEGIN {{ print \"t y\"; for (k = 0; k <= 100; k++) {row} }}'")
    };
    let folder = Folder::with_script(&script(0.0), "[parameters]\nn = 1");
    folder.run("bless s.toml").exits(0);
    for (moved, status) in [(0.8e-4, 0), (1.2e-4, 1), (-1.2e-4, 1), (1.8e-4, 1)] {
        folder.write("solver.sh", script(moved));
        folder.run("gate s.toml").exits(status);
    }
}
