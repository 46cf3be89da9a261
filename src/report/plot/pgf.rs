//! Writes a figure as a pgfplots picture with its data inside. It takes the document's fonts and
//! its line width.

use super::figure::{Curve, Figure, Marking, Sample};
use super::ticks::{AxisTicks, Tick};
use crate::report::phrase::Phrase;
use crate::report::tex;
use crate::study::Scale;
use tracelab_base::value::rounded;
use tracelab_pictures::{RGBColor, Stroke, Style};
use unicode_width::UnicodeWidthStr;

/// Points in a picture, past which TeX's memory may run out; and the fewest that a curve keeps.
const MOST_POINTS: usize = 4000;
const FEWEST_POINTS: usize = 8;
const MOST_ENTRIES: usize = 36;
/// Characters past which an entry of the legend is broken into lines.
const LONG_ENTRY: usize = 56;
/// Points of TeX to a pixel of the SVG.
const POINTS: f64 = 0.45;
/// In the order of the canvas's markers: the mark, its turn in degrees, and its size in points.
const MARKS: [(&str, i32, f64); 7] = [
    ("*", 0, 1.8),
    ("square*", 0, 1.6),
    ("triangle*", 0, 2.4),
    ("diamond*", 0, 2.4),
    ("triangle*", 180, 2.4),
    ("triangle*", 270, 2.4),
    ("pentagon*", 0, 2.1),
];
/// The fills of bars grow lighter from the first to the last, so that grey print tells them apart.
const DARKEST_BAR: [f64; 3] = [8.0, 48.0, 107.0];
const LIGHTEST_BAR: [f64; 3] = [255.0, 245.0, 200.0];

/// The coordinates in which TeX gets one axis.
struct Coordinates<'a> {
    letter: char,
    ruler: &'a AxisTicks,
    /// TeX computes with about five digits. Where those would not tell the points apart, it gets
    /// their shares of the axis in place of their values.
    in_shares: bool,
}

impl<'a> Coordinates<'a> {
    fn new(letter: char, ruler: &'a AxisTicks) -> Self {
        let size = ruler.low.abs().max(ruler.high.abs());
        let span = ruler.high - ruler.low;
        let is_comfortable = match ruler.scale {
            Scale::Linear => span > 0.02 * size && (1e-30..1e30).contains(&span),
            Scale::Log | Scale::Log2 => span > 0.1 && size < 100.0,
        };
        Self {
            letter,
            ruler,
            in_shares: !is_comfortable,
        }
    }

    fn of_value(&self, value: f64) -> String {
        let coordinate = if self.in_shares {
            self.ruler.share(value)
        } else {
            value
        };
        rounded(coordinate, 8)
    }

    fn of_position(&self, position: f64) -> String {
        match self.in_shares {
            true => rounded(self.ruler.share_at(position), 8),
            false => self.of_value(self.ruler.value_at(position)),
        }
    }

    fn list(&self, positions: impl Iterator<Item = f64>) -> String {
        let each: Vec<_> = positions.map(|at| self.of_position(at)).collect();
        each.join(", ")
    }

    fn options(&self, label: &Phrase) -> Vec<String> {
        let Self { letter, ruler, .. } = self;
        let mut options = vec![format!("{letter}label={{{}}}", label.latex)];
        if ruler.scale != Scale::Linear && !self.in_shares {
            options.push(format!("{letter}mode=log"));
        }
        let [low, high] = [ruler.low, ruler.high].map(|end| self.of_position(end));
        options.push(format!("{letter}min={low}, {letter}max={high}"));
        let major = self.list(ruler.major.iter().map(|tick| tick.position));
        options.push(format!("{letter}tick={{{major}}}"));
        let braced = |tick: &Tick| format!("{{{}}}", tick.label.latex);
        let labels: Vec<_> = ruler.major.iter().map(braced).collect();
        // With its last comma, a list of one label keeps that label's braces.
        options.push(format!("{letter}ticklabels={{{},}}", labels.join(",")));
        if !ruler.minor.is_empty() {
            let minor = self.list(ruler.minor.iter().copied());
            options.push(format!("minor {letter}tick={{{minor}}}"));
        }
        options
    }
}

/// About `most` of `points`: the ends, and the lowest and highest of each stretch between.
fn thinned(points: &[Sample], most: usize) -> Vec<Sample> {
    if points.len() <= most {
        return points.into();
    }
    let stretch = points.len().div_ceil(most / 2);
    let by_height = |a: &usize, b: &usize| points[*a].y.total_cmp(&points[*b].y);
    let mut kept = vec![0, points.len() - 1];
    for first in (0..points.len()).step_by(stretch) {
        let places = first..points.len().min(first + stretch);
        kept.extend(places.clone().min_by(by_height));
        kept.extend(places.max_by(by_height));
    }
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter().map(|place| points[place]).collect()
}

