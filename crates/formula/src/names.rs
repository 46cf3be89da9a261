//! What a name may be.

/// The ASCII spelling of a name that may have been pasted from a paper.
pub fn ascii_name(name: &str) -> &str {
    match name {
        "π" | "𝜋" => "pi",
        "ν" | "𝜈" => "nu",
        "τ" | "𝜏" => "tau",
        "Δt" => "dt",
        "ρ_u" => "rho_u",
        "ρ_p" => "rho_p",
        "ℓ" => "level",
        other => other,
    }
}

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

/// Whether a formula could refer to `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}
