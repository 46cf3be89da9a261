//! Prints expressions as source code: with each shared subexpression named once, or as one formula.

use super::Language;
use super::fortran::continued;
use super::function::Function;
use super::graph::{Expr, Graph, Node, Var};
use std::collections::HashMap;

/// Characters past which a subexpression gets a name even if it is used once.
const LONGEST_PART: usize = 72;
/// muParser reads no longer formula.
const LONGEST_FOR_MUPARSER: usize = 20_000;
/// In the other dialects. It bounds memory, since no part of such a formula is shared.
const LONGEST_FORMULA: usize = 200_000;
/// Of a formula's lines in Fortran, which leaves room for what stands before the first.
const FORTRAN_WIDTH: usize = 64;

/// How tightly an expression's outermost operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
struct Printed {
    text: String,
    binding: Binding,
}

pub struct Assignment {
    pub name: String,
    pub value: String,
}

/// Named values in the order of their computation, and then the results.
pub struct Code {
    pub steps: Vec<Assignment>,
    pub results: Vec<String>,
}

struct Printer<'a> {
    graph: &'a Graph,
    language: Language,
    is_one_formula: bool,
    /// Whether the code has a choice, of which both branches are computed.
    has_choice: bool,
    known: HashMap<Expr, Printed>,
}

