//! Rising terms as the numbers that pass a test: up to three conditions that hold for every term, and of which one
//! fails for every number between them.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, around, is_rising, small_head};
use super::bank::{Bank, Grammar};
use super::conditions::{Condition, conditions};
use crate::lang::rule::{Expr, Function, Rule};
use crate::number::Number;

const FEWEST_TERMS: usize = 10;
/// The rule tries every number, so it could not give terms much past this.
const LARGEST_TERM: i64 = 1_000_000;
/// So many first terms need not pass.
const EXCEPTIONS: usize = 2;
/// The numbers between the terms that are tried. The caller checks the rest.
const MOST_OTHERS: usize = 100_000;
const CAPACITY: usize = 24_000;
/// Formulas are told apart at so many terms, and at so many other numbers.
const POINTS: (usize, usize) = (10, 6);
/// For the first and the second of several conditions: how many of the shortest are tried, and then how many of those
/// that reject most numbers.
const WIDTHS: [[usize; 2]; 2] = [[10, 5], [2, 2]];
/// A condition is screened on so many of the numbers that it must reject.
const SCREENED: usize = 12;
/// The evaluations of a condition that a search may take: about 50 ms.
const WORK: usize = 1_200_000;
const KIND_BITS: f64 = 3.0;

pub fn filters(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 64);
    let terms = &terms[..terms.iter().take_while(|&&term| term <= LARGEST_TERM).count()];
    // Terms that soon pass the largest, or grow faster than a cube, could not be predicted.
    let is_dense = |last: &i64| terms.len() >= problem.terms.len().min(32) && *last / 12 <= terms[terms.len() / 2];
    if terms.len() < FEWEST_TERMS
        || !terms.last().is_some_and(is_dense)
        || !is_rising(&terms[EXCEPTIONS..])
        || terms[EXCEPTIONS] < 1
    {
        return Vec::new();
    }
    let members = &terms[EXCEPTIONS..];
    let (first, last) = (members[0], members[members.len() - 1]);
    let mut guesses = Vec::from_iter(test(members, first..last).map(|found| (found, false)));
    // What is left out of a dense set may be the simpler to say.
    if last - first < 4 * members.len() as i64 {
        let others: Vec<i64> = (first..last).filter(|k| members.binary_search(k).is_err()).collect();
        guesses.extend(test(&others, first..last + 1).map(|found| (found, true)));
    }
    let guess = |((bank, all), negated): ((Bank, Vec<Condition>), bool)| {
        let passes = |k: i64| {
            all.iter().try_fold(true, |so_far, one| Some(so_far && one.holds(&bank, k)?)).map(|all| all != negated)
        };
        let guard = all.iter().map(|one| one.expr(&bank)).reduce(|a, b| Function::And.of([a, b]))?;
        let (from, exceptions) = beginning(terms, passes);
        let search = around(&format!("nth(n, k >= {from} if F)"), &if negated { negation(guard) } else { guard });
        let initial = terms[..exceptions].iter().map(|&term| Number::from(term)).collect();
        let bits = KIND_BITS + f64::from(u8::from(negated)) + all.iter().map(|one| one.bits).sum::<f64>();
        let rule = Rule::recurrence(1 - exceptions as i64, initial, search);
        Some(Candidate { rule, found_by: "filter", bits }.guess(problem))
    };
    guesses.into_iter().filter_map(guess).collect()
}

/// The number from which to search, and how many terms come before the first that is found.
fn beginning(terms: &[i64], passes: impl Fn(i64) -> Option<bool>) -> (i64, usize) {
    let mut found = EXCEPTIONS;
    for k in (0..terms[EXCEPTIONS]).rev() {
        let is_term = found > 0 && terms[found - 1] == k;
        match passes(k) {
            Some(true) if is_term => found -= 1,
            Some(false) if !is_term => {}
            _ => return (if k == 0 { 1 } else { terms[found] }, found),
        }
    }
    (terms[found].min(1), found)
}

fn negation(condition: Expr) -> Expr {
    use Function::{Eq, Ge, Gt, Le, Lt, Ne, Not, Or};
    match condition {
        Expr::Apply(Function::And, both) => Or.of(both.into_iter().map(negation)),
        Expr::Apply(Not, mut inner) => inner.remove(0),
        Expr::Apply(Eq, both) => Ne.of(both),
        Expr::Apply(Ge, both) => Lt.of(both),
        Expr::Apply(Le, both) => Gt.of(both),
        other => Not.of([other]),
    }
}

