//! Every row of a long curve, to a stated accuracy, in one line of text.
//!
//! The curve is cut into pieces. Each is the polynomial through six rows at an even stride, and
//! the stride is the largest power of two at which no row is further from it than is allowed. A
//! smooth curve thus takes a few hundred bytes however long it is, and noise three bytes a row.
//!
//! The bytes are varints: the first value, and for each piece its stride and five more values. A
//! value is a float with its last bits dropped, written as the difference from the one before.
//! Only +, × and ÷ unpack them, so every machine gets the same rows.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};

/// The degree of a piece, and so the count of its strides.
const DEGREE: usize = 5;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// How much finer than the allowed error a node is rounded, since the polynomial amplifies that.
const NODE_MARGIN: f64 = 8.0;

/// Floats without the last bits of their mantissa, as integers in the order of their values.
#[derive(Clone, Copy)]
struct Rounding {
    dropped: u32,
}

impl Rounding {
    fn within(relative: f64) -> Self {
        let kept = (NODE_MARGIN / relative)
            .log2()
            .ceil()
            .clamp(1.0, f64::from(MANTISSA_BITS));
        Self {
            dropped: MANTISSA_BITS - kept as u32,
        }
    }

    fn code(self, value: f64) -> i64 {
        let size = (value.abs().to_bits() >> self.dropped) as i64;
        if value < 0.0 { -size } else { size }
    }

    fn value(self, code: i64) -> f64 {
        f64::from_bits(code.unsigned_abs() << self.dropped).copysign(code as f64)
    }
}

/// The polynomial through `nodes`, at `offset` rows from the first.
fn interpolate(nodes: &[f64], stride: usize, offset: usize) -> f64 {
    if offset.is_multiple_of(stride) {
        return nodes[offset / stride];
    }
    let x = offset as f64 / stride as f64;
    let mut sum = 0.0;
    for (k, node) in nodes.iter().enumerate() {
        let mut weight = 1.0;
        for other in (0..nodes.len()).filter(|&other| other != k) {
            weight *= (x - other as f64) / (k as f64 - other as f64);
        }
        sum += weight * node;
    }
    sum
}

fn push_varint(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn next_varint(bytes: &mut impl Iterator<Item = u8>) -> Option<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = bytes.next()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// 0, −1, 1, −2, … as 0, 1, 2, 3, …
fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// The rows of a piece's nodes. The last piece of a curve may have fewer.
fn node_rows(start: usize, stride: usize, count: usize) -> impl Iterator<Item = usize> {
    (start..count).step_by(stride).take(DEGREE + 1)
}

/// Packs `values`, of which there is one at least. Each may be off by its entry of `errors`, none
/// of which is less than `relative` times its value.
pub fn pack(values: &[f64], errors: &[f64], relative: f64) -> String {
    let rounding = Rounding::within(relative);
    let fits = |start: usize, stride: usize| {
        let rows = node_rows(start, stride, values.len());
        let nodes: Vec<_> = rows
            .map(|row| rounding.value(rounding.code(values[row])))
            .collect();
        let is_near = |offset: usize| {
            (interpolate(&nodes, stride, offset) - values[start + offset]).abs()
                <= errors[start + offset]
        };
        nodes.len() > DEGREE && (0..DEGREE * stride).all(is_near)
    };
    let mut bytes = vec![rounding.dropped as u8];
    let mut last_code = rounding.code(values[0]);
    push_varint(&mut bytes, zigzag(last_code));
    let mut start = 0;
    while start + 1 < values.len() {
        let mut stride = 1;
        while fits(start, 2 * stride) {
            stride *= 2;
        }
        push_varint(&mut bytes, stride as u64);
        for row in node_rows(start, stride, values.len()).skip(1) {
            let code = rounding.code(values[row]);
            push_varint(&mut bytes, zigzag(code.wrapping_sub(last_code)));
            last_code = code;
            start = row;
        }
    }
    BASE64_STANDARD_NO_PAD.encode(bytes)
}

/// The `count` rows in `text`; `None` if it is damaged.
pub fn unpack(text: &str, count: usize) -> Option<Vec<f64>> {
    let bytes = &mut BASE64_STANDARD_NO_PAD.decode(text).ok()?.into_iter();
    let dropped = u32::from(bytes.next()?);
    let rounding = Rounding {
        dropped: Some(dropped).filter(|&bits| bits < MANTISSA_BITS)?,
    };
    let mut code = unzigzag(next_varint(bytes)?);
    let mut values = vec![rounding.value(code)];
    while values.len() < count {
        let start = values.len() - 1;
        let stride = usize::try_from(next_varint(bytes)?).ok()?;
        if !(1..count - start).contains(&stride) {
            return None;
        }
        let mut nodes = vec![values[start]];
        for _ in node_rows(start, stride, count).skip(1) {
            code = code.wrapping_add(unzigzag(next_varint(bytes)?));
            nodes.push(rounding.value(code));
        }
        let length = (nodes.len() - 1) * stride;
        values.extend((1..=length).map(|offset| interpolate(&nodes, stride, offset)));
    }
    let is_whole = bytes.next().is_none() && values.iter().all(|value| value.is_finite());
    is_whole.then_some(values)
}

#[cfg(test)]
mod tests {
    use super::{pack, unpack};

    /// The length of the text, once each row is seen to come back as near as was asked.
    fn packed_length(values: &[f64], relative: f64) -> usize {
        let errors: Vec<_> = values
            .iter()
            .map(|value| relative * (value.abs() + 1e-4))
            .collect();
        let text = pack(values, &errors, relative);
        let unpacked = unpack(&text, values.len()).unwrap();
        assert_eq!(unpacked.len(), values.len());
        for ((value, back), error) in values.iter().zip(unpacked).zip(errors) {
            assert!((value - back).abs() <= error, "{value} came back as {back}");
        }
        assert_eq!(unpack(&text, values.len() + 9), None);
        text.len()
    }

    #[test]
    fn a_smooth_curve_is_short_and_noise_comes_back_too() {
        let curve = |shape: fn(f64) -> f64| -> Vec<_> {
            (0..100_000).map(|k| shape(f64::from(k) / 1e5)).collect()
        };
        assert!(packed_length(&curve(|t| (-t).exp()), 1e-5) < 400);
        assert!(packed_length(&curve(|t| (60.0 * t).sin()), 1e-5) < 8000);
        let mut rng = fastrand::Rng::with_seed(1);
        for count in [1, 2, 6, 7, 1000] {
            let noise: Vec<_> = (0..count).map(|_| rng.f64() - 0.5).collect();
            assert!(packed_length(&noise, 1e-5) < 10 + 7 * count);
            packed_length(&noise, 0.0);
        }
    }
}
