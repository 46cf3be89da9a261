//! Tests of `reproduce` as a user runs it. They are one binary, so that they link once.

mod commands;
mod docs;
mod gate;
mod input;
mod rates;
mod reference;
mod reports;
mod slurm;
mod store;
mod support;
mod surfaces;
