//! Expressions in C.

use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use crate::backend::structure::{Cond, Expr};
use crate::backend::variables::Var;
use crate::ir::{Element, Module, Operator, Relation, Type};

pub struct Writer<'a> {
    pub dialect: Dialect<'a>,
    pub word: Type,
    pub unsigned: String,
    pub names: FxHashMap<Var, String>,
    pub tables: FxHashMap<u32, String>,
}

impl Writer<'_> {
    pub fn assignment(&self, place: &Expr, value: &Expr) -> String {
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

    /// Takes `amount`, which may be negative, from the signed `fuel`. Only an unusual amount could make that overflow.
    pub fn spending(&self, fuel: &str, amount: &Expr) -> String {
        let is_small = |amount: &Expr| matches!(amount, Expr::Number(number) if number.unsigned_abs() < 1 << 24);
        match amount {
            Expr::Select(cond, a, b) if is_small(a) && is_small(b) => {
                format!("{fuel} -= {} ? {} : {}", self.cond(cond), self.signed(a), self.signed(b))
            }
            _ if is_small(amount) => format!("{fuel} -= {}", self.signed(amount)),
            _ => format!("{fuel} = (int64_t)((uint64_t){fuel} - (uint64_t){})", self.signed(amount)),
        }
    }

    pub fn cond(&self, cond: &Cond) -> String {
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

    pub fn signed(&self, expr: &Expr) -> String {
        match *expr {
            Expr::Number(i64::MIN) => "INT64_MIN".to_owned(),
            Expr::Number(number) => number.to_string(),
            Expr::Input(column) => match self.input(column) {
                (name, Some(Element::U32) | None) => format!("(int{}_t){name}", self.word.bits()),
                (name, _) => name,
            },
            _ => format!("(int{}_t){}", self.word.bits(), self.term(expr)),
        }
    }

    /// How an input is written, and its type if that is not wider than a word.
    fn input(&self, column: u8) -> (String, Option<Element>) {
        let word = Some(if self.word == Type::I32 { Element::I32 } else { Element::I64 });
        match self.dialect {
            Dialect::Program { .. } if usize::from(column) >= Module::ROW => ("0".to_owned(), word),
            Dialect::Program { .. } => (format!("row[{column}]"), word.filter(|_| self.word == Type::I64)),
            Dialect::Reentrant { .. } => (format!("(run->input_count > {column} ? run->inputs[{column}] : 0)"), None),
            Dialect::Pure { parameters: None, .. } => (format!("row[{column}]"), word),
            Dialect::Pure { parameters: Some(parameters), .. } => {
                let parameter = parameters.iter().find(|parameter| parameter.column == column);
                parameter.map_or(("0".to_owned(), word), |parameter| (parameter.name.clone(), Some(parameter.ty)))
            }
        }
    }

    /// An expression that is either unsigned or a small natural number.
    pub fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Number(number) if is_bare(expr) => number.to_string(),
            Expr::Number(number) if self.word == Type::I32 && *number < -0xFFFF => format!("{:#X}u", *number as u32),
            Expr::Number(_) => format!("({}){}", self.unsigned, self.signed(expr)),
            Expr::Input(column) => match self.input(*column) {
                (name, Some(Element::U32)) => name,
                (name, _) => format!("({}){name}", self.unsigned),
            },
            Expr::Argument(index) => format!("arg{index}"),
            Expr::Lookup(table, index) => format!("({}){}[{}]", self.unsigned, self.tables[table], self.expr(index)),
            Expr::Var(var) => self.names[var].clone(),
            Expr::Cell(cell) if matches!(self.dialect, Dialect::Reentrant { .. }) => {
                format!("run->cells[{}]", self.expr(cell))
            }
            Expr::Cell(cell) => format!("cells[{}]", self.expr(cell)),
            Expr::Select(cond, a, b) if let Dialect::Pure { name, branch_free: true, .. } = self.dialect => {
                format!("{name}_choose({}, {}, {})", self.cond(cond), self.expr(a), self.expr(b))
            }
            Expr::Select(cond, a, b) => format!("{} ? {} : {}", self.cond(cond), self.term(a), self.term(b)),
            Expr::Binary(operator, left, right) => {
                let (operator, right) = Expr::shown(*operator, right);
                self.binary(operator, left, &right)
            }
        }
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> String {
        use Operator::*;
        let prefix = self.dialect.prefix();
        let mask = i64::from(self.word.bits() - 1);
        let (left, right) = match (operator, left, right) {
            (Div | Rem, ..) if is_safe_divisor(right) => {
                return format!(
                    "({})({} {} {})",
                    self.unsigned,
                    self.signed(left),
                    operator.symbol(),
                    self.signed(right)
                );
            }
            (Div, ..) => return format!("{prefix}divide({}, {})", self.expr(left), self.expr(right)),
            (Rem, ..) => return format!("{prefix}modulo({}, {})", self.expr(left), self.expr(right)),
            (Xor, _, Expr::Number(-1)) => return format!("~{}", self.as_word(left)),
            (Shl | Shr, _, Expr::Number(count)) => (self.as_word(left), (count & mask).to_string()),
            (Shl | Shr, ..) => (self.as_word(left), format!("({} & {mask})", self.term(right))),
            (Add | Sub, Expr::Binary(Add | Sub | Mul, ..), _) => (self.expr(left), self.term(right)),
            (And | Or | Xor, _, Expr::Number(bits @ 10..)) if is_bare(right) => {
                (self.as_word(left), format!("{bits:#X}"))
            }
            _ if is_bare(right) => (self.as_word(left), self.term(right)),
            _ => (self.term(left), self.term(right)),
        };
        format!("{left} {} {right}", operator.symbol())
    }

    /// An expression that can stand as any operand.
    pub fn term(&self, expr: &Expr) -> String {
        match expr {
            Expr::Binary(Operator::Div | Operator::Rem, ..) => self.expr(expr),
            Expr::Select(..) if matches!(self.dialect, Dialect::Pure { branch_free: true, .. }) => self.expr(expr),
            Expr::Binary(..) | Expr::Select(..) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        }
    }

    /// A term that is unsigned, so that arithmetic on it wraps.
    fn as_word(&self, expr: &Expr) -> String {
        if is_bare(expr) { format!("({}){}", self.unsigned, self.term(expr)) } else { self.term(expr) }
    }
}

/// Whether C's own division is defined for it, whatever the dividend.
pub fn is_safe_divisor(divisor: &Expr) -> bool {
    matches!(divisor, Expr::Number(..-1 | 1..))
}

/// Whether it is written as a plain `int`.
fn is_bare(expr: &Expr) -> bool {
    match expr {
        Expr::Number(number) => (0..=i64::from(i32::MAX)).contains(number),
        Expr::Select(_, a, b) => is_bare(a) && is_bare(b),
        _ => false,
    }
}
