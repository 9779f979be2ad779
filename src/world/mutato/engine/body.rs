//! One loop of a muto, folded into the cells that it touches.

use crate::world::mutato::Op;

/// Any number of writes to one cell, then at most one jump from it.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// The index of its first instruction.
    pub start: usize,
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
    pub fn fold(&mut self, code: &[Op]) {
        let mut touches = std::mem::take(&mut self.touches);
        touches.clear();
        *self = Self { touches, ..Self::default() };
        for (index, op) in code.iter().enumerate() {
            match op {
                Op::Rest => {}
                Op::Lose => self.loses = true,
                Op::Next => self.step(1),
                Op::Previous => self.step(-1),
                Op::Increment => self.touch(index, 1, 0),
                Op::Decrement => self.touch(index, 7, 0),
                Op::JumpForward => self.touch(index, 0, 1),
                Op::JumpBack => self.touch(index, 0, -1),
            }
        }
    }

    /// How far the steps can take the pointer from any point of the loop to any other.
    pub fn span(&self) -> usize {
        self.high.abs_diff(self.low)
    }

    fn step(&mut self, by: isize) {
        self.drift += by;
        (self.low, self.high) = (self.low.min(self.drift), self.high.max(self.drift));
    }

    fn touch(&mut self, start: usize, delta: u8, jump: i8) {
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
