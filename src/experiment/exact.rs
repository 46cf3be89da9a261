//! `[exact]`: formulas of t for curves of the series.

use super::document::Item;
use super::expression::Expression;
use super::selection::Vocabulary;
use crate::error::Result;
use crate::flow::Request;

/// The column of `series.csv` that holds a curve's formula.
pub fn exact_column(curve: &str) -> String {
    format!("{curve}_exact")
}

/// The column of `runs.csv` that holds a curve's largest relative distance from its formula.
pub fn deviation_column(curve: &str) -> String {
    format!("{curve}_deviation")
}

/// Each curve with its formula. Their deviations join the measures of `words`.
pub(super) fn read_exact(
    table: &Item,
    request: Option<&Request>,
    words: &mut Vocabulary,
) -> Result<Vec<(String, Expression)>> {
    if request.is_some_and(|request| request.steady) {
        return Err(table.place.error("a steady problem has no curve in time"));
    }
    let mut curves = Vec::new();
    for entry in table.entries()? {
        let is_energy = entry.key.eq_ignore_ascii_case("energy");
        let name = words.curve_named(
            if is_energy { "energy" } else { &entry.key },
            &entry.key_place,
        )?;
        let columns = [deviation_column(&name), exact_column(&name)];
        let taken = words.parameter_names().chain(
            words
                .measures
                .iter()
                .chain(&words.curves)
                .map(String::as_str),
        );
        if let Some(taken) = taken
            .into_iter()
            .find(|taken| columns.iter().any(|column| column == taken))
        {
            return Err(entry.key_place.error(format!(
                "this makes a column `{taken}`, and that name is taken"
            )));
        }
        words.measures.push(deviation_column(&name));
        curves.push((name, Expression::read(&entry.item)?));
    }
    if curves.is_empty() {
        return Err(table
            .place
            .error("[exact] needs a formula of t, such as `energy`"));
    }
    Ok(curves)
}
