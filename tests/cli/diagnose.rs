//! `reproduce diagnose`, on a nonlinear rod in time with planted bugs.

use crate::support::Folder;

/// u_t − u_xx + a u u_x + b u³ = s f by Euler's method, with `edge` added at the right end.
const ROD: &str = "
import runpy, sys
exact = runpy.run_path(sys.argv[1])
n, (a, b, s, edge) = int(sys.argv[2]), map(float, sys.argv[3:])
steps = n * n
h, dt = 1 / n, 0.25 / steps
u = [exact['u'](k * h, 0) for k in range(n + 1)]
for step in range(steps):
    rate = lambda k: ((u[k - 1] - 2 * u[k] + u[k + 1]) / h**2 - a * u[k] * (u[k + 1] - u[k - 1]) / (2 * h)
                      - b * u[k]**3 + s * exact['f'](k * h, step * dt))
    t = (step + 1) * dt
    u = [exact['u'](0, t), *(u[k] + dt * rate(k) for k in range(1, n)), exact['u'](1, t) + edge]
print('x t u')
for k in range(n + 1):
    print(k * h, 0.25, u[k])
";
const STUDY: &str = "
[manufactured]
dim = 1
u = 'sin(3*x + t) + x'
flux = '-diff(u, x) + u^2 / 2'
f = 'diff(u, t) + diff(flux, x) + u^3'
[solver]
command = ['python3', '-S', 'rod.py', '{manufactured.py}', '{n}', '{a}', '{b}', '{s}', '{edge}']
output = 'field'
[parameters]
a = 1
b = 1
s = 1
edge = 0
[sweep]
n = [8, 16, 32]
";

fn rod() -> Folder {
    let folder = Folder::with(STUDY);
    folder.write("rod.py", ROD);
    folder
}

fn assert_blames(folder: &Folder, bugs: &str, expected: &[(&str, f64)]) {
    let ran = folder
        .run(&format!("diagnose s.toml --format json {bugs}"))
        .exits(1);
    let blamed: Vec<serde_json::Value> = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        blamed.len(),
        expected.len(),
        "{bugs}: {}{}",
        ran.out,
        ran.err
    );
    for (term, factor) in expected {
        let is_it = |blame: &serde_json::Value| {
            blame["term"] == *term && (blame["factor"].as_f64().unwrap() - factor).abs() < 0.01
        };
        assert!(blamed.iter().any(is_it), "{bugs}: {}", ran.out);
    }
}

#[test]
fn a_right_program_has_the_error_of_its_mesh() {
    rod()
        .run("diagnose s.toml")
        .exits(0)
        .says("the error is that of the mesh: that of `u` falls at order 1.97");
}

#[test]
fn a_wrong_term_is_named_with_its_factor() {
    let folder = rod();
    for factor in [-1.0, 0.0, 0.5, 1.1] {
        assert_blames(&folder, &format!("--set b={factor}"), &[("u^3", factor)]);
    }
    folder
        .run("diagnose s.toml --set a=-1")
        .exits(1)
        .says("the program acts as if `u^2 / 2` in `flux` were multiplied by -1.00");
}

#[test]
fn a_scaled_forcing_and_two_faults_are_told_from_one_term() {
    assert_blames(&rod(), "--set s=2", &[("f", 2.0)]);
    assert_blames(
        &rod(),
        "--set a=-1 --set b=2",
        &[("u^2 / 2", -1.0), ("u^3", 2.0)],
    );
}

#[test]
fn nothing_is_blamed_that_no_run_confirms() {
    let folder = rod();
    assert_blames(&folder, "--set edge=0.1", &[]);
    folder
        .run("diagnose s.toml --set edge=0.1")
        .exits(1)
        .says("sits at the boundary");
    folder
        .run("diagnose s.toml --set s=0")
        .exits(1)
        .says("does not respond to `f`");
    folder
        .run("diagnose s.toml --set n=16")
        .exits(2)
        .says("sweep two or more");
    folder
        .run("diagnose fig1")
        .exits(2)
        .says("output = \"field\"");
}

#[test]
fn an_explanation_that_leaves_much_of_the_error_on_one_mesh_is_not_offered() {
    // A factor on u³ removes nine tenths of this error, and the boundary's fault is the rest.
    let ran = rod().run("diagnose s.toml --set n=16 --set b=0 --set edge=0.06");
    ran.exits(2).says("no term explains the error");
}

#[test]
fn faults_of_the_data_and_of_lower_order_blame_no_term() {
    let folder = Folder::copy_of("tests/diagnose");
    for (study, bug, words) in [
        ("heat", "zerostart", "never reads the start"),
        ("heat", "endtime", "end time were 0.549"),
        ("heat", "frozen", "forcing's time is frozen"),
        ("rod", "extra", "stray source of 0.3"),
        ("rod", "upwind", "of lower order"),
        ("rod", "shift", "of lower order"),
        ("rod", "bc", "boundary values"),
    ] {
        let ran = folder.run(&format!(
            "diagnose {study}.toml --set bug={bug} --format json"
        ));
        assert_eq!(ran.exits(1).says(words).out.trim(), "[]", "{bug}");
        let page = folder.output(&format!("{study}/index.html"));
        assert!(page.contains(words), "{bug}");
    }
}

#[test]
fn one_dropped_term_is_blamed_alone_among_dependent_ones() {
    let folder = Folder::copy_of("tests/diagnose");
    folder.write("s.toml", folder.read("dependent.toml"));
    assert_blames(&folder, "--set bug=noadv", &[("3*diff(u,x)", 0.0)]);
}
