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
mod error;

mod files;

mod ordering;

mod parallel;

mod simd;

mod noise;

mod spelling;

mod packed;

mod input;

mod formula;

mod mesh;

mod geometry;

mod linear;

mod fem;

mod flow;

mod experiment;

mod run;

mod verify;

mod report;

mod diagnose;
mod harness;

#[doc(hidden)]
pub mod commands;

pub use error::Error;
pub use experiment::{Study, Variant};
pub use harness::{Harness, Mode, Report};
pub use run::Event;
