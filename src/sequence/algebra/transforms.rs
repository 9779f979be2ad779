//! The simpler sequences that a sequence may come from, and the way back from a rule for one of those.

use super::differential::generated;
use super::forms::generating_function;
use super::polynomial::{shorter, times};
use super::problem::Guess;
use super::sample::{Sample, TRIAL_STEPS, earlier, index};
use super::series::Kind;
use crate::lang::rule::{Definition, Expr, Function, Rule};
use crate::number::Number;

/// For choosing one of the commonest transforms, and one of the others.
const COMMON_BITS: f64 = 2.0;
const RARE_BITS: f64 = 4.0;

/// Each of its terms stands for one of the outer terms, counted from the last.
pub struct Transform {
    inner: Sample,
    outer: Box<dyn Fn(&Rule) -> Rule>,
    /// Where the transform names the kind of rule.
    found_by: Option<&'static str>,
}

/// What `solve` finds for each transform, as guesses for the terms themselves.
pub fn through(
    sample: &Sample,
    transforms: impl IntoIterator<Item = Transform>,
    solve: impl Fn(&Sample) -> Vec<Guess>,
) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for Transform { inner, outer, found_by } in transforms.into_iter().filter(|one| one.inner.len() >= 2) {
        let (mut found, bits) = (solve(&inner), inner.doubt - sample.doubt);
        // A rare transform can make dull terms look surprising.
        found.retain(|guess| bits < RARE_BITS || sample.confirms(inner.spare(guess), 0, bits));
        found.sort_by(|a, b| a.rule.bits().total_cmp(&b.rule.bits()));
        let rebuilt =
            |guess: &Guess| sample.guess(outer(&guess.rule), found_by.unwrap_or(guess.found_by), inner.spare(guess));
        guesses.extend(found.iter().take(3).map(rebuilt));
    }
    guesses
}

/// `a(n) = body` from `offset` on, where the body calls the `inner` rule as `b`.
pub fn composed(offset: i64, initial: &[Number], body: Expr, inner: &Rule) -> Rule {
    Rule::compose(vec![Definition::sequence("a", offset, initial.to_vec(), body)], &[("b", inner)])
}

/// The generating function of a rule that is called `name`, written out where that is shorter.
pub fn series_of(kind: Kind, name: &str, rule: &Rule) -> Expr {
    let sum = generated(kind, name, rule.offset());
    let stated =
        generating_function(rule).filter(|series| kind == Kind::Ordinary && series.bits() < sum.bits() + rule.bits());
    stated.unwrap_or(sum)
}

impl Transform {
    /// In the `template`, `b` is the inner sequence, and `B` and `E` its ordinary and exponential series.
    pub fn by(sample: &Sample, inner: Sample, template: &str, found_by: &'static str) -> Self {
        let (offset, template) = (sample.offset, template.to_owned());
        let outer = move |rule: &Rule| {
            let used = [("B", Kind::Ordinary), ("E", Kind::Exponential)]
                .into_iter()
                .filter(|(name, _)| template.contains(name));
            let series: Vec<_> = used.map(|(name, kind)| (name, series_of(kind, "b", rule))).collect();
            composed(offset, &[], Expr::template(&template, &series), rule)
        };
        Self { inner, outer: Box::new(outer), found_by: Some(found_by).filter(|name| !name.is_empty()) }
    }
}

/// The terms after the first `dropped`, over `scale`, with `padding` in front, and numbered from `origin`.
pub fn renumbered(sample: &Sample, dropped: usize, scale: &Number, padding: &[Number], origin: i64) -> Transform {
    let (literal, rest) = sample.terms.split_at(dropped.min(sample.len()));
    let terms = padding.iter().cloned().chain(rest.iter().filter_map(|term| term.checked_div(scale))).collect();
    let bits = f64::from(u8::from(!literal.iter().all(Number::is_zero)) + u8::from(!padding.is_empty()));
    let (literal, scale, from, offset) =
        (literal.to_vec(), scale.clone(), origin + padding.len() as i64, sample.offset);
    let outer = move |rule: &Rule| {
        let mut definitions = rule.definitions().to_vec();
        let rule = if scale != Number::ONE || from > origin && rule.is_recursive(rule.main()) {
            composed(from, &[], Expr::from(scale.clone()) * Expr::call("b", [index()]), rule)
        } else {
            let skipped = definitions[0].initial.len().min((from - origin) as usize);
            (definitions[0].first, definitions[0].initial) = (Some(from), definitions[0].initial[skipped..].to_vec());
            Rule::new(definitions)
        };
        rule.starting_at(offset + literal.len() as i64).after(&literal)
    };
    Transform { inner: sample.derived(terms, origin, bits), outer: Box::new(outer), found_by: None }
}

