//! Seeded damage to experiment files and templates. Each result is read or refused, and none is a panic.

use crate::support::{Folder, project};
use fastrand::Rng;
use tracelab::{Study, Variant};

/// What a slip of the hand, or a generator with a bug, puts into a file.
const INTRUDERS: [&str; 24] = [
    "0",
    "-1",
    "1e999",
    "nan",
    "1e-320",
    "9223372036854775807",
    "4294967296",
    "[]",
    "[[]]",
    "{}",
    "\"\"",
    "'",
    "\"",
    "{",
    "}",
    "{{",
    "{n:",
    "(",
    "^",
    "é",
    "\u{1f600}",
    "\n",
    "=",
    "t",
];

/// `text` with one word replaced, one character put in, or one line dropped or doubled.
fn damaged(text: &str, rng: &mut Rng) -> String {
    let intruder = INTRUDERS[rng.usize(..INTRUDERS.len())];
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let counts = |line: &String| line.contains(['=', '[', '{']);
    let candidates = Vec::from_iter((0..lines.len()).filter(|&k| counts(&lines[k])));
    let chosen = candidates[rng.usize(..candidates.len())];
    let line = lines[chosen].clone();
    let place = line.floor_char_boundary(rng.usize(..=line.len()));
    let word_end = line[place..]
        .find([' ', ',', ']', '"', '}'])
        .map_or(line.len(), |length| place + length);
    lines[chosen] = match (rng.u8(..5), line.split_once('=')) {
        (0, _) => String::new(),
        (1, _) => format!("{line}\n{line}"),
        (2, Some((key, _))) => format!("{key}= {intruder}"),
        (3, _) => format!("{}{intruder}{}", &line[..place], &line[word_end..]),
        _ => format!("{}{intruder}{}", &line[..place], &line[place..]),
    };
    lines.join("\n")
}

/// Damages the file `name` many times, and reads `s.toml` after each. Both outcomes must occur.
fn read_after_damage(folder: &Folder, name: &str, trials: u64) {
    let clean = folder.read(name);
    let mut variant = Variant::default();
    variant.quick = true;
    let mut outcomes = [0; 2];
    for seed in 0..trials {
        let text = damaged(&clean, &mut Rng::with_seed(seed));
        folder.write(name, &text);
        let study = std::panic::catch_unwind(|| Study::open(folder.path("s.toml"), &variant));
        let study = study.unwrap_or_else(|_| panic!("seed {seed} gave a panic:\n{text}"));
        assert!(
            study
                .as_ref()
                .err()
                .is_none_or(|error| error.is_bad_input()),
            "{text}"
        );
        outcomes[usize::from(study.is_ok())] += 1;
    }
    assert!(
        outcomes.iter().all(|&count| count > 0),
        "{name}: {outcomes:?}"
    );
}

#[test]
fn damaged_experiment_files_are_read_or_refused() {
    for study in ["fig1", "torus", "rafts", "tumbling", "two-phase"] {
        let folder = Folder::with(&project(&format!("experiments/{study}.toml")));
        read_after_damage(&folder, "s.toml", 120);
    }
}

#[test]
fn damaged_commands_and_templates_are_read_or_refused() {
    let folder = Folder::with(
        "[manufactured]\ndim = 2\nu = 'sin(pi*x) * exp(y)'\nf = '-laplace(u)'\n\
         [solver]\ncommand = ['sh', 'deck.in', '{n}', '{f}']\ntemplates = ['deck.in']\nresult = 'out_{n}.csv'\n\
         [sweep]\nn = [4, 8, 16]\n[[claim]]\nsays = 'It converges.'\nkind = 'order'\nof = 'error'\nmin = 1.9\n",
    );
    folder.write(
        "deck.in",
        "cells = {n}\nstep = {1/n}\nsource = {f}\nblock {{ exact = {u} }}\n",
    );
    read_after_damage(&folder, "deck.in", 300);
    folder.write("deck.in", "cells = {n}\n");
    read_after_damage(&folder, "s.toml", 500);
}
