//! Other ways to write a recurrence: as a generating function, and in closed form.

use super::sample::{Sample, TRIAL_STEPS, index};
use super::{plain, rational, recurrences};
use crate::lang::rule::{Expr, FORMAL, Function, Reduction, Rule};

/// Enough to fix a recurrence of the greatest order that can be written, with terms to spare.
const MOST_TERMS: usize = 440;
/// With so many more terms than it has parameters, a second form of a rule of plain arithmetic is no accident.
const LEAST_SPARE: usize = 32;

/// The series, if the rule is `[x^n] series`.
fn stated_series(rule: &Rule) -> Option<&Expr> {
    let ([main], n) = (rule.definitions(), index()) else { return None };
    let [at, series] = main.body.operands_of(Function::Coefficient)? else { return None };
    (*at == n
        && main.initial.is_empty()
        && series.free().iter().all(|name| &**name == FORMAL)
        && !series.calls(&main.name))
    .then_some(series)
}

/// The terms of a rule that has only arithmetic, powers and fixed lags, for a guesser that must give a `wanted` form.
fn resampled(rule: &Rule, wanted: fn(&Rule) -> bool) -> Option<Sample> {
    use Function::*;
    let [main] = rule.definitions() else { return None };
    let is_other = |node: &Expr| match node {
        Expr::Apply(function, _) => !matches!(
            function,
            Add | Sub
                | Mul
                | Div
                | Neg
                | Pow
                | Coefficient
                | Binomial
                | Factorial
                | Fibonacci
                | Lucas
                | Floor
                | Case
                | Mod
        ),
        Expr::Loop(inner) => inner.reduction != Reduction::Product,
        _ => matches!(node, Expr::Iterate(_)),
    };
    // A large number may be a modulus or a divisor, whose effect shows only far on.
    let mut reach = main.initial.len() + main.order()? + main.body.size();
    main.body.visit(&mut |node| {
        if let Expr::Apply(function @ (Mod | Pow | Floor), operands) = node {
            let last = &operands[operands.len() - 1];
            let scale = last.operands_of(Div).map_or(last, |both| &both[1]).number();
            let unknown = if *function == Pow { 0 } else { u64::MAX };
            let scale = scale.map_or(unknown, |scale| scale.small().map_or(u64::MAX, i64::unsigned_abs));
            reach = reach.saturating_add(scale as usize);
        }
    });
    (!rule.any(is_other) && (0..=16).contains(&rule.offset()) && reach <= 4 * MOST_TERMS).then_some(())?;
    let (terms, fault) = rule.terms((2 * reach + LEAST_SPARE).min(MOST_TERMS), 4 * TRIAL_STEPS);
    let mut sample = Sample::new(terms, rule.offset());
    sample.wanted = wanted;
    fault.is_none().then_some(sample)
}

/// The sum of a(n)*x^n from the rule's offset, where it is rational or the rule states it.
pub fn generating_function(rule: &Rule) -> Option<Expr> {
    let is_from_start = |series: &&Expr| {
        let whole = Rule::formula(0, Function::Coefficient.of([index(), (*series).clone()]));
        let zeros = usize::try_from(rule.offset()).ok().filter(|&count| count <= 16).map(|count| vec![0.into(); count]);
        zeros.is_some_and(|zeros| whole.matches(&zeros, TRIAL_STEPS) == zeros.len())
    };
    if let Some(series) = stated_series(rule).filter(is_from_start) {
        return Some(series.clone());
    }
    let sample = resampled(rule, |rule| stated_series(rule).is_some())?;
    let guess = rational::linear_recurrence(&sample).pop().filter(|guess| sample.spare(guess) >= LEAST_SPARE)?;
    stated_series(&guess.rule).cloned()
}

/// For a recurrence or a series, a formula in n alone, if it has one in polynomials, powers, factorials and the like.
pub fn closed_form(rule: &Rule) -> Option<Rule> {
    let is_closed = |rule: &Rule| {
        !rule.is_recursive(rule.main()) && !rule.any(|node| node.operands_of(Function::Coefficient).is_some())
    };
    let sample = resampled(rule, is_closed).filter(|_| !is_closed(rule))?;
    let solvers = [plain::polynomial, rational::linear_recurrence, recurrences::first_order];
    let guesses =
        solvers.into_iter().flat_map(|solve| solve(&sample)).filter(|guess| sample.spare(guess) >= LEAST_SPARE);
    guesses.map(|guess| guess.rule).find(|closed| closed.matches(&sample.terms, 10 * TRIAL_STEPS) == sample.len())
}
