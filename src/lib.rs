//! Reproduces and verifies a penalty TraceFEM for the Navier–Stokes equations on closed surfaces.
//!
//! A [`Study`] is an experiment file. The [`Harness`] runs studies, judges their claims and writes
//! their pages, and gives back a [`Report`] for each.
//!
//! ```no_run
//! use tracelab::{Harness, Study, Variant};
//!
//! let studies = Study::find("fig1", &Variant::default())?;
//! let reports = Harness::default().run(&studies, |_| {})?;
//! assert!(reports[0].passed());
//! # Ok::<(), tracelab::Error>(())
//! ```

#![forbid(unsafe_code)]

// Each module uses only those above it.
mod study;

mod run;

mod verify;

mod report;

mod diagnose;
mod harness;

#[doc(hidden)]
pub mod cli;

pub use harness::{Harness, Mode, Report};
pub use run::Event;
pub use study::{Study, Variant};
pub use tracelab_base::error::Error;
