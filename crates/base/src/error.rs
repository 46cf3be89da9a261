//! The one error type that leaves the library.

use std::path::Path;

/// Why a study could not be read or its results written. The message is for the user: it names
/// the cause and, where there is one, the file and line.
///
/// A run or a claim that fails is not an `Error`; it shows in the `Report`.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    bad_input: bool,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[doc(hidden)]
    pub fn input(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            bad_input: true,
        }
    }

    /// A fault of the machine or the cluster, not of what the user wrote.
    #[doc(hidden)]
    pub fn system(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            bad_input: false,
        }
    }

    #[doc(hidden)]
    pub fn writing(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::system(format!("cannot write {}: {cause}", path.display()))
    }

    /// Whether the input or the usage is at fault, rather than the machine.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }
}
