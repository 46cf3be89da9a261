//! A study's page: one file that needs no other, no script and no network.

use super::figures::{Drawing, downloads, picture, plot};
use super::html::{badge, data_url, document, folded, with_code};
use super::numbers::{MOST_ROWS, differences, numbers, references};
use super::repeat::{provenance, repeat_it};
use super::site::{Depth, Site};
use super::verdict::verdict;
use crate::report::Findings;
use crate::report::pictures::Illustration;
use crate::study::Run;
use crate::verify::{Check, Kind};
use maud::{Markup, html};
use tracelab_base::value::rounded;
use tracelab_tracefem::Scales;

pub struct Exhibits {
    pub plots: Vec<Drawing>,
    /// Golden curves beside those that have moved from them.
    pub moved: Vec<Drawing>,
    pub pictures: Vec<Illustration>,
    /// Tables to offer for download, by file name.
    pub downloads: Vec<(&'static str, Vec<u8>)>,
}

pub fn page(findings: &Findings, exhibits: &Exhibits, site: &Site) -> String {
    let study = findings.study;
    let prose = |text: &str| site.prose(text, Depth::Study);
    let of_kind = |kind: Kind| {
        findings
            .checks
            .iter()
            .filter(|check| check.kind == kind)
            .collect::<Vec<_>>()
    };
    let claims = of_kind(Kind::Claim);
    let warnings = [&study.warnings[..], &findings.results.warnings].concat();
    let body = html! {
        p.soft {
            a href="../index.html" { "All studies" } " · " (study.name) " · " (study.size()) " size"
            @for assignment in &study.variant.set { " · " (assignment) }
        }
        h1 { (study.title) }
        (verdict(findings, &claims))
        @if !exhibits.moved.is_empty() {
            div.side-by-side { @for drawing in &exhibits.moved { (plot(drawing)) } }
            p { a href="#golden" { "Each value that has moved from its golden one" } }
            h2 { "The study" }
        }
        @for drawing in &exhibits.plots { (plot(drawing)) }
        (prose(&study.description))
        @if let Some(paper) = &study.paper {
            p.soft { "The paper is " (paper.authors) ", “" (paper.title) "”." }
        }
        @if !study.equation.is_empty() {
            h2 { "The equation" }
            @for line in &study.equation { p.formula { (line) } }
        }
        @if !study.shapes.is_empty() {
            h2 { "The shape" }
            @for paragraph in &study.shapes { p { (with_code(paragraph)) } }
        }
        h2 { "Claims" }
        @if claims.is_empty() { p { "The experiment file makes no claim." } }
        @for group in claims.chunk_by(|a, b| a.says == b.says) {
            h3 { (group[0].says) }
            p.soft { (site.line(&whose(group[0]), Depth::Study)) }
            @for check in group { (check_row(check)) }
        }
        h2 { "Results" }
        @for check in of_kind(Kind::Run) { (check_row(check)) }
        (numbers(findings))
        (scales(findings))
        p.soft {
            "At full precision:"
            @for (name, bytes) in &exhibits.downloads {
                " " a download=(name) href=(data_url("text/csv", bytes)) { (name) }
            }
            @if findings.results.series.height() > 0 { (downloads(&["series.csv"])) }
            ". For LaTeX:" (downloads(&["rates.tex", "numbers.tex"]))
        }
        (references(findings))
        @if !findings.notes.is_empty() {
            h3 { "Notes, and what was left out" }
            ul.soft { @for note in &findings.notes { li { (folded(note)) } } }
        }
        @if !warnings.is_empty() {
            h3 { "Warnings" }
            ul.soft { @for warning in warnings.iter().take(MOST_ROWS) { li { (folded(warning)) } } }
        }
        @if !exhibits.pictures.is_empty() {
            h2 { @match &study.request {
                Some(request) if !request.has_flow => "The solution",
                Some(_) => "The flow",
                None => "Where the error is",
            } }
        }
        @for illustration in &exhibits.pictures { (picture(illustration)) }
        h2 #golden { "Golden values" }
        p.soft { "Golden values are earlier results that were accepted and kept. They \
            catch changes too small to break a claim." }
        @for check in of_kind(Kind::Golden) { (check_row(check)) }
        (differences(findings))

        @if !study.departures.is_empty() {
            h2 { "Departures from the paper, and how we read it" }
            @for departure in &study.departures {
                h3 { (departure.title) " " span.soft { (departure.kind.noun()) } } (prose(&departure.text))
            }
        }
        h2 { "Repeat it" }
        (repeat_it(study, site))
        h2 { "Provenance" }
        (provenance(findings))
    };
    document(&study.title, body)
}

/// The scales that the defaults of a flow follow: one value of each, or their range over the runs.
fn scales(findings: &Findings) -> Markup {
    let problems = findings.study.runs.iter().filter_map(Run::problem);
    let flows = problems.filter(|problem| problem.request.has_flow);
    let all: Vec<_> = flows.map(|problem| problem.settings.scales).collect();
    let range = |of: fn(&Scales) -> f64| {
        let least = all.iter().map(of).fold(f64::INFINITY, f64::min);
        match all.iter().map(of).fold(least, f64::max) {
            most if most == least => rounded(least, 4),
            most => format!("{} to {}", rounded(least, 4), rounded(most, 4)),
        }
    };
    html! {
        @if !all.is_empty() {
            p.soft {
                "The flow’s length scale is " (range(|scales| scales.length))
                " and its time scale " (range(|scales| scales.time))
                ". The defaults of the penalty and the stabilisations follow them; "
                code { "length_scale" } " and " code { "time_scale" } " set them."
            }
        }
    }
}

fn whose(check: &Check) -> String {
    match (&check.source, &check.refutes) {
        (Some(source), _) => {
            format!("Source: {source}. The bound that tests it is the study’s own.")
        }
        (None, Some(refuted)) => format!("The study’s own finding. It contradicts: {refuted}."),
        (None, None) => "The study’s own claim.".into(),
    }
}

fn check_row(check: &Check) -> Markup {
    html! {
        div class={ "check " (check.status.name()) } {
            span { (badge(check.status.name())) }
            span.subject {
                (check.subject)
                span.soft {
                    (folded(&check.detail))
                    @if let Some(remark) = &check.remark { "; " (remark) }
                }
            }
            span {
                @if check.measured.is_some() { small { "measured" } b { (check.measured_text()) } }
            }
            span { @if !check.bound.is_empty() { small { "bound" } (check.bound) } }
        }
    }
}
