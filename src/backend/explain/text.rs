//! Pseudo-code as text.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::lines::{Lines, short_name};
use crate::backend::structure::{Cond, Counter, Expr, Loop, Stmt, walk};
use crate::backend::variables::Var;
use crate::ir::{Block, Callee, Operator, Relation};

const COUNTER_LETTERS: &str = "nkjipq";
const OTHER_LETTERS: &str = "abcdefghstuvwxyz";

pub fn write(code: &[Stmt], inputs: &[String]) -> String {
    let mut writer = Writer { inputs: inputs.to_vec(), ..Writer::default() };
    writer.counter_names.extend(inputs.iter().cloned());
    if code.is_empty() {
        writer.lines.line("stop");
    }
    code.iter().for_each(|stmt| writer.statement(stmt));
    writer.lines.text
}

#[derive(Default)]
struct Writer {
    lines: Lines,
    inputs: Vec<String>,
    names: FxHashMap<Var, String>,
    others_named: usize,
    counter_names: FxHashSet<String>,
    labels: FxHashMap<Block, usize>,
    /// The loops being written, each with what a jump from an inner loop calls it.
    open: Vec<(Block, String)>,
}

impl Writer {
    fn statement(&mut self, stmt: &Stmt) {
        let line = match stmt {
            Stmt::Assign(pairs) if let [(var, value)] = &pairs[..] => self.assignment(&Expr::Var(*var), value),
            Stmt::Assign(pairs) => {
                let names: Vec<String> = pairs.iter().map(|(var, _)| self.name(*var)).collect();
                let values: Vec<String> = pairs.iter().map(|(_, value)| self.expr(value)).collect();
                format!("{} = {}", names.join(", "), values.join(", "))
            }
            Stmt::Store { cell, value } => self.assignment(&Expr::Cell(cell.clone().into()), value),
            Stmt::Call { result, callee, args } => {
                let result = result.map_or(String::new(), |var| format!("{} = ", self.name(var)));
                let args = args.iter().map(|arg| self.expr(arg)).collect::<Vec<_>>().join(", ");
                match callee {
                    Callee::Intrinsic(intrinsic) => format!("{result}{}({args})", intrinsic.name()),
                    Callee::Function(index) => format!("{result}f{index}({args})"),
                }
            }
            Stmt::Return(value) => format!("return {}", self.expr(value)),
            Stmt::Fail(fault) => format!("fail: {}", fault.name()),
            Stmt::Print(value) => format!("print {}", self.expr(value)),
            Stmt::Spend { amount, .. } => format!("spend {}", self.expr(amount)),
            Stmt::If(cond, yes, no) => {
                let heading = format!("if {}", self.cond(cond));
                return self.branch(heading, yes, no);
            }
            Stmt::Loop(repeat) => return self.repeat(repeat),
            Stmt::Break(head) => format!("break{}", self.loop_name(*head)),
            Stmt::Continue(head) => format!("continue{}", self.loop_name(*head)),
            Stmt::Line(_) => return,
            Stmt::Label(block) => format!("{}:", self.label(*block)),
            Stmt::Goto(block) => format!("goto {}", self.label(*block)),
            Stmt::Halt => "stop".to_owned(),
            Stmt::Transfer(part) => format!("goto part {part}"),
        };
        self.lines.line(line);
    }

    fn block(&mut self, heading: &str, code: &[Stmt]) {
        self.lines.line(format_args!("{heading}:"));
        self.lines.depth += 1;
        if code.is_empty() {
            self.lines.line("pass");
        }
        code.iter().for_each(|stmt| self.statement(stmt));
        self.lines.depth -= 1;
    }

    fn branch(&mut self, heading: String, yes: &[Stmt], no: &[Stmt]) {
        self.block(&heading, yes);
        match no {
            [] => {}
            [Stmt::If(cond, yes, no)] => {
                let heading = format!("else if {}", self.cond(cond));
                self.branch(heading, yes, no);
            }
            _ => self.block("else", no),
        }
    }