pub fn from_index(sample: &Sample, dropped: usize, origin: i64) -> Transform {
    renumbered(sample, dropped, &Number::ONE, &[], origin)
}

/// The terms as a series, from x^0 or, with 0 or 1 in front, from x^1. People often leave that first term out.
pub fn as_series(sample: &Sample) -> Vec<Transform> {
    let padded = |first: i64| renumbered(sample, 0, &Number::ONE, &[first.into()], 0);
    let mut series = vec![from_index(sample, 0, 0), padded(0), padded(1)];
    series.swap(0, usize::from(sample.offset == 1));
    series
}

/// The same as series that start with 1.
pub fn as_unit_series(sample: &Sample) -> Vec<Transform> {
    let zeros = sample.terms.iter().take_while(|term| term.is_zero()).count();
    let scaled = |dropped: usize| {
        let first = sample.terms.get(dropped).filter(|first| !first.is_zero())?;
        let divides = |term: &Number| term.div_mod(first).is_some_and(|(_, rest)| rest.is_zero());
        (!sample.is_whole() || sample.terms[dropped..].iter().all(divides))
            .then(|| renumbered(sample, dropped, first, &[], 0))
    };
    let padded = renumbered(sample, usize::from(zeros > 0), &Number::ONE, &[Number::ONE], 0);
    [scaled(zeros), Some(padded), scaled(zeros + 1)].into_iter().flatten().collect()
}

/// `a(n) = combine(a(n-1), b(n))` after the first `kept` terms.
fn stepwise(sample: &Sample, kept: usize, steps: Vec<Number>, combine: fn(Expr, Expr) -> Expr) -> Transform {
    let (inner, outer) = (sample.derived(steps, sample.offset + kept as i64, COMMON_BITS), sample.head(kept + 32));
    let outer = move |rule: &Rule| match rule.definitions() {
        // Literal steps become literal terms.
        [only] if !rule.is_recursive(only) && kept + only.initial.len() <= outer.len() => {
            outer.recurrence(kept + only.initial.len(), combine(earlier(1), only.at(&[index()]))).simplified()
        }
        _ => composed(outer.offset, &outer.terms[..kept], combine(earlier(1), Expr::call("b", [index()])), rule),
    };
    Transform { inner, outer: Box::new(outer), found_by: None }
}

pub fn differences(sample: &Sample) -> Option<Transform> {
    Some(stepwise(sample, 1, sample.terms.windows(2).map(|pair| &pair[1] - &pair[0]).collect(), |a, b| a + b))
}

pub fn ratios(sample: &Sample) -> Option<Transform> {
    let zeros = sample.terms.iter().rposition(Number::is_zero).map_or(0, |last| last + 1);
    let ratios = sample.terms[zeros..].windows(2).filter_map(|pair| pair[1].checked_div(&pair[0]));
    let combine = |a: Expr, b: Expr| shorter(times(b.clone(), a.clone()), times(a, b));
    (zeros <= 4).then(|| stepwise(sample, zeros + 1, ratios.collect(), combine))
}

pub fn partial_sums(sample: &Sample) -> Option<Transform> {
    let sums = sample.terms.iter().scan(Number::ZERO, |sum, term| Some((*sum = &*sum + term, sum.clone()).1));
    let (inner, offset, first) =
        (sample.derived(sums.collect(), sample.offset, 3.0), sample.offset, sample.terms.first()?.clone());
    let outer =
        move |rule: &Rule| composed(offset, std::slice::from_ref(&first), Expr::template("b(n) - b(n-1)", &[]), rule);
    Some(Transform { inner, outer: Box::new(outer), found_by: None })
}

/// The exponents, where the terms are the powers of one number.
pub fn logarithms(sample: &Sample) -> Option<Transform> {
    let least = sample.terms.iter().filter(|term| **term != Number::ONE).min()?.small()?;
    let is_root = |&base: &i64| least > 1 && base.pow(least.ilog(base)) == least;
    let base = Number::from((2..=least.clamp(0, 1 << 12).isqrt()).find(is_root).unwrap_or(least));
    let exponent = |term: &Number| {
        let exponent = (base > Number::ONE && *term > Number::ZERO).then(|| (term.log2() / base.log2()).round())?;
        (base.pow(exponent as usize) == *term).then(|| Number::from(exponent as i64))
    };
    let inner = sample.derived(sample.terms.iter().map(exponent).collect::<Option<_>>()?, sample.offset, 0.0);
    Some(Transform::by(sample, inner, &format!("{base}^b(n)"), ""))
}

