//! A study's page: one file that needs no other, no script and no network.

use super::html::{badge, data_url, document, prose, sign, table};
use super::labels::Labels;
use super::orders::{Grid, grids, order_text, two_places, value_text};
use super::{Findings, Tally};
use crate::input::rounded;
use crate::verify::{Check, Kind};
use maud::{Markup, PreEscaped, html};

const PAPER: &str = "M. A. Olshanskii and V. Yushutin, “A penalty finite element method for a fluid system posed on embedded surface”";
/// Rows of a table that a page shows; the files have the rest.
const MOST_ROWS: usize = 200;

#[derive(Default)]
pub struct Exhibits {
    /// Each plot's SVG and caption.
    pub plots: Vec<(String, String)>,
    /// The picture of the flow, and its caption.
    pub picture: Option<(Vec<u8>, String)>,
    /// Tables to offer for download, by file name.
    pub downloads: Vec<(&'static str, Vec<u8>)>,
}

pub fn page(findings: &Findings, exhibits: &Exhibits) -> String {
    let study = findings.study;
    let of_kind =
        |kind: Kind| findings.checks.iter().filter(|check| check.kind == kind).collect::<Vec<_>>();
    let (claims, warnings) =
        (of_kind(Kind::Claim), [&study.warnings[..], &findings.results.warnings].concat());
    let body = html! {
        p.soft { "tracelab · " (study.name) " · " (study.size()) " size" @for assignment in &study.variant.set { " · " (assignment) } }
        h1 { (study.title) }
        (verdict(findings, &claims))
        (prose(&study.description))
        @if !study.departures.is_empty() { p.soft { "The paper is " (PAPER) "." } }
        @for (svg, caption) in &exhibits.plots {
            figure { div role="img" aria-label=(caption) { (PreEscaped(svg)) } figcaption { (caption) } }
        }
        h2 { "Claims" }
        @if claims.is_empty() { p { "The experiment file makes no claim." } }
        @for group in claims.chunk_by(|a, b| a.says == b.says) {
            h3 { (group[0].says) }
            @for check in group { (check_row(check)) }
        }
        h2 { "Results" }
        @for check in of_kind(Kind::Run) { (check_row(check)) }
        (numbers(findings))
        p.soft { "At full precision:" @for (name, bytes) in &exhibits.downloads { " " a download=(name) href=(data_url("text/csv", bytes)) { (name) } } }
        @if !warnings.is_empty() {
            h3 { "Warnings" }
            ul.soft { @for warning in warnings.iter().take(MOST_ROWS) { li { (warning) } } }
        }
        @if let Some((png, caption)) = &exhibits.picture {
            h2 { "The flow" }
            figure { img src=(data_url("image/png", png)) alt=(caption); figcaption { (caption) } }
        }
        h2 { "Golden values" }
        p.soft { "Golden values are earlier results that were accepted and kept. They catch changes too small to break a claim." }
        @for check in of_kind(Kind::Golden) { (check_row(check)) }
        (differences(findings))
        @for note in &findings.notes { p.soft { "Note: " (note) "." } }
        @if !study.departures.is_empty() {
            h2 { "Departures from the paper" }
            @for departure in &study.departures { h3 { (departure.title) } (prose(departure.text)) }
        }
        h2 { "Repeat it" }
        pre { code { "reproduce " (study.arguments()) } }
        h3 { "The experiment file" }
        pre { code { (study.source.text) } }
        h2 { "Provenance" }
        (provenance(findings))
    };
    document(&study.title, body)
}

/// The headline, and a line for each claim and for whatever else did not pass.
fn verdict(findings: &Findings, claims: &[&Check]) -> Markup {
    let (tally, of_claims) = (Tally::of(&findings.checks), Tally::of(claims.iter().copied()));
    let headline = match (tally.verdict(), of_claims) {
        ("failed", _) => "Failed",
        ("passed", Tally { passed: 0, .. }) => {
            "The results match their golden values; no claim was judged"
        }
        ("passed", Tally { skipped: 0, .. }) => "Every claim holds",
        ("passed", _) => "The claims that could be judged hold; some were skipped",
        _ => "The study ran, and nothing was checked",
    };
    let others = findings
        .checks
        .iter()
        .filter(|check| check.kind != Kind::Claim && Tally::of([*check]).failed > 0);
    let lines: Vec<_> = claims.iter().copied().chain(others).collect();
    html! {
        section class={ "verdict " (tally.verdict()) } {
            p { strong { (sign(tally.verdict())) " " (headline) } " " span.soft { "Checks: " (tally) } }
            ul {
                @for group in lines.chunk_by(|a, b| a.says == b.says) {
                    @let own = Tally::of(group.iter().copied());
                    @let state = if own.failed > 0 { "failed" } else if own.skipped > 0 { "skipped" } else { "passed" };
                    @let measured: Vec<_> = group.iter().filter(|check| check.measured.is_some()).map(|check| check.measured_text()).collect();
                    li class=(state) {
                        span.sign { (sign(state)) }
                        span {
                            @if state != "passed" { b { @if own.failed > 0 { "Does not hold: " } @else { "Skipped: " } } }
                            (group[0].says)
                            @if (1..=8).contains(&measured.len()) { " " span.soft { "Measured " (group[0].noun) ": " (measured.join(", ")) "; bound " (group[0].bound) "." } }
                        }
                    }
                }
            }
        }
    }
}

fn check_row(check: &Check) -> Markup {
    html! {
        div class={ "check " (check.status.name()) } {
            span { (badge(check.status.name())) }
            span.subject { (check.subject) span.soft { (check.detail) @if let Some(remark) = &check.remark { "; " (remark) } } }
            span { @if check.measured.is_some() { small { "measured" } b { (check.measured_text()) } } }
            span { @if !check.bound.is_empty() { small { "bound" } (check.bound) } }
        }
    }
}

fn numbers(findings: &Findings) -> Markup {
    let (grids, rows) = (grids(&findings.results.runs, &findings.rates), findings.short_table());
    let fitted = |name: &String| {
        findings.results.swept.contains(name)
            || findings.rates.rates.iter().any(|rate| rate.quantity == *name)
    };
    let shows_orders = grids.iter().any(|grid| grid.rows.len() > 1);
    let repeats = rows[0].iter().all(|name| shows_orders && fitted(name));
    html! {
        @if !repeats { (table("", &rows[..rows.len().min(MOST_ROWS + 1)])) }
        @if rows.len() > MOST_ROWS + 1 { p.soft { "Only the first " (MOST_ROWS) " runs are shown." } }
        @if let Some(axis) = findings.rates.axis.as_ref().filter(|_| shows_orders) {
            @for grid in grids.iter().take(MOST_ROWS) { (order_table(grid, &Labels(findings.study))) }
            p.soft { "Orders are powers of " (axis) ", each from its row and the row above. The fit leaves out the values in italics." }
        }
    }
}

fn order_table(grid: &Grid, labels: &Labels) -> Markup {
    let footer = |name: &str, cell: &dyn Fn(&crate::verify::Rate) -> String| html! { tr { th { (name) } @for rate in grid.rates { td colspan="2" { (cell(rate)) } } } };
    let number =
        |value: Option<f64>, digits| value.map_or("–".into(), |value| rounded(value, digits));
    html! {
        div.wide tabindex="0" {
            table {
                @if !grid.rates[0].group.is_empty() { caption { (grid.rates[0].group) } }
                thead { tr { th { (labels.short(grid.x)) } @for rate in grid.rates { th { (labels.short(&rate.quantity)) } th { "order" } } } }
                tbody {
                    @for row in grid.rows.iter().take(MOST_ROWS) {
                        tr {
                            td { (rounded(row.x, 6)) }
                            @for (rate, cell) in grid.rates.iter().zip(&row.cells) {
                                td.unused[cell.is_some_and(|cell| !cell.in_fit)] { (cell.map_or("–".into(), |cell| value_text(rate, cell.value))) }
                                td { (two_places(cell.and_then(|cell| cell.order))) }
                            }
                        }
                    }
                }
                tfoot {
                    (footer("fit", &order_text))
                    @if grid.rates.iter().any(|rate| rate.richardson) {
                        (footer("extrapolated", &|rate| number(rate.estimate.extrapolated, 7)))
                        (footer("GCI", &|rate| number(rate.estimate.gci, 3)))
                    }
                    (footer("verdict", &|rate| rate.estimate.verdict.name().into()))
                }
            }
        }
    }
}

fn differences(findings: &Findings) -> Markup {
    let mut rows = vec![["where", "golden", "now", "difference"].map(String::from).to_vec()];
    rows.extend(
        findings
            .differences
            .iter()
            .take(MOST_ROWS)
            .map(|d| [&d.cell, &d.golden, &d.result, &d.problem].map(String::clone).to_vec()),
    );
    html! {
        @if rows.len() > 1 { (table("prose", &rows)) }
        @if findings.differences.len() > MOST_ROWS { p.soft { "summary.json lists all " (findings.differences.len()) "." } }
    }
}

fn provenance(findings: &Findings) -> Markup {
    let origin = &findings.provenance;
    let seconds: f64 = findings.finished.iter().flatten().map(|record| record.cost.seconds).sum();
    let reused = findings.reused.iter().filter(|&&reused| reused).count();
    html! {
        dl {
            dt { "Program" } dd { "tracelab " (origin.version) ", commit " (origin.commit) ", solver build " (origin.solver_build) }
            dt { "Machine" } dd { (origin.machine) "; executor " (origin.executor) ", threads " (origin.threads) }
            dt { "Started" } dd { (origin.started) }
            dt { "Time" } dd { (rounded(seconds + 0.0, 3)) " s summed over this study’s runs, " (rounded(origin.seconds, 3)) " s for all runs of the command" }
            dt { "Runs" } dd { (findings.reused.len() - reused) " computed, " (reused) " taken from the store" }
        }
    }
}
