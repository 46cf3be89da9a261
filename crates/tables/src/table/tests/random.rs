//! Random tables, printed in every dialect and read back.

use super::{read_all, result};
use crate::Sheet;
use crate::classify::{TableOptions, first_rows, ladders};
use crate::typeset::{RAISED, SUPERSCRIPTS, translate};
use fastrand::Rng;
use tracelab_base::role::Role;
use tracelab_base::source::Source;

/// The header and the rows as text, and the columns that must be read from them.
struct Printed {
    lines: Vec<Vec<String>>,
    expected: Vec<(String, Vec<f64>)>,
}

/// What a dialect can hold.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Anything,
    Words,
    Named,
}

fn typeset(text: &str, style: usize) -> String {
    let (mantissa, exponent) = text.split_once('e').unwrap();
    match style {
        0 => text.into(),
        1 => format!("{mantissa}D{exponent}"),
        2 => format!(
            "{mantissa}×10{}",
            exponent
                .chars()
                .filter_map(|c| translate(c, RAISED, SUPERSCRIPTS))
                .collect::<String>()
        ),
        _ => format!("${mantissa}\\times10^{{{exponent}}}$"),
    }
}

fn table(rng: &mut Rng, holds: Holds) -> Printed {
    let counts: Vec<_> = (0..rng.u32(3..7))
        .scan(rng.u32(3..9), |n, _| {
            Some(std::mem::replace(n, *n * rng.u32(2..4)))
        })
        .collect();
    let fractions = rng.bool();
    let style = rng.usize(..4);
    let sizes: Vec<_> = counts.iter().map(|&n| 1.0 / f64::from(n)).collect();
    let size = |(n, h): (&u32, &f64)| {
        if fractions {
            format!("1/{n}")
        } else {
            h.to_string()
        }
    };
    let mut columns: Vec<Vec<String>> = vec![
        ["h".into()]
            .into_iter()
            .chain(counts.iter().zip(&sizes).map(size))
            .collect(),
    ];
    let mut expected = vec![("h".to_string(), sizes.clone())];
    let mut names = ["drift", "L2 error", "u_max", "wave height", "||e||"];
    rng.shuffle(&mut names);
    let has_orders = rng.bool();
    let orders_name =
        ["rate", "EOC", "p", ""][rng.usize(..if holds == Holds::Named { 3 } else { 4 })];
    for name in &names[..rng.usize(1..4)] {
        let order = 0.8 + 3.0 * rng.f64();
        let factor = 0.01 + 0.1 * rng.f64();
        let texts: Vec<_> = sizes
            .iter()
            .map(|h| format!("{:.3e}", factor * h.powf(order) * (1.0 + h)))
            .collect();
        let errors: Vec<f64> = texts.iter().map(|text| text.parse().unwrap()).collect();
        columns.push(
            [name.to_string()]
                .into_iter()
                .chain(texts.iter().map(|text| typeset(text, style)))
                .collect(),
        );
        if has_orders {
            let pair = |k: usize| {
                format!(
                    "{:.2}",
                    (errors[k - 1] / errors[k]).ln() / (sizes[k - 1] / sizes[k]).ln()
                )
            };
            let missing_value = if holds == Holds::Named || rng.bool() {
                "-"
            } else {
                ""
            };
            columns.push(
                [orders_name.into(), missing_value.into()]
                    .into_iter()
                    .chain((1..sizes.len()).map(pair))
                    .collect(),
            );
        }
        expected.push((name.to_string(), errors));
    }
    if holds != Holds::Named && rng.u8(..4) == 0 {
        columns.insert(
            0,
            [String::new()]
                .into_iter()
                .chain((0..sizes.len()).map(|k| k.to_string()))
                .collect(),
        );
    }
    Printed {
        lines: (0..=sizes.len())
            .map(|row| columns.iter().map(|column| column[row].clone()).collect())
            .collect(),
        expected,
    }
}

fn joined(lines: &[Vec<String>], start: &str, between: &str, end: &str) -> String {
    lines
        .iter()
        .map(|line| format!("{start}{}{end}\n", line.join(between)))
        .collect()
}

fn padded(lines: &[Vec<String>], right: bool) -> Vec<Vec<String>> {
    let width = |k: usize| {
        lines
            .iter()
            .map(|line| line[k].chars().count())
            .max()
            .unwrap()
    };
    let pad = |(k, cell): (usize, &String)| {
        if right {
            format!("{cell:>0$}", width(k))
        } else {
            format!("{cell:<0$}", width(k))
        }
    };
    lines
        .iter()
        .map(|line| line.iter().enumerate().map(pad).collect())
        .collect()
}

