//! The readers, on damaged copies of real files.

use super::{Field, Norms, Wanted, difference, is_mesh_file, read};
use std::fs;
use std::path::{Path, PathBuf};

/// A damaged count may ask for no more than this memory.
const ALL: Wanted = Wanted {
    memory: 1e8,
    ..Wanted::ALL
};

/// A scratch copy of the files in a folder of `tests`, and the path of each that can be read with no flag.
fn copies(of: &str) -> (tempfile::TempDir, Vec<PathBuf>) {
    let folder = tempfile::tempdir().unwrap();
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests");
    let mut paths = Vec::new();
    for original in fs::read_dir(tests.join(of))
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if original.is_file() {
            paths.push(folder.path().join(original.file_name().unwrap()));
            fs::copy(&original, &paths[paths.len() - 1]).unwrap();
        }
    }
    paths.retain(|path| is_mesh_file(path) && read(path, &ALL).is_ok());
    paths.sort();
    assert!(paths.len() > 20);
    (folder, paths)
}

fn damage(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const WORDS: [&[u8]; 7] = [
        b"0",
        b"-1",
        b"99999999999999",
        b"4294967295",
        b"nan",
        b"\xff\xff\xff\xff\xff\xff\xff\x7f",
        b"\n",
    ];
    // Sizes and types are mostly near the start.
    let reach = if random.bool() {
        bytes.len()
    } else {
        bytes.len().min(1200)
    };
    let at = random.usize(..reach);
    let digit = (at..bytes.len())
        .find(|&k| bytes[k].is_ascii_digit())
        .unwrap_or(at);
    match random.u8(..4) {
        0 => bytes[at] = random.u8(..),
        1 => bytes[digit] = random.u8(b'0'..=b'9'),
        2 => drop(bytes.splice(
            digit..=digit,
            WORDS[random.usize(..WORDS.len())].iter().copied(),
        )),
        _ => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..200)))),
    }
}

#[test]
fn no_damage_makes_a_reader_or_an_integral_panic() {
    let [(_meshes, meshes), (_files, files)] = ["meshes", "files"].map(copies);
    let paths = [meshes, files].concat();
    let mut random = fastrand::Rng::with_seed(30);
    let mut refused = 0;
    for path in &paths {
        let whole = fs::read(path).unwrap();
        for _ in 0..120 {
            let mut bytes = whole.clone();
            damage(&mut bytes, &mut random);
            fs::write(path, bytes).unwrap();
            let Ok(mesh) = read(path, &ALL) else {
                refused += 1;
                continue;
            };
            if let Some(array) = mesh.arrays.first().filter(|_| random.u8(..8) == 0)
                && let Ok(field) = Field::named(&mesh, &array.name)
            {
                let _ = difference(field, field, &Norms::default());
            }
        }
        fs::write(path, whole).unwrap();
    }
    assert!(refused > 1000, "{refused}");
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let [(_meshes, meshes), (_files, mut files)] = ["meshes", "files"].map(copies);
    // A small file of text may lose just an array that it never announced.
    files.retain(|path| fs::metadata(path).unwrap().len() > 4000 || path.ends_with("u8.npz"));
    for path in &[meshes, files].concat() {
        let whole = fs::read(path).unwrap();
        for tenths in 0..10 {
            fs::write(path, &whole[..whole.len() * tenths / 10]).unwrap();
            assert!(read(path, &ALL).is_err(), "{path:?} at {tenths} tenths");
        }
        fs::write(path, whole).unwrap();
    }
}
