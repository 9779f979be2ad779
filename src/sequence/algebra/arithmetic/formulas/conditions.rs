//! The conditions on a number k that the members of a set meet.

use rustc_hash::FxHashMap;

use super::super::candidate::choice_bits;
use super::bank::{Bank, NONE, hash, rank_bits};
use crate::lang::rule::{Expr, Function, number_bits};
use crate::sequence::integers::{gcd, is_prime, is_square, kronecker, moebius, over_digits};

/// So many formulas are worth a test that most numbers pass, since it may be one of several.
const COMMON: usize = 400;

#[derive(Clone, Copy, Debug)]
enum Subject {
    Member(usize),
    /// Its coefficients, from that of k^2.
    Quadratic([i64; 3]),
    /// How often the second is a digit in the first as a base.
    Digit(i64, i64),
    DigitSum(i64),
    Kronecker(i64),
}

#[derive(Clone, Copy, Debug)]
enum Test {
    Is(i64),
    AtLeast(i64),
    AtMost(i64),
    /// A modulus, and the residue.
    Congruent(i64, i64),
    /// A modulus below 64, and a bit for each residue.
    Residues(i64, u64),
    Prime(bool),
    Squarefree(bool),
    Square,
    Equals(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    subject: Subject,
    test: Test,
    pub bits: f64,
}

impl Subject {
    #[inline]
    fn value(self, bank: &Bank, k: i64) -> Option<i64> {
        match self {
            Self::Member(id) => Some(bank.value(id, &[k])).filter(|&value| value != NONE),
            Self::Quadratic([a, b, c]) => Some((a * k + b) * k + c),
            Self::Digit(base, digit) => over_digits(k, base, 0, |count, own| Some(count + i64::from(own == digit))),
            Self::DigitSum(base) => over_digits(k, base, 0, i64::checked_add),
            Self::Kronecker(top) => kronecker(top, k),
        }
    }

    fn expr(self, bank: &Bank) -> Expr {
        let (text, [a, b, c]) = match self {
            Self::Member(id) => return bank.expr(id),
            Self::Quadratic(coefficients) => ("A*k^2 + B*k + C", coefficients),
            Self::Digit(base, digit) => ("count(d in digits(k, A) if d == B)", [base, digit, 0]),
            Self::DigitSum(base) => ("sumdigits(k, A)", [base, 0, 0]),
            Self::Kronecker(top) => ("kronecker(A, k)", [top, 0, 0]),
        };
        Expr::template(text, &[("A", a.into()), ("B", b.into()), ("C", c.into())])
    }
}

impl Test {
    /// For all but `Equals`.
    #[inline]
    fn passes(self, value: i64) -> Option<bool> {
        Some(match self {
            Self::Is(number) => value == number,
            Self::AtLeast(least) => value >= least,
            Self::AtMost(most) => value <= most,
            Self::Congruent(modulus, residue) => value.rem_euclid(modulus) == residue,
            Self::Residues(modulus, residues) => residues >> value.rem_euclid(modulus) & 1 == 1,
            Self::Prime(wanted) => is_prime(value)? == wanted,
            Self::Squarefree(wanted) => (moebius(value)? != 0) == wanted,
            Self::Square => is_square(value),
            Self::Equals(_) => return None,
        })
    }

    /// Those that all the values pass, each with its bits. The `weak` ones are those that most numbers pass.
    fn passed_by(values: &[i64], weak: bool) -> Vec<(Self, f64)> {
        let (least, most) = values.iter().fold((i64::MAX, i64::MIN), |(a, b), &value| (a.min(value), b.max(value)));
        let bits = |number: i64| number_bits(&number.into());
        if least == most {
            return vec![(Self::Is(least), 1.0 + bits(least))];
        }
        let common = |all: i64, value: &i64| Some(gcd(all, value.checked_sub(least)?)).filter(|&all| all != 1);
        let modulus = values.iter().try_fold(0, common);
        // That the values are odd may follow from another condition.
        let moduli =
            modulus.into_iter().chain(modulus.filter(|modulus| modulus % 4 == 2 && *modulus > 2).map(|even| even / 2));
        let mut tests = Vec::from_iter(moduli.map(|modulus| {
            let residue = least.rem_euclid(modulus);
            (Self::Congruent(modulus, residue), 3.0 + bits(modulus))
        }));
        tests.extend((0..=4).contains(&least).then(|| (Self::AtLeast(least), 3.0 + bits(least))));
        tests.extend((-1..=9).contains(&most).then(|| (Self::AtMost(most), 3.0 + bits(most))));
        let kinds = [(Self::Prime(true), 1.0), (Self::Square, 4.0)];
        let weak_kinds = [(Self::Prime(false), 3.0), (Self::Squarefree(true), 4.0), (Self::Squarefree(false), 5.0)];
        let kinds = kinds.into_iter().chain(weak_kinds.into_iter().filter(|_| weak));
        tests.extend(kinds.filter(|(test, _)| values.iter().all(|&value| test.passes(value) == Some(true))));
        tests
    }
}

impl Condition {
    #[inline]
    pub fn holds(&self, bank: &Bank, k: i64) -> Option<bool> {
        let value = self.subject.value(bank, k)?;
        match self.test {
            Test::Equals(other) => Some(value == Subject::Member(other).value(bank, k)?),
            test => test.passes(value),
        }
    }

