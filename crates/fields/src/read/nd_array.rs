//! An array with any number of indices.

#[derive(Clone)]
pub struct NdArray {
    pub shape: Vec<usize>,
    /// The last index changes fastest.
    pub values: Vec<f64>,
}

impl NdArray {
    /// The array of `shape` from `values` in which the first index changes fastest, as in Fortran and MATLAB.
    pub fn from_columns(mut shape: Vec<usize>, values: Vec<f64>) -> Self {
        shape.reverse();
        let reversed = Vec::from_iter((0..shape.len()).rev());
        Self { shape, values }.permuted(&reversed)
    }

    /// The array whose index number k is this one's index number `order[k]`.
    pub fn permuted(&self, order: &[usize]) -> Self {
        let mut places = vec![0];
        for &index in order {
            let stride: usize = self.shape[index + 1..].iter().product();
            places = places
                .iter()
                .flat_map(|place| (0..self.shape[index]).map(move |k| place + k * stride))
                .collect();
        }
        Self {
            shape: order.iter().map(|&index| self.shape[index]).collect(),
            values: places.into_iter().map(|place| self.values[place]).collect(),
        }
    }

    /// The array in which this one's index number `index` comes last.
    pub fn with_last(&self, index: usize) -> Self {
        self.permuted(&Vec::from_iter(
            (0..self.shape.len())
                .filter(|&other| other != index)
                .chain([index]),
        ))
    }

    /// The part in which index number `index` is `at`.
    pub fn slice(&self, index: usize, at: usize) -> Self {
        let mut shape = self.shape.clone();
        let length = shape.remove(index);
        let block: usize = shape[index..].iter().product();
        let values = self
            .values
            .chunks(block.max(1))
            .skip(at)
            .step_by(length)
            .flatten()
            .copied()
            .collect();
        Self { shape, values }
    }

    /// The array without its indices of length one.
    pub fn squeezed(mut self) -> Self {
        self.shape.retain(|&length| length != 1);
        self
    }
}
