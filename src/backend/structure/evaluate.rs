//! Runs structured code, so that tests can hold every reshaping to what the program did before.

use rustc_hash::FxHashMap;

use super::{Cond, Expr, Loop, Stmt, walk};
use crate::backend::variables::Var;
use crate::ir::{Ending, Module, Outcome};

/// Runs `parts`, which stand for the functions of `module`. Code that counts no fuel is cut off after `rounds` jumps back.
pub fn evaluate(
    module: &Module,
    parts: &[Vec<Stmt>],
    row: &[i64],
    (fuel, rounds): (u64, u64),
    print: &mut dyn FnMut(i64) -> bool,
) -> Outcome {
    let (vars, cells) = (FxHashMap::default(), vec![0; module.cells]);
    let mut machine = Machine { module, row, vars, cells, fuel: fuel as i64, rounds, print };
    let (mut part, mut label) = (0, None);
    let ending = loop {
        match machine.sequence(&parts[part], label.as_ref()) {
            Ok(()) => break Ending::Halt,
            Err(Leaving::End(ending)) => break ending,
            _ if machine.round().is_err() => break Ending::Fuel,
            Err(Leaving::Jump(Stmt::Goto(block))) => label = Some(Stmt::Label(block)),
            Err(Leaving::Jump(Stmt::Transfer(next))) => (part, label) = (next, None),
            _ => panic!("a jump out of no loop"),
        }
    };
    Outcome::settle(ending, fuel, machine.fuel)
}

enum Leaving {
    Jump(Stmt),
    End(Ending),
}

type Onward = Result<(), Leaving>;

struct Machine<'a> {
    module: &'a Module,
    row: &'a [i64],
    vars: FxHashMap<Var, i64>,
    cells: Vec<i64>,
    fuel: i64,
    rounds: u64,
    print: &'a mut dyn FnMut(i64) -> bool,
}

fn holds_label(code: &[Stmt], label: &Stmt) -> bool {
    walk(code).any(|stmt| stmt == label)
}

impl Machine<'_> {
    fn round(&mut self) -> Onward {
        self.rounds = self.rounds.checked_sub(1).ok_or(Leaving::End(Ending::Fuel))?;
        Ok(())
    }

    /// From the start, or from `label`, however deep that lies.
    fn sequence(&mut self, code: &[Stmt], mut label: Option<&Stmt>) -> Onward {
        let holder = |label| code.chunks(1).position(|one| holds_label(one, label)).expect("a goto has its label");
        code[label.map_or(0, holder)..].iter().try_for_each(|stmt| self.statement(stmt, label.take()))
    }

    fn statement(&mut self, stmt: &Stmt, label: Option<&Stmt>) -> Onward {
        match stmt {
            Stmt::Assign(pairs) => {
                let values: Vec<_> = pairs.iter().map(|(var, value)| (*var, self.expr(value))).collect();
                self.vars.extend(values);
            }
            Stmt::Store { cell, value } => {
                let (cell, value) = (self.expr(cell), self.expr(value));
                self.cells[cell as usize] = value;
            }
            Stmt::Print(value) => {
                let value = self.expr(value);
                (self.print)(value).then_some(()).ok_or(Leaving::End(Ending::Output))?;
            }
            Stmt::Spend { amount, checked } => {
                self.fuel -= self.expr(amount);
                (!checked || self.fuel >= 0).then_some(()).ok_or(Leaving::End(Ending::Fuel))?;
            }
            Stmt::If(cond, yes, no) => {
                let first = label.map_or_else(|| self.cond(cond), |label| holds_label(yes, label));
                self.sequence(if first { yes } else { no }, label)?;
            }
            Stmt::Loop(repeat) => self.repeat(repeat, label)?,
            Stmt::Label(_) | Stmt::Line(_) => {}
            Stmt::Halt => return Err(Leaving::End(Ending::Halt)),
            jump => return Err(Leaving::Jump(jump.clone())),
        }
        Ok(())
    }

    fn repeat(&mut self, repeat: &Loop, mut label: Option<&Stmt>) -> Onward {
        if label.is_some_and(|label| holds_label(&repeat.otherwise, label)) {
            return self.sequence(&repeat.otherwise, label);
        }
        if let (Some(counter), None) = (&repeat.counter, label) {
            self.vars.extend(counter.first.as_ref().map(|first| (counter.var, self.expr(first))));
        }
        while label.is_some() || self.goes_on(repeat) {
            self.round()?;
            match self.sequence(&repeat.body, label.take()) {
                Err(Leaving::Jump(Stmt::Break(head))) if head == repeat.head => return Ok(()),
                Err(Leaving::Jump(Stmt::Continue(head))) if head == repeat.head => {}
                other => other?,
            }
            if repeat.after.as_ref().is_some_and(|holds| !self.cond(holds)) {
                break;
            }
            if let Some(counter) = &repeat.counter {
                self.vars.insert(counter.var, self.vars[&counter.var].wrapping_add(counter.step));
            }
        }
        self.sequence(&repeat.otherwise, None)
    }

    fn goes_on(&self, repeat: &Loop) -> bool {
        let is_past = repeat.counter.as_ref().is_some_and(|counter| {
            counter
                .last
                .as_ref()
                .is_some_and(|last| self.vars[&counter.var].cmp(&self.expr(last)) == counter.step.cmp(&0))
        });
        !is_past && repeat.before.as_ref().is_none_or(|holds| self.cond(holds))
    }

    fn cond(&self, cond: &Cond) -> bool {
        match cond {
            Cond::Compare(relation, a, b) => relation.holds(self.expr(a), self.expr(b)),
            Cond::Both(a, b) => self.cond(a) && self.cond(b),
            Cond::Either(a, b) => self.cond(a) || self.cond(b),
        }
    }

    fn expr(&self, expr: &Expr) -> i64 {
        match expr {
            Expr::Number(number) => *number,
            Expr::Var(var) => self.vars[var],
            Expr::Input(column) => self.row.get(usize::from(*column)).copied().unwrap_or(0),
            Expr::Argument(_) | Expr::Lookup(..) => unreachable!("toten has no calls and no tables"),
            Expr::Cell(cell) => self.cells[self.expr(cell) as usize],
            Expr::Binary(operator, a, b) => operator.apply(self.module.word, self.expr(a), self.expr(b)),
            Expr::Select(cond, a, b) => self.expr(if self.cond(cond) { a } else { b }),
        }
    }
}
