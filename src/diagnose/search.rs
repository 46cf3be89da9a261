//! Looks for the fewest factors that explain a program's error.

use super::suspect::{Blame, Suspect};
use super::trial_runner::{Sample, TrialRunner};
use nalgebra::{DMatrix, DVector};
use tracelab_base::error::Result;
use tracelab_base::parallel;
use tracelab_base::value::rounded;
use tracelab_formula::Scaled;

/// How far a factor is moved to see its effect. It is large, for programs that print few digits.
const NUDGE: f64 = 0.2;
const MOST_ROUNDS: usize = 10;
/// A round is not worth its runs unless it promises an error below this share.
const WORTHWHILE: f64 = 0.9;
/// The share of the error that may be left: if it falls with the mesh, and whether or not it does.
const MOST_LEFT: f64 = 0.2;
const NEARLY_NONE: f64 = 0.005;
/// Explanations of one size that are followed up.
const MOST_TRIED: usize = 3;
/// A factor this near to 1 may be the mesh's doing, if one mesh or a stronger factor hides that.
const NEAR_ONE: f64 = 0.02;

#[derive(Default)]
pub struct Diagnosis {
    pub blamed: Vec<Blame>,
    /// What was seen, a sentence each.
    pub remarks: Vec<String>,
    /// Whether the error is that of the mesh.
    pub is_sound: bool,
}

/// Factors on some suspects, with the error that they leave.
#[derive(Clone)]
struct Explanation {
    suspects: Vec<usize>,
    factors: Vec<f64>,
    left: Sample,
}

pub struct Search<'a> {
    runner: &'a TrialRunner<'a>,
    /// The suspects to which the program responds.
    suspects: Vec<Suspect>,
    /// How the error changes with the factor of each, where all are 1.
    responses: Vec<DVector<f64>>,
    /// The entries to whose terms it does not respond at all.
    ignored: Vec<String>,
}

/// The changes of the factors that remove most of `errors`, with the rest and its size.
struct Step {
    changes: DVector<f64>,
    rest: DVector<f64>,
    promise: f64,
}

fn least_squares(responses: &[DVector<f64>], errors: &DVector<f64>) -> Option<Step> {
    /// Responses that are more alike than this share their change.
    const ALIKE: f64 = 1e-10;
    let lengths = DVector::from_iterator(
        responses.len(),
        responses
            .iter()
            .map(|vector| vector.norm().max(f64::MIN_POSITIVE)),
    );
    let directions: Vec<_> = responses
        .iter()
        .zip(&lengths)
        .map(|(vector, &length)| vector / length)
        .collect();
    let matrix = DMatrix::from_columns(&directions);
    let normal =
        matrix.tr_mul(&matrix) + DMatrix::identity(responses.len(), responses.len()) * ALIKE;
    let solution = normal.cholesky()?.solve(&-matrix.tr_mul(errors));
    let rest = errors + matrix * &solution;
    let promise = rest.norm();
    promise.is_finite().then(|| Step {
        changes: solution.component_div(&lengths),
        rest,
        promise,
    })
}

impl<'a> Search<'a> {
    pub fn new(runner: &'a TrialRunner) -> Self {
        /// The share of the error below which a response is rounding.
        const NO_RESPONSE: f64 = 1e-6;
        let suspects = Suspect::all(runner.study, &runner.fields);
        runner.note(&format!("running with {} changed forcings", suspects.len()));
        let mut search = Self {
            runner,
            suspects,
            responses: Vec::new(),
            ignored: Vec::new(),
        };
        let all = search.untouched(Vec::from_iter(0..search.suspects.len()));
        let responses = parallel::map(&all.suspects, |&k| {
            search.response(&search.untouched(vec![k]), 0)
        });
        for (suspect, response) in std::mem::take(&mut search.suspects)
            .into_iter()
            .zip(responses)
        {
            match response {
                Some(response) if response.norm() > NO_RESPONSE * runner.start.size() => {
                    search.suspects.push(suspect);
                    search.responses.push(response);
                }
                Some(_) => search.ignored.push(suspect.entry),
                None => {}
            }
        }
        search.ignored.retain(|entry| {
            search
                .suspects
                .iter()
                .all(|suspect| suspect.entry != *entry)
        });
        search.ignored.dedup();
        search
    }

