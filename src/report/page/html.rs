//! What the pages share. maud escapes every text that is spliced in.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use tracelab_base::printable::printable;

/// A whole page. Its policy lets a browser load nothing and run nothing.
pub fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
                    img-src data:; style-src 'unsafe-inline'";
                meta name="color-scheme" content="light dark";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { main { (body) } }
        }
    };
    printable(&page.into_string()) + "\n"
}

/// Base64 has nothing to escape, and is most of a page.
pub fn data_url(kind: &'static str, bytes: impl AsRef<[u8]>) -> Markup {
    PreEscaped(format!(
        "data:{kind};base64,{}",
        BASE64_STANDARD.encode(bytes)
    ))
}

/// The sign of a verdict, so that colour is never alone in telling it.
pub fn sign(verdict: &str) -> &'static str {
    match verdict {
        "passed" => "✓",
        "failed" => "✗",
        "partly" => "◐",
        _ => "○",
    }
}

pub fn badge(verdict: &str) -> Markup {
    html! { span class={ "badge " (verdict) } { (sign(verdict)) " " (verdict) } }
}

/// A line with code between backticks.
pub fn with_code(text: &str) -> Markup {
    html! {
        @for (k, part) in text.split('`').enumerate() {
            @if k % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

/// A text of any length. The rest of a long one opens on a click.
pub fn folded(text: &str) -> Markup {
    const MOST_CHARACTERS: usize = 400;
    let Some((cut, _)) = text.char_indices().nth(MOST_CHARACTERS) else {
        return html! { (text) };
    };
    html! { (text[..cut]) details.rest { summary { "more" } (text[cut..]) } }
}

/// A table whose first row is its header. It scrolls by itself on a narrow screen.
pub fn table(class: &str, rows: &[Vec<String>]) -> Markup {
    html! {
        div.wide tabindex="0" {
            table class=(class) {
                thead { tr { @for name in &rows[0] { th { (name) } } } }
                tbody { @for row in &rows[1..] { tr { @for cell in row { td { (cell) } } } } }
            }
        }
    }
}

/// A folder's name as part of a link.
pub fn link_part(name: &str) -> String {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            char::from(byte).into()
        } else {
            format!("%{byte:02X}")
        }
    };
    name.bytes().map(encode).collect()
}
