//! What every kernel of the inertia term is given.

use crate::Form;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub form: Form,
    pub wind: &'a [f64],
    pub u: &'a [f64],
    pub sink: &'a [f64],
    /// The unknown at which the window starts.
    pub first: usize,
}

/// The facets that one thread takes, laid out for its vector instructions.
pub trait Kernel: Send + Sync {
    fn add_to(&self, inputs: Inputs, window: &mut [f64]);
}
