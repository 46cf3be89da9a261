//! The tables of an experiment file, each read and checked by a module of its own.

pub mod analysis;
pub mod case;
pub mod claim;
pub mod command;
pub mod curves;
pub mod exact;
pub mod field;
pub mod file;
pub mod invocation;
pub mod label;
pub mod layers;
pub mod manufactured;
pub mod model;
mod motion;
pub mod output;
pub mod paper;
pub mod parameters;
pub mod picture;
pub mod plot;
pub mod probes;
pub mod reference;
pub mod scalar;
pub mod scales;
pub mod selection;
pub mod settings;
pub mod shape;
pub mod template;
