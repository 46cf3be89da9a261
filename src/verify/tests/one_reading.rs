//! `rates` and a study give one order for the same numbers, or one of them stops.

use super::made;
use crate::verify::{Rates, Status, fit_sheets};
use tracelab_base::source::Source;
use tracelab_tables::Sheet;
use tracelab_tables::classify::TableOptions;

#[test]
fn rates_and_a_study_agree_on_any_ladder() {
    let names = [
        "h",
        "dt",
        "n",
        "nx",
        "steps",
        "level",
        "refinement",
        "resolution",
        "pitch",
        "m",
    ];
    let ladders: [&[f64]; 7] = [
        &[0.4, 0.2, 0.1, 0.05],
        &[24.0, 12.0, 6.0, 3.0],
        &[8.0, 16.0, 32.0],
        &[1.0, 2.0, 3.0, 4.0],
        &[1.0, 2.0, 4.0],
        &[10.0, 30.0, 90.0],
        &[2.0, 4.0, 6.0, 8.0],
    ];
    let mut rng = fastrand::Rng::with_seed(29);
    let mut compared = 0;
    for _ in 0..400 {
        let name = names[rng.usize(..names.len())];
        let xs = ladders[rng.usize(..ladders.len())];
        let order = 1.0 + 2.0 * rng.f64();
        let size = |x: f64| if xs[0] > xs[1] { x / xs[0] } else { xs[0] / x };
        let error = |x: f64| 0.3 * size(x).powf(order) * (1.0 + 0.1 * size(x));
        let rows: String = xs.iter().map(|&x| format!("{x},{}\n", error(x))).collect();
        let sheets = Sheet::read(&Source::new("table", format!("{name},error\n{rows}"))).unwrap();
        let Ok(fits) = fit_sheets(&sheets, &TableOptions::default()) else {
            continue;
        };
        let ours = fits.tables[0].rates.rates[0].estimate.order.unwrap();
        let claim = format!(
            "[[claim]]\nsays = 's'\nkind = 'order'\nof = 'error'\nmin = {}",
            order - 0.2
        );
        let study = made(&format!("[sweep]\n{name} = {xs:?}\n{claim}"), &[], |run| {
            Some(vec![("error", error(run(name)))])
        });
        let theirs = Rates::of_study(&study.results, &study.study.analysis).rates[0]
            .estimate
            .order
            .unwrap();
        assert!(
            (ours - theirs).abs() < 1e-9,
            "{name} = {xs:?}: {ours} and {theirs}"
        );
        let passes = study.checks()[0].status == Status::Passed;
        assert_eq!(
            passes,
            fits.shortfalls(order - 0.2).is_empty(),
            "{name} = {xs:?}"
        );
        compared += 1;
    }
    assert!(compared > 150, "{compared}");
}
