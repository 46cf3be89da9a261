//! What the elements' bases are written in.

use std::ops::{Add, Mul, Sub};

/// A node's barycentric coordinates, times the degree. The vertices come first.
pub type Node = [u8; 4];

/// A float, or a vector register of them.
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Number for T {}
