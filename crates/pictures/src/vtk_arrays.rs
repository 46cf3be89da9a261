//! Arrays as a `.vtu` holds them inline: the base64 of their length in bytes, and then of the bytes.

use super::Point;
use base64::prelude::{BASE64_STANDARD, Engine};

fn encoded<const N: usize>(numbers: impl Iterator<Item = [u8; N]>) -> String {
    let numbers = Vec::from_iter(numbers);
    let bytes = numbers.as_flattened();
    BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), bytes].concat())
}

/// As Float64.
pub fn of_scalars(values: &[f64]) -> String {
    encoded(values.iter().map(|value| value.to_le_bytes()))
}

/// As Float64.
pub fn of_vectors(vectors: &[Point]) -> String {
    encoded(vectors.iter().flatten().map(|value| value.to_le_bytes()))
}

/// The arrays of a grid's cells. The types are UInt8, and the others Int32.
pub struct Cells {
    pub connectivity: String,
    pub offsets: String,
    pub types: String,
}

pub fn of_triangles(triangles: &[[usize; 3]]) -> Cells {
    /// VTK's number for a triangle cell.
    const TRIANGLE: u8 = 5;
    let int32 = |value: usize| (value as i32).to_le_bytes();
    Cells {
        connectivity: encoded(triangles.as_flattened().iter().copied().map(int32)),
        offsets: encoded((1..=triangles.len()).map(|count| int32(3 * count))),
        types: encoded(triangles.iter().map(|_| [TRIANGLE])),
    }
}
