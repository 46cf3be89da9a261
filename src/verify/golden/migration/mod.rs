//! Golden files of format 1, which releases 0437312 and 5c88372 wrote.
//!
//! They lack columns that are now gated. That asks for a blessing, and fails nothing; a column
//! that those releases would have pinned is new all the same.

mod costs;

use super::file::{Cells, Golden};
use costs::was_taken_for_a_cost;
use std::collections::BTreeSet;
use tracelab_base::value::Value;
use tracelab_tables::{parse_number, stands_for_nothing};

fn was_left_out(name: &str) -> bool {
    was_taken_for_a_cost(name) || name.starts_with("run_") || name.starts_with("column ")
}

/// The keys of JSON were read with their quotes and the opening brace.
fn unquoted(name: &str) -> String {
    match name.ends_with('"') {
        true => name.trim_matches(['{', '"', ' ']).into(),
        false => name.into(),
    }
}

/// A `-` was pinned as text, and so were the numbers of its column.
fn as_read_today(measures: Cells) -> Cells {
    let cell = |(name, value): (String, Value)| match value {
        Value::Text(text) if stands_for_nothing(&text) => None,
        Value::Text(text) => {
            let number = parse_number(text.trim_end_matches('}'));
            Some((
                unquoted(&name),
                number.map_or(Value::Text(text), Value::Number),
            ))
        }
        other => Some((unquoted(&name), other)),
    };
    measures.into_iter().filter_map(cell).collect()
}

/// Gives `golden` the names and the values that today's readers would have given it.
pub fn read_as_today(golden: &mut Golden) {
    for run in &mut golden.runs {
        run.measures = as_read_today(std::mem::take(&mut run.measures));
        // A printed column that echoes a parameter was pinned as a curve.
        run.series
            .retain(|name, _| name == "t" || !run.parameters.contains_key(name));
    }
    for order in &mut golden.orders {
        order.quantity = unquoted(&order.quantity);
    }
}

/// Makes `golden` and `now` comparable. Returns the columns that `golden` lacks.
pub fn reconcile(golden: &mut Golden, now: &mut Golden) -> Vec<String> {
    read_as_today(golden);
    let measures = BTreeSet::from_iter(
        golden
            .runs
            .iter()
            .flat_map(|run| run.measures.keys().cloned()),
    );
    let curves = BTreeSet::from_iter(
        golden
            .runs
            .iter()
            .flat_map(|run| run.series.keys().cloned()),
    );
    let present = now.runs.iter().flat_map(|run| run.measures.keys());
    let is_lacking = |name: &&String| was_left_out(name) && !measures.contains(*name);
    let lacking: BTreeSet<_> = present.filter(is_lacking).cloned().collect();
    // A column such as `run_up` was left out as a measure, and pinned as a curve.
    now.retain_columns(|name| !lacking.contains(name) || curves.contains(name));
    for run in &mut now.runs {
        run.measures.retain(|name, _| !lacking.contains(name));
    }
    now.orders
        .retain(|order| !lacking.contains(&order.quantity));
    // The first release fitted orders to columns that may be costs, and later ones do not.
    let is_fitted = |name: &str| now.orders.iter().any(|order| order.quantity == name);
    golden
        .orders
        .retain(|order| !was_taken_for_a_cost(&order.quantity) || is_fitted(&order.quantity));
    lacking.into_iter().collect()
}
