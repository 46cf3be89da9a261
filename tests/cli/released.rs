//! Files that releases read and wrote, in `tests/released`. They are never made anew.

use crate::support::Folder;

#[test]
fn released_studies_pass_on_their_golden_files_and_can_still_fail() {
    let folder = Folder::copy_of("tests/released");
    for (study, column) in [
        ("own-names", "area"),
        ("swept-formula", "area"),
        ("timings", "error"),
        ("two-solvers", "stress_l2"),
    ] {
        folder
            .run(&format!("gate {study}.toml"))
            .exits(0)
            .says("largest drift of an order");
        folder.edit(
            &format!("{study}.full.golden"),
            &format!("\n{column} = "),
            &format!("\n{column} = -"),
        );
        folder
            .run(&format!("gate {study}.toml"))
            .exits(1)
            .says(&format!("{column}: changed"));
    }
}

#[test]
fn a_released_summary_shows_in_the_index() {
    let folder = Folder::copy_of("tests/released");
    folder.write(
        "reports/latest/own-names/summary.json",
        folder.read("summary.json"),
    );
    folder.write("reports/latest/own-names/index.html", "");
    folder.run("timings.toml").exits(0);
    assert!(folder.output("index.html").contains("own-names/index.html"));
}

#[test]
fn a_golden_file_that_lacks_what_is_now_gated_asks_for_a_blessing_and_passes() {
    let folder = Folder::copy_of("tests/released/5c88372");
    let lacks = "lacks `peak_time`, `run_up`, every row of `run_up`, every row of `t`, \
        every row of `y`; `reproduce bless curve.toml`";
    folder.run("gate curve.toml").exits(0).says(lacks);
    folder.edit("curve.toml", ",cpu", ",drag");
    folder
        .run("gate curve.toml")
        .exits(1)
        .says("drag: this column is new");
    folder.edit("curve.toml", ",drag", ",cpu");
    folder
        .run("bless curve.toml")
        .exits(0)
        .says("now holds `peak_time`");
    assert!(!folder.run("gate curve.toml").exits(0).out.contains("lacks"));
    folder.edit("curve.toml", "1.57", "3.14");
    folder.run("gate curve.toml").exits(1);
}

#[test]
fn what_release_ebaa341_wrote_still_serves() {
    let folder = Folder::copy_of("tests/released/ebaa341");
    folder
        .run("gate curve.toml")
        .exits(0)
        .says("largest drift of an order");
    folder.run("gate field.toml").exits(0);
    folder.write(
        "reports/latest/old/summary.json",
        folder.read("summary.json"),
    );
    folder.write("reports/latest/old/index.html", "");
    folder.edit("curve.toml", "exp(-k", "exp(-1.001 * k");
    folder.run("gate curve.toml").exits(1).says("y at step");
    assert!(folder.output("index.html").contains("old/index.html"));
}
