//! The manual and the schema, held to the binary.

use crate::support::{Folder, SMALL, project};
use serde_json::Value;
use std::collections::BTreeSet;

/// A page's fenced blocks: the words after the fence, and the lines inside.
pub fn blocks(page: &str) -> Vec<(String, String)> {
    let text = project(page);
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .map(|(info, body)| (info.into(), body.into()))
        .collect()
}

/// Writes the files that a page shows (`toml NAME` starts one, `toml +NAME` adds to it), and runs
/// its `console` blocks. Every line shown under a command must be printed by it.
fn follow(page: &str) -> usize {
    follow_in(&Folder::new(), page)
}

fn follow_in(folder: &Folder, page: &str) -> usize {
    let mut commands = 0;
    for (info, body) in blocks(page) {
        match info.split_once(' ') {
            Some((_, name)) => match name.strip_prefix('+') {
                Some(name) => folder.write(name, folder.read(name) + &body),
                None => folder.write(name, &body),
            },
            None if info == "console" => {
                for exchange in body.split("$ reproduce ").skip(1) {
                    let (line, shown) = exchange.split_once('\n').unwrap();
                    let ran = folder.run(line).exits(i32::from(
                        shown.contains("FAIL") || shown.contains("acts as if"),
                    ));
                    shown
                        .lines()
                        .map(str::trim)
                        .filter(|&line| line != "…")
                        .fold(ran, |ran, line| ran.says(line));
                    commands += 1;
                }
            }
            None => {}
        }
    }
    commands
}

#[test]
fn the_tutorial_runs_as_written() {
    assert!(follow("docs/tutorial.md") >= 6);
}

#[test]
fn the_tutorial_on_shapes_runs_as_written() {
    let folder = Folder::new();
    folder.write("bean.obj", project("experiments/bean.obj"));
    assert_eq!(follow_in(&folder, "docs/shapes.md"), 3);
}

#[test]
fn the_other_pages_examples_run_as_written() {
    for page in [
        "docs/experiment-file.md",
        "docs/own-solver.md",
        "docs/papers.md",
        "docs/rates.md",
        "docs/meshes.md",
        "docs/watching.md",
        "docs/equations.md",
        "docs/diagnose.md",
        "docs/uncertainty.md",
        "docs/changes.md",
    ] {
        assert!(follow(page) >= 1, "{page}");
    }
}

/// The keys that the binary lists when `table` holds one that is like none of them.
fn accepted_keys(table: &str) -> BTreeSet<String> {
    let study = match table {
        "" => format!("qqqqqq = 1\n{SMALL}"),
        "flow" => SMALL.replace("[flow]", "[flow]\nqqqqqq = 1"),
        _ => format!("{SMALL}[{table}]\nqqqqqq = 1"),
    };
    let message = Folder::with(&study).run("s.toml").exits(2).err;
    message
        .lines()
        .next()
        .unwrap()
        .split_once("expected one of ")
        .unwrap()
        .1
        .split(", ")
        .map(String::from)
        .collect()
}

#[test]
fn the_schema_and_the_reference_have_exactly_the_binary_s_keys() {
    let schema: Value = serde_json::from_str(&Folder::new().run("schema").exits(0).out).unwrap();
    let manual = project("docs/experiment-file.md");
    for table in [
        "",
        "surface",
        "flow",
        "solver",
        "output",
        "reference",
        "difference",
        "field",
        "rates",
        "golden",
        "claim",
        "plot",
        "quick",
    ] {
        let (node, heading) = match table {
            "" => (&schema, "## Top level".into()),
            "claim" | "plot" | "reference" => (
                &schema["properties"][table]["anyOf"][0],
                format!("## `[[{table}]]`"),
            ),
            "quick" => (
                &schema["properties"]["parameters"],
                "## `[parameters]`".into(),
            ),
            _ => (&schema["properties"][table], format!("## `[{table}]`")),
        };
        let mut accepted = accepted_keys(table);
        // These are ours only when they hold one of our words.
        accepted.extend(
            ["element", "geometry", "pressure_stabilisation"]
                .map(String::from)
                .into_iter()
                .filter(|_| table == "quick"),
        );
        assert_eq!(
            node["properties"]
                .as_object()
                .unwrap()
                .keys()
                .cloned()
                .collect::<BTreeSet<_>>(),
            accepted,
            "the schema of [{table}]"
        );
        let section = manual
            .split_once(&heading)
            .unwrap()
            .1
            .split("\n## ")
            .next()
            .unwrap();
        let first_cells = section
            .lines()
            .filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
        let documented = first_cells
            .flat_map(|cell| cell.split(", "))
            .map(|key| key.trim_matches(['`', '[', ']']).to_string());
        assert_eq!(
            documented.collect::<BTreeSet<_>>(),
            accepted,
            "the manual of [{table}]"
        );
    }
}

#[test]
fn the_manual_names_every_flag() {
    let (folder, manual) = (Folder::new(), project("docs/commands.md"));
    let help = folder.run("--help").exits(0).out
        + &folder.run("rates --help").exits(0).out
        + &folder.run("errors --help").exits(0).out
        + &folder.run("diagnose --help").exits(0).out
        + &folder.run("compare --help").exits(0).out
        + &folder.run("history --help").exits(0).out
        + &folder.run("export --help").exits(0).out;
    let flags: Vec<_> = help
        .split(|c: char| !c.is_ascii_lowercase() && c != '-')
        .filter(|word| word.starts_with("--") && word.len() > 2)
        .collect();
    let missing: Vec<_> = flags
        .iter()
        .filter(|&&flag| {
            !manual.contains(flag) && !["--mem", "--time", "--account"].contains(&flag)
        })
        .collect();
    assert!(flags.len() > 20 && missing.is_empty(), "{missing:?}");
}

#[test]
fn the_list_names_the_shipped_studies() {
    insta::assert_snapshot!(Folder::new().run("list").exits(0).out);
}
