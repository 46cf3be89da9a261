//! `reproduce rates` where a table leaves a doubt, and the flags that settle it.

use crate::support::{Folder, Ran, Row, SMALL, number, rows};

fn rates(table: &str, flags: &str) -> Ran {
    let folder = Folder::new();
    folder.write("t.txt", table);
    folder.run(&format!("rates t.txt {flags}"))
}

/// `quantity [group] order` for each fit.
#[track_caller]
fn orders(table: &str, flags: &str) -> String {
    let fitted = rows(&rates(table, &format!("{flags} --format csv")).exits(0).out);
    let line = |row: &Row| {
        format!(
            "{} [{}] {:.1}",
            row["quantity"],
            row["group"],
            number(row, "order")
        )
    };
    fitted.iter().map(line).collect::<Vec<_>>().join("; ")
}

#[test]
fn each_table_gives_its_order_with_its_flags_and_never_another_without() {
    let folder = Folder::copy_of("tests/tables/declared");
    for case in rows(&folder.read("expected.csv")) {
        let is_right = |ran: &Ran| {
            let is_it = |row: &Row| {
                row["quantity"].to_lowercase().contains(&case["quantity"])
                    && row["group"].contains(&case["group"])
            };
            let found = rows(&ran.out).into_iter().find(is_it);
            found.is_some_and(|row| {
                (number(&row, "finest_order") - number(&case, "finest_order")).abs() < 0.011
            })
        };
        let declared = folder
            .run(&format!(
                "rates {} {} --format csv",
                case["file"], case["flags"]
            ))
            .exits(0);
        assert!(is_right(&declared), "{case:?}\n{}", declared.out);
        assert!(
            !declared.out.contains("stalled") && !declared.out.contains("diverging"),
            "{}",
            declared.out
        );
        let kept = if case["flags"].contains("--richardson") {
            "--richardson"
        } else {
            ""
        };
        let unaided = folder.run(&format!("rates {} {kept} --format csv", case["file"]));
        assert!(
            is_right(&unaided) || unaided.status == 2,
            "{case:?}\n{}",
            unaided.out
        );
        // Each command that a refusal offers must run.
        let offers: Vec<_> = unaided
            .err
            .lines()
            .filter_map(|line| line.trim().strip_prefix("reproduce "))
            .collect();
        assert_eq!(offers.is_empty(), unaided.status == 0, "{}", unaided.err);
        for offer in offers {
            folder.run(offer).exits(0);
        }
    }
}

#[test]
fn a_table_s_own_orders_say_which_x_it_was_made_with() {
    assert_eq!(
        orders("cells,e,rate\n16,0.16,\n64,0.04,2.00\n256,0.01,2.00\n", ""),
        "e [] 2.0"
    );
    assert_eq!(
        orders(
            "h,dt,e,rate\n0.4,0.16,0.16,\n0.2,0.04,0.04,1.00\n0.1,0.01,0.01,1.00\n",
            ""
        ),
        "e [] 1.0"
    );
    // The depth of shallow water is called h too.
    let depth = "N,h,order\n10,3.17e-2,-\n20,8.01e-3,1.98\n40,2.01e-3,1.99\n";
    assert_eq!(orders(depth, ""), "h [] 2.0");
    rates("level,e,rate\n1,0.09,\n2,0.01,2.0\n3,0.00111,2.0\n", "")
        .exits(2)
        .says("--ratio 3");
}

#[test]
fn two_readings_are_refused_with_a_command_for_each() {
    for (table, offer) in [
        (
            "N,e\n16,0.16\n64,0.04\n256,0.01\n",
            "--x N --as count --dim 2",
        ),
        (
            "h,e\n8,0.16\n16,0.04\n32,0.01\n",
            "--x h --as count --dim 1",
        ),
        (
            "level,dofs,e\n0,100,0.16\n1,170,0.09\n2,290,0.05\n",
            "--x dofs --as count --dim 2",
        ),
        (
            "drag,lift\n0.317,0.162\n0.153,0.041\n0.0749,0.0103\n",
            "--ratio 2",
        ),
        (
            "h,dofs,e\n0.4,16,1\n0.2,64,0.25\n0.4,49,1\n0.2,170,0.1\n",
            "--by",
        ),
        ("h 0.4 0.2 0.1\ne 0.16 0.04 0.01\n", "--transposed"),
    ] {
        rates(table, "").exits(2).says(offer);
    }
}

