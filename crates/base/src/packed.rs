//! Floats as their little-endian bytes in base64, for serde's JSON. That is exact, short and fast.

use base64::prelude::{BASE64_STANDARD, Engine};
use bytemuck::Pod;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use serde_json::value::RawValue;

fn swap_if_big_endian<T>(bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        bytes.chunks_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}

/// As JSON. The harness would look for characters to escape with none of the optimiser's help.
fn in_base64(bytes: &[u8]) -> serde_json::Result<Box<RawValue>> {
    serde_json::value::to_raw_value(&BASE64_STANDARD.encode(bytes))
}

pub fn serialize<T: Pod, S: Serializer>(values: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    let mut bytes = bytemuck::cast_slice(values).to_vec();
    swap_if_big_endian::<T>(&mut bytes);
    let json = in_base64(&bytes).map_err(serde::ser::Error::custom)?;
    json.serialize(serializer)
}

pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    let mut bytes = BASE64_STANDARD
        .decode(String::deserialize(deserializer)?)
        .map_err(D::Error::custom)?;
    swap_if_big_endian::<T>(&mut bytes);
    Ok(bytes
        .chunks_exact(size_of::<T>())
        .map(bytemuck::pod_read_unaligned)
        .collect())
}

/// A list of floats that is stored in this way.
#[derive(Serialize, Deserialize)]
pub struct PackedFloats(#[serde(with = "crate::packed")] pub Vec<f64>);
