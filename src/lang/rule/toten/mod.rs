//! From a rule to toten, which has a fixed number of 64-bit variables.
//!
//! A rule has several forms, and each can be written in several styles. All are run, and the shortest of those that
//! are right for longest is kept. The minimiser tidies up afterwards, so this aims at good shapes only.

mod code;
mod forms;
mod formula;
mod recursion;
mod streams;
#[cfg(test)]
mod tests;
mod value;

use num_integer::Integer;

use self::formula::{Division, Style};
use self::streams::Streams;
use super::Rule;
use crate::lang::toten::{Machine, Program};
use crate::number::{Number, small_prefix};

/// Even the Fibonacci numbers leave 64 bits within so many terms.
const TERMS: usize = 100;
/// For those terms: about 25 ms of the evaluator, and as long of each program.
const STEPS: u64 = 5_000_000;
const FUEL: u64 = 10_000_000;
/// A program that takes less than this share of the fuel is fast enough, and else a longer one may be preferred.
const QUICK: u64 = FUEL / 10;

impl Rule {
    /// A program that prints the terms for ever, rightly until a value passes 64 bits.
    ///
    /// There is none for a rule that needs all its earlier terms, fractions or real numbers, or whose terms end.
    pub fn to_toten(&self) -> Option<Program> {
        let (terms, fault) = self.terms(TERMS, STEPS);
        let wanted = small_prefix(&terms);
        let goes_on = fault.is_none_or(|fault| fault.is_budget()) && terms.iter().all(Number::is_integer);
        if wanted.is_empty() || !goes_on || self.has_reals() || self.offset().abs() > i32::MAX.into() {
            return None;
        }
        let mut programs: Vec<Program> = self.forms().iter().flat_map(|form| programs(form, &wanted)).collect();
        programs.sort_by(|a, b| (a.instructions.len(), a).cmp(&(b.instructions.len(), b)));
        programs.dedup();
        let mut best = (None, (0, true));
        for program in programs {
            let score = trial(&program, &wanted);
            best = if score > best.1 { (Some(program), score) } else { best };
            if score == (wanted.len(), true) {
                break;
            }
        }
        best.0
    }

    fn forms(&self) -> Vec<Self> {
        let bases = [self.clone()].into_iter().chain(forms::hypergeometric(self));
        let mut all = forms::linear(self);
        all.extend(bases.flat_map(|base| [false, true].map(|eager| forms::stepped(&base, eager))));
        all.dedup();
        all.iter().filter_map(|form| form.linked(|_| true).ok()?.0.in_integers()).collect()
    }
}

fn programs(rule: &Rule, terms: &[i64]) -> Vec<Program> {
    let period = |period: i64, one: &super::Definition| {
        Some(period.lcm(&one.body.period(&one.parameters[0])?)).filter(|&period| period <= 12)
    };
    let periods = [1].into_iter().chain(rule.definitions().iter().try_fold(1, period).filter(|&period| period > 1));
    let styles = [Division::Last, Division::Split, Division::Cancel]
        .map(|division| [true, false].map(|is_brief| Style { division, is_brief }));
    let written = |streams: Streams| -> Vec<Program> {
        styles.as_flattened().iter().filter_map(|&style| streams.program(terms, style)).collect()
    };
    periods.filter_map(|period| Streams::new(rule, period)).flat_map(written).collect()
}

/// How many terms it prints rightly, and whether it does that quickly.
fn trial(program: &Program, wanted: &[i64]) -> (usize, bool) {
    let mut right = 0;
    let outcome = Machine::new(&program.instructions).run(FUEL, |term| {
        let is_right = wanted[right] == term;
        right += usize::from(is_right);
        is_right && right < wanted.len()
    });
    (right, outcome.fuel_used <= QUICK)
}
