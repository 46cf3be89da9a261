//! Tests of `reproduce` as a user runs it. They are one binary, so that they link once.

mod commands;
mod docs;
mod gate;
mod green;
mod input;
mod rates;
mod reference;
mod released;
mod reports;
mod slurm;
mod slurm_stand_ins;
mod store;
mod studies;
mod support;
mod surfaces;
