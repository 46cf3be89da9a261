//! The grammar of formulas.
//!
//! ```text
//! either  = both ("or" both)*
//! both    = negated ("and" negated)*
//! negated = "not" negated | sum (("<" | "<=" | ">" | ">=") sum)*
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/") signed)*
//! signed  = ("+" | "-") signed | atom component? ("^" signed)?
//! atom    = number | name | name "(" either ("," either)* ")" | "(" either ")" | "[" either ("," either)+ "]"
//! ```
//!
//! So `-3^2` is −9, `2^3^2` is 512 and `2^-1` is 0.5, as in mathematics. So is `0 < x < 1`.

use super::FormulaError;
use super::callable::Callable;
use super::callable::Scalar;
use super::operator::Operator;
use super::token::{Spanned, Token, tokens};
use std::ops::Range;

/// How deep brackets, signs and powers may nest. It bounds the parser's stack.
const MAX_DEPTH: usize = 200;
/// Chains of comparisons within each other double a formula's steps, up to this many.
const MAX_STEPS: usize = 1_000_000;

#[derive(Debug, Clone)]
pub(super) enum Action {
    Number(f64),
    Name(String),
    Component(String),
    /// So many scalars make a vector, and so many vectors the rows of a matrix.
    List(usize),
    Negate,
    /// One of `+ - * / ^`.
    Arithmetic(char),
    Call {
        name: String,
        callable: Callable,
        count: usize,
    },
    /// Changes nothing: the last value is a term of a sum, or the whole formula.
    Term,
}

/// One step of a formula in postfix order, which needs no recursion to walk.
#[derive(Debug, Clone)]
pub(super) struct Step {
    pub action: Action,
    pub span: Range<usize>,
}

/// A formula that is grammatical. Its names get their meaning from a [`super::Scope`].
#[derive(Debug, Clone)]
pub struct Formula {
    pub(super) steps: Vec<Step>,
}

/// A name where a formula uses it.
pub struct Mention<'a> {
    pub name: &'a str,
    pub span: Range<usize>,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, FormulaError> {
        let mut tokens = tokens(text)?;
        tokens.reverse();
        let mut parser = Parser {
            tokens,
            steps: Vec::new(),
            depth: 0,
            read: 0,
        };
        parser.either()?;
        match parser.next() {
            Spanned {
                token: Token::End, ..
            } => Ok(Self {
                steps: parser.steps,
            }),
            other => Err(unexpected_after_value(other)),
        }
    }

    pub fn number(value: f64) -> Self {
        Self {
            steps: vec![Step {
                action: Action::Number(value),
                span: 0..0,
            }],
        }
    }

    /// The names that the formula uses, functions aside, with their places.
    pub fn mentions(&self) -> impl Iterator<Item = Mention<'_>> {
        self.steps.iter().filter_map(|step| match &step.action {
            Action::Name(name) => Some(Mention {
                name,
                span: step.span.clone(),
            }),
            _ => None,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.mentions().map(|mention| mention.name)
    }

    /// The functions that it calls and that are not built in.
    pub fn shapes(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().filter_map(|step| match &step.action {
            Action::Call {
                name,
                callable: Callable::Shape,
                ..
            } => Some(name.as_str()),
            _ => None,
        })
    }

    /// Whether `name` is that of a built-in function.
    pub fn has_function(name: &str) -> bool {
        Callable::is_built_in(name)
    }

    /// The places of the terms of its sums. A formula that is no sum is its own one term.
    pub fn terms(&self) -> impl Iterator<Item = Range<usize>> {
        let terms = self
            .steps
            .iter()
            .filter(|step| matches!(step.action, Action::Term));
        terms.map(|step| step.span.clone())
    }

    /// Whether it takes a component, or calls a function of vectors or matrices.
    pub fn uses_tensors(&self) -> bool {
        self.steps.iter().any(|step| match step.action {
            Action::Component(_) | Action::List(_) => true,
            Action::Call {
                callable: Callable::Operator(operator),
                ..
            } => operator != Operator::Diff,
            _ => false,
        })
    }
}

