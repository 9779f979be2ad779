use rand::RngExt;

use super::*;
use crate::cancel::Cancel;
use crate::lang::rule::Rule;
use crate::number::Number;

const STEPS: u64 = 100_000_000;
/// How many terms past the given ones a guess must give.
const AHEAD: usize = 12;

fn clock() -> Clock {
    Clock::start(None, &Cancel::default())
}

fn rule(text: &str) -> Rule {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn terms(text: &str, count: usize) -> Vec<Number> {
    let (terms, fault) = rule(text).terms(count, STEPS);
    assert_eq!(fault, None, "{text}");
    terms
}

/// The best guess from the first terms of a rule, after checking that it goes on as the rule does.
#[track_caller]
fn best_of(text: &str, given: usize, search: impl Fn(&Problem) -> Vec<Guess>) -> Guess {
    let (all, offset) = (terms(text, given + AHEAD), rule(text).offset());
    let best = search(&Problem { terms: &all[..given], offset }).into_iter().next();
    let best = best.unwrap_or_else(|| panic!("nothing is guessed for {text}"));
    assert_eq!((best.rule.offset(), best.rule.matches(&all, STEPS)), (offset, all.len()), "{text}: {}", best.rule);
    assert_eq!(rule(&best.rule.to_string()), best.rule);
    best
}

#[track_caller]
fn predicted(text: &str, given: usize) -> Guess {
    best_of(text, given, |problem| guess(problem, Effort::Full, &clock()))
}

/// By one solver alone, since the whole plan is slow in a build without optimisation.
#[track_caller]
fn solved(solve: sample::Solver, text: &str, given: usize) -> Guess {
    best_of(text, given, |problem| select(problem, AHEAD, |sample, selection| selection.offer(solve(sample), &clock())))
}

#[test]
fn a_handful_of_terms_gives_the_textbook_formula() {
    let cases = [
        ("a(n) = 7", 2),
        ("a(n) = n*(n - 3)/2 for n >= 3", 4),
        ("a(n) = n^3 for n >= 100", 6),
        ("a(n) = 2^n", 3),
        ("a(n) = 3^n - 1", 7),
        ("a(n) = fibonacci(n + 1)", 7),
        ("a(n) = n!", 6),
        ("a(n) = binomial(2*n, n)/(n + 1)", 8),
        ("a(n) = floor(n^2/4)", 14),
        ("a(n) = 1/(n + 1)", 6),
    ];
    for (text, given) in cases {
        let quick = best_of(text, given, |problem| guess(problem, Effort::Quick, &clock()));
        assert_eq!(quick.rule.to_string(), text);
    }
}

#[test]
fn each_kind_of_recurrence_is_found_and_goes_on() {
    let cases = [
        ("polynomial", "a(n) = 10*n^2 + 2, a(0) = 1", 12),
        ("periodic", "a(n) = a(n-5), a(0..6) = 9, 8, 3, 1, 4, 1, 5", 20),
        ("linear recurrence", "a(n) = 10^30*a(n-1) - 7^40*a(n-2), a(-2..-1) = 1, 3", 10),
        ("linear recurrence", "a(n) = 3*a(n-1) - a(n-2) + 5, a(0..3) = 9, -4, 1, 2", 16),
        ("quasi-polynomial", "[x^n] (1 + x^3)/((1 - x)*(1 - x^2)*(1 - x^5)*(1 - x^11))", 24),
        ("holonomic recurrence", "sum(k = 0..n, binomial(n, k)^4)", 24),
        ("holonomic recurrence", "a(n) = sum(k = 1..n, 1/k^2) for n >= 1", 16),
        ("sparse recurrence", "a(n) = 7*a(n-3) + 2*a(n-10), a(0..9) = 3, 1, 4, 1, 5, 9, 2, 6, 5, 3", 19),
        ("q-recurrence", "a(n) = 2*a(n-1) + (2^(n - 1) - 1)*a(n-2), a(0..1) = 1, 2", 16),
        ("nonlinear recurrence", "a(n) = (a(n-1)*a(n-3) + a(n-2)^2)/a(n-4), a(0..3) = 1, 1, 1, 1", 20),
        ("divide and conquer", "a(n) = if(n % 2 == 0, a(n/2), a((n - 1)/2) + a((n + 1)/2)), a(0..1) = 0, 1", 40),
        ("hypergeometric", "prod(k = 1..n, binomial(3*k, k))", 16),
        ("Euler product", "[x^n] prod(k >= 1 if k % 5 != 0, 1/(1 - x^k))", 24),
    ];
    for (found_by, text, given) in cases {
        let best = predicted(text, given);
        assert_eq!(best.found_by, found_by, "{text}: {}", best.rule);
    }
}

#[test]
fn each_stage_finds_its_own_kinds() {
    use series::Kind::{Exponential, Ordinary};
    let triangle = |cell: &str| format!("a(n) = T(row(n), column(n)); T(n, k) = {cell}");
    let stirling = triangle("if(k == 0 or k == n, 1, T(n-1, k-1) + (3*k + 1)*T(n-1, k))");
    let riordan = triangle("[x^n] (x*(1 + 2*x)/(1 - x))^k/(1 - 5*x + x^2)");
    let formula = triangle("bitxor(k, n - k) + 2*gcd(n, k)");
    let cases: [(sample::Solver, &str, usize); 16] = [
        (plan::interleaved, "case(n % 2, floor(n/2)^4 + 3, floor(n/2)!)", 20),
        (plan::structured, "issquare(8*n + 1)", 30),
        (plan::structured, "floor((sqrtint(8*n + 1) - 1)/2)", 30),
        (|terms| plan::equations(terms, Ordinary), "a(n) = [x^n] A(x); A(x) = 1 + x*A(x)^3 - 3*x^2*A(x)^4", 14),
        (|terms| plan::equations(terms, Ordinary), "a(n) = [x^n] A(x); A(x) = 1 + x*A(x)^2 + x^2*A(x)*deriv(A(x))", 14),
        (|terms| plan::equations(terms, Exponential), "a(n) = n!*[x^n] A(x); A(x) = 1 + intformal(A(x)^2 + x)", 14),
        (|terms| plan::equations(terms, Exponential), "a(n) = n!*[x^n] A(x); A(x) = exp(x*A(x)^2/(1 - x))", 12),
        (plan::series_transforms, "a(n) = sum(k = 0..n, stirling2(n, k)*fibonacci(k + 2))", 14),
        (plan::series_transforms, "a(n) = n!*[x^n] log(sum(k >= 0, 3^binomial(k, 2)*x^k/k!)) for n >= 1", 12),
        (plan::series_transforms, "sum(k = 0..n, k*numbpart(n - k))", 16),
        (plan::divisor_sums, "a(n) = sum(d | n, moebius(n/d)*lucas(d))/n for n >= 1", 20),
        (plan::far_reaching, "a(n) = [x^n] x*prod(k >= 1, (1 - x^k)^(-a(k))) for n >= 1", 16),
        (plan::triangles, &stirling, 28),
        (plan::triangles, &riordan, 45),
        (plan::triangles, &formula, 36),
        (fractions::lowest_terms, "numerator(sum(k = 0..n, (-1)^k/(2*k + 1)))", 14),
    ];
    for (solve, text, given) in cases {
        solved(solve, text, given);
    }
}

#[test]
fn residues_are_fitted_modulo_any_number() {
    let cases = [
        ("a(n) = (271*a(n-1) + 828*a(n-2) + 18) % 1000, a(0..1) = 1, 2", 1000),
        ("a(n) = (69069*a(n-1) + 1) % 2^32, a(0) = 12345", 1 << 32),
        ("binomial(2*n + 60, n + 30) % 1000003", 1_000_003),
    ];
    for (text, modulus) in cases {
        best_of(text, 16, |problem| guess_modulo(problem, modulus, &clock()));
    }
    let contest = Sample::new(terms("7^n % 998244353", 20), 0);
    assert!(residues::likely_moduli(&contest).any(|modulus| modulus == 998_244_353));
}

#[test]
fn a_stated_shape_is_fitted_with_no_term_to_spare() {
    let cases = [
        ("polynomial:3", "n^3 - 7*n + 1", 4),
        ("linear:2", "a(n) = 3*a(n-1) + 5*a(n-2), a(0..1) = 2, 7", 4),
        ("holonomic:1,1", "binomial(2*n, n)/(n + 1)", 4),
        ("algebraic:2,1", "a(n) = [x^n] A(x); A(x) = 1 + x*A(x) + 2*x*A(x)^2", 6),
    ];
    for (shape, text, given) in cases {
        let stated: Shape = shape.parse().unwrap();
        assert_eq!(stated.to_string(), shape);
        best_of(text, given, |problem| fit_shape(problem, stated).into_iter().collect());
    }
    assert!(fit_shape(&Problem { terms: &terms("2^n", 6), offset: 0 }, Shape::Polynomial { degree: 3 }).is_none());
    for text in ["", "linear", "linear:0", "linear:1,2", "cubic:3", "polynomial:-1", "polynomial:5000"] {
        assert!(text.parse::<Shape>().is_err(), "{text}");
    }
}

#[test]
fn a_recurrence_has_its_series_and_its_closed_form() {
    let series = |text: &str| generating_function(&rule(text)).map(|series| series.to_string());
    assert_eq!(series("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1").as_deref(), Some("x/(1 - x - x^2)"));
    assert_eq!(series("a(n) = n^2 for n >= 1").as_deref(), Some("x*(1 + x)/(1 - x)^3"));
    assert_eq!([series("n!"), series("2^n % 10^200"), series("floor(n/100000)")], [None, None, None]);
    let closed = |text: &str| closed_form(&rule(text)).map(|closed| closed.to_string());
    assert_eq!(closed("a(n) = 5*a(n-1) - 6*a(n-2), a(0..1) = 0, 1").as_deref(), Some("a(n) = 3^n - 2^n"));
    assert_eq!(closed("a(n) = 2*n*a(n-1), a(0) = 1").as_deref(), Some("a(n) = 2^n*n!"));
    assert_eq!(closed("a(n) = a(n-1) + a(n-3), a(0..2) = 1, 1, 1"), None);
}

#[test]
fn the_window_grows_and_late_terms_refute() {
    let mut long = terms("floor(n^2/7) + n % 3", 3000);
    assert_eq!(guess(&Problem { terms: &long, offset: 0 }, Effort::Full, &clock()).len(), 1);
    long[2999] = 0.into();
    assert!(guess(&Problem { terms: &long, offset: 0 }, Effort::Quick, &clock()).is_empty());
    assert_eq!(predicted("((n % 701)^3 + 17*(n % 701)) % 1009", 2000).found_by, "periodic");
    solved(rational::linear_recurrence, "[x^n] 1/(1 - x - 2*x^41 + x^50)", 130);
}

#[test]
fn nothing_is_guessed_without_confirmation() {
    let zeros_at_the_end = [4, 9, 2, 7, 7, 1, 8, 3, 6, 5, 0, 0, 0, 0];
    for given in [&[][..], &[5], &[1, 2], &[1, 5, 2], &zeros_at_the_end] {
        let terms: Vec<Number> = given.iter().map(|&term| Number::Small(term)).collect();
        let found = guess(&Problem { terms: &terms, offset: 0 }, Effort::Full, &clock());
        assert_eq!(found.first().map(|best| best.rule.to_string()), None);
    }
}

#[test]
fn random_terms_seldom_fit_and_never_cause_a_panic() {
    let mut random = crate::random::stream(4, &[]);
    let pools: [&[i64]; 4] = [&[0, 1], &[-2, -1, 0, 1, 2, 3], &[i64::MIN, i64::MAX, -1, 0, 1], &[1 << 62, 1 << 61, 7]];
    let mut fitted = 0;
    for round in 0..100 {
        let pool = pools[round % pools.len()];
        let terms: Vec<Number> = (0..20).map(|_| pool[random.random_range(0..pool.len())].into()).collect();
        let (offset, effort) =
            ([0, 1, -3, 1 << 61, 999_999][round % 5], if round < 8 { Effort::Full } else { Effort::Quick });
        fitted += usize::from(!guess(&Problem { terms: &terms, offset }, effort, &clock()).is_empty());
        guess(&Problem { terms: &terms[..round % 12], offset }, effort, &clock());
    }
    assert!(fitted <= 5, "{fitted} of 100");
}

#[test]
fn a_cancelled_clock_ends_the_work() {
    let cancel = Cancel::default();
    cancel.raise();
    assert!(
        guess(&Problem { terms: &terms("n", 9), offset: 0 }, Effort::Full, &Clock::start(None, &cancel)).is_empty()
    );
}
