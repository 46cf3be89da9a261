//! Turns bytes into text with `\n` line ends, whatever saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text, and a warning if its encoding had to be guessed. An error if it is not text.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<String>), String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a spreadsheet or an archive; save it as CSV or plain text".into());
    }
    // Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    let halves = |parity: usize| bytes.iter().skip(parity).step_by(2);
    let zeros = |parity: usize| halves(parity).filter(|&&byte| byte == 0).count();
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match (zeros(0), zeros(1)) {
        (_, odd) if odd > bytes.len() / 4 => (UTF_16LE, 0),
        (even, _) if even > bytes.len() / 4 => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let (text, warning) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, None),
        None if encoding == UTF_8 => {
            let valid = &body[..Encoding::utf8_valid_up_to(body)];
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            let warning = format!(
                "line {line} is not UTF-8, and was read as Windows-1252; if its letters \
                 come out wrong, save the file as UTF-8"
            );
            // Only the stray bytes, so that one of them does not garble a UTF-8 file.
            let mended = body.utf8_chunks().map(|chunk| {
                let (stray, _) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
                chunk.valid().to_string() + &stray
            });
            (mended.collect::<String>().into(), Some(warning))
        }
        None => {
            let name = encoding.name();
            return Err(format!("it is not valid {name}; save it as UTF-8"));
        }
    };
    // DOS ends a file with Ctrl-Z, and files that were joined have marks in the middle.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("it is not text, or is UTF-32; save it as UTF-8".into());
    }
    let text = text.replace('\u{feff}', "").replace("\r\r\n", "\n");
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}
