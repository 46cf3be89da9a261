//! Turns bytes into text with `\n` line ends, whatever saved them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

/// The bytes at the start of a file from which its encoding is told.
const SAMPLE: usize = 1 << 18;
/// The detector prefers the encoding of a country's domain. This one stands for Windows-1252.
const WESTERN: &[u8] = b"fr";

/// The text, and a warning if it is not Unicode throughout. An error if it is not text.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<String>), String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a spreadsheet or an archive; save it as CSV or plain text".into());
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(SAMPLE)], bytes.len() <= SAMPLE);
    let (text, encoding, is_malformed) = detector
        .guess(Some(WESTERN), Utf8Detection::Allow)
        .decode(bytes);
    let warning = (is_malformed || ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding)).then(|| {
        let name = encoding.name();
        format!("it is not UTF-8 throughout, and was read as {name}; if its letters come out wrong, save it as UTF-8")
    });

    // DOS ends a file with Ctrl-Z, and files that were joined have byte-order marks in the middle.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(
            "it is not text, or is UTF-32, or UTF-16 with no byte-order mark; save it as UTF-8"
                .into(),
        );
    }
    let text = text.replace('\u{feff}', "").replace("\r\r\n", "\n");
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn encodings_and_line_ends_give_one_text() {
        let clean = "title = \"é µm\"\nnu = 1\n";
        let marked = format!("\u{feff}{clean}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            Vec::from_iter(text.encode_utf16().flat_map(bytes))
        };
        let wide = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
        ];
        let narrow = [
            marked,
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
            format!("{clean}\u{1a}"),
        ];
        for bytes in wide.into_iter().chain(narrow.map(String::into_bytes)) {
            assert_eq!(decode(&bytes), Ok((clean.into(), None)), "{bytes:?}");
        }
        for (western, meant) in [
            (&b"title = \"\xe9 \xb5m\"\nnu = 1\n"[..], clean),
            (b"h,L\xb2\n0.1,2\xb71e-3", "h,L²\n0.1,2·1e-3"),
        ] {
            let (text, warning) = decode(western).unwrap();
            assert_eq!(text, meant);
            assert!(warning.unwrap().contains("windows-1252"));
        }
        assert!(
            decode(&utf16(clean, u16::to_le_bytes))
                .unwrap_err()
                .contains("byte-order mark")
        );
        assert!(decode(b"PK\x03\x04").unwrap_err().contains("spreadsheet"));
    }
}
