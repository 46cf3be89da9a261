//! Looks for the simplest explanation of a program's error: one suspect, then data that are not read, then several terms.

use super::Diagnosis;
use super::confirmation::{Evidence, Explanation, bump_converges};
use super::fit::{Fit, Lead, Trend, least_squares, response};
use super::suspect::Suspect;
use super::symptoms::{NO_RESPONSE, Symptoms};
use super::trial_runner::TrialRunner;
use tracelab_base::error::{Error, Result};
use tracelab_base::parallel;
use tracelab_base::value::rounded;

/// The most promising choices of suspects that are always followed up, since a nonlinear program does not keep to its promise.
const ALWAYS_TRIED: usize = 2;
/// Others are followed up if they promise to leave no more than so many times what the best leaves, or this share of the error.
const RIVAL: f64 = 3.0;
const RIVAL_SHARE: f64 = 0.03;
/// None is followed up that promises to leave more than this share.
const HOPELESS: f64 = 0.7;
/// In a fit of all terms at once, a factor this near to 1 may be the mesh's doing.
const NEAR_ONE: f64 = 0.02;

pub struct Search<'a> {
    runner: &'a TrialRunner<'a>,
    leads: Vec<Lead>,
    ignored: Vec<Suspect>,
}

/// Runs the program once for each of the `suspects`. Returns those to which it responds, and those which it ignores.
fn probe(runner: &TrialRunner, suspects: Vec<Suspect>) -> (Vec<Lead>, Vec<Suspect>) {
    runner.note(&format!(
        "trying {} suspects, with a run each",
        suspects.len()
    ));
    let responses = parallel::map(&suspects, |suspect| {
        response(runner, &Fit::untouched(runner, [suspect]), 0)
    });
    let least = NO_RESPONSE * runner.plain_errors(0).norm();
    let (mut leads, mut ignored) = (Vec::new(), Vec::new());
    for (suspect, response) in suspects.into_iter().zip(responses) {
        match response {
            Some(response) if response.norm() > least => leads.push(Lead { suspect, response }),
            Some(_) => ignored.push(suspect),
            None => {}
        }
    }
    (leads, ignored)
}

fn in_words(explanation: &Explanation) -> String {
    let multiple = match explanation.trend {
        Trend::Constant(multiple) => multiple,
        Trend::Vanishing(_) => 1.0,
    };
    let parts = explanation
        .fit
        .setting
        .iter()
        .map(|(suspect, number)| suspect.in_words(multiple * number));
    Vec::from_iter(parts).join(" and ")
}

impl<'a> Search<'a> {
    pub fn new(runner: &'a TrialRunner) -> Self {
        let (leads, ignored) = probe(runner, Suspect::usual(&runner.problem));
        Self {
            runner,
            leads,
            ignored,
        }
    }

