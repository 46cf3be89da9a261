//! A scratch folder to run the binary in.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A study of our solver that takes a blink.
pub const SMALL: &str = r#"title = "Small"
[flow]
velocity = ["y*(1 + z*cos(t))", "-x*(1 + z*cos(t))", "0"]
[parameters]
nu = 1
dt = 0.1
end_time = 0.3
[sweep]
level = [2, 3]
"#;

pub type Row = HashMap<String, String>;

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.out, self.err);
        self
    }

    /// Either stream holds `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.out.contains(words) || self.err.contains(words),
            "no `{words}` in\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "{err}");
        Self {
            status: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with the study `s.toml`.
    pub fn with(study: &str) -> Self {
        let folder = Self::new();
        folder.write("s.toml", study);
        folder
    }

    /// A folder whose study runs the shell script `solver.sh` for each `n`; `rest` ends the file.
    pub fn with_script(script: &str, rest: &str) -> Self {
        let folder = Self::with(&format!(
            "[solver]\ncommand = ['sh', 'solver.sh', '{{n}}']\n{rest}"
        ));
        folder.write("solver.sh", script);
        folder
    }

    /// A folder with the files of one of the project's.
    pub fn copy_of(path: &str) -> Self {
        let folder = Self::new();
        folder.copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path), "");
        folder
    }

    /// Copies all that is in `source` to names that start with `prefix`.
    fn copy(&self, source: &Path, prefix: &str) {
        for entry in fs::read_dir(source).unwrap().flatten() {
            let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
            match entry.path().is_dir() {
                true => self.copy(&entry.path(), &format!("{name}/")),
                false => self.write(&name, fs::read(entry.path()).unwrap()),
            }
        }
    }

    /// Runs `script` in a shell that has `reproduce` on its path.
    pub fn shell(&self, script: &str) -> Ran {
        let programs = Path::new(env!("CARGO_BIN_EXE_reproduce")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script])
            .env("PATH", path)
            .current_dir(self.0.path());
        Ran::of(
            shell
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }

    /// Commits all files, in a repository that is made if there is none.
    pub fn commit(&self, subject: &str) {
        let identity =
            "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
        self.shell(&format!(
            "git init -q && git add -A && git {identity} commit -q -m '{subject}'"
        ))
        .exits(0);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "no `{from}` in {name}");
        self.write(name, self.read(name).replace(from, to));
    }

    /// A file in the default output folder.
    pub fn output(&self, name: &str) -> String {
        self.read(&format!("reports/latest/{name}"))
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        rows(&self.output(name))
    }

    pub fn summary(&self, study: &str) -> serde_json::Value {
        serde_json::from_str(&self.output(&format!("{study}/summary.json"))).unwrap()
    }

    pub fn stored_runs(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path("reports/latest/.store"))
            .into_iter()
            .flatten();
        entries
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.extension().is_some_and(|kind| kind == "run"))
            .collect()
    }

    /// `arguments` are split at spaces, but for those between single quotes.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reproduce"));
        for (k, part) in arguments.split('\'').enumerate() {
            match k % 2 {
                0 => command.args(part.split_whitespace()),
                _ => command.arg(part),
            };
        }
        command.current_dir(self.0.path());
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.start(arguments))
    }
}

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

pub fn number(row: &Row, name: &str) -> f64 {
    row[name]
        .parse()
        .unwrap_or_else(|_| panic!("`{name}` is `{}`", row[name]))
}

/// A file of the project.
pub fn project(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Waits for something that another process is about to do. The limit only ends a hung test.
#[track_caller]
pub fn wait_until(mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(
            started.elapsed() < Duration::from_secs(180),
            "it never happened"
        );
        std::thread::sleep(Duration::from_millis(20));
    }
}
