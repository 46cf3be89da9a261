//! `[[reference]]`: someone else's numbers beside ours.

use crate::support::Folder;

fn study(reference: &str) -> Folder {
    Folder::with_script(
        "echo error; awk -v n=$1 'BEGIN { print 1 / n^2 }'",
        &format!(
            "[sweep]\nn = [1, 2, 4]\n[quick]\nn = [1, 2]\n[[reference]]\nsource = \
             '<b>Theirs</b>'\n{reference}"
        ),
    )
}

#[test]
fn numbers_are_judged_only_with_a_tolerance() {
    let values = "values = { n = [2, 4], error = [0.25, 0.07] }\n";
    study(&format!("{values}relative = 0.11"))
        .run("s.toml")
        .exits(0);
    study(&format!("{values}relative = 0.1"))
        .run("s.toml")
        .exits(1)
        .says("n = 4");
    study(&format!("{values}absolute = 0.008"))
        .run("s.toml")
        .exits(0);
    study(&format!("{values}absolute = 0.007"))
        .run("s.toml")
        .exits(1);
    let folder = study(values);
    folder.run("s.toml").exits(0);
    let page = folder.output("s/index.html");
    assert!(
        page.contains("&lt;b&gt;Theirs") && page.contains("0.07") && !page.contains("<b>Theirs")
    );
}

#[test]
fn a_row_without_a_run_fails_unless_the_size_took_the_run_away() {
    study("values = { n = [2, 4], error = [0.25, 0.0625] }\nrelative = 0.01")
        .run("s.toml --quick")
        .exits(0)
        .says("skip  1 of 2 rows");
    for flags in ["", "--quick", "--set n=2"] {
        let folder = study("values = { n = [2, 3], error = [0.25, 0.11] }\nrelative = 0.01");
        assert_ne!(
            folder.run(&format!("s.toml {flags}")).says("n = 3").status,
            0,
            "{flags}"
        );
    }
}

#[test]
fn a_file_may_be_any_table() {
    let folder = study("file = 'theirs.md'\nrelative = 0.01");
    folder.run("s.toml").exits(2).says("theirs.md");
    folder.write(
        "theirs.md",
        "| n | error | rate |\n|---|---|---|\n| 2 | 2.5e-1 | - |\n| 4 | 6.25e-2 | 2.0 |\n",
    );
    folder
        .run("s.toml")
        .exits(0)
        .says("ok    relative difference of error: 0");
    folder.edit("theirs.md", "6.25e-2", "6.5e-2");
    folder.run("s.toml").exits(1);
}

#[test]
fn each_column_of_a_file_is_compared_or_named() {
    let folder = Folder::with_script(
        "echo error,growth_rate; awk -v n=$1 'BEGIN { print 1 / n^2 \",0.5\" }'",
        "[sweep]\nn = [2, 4]\n[[reference]]\nsource = 'theirs'\nfile = 't.csv'\nrelative = 0.01",
    );
    folder.write(
        "t.csv",
        "n,error,rate,growth_rate\n2,0.25,,0.5\n4,0.0625,2.0,0.501\nmean,0.2,,0.5\n",
    );
    folder
        .run("s.toml")
        .exits(0)
        .says("left out of the reference (theirs), as no results: `rate`, `mean,0.2,,0.5`");
    folder.edit("t.csv", "0.501", "0.7");
    folder
        .run("s.toml")
        .exits(1)
        .says("FAIL  relative difference of growth_rate");
}
