//! Lowering loops.

use super::Frame;
use super::emit::{Emitter, Slot};
use crate::lang::toten::Opcode;
use crate::sequence::rule::{End, Expr, Fold, LoopRange, Node, Op, Test, Var, Walk};

type Body<'a> = &'a mut dyn FnMut(&mut Emitter, &Frame);

/// Any loop range, as `k = first; while holds: k = next`.
struct While {
    first: Node,
    holds: Test,
    next: Node,
    least: Option<i64>,
}

impl While {
    fn of(loop_range: &LoopRange, frame: &Frame) -> Self {
        let (n, k) = (Expr::var(Var::N), Expr::var(Var::K));
        let (from, end) = match loop_range {
            LoopRange::Range { from, end } => (*from, *end),
            LoopRange::Orbit { first, holds, next } => {
                return Self { first: first.clone(), holds: holds.clone(), next: next.clone(), least: None };
            }
        };
        // A difference is the plainest test, but it misses the end if k starts beyond it.
        let least_n = frame.least[Var::N as usize].unwrap_or(0).max(0);
        let square = || Expr::binary(Op::Mul, k.clone(), k.clone());
        let holds = match end {
            End::At if least_n + 1 >= from => Test::nonzero(Expr::plus(Expr::binary(Op::Sub, n, k.clone()), 1)),
            End::At => Test::nonzero(Expr::binary(Op::Div, n, k.clone())),
            End::Below if least_n >= from => Test::nonzero(Expr::binary(Op::Sub, n, k.clone())),
            End::Below => Test::nonzero(Expr::binary(Op::Div, n, Expr::plus(k.clone(), 1))),
            End::Root if from > 0 => Test::nonzero(Expr::binary(Op::Div, n, square())),
            End::Root => Test::zero(Expr::binary(Op::Div, square(), Expr::plus(n, 1))),
        };
        Self { first: Expr::number(from), holds, next: Expr::plus(k, 1), least: Some(from) }
    }

    /// A sum or product over `1..n` in reverse, which needs no comparison.
    fn downwards(fold: &Fold) -> Option<Self> {
        let Expr::Binary(Op::Add | Op::Mul, s, term) = &*fold.step else { return None };
        let any_order = **s == Expr::Var(Var::S) && !term.reads(Var::S) && fold.second.is_none();
        let k = Expr::var(Var::K);
        (any_order && fold.walk.loop_range == LoopRange::Range { from: 1, end: End::At }).then(|| Self {
            first: Expr::var(Var::N),
            holds: Test::nonzero(k.clone()),
            next: Expr::plus(k, -1),
            least: Some(1),
        })
    }
}

impl Emitter {
    pub(super) fn for_each(&mut self, walk: &Walk, frame: &Frame, body: Body) {
        let loop_range = While::of(&walk.loop_range, frame);
        let k = self.slot();
        self.compute(k, &loop_range.first, frame);
        self.repeat(&loop_range, &walk.guards, &frame.bind(Var::K, k, false, loop_range.least), body);
    }

    pub(super) fn fold(&mut self, fold: &Fold, outer: &Frame) -> Slot {
        // Where the body does not read n, and n only rises, the loop goes on from where it last stopped.
        let mut constant_body = matches!(fold.walk.loop_range, LoopRange::Range { .. });
        Expr::Fold(Box::new(fold.clone())).for_each_operand(&mut |operand, inside| {
            constant_body &= if inside { !operand.reads(Var::N) } else { operand.constant().is_some() };
        });
        let resumes = constant_body && outer.rising[Var::N as usize];
        let loop_range =
            While::downwards(fold).filter(|_| !resumes).unwrap_or_else(|| While::of(&fold.walk.loop_range, outer));

        let mut begin = |start: &Node| match start.constant().filter(|_| resumes) {
            Some(value) => self.initialised(value),
            None => {
                let slot = self.slot();
                self.compute(slot, start, outer);
                slot
            }
        };
        let (s, k) = (begin(&fold.start), begin(&loop_range.first));
        let mut frame = outer.bind(Var::S, s, false, None).bind(Var::K, k, resumes, loop_range.least);
        if let Some((start, _)) = &fold.second {
            frame = frame.bind(Var::T, begin(start), false, None);
        }
        if loop_range.next.reads(Var::S) || loop_range.next.reads(Var::T) {
            self.repeat_together(&loop_range, fold, &frame);
        } else {
            self.repeat(&loop_range, &fold.walk.guards, &frame, &mut |out, frame| out.accumulate(fold, frame));
        }
        s
    }

