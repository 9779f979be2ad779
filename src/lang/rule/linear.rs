//! The recurrence with constant coefficients that a rule obeys, where its form proves that there is one.
//!
//! Such sequences are closed under sums, products, interleaving and taking every kth term, which bounds the order.
//! Twice that many terms then determine the recurrence (Kauers and Paule, *The Concrete Tetrahedron*, 4.2).

use super::build::Linear;
use super::definitions::{Definition, Rule};
use super::tree::{Domain, Expr, Reduction};
use super::vocabulary::Function::*;
use crate::number::Number;

/// Far more than the first terms of any rule of a fitting order take, unless its numbers are enormous.
const STEPS: u64 = 20_000_000;
/// Fitting takes no steps from a budget, so the size of its numbers is bounded here.
const MOST_BITS: usize = 1 << 13;
/// The most nodes looked at, since each helper is looked at once for each call.
const MOST_NODES: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Recurrence {
    /// From the rule's offset, one for each factor.
    pub initial: Vec<Number>,
    /// Those of `a(n-1)`, `a(n-2)` and so on. Zeros at the end stand for first terms that are exceptions.
    pub factors: Vec<Number>,
}

impl Recurrence {
    /// One that the rule states is taken at any order. Any other is sought up to `most_order`.
    pub fn of(rule: &Rule, most_order: usize) -> Option<Self> {
        let (rule, _) = rule.linked(|_| true).ok()?;
        let (main, (own, rest)) = (rule.main(), split(rule.main())?);
        if rest.small() == Some(0) && own.iter().all(Number::is_integer) && own.len() > most_order.min(16) {
            let factors = own.into_iter().chain(std::iter::repeat(Number::ZERO)).take(main.initial.len()).collect();
            return (main.order()? <= main.initial.len()).then(|| Self { initial: main.initial.clone(), factors });
        }
        let order = Bounds { rule: &rule, most_order, open: Vec::new(), nodes: 0 }.of_definition(main)?;
        let (mut terms, fault) = rule.terms(2 * order, STEPS);
        if fault.is_some() || terms.iter().any(|term| term.bits() > MOST_BITS) {
            return None;
        }
        let factors = berlekamp_massey(&terms)?;
        terms.truncate(factors.len());
        Some(Self { initial: terms, factors })
    }
}

/// The factors of a definition's own earlier terms, and the rest of its body.
fn split(definition: &Definition) -> Option<(Vec<Number>, Expr)> {
    let ([index], mut rest) = (&definition.parameters[..], Linear::of(&definition.body)) else { return None };
    let mut factors = vec![Number::ZERO; definition.order().filter(|&order| order <= definition.initial.len())?];
    for (factor, term) in rest.terms.extract_if(.., |(_, term)| term.calls(&definition.name)) {
        let Expr::Call(name, at) = term else { return None };
        let lag = at[0].shift_of(index).filter(|_| name == definition.name)?.checked_neg()?;
        let sum = factors.get_mut(usize::try_from(lag - 1).ok()?)?;
        *sum = &*sum + &factor;
    }
    Some((factors, rest.expr()))
}

/// Upper bounds on orders, which count any exceptional first terms too.
struct Bounds<'a> {
    rule: &'a Rule,
    most_order: usize,
    open: Vec<&'a Definition>,
    nodes: usize,
}

impl<'a> Bounds<'a> {
    fn of_definition(&mut self, definition: &'a Definition) -> Option<usize> {
        let (_, rest) = split(definition).filter(|_| !self.open.contains(&definition))?;
        self.open.push(definition);
        let order = definition.initial.len() + self.of(&rest, &definition.parameters[0], definition.first)?;
        self.open.pop();
        Some(order).filter(|&order| order <= self.most_order)
    }

