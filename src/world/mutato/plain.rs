//! A fight run tick by tick, as the rules state it: the reference for the engine, and the way to watch one.

use std::convert::Infallible;

use super::{Fighter, Op, Outcome, Rules};

/// A write to a cell that the enemy executes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub tick: u64,
    /// 0 for the first fighter and 1 for the second.
    pub attacker: usize,
    /// The instruction's place in the enemy's code, from 0.
    pub index: usize,
    pub before: Op,
    pub after: Op,
}

struct Side {
    /// The mill that holds this side's code.
    mill: Vec<u8>,
    offset: usize,
    length: usize,
    next: usize,
    idle: u32,
    /// A cell of the other side's mill.
    pointer: usize,
}

/// A fight in progress.
pub struct Fight {
    rules: Rules,
    sides: [Side; 2],
    tick: u64,
}

impl Fight {
    pub fn new(rules: &Rules, fighters: [Fighter<'_>; 2]) -> Self {
        let lay = |Fighter { muto, offset }| {
            let mut mill = vec![0; rules.mill_size];
            mill.iter_mut().zip(muto.ops()).for_each(|(cell, &op)| *cell = rules.order.value(op));
            mill.rotate_right(offset);
            Side { mill, offset, length: rules.loop_length(muto), next: 0, idle: 0, pointer: 0 }
        };
        Self { rules: *rules, sides: fighters.map(lay), tick: 0 }
    }

    /// The mill that holds the code of fighter `owner`.
    pub fn mill(&self, owner: usize) -> &[u8] {
        &self.sides[owner].mill
    }

    /// Runs to the end of the fight.
    #[cfg(any(test, feature = "internals"))]
    pub fn finish(mut self) -> Outcome {
        self.run_to(self.rules.ticks, |_| ()).expect("a fight ends at its last tick")
    }

    /// Runs the ticks before `until` and shows each hit to `watch`. Gives the outcome, if the fight ends.
    pub fn run_to(&mut self, until: u64, mut watch: impl FnMut(Hit)) -> Option<Outcome> {
        let Ok(outcome) = self.try_run_to(until, |hit| {
            watch(hit);
            Ok::<(), Infallible>(())
        });
        outcome
    }

    /// Like [`Self::run_to`], but an error from `watch` abandons the fight.
    pub fn try_run_to<E>(
        &mut self,
        until: u64,
        mut watch: impl FnMut(Hit) -> Result<(), E>,
    ) -> Result<Option<Outcome>, E> {
        while self.tick < until.min(self.rules.ticks) {
            for mover in 0..2 {
                if self.loses(mover, &mut watch)? {
                    return Ok(Some(Outcome::lost_by(mover, self.tick)));
                }
            }
            self.tick += 1;
        }
        Ok((self.tick == self.rules.ticks).then(|| Outcome::tie(&self.rules)))
    }

    /// Makes one move.
    #[inline(always)]
    fn loses<E>(&mut self, mover: usize, watch: &mut impl FnMut(Hit) -> Result<(), E>) -> Result<bool, E> {
        let Rules { mill_size: size, order, .. } = &self.rules;
        let wrap = |cell: usize| if cell < *size { cell } else { cell - size };
        let [first, second] = &mut self.sides;
        let (own, enemy) = if mover == 0 { (first, second) } else { (second, first) };
        if own.idle > 0 {
            own.idle -= 1;
            return Ok(false);
        }
        let value = enemy.mill[own.pointer];
        let jump = || usize::from(value) * self.rules.stride() % size;
        match order.op(own.mill[wrap(own.offset + own.next)]) {
            Op::Rest => {}
            Op::Lose => return Ok(true),
            Op::Next => own.pointer = wrap(own.pointer + 1),
            Op::Previous => own.pointer = wrap(own.pointer + size - 1),
            Op::JumpForward => own.pointer = wrap(own.pointer + jump()),
            Op::JumpBack => own.pointer = wrap(own.pointer + size - jump()),
            op @ (Op::Increment | Op::Decrement) => {
                let written = (value + if op == Op::Increment { 1 } else { 7 }) % 8;
                enemy.mill[own.pointer] = written;
                let index = wrap(own.pointer + size - enemy.offset);
                if index < enemy.length {
                    let (before, after) = (order.op(value), order.op(written));
                    watch(Hit { tick: self.tick, attacker: mover, index, before, after })?;
                }
            }
        }
        own.next += 1;
        if own.next == own.length {
            (own.next, own.idle) = (0, self.rules.loop_ticks);
        }
        Ok(false)
    }
}
