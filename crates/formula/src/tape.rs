//! Compiles graph nodes to a straight list of instructions, each run on a batch of points.

use super::batch::{BATCH, Lanes};
use super::elementary::{self, is_uniform};
use super::function::Function;
use super::graph::{Expr, Graph, Node, Var, select};
use super::operation::{Operation, Then, operations};
use super::spline::{Orders, Spline, SplineId};
use foldhash::HashMap;
use pulp::{Simd, WithSimd};
use std::sync::Arc;
use tracelab_base::simd::arch;

/// A register, on a cache line so that no vector load straddles two.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Register {
    lanes: Lanes,
}

/// The inputs of a tape of x, y, z and t: the time's, and the first of [`Var::Given`].
const TIME_INPUT: usize = 3;
const FIRST_GIVEN: usize = 4;

#[derive(Debug, Clone, Copy)]
struct Instruction {
    /// What is computed. The operands are registers, as the target is.
    operation: Operation<usize>,
    import: Option<Import>,
    target: usize,
}

/// The derivatives of one spline at one point. They share most of their work, so the first instruction that needs one computes all.
#[derive(Debug, Clone)]
struct SplineCall {
    spline: Arc<Spline>,
    derivatives: Vec<Orders>,
}

/// What an instruction takes from outside the registers.
#[derive(Debug, Clone, Copy)]
enum Import {
    /// Of the tape's call with the first number, the derivative with the second.
    Derivative(usize, usize),
    /// The tape's integral with this number.
    Integral(usize),
}

#[derive(Debug, Clone)]
pub struct Tape {
    instructions: Vec<Instruction>,
    outputs: Vec<usize>,
    registers: usize,
    calls: Vec<SplineCall>,
    /// What each integral that it uses is taken of.
    pub integrands: Vec<Expr>,
}

impl Tape {
    /// A tape whose inputs are x, y, z and t, in that order.
    pub fn new(graph: &mut Graph, outputs: &[Expr]) -> Self {
        Self::with_given(graph, 0, outputs)
    }

    /// A tape whose inputs are x, y, z and t, and then `count` more for [`Var::Given`].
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
        let operations = operations(graph, &order, outputs);
        let steps = order
            .iter()
            .filter_map(|&e| Some((e, operations[e.index]?)));
        let mut last_user = vec![None; graph.size()];
        for (e, operation) in steps.clone() {
            for operand in operation.operands() {
                last_user[operand.index] = Some(e);
            }
        }
        for kept in inputs.iter().chain(outputs) {
            last_user[kept.index] = None;
        }

        // A register is free again once the last user of its value has been run.
        let mut free = Vec::new();
        let mut registers = inputs.len();
        let mut instructions = Vec::new();
        let (mut calls, mut integrands) = (Vec::new(), Vec::new());
        let mut call_numbers: HashMap<(SplineId, [Expr; 3]), usize> = HashMap::default();
        for (e, operation) in steps {
            let import = match graph.node(e) {
                Node::Spline(spline, orders, point) => {
                    let number = *call_numbers.entry((spline, point)).or_insert_with(|| {
                        calls.push(SplineCall {
                            spline: spline.spline(),
                            derivatives: Vec::new(),
                        });
                        calls.len() - 1
                    });
                    calls[number].derivatives.push(orders);
                    Some(Import::Derivative(
                        number,
                        calls[number].derivatives.len() - 1,
                    ))
                }
                Node::Var(Var::Integral(integrand)) => {
                    integrands.push(integrand);
                    Some(Import::Integral(integrands.len() - 1))
                }
                _ => None,
            };
            for operand in operation.operands() {
                if last_user[operand.index] == Some(e) {
                    last_user[operand.index] = None;
                    free.push(home[&operand]);
                }
            }
            for result in operation.results(e) {
                let register = free.pop().unwrap_or(registers);
                registers = registers.max(register + 1);
                home.insert(result, register);
            }
            instructions.push(Instruction {
                operation: operation.in_registers(|node| home[&node]),
                import,
                target: home[&e],
            });
        }
        let outputs = outputs.iter().map(|e| home[e]).collect();
        Self {
            instructions,
            outputs,
            registers,
            calls,
            integrands,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        let blank = Register {
            lanes: [0.0; BATCH],
        };
        Evaluator {
            tape: self,
            registers: vec![blank; self.registers],
            derivatives: self
                .calls
                .iter()
                .map(|call| vec![blank.lanes; call.derivatives.len()])
                .collect(),
            integrals: vec![f64::NAN; self.integrands.len()],
        }
    }

    /// An evaluator for a tape of x, y, z and t, with its time set to `t`.
    pub fn evaluator_at(&self, t: f64) -> Evaluator<'_> {
        let mut evaluator = self.evaluator();
        evaluator.input(TIME_INPUT).fill(t);
        evaluator
    }

    /// Every output at one point and time. For many points, use an [`Evaluator`].
    pub fn at(&self, point: [f64; 3], t: f64) -> Vec<f64> {
        let mut evaluator = self.evaluator_at(t);
        evaluator.run_at([point]);
        evaluator.outputs().map(|lanes| lanes[0]).collect()
    }
}

