//! Advice for an order that fails, and would pass if the field's file were read in another way.

use super::Rate;
use tracelab_fields::OtherReading;
use tracelab_orders::fit::fit;

/// The reading by which the array behind `rate` reaches the order `least`, if there is one. `of_rows` has each row's readings.
pub fn reading_that_passes<'a>(
    rate: &Rate,
    of_rows: &'a [Vec<OtherReading>],
    least: f64,
) -> Option<&'a OtherReading> {
    let array = rate.quantity.trim_end_matches("_semi").rsplit_once('_')?.0;
    let passes = |reading: &&OtherReading| {
        let is_it = |other: &&OtherReading| {
            (&other.array, &other.key, &other.value)
                == (&reading.array, &reading.key, &reading.value)
        };
        let errors = Vec::from_iter(
            rate.rows
                .iter()
                .map_while(|&row| Some(of_rows[row].iter().find(is_it)?.error)),
        );
        let estimate = fit(&rate.sizes[..errors.len()], &errors, None);
        let is_measured_already = reading.value == "nodes" && rate.quantity.ends_with("_nodes");
        !is_measured_already
            && [estimate.order, estimate.finest()]
                .iter()
                .all(|order| order.is_some_and(|order| order >= least))
    };
    // These are errors of values, and say nothing of a gradient's order.
    let is_of_values = !rate.quantity.contains("_h1");
    of_rows[*rate.rows.first()?]
        .iter()
        .filter(|reading| reading.array == array && is_of_values)
        .find(passes)
}

/// What that `reading` would mean, in words.
pub fn meaning(reading: &OtherReading) -> &'static str {
    match reading.value.as_str() {
        "nodes" => "the file holds only the vertices of a higher element, or finite differences",
        "averages" => "its values are averages over cells",
        "centres" => "its values are at the centres of cells",
        _ => "its first index is along the last axis",
    }
}
