//! The index page: every study in the output folder, whichever command ran it.

use super::html::{badge, data_url, document, link_part, sign};
use super::ledger::Ledger;
use super::paper::Account;
use super::site::Site;
use crate::report::ownership::write_at_top;
use crate::report::text::summary::Card;
use maud::{Markup, html};
use std::path::Path;
use tracelab_base::error::{Error, Result};

/// The worst first.
const VERDICTS: [&str; 3] = ["failed", "unchecked", "passed"];

fn thumbnail(card: &Card) -> Markup {
    let name = card.files.iter().find(|file| file.ends_with(".svg"));
    let svg = name.and_then(|name| std::fs::read(card.folder.join(name)).ok());
    html! {
        @if let Some(svg) = svg {
            img src=(data_url("image/svg+xml", svg)) alt={ "The plot of " (card.study) };
        }
    }
}

fn link(card: &Card) -> String {
    let folder = card.folder.file_name().unwrap_or_default();
    format!("{}/index.html", link_part(&folder.to_string_lossy()))
}

fn tile(card: &Card) -> Markup {
    let verdict = card.counts.verdict();
    html! {
        a class={ "card " (verdict) } href=(link(card)) {
            (thumbnail(card))
            (badge(verdict)) " " b { (card.study) }
            p { (card.title) }
            p.soft {
                (card.counts) br;
                (card.size) " size, "
                @for assignment in &card.set { (assignment) ", " }
                (card.provenance.started.split('T').next().unwrap_or_default())
            }
        }
    }
}

/// The cards of the folder's studies: the failed ones first, and then those in a group.
fn read_cards(out: &Path) -> Result<Vec<Card>> {
    let entries = std::fs::read_dir(out).map_err(|error| Error::writing(out, error))?;
    let folders = entries.flatten().map(|entry| entry.path());
    let reports = folders.filter(|folder| folder.join("index.html").exists());
    let mut cards: Vec<_> = reports.filter_map(|folder| Card::read(&folder)).collect();
    cards.sort_by_key(|card| {
        (
            card.counts.failed == 0,
            card.groups.is_empty(),
            card.folder.clone(),
        )
    });
    Ok(cards)
}

/// How many studies came out each way, and which have failed.
fn tally(cards: &[Card]) -> Markup {
    let count = |verdict| {
        cards
            .iter()
            .filter(|card| card.counts.verdict() == verdict)
            .count()
    };
    let present: Vec<_> = VERDICTS
        .into_iter()
        .filter(|&verdict| count(verdict) > 0)
        .collect();
    let worst = present.first().copied().unwrap_or("passed");
    let counts = present
        .iter()
        .map(|&verdict| format!("{} {verdict}", count(verdict)));
    html! {
        section class={ "verdict " (worst) } {
            p {
                strong { (sign(worst)) " Studies: " (Vec::from_iter(counts).join(", ")) }
                @for card in cards.iter().filter(|card| card.counts.failed > 0) {
                    " " a href=(link(card)) { (card.study) }
                }
            }
        }
    }
}

/// `ledgers` are those of the present command; earlier ones are kept in the folder.
pub fn write_index(out: &Path, ledgers: &[Ledger]) -> Result<()> {
    for ledger in ledgers {
        ledger.write(out)?;
    }
    let cards = read_cards(out)?;
    let mut ledgers = Ledger::read_all(out);
    ledgers.retain(|ledger| cards.iter().any(|card| ledger.is_about(card)));
    let site = Site::new(out, &[]);
    let accounts = ledgers.iter().map(|ledger| Account {
        paper: &ledger.paper,
        chapters: ledger.chapters(&cards),
        site: &site,
    });
    let accounts: Vec<_> = accounts.collect();
    let has_failure = cards.iter().any(|card| card.counts.failed > 0);
    let needs_tile = |card: &&Card| !accounts.iter().any(|account| account.shows(card));
    // What was run comes first: a paper, only if it is whole or is most of that.
    let has_paper_first = accounts
        .iter()
        .any(|account| account.is_all_run() || 2 * account.studies_run() > cards.len());
    let body = html! {
        div.index {
            @if has_paper_first {
                // A failure must not hide below a paper that holds.
                @if has_failure { (tally(&cards)) }
                @for account in &accounts { h1 { (account.paper.title) } (account.show(thumbnail)) }
                h2 { "All studies" }
                p.soft {
                    "A study passes when its golden values and its own claims hold, also where \
                     it claims that the paper is wrong."
                }
                (tally(&cards))
                div.cards { @for card in cards.iter().filter(needs_tile) { (tile(card)) } }
            } @else {
                h1 { "Studies" }
                (tally(&cards))
                div.cards { @for card in &cards { (tile(card)) } }
                @for account in &accounts { h2 { (account.paper.title) } (account.show(|_| html! {})) }
            }
        }
    };
    write_at_top(out, "index.html", document("tracelab studies", body))
}
