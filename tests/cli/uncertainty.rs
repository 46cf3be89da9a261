//! Values with no exact answer, fits over space and time, and repeats of random runs.

use crate::support::{Folder, number, rows};

/// A study whose program prints the `formula` of awk as `drag`, for the parameters n, dt and seed.
fn study(formula: &str, tables: &str) -> Folder {
    let swept = ["n", "dt", "seed"]
        .into_iter()
        .filter(|name| tables.contains(&format!("\n{name} = [")));
    let variables: String = swept
        .map(|name| format!("'-v', '{name}={{{name}}}', "))
        .collect();
    let program = format!("BEGIN {{ print \"drag\"; printf \"%.15g\", {formula} }}");
    Folder::with(&format!(
        "[solver]\ncommand = ['awk', {variables}'{program}']\n{tables}"
    ))
}

fn claim(kind: &str, bounds: &str) -> String {
    format!("[[claim]]\nsays = 'It holds.'\nkind = '{kind}'\nof = 'drag'\n{bounds}\n")
}

const FOUR: &str = "[sweep]\nn = [5, 10, 20, 40]\n";
const SQUARE: &str = "2 + 8 / n^2";

#[test]
fn claims_hold_the_uncertainty_and_the_limit() {
    let run =
        |kind, bounds| study(SQUARE, &(FOUR.to_string() + &claim(kind, bounds))).run("s.toml");
    run("uncertainty", "max = 0.004")
        .exits(0)
        .says("relative uncertainty of drag: 0.00312");
    run("uncertainty", "max = 0.003").exits(1);
    run("uncertainty", "min = 0.001").exits(2).says("`max`");
    run("limit", "min = 1.999\nmax = 2.001").exits(0);
    run("limit", "min = 2.004").exits(1);

    let folder = study(SQUARE, &(FOUR.to_string() + &claim("limit", "min = 1")));
    folder.run("s.toml").exits(0);
    assert!(folder.output("s/index.html").contains("2.0050 ± 0.0063"));
    assert!(
        folder
            .output("s/numbers.tex")
            .contains("\\SValueDrag}{\\ensuremath{2.0050 \\pm 0.0063}}")
    );
    assert!(folder.output("s/rates.tex").contains("GCI}_\\mathrm{fine}"));
    assert!(folder.output("s/plot.svg").contains("extrapolated"));
}

#[test]
fn what_has_no_error_bar_never_passes() {
    let least_squares = "[rates]\nmethod = 'least-squares'\n";
    for (formula, tables, why) in [
        (SQUARE, "[sweep]\nn = [5, 10]\n".into(), "too few points"),
        (
            SQUARE,
            format!("[sweep]\nn = [5, 10, 20]\n{least_squares}"),
            "four grids",
        ),
        ("log(n)", FOUR.into(), "do not converge"),
        ("n", format!("{FOUR}{least_squares}"), "do not converge"),
        (
            "2 + (n == 20) / 10 + (n == 10) / -5",
            FOUR.to_string(),
            "oscillate",
        ),
    ] {
        for kind in ["uncertainty", "limit"] {
            study(formula, &(tables.clone() + &claim(kind, "max = 1e9")))
                .run("s.toml")
                .exits(1)
                .says(why);
        }
    }
    let near_zero = study(
        "1 / n^2",
        &(FOUR.to_string() + &claim("uncertainty", "max = 1e9")),
    );
    near_zero.run("s.toml").exits(1).says("too near zero");
}

#[test]
fn a_measurement_is_met_within_both_uncertainties() {
    let run = |sweep: &str, reference: &str| {
        study(
            SQUARE,
            &format!("{sweep}[[reference]]\nsource = 'A tunnel'\n{reference}"),
        )
        .run("s.toml")
    };
    // Ours is 2.005 ± 0.00625, so the two may differ by 0.0118.
    run(FOUR, "values = { drag = [2.016] }\nuncertainty = 0.01").exits(0);
    run(FOUR, "values = { drag = [2.017] }\nuncertainty = 0.01").exits(1);
    run(
        FOUR,
        "values = { drag = [2.016], u = [0.01] }\nuncertainty = 'u'",
    )
    .exits(0);
    run(FOUR, "values = { drag = [2.016] }\nuncertainty = 'u'")
        .exits(2)
        .says("a column of the reference");
    run(
        "[sweep]\nn = [20, 40]\n",
        "values = { drag = [2] }\nuncertainty = 1",
    )
    .exits(1)
    .says("three grids");
}

