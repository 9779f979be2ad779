//! The inside of one C function.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::lines::{Lines, short_name};
use crate::backend::structure::{Cond, Expr, Loop, Stmt, walk};
use crate::backend::variables::Var;
use crate::ir::{Block, Operator, Relation, Type};

const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";

#[derive(Clone, Copy)]
pub enum Dialect<'a> {
    /// Without a budget of its own, a function takes its fuel from `fuel_left` and leaves the rest there.
    Program { in_parts: bool, own_fuel: Option<u64> },
    /// Printing is returning.
    Function { prefix: &'a str },
}

pub struct Body<'a> {
    dialect: Dialect<'a>,
    word: Type,
    unsigned: String,
    spends: bool,
    names: FxHashMap<Var, String>,
    lines: Lines,
    innermost: Option<Block>,
    /// The labels that jumps out of inner loops have asked for.
    far_labels: FxHashSet<String>,
}

impl<'a> Body<'a> {
    pub fn write(code: &[Stmt], word: Type, dialect: Dialect<'a>) -> String {
        let spends = walk(code).any(|stmt| matches!(stmt, Stmt::Spend { .. }));
        let (names, lines, far_labels) = (FxHashMap::default(), Lines::default(), FxHashSet::default());
        let unsigned = format!("uint{}_t", word.bits());
        let mut body = Self { dialect, word, unsigned, spends, names, lines, innermost: None, far_labels };
        body.lines.depth = 1;
        body.declare(code);
        match (code.split_last(), dialect) {
            (Some((Stmt::Halt, rest)), Dialect::Program { in_parts: false, .. }) => {
                body.statements(rest);
                body.save_fuel();
            }
            _ => body.statements(code),
        }
        // Compilers warn of a function with a result and no `return`, even if it never ends.
        if matches!(dialect, Dialect::Program { in_parts: true, .. }) && !code.last().is_some_and(Stmt::is_jump) {
            body.lines.line("return -1;");
        }
        body.lines.text
    }

    fn declare(&mut self, code: &[Stmt]) {
        let mut declared = Vec::new();
        for stmt in walk(code) {
            let Stmt::Assign(pairs) = stmt else { continue };
            for (var, _) in pairs {
                self.names.entry(*var).or_insert_with(|| {
                    let name = short_name(LETTERS, declared.len());
                    declared.push(format!("{name} = 0"));
                    name
                });
            }
        }
        declared.chunks(12).for_each(|some| self.lines.line(format_args!("{} {};", self.unsigned, some.join(", "))));
        if let (true, Dialect::Program { own_fuel, .. }) = (self.spends, self.dialect) {
            let budget = own_fuel.map_or("fuel_left".to_owned(), |budget| budget.to_string());
            self.lines.line(format_args!("int64_t fuel = {budget};"));
        }
    }

    fn statements(&mut self, code: &[Stmt]) {
        code.iter().for_each(|stmt| self.statement(stmt));
    }

    fn nested(&mut self, code: &[Stmt]) {
        self.lines.depth += 1;
        self.statements(code);
        self.lines.depth -= 1;
    }

