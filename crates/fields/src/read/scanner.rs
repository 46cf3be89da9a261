//! Words, lines and numbers from a stream of bytes.

use crate::Point;
use crate::data::MOST;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

pub const CUT_OFF: &str = "it is cut off";
/// Bytes of a word, or of a line that is read whole.
const LONGEST: usize = 1 << 16;

/// How a binary number is stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

/// What numbers are kept as.
pub trait Number: Copy + Default + Send {
    /// `value` in this type; `None` if the type cannot hold it.
    fn of(value: f64) -> Option<Self>;

    fn of_integer(value: i64) -> Option<Self>;

    /// An error names the first of `values` that the type cannot hold.
    fn of_all(values: Vec<f64>) -> Result<Vec<Self>, String>;
}

impl Number for f64 {
    #[inline(always)]
    fn of(value: f64) -> Option<Self> {
        Some(value)
    }

    #[inline(always)]
    fn of_integer(value: i64) -> Option<Self> {
        Some(value as f64)
    }

    fn of_all(values: Vec<f64>) -> Result<Vec<Self>, String> {
        Ok(values)
    }
}

impl Number for u32 {
    #[inline(always)]
    fn of(value: f64) -> Option<Self> {
        Some(value as u32).filter(|&whole| f64::from(whole) == value)
    }

    #[inline(always)]
    fn of_integer(value: i64) -> Option<Self> {
        value.try_into().ok()
    }

    fn of_all(values: Vec<f64>) -> Result<Vec<Self>, String> {
        let mut numbers = vec![0; values.len()];
        for (number, value) in numbers.iter_mut().zip(values) {
            *number = Self::of(value).ok_or_else(|| unfit(value))?;
        }
        Ok(numbers)
    }
}

pub fn described(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => CUT_OFF.into(),
        _ => error.to_string(),
    }
}

fn unfit(value: f64) -> String {
    format!("it has {value} where a count or a node's number should be")
}

impl Kind {
    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }

    /// Adds the numbers in `bytes` to `numbers`, and passes over any bytes that are left.
    pub fn decode<T: Number>(
        self,
        bytes: &[u8],
        is_big_endian: bool,
        numbers: &mut Vec<T>,
    ) -> Result<(), String> {
        let start = numbers.len();
        numbers.resize(start + bytes.len() / self.size(), T::default());
        macro_rules! each {
            ($type:ty, $convert:expr) => {
                for (number, &word) in numbers[start..].iter_mut().zip(bytes.as_chunks().0) {
                    let value = if is_big_endian {
                        <$type>::from_be_bytes(word)
                    } else {
                        <$type>::from_le_bytes(word)
                    };
                    *number = $convert(value.into()).ok_or_else(|| unfit(value as f64))?;
                }
            };
        }
        let of_unsigned = |value: u64| value.try_into().map_or(T::of(value as f64), T::of_integer);
        match self {
            Self::Float(4) => each!(f32, T::of),
            Self::Float(_) => each!(f64, T::of),
            Self::Signed(1) => each!(i8, T::of_integer),
            Self::Signed(2) => each!(i16, T::of_integer),
            Self::Signed(4) => each!(i32, T::of_integer),
            Self::Signed(_) => each!(i64, T::of_integer),
            Self::Unsigned(1) => each!(u8, T::of_integer),
            Self::Unsigned(2) => each!(u16, T::of_integer),
            Self::Unsigned(4) => each!(u32, T::of_integer),
            Self::Unsigned(_) => each!(u64, of_unsigned),
        }
        Ok(())
    }
}

