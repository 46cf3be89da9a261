//! The index page: every study in the output folder, whichever command ran it.

use super::html::{badge, data_url, document, link_part, sign};
use super::ledger::Ledger;
use crate::error::{Error, Result};
use crate::files;
use crate::report::text::summary::Card;
use maud::{Markup, html};
use std::path::Path;

fn card(folder: &Path, card: &Card) -> Markup {
    let plot = card
        .files
        .iter()
        .find(|file| file.ends_with(".svg"))
        .and_then(|file| std::fs::read(folder.join(file)).ok());
    let verdict = card.counts.verdict();
    html! {
        a class={ "card " (verdict) } href={ (link_part(&folder.file_name().unwrap_or_default().to_string_lossy())) "/index.html" } {
            @if let Some(svg) = plot { img src=(data_url("image/svg+xml", svg)) alt={ "The plot of " (card.study) }; }
            (badge(verdict)) " " b { (card.study) }
            p { (card.title) }
            p.soft {
                (card.counts) br;
                (card.size) " size, " @for assignment in &card.set { (assignment) ", " } (card.provenance.started.split('T').next().unwrap_or_default())
            }
        }
    }
}

/// `ledgers` are those of the present command; earlier ones are kept in the folder.
pub fn write_index(out: &Path, ledgers: &[Ledger]) -> Result<()> {
    ledgers.iter().try_for_each(|ledger| ledger.write(out))?;
    let folders = std::fs::read_dir(out)
        .map_err(|error| Error::writing(out, error))?
        .flatten()
        .map(|entry| entry.path());
    let mut cards: Vec<_> = folders
        .filter(|folder| folder.join("index.html").exists())
        .filter_map(|folder| Some((Card::read(&folder)?, folder)))
        .collect();
    cards.sort_by_key(|(card, folder)| {
        (
            card.counts.failed == 0,
            card.groups.is_empty(),
            folder.clone(),
        )
    });
    let count = |verdict: &str| {
        cards
            .iter()
            .filter(|card| card.0.counts.verdict() == verdict)
            .count()
    };
    let verdict = ["failed", "unchecked"]
        .into_iter()
        .find(|verdict| count(verdict) > 0)
        .unwrap_or("passed");
    let counts: Vec<_> = ["failed", "passed", "unchecked"]
        .into_iter()
        .filter(|verdict| count(verdict) > 0)
        .map(|verdict| format!("{} {verdict}", count(verdict)))
        .collect();
    let cards_only: Vec<_> = cards.iter().map(|card| &card.0).collect();
    let ledgers: Vec<_> = Ledger::read_all(out)
        .into_iter()
        .filter(|ledger| ledger.covers_any(&cards_only))
        .collect();
    let body = html! {
        p.soft { "tracelab" }
        @for ledger in &ledgers { (ledger.show(&cards_only)) }
        @if ledgers.is_empty() { h1 { "Studies" } } @else {
            h2 { "The studies" }
            p.soft { "A study passes when its own claims hold, also where it claims that the paper is wrong." }
        }
        section class={ "verdict " (verdict) } { p { strong { (sign(verdict)) " " (counts.join(", ")) } } }
        div.cards { @for (own, folder) in &cards { (card(folder, own)) } }
        @for ledger in &ledgers { (ledger.departures()) }
    };
    files::write(&out.join("index.html"), document("tracelab studies", body))
}
