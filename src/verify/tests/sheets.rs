//! Which of a file's tables and columns are fitted, and against what.

use crate::verify::{Fits, fit_sheets};
use tracelab_base::source::Source;
use tracelab_tables::Sheet;
use tracelab_tables::classify::TableOptions;

const SQUARES: &str = "h,e\n0.4,0.16\n0.2,0.04\n0.1,0.01\n";

/// The orders and what was left out, or the error. `flags` are those of `reproduce rates`.
fn fitted(text: &str, flags: &str) -> String {
    let words: Vec<_> = flags.split_whitespace().collect();
    let value = |flag| {
        words
            .windows(2)
            .find(|pair| pair[0] == flag)
            .map(|pair| pair[1].to_string())
    };
    let options = TableOptions {
        x: value("--x"),
        columns: Vec::from_iter(value("--columns")),
        dim: value("--dim").map(|dim| dim.parse().unwrap()),
        richardson: words.contains(&"--richardson"),
        ..TableOptions::default()
    };
    let sheets = Sheet::read(&Source::new("table", text));
    let Fits {
        tables: all,
        left_out,
    } = match sheets.and_then(|sheets| fit_sheets(&sheets, &options)) {
        Ok(fits) => fits,
        Err(error) => return error.to_string().lines().next().unwrap().into(),
    };
    let orders = all.iter().flat_map(|fit| {
        let x = &fit.rates.axis.as_ref().unwrap().column;
        fit.rates.rates.iter().map(move |rate| {
            let order = rate.estimate.order.unwrap_or(f64::NAN);
            format!("{} [{}] by {x}: {order:.1}", rate.quantity, rate.group)
        })
    });
    Vec::from_iter(orders.chain(left_out)).join("; ")
}

#[test]
fn the_resolution_and_the_columns_are_chosen_or_asked_for() {
    let counted = "dofs,h,e\n16,0.4,0.16\n64,0.2,0.04\n256,0.1,0.01\n";
    let cases = [
        (counted, ""),
        (counted, "--dim 2"),
        (counted, "--x dofs"),
        (counted, "--x dofs --dim 1"),
        (counted, "--dim 0"),
        (counted, "--dim inf"),
        (counted, "--x size"),
        (counted, "--columns dofs"),
        ("h,dt,e\n1,0.4,0.16\n1,0.2,0.04\n1,0.1,0.01\n", ""),
        ("h,n,e\n0.4,1,0.16\n0.2,4,0.04\n0.1,16,0.01\n", "--dim 2"),
        ("n,cells,e\n4,16,0.16\n8,64,0.04\n16,256,0.01\n", "--dim 2"),
        ("cycle,level,e\n0,2,0.16\n1,3,0.04\n2,4,0.01\n", ""),
        ("step,e\n0.4,0.16\n0.2,0.04\n0.1,0.01\n", ""),
        ("case,e\n1,0.16\n2,0.04\n3,0.01\n", ""),
        ("case,L_2,H^1\n1,0.16,0.4\n2,0.04,0.2\n3,0.01,0.1\n", ""),
        ("$H^1$,e\n0.4,0.16\n0.2,0.04\n0.1,0.01\n", ""),
        ("case,step,e\n1,0.4,0.16\n2,0.2,0.04\n3,0.1,0.01\n", ""),
        ("k,e\n1,0.36\n2,0.09\n3,0.04\n", ""),
        ("k,e\n1,0.36\n2,0.09\n3,0.04\n", "--dim 1"),
        ("k,e\n1,0.04\n2,0.16\n", ""),
        ("error,e\n0.4,0.16\n0.2,0.04\n0.1,0.01\n", ""),
        ("h,e\n0.4,0.16\n0.2,0.04\n0.2,0.01\n", ""),
        ("h,e\n4e-9,0.16\n2e-9,0.04\n1e-9,0.01\n", ""),
        ("h,e\n4e12,0.16\n2e12,0.04\n2.0000000000001e12,0.01\n", ""),
        ("h,e\n0.4,0.16\n-0.2,0.04\n0.1,0.01\n", ""),
        ("h,cpu\n0.4,1\n0.2,4\n0.1,16\n", ""),
        ("h,n,e\n0.4,4,0.16\n0.2x,8,0.04\n0.1,16,0.01\n", ""),
        ("h,n,e\n0.4,4,0.16\n0.2x,8,0.04\n0.1,16,0.01\n", "--x n"),
        ("h,e,f\n0.4,0.16,0.4\n0.2,0.04,0.2x\n0.1,0.01,0.1\n", ""),
        (
            "h,e,f\n0.4,0.16,0.4\n0.2,0.04,0.2x\n0.1,0.01,0.1\n",
            "--columns e",
        ),
        (
            "mesh,h,e\ncoarse,0.4,0.16\nmiddle,0.2,0.04\nfine,0.1,0.01\n",
            "",
        ),
        ("way,h,e\na,4,16\na,2,4\na,1,1\nb,4,4\nb,2,2\nb,1,1\n", ""),
        (
            "$\\Delta x$,$e$\n0.4,0.16\n0.2,0.04\n0.1,0.01\n",
            "--columns e",
        ),
    ];
    let line =
        |(text, flags): (&str, &str)| format!("{text:?} {flags}\n    {}\n", fitted(text, flags));
    insta::assert_snapshot!(cases.map(line).concat());
}

