//! Plots, pictures and films on a page, each with links to its files.

use super::html::{data_url, link_part};
use crate::report::pictures::{Illustration, undrawable};
use crate::report::plot::chart::{Chart, Layout};
use crate::report::plot::figure::Figure;
use maud::{Markup, PreEscaped, html};
use tracelab_base::error::Result;

/// A plot as a page shows it.
pub struct Drawing {
    pub svg: String,
    /// The same in larger type, for a phone.
    narrow_svg: String,
    caption: String,
    /// The files beside the page that hold it and its numbers.
    pub files: Vec<String>,
}

impl Drawing {
    pub fn of(figure: &Figure) -> Result<Self> {
        let svg = |layout| Chart::new(figure, layout).svg().map_err(undrawable);
        Ok(Self {
            svg: svg(Layout::WIDE)?,
            narrow_svg: svg(Layout::NARROW)?,
            caption: figure.caption.clone(),
            files: Vec::new(),
        })
    }
}

/// Links to `files` beside the page.
pub fn downloads(files: &[impl AsRef<str>]) -> Markup {
    html! {
        @for name in files.iter().map(AsRef::as_ref) { " " a download=(name) href=(link_part(name)) { (name) } }
    }
}

fn caption(text: &str, files: &[impl AsRef<str>]) -> Markup {
    html! { figcaption { (text) @if !files.is_empty() { span.files { "Download:" (downloads(files)) } } } }
}

pub fn plot(drawing: &Drawing) -> Markup {
    html! {
        figure {
            div.plot role="img" aria-label=(drawing.caption) {
                div.for-wide { (PreEscaped(&drawing.svg)) }
                div.for-narrow { (PreEscaped(&drawing.narrow_svg)) }
            }
            (caption(&drawing.caption, &drawing.files))
        }
    }
}

/// A film is a strip of frames that the style sheet moves behind a window, so it can be paused with no script. The
/// box turns round what the reader's system asks for: it pauses the film, or under reduced motion plays it.
pub fn picture(illustration: &Illustration) -> Markup {
    let Illustration {
        name,
        png,
        caption: text,
        strip,
    } = illustration;
    html! {
        figure {
            @if let Some(strip) = strip {
                div.film style={ "--frames:" (strip.frames) ";--seconds:" (strip.seconds) "s;--shape:" (strip.aspect_ratio) } {
                    div.window { img src=(data_url("image/png", &strip.png)) alt=(text); }
                    label { input type="checkbox"; span.to-pause { " Pause" } span.to-play { " Play" } }
                }
            } @else {
                img src=(data_url("image/png", png)) alt=(text);
            }
            (caption(text, &[name]))
        }
    }
}