    fn statement(&mut self, stmt: &Stmt) {
        let line = match stmt {
            Stmt::Assign(pairs) if let [(var, value)] = &pairs[..] => self.assignment(&Expr::Var(*var), value),
            Stmt::Assign(pairs) => {
                let name = |var: &Var| &self.names[var];
                let new: Vec<_> =
                    pairs.iter().map(|(var, to)| format!("new_{} = {}", name(var), self.expr(to))).collect();
                let copies: String = pairs.iter().map(|(var, _)| format!(" {0} = new_{0};", name(var))).collect();
                format!("{{ {} {};{copies} }}", self.unsigned, new.join(", "))
            }
            Stmt::Store { cell, value } => self.assignment(&Expr::Cell(cell.clone().into()), value),
            Stmt::Print(value) => match self.dialect {
                Dialect::Program { .. } => format!("print({});", self.signed(value)),
                Dialect::Function { .. } => format!("return {};", self.signed(value)),
            },
            Stmt::Spend { amount, checked: false } => format!("fuel -= {};", self.amount(amount)),
            Stmt::Spend { amount, .. } => format!("if ((fuel -= {}) < 0) finish(OUT_OF_FUEL);", self.amount(amount)),
            Stmt::If(cond, yes, no) => return self.branch(cond, yes, no),
            Stmt::Loop(repeat) => return self.repeat(repeat),
            Stmt::Label(block) => format!("at_{block}:;"),
            Stmt::Break(_) | Stmt::Continue(_) | Stmt::Goto(_) => self.jump(stmt),
            Stmt::Halt | Stmt::Transfer(_) => {
                self.save_fuel();
                match (stmt, self.dialect) {
                    (Stmt::Transfer(part), _) => format!("return {part};"),
                    (_, Dialect::Program { in_parts, .. }) => format!("return{};", if in_parts { " -1" } else { "" }),
                    (_, Dialect::Function { .. }) => return,
                }
            }
        };
        self.lines.line(line);
    }

    fn save_fuel(&mut self) {
        if self.spends && matches!(self.dialect, Dialect::Program { own_fuel: None, .. }) {
            self.lines.line("fuel_left = fuel;");
        }
    }

    fn branch(&mut self, cond: &Cond, yes: &[Stmt], no: &[Stmt]) {
        let cond = self.cond(cond);
        if let ([only @ (Stmt::Break(_) | Stmt::Continue(_) | Stmt::Goto(_))], []) = (yes, no) {
            let jump = self.jump(only);
            return self.lines.line(format_args!("if ({cond}) {jump}"));
        }
        self.lines.line(format_args!("if ({cond}) {{"));
        self.nested(yes);
        if !no.is_empty() {
            self.lines.line("} else {");
            self.nested(no);
        }
        self.lines.line("}");
    }

    fn repeat(&mut self, repeat: &Loop) {
        let outer = self.innermost.replace(repeat.head);
        self.lines.line("for (;;) {");
        self.nested(&repeat.body);
        if let Some(label) = self.far_labels.take(&format!("again_{}", repeat.head)) {
            self.lines.line(format_args!("    {label}:;"));
        }
        self.lines.line("}");
        if let Some(label) = self.far_labels.take(&format!("after_{}", repeat.head)) {
            self.lines.line(format_args!("{label}:;"));
        }
        self.innermost = outer;
    }

