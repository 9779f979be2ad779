//! Rules for sequences. Each gives its exact terms, a formula and a toten program.

mod beatty;
mod code;
mod digits;
mod euler;
mod polynomial;
mod recurrence;
mod rows;
mod script;
pub mod text;
mod value;
mod written;

use std::fmt::Debug;
use std::sync::Arc;

pub use beatty::Beatty;
pub use code::Code;
use code::Variable;
pub use digits::{Digits, Step};
pub use euler::PRODUCT_TERMS;
use num_bigint::BigInt;
pub use polynomial::Polynomial;
pub use recurrence::{Division, Product, Recurrence};
pub use rows::{MONOMIALS, Marks, Triangle, cells};
pub use script::History;
pub use value::{Value, Var, below, combination, negative, within, zero};
pub use written::Rewriting;

use crate::lang::toten::Opcode::*;
use crate::lang::toten::Program;
use crate::sequence::forecast::forecast;
use crate::sequence::settings::default_fuel;

/// A rule whose terms are whatever its program prints. They end where that halts, overflows or runs out of fuel.
pub trait Procedure: Debug + Send + Sync {
    /// Numbers the first term `name(0)`.
    fn formula(&self, name: char) -> String;

    /// Writes code that makes the next term.
    fn lower(&self, code: &mut Code) -> Var;
}

/// A rule that stands by itself. Its terms are numbered from 0.
#[derive(Clone, Debug)]
pub enum Strand {
    Polynomial(Polynomial),
    Recurrence(Recurrence),
    Beatty(Beatty),
    Digits(Digits),
    Triangle(Triangle),
    Marks(Marks),
    Procedure(Arc<dyn Procedure>),
}

/// How a sequence `a` is rebuilt from a simpler one, `b`.
#[derive(Clone, Copy, Debug)]
pub enum Transform {
    /// `b` holds the differences of `a`, which starts with this term.
    Differences(i64),
    /// `b` holds the ratios of `a`, which starts with this term.
    Ratios(i64),
    /// `b` holds the partial sums of `a`.
    PartialSums,
    /// `a` has the digits of `b`, rewritten.
    Written(Rewriting),
    /// `b` holds the exponents of an infinite product whose series is `a`. It is the only transform, of a single strand.
    EulerProduct,
}

/// Literal terms, and then those of the strands, taken in turn and passed through the transforms from last to first.
#[derive(Clone, Debug)]
pub struct Rule {
    pub prefix: Vec<i64>,
    pub transforms: Vec<Transform>,
    pub strands: Vec<Strand>,
}

/// How many terms to compute. They also end after one that has more than `bits` bits, since some rules explode.
#[derive(Clone, Copy)]
pub struct Extent {
    pub count: usize,
    pub bits: u64,
}

impl Extent {
    fn wants_more(self, terms: &[BigInt]) -> bool {
        terms.len() < self.count && terms.last().is_none_or(|last| last.bits() <= self.bits)
    }
}

impl Strand {
    pub fn procedure(procedure: impl Procedure + 'static) -> Self {
        Self::Procedure(Arc::new(procedure))
    }

    fn terms(&self, extent: Extent) -> Vec<BigInt> {
        match self {
            Self::Polynomial(rule) => rule.terms(extent.count),
            Self::Recurrence(rule) => rule.terms(extent),
            Self::Beatty(rule) => (0..extent.count).map(|n| rule.term(n).into()).collect(),
            Self::Digits(rule) => (0..extent.count).map(|n| rule.term(n)).collect(),
            Self::Triangle(rule) => rule.terms(extent),
            Self::Marks(rule) => rule.terms(extent.count),
            Self::Procedure(_) => {
                let program = Rule::of(self.clone()).lower(Division::Last);
                let (terms, _) = forecast(&program.instructions, extent.count, default_fuel(extent.count));
                terms.into_iter().map(BigInt::from).collect()
            }
        }
    }

    pub fn formula(&self, name: char) -> String {
        match self {
            Self::Polynomial(rule) => rule.formula(name, 0),
            Self::Recurrence(rule) => rule.formula(name),
            Self::Beatty(rule) => rule.formula(name, 0),
            Self::Digits(rule) => rule.formula(name, 0),
            Self::Triangle(rule) => rule.formula(name),
            Self::Marks(rule) => rule.formula(name),
            Self::Procedure(rule) => rule.formula(name),
        }
    }

    /// Writes code that makes the next term and hands it to `deliver`, which must not change it.
    pub fn lower(&self, code: &mut Code, division: Division, deliver: &mut dyn FnMut(&mut Code, Variable)) {
        let term = match self {
            Self::Polynomial(rule) => return rule.lower(code, deliver),
            Self::Recurrence(rule) => rule.lower(code, division),
            Self::Beatty(rule) => rule.lower(code),
            Self::Digits(rule) => rule.lower(code),
            Self::Triangle(rule) => return rule.lower(code, deliver),
            Self::Marks(rule) => rule.lower(code, division),
            Self::Procedure(rule) => rule.lower(code).0,
        };
        deliver(code, term);
    }
}

impl Transform {
    pub fn undo(self, inner: Vec<BigInt>, extent: Extent) -> Vec<BigInt> {
        let mut terms = match self {
            Self::Differences(first) | Self::Ratios(first) => vec![BigInt::from(first)],
            Self::PartialSums => inner.first().cloned().into_iter().collect(),
            Self::Written(how) => return inner.iter().map_while(|term| how.apply(term)).collect(),
            Self::EulerProduct => return euler::product(&inner, extent),
        };
        for (n, value) in inner.iter().enumerate() {
            if !extent.wants_more(&terms) {
                break;
            }
            match self {
                Self::Differences(_) => terms.push(&terms[n] + value),
                Self::Ratios(_) => terms.push(&terms[n] * value),
                _ => terms.extend(inner.get(n + 1).map(|next| next - value)),
            }
        }
        terms
    }

