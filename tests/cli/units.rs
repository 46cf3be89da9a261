//! A study that is written in other units gives the same results, in those units.
//!
//! Each study of `tests/units` has the parameters `length` and `time`, and `one` and `two` for its
//! fields. Its measures whose names start with `unitless_` are its results without their units.

use crate::support::{Folder, Row, number};
use fastrand::Rng;

const UNITS: [&str; 4] = ["length", "time", "one", "two"];
const SAME: f64 = 1e-5;

fn results(folder: &Folder, study: &str, settings: &str) -> Vec<Row> {
    folder.run(&format!("{study}.toml {settings}")).exits(0);
    folder.rows(&format!("{study}/runs.csv"))
}

/// The unitless result that differs most between the runs of `found` and `expected`, and by what share.
fn worst_difference(found: &[Row], expected: &[Row]) -> (f64, String) {
    assert_eq!(found.len(), expected.len());
    let mut differences = Vec::new();
    for (found, expected) in found.iter().zip(expected) {
        for name in expected.keys().filter(|name| name.starts_with("unitless_")) {
            let share = (number(found, name) / number(expected, name) - 1.0).abs();
            differences.push((share, name.clone()));
        }
    }
    let worst = differences.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    worst.expect("the study has unitless measures")
}

/// Tries the extremes of the units, and `count` seeded choices of powers of ten from 1e-9 to 1e9.
fn hold_in_other_units(study: &str, seed: u64, count: usize) {
    let folder = Folder::copy_of("tests/units");
    let expected = results(&folder, study, "");
    let mut rng = Rng::with_seed(seed);
    let seeded = (0..count).map(|_| UNITS.map(|_| rng.i32(-9..=9)));
    for exponents in [[-9, 9, 9, -9], [9, -9, -9, 9]].into_iter().chain(seeded) {
        let settings = UNITS.iter().zip(exponents);
        let settings: String = settings
            .map(|(unit, exponent)| format!("--set {unit}=1e{exponent} "))
            .collect();
        let (share, name) = worst_difference(&results(&folder, study, &settings), &expected);
        assert!(
            share <= SAME,
            "{study} {settings}: `{name}` is {share:e} off"
        );
    }
}

macro_rules! in_other_units {
    ($($test:ident: $study:literal,)*) => {
        $(
            #[test]
            fn $test() {
                hold_in_other_units($study, 1, 2);
            }
        )*

        #[test]
        #[ignore = "full size"]
        fn many_more_units_give_the_same_results() {
            $(hold_in_other_units($study, 2, 12);)*
        }
    };
}

in_other_units! {
    steady_scalars_follow_their_units: "steady-scalars",
    a_multiplier_follows_its_units: "multiplier",
    a_steady_flow_follows_its_units: "steady-flow",
    a_flow_in_time_follows_its_units: "flow-in-time",
    a_flow_from_rest_follows_its_units: "forced-from-rest",
    a_moving_flow_follows_its_units: "moving-flow",
    phases_follow_their_units: "phases",
    a_wave_follows_its_units: "wave",
    moving_scalars_follow_their_units: "moving-scalars",
    a_coupled_system_follows_its_units: "coupled",
}

#[test]
fn scalars_follow_units_that_are_no_powers_of_ten() {
    let folder = Folder::copy_of("tests/units");
    let units = "--set length=6371 --set time=86400 --set one=0.3 --set two=273.15";
    for study in ["phases", "moving-scalars"] {
        let [found, expected] = [units, ""].map(|settings| results(&folder, study, settings));
        let (share, name) = worst_difference(&found, &expected);
        assert!(share <= SAME, "{study}: `{name}` is {share:e} off");
    }
}

#[test]
fn a_weight_that_does_not_follow_the_units_is_seen() {
    let folder = Folder::copy_of("tests/units");
    let wrong = "--set time=10 --set time_scale=1";
    let [found, expected] = [wrong, ""].map(|settings| results(&folder, "coupled", settings));
    assert!(worst_difference(&found, &expected).0 > 100.0 * SAME);
}
