//! `reproduce rates` on other solvers' tables.

use crate::support::{Folder, number, rows};

/// Source: the deal.II tutorial, step-7, Q1 elements; the rows are shuffled.
const STEP_7: &str = "cells,L2,H1\n1024,1.192e-02,7.565e-01\n64,1.840e+00,2.858e+00\n\
    16384,7.660e-04,1.917e-01\n256,3.570e-02,1.199e+00\n4096,3.047e-03,3.823e-01\n";

fn with_table(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("t.csv", text);
    folder
}

#[test]
fn a_table_in_any_order_is_printed_in_each_format() {
    let folder = with_table(STEP_7);
    let [table, latex, csv] = ["table", "latex", "csv"].map(|format| {
        folder
            .run(&format!("rates t.csv --x cells --dim 2 --format {format}"))
            .exits(0)
            .out
    });
    insta::assert_snapshot!(format!("{table}\n{latex}"));
    let l2 = &rows(&csv)[0];
    assert_eq!(
        [&l2["quantity"], &l2["verdict"], &l2["left_out"]],
        ["L2", "converging", "64 256"]
    );
    assert!((number(l2, "order") - 1.98).abs() < 0.005);
}

/// Source: NASA's tutorial on grid convergence.
#[test]
fn values_are_extrapolated() {
    let ran = with_table("h;recovery\n1;0,970500\n2;0,968540\n4;0,961780\n")
        .run("rates t.csv --richardson --format csv")
        .exits(0);
    let row = &rows(&ran.out)[0];
    assert!(
        (number(row, "extrapolated") - 0.971300).abs() < 5e-7
            && (number(row, "gci") - 0.001031).abs() < 5e-7
    );
}

#[test]
fn text_columns_split_a_table_into_groups() {
    let ran = with_table(&crate::support::project("tests/reference/time.csv"))
        .run("rates t.csv --format csv")
        .exits(0);
    let orders: Vec<_> = rows(&ran.out)
        .iter()
        .map(|row| (row["group"].clone(), number(row, "order").round()))
        .collect();
    assert_eq!(
        orders,
        [("scheme = bdf1".into(), 1.0), ("scheme = bdf2".into(), 2.0)]
    );
}

#[test]
fn doubts_are_named() {
    with_table(STEP_7)
        .run("rates t.csv")
        .exits(2)
        .says("give it with --dim");
    with_table(STEP_7)
        .run("rates t.csv --x cell")
        .exits(2)
        .says("did you mean `cells`?");
    with_table("h,e\n0.5,1\n0.5,2\n")
        .run("rates t.csv")
        .exits(2)
        .says("t.csv:3:1")
        .says("an earlier row has h = 0.5");
    with_table("h,e\n0.5,1\n0,2\n")
        .run("rates t.csv")
        .exits(2)
        .says("must be a positive number");
    with_table("m,e\n2,1\n4,0.5\n8,0.25\n")
        .run("rates t.csv")
        .exits(2)
        .says("reproduce rates t.csv --x m --as count --dim 1");
}

#[test]
fn names_stay_text_in_latex_and_csv() {
    let folder = with_table("h,\\input{x} 50% a_b & $,=1+x\n0.5,1,1\n0.25,0.5,0.5\n");
    folder
        .run("rates t.csv --format latex")
        .exits(0)
        .says(r"\textbackslash{}input\{x\} 50\% a\_b \& \$");
    assert_eq!(
        rows(&folder.run("rates t.csv --format csv").out)[1]["quantity"],
        "'=1+x"
    );
}

#[test]
fn tables_as_solvers_print_them_give_their_order() {
    let (folder, mut notes) = (Folder::copy_of("tests/tables"), String::new());
    for case in rows(&folder.read("expected.csv")) {
        let ran = folder
            .run(&format!(
                "rates {} {} --format csv",
                case["file"], case["flags"]
            ))
            .exits(0);
        let fitted = rows(&ran.out);
        let own: Vec<_> = fitted
            .iter()
            .filter(|row| {
                row["quantity"].to_lowercase().contains(&case["quantity"])
                    && row["verdict"] != "exact"
            })
            .collect();
        assert!(
            !own.is_empty()
                && own
                    .iter()
                    .all(|row| (number(row, "order") - number(&case, "order")).abs() < 0.05),
            "{case:?}\n{}",
            ran.out
        );
        let series: Vec<_> = fitted
            .iter()
            .map(|row| {
                format!("{} {}", row["quantity"], row["group"])
                    .trim()
                    .to_string()
            })
            .collect();
        notes += &format!("{}: {}\n{}\n", case["file"], series.join("; "), ran.err);
    }
    insta::assert_snapshot!(notes);
}

#[test]
fn our_own_latex_is_read_back() {
    let folder = with_table(
        "scheme,h,τ_a error\na,0.4,0.16\na,0.2,0.04\na,0.1,0.01\nb,0.4,0.4\nb,0.2,0.2\nb,0.1,0.1\n",
    );
    folder.write(
        "t.tex",
        folder.run("rates t.csv --format latex").exits(0).out,
    );
    let [before, after] = ["csv", "tex"].map(|kind| {
        folder
            .run(&format!("rates t.{kind} --format latex"))
            .exits(0)
            .out
    });
    assert_eq!(before, after);
}

#[test]
fn a_table_without_a_plain_resolution_is_refused() {
    for text in [
        "grid,size,e\n1,0.41,4\n2,0.22,2\n3,0.13,1\n",
        "error_u,error_p\n4,8\n2,4\n1,2\n",
    ] {
        with_table(text)
            .run("rates t.csv")
            .exits(2)
            .says("name it with --x");
    }
    with_table("h,e,g\n0.4,4,1.5q\n0.2,2,1.2q\n")
        .run("rates t.csv")
        .exits(2)
        .says("`1.5q` in column `g`");
    with_table("h,e,g\n0.4,4,1.5q\n0.2,2,1.2q\n")
        .run("rates t.csv --columns e")
        .exits(0)
        .says("Left out: `g`");
}

#[test]
fn one_count_of_a_log_is_not_fitted_against_another() {
    let folder = Folder::new();
    folder.write(
        "log.csv",
        "f1 RHS fn evals,f2 RHS fn evals\n812,1210\n402,633\n230,301\n",
    );
    folder.run("rates log.csv").exits(2).says("--x");
}
