//! Formulas of fields that a solver computes on a surface.
//!
//! A scalar is five variables: its value, its surface gradient and its rate. Derivatives follow by
//! the chain rule. A divergence cannot be taken at a point, so it becomes a variable of its own,
//! and its flux is kept for the weak form.

use super::operator::Operator;
use super::{Calculus, Expr, Graph, Shape, Site, Tensor, Var};
use std::ops::Range;

pub const MOST_SCALARS: usize = 16;
/// The [`Var::Given`] of the first scalar, after those of the flow; and of the first divergence.
const FIRST_SCALAR: u8 = 11;
const FIRST_DIVERGENCE: u8 = FIRST_SCALAR + (Jet::SIZE * MOST_SCALARS) as u8;

/// One variable of a computed scalar: its value, a component of its gradient, or its rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Jet {
    pub scalar: usize,
    /// [`Jet::VALUE`], 1 to 3 for the gradient, or [`Jet::RATE`].
    pub part: usize,
}

impl Jet {
    pub const VALUE: usize = 0;
    pub const RATE: usize = 4;
    pub const SIZE: usize = 5;

    pub fn value(scalar: usize) -> Self {
        let part = Self::VALUE;
        Self { scalar, part }
    }

    /// The component of the surface gradient along `axis`.
    pub fn gradient(scalar: usize, axis: usize) -> Self {
        let part = 1 + axis;
        Self { scalar, part }
    }

    pub fn rate(scalar: usize) -> Self {
        let part = Self::RATE;
        Self { scalar, part }
    }

    /// The number of its [`Var::Given`].
    pub fn number(self) -> u8 {
        FIRST_SCALAR + (Self::SIZE * self.scalar + self.part) as u8
    }

    pub fn numbered(number: u8) -> Option<Self> {
        let k = usize::from(
            number
                .checked_sub(FIRST_SCALAR)
                .filter(|_| number < FIRST_DIVERGENCE)?,
        );
        Some(Self {
            scalar: k / Self::SIZE,
            part: k % Self::SIZE,
        })
    }

    /// The inputs of a tape with so many scalars.
    pub fn inputs(scalars: usize) -> u8 {
        Self {
            scalar: scalars,
            part: 0,
        }
        .number()
    }

    pub fn var(self) -> Var {
        Var::Given(self.number())
    }
}

/// A level surface and its motion, as formulas.
#[derive(Clone)]
pub struct Shell {
    pub calculus: Calculus,
    /// Outwards, as the speed is.
    pub normal: Tensor,
    pub speed: Expr,
    pub curvature: Expr,
}

impl Shell {
    /// `outwards` is the sign of the level set outside.
    pub fn new(graph: &mut Graph, level_set: Expr, outwards: f64) -> Self {
        let calculus = Calculus::on_surface(graph, level_set, 3);
        let normal = calculus.normal().expect("a surface has a normal");
        let normal = normal.map(|component| graph.scale(outwards, component));
        // w = −φ_t / (n·∇φ)
        let rate = graph.derivative(level_set, Var::T);
        let slope = Calculus::flat(3).gradient(graph, &level_set.into());
        let steepness = graph.norm(&slope);
        let along_gradient = graph.div(rate, steepness);
        let speed = graph.scale(-outwards, along_gradient);
        let curvature = calculus.divergence(graph, &normal).scalar();
        Self {
            calculus,
            normal,
            speed,
            curvature,
        }
    }

    /// ½ ((tr W)² − W:W)
    pub fn gaussian_curvature(&self, graph: &mut Graph) -> Expr {
        let shape = self.calculus.gradient(graph, &self.normal);
        let squares = [
            graph.mul(self.curvature, self.curvature),
            graph.inner(&shape, &shape),
        ];
        let difference = graph.sub(squares[0], squares[1]);
        graph.scale(0.5, difference)
    }

    /// P u + w n
    pub fn whole_velocity(&self, graph: &mut Graph, u: &Tensor) -> Tensor {
        let along = self.calculus.project(graph, u);
        let across = graph.multiple(self.speed, &self.normal);
        graph.sum(&along, &across)
    }

    /// The derivative in time along the normal path.
    pub fn rate(&self, graph: &mut Graph, e: Expr) -> Expr {
        let slope = Tensor::vector(&graph.gradient(e));
        let across = graph.inner(&self.normal, &slope);
        let carried = graph.mul(self.speed, across);
        let expression = graph.derivative(e, Var::T);
        graph.add(expression, carried)
    }

    /// The five variables of a scalar, for a formula of x, y, z and t.
    pub fn jets(&self, graph: &mut Graph, e: Expr) -> [Expr; Jet::SIZE] {
        let [x, y, z] = self.calculus.gradient(graph, &e.into()).array();
        [e, x, y, z, self.rate(graph, e)]
    }
}

/// A divergence of something computed, with its place in the formulas.
pub struct Divergence {
    pub var: Var,
    pub flux: Tensor,
    pub within: Option<Site>,
    pub span: Range<usize>,
}

