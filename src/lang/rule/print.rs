//! Rules as text. The parser reads each back as the same tree.

use std::fmt::{self, Display, Formatter};

use super::definitions::{Definition, Rule};
use super::tree::{Domain, Expr, FORMAL, Iterate, Loop, Reduction};
use super::vocabulary::Function::{self, *};

/// How tightly a form holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Disjunction,
    Conjunction,
    Negation,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Postfix,
    Atom,
}

impl Function {
    pub fn precedence(self) -> Precedence {
        match self {
            Or => Precedence::Disjunction,
            And => Precedence::Conjunction,
            Not => Precedence::Negation,
            Eq | Ne | Lt | Le | Gt | Ge => Precedence::Comparison,
            Add | Sub => Precedence::Sum,
            Mul | Div | Quotient | Mod | Coefficient => Precedence::Product,
            Neg => Precedence::Sign,
            Pow => Precedence::Power,
            Factorial => Precedence::Postfix,
            _ => Precedence::Atom,
        }
    }

    /// For an infix operator, the loosest forms that need no brackets on its left and on its right.
    pub fn sides(self) -> [Precedence; 2] {
        use Precedence::*;
        match self.precedence() {
            Disjunction => [Disjunction, Conjunction],
            Conjunction => [Conjunction, Negation],
            Comparison => [Sum, Sum],
            Sum => [Sum, Product],
            Product => [Product, Sign],
            _ => [Postfix, Sign],
        }
    }
}

impl Expr {
    pub fn precedence(&self) -> Precedence {
        match self {
            Self::Number(number) if !number.is_integer() => Precedence::Product,
            Self::Number(number) if number.is_negative() => Precedence::Sign,
            Self::Apply(function, _) => function.precedence(),
            _ => Precedence::Atom,
        }
    }

    /// Whether it ends in a coefficient, whose series would take in any factor that followed.
    fn is_open(&self) -> bool {
        match self {
            Self::Apply(Coefficient, _) => true,
            Self::Apply(Mul, both) => both[1].operands_of(Coefficient).is_some(),
            _ => false,
        }
    }
}

/// An operand, in brackets if it holds together less tightly than this.
struct Within<'a>(&'a Expr, Precedence);

impl Display for Within<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.0.precedence() < self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

/// An index or a bound, in which a short sum has no spaces, as in the OEIS: `a(n-1)`.
struct Tight<'a>(&'a Expr);

impl Display for Tight<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_plain = |node: &Expr| matches!(node, Expr::Number(_) | Expr::Var(_) | Expr::Apply(Add | Sub | Mul, _));
        if self.0.any(|node| !is_plain(node)) {
            self.0.fmt(f)
        } else {
            f.write_str(&self.0.to_string().replace(' ', ""))
        }
    }
}

fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Var(name) => f.write_str(name),
            Self::Call(name, arguments) => write!(f, "{name}({})", listed(arguments.iter().map(Tight))),
            Self::Apply(function, operands) => application(f, *function, operands),
            Self::Loop(inner) => inner.fmt(f),
            Self::Iterate(inner) => inner.fmt(f),
        }
    }
}

fn application(f: &mut Formatter<'_>, function: Function, operands: &[Expr]) -> fmt::Result {
    let name = function.name();
    match (function, operands) {
        (_, []) => f.write_str(name),
        _ if function.is_named() => write!(f, "{name}({})", listed(operands)),
        (Neg, [inner]) => write!(f, "-{}", Within(inner, Precedence::Power)),
        (Not, [inner]) => write!(f, "not {}", Within(inner, Precedence::Negation)),
        (Factorial, [inner]) => write!(f, "{}!", Within(inner, Precedence::Atom)),
        (Coefficient, [index, series]) => {
            write!(f, "[{FORMAL}^{}] {}", Within(index, Precedence::Atom), Within(series, Precedence::Product))
        }
        (_, [left, right]) => {
            let [mut before, mut after] = function.sides();
            let is_product = function.precedence() == Precedence::Product;
            // The second of these is only for the eye: `(n % 2)*k` is easily misread without its brackets.
            if is_product && (left.is_open() || function != Mod && left.operands_of(Mod).is_some()) {
                before = Precedence::Atom;
            }
            if function == Mul && right.operands_of(Coefficient).is_some() {
                after = Precedence::Product;
            } else if right.precedence() == Precedence::Sign && function.precedence() >= Precedence::Sum {
                after = Precedence::Power;
            }
            let space = if function == Mod || function.precedence() < Precedence::Product { " " } else { "" };
            write!(f, "{}{space}{name}{space}{}", Within(left, before), Within(right, after))
        }
        _ => unreachable!("an operator has one operand or two"),
    }
}

impl Display for Loop {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (variable, bounds) = (&self.variables[0], &self.bounds);
        let mut walk = match self.domain {
            Domain::Range => format!("{variable} = {}..{}", Tight(&bounds[0]), Tight(&bounds[1])),
            Domain::From => format!("{variable} >= {}", bounds[0]),
            Domain::Divisors => format!("{variable} | {}", Tight(&bounds[0])),
            Domain::PrimePowers => format!("{variable}^{} || {}", self.variables[1], Tight(&bounds[0])),
            Domain::Digits => format!("{variable} in digits({})", listed(bounds)),
        };
        walk.extend(self.guard.iter().map(|guard| format!(" if {guard}")));
        let name = self.reduction.name();
        match &self.body {
            Some(count) if self.reduction == Reduction::Nth => write!(f, "{name}({count}, {walk})"),
            Some(body) => write!(f, "{name}({walk}, {body})"),
            None => write!(f, "{name}({walk})"),
        }
    }
}

impl Display for Iterate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let states = self.variables.iter().zip(self.starts.iter().zip(&self.steps));
        let states = listed(states.map(|(name, (start, step))| format!("{name} = {start} -> {step}")));
        write!(f, "iterate({states}, while {}, {})", self.condition, self.result)
    }
}

fn definition(f: &mut Formatter<'_>, definition: &Definition, unsaid_first: Option<i64>) -> fmt::Result {
    let Definition { name, parameters, first, initial, body } = definition;
    write!(f, "{name}({}) = {body}", listed(parameters))?;
    match (*first, initial.len() as i64) {
        (Some(first), 1) => write!(f, ", {name}({first}) = {}", initial[0]),
        (Some(first), count @ 2..) => write!(f, ", {name}({first}..{}) = {}", first + count - 1, listed(initial)),
        (Some(first), _) if Some(first) != unsaid_first => write!(f, " for {} >= {first}", parameters[0]),
        _ => Ok(()),
    }
}

/// On one line.
impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        definition(f, self.main(), Some(0))?;
        self.definitions()[1..].iter().try_for_each(|helper| {
            f.write_str("; ")?;
            definition(f, helper, None)
        })
    }
}
