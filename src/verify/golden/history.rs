//! How each measure of the finest run, and each order, has moved from one blessing to the next.

use super::file::{Golden, PinnedRun};
use super::migration;
use super::pairing::Pairing;
use super::rules::Rules;
use crate::run::Results;
use crate::study::Study;
use crate::verify::{Axis, Rates};
use std::collections::{BTreeMap, BTreeSet};
use tracelab_base::grouping::grouped;

/// One quantity in one group of runs, through all blessings.
pub struct Track {
    pub quantity: String,
    /// The parameters that tell its runs from others; empty if there is one group.
    pub group: String,
    pub is_error: bool,
    /// What each blessing has pinned; `None` for one that lacks the quantity.
    pub entries: Vec<Option<Entry>>,
    /// The share by which the quantity may move without having changed.
    relative: f64,
}

pub struct Entry {
    /// The value at each resolution, the finest first.
    rungs: Vec<Rung>,
    pub order: Option<f64>,
}

#[derive(Clone)]
struct Rung {
    /// The resolution, as in "n = 64"; empty if nothing is refined.
    run: String,
    /// The mean over the repeats, if runs are random.
    value: f64,
    /// How far rounding may move it.
    floor: f64,
}

/// How an error has grown between two blessings, in the finest run that both have.
pub struct Growth<'a> {
    /// The numbers of the two blessings.
    pub from: usize,
    pub to: usize,
    pub run: &'a str,
    pub before: f64,
    pub after: f64,
}

impl Entry {
    pub fn finest(&self) -> f64 {
        self.rungs[0].value
    }

    /// The resolution of the finest run.
    pub fn finest_run(&self) -> &str {
        &self.rungs[0].run
    }
}

impl Track {
    /// The quantity, with its group if there are several.
    pub fn name(&self) -> String {
        let comma = if self.group.is_empty() { "" } else { ", " };
        format!("{}{comma}{}", self.quantity, self.group)
    }

    /// The numbers of the blessings that have the quantity.
    fn blessings(&self) -> Vec<usize> {
        (0..self.entries.len())
            .filter(|&k| self.entries[k].is_some())
            .collect()
    }

    fn growth(&self, from: usize, to: usize) -> Option<Growth<'_>> {
        let [earlier, later] = [self.entries[from].as_ref()?, self.entries[to].as_ref()?];
        let with_earlier = |after| {
            Some((
                earlier
                    .rungs
                    .iter()
                    .find(|before| Rung::is_alike(before, after))?,
                after,
            ))
        };
        let (before, after) = later.rungs.iter().find_map(with_earlier)?;
        let allowed = (1.0 + self.relative) * before.value.abs() + before.floor;
        (self.is_error && after.value.abs() > allowed).then_some(Growth {
            from,
            to,
            run: &after.run,
            before: before.value,
            after: after.value,
        })
    }

    /// Each blessing at which the error has grown.
    pub fn growths(&self) -> Vec<Growth<'_>> {
        self.blessings()
            .windows(2)
            .filter_map(|pair| self.growth(pair[0], pair[1]))
            .collect()
    }

    /// How the error has grown from its first blessing to its last, if it has.
    pub fn whole_growth(&self) -> Option<Growth<'_>> {
        let blessings = self.blessings();
        self.growth(*blessings.first()?, *blessings.last()?)
    }
}

impl Rung {
    fn is_alike(&self, other: &Self) -> bool {
        self.run == other.run
    }
}

/// A study as its file has it today, which tells how to read its golden files.
struct Reader<'a> {
    study: &'a Study,
    planned: Results,
    axis: Option<Axis>,
}