fn colour(RGBColor(red, green, blue): RGBColor) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn bar_colour(number: usize, count: usize) -> RGBColor {
    let share = number as f64 / (count.max(2) - 1) as f64;
    let mix = |k: usize| (DARKEST_BAR[k] + share * (LIGHTEST_BAR[k] - DARKEST_BAR[k])) as u8;
    RGBColor(mix(0), mix(1), mix(2))
}

fn line_options(style: &Style) -> Vec<String> {
    let length = |pixels: f64| format!("{:.2}pt", POINTS * pixels);
    let mut options = vec![
        format!("color={}", colour(style.colour)),
        format!("line width={}", length(style.width)),
    ];
    let dash = |pair: &[f64]| format!("on {} off {}", length(pair[0]), length(pair[1]));
    let dashes: Vec<_> = style.dashes.chunks(2).map(dash).collect();
    if !dashes.is_empty() {
        options.push(format!("dash pattern={}", dashes.join(" ")));
    }
    options
}

fn mark_options(style: &Style, marking: &Marking) -> Vec<String> {
    /// A ring is this much larger than the marker that it holds.
    const RING: f64 = 1.9;
    let Some(marker) = style.marker else {
        return vec!["mark=none".into()];
    };
    let (mark, turn, size) = MARKS[marker.shape];
    let (size, fill) = match style.stroke {
        Stroke::None => (RING * size, ", fill opacity=0"),
        _ if marker.is_hollow => (size, ", fill=white"),
        _ => (size, ""),
    };
    let mut options = vec![
        format!("mark={mark}, mark size={size:.1}pt"),
        format!("mark options={{solid, line width=0.5pt, rotate={turn}{fill}}}"),
    ];
    if marking.stride > 1 {
        let Marking { first, stride } = marking;
        options.push(format!("mark repeat={stride}, mark phase={}", first + 1));
    }
    if style.stroke == Stroke::None {
        options.push("only marks".into());
    }
    options
}

struct Picture<'a> {
    figure: &'a Figure,
    x: Coordinates<'a>,
    y: Coordinates<'a>,
    /// The curves that the legend names, by their numbers.
    named: Vec<usize>,
    /// The points that each curve may have.
    allowance: usize,
}