    fn repeat(&mut self, repeat: &Loop) {
        let Some(counter) = &repeat.counter else {
            let heading = match (&repeat.before, &repeat.after) {
                (Some(holds), _) => format!("while {}", self.cond(holds)),
                (None, Some(_)) => "repeat".to_owned(),
                (None, None) => "forever".to_owned(),
            };
            return self.plain_loop(heading, repeat);
        };
        let range = self.range(counter);
        let is_new = !self.names.contains_key(&counter.var);
        let name = self.name_counter(counter.var);
        let limit = repeat.before.as_ref().map(|holds| format!("while {}", self.cond(holds)));
        if let Some((test, found)) = as_search(repeat, counter) {
            let limit = limit.map_or(String::new(), |limit| format!(" ({limit})"));
            let subject = format!("{name} in {range}{limit} {}", self.predicate(counter, test, ["divides", "has"]));
            match found {
                [] => self.branch(format!("if no {subject}"), &repeat.otherwise, &[]),
                _ => self.branch(format!("if some {subject}"), found, &repeat.otherwise),
            }
        } else if let (Some(holds), None, []) = (&repeat.before, &counter.last, &repeat.body[..]) {
            let wanted = self.predicate(counter, &holds.clone().negated(), ["that divides", "where"]);
            self.lines.line(format_args!("{name} = the first {name} in {range} {wanted}"));
        } else {
            let heading = format!("for {name} in {range}{}", limit.map_or(String::new(), |limit| format!(" {limit}")));
            self.body(&heading, name.clone(), repeat);
        }
        if counter.local && is_new {
            self.names.remove(&counter.var);
            self.counter_names.remove(&name);
        }
    }

    /// With no counter to be called by, it takes a label if an inner loop jumps out to it.
    fn plain_loop(&mut self, heading: String, repeat: &Loop) {
        let is_aimed_at =
            |stmt: &Stmt| matches!(*stmt, Stmt::Break(head) | Stmt::Continue(head) if head == repeat.head);
        let mut inner = walk(&repeat.body).filter(|stmt| matches!(stmt, Stmt::Loop(_)));
        if inner.any(|stmt| walk(stmt.bodies()[0]).any(is_aimed_at)) {
            let label = self.label(repeat.head);
            return self.body(&format!("{heading} as {label}"), label, repeat);
        }
        self.body(&heading, String::new(), repeat);
    }

    fn body(&mut self, heading: &str, name: String, repeat: &Loop) {
        self.open.push((repeat.head, name));
        self.block(heading, &repeat.body);
        self.open.pop();
        if let Some(holds) = &repeat.after {
            let ends = self.cond(&holds.clone().negated());
            self.lines.line(format_args!("until {ends}"));
        }
        if !repeat.otherwise.is_empty() {
            self.block("else", &repeat.otherwise);
        }
    }

    fn range(&mut self, counter: &Counter) -> String {
        let mut end = |end: &Expr| self.expr(end).replace(' ', "");
        let first = end(counter.first.as_ref().unwrap_or(&Expr::Var(counter.var)));
        let range = match (counter.last.as_ref().map(end), counter.step > 0) {
            (last, true) => format!("{first}..{}", last.unwrap_or_default()),
            (Some(last), false) => format!("{first} down to {last}"),
            (None, false) => format!("{first} downward"),
        };
        if counter.step.abs() == 1 { range } else { format!("{range} by {}", counter.step.abs()) }
    }

    /// What a search asks of its counter, in the words given for a divisor and for any other test.
    fn predicate(&mut self, counter: &Counter, test: &Cond, [divides, has]: [&str; 2]) -> String {
        let lowest = if counter.step > 0 { &counter.first } else { &counter.last };
        match test {
            // In toten `n % 0` is 0, though 0 divides nothing.
            Cond::Compare(Relation::Eq, Expr::Binary(Operator::Rem, dividend, divisor), Expr::Number(0))
                if **divisor == Expr::Var(counter.var) && matches!(lowest, Some(Expr::Number(1..))) =>
            {
                format!("{divides} {}", self.expr(dividend))
            }
            _ => format!("{has} {}", self.cond(test)),
        }
    }

    fn loop_name(&self, head: Block) -> String {
        let outer = self.open.iter().rev().skip(1).find(|(open, _)| *open == head);
        outer.map_or(String::new(), |(_, name)| format!(" {name}"))
    }

    fn label(&mut self, block: Block) -> String {
        let next = self.labels.len() + 1;
        format!("L{}", self.labels.entry(block).or_insert(next))
    }

    fn name(&mut self, var: Var) -> String {
        let fresh = || loop {
            let name = short_name(OTHER_LETTERS, self.others_named);
            self.others_named += 1;
            if !self.inputs.contains(&name) {
                break name;
            }
        };
        self.names.entry(var).or_insert_with(fresh).clone()
    }

