//! Tests of `reproduce` as a user runs it. They are one binary, so that they link once.

mod commands;
mod docs;
mod export;
mod gate;
mod green;
mod higher_order;
mod input;
mod ledger;
mod others_numbers;
mod rates;
mod reference;
mod reference_more;
mod released;
mod reports;
mod series;
mod slurm;
mod slurm_stand_ins;
mod store;
mod studies;
mod support;
mod surfaces;