fn unexpected_after_value(found: Spanned) -> FormulaError {
    let message = match found.token {
        Token::Symbol(')') => "this `)` closes no bracket",
        Token::Symbol(']') => "this `]` closes no vector",
        Token::Symbol('[') => "a component is written as in u.x; otherwise use round brackets",
        Token::Symbol(',') => "unexpected comma; decimals take a point, as in 0.5",
        _ => "an operator is missing here; a product needs its `*`, as in 2*x",
    };
    FormulaError::new(message, found.span)
}

struct Parser {
    /// What is left to read, last token first.
    tokens: Vec<Spanned>,
    steps: Vec<Step>,
    depth: usize,
    /// The byte after the last token that was read.
    read: usize,
}

impl Parser {
    fn peek(&self) -> &Spanned {
        &self.tokens[self.tokens.len() - 1]
    }

    /// The next token; `End` repeats for ever.
    fn next(&mut self) -> Spanned {
        let next = self.peek().clone();
        self.tokens.truncate((self.tokens.len() - 1).max(1));
        self.read = next.span.end;
        next
    }

    /// The arithmetic that the next token stands for, if it is one of `symbols`.
    fn take(&mut self, symbols: &str) -> Option<Step> {
        match self.peek().token {
            Token::Symbol(sign) if symbols.contains(sign) => Some(Step {
                action: Action::Arithmetic(sign),
                span: self.next().span,
            }),
            _ => None,
        }
    }

    fn push(&mut self, action: Action, span: Range<usize>) {
        self.steps.push(Step { action, span });
    }

    /// Takes the next token if it is `word`, and returns its place. Before an operator, that word is a user's name.
    fn take_word(&mut self, word: &str) -> Option<Range<usize>> {
        let [
            ..,
            next,
            Spanned {
                token: Token::Name(name),
                ..
            },
        ] = &self.tokens[..]
        else {
            return None;
        };
        let starts_a_value = matches!(
            next.token,
            Token::Number(_) | Token::Name(_) | Token::Symbol('(' | '-' | '+')
        );
        (name.eq_ignore_ascii_case(word) && starts_a_value).then(|| self.next().span)
    }

    /// Adds the call of a function that is written as an operator.
    fn push_operator(&mut self, name: &str, function: Scalar, count: usize, span: Range<usize>) {
        let callable = Callable::Scalar(function);
        self.push(
            Action::Call {
                name: name.into(),
                callable,
                count,
            },
            span,
        );
    }

    fn either(&mut self) -> Result<(), FormulaError> {
        self.both()?;
        while let Some(span) = self.take_word("or") {
            self.both()?;
            self.push_operator("or", Scalar::Or, 2, span);
        }
        Ok(())
    }

    fn both(&mut self) -> Result<(), FormulaError> {
        self.negated()?;
        while let Some(span) = self.take_word("and") {
            self.negated()?;
            self.push_operator("and", Scalar::And, 2, span);
        }
        Ok(())
    }

    fn negated(&mut self) -> Result<(), FormulaError> {
        let negations = Vec::from_iter(std::iter::from_fn(|| self.take_word("not")));
        self.sum()?;
        // In a < b < c, the steps of b are taken again for the second comparison.
        let mut middle: Option<Vec<Step>> = None;
        while let Token::Comparison(sign) = self.peek().token {
            let span = self.next().span;
            self.steps.extend(middle.iter().flatten().cloned());
            let start = self.steps.len();
            self.sum()?;
            let is_chained = middle.replace(self.steps[start..].to_vec()).is_some();
            self.push_operator(&sign.to_string(), Scalar::Compare(sign), 2, span.clone());
            if is_chained {
                self.push_operator("and", Scalar::And, 2, span.clone());
            }
            if self.steps.len() > MAX_STEPS {
                return Err(FormulaError::new(
                    "the formula chains too many comparisons; join them with `and`",
                    span,
                ));
            }
        }
        negations
            .into_iter()
            .for_each(|span| self.push_operator("not", Scalar::Not, 1, span));
        Ok(())
    }

