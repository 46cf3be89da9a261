//! Files that release 0437312 read and wrote, in `tests/released`. They are never made anew.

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
