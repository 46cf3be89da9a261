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
const STYLES: &str = "text textbf textit textrm texttt emph mathrm mathbf mathit mathcal boldsymbol \
    bm bf it rm num mbox operatorname left right displaystyle small";

/// The character of `to` that stands where `c` does in `from`.
pub fn translate(c: char, from: &str, to: &str) -> Option<char> {
    from.chars()
        .zip(to.chars())
        .find(|pair| pair.0 == c)
        .map(|pair| pair.1)
}

/// `text` without dollars, braces and styles, and with symbols for their commands.
pub fn plain_text(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '$' | '{' | '}' | '`' => {}
            '~' => plain.push(' '),
            '*' if rest.starts_with('*') => rest = &rest[1..],
            '\\' => {
                let letters = rest
                    .find(|c: char| !c.is_ascii_alphabetic())
                    .unwrap_or(rest.len());
                let length = if letters > 0 {
                    letters
                } else {
                    rest.chars().next().map_or(0, char::len_utf8)
                };
                let name = &rest[..length];
                rest = &rest[length..];
                let symbol = SYMBOLS.split(' ').find_map(|entry| {
                    entry
                        .strip_suffix(name)
                        .filter(|symbol| symbol.chars().count() == 1)
                });
                plain += match name {
                    "" | "(" | ")" | "," | ";" | "!" => "",
                    "|" | "lVert" | "rVert" => "‖",
                    "textbackslash" => "\\",
                    "textasciitilde" => "~",
                    "textasciicircum" => "^",
                    _ if STYLES.split(' ').any(|style| style == name) => "",
                    _ => symbol.unwrap_or(name),
                };
            }
            _ => plain.push(c),
        }
    }
    plain.trim().into()
}