/// A tape with its own registers, for one thread. Inputs start at zero and keep their values.
pub struct Evaluator<'a> {
    tape: &'a Tape,
    registers: Vec<Register>,
    /// The results of each call of a spline.
    derivatives: Vec<Vec<Lanes>>,
    /// The value of each integral of the tape's [`Tape::integrands`].
    pub integrals: Vec<f64>,
}

impl Evaluator<'_> {
    pub fn input(&mut self, k: usize) -> &mut Lanes {
        &mut self.registers[k].lanes
    }

    /// The input of [`Var::Given`] number `k`.
    pub fn given(&mut self, k: usize) -> &mut Lanes {
        self.input(FIRST_GIVEN + k)
    }

    pub fn time(&mut self) -> &mut Lanes {
        self.input(TIME_INPUT)
    }

    pub fn output(&self, k: usize) -> &Lanes {
        &self.registers[self.tape.outputs[k]].lanes
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Lanes> {
        self.tape
            .outputs
            .iter()
            .map(|&register| &self.registers[register].lanes)
    }

    /// Whether every output is finite in the first `lanes` lanes.
    pub fn is_finite(&self, lanes: usize) -> bool {
        // `&` and not `&&`, so that the loop has no branch and is vectorised.
        let all = |values: &Lanes| {
            values[..lanes]
                .iter()
                .fold(true, |all, v| all & v.is_finite())
        };
        self.outputs().all(all)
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
        arch().dispatch(self);
    }

    #[inline(never)]
    fn import(&mut self, import: Import, instruction: &Instruction) {
        if let (Import::Derivative(number, 0), Operation::Plain(Node::Spline(_, _, point))) =
            (import, instruction.operation)
        {
            let call = &self.tape.calls[number];
            let at = point.map(|register| &self.registers[register].lanes);
            call.spline
                .evaluate(at, &call.derivatives, &mut self.derivatives[number]);
        }
        self.registers[instruction.target].lanes = match import {
            Import::Derivative(number, derivative) => self.derivatives[number][derivative],
            Import::Integral(number) => [self.integrals[number]; BATCH],
        };
    }
}

impl WithSimd for &mut Evaluator<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for instruction in &self.tape.instructions {
            match instruction.import {
                None => execute(
                    simd,
                    instruction.operation,
                    instruction.target,
                    &mut self.registers,
                ),
                Some(import) => self.import(import, instruction),
            }
        }
    }
}

#[inline(always)]
fn execute<S: Simd>(
    simd: S,
    operation: Operation<usize>,
    target: usize,
    registers: &mut [Register],
) {
    // Each arm builds its result apart and then stores it, since the target may be an operand.
    macro_rules! lanewise {
        ($($operand:ident),* => $value:expr) => {{
            let mut result = [0.0; BATCH];
            $(let $operand = &registers[$operand].lanes;)*
            for lane in 0..BATCH {
                $(let $operand = $operand[lane];)*
                result[lane] = $value;
            }
            registers[target].lanes = result;
        }};
    }
    let node = match operation {
        Operation::Product(Then::Plus, [a, b, c]) => return lanewise!(a, b, c => a * b + c),
        Operation::Product(Then::Minus, [a, b, c]) => return lanewise!(a, b, c => a * b - c),
        Operation::Product(Then::TakenFrom, [a, b, c]) => return lanewise!(a, b, c => c - a * b),
        Operation::Product(Then::Times, [a, b, c]) => return lanewise!(a, b, c => a * b * c),
        Operation::SineAndCosine {
            angle,
            sine,
            cosine,
        } => {
            let [mut sines, mut cosines] = [[0.0; BATCH]; 2];
            elementary::sin_cos(simd, &registers[angle].lanes, &mut sines, &mut cosines);
            if let Some(sine) = sine {
                registers[sine].lanes = sines;
            }
            if let Some(cosine) = cosine {
                registers[cosine].lanes = cosines;
            }
            return;
        }
        Operation::Plain(node) => node,
    };
    match node {
        Node::Number(bits) => registers[target].lanes.fill(f64::from_bits(bits)),
        Node::Var(_) | Node::Spline(..) => unreachable!("these are inputs or imports"),
        Node::Add(a, b) => lanewise!(a, b => a + b),
        Node::Sub(a, b) => lanewise!(a, b => a - b),
        Node::Mul(a, b) => lanewise!(a, b => a * b),
        Node::Recip(a) => lanewise!(a => 1.0 / a),
        Node::Pow(a, b) => lanewise!(a, b => a.powf(b)),
        Node::Atan2(a, b) => lanewise!(a, b => a.atan2(b)),
        Node::Call(Function::Sqrt, a) => lanewise!(a => a.sqrt()),
        Node::Call(Function::Abs, a) => lanewise!(a => a.abs()),
        Node::Call(Function::Exp, a) => {
            let mut powers = [0.0; BATCH];
            elementary::exp(simd, &registers[a].lanes, &mut powers);
            registers[target].lanes = powers;
        }
        // A function of t alone, as in a moving level set, need only be called once.
        Node::Call(function, a) if is_uniform(&registers[a].lanes) => {
            registers[target].lanes = [function.apply(registers[a].lanes[0]); BATCH];
        }
        Node::Call(function, a) => lanewise!(a => function.apply(a)),
        Node::Select(c, a, b) => lanewise!(c, a, b => select(c, a, b)),
    }
}