#[test]
fn a_table_is_fitted_unless_the_file_has_a_better_one() {
    let others = [
        "h,e\n0.4,0.4\n0.2,0.2\n0.1,0.1\n",
        "step,e\n0.4,0.4\n0.2,0.2\n0.1,0.1\n",
        "step,e\n0.4,0.4\n0.2,0.2\n",
        "h,f\n0.4,0.4\n0.2,0.2\n",
        "h,f\n0.4,0.4\n",
        "h,cpu\n0.4,1\n0.2,4\n0.1,16\n",
        "cpu,e\n1,0.4\n4,0.2\n16,0.1\n",
        "h,assemble,solve\n0.4,1,2\n0.2,4,7\n0.1,15,33\n",
        "h,assemble,e\n0.4,1,0.4\n0.2,4,0.2\n0.1,15,0.1\n",
    ];
    let line = |other: &str| {
        format!(
            "{other:?}\n    {}\n",
            fitted(&format!("{SQUARES}\n{other}"), "")
        )
    };
    insta::assert_snapshot!(others.map(line).concat());
    let zones = |names: [&str; 2]| {
        let zone = |name| format!("ZONE T=\"{name}\"\n0.4 0.16\n0.2 0.04\n0.1 0.01\n");
        fitted(
            &format!("VARIABLES = \"h\" \"e\"\n{}", names.map(zone).concat()),
            "",
        )
    };
    assert_eq!(zones(["a", "b"]), "e [a] by h: 2.0; e [b] by h: 2.0");
    assert_eq!(
        zones(["a", "a"]),
        "e [table 1] by h: 2.0; e [table 2] by h: 2.0"
    );
    assert!(fitted(&format!("{SQUARES}\n").repeat(1001), "").contains("the limit is 1000"));
}

#[test]
fn values_that_tend_to_one_are_not_taken_for_the_ratios_of_their_neighbours() {
    let values = "h,a,b,c\n0.4,1.16,1.4,1.4\n0.2,1.04,1.2,1.2\n0.1,1.01,1.1,1.1\n";
    assert!(!fitted(values, "").contains("(orders)"));
    let orders = fitted(values, "--richardson");
    assert_eq!(orders, "a [] by h: 2.0; b [] by h: 1.0; c [] by h: 1.0");

    let with_ratios = "h,a,b\n0.4,0.161,3.91\n0.2,0.0405,3.98\n0.1,0.0101,4.01\n";
    assert!(fitted(with_ratios, "").contains("`b` (orders)"));
}

#[test]
fn numbers_too_coarse_to_show_an_order_do_not_overrule_a_named_resolution() {
    let coarse = "nx,Nu,a,u,c\n8,2.06,1.05,2.05,2.01\n16,2.03,1.01,2.02,2\n32,2.02,1,2.01,1.99\n";
    let orders = fitted(coarse, "--richardson");
    assert!(
        orders.starts_with("Nu [] by nx: 1.6; a [] by nx: 2.0; u [] by nx: 1.6"),
        "{orders}"
    );
    assert!(!fitted(coarse, "").contains("by c"));

    let by_chance = "nx,a,p,b,q\n4,0.35,1.7,0.73,6.4\n8,0.68,1.3,0.62,5.2\n16,0.84,1.1,0.56,4.6\n";
    assert!(fitted(by_chance, "--richardson").contains("q [] by nx: 1.0"));
}

#[test]
fn a_level_s_only_column_is_fitted_even_if_it_looks_like_a_size() {
    let alone = "level,q\n1,0.9\n2,0.3\n3,0.1\n";
    assert_eq!(fitted(alone, ""), "q [] by level: 1.6");
    let beside_errors = "level,q,e\n1,0.9,0.811\n2,0.3,0.0903\n3,0.1,0.0101\n";
    assert!(fitted(beside_errors, "").contains("looks like a size"));
}

#[test]
fn mangled_tables_are_fitted_or_refused_and_never_panic() {
    const PIECES: [&str; 10] = ["", "\n", " ", ",", "-", "0", "9", "e", ".", "nan"];
    let mut rng = fastrand::Rng::with_seed(14);
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/tables");
    let entries = std::fs::read_dir(folder).unwrap().flatten();
    let read = |entry: std::fs::DirEntry| std::fs::read_to_string(entry.path()).ok();
    let mut texts: Vec<_> = entries.filter_map(read).collect();
    texts.sort();
    let mut fitted = 0;
    for text in texts.iter().cycle().take(3000) {
        let mut chars: Vec<_> = text.chars().collect();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=chars.len());
            let piece = PIECES[rng.usize(..PIECES.len())];
            chars.splice(at..chars.len().min(at + rng.usize(..6)), piece.chars());
        }
        let sheets = Sheet::read(&Source::new("table", &*String::from_iter(chars)));
        let fits = sheets.and_then(|sheets| fit_sheets(&sheets, &TableOptions::default()));
        fitted += usize::from(fits.is_ok());
    }
    assert!(fitted > 300, "{fitted}");
}
