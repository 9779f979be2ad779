//! From a rule to plain toten. The minimiser tidies up afterwards, so this aims at good shapes, not at the last line.

mod emit;
mod loops;
mod value;

use super::{Expr, Feed, Rule, Var};
use crate::evolve::listing::{Label, Listing};
use crate::evolve::opset::OpSet;
use crate::lang::toten::{Opcode, Program};
use emit::{Emitter, Slot};

/// Where each variable lives, and what is known about it.
#[derive(Clone, Copy, Default)]
struct Frame {
    slots: [Slot; Var::COUNT],
    /// Variables that never fall from one visit of this code to the next. A loop up to one need not start again.
    rising: [bool; Var::COUNT],
    /// No value of a variable is below this.
    least: [Option<i64>; Var::COUNT],
}

impl Frame {
    fn slot(&self, var: Var) -> Slot {
        self.slots[var as usize]
    }

    #[must_use]
    fn bind(mut self, var: Var, slot: Slot, rising: bool, least: Option<i64>) -> Self {
        (self.slots[var as usize], self.rising[var as usize], self.least[var as usize]) = (slot, rising, least);
        self
    }
}

impl Rule {
    /// A program that prints the rule's terms. It keeps to `ops` where there is a simple way.
    pub fn lower(&self, ops: OpSet) -> Program {
        let source = self.feed.as_ref().map(|feed| Listing::of(&feed.program)).unwrap_or_default();
        let free_slot = if self.feed.is_some() { source.variables().last().map_or(0, |last| last + 1) } else { 0 };
        let mut out = Emitter::new(free_slot, source.fresh_label(), ops);
        match &self.feed {
            Some(feed) => self.lower_fed(feed, &source, &mut out),
            None if self.keep.is_empty() && self.row.is_none() && (1..=self.literals.len()).contains(&self.order()) => {
                self.lower_recurrence(&mut out);
            }
            None => self.lower_counted(&mut out),
        }
        out.finish().program()
    }

    /// The first terms are the start of the state, and each is printed as it leaves, so none needs a print of its own.
    fn lower_recurrence(&self, out: &mut Emitter) {
        let (printed, state) = self.literals.split_at(self.literals.len() - self.order());
        print_literals(printed, out);
        let oldest_first: Vec<Slot> = state.iter().map(|&term| out.initialised(term)).collect();
        let mut frame = self.counter(self.first - 1, out);
        for (var, &slot) in Var::EARLIER.into_iter().zip(oldest_first.iter().rev()) {
            frame = frame.bind(var, slot, false, None);
        }
        let top = out.label();
        out.place(top);
        out.plain(Opcode::Print, oldest_first[0]);
        if self.term.reads(Var::N) {
            out.nudge(frame.slot(Var::N), 1);
        }
        out.compute(oldest_first[0], &self.term, &frame);
        for &slot in oldest_first[1..].iter().rev() {
            out.apply(Opcode::Swap, oldest_first[0], slot);
        }
        out.jump(top);
    }

    fn lower_counted(&self, out: &mut Emitter) {
        // Counting after the body saves setting n to -1.
        let counts_last = self.first == 0 && self.keep.is_empty();
        let frame = self.start(if counts_last { 0 } else { self.first - 1 }, out);
        let top = out.label();
        out.place(top);
        if !counts_last {
            out.nudge(frame.slot(Var::N), 1);
        }
        self.visit(&frame, top, out);
        if counts_last {
            out.nudge(frame.slot(Var::N), 1);
        }
        out.jump(top);
    }

    /// The other program, with this rule's body in place of each print.
    fn lower_fed(&self, feed: &Feed, source: &Listing, out: &mut Emitter) {
        let (now, before) = (out.slot(), out.slot());
        let frame = self.start(self.first - 1, out).bind(Var::U, now, false, None).bind(Var::U1, before, false, None);
        let skipped = feed.skip + self.literals.len();
        let to_skip = (skipped > 0).then(|| out.initialised(skipped as i64));
        let mut accumulator = 0;
        out.point(accumulator);
        for (at, &line) in source.lines.iter().enumerate() {
            let guards_print = source.lines.get(at + 1).is_some_and(|next| next.opcode == Opcode::Print);
            if line.opcode != Opcode::Print {
                accumulator = if line.is_mark() { line.operand } else { accumulator };
                if !(line.is_skip() && guards_print) {
                    out.foreign(line);
                }
                continue;
            }
            let done = out.label();
            if let Some(guard) = source.lines[..at].last().filter(|line| line.is_skip()) {
                out.jump_when(guard.operand, guard.opcode == Opcode::If, done);
            }
            out.copy(before, now);
            out.copy(now, line.operand);
            if let Some(to_skip) = to_skip {
                let ready = out.label();
                out.jump_when(to_skip, true, ready);
                out.nudge(to_skip, -1);
                out.jump(done);
                out.place(ready);
            }
            out.nudge(frame.slot(Var::N), 1);
            self.visit(&frame, done, out);
            out.place(done);
            out.point(accumulator);
        }
    }

    fn counter(&self, initially: i64, out: &mut Emitter) -> Frame {
        Frame::default().bind(Var::N, out.initialised(initially), self.first >= 0, Some(self.first))
    }

    /// Prints the literals, and sets up `n` and the earlier terms.
    fn start(&self, initially: i64, out: &mut Emitter) -> Frame {
        print_literals(&self.literals, out);
        let mut latest_first = self.literals.iter().rev();
        Var::EARLIER[..self.order()].iter().fold(self.counter(initially, out), |frame, &var| {
            frame.bind(var, out.initialised(latest_first.next().copied().unwrap_or(0)), false, None)
        })
    }

    /// Prints what there is to print for one `n`, or jumps to `rejected`.
    fn visit(&self, frame: &Frame, rejected: Label, out: &mut Emitter) {
        for test in &self.keep {
            out.branch(&test.negated(), rejected, frame);
        }
        match &self.row {
            Some(walk) => out.for_each(walk, frame, &mut |out, inner| self.print_term(inner, out)),
            None => self.print_term(frame, out),
        }
    }

    fn print_term(&self, frame: &Frame, out: &mut Emitter) {
        let earlier: Vec<Slot> = Var::EARLIER[..self.order()].iter().map(|&var| frame.slot(var)).collect();
        let Some((&oldest, newer)) = earlier.split_last() else {
            let term = out.operand(&self.term, frame);
            return out.plain(Opcode::Print, term);
        };
        out.compute(oldest, &self.term, frame);
        out.plain(Opcode::Print, oldest);
        for &slot in newer {
            out.apply(Opcode::Swap, oldest, slot);
        }
    }
}

fn print_literals(literals: &[i64], out: &mut Emitter) {
    for &literal in literals {
        let slot = out.operand(&Expr::number(literal), &Frame::default());
        out.plain(Opcode::Print, slot);
    }
}