    /// The explanations among the `most` promising `choices` of leads that no other beats.
    fn explanations<'b>(&self, choices: Vec<Vec<&'b Lead>>, most: usize) -> Vec<Explanation<'b>> {
        let errors = self.runner.plain_errors(0);
        let promise = |choice: Vec<&'b Lead>| {
            let responses = Vec::from_iter(choice.iter().map(|lead| lead.response.clone()));
            Some((
                least_squares(&responses, &errors)?.rest.norm() / errors.norm(),
                choice,
            ))
        };
        let mut ranked = Vec::from_iter(
            choices
                .into_iter()
                .filter_map(promise)
                .filter(|(share, _)| *share <= HOPELESS),
        );
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(best, _)) = ranked.first() else {
            return Vec::new();
        };
        let rivals = ranked
            .iter()
            .filter(|(share, _)| *share <= RIVAL_SHARE.max(RIVAL * best))
            .count();
        ranked.truncate(rivals.max(ALWAYS_TRIED).min(most));
        self.runner.note(&format!(
            "fitting {} of them, and trying each fit on a second solution",
            ranked.len()
        ));
        let explanation = |(_, choice): (f64, Vec<&'b Lead>)| {
            Explanation::of(self.runner, Fit::of(self.runner, &choice))
        };
        let mut found = Vec::from_iter(parallel::map(ranked, explanation).into_iter().flatten());
        found.retain(|explanation| explanation.evidence != Evidence::Refutes);
        let is_beaten = Vec::from_iter(
            found
                .iter()
                .map(|explanation| found.iter().any(|other| other.beats(explanation))),
        );
        let all_are_beaten = is_beaten.iter().all(|&is_beaten| is_beaten);
        found
            .into_iter()
            .zip(is_beaten)
            .filter(|(_, is_beaten)| !is_beaten || all_are_beaten)
            .map(|(explanation, _)| explanation)
            .collect()
    }

    fn single_explanations<'b>(&self, leads: &'b [Lead]) -> Vec<Explanation<'b>> {
        const MOST: usize = 8;
        self.explanations(leads.iter().map(|lead| vec![lead]).collect(), MOST)
    }

    /// Explanations by two terms, or else by all the outermost ones whose factors are not 1. Each must be confirmed.
    fn joint_explanations(&self) -> Vec<Explanation<'_>> {
        const MOST_PAIRS: usize = 3;
        let confirmed = |choices, most| {
            let mut found = self.explanations(choices, most);
            found.retain(|explanation| explanation.evidence == Evidence::Confirms);
            found
        };
        let terms = Vec::from_iter(
            self.leads
                .iter()
                .filter(|lead| lead.suspect.term().is_some()),
        );
        let pairs = (0..terms.len()).flat_map(|k| (0..k).map(move |j| (j, k)));
        let found = confirmed(
            pairs.map(|(j, k)| vec![terms[j], terms[k]]).collect(),
            MOST_PAIRS,
        );
        let mut outermost = terms;
        outermost.retain(|lead| lead.suspect.term().is_some_and(|term| term.is_outermost));
        if !found.is_empty() || outermost.len() < 3 {
            return found;
        }
        let all = Fit::of(self.runner, &outermost).setting;
        let deviating = Vec::from_iter(
            outermost
                .into_iter()
                .zip(all)
                .filter(|(_, (_, number))| number.abs() > NEAR_ONE)
                .map(|(lead, _)| lead),
        );
        if deviating.len() < 3 {
            found
        } else {
            confirmed(vec![deviating], 1)
        }
    }

    /// The diagnosis, if `only` is the one explanation.
    fn named(&self, only: &Explanation) -> Diagnosis {
        let mut diagnosis = Diagnosis::default();
        let remarks = &mut diagnosis.remarks;
        match only.trend {
            Trend::Vanishing(order) => remarks.push(format!(
                "the error is of lower order: on the finest mesh it is as if {}, and that deviation falls with the mesh at order {order:.1}",
                in_words(only)
            )),
            Trend::Constant(multiple) => {
                for &(suspect, number) in &only.fit.setting {
                    let Some(term) = suspect.term() else {
                        remarks.push(format!("the program acts as if {}", in_words(only)));
                        continue;
                    };
                    let factor = 1.0 + multiple * number;
                    diagnosis.blamed.push(term.blame(factor));
                    remarks.extend(term.equivalent(factor).map(|other| format!("it is the only term, so that is the same as if {other}")));
                }
            }
        }
        let rest = if only.rest_falls || only.share_left < 1e-4 {
            ""
        } else {
            ", which does not yet fall with the mesh"
        };
        remarks.push(format!(
            "a run that allows for that leaves {} % of the error{rest}",
            rounded(100.0 * only.share_left, 2)
        ));
        diagnosis
    }

    /// The diagnosis, if the explanations that are `found` leave no doubt.
    fn certain(&self, found: &[Explanation]) -> Option<Diagnosis> {
        let [only] = found else { return None };
        let blames_a_term = only.fit.setting[0].0.term().is_some();
        (only.evidence != Evidence::Lacking || !blames_a_term).then(|| self.named(only))
    }

    /// What is known where no cause is: the explanations that are `possible`, what is ruled out, and where the error is.
    fn unexplained(&self, possible: &[Explanation], tried: &[&Lead]) -> Vec<String> {
        let ladder = self.runner.ladder;
        let opening = if ladder.converges() {
            "the error is of lower order than claimed"
        } else {
            "the error is not that of the mesh"
        };
        let mut remarks = vec![format!(
            "{opening}: {}",
            ladder
                .failure_in_words()
                .unwrap_or_else(|| ladder.orders_in_words())
        )];
        let ways = Vec::from_iter(possible.iter().map(in_words));
        match &ways[..] {
            [] => {}
            [only] => remarks.push(format!("it may be as if {only}, but a second solution could not confirm that; add a finer mesh")),
            _ => remarks.push(format!("these runs cannot tell whether {}; add a finer mesh, or choose a less regular solution", ways.join(", or "))),
        }
        let mut ruled_out = Vec::new();
        for name in tried.iter().map(|lead| lead.suspect.name()) {
            if !ruled_out.contains(&name)
                && possible
                    .iter()
                    .all(|explanation| explanation.fit.setting[0].0.name() != name)
            {
                ruled_out.push(name);
            }
        }
        remarks.extend((!ruled_out.is_empty()).then(|| {
            format!(
                "ruled out, since none alone explains the error: {}",
                ruled_out.join("; ")
            )
        }));
        remarks.extend(ladder.fields(0).iter().map(|field| field.worst.to_string()));
        remarks
    }

    pub fn diagnosis(&self) -> Result<Diagnosis> {
        let runner = self.runner;
        let saying = |remarks| Diagnosis {
            remarks,
            ..Diagnosis::default()
        };
        let symptoms = Symptoms {
            runner,
            leads: &self.leads,
            ignored: &self.ignored,
        };
        let mut possible = self.single_explanations(&self.leads);
        if let Some(diagnosis) = self.certain(&possible) {
            return Ok(diagnosis);
        }
        let is_a_tie = possible
            .iter()
            .any(|explanation| explanation.evidence != Evidence::Lacking);
        let mut faults = if is_a_tie || runner.meshes() == 1 {
            Vec::new()
        } else {
            symptoms.faults()
        };
        // A program may hold its own copy of the right start, so that alone does not end the search.
        let only_the_start = faults.len() == 1 && symptoms.ignored_start().is_some();
        if possible.is_empty()
            && (faults.is_empty() || only_the_start)
            && bump_converges(runner) != Some(true)
        {
            possible = self.joint_explanations();
            if let Some(diagnosis) = self.certain(&possible) {
                return Ok(diagnosis);
            }
        }
        if runner.meshes() == 1 {
            return Err(Error::input(format!(
                "no term explains the error, and one mesh cannot show whether it falls; sweep two or more. It is {} of the solution",
                rounded(runner.plain_errors(0).norm(), 2)
            )));
        }
        let mut rarer = Vec::new();
        if possible.is_empty() && (faults.is_empty() || runner.ladder.converges()) {
            (rarer, _) = probe(runner, Suspect::rarer(&runner.problem));
            if let Some(diagnosis) = self.certain(&self.single_explanations(&rarer)) {
                return Ok(diagnosis);
            }
        }
        if !runner.ladder.record(0).short_of_digits.is_empty() {
            faults = vec!["the error is no larger than the last digit that the program prints; print more digits".into()];
        }
        if faults.is_empty() {
            faults = self.unexplained(&possible, &Vec::from_iter(self.leads.iter().chain(&rarer)));
        } else if runner.ladder.converges() {
            faults.push(format!(
                "the error is of lower order: {}",
                runner.ladder.orders_in_words()
            ));
        }
        Ok(saying([faults, symptoms.unread_forcings()].concat()))
    }
}
