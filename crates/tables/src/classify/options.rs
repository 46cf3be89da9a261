//! The flags of `reproduce rates`, and the command that they make.

use crate::{Measuring, Resolution, Sheet};
use tracelab_base::error::{Error, Result};
use tracelab_base::files::shell_word;
use tracelab_base::value::plain;

/// The flags of `reproduce rates`.
#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    /// The table's file as the user wrote it, for the commands that a refusal prints.
    pub file: String,
    pub x: Option<String>,
    /// A second `--x`, and the column of `--average`.
    pub second_x: Option<String>,
    pub seed: Option<String>,
    pub least_squares: bool,
    /// The order that the scheme has in theory.
    pub order: Option<f64>,
    pub measuring: Option<Measuring>,
    pub dim: Option<f64>,
    pub ratio: Option<f64>,
    pub sizes: Vec<f64>,
    pub by: Vec<String>,
    pub transposed: bool,
    /// The regular expressions of `--match`.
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
        let fails = |number: Option<f64>, test: fn(f64) -> bool| {
            number.is_some_and(|number| !number.is_finite() || !test(number))
        };
        let is_count = self.measuring == Some(Measuring::Count);
        let is_size_or_count = self.dim.is_some() || self.measuring == Some(Measuring::Size);
        let is_measured = self.measuring.is_some() || self.dim.or(self.ratio).is_some();
        let is_special_fit = self.exponential || self.least_squares || self.floor.is_some();
        let fault = if fails(self.dim, |dim| dim > 0.0) {
            "--dim must be a positive number"
        } else if fails(self.ratio, |ratio| ratio > 1.0) {
            "--ratio must be above 1: each row is that many times finer than the one before"
        } else if fails(self.floor, |floor| floor >= 0.0) {
            "--floor must be zero or more"
        } else if fails(self.min_order, f64::is_finite) {
            "--min-order must be a finite number"
        } else if self.sizes.iter().any(|size| !size.is_finite()) {
            "--sizes must be finite numbers"
        } else if is_count && self.dim.is_none() {
            "a count needs the dimension that it counts in; give it with --dim"
        } else if self.measuring.is_some() && !is_count && self.dim.is_some() {
            "--dim is for a count, and --as says that x is none"
        } else if !self.sizes.is_empty() && (self.x.is_some() || self.ratio.is_some()) {
            "--sizes takes the place of --x and --ratio"
        } else if self.ratio.is_some() && is_size_or_count {
            "--ratio is for rows or levels, and not for sizes or counts"
        } else if self.exponential && is_measured {
            "--exponential fits against x itself, so it takes no --as, --dim or --ratio"
        } else if self.transposed && !self.patterns.is_empty() {
            "--match says what the rows are, so it takes no --transposed"
        } else if self.richardson && self.floor.is_some() {
            "--floor is for errors, and --richardson for values"
        } else if self.second_x.is_some() && is_special_fit {
            "a second --x takes no --exponential, --least-squares or --floor"
        } else if self.second_x.is_some() && self.second_x == self.x {
            "the two columns of --x must differ"
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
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

    /// Whether they name the errors too, so that nothing is left to infer.
    pub fn is_declared(&self) -> bool {
        self.gives_sizes() && !self.columns.is_empty()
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

    /// The command with these options, as one would type it.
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
        let patterns = self.patterns.iter().cloned();
        for (flag, value) in patterns
            .map(|pattern| ("--match", Some(pattern)))
            .chain(valued)
        {
            let Some(value) = value else { continue };
            let joint = if value.starts_with('-') { '=' } else { ' ' };
            command += &format!(" {flag}{joint}{}", shell_word(&value));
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