/// What a scope knows of the solver's surface.
pub struct Computed {
    pub shell: Shell,
    /// Names with their values, where the user has not taken them.
    pub names: Vec<(String, Tensor)>,
    /// The surface divergences that formulas have taken so far; `None` where no weak form will take
    /// them.
    pub divergences: Option<Vec<Divergence>>,
    /// Whether formulas may hold integrals over the surface.
    pub has_integrals: bool,
}

impl Computed {
    /// The integral of each component over the surface, or its mean. An error is to follow the function's name.
    pub fn integral(
        graph: &mut Graph,
        integrand: &Tensor,
        is_mean: bool,
    ) -> Result<Tensor, String> {
        /// The [`Var::Given`] below this are the components of the velocity.
        const VELOCITY: u8 = 3;
        let is_known = |&number: &u8| number < VELOCITY || Jet::numbered(number).is_some();
        if !graph.givens(integrand.entries()).iter().all(is_known) {
            return Err("takes the scalars, their first derivatives and the velocity; make anything else a scalar of its own".into());
        }
        let one = graph.number(1.0);
        let area = graph.var(Var::Integral(one));
        Ok(integrand.map(|component| {
            let integral = graph.var(Var::Integral(component));
            if is_mean {
                graph.div(integral, area)
            } else {
                integral
            }
        }))
    }

    /// The value of `e`, its surface gradient and its rate, in the computed scalars' variables. It fails if `e`
    /// already holds a derivative of a computed field, since a weak form has only first derivatives.
    fn jets(&self, graph: &mut Graph, e: Expr) -> Result<[Expr; Jet::SIZE], String> {
        let mut jets = self.shell.jets(graph, e);
        for number in graph.givens(&[e]) {
            let Some(jet) = Jet::numbered(number).filter(|jet| jet.part == Jet::VALUE) else {
                return Err(
                    "takes only values of the scalars, and no derivative or velocity; \
                     make this a scalar of its own"
                        .into(),
                );
            };
            let slope = graph.derivative(e, jet.var());
            for (part, sum) in jets.iter_mut().enumerate().skip(1) {
                let inner = graph.var(Jet { part, ..jet }.var());
                let term = graph.mul(slope, inner);
                *sum = graph.add(*sum, term);
            }
        }
        Ok(jets)
    }

    fn divergence(
        &mut self,
        graph: &mut Graph,
        flux: Tensor,
        within: Option<Site>,
        span: &Range<usize>,
    ) -> Result<Tensor, String> {
        let Some(all) = &mut self.divergences else {
            return Err(
                "of a computed field can stand only in an equation; make it a scalar of its own"
                    .into(),
            );
        };
        if graph
            .givens(flux.entries())
            .iter()
            .any(|&number| number >= FIRST_DIVERGENCE)
        {
            return Err("holds a second divergence; write a fourth-order equation as two".into());
        }
        let var = Var::Given(
            u8::try_from(all.len())
                .ok()
                .and_then(|k| k.checked_add(FIRST_DIVERGENCE))
                .ok_or("is one too many")?,
        );
        all.push(Divergence {
            var,
            flux,
            within,
            span: span.clone(),
        });
        Ok(graph.var(var).into())
    }

    /// A derivative of something computed. An error is to follow the operator's name.
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        graph: &mut Graph,
        arguments: &[Tensor],
        within: Option<Site>,
        span: &Range<usize>,
    ) -> Result<Tensor, String> {
        let first = &arguments[0];
        let is_in_time = arguments
            .get(1)
            .is_some_and(|by| by.entries() == [graph.var(Var::T)]);
        let is_divergence = graph
            .givens(first.entries())
            .iter()
            .any(|&number| number >= FIRST_DIVERGENCE);
        match (operator, first.shape()) {
            _ if is_divergence => {
                Err("holds a second divergence; write a fourth-order equation as two".into())
            }
            (Operator::Diff, _) if !graph.integrands(first.entries()).is_empty() => {
                Err("cannot take the rate of an integral; on a still surface, write integral(diff(c, t))".into())
            }
            (Operator::Diff, Shape::Scalar) if is_in_time => {
                Ok(self.jets(graph, first.scalar())?[Jet::RATE].into())
            }
            (Operator::SurfaceGrad, Shape::Scalar) => Ok(Tensor::vector(
                &self.jets(graph, first.scalar())?[1..Jet::RATE],
            )),
            (Operator::SurfaceLaplace, Shape::Scalar) => {
                let flux = Tensor::vector(&self.jets(graph, first.scalar())?[1..Jet::RATE]);
                self.divergence(graph, flux, within, span)
            }
            (Operator::SurfaceDiv, Shape::Vector(3)) => {
                self.divergence(graph, first.clone(), within, span)
            }
            (Operator::SurfaceDiv, Shape::Matrix { columns: 3, .. }) => {
                let of_row = |row: &[Expr]| {
                    let flux = Tensor::vector(row);
                    Ok(self.divergence(graph, flux, within.clone(), span)?.scalar())
                };
                let rows: Result<Vec<_>, String> = first.rows().map(of_row).collect();
                Ok(Tensor::vector(&rows?))
            }
            _ => Err(
                "cannot differentiate a computed field so; write diff(c, t), \
                 surface_grad(c), surface_laplace(c), or surface_div of a vector or a matrix"
                    .into(),
            ),
        }
    }
}
