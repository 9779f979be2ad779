//! First guesses at a program: the expression itself, as nearly as CLGP can say it. They are checked like any other.

use super::super::graph::{Graph, Id, Node, Operator as Derived, Relation, opposite};
use super::expression::{Expression, Operator, Term, Type};
use crate::lang::clgp::Operation::{self, *};
use crate::lang::clgp::{Condition, Program};

/// The low word and the high word. A high word that nothing reads is dead code.
type Pair = (Id, Id);

struct Translation<'a> {
    expression: &'a Expression,
    graph: Graph,
    /// Whether to trust that every value is small and not negative, which within a range it often is.
    is_hopeful: bool,
}

pub fn guesses(expression: &Expression, inputs: usize) -> Vec<Program> {
    let guess = |is_hopeful| {
        let (mut translation, mut pairs) =
            (Translation { expression, graph: Graph::new(inputs), is_hopeful }, Vec::new());
        for &(term, ty) in &expression.terms {
            let pair = translation.term(term, &pairs)?;
            pairs.push(if ty.bits() == 32 { translation.extended(pair.0, ty.is_signed()) } else { pair });
        }
        translation.graph.program(pairs.last()?.0)
    };
    [false, true].into_iter().filter(|_| !expression.has_reals()).filter_map(guess).collect()
}

