//! HTML pages, each one file that needs no script and no network.

mod html;
pub mod index;
pub mod ledger;
mod numbers;
pub mod study;
