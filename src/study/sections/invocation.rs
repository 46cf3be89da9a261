//! One call of the user's program, with all that an executor needs to make it.

use super::field::FieldRules;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use tracelab_base::files::portable;
use tracelab_base::value::Value;
use tracelab_formula::Equation;
use tracelab_tables::Reading;

/// The file that `{output}` stands for.
pub const OUTPUT: &str = "output.csv";

/// Text with the paths of files in the run's folder, which is not known until the run starts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Text {
    /// The text around the files: one piece more than those.
    pub pieces: Vec<String>,
    pub files: Vec<String>,
}

impl From<String> for Text {
    fn from(plain: String) -> Self {
        Self {
            pieces: vec![plain],
            files: Vec::new(),
        }
    }
}

impl Text {
    pub fn push(&mut self, plain: &str) {
        self.pieces[self.files.len()] += plain;
    }

    pub fn push_file(&mut self, name: &str) {
        self.files.push(name.into());
        self.pieces.push(String::new());
    }

    fn with(&self, path_of: impl Fn(&str) -> String) -> String {
        let mut text = self.pieces[0].clone();
        for (file, piece) in self.files.iter().zip(&self.pieces[1..]) {
            text += &path_of(file);
            text += piece;
        }
        text
    }

    /// The text with placeholders for the files, as messages show it.
    pub fn shown(&self) -> String {
        self.with(|file| format!("{{{}}}", if file == OUTPUT { "output" } else { file }))
    }

    pub fn in_folder(&self, folder: &Path) -> String {
        self.with(|file| portable(&folder.join(file)))
    }
}

/// A file that is written into the run's folder before the program starts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InputFile {
    pub name: PathBuf,
    pub text: Text,
    pub is_executable: bool,
}

/// A file or a folder of a case, which the run's folder gets with its mode.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CaseFile {
    pub name: PathBuf,
    pub original: PathBuf,
    /// Whether it is among the [`InputFile`]s, and so needs no copy.
    pub is_filled: bool,
}

/// What a printed field is compared with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldCheck {
    pub equation: Equation,
    /// The time at which the field is judged, by `end_time` in `[solver]`.
    pub time: Option<f64>,
    #[serde(default, skip_serializing_if = "FieldRules::is_empty")]
    pub rules: FieldRules,
    /// Whether the record is to hold the error at each point.
    #[serde(skip)]
    pub keeps_errors: bool,
}

/// What a call has beside its arguments.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Staging {
    pub files: Vec<InputFile>,
    /// Whether the program runs in the run's folder, and not in the study's.
    pub runs_apart: bool,
    /// The files there to which it writes its result: one table, or the meshes of its fields.
    pub results: Vec<String>,
    pub field: Option<FieldCheck>,
    /// All that is in the folders among the templates, each folder before its contents.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub case: Vec<CaseFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub environment: Vec<(String, Text)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Invocation {
    pub arguments: Vec<Text>,
    /// The experiment file's folder.
    pub folder: PathBuf,
    pub inputs: Vec<PathBuf>,
    /// The seconds that the program may take; `None` if the file does not say.
    pub timeout: Option<f64>,
    /// The run's parameters, so that runs with one command line stay separate.
    pub parameters: Vec<(String, Value)>,
    pub reading: Reading,
    pub staging: Staging,
}

impl Staging {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
            && !self.runs_apart
            && self.field.is_none()
            && self.environment.is_empty()
    }
}

impl Invocation {
    pub fn program(&self) -> String {
        self.arguments[0].shown()
    }

    /// The files of the run's folder whose paths the program gets.
    pub fn named_files(&self) -> impl Iterator<Item = &String> {
        let texts = self.staging.files.iter().map(|file| &file.text);
        self.arguments
            .iter()
            .chain(texts)
            .chain(self.staging.environment.iter().map(|(_, value)| value))
            .flat_map(|text| &text.files)
    }
}