impl Reader<'_> {
    /// The axes along which a study is refined: none, one, or those of space and time.
    fn axes(&self) -> Vec<Axis> {
        self.axis.iter().flat_map(Axis::with_its_partner).collect()
    }

    /// The group of each run, in the words of its orders. A run that the study still has is named as the study's file
    /// writes it, where a parameter may be a formula.
    fn group_names(&self, golden: &Golden) -> Vec<String> {
        let Self { study, planned, .. } = self;
        let pooled = self.axis.as_ref().map_or(Vec::new(), Axis::pooled);
        let keys = planned.varying(&planned.all_rows(), &pooled);
        let described = |run: &PinnedRun| run.describe(&keys);
        let mut names = Vec::from_iter(golden.runs.iter().map(described));
        let today = Golden::of(planned, &Rates::default(), &study.analysis);
        for pair in Pairing::new(golden, &today, &planned.swept, study.request.as_ref()).pairs {
            names[pair.number] = planned.settings.describe(&keys, pair.run);
        }
        names
    }

    /// The size of a run along each axis. It is infinite if the run lacks the axis's column.
    fn sizes(&self, run: &PinnedRun) -> Vec<f64> {
        let size = |axis: &Axis| {
            run.number(&axis.column)
                .and_then(|x| axis.resolution.size(x))
                .unwrap_or(f64::INFINITY)
        };
        self.axes().iter().map(size).collect()
    }

    /// The values of `quantity` in the `runs` of one group, the finest first.
    fn rungs(
        &self,
        golden: &Golden,
        floors: &[BTreeMap<String, f64>],
        runs: &[usize],
        quantity: &str,
    ) -> Vec<Rung> {
        let axes = self.axes();
        let resolutions = Vec::from_iter(axes.iter().map(|axis| axis.along.as_str()));
        let mut runs = Vec::from_iter(runs.iter().copied().filter(|&run| {
            golden.runs[run]
                .measures
                .get(quantity)
                .is_some_and(|value| value.number().is_some())
        }));
        let size = |&run: &usize| self.sizes(&golden.runs[run]).into_iter().product::<f64>();
        runs.sort_by(|a, b| size(a).total_cmp(&size(b)));
        let resolution = |&run: &usize| golden.runs[run].describe(&resolutions);
        let rung = |repeats: Vec<usize>| Rung {
            value: repeats
                .iter()
                .filter_map(|&k| golden.runs[k].number(quantity))
                .sum::<f64>()
                / repeats.len() as f64,
            floor: floors[repeats[0]].get(quantity).copied().unwrap_or(0.0),
            run: resolution(&repeats[0]),
        };
        grouped(runs, resolution).into_iter().map(rung).collect()
    }

    /// What one golden file has of each quantity, in each group.
    fn entries(&self, golden: &Golden) -> Vec<([String; 2], Entry)> {
        let rules = Rules {
            swept: &self.planned.swept,
            request: self.study.request.as_ref(),
            tolerances: self.study.analysis.tolerances,
            axis: self.axis.as_ref(),
            narrowed: false,
        };
        let today = Golden::of(&self.planned, &Rates::default(), &self.study.analysis);
        let floors = rules.floors(golden, &today);
        let names = self.group_names(golden);
        let mut entries = Vec::new();
        for runs in grouped(0..golden.runs.len(), |&run| &names[run]) {
            let group = &names[runs[0]];
            let quantities = runs
                .iter()
                .flat_map(|&run| golden.runs[run].measures.keys());
            for quantity in BTreeSet::from_iter(quantities) {
                let rungs = self.rungs(golden, &floors, &runs, quantity);
                if rungs.is_empty() {
                    continue;
                }
                // A fit in space and time has an order along each.
                let is_of_group = |label: &str| match label.strip_prefix(group) {
                    Some(rest) => {
                        rest.is_empty() || rest.trim_start_matches(", ").starts_with("along ")
                    }
                    None => false,
                };
                let orders = golden
                    .orders
                    .iter()
                    .filter(|order| order.quantity == *quantity && is_of_group(&order.group));
                let mut orders =
                    Vec::from_iter(orders.map(|order| (order.group.clone(), order.order)));
                if orders.is_empty() {
                    orders.push((group.clone(), None));
                }
                for (label, order) in orders {
                    entries.push((
                        [quantity.clone(), label],
                        Entry {
                            rungs: rungs.clone(),
                            order,
                        },
                    ));
                }
            }
        }
        entries
    }
}

/// The tracks through the `blessings` of `study`, which come oldest first. Errors come before other measures.
pub fn tracks(study: &Study, blessings: Vec<Golden>) -> Vec<Track> {
    let (planned, analysis) = (Results::planned(study), &study.analysis);
    let axis = Axis::of_study(&planned, analysis, None);
    let reader = Reader {
        study,
        planned,
        axis,
    };
    let today = Golden::of(&reader.planned, &Rates::default(), analysis);
    let count = blessings.len();
    let mut tracks: Vec<Track> = Vec::new();
    let mut numbers = BTreeMap::new();
    for (blessing, mut golden) in blessings.into_iter().enumerate() {
        if golden.format == 1 {
            migration::read_as_today(&mut golden);
        }
        let golden = golden.without_ignored(&reader.planned, analysis);
        for (key, entry) in reader.entries(&golden) {
            let number = *numbers.entry(key.clone()).or_insert(tracks.len());
            let [quantity, group] = key;
            let is_error = golden.is_error(&quantity, &reader.planned, analysis);
            if number == tracks.len() {
                tracks.push(Track {
                    relative: today
                        .tolerances_of(&quantity, &analysis.tolerances)
                        .relative,
                    entries: (0..count).map(|_| None).collect(),
                    quantity,
                    group,
                    is_error,
                });
            }
            tracks[number].is_error |= is_error;
            tracks[number].entries[blessing] = Some(entry);
        }
    }
    tracks.sort_by_key(|track| !track.is_error);
    tracks
}
