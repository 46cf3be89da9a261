//! A file of source code with a function of the coordinates for each of some tensors.

use super::fortran::{ForArrays, continued};
use super::removable_singularity::{RemovableSingularity, Wrapper, helper};
use super::source::{Assignment, Code};
use super::{Graph, Language, Shape, Tensor};
use sha2::{Digest, Sha256};

/// Fortran's lines end at column 132. Ours are broken well before.
const FORTRAN_WIDTH: usize = 110;

/// A user may put a library's own functions in the place of `np`, and pass its symbols for
/// arguments, as `examples/ngsxfem` does. So whatever is no number is left alone.
const PYTHON_OPENING: &str = r#"
import math
from types import SimpleNamespace
from typing import Any

_FLOAT: Any
_NUMBERS: Any
try:
    import numpy as np

    _FLOAT, _NUMBERS = np.float64, (int, float, np.generic, np.ndarray)
    _erf, _erfc = np.vectorize(math.erf, otypes="d"), np.vectorize(math.erfc, otypes="d")
except ImportError:  # Plain numbers need only math.
    _FLOAT, _NUMBERS = float, (int, float)
    _erf, _erfc = math.erf, math.erfc  # type: ignore[assignment]

    def _or_nan(function: Any) -> Any:
        """As numpy's functions do, it gives NaN where it has no value."""

        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except (ValueError, OverflowError):
                return math.nan

        return call

    _MATH = {name: _or_nan(function) for name, function in vars(math).items() if callable(function)}
    np = SimpleNamespace(  # type: ignore[assignment]
        **dict(vars(math), **dict(_MATH, cbrt=lambda a: math.copysign(abs(a) ** (1 / 3), a))),
        **{"arc" + name[1:]: function for name, function in _MATH.items() if name.startswith("a")},
        abs=abs,
        float_power=_MATH["pow"],
        sign=lambda a: float((a > 0) - (a < 0)),
        where=lambda condition, a, b: a if condition else b,
    )


def _reciprocal(a: Any) -> Any:
    return math.inf if isinstance(a, float) and a == 0 else 1.0 / a


def _are_numbers(*arguments: Any) -> Any:
    return all(isinstance(argument, _NUMBERS) for argument in arguments)


def _as_numpy(*arguments: Any) -> Any:
    """Numbers as numpy's, for which 1 / 0 is no exception."""
    return [_FLOAT(argument) for argument in arguments] if _are_numbers(*arguments) else arguments
"#;

/// Octave gets the functions by reading the file, and MATLAB as handles.
const MATLAB_HANDLES: &str = "if ~exist('OCTAVE_VERSION', 'builtin')";
const MATLAB_CHOICE: &str = "
function out = choose_by_sign(c, negative, otherwise_)
    zero = zeros(size(c + negative + otherwise_));
    out = otherwise_ + zero;
    negative = negative + zero;
    is_negative = c + zero < 0;
    out(is_negative) = negative(is_negative);
end
";

pub struct Routine<'a> {
    pub name: String,
    /// One sentence of our own words.
    pub about: String,
    pub arguments: &'a [&'a str],
    pub value: Tensor,
    /// Only for a scalar or a vector in three dimensions. The module must then have a routine
    /// called [`super::removable_singularity::STEP`] before this one.
    pub stand_in: Option<RemovableSingularity>,
}

pub struct Module<'a> {
    /// Lines of comment.
    pub header: Vec<String>,
    pub graph: &'a Graph,
    pub routines: Vec<Routine<'a>>,
}

/// One routine, ready to be laid out.
struct PrintedRoutine<'a> {
    name: &'a str,
    about: &'a str,
    arguments: &'a [&'a str],
    shape: Shape,
    code: Code,
    /// Whether it is a formula that only [`helper`] calls.
    is_inner: bool,
}

