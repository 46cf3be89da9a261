//! Text as people save it, and numbers as we print them.

use tracelab_base::decode::decode;

#[test]
fn encodings_and_line_ends_give_one_text() {
    let clean = "title = \"é\"\nnu = 1\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{clean}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<_>>()
    };
    let marked = ["\u{feff}", ""]
        .into_iter()
        .flat_map(|mark| [utf16(mark, u16::to_le_bytes), utf16(mark, u16::to_be_bytes)]);
    let plain = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        format!("{clean}\u{1a}"),
    ];
    for bytes in marked.chain(plain.map(String::into_bytes)) {
        assert_eq!(decode(&bytes), Ok((clean.into(), None)), "{bytes:?}");
    }
    let (text, warning) = decode(b"title = \"\xe9\"\nnu = 1\n").unwrap();
    assert!(text == clean && warning.unwrap().contains("line 1 is not UTF-8"));
    assert_eq!(decode(b"\xcf\x80 \xe9").unwrap().0, "π é");
    assert!(decode(b"PK\x03\x04").unwrap_err().contains("spreadsheet"));
}