impl Printer<'_> {
    /// The code of `e`, in brackets unless it binds at least as tightly as `least`.
    fn operand(&self, e: Expr, least: Binding) -> String {
        let Printed { text, binding } = &self.known[&e];
        if *binding < least {
            format!("({text})")
        } else {
            text.clone()
        }
    }

    fn power(&self, base: Expr, exponent: Expr) -> String {
        let [a, b] = [base, exponent].map(|e| self.operand(e, Binding::Atom));
        let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() < f64::from(i32::MAX);
        match (self.language, self.graph.value(exponent).filter(is_whole)) {
            (Language::Python, _) => format!("np.float_power({a}, {b})"),
            (Language::C | Language::OpenFoam, _) => format!("pow({a}, {b})"),
            // A negative number has only integer powers in Fortran.
            (Language::Fortran, Some(whole)) => format!("({a} ** ({whole}))"),
            (Language::Fortran, None) => format!("({a} ** {b})"),
            (Language::Matlab, _) => format!("({a} .^ {b})"),
            (Language::BarePython, _) => format!("({a}**{b})"),
            (Language::Julia | Language::MuParser | Language::FreeFem | Language::Moose, _) => {
                format!("({a}^{b})")
            }
        }
    }

    fn choice(&self, operands: [Expr; 3]) -> String {
        let [c, a, b] = operands.map(|e| self.operand(e, Binding::Sum));
        match self.language {
            Language::Python => format!("np.where({c} < 0.0, {a}, {b})"),
            Language::C | Language::MuParser | Language::FreeFem | Language::OpenFoam => {
                format!("({c} < 0.0 ? {a} : {b})")
            }
            Language::Moose => format!("if({c} < 0.0, {a}, {b})"),
            // A plain number takes one branch alone, and numpy's arrays choose element by element.
            Language::BarePython => {
                format!(
                    "(({a}) if ({c} < 0.0) is (True) else ({b}) if ({c} < 0.0) is (False) else ({c} < 0.0).choose(({b}, {a})))"
                )
            }
            Language::Fortran => format!("merge({a}, {b}, {c} < 0d0)"),
            Language::Julia => format!("ifelse({c} < 0.0, {a}, {b})"),
            Language::Matlab => format!("choose_by_sign({c}, {a}, {b})"),
        }
    }

    /// OpenFOAM computes both branches of a choice, and stops where a function has no value. So this is `e`, with
    /// its argument kept where it has one; `None` if any argument will do.
    fn kept_defined(&self, e: Expr) -> Option<String> {
        use Function::{Acos, Acosh, Asin, Atanh, Log, Sqrt};
        /// OpenFOAM reads 1e-300 as zero, and stops too where a product of reciprocals overflows.
        const TINY: &str = "1e-100";
        let text = |operand| self.operand(operand, Binding::Sum);
        let within = |function, a: String| Some(self.language.call(function, &a));
        match self.graph.node(e) {
            Node::Recip(a) => Some(format!(
                "(1.0 / (mag({0}) < {TINY} ? {TINY} : {0}))",
                text(a)
            )),
            Node::Pow(a, b) if self.graph.value(b).is_none_or(|power| power.fract() != 0.0) => {
                Some(format!("pow(max({}, 1e-30), {})", text(a), text(b)))
            }
            Node::Call(Sqrt, a) => within(Sqrt, format!("max({}, 0.0)", text(a))),
            Node::Call(Log, a) => within(Log, format!("max({}, {TINY})", text(a))),
            Node::Call(Acosh, a) => within(Acosh, format!("max({}, 1.0)", text(a))),
            Node::Call(function @ (Asin | Acos | Atanh), a) => {
                let limit = if function == Atanh {
                    "0.9999999999999999"
                } else {
                    "1.0"
                };
                within(
                    function,
                    format!("min(max({}, -{limit}), {limit})", text(a)),
                )
            }
            _ => None,
        }
    }

    /// The brackets keep the graph's own order of operations.
    fn print(&self, e: Expr) -> Printed {
        use Binding::{Atom, Product, Sum};
        use Function::{Acos, Acosh, Asin, Atanh, Log, Sqrt};
        let language = self.language;
        if language == Language::OpenFoam
            && self.has_choice
            && let Some(text) = self.kept_defined(e)
        {
            return Printed {
                text,
                binding: Atom,
            };
        }
        let [times, over] = if language == Language::Matlab {
            [".*", "./"]
        } else {
            ["*", "/"]
        };
        let joined = |a, left, sign: &str, b, right| {
            format!(
                "{} {sign} {}",
                self.operand(a, left),
                self.operand(b, right)
            )
        };
        let (text, binding) = match self.graph.node(e) {
            Node::Number(bits) => match f64::from_bits(bits) {
                value if value < 0.0 => (format!("-{}", language.number(-value)), Sum),
                value => (language.number(value), Atom),
            },
            Node::Var(var) => {
                debug_assert!(Var::ALL.contains(&var), "a computed field has no code");
                (format!("{var:?}").to_lowercase(), Atom)
            }
            Node::Add(a, b) => (joined(a, Sum, "+", b, Product), Sum),
            Node::Sub(a, b) => (joined(a, Sum, "-", b, Product), Sum),
            Node::Mul(a, b) | Node::Mul(b, a) if self.graph.value(a) == Some(-1.0) => {
                (format!("-{}", self.operand(b, Atom)), Sum)
            }
            // Without names, a square would double the text.
            Node::Mul(a, b) if a == b && self.is_one_formula => {
                match (language, self.operand(a, Atom)) {
                    (Language::OpenFoam, a) => (format!("sqr({a})"), Atom),
                    (Language::C, a) => (format!("pow({a}, 2.0)"), Atom),
                    (Language::Fortran | Language::BarePython, a) => (format!("{a}**2"), Product),
                    (_, a) => (format!("{a}^2"), Product),
                }
            }
            Node::Mul(a, b) => (joined(a, Product, times, b, Atom), Product),
            // Python's own division throws at zero, also in a branch that is not taken.
            Node::Recip(a) if language == Language::Python && self.has_choice => {
                (format!("_reciprocal({})", self.operand(a, Sum)), Atom)
            }
            Node::Recip(a) => (
                format!("{} {over} {}", language.number(1.0), self.operand(a, Atom)),
                Product,
            ),
            Node::Pow(a, b) => (self.power(a, b), Atom),
            Node::Atan2(a, b) => {
                let name = match language {
                    Language::Python => "np.arctan2",
                    Language::Julia => "atan",
                    _ => "atan2",
                };
                (
                    format!("{name}({}, {})", self.operand(a, Sum), self.operand(b, Sum)),
                    Atom,
                )
            }
            Node::Call(function, a) => (language.call(function, &self.operand(a, Sum)), Atom),
            Node::Select(c, a, b) => (self.choice([c, a, b]), Atom),
            Node::Spline(..) => unreachable!("a study with a shape is not exported"),
        };
        // Julia throws where a function has no real value, also in a branch that is not taken.
        let may_throw = matches!(
            self.graph.node(e),
            Node::Pow(..) | Node::Call(Sqrt | Log | Asin | Acos | Acosh | Atanh, _)
        );
        match language == Language::Julia && self.has_choice && may_throw {
            true => Printed {
                text: format!("(try {text} catch; NaN end)"),
                binding: Atom,
            },
            false => Printed { text, binding },
        }
    }
}

