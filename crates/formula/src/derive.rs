//! Exact differentiation, by the chain rule over the graph.

use super::function::Function;
use super::graph::{Expr, Graph, Node, Var};
use std::f64::consts::FRAC_2_SQRT_PI;

impl Graph {
    pub fn derivative(&mut self, e: Expr, var: Var) -> Expr {
        let zero = self.number(0.0);
        let mut slopes = vec![zero; e.index + 1];
        for part in self.needed(&[e], |_| false) {
            slopes[part.index] = self.chain_rule(part, var, &slopes);
        }
        slopes[e.index]
    }

    pub fn gradient(&mut self, e: Expr) -> [Expr; 3] {
        Var::SPACE.map(|var| self.derivative(e, var))
    }

    /// The derivative of `e`, given those of its operands.
    fn chain_rule(&mut self, e: Expr, var: Var, slopes: &[Expr]) -> Expr {
        let d = |operand: Expr| slopes[operand.index];
        match self.node(e) {
            Node::Number(_) => self.number(0.0),
            Node::Var(variable) => self.number(f64::from(variable == var)),
            Node::Add(a, b) => self.add(d(a), d(b)),
            Node::Sub(a, b) => self.sub(d(a), d(b)),
            Node::Mul(a, b) => self.dot(&[d(a), a], &[b, d(b)]),
            Node::Recip(a) => {
                let square = self.mul(e, e);
                let slope = self.scale(-1.0, square);
                self.mul(slope, d(a))
            }
            // (aᵇ)′ = b aᵇ⁻¹ a′ + aᵇ ln(a) b′. With b′ = 0 the logarithm drops out.
            Node::Pow(a, b) => {
                let one = self.number(1.0);
                let lowered = self.sub(b, one);
                let power = self.pow(a, lowered);
                let log = self.call(Function::Log, a);
                let factors = [self.mul(b, power), self.mul(e, log)];
                self.dot(&factors, &[d(a), d(b)])
            }
            // atan2(a, b)′ = (b a′ − a b′) / (a² + b²)
            Node::Atan2(a, b) => {
                let minus_a = self.scale(-1.0, a);
                let cross = self.dot(&[b, minus_a], &[d(a), d(b)]);
                let square = self.dot(&[a, b], &[a, b]);
                self.div(cross, square)
            }
            Node::Call(function, a) => {
                let slope = self.slope(function, a, e);
                self.mul(slope, d(a))
            }
            Node::Select(condition, a, b) => self.select(condition, d(a), d(b)),
            Node::Spline(spline, orders, point) => {
                let partials = [0, 1, 2].map(|axis| {
                    let mut higher = orders;
                    higher[axis] += 1;
                    self.spline(spline, higher, point)
                });
                self.dot(&partials, &point.map(d))
            }
        }
    }

    /// f′(a), where `value` is f(a).
    fn slope(&mut self, function: Function, a: Expr, value: Expr) -> Expr {
        use Function::*;
        let (factor, of) = match function {
            Sqrt => (0.5, self.recip(value)),
            Cbrt => (1.0 / 3.0, self.div(value, a)),
            Exp => (1.0, value),
            Log => (1.0, self.recip(a)),
            Sin => (1.0, self.call(Cos, a)),
            Cos => (-1.0, self.call(Sin, a)),
            Tan => (1.0, self.quadratic_power(1.0, 1.0, value, 1.0)),
            Asin => (1.0, self.quadratic_power(1.0, -1.0, a, -0.5)),
            Acos => (-1.0, self.quadratic_power(1.0, -1.0, a, -0.5)),
            Atan => (1.0, self.quadratic_power(1.0, 1.0, a, -1.0)),
            Sinh => (1.0, self.call(Cosh, a)),
            Cosh => (1.0, self.call(Sinh, a)),
            Tanh => (1.0, self.quadratic_power(1.0, -1.0, value, 1.0)),
            Asinh => (1.0, self.quadratic_power(1.0, 1.0, a, -0.5)),
            Acosh => (1.0, self.quadratic_power(-1.0, 1.0, a, -0.5)),
            Atanh => (1.0, self.quadratic_power(1.0, -1.0, a, -1.0)),
            Erf => (FRAC_2_SQRT_PI, self.bell(a)),
            Erfc => (-FRAC_2_SQRT_PI, self.bell(a)),
            Abs => (1.0, self.call(Sign, a)),
            Sign | Floor | Ceil | Round => return self.number(0.0),
        };
        self.scale(factor, of)
    }

    /// exp(−a²)
    fn bell(&mut self, a: Expr) -> Expr {
        let square = self.mul(a, a);
        let exponent = self.scale(-1.0, square);
        self.call(Function::Exp, exponent)
    }

    /// (constant + factor a²)^power
    fn quadratic_power(&mut self, constant: f64, factor: f64, a: Expr, power: f64) -> Expr {
        let constant = self.number(constant);
        let power = self.number(power);
        let square = self.mul(a, a);
        let scaled = self.scale(factor, square);
        let base = self.add(constant, scaled);
        self.pow(base, power)
    }
}