fn pairs(lines: &[Vec<String>], sign: &str, between: &str) -> String {
    let row = |row: &Vec<String>| {
        lines[0]
            .iter()
            .zip(row)
            .map(|(name, cell)| format!("{name}{sign}{cell}"))
            .collect::<Vec<_>>()
            .join(between)
            + "\n"
    };
    lines[1..].iter().map(row).collect()
}

type Printer = fn(&[Vec<String>]) -> String;

const DIALECTS: [(Holds, Printer); 13] = [
    (Holds::Anything, |lines| joined(lines, "", ",", "")),
    (Holds::Anything, |lines| joined(lines, "\"", "\";\"", "\"")),
    (Holds::Anything, |lines| joined(lines, "", "\t", "")),
    (Holds::Anything, |lines| {
        joined(&padded(&lines[..1], false), "| ", " | ", " |")
            + "|---|---|\n"
            + &joined(&lines[1..], "| ", " | ", " |")
    }),
    (Holds::Anything, |lines| {
        joined(&padded(lines, true), "", " & ", "")
    }),
    (Holds::Anything, |lines| {
        format!(
            "\\begin{{tabular}}{{|l|r|}}\\hline\n{}\\end{{tabular}}\n",
            joined(lines, "", " & ", " \\\\ \\hline").replace('_', "\\_")
        )
    }),
    (Holds::Words, |lines| {
        joined(&padded(lines, true), " ", "  ", "")
    }),
    (Holds::Words, |lines| {
        joined(&padded(lines, false), "", "   ", "")
    }),
    (Holds::Words, |lines| {
        joined(&padded(lines, true), "", " ", "")
    }),
    (Holds::Named, |lines| {
        joined(&lines[..1], "VARIABLES = \"", "\", \"", "\"")
            + "ZONE T=\"a\", I=3\n"
            + &joined(&lines[1..], "", " ", "")
    }),
    (Holds::Named, |lines| pairs(lines, "=", " ")),
    (Holds::Named, |lines| pairs(lines, ": ", ", ")),
    (Holds::Named, |lines| pairs(lines, " = ", "\n")),
];

#[test]
fn every_dialect_is_read_back() {
    let mut rng = Rng::with_seed(12);
    let mut wrong = Vec::new();
    for (holds, print) in DIALECTS.into_iter().cycle().take(300 * DIALECTS.len()) {
        let Printed { lines, expected } = table(&mut rng, holds);
        let [before, after] = [
            ["", "Results of the run\n\n", "# made with 4 threads\n"],
            ["", "\nDone in 3.2 s\n", "Finished.\n"],
        ]
        .map(|texts| texts[rng.usize(..3)]);
        let text = format!("{before}{}{after}", print(&lines));
        let sheets = read_all(&text).unwrap_or_default();
        let kept = sheets
            .iter()
            .flat_map(|sheet| first_rows(&sheet.columns))
            .filter(|own| !matches!(own.role, Role::Order | Role::Index))
            .map(|own| own.column);
        let read: Vec<_> = kept
            .map(|column| {
                (
                    column.name.clone(),
                    column
                        .cells
                        .iter()
                        .flatten()
                        .filter_map(|cell| cell.number())
                        .collect(),
                )
            })
            .collect();
        wrong.extend((read != expected).then_some(text));
    }
    assert!(
        wrong.is_empty(),
        "{} are misread:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}

#[test]
fn mangled_tables_never_panic() {
    let mut rng = Rng::with_seed(13);
    let mut fitted = 0;
    let pieces: Vec<_> =
        "\n~\n\n~ ~|~&~\\~\\\\~{~}~$~\"~=~:~#~(~)~,~é~⁻~/~^~0~nan~\\multicolumn{99}~zone ~│~%"
            .split('~')
            .collect();
    for (holds, print) in DIALECTS.into_iter().cycle().take(400 * DIALECTS.len()) {
        let mut chars: Vec<_> = print(&table(&mut rng, holds).lines)
            .repeat(rng.usize(1..3))
            .chars()
            .collect();
        for _ in 0..rng.usize(1..8) {
            let at = rng.usize(..=chars.len());
            let piece = if rng.bool() {
                pieces[rng.usize(..pieces.len())]
            } else {
                ""
            };
            chars.splice(at..chars.len().min(at + rng.usize(..12)), piece.chars());
        }
        let text: String = chars.into_iter().collect();
        let sheets = Sheet::read(&Source::new("table", &*text));
        fitted += usize::from(
            sheets
                .and_then(|sheets| ladders(&sheets, &TableOptions::default()))
                .is_ok(),
        );
        fitted += usize::from(result(&text).is_ok());
    }
    assert!(fitted > 200, "{fitted}");
}
