//! The squares that the error norms are made of.

#[derive(Debug, Clone, Copy, Default)]
pub struct Squares {
    /// ‖u − u_h‖²
    pub velocity: f64,
    /// ‖∇_Γ u − D u_h‖²
    pub gradient: f64,
    /// ‖u_h·n‖²
    pub normal: f64,
    /// ‖p − p_h‖²
    pub pressure: f64,
}

impl Squares {
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.velocity += factor * other.velocity;
        self.gradient += factor * other.gradient;
        self.normal += factor * other.normal;
        self.pressure += factor * other.pressure;
    }

    /// With the pressure's mean taken away, given its `integrals` over the components' `areas`.
    pub fn centred(self, integrals: &[f64], areas: &[f64]) -> Self {
        let of_means: f64 = integrals
            .iter()
            .zip(areas)
            .map(|(sum, area)| sum * sum / area)
            .sum();
        Self {
            pressure: self.pressure - of_means,
            ..self
        }
    }
}
