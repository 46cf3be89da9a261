//! The numbers of one array in VTK's XML: as text, base64 or raw bytes, and perhaps compressed.

use super::scanner::{CUT_OFF, Kind, Number, Scanner, described};
use super::wanted::Wanted;
use base64::prelude::{BASE64_STANDARD, Engine};
use std::io::{self, BufRead, BufReader, Read};
use tracelab_base::parallel;

/// Bytes of compressed blocks that are unpacked together.
const WAVE: usize = 1 << 21;
/// No block of zlib or LZ4 grows by more.
const MOST_GROWTH: usize = 1040;

#[derive(Clone, Copy, PartialEq)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// What a file says of all its binary arrays.
#[derive(Clone, Copy)]
pub struct Encoding {
    pub header: Kind,
    pub is_big_endian: bool,
    pub compressor: Option<Compressor>,
}

/// Decodes base64 in which a header and its data may each be padded, up to the next tag.
pub struct Base64<R> {
    input: R,
    letters: Vec<u8>,
    bytes: std::collections::VecDeque<u8>,
}

impl<R: BufRead> Base64<R> {
    pub fn new(input: R) -> BufReader<Self> {
        BufReader::new(Self {
            input,
            letters: Vec::new(),
            bytes: Default::default(),
        })
    }

    /// Returns whether there was more to decode.
    fn refill(&mut self) -> io::Result<bool> {
        let buffer = self.input.fill_buf()?;
        let length = match buffer.iter().position(|&byte| byte == b'=' || byte == b'<') {
            Some(end) => end + usize::from(buffer[end] == b'='),
            None => buffer.len(),
        };
        let text = &buffer[..length];
        match text.iter().fold(false, |any, byte| any | (*byte <= b' ')) {
            true => self
                .letters
                .extend(text.iter().filter(|byte| !byte.is_ascii_whitespace())),
            false => self.letters.extend_from_slice(text),
        }
        self.input.consume(length);
        let whole = self.letters.len() / 4 * 4;
        let bytes = BASE64_STANDARD.decode(&self.letters[..whole]);
        self.bytes = bytes
            .map_err(|_| io::Error::other("it is damaged: its base64 cannot be read"))?
            .into();
        self.letters.drain(..whole);
        Ok(length > 0)
    }
}

impl<R: BufRead> Read for Base64<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.bytes.is_empty() && self.refill()? {}
        self.bytes.read(out)
    }
}

struct Block {
    packed: Vec<u8>,
    size: usize,
}

impl Compressor {
    fn unpacked(self, Block { packed, size }: Block) -> Result<Vec<u8>, String> {
        let damaged = "it is damaged: a compressed block cannot be unpacked";
        if size > MOST_GROWTH * packed.len() && self != Self::Lzma {
            return Err(damaged.into());
        }
        let bytes = match self {
            Self::Zlib => {
                // With no room to spare, it might stop before the checksum.
                fdeflate::decompress_to_vec_bounded(&packed, size + 1).ok()
            }
            Self::Lzma => {
                let mut bytes = vec![0; size];
                let mut room = &mut bytes[..];
                let is_whole =
                    lzma_rs::xz_decompress(&mut &packed[..], &mut room).is_ok() && room.is_empty();
                is_whole.then_some(bytes)
            }
            Self::Lz4 => {
                let mut bytes = vec![0; size];
                let written = lz4_flex::block::decompress_into(&packed, &mut bytes).ok();
                (written == Some(size)).then_some(bytes)
            }
        };
        Ok(bytes.filter(|bytes| bytes.len() == size).ok_or(damaged)?)
    }
}

impl Encoding {
    pub fn numbers<T: Number>(
        self,
        input: impl BufRead,
        kind: Kind,
        wanted: &Wanted,
    ) -> Result<Vec<T>, String> {
        let mut scanner = Scanner::new(input);
        scanner.is_binary = true;
        scanner.is_big_endian = self.is_big_endian;
        let mut sizes = |count: usize| -> Result<Vec<usize>, String> {
            Ok(scanner
                .numbers::<f64>(count, self.header)?
                .into_iter()
                .map(|size| size as usize)
                .collect())
        };
        let first = sizes(1)?[0];
        let Some(compressor) = self.compressor else {
            return scanner.numbers(first / kind.size(), kind);
        };
        let [usual, last] = sizes(2)?[..] else {
            return Err(CUT_OFF.into());
        };
        let lengths = sizes(first)?;
        let bytes = first.saturating_sub(1) as f64 * usual as f64
            + if last > 0 { last } else { usual } as f64;
        wanted.check_room(bytes / kind.size() as f64)?;
        let mut numbers = Vec::with_capacity(bytes as usize / kind.size());
        let mut wave = Vec::new();
        let mut in_wave = 0;
        // A block may end in the middle of a number.
        let mut rest = Vec::new();
        for (k, &length) in lengths.iter().enumerate() {
            let is_last = k + 1 == lengths.len();
            let size = if is_last && last > 0 { last } else { usual };
            let mut packed = Vec::new();
            if scanner
                .input
                .by_ref()
                .take(length as u64)
                .read_to_end(&mut packed)
                .map_err(described)?
                < length
            {
                return Err(CUT_OFF.into());
            }
            wave.push(Block { packed, size });
            in_wave = size.saturating_add(in_wave);
            if is_last || in_wave >= WAVE {
                for bytes in parallel::map(wave.drain(..), |block| compressor.unpacked(block)) {
                    rest = if rest.is_empty() {
                        bytes?
                    } else {
                        [rest, bytes?].concat()
                    };
                    kind.decode(&rest, self.is_big_endian, &mut numbers)?;
                    rest.drain(..rest.len() / kind.size() * kind.size());
                }
                in_wave = 0;
            }
        }
        Ok(numbers)
    }
}