pub fn as_points(coordinates: Vec<f64>, components: usize) -> Result<Vec<Point>, String> {
    if !(1..=3).contains(&components) || !coordinates.len().is_multiple_of(components) {
        return Err("its coordinates make no whole points".into());
    }
    let padded = |point: &[f64]| [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
    Ok(coordinates.chunks(components).map(padded).collect())
}

pub struct Scanner<R> {
    pub input: R,
    /// Whether numbers are binary, and then which way round.
    pub is_binary: bool,
    pub is_big_endian: bool,
    word: Vec<u8>,
    /// Words that were read with a line and belong after it, the last first.
    put_back: Vec<String>,
}

pub fn open(path: &Path) -> Result<BufReader<File>, String> {
    Ok(BufReader::with_capacity(
        LONGEST,
        File::open(path).map_err(described)?,
    ))
}

impl<R: BufRead> Scanner<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            is_binary: false,
            is_big_endian: false,
            word: Vec::new(),
            put_back: Vec::new(),
        }
    }

    /// Passes over the bytes for which `test` holds, or keeps them as the word.
    fn advance(&mut self, keeps: bool, test: impl Fn(&u8) -> bool) -> Result<(), String> {
        loop {
            let buffer = self.input.fill_buf().map_err(described)?;
            let length = buffer.iter().take_while(|byte| test(byte)).count();
            let has_stopped = length < buffer.len() || buffer.is_empty();
            if keeps {
                self.word.extend(&buffer[..length]);
            }
            self.input.consume(length);
            if self.word.len() > LONGEST {
                return Err("it is damaged: a word or a line has no end".into());
            } else if has_stopped {
                return Ok(());
            }
        }
    }

    /// Lets these `words` be read again, before the rest of the stream.
    pub fn put_back(&mut self, words: &[&str]) {
        self.put_back
            .extend(words.iter().rev().map(|word| word.to_string()));
    }

    /// The next word; empty at the end.
    pub fn word(&mut self) -> Result<std::borrow::Cow<'_, str>, String> {
        if let Some(word) = self.put_back.pop() {
            return Ok(word.into());
        }
        self.word.clear();
        self.advance(false, u8::is_ascii_whitespace)?;
        self.advance(true, |byte| !byte.is_ascii_whitespace())?;
        Ok(String::from_utf8_lossy(&self.word))
    }

    /// The rest of the line, without its end; `None` at the end of the stream.
    pub fn line(&mut self) -> Result<Option<String>, String> {
        self.word.clear();
        self.advance(true, |&byte| byte != b'\n')?;
        let has_end = self.input.skip_until(b'\n').map_err(described)? > 0;
        let line = String::from_utf8_lossy(&self.word);
        Ok((has_end || !line.is_empty()).then(|| line.trim_end().into()))
    }

    /// The next line that is not empty.
    pub fn filled_line(&mut self) -> Result<Option<String>, String> {
        if !self.put_back.is_empty() {
            return Ok(Some(
                Vec::from_iter(self.put_back.drain(..).rev()).join(" "),
            ));
        }
        self.word.clear();
        self.advance(false, u8::is_ascii_whitespace)?;
        self.line()
    }

    /// The next number in text; `None` at the end.
    pub fn written<T: Number>(&mut self) -> Result<Option<T>, String> {
        let word = self.word()?;
        if word.is_empty() {
            return Ok(None);
        }
        let fortran = || word.replace(['D', 'd'], "e").parse();
        let shown = || {
            format!(
                "it is damaged: {:?} is not a number",
                word.chars().take(40).collect::<String>()
            )
        };
        let value = word.parse().or_else(|_| fortran()).map_err(|_| shown())?;
        T::of(value).map(Some).ok_or_else(|| unfit(value))
    }

    /// Adds the next `count` numbers to `numbers`, or passes over them.
    pub fn take<T: Number>(
        &mut self,
        count: usize,
        kind: Kind,
        mut numbers: Option<&mut Vec<T>>,
    ) -> Result<(), String> {
        if !self.is_binary {
            for _ in 0..count {
                let number = self.written()?.ok_or(CUT_OFF)?;
                numbers.iter_mut().for_each(|numbers| numbers.push(number));
            }
            return Ok(());
        }
        let mut left = count.checked_mul(kind.size()).ok_or(CUT_OFF)?;
        while left > 0 {
            self.word.resize(left.min(LONGEST), 0);
            Read::read_exact(&mut self.input, &mut self.word).map_err(described)?;
            left -= self.word.len();
            if let Some(numbers) = &mut numbers {
                kind.decode(&self.word, self.is_big_endian, numbers)?;
            }
        }
        Ok(())
    }

    pub fn numbers<T: Number>(&mut self, count: usize, kind: Kind) -> Result<Vec<T>, String> {
        let mut numbers = Vec::new();
        self.take(count, kind, Some(&mut numbers))?;
        Ok(numbers)
    }
}

/// A count in a header.
pub fn count(word: &str) -> Result<usize, String> {
    let count = word
        .trim()
        .parse()
        .ok()
        .filter(|&count: &usize| count <= 64 * MOST.min(usize::MAX / 64));
    count.ok_or_else(|| {
        format!(
            "it is damaged: {:?} is no count",
            word.chars().take(40).collect::<String>()
        )
    })
}
