//! Multiplicative and additive functions, by a formula for their values at the powers of primes.

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, around, confirmed, small_head};
use super::bank::{Bank, Grammar, NONE};
use super::matcher::{Match, Matcher};
use crate::lang::rule::{Definition, Expr, Function, Rule, number_bits};
use crate::sequence::integers::{kronecker, least_factor, prime, prime_count};

const FEWEST_TERMS: usize = 12;
const KIND_BITS: f64 = 4.0;
const CAPACITY: usize = 1500;
/// Those of the quadratic characters that a formula may read.
const DISCRIMINANTS: [i64; 9] = [-4, -3, 5, -7, 8, -8, 12, -11, -24];

/// The function at a power of a prime.
#[derive(Clone, Copy)]
struct Power {
    p: i64,
    e: i64,
    value: i64,
    /// Its values at p, and at the two powers before this one.
    first: i64,
    last: i64,
    before: i64,
}

/// The terms as a function at 1, 2, 3…, at 2, 3, 4… or at 1, 3, 5…, perhaps after a term for 0.
pub fn multiplicative(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 128), Vec::new());
    let ways = [(1, 1), (1, 0), (1, 2), (2, 1)].into_iter().flat_map(|way| [(true, way), (false, way)]);
    for (multiplies, (stride, start)) in ways.filter(|_| terms.len() >= FEWEST_TERMS) {
        let (unit, skipped) = (i64::from(multiplies), usize::from(start == 0));
        let scale = if multiplies && start < 2 { terms[skipped] } else { 1 };
        let Some(powers) = prime_powers(&terms[skipped..], scale, multiplies, (stride, start.max(1))) else { continue };
        for exceptional in [&[][..], &[2], &[3], &[2, 3]] {
            let Some((body, helpers, bits)) = cases(&powers, unit, exceptional) else { continue };
            let (reduction, found_by) = if multiplies { ("prod", "multiplicative") } else { ("sum", "additive") };
            let whole = around(&format!("{scale}*{reduction}(p^e || {stride}*n - {}, F)", stride - 1), &body);
            let main = Definition::sequence("a", start as i64, Vec::new(), whole);
            let bits = KIND_BITS + bits + (stride + start.abs_diff(1)) as f64 + number_bits(&scale.into());
            candidates.push(Candidate { rule: Rule::new([vec![main], helpers].concat()), found_by, bits });
        }
    }
    confirmed(problem, candidates)
}

/// If the terms over `scale` are such a function at `start`, `start + stride` and so on.
fn prime_powers(terms: &[i64], scale: i64, multiplies: bool, (stride, start): (usize, usize)) -> Option<Vec<Power>> {
    let (unit, mut values, mut powers) = (i64::from(multiplies), vec![None; start + stride * terms.len()], Vec::new());
    for (n, term) in (start..).step_by(stride).zip(terms) {
        values[n] = Some((term.checked_rem(scale)? == 0).then(|| term / scale)?);
    }
    (*values[1].get_or_insert(unit) == unit).then_some(())?;
    let at = |n: i64| values[n as usize];
    for (n, value) in (2..values.len() as i64).filter_map(|n| Some((n, at(n)?))) {
        let p = least_factor(n)?;
        let e = (1..).take_while(|&e| n % p.pow(e) == 0).last()?;
        let (own, rest) = (at(p.pow(e))?, at(n / p.pow(e))?);
        (if multiplies { own.checked_mul(rest) } else { own.checked_add(rest) } == Some(value)).then_some(())?;
        if n == p.pow(e) {
            powers.push(Power {
                p,
                e: e.into(),
                value,
                first: at(p)?,
                last: at(n / p)?,
                before: at(n / p / p).unwrap_or(0),
            });
        }
    }
    Some(powers)
}