/// The shortest conditions that, of the numbers in `range`, only the `members` pass.
fn test(members: &[i64], range: std::ops::Range<i64>) -> Option<(Bank, Vec<Condition>)> {
    (members.len() + EXCEPTIONS >= FEWEST_TERMS).then_some(())?;
    let count = POINTS.0.min(members.len());
    let sample: Vec<i64> = (0..count).map(|at| members[at * members.len().min(30) / count]).collect();
    let is_other = |k: &i64| members.binary_search(k).is_err();
    let after = |(at, member): (usize, &i64)| (member + 1 + at as i64 % 4..range.end).find(is_other);
    let others: Vec<i64> = sample.iter().enumerate().filter_map(after).take(POINTS.1).collect();
    (others.len() > 2).then_some(())?;
    let points = sample.iter().chain(&others).map(|&k| vec![k]).collect();
    let bank = Bank::new(Grammar::whole(&[("k", 1)]), points, 0..count, CAPACITY);
    let conditions = conditions(&bank, count, members);
    let rest = range.filter(is_other).take(MOST_OTHERS).collect();
    let mut search =
        Search { bank: &bank, members, conditions: &conditions, valid: FxHashMap::default(), work: 0, best: None };
    let mut waiting = Waiting::from([(Vec::new(), rest)]);
    while let Some((chosen, rest)) = waiting.pop_front() {
        search.extend(&chosen, &rest, &mut waiting);
    }
    let (_, chosen) = search.best?;
    let mut chosen: Vec<Condition> = chosen.into_iter().map(|at| conditions[at]).collect();
    chosen.sort_by_key(|one| one.is_slow());
    Some((bank, chosen))
}

/// Conditions that have been chosen, each with the other numbers that pass them all; the fewest conditions first.
type Waiting = VecDeque<(Vec<usize>, Vec<i64>)>;

struct Search<'a> {
    bank: &'a Bank,
    members: &'a [i64],
    /// Shortest first. Each holds for a sample of the members.
    conditions: &'a [Condition],
    /// Whether it holds for them all.
    valid: FxHashMap<usize, bool>,
    work: usize,
    best: Option<(f64, Vec<usize>)>,
}

impl Search<'_> {
    fn is_valid(&mut self, at: usize) -> bool {
        let Self { bank, members, conditions, work, .. } = self;
        *self.valid.entry(at).or_insert_with(|| {
            members.iter().inspect(|_| *work += 1).all(|&k| conditions[at].holds(bank, k) != Some(false))
        })
    }

    /// Seeks a last condition that rejects all the `rest`, and then some that reject a part.
    fn extend(&mut self, chosen: &[usize], rest: &[i64], waiting: &mut Waiting) {
        let (bank, conditions) = (self.bank, self.conditions);
        let so_far: f64 = chosen.iter().map(|&at| conditions[at].bits).sum();
        let is_shorter = |best: &Option<(f64, _)>, more: f64| best.as_ref().is_none_or(|best| so_far + more < best.0);
        let mut screen: Vec<i64> = rest.iter().copied().step_by(rest.len().div_ceil(SCREENED)).collect();
        for (at, last) in conditions.iter().enumerate() {
            if self.work > WORK || !is_shorter(&self.best, last.bits) {
                break;
            }
            let passes = |k: &i64| last.holds(bank, *k) != Some(false);
            if let Some(place) = screen.iter().inspect(|_| self.work += 1).position(passes) {
                // A number that is hard to reject for one condition often is for the next.
                screen.swap(0, place);
            } else if self.is_valid(at) {
                match rest.iter().inspect(|_| self.work += 1).find(|k| last.holds(bank, **k) == Some(true)) {
                    Some(&missed) => screen.insert(0, missed),
                    None => self.best = Some((so_far + last.bits, [chosen, &[at]].concat())),
                }
            }
        }
        let Some(&[short, strong]) = WIDTHS.get(chosen.len()) else { return };
        let mut tried = Vec::new();
        for (at, next) in conditions.iter().enumerate() {
            if tried.len() == short + strong
                || self.work > WORK
                || !is_shorter(&self.best, next.bits + conditions[0].bits)
            {
                break;
            }
            let passes = |k: &i64| next.holds(bank, *k) != Some(false);
            let mut sample = |count: usize| {
                self.work += count / 4;
                rest.iter().step_by(rest.len().div_ceil(count)).map(passes)
            };
            if tried.len() >= short && sample(SCREENED).filter(|&passed| passed).nth(SCREENED / 3).is_some() {
                continue;
            }
            let effect: Vec<bool> = sample(8 * SCREENED).collect();
            if effect.contains(&false) && !tried.contains(&effect) && self.is_valid(at) {
                self.work += rest.len() / 8;
                let left: Vec<i64> = rest.iter().copied().filter(passes).collect();
                tried.push(effect);
                if !left.is_empty() {
                    waiting.push_back(([chosen, &[at]].concat(), left));
                }
            }
        }
    }
}
