//! Expressions, and the walks over them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::vocabulary::Function;
use crate::number::Number;

pub type Name = Arc<str>;

/// The variable of every power series. Nothing else may have this name.
pub const FORMAL: &str = "x";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Number(Number),
    Var(Name),
    /// An operator, `if`, or a function of the vocabulary.
    Apply(Function, Vec<Expr>),
    /// One of the rule's own definitions.
    Call(Name, Vec<Expr>),
    Loop(Box<Loop>),
    Iterate(Box<Iterate>),
}

/// `sum(k = 1..n if guard, body)` and its kin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    pub reduction: Reduction,
    pub domain: Domain,
    /// One, or the prime and its exponent. The guard and the body see them.
    pub variables: Vec<Name>,
    /// What the domain is made from.
    pub bounds: Vec<Expr>,
    pub guard: Option<Expr>,
    /// Absent for `count`, `exists` and `first`. That of `nth` is its count, and does not see the variables.
    pub body: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Reduction {
    Sum,
    Product,
    Count,
    Minimum,
    Maximum,
    Exists,
    /// The first value that passes the guard.
    First,
    /// The first, second or later one.
    Nth,
}

impl Reduction {
    pub const ALL: [Self; 8] =
        [Self::Sum, Self::Product, Self::Count, Self::Minimum, Self::Maximum, Self::Exists, Self::First, Self::Nth];

    pub fn name(self) -> &'static str {
        ["sum", "prod", "count", "minimum", "maximum", "exists", "first", "nth"][self as usize]
    }

    pub fn has_body(self) -> bool {
        !matches!(self, Self::Count | Self::Exists | Self::First)
    }
}

/// The values that a loop takes, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Domain {
    /// `k = from..to`, both included.
    Range,
    /// `k >= from`.
    From,
    /// `d | n`, rising, for a positive `n`.
    Divisors,
    /// `p^e || n`, rising, for a positive `n`.
    PrimePowers,
    /// `d in digits(n, base)`, from the last digit of |n|; 0 has none.
    Digits,
}

/// `iterate(k = start -> step, …, while condition, result)`. All variables change at once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Iterate {
    pub variables: Vec<Name>,
    /// These alone do not see the variables.
    pub starts: Vec<Expr>,
    pub steps: Vec<Expr>,
    pub condition: Expr,
    pub result: Expr,
}

impl Expr {
    pub fn var(name: &str) -> Self {
        Self::Var(name.into())
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::Call(name.into(), arguments.into_iter().collect())
    }

    pub fn number(&self) -> Option<&Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    pub fn small(&self) -> Option<i64> {
        self.number()?.small()
    }

    pub fn is_var(&self, name: &str) -> bool {
        matches!(self, Self::Var(own) if **own == *name)
    }

    /// The operands, if this applies `function`.
    pub fn operands_of(&self, function: Function) -> Option<&[Self]> {
        match self {
            Self::Apply(own, operands) if *own == function => Some(operands),
            _ => None,
        }
    }

    /// The variables that this node brings in.
    pub fn bound(&self) -> &[Name] {
        match self {
            Self::Loop(inner) => &inner.variables,
            Self::Iterate(inner) => &inner.variables,
            _ => &[],
        }
    }

    /// Each operand, and whether it sees the variables that this node brings in.
    pub fn children(&self) -> Vec<(&Self, bool)> {
        match self {
            Self::Number(_) | Self::Var(_) => Vec::new(),
            Self::Apply(_, operands) | Self::Call(_, operands) => operands.iter().map(|one| (one, false)).collect(),
            Self::Loop(inner) => (inner.bounds.iter().map(|bound| (bound, false)))
                .chain(inner.guard.iter().map(|guard| (guard, true)))
                .chain(inner.body.iter().map(|body| (body, inner.reduction != Reduction::Nth)))
                .collect(),
            Self::Iterate(inner) => (inner.starts.iter().map(|start| (start, false)))
                .chain(inner.steps.iter().chain([&inner.condition, &inner.result]).map(|part| (part, true)))
                .collect(),
        }
    }

