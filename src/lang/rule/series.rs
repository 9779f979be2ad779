//! Power series as recurrences for their coefficients, so that no evaluator or back end needs to know of series.
//!
//! Each operation becomes a definition of its nth coefficient from earlier ones, as in Knuth, *Seminumerical
//! Algorithms*, 4.7. None reads more of an operand than it must, which is what lets `A(x) = 1 + x*A(x)^2` define `A`.

use std::collections::{BTreeSet, HashMap};

use super::build::Linear;
use super::definitions::{Definition, Rule};
use super::polynomial::{Polynomial, Quotient};
use super::tree::{Domain, Expr, FORMAL, Loop, Name, Reduction, fresh};
use super::vocabulary::Function::{self, *};
use crate::number::Number;

/// A product with a polynomial of up to this many terms is written out, and so is a finite sum or product of series.
const MOST_WRITTEN_OUT: usize = 128;
/// Bounds the work for a rule that is all nested series.
const MOST_HELPERS: usize = 1000;
/// Stands for the valuation of the zero series, and is small enough to add.
const NEVER: i64 = 1 << 24;

pub type Expansion<T> = Result<T, String>;

/// A series, by the formula for its coefficient at `self.index`, which need hold only from the valuation on.
#[derive(Clone)]
struct Series {
    coefficient: Expr,
    /// All coefficients before this one are known to be 0.
    valuation: i64,
}

pub struct Expander<'a> {
    rule: &'a Rule,
    pub helpers: Vec<Definition>,
    taken: BTreeSet<Name>,
    /// The helpers' own variables, which no part of the rule has.
    index: Name,
    counter: Name,
    exponent: Name,
    known: HashMap<(Expr, bool), Series>,
    /// For each series that the rule defines.
    valuations: HashMap<Name, i64>,
    /// Whether coefficients are those of x^n/n!, which keeps the numbers of a labelled count whole.
    exponential: bool,
    depth: usize,
}

impl<'a> Expander<'a> {
    pub fn new(rule: &'a Rule) -> Self {
        let mut taken = BTreeSet::new();
        for definition in rule.definitions() {
            taken.extend(definition.parameters.iter().chain([&definition.name]).cloned());
            definition.body.visit(&mut |node| taken.extend(node.bound().iter().cloned()));
        }
        let [index, counter, exponent] =
            [["i", "u"], ["j", "v"], ["m", "w"]].map(|names| fresh(&names, |name| taken.contains(name)));
        taken.extend([index.clone(), counter.clone(), exponent.clone()]);
        let series = || rule.definitions().iter().filter(|definition| definition.is_series());
        let valuations = series().map(|definition| (definition.name.clone(), NEVER)).collect();
        let (helpers, known) = (Vec::new(), HashMap::new());
        let mut expander =
            Self { rule, helpers, taken, index, counter, exponent, known, valuations, exponential: false, depth: 0 };
        // The valuations fall from infinity to their greatest fixed point. A derivative can make that a long way.
        for round in 0.. {
            let lower = |one: &Definition| {
                let found = expander.valuation(&one.body);
                (found < expander.valuations[&one.name]).then(|| (one.name.clone(), if round < 8 { found } else { 0 }))
            };
            let lowered: Vec<(Name, i64)> = series().filter_map(lower).collect();
            if lowered.is_empty() {
                break;
            }
            expander.valuations.extend(lowered);
        }
        expander
    }

    /// A name for a new helper.
    pub fn name(&mut self) -> Name {
        let name = fresh(&["c"], |name| self.taken.contains(name));
        self.taken.insert(name.clone());
        name
    }

    /// The coefficient of x^index in `series`; times index! if `exponential`.
    pub fn coefficient(&mut self, series: &Expr, index: Expr, exponential: bool) -> Expansion<Expr> {
        let outer = std::mem::replace(&mut self.exponential, exponential);
        let series = self.series(series);
        self.exponential = outer;
        Ok(self.at(&series?, index))
    }

