//! Output that is too long to hold: the forms of line that fill it are thinned out.

use super::line::fields;
use super::unused_output::form;
use crate::Sheet;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use tracelab_base::source::MEGABYTE;

/// A form of line is thinned if it takes more than this, to as many lines as a table needs to show.
const BULKY: usize = 4 * MEGABYTE as usize;
const KEPT_LINES: usize = 20;
/// Forms past which the text cannot be thinned.
const MOST_FORMS: usize = 100_000;

pub struct Thinned {
    /// With an empty line for each that is left out. It ends once it is past its limit.
    pub text: Vec<u8>,
    /// The lines that have been seen of each form that is thinned.
    seen: HashMap<String, usize>,
}

/// Lines of numbers alone are told apart by their count.
fn key(line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line);
    format!("{} {}", fields(line.trim(), &[',']).count(), form(&line))
}

/// Goes on while `visit` says so. A line of over `most` bytes comes in parts.
fn for_lines(path: &Path, most: usize, mut visit: impl FnMut(&[u8]) -> bool) -> io::Result<()> {
    let mut reader = BufReader::new(File::open(path)?);
    let mut line = Vec::new();
    let longest = most as u64 + 1;
    while reader.by_ref().take(longest).read_until(b'\n', &mut line)? > 0 && visit(&line) {
        line.clear();
    }
    Ok(())
}

impl Thinned {
    /// `most` is in bytes.
    pub fn read(path: &Path, most: usize) -> io::Result<Self> {
        let mut bytes = HashMap::<_, usize>::new();
        for_lines(path, most, |line| {
            *bytes.entry(key(line)).or_default() += line.len();
            bytes.len() < MOST_FORMS
        })?;
        let bulky = bytes.into_iter().filter(|&(_, bytes)| bytes > BULKY);
        let mut seen: HashMap<_, _> = bulky.map(|(key, _)| (key, 0)).collect();
        let mut text = Vec::new();
        for_lines(path, most, |line| {
            let mut never_counted = 0;
            let count = seen.get_mut(&key(line)).unwrap_or(&mut never_counted);
            *count += 1;
            text.extend(if *count <= KEPT_LINES { line } else { b"\n" });
            text.len() <= most
        })?;
        Ok(Self { text, seen })
    }

    /// Whether some rows of `sheet` may have been left out.
    pub fn has_cut(&self, sheet: &Sheet) -> bool {
        let is_thinned = |line: &str| self.seen.contains_key(&key(line.as_bytes()));
        let mut rows = sheet.places.iter().map(|place| place.whole_lines());
        rows.any(|row| row.lines().any(is_thinned))
    }
}