    fn untouched(&self, suspects: Vec<usize>) -> Explanation {
        Explanation {
            factors: vec![1.0; suspects.len()],
            suspects,
            left: self.runner.start.clone(),
        }
    }

    fn scaled(&self, suspects: &[usize], factors: &[f64]) -> Vec<Scaled> {
        suspects
            .iter()
            .zip(factors)
            .flat_map(|(&k, &factor)| self.suspects[k].scaled(factor))
            .collect()
    }

    /// How the error changes with factor number `k` of the explanation `at`.
    fn response(&self, at: &Explanation, k: usize) -> Option<DVector<f64>> {
        [NUDGE, -NUDGE].into_iter().find_map(|nudge| {
            let mut factors = at.factors.clone();
            factors[k] += nudge;
            let moved = self.runner.try_with(self.scaled(&at.suspects, &factors))?;
            Some((moved.errors - &at.left.errors) / nudge)
        })
    }

    fn first_responses(&self, suspects: &[usize]) -> Vec<DVector<f64>> {
        suspects
            .iter()
            .map(|&k| self.responses[k].clone())
            .collect()
    }

    /// The step, or as much of it as lessens the error.
    fn advanced(&self, from: &Explanation, step: &Step) -> Option<Explanation> {
        [1.0, 0.4, 0.1].into_iter().find_map(|share| {
            let factors: Vec<_> = from
                .factors
                .iter()
                .zip(&step.changes)
                .map(|(factor, change)| factor + share * change)
                .collect();
            let left = self
                .runner
                .try_with(self.scaled(&from.suspects, &factors))?;
            (left.size() < from.left.size()).then(|| Explanation {
                suspects: from.suspects.clone(),
                factors,
                left,
            })
        })
    }

    /// Gauss–Newton's method. Its last run is one with the factors that it returns.
    fn settled(&self, suspects: Vec<usize>) -> Explanation {
        let mut responses = self.first_responses(&suspects);
        let mut best = self.untouched(suspects);
        for _ in 0..MOST_ROUNDS {
            let step = least_squares(&responses, &best.left.errors)
                .filter(|step| step.promise < WORTHWHILE * best.left.size());
            let Some((next, step)) =
                step.and_then(|step| Some((self.advanced(&best, &step)?, step)))
            else {
                break;
            };
            best = next;
            let was_linear =
                (&best.left.errors - &step.rest).norm() <= (1.0 - WORTHWHILE) * step.promise;
            if was_linear || step.changes.amax() < 1e-5 {
                break;
            }
            let renewed = parallel::map(0..best.suspects.len(), |k| self.response(&best, k));
            responses = renewed
                .into_iter()
                .collect::<Option<_>>()
                .unwrap_or(responses);
        }
        best
    }

    fn share_left(&self, explanation: &Explanation) -> f64 {
        explanation.left.size() / self.runner.start.size()
    }

    fn is_confirmed(&self, explanation: &Explanation) -> Result<bool> {
        let Explanation {
            suspects,
            factors,
            left,
        } = explanation;
        let share = self.share_left(explanation);
        if self.runner.has_one_mesh() {
            return Ok(share <= MOST_LEFT / 4.0
                && factors.iter().all(|factor| (factor - 1.0).abs() > NEAR_ONE));
        }
        Ok(share <= NEARLY_NONE
            || (share <= MOST_LEFT && self.runner.falls(self.scaled(suspects, factors), left)?))
    }

    /// The explanations that hold among the most promising `choices`, the best first.
    fn confirmed(&self, choices: Vec<Vec<usize>>) -> Result<Vec<Explanation>> {
        let promise = |choice: Vec<usize>| {
            Some((
                least_squares(&self.first_responses(&choice), &self.runner.start.errors)?.promise,
                choice,
            ))
        };
        let mut ranked: Vec<_> = choices
            .into_iter()
            .filter(|choice| !choice.is_empty())
            .filter_map(promise)
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(MOST_TRIED);
        let mut confirmed = Vec::new();
        for explanation in parallel::map(ranked, |(_, choice)| self.settled(choice)) {
            if self.is_confirmed(&explanation)? {
                confirmed.push(explanation);
            }
        }
        confirmed.sort_by(|a, b| a.left.size().total_cmp(&b.left.size()));
        Ok(confirmed)
    }

