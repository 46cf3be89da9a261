//! Random tables with a known order, misleading headers and spare columns. The answer must be right
//! or a refusal, and with flags that say what x is it must be right.

use crate::verify::fit_sheets;
use fastrand::Rng;
use tracelab_base::source::Source;
use tracelab_tables::classify::TableOptions;
use tracelab_tables::{Measuring, Sheet};

/// Most of these look like a size, a count, an order or a cost.
const ERROR_NAMES: [&str; 13] = [
    "error",
    "H(curl)",
    "H(div)",
    "‖h‖",
    "drag",
    "slip",
    "L2",
    "n_err",
    "dx error",
    "wobble",
    "high order",
    "rate error",
    "max wall",
];

struct Column {
    name: &'static str,
    cells: Vec<String>,
}

/// A column that measures the resolution, and the flags that say how.
struct Resolution {
    column: Column,
    sizes: Vec<f64>,
    options: TableOptions,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn column(
    name: &'static str,
    values: impl IntoIterator<Item = f64>,
    show: fn(f64) -> String,
) -> Column {
    Column {
        name,
        cells: values.into_iter().map(show).collect(),
    }
}

fn whole(value: f64) -> String {
    format!("{value:.0}")
}

fn scientific(value: f64) -> String {
    format!("{value:.3e}")
}

/// A name is misleading only as far as the numbers can show it: no `level` triples its mesh.
fn resolution(rng: &mut Rng, rows: usize) -> Resolution {
    let ratio: f64 = pick(rng, &[2.0, 2.0, 3.0]);
    let first = pick(rng, &[4.0, 5.0, 8.0, 10.0]);
    let sides =
        |ratio: f64| -> Vec<_> { (0..rows as i32).map(|k| first * ratio.powi(k)).collect() };
    let sizes = |ratio: f64| -> Vec<_> { sides(ratio).iter().map(|side| 1.0 / side).collect() };
    let declared = |measuring, dim| TableOptions {
        measuring: Some(measuring),
        dim,
        ..TableOptions::default()
    };
    match rng.u8(..4) {
        0 => Resolution {
            column: column(
                pick(rng, &["h", "dx", "width", "a", "dt"]),
                sizes(ratio),
                scientific,
            ),
            sizes: sizes(ratio),
            options: declared(Measuring::Size, None),
        },
        1 => Resolution {
            column: column(
                pick(rng, &["n", "nx", "ribs", "h", "size", "refinement", "M"]),
                sides(ratio),
                whole,
            ),
            sizes: sizes(ratio),
            options: declared(Measuring::Count, Some(1.0)),
        },
        2 => {
            let dim = rng.i32(2..=3);
            let totals = sides(2.0).into_iter().map(|side| side.powi(dim));
            Resolution {
                column: column(
                    pick(rng, &["cells", "N", "Ntri", "points", "size"]),
                    totals,
                    whole,
                ),
                sizes: sizes(2.0),
                options: declared(Measuring::Count, Some(dim.into())),
            }
        }
        _ => {
            let start = rng.usize(..4);
            let levels = (start..start + rows).map(|level| level as f64);
            Resolution {
                column: column(
                    pick(rng, &["level", "splits", "n", "k", "mesh"]),
                    levels,
                    whole,
                ),
                sizes: sizes(2.0),
                options: declared(Measuring::Level, None),
            }
        }
    }
}

/// A column that is no error.
fn spare(rng: &mut Rng, sizes: &[f64], errors: &[f64]) -> Column {
    match rng.u8(..5) {
        0 => column("porosity", sizes.iter().map(|_| 0.35), scientific),
        1 => column("inverse", sizes.iter().map(|size| 0.7 / size), scientific),
        2 => column(
            "digits",
            errors.iter().map(|error| -error.log10()),
            |value| format!("{value:.4}"),
        ),
        3 => column(
            "cpu",
            sizes.iter().map(|size| 0.01 / (size * size) + 0.3),
            scientific,
        ),
        _ => column(
            "passes",
            (0..sizes.len()).map(|k| (7 + k * k % 5) as f64),
            whole,
        ),
    }
}

struct Made {
    text: String,
    error_name: &'static str,
    order: f64,
    options: TableOptions,
}

fn table(rng: &mut Rng) -> Made {
    let rows = rng.usize(3..7);
    let Resolution {
        column: x,
        sizes,
        mut options,
    } = resolution(rng, rows);
    options.x = Some(x.name.into());
    let order = 0.8 + 3.0 * rng.f64();
    let factor = 0.1 + rng.f64();
    let errors: Vec<_> = sizes
        .iter()
        .map(|size| factor * size.powf(order) * (1.0 + 0.3 * size))
        .collect();
    let error_name = pick(rng, &ERROR_NAMES);
    let mut parts = vec![vec![column(error_name, errors.clone(), scientific)]];
    if rng.bool() {
        let pair = |k: usize| {
            format!(
                "{:.2}",
                (errors[k - 1] / errors[k]).ln() / (sizes[k - 1] / sizes[k]).ln()
            )
        };
        let cells = ["-".into()]
            .into_iter()
            .chain((1..rows).map(pair))
            .collect();
        parts[0].push(Column {
            name: pick(rng, &["rate", "p", "slope"]),
            cells,
        });
    }
    if rng.bool() {
        parts.push(vec![spare(rng, &sizes, &errors)]);
    }
    rng.shuffle(&mut parts);
    let place = if rng.u8(..4) == 0 { parts.len() } else { 0 };
    parts.insert(place, vec![x]);

    let columns: Vec<_> = parts.into_iter().flatten().collect();
    let line = |cell: &dyn Fn(&Column) -> String| {
        columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    let body: String = (0..rows)
        .map(|row| line(&|column| column.cells[row].clone()))
        .collect();
    Made {
        text: line(&|column| column.name.into()) + &body,
        error_name,
        order,
        options,
    }
}

/// Whether a table is read as it was made; `None` for a refusal.
fn is_read_right(made: &Made, options: &TableOptions) -> Option<bool> {
    let fits = Sheet::read(&Source::new("table", &*made.text))
        .and_then(|sheets| fit_sheets(&sheets, options))
        .ok()?;
    let rates: Vec<_> = fits
        .tables
        .iter()
        .flat_map(|fitted| &fitted.rates.rates)
        .collect();
    let is_near = |order: f64| (order - made.order).abs() < 0.1;
    let [only] = rates[..] else {
        return Some(false);
    };
    Some(only.quantity == made.error_name && only.estimate.finest().is_some_and(is_near))
}

#[test]
fn the_answer_is_right_or_a_refusal() {
    const TABLES: usize = 1500;
    let mut rng = Rng::with_seed(20);
    let mut misread = Vec::new();
    let mut refused = 0;
    for _ in 0..TABLES {
        let made = table(&mut rng);
        let unaided = is_read_right(&made, &TableOptions::default());
        refused += usize::from(unaided.is_none());
        if unaided == Some(false) || is_read_right(&made, &made.options) != Some(true) {
            misread.push(format!(
                "{}order {:.2}, unaided {unaided:?}\n",
                made.text, made.order
            ));
        }
    }
    assert!(
        misread.is_empty(),
        "{} are misread:\n{}",
        misread.len(),
        misread[..misread.len().min(12)].join("\n")
    );
    assert!(
        (TABLES / 10..TABLES * 2 / 5).contains(&refused),
        "{refused} of {TABLES} are refused"
    );
}
