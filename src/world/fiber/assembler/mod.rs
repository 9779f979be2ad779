//! An assembler for straight-line code on variables, which the scan runs once a timestep.
//!
//! Fiber has no jumps, and an instruction reaches only 32 cells. So [`Code`] computes with predicates in place of
//! branches, and [`layout`] adds the `mov`s that keep each variable within reach.
//!
//! The scan passes over the variables too, so none may ever hold an instruction that does anything. Numbers stay below
//! [`TRUE`]. A predicate is 0 or [`TRUE`], which is `mov +1, +1`. Since `ssub` saturates, subtracting a predicate clears
//! any number or predicate if it holds, and otherwise changes nothing.

mod layout;

use super::cell::{EXECUTABLE, Op};
pub use layout::between;

pub const TRUE: u16 = EXECUTABLE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Var(u32);

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Var(Var),
    Constant(u16),
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<u16> for Operand {
    fn from(value: u16) -> Self {
        assert!(value <= TRUE, "a constant must not run as an instruction");
        Self::Constant(value)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Storage {
    Temporary,
    Entering(u16),
    Fixed(u16),
    Returning,
}

#[derive(Default)]
pub struct Code {
    vars: Vec<Storage>,
    steps: Vec<(Op, Var, Operand)>,
}

impl Code {
    fn declare(&mut self, storage: Storage) -> Var {
        self.vars.push(storage);
        Var(self.vars.len() as u32 - 1)
    }

    /// A variable that starts in one of the code's first cells, in the order of these calls.
    pub fn entering(&mut self, first_value: u16) -> Var {
        self.declare(Storage::Entering(first_value))
    }

    /// A variable that stays in one cell, and so keeps its value for the next timestep. Its uses must lie within about
    /// 20 instructions.
    pub fn fixed(&mut self, first_value: u16) -> Var {
        self.declare(Storage::Fixed(first_value))
    }

    /// A value that is written behind the code's end and only read in it. It travels against the scan, so it takes a
    /// timestep for each of [`layout::Linked::delay`] hops.
    pub fn returning(&mut self) -> Var {
        self.declare(Storage::Returning)
    }

    pub fn apply(&mut self, op: Op, target: Var, source: impl Into<Operand>) {
        self.steps.push((op, target, source.into()));
    }

    pub fn copy(&mut self, source: impl Into<Operand>) -> Var {
        let copy = self.declare(Storage::Temporary);
        self.apply(Op::Mov, copy, source);
        copy
    }

    /// `a op b` in a new variable.
    pub fn compute(&mut self, op: Op, a: impl Into<Operand>, b: impl Into<Operand>) -> Var {
        let result = self.copy(a);
        self.apply(op, result, b);
        result
    }

    /// `value`, or 0 if `predicate` holds.
    pub fn unless(&mut self, predicate: Var, value: impl Into<Operand>) -> Var {
        self.compute(Op::Ssub, value, predicate)
    }

    pub fn not(&mut self, predicate: Var) -> Var {
        self.unless(predicate, TRUE)
    }

    /// `target op= value` if `predicate` does not hold. `op` must be one that a 0 leaves alone.
    pub fn apply_unless(&mut self, predicate: Var, op: Op, target: Var, value: impl Into<Operand>) {
        let gated = self.unless(predicate, value);
        self.apply(op, target, gated);
    }

    /// `value`, or 0 if `predicate` does not hold.
    pub fn when(&mut self, predicate: Var, value: impl Into<Operand>) -> Var {
        let fails = self.not(predicate);
        self.unless(fails, value)
    }

    /// Like [`Self::apply_unless`], if `predicate` holds.
    pub fn apply_when(&mut self, predicate: Var, op: Op, target: Var, value: impl Into<Operand>) {
        let gated = self.when(predicate, value);
        self.apply(op, target, gated);
    }

    /// Whether `predicate` holds and `number` is 0.
    pub fn and_zero(&mut self, predicate: impl Into<Operand>, number: Var) -> Var {
        let result = self.compute(Op::Ssub, predicate, number);
        self.apply(Op::And, result, TRUE);
        result
    }

    /// Whether `predicate` holds and `number` is at most `bound`.
    pub fn and_at_most(&mut self, predicate: impl Into<Operand>, number: Var, bound: u16) -> Var {
        let excess = self.compute(Op::Ssub, number, bound);
        self.and_zero(predicate, excess)
    }

    /// Whether `predicate` holds and `number` is `value`.
    pub fn and_equal(&mut self, predicate: impl Into<Operand>, number: Var, value: u16) -> Var {
        let result = self.and_at_most(predicate, number, value);
        let lack = self.compute(Op::Ssub, value, number);
        self.apply(Op::Ssub, result, lack);
        self.apply(Op::And, result, TRUE);
        result
    }

    /// Counts `clock` down, and from 0 round to `period - 1`. The predicate holds when it does the latter.
    pub fn count_down(&mut self, clock: Var, period: u16) -> Var {
        let wraps = self.and_zero(TRUE, clock);
        self.apply(Op::Ssub, clock, 1);
        self.apply_when(wraps, Op::Or, clock, period - 1);
        wraps
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::IndexedRandom;

    use super::*;
    use crate::random::stream;
    use crate::world::fiber::engine::plain;

    #[test]
    fn a_ring_of_random_code_computes_what_its_steps_say() {
        for seed in 0..100 {
            let (mut random, mut code) = (stream(seed, &[]), Code::default());
            let mut values: Vec<u16> = (0..random.random_range(1..10)).map(|_| random.random_range(0..256)).collect();
            let vars: Vec<Var> = values.iter().map(|&value| code.entering(value)).collect();
            let mut pick = || (random.random_range(0..vars.len()), *[0, 1, 9, 77].choose(&mut random).unwrap());
            let steps: Vec<_> = (0..seed * 3).map(|_| (pick(), pick())).collect();
            for &((target, bound), (tested, addend)) in &steps {
                let is_small = code.and_at_most(TRUE, vars[tested], bound);
                code.apply_unless(is_small, Op::Add, vars[target], addend);
                code.apply(Op::And, vars[target], 0xff);
            }
            let mut ring = code.link(&vars).cells;
            let size = ring.len();
            for _ in 0..3 {
                plain::scan(&mut ring, 0..size);
                for &((target, bound), (tested, addend)) in &steps {
                    values[target] = (values[target] + if values[tested] <= bound { 0 } else { addend }) & 0xff;
                }
                assert_eq!(ring[..values.len()], values, "seed {seed}");
            }
        }
    }
}
