//! One loop of a muto, folded into the cells that it touches.

use crate::world::mutato::Op;

/// Any number of writes to one cell, then at most one jump from it.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// The ticks from the start of the loop to its first instruction.
    pub start: u64,
    /// The net steps (`>` and `<`) since the start of the loop.
    pub offset: isize,
    /// What the writes add, modulo 8.
    pub delta: u8,
    /// Writes that cancel are still hits, since the enemy moves between them.
    pub writes: bool,
    /// 1 for `^`, -1 for `v`, 0 for neither.
    pub jump: i8,
}

#[derive(Debug, Default)]
pub struct Body {
    /// The instruction at which the loop is taken to start: the one after the last jump. Writes at the end of the code
    /// and a jump from the same cell at its beginning are then one touch.
    pub origin: usize,
    pub touches: Vec<Touch>,
    /// The net steps of a whole loop.
    pub drift: isize,
    /// The least and the greatest offset that the steps reach, which include 0 and `drift`.
    pub low: isize,
    pub high: isize,
    pub writes: bool,
    pub jumps: bool,
    pub loses: bool,
}

impl Body {
    pub fn fold(&mut self, code: &[Op], period: u64) {
        let mut touches = std::mem::take(&mut self.touches);
        touches.clear();
        let last_jump = code.iter().rposition(|op| matches!(op, Op::JumpForward | Op::JumpBack));
        let origin = last_jump.map_or(0, |last| (last + 1) % code.len());
        *self = Self { origin, touches, ..Self::default() };
        for (tick, op) in (0..).zip(&code[origin..]).chain((period - origin as u64..).zip(&code[..origin])) {
            match op {
                Op::Rest => {}
                Op::Lose => self.loses = true,
                Op::Next => self.step(1),
                Op::Previous => self.step(-1),
                Op::Increment => self.touch(tick, 1, 0),
                Op::Decrement => self.touch(tick, 7, 0),
                Op::JumpForward => self.touch(tick, 0, 1),
                Op::JumpBack => self.touch(tick, 0, -1),
            }
        }
    }

    /// How far the steps can take the pointer from any point of the loop to any other.
    pub fn span(&self) -> usize {
        self.high.abs_diff(self.low)
    }

    /// Each touch, with the net steps from it to the next, which may be in the next loop.
    pub fn legs(&self) -> impl Iterator<Item = (&Touch, isize)> {
        let again = self.touches.first().map(|first| first.offset + self.drift);
        let next_offsets = self.touches.iter().skip(1).map(|touch| touch.offset).chain(again);
        self.touches.iter().zip(next_offsets).map(|(touch, next)| (touch, next - touch.offset))
    }

    fn step(&mut self, by: isize) {
        self.drift += by;
        (self.low, self.high) = (self.low.min(self.drift), self.high.max(self.drift));
    }

    fn touch(&mut self, start: u64, delta: u8, jump: i8) {
        let writes = delta != 0;
        self.writes |= writes;
        self.jumps |= !writes;
        match self.touches.last_mut() {
            Some(last) if last.jump == 0 && last.offset == self.drift => {
                (last.delta, last.jump) = ((last.delta + delta) & 7, jump);
            }
            _ => self.touches.push(Touch { start, offset: self.drift, delta, writes, jump }),
        }
    }
}