    /// The same node with other operands, which `change` is asked for in the order of [`children`](Self::children).
    #[must_use]
    pub fn map(&self, mut change: impl FnMut(&Self, bool) -> Self) -> Self {
        let mut each = |parts: &[Self], inside| parts.iter().map(|part| change(part, inside)).collect();
        match self {
            Self::Number(_) | Self::Var(_) => self.clone(),
            Self::Apply(function, operands) => Self::Apply(*function, each(operands, false)),
            Self::Call(name, operands) => Self::Call(name.clone(), each(operands, false)),
            Self::Loop(inner) => Self::Loop(Box::new(Loop {
                variables: inner.variables.clone(),
                bounds: each(&inner.bounds, false),
                guard: inner.guard.as_ref().map(|guard| change(guard, true)),
                body: inner.body.as_ref().map(|body| change(body, inner.reduction != Reduction::Nth)),
                ..**inner
            })),
            Self::Iterate(inner) => Self::Iterate(Box::new(Iterate {
                variables: inner.variables.clone(),
                starts: each(&inner.starts, false),
                steps: each(&inner.steps, true),
                condition: change(&inner.condition, true),
                result: change(&inner.result, true),
            })),
        }
    }

    /// Changes every node, operands first.
    #[must_use]
    pub fn rewrite(&self, change: &mut dyn FnMut(Self) -> Self) -> Self {
        let node = self.map(|child, _| child.rewrite(change));
        change(node)
    }

    /// Shows `visit` every node, operands last.
    pub fn visit<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Apply(_, operands) | Self::Call(_, operands) => operands.iter().for_each(|one| one.visit(visit)),
            _ => self.children().into_iter().for_each(|(child, _)| child.visit(visit)),
        }
    }

    pub fn any(&self, mut holds: impl FnMut(&Self) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |node| found = found || holds(node));
        found
    }

    pub fn calls(&self, name: &str) -> bool {
        self.any(|node| matches!(node, Self::Call(own, _) if **own == *name))
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(|(child, _)| child.depth()).max().unwrap_or(0)
    }

    /// The variables that it reads from outside. A coefficient keeps the formal variable to itself.
    pub fn free(&self) -> BTreeSet<Name> {
        if let Self::Var(name) = self {
            return [name.clone()].into();
        }
        let is_coefficient = matches!(self, Self::Apply(Function::Coefficient, _));
        let mut free = BTreeSet::new();
        for (child, inside) in self.children() {
            let is_own = |name: &Name| inside && self.bound().contains(name) || is_coefficient && &**name == FORMAL;
            free.extend(child.free().into_iter().filter(|name| !is_own(name)));
        }
        free
    }

    pub fn reads(&self, name: &str) -> bool {
        self.free().contains(name)
    }

    /// Puts values for variables, all at once. A loop's variable is renamed where it would capture one of theirs.
    #[must_use]
    pub fn substitute(&self, values: &[(&str, Self)]) -> Self {
        if let Self::Var(name) = self {
            return values.iter().find(|(wanted, _)| **wanted == **name).map_or(self, |(_, value)| value).clone();
        }
        if self.bound().is_empty() {
            return self.map(|child, _| child.substitute(values));
        }
        let is_hidden = |name: &str| self.bound().iter().any(|own| **own == *name);
        let mut inner: Vec<_> =
            values.iter().filter(|(name, _)| !is_hidden(name) && self.reads(name)).cloned().collect();
        let incoming: BTreeSet<Name> = inner.iter().flat_map(|(_, value)| value.free()).collect();
        let mut taken: BTreeSet<Name> = self.free().into_iter().chain(self.bound().iter().cloned()).collect();
        let mut renamed = self.bound().to_vec();
        for (old, new) in self.bound().iter().zip(&mut renamed).filter(|(old, _)| incoming.contains(*old)) {
            *new = fresh(&["j", "i", "m"], |name| taken.contains(name) || incoming.contains(name));
            taken.insert(new.clone());
            inner.push((old, Self::Var(new.clone())));
        }
        let mut node = self.map(|child, inside| child.substitute(if inside { &inner } else { values }));
        match &mut node {
            Self::Loop(node) => node.variables = renamed,
            Self::Iterate(node) => node.variables = renamed,
            _ => {}
        }
        node
    }
}

/// The first of `wanted` that is not taken, or else the first of them with a number.
pub fn fresh(wanted: &[&str], is_taken: impl Fn(&str) -> bool) -> Name {
    let numbered = (1u64..).map(|number| format!("{}{number}", wanted[0]));
    let mut names = wanted.iter().map(|&name| name.to_owned()).chain(numbered);
    names.find(|name| !is_taken(name)).expect("the numbers do not run out").into()
}

impl From<Number> for Expr {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl From<i64> for Expr {
    fn from(number: i64) -> Self {
        Self::Number(number.into())
    }
}
