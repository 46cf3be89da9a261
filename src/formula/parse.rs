//! The grammar of formulas.
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/") signed)*
//! signed  = ("+" | "-") signed | atom ("^" signed)?
//! atom    = number | name | name "(" sum ("," sum)* ")" | "(" sum ")"
//! ```
//!
//! So `-3^2` is −9, `2^3^2` is 512 and `2^-1` is 0.5, as in mathematics.

use super::FormulaError;
use super::function::Callable;
use super::token::{Spanned, Token, tokens};
use std::ops::Range;

/// How deep brackets, signs and powers may nest. It bounds the parser's stack.
const MAX_DEPTH: usize = 200;

/// One step of a formula in postfix order, which needs no recursion to walk.
#[derive(Debug, Clone)]
pub(super) enum Step {
    Number(f64),
    Name(String, Range<usize>),
    Negate,
    Operator(char),
    Call(Callable, usize, Range<usize>),
}

/// A formula that is grammatical. Its names get their meaning from a [`super::Scope`].
#[derive(Debug, Clone)]
pub struct Formula {
    pub(super) steps: Vec<Step>,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, FormulaError> {
        let mut tokens = tokens(text)?;
        tokens.reverse();
        let mut parser = Parser {
            tokens,
            steps: Vec::new(),
            depth: 0,
        };
        parser.sum()?;
        match parser.next() {
            (Token::End, _) => Ok(Self {
                steps: parser.steps,
            }),
            other => Err(unexpected_after_value(other)),
        }
    }

    pub fn number(value: f64) -> Self {
        Self {
            steps: vec![Step::Number(value)],
        }
    }

    /// The names that the formula uses, functions aside, with their places.
    pub fn names(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        self.steps.iter().filter_map(|step| match step {
            Step::Name(name, span) => Some((name.as_str(), span.clone())),
            _ => None,
        })
    }
}

fn unexpected_after_value((token, span): Spanned) -> FormulaError {
    let message = match token {
        Token::Symbol(')') => "this `)` closes no bracket",
        Token::Symbol(',') => "unexpected comma; decimals take a point, as in 0.5",
        _ => "an operator is missing here; a product needs its `*`, as in 2*x",
    };
    FormulaError::new(message, span)
}

struct Parser {
    /// What is left to read, last token first.
    tokens: Vec<Spanned>,
    steps: Vec<Step>,
    depth: usize,
}

impl Parser {
    fn peek(&self) -> &Spanned {
        &self.tokens[self.tokens.len() - 1]
    }

    /// The next token; `End` repeats for ever.
    fn next(&mut self) -> Spanned {
        let token = self.peek().clone();
        self.tokens.truncate((self.tokens.len() - 1).max(1));
        token
    }

    fn take(&mut self, symbols: &str) -> Option<char> {
        match self.peek().0 {
            Token::Symbol(c) if symbols.contains(c) => {
                self.next();
                Some(c)
            }
            _ => None,
        }
    }

    fn sum(&mut self) -> Result<(), FormulaError> {
        self.product()?;
        while let Some(operator) = self.take("+-") {
            self.product()?;
            self.steps.push(Step::Operator(operator));
        }
        Ok(())
    }

    fn product(&mut self) -> Result<(), FormulaError> {
        self.signed()?;
        while let Some(operator) = self.take("*/") {
            self.signed()?;
            self.steps.push(Step::Operator(operator));
        }
        Ok(())
    }

    fn signed(&mut self) -> Result<(), FormulaError> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("the formula nests deeper than the limit of {MAX_DEPTH}");
            return Err(FormulaError::new(message, self.peek().1.clone()));
        }
        if let Some(sign) = self.take("+-") {
            self.signed()?;
            self.steps.extend((sign == '-').then_some(Step::Negate));
        } else {
            self.atom()?;
            if self.take("^").is_some() {
                self.signed()?;
                self.steps.push(Step::Operator('^'));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<(), FormulaError> {
        match self.next() {
            (Token::Number(value), _) => self.steps.push(Step::Number(value)),
            (Token::Name(name), span) if self.peek().0 == Token::Symbol('(') => {
                self.call(&name, span)?
            }
            (Token::Name(name), span) => self.steps.push(Step::Name(name, span)),
            (Token::Symbol('('), open) => {
                self.sum()?;
                self.close(open)?;
            }
            (Token::End, span) => {
                return Err(FormulaError::new(
                    "the formula ends where a value should come",
                    span,
                ));
            }
            (_, span) => return Err(FormulaError::new("expected a number, a name or `(`", span)),
        }
        Ok(())
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<(), FormulaError> {
        let (_, open) = self.next();
        let mut count = 0;
        while count == 0 || self.take(",").is_some() {
            self.sum()?;
            count += 1;
        }
        self.close(open)?;
        let callable =
            Callable::named(name, count).map_err(|why| FormulaError::new(why, span.clone()))?;
        self.steps.push(Step::Call(callable, count, span));
        Ok(())
    }

    fn close(&mut self, open: Range<usize>) -> Result<(), FormulaError> {
        match self.next() {
            (Token::Symbol(')'), _) => Ok(()),
            (Token::End, _) => Err(FormulaError::new("this `(` is never closed", open)),
            other => Err(unexpected_after_value(other)),
        }
    }
}
