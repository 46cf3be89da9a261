//! Builds the shipped studies and golden files into the program, and records what it was built
//! from.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// All that can change the numbers of a run. Stored runs are keyed by its hash.
const SOURCES: [&str; 4] = ["Cargo.toml", "Cargo.lock", "crates", "src"];

/// The files at or below `path`, in order, and tells Cargo to watch them.
fn files(path: &Path) -> Vec<PathBuf> {
    if path.exists() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    let Ok(entries) = fs::read_dir(path) else {
        return Vec::from_iter(path.is_file().then(|| path.into()));
    };
    let mut found: Vec<_> = entries
        .flatten()
        .flat_map(|entry| files(&entry.path()))
        .collect();
    found.sort();
    found
}

fn embed(constant: &str, folder: &str, extensions: &[&str]) -> String {
    let entry = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        format!(
            "({name:?}, include_str!({:?})),",
            fs::canonicalize(path).expect("the file was just listed")
        )
    };
    let wanted = |path: &&PathBuf| {
        path.extension()
            .is_some_and(|ending| extensions.iter().any(|wanted| ending == *wanted))
    };
    let entries: String = files(Path::new(folder))
        .iter()
        .filter(wanted)
        .map(entry)
        .collect();
    format!("const {constant}: &[(&str, &str)] = &[{entries}];\n")
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program)
        .args(arguments)
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}

/// The commit of a checkout or of a package, marked if the program's sources differ from it.
fn commit() -> Option<String> {
    if let Ok(record) = fs::read_to_string(".cargo_vcs_info.json") {
        return Some(record.split('"').find(|word| word.len() == 40)?[..12].into());
    }
    Path::new(".git").exists().then_some(())?;
    for file in ["HEAD", "logs/HEAD"] {
        files(Path::new(&output(
            "git",
            &["rev-parse", "--git-path", file],
        )?));
    }
    let sources = [
        "--no-optional-locks",
        "status",
        "--porcelain",
        "--",
        "crates",
        "src",
        "experiments",
        "golden",
        "Cargo.toml",
        "Cargo.lock",
    ];
    let mark = if output("git", &sources)?.is_empty() {
        ""
    } else {
        " with changes"
    };
    Some(output("git", &["rev-parse", "--short=12", "HEAD"])? + mark)
}

fn main() {
    let shipped =
        embed("STUDIES", "experiments", &["toml", "obj"]) + &embed("GOLDEN", "golden", &["golden"]);
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out.join("shipped.rs"), shipped).expect("OUT_DIR is writable");

    let mut hasher = DefaultHasher::new();
    for file in SOURCES.iter().flat_map(|path| files(Path::new(path))) {
        (&file, fs::read(&file).ok()).hash(&mut hasher);
    }
    ["TARGET", "OPT_LEVEL", "CARGO_ENCODED_RUSTFLAGS"]
        .map(|name| env::var(name).ok())
        .hash(&mut hasher);
    output(&env::var("RUSTC").unwrap_or("rustc".into()), &["--version"]).hash(&mut hasher);
    println!("cargo::rustc-env=TRACELAB_BUILD={:016x}", hasher.finish());

    let level = env::var("OPT_LEVEL").expect("Cargo sets OPT_LEVEL");
    println!("cargo::rustc-env=HARNESS_OPT_LEVEL={level}");
    println!(
        "cargo::rustc-env=TRACELAB_COMMIT={}",
        commit().unwrap_or("unknown".into())
    );
}