    fn jump(&mut self, jump: &Stmt) -> String {
        let label = match *jump {
            Stmt::Break(head) if Some(head) == self.innermost => return "break;".to_owned(),
            Stmt::Continue(head) if Some(head) == self.innermost => return "continue;".to_owned(),
            Stmt::Break(head) => format!("after_{head}"),
            Stmt::Continue(head) => format!("again_{head}"),
            Stmt::Goto(block) => return format!("goto at_{block};"),
            _ => unreachable!("{jump:?} is no jump within a function"),
        };
        self.far_labels.insert(label.clone());
        format!("goto {label};")
    }

    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        use Operator::*;
        match value.as_update_of(place) {
            Some((operator @ (Add | Sub | Mul | And | Or | Xor), operand)) => {
                format!("{} {}= {};", self.expr(place), operator.symbol(), self.expr(&operand))
            }
            // A compiler would warn of a cell that is stored to itself.
            _ if value == place => ";".to_owned(),
            _ => format!("{} = {};", self.expr(place), self.expr(value)),
        }
    }

    /// Amounts of fuel are small, and may be negative.
    fn amount(&self, amount: &Expr) -> String {
        match amount {
            Expr::Select(cond, a, b) => format!("{} ? {} : {}", self.cond(cond), self.signed(a), self.signed(b)),
            _ => self.signed(amount),
        }
    }

    fn cond(&self, cond: &Cond) -> String {
        let part = |part: &Cond| match part {
            Cond::Compare(..) => self.cond(part),
            _ => format!("({})", self.cond(part)),
        };
        let is_mask = |side: &Expr| matches!(side, Expr::Binary(Operator::And | Operator::Or | Operator::Xor, ..));
        match cond {
            Cond::Both(a, b) => format!("{} && {}", part(a), part(b)),
            Cond::Either(a, b) => format!("{} || {}", part(a), part(b)),
            // Compilers warn when they see that a comparison has only one outcome, and evolved code is full of those.
            Cond::Compare(relation, a, b) if relation.is_equality() && (a == b || is_mask(a) || is_mask(b)) => {
                format!("{} - {} {} 0", self.as_word(a), self.term(b), relation.symbol())
            }
            Cond::Compare(relation @ (Relation::Eq | Relation::Ne), a, b) => {
                format!("{} {} {}", self.compared(a), relation.symbol(), self.compared(b))
            }
            Cond::Compare(relation, a, b) => format!("{} {} {}", self.signed(a), relation.symbol(), self.signed(b)),
        }
    }

    fn compared(&self, side: &Expr) -> String {
        if matches!(side, Expr::Select(..)) { self.as_word(side) } else { self.expr(side) }
    }

    fn signed(&self, expr: &Expr) -> String {
        match *expr {
            Expr::Number(i64::MIN) => "INT64_MIN".to_owned(),
            Expr::Number(number) => number.to_string(),
            Expr::Input(column) => format!("row[{column}]"),
            _ => format!("(int{}_t){}", self.word.bits(), self.term(expr)),
        }
    }

    /// An expression that is either unsigned or a small natural number.
    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Number(number) if is_bare(expr) => number.to_string(),
            Expr::Number(_) | Expr::Input(_) => format!("({}){}", self.unsigned, self.signed(expr)),
            Expr::Var(var) => self.names[var].clone(),
            Expr::Cell(cell) => format!("cells[{}]", self.expr(cell)),
            Expr::Select(cond, a, b) => format!("{} ? {} : {}", self.cond(cond), self.term(a), self.term(b)),
            Expr::Binary(operator, left, right) => {
                let (operator, right) = Expr::shown(*operator, right);
                self.binary(operator, left, &right)
            }
        }
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> String {
        use Operator::*;
        let prefix = if let Dialect::Function { prefix } = self.dialect { prefix } else { "" };
        let mask = i64::from(self.word.bits() - 1);
        let (left, right) = match (operator, left, right) {
            (Div, ..) => return format!("{prefix}divide({}, {})", self.expr(left), self.expr(right)),
            (Rem, ..) => return format!("{prefix}modulo({}, {})", self.expr(left), self.expr(right)),
            (Xor, _, Expr::Number(-1)) => return format!("~{}", self.as_word(left)),
            (Shl | Shr, _, Expr::Number(count)) => (self.as_word(left), (count & mask).to_string()),
            (Shl | Shr, ..) => (self.as_word(left), format!("({} & {mask})", self.term(right))),
            (Add | Sub, Expr::Binary(Add | Sub | Mul, ..), _) => (self.expr(left), self.term(right)),
            _ if is_bare(right) => (self.as_word(left), self.term(right)),
            _ => (self.term(left), self.term(right)),
        };
        format!("{left} {} {right}", operator.symbol())
    }

    /// An expression that can stand as any operand.
    fn term(&self, expr: &Expr) -> String {
        match expr {
            Expr::Binary(Operator::Div | Operator::Rem, ..) => self.expr(expr),
            Expr::Binary(..) | Expr::Select(..) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        }
    }

    /// A term that is unsigned, so that arithmetic on it wraps.
    fn as_word(&self, expr: &Expr) -> String {
        if is_bare(expr) { format!("({}){}", self.unsigned, self.term(expr)) } else { self.term(expr) }
    }
}

/// Whether it is written as a plain `int`.
fn is_bare(expr: &Expr) -> bool {
    match expr {
        Expr::Number(number) => (0..=i64::from(i32::MAX)).contains(number),
        Expr::Select(_, a, b) => is_bare(a) && is_bare(b),
        _ => false,
    }
}