/// The values of a formula in n, from `first` on.
pub fn values(formula: &str, first: i64, count: usize) -> Vec<Number> {
    Rule::formula(first, Expr::template(formula, &[])).terms(count, TRIAL_STEPS).0
}

/// The terms over a factor that grows fast. For a sample whose offset is 0, as are all that follow.
pub fn quotients(sample: &Sample) -> impl Iterator<Item = Transform> {
    let factors = ["n!", "binomial(2*n, n)", "n!^2", "(2*n)!", "1/n!"].into_iter();
    factors.filter(|factor| !factor.starts_with('1') || !sample.is_whole()).map(|factor| {
        let pairs = sample.terms.iter().zip(values(factor, 0, sample.len()));
        let inner = sample.derived(pairs.filter_map(|(term, by)| term.checked_div(&by)).collect(), 0, RARE_BITS);
        let outer = move |rule: &Rule| {
            let product = |node: Expr| {
                node.operands_of(Function::Mul).map_or(node.clone(), |both| times(both[0].clone(), both[1].clone()))
            };
            composed(0, &[], Expr::template(&format!("{factor}*b(n)"), &[]), rule)
                .map_bodies(|body| product(body.clone()))
        };
        Transform { inner, outer: Box::new(outer), found_by: None }
    })
}

/// Sums weighted by a triangle with `W(n, k) = W(n-1, k-1) + step(n, k)*W(n-1, k)`.
pub fn weighted_sums(sample: &Sample) -> impl Iterator<Item = Transform> {
    type Step = fn(i64, i64) -> i64;
    const TRIANGLES: [(&str, &str, Step); 6] = [
        ("binomial(n, k)", "binomial transform", |_, _| 1),
        ("(-1)^(n - k)*binomial(n, k)", "binomial transform", |_, _| -1),
        ("stirling2(n, k)", "Stirling transform", |_, k| k),
        ("(-1)^(n - k)*stirling2(n, k)", "Stirling transform", |_, k| -k),
        ("stirling1(n, k)", "Stirling transform", |n, _| 1 - n),
        ("abs(stirling1(n, k))", "Stirling transform", |n, _| n - 1),
    ];
    TRIANGLES.into_iter().map(|(weight, found_by, step)| {
        let (mut row, mut inner) = (vec![Number::ONE], Vec::<Number>::new());
        for (term, next) in sample.terms.iter().zip(1..) {
            inner.push(term - &row.iter().zip(&inner).map(|(weight, own)| weight * own).sum());
            let left = [&Number::ZERO].into_iter().chain(&row);
            let above = row.iter().chain([&Number::ZERO]).zip(0..).map(|(own, k)| own * &step(next, k).into());
            row = left.zip(above).map(|(left, above)| left + &above).collect();
        }
        let template = format!("sum(k = 0..n, {weight}*b(k))");
        Transform::by(sample, sample.derived(inner, 0, RARE_BITS), &template, found_by)
    })
}

/// For a series that starts with 1: those of which it is the exponential, the sequences of, the reversion and so on.
pub fn of_unit_series(sample: &Sample) -> impl Iterator<Item = Transform> {
    type Inverse = fn(&[Number]) -> Option<Vec<Number>>;
    fn invert(kind: Kind, terms: &[Number]) -> Option<Vec<Number>> {
        let less_one: Vec<Number> = [Number::ZERO].into_iter().chain(terms[1..].iter().cloned()).collect();
        Some(kind.over(&less_one, terms)?.split_off(1))
    }
    fn reversion(kind: Kind, terms: &[Number]) -> Option<Vec<Number>> {
        // The work grows with the cube of the count, so the last terms only check.
        let shifted: Vec<Number> = [Number::ZERO].into_iter().chain(terms.iter().take(32).cloned()).collect();
        Some(kind.reversion(&shifted)?.split_off(1))
    }
    fn exponential(terms: &[Number]) -> Option<Vec<Number>> {
        let mut whole = vec![Number::ONE];
        (0..terms.len()).for_each(|n| whole.push(Kind::Exponential.coefficient(&whole, terms, n)));
        Some(whole.split_off(1))
    }
    const TRANSFORMS: [(&str, &str, Inverse); 9] = [
        ("[x^n] 1/(1 - B)", "invert transform", |terms| invert(Kind::Ordinary, terms)),
        ("[x^n] exp(intformal(B/x))", "exponential transform", logarithmic_derivative),
        ("n!*[x^n] exp(E)", "exponential transform", |terms| Kind::Exponential.over(&terms[1..], terms)),
        ("(n + 1)!*[x^(n + 1)] log(1 + E)", "logarithmic transform", exponential),
        ("n!*[x^n] 1/(1 - E)", "invert transform", |terms| invert(Kind::Exponential, terms)),
        ("[x^(n + 1)] serreverse(B)", "reversion", |terms| reversion(Kind::Ordinary, terms)),
        ("(n + 1)!*[x^(n + 1)] serreverse(E)", "reversion", |terms| reversion(Kind::Exponential, terms)),
        ("[x^n] sqrt(1 + B)", "convolution", |terms| Some(Kind::Ordinary.times(terms, terms).split_off(1))),
        ("[x^n] (1 + B)^2", "convolution", square_root),
    ];
    let is_unit = sample.terms.first() == Some(&Number::ONE) && sample.len() >= 4;
    TRANSFORMS.into_iter().filter(move |_| is_unit).filter_map(|(template, found_by, inverse)| {
        Some(Transform::by(sample, sample.derived(inverse(&sample.terms)?, 1, RARE_BITS), template, found_by))
    })
}