    /// The outermost terms whose factors are not 1, when all are fitted at once.
    fn deviating(&self) -> Vec<usize> {
        let outermost: Vec<_> = (0..self.suspects.len())
            .filter(|&k| self.suspects[k].is_outermost)
            .collect();
        if outermost.len() < 2 {
            return Vec::new();
        }
        let Explanation {
            suspects, factors, ..
        } = self.settled(outermost);
        let pairs = suspects.into_iter().zip(factors);
        pairs
            .filter(|(_, factor)| (factor - 1.0).abs() > NEAR_ONE)
            .map(|(k, _)| k)
            .collect()
    }

    /// Whether the one factor of `single` is all those of `several`, as a scaled forcing's is.
    fn says_the_same(&self, single: &Explanation, several: &Explanation) -> bool {
        let whole = &self.suspects[single.suspects[0]];
        let factor = single.factors[0];
        let is_alike = |(&k, own): (&usize, &f64)| {
            self.suspects[k].entry == whole.entry && (own / factor - 1.0).abs() <= NEAR_ONE
        };
        whole.is_whole() && several.suspects.iter().zip(&several.factors).all(is_alike)
    }

    /// One suspect if that will do, and else more. Several if the runs cannot tell them apart.
    fn explanations(&self) -> Result<Vec<Explanation>> {
        /// An explanation that leaves so many times the error of another is worse.
        const WORSE: f64 = 3.0;
        let count = self.suspects.len();
        let mut found = self.confirmed((0..count).map(|k| vec![k]).collect())?;
        let deviating = self.deviating();
        if deviating.len() > 1 {
            let least = found.first().map_or(f64::INFINITY, |best| best.left.size());
            let mut several = self.confirmed(vec![deviating])?;
            // A weak fault can hide behind a strong one.
            several.retain(|explanation| WORSE.powi(2) * explanation.left.size() < least);
            several.retain(|explanation| {
                found
                    .iter()
                    .all(|single| !self.says_the_same(single, explanation))
            });
            found = if several.is_empty() { found } else { several };
        }
        if found.is_empty() {
            found = self.confirmed(
                (0..count)
                    .flat_map(|k| (0..k).map(move |j| vec![j, k]))
                    .collect(),
            )?;
        }
        let least = found.first().map_or(0.0, |best| best.left.size());
        found.retain(|explanation| explanation.left.size() <= WORSE * least);
        Ok(found)
    }

    fn in_words(&self, explanation: &Explanation) -> String {
        let pairs = explanation.suspects.iter().zip(&explanation.factors);
        pairs
            .map(|(&k, &factor)| self.suspects[k].blame(factor).to_string())
            .collect::<Vec<_>>()
            .join(" and ")
    }

    pub fn diagnosis(&self) -> Result<Diagnosis> {
        let mut diagnosis = Diagnosis::default();
        let remarks = &mut diagnosis.remarks;
        match &self.explanations()?[..] {
            [] => {
                remarks.push(
                    "the error is not that of the mesh, and no factor on a term removes it".into(),
                );
                remarks.extend(self.runner.fields.iter().map(|field| field.worst.clone()));
                remarks.extend(
                    self.ignored
                        .iter()
                        .map(|entry| format!("the solution does not respond to `{entry}`")),
                );
            }
            [only] => {
                for (&k, &factor) in only.suspects.iter().zip(&only.factors) {
                    diagnosis.blamed.push(self.suspects[k].blame(factor));
                    remarks.extend(self.suspects[k].equivalent(factor).map(|other| {
                        format!("it is the only term, so that is the same as if {other}")
                    }));
                }
                remarks.push(format!(
                    "a run that allows for that leaves {} % of the error",
                    rounded(100.0 * self.share_left(only), 2)
                ));
            }
            several => {
                let ways: Vec<_> = several
                    .iter()
                    .map(|explanation| self.in_words(explanation))
                    .collect();
                remarks.push(format!(
                    "this solution cannot tell whether {}",
                    ways.join(", or ")
                ));
                remarks.push(
                    "choose one for which those terms are not multiples of each other".into(),
                );
            }
        }
        Ok(diagnosis)
    }
}
