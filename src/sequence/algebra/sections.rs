//! Sequences in pieces: several that take turns, those that read a(n/base), and runs of equal terms.

use super::modular::express;
use super::problem::Guess;
use super::sample::{Sample, best, index};
use super::transforms::composed;
use crate::lang::rule::{Definition, Expr, Function, Linear, Rule};
use crate::number::Number;

const MOST_STRANDS: usize = 12;

/// For each number of strands, the shortest rule for every one of them, if all have one. `solve` is told the number.
pub fn interleaved(sample: &Sample, solve: impl Fn(&Sample, usize) -> Vec<Guess>) -> Vec<Guess> {
    let weave = |count: usize| {
        let strand = |turn: i64| {
            let first = (turn - sample.offset).rem_euclid(count as i64);
            let terms = sample.terms.iter().skip(first as usize).step_by(count).cloned().collect();
            let strand = Sample::new(terms, (sample.offset + first) / count as i64);
            // A short strand of small numbers too easily seems to repeat.
            let is_sound = |guess: &Guess| guess.found_by != "periodic" || 2 * guess.parameters < strand.len();
            let guess = best(solve(&strand, count).into_iter().filter(is_sound).collect())?;
            Some((strand.spare(&guess), format!("b{turn}"), guess.rule))
        };
        let strands: Vec<(usize, String, Rule)> = (0..count as i64).map(strand).collect::<Option<_>>()?;
        let spare = strands.iter().map(|strand| strand.0).sum();
        sample.confirms(spare, 0, 2.0 + 2.0 * count as f64).then_some(())?;
        let turn = Function::Floor.of([index() / count as i64]);
        let calls = strands.iter().map(|strand| Expr::call(&strand.1, [turn.clone()]));
        let body = Function::Case.of([index() % count as i64].into_iter().chain(calls));
        let parts: Vec<(&str, &Rule)> = strands.iter().map(|(_, name, rule)| (name.as_str(), rule)).collect();
        let rule = Rule::compose(vec![Definition::sequence("a", sample.offset, Vec::new(), body)], &parts);
        Some(sample.guess(rule, "interleaved", spare))
    };
    (2..=MOST_STRANDS.max(sample.len() / 12).min(sample.len() / 2).min(60)).filter_map(weave).take(2).collect()
}

/// The parts a(m), a(m+1), m, 1, a(m-1) and m^2 that may be used together, simplest first.
const SUPPORTS: [&[usize]; 12] = [
    &[3],
    &[0],
    &[0, 3],
    &[2, 3],
    &[0, 1],
    &[0, 4],
    &[0, 2, 3],
    &[0, 1, 3],
    &[0, 4, 3],
    &[0, 1, 2, 3],
    &[0, 1, 4, 2, 3],
    &[0, 1, 5, 2, 3],
];

/// Rules that give a(base*m + digit) from a(m) and its neighbours, for a sample whose offset is 0 or 1.
pub fn divide_and_conquer(sample: &Sample) -> Vec<Guess> {
    let starts = |base: usize| if base <= 3 { 1..=2 * base } else { 1..=1 };
    let for_base = |base: usize| starts(base).find_map(|start| by_digit(sample, base, start));
    (2..=10).filter(|base| sample.len() >= 8.max(3 * base)).filter_map(for_base).collect()
}

