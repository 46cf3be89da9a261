//! Text as LaTeX and Markdown write it, and the plain text that it stands for.

/// Symbols, each followed by the name of its command in LaTeX's mathematics.
pub const SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta \
    ϑvartheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi \
    ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi \
    ΩOmega ∞infty ∇nabla ∂partial ℓell ‖Vert ×times ·cdot ⋅cdot ±pm ≤leq ≥geq ≈approx ≠neq →to \
    √surd ∑sum ∫int ∈in ⋆star ⟨langle ⟩rangle …ldots";

pub const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
/// What each of [`SUPERSCRIPTS`] raises.
pub const RAISED: &str = "0123456789-+";

/// Commands that only change how their argument looks.
const STYLES: &str = "text textbf textit textrm texttt emph mathrm mathbf mathit mathcal \
    boldsymbol bm bf it rm num mbox operatorname left right displaystyle small";

/// The character of `to` that stands where `c` does in `from`.
pub fn translate(c: char, from: &str, to: &str) -> Option<char> {
    to.chars().nth(from.chars().position(|char| char == c)?)
}

/// `text` without dollars, braces and styles, and with symbols for their commands.
pub fn plain_text(text: &str) -> String {
    // reStructuredText's roles.
    let text = text.replace(":math:", "");
    let text = text.replace(":sup:", "^").replace(":sub:", "_");
    let mut plain = String::new();
    let mut rest = text.as_str();
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '$' | '{' | '}' | '`' => {}
            '~' => plain.push(' '),
            '*' if rest.starts_with('*') => rest = &rest[1..],
            '\\' => {
                let name = command_name(rest);
                plain += meaning(name);
                rest = &rest[name.len()..];
            }
            _ => plain.push(c),
        }
    }
    plain.trim().into()
}

/// The name that starts `text`, after a backslash: letters, or else one other character.
pub fn command_name(text: &str) -> &str {
    let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
    let first = text.chars().next().map_or(0, char::len_utf8);
    &text[..letters.max(first)]
}

/// The plain text that a command stands for. One that is not known stands for its name.
fn meaning(name: &str) -> &str {
    let symbol = |entry: &'static str| {
        entry
            .strip_suffix(name)
            .filter(|rest| rest.chars().count() == 1)
    };
    match name {
        "" | "(" | ")" | "," | ";" | "!" => "",
        "|" | "lVert" | "rVert" => "‖",
        "textbackslash" => "\\",
        "textasciitilde" => "~",
        "textasciicircum" => "^",
        _ if STYLES.split(' ').any(|style| style == name) => "",
        _ => SYMBOLS.split(' ').find_map(symbol).unwrap_or(name),
    }
}
