//! `[manufactured]`, templates and fields. `tests/manufactured.py` holds the algebra to SymPy.

use crate::support::{Folder, number};

const PLANE: &str = "[manufactured]\ndim = 2\nu = ['x*y', 'sin(y)']\np = 'x + 2*t'\n";

fn export(entries: &str) -> crate::support::Ran {
    Folder::with(&format!("{PLANE}{entries}")).run("export s.toml --language c")
}

#[test]
fn shapes_that_do_not_fit_and_circles_are_refused_at_their_place() {
    for (entries, words) in [
        ("f = 'u + p'", "`+` cannot join a vector of 2 and a scalar"),
        ("f = 'u * grad(u)'", "a vector of 2 and a 2×2 matrix"),
        (
            "f = 'div(p)'",
            "`div` takes a vector of 2 or a matrix with rows of 2, not a scalar",
        ),
        ("f = 'sin(u)'", "`sin` takes a scalar, not a vector of 2"),
        ("f = 'u.z'", "a vector of 2 has no component `z`"),
        ("f = ['u', 1]", "an item of a list must be a scalar"),
        (
            "f = [[1, 2], [3]]",
            "this row has 1 entries, and the first has 2",
        ),
        ("f = 'z'", "cannot depend on `z`"),
        ("f = 'E * p'", "unknown name `E`"),
        ("f = 'surface_grad(p)'", "an entry `level_set`"),
        ("f = ['1', 'f.x']", "circular definition: f -> f"),
        ("level_set = 'normal.x'", "circular definition"),
        ("t = 1", "a variable of [manufactured]"),
    ] {
        export(entries).exits(2).says(words).says("s.toml:5");
    }
    let deep = format!(
        "f = '{}exp(x*y)/(2 + sin(x*t*y)){}'",
        "laplace(".repeat(12),
        ")".repeat(12)
    );
    export(&deep).exits(2).says("limit of 200000 operations");
    Folder::with(PLANE)
        .run("s.toml")
        .exits(2)
        .says("only be given to `reproduce export`");
}

#[test]
fn a_term_that_vanishes_is_named_and_one_that_does_not_is_not() {
    let linear = "v = ['x + y', '-y']\nstress = 'sym(grad(v)) - p * identity'\n\
                  f = 'diff(v, t) + dot(grad(v), v) - div(stress)'";
    let warnings = export(linear).exits(0).err;
    assert!(warnings.contains("`diff(v, t)` of `f`"), "{warnings}");
    assert!(
        warnings.contains("`sym(grad(v))` of `stress`"),
        "{warnings}"
    );
    assert_eq!(warnings.lines().count(), 2, "{warnings}");
    export("w = 'exp(x) * sin(y)'\nf = 'w - 3*laplace(w)'").says("`3*laplace(w)` of `f`");
    assert_eq!(export("f = 'grad(p) - 1e-9 * laplace(u)'").exits(0).err, "");
}

#[test]
fn compressible_flow_in_space_exports_as_a_few_hundred_lines() {
    let folder = Folder::with(
        "[manufactured]\ndim = 3\nrho = '2 + sin(x + 2*y - z - t)'\np = '3 + cos(x*y + z*t)'
        u = ['sin(x)*cos(y + t)', 'cos(z)*sin(y)*x', 'exp(-t)*sin(x*z)']
        E = 'p/0.4 + rho*inner(u, u)/2'\ntau = '0.1*(2*sym(grad(u)) - 2/3*div(u)*identity)'
        mass = 'diff(rho, t) + div(rho*u)'
        momentum = 'diff(rho*u, t) + div(rho*outer(u, u) + p*identity - tau)'
        energy = 'diff(E, t) + div((E + p)*u - dot(tau, u) - 0.2*grad(p/rho))'",
    );
    let ran = folder
        .run("export s.toml --language c --prefix mms_")
        .exits(0);
    assert!(
        ran.out
            .contains("void mms_momentum(double x, double y, double z, double t")
    );
    assert!((100..600).contains(&ran.out.lines().count()), "{}", ran.out);
    folder
        .run("export s.toml --language c --prefix 1(")
        .exits(2)
        .says("--prefix must be");
}

