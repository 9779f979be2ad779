//! Writing toten as assignments, conditions and loops.

use super::code::{Code, Label};
use super::value::{Test, Value, Var, below, zero};
use crate::lang::toten::Opcode::{Add, Dec, If, IfNot, SetC, SetV, Stop, Swap, Zero};
use crate::sequence::rule::Op;

impl Code {
    /// A new variable that holds `value` when the program starts.
    pub fn var(&mut self, value: i64) -> Var {
        Var(self.variable(value))
    }

    /// A new variable that is set to `value` here.
    pub fn let_be(&mut self, value: impl Into<Value>) -> Var {
        let var = self.var(0);
        self.set(var, value);
        var
    }

    pub fn set(&mut self, target: Var, value: impl Into<Value>) {
        let value = value.into();
        if can_be_computed_in(target, &value) {
            self.compute(target, &value, 0);
        } else {
            let result = self.operand(&value, 0);
            self.at(target.0).op(SetV, result.0);
        }
    }

    /// Uses the scratch variables from `depth` on.
    fn compute(&mut self, target: Var, value: &Value, depth: usize) {
        match value {
            Value::Number(0) => _ = self.op(Zero, target.0),
            Value::Number(number) => _ = self.at(target.0).op(SetC, *number),
            Value::Var(var) if *var == target => {}
            Value::Var(var) => _ = self.at(target.0).op(SetV, var.0),
            Value::Binary(op, a, b) => {
                self.compute(target, a, depth);
                match (op, b.number()) {
                    (Op::Sub, Some(number)) => self.with_constant(target.0, Add, number.wrapping_neg()),
                    (_, Some(number)) => self.with_constant(target.0, op.opcode(), number),
                    _ => {
                        let right = self.operand(b, depth);
                        self.at(target.0).op(op.opcode(), right.0)
                    }
                };
            }
        }
    }

    fn operand(&mut self, value: &Value, depth: usize) -> Var {
        if let Value::Var(var) = *value {
            return var;
        }
        let scratch = Var(self.scratch(depth));
        self.compute(scratch, value, depth + 1);
        scratch
    }

    /// The next instruction runs only if `test` holds.
    fn only_if(&mut self, test: &Test) -> &mut Self {
        let var = self.operand(&test.value, 0);
        self.op(if test.is_zero { IfNot } else { If }, var.0)
    }

    fn land(&mut self, label: Label) {
        self.place(label, 0);
    }

    pub fn halt_when(&mut self, test: Test) {
        self.only_if(&test).op(Stop, 0);
    }

    /// Halts where the quotient is no whole number, since the rule then says nothing.
    pub fn exact_quotient(&mut self, above: impl Into<Value>, below: impl Into<Value>) -> Var {
        let (quotient, below) = (self.let_be(above), below.into());
        if below.number().is_none() {
            self.halt_when(zero(below.clone()));
        }
        if below.number() != Some(1) {
            self.halt_when(!zero(quotient % below.clone()));
            self.set(quotient, quotient / below);
        }
        quotient
    }

    pub fn when(&mut self, test: Test, body: impl FnOnce(&mut Self)) {
        let done = self.label();
        self.only_if(&!test).jump(done);
        body(self);
        self.land(done);
    }

    pub fn either(&mut self, test: Test, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let done = self.label();
        self.when(test, |code| {
            yes(code);
            code.jump(done);
        });
        no(self);
        self.land(done);
    }

    pub fn repeat_while(&mut self, test: Test, body: impl FnOnce(&mut Self)) {
        let top = self.label();
        self.land(top);
        self.when(test, |code| {
            body(code);
            code.jump(top);
        });
    }

    /// Runs `body` until the test that it ends with holds.
    pub fn repeat_until(&mut self, body: impl FnOnce(&mut Self) -> Test) {
        let top = self.label();
        self.land(top);
        let ends = body(self);
        self.only_if(&!ends).jump(top);
    }

    /// Runs `body` for each number from `first` up to, but without, `end`, which must not be less.
    pub fn for_each(&mut self, first: impl Into<Value>, end: impl Into<Value>, body: impl FnOnce(&mut Self, Var)) {
        let counter = self.let_be(first);
        self.repeat_while(!zero(counter - end), |code| {
            body(code, counter);
            code.set(counter, counter + 1);
        });
    }

    /// Moves on in a triangle whose row r has `1 + growth·r` cells.
    pub fn next_cell(&mut self, row: Var, column: Var, growth: i64) {
        self.set(column, (column + 1) % (row * growth + 1));
        self.when(zero(column), |code| code.set(row, row + 1));
    }

    /// Moves a positive number on to the next prime.
    pub fn next_prime(&mut self, number: Var) {
        self.repeat_until(|code| {
            code.set(number, number + 1);
            let divisor = code.let_be(1);
            code.repeat_until(|code| {
                code.set(divisor, divisor + 1);
                zero(number % divisor * (number / divisor / divisor))
            });
            below(number / divisor, divisor)
        });
    }
}

/// Whether `target` is read only before it is first written.
fn can_be_computed_in(target: Var, value: &Value) -> bool {
    !matches!(value, Value::Binary(_, a, b) if b.reads(target) || !can_be_computed_in(target, a))
}

/// The latest values of a sequence. toten has no arrays, so this is a row of variables, and reading one tries them all.
pub struct History {
    /// The latest comes first.
    slots: Vec<Var>,
}

impl History {
    /// With room for `capacity` values, and holding `initial`.
    pub fn new(code: &mut Code, initial: &[i64], capacity: usize) -> Self {
        let values = initial.iter().rev().copied().chain(std::iter::repeat(0));
        Self { slots: values.take(capacity).map(|value| code.var(value)).collect() }
    }

    pub fn push(&self, code: &mut Code, value: impl Into<Value>) {
        let carried = code.let_be(value);
        self.slots.iter().for_each(|slot| _ = code.at(carried.0).op(Swap, slot.0));
    }

    /// The value that `age` others have followed.
    pub fn aged(&self, age: usize) -> Var {
        self.slots[age]
    }

    /// The same for an age that is known only when the program runs. It is 0 where there is no such value.
    pub fn read(&self, code: &mut Code, age: impl Into<Value>) -> Var {
        let (left, value) = (code.let_be(age), code.let_be(0));
        self.slots.iter().for_each(|slot| _ = code.at(value.0).op(IfNot, left.0).op(SetV, slot.0).op(Dec, left.0));
        value
    }
}
