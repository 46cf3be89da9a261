//! Text that is safe to show.

/// Text that XML and a terminal can hold: control characters other than line ends become spaces.
pub fn printable(text: &str) -> String {
    text.replace(
        |c: char| (c.is_control() && c != '\n') || c == '\u{fffe}' || c == '\u{ffff}',
        " ",
    )
}