    /// Whether it is better tested after a congruence.
    pub fn is_slow(&self) -> bool {
        !matches!((self.subject, self.test), (Subject::Member(..4), Test::Congruent(..)))
    }

    pub fn expr(&self, bank: &Bank) -> Expr {
        let subject = self.subject.expr(bank);
        let is = |left: Expr, number: i64| Function::Eq.of([left, number.into()]);
        let wanted = |test: Function, wanted: bool| {
            let holds = test.of([subject.clone()]);
            if wanted { holds } else { Function::Not.of([holds]) }
        };
        match self.test {
            Test::Is(number) => is(subject, number),
            Test::AtLeast(least) => Function::Ge.of([subject, least.into()]),
            Test::AtMost(most) => Function::Le.of([subject, most.into()]),
            Test::Congruent(modulus, residue) => is(subject % modulus, residue),
            Test::Residues(modulus, residues) => {
                let each =
                    (0..modulus).filter(|at| residues >> at & 1 == 1).map(|at| is(subject.clone() % modulus, at));
                each.reduce(|a, b| Function::Or.of([a, b])).unwrap_or(0.into())
            }
            Test::Prime(is_wanted) => wanted(Function::IsPrime, is_wanted),
            Test::Squarefree(is_wanted) => wanted(Function::IsSquarefree, is_wanted),
            Test::Square => wanted(Function::IsSquare, true),
            Test::Equals(other) => Function::Eq.of([subject, bank.expr(other)]),
        }
    }
}

/// Shortest first. The bank's first `sampled` points are members, and the others are not.
pub fn conditions(bank: &Bank, sampled: usize, members: &[i64]) -> Vec<Condition> {
    let (mut found, mut alike) = (Vec::new(), FxHashMap::<u64, Vec<usize>>::default());
    for id in 0..bank.len() {
        let ((values, others), subject) = (bank.row(id).split_at(sampled), Subject::Member(id));
        let rejects =
            |test: Test| id < COMMON || others.iter().any(|&value| value != NONE && test.passes(value) == Some(false));
        let tests = Test::passed_by(values, id < COMMON).into_iter().filter(|&(test, _)| rejects(test));
        found.extend(tests.map(|(test, bits)| Condition { subject, test, bits: rank_bits(id) + bits }));
        if values.iter().any(|&value| value != values[0]) {
            let earlier = alike.entry(hash(values)).or_default();
            let equal = |&other: &usize| Condition {
                subject,
                test: Test::Equals(other),
                bits: rank_bits(id) + rank_bits(other),
            };
            found.extend(earlier.iter().take(3).map(equal));
            earlier.push(id);
        }
    }
    let digits = (2..=16).flat_map(|base| {
        let bits = 4.0 + if base == 10 { 0.0 } else { choice_bits(base) };
        let counts = (0..base).map(move |digit| (Subject::Digit(base, digit), bits + choice_bits(digit + 2)));
        counts.chain([(Subject::DigitSum(base), bits)])
    });
    let symbols =
        (2..=200).flat_map(|top| [top, -top].map(|top| (Subject::Kronecker(top), 5.0 + choice_bits(top.abs()))));
    for (subject, own) in digits.chain(symbols) {
        let Some(values) = members.iter().map(|&k| subject.value(bank, k)).collect::<Option<Vec<_>>>() else {
            continue;
        };
        found.extend(Test::passed_by(&values, false).into_iter().map(|(test, bits)| Condition {
            subject,
            test,
            bits: own + bits,
        }));
    }
    found.extend(polynomials(members).chain(residues(members)));
    found.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    found
}

/// The lines and quadratics whose values are all prime, or all square.
fn polynomials(members: &[i64]) -> impl Iterator<Item = Condition> {
    let lines = (1..=120).flat_map(|b| (-200..=200).map(move |c| [0, b, c]));
    let pure = (1..=60).flat_map(|a| (-100..=100).map(move |c| [a, 0, c]));
    let mixed =
        (1..=6).flat_map(|a| (-12..=12).filter(|&b| b != 0).flat_map(move |b| (-45..=45).map(move |c| [a, b, c])));
    lines.chain(pure).chain(mixed).flat_map(move |coefficients @ [a, b, c]| {
        let holds = move |test: &Test| members.iter().all(|k| test.passes((a * k + b) * k + c) != Some(false));
        let tests = [Test::Prime(true), Test::Square].into_iter().take(if a == 0 { 2 } else { 1 });
        tests.filter(holds).map(move |test| {
            let bits = 4.0 + coefficients.iter().map(|part| choice_bits(part.abs() + 1)).sum::<f64>();
            Condition { subject: Subject::Quadratic(coefficients), test, bits }
        })
    })
}

/// The moduli at which the members take few residues, each several times.
fn residues(members: &[i64]) -> impl Iterator<Item = Condition> {
    (3..64).filter_map(|modulus| {
        let residues = members.iter().fold(0u64, |residues, k| residues | 1 << (k % modulus));
        let (count, subject) = (residues.count_ones() as usize, Subject::Quadratic([0, 1, 0]));
        let bits = 4.0 + choice_bits(modulus) + count as f64 * libm::log2(modulus as f64);
        ((2..=6).contains(&count) && 4 * count <= members.len()).then_some(Condition {
            subject,
            test: Test::Residues(modulus, residues),
            bits,
        })
    })
}
