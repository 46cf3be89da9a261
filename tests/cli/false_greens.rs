//! Runs that do not measure what a claim says, and error bars that leave something out.

use crate::support::{Folder, number, project, rows};

fn cases() -> Folder {
    Folder::copy_of("tests/false-greens")
}

#[test]
fn each_case_has_its_exit_status_and_its_cause() {
    let all = rows(&project("tests/false-greens/expected.csv"));
    assert_eq!(all.len(), 18);
    for case in all {
        println!("{}", case["name"]);
        let ran = cases().shell(&case["commands"]);
        ran.exits(case["exit"].parse().unwrap()).says(&case["says"]);
    }
}

#[test]
fn a_strip_is_judged_against_the_direction_that_the_file_names() {
    let folder = cases();
    folder.edit(
        "refined-in-one-direction.toml",
        "[sweep]",
        "[rates]\nx = 'n'\n[sweep]",
    );
    folder
        .run("refined-in-one-direction.toml")
        .exits(1)
        .says("order of u_l2: 0.999");
    folder.edit("strip.sh", "+ 1/n", "+ 1/n^2");
    folder.run("refined-in-one-direction.toml").exits(0);
}

#[test]
fn files_that_are_no_ladder_get_no_order() {
    for (script, why) in [
        ("strip.sh", "not refined alike"),
        ("piece.sh", "different domains"),
    ] {
        let write = format!("for n in 16 32 64; do sh {script} $n; mv u.vtk $n.vtk; done");
        let judge = "reproduce errors 16.vtk 32.vtk 64.vtk --exact 'u = sin(x)' --min-order 0.5";
        cases()
            .shell(&format!("{write}; {judge}"))
            .exits(1)
            .says(why);
    }
    let starts = "for n in 8 16 32; do mkdir $n; (cd $n; python3 ../start_only.py $n); done; \
        reproduce errors */u.pvd --exact 'u = sin(3*x) * exp(-t)' --min-order 0.9";
    cases().shell(starts).exits(1).says("is of t = 0");
    cases().shell(&format!("{starts} --time 0")).exits(0);
}

#[test]
fn a_printed_start_is_no_result_unless_the_file_says_so() {
    let claim =
        "[sweep]\nn = [8, 16, 32]\n[[claim]]\nsays = 'Second.'\nkind = 'order'\nmin = 1.9\n";
    let field = Folder::with_script(
        "echo x t u; awk -v n=$1 'BEGIN { for (i = 0; i <= n; i++) printf \"%.15g 0 %.15g\\n\", i/n, i/n + 1/n^2 }'",
        &format!(
            "output = 'field'\n[manufactured]\ndim = 1\nu = 'x * exp(t)'\n{claim}of = 'u_max'"
        ),
    );
    let table = Folder::with_script(
        "echo t error; awk -v n=$1 'BEGIN { print 0, 1/n^2 }'",
        &format!("[parameters]\nend_time = 1\n{claim}of = 'error'"),
    );
    for folder in [field, table] {
        folder.run("s.toml").exits(1).says("has taken no step");
        folder.edit("s.toml", "'{n}']\n", "'{n}']\nend_time = 0\n");
        folder.run("s.toml").exits(0);
    }
}

#[test]
fn a_template_s_file_is_a_result_only_if_the_run_writes_it() {
    let folder = cases();
    let study = "old-output-in-a-template.toml";
    folder.write("stale/run.sh", "true");
    folder
        .run(study)
        .exits(1)
        .says("out_100.txt was there before it ran");
    folder.write(
        "stale/run.sh",
        "awk -v n=$1 'BEGIN { print \"drag\"; print 2 + 1/n^2 }' > out_100.txt",
    );
    folder.run(study).exits(0);
}

