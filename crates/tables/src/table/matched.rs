//! Tables that the user's patterns declare: each named group is a column, and each match a row.

use super::{Grid, Line};
use regex::{Regex, RegexBuilder};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;

/// Compiles a user's pattern, in which `^` and `$` are the ends of a line.
pub fn compile(pattern: &str) -> Result<Regex, String> {
    let regex = RegexBuilder::new(pattern).multi_line(true).build();
    let regex = regex.map_err(|error| format!("the pattern cannot be read: {error}"))?;
    let nameless = || format!("the pattern `{pattern}` names no column, as (?<error>\\S+) would");
    let has_names = regex.capture_names().flatten().next().is_some();
    has_names.then_some(regex).ok_or_else(nameless)
}

pub(super) fn grid(source: &Arc<Source>, patterns: &[String]) -> Result<Grid> {
    let mut names = Vec::new();
    let mut rows = Vec::new();
    let mut counts = Vec::new();
    for pattern in patterns {
        let regex = compile(pattern).map_err(Error::input)?;
        let group_names: Vec<_> = regex.capture_names().flatten().map(String::from).collect();
        if let Some(name) = group_names.iter().find(|name| names.contains(*name)) {
            return Err(Error::input(format!("two patterns name a column `{name}`")));
        }
        let mut count = 0;
        for found in regex.captures_iter(&source.text) {
            let place = source.place(found.get_match().range());
            if count == rows.len() {
                rows.push(Line::at(place.clone(), count));
            }
            let row = &mut rows[count];
            row.place = row.place.through(&place);
            for name in &group_names {
                let text = found.name(name).map_or("", |group| group.as_str().trim());
                row.cells.push(text.trim_end_matches([',', ';']).into());
            }
            count += 1;
        }
        counts.push(count);
        names.extend(group_names);
    }
    if rows.is_empty() || counts.iter().any(|&count| count != rows.len()) {
        let line = |(pattern, count)| format!("\n    {count} times: {pattern}");
        let lines: String = patterns.iter().zip(counts).map(line).collect();
        let name = &source.name;
        let why = format!("each pattern must match once for each row, and in {name} they match");
        return Err(Error::input(why + &lines));
    }
    let mut grid = Grid::new(&rows[0], None, Some(' '));
    grid.names = names;
    Ok(Grid { rows, ..grid })
}