impl Graph {
    /// The names are `s1`, `s2`, …, so none of the user's comes into the code.
    pub(super) fn code(&self, results: &[Expr], language: Language) -> Code {
        let order = self.needed(results, |_| false);
        let operands = order.iter().flat_map(|&e| self.node(e).operands());
        let mut uses = vec![0; self.size()];
        for used in operands.chain(results.iter().copied()) {
            uses[used.index] += 1;
        }
        let mut printer = Printer {
            graph: self,
            language,
            is_one_formula: false,
            has_choice: order
                .iter()
                .any(|&e| matches!(self.node(e), Node::Select(..))),
            known: HashMap::new(),
        };
        let mut steps = Vec::new();
        for e in order {
            let mut printed = printer.print(e);
            let is_leaf = matches!(self.node(e), Node::Number(_) | Node::Var(_));
            if !is_leaf && (uses[e.index] > 1 || printed.text.len() > LONGEST_PART) {
                let name = format!("s{}", steps.len() + 1);
                steps.push(Assignment {
                    name: name.clone(),
                    value: printed.text,
                });
                printed = Printed {
                    text: name,
                    binding: Binding::Atom,
                };
            }
            printer.known.insert(e, printed);
        }
        let results = results
            .iter()
            .map(|&e| printer.operand(e, Binding::Sum))
            .collect();
        Code { steps, results }
    }

    /// One formula that may stand inside another. It is one word, but for Fortran's continued lines.
    /// An error is to follow the formula's name.
    pub fn formula(&self, result: Expr, language: Language) -> Result<String, String> {
        let (whose, longest) = match language {
            Language::MuParser => ("muParser's", LONGEST_FOR_MUPARSER),
            _ => ("the", LONGEST_FORMULA),
        };
        let mut printer = Printer {
            graph: self,
            language,
            is_one_formula: true,
            has_choice: self
                .needed(&[result], |_| false)
                .iter()
                .any(|&e| matches!(self.node(e), Node::Select(..))),
            known: HashMap::new(),
        };
        for e in self.needed(&[result], |_| false) {
            if matches!(self.node(e), Node::Call(Function::Erf | Function::Erfc, _)) {
                match language {
                    Language::MuParser => {
                        return Err("uses the error function, which muParser lacks".into());
                    }
                    Language::OpenFoam => {
                        return Err(
                            "uses the error function, which OpenFOAM's expressions lack".into()
                        );
                    }
                    _ => {}
                }
            }
            let mut printed = printer.print(e);
            printed
                .text
                .retain(|c| c != ' ' || language == Language::Fortran);
            if printed.text.len() + "()".len() >= longest {
                return Err(format!("is past {whose} limit of {longest} characters"));
            }
            printer.known.insert(e, printed);
        }
        let formula = printer.operand(result, Binding::Atom);
        Ok(match language {
            Language::Fortran => continued(&formula, FORTRAN_WIDTH),
            _ => formula,
        })
    }
}
