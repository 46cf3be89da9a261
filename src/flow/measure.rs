//! A column of results.

use crate::input::Role;

#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub name: String,
    pub role: Role,
}

impl Measure {
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        Self { name: name.into(), role }
    }
}
