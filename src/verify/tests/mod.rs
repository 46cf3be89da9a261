//! What the tests of fits, claims and golden files share.

mod axis;
mod claims;
mod coverage;
mod fitting;
mod golden;
mod misleading;
mod one_reading;
mod population;
mod reference;
mod sheets;

use super::{Check, Golden, Rates, judge};
use crate::run::{Record, Results};
use crate::study::{Study, Variant};
use tracelab_base::value::Value;

/// A program's study with results that a test has made up.
struct Made {
    study: Study,
    results: Results,
    _folder: tempfile::TempDir,
}

type Row = Vec<(&'static str, f64)>;

/// `row` gives a run's measures from its parameters, or `None` for a run that fails. The
/// parameter `row` is the run's number.
fn made(text: &str, set: &[&str], row: impl Fn(&dyn Fn(&str) -> f64) -> Option<Row>) -> Made {
    made_of(text, set, |run| {
        let measures = row(run)?
            .into_iter()
            .map(|(name, value)| (name.into(), Value::Number(value)));
        Some(Record {
            measures: measures.collect(),
            ..Record::default()
        })
    })
}

fn made_of(
    text: &str,
    set: &[&str],
    record: impl Fn(&dyn Fn(&str) -> f64) -> Option<Record>,
) -> Made {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.toml");
    let file: toml::Table = text.parse().unwrap();
    let swept = file
        .get("sweep")
        .and_then(toml::Value::as_table)
        .into_iter()
        .flat_map(|sweep| sweep.keys());
    let arguments: String = swept.map(|name| format!(", '{{{name}}}'")).collect();
    std::fs::write(
        &path,
        format!("[solver]\ncommand = ['true'{arguments}]\n{text}"),
    )
    .unwrap();
    let variant = Variant {
        quick: false,
        set: set.iter().map(|&text| text.into()).collect(),
        ..Variant::default()
    };
    let study = Study::open(&path, &variant).unwrap();
    let finished = study.runs.iter().enumerate().map(|(number, run)| {
        let parameter = |name: &str| {
            run.parameters
                .iter()
                .find(|own| own.0 == name)
                .map_or(number as f64, |own| own.1.number().unwrap())
        };
        Ok(record(&parameter).ok_or("it crashed".to_string())?)
    });
    let results = Results::new(&study, &finished.collect::<Vec<_>>());
    Made {
        study,
        results,
        _folder: folder,
    }
}

impl Made {
    fn checks(&self) -> Vec<Check> {
        let Self { study, results, .. } = self;
        let planned = (!study.variant.set.is_empty())
            .then(|| Results::planned(&study.as_written(false).unwrap()));
        judge(&study.claims, results, &study.analysis, planned.as_ref())
    }

    fn golden(&self) -> Golden {
        Golden::of(
            &self.results,
            &Rates::of_study(&self.results, &self.study.analysis),
            &self.study.analysis,
        )
    }
}
