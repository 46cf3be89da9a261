//! The rows of a table, sorted into the series that are fitted apart.

#[derive(Clone)]
pub struct Group {
    /// Empty if there is one group.
    pub label: String,
    /// In the order of the file.
    pub rows: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Groups {
    pub all: Vec<Group>,
    /// The columns that tell them apart.
    pub keys: Vec<String>,
    pub notes: Vec<String>,
}
