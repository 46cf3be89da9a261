//! A formula as it would be printed, in the symbols of Unicode.

use super::token::{SUPERSCRIPTS, Spanned, Token, tokens};

/// Each name that has a symbol, and then that symbol.
const SYMBOLS: &str = "grad ∇ div ∇· curl ∇× laplace Δ sqrt √ pi π alpha α beta β gamma γ delta δ \
    eps ε epsilon ε eta η theta θ kappa κ lambda λ mu μ nu ν rho ρ sigma σ tau τ phi φ psi ψ omega ω";

fn symbol(name: &str) -> &str {
    let words: Vec<_> = SYMBOLS.split_whitespace().collect();
    let pair = words.chunks(2).find(|pair| pair[0] == name);
    pair.map_or(name, |pair| pair[1])
}

/// The raised digit for the exponent that starts `rest`, if it is one digit that nothing raises.
fn raised(rest: &[Spanned]) -> Option<char> {
    let [first, next, ..] = rest else {
        return None;
    };
    let Token::Number(exponent) = first.token else {
        return None;
    };
    let is_plain = exponent.fract() == 0.0 && next.token != Token::Symbol('^');
    SUPERSCRIPTS
        .chars()
        .nth(exponent as usize)
        .filter(|_| is_plain)
}

pub fn typeset(text: &str) -> String {
    let Ok(all) = tokens(text) else {
        return text.into();
    };
    let mut printed = String::new();
    let mut follows_a_value = false;
    let mut rest = &all[..];
    while let [Spanned { token, span }, after @ ..] = rest {
        rest = after;
        let digit = raised(rest).filter(|_| *token == Token::Symbol('^'));
        match token {
            _ if digit.is_some() => {
                printed.extend(digit);
                rest = &rest[1..];
                continue;
            }
            Token::Name(word) if follows_a_value || word == "not" => {
                printed += &format!("{}{word} ", if follows_a_value { " " } else { "" });
                follows_a_value = false;
                continue;
            }
            Token::Comparison(sign) => {
                printed += &format!(" {sign} ");
                follows_a_value = false;
                continue;
            }
            Token::Name(name) => printed += symbol(name),
            Token::Symbol('*') => printed += "·",
            Token::Symbol(',') => printed += ", ",
            Token::Symbol('+') if follows_a_value => printed += " + ",
            Token::Symbol('-') if follows_a_value => printed += " − ",
            Token::Symbol('-') => printed += "−",
            Token::Symbol(other) => printed.push(*other),
            _ => printed += &text[span.clone()],
        }
        follows_a_value = !matches!(token, Token::Symbol(sign) if !")]".contains(*sign));
    }
    printed
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_formula_keeps_its_meaning_in_print() {
        let printed = super::typeset("-nu*laplace(u)+x^2-y^2^3 * z^10 / diff(u.x,t)^-0.5");
        assert_eq!(printed, "−ν·Δ(u) + x² − y^2³·z^10/diff(u.x, t)^−0.5");
    }
}