#[test]
fn groups_are_found_or_declared() {
    let by_degree =
        "p,dofs,e\n1,16,0.16\n1,64,0.04\n1,256,0.01\n2,36,0.064\n2,144,0.008\n2,576,0.001\n";
    assert_eq!(orders(by_degree, "--dim 2"), "e [p = 1] 2.0; e [p = 2] 3.0");
    assert_eq!(
        orders(by_degree, "--ratio 2 --by p"),
        "e [p = 1] 2.0; e [p = 2] 3.0"
    );
    let spelt =
        "way,h,e\nUpwind,4,4\nupwind,2,2\nUpwind,1,1\ncentral,4,16\ncentral,2,4\ncentral,1,1\n";
    assert_eq!(
        orders(spelt, ""),
        "e [way = Upwind] 1.0; e [way = central] 2.0"
    );
    rates(spelt, "").says("`Upwind` and `upwind` in column `way` are taken for one label");
}

#[test]
fn a_column_alone_or_without_a_header_can_be_declared() {
    assert_eq!(
        orders("error\n0.09\n0.01\n0.00111\n", "--ratio 3"),
        "error [] 2.0"
    );
    assert_eq!(
        orders("0.16\n0.04\n0.01\n", "--sizes 1/2,1/4,1/8"),
        "column1 [] 2.0"
    );
    assert_eq!(
        orders("8 0.17\n16 0.041\n32 0.0101\n", "--x column1 --dim 1"),
        "column2 [] 2.0"
    );
    rates("error\n0.16\n0.04\n0.01\n", "--sizes 2,1")
        .exits(2)
        .says("has 3 rows");
}

#[test]
fn our_own_table_of_a_swept_formula_is_read() {
    let folder = Folder::with(&SMALL.replace("[2, 3]", "[1, 2, 3]\ntau = ['h^-1', 'h^-2']"));
    folder.run("s.toml").exits(0);
    let read = rows(
        &folder
            .run("rates reports/latest/s/runs.csv --format csv")
            .exits(0)
            .out,
    );
    let orders = |fitted: &[Row]| -> Vec<_> {
        fitted
            .iter()
            .map(|row| (row["quantity"].clone(), row["order"].clone()))
            .collect()
    };
    assert_eq!(orders(&read), orders(&folder.rows("s/rates.csv")));
}

const STALLING: &str =
    "h,e\n0.4,1.6e-4\n0.2,4e-5\n0.1,1e-5\n0.05,2.5e-6\n0.025,9e-7\n0.0125,9.5e-7\n";

#[test]
fn a_floor_and_an_exponential_law_are_fitted() {
    assert_eq!(orders(STALLING, "--floor 1e-6"), "e [] 2.0");
    let spectral = "p,e\n2,1.83e-2\n3,2.48e-3\n5,4.54e-5\n8,1.13e-7\n";
    assert_eq!(orders(spectral, "--exponential"), "e [] 2.0");
    let script = "echo error; awk -v n=$1 'BEGIN { print exp(-n / 20) + 1e-9 }'";
    let claim = "[[claim]]\nsays = ''\nkind = 'order'\nof = 'error'\nmin = 0.0499\nmax = 0.0501";
    let study = |keys: &str| {
        Folder::with_script(
            script,
            &format!("[sweep]\nn = [100, 150, 200, 800]\n[rates]\n{keys}\n{claim}"),
        )
    };
    study("law = 'exponential'\nfloor = 1e-8")
        .run("s.toml")
        .exits(0);
    study("law = 'exponential'").run("s.toml").exits(1);
    study("as = 'count'")
        .run("s.toml")
        .exits(2)
        .says("give `dim`");
}

#[test]
fn one_line_is_a_gate() {
    rates("h,e\n0.2,4\n0.1,1\n", "--min-order 1.9").exits(0);
    rates(STALLING, "--min-order 1.9 --floor 1e-6").exits(0);
    for (table, why) in [
        (
            "h,e\n0.2,4\n0.1,1.1\n",
            "FAIL  order of e: 1.86 (bound ≥ 1.9)",
        ),
        (STALLING, "FAIL  order of e"),
        ("h,e\n0.2,4\n", "there is no order"),
        (
            "h,e,u_err\n0.4,16,1\n0.2,4,1\n0.1,1,1\n",
            "FAIL  order of u_err: 0",
        ),
        ("h,e\n0.4,16\n0.2,4\n0.1,\n", "empty cells of `e`"),
        ("h,e\n0.8,64\n0.4,16\n0.2,4\n0.1,0\n", "a drop"),
    ] {
        rates(table, "--min-order 1.9").exits(1).says(why);
    }
}