/// x*A'/A, from x^1 on.
pub fn logarithmic_derivative(terms: &[Number]) -> Option<Vec<Number>> {
    let slope: Vec<Number> = terms.iter().zip(0..).skip(1).map(|(term, n)| term * &Number::Small(n)).collect();
    Kind::Ordinary.over(&slope, terms)
}

/// From x^1 on, if it is whole.
fn square_root(terms: &[Number]) -> Option<Vec<Number>> {
    let mut root: Vec<Number> = Vec::new();
    for term in &terms[1..] {
        let known: Number = root.iter().zip(root.iter().rev()).map(|(a, b)| a * b).sum();
        root.push((term - &known).checked_div(&2.into()).filter(Number::is_integer)?);
    }
    Some(root)
}

/// The `b` for which the terms are the sums of `weights(n/d)*b(d)` over the divisors d of n, all numbered from 1.
pub fn deconvolved(terms: &[Number], weights: &[Number]) -> Vec<Number> {
    let mut summands = terms.to_vec();
    for at in 0..terms.len() {
        for (multiple, weight) in (at..terms.len()).step_by(at + 1).zip(weights).skip(1) {
            summands[multiple] = &summands[multiple] - &(&summands[at] * weight);
        }
    }
    summands
}

/// For a sample whose offset is 1. Over n, they count necklaces and the exponents of infinite products.
pub fn divisor_sums(sample: &Sample) -> impl Iterator<Item = Transform> {
    let plain = ["1", "moebius(n)", "eulerphi(n)", "n", "(-1)^(n + 1)", "n % 2", "n^2"];
    let over_n = ["moebius(n)", "eulerphi(n)", "eulerphi(2*n)", "(n % 2)*moebius(n)", "(n % 2)*eulerphi(n)"];
    plain.map(|weight| (weight, 0)).into_iter().chain(over_n.map(|weight| (weight, 1))).map(|(weight, power)| {
        let terms: Vec<Number> =
            sample.terms.iter().zip(1..).map(|(term, n)| term * &Number::Small(n).pow(power)).collect();
        let inner = sample.derived(deconvolved(&terms, &values(weight, 1, terms.len())), 1, RARE_BITS);
        let weight = Expr::template(weight, &[("n", index() / Expr::var("d"))]);
        Transform::by(sample, inner, &format!("sum(d | n, ({weight})*b(d))/n^{power}"), "divisor sum")
    })
}

/// The other factor, where the series is a multiple of a classical product. It counts partitions with marked parts.
pub fn partition_factors(sample: &Sample) -> impl Iterator<Item = Transform> {
    let euler = |step: usize| {
        let mut series: Vec<Number> = (0..sample.len()).map(|n| (n == 0).into()).collect();
        for part in (1..series.len()).step_by(step) {
            (part..series.len()).rev().for_each(|n| series[n] = &series[n] - &series[n - part]);
        }
        series
    };
    [(1, "sum(k = 0..n, b(k)*numbpart(n - k))"), (2, "[x^n] B*prod(k >= 1, 1 + x^k)")].into_iter().map(
        move |(step, template)| {
            let inner = sample.derived(Kind::Ordinary.times(&euler(step), &sample.terms), 0, RARE_BITS);
            Transform::by(sample, inner, template, "convolution")
        },
    )
}