impl Picture<'_> {
    fn plot(&self, options: &[String], points: &[Sample], ending: &str) -> String {
        /// Points on a line of the file.
        const ACROSS: usize = 4;
        let pair = |point: &Sample| {
            format!(
                "({},{})",
                self.x.of_value(point.x),
                self.y.of_value(point.y)
            )
        };
        let mut text = format!("\\addplot[{}] coordinates {{\n", options.join(", "));
        for line in points.chunks(ACROSS) {
            text += &format!("  {}\n", Vec::from_iter(line.iter().map(pair)).join(" "));
        }
        text + "}" + ending + ";\n"
    }

    fn bars(&self, number: usize, curve: &Curve) -> String {
        let fill = colour(bar_colour(number, self.figure.curves.len()));
        let mut options = vec![format!(
            "draw=black, line width=0.3pt, fill={fill}, area legend"
        )];
        let mut text = String::new();
        for (bar, corners) in curve.points.chunks(4).enumerate() {
            if bar == usize::from(self.named.contains(&number)) {
                options.push("forget plot".into());
            }
            text += &self.plot(&options, corners, " -- cycle");
        }
        text
    }

    fn line(&self, number: usize, curve: &Curve) -> String {
        let points = thinned(&curve.points, self.allowance);
        let marking = Marking::new(&curve.style, points.len(), number, self.figure.curves.len());
        let mut options = line_options(&curve.style);
        options.extend(mark_options(&curve.style, &marking));
        if !self.named.contains(&number) {
            options.push("forget plot".into());
        }
        let mut text = String::new();
        if points.len() < curve.points.len() {
            let [kept, all] = [points.len(), curve.points.len()];
            text = tex::comment(&format!(
                "{kept} of {all} points: the extremes of each stretch."
            ));
        }
        text + &self.plot(&options, &points, "")
    }

    fn curve(&self, number: usize, curve: &Curve) -> String {
        let mut text = match curve.style.stroke {
            Stroke::Bars => self.bars(number, curve),
            _ => self.line(number, curve),
        };
        if self.named.contains(&number) {
            let mut entry = curve.label.latex.clone();
            if curve.label.text.width() > LONG_ENTRY {
                entry = format!("\\parbox{{0.7\\tracelabwidth}}{{\\raggedright {entry}}}");
            }
            text += &format!("\\addlegendentry{{{entry}}}\n");
        }
        text
    }

    /// The LaTeX for as many columns of legend as the document's line has room for.
    fn legend_columns(&self) -> String {
        /// In ems of the document: a small letter, and the sample before an entry.
        const LETTER: f64 = 0.42;
        const SAMPLE: f64 = 3.0;
        let curves = &self.figure.curves;
        let lengths = self.named.iter().map(|&k| curves[k].label.text.width());
        let longest = lengths.max().unwrap_or(0).min(2 * LONG_ENTRY);
        let ems = SAMPLE + LETTER * longest as f64;
        let most = self.named.len().max(1);
        format!("max(1, min({most}, \\tracelabwidth / ({ems:.1}em)))")
    }

    fn axis_options(&self) -> Vec<String> {
        let figure = self.figure;
        let mut options = vec![
            "scale only axis, width=0.76\\tracelabwidth, height=0.5\\tracelabwidth".to_string(),
            "grid=major, grid style={black!12, line width=0.3pt}, tick style={black}".into(),
            "tick label style={font=\\footnotesize}, label style={font=\\small}".into(),
            "scaled ticks=false, enlargelimits=false".into(),
            "legend columns=\\tracelabcolumns, legend cell align=left".into(),
            "legend style={at={(xticklabel cs:0.46)}, anchor=north, yshift=-1.6em, draw=none, \
             fill=none,\n    font=\\footnotesize, \
             /tikz/every even column/.style={column sep=0.8em}}"
                .into(),
        ];
        options.extend(self.x.options(&figure.x_label));
        options.extend(self.y.options(&figure.y_label));
        if figure.x.is_named {
            let room = 0.74 / figure.x.major.len() as f64;
            options.push(format!(
                "xticklabel style={{font=\\scriptsize, align=flush center, inner xsep=0pt, \
                 text width={room:.3}\\tracelabwidth}}"
            ));
        }
        options
    }

    /// Comments, for whoever opens the file.
    fn heading(&self, unnamed: usize) -> String {
        let mut lines = vec![
            "Written by tracelab. It needs \\usepackage{pgfplots}, and is as wide as the line."
                .to_string(),
            format!("\\caption{{{}}}", tex::escape(&self.figure.caption)),
        ];
        for axis in [&self.x, &self.y].into_iter().filter(|axis| axis.in_shares) {
            let letter = axis.letter;
            lines.push(format!(
                "Each {letter} is a share of its axis, for TeX's few digits."
            ));
        }
        if unnamed > 0 {
            lines.push(format!("The legend has no room for {unnamed} more curves."));
        }
        lines.iter().map(|line| tex::comment(line)).collect()
    }
}

pub fn pgfplots(figure: &Figure) -> String {
    let curves = &figure.curves;
    let mut named: Vec<_> = (0..curves.len())
        .filter(|&k| !curves[k].label.is_empty())
        .collect();
    let unnamed = named.len().saturating_sub(MOST_ENTRIES);
    named.truncate(MOST_ENTRIES);
    let picture = Picture {
        figure,
        x: Coordinates::new('x', &figure.x),
        y: Coordinates::new('y', &figure.y),
        named,
        allowance: (MOST_POINTS / curves.len().max(1)).max(FEWEST_POINTS),
    };
    let mut text = picture.heading(unnamed);
    text += "\\begin{tikzpicture}\n\\pgfplotsset{compat=1.16}\n";
    text += "\\ifdefined\\tracelabwidth\\else\\newdimen\\tracelabwidth\\fi\n";
    text += "\\tracelabwidth=\\linewidth\n";
    text += &format!(
        "\\pgfmathtruncatemacro{{\\tracelabcolumns}}{{{}}}\n",
        picture.legend_columns()
    );
    text += &format!(
        "\\begin{{axis}}[\n  {}]\n",
        picture.axis_options().join(",\n  ")
    );
    for (number, curve) in curves.iter().enumerate() {
        text += &picture.curve(number, curve);
    }
    text + "\\end{axis}\n\\end{tikzpicture}%\n"
}

#[cfg(test)]
mod tests {
    use super::{Sample, thinned};

    #[test]
    fn a_thinned_curve_keeps_its_ends_and_a_spike() {
        let point = |k: i32| Sample {
            x: k.into(),
            y: if k == 5003 { 9.0 } else { f64::from(k).sin() },
        };
        let points: Vec<_> = (0..10_000).map(point).collect();
        let kept = thinned(&points, 100);
        assert!(kept.len() <= 102 && kept.is_sorted_by(|a, b| a.x < b.x));
        assert!([0, 5003, 9999].iter().all(|&k| kept.contains(&point(k))));
    }
}
