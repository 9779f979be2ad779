//! Rules as one line of text. `docs/sequences.md` explains the notation.

use std::fmt::{self, Display, Formatter};

use super::{End, Expr, Fold, LoopRange, Op, Rule, Test, Var, Walk};

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["n", "k", "s", "t", "c", "a[-1]", "a[-2]", "a[-3]", "u", "u[-1]"][*self as usize])
    }
}

/// A call on `n` itself reads as the body.
fn unwrapped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Call(part, argument) if **argument == Expr::Var(Var::N) => unwrapped(&part.body),
        _ => expr,
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let relation = if self.is_zero { "==" } else { "!=" };
        match unwrapped(&self.value) {
            Expr::Binary(Op::Sub, a, b) => write!(f, "{a} {relation} {b}"),
            Expr::If(test, yes, no) if (yes.constant(), no.constant()) == (Some(1), Some(0)) => {
                write!(f, "{}", if self.is_zero { test.negated() } else { test.clone() })
            }
            value => write!(f, "{value} {relation} 0"),
        }
    }
}

impl Display for LoopRange {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range { from, end: End::At } => write!(f, "k in {from}..n"),
            Self::Range { from, end: End::Below } => write!(f, "k in {from}..n-1"),
            Self::Range { from, end: End::Root } => write!(f, "k in {from}..sqrt(n)"),
            Self::Orbit { first, holds, next } => write!(f, "k = {first} then {next} while {holds}"),
        }
    }
}

impl Display for Walk {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.loop_range)?;
        self.guards.iter().try_for_each(|guard| write!(f, " if {guard}"))
    }
}

impl Display for Fold {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { walk, start, step, second } = self;
        match (&**step, start.constant()) {
            (Expr::Binary(op, s, term), Some(start))
                if **s == Expr::Var(Var::S) && !term.reads(Var::S) && second.is_none() =>
            {
                match (op, start) {
                    (Op::Add, 0) if term.constant() == Some(1) => return write!(f, "count({walk})"),
                    (Op::Add, 0) => return write!(f, "sum({term} for {walk})"),
                    (Op::Mul, 1) => return write!(f, "product({term} for {walk})"),
                    _ => {}
                }
            }
            _ => {}
        }
        write!(f, "fold(s = {start} then {step}")?;
        second.iter().try_for_each(|(start, step)| write!(f, ", t = {start} then {step}"))?;
        write!(f, " for {walk})")
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match unwrapped(self) {
            Self::Number(value) => write!(f, "{value}"),
            Self::Var(var) => write!(f, "{var}"),
            Self::Binary(op, a, b) => {
                let binds = |op: Op| if matches!(op, Op::Add | Op::Sub) { 1 } else { 2 };
                let operand = |f: &mut Formatter<'_>, operand: &Self, least: u8| match unwrapped(operand) {
                    Self::Binary(inner, ..) if binds(*inner) < least => write!(f, "({operand})"),
                    _ => write!(f, "{operand}"),
                };
                operand(f, a, binds(*op))?;
                write!(f, " {} ", ["+", "-", "*", "/", "%"][*op as usize])?;
                operand(f, b, binds(*op) + 1)
            }
            Self::If(test, yes, no) => write!(f, "({test} ? {yes} : {no})"),
            Self::Call(part, argument) => write!(f, "{{n -> {}}}({argument})", part.body),
            Self::Until(loop_range) => write!(f, "end({loop_range})"),
            Self::Nth(test) => write!(f, "nth(k if {test})"),
            Self::Fold(fold) => write!(f, "{fold}"),
        }
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.literals.iter().try_for_each(|literal| write!(f, "{literal}, "))?;
        write!(f, "{}{} for n from {}", if self.literals.is_empty() { "" } else { "then " }, self.term, self.first)?;
        self.keep.iter().try_for_each(|test| write!(f, " if {test}"))?;
        self.row.iter().try_for_each(|walk| write!(f, " for {walk}"))
    }
}
