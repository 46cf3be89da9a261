//! Output that is too long to hold: the forms of line that fill it are thinned out.

use super::strays::form;
use crate::input::{MEGABYTE, Sheet};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

/// A form of line is thinned if it takes more than this, to as many lines as a table needs to show.
const BULKY: usize = 4 * MEGABYTE as usize;
const KEPT_LINES: usize = 20;

pub struct Thinned {
    /// With an empty line for each that is left out. It ends once it is past its limit.
    pub text: Vec<u8>,
    /// The lines that are kept of each form that was thinned.
    kept: HashMap<String, usize>,
}

/// Lines of numbers alone are told apart by their count.
fn key(line: &str) -> String {
    format!(
        "{} {}",
        line.split([' ', '\t', ','])
            .filter(|cell| !cell.is_empty())
            .count(),
        form(line)
    )
}

fn for_lines(
    path: &Path,
    most: usize,
    mut visit: impl FnMut(&[u8], String) -> bool,
) -> io::Result<()> {
    let mut reader = BufReader::new(File::open(path)?);
    let mut line = Vec::new();
    while reader
        .by_ref()
        .take(most as u64 + 1)
        .read_until(b'\n', &mut line)?
        > 0
        && visit(&line, key(String::from_utf8_lossy(&line).trim()))
    {
        line.clear();
    }
    Ok(())
}

impl Thinned {
    /// `most` is in bytes.
    pub fn read(path: &Path, most: usize) -> io::Result<Self> {
        /// Forms past which the text cannot be thinned.
        const MOST_FORMS: usize = 100_000;
        let mut bytes = HashMap::<_, usize>::new();
        for_lines(path, most, |line, key| {
            *bytes.entry(key).or_default() += line.len();
            bytes.len() < MOST_FORMS
        })?;
        let bulky = bytes.into_iter().filter(|&(_, bytes)| bytes > BULKY);
        let mut kept: HashMap<_, _> = bulky.map(|(key, _)| (key, 0)).collect();
        let mut text = Vec::new();
        for_lines(path, most, |line, key| {
            let count = kept
                .get_mut(&key)
                .map(|count| std::mem::replace(count, *count + 1));
            text.extend(if count < Some(KEPT_LINES) {
                line
            } else {
                b"\n"
            });
            text.len() <= most
        })?;
        Ok(Self { text, kept })
    }

    /// Whether some rows of `sheet` may have been left out.
    pub fn has_cut(&self, sheet: &Sheet) -> bool {
        let mut lines = sheet
            .places
            .iter()
            .flat_map(|place| place.whole_lines().lines());
        lines.any(|line| self.kept.contains_key(&key(line.trim())))
    }
}
