//! Recurrences that read far back: each term is a combination of a few sums over earlier terms, or of terms at n/b.

use super::ansatz::{Relation, Table, sparse};
use super::problem::Guess;
use super::sample::{Sample, TRIAL_STEPS};
use crate::lang::rule::{Definition, Evaluator, Expr, Rule};
use crate::number::Number;

/// The relation may fail for so many first terms.
const MOST_INITIAL: usize = 6;

/// Each with the values that L takes. O is the offset.
const SUMS: &[(&str, &[i64])] = &[
    ("1", &[0]),
    ("a(n - L)", &[1, 2, 3, 4, 5]),
    ("sum(k = O..n-L, a(k)*a(n - L + O - k))", &[1, 2, 3, 4, 5]),
    ("sum(k = O..n-L, binomial(n - L - O, k - O)*a(k))", &[1, 2, 3, 4]),
    ("sum(k = O..n-1, binomial(n + L, k)*a(k))", &[0, 1]),
    ("sum(k = O..n-1, binomial(n - 1 - O, k - O)*a(k)*a(n - 1 + O - k))", &[0]),
    ("[x^(n - L)] prod(k >= 1, 1/(1 - x^k)^a(k))", &[1, 2]),
    ("[x^(n - 1)] prod(k >= 1, (1 + x^k)^a(k))", &[0]),
    ("if((n - L) % 2 == 0, a((n - L)/2), 0)", &[-1, 0, 1]),
    ("sum(d | n - L if d < n, a(d))", &[0, 1]),
    ("sum(k = 1..n-1, a(floor((n - 1)/k)))", &[0]),
    ("sum(k = 2..n, a(floor(n/k)))", &[0]),
];
const PARTS_OF_N: &[(&str, &[i64])] = &[
    ("n^L", &[0, 1, 2]),
    ("a(n - L)", &[1, 2]),
    ("a(floor(n/L))", &[2, 3, 4, 5, 10]),
    ("a(floor((n + L)/2))", &[-2, -1, 1]),
    ("a(floor((n + L)/3))", &[-1, 1, 2]),
    ("floor(n/L)", &[2, 3, 4, 5, 10]),
    ("if(n % L == 0, a(n/L), 0)", &[2, 3]),
    ("(n % L)^2", &[3, 10]),
    ("a(n - 2^logint(n, 2))", &[0]),
    ("a(2^(logint(n, 2) + 1) - L - n)", &[1]),
    ("2^logint(n, 2)", &[0]),
    ("logint(n, 2)", &[0]),
    ("2^valuation(n, 2)", &[0]),
    ("valuation(n, 2)", &[0]),
    ("hammingweight(n - L)", &[0, 1]),
];

/// For a sample whose offset is 0 or 1.
pub fn convolutions(sample: &Sample) -> Vec<Guess> {
    combination(&sample.head(28), SUMS, MOST_INITIAL, "convolution")
}

pub fn halvings(sample: &Sample) -> Vec<Guess> {
    combination(sample, PARTS_OF_N, 10, "divide and conquer")
}

fn combination(sample: &Sample, kinds: &[(&str, &[i64])], start: usize, found_by: &'static str) -> Vec<Guess> {
    if sample.len() < start + 4 {
        return Vec::new();
    }
    let part =
        |text: &str, value: i64| Expr::template(text, &[("L", value.into()), ("O", sample.offset.into())]).simplified();
    let parts: Vec<Expr> =
        kinds.iter().flat_map(|(text, values)| values.iter().map(|&value| part(text, value))).collect();
    let known = Definition::sequence("a", sample.offset, sample.terms.clone(), 0.into());
    let column = |part: &Expr| {
        let rule = Rule::new(vec![Definition::sequence("c", sample.offset, Vec::new(), part.clone()), known.clone()]);
        let mut evaluator = Evaluator::new(&rule, TRIAL_STEPS);
        (sample.offset..).take(sample.len()).map(|n| evaluator.term(n).unwrap_or_default()).collect()
    };
    let columns: Vec<Vec<Number>> = [sample.terms.clone()].into_iter().chain(parts.iter().map(column)).collect();
    let guess = |relation: &Relation<usize>| {
        let body =
            relation.solved(|&key| key.checked_sub(1).map_or((1.into(), true), |at| (parts[at].clone(), false)))?;
        let rules = (relation.start..=start).map(|count| sample.recurrence(count, body.clone()));
        let rule = rules
            .into_iter()
            .find(|rule| sample.starts_as(rule))
            .filter(|rule| rule.main().order().is_none_or(|_| found_by != "convolution"))?;
        let is_plain = rule.main().order().is_some();
        (relation.spare >= 4)
            .then(|| sample.guess(rule, if is_plain { "closed form" } else { found_by }, relation.spare))
    };
    let table = Table { sample, columns: &columns, order: 2, guess: &guess };
    sparse(&table, &(0..columns.len()).collect::<Vec<_>>(), start, 4, 3.0)
}
