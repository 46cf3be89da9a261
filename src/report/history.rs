//! A study's golden values through the commits that changed them, and what is said of them.

use super::text::listing::{Cell, ListFormat, listing, text_cell};
use crate::study::Study;
use crate::verify::{Growth, Track};
use tracelab_base::value::{Value, rounded, signed_percent};

/// A commit that changed the golden file.
pub struct Blessing {
    pub commit: String,
    pub date: String,
    pub subject: String,
}

impl Blessing {
    pub fn short_commit(&self) -> &str {
        self.commit.get(..7).unwrap_or(&self.commit)
    }

    pub fn day(&self) -> &str {
        self.date.split('T').next().unwrap_or_default()
    }
}

pub struct History<'a> {
    pub study: &'a Study,
    /// Oldest first.
    pub blessings: Vec<Blessing>,
    pub tracks: Vec<Track>,
    /// What is missing from it, a sentence each.
    pub cautions: Vec<String>,
}

pub const COLUMNS: [&str; 6] = ["commit", "date", "quantity", "group", "finest", "order"];
/// The columns of one track's table.
pub const TRACK_COLUMNS: [&str; 6] = ["commit", "date", "run", "finest", "change", "order"];

fn amount(growth: &Growth) -> String {
    let [before, after] = [growth.before, growth.after].map(|value| rounded(value, 4));
    let share = match growth.before {
        0.0 => String::new(),
        before => format!(
            " by {} %",
            rounded(100.0 * (growth.after.abs() / before.abs() - 1.0), 3)
        ),
    };
    let run = if growth.run.is_empty() {
        String::new()
    } else {
        format!(" at {}", growth.run)
    };
    format!("{share}{run}, from {before} to {after}")
}

impl History<'_> {
    /// A sentence for each error that is larger now than at its first blessing.
    pub fn whole_growths(&self) -> Vec<String> {
        let sentence = |track: &Track| {
            let growth = track.whole_growth()?;
            let first = self.blessings[growth.from].short_commit();
            Some(format!(
                "Since {first}, {} has grown{}.",
                track.name(),
                amount(&growth)
            ))
        };
        self.tracks.iter().filter_map(sentence).collect()
    }

    /// A sentence for each time that an error has grown, oldest first.
    pub fn growths(&self) -> Vec<String> {
        let with_track = self.tracks.iter().flat_map(|track| {
            track
                .growths()
                .into_iter()
                .map(move |growth| (track, growth))
        });
        let mut all = Vec::from_iter(with_track);
        all.sort_by_key(|(_, growth)| growth.to);
        let sentence = |(track, growth): (&Track, Growth)| {
            let blessing = &self.blessings[growth.to];
            format!(
                "At {} ({}), {} grew{}.",
                blessing.short_commit(),
                blessing.subject,
                track.name(),
                amount(&growth)
            )
        };
        all.into_iter().map(sentence).collect()
    }

    /// The rows of one track, under [`TRACK_COLUMNS`]. A change is from the blessing before, if that has the same finest run.
    pub fn rows_of(&self, track: &Track) -> Vec<Vec<Cell>> {
        let mut rows = Vec::new();
        let mut last: Option<(&str, f64)> = None;
        for (blessing, entry) in self.blessings.iter().zip(&track.entries) {
            let Some(entry) = entry else { continue };
            let (run, value) = (entry.finest_run(), entry.finest());
            let before = last
                .replace((run, value))
                .filter(|&(last_run, before)| last_run == run && before != 0.0);
            rows.push(vec![
                text_cell(blessing.short_commit()),
                text_cell(blessing.day()),
                text_cell(run).filter(|_| !run.is_empty()),
                Some(Value::Number(value)),
                before.map(|(_, before)| {
                    Value::Text(signed_percent((value - before) / before.abs()))
                }),
                entry.order.map(|order| Value::Text(format!("{order:.3}"))),
            ]);
        }
        rows
    }

    /// The rows of all tracks, under [`COLUMNS`], oldest first.
    pub fn rows(&self) -> Vec<Vec<Cell>> {
        let mut rows = Vec::new();
        for (number, blessing) in self.blessings.iter().enumerate() {
            for track in &self.tracks {
                rows.extend(track.entries[number].iter().map(|entry| {
                    let words = [
                        &blessing.commit,
                        &blessing.date,
                        &track.quantity,
                        &track.group,
                    ]
                    .map(|text| text_cell(text));
                    let numbers =
                        [Some(entry.finest()), entry.order].map(|number| number.map(Value::Number));
                    words.into_iter().chain(numbers).collect()
                }));
            }
        }
        rows
    }

    pub fn text(&self, format: ListFormat) -> String {
        if !format.is_for_people() {
            return listing(&COLUMNS, &self.rows(), format);
        }
        let mut text = String::new();
        for track in &self.tracks {
            text += &format.sentence(&track.name());
            text += &(listing(&TRACK_COLUMNS, &self.rows_of(track), format) + "\n");
        }
        let mut findings = [self.growths(), self.whole_growths()].concat();
        if findings.is_empty() {
            findings.push("No blessing has let an error grow.".into());
        }
        text + &String::from_iter(findings.iter().map(|finding| format.sentence(finding)))
    }
}
