//! A program's printed field: its layouts, its components, and its digits.

use crate::support::{Folder, Ran};

/// `row` prints the point `x`, where the solution is `u`; `k` is its number.
fn run(header: &str, row: &str, entry: &str) -> Ran {
    let script = format!(
        "awk -v n=$1 'BEGIN {{ print \"{header}\"; for (k = 0; k <= n; k++) {{ \
         x = k / n; u = sin(x) + 1 / n^2; {row} }} }}'"
    );
    let study = format!(
        "output = 'field'\n[manufactured]\ndim = 1\nu = {entry}\n[sweep]\nn = [16, 32, 64]\n\
         [[claim]]\nsays = 's'\nkind = 'order'\nof = 'u_max'\nmin = 1.9"
    );
    Folder::with_script(&script, &study).run("s.toml")
}

#[test]
fn a_field_is_read_as_any_table_is() {
    let commas = r#"s = sprintf("%.9f;%.9f", x, u); gsub(/\./, ",", s); print s"#;
    for (header, row) in [
        ("x;u", commas),
        (
            "x u",
            &commas
                .replace(';', " ")
                .replacen(r#"u)  gsub"#, "u); gsub", 1)
                .replacen("s)  print", "s); print", 1),
        ),
        (",x,u", r#"printf "%d,%.9f,%.9f\n", k, x, u"#),
        ("   x  u", r#"printf "%d %.9f %.9f\n", k, x, u"#),
        ("x,u,", r#"printf "%.9f,%.9f,\n", x, u"#),
    ] {
        run(header, row, "'sin(x)'").exits(0);
    }
}

#[test]
fn both_components_are_judged_however_the_second_is_spelt() {
    let with_second = |value: &str| {
        run(
            "x u.x u_y",
            &format!(r#"printf "%.9f %.9f {value}\n", x, u"#),
            "['sin(x)', 1]",
        )
    };
    with_second("1").exits(0);
    with_second("2").exits(1);
}

#[test]
fn errors_at_the_last_printed_digit_ask_for_more() {
    run("x u", r#"printf "%.9f %.2f\n", x, u"#, "'sin(x)'")
        .exits(1)
        .says("print more digits");
}

#[test]
fn a_pole_has_no_limit() {
    for entry in ["'1/x'", "'1/x^2'", "'abs(x)/x'", "'log(x)'"] {
        run("x u", "print x, u", entry)
            .exits(1)
            .says("has no finite value at (0)");
    }
    for entry in [
        "'sin(x) + 0*x + x*log(x) - log(x)*x*(1 + 1e-15)'",
        "'(1 - cos(x))/x^2*x^2 - 1 + cos(x) + sin(x)'",
    ] {
        run("x u", r#"printf "%.9f %.9f\n", x, u"#, entry).exits(0);
    }
}