    /// For the values of `n` from `least` on.
    fn of(&mut self, expr: &Expr, n: &str, least: Option<i64>) -> Option<usize> {
        self.nodes = Some(self.nodes + 1).filter(|&nodes| nodes < MOST_NODES)?;
        let is_rising = |index: &Expr| index.rising(n).is_some();
        let order = match expr {
            _ if expr.small() == Some(0) => 0,
            _ if let Some(degree) = degree(expr, n) => degree.saturating_add(1),
            Expr::Apply(Add | Sub, both) => self.of(&both[0], n, least)? + self.of(&both[1], n, least)?,
            Expr::Apply(Mul, both) => self.of(&both[0], n, least)? * self.of(&both[1], n, least)?,
            Expr::Apply(Neg, only) => self.of(&only[0], n, least)?,
            Expr::Apply(Div, both) if !both[1].reads(n) => self.of(&both[0], n, least)?,
            Expr::Apply(Pow, both) if !both[0].reads(n) && is_rising(&both[1]) => 1,
            Expr::Apply(Pow, both) if let Some(power @ 0..=8) = both[1].small() => {
                self.of(&both[0], n, least)?.checked_pow(power as u32)?
            }
            Expr::Apply(Fibonacci | Lucas, only) if is_rising(&only[0]) => 2,
            Expr::Apply(If, parts) if let Some(below) = exceptions(&parts[0], n, least) => {
                self.of(&parts[2], n, least)?.checked_add(below)?
            }
            Expr::Call(name, at) if at.len() == 1 && is_rising(&at[0]) => {
                self.of_definition(self.rule.definition(name)?)?
            }
            Expr::Loop(inner) if (inner.reduction, inner.domain) == (Reduction::Sum, Domain::Range) => {
                let (from, (_, shift)) = (inner.bounds[0].small()?, inner.bounds[1].rising(n)?);
                let body = inner.body.as_ref().filter(|body| inner.guard.is_none() && !body.reads(n))?;
                let is_running = least.filter(|&least| least >= 0)?.saturating_add(shift + 1) >= from;
                self.of(body, &inner.variables[0], Some(from)).filter(|_| is_running)? + 1
            }
            _ => {
                // A choice is split first, since its branches may have periods of their own.
                let choice = expr.operands_of(Case).or(expr.operands_of(If)).map_or(expr, |parts| &parts[0]);
                let (period, mut sum) = (choice.period(n).filter(|&period| period > 1)?, 0);
                for rest in 0..period {
                    let part = expr.substitute(&[(n, Expr::var(n) * period + rest)]).folded(n);
                    let least = least.map(|least| least.div_euclid(period));
                    sum += self.of(&part, n, least)?;
                }
                sum * period as usize
            }
        };
        Some(order).filter(|&order| order <= self.most_order)
    }
}

/// If `test` fails from some `n` on, how many come before that.
fn exceptions(test: &Expr, n: &str, least: Option<i64>) -> Option<usize> {
    let Expr::Apply(Lt | Le | Eq, both) = test else { return None };
    let (slope, shift) = (both[0].clone() - both[1].clone()).rising(n)?;
    Some((-shift.div_euclid(slope) + 1).saturating_sub(least?).max(0) as usize)
}

fn degree(expr: &Expr, n: &str) -> Option<usize> {
    match expr {
        _ if !expr.reads(n) => Some(0),
        Expr::Var(_) => Some(1),
        Expr::Apply(Neg, only) => degree(&only[0], n),
        Expr::Apply(Add | Sub, both) => Some(degree(&both[0], n)?.max(degree(&both[1], n)?)),
        Expr::Apply(Mul, both) => degree(&both[0], n)?.checked_add(degree(&both[1], n)?),
        Expr::Apply(Div, both) if !both[1].reads(n) => degree(&both[0], n),
        Expr::Apply(Pow | Binomial, both) => degree(&both[0], n)?.checked_mul(both[1].small()?.try_into().ok()?),
        _ => None,
    }
}

/// The factors of the shortest recurrence that gives `terms`; `None` if the numbers grow too large on the way.
fn berlekamp_massey(terms: &[Number]) -> Option<Vec<Number>> {
    let (mut current, mut earlier) = (vec![Number::ONE], vec![Number::ONE]);
    let (mut order, mut earlier_miss, mut since) = (0, Number::ONE, 1);
    for n in 0..terms.len() {
        let miss: Number = current.iter().zip(terms[..=n].iter().rev()).map(|(factor, term)| factor * term).sum();
        if !miss.is_zero() {
            let scale = miss.checked_div(&earlier_miss).filter(|scale| scale.bits() <= 4 * MOST_BITS)?;
            let before = current.clone();
            current.resize(current.len().max(earlier.len() + since), Number::ZERO);
            current[since..].iter_mut().zip(&earlier).for_each(|(own, other)| *own = &*own - &(&scale * other));
            if 2 * order <= n {
                (order, earlier, earlier_miss, since) = (n + 1 - order, before, miss, 0);
            }
        }
        since += 1;
    }
    current.resize(order + 1, Number::ZERO);
    Some(current[1..].iter().map(|factor| -factor).collect())
}
