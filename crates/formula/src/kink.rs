//! Finds the derivatives that pass over a jump, and so lose a source on the place of that jump.

use super::function::Function;
use super::graph::Node;
use super::operator::Operator;
use super::{Calculus, Expr, Graph, Tensor, Var};

/// Lines along which a jump is looked for, in each box, and points on each.
const LINES: usize = 8;
const POINTS: usize = 16;
/// The domain is not known. These are the unit box, and a wide one about the origin.
const BOXES: [[f64; 2]; 2] = [[0.0, 1.0], [-7.0, 7.0]];
/// Switches that are tried in one derivative.
const MOST_SWITCHES: usize = 20;

/// One use of a differential operator.
#[derive(Clone)]
pub struct Derivative {
    pub operator: Operator,
    pub calculus: Calculus,
    pub arguments: Vec<Tensor>,
}

/// Scattered over the unit box of x, y, z and t, by multiples of irrational numbers.
pub fn scattered(number: usize) -> [f64; 4] {
    [2.0, 3.0, 5.0, 7.0].map(|prime: f64| (prime.sqrt() * (number + 1) as f64).fract())
}

/// A place where a formula changes its branch.
struct Switch {
    /// A number that names the branch.
    branch: Expr,
    /// A smooth function that is constant on that place.
    level: Expr,
}

impl Graph {
    /// Whether `e` jumps or bends as something computed changes, which its derivative would not show.
    pub fn switches_on_given(&mut self, e: Expr) -> bool {
        self.switches(&e.into())
            .iter()
            .any(|switch| self.dependence(switch.level).given)
    }

    /// For each place where `values` may jump or bend in space, a number that names the branch that they take.
    pub fn branches(&mut self, values: &[Expr]) -> Vec<Expr> {
        let switches = self.all_switches(values).into_iter();
        let mut branches = Vec::from_iter(
            switches
                .map(|switch| switch.branch)
                .filter(|&branch| self.dependence(branch).space),
        );
        branches.sort();
        branches.dedup();
        branches
    }

    fn switches(&mut self, tensor: &Tensor) -> Vec<Switch> {
        let mut switches = self.all_switches(tensor.entries());
        switches.truncate(MOST_SWITCHES);
        switches
    }

    fn all_switches(&mut self, values: &[Expr]) -> Vec<Switch> {
        use Function::{Ceil, Floor, Round, Sign};
        let mut switches = Vec::new();
        for e in self.needed(values, |_| false) {
            match self.node(e) {
                Node::Call(Sign | Floor | Ceil | Round, level) => {
                    switches.push(Switch { branch: e, level })
                }
                Node::Select(level, ..) => switches.push(Switch {
                    branch: self.call(Sign, level),
                    level,
                }),
                _ => {}
            }
        }
        switches
    }

    /// A point of the line from `from` to `to` at which `branch` changes and one of `values` jumps.
    fn jump_on(
        &self,
        [from, to]: [[f64; 4]; 2],
        branch: Expr,
        values: &[Expr],
    ) -> Option<[f64; 4]> {
        const BISECTIONS: usize = 50;
        /// A jump keeps its size between these two distances, and is no rounding.
        const NEAR: [f64; 2] = [1e-7, 1e-11];
        const LEAST_SHARE: f64 = 1e-6;
        let at = |share: f64| [0, 1, 2, 3].map(|k| from[k] + share * (to[k] - from[k]));
        let side = |share: f64| self.evaluate(&[branch], at(share))[0].value;
        let mut shares = (1..=POINTS).map(|k| k as f64 / POINTS as f64);
        let mut low = 0.0;
        let mut high = shares.find(|&share| (side(share) - side(0.0)).abs() > 0.0)?;
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            *(if side(middle) == side(0.0) {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        let jumps = |&value: &Expr| {
            let [far, near] = NEAR.map(|d| {
                [low - d, high + d].map(|share| self.evaluate(&[value], at(share))[0].value)
            });
            let size = |[left, right]: [f64; 2]| (left - right).abs();
            size(near) > size(far) / 2.0 && size(near) > LEAST_SHARE * near[0].abs().max(NEAR[0])
        };
        values.iter().any(jumps).then(|| at(low))
    }
}

impl Derivative {
    /// What must be continuous across the places where `level` is constant.
    fn carried(&self, graph: &mut Graph, level: Expr) -> Vec<Expr> {
        let argument = &self.arguments[0];
        let normal = self.calculus.gradient(graph, &level.into());
        let carried = match self.operator {
            Operator::Div | Operator::SurfaceDiv => graph.product(argument, &normal),
            Operator::Curl if argument.shape() == normal.shape() => graph.cross(argument, &normal),
            Operator::Diff => {
                let Node::Var(var) = graph.node(self.arguments[1].scalar()) else {
                    unreachable!("`diff` has been given a variable")
                };
                let slope = graph.derivative(level, var);
                graph.multiple(slope, argument)
            }
            _ => graph.outer(argument, &normal),
        };
        carried.entries().to_vec()
    }

    /// A point, as x, y, z and t, at which it loses a jump. What does not matter to that is NaN.
    pub fn lost_jump(&self, graph: &mut Graph) -> Option<[f64; 4]> {
        let argument = &self.arguments[0];
        for Switch { branch, level } in graph.switches(argument) {
            let values = self.carried(graph, level);
            for [low, high] in BOXES {
                let point = |k: usize| scattered(k).map(|share| low + share * (high - low));
                let mut lines = (0..LINES)
                    .map(|k| [point(k), point(k).map(|coordinate| low + high - coordinate)]);
                if let Some(place) = lines.find_map(|line| graph.jump_on(line, branch, &values)) {
                    let used = Var::ALL.map(|var| graph.uses(&[level], var));
                    return Some([0, 1, 2, 3].map(|k| if used[k] { place[k] } else { f64::NAN }));
                }
            }
        }
        if !matches!(self.operator, Operator::Laplace | Operator::SurfaceLaplace) {
            return None;
        }
        argument.entries().iter().find_map(|&entry| {
            let of_gradient = Self {
                operator: Operator::Div,
                calculus: self.calculus.clone(),
                arguments: vec![self.calculus.gradient(graph, &entry.into())],
            };
            of_gradient.lost_jump(graph)
        })
    }
}