/// Source: Celik et al. (2008), table 1, all three columns.
#[test]
fn the_table_of_celik_has_their_worked_example() {
    let folder = Folder::new();
    for (table, expected) in [
        (
            "18000,6.063\n8000,5.972\n4500,5.863",
            ["1.5", "1.333", "1.53", "6.168", "1.5 %", "1.7 %", "2.2 %"],
        ),
        (
            "18000,10.788\n4500,10.725\n980,10.605",
            ["2", "2.143", "0.75", "10.880", "0.58 %", "0.85 %", "1.1 %"],
        ),
        (
            "18000,6.0042\n4500,5.9624\n980,6.0909",
            ["2", "2.143", "1.51", "6.026", "0.7 %", "0.38 %", "0.47 %"],
        ),
    ] {
        folder.write("t.csv", format!("cells,value\n{table}\n"));
        let out = folder
            .run("rates t.csv --x cells --dim 2 --richardson --format markdown")
            .exits(0)
            .out;
        let names = [
            "r₂₁",
            "r₃₂",
            "order p",
            "extrapolated value",
            "approximate relative error",
            "extrapolated relative error",
            "(GCI)",
        ];
        for (name, number) in names.into_iter().zip(expected) {
            assert!(out.contains(&format!("{name} | {number}")), "{name}: {out}");
        }
        assert!(out.contains("| cells | 18000, "), "{out}");
    }
}

#[test]
fn rates_fits_space_and_time_at_once_and_joins_repeats() {
    let folder = Folder::new();
    let mut table = String::from("h,dt,error\n");
    let mut random = String::from("h,seed,error\n");
    for h in [0.2, 0.1, 0.05, 0.025] {
        table.extend([0.04, 0.02, 0.01].map(|dt| format!("{h},{dt},{}\n", 3.0 * h * h + 0.5 * dt)));
        random.extend([1.0, 7.0].map(|seed| format!("{h},{seed},{}\n", seed * h)));
    }
    folder.write("t.csv", table);
    folder
        .run("rates t.csv")
        .exits(0)
        .says("--x h --x dt fits both at once");
    let fits = rows(
        &folder
            .run("rates t.csv --x h --x dt --format csv")
            .exits(0)
            .out,
    );
    for (fit, (along, order)) in fits.iter().zip([("h", 2.0), ("dt", 1.0)]) {
        assert_eq!([&fit["along"], &fit["verdict"]], [along, "converging"]);
        assert!((number(fit, "order") - order).abs() < 1e-5);
    }
    folder
        .run("rates t.csv --x h --x dt --min-order 1.5")
        .exits(1)
        .says("order of error, along dt: 1");
    folder.write(
        "line.csv",
        "h,dt,error\n0.4,0.4,8\n0.2,0.2,2\n0.1,0.1,0.5\n0.05,0.05,0.125\n0.025,0.025,0.03\n",
    );
    assert!(
        !folder
            .run("rates line.csv --x h --x dt --min-order 1")
            .err
            .is_empty()
    );

    folder.write("r.csv", random);
    folder
        .run("rates r.csv --average seed")
        .exits(0)
        .says("1.250e-1")
        .says("1.00 ±");
}

#[test]
fn a_study_fits_space_and_time_at_once_and_joins_repeats() {
    let sweep = "[sweep]\nn = [5, 10, 20, 40]\ndt = [0.04, 0.02, \
         0.01]\n[rates]\nalong = ['n', 'dt']\nerrors = ['drag']\n";
    let claims =
        claim("order", "along = 'n'\nmin = 1.95") + &claim("order", "along = 'dt'\nmin = 0.95");
    let folder = study("3 / n^2 + dt / 2", &format!("{sweep}{claims}"));
    folder.run("bless s.toml").exits(0);
    folder.run("gate s.toml").exits(0);
    assert_eq!(folder.rows("s/rates.csv").len(), 2);
    assert!(
        folder
            .output("s/index.html")
            .contains("At n = 40, dt = 0.04: dt limits it, with 91 %")
    );
    for wrong in ["3 / n + dt / 2", "3 / n^2 + dt / 2 + 0.01", "3 / n^2"] {
        study(wrong, &format!("{sweep}{claims}"))
            .run("s.toml")
            .exits(1);
    }

    let repeats = "[sweep]\nseed = [1, 2, 3]\nn = [5, 10, 20]\n[rates]\naverage = \
         'seed'\nerrors = ['drag']\n";
    let folder = study(
        "(1 + (seed + n) % 3) / n",
        &(repeats.to_string() + &claim("order", "min = 0.99")),
    );
    folder.run("s.toml").exits(0);
    let fits = folder.rows("s/rates.csv");
    assert!(fits.len() == 1 && number(&fits[0], "uncertainty") > 0.5);
}
