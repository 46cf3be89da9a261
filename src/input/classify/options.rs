//! The flags of `reproduce rates`, and the command that they make.

use crate::error::{Error, Result};
use crate::files::shell_word;
use crate::input::{Measuring, Resolution, Sheet, plain};

/// The flags of `reproduce rates`.
#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    /// As the user wrote it, for the commands that a refusal prints.
    pub file: String,
    pub x: Option<String>,
    /// A second `--x`, and the column of `--average`.
    pub second_x: Option<String>,
    pub seed: Option<String>,
    pub least_squares: bool,
    pub measuring: Option<Measuring>,
    pub dim: Option<f64>,
    pub ratio: Option<f64>,
    pub sizes: Vec<f64>,
    pub by: Vec<String>,
    pub transposed: bool,
    /// Those of `--match`.
    pub patterns: Vec<String>,
    pub columns: Vec<String>,
    pub richardson: bool,
    pub floor: Option<f64>,
    pub exponential: bool,
    pub min_order: Option<f64>,
}

impl TableOptions {
    /// Refuses numbers out of range, and flags that contradict each other.
    pub fn check(&self) -> Result<()> {
        let is_above = |number: Option<f64>, least: f64| {
            number.is_none_or(|number| number > least && number.is_finite())
        };
        let has_sizes = !self.sizes.is_empty();
        let is_count = self.measuring == Some(Measuring::Count);
        let is_other = self.measuring.is_some() && !is_count;
        let is_declared = self.measuring.is_some() || self.dim.is_some() || self.ratio.is_some();
        let faults = [
            (!is_above(self.dim, 0.0), "--dim must be a positive number"),
            (
                !is_above(self.ratio, 1.0),
                "--ratio must be above 1: each row is that many times finer than the one before",
            ),
            (
                self.floor
                    .is_some_and(|floor| !(0.0..f64::INFINITY).contains(&floor)),
                "--floor must be zero or more",
            ),
            (
                !is_above(self.min_order, f64::NEG_INFINITY),
                "--min-order must be a finite number",
            ),
            (
                self.sizes.iter().any(|size| !size.is_finite()),
                "--sizes must be finite numbers",
            ),
            (
                is_count && self.dim.is_none(),
                "a count needs the dimension that it counts in; give it with --dim",
            ),
            (
                is_other && self.dim.is_some(),
                "--dim is for a count, and --as says that x is none",
            ),
            (
                has_sizes && (self.x.is_some() || self.ratio.is_some()),
                "--sizes takes the place of --x and --ratio",
            ),
            (
                self.ratio.is_some()
                    && (self.dim.is_some() || is_count || self.measuring == Some(Measuring::Size)),
                "--ratio is for rows or levels, and not for sizes or counts",
            ),
            (
                self.exponential && is_declared,
                "--exponential fits against x itself, so it takes no --as, --dim or --ratio",
            ),
            (
                self.transposed && !self.patterns.is_empty(),
                "--match says what the rows are, so it takes no --transposed",
            ),
            (
                self.richardson && self.floor.is_some(),
                "--floor is for errors, and --richardson for values",
            ),
            (
                self.second_x.is_some()
                    && (self.exponential || self.least_squares || self.floor.is_some()),
                "a second --x takes no --exponential, --least-squares or --floor",
            ),
            (
                self.second_x.is_some() && self.second_x == self.x,
                "the two columns of --x must differ",
            ),
        ];
        match faults.into_iter().find(|(is_fault, _)| *is_fault) {
            Some((_, why)) => Err(Error::input(why)),
            None => Ok(()),
        }
    }

    /// With the names joined again that the command line has cut at their commas.
    pub(super) fn with_whole_names(&self, sheet: &Sheet) -> Self {
        let rejoined = |mut parts: &[String]| {
            let mut names = Vec::new();
            while !parts.is_empty() {
                let is_a_name =
                    |&count: &usize| sheet.column(parts[..count].join(",").trim()).is_some();
                let count = (2..=parts.len()).rfind(is_a_name).unwrap_or(1);
                names.push(parts[..count].join(","));
                parts = &parts[count..];
            }
            names
        };
        Self {
            by: rejoined(&self.by),
            columns: rejoined(&self.columns),
            ..self.clone()
        }
    }

    /// Whether they say where the sizes come from.
    pub fn gives_sizes(&self) -> bool {
        self.x.is_some() || self.ratio.is_some() || !self.sizes.is_empty()
    }

    /// What the flags say x is, if they do.
    pub(super) fn resolution(&self) -> Option<Resolution> {
        match self.ratio {
            _ if self.exponential => Some(Resolution::Exponent),
            Some(ratio) => Some(Resolution::Level(ratio)),
            None => Resolution::declared(self.measuring, self.dim),
        }
    }

    /// These options, with `x` read as `resolution`. With no `x`, the rows are the levels.
    pub(super) fn declaring(&self, x: Option<&str>, resolution: Resolution) -> Self {
        let mut options = Self {
            x: x.map(String::from),
            measuring: None,
            dim: None,
            ratio: None,
            exponential: false,
            ..self.clone()
        };
        match resolution {
            Resolution::Size => options.measuring = Some(Measuring::Size),
            Resolution::Count(dim) => {
                (options.measuring, options.dim) = (Some(Measuring::Count), Some(dim))
            }
            Resolution::HALVING if x.is_some() => options.measuring = Some(Measuring::Level),
            Resolution::Level(ratio) => options.ratio = Some(ratio),
            Resolution::Exponent => options.exponential = true,
        }
        options
    }

    /// As one would type it.
    pub fn command(&self) -> String {
        let list = |items: &[String]| (!items.is_empty()).then(|| items.join(","));
        let sizes: Vec<_> = self.sizes.iter().copied().map(plain).collect();
        let valued = [
            ("--x", self.x.clone()),
            (
                "--as",
                self.measuring.map(|measuring| measuring.name().into()),
            ),
            ("--dim", self.dim.map(plain)),
            ("--ratio", self.ratio.map(plain)),
            ("--sizes", list(&sizes)),
            ("--x", self.second_x.clone()),
            ("--average", self.seed.clone()),
            ("--by", list(&self.by)),
            ("--columns", list(&self.columns)),
            ("--floor", self.floor.map(plain)),
            ("--min-order", self.min_order.map(plain)),
        ];
        let mut command = format!("reproduce rates {}", shell_word(&self.file));
        let patterns = self
            .patterns
            .iter()
            .map(|own| ("--match", Some(own.clone())));
        for (flag, value) in patterns.chain(valued) {
            if let Some(value) = value {
                let joint = if value.starts_with('-') { '=' } else { ' ' };
                command += &format!(" {flag}{joint}{}", shell_word(&value));
            }
        }
        let switches = [
            ("--transposed", self.transposed),
            ("--richardson", self.richardson && !self.least_squares),
            ("--least-squares", self.least_squares),
            ("--exponential", self.exponential),
        ];
        for (flag, _) in switches.into_iter().filter(|(_, is_on)| *is_on) {
            command += &format!(" {flag}");
        }
        command
    }
}