    /// The ordinary one, for an exponent that reads the helpers' own variables.
    fn coefficient_of_power(&mut self, base: Expr, exponent: Expr, index: Expr) -> Expansion<Expr> {
        let coefficient = self.coefficient(&base.pow(Expr::Var(self.exponent.clone())), index, false)?;
        Ok(coefficient.substitute(&[(&self.exponent, exponent)]))
    }

    fn at(&self, series: &Series, index: Expr) -> Expr {
        If.of([Lt.of([index.clone(), series.valuation.into()]), 0.into(), self.inside(series, index)])
    }

    /// For an index that is at least the valuation.
    fn inside(&self, series: &Series, index: Expr) -> Expr {
        series.coefficient.substitute(&[(&self.index, index)]).simplified()
    }

    fn i(&self) -> Expr {
        Expr::Var(self.index.clone())
    }

    fn j(&self) -> Expr {
        Expr::Var(self.counter.clone())
    }

    fn sum(&self, from: Expr, to: Expr, body: Expr) -> Expr {
        let (variables, bounds) = (vec![self.counter.clone()], vec![from.simplified(), to.simplified()]);
        let (reduction, domain) = (Reduction::Sum, Domain::Range);
        Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds, guard: None, body: Some(body) }))
    }

    /// What a product of coefficients at `part` and `whole - part` counts for.
    fn weight(&self, whole: Expr, part: Expr) -> Expr {
        if self.exponential { Binomial.of([whole, part]) } else { 1.into() }
    }

    /// A lower bound.
    fn valuation(&self, expr: &Expr) -> i64 {
        let of = |operands: &[Expr], place: usize| self.valuation(&operands[place]);
        let found = match expr {
            Expr::Number(number) if number.is_zero() => NEVER,
            Expr::Var(name) => i64::from(&**name == FORMAL),
            Expr::Apply(Add | Sub, both) => of(both, 0).min(of(both, 1)),
            Expr::Apply(Mul, both) => of(both, 0) + of(both, 1),
            Expr::Apply(Div, both) if self.starts_with_constant(&both[1]) => of(both, 0),
            Expr::Apply(Pow, both) => of(both, 0) * both[1].small().unwrap_or(0).clamp(0, NEVER),
            Expr::Apply(Neg, inner) => of(inner, 0),
            Expr::Apply(Sin | Tan | Atan, inner) => of(inner, 0).max(1),
            Expr::Apply(Log | SerReverse, _) => 1,
            Expr::Apply(Integral, inner) => of(inner, 0) + 1,
            Expr::Apply(Deriv, inner) => of(inner, 0) - 1,
            Expr::Loop(inner) if (inner.reduction, inner.domain) == (Reduction::Sum, Domain::From) => {
                inner.bounds[0].small().unwrap_or(0)
            }
            Expr::Call(name, inner) => self.valuations.get(name).map_or(0, |own| own * of(inner, 0).max(1)),
            _ => 0,
        };
        found.clamp(0, NEVER)
    }

    /// Whether the constant term is plainly not 0.
    fn starts_with_constant(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Apply(Add | Sub, both) => {
                (0..2).any(|place| self.valuation(&both[1 - place]) > 0 && self.starts_with_constant(&both[place]))
            }
            Expr::Apply(Mul | Div, both) => both.iter().all(|factor| self.starts_with_constant(factor)),
            Expr::Apply(Pow | Sqrt | Neg, inner) => self.starts_with_constant(&inner[0]),
            Expr::Apply(Exp | Cos, _) => true,
            _ => expr.number().is_some_and(|number| !number.is_zero()),
        }
    }

    fn series(&mut self, expr: &Expr) -> Expansion<Series> {
        if let Some(known) = self.known.get(&(expr.clone(), self.exponential)) {
            return Ok(known.clone());
        } else if !expr.reads(FORMAL) {
            let coefficient = If.of([Eq.of([self.i(), 0.into()]), expr.clone(), 0.into()]);
            return Ok(Series { coefficient, valuation: 0 });
        } else if self.helpers.len() >= MOST_HELPERS || self.depth >= 2 * MOST_WRITTEN_OUT {
            return Err("its power series are too large".to_owned());
        }
        // The helper is known before its body is, so that an equation can come back to it.
        let name = self.name();
        let parameters: Vec<Name> =
            [self.index.clone()].into_iter().chain(expr.free().into_iter().filter(|name| &**name != FORMAL)).collect();
        let coefficient = Expr::Call(name.clone(), parameters.iter().cloned().map(Expr::Var).collect());
        let own = Series { coefficient, valuation: self.valuation(expr) };
        self.known.insert((expr.clone(), self.exponential), own.clone());
        let mut helper = Definition { name, parameters, first: None, initial: Vec::new(), body: 0.into() };
        self.depth += 1;
        let rational = Quotient::of(expr).filter(|quotient| !self.exponential || quotient.is_polynomial());
        if let Some((mut initial, factors)) = rational.and_then(|quotient| quotient.recurrence()) {
            let earlier =
                |(lag, factor): (usize, Number)| Expr::from(factor) * self.inside(&own, self.i() - lag as i64);
            helper.body = Linear::of(&factors.into_iter().map(earlier).sum()).expr();
            let mut factorial = Number::ONE;
            for (n, term) in initial.iter_mut().enumerate().skip(1).filter(|_| self.exponential) {
                factorial = factorial * Number::from(n as i64);
                *term = &*term * &factorial;
            }
            (helper.first, helper.initial) = (Some(0), initial);
        } else {
            helper.body = self.body(expr, &own)?;
        }
        self.depth -= 1;
        self.helpers.push(helper);
        Ok(own)
    }

    fn formula(&mut self, expr: &Expr, index: Expr) -> Expansion<Expr> {
        self.coefficient(expr, index, self.exponential)
    }

    fn body(&mut self, expr: &Expr, own: &Series) -> Expansion<Expr> {
        let (i, x) = (self.i(), Expr::var(FORMAL));
        let (function, f) = match expr {
            Expr::Apply(function, operands) => (*function, operands[0].clone()),
            Expr::Call(name, inner) => return self.composition(name, &inner[0]),
            Expr::Loop(inner) => return self.reduction(inner),
            _ => return Err(format!("`{expr}` is no power series")),
        };
        let g = expr.children().last().map(|(last, _)| (*last).clone()).unwrap_or_else(|| f.clone());
        // These follow from their derivatives, given the value at 0, and `f` must have the constant term named.
        let (start, slope, constant): (i64, Expr, i64) = match function {
            Add | Sub => return Ok(function.of([self.formula(&f, i.clone())?, self.formula(&g, i)?])),
            Neg => return Ok(-self.formula(&f, i)?),
            Mul => return self.product(&f, &g),
            Div => return self.quotient(&f, &g, own),
            Sqrt => return self.formula(&f.pow(Expr::from(1) / 2), i),
            Pow if g.reads(FORMAL) => return self.formula(&Exp.of([g * Log.of([f])]), i),
            Pow => return self.power(&f, &g, own),
            Deriv if self.exponential => return self.formula(&f, i + 1),
            Deriv => return Ok((i.clone() + 1) * self.formula(&f, i + 1)?),
            Integral if self.exponential => return self.formula(&f, i - 1),
            Integral => return Ok(self.formula(&f, i.clone() - 1)? / i),
            // Lagrange's inversion.
            SerReverse => {
                let term = self.coefficient_of_power(x / f.clone(), i.clone(), i.clone() - 1)?;
                return Ok(self.scaled(term / i) / self.starts_with(&f, 0)?);
            }
            Exp => (1, expr.clone(), 0),
            Log => (0, Expr::from(1) / f.clone(), 1),
            Sin => (0, Cos.of([f.clone()]), 0),
            Cos => (1, -Sin.of([f.clone()]), 0),
            Tan => (0, expr.clone().pow(2) + 1, 0),
            Atan => (0, Expr::from(1) / (f.clone().pow(2) + 1), 0),
            _ => return Err(format!("`{}` does not apply to a power series, as in `{expr}`", function.name())),
        };
        let whole = Integral.of([Deriv.of([f.clone()]) * slope]) + start;
        Ok(self.formula(&whole, i)? / self.starts_with(&f, constant)?)
    }

    /// 1 if the series has this constant term, and else 0, by which no formula can be divided.
    fn starts_with(&mut self, series: &Expr, constant: i64) -> Expansion<Expr> {
        Ok(Eq.of([self.formula(series, 0.into())?, constant.into()]))
    }

    /// From an ordinary coefficient to the kind that is wanted.
    fn scaled(&self, ordinary: Expr) -> Expr {
        if self.exponential { Factorial.of([self.i()]) * ordinary } else { ordinary }
    }

    /// The terms of a short polynomial, with the kind of coefficient that is wanted.
    fn few_terms(&self, expr: &Expr) -> Option<Vec<(i64, Expr)>> {
        let Polynomial(terms) = Quotient::of(expr)?.polynomial()?;
        let term = |(power, factor): (usize, Number)| {
            let scale = if self.exponential { Factorial.of([(power as i64).into()]) } else { 1.into() };
            (power as i64, Expr::from(factor) * scale)
        };
        (terms.len() <= MOST_WRITTEN_OUT).then(|| terms.into_iter().map(term).collect())
    }

    fn product(&mut self, f: &Expr, g: &Expr) -> Expansion<Expr> {
        let (i, j) = (self.i(), self.j());
        for (short, other) in [(f, g), (g, f)] {
            let scalar = (!short.reads(FORMAL)).then(|| vec![(0, short.clone())]);
            if let Some(terms) = scalar.or_else(|| self.few_terms(short)) {
                let other = self.series(other)?;
                let term = |(power, factor): (i64, Expr)| {
                    factor * self.weight(i.clone(), power.into()) * self.at(&other, i.clone() - power)
                };
                return Ok(terms.into_iter().map(term).sum());
            }
        }
        let (f, g) = (self.series(f)?, self.series(g)?);
        let term = self.weight(i.clone(), j.clone()) * self.inside(&f, j.clone()) * self.inside(&g, i.clone() - j);
        Ok(self.sum(f.valuation.into(), i - g.valuation, term))
    }

    /// The least power of x in either series, which only their values can tell.
    fn lowest_power(&mut self, f: &Expr, g: &Expr) -> Expansion<Expr> {
        if self.starts_with_constant(g) {
            return Ok(0.into());
        }
        let [in_g, in_f] = [self.formula(g, self.j())?, self.formula(f, self.j())?].map(|term| Ne.of([term, 0.into()]));
        let (variables, guard) = (vec![self.counter.clone()], Some(Or.of([in_g, in_f])));
        let (reduction, domain, bounds) = (Reduction::First, Domain::From, vec![0.into()]);
        Ok(Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds, guard, body: None })))
    }

    /// If `f` has a lower power of x than `g`, the quotient has a pole, and this formula divides by 0.
    fn quotient(&mut self, f: &Expr, g: &Expr, own: &Series) -> Expansion<Expr> {
        let (i, j) = (self.i(), self.j());
        if !g.reads(FORMAL) {
            return Ok(self.formula(f, i)? / g.clone());
        }
        let low = self.lowest_power(f, g)?;
        let (top, divisor) = (i.clone() + low.clone(), self.series(g)?);
        let known = match self.few_terms(g).filter(|_| low.small() == Some(0)) {
            Some(terms) => (terms.into_iter().skip(1))
                .map(|(power, factor)| factor * self.weight(i.clone(), power.into()) * self.at(own, i.clone() - power))
                .sum(),
            None => {
                let term = self.inside(own, j.clone()) * self.at(&divisor, top.clone() - j.clone());
                self.sum(own.valuation.into(), i.clone() - 1, self.weight(top.clone(), j) * term)
            }
        };
        let weight = if low.small() == Some(0) { 1.into() } else { self.weight(top.clone(), i) };
        Ok((self.formula(f, top)? - known) / (weight * self.at(&divisor, low)))
    }

    fn power(&mut self, f: &Expr, exponent: &Expr, own: &Series) -> Expansion<Expr> {
        let (i, j) = (self.i(), self.j());
        let power = |exponent: i64| f.clone().pow(exponent);
        match exponent.small() {
            Some(whole @ (0 | 1)) => return self.formula(&power(whole), i),
            Some(whole @ 2..) if whole % 2 == 0 => return self.product(&power(whole / 2), &power(whole / 2)),
            Some(whole @ 2..) => return self.product(f, &power(whole - 1)),
            Some(whole @ -1_000_000..0) => return self.formula(&(Expr::from(1) / power(-whole)), i),
            _ if f.is_var(FORMAL) => {
                return Ok(self.scaled(Eq.of([i, exponent.clone()])) / Ge.of([exponent.clone(), 0.into()]));
            }
            _ if self.exponential => {
                let ordinary = self.coefficient(&f.clone().pow(exponent.clone()), i, false)?;
                return Ok(self.scaled(ordinary));
            }
            _ => {}
        }
        // Miller's recurrence, for f = x^low*u with u(0) not 0.
        let (low, f) = (self.lowest_power(f, f)?, self.series(f)?);
        let (shift, lead) = (low.clone() * exponent.clone(), self.at(&f, low.clone()));
        let place = i.clone() - shift.clone();
        let factor = j.clone() * (exponent.clone() + 1) - place.clone();
        let term = factor.simplified() * self.at(&f, low + j.clone()) * self.inside(own, i.clone() - j);
        let later = self.sum(1.into(), place.clone(), term) / (place * lead.clone());
        let from_shift = If.of([Eq.of([i.clone(), shift.clone()]), lead.pow(exponent.clone()), later]);
        Ok(If.of([Lt.of([i, shift.clone()]), 0.into(), from_shift]) / Ge.of([shift, 0.into()]))
    }

    fn composition(&mut self, name: &str, inner: &Expr) -> Expansion<Expr> {
        let (i, j, outer) = (self.i(), self.j(), Expr::call(name, [Expr::var(FORMAL)]));
        let definition = self.rule.definition(name).filter(|definition| definition.is_series());
        let definition = definition.ok_or_else(|| format!("`{name}` is no power series, and cannot take `{inner}`"))?;
        if inner.is_var(FORMAL) {
            return self.formula(&definition.body, i);
        }
        let monomial = Quotient::of(inner).and_then(Quotient::polynomial).filter(|terms| terms.0.len() == 1);
        if let Some((power @ 1.., factor)) = monomial.and_then(|mut terms| terms.0.pop_first()) {
            let place = Floor.of([i.clone() / power as i64]);
            let term = Expr::from(factor).pow(place.clone()) * self.coefficient(&outer, place, false)?;
            return Ok(self.scaled(If.of([Eq.of([i % power as i64, 0.into()]), term, 0.into()])));
        }
        let of_power = self.coefficient_of_power(inner.clone(), j.clone(), i.clone())?;
        let term = self.coefficient(&outer, j, false)? * of_power;
        Ok(self.scaled(self.sum(0.into(), i, term)) / self.starts_with(inner, 0)?)
    }

    fn reduction(&mut self, inner: &Loop) -> Expansion<Expr> {
        let (i, k, from) = (self.i(), &inner.variables[0], inner.bounds[0].clone());
        let refusal = || {
            let allowed = "`sum(k >= 0, f(k)*x^k)`, `prod(k >= 1, (1 - x^k)^f(k))`, or a short one between numbers";
            format!("`{inner}` is not among the sums and products of series, which are {allowed}")
        };
        let body = inner.body.as_ref().ok_or_else(refusal)?;
        let holds = |at: &Expr| inner.guard.as_ref().map_or(1.into(), |guard| guard.substitute(&[(k, at.clone())]));
        match (inner.reduction, inner.domain, inner.bounds.iter().map(Expr::small).collect::<Vec<_>>().as_slice()) {
            (Reduction::Product, Domain::Range, &[Some(from), Some(to)])
                if inner.guard.is_none() && to.saturating_sub(from) < MOST_WRITTEN_OUT as i64 =>
            {
                self.formula(&(from..=to).map(|at| body.substitute(&[(k, at.into())]).simplified()).product(), i)
            }
            (Reduction::Sum, Domain::From, _) => {
                let power = Expr::var(FORMAL).pow(Expr::Var(k.clone()));
                let factor = without_factor(body, &power).filter(|rest| !rest.reads(FORMAL)).ok_or_else(refusal)?;
                let factor = factor.substitute(&[(k, i.clone())]);
                let factor = match factor.operands_of(Div) {
                    Some([above, below]) if self.exponential && *below == Factorial.of([i.clone()]) => above.clone(),
                    _ => self.scaled(factor),
                };
                Ok(If.of([Ge.of([i.clone(), from]), If.of([holds(&i), factor, 0.into()]), 0.into()]))
            }
            (Reduction::Sum, ..) => {
                let body = Some(self.formula(body, i)?);
                Ok(Expr::Loop(Box::new(Loop { body, ..inner.clone() })))
            }
            (Reduction::Product, Domain::From | Domain::Range, [Some(1..), ..]) => {
                let (scale, exponent) = euler_factor(body, k).ok_or_else(refusal)?;
                // The logarithm of (1 - s*x^k)^e has -k*e*s^(n/k)/n at x^n, for each multiple n of k.
                let (d, j) = (Expr::Var(k.clone()), self.j());
                let within = inner.bounds.get(1).map(|to| Le.of([d.clone(), to.clone()]));
                let tests = (from.small() != Some(1)).then(|| Ge.of([d.clone(), from])).into_iter().chain(within);
                let guard = tests.chain(inner.guard.clone()).reduce(|all, test| And.of([all, test]));
                let body = Some(-d.clone() * exponent * scale.pow(j.clone() / d));
                let (reduction, domain, variables) = (Reduction::Sum, Domain::Divisors, vec![k.clone()]);
                let over_divisors = Loop { reduction, domain, variables, bounds: vec![j.clone()], guard, body };
                let body = Some(Expr::Loop(Box::new(over_divisors)) * Expr::var(FORMAL).pow(j));
                let (domain, variables, bounds) = (Domain::From, vec![self.counter.clone()], vec![1.into()]);
                let slope = Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds, guard: None, body }));
                let term = self.coefficient(&(slope * Expr::Loop(Box::new(inner.clone()))), i.clone(), false)?;
                Ok(If.of([Eq.of([i.clone(), 0.into()]), 1.into(), self.scaled(term / i)]))
            }
            _ => Err(refusal()),
        }
    }
}

