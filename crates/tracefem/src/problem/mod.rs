//! What a run is asked to solve and to measure, before anything is made discrete.

pub mod definition;
pub mod equations;
pub mod fields;
pub mod request;
pub mod scales;
pub mod settings;
pub mod time_scheme;