#[test]
fn each_run_fills_its_own_templates_and_an_edited_one_is_never_served_from_the_store() {
    let rest = "inputs = ['solver.sh']\ntemplates = ['deck.in']\nresult = 'out/{n}.csv'\n[sweep]\nn = [1, 2, 4]";
    let folder = Folder::with_script("test ! -e seen && touch seen && . ./deck.in", rest);
    folder.write(
        "deck.in",
        "a=7; printf 'size,kept\\n{n},%s\\n' ${a} > out/{n}.csv",
    );
    folder.run("s.toml").exits(0);
    let row = &folder.rows("s/runs.csv")[2];
    assert_eq!((number(row, "size"), number(row, "kept")), (4.0, 7.0));
    folder.run("s.toml").exits(0).says("3 stored");
    folder.edit("deck.in", "a=7", "a=8");
    folder.run("s.toml").exits(0).says("3 to compute");
    assert_eq!(number(&folder.rows("s/runs.csv")[0], "kept"), 8.0);

    folder.write("deck.in", "true");
    folder
        .run("s.toml")
        .exits(1)
        .says("cannot read the file out/1.csv")
        .says("folder is kept");
    folder.write("deck.in", "\n{m}");
    folder
        .run("s.toml")
        .exits(2)
        .says("deck.in:2")
        .says("unknown parameter `m`");
}

fn field(printed: &str, keys: &str) -> Folder {
    let solver = "[solver]\ncommand = ['cat', 'field.txt']\noutput = 'field'";
    let folder = Folder::with(&format!("{PLANE}{solver}\n{keys}"));
    folder.write("field.txt", printed);
    folder
}

#[test]
fn a_field_s_errors_are_the_largest_and_the_weighted_mean_square() {
    let printed =
        "\nsolving 2 by 2\nx y weight ux u.y p other\n1 0 1 3 4 2 1\n2 0 3 0 0 5 2\nfound x\n";
    let folder = field(printed, "end_time = 0.5\ncolumns = { u.x = 'ux' }");
    folder
        .run("s.toml")
        .exits(0)
        .says("`other` is left out")
        .says("solving 2 by 2");
    let row = &folder.rows("s/runs.csv")[0];
    let measured = ["u_max", "u_l2", "p_max", "p_l2"].map(|name| number(row, name));
    assert_eq!(measured, [5.0, 2.5, 2.0, 3f64.sqrt()]);
    assert!(
        folder
            .output("s/index.html")
            .contains("Where the error of p is")
    );

    let folder = field(
        r#"{"x": [1, 2], "y": [0, 0], "t": [0, 1], "p": [1, 7]}"#,
        "",
    );
    folder.run("s.toml").exits(0);
    assert_eq!(number(&folder.rows("s/runs.csv")[0], "p_max"), 3.0);
}

#[test]
fn a_field_that_is_spoilt_or_says_too_little_fails_its_run() {
    for (printed, words) in [
        ("x,y,p\n1,2,3\n", "print a column `t`, or give `end_time`"),
        ("x,y,t,p\n1,2,0,3\n1,3,0,NaN\n", "`NaN` in column `p`"),
        ("x,y,t,p\n1,2,0,3\n1,3,0,****\n", "line 3"),
        ("x,y,t,p\n1,2,0,3\n1,3\n", "2 cells for 4 columns"),
        ("x,t,p\n1,0,3\n", "a header with x, y"),
        ("x,y,q\n1,0,3\n", "`columns` in [solver] renames them"),
        ("x,y,t,weight,p\n1,0,0,-1,3\n", "each `weight`"),
    ] {
        field(printed, "").run("s.toml").exits(1).says(words);
    }
}

#[test]
fn the_starter_for_a_solver_passes_and_catches_a_planted_bug() {
    let folder = Folder::new();
    folder.run("new mine --solver").exits(0);
    folder.run("mine.toml").exits(0).says("order of u_l2: 1.99");
    folder
        .run("new mine --solver")
        .exits(2)
        .says("exists already");
    folder.edit("mine_solver.py", "forcing, k * h", "forcing, (k + 1) * h");
    folder.run("mine.toml").exits(1);
}

#[test]
fn a_term_is_called_weak_only_where_its_result_has_a_value() {
    let entries = "[manufactured]\ndim = 1\nu = 'x'\nf = 'u + laplace(u)'\ng = 'log(u - 2)'\n";
    let exported = Folder::with(entries)
        .run("export s.toml --language c")
        .exits(0);
    let warnings: Vec<_> = exported.err.lines().collect();
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert!(warnings[0].contains("the term `laplace(u)` of `f` vanishes"));
}
