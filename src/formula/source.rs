//! Prints expressions as source code, with each shared subexpression named once.

use super::function::Function;
use super::graph::{Expr, Graph, Node, Var};
use std::collections::HashMap;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Language {
    /// With numpy as `np`.
    Python,
    /// With `math.h`.
    C,
}

/// Characters past which a subexpression gets a name even if it is used once.
const LONGEST: usize = 40;

/// How tightly an expression's outermost operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

/// Named values in the order of their computation, and then the results.
pub struct Code {
    pub steps: Vec<(String, String)>,
    pub results: Vec<String>,
}

fn call(language: Language, function: Function, a: &str) -> String {
    use {Function::*, Language::*};
    let name = format!("{function:?}").to_lowercase();
    match (language, function) {
        (C, Sign) => format!("copysign({a} != 0.0, {a})"),
        (C, Abs) => format!("fabs({a})"),
        (C, _) => format!("{name}({a})"),
        // numpy rounds halves to even, where formulas round them away from zero.
        (Python, Round) => format!("np.trunc({a} + np.copysign(0.5, {a}))"),
        (Python, Asin | Acos | Atan | Asinh | Acosh | Atanh) => {
            format!("np.arc{}({a})", &name[1..])
        }
        (Python, _) => format!("np.{name}({a})"),
    }
}

fn number(language: Language, value: f64) -> (String, Binding) {
    let [infinity, undefined] = if language == Language::C {
        ["INFINITY", "NAN"]
    } else {
        ["np.inf", "np.nan"]
    };
    let size = match value.abs() {
        size if size.is_nan() => undefined.into(),
        f64::INFINITY => infinity.into(),
        size => format!("{size:?}"),
    };
    if value < 0.0 {
        (format!("-{size}"), Binding::Sum)
    } else {
        (size, Binding::Atom)
    }
}

impl Graph {
    fn print(
        &self,
        e: Expr,
        language: Language,
        known: &HashMap<Expr, (String, Binding)>,
    ) -> (String, Binding) {
        let at = |operand: Expr, least: Binding| match &known[&operand] {
            (text, binding) if *binding < least => format!("({text})"),
            (text, _) => text.clone(),
        };
        let (free, python) = (
            |operand| at(operand, Binding::Sum),
            language == Language::Python,
        );
        let atom = match self.node(e) {
            Node::Number(bits) => return number(language, f64::from_bits(bits)),
            // The brackets keep the solver's own order of operations.
            Node::Add(a, b) => {
                return (
                    format!("{} + {}", free(a), at(b, Binding::Product)),
                    Binding::Sum,
                );
            }
            Node::Sub(a, b) => {
                return (
                    format!("{} - {}", free(a), at(b, Binding::Product)),
                    Binding::Sum,
                );
            }
            Node::Mul(a, b) | Node::Mul(b, a) if self.value(a) == Some(-1.0) => {
                return (format!("-{}", at(b, Binding::Atom)), Binding::Sum);
            }
            Node::Mul(a, b) => {
                return (
                    format!("{} * {}", at(a, Binding::Product), at(b, Binding::Atom)),
                    Binding::Product,
                );
            }
            Node::Recip(a) => return (format!("1.0 / {}", at(a, Binding::Atom)), Binding::Product),
            Node::Var(var) => ["x", "y", "z", "t"]
                [Var::ALL.iter().position(|&own| own == var).unwrap_or(0)]
            .into(),
            Node::Pow(a, b) => format!(
                "{}({}, {})",
                if python { "np.float_power" } else { "pow" },
                free(a),
                free(b)
            ),
            Node::Atan2(a, b) => {
                format!(
                    "{}({}, {})",
                    if python { "np.arctan2" } else { "atan2" },
                    free(a),
                    free(b)
                )
            }
            Node::Call(function, a) => call(language, function, &free(a)),
            Node::Select(c, a, b) if python => {
                format!("np.where({} < 0.0, {}, {})", free(c), free(a), free(b))
            }
            Node::Select(c, a, b) => format!("({} < 0.0 ? {} : {})", free(c), free(a), free(b)),
        };
        (atom, Binding::Atom)
    }

    /// The names are `s1`, `s2`, …, so none of the user's comes into the code.
    pub fn code(&self, results: &[Expr], language: Language) -> Code {
        let (order, mut uses) = (self.needed(results, |_| false), vec![0; self.size()]);
        results.iter().for_each(|result| uses[result.0] += 1);
        for &e in &order {
            self.node(e).map(|operand| uses[operand.0] += 1);
        }
        let (mut known, mut steps) = (HashMap::new(), Vec::new());
        for e in order {
            let mut printed = self.print(e, language, &known);
            if !matches!(self.node(e), Node::Number(_) | Node::Var(_))
                && (uses[e.0] > 1 || printed.0.len() > LONGEST)
            {
                let name = format!("s{}", steps.len() + 1);
                steps.push((
                    name.clone(),
                    std::mem::replace(&mut printed, (name, Binding::Atom)).0,
                ));
            }
            known.insert(e, printed);
        }
        Code {
            steps,
            results: results
                .iter()
                .map(|result| known[result].0.clone())
                .collect(),
        }
    }
}