    fn sum(&mut self) -> Result<(), FormulaError> {
        let start = self.peek().span.start;
        self.product()?;
        if self.depth == 0 || matches!(self.peek().token, Token::Symbol('+' | '-')) {
            self.push(Action::Term, start..self.read);
        }
        while let Some(sign) = self.take("+-") {
            let start = self.peek().span.start;
            self.product()?;
            self.push(Action::Term, start..self.read);
            self.steps.push(sign);
        }
        Ok(())
    }

    fn product(&mut self) -> Result<(), FormulaError> {
        self.signed()?;
        while let Some(sign) = self.take("*/") {
            self.signed()?;
            self.steps.push(sign);
        }
        Ok(())
    }

    fn signed(&mut self) -> Result<(), FormulaError> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("the formula nests deeper than the limit of {MAX_DEPTH}");
            return Err(FormulaError::new(message, self.peek().span.clone()));
        }
        if self.take("+").is_some() {
            self.signed()?;
        } else if let Some(minus) = self.take("-") {
            self.signed()?;
            self.push(Action::Negate, minus.span);
        } else {
            self.atom()?;
            while let Token::Component(letters) = self.peek().token.clone() {
                let span = self.next().span;
                self.push(Action::Component(letters), span);
            }
            if let Some(power) = self.take("^") {
                self.signed()?;
                self.steps.push(power);
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<(), FormulaError> {
        let Spanned { token, span } = self.next();
        match token {
            Token::Number(value) => self.push(Action::Number(value), span),
            Token::Name(name) if self.peek().token == Token::Symbol('(') => {
                self.call(name, span)?
            }
            Token::Name(name) => self.push(Action::Name(name), span),
            Token::Symbol('(') => {
                self.either()?;
                self.close(span)?;
            }
            Token::Symbol('[') => self.list(span)?,
            Token::End => {
                return Err(FormulaError::new(
                    "the formula ends where a value should come",
                    span,
                ));
            }
            _ => return Err(FormulaError::new("expected a number, a name or `(`", span)),
        }
        Ok(())
    }

    fn list(&mut self, open: Range<usize>) -> Result<(), FormulaError> {
        let mut count = 0;
        while count == 0 || self.take(",").is_some() {
            self.either()?;
            count += 1;
        }
        let close = self.next();
        match close.token {
            Token::Symbol(']') if count > 1 => {
                self.push(Action::List(count), open.start..close.span.end)
            }
            Token::Symbol(']') => {
                return Err(FormulaError::new(
                    "`[` starts a vector of two items or more; use round brackets",
                    open,
                ));
            }
            Token::End => return Err(FormulaError::new("this `[` is never closed", open)),
            _ => return Err(unexpected_after_value(close)),
        }
        Ok(())
    }

    fn call(&mut self, name: String, span: Range<usize>) -> Result<(), FormulaError> {
        let open = self.next().span;
        let mut count = 0;
        while count == 0 || self.take(",").is_some() {
            self.either()?;
            count += 1;
        }
        self.close(open)?;
        let callable = match count == 3 && !Callable::is_built_in(&name) {
            true => Callable::Shape,
            false => {
                Callable::named(&name, count).map_err(|why| FormulaError::new(why, span.clone()))?
            }
        };
        self.push(
            Action::Call {
                name,
                callable,
                count,
            },
            span,
        );
        Ok(())
    }

    fn close(&mut self, open: Range<usize>) -> Result<(), FormulaError> {
        let found = self.next();
        match found.token {
            Token::Symbol(')') => Ok(()),
            Token::End => Err(FormulaError::new("this `(` is never closed", open)),
            _ => Err(unexpected_after_value(found)),
        }
    }
}
