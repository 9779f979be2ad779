//! Saying the same with fewer kinds of instruction, so that `--ops` loses no answer that its instructions can express.

use super::OpSet;
use super::listing::{Label, Line, Listing, uses_accumulator};
use crate::lang::toten::{Opcode, Program};

impl OpSet {
    /// A program that prints the same as `program` and keeps to this set, if there is a simple one.
    pub fn rewrite(self, program: Program) -> Option<Program> {
        if self.allows(&program) {
            return Some(program);
        }
        let listing = Listing::of(&program);
        let spare = listing.variables().last()?.checked_add(2)? - 1;
        let mut out =
            Rewriter { ops: self, lines: Vec::new(), label: listing.fresh_label(), spare, accumulator: Some(0) };
        let (mut lines, mut is_skippable) = (listing.lines.iter().copied().peekable(), false);
        while let Some(line) = lines.next() {
            let needs_help = |line: &Line| !line.is_jump() && !self.has(line.opcode);
            match lines.next_if(|next| line.is_skip() && (needs_help(&line) || needs_help(next))) {
                Some(_) if is_skippable => return None,
                Some(guarded) => out.guarded(line, guarded)?,
                None => {
                    out.line(line)?;
                    out.accumulator = out.accumulator.filter(|_| !(is_skippable && line.is_mark()));
                    is_skippable = line.is_skip();
                }
            }
        }
        Some(Listing { lines: out.lines }.program()).filter(|rewritten| self.allows(rewritten))
    }
}

struct Rewriter {
    ops: OpSet,
    lines: Vec<Line>,
    /// The next label that is free.
    label: Label,
    /// This variable and the next are free.
    spare: i64,
    accumulator: Option<i64>,
}

impl Rewriter {
    /// A test and the line that it may skip, as a jump over what that line becomes.
    fn guarded(&mut self, test: Line, line: Line) -> Option<()> {
        let accumulator = self.accumulator.filter(|_| !line.is_mark() && !line.is_skip())?;
        let opposite = if test.opcode == Opcode::If { Opcode::IfNot } else { Opcode::If };
        let (over, into) = (self.fresh_label(), self.fresh_label());
        if self.ops.has(opposite) {
            self.lines.extend([Line::new(opposite, test.operand), Line::jump(over)]);
        } else {
            self.lines.extend([test, Line::jump(into), Line::jump(over), Line::mark(accumulator, into)]);
        }
        self.line(line)?;
        self.lines.push(Line::mark(accumulator, over));
        Some(())
    }

    fn line(&mut self, line: Line) -> Option<()> {
        if line.is_jump() || self.ops.has(line.opcode) {
            self.lines.push(line);
            self.accumulator = if line.is_mark() { Some(line.operand) } else { self.accumulator };
            return Some(());
        }
        let accumulator = self.accumulator?;
        self.apply(line.opcode, if uses_accumulator(line.opcode) { accumulator } else { line.operand }, line.operand)?;
        self.point(accumulator);
        Some(())
    }

    /// `target = target OP operand`. Each instruction is spelt only with those further down, so this ends.
    fn apply(&mut self, opcode: Opcode, target: i64, operand: i64) -> Option<()> {
        use Opcode::*;
        let (spare, ops) = (self.spare, self.ops);
        let steps: &[(Opcode, i64, i64)] = match opcode {
            _ if ops.has(opcode) => {
                if uses_accumulator(opcode) {
                    self.point(target);
                }
                self.lines.push(Line::new(opcode, operand));
                &[]
            }
            Swap => &[(SetV, spare, target), (SetV, target, operand), (SetV, operand, spare)],
            Mod => &[
                (SetV, spare, target),
                (Div, spare, operand),
                (Mul, spare, operand),
                (Sub, target, spare),
                (SetV, spare, operand),
                (Div, spare, operand),
                (Mul, target, spare),
            ],
            SetV if target == operand => &[],
            SetV => &[(Zero, target, target), (Add, target, operand)],
            SetC => {
                self.apply(Zero, target, target)?;
                let size = operand.unsigned_abs();
                for bit in (0..u64::BITS - size.leading_zeros()).rev() {
                    if size >> bit > 1 {
                        self.apply(Add, target, target)?;
                    }
                    let step = if operand > 0 { Inc } else { Dec };
                    if size >> bit & 1 == 1 {
                        self.apply(step, target, target)?;
                    }
                }
                &[]
            }
            Inc if ops.has(SetC) => &[(SetC, spare + 1, 1), (Add, target, spare + 1)],
            Dec if ops.has(SetC) => &[(SetC, spare + 1, -1), (Add, target, spare + 1)],
            Dec => &[(Zero, spare + 1, spare + 1), (Inc, spare + 1, spare + 1), (Sub, target, spare + 1)],
            Zero if ops.has(SetC) => &[(SetC, target, 0)],
            Zero => &[(Sub, target, target)],
            _ => return None,
        };
        steps.iter().try_for_each(|&(opcode, target, operand)| self.apply(opcode, target, operand))
    }

    fn point(&mut self, variable: i64) {
        if self.accumulator.replace(variable) != Some(variable) {
            let label = self.fresh_label();
            self.lines.push(Line::mark(variable, label));
        }
    }

    fn fresh_label(&mut self) -> Label {
        self.label += 1;
        self.label - 1
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::ir::{Ending, Limits};
    use crate::lang::toten::{Machine, samples};

    #[test]
    fn a_rewritten_program_prints_the_same() {
        let (mut random, mut rewritten) = (crate::random::stream(2, &[]), 0);
        for _ in 0..6000 {
            let optional = ["swap", "mod", "setv", "setc", "inc", "dec", "zero", "if", "ifnot"];
            let kept = Opcode::NAMES.into_iter().filter(|name| !optional.contains(name) || random.random_ratio(3, 4));
            let (ops, original) =
                (kept.collect::<Vec<_>>().join(",").parse::<OpSet>().unwrap(), samples::program(&mut random));
            let Some(plain) = ops.rewrite(original.clone()).filter(|plain| *plain != original) else { continue };
            let run = |program: &Program, fuel| {
                Limits::new(fuel, 10).collect(|fuel, print| Machine::new(&program.instructions).run(fuel, print))
            };
            let (wanted, got) = (run(&original, 200), run(&plain, 40_000));
            assert!(
                got.0.starts_with(&wanted.0) && (wanted.1.ending == Ending::Fuel || got.0 == wanted.0),
                "{original}\n{plain}"
            );
            rewritten += 1;
        }
        assert!(rewritten > 1000, "{rewritten}");
    }
}