#[test]
fn names_stay_text_in_markdown_and_json() {
    let table = "h,\"a|<b>_\"\"\"\n0.2,4\n0.1,1\n";
    rates(table, "--format markdown")
        .exits(0)
        .says("| h | a\\|\\<b\\>\\_\" | order |\n|---|---|---|\n");
    let json: serde_json::Value =
        serde_json::from_str(&rates(table, "--format json").exits(0).out).unwrap();
    assert_eq!(
        (
            json[0]["quantity"].as_str(),
            json[0]["order"].as_f64().map(f64::round)
        ),
        (Some("a|<b>_\""), Some(2.0))
    );
}

#[test]
fn numbers_overrule_a_name_that_is_no_error_s() {
    for name in [
        "4th order",
        "order 2",
        "L2 error (order)",
        "heat rate",
        "max wall",
        "n",
        "h",
    ] {
        let table =
            format!("nx,Euler,{name}\n10,4.1e-2,1.30e-3\n20,2.03e-2,3.27e-4\n40,1.01e-2,8.13e-5\n");
        assert_eq!(
            orders(&table, "--x nx"),
            format!("Euler [] 1.0; {name} [] 2.0")
        );
    }
    // Nothing explains these, but they are of the size of orders, and the time is a cost.
    let table = "h,e,rate,time\n0.4,0.16,1.7,0.9\n0.2,0.04,1.4,0.5\n0.1,0.01,1.2,0.2\n";
    assert_eq!(orders(table, ""), "e [] 2.0");
    let timed = "h,e,mean time\n0.4,0.16,0.2s\n0.2,0.04,1.1s\n0.1,0.01,5.3s\n";
    assert_eq!(orders(timed, ""), "e [] 2.0");
    let stalling = "h,e,rate\n0.4,0.7258,0.25\n0.2,0.7128,0.03\n0.1,0.7094,0.01\n";
    assert_eq!(orders(stalling, ""), "e [] 0.0");
    let by_order =
        "order,h,e\n1,0.4,0.8\n1,0.2,0.4\n1,0.1,0.2\n2,0.4,0.16\n2,0.2,0.04\n2,0.1,0.01\n";
    assert_eq!(orders(by_order, ""), "e [order = 1] 1.0; e [order = 2] 2.0");
}

#[test]
fn spacings_labels_and_timings_are_no_errors() {
    let with_logarithm = "nx,log₂h,e\n4,-1.5,0.16\n8,-2.5,0.04\n16,-3.5,0.01\n";
    assert_eq!(orders(with_logarithm, ""), "e [] 2.0");
    let errors = "dofs,h,e\n16,0.4,0.16\n64,0.2,0.04\n256,0.1,0.01\n";
    let timings = "dofs,Assemble,Solve,Error,Mesh\n16,0.1,0.1,0.1,0.1\n64,0.3,0.5,0.2,0.2\n256,1.1,2.6,0.9,0.3\n";
    assert_eq!(orders(&format!("{errors}\n{timings}"), ""), "e [] 2.0");
    let spaced = "N,gap,e,rate\n51,2.0,0.16,\n101,1.0,0.04,2.03\n201,0.5,0.01,2.01\n";
    assert_eq!(orders(spaced, ""), "e [] 2.0");
    assert_eq!(
        orders("k,h,e\n0,0.4,0.16\n,0.2,0.04\n,0.1,0.01\n", ""),
        "e [] 2.0"
    );
}

#[test]
fn two_studies_abreast_are_fitted_apart() {
    let table = "h,e1,dt,e2\n0.4,0.16,0.9,0.81\n0.2,0.04,0.3,0.09\n0.1,0.01,0.1,0.01\n";
    rates(table, "")
        .exits(2)
        .says("t.txt --x h --columns e1\n")
        .says("t.txt --x dt --columns e2\n");
    assert_eq!(orders(table, "--x dt --columns e2"), "e2 [] 2.0");
    let in_step = "h,e1,dt,e2\n0.4,0.48,0.8,0.32\n0.2,0.12,0.4,0.08\n0.1,0.03,0.2,0.02\n";
    assert_eq!(orders(in_step, ""), "e1 [] 2.0; e2 [] 2.0");
}

#[test]
fn a_mesh_may_be_given_by_its_sides() {
    let table = |meshes: [&str; 3]| {
        let [coarse, middle, fine] = meshes;
        format!("mesh,e\n{coarse},0.36\n{middle},0.09\n{fine},0.04\n")
    };
    for meshes in [
        ["10x10", "20x20", "30x30"],
        ["4×8×4", "8×16×8", "12×24×12"],
        ["1 x 10", "1 x 20", "1 x 30"],
    ] {
        assert_eq!(orders(&table(meshes), ""), "e [] 2.0");
        assert_eq!(orders(&table(meshes), "--x mesh"), "e [] 2.0");
    }
    // No one size describes meshes that change their shape.
    rates(&table(["10x10", "20x40", "30x90"]), "").exits(2);
}
