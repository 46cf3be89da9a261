//! Random programs' outputs, blessed and then spoilt. The gate must turn red, or have named the
//! column as left out; with only rounding changed it must stay green.

use crate::support::{Folder, Ran};
use fastrand::Rng;

/// Most of these look like a cost, an order, a size or a column of ours, and are none of them.
const NAMES: [&str; 18] = [
    "error",
    "peak_time",
    "run_up",
    "growth_rate",
    "wall_shear",
    "order_parameter",
    "dofs_lost",
    "max",
    "mean_time",
    "period_seconds",
    "index",
    "energy",
    "total",
    "drag",
    "memory_kernel",
    "step_height",
    "cpu",
    "solve_time",
];
const RUNS: [usize; 3] = [8, 16, 32];

#[derive(Clone)]
struct Output {
    names: Vec<String>,
    rows: Vec<Vec<String>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Damage {
    Double,
    Blank,
    Garble(&'static str),
    DropRow,
    Rename,
}

const DAMAGES: [Damage; 8] = [
    Damage::Double,
    Damage::Blank,
    Damage::Garble("NaN"),
    Damage::Garble("********"),
    Damage::Garble("1.2x"),
    Damage::Garble("oops"),
    Damage::DropRow,
    Damage::Rename,
];

impl Output {
    fn lines(&self, start: &str, between: &str, end: &str) -> String {
        let all = [&self.names].into_iter().chain(&self.rows);
        all.map(|cells| format!("{start}{}{end}\n", cells.join(between)))
            .collect()
    }

    fn pairs(&self, pair: fn(&str, &str) -> String, between: &str) -> Vec<String> {
        let row = |cells: &Vec<String>| {
            let pairs = self
                .names
                .iter()
                .zip(cells)
                .map(|(name, cell)| pair(name, cell));
            pairs.collect::<Vec<_>>().join(between)
        };
        self.rows.iter().map(row).collect()
    }

    fn objects(&self) -> Vec<String> {
        let pair = |name: &str, cell: &str| {
            format!(
                "\"{name}\": {}",
                if cell.is_empty() { "null" } else { cell }
            )
        };
        self.pairs(pair, ", ")
            .iter()
            .map(|pairs| format!("{{{pairs}}}"))
            .collect()
    }

    fn lists(&self) -> String {
        let list = |(k, name): (usize, &String)| {
            let cells: Vec<_> = self.rows.iter().map(|row| row[k].as_str()).collect();
            format!("  \"{name}\": [{}]", cells.join(", "))
        };
        format!(
            "{{\n{}\n}}\n",
            self.names
                .iter()
                .enumerate()
                .map(list)
                .collect::<Vec<_>>()
                .join(",\n")
        )
    }
}

const DIALECTS: [fn(&Output) -> String; 12] = [
    |output| output.lines("", ",", ""),
    |output| output.lines("", ";", ""),
    |output| output.lines("", "\t", ""),
    |output| output.lines("| ", " | ", " |"),
    |output| output.lines("", " & ", " \\\\"),
    |output| output.lines(" ", "  ", ""),
    |output| format!("VARIABLES = {}", output.lines("", " ", "")),
    |output| {
        output
            .pairs(|name, cell| format!("{name}={cell}"), " ")
            .join("\n")
            + "\n"
    },
    |output| {
        output
            .pairs(|name, cell| format!("{name}: {cell}"), ", ")
            .join("\n")
            + "\n"
    },
    |output| output.objects().join("\n") + "\n",
    |output| format!("[\n{}\n]\n", output.objects().join(",\n")),
    Output::lists,
];

/// A column of a program: a size, an order, and a curve in time.
struct Column {
    name: &'static str,
    scale: f64,
    order: f64,
    frequency: f64,
}

struct Program {
    columns: Vec<Column>,
    is_series: bool,
    has_log: bool,
    dialect: fn(&Output) -> String,
}

impl Program {
    fn random(rng: &mut Rng, dialect: fn(&Output) -> String, is_series: bool) -> Self {
        let mut names = NAMES;
        rng.shuffle(&mut names[..]);
        names.sort_by_key(|&name| name != "drag");
        let count = rng.usize(2..5);
        let column = |&name: &&'static str| Column {
            name,
            scale: 10f64.powi(rng.i32(-15..7)) * (1.0 + rng.f64()),
            order: 1.0 + 2.0 * rng.f64(),
            frequency: 3.0 * rng.f64(),
        };
        let mut columns: Vec<_> = names[..count].iter().map(column).collect();
        rng.shuffle(&mut columns);
        Self {
            columns,
            is_series,
            has_log: rng.bool(),
            dialect,
        }
    }

    /// Each value is off by up to `noise` of its size.
    fn output(&self, n: usize, noise: f64, rng: &mut Rng) -> Output {
        let mut names: Vec<_> = self
            .columns
            .iter()
            .map(|column| column.name.to_string())
            .collect();
        let steps = if self.is_series { 4 * n } else { 0 };
        let mut rows = Vec::new();
        for step in 0..=steps {
            let t = step as f64 / (4 * n) as f64;
            let mut row = Vec::from_iter(self.is_series.then(|| t.to_string()));
            for column in &self.columns {
                let exact = column.scale
                    * (n as f64).powf(-column.order)
                    * (2.0 + (column.frequency * t).sin() + t);
                row.push(format!(
                    "{:.12e}",
                    exact * (1.0 + noise * (rng.f64() - 0.5))
                ));
            }
            rows.push(row);
        }
        if self.is_series {
            names.insert(0, "t".into());
        }
        Output { names, rows }
    }

    fn write(&self, folder: &Folder, n: usize, output: &Output) {
        let (before, after) = if self.has_log {
            ("mesh has 12 cells\n", "done in 3.2 s\n")
        } else {
            ("", "")
        };
        folder.write(
            &format!("{n}.txt"),
            format!("{before}{}{after}", (self.dialect)(output)),
        );
    }
}

/// Returns the name of the column that has been hit, if it is one column.
fn spoil(output: &mut Output, damage: Damage, rng: &mut Rng) -> Option<String> {
    let (row, column) = (
        rng.usize(..output.rows.len()),
        rng.usize(..output.names.len()),
    );
    let name = output.names[column].clone();
    let cell = &mut output.rows[row][column];
    match damage {
        // Twice zero is no change, so a time of zero is moved instead.
        Damage::Double if cell == "0" => *cell = "0.001".into(),
        Damage::Double => *cell = format!("{:.12e}", 2.0 * cell.parse::<f64>().unwrap()),
        Damage::Blank => cell.clear(),
        Damage::Garble(text) => *cell = text.into(),
        Damage::Rename => output.names[column] = "other".into(),
        Damage::DropRow => {
            output.rows.remove(row);
            return None;
        }
    }
    Some(name)
}

fn names_as_left_out(blessing: &Ran, name: &str) -> bool {
    blessing
        .out
        .lines()
        .any(|line| line.contains("left out") && line.contains(&format!("`{name}`")))
}

#[test]
fn a_spoilt_row_is_red_or_was_named_and_rounding_is_green() {
    spoil_each_dialect(false);
}

#[test]
fn a_spoilt_series_is_red_or_was_named_and_rounding_is_green() {
    spoil_each_dialect(true);
}

fn spoil_each_dialect(is_series: bool) {
    let mut rng = Rng::with_seed(std::env::var("SEED").map_or(19, |seed| seed.parse().unwrap()));
    let (mut red, mut tried) = (0, 0);
    for dialect in DIALECTS {
        let program = Program::random(&mut rng, dialect, is_series);
        let folder = Folder::with(
            "solver.command = ['cat', '{n}.txt']\nsweep.n = [8, 16, 32]\nplot = { x \
                 = 'n', y = 'drag' }",
        );
        for n in RUNS {
            program.write(&folder, n, &program.output(n, 0.0, &mut rng));
        }
        let blessing = folder.run("bless s.toml").exits(0);
        for n in RUNS {
            program.write(&folder, n, &program.output(n, 1e-7, &mut rng));
        }
        folder.run("gate s.toml").exits(0);

        for damage in DAMAGES {
            let n = RUNS[rng.usize(..RUNS.len())];
            let sound = program.output(n, 0.0, &mut rng);
            let mut spoilt = sound.clone();
            let name = spoil(&mut spoilt, damage, &mut rng);
            program.write(&folder, n, &spoilt);
            let ran = folder.run("gate s.toml");
            let was_named = name.is_some_and(|name| names_as_left_out(&blessing, &name));
            assert!(
                ran.status == 1 || (ran.status == 0 && was_named),
                "{damage:?}\n{}\n{}",
                folder.read(&format!("{n}.txt")),
                ran.out
            );
            red += ran.status;
            tried += 1;
            program.write(&folder, n, &sound);
        }
    }
    assert!(
        10 * red >= 9 * tried,
        "naming is no way around judging: {red} of {tried}"
    );
}
