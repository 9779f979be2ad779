//! Closed forms of recurrences with constant coefficients: sums of powers, Fibonacci numbers and rounded polynomials.

use super::modular::express;
use super::plain::written;
use super::polynomial::{Factors, Polynomial, shorter, times};
use super::sample::{Sample, index, shortest};
use crate::lang::rule::{Expr, Function, Linear, Rule};
use crate::number::Number;

/// A longer recurrence has no closed form that is worth reading.
const MOST_ORDER: usize = 40;
/// Powers are worked out at the user's indices, so these must be modest.
const MOST_OFFSET: i64 = 200;

/// For terms whose generating function has the denominator `below`, after some `exceptions`.
pub fn exponential_sum(sample: &Sample, below: &Polynomial, exceptions: usize) -> Option<Rule> {
    let order = below.degree();
    (order <= MOST_ORDER && sample.offset <= MOST_OFFSET && sample.modulus.is_none()).then_some(())?;
    let values = sample.terms.get(exceptions..exceptions + order)?;
    let (first, factors) = (sample.offset + exceptions as i64, below.factors());
    let forms = [powers(values, first, &factors), rounded(values, first, below)];
    shortest(forms.into_iter().flatten().map(|body| sample.recurrence(exceptions, body)))
}

/// Where the roots are rational, but perhaps for those of 1 - x - x^2.
fn powers(values: &[Number], first: i64, Factors { linear, rest, .. }: &Factors) -> Option<Expr> {
    let is_golden = *rest == Polynomial::new([-1, 1, 1]);
    (rest.degree() == 0 || is_golden).then_some(())?;
    let base = |same: &[(i64, i64)]| Some((Number::from(-same[0].0).checked_div(&same[0].1.into())?, same.len()));
    let mut bases: Vec<(Number, usize)> = linear.chunk_by(|a, b| a == b).map(base).collect::<Option<_>>()?;
    bases.sort_by_key(|(base, _)| std::cmp::Reverse((base.abs(), base.clone())));
    let column = |term: &dyn Fn(i64) -> Number| (first..).take(values.len()).map(term).collect::<Vec<_>>();
    let mut columns = Vec::new();
    for (base, count) in &bases {
        columns.extend((0..*count).map(|power| column(&|n| base.pow(n as usize) * Number::from(n).pow(power))));
    }
    columns.extend((0..2).filter(|_| is_golden).map(|shift| column(&|n| fibonacci(n + shift))));
    let (mut factors, _) = express(values, &columns)?;
    let common = factors.pop()?;
    let (mut parts, mut factors) = (Vec::new(), factors.into_iter());
    for (base, count) in &bases {
        let (content, rest) = Polynomial::new(factors.by_ref().take(*count)).split(&index());
        let plain = times(times(content.clone().into(), rest.clone()), power(&Number::ONE, base));
        let moved = times(rest, power(&content.abs(), base));
        let moved = if content.is_negative() { -moved } else { moved };
        parts.push(if *base == Number::ONE { plain } else { shorter(plain, moved) });
    }
    if let (Some(now), Some(next)) = (factors.next(), factors.next()) {
        parts.insert(0, golden(now, next));
    }
    let sum: Expr = parts.into_iter().sum();
    Some(shorter(sum.clone(), Linear::of(&sum).expr()) / common)
}

fn fibonacci(n: i64) -> Number {
    (0..n).fold((Number::ZERO, Number::ONE), |(a, b), _| (b.clone(), a + b)).0
}

/// `now*fibonacci(n) + next*fibonacci(n + 1)`, as one Fibonacci or Lucas number where it is one.
fn golden(mut now: Number, mut next: Number) -> Expr {
    let mut forms = Vec::new();
    for shift in 0..8 {
        let at = |function: Function, by: i64| function.of([index() + (shift + by)]);
        let pair = [(&now, 0), (&next, 1)].map(|(factor, by)| Expr::from(factor.clone()) * at(Function::Fibonacci, by));
        forms.push(pair.into_iter().sum());
        if next == &now * &(-2).into() {
            forms.push(Expr::from(-&now) * at(Function::Lucas, 0));
        }
        (now, next) = (&next - &now, now);
    }
    forms.into_iter().reduce(shorter).expect("there are forms")
}

/// `factor*base^n`, with as much of the factor in the exponent as goes.
pub fn power(factor: &Number, base: &Number) -> Expr {
    let form = |shift: i64| {
        let moved = base.pow(shift.unsigned_abs() as usize);
        let rest = if shift < 0 { factor * &moved } else { factor.checked_div(&moved)? };
        let raised = |part: Number| Expr::from(part).pow(index() + shift);
        let power = raised(base.numerator().into()) / raised(base.denominator().into());
        (shift == 0 || rest.is_integer() && (shift > 0 || !factor.is_integer())).then(|| times(rest.into(), power))
    };
    [1, -1, 0].into_iter().chain(2..8).chain(-4..-1).filter_map(form).reduce(shorter).expect("there are forms")
}

/// Where the terms are a polynomial but for a periodic part that stays below 1.
fn rounded(values: &[Number], first: i64, below: &Polynomial) -> Option<Expr> {
    let (mut cycle, mut degree) = (below.clone(), 0);
    while let Some(quotient) = cycle.divided(&Polynomial::one_less_power(1)) {
        (cycle, degree) = (quotient, degree + 1);
    }
    (degree > 1 && cycle.degree() > 0 && cycle.lead().abs() == Number::ONE).then_some(())?;
    let period = (2..=60).find(|&period| Polynomial::one_less_power(period).divided(&cycle).is_some())?;
    let mut values = values.to_vec();
    while values.len() < period + degree {
        let earlier = below.coefficients()[1..].iter().zip(values.iter().rev()).map(|(a, b)| a * b);
        values.push((-&earlier.sum::<Number>()).checked_div(&below.coefficient(0))?);
    }
    let points = || (first..).take(values.len());
    let rise = |power: usize| {
        points().skip(period).map(|n| Number::from(n).pow(power) - Number::from(n - period as i64).pow(power)).collect()
    };
    let rises: Vec<Number> = values[period..].iter().zip(&values).map(|(late, early)| late - early).collect();
    let (mut factors, _) = express(&rises, &(1..degree).map(rise).collect::<Vec<_>>())?;
    let common = factors.pop()?;
    let smooth = Polynomial::new([Number::ZERO].into_iter().chain(factors));
    let gaps: Vec<Number> = points().zip(&values).map(|(n, value)| value * &common - smooth.at(n)).collect();
    // Any constant from the greatest gap up to the least plus the denominator gives the same floor.
    let (least, room) = (gaps.iter().max()?, (gaps.iter().min()? + &common - gaps.iter().max()?.clone()).small()?);
    let constants = (0..room.min(12)).map(|more| least + &more.into());
    let floor =
        |constant: Number| Function::Floor.of([written(&smooth.plus(&Polynomial::new([constant]))) / common.clone()]);
    constants.filter(|_| values.iter().all(Number::is_integer)).map(floor).reduce(shorter)
}
