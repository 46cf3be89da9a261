//! The files that go into a paper or a pull request. `tests/typeset.py` compiles the LaTeX.

use crate::support::Folder;

/// A program whose errors are `factor` h² and `factor` h, on 1/h unknowns.
const ERRORS: &str = r#"solver.command = ["awk", "-v", "h={h}", "-f", "errors.awk"]
sweep.h = [0.5, 0.25, 0.125]
"#;

fn errors(first: &str, second: &str) -> String {
    format!(r#"BEGIN {{ print "unknowns,l2,h1"; print 1/h "," {first} "," {second} }}"#)
}

fn study(rest: &str) -> Folder {
    let folder = Folder::with(&format!("{ERRORS}{rest}"));
    folder.write("errors.awk", errors("h*h", "3*h"));
    folder
}

#[test]
fn only_a_label_s_latex_is_left_unescaped() {
    let folder = study(
        r#"[labels]
l2 = { text = "L² error", latex = '$L^2$ error' }
h1 = '$H^1$ --slope "a"'"#,
    );
    folder.run("s.toml").exits(0);
    for file in ["s/plot.tex", "s/rates.tex"] {
        let text = folder.output(file);
        assert!(text.contains("{$L^2$ error}"), "{text}");
        let escaped = r"\$H\textasciicircum{}1\$ -{}-slope \texttt{\char34}a\texttt{\char34}";
        assert!(text.contains(escaped), "{text}");
    }
    let svg = folder.output("s/plot.svg");
    assert!(svg.contains("L² error") && !svg.contains("$L^2$"));

    folder.edit("s.toml", "'$L^2$ error'", "'$L^2 error'");
    let ran = folder.run("s.toml").exits(2);
    ran.says("a $ is not closed").says("s.toml:4:");
}

#[test]
fn the_picture_the_table_and_the_macros_hold_the_runs_numbers() {
    let folder = study("");
    folder.run("s.toml").exits(0);
    let picture = folder.output("s/plot.tex");
    assert!(
        picture.contains("(0.125,0.015625) (0.25,0.0625) (0.5,0.25)"),
        "{picture}"
    );
    let table = folder.output("s/rates.tex");
    let row = r"$0.25$ & $4$ & $6.250 \times 10^{-2}$ & $2.00$ & $7.500 \times 10^{-1}$ & $1.00$";
    assert!(table.contains(row), "{table}");
    let macros = folder.output("s/numbers.tex");
    for definition in [
        r"\newcommand{\SLTwoHZeroPointTwoFive}{\ensuremath{0.0625}}",
        r"\newcommand{\SOrderHOne}{\ensuremath{1.00}}",
    ] {
        assert!(macros.contains(definition), "{macros}");
    }
}

#[test]
fn two_numbers_never_share_a_macro() {
    let folder = Folder::with("solver.command = ['sh', '-c', 'echo a_b,aB; echo 0.5,0.25']");
    folder.run("s.toml").exits(0);
    let macros = folder.output("s/numbers.tex");
    let name_of = |value: &str| {
        let line = macros.lines().find(|line| line.contains(value)).unwrap();
        line.split(['{', '}']).nth(1).unwrap().to_string()
    };
    let [first, second] = ["{0.5}", "{0.25}"].map(name_of);
    assert!(first != second && first.len() == second.len(), "{macros}");
}

#[test]
fn a_pull_request_sees_the_worst_failure_first_and_what_moved() {
    let claim =
        |says, of| format!("[[claim]]\nsays = '{says}'\nkind = 'order'\nof = '{of}'\nmin = 0.9\n");
    let folder = study(&(claim("Mild | <b>", "l2") + &claim("Severe", "h1")));
    folder.run("bless s.toml").exits(0);
    folder.run("gate s.toml").exits(0);
    assert!(
        folder
            .output("summary.md")
            .starts_with("## ✅ tracelab gate: passed")
    );
    assert!(
        !folder
            .output("s/index.html")
            .contains("and its golden values")
    );

    folder.write("errors.awk", errors("h^0.8", "3*h^0.5"));
    folder.run("gate s.toml").exits(1);
    for file in ["summary.md", "s/summary.md"] {
        let text = folder.output(file);
        let landmarks = ["❌", "Severe", r"Mild \| \<b\>", "h = 0.125: l2", "Passed"];
        let places = landmarks.map(|words| text.find(words).expect(words));
        assert!(places.is_sorted(), "{text}");
    }
    let page = folder.output("s/index.html");
    for words in [
        "l2 as it is now, and its golden values",
        "How far h1 has moved",
    ] {
        assert!(page.contains(words), "{words}");
    }

    folder.edit("s.toml", "sweep.h", "swep.h");
    folder.run("gate s.toml").exits(2);
    for file in ["summary.md", "s/summary.md"] {
        let text = folder.output(file);
        assert!(text.contains("refused") && text.contains("swep"), "{text}");
    }
}

#[test]
fn a_curve_that_moved_is_drawn_beside_its_golden_rows() {
    let series = |bump: f64| {
        format!(
            "BEGIN {{ print \"t,y\"; for (k = 0; k <= 100; k++) \
             print k \",\" 1 + k + {bump} * (k == 33) }}"
        )
    };
    let folder = Folder::with("solver.command = ['awk', '-f', 'y.awk']");
    folder.write("y.awk", series(0.0));
    folder.run("bless s.toml").exits(0);
    folder.write("y.awk", series(0.5));
    folder.run("gate s.toml").exits(1);
    let page = folder.output("s/index.html");
    let (_, change) = page
        .split_once("aria-label=\"How far y has moved.\"")
        .unwrap();
    let (change, _) = change.split_once("</svg>").unwrap();
    // The axis of the change reaches as far as the one row that has moved.
    let has_tick = |label: &str| change.lines().any(|line| line == label);
    assert!(has_tick("0.5") && !has_tick("0.6"), "{change}");
}

#[test]
fn a_pattern_of_files_may_match_the_paper_s() {
    let folder = study("paper = 'my.paper.toml'");
    folder.write("my.paper.toml", "title = 'On h'\nstudies = ['s.toml']");
    folder.run("bless my.paper.toml s.toml").exits(0);
    folder.run("gate my.paper.toml s.toml").exits(0);
    folder
        .run("gate my.paper.toml")
        .exits(2)
        .says("describes a paper");
    folder.write("other.toml", "title = 'No solver'");
    folder
        .run("gate other.toml s.toml")
        .exits(2)
        .says("[solver]");
}

#[test]
fn every_level_of_junit_has_a_time() {
    let folder = study("");
    folder.run("s.toml").exits(0);
    let text = folder.output("s/junit.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let time = |tag| -> f64 {
        let nodes = document.descendants().filter(|node| node.has_tag_name(tag));
        nodes
            .map(|node| node.attribute("time").unwrap().parse::<f64>().unwrap())
            .sum()
    };
    assert!(time("testsuite") > 0.0);
    assert_eq!(
        [time("testsuites"), time("testcase")],
        [time("testsuite"); 2]
    );
}
