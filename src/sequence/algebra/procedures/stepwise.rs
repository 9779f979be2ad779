//! Rules that give a term by one formula in n and the terms before it.
//!
//! They are those that the enumeration cannot see: it keeps no values past 2^24, and reads only the last three terms.

use num_integer::Integer;

use super::super::formula::{Formula, Function};
use super::super::guessers::{Fit, head, integer_bits};
use super::super::rule::{Code, History, Procedure, Value, Var, text, within, zero};
use super::super::synthesis::{Point, Vocabulary, shortest};
use super::{MOST_REMEMBERED, capacity};
use crate::sequence::rule::Op;
use crate::sequence::target::surprise;

const FEWEST_TERMS: usize = 12;
/// The formula need not hold for so many first terms.
const MOST_INITIAL: usize = 3;
const KIND_BITS: f64 = 3.0;
/// The inputs are n and then so many last terms.
const LAGS: usize = 2;

#[derive(Debug)]
struct Stepwise {
    formula: Formula,
    initial: Vec<i64>,
    /// The index of the first term.
    origin: i64,
    /// How many terms it gives, if it must remember them all.
    capacity: Option<usize>,
}

impl Procedure for Stepwise {
    fn formula(&self, name: char) -> String {
        text::numbered_from(name, self.origin, &self.initial, |own| {
            self.formula.text(&["n".to_owned(), format!("{own}(n-1)"), format!("{own}(n-2)")], own)
        })
    }

    /// The terms are worked out ahead of those that are delivered, so the initial ones need no code of their own.
    fn lower(&self, code: &mut Code) -> Var {
        let (ahead, first) = (self.initial.len(), self.origin + self.initial.len() as i64);
        let (n, history) = (code.var(first), History::new(code, &self.initial, ahead + self.capacity.unwrap_or(LAGS)));
        if let Some(capacity) = self.capacity {
            code.halt_when(zero(n - (first + capacity as i64)));
        }
        let inputs = [n, history.aged(0), history.aged(1)].map(Value::from);
        let term = self.formula.lower_with(code, &inputs, &|code, index| {
            // A recurrence that asks for a term which is not there has died.
            let age = code.let_be(n - 1 - index);
            code.halt_when(!within(age.into(), n - self.origin));
            history.read(code, age).into()
        });
        history.push(code, term);
        code.set(n, n + 1);
        history.aged(ahead)
    }
}

fn inputs() -> Vec<(Formula, usize)> {
    (0..=LAGS).map(|input| (Formula::Input(input), 1 + input / LAGS)).collect()
}

/// Recurrences that compute the index of a term that they read, such as `a(n) = a(n - a(n-1)) + 1`.
pub fn nested_recurrences(terms: &[i64]) -> Vec<Fit> {
    let vocabulary = Vocabulary { leaves: inputs(), functions: vec![(Function::Term, 0, 1)], capacity: 8000 };
    if terms.len() > MOST_REMEMBERED {
        return Vec::new();
    }
    synthesised("nested recurrence", &vocabulary, terms, Some(capacity(terms.len())))
}

/// Quotients, remainders, roots and digits of numbers that grow fast.
pub fn closed_forms(terms: &[i64]) -> Vec<Fit> {
    let (n, number) = (|| Formula::Input(0), Formula::Number);
    let plus = |amount| Formula::binary(Op::Add, n(), number(amount));
    let central = Formula::call(Function::Binomial, Formula::binary(Op::Mul, number(2), n()), n());
    let mut leaves = inputs();
    leaves
        .extend([(2, 1), (3, 2), (4, 3)].map(|(base, size)| (Formula::call(Function::Power, number(base), n()), size)));
    leaves.extend([2, 3].map(|degree| (Formula::call(Function::Power, n(), number(degree)), degree as usize)));
    let sums = [(n(), 0, 2), (plus(1), 0, 2), (Formula::binary(Op::Sub, n(), number(1)), 0, 3), (n(), 2, 3)];
    leaves.extend(sums.map(|(index, first, size)| (Formula::call(Function::Fibonacci, index, number(first)), size)));
    leaves.extend([(Formula::binary(Op::Div, central.clone(), plus(1)), 3), (central, 2), (number(10), 2)]);
    let functions = [(Function::Root, 0, 1), (Function::Backwards, 0, 1), (Function::DigitSum, 10, 1)];
    let functions = [functions.to_vec(), vec![(Function::DigitSum, 2, 2), (Function::FirstDigit, 0, 2)]].concat();
    synthesised("closed form", &Vocabulary { leaves, functions, capacity: 16_000 }, terms, None)
}

