//! The equations of a run beside those of the flow, and how they act on it.

use serde::{Deserialize, Serialize};
use tracelab_formula::{Expr, Graph, Jet, Shell, Tensor, Var};

/// The [`Var::Given`] below this are the components of the computed velocity.
pub const WIND: u8 = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scalar {
    /// R and then the components of F, where the scalar's equation is R + div_Γ F = f.
    pub form: [Expr; 4],
    pub start: Option<Expr>,
    pub exact: Option<Expr>,
    /// Whether f is derived from an exact solution. If not, f is zero.
    pub is_manufactured: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Equations {
    pub scalars: Vec<Scalar>,
    pub rho_s: f64,
    /// The force on the flow. It and the viscosity may use the scalars and the wind.
    pub force: Option<[Expr; 3]>,
    pub viscosity: Option<Expr>,
}

/// The exact values of all that is computed.
pub struct Solution<'a> {
    shell: &'a Shell,
    velocity: &'a Tensor,
    pub jets: Vec<Option<[Expr; Jet::SIZE]>>,
}

impl<'a> Solution<'a> {
    pub fn new(
        graph: &mut Graph,
        shell: &'a Shell,
        velocity: &'a Tensor,
        scalars: &[Scalar],
    ) -> Self {
        let jets = scalars
            .iter()
            .map(|scalar| Some(shell.jets(graph, scalar.exact?)))
            .collect();
        Self {
            shell,
            velocity,
            jets,
        }
    }

    /// `e`, with those values in it.
    pub fn put_in(&self, graph: &mut Graph, e: Expr) -> Expr {
        graph.substituted_throughout(e, &|var| match var {
            Var::Given(k @ ..WIND) => Some(self.velocity.entries()[usize::from(k)]),
            Var::Given(k) => {
                Jet::numbered(k).and_then(|jet| Some(self.jets[jet.scalar]?[jet.part]))
            }
            _ => None,
        })
    }

    /// The f of `scalar`.
    pub fn forcing(&self, graph: &mut Graph, scalar: &Scalar) -> Expr {
        if !scalar.is_manufactured {
            return graph.number(0.0);
        }
        let [rest, flux @ ..] = scalar.form.map(|part| self.put_in(graph, part));
        let divergence = self
            .shell
            .calculus
            .divergence(graph, &Tensor::vector(&flux));
        graph.add(rest, divergence.scalar())
    }
}

impl Equations {
    pub fn act_on_flow(&self) -> bool {
        self.force.is_some() || self.viscosity.is_some()
    }
}