#[test]
fn an_error_bar_holds_the_error_of_the_time_step() {
    let folder = cases();
    folder
        .run("error-bar-ignores-dt.toml --set dt=0.4,0.2,0.1")
        .exits(1);
    let of_study = folder.rows("error-bar-ignores-dt/rates.csv");
    let table = "reports/latest/error-bar-ignores-dt/runs.csv";
    let ran = folder.run(&format!(
        "rates {table} --x h --by dt --columns drag --richardson --format csv"
    ));
    for fits in [of_study, rows(&ran.exits(0).out)] {
        assert_eq!(fits.len(), 3);
        for (fit, dt) in fits.iter().zip([0.4, 0.2, 0.1]) {
            let value = 2.0001 + dt;
            assert!(
                (1.0..1.3).contains(&(number(fit, "gci") * value / (value - 2.0))),
                "{fit:?}"
            );
            assert!((number(fit, "extrapolated") - 2.0).abs() < 1e-6, "{fit:?}");
        }
    }
}

const UNCERTAINTY: &str =
    "[[claim]]\nsays = 'Known.'\nkind = 'uncertainty'\nof = 'drag'\nmax = 1e-3\n";

#[test]
fn a_program_that_ignores_its_resolution_has_no_uncertainty() {
    let folder = Folder::with_script(
        "echo drag; echo 2.5",
        &format!("[sweep]\nn = [4, 8, 16, 32]\n{UNCERTAINTY}"),
    );
    folder
        .run("s.toml")
        .exits(1)
        .says("the program may ignore `n`");
}

#[test]
fn three_grids_show_a_high_order_only_if_it_is_declared() {
    let script = "echo drag; awk -v n=$1 'BEGIN { printf \"%.15g\\n\", 2 + 20/n^4 }'";
    let folder = Folder::with_script(script, &format!("[sweep]\nn = [4, 8, 16]\n{UNCERTAINTY}"));
    folder
        .run("s.toml")
        .exits(1)
        .says("declare the scheme's order");
    folder.run("s.toml --set n=2,4,8,16").exits(0);
    folder.edit("s.toml", "[sweep]", "[rates]\norder = 4\n[sweep]");
    folder.run("s.toml").exits(0);
}

#[test]
fn an_order_that_is_half_of_its_claim_names_dim() {
    let rest = "[sweep]\nn = [16, 64, 256]\n[[claim]]\nsays = 'Second.'\nkind = 'order'\nof = 'error'\nmin = 1.9";
    let folder = Folder::with_script("echo error; awk -v n=$1 'BEGIN { print 1/n }'", rest);
    folder.run("s.toml").exits(1).says("dim = 2");
    folder.edit("s.toml", "[sweep]", "[rates]\ndim = 2\n[sweep]");
    folder.run("s.toml").exits(0);
}

#[test]
fn sentences_around_a_field_are_no_headers() {
    let folder = cases();
    let study = "field-log-sentence-taken-for-header.toml";
    folder.edit(
        study,
        "print \"x y u\"",
        "print \"x y u\"; print \"Now x runs, and y stays where it is\"",
    );
    folder.edit(study, "\n}", "\nprint \"Done with x and y\"\n}");
    folder.run(study).exits(0);
}

#[test]
fn cells_that_vtk_marks_as_ghosts_by_their_level_do_not_count() {
    let folder = Folder::new();
    folder.write(
        "u.vtk",
        "# vtk DataFile Version 2.0\nu\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 4 1 1\n\
         ORIGIN 0 0 0\nSPACING 1 1 1\nCELL_DATA 3\nSCALARS u double\nLOOKUP_TABLE default\n1.5 1.5 90\n\
         SCALARS vtkGhostLevels unsigned_char\nLOOKUP_TABLE default\n0 0 1\n",
    );
    let ran = folder.run("errors u.vtk --exact u=1 --format csv").exits(0);
    let measures = &rows(&ran.out)[0];
    assert_eq!(
        [number(measures, "cells"), number(measures, "u_max")],
        [2.0, 0.5]
    );
}
