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

use tracelab_engine::{
    error, fem, files, flow, formula, geometry, input, mesh, noise, ordering, packed, parallel,
    raster, simd,
};

// Each module uses only those above it.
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
