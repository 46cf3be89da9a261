//! What a search has found.

use super::term::Blame;

#[derive(Clone, Default)]
pub struct Diagnosis {
    pub blamed: Vec<Blame>,
    /// What else was found, a sentence each.
    pub remarks: Vec<String>,
    /// Whether the error is that of the mesh.
    pub is_sound: bool,
}

impl Diagnosis {
    /// All that was found, a sentence each.
    pub fn sentences(&self) -> Vec<String> {
        let blames = self
            .blamed
            .iter()
            .map(|blame| format!("the program acts as if {blame}"));
        blames.chain(self.remarks.iter().cloned()).collect()
    }
}
