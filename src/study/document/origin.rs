//! Where a file is from, and so where the files are that it names.

use super::Item;
use crate::study::shipped::shipped_file;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;

const MAX_MEGABYTES: u64 = 4;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Origin {
    #[default]
    Shipped,
    File(PathBuf),
}

impl Origin {
    pub fn beside(&self, name: &str) -> Self {
        match self {
            Self::Shipped => Self::Shipped,
            Self::File(path) => Self::File(path.with_file_name("").join(name)),
        }
    }

    /// The file that `item` names, as seen from this one.
    pub fn read_beside(&self, item: &Item) -> Result<Arc<Source>> {
        let name = item.text()?;
        match self.beside(name) {
            Self::File(path) => {
                Source::read(&path, MAX_MEGABYTES).map_err(|error| item.place.error(error))
            }
            Self::Shipped => match shipped_file(name) {
                Some(text) => Ok(Source::new(name, text.replace("\r\n", "\n"))),
                None => Err(item.place.error("no such file is shipped")),
            },
        }
    }

    /// The absolute folder in which a study's command runs.
    pub fn folder(&self) -> Result<PathBuf> {
        let folder = match self {
            Self::File(path) => path.parent().filter(|folder| *folder != Path::new("")),
            Self::Shipped => None,
        };
        let folder = folder.unwrap_or(Path::new("."));
        dunce::canonicalize(folder).map_err(|error| {
            Error::input(format!(
                "cannot find the folder {}: {error}",
                folder.display()
            ))
        })
    }
}
