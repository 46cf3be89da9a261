//! What `reproduce compare` prints.

use super::listing::{Cell, ListFormat, listing, text_cell};
use crate::verify::{ArrayComparison, Deviation};
use tracelab_base::grouping::grouped;
use tracelab_base::value::{Value, rounded, signed_percent};
use tracelab_fields::show;

/// One array of one pair of files, at one time.
pub struct FileComparison {
    pub file: String,
    /// The time of the snapshot, in a series.
    pub time: Option<f64>,
    /// Its name is empty if the whole file or snapshot differs.
    pub array: ArrayComparison,
}

const COLUMNS: [&str; 15] = [
    "file", "array", "time", "verdict", "by", "change", "allowed", "x", "y", "z", "old", "new",
    "compared", "beyond", "problem",
];

fn in_words(deviation: &Deviation) -> String {
    let [change, allowed] = [deviation.change, deviation.allowed].map(|number| rounded(number, 3));
    let place = show(deviation.place);
    let Some(worst) = &deviation.worst else {
        return format!(
            "the meshes differ, and the L² distance is {change}, where {allowed} is allowed; the worst value is at {place}"
        );
    };
    let Deviation {
        compared, beyond, ..
    } = deviation;
    if deviation.change == 0.0 {
        return format!("all {compared} values are equal");
    }
    let [old, new] = [worst.old, worst.new].map(|value| rounded(value, 8));
    let share = if worst.old == 0.0 {
        String::new()
    } else {
        format!(
            ", {}",
            signed_percent((worst.new - worst.old) / worst.old.abs())
        )
    };
    let component = if deviation.is_vector {
        format!("component {} ", worst.component + 1)
    } else {
        String::new()
    };
    let count = match beyond {
        0 => format!("all {compared} values are within their tolerance"),
        _ => format!("beyond their tolerance: {beyond} of {compared} values"),
    };
    format!("{count}; the worst is {component}at {place}: {old} is now {new}{share}")
}

impl FileComparison {
    fn verdict(&self) -> &'static str {
        if self.array.agrees() {
            "passed"
        } else {
            "failed"
        }
    }

    /// Its change over what is allowed.
    fn severity(&self) -> f64 {
        let share =
            |deviation: &Deviation| deviation.change / deviation.allowed.max(f64::MIN_POSITIVE);
        self.array.outcome.as_ref().map_or(f64::INFINITY, share)
    }

    fn cells(&self) -> Vec<Cell> {
        let deviation = self.array.outcome.as_ref().ok();
        let number =
            |of: &dyn Fn(&Deviation) -> Option<f64>| deviation.and_then(of).map(Value::Number);
        let by = deviation.map(|deviation| {
            if deviation.worst.is_some() {
                "place"
            } else {
                "l2"
            }
        });
        vec![
            text_cell(&self.file),
            text_cell(&self.array.name),
            self.time.map(Value::Number),
            text_cell(self.verdict()),
            by.and_then(text_cell),
            number(&|deviation| Some(deviation.change)),
            number(&|deviation| Some(deviation.allowed)),
            number(&|deviation| Some(deviation.place[0])),
            number(&|deviation| Some(deviation.place[1])),
            number(&|deviation| Some(deviation.place[2])),
            number(&|deviation| Some(deviation.worst.as_ref()?.old)),
            number(&|deviation| Some(deviation.worst.as_ref()?.new)),
            number(&|deviation| deviation.worst.as_ref().map(|_| deviation.compared as f64)),
            number(&|deviation| deviation.worst.as_ref().map(|_| deviation.beyond as f64)),
            self.array
                .outcome
                .as_ref()
                .err()
                .and_then(|why| text_cell(why)),
        ]
    }
}

/// One line for an array at all its `times`, which tells of the worst.
fn line(times: &[&FileComparison]) -> String {
    let worst = times
        .iter()
        .max_by(|a, b| a.severity().total_cmp(&b.severity()))
        .expect("a group has a member");
    let mut subject = worst.file.clone();
    if !worst.array.name.is_empty() {
        subject += &format!(", {}", worst.array.name);
        subject.extend(
            worst
                .time
                .map(|time| format!(" at t = {}", rounded(time, 8))),
        );
    }
    let mut finding = worst
        .array
        .outcome
        .as_ref()
        .map_or_else(String::clone, in_words);
    match times
        .iter()
        .find(|row| !row.array.agrees())
        .and_then(|first| first.time)
    {
        _ if times.len() == 1 || worst.array.name.is_empty() => {}
        Some(first) => finding += &format!("; it first differs at t = {}", rounded(first, 8)),
        None => finding += &format!("; it agrees at all {} times", times.len()),
    }
    format!(
        "{}  {subject}: {finding}",
        if worst.array.agrees() { "ok  " } else { "FAIL" }
    )
}

pub fn comparisons_text(rows: &[FileComparison], format: ListFormat) -> String {
    if !format.is_for_people() {
        return listing(
            &COLUMNS,
            &Vec::from_iter(rows.iter().map(FileComparison::cells)),
            format,
        );
    }
    let arrays = grouped(rows, |&row| (&row.file, &row.array.name));
    let failed = arrays
        .iter()
        .filter(|times| times.iter().any(|row| !row.array.agrees()))
        .count();
    let verdict = format!(
        "{} ({} passed, {failed} failed)",
        if failed == 0 { "PASSED" } else { "FAILED" },
        arrays.len() - failed
    );
    let lines = arrays.iter().map(|times| line(times)).chain([verdict]);
    lines.map(|line| format.sentence(&line)).collect()
}
