//! Compiles graph nodes to a straight list of instructions, each run on a batch of points.

use super::function::Function;
use super::graph::{Expr, Graph, Node, Var, select};
use crate::simd::vectorised;
use std::collections::HashMap;

/// Points in a batch: enough to hide the dispatch, few enough to keep registers in cache.
pub const BATCH: usize = 64;

/// One value for each point of a batch.
pub type Lanes = [f64; BATCH];

/// A register, on a cache line so that no vector load straddles two.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Register(Lanes);

#[derive(Debug, Clone)]
pub struct Tape {
    instructions: Vec<(usize, Node<usize>)>,
    outputs: Vec<usize>,
    registers: usize,
}

impl Tape {
    /// A tape whose inputs are x, y, z and t, in that order.
    pub fn new(graph: &mut Graph, outputs: &[Expr]) -> Self {
        Self::with_given(graph, 0, outputs)
    }

    /// The same, with `count` inputs more for [`Var::Given`].
    pub fn with_given(graph: &mut Graph, count: u8, outputs: &[Expr]) -> Self {
        let inputs: Vec<_> = Var::ALL
            .into_iter()
            .chain((0..count).map(Var::Given))
            .map(|var| graph.var(var))
            .collect();
        Self::with_inputs(graph, &inputs, outputs)
    }

    /// A tape that takes the values of `inputs` as given. They must cover every variable.
    pub(super) fn with_inputs(graph: &Graph, inputs: &[Expr], outputs: &[Expr]) -> Self {
        let mut home: HashMap<Expr, usize> = inputs.iter().copied().zip(0..).collect();
        let mut order = graph.needed(outputs, |e| home.contains_key(&e));
        order.retain(|e| !home.contains_key(e));
        let mut last_user = vec![None; graph.size()];
        for &e in &order {
            graph.node(e).map(|operand| last_user[operand.0] = Some(e));
        }
        inputs
            .iter()
            .chain(outputs)
            .for_each(|kept| last_user[kept.0] = None);

        let (mut free, mut registers, mut instructions) = (Vec::new(), inputs.len(), Vec::new());
        for e in order {
            let instruction = graph.node(e).map(|operand| {
                if last_user[operand.0].take_if(|user| *user == e).is_some() {
                    free.push(home[&operand]);
                }
                home[&operand]
            });
            let target = free.pop().unwrap_or(registers);
            registers = registers.max(target + 1);
            home.insert(e, target);
            instructions.push((target, instruction));
        }
        let outputs = outputs.iter().map(|e| home[e]).collect();
        Self {
            instructions,
            outputs,
            registers,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator {
            tape: self,
            registers: vec![Register([0.0; BATCH]); self.registers],
        }
    }

    /// Every output at one point and time. For many points, use an [`Evaluator`].
    pub fn at(&self, point: [f64; 3], t: f64) -> Vec<f64> {
        let mut evaluator = self.evaluator();
        evaluator.input(3).fill(t);
        evaluator.run_at([point]);
        (0..self.outputs.len())
            .map(|k| evaluator.output(k)[0])
            .collect()
    }
}

/// A tape with its own registers, for one thread. Inputs start at zero and keep their values.
pub struct Evaluator<'a> {
    tape: &'a Tape,
    registers: Vec<Register>,
}

impl Evaluator<'_> {
    pub fn input(&mut self, k: usize) -> &mut Lanes {
        &mut self.registers[k].0
    }

    pub fn output(&self, k: usize) -> &Lanes {
        &self.registers[self.tape.outputs[k]].0
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Lanes> {
        self.tape
            .outputs
            .iter()
            .map(|&register| &self.registers[register].0)
    }

    /// Runs a tape from [`Tape::new`] at up to [`BATCH`] points.
    pub fn run_at<P: Into<[f64; 3]>>(&mut self, points: impl IntoIterator<Item = P>) {
        for (lane, point) in points.into_iter().enumerate() {
            for (axis, coordinate) in point.into().into_iter().enumerate() {
                self.input(axis)[lane] = coordinate;
            }
        }
        self.run();
    }

    pub fn run(&mut self) {
        vectorised!({
            for &(target, instruction) in &self.tape.instructions {
                execute(instruction, target, &mut self.registers);
            }
        });
    }
}

#[inline(always)]
fn execute(instruction: Node<usize>, target: usize, registers: &mut [Register]) {
    // Each arm builds its result apart and then stores it, since the target may be an operand.
    macro_rules! lanewise {
        ($($operand:ident),* => $value:expr) => {{
            let mut result = [0.0; BATCH];
            $(let $operand = &registers[$operand].0;)*
            for lane in 0..BATCH {
                $(let $operand = $operand[lane];)*
                result[lane] = $value;
            }
            registers[target].0 = result;
        }};
    }
    match instruction {
        Node::Number(bits) => registers[target].0.fill(f64::from_bits(bits)),
        Node::Var(_) => unreachable!("variables are inputs"),
        Node::Add(a, b) => lanewise!(a, b => a + b),
        Node::Sub(a, b) => lanewise!(a, b => a - b),
        Node::Mul(a, b) => lanewise!(a, b => a * b),
        Node::Recip(a) => lanewise!(a => 1.0 / a),
        Node::Pow(a, b) => lanewise!(a, b => a.powf(b)),
        Node::Atan2(a, b) => lanewise!(a, b => a.atan2(b)),
        Node::Call(Function::Sqrt, a) => lanewise!(a => a.sqrt()),
        Node::Call(function, a) => lanewise!(a => function.apply(a)),
        Node::Select(c, a, b) => lanewise!(c, a, b => select(c, a, b)),
    }
}
