//! From rules to plain toten. The minimiser tidies up afterwards, so this aims at good shapes, not at the last line.

use super::expr::{Expr, LOCALS, Loop, Node, Op, Test};
use crate::evolve::listing::{Label, Line, Listing};
use crate::lang::toten::{Opcode, Program};

/// A toten variable.
type Slot = i64;
/// Where each variable of a scope lives.
type Frame = Vec<Slot>;

/// A program that prints the rule's value. It leaves its `inputs` as they are, and uses the variables from `first_free`.
pub fn lower(rule: &Node, inputs: usize, first_free: usize) -> Program {
    let mut out = Emitter { next_slot: first_free as Slot, ..Emitter::default() };
    let result = out.operand(rule, &[0; LOCALS].into_iter().chain(0..inputs as Slot).collect());
    out.lines.push(Line::new(Opcode::Print, result));
    let mut lines = Vec::new();
    for (value, slot) in std::mem::take(&mut out.constants).into_iter().filter(|&(value, _)| value != 0) {
        match value {
            1 => lines.push(Line::new(Opcode::Inc, slot)),
            _ => lines.extend([Line::mark(slot, out.label()), Line::new(Opcode::SetC, value)]),
        }
    }
    lines.extend(out.lines);
    Listing { lines }.program()
}

#[derive(Default)]
struct Emitter {
    lines: Vec<Line>,
    accumulator: Option<Slot>,
    /// A mark that was placed only to be jumped to, whose variable is still free to choose.
    open_mark: Option<usize>,
    next_slot: Slot,
    labels: Label,
    /// Each with the variable that is set to it at the start.
    constants: Vec<(i64, Slot)>,
}

