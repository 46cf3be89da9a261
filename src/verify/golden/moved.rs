//! The golden values of each column that has changed, so that a figure can show what moved.

use super::file::{PinnedRun, step_of};
use super::pairing::Pair;
use super::tally::Difference;
use std::collections::BTreeMap;

/// A golden measure, or one row of a golden curve.
#[derive(Debug, Clone)]
pub struct Pinned {
    pub step: usize,
    /// The value's time, if the golden file has the curve's times.
    pub t: Option<f64>,
    pub value: f64,
}

#[derive(Debug, Clone)]
pub struct Moved {
    pub column: String,
    /// Whether it is a curve, and no measure.
    pub in_time: bool,
    /// The runs in which it has changed, the worst first.
    pub runs: Vec<usize>,
    /// The golden values of each run that has a golden row, changed or not.
    golden: BTreeMap<usize, Vec<Pinned>>,
}

/// All the rows that a golden run has of a curve, by step.
fn rows_of(run: &PinnedRun, name: &str) -> BTreeMap<usize, f64> {
    let mut rows = BTreeMap::new();
    if let Some(packed) = run.rows.get(name) {
        rows.extend((packed.first..).zip(packed.values().unwrap_or_default()));
    }
    for (key, value) in run.series.get(name).into_iter().flatten() {
        rows.extend(step_of(key).zip(value.number()));
    }
    rows
}

fn pinned(run: &PinnedRun, name: &str, in_time: bool) -> Vec<Pinned> {
    if !in_time {
        let measure = run.number(name).map(|value| Pinned {
            step: 0,
            t: None,
            value,
        });
        return Vec::from_iter(measure);
    }
    let times = rows_of(run, "t");
    let row = |(step, value)| Pinned {
        step,
        t: times.get(&step).copied(),
        value,
    };
    rows_of(run, name).into_iter().map(row).collect()
}

impl Moved {
    /// What has moved in each column among `differences`, in their order.
    pub(super) fn all(differences: &[Difference], pairs: &[Pair]) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        for site in differences.iter().flat_map(|difference| &difference.site) {
            let is_same =
                |moved: &&mut Self| moved.column == site.column && moved.in_time == site.in_time;
            if let Some(known) = all.iter_mut().find(is_same) {
                if !known.runs.contains(&site.run) {
                    known.runs.push(site.run);
                }
                continue;
            }
            let of_pair = |pair: &Pair| (pair.run, pinned(pair.golden, &site.column, site.in_time));
            all.push(Self {
                column: site.column.clone(),
                in_time: site.in_time,
                runs: vec![site.run],
                golden: pairs.iter().map(of_pair).collect(),
            });
        }
        // Times are the axis of other curves, and a new column has nothing to stand beside.
        all.retain(|moved| moved.column != "t" && !moved.golden(moved.runs[0]).is_empty());
        all
    }

    pub fn golden(&self, run: usize) -> &[Pinned] {
        self.golden.get(&run).map_or(&[], Vec::as_slice)
    }
}
