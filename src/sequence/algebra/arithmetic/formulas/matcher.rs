//! Finding wanted values in a bank: as a member up to scale and shift, or as an operation on two members, which is
//! undone on the wanted values so that the other operand can be looked up.

use rustc_hash::FxHashMap;

use super::bank::{Bank, NONE, hash, rank_bits};
use crate::lang::rule::{Expr, Function, Linear, number_bits};
use crate::number::Number;

/// Two points lie on any line, and a few small values on many.
const FEWEST_FOR_A_LINE: usize = 5;
const OPERATION_BITS: f64 = 2.0;
/// So many matches are written out. The rest are longer, or would be refuted by the same terms.
const MOST_MATCHES: usize = 12;
/// Many members agree on the window, if their values are small. For an operation, only the first few are tried.
const MOST_ALIKE: usize = 4;

/// A formula, and the bits that single it out.
pub type Match = (Expr, f64);

/// `(times*u + plus)/over`
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    times: i64,
    plus: i64,
    over: i64,
}

impl Line {
    const SAME: Self = Self { times: 1, plus: 0, over: 1 };

    /// The one that takes each first value to its second, wherever both are known.
    #[inline]
    pub fn through(pairs: impl Iterator<Item = (i64, i64)>) -> Option<Self> {
        let mut pairs = pairs.filter(|&(u, v)| u != NONE && v != NONE).map(|(u, v)| (i128::from(u), i128::from(v)));
        let (u0, v0) = pairs.next()?;
        let (run, rise) = pairs.by_ref().map(|(u, v)| (u - u0, v - v0)).find(|&step| step != (0, 0))?;
        let is_on_it = |(u, v): (i128, i128)| (u - u0).wrapping_mul(rise) == (v - v0).wrapping_mul(run);
        (run != 0 && rise != 0 && pairs.all(is_on_it)).then_some(())?;
        let common = num_integer::gcd(run, rise) * run.signum();
        let (times, over) = (i64::try_from(rise / common).ok()?, i64::try_from(run / common).ok()?);
        Some(Self { times, plus: (v0 * i128::from(over) - u0 * i128::from(times)).try_into().ok()?, over })
    }

    pub fn bits(self) -> f64 {
        let parts = [(self.times, 1), (self.plus, 0), (self.over, 1)];
        parts.iter().filter(|(part, usual)| part != usual).map(|&(part, _)| 1.0 + number_bits(&part.into())).sum()
    }

    pub fn of(self, u: Expr) -> Expr {
        let share = |part: i64| Number::from(part).checked_div(&self.over.into()).unwrap_or_default();
        Linear { constant: share(self.plus), terms: vec![(share(self.times), u)] }.expr()
    }
}

pub struct Matcher<'a> {
    bank: &'a Bank,
    /// The points by which members are looked up.
    window: Vec<usize>,
    first: FxHashMap<u64, u32>,
    /// For each member, the next with its key, or 0.
    next: Vec<u32>,
}

impl<'a> Matcher<'a> {
    pub fn new(bank: &'a Bank, window: impl IntoIterator<Item = usize>) -> Self {
        let first = FxHashMap::with_capacity_and_hasher(bank.len(), Default::default());
        let mut matcher = Self { bank, window: window.into_iter().collect(), first, next: vec![0; bank.len()] };
        let mut values = Vec::new();
        for id in (0..bank.len()).rev() {
            let row = bank.row(id);
            if let Some(key) = matcher.key(&mut values, |point| row[point]) {
                matcher.next[id] = matcher.first.insert(key, id as u32).unwrap_or(0);
            }
        }
        matcher
    }

