//! Lowering arithmetic, conditions and calls.

use super::Frame;
use super::emit::{Emitter, Slot};
use crate::evolve::listing::Label;
use crate::sequence::rule::{Expr, Node, Op, Part, Test, Var};

impl Emitter {
    /// A variable that holds the value, and that the caller only reads.
    pub(super) fn operand(&mut self, expr: &Node, frame: &Frame) -> Slot {
        match &**expr {
            Expr::Number(value) => self.constant(*value),
            Expr::Var(var) => frame.slot(*var),
            Expr::Call(part, argument) => {
                let inner = self.enter(argument, frame);
                self.operand(&part.body, &inner)
            }
            Expr::Fold(fold) => self.fold(fold, frame),
            Expr::Until(loop_range) => self.until(loop_range, frame),
            Expr::Nth(test) => self.nth(test, frame),
            Expr::Binary(..) | Expr::If(..) => {
                let slot = self.slot();
                self.compute(slot, expr, frame);
                slot
            }
        }
    }

    /// Puts the value in `target`, which the expression may read: right operands are ready before it is written.
    pub(super) fn compute(&mut self, target: Slot, expr: &Node, frame: &Frame) {
        match &**expr {
            Expr::Number(value) => self.set(target, *value),
            Expr::Binary(op, a, b) => self.binary(target, *op, a, b, frame),
            Expr::If(test, yes, no) => {
                let (otherwise, done) = (self.label(), self.label());
                self.branch(&test.negated(), otherwise, frame);
                self.compute(target, yes, frame);
                self.jump(done);
                self.place(otherwise);
                self.compute(target, no, frame);
                self.place(done);
            }
            _ => {
                let source = self.operand(expr, frame);
                self.copy(target, source);
            }
        }
    }

    fn binary(&mut self, target: Slot, op: Op, a: &Node, b: &Node, frame: &Frame) {
        let is_target = |expr: &Expr| matches!(*expr, Expr::Var(var) if frame.slot(var) == target);
        let is_leaf = |expr: &Expr| matches!(expr, Expr::Var(_) | Expr::Number(_));
        let better_swapped =
            !is_target(a) && (is_target(b) || (is_leaf(a) && (!is_leaf(b) || b.constant() == Some(2))));
        let (a, b) = if op.commutes() && better_swapped && b.constant().is_none() { (b, a) } else { (a, b) };
        // A sum is added on piece by piece, which needs no second variable.
        let apart = |piece: &Node| {
            piece.is_flat() && Var::ALL.iter().all(|&var| !piece.reads(var) || frame.slot(var) != target)
        };
        match &**b {
            Expr::Binary(inner @ (Op::Add | Op::Sub), x, y) if op == Op::Add && apart(b) => {
                return self.binary(target, *inner, &Expr::binary(Op::Add, a.clone(), x.clone()), y, frame);
            }
            Expr::Binary(Op::Mul, x, y) if op == Op::Add && apart(b) && is_leaf(x) && y.constant() == Some(2) => {
                return self.binary(target, op, &Expr::binary(op, a.clone(), x.clone()), x, frame);
            }
            _ => {}
        }
        match (op, b.constant()) {
            (Op::Add | Op::Sub, Some(amount @ (1 | 2))) => {
                self.compute(target, a, frame);
                (0..amount).for_each(|_| self.nudge(target, if op == Op::Add { 1 } else { -1 }));
            }
            (Op::Mul, Some(2)) => {
                self.compute(target, a, frame);
                self.apply(Op::Add.opcode(), target, target);
            }
            _ if a == b => {
                self.compute(target, a, frame);
                self.apply(op.opcode(), target, target);
            }
            _ => {
                let mut right = self.operand(b, frame);
                if right == target {
                    right = self.slot();
                    self.copy(right, target);
                }
                self.compute(target, a, frame);
                self.apply(op.opcode(), target, right);
            }
        }
    }

    /// Jumps to `label` when `test` holds.
    pub(super) fn branch(&mut self, test: &Test, label: Label, frame: &Frame) {
        if let Expr::Call(part, argument) = &*test.value {
            let Part { body, .. } = &**part;
            let inner = self.enter(argument, frame);
            return self.branch(&Test::new(body.clone(), test.is_zero), label, &inner);
        }
        if let Expr::Fold(fold) = &*test.value
            && let Some((walk, is_zero)) = fold.witness()
        {
            let found = if is_zero == test.is_zero { label } else { self.label() };
            self.for_each(&walk, frame, &mut |out, _| out.jump(found));
            if found != label {
                self.jump(label);
                self.place(found);
            }
            return;
        }
        let slot = self.operand(&test.value, frame);
        self.jump_when(slot, test.is_zero, label);
    }

    /// The frame of a part that is called on `argument`.
    fn enter(&mut self, argument: &Node, frame: &Frame) -> Frame {
        let slot = self.operand(argument, frame);
        Frame::default().bind(Var::N, slot, rises(argument, frame), least(argument, frame))
    }
}

/// Whether the value is never negative, and never falls from one visit to the next.
fn rises(expr: &Expr, frame: &Frame) -> bool {
    let shape_rises = match expr {
        Expr::Number(_) => true,
        Expr::Var(var) => frame.rising[*var as usize],
        Expr::Binary(Op::Add | Op::Mul, a, b) => rises(a, frame) && rises(b, frame),
        Expr::Binary(Op::Sub | Op::Div, a, b) => rises(a, frame) && b.constant().is_some_and(|b| b > 0),
        Expr::Call(part, argument) => matches!(*part.body, Expr::Nth(_)) && rises(argument, frame),
        Expr::Nth(test) => frame.rising[Var::N as usize] && !test.value.reads(Var::N),
        _ => false,
    };
    shape_rises && least(expr, frame).is_some_and(|least| least >= 0)
}

/// A value that the expression is never below, where that is easy to see.
fn least(expr: &Expr, frame: &Frame) -> Option<i64> {
    let natural = |expr| least(expr, frame).filter(|&least| least >= 0);
    match expr {
        Expr::Number(value) => Some(*value),
        Expr::Var(var) => frame.least[*var as usize],
        Expr::Binary(op @ (Op::Add | Op::Mul), a, b) => op.apply(natural(a)?, natural(b)?),
        Expr::Binary(op @ (Op::Sub | Op::Div), a, b) => op.apply(natural(a)?, b.constant().filter(|&b| b > 0)?),
        Expr::Call(part, argument) if matches!(*part.body, Expr::Nth(_)) => natural(argument),
        Expr::Nth(_) => frame.least[Var::N as usize],
        _ => None,
    }
}
