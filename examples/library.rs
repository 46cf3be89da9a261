//! Runs a shipped study with another viscosity, and reads a column of its results.
//!
//!     cargo run --example library

use tracelab::{Error, Harness, Study, Variant};

fn main() -> Result<(), Error> {
    let mut variant = Variant::default();
    variant.quick = true;
    variant.set.push("nu=0.1".into());
    let studies = Study::find("fig1", &variant)?;

    let mut harness = Harness::default();
    harness.out = "reports/library".into();
    for report in harness.run(&studies, |_progress| {})? {
        println!("H¹ errors: {:?}", report.column("velocity_l2_h1"));
        println!(
            "passed: {}; the page is in {}",
            report.passed(),
            report.folder().display()
        );
    }
    Ok(())
}