    /// The same for all rows that a line takes to one another: the differences are divided, modulo 2^64, by the first
    /// of them that has the fewest factors of 2.
    #[inline]
    fn key(&self, values: &mut Vec<i64>, value: impl Fn(usize) -> i64) -> Option<u64> {
        values.clear();
        for &point in &self.window {
            values.push(Some(value(point)).filter(|&value| value != NONE)?);
        }
        if values.len() < FEWEST_FOR_A_LINE {
            return Some(hash(values));
        }
        let first = values[0];
        let twos = values.iter().fold(0, |all, value| all | value.wrapping_sub(first)).trailing_zeros();
        let mut steps = values.iter().map(|value| value.wrapping_sub(first).wrapping_shr(twos));
        let odd = steps.clone().find(|step| step & 1 == 1)?;
        // Each of Newton's steps doubles the right bits, of which an odd number has three as its own inverse.
        let inverse = (0..5).fold(odd, |inverse, _| inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse))));
        let sum = steps.by_ref().fold(0i64, |sum, step| sum.wrapping_mul(0x2545_f491_4f6c_dd1d).wrapping_add(step));
        Some(sum.wrapping_mul(inverse) as u64)
    }

    /// The members that a line takes to the `wanted` values, of the first `most` that might.
    #[inline]
    fn members(
        &self,
        key: Option<u64>,
        most: usize,
        wanted: impl Fn(usize) -> i64,
        mut found: impl FnMut(usize, Line),
    ) {
        let first = key.and_then(|key| self.first.get(&key)).map(|&id| id as usize);
        for id in std::iter::successors(first, |&id| Some(self.next[id] as usize).filter(|&id| id > 0)).take(most) {
            let mut pairs = self.bank.row(id).iter().enumerate().map(|(point, &value)| (value, wanted(point)));
            let line = if self.window.len() < FEWEST_FOR_A_LINE {
                pairs.all(|(value, wanted)| wanted == NONE || value == wanted).then_some(Line::SAME)
            } else {
                Line::through(pairs)
            };
            line.into_iter().for_each(|line| found(id, line));
        }
    }

    /// The shortest formulas with the values `wanted` at the bank's points, shortest first. One operand of a last
    /// operation is among the first `partners` members.
    pub fn matches(&self, wanted: &[i64], partners: usize) -> Vec<Match> {
        let (mut found, mut values) = (Vec::new(), Vec::new());
        let Some(&known) = self.window.first().map(|&point| &wanted[point]) else { return vec![(0.into(), 0.0)] };
        if wanted.iter().all(|&value| value == known || value == NONE) {
            return (known != NONE).then(|| (known.into(), 1.0 + number_bits(&known.into()))).into_iter().collect();
        }
        let key = self.key(&mut values, |point| wanted[point]);
        self.members(
            key,
            usize::MAX,
            |at| wanted[at],
            |id, line| found.push((rank_bits(id) + line.bits(), id, line, None)),
        );
        let mut least = found.iter().map(|found| found.0).fold(f64::INFINITY, f64::min);
        for partner in 0..partners.min(self.bank.len()) {
            let (row, partner_bits) = (self.bank.row(partner), OPERATION_BITS + rank_bits(partner));
            // The partner is the earlier of the two, or else a divisor.
            if 2.0 * partner_bits - OPERATION_BITS > least || found.len() > 64 * MOST_MATCHES {
                break;
            }
            for operation in [Function::Add, Function::Sub, Function::Mul, Function::Div] {
                let rest = |point: usize| undone(operation, wanted[point], row[point]);
                self.members(self.key(&mut values, rest), MOST_ALIKE, rest, |id, line| {
                    let bits = partner_bits + rank_bits(id) + line.bits();
                    least = least.min(bits);
                    found.push((bits, id, line, Some((operation, partner))));
                });
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let written = |&(bits, id, line, last): &(f64, usize, Line, Option<(Function, usize)>)| {
            let own = line.of(self.bank.expr(id));
            let whole = match last {
                Some((operation @ (Function::Add | Function::Mul), partner)) => {
                    operation.of([self.bank.expr(partner), own])
                }
                Some((operation, partner)) => operation.of([own, self.bank.expr(partner)]),
                None => own,
            };
            (whole.simplified(), bits)
        };
        found.iter().take(MOST_MATCHES).map(written).collect()
    }
}

/// The left operand that gives this result.
#[inline]
fn undone(operation: Function, result: i64, right: i64) -> i64 {
    let left = match operation {
        _ if result == NONE || right == NONE => None,
        Function::Add => result.checked_sub(right),
        Function::Sub => result.checked_add(right),
        Function::Mul => result.checked_rem(right).filter(|&rest| rest == 0).map(|_| result / right),
        _ => result.checked_mul(right).filter(|_| right != 0),
    };
    left.unwrap_or(NONE)
}