    /// `n` is kept for an outermost loop.
    fn name_counter(&mut self, var: Var) -> String {
        let mut index = usize::from(!self.open.is_empty());
        while !self.names.contains_key(&var) {
            let name = short_name(COUNTER_LETTERS, index);
            if self.counter_names.insert(name.clone()) {
                self.names.insert(var, name);
            }
            index += 1;
        }
        self.name(var)
    }

    fn assignment(&mut self, place: &Expr, value: &Expr) -> String {
        match value.as_update_of(place) {
            Some((Operator::Add, operand)) if operand == *place => format!("{} *= 2", self.expr(place)),
            Some((operator, operand)) => format!("{} {}= {}", self.expr(place), operator.symbol(), self.expr(&operand)),
            None => format!("{} = {}", self.expr(place), self.expr(value)),
        }
    }

    fn cond(&mut self, cond: &Cond) -> String {
        let (word, parts) = match cond {
            Cond::Compare(relation, a, b) => {
                return format!("{} {} {}", self.operand(a, SUM), relation.symbol(), self.operand(b, SUM));
            }
            Cond::Both(a, b) => (" and ", [a, b]),
            Cond::Either(a, b) => (" or ", [a, b]),
        };
        let parts = parts.map(|part| match (&**part, cond) {
            (Cond::Both(..), Cond::Either(..)) | (Cond::Either(..), Cond::Both(..)) => format!("({})", self.cond(part)),
            _ => self.cond(part),
        });
        parts.join(word)
    }

    fn expr(&mut self, expr: &Expr) -> String {
        match expr {
            Expr::Number(number) => number.to_string(),
            Expr::Var(var) => self.name(*var),
            Expr::Input(column) => {
                self.inputs.get(usize::from(*column)).cloned().unwrap_or_else(|| format!("R{column}"))
            }
            Expr::Argument(index) => format!("arg{index}"),
            Expr::Lookup(table, index) => format!("table{table}[{}]", self.expr(index)),
            Expr::Cell(cell) => format!("m[{}]", self.expr(cell)),
            Expr::Select(cond, a, b) => {
                format!("{} if {} else {}", self.operand(a, BITS), self.cond(cond), self.operand(b, BITS))
            }
            Expr::Binary(Operator::Add, a, b) if a == b => format!("2 * {}", self.operand(a, ATOM)),
            Expr::Binary(Operator::Sub, a, b) if **a == Expr::Number(0) => format!("-{}", self.operand(b, ATOM)),
            Expr::Binary(operator, left, right) => {
                let (operator, right) = Expr::shown(*operator, right);
                // Few people know how the operators on bits bind, so their operands are always bracketed.
                let level = if binding(expr) == BITS { ATOM } else { binding(expr) };
                let (left, right) = (self.operand(left, level), self.operand(&right, ATOM.min(level + 1)));
                format!("{left} {} {right}", operator.symbol())
            }
        }
    }

    /// In brackets, unless it binds at least as tightly as `level`.
    fn operand(&mut self, expr: &Expr, level: u8) -> String {
        if binding(expr) >= level { self.expr(expr) } else { format!("({})", self.expr(expr)) }
    }
}

const CHOICE: u8 = 0;
const BITS: u8 = 1;
const SUM: u8 = 2;
const PRODUCT: u8 = 3;
const ATOM: u8 = 4;

fn binding(expr: &Expr) -> u8 {
    match expr {
        Expr::Select(..) => CHOICE,
        Expr::Binary(Operator::Add, a, b) if a == b => PRODUCT,
        Expr::Binary(Operator::Add | Operator::Sub, ..) => SUM,
        Expr::Binary(Operator::Mul | Operator::Div | Operator::Rem, ..) => PRODUCT,
        Expr::Binary(..) => BITS,
        _ => ATOM,
    }
}

/// If the loop only looks for a value of its counter, and forgets which it was: the test, and what a find leads to.
fn as_search<'a>(repeat: &'a Loop, counter: &Counter) -> Option<(&'a Cond, &'a [Stmt])> {
    let [Stmt::If(test, yes, no)] = &repeat.body[..] else { return None };
    let found = yes.strip_suffix(&[Stmt::Break(repeat.head)]).unwrap_or(yes);
    let needs_loop = |stmt: &Stmt| {
        stmt.reads(counter.var) || matches!(*stmt, Stmt::Break(head) | Stmt::Continue(head) if head == repeat.head)
    };
    let ends = counter.last.is_some() || repeat.before.is_some();
    let forgets = counter.local && !walk(found).chain(walk(&repeat.otherwise)).any(needs_loop);
    (ends && forgets && no.is_empty() && yes.last()?.is_jump()).then_some((test, found))
}