/// `product` with 1 in place of `factor`, if that is one of its factors.
fn without_factor(product: &Expr, factor: &Expr) -> Option<Expr> {
    match product {
        _ if product == factor => Some(1.into()),
        Expr::Apply(Neg, inner) => Some(-without_factor(&inner[0], factor)?),
        Expr::Apply(Mul, both) if let Some(rest) = without_factor(&both[1], factor) => Some(both[0].clone() * rest),
        Expr::Apply(outer @ (Mul | Div), both) => Some(outer.of([without_factor(&both[0], factor)?, both[1].clone()])),
        _ => None,
    }
}

/// The `s` and `e` of `(1 - s*x^k)^e`.
fn euler_factor(factor: &Expr, k: &Name) -> Option<(Expr, Expr)> {
    match factor {
        Expr::Apply(Pow, both) if !both[1].reads(FORMAL) => {
            euler_factor(&both[0], k).map(|(scale, exponent)| (scale, exponent * both[1].clone()))
        }
        Expr::Apply(Div, both) if both[0].small() == Some(1) => {
            euler_factor(&both[1], k).map(|(scale, exponent)| (scale, -exponent))
        }
        Expr::Apply(sign @ (Function::Add | Sub), both) if both[0].small() == Some(1) => {
            let scale = without_factor(&both[1], &Expr::var(FORMAL).pow(Expr::Var(k.clone())))?;
            (!scale.reads(FORMAL)).then(|| (if *sign == Sub { scale } else { -scale }, 1.into()))
        }
        _ => None,
    }
}
