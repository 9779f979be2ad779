//! Bit-blasting: a program and its specification as one circuit, which is true for the inputs where they differ.

use super::super::graph::{Graph, Node};
use super::super::spec::expression::{Expression, Operator, Term};
use super::super::spec::{Body, Range, Spec};
use super::circuit::{Answer, Bit, Bits, Circuit, FALSE, TRUE, complement, constant, resized};
use crate::lang::clgp::Operation::*;
use crate::lang::clgp::{LOOKUP, Program, entry};
use crate::search::Clock;

const WORD: usize = 32;
/// A product or quotient takes thousands of gates, so a longer specification could fill the memory.
const MOST_TERMS: usize = 2000;

/// `Some(None)` if no input in the range has an error above `tolerance`, and `None` if the solver cannot tell.
pub fn counterexample(
    spec: &Spec,
    program: &Program,
    tolerance: f64,
    conflicts: u64,
    clock: &Clock,
) -> Option<Option<Vec<i32>>> {
    let mut circuit = Circuit::default();
    let (inputs, in_range): (Vec<Bits>, Vec<Bit>) = spec.ranges.iter().map(|range| input(&mut circuit, range)).unzip();
    let wanted = match &spec.body {
        Body::Expression(body) if !body.has_reals() && body.terms.len() <= MOST_TERMS => {
            expression(&mut circuit, body, &inputs)
        }
        Body::Program(body) if body.words.len() <= MOST_TERMS => result(&mut circuit, body, &inputs),
        _ => return None,
    };
    let [got, wanted] = [result(&mut circuit, program, &inputs), wanted]
        .map(|bits| resized(&bits[..WORD], WORD + 2, spec.result.is_signed()));
    let is_wrong = if tolerance < 1.0 {
        circuit.differ(&got, &wanted)
    } else {
        let allowed = constant(tolerance.min(u32::MAX.into()) as i64, WORD + 2);
        let errors = [circuit.subtract(&got, &wanted), circuit.subtract(&wanted, &got)];
        let [over, under] = errors.map(|error| circuit.less(&allowed, &error, true));
        circuit.or(over, under)
    };
    let goal = in_range.into_iter().fold(is_wrong, |goal, holds| circuit.and(goal, holds));
    match circuit.solve(goal, conflicts, clock) {
        Answer::Never => Some(None),
        Answer::Unknown => None,
        Answer::When(values) => {
            let word = |bits: &Bits| {
                bits.iter().rev().fold(0, |word, &bit| word << 1 | i32::from(bit > 0 && values[bit as usize]))
            };
            Some(Some(inputs.iter().map(word).collect()))
        }
    }
}

/// A variable's bits, and whether they lie in its range.
fn input(circuit: &mut Circuit, range: &Range) -> (Bits, Bit) {
    let is_signed = range.low < 0;
    let used = if is_signed { WORD } else { (range.high.max(1).ilog2() + 1) as usize };
    let bits: Bits = (0..WORD).map(|at| if at < used { circuit.input() } else { FALSE }).collect();
    let below = circuit.less(&bits, &constant(range.low, WORD), is_signed);
    let above = circuit.less(&constant(range.high, WORD), &bits, is_signed);
    (bits, circuit.and(-below, -above))
}

fn result(circuit: &mut Circuit, program: &Program, inputs: &[Bits]) -> Bits {
    let (graph, root) = Graph::lift_program(program, inputs.len());
    let mut values = vec![Bits::new(); root.index() + 1];
    for id in graph.live(root) {
        values[id.index()] = match graph.node(id) {
            Node::Input(input) => inputs[usize::from(input)].clone(),
            Node::Constant(value) => constant(value.into(), WORD),
            Node::Apply(operation, first, second) => {
                let (a, b) = (&values[first.index()], &values[second.index()]);
                match operation {
                    Add => circuit.add(a, b),
                    Sub | Cmp => circuit.subtract(a, b),
                    Mul => circuit.multiply(a, b),
                    Div | Mod => circuit.divide(a, b, true)[usize::from(operation == Mod)].clone(),
                    And => circuit.bitwise(Circuit::and, a, b),
                    Nan => complement(&circuit.bitwise(Circuit::and, a, b)),
                    Eor => circuit.bitwise(Circuit::xor, a, b),
                    Ior => circuit.bitwise(Circuit::or, a, b),
                    Nor => complement(&circuit.bitwise(Circuit::or, a, b)),
                    Lsh => circuit.shift_left(a, b),
                    Rsh => circuit.shift_right(a, b, FALSE),
                    LOOKUP => (0..).zip(graph.table(second)).fold(
                        constant(entry(graph.table(second), -1).into(), WORD),
                        |otherwise, (at, &entry)| {
                            let is_other = circuit.differ(a, &constant(at, WORD));
                            circuit.select(is_other, &otherwise, &constant(entry.into(), WORD))
                        },
                    ),
                }
            }
            Node::Select { condition, difference, then, otherwise } => {
                let difference = &values[difference.index()];
                let [negative, zero, positive] =
                    [-1, 0, 1].map(|sign| if condition.holds(sign) { TRUE } else { FALSE });
                let is_set = circuit.any(difference);
                let unless_negative = circuit.choose(is_set, positive, zero);
                let holds = circuit.choose(difference[WORD - 1], negative, unless_negative);
                circuit.select(holds, &values[then.index()], &values[otherwise.index()])
            }
        };
    }
    values.swap_remove(root.index())
}

fn expression(circuit: &mut Circuit, expression: &Expression, inputs: &[Bits]) -> Bits {
    let mut values: Vec<Bits> = Vec::new();
    for &(term, ty) in &expression.terms {
        let width = ty.bits() as usize;
        values.push(match term {
            Term::Variable(input) => inputs[input].clone(),
            Term::Constant(value) => constant(value, width),
            Term::Extend { value, bits, is_signed } => resized(
                &resized(&values[value], bits as usize, expression.type_of(value).is_signed()),
                width,
                is_signed,
            ),
            Term::Select(test, then, otherwise) => {
                let holds = circuit.any(&values[test]);
                circuit.select(holds, &values[then], &values[otherwise])
            }
            Term::Binary(operator, a, b) => {
                let (is_signed, a, b) = (expression.type_of(a).is_signed(), &values[a], &values[b]);
                match operator {
                    Operator::Add => circuit.add(a, b),
                    Operator::Sub => circuit.subtract(a, b),
                    Operator::Mul => circuit.multiply(a, b),
                    Operator::Div | Operator::Rem => {
                        circuit.divide(a, b, is_signed)[usize::from(operator == Operator::Rem)].clone()
                    }
                    Operator::And => circuit.bitwise(Circuit::and, a, b),
                    Operator::Or => circuit.bitwise(Circuit::or, a, b),
                    Operator::Xor => circuit.bitwise(Circuit::xor, a, b),
                    Operator::Shl => circuit.shift_left(a, b),
                    Operator::Shr => circuit.shift_right(a, b, if is_signed { a[width - 1] } else { FALSE }),
                    Operator::Less => resized(&[circuit.less(a, b, is_signed)], width, false),
                    Operator::Equal => resized(&[-circuit.differ(a, b)], width, false),
                }
            }
            Term::Convert(_) | Term::Call(..) => unreachable!("an expression with reals is not blasted"),
        });
    }
    values.pop().expect("an expression has a term")
}
