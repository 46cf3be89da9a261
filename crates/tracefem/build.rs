//! Records how far the compiler optimises the solver, so that a slow install can be told from a fast one.

fn main() {
    let level = std::env::var("OPT_LEVEL").expect("Cargo sets OPT_LEVEL");
    println!("cargo::rustc-env=SOLVER_OPT_LEVEL={level}");
    println!("cargo::rerun-if-changed=build.rs");
}
