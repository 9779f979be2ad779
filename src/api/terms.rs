//! The terms of a rule, by the fastest means that is right: a leap along a linear recurrence, residues in place of
//! large numbers, native code while 64 bits hold, and the evaluator after.

use dashu_int::UBig;

use crate::backend::{Effort, Jit};
use crate::cancel::Cancel;
use crate::error::Error;
use crate::input::values::{Parsed, count};
use crate::ir::Ending;
use crate::lang::Lowering;
use crate::lang::rule::{Evaluator, Far, Fault, Recurrence, Rule, Start};
use crate::number::Number;

/// A start this many terms on is worth seeking a recurrence for, and up to this order.
const FAR: i64 = 1000;
const MOST_ORDER: usize = 200;
/// The evaluator goes first for about as long as compiling takes.
const STEPS_BEFORE_COMPILING: u64 = 100_000;
/// Neither engine can be stopped from outside. So each gets about a second's work, and then four times as much.
const FIRST_STEPS: u64 = 1 << 28;
const FIRST_FUEL: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub struct Request {
    /// An integer, and at least the rule's offset.
    pub from: Number,
    pub count: u64,
    /// Positive.
    pub modulus: Option<UBig>,
}

impl Request {
    pub fn new(rule: &Rule, from: Option<Number>, count: u64, modulus: Option<UBig>) -> crate::Result<Self> {
        match from.unwrap_or(rule.offset().into()) {
            from if from < rule.offset().into() => {
                Err(Error::usage(format!("there is no term {from}: the rule starts at {}", rule.offset())))
            }
            from => Ok(Self { from, count, modulus }),
        }
    }
}

/// An option's value, of any size: `1000`, `1e18` or `10^9+7`.
pub fn integer(text: &str) -> Parsed<Number> {
    let plain = count(text).ok().map(|count| UBig::from(count).into()).or_else(|| text.parse().ok());
    let computed = || {
        let rule: Rule = text.replace(['e', 'E'], "*10^").parse().ok().filter(|_| !text.contains('n'))?;
        rule.terms(1, STEPS_BEFORE_COMPILING).0.pop()
    };
    let number = plain.or_else(computed).filter(Number::is_integer);
    number.ok_or_else(|| "expected an integer, such as 1000, 1e18 or 10^9+7".to_owned())
}

pub fn modulus(text: &str) -> Parsed<UBig> {
    let positive = UBig::try_from(integer(text)?.numerator()).ok().filter(|modulus| !modulus.is_zero());
    positive.ok_or_else(|| "expected a modulus of at least 1".to_owned())
}

/// Why the terms end early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    Fault(Fault),
    /// The term is a fraction whose denominator shares a factor with the modulus.
    NoResidue,
    /// By the flag, or by the receiver of the terms.
    Stopped,
}

impl Shortfall {
    /// A sentence about the term that is missing.
    pub fn describe(self, rule: &Rule, index: &Number) -> String {
        let term = format!("{}({index})", rule.main().name);
        match self {
            Self::Fault(fault) if fault.is_budget() => format!("{term} is out of reach: {fault}"),
            Self::Fault(fault) => format!("{term} has no value: {fault}"),
            Self::NoResidue => format!("{term} has no residue: its denominator shares a factor with the modulus"),
            Self::Stopped => format!("stopped before {term}"),
        }
    }
}

/// Hands each term to `take`, which answers whether to go on.
pub fn each_term(
    rule: &Rule,
    request: &Request,
    cancel: &Cancel,
    take: &mut dyn FnMut(Number) -> bool,
) -> Result<(), Shortfall> {
    let mut run = Run { request, cancel, take, given: 0, shortfall: None };
    let distance = &request.from - &rule.offset().into();
    let modulus = request.modulus.as_ref();
    let recurrence = (distance > FAR.into()).then(|| Recurrence::of(rule, MOST_ORDER)).flatten();
    if let Some(mut far) = recurrence.and_then(|recurrence| Far::new(&recurrence, modulus)) {
        let leapt = far.skip(&distance.numerator().into_parts().1, || !cancel.is_raised());
        leapt.map_err(|fault| run.stopped_by(fault))?;
        while run.wants_more() {
            run.give(far.next_term().map_err(Shortfall::Fault)?);
        }
        return run.ending();
    }
    // Where residues fail, as at a division by the modulus, the exact term may still have one.
    match modulus.and_then(|modulus| rule.modulo(&modulus.clone().into())).map(|residues| run.compute(&residues)) {
        None | Some(Err(Shortfall::Fault(_))) => run.compute(rule),
        Some(ending) => ending,
    }
}

struct Run<'a> {
    request: &'a Request,
    cancel: &'a Cancel,
    take: &'a mut dyn FnMut(Number) -> bool,
    given: u64,
    shortfall: Option<Shortfall>,
}