fn by_digit(sample: &Sample, base: usize, start: usize) -> Option<Guess> {
    let origin = sample.offset as usize;
    let start = start.max(origin * base);
    let term = |n: usize| sample.terms.get(n.checked_sub(origin)?).cloned();
    let part = |which: usize, n: usize| match (which, n / base) {
        (0, m) => term(m),
        (1, m) => term(m + 1).filter(|_| m + 1 < n),
        (4, m) => term(m.checked_sub(1)?),
        (_, m) => Some(Number::from(m as i64).pow([1, 0, 0, 2][which - 2])),
    };
    let step = |digit: usize| {
        let places = || (start..origin + sample.len()).filter(move |n| n % base == digit);
        let wanted: Vec<Number> = places().filter_map(term).collect();
        SUPPORTS.iter().take_while(|support| support.len() + 1 < wanted.len()).find_map(|&support| {
            let column = |&which: &usize| places().map(|n| part(which, n)).collect::<Option<Vec<_>>>();
            let (factors, _) = express(&wanted, &support.iter().map(column).collect::<Option<Vec<_>>>()?)?;
            (factors[support.len()] == Number::ONE).then(|| (support, factors, wanted.len() - support.len()))
        })
    };
    let steps: Vec<(&[usize], Vec<Number>, usize)> = (0..base).map(step).collect::<Option<_>>()?;
    let (m, spare) = (Function::Floor.of([index() / base as i64]), steps.iter().map(|step| step.2).sum());
    let parts = ["a(m)", "a(m + 1)", "m", "1", "a(m - 1)", "m^2"].map(|text| Expr::template(text, &[("m", m.clone())]));
    let formula = |(support, factors, _): &(&[usize], Vec<Number>, usize)| {
        support.iter().zip(factors).map(|(&which, factor)| Expr::from(factor.clone()) * parts[which].clone()).sum()
    };
    let formulas: Vec<Linear> = steps.iter().map(|step| Linear::of(&formula(step))).collect();
    // What all digits share stands outside the cases.
    let mut shared = formulas[0].clone();
    shared.terms.retain(|own| formulas.iter().all(|other| other.terms.contains(own)));
    let rests: Vec<Expr> = formulas.iter().map(|own| Linear::of(&(own.expr() - shared.expr())).expr()).collect();
    let (digit, slope) = (index() % base as i64, rests[1].number().cloned().unwrap_or_default());
    let is_line = rests.iter().zip(0..).all(|(rest, at)| rest.number() == Some(&(&slope * &Number::Small(at))));
    let cases = |cases: Vec<Expr>| Function::Case.of([digit.clone()].into_iter().chain(cases));
    let rest = if is_line { Expr::from(slope) * digit.clone() } else { cases(rests) };
    let body = super::polynomial::shorter(shared.expr() + rest, cases(formulas.iter().map(Linear::expr).collect()));
    let exceptions = start.saturating_sub(base.max(2));
    (body.calls("a") && sample.confirms(spare, exceptions, 1.0 + 1.5 * base as f64))
        .then(|| sample.guess(sample.recurrence(start - origin, body), "divide and conquer", spare))
}

/// Runs of equal terms whose ends and values `solve` explains, or one value at such places among another.
pub fn run_lengths(sample: &Sample, solve: impl Fn(&Sample) -> Vec<Guess>) -> Vec<Guess> {
    let runs: Vec<&[Number]> = sample.terms.chunk_by(|a, b| a == b).collect();
    let numbered = || sample.terms.iter().zip(sample.offset..);
    // Gaps that do not grow make a period, or a word whose start often looks like one.
    let explain = |places: Vec<i64>| {
        let gaps: Vec<i64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
        (gaps.len() >= 3 && gaps[1..].is_sorted() && gaps[gaps.len() / 2] > gaps[0]).then_some(())?;
        let guess = best(solve(&Sample::new(places.iter().map(|&place| place.into()).collect(), 0)))?;
        let spare = sample.len() - (places.get(guess.parameters - 1)? - sample.offset) as usize - 1;
        Some((guess.rule, spare)).filter(|_| guess.parameters < places.len() && sample.confirms(spare, 0, 1.0))
    };
    let mut guesses = Vec::new();
    if let [first, second, ..] = runs[..]
        && runs.iter().all(|run| run[0] == first[0] || run[0] == second[0])
    {
        for (usual, marked) in [(&first[0], &second[0]), (&second[0], &first[0])] {
            let places = numbered().filter(|(term, _)| *term == marked).map(|(_, n)| n).collect();
            guesses.extend(explain(places).map(|(rule, spare)| {
                let values = [("U", usual.clone().into()), ("D", (marked - usual).into())];
                let body = Expr::template("U + D*(b(first(k >= 0 if b(k) >= n)) == n)", &values);
                sample.guess(composed(sample.offset, &[], body, &rule), "run lengths", spare)
            }));
        }
    }
    let ends = runs.iter().scan(sample.offset, |end, run| Some((*end += run.len() as i64, *end).1));
    if let Some((ends, spare)) = explain(ends.take(runs.len().saturating_sub(1)).collect())
        && let Some(values) = best(solve(&Sample::new(runs.iter().map(|run| run[0].clone()).collect(), 0)))
    {
        let body = Expr::template("c(first(k >= 0 if b(k) > n))", &[]);
        let outer = vec![Definition::sequence("a", sample.offset, Vec::new(), body)];
        guesses.push(sample.guess(Rule::compose(outer, &[("b", &ends), ("c", &values.rule)]), "run lengths", spare));
    }
    guesses
}