    fn formula(self, outer: char, inner: char) -> String {
        match self {
            Self::Differences(first) => format!("{outer}(n+1) = {outer}(n) + {inner}(n), {outer}(0) = {first}"),
            Self::Ratios(first) => format!("{outer}(n+1) = {outer}(n)*{inner}(n), {outer}(0) = {first}"),
            Self::PartialSums => format!("{outer}(n) = {inner}(n) - {inner}(n-1), {outer}(0) = {inner}(0)"),
            Self::Written(how) => format!("{outer}(n) = {inner}(n) {}", how.text()),
            Self::EulerProduct => format!("{outer}(n) = [x^n] Product_{{k>=1}} 1/(1 - x^k)^{inner}(k-1)"),
        }
    }
}

impl Rule {
    pub fn of(strand: Strand) -> Self {
        Self { prefix: Vec::new(), transforms: Vec::new(), strands: vec![strand] }
    }

    /// Whether its terms may end for no fault of the rule.
    pub fn is_procedure(&self) -> bool {
        self.strands.iter().any(|strand| matches!(strand, Strand::Procedure(_)))
    }

    /// The terms in exact arithmetic. They end early where the rule gives no whole number.
    pub fn terms(&self, extent: Extent) -> Vec<BigInt> {
        let each = Extent { count: extent.count.div_ceil(self.strands.len()), ..extent };
        let mut strands: Vec<_> = self.strands.iter().map(|strand| strand.terms(each).into_iter()).collect();
        let merged = (0..extent.count).map_while(|n| strands[n % self.strands.len()].next()).collect();
        let rebuilt = self.transforms.iter().rev().fold(merged, |inner, transform| transform.undo(inner, extent));
        self.prefix.iter().map(|&term| term.into()).chain(rebuilt).take(extent.count).collect()
    }

    /// The first term is `a(0)`; `b`, `c` and so on are helper sequences.
    pub fn formula(&self) -> String {
        let skipped = self.prefix.len();
        let mut names = ('a'..='z').filter(|&name| !matches!(name, 'e' | 'f' | 'k' | 'm' | 'n' | 'p' | 'q' | 'r'));
        let mut fresh = || names.next().expect("a rule has only a few parts");
        let (mut name, mut parts) = (fresh(), Vec::new());
        if skipped > 0 {
            let literal = text::first_terms(name, &self.prefix);
            let direct = match (&self.transforms[..], &self.strands[..]) {
                ([], [Strand::Polynomial(rule)]) => Some(rule.formula(name, skipped)),
                ([], [Strand::Beatty(rule)]) => Some(rule.formula(name, skipped)),
                ([], [Strand::Digits(rule)]) => Some(rule.formula(name, skipped)),
                _ => None,
            };
            if let Some(formula) = direct {
                return format!("{formula}, after {literal}");
            }
            name = fresh();
            parts.push(format!("a(n+{skipped}) = {name}(n), after {literal}"));
        }
        for transform in &self.transforms {
            let inner = fresh();
            parts.push(transform.formula(name, inner));
            name = inner;
        }
        if let [strand] = &self.strands[..] {
            parts.push(strand.formula(name));
        } else {
            for (turn, strand) in self.strands.iter().enumerate() {
                let place = format!("{name}({})", text::index(self.strands.len() as i64, turn as i64));
                let inner = fresh();
                parts.push(match strand {
                    Strand::Polynomial(rule) => format!("{place} = {}", rule.expression(0)),
                    _ => format!("{place} = {inner}(n); {}", strand.formula(inner)),
                });
            }
        }
        parts.join("; ")
    }

    /// A program that prints the terms for ever, rightly until a value passes 64 bits.
    pub fn lower(&self, division: Division) -> Program {
        let mut code = Code::default();
        code.print_first(&self.prefix);
        match self.transforms[..] {
            [Transform::EulerProduct] => euler::lower(&mut code, &self.strands[0], division),
            _ => self.lower_in_turn(&mut code, division),
        }
        code.finish()
    }

    fn lower_in_turn(&self, code: &mut Code, division: Division) {
        let states: Vec<(Transform, Variable, Variable)> = (self.transforms.iter().rev())
            .map(|&transform| match transform {
                Transform::Differences(first) | Transform::Ratios(first) => {
                    (transform, code.variable(first), code.variable(0))
                }
                _ => (transform, code.variable(0), code.variable(0)),
            })
            .collect();
        for strand in &self.strands {
            strand.lower(code, division, &mut |code, term| deliver(code, &states, term));
        }
    }
}

/// Passes `term` through the transforms, each with a variable for its state and one to spare, and prints the result.
fn deliver(code: &mut Code, states: &[(Transform, Variable, Variable)], term: Variable) {
    let Some((&(transform, state, spare), outer)) = states.split_first() else {
        code.op(Print, term);
        return;
    };
    if let Transform::Written(how) = transform {
        let written = how.lower(code, Var(term));
        deliver(code, outer, written.0);
    } else if let Transform::PartialSums = transform {
        code.at(spare).op(SetV, term).op(Sub, state);
        deliver(code, outer, spare);
        code.at(state).op(SetV, term);
    } else {
        deliver(code, outer, state);
        code.at(state).op(if matches!(transform, Transform::Ratios(_)) { Mul } else { Add }, term);
    }
}