impl Run<'_> {
    fn index(&self) -> Number {
        &self.request.from + &Number::from(self.given as i64)
    }

    fn wants_more(&self) -> bool {
        self.given < self.request.count && self.shortfall.is_none() && !self.cancel.is_raised()
    }

    fn ending(&self) -> Result<(), Shortfall> {
        if self.given == self.request.count { Ok(()) } else { Err(self.shortfall.unwrap_or(Shortfall::Stopped)) }
    }

    fn stopped_by(&self, fault: Fault) -> Shortfall {
        if self.cancel.is_raised() { Shortfall::Stopped } else { Shortfall::Fault(fault) }
    }

    fn give(&mut self, term: Number) {
        let is_residue = |modulus| {
            term.small().and_then(|term| u64::try_from(term).ok()).is_some_and(|term| &UBig::from(term) < modulus)
        };
        let residue =
            self.request.modulus.as_ref().filter(|&modulus| !is_residue(modulus)).map(|modulus| term.modulo(modulus));
        self.shortfall = match residue.unwrap_or(Some(term)).map(&mut self.take) {
            Some(true) => return self.given += 1,
            Some(false) => Some(Shortfall::Stopped),
            None => Some(Shortfall::NoResidue),
        };
    }

    fn compute(&mut self, rule: &Rule) -> Result<(), Shortfall> {
        let mut evaluator = Evaluator::new(rule, STEPS_BEFORE_COMPILING);
        let mut is_small = true;
        while self.wants_more()
            && let Ok(term) = evaluator.term_at(self.index())
        {
            is_small = term.small().is_some();
            self.give(term);
        }
        if is_small && self.wants_more() {
            self.run_natively(rule);
        }
        let mut steps = FIRST_STEPS;
        while self.wants_more() {
            evaluator.allow(steps);
            match evaluator.term_at(self.index()) {
                Ok(term) => self.give(term),
                Err(Fault::Steps) if steps < u64::MAX => steps = steps.saturating_mul(4),
                Err(fault) => return Err(self.stopped_by(fault)),
            }
        }
        self.ending()
    }

    /// As far as it goes. A rule that cannot be compiled, or a machine that lets no code be made, leaves all to do.
    fn run_natively(&mut self, rule: &Rule) -> Option<()> {
        let (start, before) = (Start { index: self.index().small()?, is_hasty: true }, self.given);
        let jit = Jit::compile(&[rule.lower_from(start, Lowering::default()).ok()?], Effort::Optimized).ok()?;
        let mut fuel = FIRST_FUEL;
        while self.wants_more() {
            let mut again = self.given - before;
            let print = |term: i64| {
                match again.checked_sub(1) {
                    Some(fewer) => again = fewer,
                    None => self.give(term.into()),
                }
                self.wants_more()
            };
            if jit.run(0, fuel, print).ending != Ending::Fuel {
                break;
            }
            fuel = fuel.saturating_mul(4);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms(text: &str, from: &str, count: u64, modulus: Option<u64>) -> (Vec<Number>, Result<(), Shortfall>) {
        let (request, mut terms) =
            (Request { from: from.parse().unwrap(), count, modulus: modulus.map(UBig::from) }, Vec::new());
        let ending = each_term(&text.parse().unwrap(), &request, &Cancel::default(), &mut |term| {
            terms.push(term);
            true
        });
        (terms, ending)
    }

    #[test]
    fn every_means_gives_the_terms_of_the_evaluator() {
        let linear = [
            "a(n) = a(n-1) + a(n-2), a(0..3) = 5, 5, 0, 1",
            "a(n) = 3*a(n-1) - a(n-3) + n^2 + 2^n, a(1..3) = 1, 2, 3",
            "a(n) = (a(n-1) + a(n-2))/2, a(0..1) = 0, 1",
            "a(n) = a(n-20) + a(n-1) - a(n-2), a(0..19) = 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0",
            "[x^n] (1 + x^9)/prod(k = 1..4, 1 - x^k)",
            "n*fibonacci(2*n + 1) - (-2)^n",
            "case(n % 3, floor(n/2), 2^n, n % 5)",
            "if(n < 7, 1, sum(k = 0..n, k*3^k))",
            "0",
        ];
        let others = [
            "binomial(2*n, n)/(n + 1)",
            "a(n) = (4*n - 2)/(n + 1)*a(n-1), a(0) = 1",
            "a(n) = n! + 2^(-n) + sum(d | n, d^n) for n >= 1",
            "a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1",
            "a(n) = sigma(n)^6 for n >= 1",
        ];
        for text in linear.into_iter().chain(others) {
            let rule: Rule = text.parse().unwrap();
            assert_eq!(Recurrence::of(&rule, MOST_ORDER).is_some(), linear.contains(&text), "{text}");
            let exact = rule.terms(1110, u64::MAX).0;
            for (skipped, modulus) in [(0, None), (1100, None), (0, Some(1009)), (1100, Some(999_999_999_989))] {
                let residue = |term: &Number| modulus.map_or(Some(term.clone()), |by: u64| term.modulo(&by.into()));
                let wanted = exact[skipped..].iter().map(residue).collect::<Option<_>>().unwrap();
                let found = terms(text, &(rule.offset() + skipped as i64).to_string(), 1110 - skipped as u64, modulus);
                assert!(found == (wanted, Ok(())), "{text} from {skipped} modulo {modulus:?}");
            }
        }
    }

    #[test]
    fn far_terms_are_those_that_pari_gives() {
        let far = |text| terms(text, "1000000000000000000", 1, Some(1_000_000_007)).0;
        assert_eq!(far("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1"), [209_783_453.into()]);
        assert_eq!(far("2^n - n^3"), [719_358_611.into()]);
        assert_eq!(far("n^n + 3^(n*(n + 1)/2)"), [277_595_386.into()]);
        assert_eq!(terms("2^n", "1000000000000000000", 1, None).1, Err(Shortfall::Fault(Fault::TooLarge)));
        assert_eq!(terms("1/(n + 1)", "0", 9, Some(4)), (vec![Number::ONE], Err(Shortfall::NoResidue)));
    }
}