impl PrintedRoutine<'_> {
    fn listed(&self, each: impl Fn(&str) -> String) -> String {
        self.arguments
            .iter()
            .map(|argument| each(argument))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn steps(&self, line: impl Fn(&str, &str) -> String) -> Vec<String> {
        self.code
            .steps
            .iter()
            .map(|Assignment { name, value }| line(name, value))
            .collect()
    }

    /// The indices of result number `k`, from 0.
    fn indices(&self, k: usize) -> Vec<usize> {
        match self.shape {
            Shape::Scalar => vec![],
            Shape::Vector(_) => vec![k],
            Shape::Matrix { columns, .. } => vec![k / columns, k % columns],
        }
    }

    /// The results, each as `entry` writes it, in rows. A vector is a column.
    fn rows(&self, entry: impl Fn(&String) -> String) -> Vec<Vec<String>> {
        let width = self.shape.extents().get(1).copied().unwrap_or(1);
        self.code
            .results
            .chunks(width)
            .map(|row| row.iter().map(&entry).collect())
            .collect()
    }

    fn print(&self, language: Language) -> String {
        match language {
            Language::Python => self.python(),
            Language::C => self.c(),
            Language::Fortran => self.fortran(),
            Language::Julia => self.julia(),
            Language::Matlab => self.matlab(),
            _ => unreachable!("a dialect has no functions"),
        }
    }

    fn python(&self) -> String {
        let Self { name, about, .. } = self;
        let arguments = self.listed(|argument| format!("{argument}: Any"));
        let sum = self.arguments.join(" + ");

        let mut lines = vec![
            format!("\n\ndef {name}({arguments}) -> Any:"),
            format!("\"\"\"{about}\"\"\""),
            format!("zero = 0.0 * ({sum})  # gives each result the shape of the arguments"),
            format!("{0} = _as_numpy({0})", self.arguments.join(", ")),
        ];
        lines.extend(self.steps(|name, value| format!("{name} = {value}")));
        let rows = self.rows(|result| format!("{result} + zero"));
        if self.shape == Shape::Scalar {
            lines.push(format!("return {}", rows[0][0]));
        } else if self.is_inner && rows.len() == 1 {
            lines.push(format!("return ({},)", rows[0][0]));
        } else {
            lines.push("return (".into());
            lines.extend(rows.iter().map(|row| match self.shape {
                Shape::Vector(_) => format!("    {},", row[0]),
                _ => format!("    ({},),", row.join(", ")),
            }));
            lines.push(")".into());
        }
        lines.join("\n    ") + "\n"
    }

    fn c(&self) -> String {
        let Self { name, about, .. } = self;
        let subscripts =
            |indices: Vec<usize>| indices.iter().map(|k| format!("[{k}]")).collect::<String>();
        let arguments = self.listed(|argument| format!("double {argument}"));
        let signature = match self.shape {
            Shape::Scalar => format!("double {name}({arguments})"),
            _ if self.is_inner => format!("static void {name}({arguments}, double *out)"),
            shape => format!(
                "void {name}({arguments}, double out{})",
                subscripts(shape.extents())
            ),
        };
        let mut lines = vec![format!("\n// {about}\n{signature} {{")];
        lines.push(self.listed(|argument| format!("(void){argument}")) + ";");
        lines.extend(self.steps(|name, value| format!("const double {name} = {value};")));
        for (k, result) in self.code.results.iter().enumerate() {
            lines.push(match self.shape {
                Shape::Scalar => format!("return {result};"),
                _ => format!("out{} = {result};", subscripts(self.indices(k))),
            });
        }
        lines.join("\n    ") + "\n}\n"
    }

    fn fortran(&self) -> String {
        /// Names in one declaration, which keeps it within the limit on continued lines.
        const DECLARED: usize = 200;
        let Self { name, about, .. } = self;
        let subscripts = |indices: Vec<usize>, first: usize| {
            let numbers: Vec<_> = indices.iter().map(|k| (first + k).to_string()).collect();
            if numbers.is_empty() {
                String::new()
            } else {
                format!("({})", numbers.join(", "))
            }
        };
        let arguments = self.arguments.join(", ");
        let is_scalar = self.shape == Shape::Scalar;
        let opening = match is_scalar {
            true => format!("pure function {name}({arguments}) result(out)"),
            false => format!("pure subroutine {name}({arguments}, out)"),
        };
        let extents = match self.is_inner {
            true => "(*)".into(),
            false => subscripts(self.shape.extents(), 0),
        };
        let intent = if is_scalar { "" } else { ", intent(out)" };
        let mut lines = vec![
            format!("real(real64), intent(in) :: {arguments}"),
            format!("real(real64){intent} :: out{extents}"),
        ];
        for names in self.steps(|name, _| name.into()).chunks(DECLARED) {
            lines.push(format!("real(real64) :: {}", names.join(", ")));
        }
        lines.extend(self.steps(|name, value| format!("{name} = {value}")));
        for (k, result) in self.code.results.iter().enumerate() {
            lines.push(format!("out{} = {result}", subscripts(self.indices(k), 1)));
        }
        let body: String = lines
            .iter()
            .map(|line| format!("    {}\n", continued(line, FORTRAN_WIDTH)))
            .collect();
        let kind = if is_scalar { "function" } else { "subroutine" };
        format!("\n  ! {about}\n  {opening}\n{body}  end {kind}\n")
    }

    fn julia(&self) -> String {
        let Self { name, about, .. } = self;
        let arguments = self.arguments.join(", ");
        let floats = self.listed(|argument| format!("Float64({argument})"));
        let mut lines = vec![format!("\n# {about}\nfunction {name}({arguments})")];
        lines.push(format!("{arguments} = {floats}"));
        lines.extend(self.steps(|name, value| format!("{name} = {value}")));
        let rows = self.rows(|result| format!("({result})"));
        let rows: Vec<_> = rows.iter().map(|row| row.join(" ")).collect();
        lines.push(match self.shape {
            Shape::Scalar => format!("return {}", self.code.results[0]),
            _ => format!("return [{}]", rows.join(";\n            ")),
        });
        lines.join("\n    ") + "\nend\n"
    }

    fn matlab(&self) -> String {
        let Self { name, about, .. } = self;
        let mut lines = vec![
            format!(
                "\n% {about}\nfunction out = {name}({})",
                self.arguments.join(", ")
            ),
            format!("zero = zeros(size({}));", self.arguments.join(" + ")),
        ];
        lines.extend(self.steps(|name, value| format!("{name} = {value};")));
        let rows = self.rows(|result| format!("({result} + zero)"));
        let rows: Vec<_> = rows.iter().map(|row| row.join(", ")).collect();
        lines.push(format!("out = [{}];", rows.join("; ...\n           ")));
        lines.join("\n    ") + "\nend\n"
    }
}

