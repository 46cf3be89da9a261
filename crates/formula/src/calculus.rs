//! Gradients and divergences of tensors, in flat space and on the level surfaces of a function.
//!
//! (∇u)_ab = ∂u_a/∂x_b, and the divergence of a matrix goes row by row. On a surface with the
//! normal n, P = I − n nᵀ gives ∇_Γ s = P ∇s and ∇_Γ u = P (∇u) P.
//!
//! About an axis, the three directions are those of x, of the radius y, and of the angle. Nothing
//! depends on the angle, but the last two directions turn with it.

use super::{Expr, Graph, Shape, Tensor, Var};

#[derive(Debug, Clone)]
pub struct Calculus {
    pub dim: usize,
    /// The unit normal of the surface; `None` in flat space.
    normal: Option<Tensor>,
    is_cylindrical: bool,
}

impl Calculus {
    pub fn flat(dim: usize) -> Self {
        debug_assert!((1..=3).contains(&dim));
        Self {
            dim,
            normal: None,
            is_cylindrical: false,
        }
    }

    /// This calculus in cylindrical coordinates about the axis x. `dim` must be 3.
    pub fn about_axis(self) -> Self {
        Self {
            is_cylindrical: true,
            ..self
        }
    }

    fn over_radius(graph: &mut Graph, factor: f64, e: Expr) -> Expr {
        let radius = graph.var(Var::Y);
        let scaled = graph.scale(factor, e);
        graph.div(scaled, radius)
    }

    /// The calculus on the level surfaces of φ = `level_set`, with n = ∇φ / |∇φ|.
    pub fn on_surface(graph: &mut Graph, level_set: Expr, dim: usize) -> Self {
        let slope = Self::flat(dim).gradient(graph, &level_set.into());
        let length = graph.norm(&slope);
        Self {
            dim,
            normal: Some(slope.map(|component| graph.div(component, length))),
            is_cylindrical: false,
        }
    }

    pub fn normal(&self) -> Option<&Tensor> {
        self.normal.as_ref()
    }

    /// P v for a vector, and A P for a matrix.
    pub fn project(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        let Some(normal) = &self.normal else {
            return tensor.clone();
        };
        let along = graph.product(tensor, normal);
        let normal_part = graph.outer(&along, normal);
        let normal_part = Tensor::new(tensor.shape(), normal_part.entries().to_vec());
        graph.difference(tensor, &normal_part)
    }

    /// The derivatives of each entry of a scalar or a vector along the surface, a row an entry.
    fn slopes(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        let mut entries = Vec::new();
        for &entry in tensor.entries() {
            for &var in &Var::SPACE[..self.dim] {
                entries.push(graph.derivative(entry, var));
            }
        }
        if self.is_cylindrical
            && let [_, radial, swirl] = *tensor.entries()
        {
            entries[5] = Self::over_radius(graph, -1.0, swirl);
            entries[8] = Self::over_radius(graph, 1.0, radial);
        }
        let mut extents = tensor.shape().extents();
        extents.push(self.dim);
        self.project(graph, &Tensor::new(Shape::with_extents(&extents), entries))
    }

    /// The gradient of a scalar or a vector.
    pub fn gradient(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        let slopes = self.slopes(graph, tensor);
        match tensor.shape() {
            Shape::Scalar => slopes,
            _ => self.project(graph, &slopes.transposed()).transposed(),
        }
    }

    /// The divergence of a vector or a matrix.
    pub fn divergence(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        let mut entries = Vec::new();
        for row in tensor.rows() {
            let slopes = self.slopes(graph, &Tensor::vector(row));
            entries.push(graph.trace(&slopes));
        }
        if self.is_cylindrical
            && let [_, _, _, _, _, shear, _, _, hoop] = *tensor.entries()
        {
            let turning = [
                Self::over_radius(graph, -1.0, hoop),
                Self::over_radius(graph, 1.0, shear),
            ];
            entries[1] = graph.add(entries[1], turning[0]);
            entries[2] = graph.add(entries[2], turning[1]);
        }
        let mut extents = tensor.shape().extents();
        extents.pop();
        Tensor::new(Shape::with_extents(&extents), entries)
    }

    /// The Laplacian of each entry by itself. A vector about an axis has further terms.
    pub fn laplacian(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        if self.is_cylindrical && tensor.shape() == Shape::Vector(3) {
            let gradient = self.gradient(graph, tensor);
            return self.divergence(graph, &gradient);
        }
        tensor.map(|entry| {
            let gradient = self.gradient(graph, &entry.into());
            self.divergence(graph, &gradient).scalar()
        })
    }

    /// The curl in flat space: of a vector, or of a scalar in the plane.
    pub fn curl(&self, graph: &mut Graph, tensor: &Tensor) -> Tensor {
        let slopes = self.slopes(graph, tensor);
        let slopes = slopes.entries();
        if tensor.shape() == Shape::Scalar {
            return Tensor::vector(&[slopes[1], graph.scale(-1.0, slopes[0])]);
        }
        let mut in_plane =
            |a: usize, b: usize| graph.sub(slopes[self.dim * b + a], slopes[self.dim * a + b]);
        match self.dim {
            2 => in_plane(0, 1).into(),
            _ => Tensor::vector(&[in_plane(1, 2), in_plane(2, 0), in_plane(0, 1)]),
        }
    }
}