impl Emitter {
    fn slot(&mut self) -> Slot {
        self.next_slot += 1;
        self.next_slot - 1
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    fn constant(&mut self, value: i64) -> Slot {
        self.constants.iter().find(|known| known.0 == value).map(|known| known.1).unwrap_or_else(|| {
            let slot = self.slot();
            self.constants.push((value, slot));
            slot
        })
    }

    fn place(&mut self, label: Label) {
        (self.accumulator, self.open_mark) = (None, Some(self.lines.len()));
        self.lines.push(Line::mark(0, label));
    }

    /// `target = target OP operand`
    fn apply(&mut self, opcode: Opcode, target: Slot, operand: i64) {
        if opcode == Opcode::SetV && target == operand {
            return;
        }
        if let Some(open) = self.open_mark.take() {
            self.lines[open].operand = target;
        } else if self.accumulator != Some(target) {
            let label = self.label();
            self.lines.push(Line::mark(target, label));
        }
        self.accumulator = Some(target);
        self.lines.push(Line::new(opcode, operand));
    }

    /// A variable that holds the value, and that the caller only reads.
    fn operand(&mut self, expr: &Expr, frame: &Frame) -> Slot {
        match expr {
            Expr::Number(value) => self.constant(*value),
            Expr::Variable(index) => frame[*index],
            Expr::Loop(inner, result) => self.repeat(inner, frame)[*result],
            Expr::Call(function, arguments) => {
                let inner =
                    [0; LOCALS].into_iter().chain(arguments.iter().map(|one| self.operand(one, frame))).collect();
                self.operand(function, &inner)
            }
            Expr::Binary(..) | Expr::If(..) => {
                let slot = self.slot();
                self.compute(slot, expr, frame);
                slot
            }
        }
    }

    /// Puts the value in `target`, which the expression may read: right operands are ready before it is written.
    fn compute(&mut self, target: Slot, expr: &Expr, frame: &Frame) {
        match expr {
            Expr::Number(value) => self.apply(Opcode::SetC, target, *value),
            Expr::Binary(op @ (Op::Add | Op::Sub), a, b) if **b == Expr::Number(1) => {
                self.compute(target, a, frame);
                self.lines.push(Line::new(if *op == Op::Add { Opcode::Inc } else { Opcode::Dec }, target));
            }
            Expr::Binary(op, a, b) => {
                let is_target = matches!(**b, Expr::Variable(index) if frame[index] == target);
                let (a, b) = if op.commutes() && is_target { (b, a) } else { (a, b) };
                let mut right = self.operand(b, frame);
                if right == target && a != b {
                    right = self.slot();
                    self.apply(Opcode::SetV, right, target);
                }
                self.compute(target, a, frame);
                self.binary(*op, target, right);
            }
            Expr::If(test, yes, no) => {
                self.either(test, frame, |out, holds| out.compute(target, if holds { yes } else { no }, frame))
            }
            _ => {
                let source = self.operand(expr, frame);
                self.apply(Opcode::SetV, target, source);
            }
        }
    }

    fn binary(&mut self, op: Op, target: Slot, right: Slot) {
        if op.is_arithmetic() {
            return self.apply(
                [Opcode::Add, Opcode::Sub, Opcode::Mul, Opcode::Div, Opcode::Mod][op as usize],
                target,
                right,
            );
        }
        // The others act where a flag is 0.
        let flag = match op {
            Op::Max | Op::Less => self.at_least(target, right),
            Op::Min => self.at_least(right, target),
            _ => self.difference(target, right),
        };
        if matches!(op, Op::Min | Op::Max) {
            // Any mark comes before the test, which must not skip it.
            self.apply(Opcode::IfNot, target, flag);
            self.lines.push(Line::new(Opcode::SetV, right));
        } else {
            self.lines.extend(
                [(Opcode::Zero, target), (Opcode::IfNot, flag), (Opcode::Inc, target)]
                    .map(|(op, at)| Line::new(op, at)),
            );
        }
    }

    fn difference(&mut self, a: Slot, b: Slot) -> Slot {
        let slot = self.slot();
        self.apply(Opcode::SetV, slot, a);
        self.apply(Opcode::Sub, slot, b);
        slot
    }

    /// A variable that is 0 exactly if `a < b`. toten has no comparison, but an odd number's remainder has its sign.
    fn at_least(&mut self, a: Slot, b: Slot) -> Slot {
        let (flag, two) = (self.difference(a, b), self.constant(2));
        self.apply(Opcode::Add, flag, flag);
        self.lines.push(Line::new(Opcode::Inc, flag));
        self.apply(Opcode::Mod, flag, two);
        self.lines.push(Line::new(Opcode::Inc, flag));
        flag
    }

    /// Jumps to `label` unless the test holds.
    fn unless(&mut self, test: &Test<Node>, label: Label, frame: &Frame) {
        let (slot, holds_at_zero) = match &*test.value {
            Expr::Binary(Op::Less, a, b) => {
                let (a, b) = (self.operand(a, frame), self.operand(b, frame));
                (self.at_least(a, b), !test.is_zero)
            }
            value => (self.operand(value, frame), test.is_zero),
        };
        self.lines.extend([Line::new(if holds_at_zero { Opcode::If } else { Opcode::IfNot }, slot), Line::jump(label)]);
    }

    /// Emits `arm` twice: for where the test holds, and for where it does not.
    fn either(&mut self, test: &Test<Node>, frame: &Frame, arm: impl Fn(&mut Self, bool)) {
        let (otherwise, done) = (self.label(), self.label());
        self.unless(test, otherwise, frame);
        arm(self, true);
        self.lines.push(Line::jump(done));
        self.place(otherwise);
        arm(self, false);
        self.place(done);
    }

    /// Returns the frame within the loop.
    fn repeat(&mut self, course: &Loop<Node>, outer: &Frame) -> Frame {
        let mut frame = outer.clone();
        for (local, start) in course.starts.iter().enumerate() {
            if let Some(start) = start {
                frame[local] = self.slot();
                self.compute(frame[local], start, outer);
            }
        }
        let (top, done) = (self.label(), self.label());
        self.place(top);
        self.unless(&course.holds, done, &frame);
        // What both arms do alike is done once after them, unless it would then see a new value.
        let (mut then, mut otherwise, mut shared) =
            (course.then.clone(), course.otherwise.clone(), [const { None }; LOCALS]);
        for local in 0..LOCALS {
            let stands_alone = |value: &Node| (0..LOCALS).all(|other| other == local || !value.reads(other));
            if then[local] == otherwise[local] && then[local].as_ref().is_some_and(stands_alone) {
                (shared[local], otherwise[local]) = (then[local].take(), None);
            }
        }
        match &course.guard {
            Some(guard) if otherwise.iter().all(Option::is_none) => {
                let skipped = self.label();
                self.unless(guard, skipped, &frame);
                self.assign(&then, &frame);
                self.place(skipped);
            }
            Some(guard) => {
                self.either(guard, &frame, |out, holds| out.assign(if holds { &then } else { &otherwise }, &frame))
            }
            None => self.assign(&then, &frame),
        }
        self.assign(&shared, &frame);
        self.lines.push(Line::jump(top));
        self.place(done);
        frame
    }

    /// Changes the variables as if all at once: each when no other still needs it, and one of a cycle by way of a copy.
    fn assign(&mut self, values: &[Option<Node>; LOCALS], frame: &Frame) {
        let mut pending: Vec<(usize, &Node)> =
            (0..LOCALS).filter_map(|local| Some((local, values[local].as_ref()?))).collect();
        let mut delayed = Vec::new();
        while !pending.is_empty() {
            let is_free = |&(local, _): &(usize, &Node)| {
                pending.iter().all(|(other, value)| *other == local || !value.reads(local))
            };
            let free = pending.iter().position(is_free);
            let (local, value) = pending.remove(free.unwrap_or(0));
            let target = if free.is_some() { frame[local] } else { self.slot() };
            self.compute(target, value, frame);
            delayed.push((frame[local], target));
        }
        delayed.into_iter().for_each(|(variable, copy)| self.apply(Opcode::SetV, variable, copy));
    }
}

#[cfg(test)]
mod tests {
    use super::super::bank::{Bank, leaves};
    use super::super::pool::Pool;
    use super::super::scope;
    use super::*;
    use crate::ir::{Limits, Type};
    use crate::lang::toten::reference::State;
    use crate::random::mix;

    #[test]
    fn a_lowered_rule_prints_its_value() {
        let row = |index: u64, least: i64| [0, 1].map(|side| least + (mix(2 * index + side) % 24) as i64);
        let bank = Bank::new((0..16).map(|index| scope(&row(index, 1))).collect(), 2, 40);
        let (mut all, mut compared) = (leaves(&[], 2, &bank.lanes), 0);
        all.extend(bank.loops(4));
        let pool = Pool::new(&all, 3000, 4);
        for (index, rule) in (0..).zip(all.iter().map(|leaf| &leaf.0).chain(&pool.nodes)) {
            let (inputs, program) = (row(index, -3), lower(rule, 2, 2));
            let Some(wanted) = rule.value(&scope(&inputs), &mut 100).filter(|value| value.unsigned_abs() < 1 << 20)
            else {
                continue;
            };
            let state = State::new(&program.instructions, Type::I64).with_inputs(&inputs);
            assert_eq!(
                Limits::new(100_000, 1).collect(|fuel, print| state.run(fuel, print)).0,
                [wanted],
                "{rule:?} on {inputs:?}"
            );
            compared += 1;
        }
        assert!(compared > 3000, "{compared}");
    }
}
