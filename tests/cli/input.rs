//! Experiment files: what is refused, and what is read in spite of how it was saved.

use crate::support::{Folder, SMALL, number};

#[test]
fn bad_files_are_refused_with_their_place_before_anything_runs() {
    let edits = [
        ("velocity =", "velocty ="),
        ("[parameters]", "[paramters]"),
        ("z*cos(t))\", \"-x", "z*coss(t))\", \"-x"),
        ("\"0\"]", "\"2x\"]"),
        ("\"0\"]", "\"radius\"]"),
        (", \"0\"]", "]"),
        ("nu = 1", "nu = 1\ntua = 3"),
        ("nu = 1", "nuu = 1"),
        ("nu = 1", ""),
        ("nu = 1", "nu = -1"),
        ("nu = 1", "nu = nan"),
        ("nu = 1", "nu = \"1/0\""),
        ("nu = 1", "nu = 1/3"),
        ("nu = 1", "nu = \"x\""),
        ("nu = 1", "nu = \"tau\"\ntau = \"2*nu\""),
        ("nu = 1", "nu = 1\nform = \"skwe\""),
        ("nu = 1", "nu = 1\nlevel = 2"),
        ("nu = 1", "nu = 1\nh = 0.1"),
        ("dt = 0.1\nend_time = 0.3", "dt = 0.3\nend_time = 1"),
        ("dt = 0.1", "dt = 1e-9"),
        ("[2, 3]", "[]"),
        ("[2, 3]", "[2, 3, \"1 + 1\"]"),
        ("[2, 3]", "[2.5]"),
        ("[2, 3]", "[30]"),
        ("[2, 3]", "[2]\n[define]\na = \"b\"\nb = \"a\""),
        (
            "[2, 3]",
            "[2]\n[surface]\nlevel_set = \"x^2 + y^2 + z^2 - t\"\n[output]\nextra = \"budget\"",
        ),
        ("[2, 3]", "[2, 3]\n[difference]\nalong = \"h\""),
        (
            "[2, 3]",
            "[2]\n[[claim]]\nsays = \"\"\nkind = \"value\"\nof = \"velocity_l2_hl\"\nmax = 1",
        ),
        (
            "[2, 3]",
            "[2]\n[[claim]]\nsays = \"\"\nkind = \"value\"\nof = \"area\"",
        ),
        (
            "[2, 3]",
            "[2]\n[[plot]]\nname = \"../x\"\nx = \"level\"\ny = \"area\"",
        ),
    ];
    let mut messages = String::new();
    for (from, to) in edits {
        let folder = Folder::with(SMALL);
        folder.edit("s.toml", from, to);
        messages += &(folder.run("s.toml").exits(2).err + "\n");
        assert!(!folder.path("reports").exists(), "{to}");
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn bad_usage_is_refused() {
    let folder = Folder::with(SMALL);
    let lines = [
        "fig7",
        "missing.toml",
        "s.toml --set levl=2",
        "s.toml --set level",
        "s.toml --set level=2,,3",
        "s.toml --jobs 0",
        "s.toml --memory 0.001 --jobs 1",
        "new s",
    ];
    let messages =
        lines.map(|line| format!("$ reproduce {line}\n{}\n", folder.run(line).exits(2).err));
    insta::assert_snapshot!(messages.concat());
    assert_eq!(folder.read("s.toml"), SMALL);
    folder
        .run("--quick gate")
        .exits(2)
        .says("the command comes first");
    folder
        .run("s.toml --slurm-time 5")
        .exits(2)
        .says("need `--executor slurm`");
    folder
        .run("s.toml --out s.toml")
        .exits(2)
        .says("cannot use s.toml as the output folder");
}

#[test]
fn sizes_past_the_limits_are_refused_with_the_estimate() {
    let list: Vec<_> = (1..=101).map(|k| k.to_string()).collect();
    let folder = Folder::with(SMALL);
    folder
        .run(&format!(
            "s.toml --set nu={0} --set tau={0}",
            list.join(",")
        ))
        .exits(2)
        .says("20402 runs, and the limit is 10000");
    folder
        .run("s.toml --set level=10 --memory 64")
        .exits(2)
        .says("GB of memory, and 64 GB are available");
    // A flow that does not separate in t needs room for its caches too.
    folder
        .run("s.toml --set level=5 --memory 0.38 --jobs 1")
        .exits(0);
    folder.edit("s.toml", "cos(t)", "cos(t - x)");
    folder
        .run("s.toml --set level=5 --memory 0.38 --jobs 1")
        .exits(2)
        .says("GB of memory");
    folder.write("s.toml", "#".repeat(3 << 20));
    folder
        .run("s.toml")
        .exits(2)
        .says("it has 3.0 MB, and the limit is 1 MB");
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    let folder = Folder::with(SMALL);
    folder.run("s.toml").exits(0);
    let clean = folder.output("s/runs.csv");
    let variants = [
        format!("\u{feff}{}", SMALL.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        [b"# caf\xe9\n", SMALL.as_bytes()].concat(),
        SMALL.replace('\n', "\r").into(),
        SMALL
            .to_uppercase()
            .replace("NU = 1", "Nu = 1\nForm = \"Convective\"\nsubdivide = False")
            .into(),
        SMALL
            .replace("-x*", "−x·")
            .replace("nu = 1", "\"ν\" = “−cos(π)”")
            .replace("dt = 0.1", "dt\u{a0}= 1e−1")
            .into(),
    ];
    for bytes in variants {
        folder.write("s.toml", bytes);
        folder.run("s.toml").exits(0).says("0 to compute");
        assert_eq!(folder.output("s/runs.csv"), clean);
    }
}

#[test]
fn formulas_use_the_user_s_parameters_even_in_the_level_set() {
    let study = format!(
        "{SMALL}R = [1, 1.25]\nr = ['R / 2']\n[surface]\nlevel_set = 'hypot(x, y, z) - 2*r'\n"
    );
    let folder = Folder::with(&study);
    folder
        .run("s.toml --set level=3 --set tau=max(1,1/h)")
        .exits(0);
    for run in folder.rows("s/runs.csv") {
        assert!(
            (number(&run, "area") / (4.0 * std::f64::consts::PI * number(&run, "R").powi(2)) - 1.0)
                .abs()
                < 0.02
        );
        assert_eq!(number(&run, "tau"), 1.0 / number(&run, "h"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_a_limit_on_addresses_would_abort_is_refused() {
    let folder = Folder::new();
    let line = "ulimit -v 500000; exec \"$0\" stokes-p2 --set level=4 --jobs 2";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", line, env!("CARGO_BIN_EXE_reproduce")]);
    let output = shell.current_dir(folder.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("GB of memory"));
}