fn synthesised(guesser: &'static str, vocabulary: &Vocabulary, terms: &[i64], capacity: Option<usize>) -> Vec<Fit> {
    let terms = head(terms, 24);
    let from_index = |origin: i64| {
        let point = |at: usize| {
            let earlier = (1..=LAGS).map(|lag| Some(terms[at.checked_sub(lag)?]));
            let inputs = [Some(at as i64 + origin)].into_iter().chain(earlier).collect();
            Point { inputs, terms: (&terms[..at], origin), wanted: terms[at] }
        };
        let points: Vec<Point> = (0..terms.len()).map(point).collect();
        let (formula, bits) = shortest(vocabulary, &points[MOST_INITIAL..])?;
        formula.calls(|_| true).then_some(())?;
        let exceptions = points.iter().rposition(|point| point.value(&formula) != Some(point.wanted));
        let initial = terms[..exceptions.map_or(0, |last| last + 1)].to_vec();
        let bits = KIND_BITS + bits + (0..initial.len()).map(|at| surprise(terms, at)).sum::<f64>();
        Some(Fit::chosen(guesser, Stepwise { formula, initial, origin, capacity }, bits, terms))
    };
    (0..2).filter(|_| terms.len() >= FEWEST_TERMS).filter_map(from_index).collect()
}

/// `a(n) = (factor·a(n-1) + added) % modulus`. The modulus divides every determinant of successive differences.
pub fn congruential(terms: &[i64]) -> Vec<Fit> {
    const MOST_TRIED: i128 = 256;
    let terms = head(terms, 32);
    if terms.len() < 7 || terms.iter().any(|term| !(0..1 << 32).contains(term)) {
        return Vec::new();
    }
    let steps: Vec<i128> = terms.windows(2).map(|pair| (pair[1] - pair[0]).into()).collect();
    let multiple = steps.windows(3).fold(0, |all, step| all.gcd(&(step[0] * step[2] - step[1] * step[1])));
    let with_modulus = |modulus: i128| {
        // A step that shares a factor with the modulus fixes the multiplier only up to a multiple of the rest.
        let step = steps.windows(2).min_by_key(|step| step[0].gcd(&modulus))?;
        let inverse = step[0].rem_euclid(modulus).extended_gcd(&modulus);
        let period = modulus / inverse.gcd;
        let least = (inverse.x * (step[1] / inverse.gcd)).rem_euclid(period);
        (0..inverse.gcd.min(MOST_TRIED)).map(|more| least + more * period).find_map(|factor| {
            let added = (i128::from(terms[1]) - factor * i128::from(terms[0])).rem_euclid(modulus);
            let follows = |pair: &[i64]| (factor * i128::from(pair[0]) + added) % modulus == i128::from(pair[1]);
            terms.windows(2).all(follows).then_some([factor, added, modulus].map(|number| number as i64))
        })
    };
    let moduli = (1..=MOST_TRIED).rev().filter(|share| multiple % share == 0).map(|share| multiple / share);
    let fit = |numbers: [i64; 3]| {
        let [factor, added, modulus] = numbers.map(Formula::Number);
        let line = Formula::binary(Op::Add, Formula::binary(Op::Mul, factor, Formula::Input(1)), added);
        let rule = Stepwise {
            formula: Formula::binary(Op::Mod, line, modulus),
            initial: vec![terms[0]],
            origin: 0,
            capacity: None,
        };
        let bits = numbers.into_iter().chain([terms[0]]).map(integer_bits).sum();
        Fit::solved("congruential", rule, 4, KIND_BITS, bits).needing(3)
    };
    moduli.filter(|modulus| (2..=1 << 32).contains(modulus)).find_map(with_modulus).map(fit).into_iter().collect()
}