    /// A loop whose `next` reads the accumulator as it was before the step.
    fn repeat_together(&mut self, loop_range: &While, fold: &Fold, frame: &Frame) {
        let (top, done, next) = (self.label(), self.label(), self.slot());
        self.place(top);
        self.branch(&loop_range.holds.negated(), done, frame);
        self.compute(next, &loop_range.next, frame);
        self.guarded(&fold.walk.guards, frame, &mut |out, frame| out.accumulate(fold, frame));
        self.copy(frame.slot(Var::K), next);
        self.jump(top);
        self.place(done);
    }

    fn accumulate(&mut self, fold: &Fold, frame: &Frame) {
        let (s, t) = (frame.slot(Var::S), frame.slot(Var::T));
        match &fold.second {
            Some((_, step)) if **step == Expr::Var(Var::S) => {
                self.compute(t, &fold.step, frame);
                self.apply(Opcode::Swap, t, s);
            }
            Some((_, step)) if step.reads(Var::S) => {
                let next = self.slot();
                self.compute(next, step, frame);
                self.compute(s, &fold.step, frame);
                self.copy(t, next);
            }
            second => {
                self.compute(s, &fold.step, frame);
                second.iter().for_each(|(_, step)| self.compute(t, step, frame));
            }
        }
    }

    fn repeat(&mut self, loop_range: &While, guards: &[Test], frame: &Frame, body: Body) {
        let (top, done) = (self.label(), self.label());
        // A test of a bare variable is short enough to stand twice, and the minimiser drops the first if it can.
        let tests_last = matches!(*loop_range.holds.value, Expr::Var(_));
        if !tests_last {
            self.place(top);
        }
        self.branch(&loop_range.holds.negated(), done, frame);
        if tests_last {
            self.place(top);
        }
        self.guarded(guards, frame, body);
        self.compute(frame.slot(Var::K), &loop_range.next, frame);
        if tests_last {
            self.branch(&loop_range.holds, top, frame);
        } else {
            self.jump(top);
        }
        self.place(done);
    }

    fn guarded(&mut self, guards: &[Test], frame: &Frame, body: Body) {
        let skipped = self.label();
        guards.iter().for_each(|guard| self.branch(&guard.negated(), skipped, frame));
        body(self, frame);
        if !guards.is_empty() {
            self.place(skipped);
        }
    }

    pub(super) fn until(&mut self, loop_range: &LoopRange, outer: &Frame) -> Slot {
        let loop_range = While::of(loop_range, outer);
        let k = self.slot();
        let frame = outer.bind(Var::K, k, false, loop_range.least);
        match [1, -1].into_iter().find(|&by| loop_range.next == Expr::plus(Expr::var(Var::K), by)) {
            // Starting one step early lets the loop step first and test last, with a single jump.
            Some(by) => {
                self.compute(k, &Expr::plus(loop_range.first.clone(), -by), outer);
                let top = self.label();
                self.place(top);
                self.nudge(k, by);
                self.branch(&loop_range.holds, top, &frame);
            }
            None => {
                self.compute(k, &loop_range.first, outer);
                self.repeat(&loop_range, &[], &frame, &mut |_, _| {});
            }
        }
        k
    }

    pub(super) fn nth(&mut self, test: &Test, outer: &Frame) -> Slot {
        let resumes = outer.rising[Var::N as usize] && !test.value.reads(Var::N);
        let (k, found) = (self.slot(), self.slot());
        if !resumes {
            self.set(k, 0);
            self.set(found, 0);
        }
        let frame = outer.bind(Var::K, k, resumes, Some(1)).bind(Var::S, found, false, None);
        let (top, search, done) = (self.label(), self.label(), self.label());
        self.place(top);
        self.branch(&Test::zero(Expr::binary(Op::Sub, Expr::var(Var::N), Expr::var(Var::S))), done, &frame);
        self.place(search);
        self.nudge(k, 1);
        self.branch(&test.negated(), search, &frame);
        self.nudge(found, 1);
        self.jump(top);
        self.place(done);
        k
    }
}