/// A formula in p and e with a case for each `exceptional` prime, the helpers that it calls, and its bits.
fn cases(powers: &[Power], unit: i64, exceptional: &[i64]) -> Option<(Expr, Vec<Definition>, f64)> {
    let those = |holds: &dyn Fn(i64) -> bool| powers.iter().copied().filter(|at| holds(at.p)).collect::<Vec<_>>();
    let (mut helpers, is_usual) = (Vec::new(), |p| !exceptional.contains(&p));
    let (mut body, mut bits) = local(&those(&is_usual), unit, &mut helpers)?;
    for &p in exceptional.iter().rev() {
        let (own, own_bits) = local(&those(&|other| other == p), unit, &mut helpers)?;
        let own = own.substitute(&[("p", p.into())]);
        (body, bits) =
            (Function::If.of([Function::Eq.of([Expr::var("p"), p.into()]), own, body]), bits + own_bits + 2.0);
    }
    Some((body, helpers, bits))
}

/// An input of a formula, with its size and its value.
type Input = (String, usize, Box<dyn Fn(&Power) -> Option<i64>>);

fn input(text: &str, size: usize, value: impl Fn(&Power) -> Option<i64> + 'static) -> Input {
    (text.to_owned(), size, Box::new(value))
}

fn of_the_prime() -> Vec<Input> {
    let mut inputs = vec![
        input("primepi(p)", 3, |at| prime_count(at.p)),
        input("nextprime(p + 1)", 3, |at| prime(prime_count(at.p)? + 1)),
        input("precprime(p - 1)", 4, |at| Some(prime(prime_count(at.p)? - 1).unwrap_or(0))),
        input("p^4", 4, |at| Some(at.p.pow(4))),
    ];
    let character = |top: i64| input(&format!("kronecker({top}, p)"), 3, move |at| kronecker(top, at.p));
    inputs.extend(DISCRIMINANTS.map(character));
    inputs
}

fn bank(powers: &[Power], inputs: &[Input]) -> Bank {
    let names: Vec<(&str, usize)> = inputs.iter().map(|(text, size, _)| (text.as_str(), *size)).collect();
    let point = |at: &Power| inputs.iter().map(|(.., value)| value(at).unwrap_or(NONE)).collect();
    Bank::new(Grammar::arithmetic(&names), powers.iter().map(point).collect(), 0..powers.len(), CAPACITY)
}

/// The shortest formula for the values that are known. A few points tell few formulas apart, so its length counts too.
fn shortest(bank: &Bank, wanted: &[i64]) -> Option<Match> {
    let matches = Matcher::new(bank, (0..wanted.len()).filter(|&at| wanted[at] != NONE)).matches(wanted, CAPACITY / 4);
    let priced = matches.into_iter().map(|(formula, bits)| (bits.max(formula.bits() / 2.0), formula));
    priced.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(bits, formula)| (formula, bits))
}

/// The usual steps from one power to the next, as `known + factor*X` with the bits of each, since most functions have
/// a Bell series with one or two roots. `base` is the value at p. The last of each is the whole function, if X
/// does not read e.
type Frame = (&'static str, fn(&Power) -> Option<(i64, i64)>, f64, Option<&'static str>);

const FRAMES: [Frame; 8] = [
    ("X*last", |at| Some((0, at.last)), 1.0, Some("base*X^(e - 1)")),
    ("X", |_| Some((0, 1)), 2.0, Some("if(e == 1, base, X)")),
    ("last + X", |at| Some((at.last, 1)), 2.0, Some("base + (e - 1)*X")),
    ("base*last + X*before", |at| Some((at.first.checked_mul(at.last)?, at.before)), 2.0, None),
    ("(base + X)*last", |at| Some((at.first.checked_mul(at.last)?, at.last)), 3.0, Some("base*(base + X)^(e - 1)")),
    ("X*before", |at| Some((0, at.before)), 3.0, None),
    ("p*last + X", |at| Some((at.p.checked_mul(at.last)?, 1)), 4.0, None),
    ("last + X*before", |at| Some((at.last, at.before)), 4.0, None),
];

