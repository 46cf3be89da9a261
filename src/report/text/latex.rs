//! Fitted orders as a LaTeX table that pdflatex compiles with no package.

use super::grid::{Cell, Grid, order_text, two_places, value_text};
use crate::input::rounded;
use crate::input::typeset::{RAISED, SUPERSCRIPTS, SYMBOLS, translate};
use crate::verify::Rate;

/// The accented letters that the kernel's default font encoding can set.
const LETTERS: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ\
    ćčďěğłńňőœřśşšťůűźżžĆČĎĚĞŁŃŇŐŒŘŚŞŠŤŮŰŹŻŽ°";

/// Text that LaTeX prints as it stands. A character that it has no glyph for shows as its code.
fn escape(text: &str) -> String {
    let symbol = |c: char| {
        let command = || {
            SYMBOLS
                .split(' ')
                .find_map(|entry| entry.strip_prefix(c))
                .map(|name| format!("$\\{name}$"))
        };
        let raised = || translate(c, SUPERSCRIPTS, RAISED).map(|c| format!("$^{{{c}}}$"));
        let lowered =
            || translate(c, "₀₁₂₃₄₅₆₇₈₉ₕₚᵤᵢₜₓ", "0123456789hpuitx").map(|c| format!("$_{{{c}}}$"));
        command()
            .or_else(raised)
            .or_else(lowered)
            .unwrap_or_else(|| format!("{{[}}U+{:04X}]", c as u32))
    };
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        // After \\ or a rule, these would be read as an option of that command.
        '[' | '*' => format!("{{{c}}}"),
        '−' => "$-$".into(),
        '–' | '—' => "--".into(),
        _ if c.is_whitespace() => " ".into(),
        _ if c.is_ascii() || LETTERS.contains(c) => c.into(),
        _ => symbol(c),
    };
    crate::report::printable(text).chars().map(escape).collect()
}

fn math(text: &str) -> String {
    match text.split_once('e') {
        _ if text == "–" => "--".into(),
        Some((mantissa, exponent)) => format!("${mantissa} \\times 10^{{{exponent}}}$"),
        None => format!("${}$", text.replace('±', "\\pm")),
    }
}

pub fn latex(grid: &Grid) -> String {
    let line = |first: &str, cell: &dyn Fn(usize, &Rate) -> String| {
        let cells: String = grid
            .rates
            .iter()
            .enumerate()
            .map(|(k, rate)| format!(" & {}", cell(k, rate)))
            .collect();
        format!("{first}{cells} \\\\\n")
    };
    let across = |first: &str, cell: &dyn Fn(&Rate) -> String| {
        line(first, &|_, rate| {
            format!("\\multicolumn{{2}}{{c}}{{{}}}", cell(rate))
        })
    };
    let mut text = format!(
        "\\begin{{tabular}}{{r{}}}\n\\hline\n",
        "rr".repeat(grid.rates.len())
    );
    if !grid.rates[0].group.is_empty() {
        text += &format!(
            "\\multicolumn{{{}}}{{c}}{{{}}} \\\\\n",
            1 + 2 * grid.rates.len(),
            escape(&grid.rates[0].group)
        );
    }
    text += &(line(&escape(grid.x), &|_, rate| {
        format!("{} & order", escape(&rate.quantity))
    }) + "\\hline\n");
    for row in &grid.rows {
        let pair = |k: usize, rate: &Rate| {
            row.cells[k].map_or("-- & --".into(), |Cell { value, order, .. }| {
                format!(
                    "{} & {}",
                    math(&value_text(rate, value)),
                    math(&two_places(order))
                )
            })
        };
        text += &line(&math(&rounded(row.x, 6)), &pair);
    }
    text += "\\hline\n";
    text += &across("fit", &|rate| match order_text(rate).split_once(" (") {
        Some((order, doubt)) => format!("{} ({doubt}", math(order)),
        None => math(&order_text(rate)),
    });
    if grid.rates[0].richardson {
        let number = |value: Option<f64>, digits| {
            math(&value.map_or("–".into(), |value| rounded(value, digits)))
        };
        text += &across("extrapolated", &|rate| {
            number(rate.estimate.extrapolated, 7)
        });
        text += &across("GCI", &|rate| number(rate.estimate.gci, 4));
    }
    text + &across("verdict", &|rate| rate.estimate.verdict.name().into())
        + "\\hline\n\\end{tabular}\n"
}