impl Translation<'_> {
    fn extended(&mut self, low: Id, is_signed: bool) -> Pair {
        let (zero, sign) = (self.graph.constant(0), self.graph.apply_constant(Rsh, low, 31));
        (low, if is_signed && !self.is_hopeful { self.graph.apply(Sub, zero, sign) } else { zero })
    }

    fn term(&mut self, term: Term, pairs: &[Pair]) -> Option<Pair> {
        let graph = &mut self.graph;
        Some(match term {
            Term::Variable(input) => (graph.input(input), graph.input(input)),
            Term::Constant(value) => (graph.constant(value as i32), graph.constant((value >> 32) as i32)),
            Term::Extend { value, bits: 32.., .. } => pairs[value],
            Term::Extend { value, bits, is_signed } => {
                let (kept, sign) =
                    (graph.apply_constant(And, pairs[value].0, (1 << bits) - 1), i32::from(is_signed) << (bits - 1));
                let offset = graph.apply_constant(Eor, kept, sign);
                (graph.apply_constant(Sub, offset, sign), offset)
            }
            Term::Select(test, then, otherwise) => {
                let ((condition, difference), then, otherwise) =
                    (self.test(pairs[test].0), pairs[then], pairs[otherwise]);
                let graph = &mut self.graph;
                (
                    graph.select(condition, difference, then.0, otherwise.0),
                    graph.select(condition, difference, then.1, otherwise.1),
                )
            }
            Term::Binary(operator, a, b) => self.binary(operator, self.expression.type_of(a), pairs[a], pairs[b]),
            Term::Convert(_) | Term::Call(..) => return None,
        })
    }

    /// What holds where `value` is not 0. A comparison is used as it is, and not by way of its 0 or 1.
    fn test(&self, value: Id) -> (Condition, Id) {
        if let Node::Select { condition, difference, then, otherwise } = self.graph.node(value) {
            match [then, otherwise].map(|side| self.graph.as_constant(side)) {
                [Some(1), Some(0)] => return (condition, difference),
                [Some(0), Some(1)] => return (opposite(condition), difference),
                _ => {}
            }
        }
        (Condition::Ne, value)
    }

    fn binary(&mut self, operator: Operator, ty: Type, a: Pair, b: Pair) -> Pair {
        let is_wide = ty.bits() == 64;
        let ((condition, tested), graph) = (self.test(a.0), &mut self.graph);
        let (zero, one) = (graph.constant(0), graph.constant(1));
        let mut by_word = |operation| (graph.apply(operation, a.0, b.0), graph.apply(operation, a.1, b.1));
        match operator {
            Operator::And => by_word(And),
            Operator::Or => by_word(Ior),
            Operator::Xor => by_word(Eor),
            Operator::Add | Operator::Sub => {
                let operation = if operator == Operator::Add { Add } else { Sub };
                let (low, high) = by_word(operation);
                let (first, second) = if operation == Add { (low, a.0) } else { (a.0, b.0) };
                let carry = graph.operate(Derived::Holds(Relation::Below), first, second);
                (low, graph.apply(operation, high, carry))
            }
            Operator::Mul => {
                let parts = [graph.high_product(a.0, b.0), graph.apply(Mul, a.0, b.1), graph.apply(Mul, a.1, b.0)];
                (graph.apply(Mul, a.0, b.0), parts.into_iter().fold(zero, |sum, part| graph.apply(Add, sum, part)))
            }
            Operator::Div | Operator::Rem => {
                let operation = if operator == Operator::Div { Div } else { Mod };
                let low = match graph.as_constant(b.0).filter(|&by| by != 0 && !ty.is_signed() && !self.is_hopeful) {
                    Some(by) if (by as u32).is_power_of_two() => {
                        let count = graph.constant(by.trailing_zeros() as i32);
                        return if operation == Div {
                            self.shift(Rsh, ty, a, count)
                        } else {
                            (graph.apply_constant(And, a.0, by.wrapping_sub(1)), zero)
                        };
                    }
                    Some(by) => {
                        let quotient = graph.quotient_by_reciprocal(a.0, by as u32, u32::MAX);
                        if operation == Div { quotient } else { graph.remainder_of(a.0, quotient, by) }
                    }
                    None => graph.apply(operation, a.0, b.0),
                };
                self.extended(low, ty.is_signed())
            }
            Operator::Shl => self.shift(Lsh, ty, a, b.0),
            Operator::Shr => self.shift(Rsh, ty, a, b.0),
            Operator::Equal if !is_wide && b.0 == zero => (graph.select(condition, tested, zero, one), zero),
            Operator::Equal | Operator::Less => {
                let [low, high] = match (operator, ty) {
                    (Operator::Equal, _) => [Relation::Equal; 2],
                    _ if self.is_hopeful => [Relation::Behind; 2],
                    (_, Type::I32) => [Relation::Less; 2],
                    _ => [Relation::Below, if ty.is_signed() { Relation::Less } else { Relation::Below }],
                };
                let (by_low, by_high) =
                    (graph.choose(low, (a.0, b.0), one, zero), graph.choose(high, (a.1, b.1), one, zero));
                (if is_wide { graph.choose(Relation::Equal, (a.1, b.1), by_low, by_high) } else { by_low }, zero)
            }
        }
    }

    /// A wide value is shifted rightly only by a constant.
    fn shift(&mut self, operation: Operation, ty: Type, (low, high): Pair, count: Id) -> Pair {
        let is_arithmetic = operation == Rsh && ty.is_signed() && !self.is_hopeful;
        let operator = if is_arithmetic { Derived::ShiftSigned } else { Derived::Word(operation) };
        let Some(places) = self.graph.as_constant(count).filter(|_| ty.bits() == 64).map(|places| places & 63) else {
            return (self.graph.operate(operator, low, count), high);
        };
        // Bits move from the word that they leave to the one that they enter.
        let (left, entered, back) = if operation == Rsh { (high, low, Lsh) } else { (low, high, Rsh) };
        let shifted = self.graph.operate(operator, left, count);
        let (left, entered) = match places {
            0 => (left, entered),
            1..32 => {
                let (own, moved) =
                    (self.graph.apply(operation, entered, count), self.graph.apply_constant(back, left, 32 - places));
                (shifted, self.graph.apply(Ior, own, moved))
            }
            _ => (self.extended(shifted, is_arithmetic).1, shifted),
        };
        if operation == Rsh { (entered, left) } else { (left, entered) }
    }
}
