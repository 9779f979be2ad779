//! Terms that are the digits of plainer numbers: written in a lesser base, or backwards.

use dashu_int::UBig;

use super::super::problem::{Guess, Problem};
use super::super::sample::Sample;
use super::super::{plain, rational, recurrences};
use super::candidate::head;
use crate::lang::rule::{Definition, Expr, Rule};
use crate::number::Number;

const FEWEST_TERMS: usize = 8;
const LONGEST_TERM_BITS: usize = 4096;

pub fn digits(problem: &Problem) -> Vec<Guess> {
    let terms: Vec<&Number> =
        head(problem).iter().take(48).take_while(|term| term.bits() <= LONGEST_TERM_BITS).collect();
    if terms.len() < FEWEST_TERMS || terms.iter().any(|term| term.is_negative() || !term.is_integer()) {
        return Vec::new();
    }
    let texts: Vec<String> = terms.iter().map(ToString::to_string).collect();
    let in_base = |base: u32| {
        let read = texts.iter().map(|text| UBig::from_str_radix(text, base).ok().map(Number::from));
        Some((format!("rebase(b(n), {base}, 10)"), read.collect::<Option<_>>()?))
    };
    let readings =
        (2..10).filter_map(in_base).chain(backwards(&texts).map(|read| ("reverse(b(n), 10)".to_owned(), read)));
    let mut guesses = Vec::new();
    for (outer, read) in readings.filter(|(_, read): &(String, Vec<Number>)| !read.iter().eq(terms.iter().copied())) {
        let sample = Sample::new(read, problem.offset.max(0));
        for inner in [plain::polynomial, rational::linear_recurrence, recurrences::small_holonomic]
            .iter()
            .flat_map(|solve| solve(&sample))
        {
            let outer = Definition::sequence("a", sample.offset, Vec::new(), Expr::template(&outer, &[]));
            let rule = Rule::compose(vec![outer], &[("b", &inner.rule)]).starting_at(problem.offset);
            guesses.push(Guess { rule, parameters: inner.parameters + 1, ..inner });
        }
    }
    guesses
}

/// Reading backwards loses the zeros at the end, so each number gets as many as keep them from falling.
fn backwards(texts: &[String]) -> Option<Vec<Number>> {
    let mut last = Number::ZERO;
    let read = |text: &String| {
        let mut number: Number = text.chars().rev().collect::<String>().parse().ok()?;
        (!text.ends_with('0') || number.is_zero() && last.is_zero()).then_some(())?;
        while number < last {
            number = number * 10.into();
        }
        last = number.clone();
        Some(number)
    };
    texts.iter().map(read).collect()
}
