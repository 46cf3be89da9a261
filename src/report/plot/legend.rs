//! The legend, in columns below the axes, where it can cover no data.

use super::figure::Curve;
use tracelab_pictures::canvas::{Canvas, fitted, text_width};
use tracelab_pictures::{Drawn, HPos, Style};

const SIZE: f64 = 17.5;
const ROW: f64 = 22.0;
/// The width of an entry's sample line, with the gap after it.
const SAMPLE: f64 = 48.0;
const GAP: f64 = 16.0;
const MOST_ENTRIES: usize = 36;

pub struct Legend {
    columns: Vec<Vec<(String, Option<Style>)>>,
}

fn width(column: &[(String, Option<Style>)]) -> f64 {
    SAMPLE
        + GAP
        + column
            .iter()
            .map(|(label, _)| text_width(label, SIZE))
            .fold(0.0, f64::max)
}

impl Legend {
    /// The legend of `curves`, in as few rows as fit into `room`.
    pub fn new(curves: &[Curve], room: f64) -> Self {
        let named: Vec<_> = curves
            .iter()
            .filter(|curve| !curve.label.is_empty())
            .collect();
        let entry = |curve: &&Curve| {
            (
                fitted(&curve.label.text, SIZE, room - SAMPLE - GAP),
                Some(curve.style),
            )
        };
        let mut entries: Vec<_> = named.iter().take(MOST_ENTRIES).map(entry).collect();
        entries.extend(
            (named.len() > MOST_ENTRIES)
                .then(|| (format!("and {} more", named.len() - MOST_ENTRIES), None)),
        );
        let rows = (1..entries.len())
            .find(|&rows| entries.chunks(rows).map(width).sum::<f64>() <= room + GAP);
        Self {
            columns: entries
                .chunks(rows.unwrap_or(entries.len().max(1)))
                .map(<[_]>::to_vec)
                .collect(),
        }
    }

    pub fn height(&self) -> f64 {
        ROW * self.columns.first().map_or(0, Vec::len) as f64
    }

    pub fn draw(&self, canvas: &Canvas, middle: f64, top: f64) -> Drawn {
        let mut left =
            middle - (self.columns.iter().map(|column| width(column)).sum::<f64>() - GAP) / 2.0;
        for column in &self.columns {
            for (row, (label, style)) in column.iter().enumerate() {
                let y = top + ROW * (row as f64 + 0.5);
                if let Some(style) = style {
                    canvas.line(&[(left, y), (left + SAMPLE - 8.0, y)], style)?;
                    canvas.marker((left + (SAMPLE - 8.0) / 2.0, y), style)?;
                }
                canvas.text(label, SIZE, (left + SAMPLE, y), HPos::Left)?;
            }
            left += width(column);
        }
        Ok(())
    }
}
