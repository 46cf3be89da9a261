//! Tables that the user's patterns declare: each named group is a column, and each match a row.

use super::{Grid, Row};
use crate::error::{Error, Result};
use crate::input::Source;
use regex::{Regex, RegexBuilder};
use std::sync::Arc;

/// In a pattern, `^` and `$` are the ends of a line.
pub fn compile(pattern: &str) -> Result<Regex, String> {
    let regex = RegexBuilder::new(pattern).multi_line(true).build();
    let regex = regex.map_err(|error| format!("the pattern cannot be read: {error}"))?;
    if regex.capture_names().flatten().next().is_none() {
        return Err(format!(
            "the pattern `{pattern}` names no column, as (?<error>\\S+) would"
        ));
    }
    Ok(regex)
}

pub(super) fn grid(source: &Arc<Source>, patterns: &[String]) -> Result<Grid> {
    let mut names = Vec::new();
    let mut rows: Vec<Row> = Vec::new();
    let mut counts = Vec::new();
    for pattern in patterns {
        let regex = compile(pattern).map_err(Error::input)?;
        let own: Vec<_> = regex.capture_names().flatten().map(String::from).collect();
        if let Some(name) = own.iter().find(|name| names.contains(*name)) {
            return Err(Error::input(format!("two patterns name a column `{name}`")));
        }
        let mut count = 0;
        for found in regex.captures_iter(&source.text) {
            let place = source.place(found.get_match().range());
            match rows.get_mut(count) {
                Some(row) => row.place = row.place.through(&place),
                None => rows.push(Row {
                    cells: Vec::new(),
                    line: count,
                    place,
                    after: None,
                }),
            }
            let text = |name: &String| found.name(name).map_or("", |group| group.as_str());
            let cells = own
                .iter()
                .map(|name| text(name).trim().trim_end_matches([',', ';']));
            rows[count].cells.extend(cells.map(String::from));
            count += 1;
        }
        counts.push(count);
        names.extend(own);
    }
    if rows.is_empty() || counts.iter().any(|&count| count != rows.len()) {
        let line = |(pattern, count)| format!("\n    {count} times: {pattern}");
        let lines: String = patterns.iter().zip(counts).map(line).collect();
        let name = &source.name;
        return Err(Error::input(format!(
            "each pattern must match once for each row, and in {name} they match{lines}"
        )));
    }
    Ok(Grid {
        mark: Some(' '),
        ..Grid::at(rows[0].place.clone(), 0, names, rows)
    })
}