/// One formula in p and e for these powers; or one for the primes, and one for the step to each higher power.
fn local(powers: &[Power], unit: i64, helpers: &mut Vec<Definition>) -> Option<Match> {
    let values = |powers: &[Power]| powers.iter().map(|at| at.value).collect::<Vec<_>>();
    let (primes, higher): (Vec<Power>, Vec<Power>) = powers.iter().partition(|at| at.e == 1);
    let mut inputs = vec![input("p", 1, |at| Some(at.p))];
    inputs.extend(of_the_prime());
    let (first, first_bits) = shortest(&bank(primes.get(..primes.len().max(1))?, &inputs), &values(&primes))?;
    // A few points would lend themselves to any character, so the rest reads only those that the primes have shown.
    inputs.retain(|(text, ..)| text == "p" || first.any(|node| *node == Expr::template(text, &[])));
    inputs.extend([
        input("e", 1, |at| Some(at.e)),
        input("p^e", 2, |at| Some(at.p.pow(at.e as u32))),
        input("p^(e - 1)", 3, |at| Some(at.p.pow(at.e as u32 - 1))),
        input("min(e, 2)", 3, |at| Some(at.e.min(2))),
        input("p^min(e, 3)", 5, |at| Some(at.p.pow(at.e.min(3) as u32))),
        input("p^floor(e/2)", 3, |at| Some(at.p.pow(at.e as u32 / 2))),
        input("p^floor((e - 1)/2)", 4, |at| Some(at.p.pow((at.e as u32 - 1) / 2))),
        input("base", 1, |at| Some(at.first)),
    ]);
    let with_first = |formula: Expr| formula.substitute(&[("base", first.clone())]);
    if higher.is_empty() {
        return Some((first, first_bits));
    }
    let whole = shortest(&bank(powers, &inputs), &values(powers));
    let whole =
        whole.map(|(formula, bits)| (if formula.reads("base") { first_bits + bits } else { bits }, formula, false));
    let steps = bank(&higher, &inputs);
    let framed = |&(step, parts, frame_bits, closed): &Frame| {
        let unknown = |at: &Power| {
            let (rest, factor) = parts(at).and_then(|(known, factor)| Some((at.value.checked_sub(known)?, factor)))?;
            (rest.checked_rem(factor).unwrap_or(rest) == 0).then(|| rest.checked_div(factor).unwrap_or(NONE))
        };
        let (unknown, bits) = shortest(&steps, &higher.iter().map(unknown).collect::<Option<Vec<_>>>()?)?;
        let closed = match step {
            "X*last" if unknown.is_var("base") => Some("base^e"),
            "last + X" if unknown.is_var("base") => Some("e*base"),
            "base*last + X*before" if unknown.small() == Some(0) => Some("base^e"),
            _ => closed.filter(|_| step == "X" || !unknown.reads("e")),
        };
        let formula = Expr::template(closed.unwrap_or(step), &[("X", unknown)]);
        Some((first_bits + frame_bits + bits, formula, closed.is_none()))
    };
    let (bits, formula, is_step) =
        whole.into_iter().chain(FRAMES.iter().filter_map(framed)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    if !is_step {
        return Some((with_first(formula), bits));
    }
    let name = ["f", "g", "h"][helpers.len()];
    let back = |by: i64| Expr::call(name, [Expr::var("p"), Expr::var("e") - by]);
    let template =
        if formula.reads("before") { "if(e == 0, unit, if(e == 1, base, step))" } else { "if(e == 1, base, step)" };
    let step = formula.substitute(&[("last", back(1)), ("before", back(2))]);
    let body = Expr::template(template, &[("unit", unit.into()), ("base", first.clone()), ("step", with_first(step))]);
    helpers.push(Definition::new(name, &["p", "e"], body));
    Some((back(0), bits))
}
