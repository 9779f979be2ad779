//! Writing toten lines while keeping track of the accumulator.

use crate::evolve::listing::{Label, Line, Listing, uses_accumulator};
use crate::evolve::opset::OpSet;
use crate::lang::toten::Opcode;

/// A toten variable.
pub type Slot = i64;

/// One run of lines, and what is known at its end.
#[derive(Default)]
struct Stretch {
    lines: Vec<Line>,
    accumulator: Option<Slot>,
    /// A mark that was placed only to be jumped to, whose variable is still free to choose.
    open_mark: Option<usize>,
}

pub struct Emitter {
    prologue: Stretch,
    body: Stretch,
    next_slot: Slot,
    next_label: Label,
    constants: Vec<(i64, Slot)>,
    ops: OpSet,
}

impl Emitter {
    /// Uses no variable below `next_slot` and no label below `next_label`.
    pub fn new(next_slot: Slot, next_label: Label, ops: OpSet) -> Self {
        Self {
            prologue: Stretch::default(),
            body: Stretch::default(),
            next_slot,
            next_label,
            constants: Vec::new(),
            ops,
        }
    }

    pub fn finish(self) -> Listing {
        Listing { lines: [self.prologue.lines, self.body.lines].concat() }
    }

    pub fn slot(&mut self) -> Slot {
        self.next_slot += 1;
        self.next_slot - 1
    }

    pub fn label(&mut self) -> Label {
        self.next_label += 1;
        self.next_label - 1
    }

    /// A new variable that holds `value` when the program starts.
    pub fn initialised(&mut self, value: i64) -> Slot {
        let slot = self.slot();
        std::mem::swap(&mut self.prologue, &mut self.body);
        self.set_from_zero(slot, value);
        std::mem::swap(&mut self.prologue, &mut self.body);
        slot
    }

    /// A variable that always holds `value`.
    pub fn constant(&mut self, value: i64) -> Slot {
        if let Some(&(_, slot)) = self.constants.iter().find(|(known, _)| *known == value) {
            return slot;
        }
        let slot = self.initialised(value);
        self.constants.push((value, slot));
        slot
    }

    /// An instruction that leaves the accumulator alone.
    pub fn plain(&mut self, opcode: Opcode, slot: Slot) {
        self.body.lines.push(Line::new(opcode, slot));
    }

    /// A line of another program, after which nothing is known.
    pub fn foreign(&mut self, line: Line) {
        self.body.lines.push(line);
        (self.body.accumulator, self.body.open_mark) = (None, None);
    }

    /// `target = target op operand`.
    pub fn apply(&mut self, opcode: Opcode, target: Slot, operand: i64) {
        debug_assert!(uses_accumulator(opcode));
        self.point(target);
        self.plain(opcode, operand);
    }

    pub fn point(&mut self, slot: Slot) {
        if let Some(open) = self.body.open_mark.take() {
            self.body.lines[open].operand = slot;
        } else if self.body.accumulator != Some(slot) {
            let label = self.label();
            self.body.lines.push(Line::mark(slot, label));
        }
        self.body.accumulator = Some(slot);
    }

    pub fn place(&mut self, label: Label) {
        self.body.open_mark = Some(self.body.lines.len());
        self.body.accumulator = None;
        self.body.lines.push(Line::mark(0, label));
    }

    pub fn jump(&mut self, label: Label) {
        self.body.lines.push(Line::jump(label));
    }

    pub fn jump_when(&mut self, slot: Slot, is_zero: bool, label: Label) {
        let (direct, opposite) = if is_zero { (Opcode::IfNot, Opcode::If) } else { (Opcode::If, Opcode::IfNot) };
        if self.ops.has(direct) {
            self.plain(direct, slot);
            return self.jump(label);
        }
        let over = self.label();
        self.plain(opposite, slot);
        self.jump(over);
        self.jump(label);
        self.place(over);
    }

    pub fn copy(&mut self, target: Slot, source: Slot) {
        if target != source && self.ops.has(Opcode::SetV) {
            self.apply(Opcode::SetV, target, source);
        } else if target != source {
            self.set(target, 0);
            self.apply(Opcode::Add, target, source);
        }
    }

    pub fn set(&mut self, slot: Slot, value: i64) {
        if self.ops.has(Opcode::SetC) && (value != 0 || !self.ops.has(Opcode::Zero)) {
            return self.apply(Opcode::SetC, slot, value);
        }
        if self.ops.has(Opcode::Zero) {
            self.plain(Opcode::Zero, slot);
        } else {
            self.apply(Opcode::Sub, slot, slot);
        }
        self.set_from_zero(slot, value);
    }

    /// Adds 1 or -1.
    pub fn nudge(&mut self, slot: Slot, by: i64) {
        let (direct, long) = if by > 0 { (Opcode::Inc, Opcode::Add) } else { (Opcode::Dec, Opcode::Sub) };
        if self.ops.has(direct) {
            return self.plain(direct, slot);
        }
        let one = self.constant(1);
        self.apply(long, slot, one);
    }

    fn set_from_zero(&mut self, slot: Slot, value: i64) {
        let step = if value > 0 { Opcode::Inc } else { Opcode::Dec };
        let size = value.unsigned_abs();
        if self.ops.has(Opcode::SetC) && (size > 1 || (size == 1 && !self.ops.has(step))) {
            return self.apply(Opcode::SetC, slot, value);
        }
        // Without `setc`, a constant is built by doubling.
        for bit in (0..u64::BITS - size.leading_zeros()).rev() {
            if size >> bit > 1 {
                self.apply(Opcode::Add, slot, slot);
            }
            if size >> bit & 1 == 1 {
                self.plain(step, slot);
            }
        }
    }
}