impl Module<'_> {
    fn comment(&self, language: Language, renamings: Vec<String>) -> String {
        let mark = match language {
            Language::C => "//",
            Language::Fortran => "!",
            Language::Matlab => "%",
            _ => "#",
        };
        let mut comment = String::new();
        for line in self.header.iter().chain(&renamings) {
            let shown = if language == Language::Fortran {
                FORTRAN_WIDTH
            } else {
                line.len()
            };
            comment += format!("{mark} {}", &line[..line.floor_char_boundary(shown)]).trim_end();
            comment.push('\n');
        }
        comment
    }

    /// The code of one routine, which is called `name`.
    fn routine(&self, routine: &Routine, name: &str, language: Language, prefix: &str) -> String {
        let layout = PrintedRoutine {
            name,
            about: &routine.about,
            arguments: routine.arguments,
            shape: routine.value.shape(),
            code: self.graph.code(routine.value.entries(), language),
            is_inner: false,
        };
        let Some(stand_in) = routine.stand_in else {
            return layout.print(language);
        };
        let wrapper = Wrapper {
            name,
            formula: &format!("{name}_formula"),
            prefix,
            about: &routine.about,
            arguments: routine.arguments,
            count: routine.value.entries().len(),
            stand_in,
        };
        let formula = PrintedRoutine {
            name: wrapper.formula,
            about: &format!("The formula behind {name}."),
            arguments: &["x", "y", "z", "t"],
            shape: Shape::Vector(wrapper.count),
            is_inner: true,
            ..layout
        };
        formula.print(language) + &wrapper.print(language)
    }

    /// `prefix` goes before each name.
    pub fn print(&self, language: Language, prefix: &str) -> String {
        let wanted: Vec<_> = self
            .routines
            .iter()
            .map(|routine| format!("{prefix}{}", routine.name))
            .collect();
        let names = language.names(&wanted);
        let mut renamings = Vec::new();
        let mut body = String::new();
        for (k, routine) in self.routines.iter().enumerate() {
            if names[k] != wanted[k] {
                renamings.push(format!(
                    "In this language, {} is called {}.",
                    wanted[k], names[k]
                ));
            }
            let needs_helper = |routine: &Routine| routine.stand_in.is_some();
            if self.routines.iter().position(needs_helper) == Some(k) {
                body += &helper(language, prefix);
            }
            body += &self.routine(routine, &names[k], language, prefix);
        }
        let comment = self.comment(language, renamings);
        match language {
            Language::Python => {
                format!("{comment}{PYTHON_OPENING}{body}")
            }
            Language::C => {
                // Another study's header may be included beside this one.
                let hash: String = Sha256::digest(&body)[..8]
                    .iter()
                    .map(|byte| format!("{byte:02X}"))
                    .collect();
                let guard = format!("MANUFACTURED_{hash}_H");
                format!(
                    "{comment}\n#ifndef {guard}\n#define {guard}\n\n#include \
                         <math.h>\n{body}\n#endif\n"
                )
            }
            Language::Fortran => {
                let mut arrays = ForArrays::default();
                for (routine, name) in self.routines.iter().zip(&names) {
                    if routine.value.shape() == Shape::Scalar {
                        arrays.add(name, routine.arguments);
                    }
                }
                let ForArrays {
                    declarations,
                    routines,
                    ..
                } = arrays;
                format!(
                    "{comment}\nmodule {prefix}manufactured\n  \
                     use, intrinsic :: iso_fortran_env, only: real64\n  implicit none\n  \
                     private :: real64\n{declarations}contains\n{body}{routines}end module\n"
                )
            }
            Language::Matlab => {
                let handle = |name: &String| format!("    eval('{name} = @{name};');\n");
                let handles: String = names.iter().map(handle).collect();
                let choice = if body.contains("choose_by_sign(") {
                    MATLAB_CHOICE
                } else {
                    ""
                };
                format!("{comment}\n{MATLAB_HANDLES}\n{handles}end\n{body}{choice}")
            }
            _ => comment + &body,
        }
    }
}
