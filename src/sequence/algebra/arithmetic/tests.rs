use super::super::problem::{Guesser, Problem};
use super::formulas::bank::Grammar;
use super::*;
use crate::lang::rule::{Evaluator, Expr, Rule};
use crate::number::Number;

const STEPS: u64 = 100_000_000;

fn terms(text: &str, count: usize) -> Vec<Number> {
    let (terms, fault) = text.parse::<Rule>().unwrap_or_else(|error| panic!("{error}")).terms(count, STEPS);
    assert_eq!(fault, None, "{text}");
    terms
}

/// From `given` terms of each rule, numbered from 0, the shortest guess gives twice as many.
#[track_caller]
fn predicts(guesser: Guesser, given: usize, rules: &[&str]) {
    let is_missed = |text: &&str| {
        let terms = terms(text, 2 * given);
        let guesses = guesser(&Problem { terms: &terms[..given], offset: 0 });
        let best = guesses.iter().min_by(|a, b| a.rule.bits().total_cmp(&b.rule.bits()));
        !best.is_some_and(|best| {
            best.rule.offset() == 0 && best.parameters < given && best.rule.matches(&terms, STEPS) == terms.len()
        })
    };
    assert_eq!(rules.iter().copied().filter(is_missed).collect::<Vec<_>>(), [""; 0]);
}

#[track_caller]
fn is_written_as_it_is(guesser: Guesser, given: usize, text: &str) {
    let (terms, offset) = (terms(text, given), text.parse::<Rule>().unwrap().offset());
    let guesses = guesser(&Problem { terms: &terms, offset });
    assert_eq!(guesses.first().map(|best| best.rule.to_string()).as_deref(), Some(text));
}

#[test]
fn every_operator_has_the_values_of_its_text() {
    let Grammar { unary, binary, in_base, .. } = Grammar::whole(&[]);
    for operator in [unary, binary, in_base].concat() {
        let operands =
            [("u", "floor(n/13) - 2"), ("v", "n % 13 - 2")].map(|(name, text)| (name, Expr::template(text, &[])));
        let mut evaluator = Evaluator::new(&Rule::formula(0, Expr::template(operator.text, &operands)), STEPS);
        let known: Vec<_> = (0..13 * 40).filter_map(|n| Some((n, (operator.value)(n / 13 - 2, n % 13 - 2)?))).collect();
        assert!(known.len() > 100, "{}", operator.text);
        for (n, value) in known {
            assert_eq!(evaluator.term(n), Ok(value.into()), "{} at {}, {}", operator.text, n / 13 - 2, n % 13 - 2);
        }
    }
}

#[test]
fn a_named_function_is_found_from_five_terms_at_any_offset() {
    for text in ["a(n) = prime(n + 1)", "a(n) = 3*sigma(n) - 1 for n >= 1", "a(n) = eulerphi(n) for n >= 1000"] {
        is_written_as_it_is(PLAIN[0], 5, text);
    }
}

#[test]
fn formulas_in_the_vocabulary_are_predicted() {
    is_written_as_it_is(closed::closed_forms, 40, "a(n) = 2^n % n for n >= 1");
    let rules = [
        "a(n) = eulerphi(n) % numdiv(n) for n >= 1",
        "a(n) = 3*numdiv(prime(n) + 1) - omega(n) + 7 for n >= 1",
        "a(n) = n^6 % 38",
        "a(n) = floor(900/n) for n >= 1",
        "a(n) = 3^n % 2^n",
        "a(n) = sum(k = 1..n, hammingweight(k^2))",
        "a(n) = sum(d | n, sigma(d)^2) for n >= 1",
        "a(n) = sum(d | n, eulerphi(d)*6^(n/d))/n, a(0) = 1",
    ];
    predicts(closed::closed_forms, 24, &rules);
}

#[test]
fn loops_and_triangles_are_predicted() {
    let rules = [
        "a(n) = sum(k = 1..n, gcd(k^2, n)) for n >= 1",
        "a(n) = sum(k = 0..n, binomial(n, k)*k^(n - k))",
        "a(n) = first(k >= 1 if k! % n == 0) for n >= 1",
        "a(n) = first(k >= 1 if isprime(k*n + 1)) for n >= 1",
    ];
    predicts(loops::reductions, 20, &rules);
    predicts(
        loops::triangles,
        28,
        &["(row(n) + 1)/gcd(row(n) + 1, column(n) + 1)", "bitxor(row(n) - column(n), column(n))"],
    );
}

#[test]
fn filters_are_predicted() {
    is_written_as_it_is(filters::filters, 24, "a(n) = nth(n, k >= 1 if k % 55 == 16 and isprime(k)) for n >= 1");
    let guards = [
        "isprime(k) and isprime(k + 2)",
        "isprime(10*k - 97)",
        "bigomega(k) == 3",
        "numdiv(k) == numdiv(k + 1)",
        "sigma(k) > 2*k",
        "not isprime(k) and sumdigits(k, 10) % 2 == 0",
        "count(d in digits(k, 4) if d == 0) == 2 and count(d in digits(k, 4) if d == 1) == 2",
        "count(d in digits(k, 4) if d == 2) == 4 and count(d in digits(k, 4) if d == 3) == 0",
    ];
    let rules = guards.map(|guard| format!("a(n) = nth(n, k >= 2 if {guard}) for n >= 1"));
    predicts(filters::filters, 36, &rules.each_ref().map(String::as_str));
}

#[test]
fn functions_of_the_factors_are_predicted() {
    let rules = [
        "a(n) = prod(p^e || n, (p + 2)^e) for n >= 1",
        "a(n) = 3*prod(p^e || n, (primepi(p) + 1)^e) for n >= 1",
        "a(n) = prod(p^e || n, p^e + 1), a(0) = 0",
        "a(n) = sum(p^e || n, e*p^2) for n >= 1",
        "a(n) = count(k = 0..n-1 if (k^2 - 1) % n == 0) for n >= 1",
    ];
    predicts(multiplicative::multiplicative, 40, &rules);
    predicts(eisenstein::eisenstein_series, 20, &["sum(k = 1..n+1, k*sigma(k)*sigma(n + 2 - k))"]);
}

#[test]
fn sets_and_counts_are_predicted() {
    let rules = [
        "nth(n + 1, k >= 1 if exists(j = 0..k if issquare(k - 5*j^2)))",
        "nth(n + 1, k >= 1 if isprime(k) and exists(j = 0..sqrtint(k) if issquare(k - 14*j^2)))",
        "sum(i = -9..9, count(j = -9..9 if i^2 + 5*j^2 == n))",
        "sum(i = 0..n, sqrtint(n^2 - i^2) + 1)",
    ];
    predicts(forms::sums_of_powers, 24, &rules);
    predicts(sets::quadratic_primes, 12, &["16*nth(n + 1, k >= 1 if isprime(16*k^2 + 121))^2 + 121"]);
    predicts(
        forms::many_powers,
        12,
        &["nth(n + 1, k >= 0 if exists(i = 0..5 if exists(j = 0..5-i if exists(h = 0..5-i-j \
             if k == 5 + 31*i + 242*j + 1023*h))))"],
    );
    predicts(residues::power_residues, 16, &["nth(n + 1, k >= 0 if exists(j = 0..97 if j^3 % 97 == k))"]);
    predicts(residues::characters, 40, &["kronecker(n, 191)"]);
    predicts(sets::products, 24, &["nth(n + 1, k >= 1 if 78^12 % k == 0)"]);
    predicts(sets::divisors, 24, &["nth(n + 1, k >= 1 if (3^12 - 1) % k == 0)"]);
}

#[test]
fn recurrences_that_are_not_linear_are_predicted() {
    is_written_as_it_is(recurrences::nested, 26, "a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1");
    predicts(recurrences::arithmetic, 24, &["a(n) = a(n-1) + sumdigits(a(n-1), 10), a(0) = 5"]);
    predicts(residues::congruential, 20, &["a(n) = (1103515245*a(n-1) + 12345) % 2^31, a(0) = 42"]);
    let pell_entry = "iterate(k = 1 -> k + 1, u = 1 -> v, v = 2 -> 2*v + u, while u % (n + 2) != 0, k)";
    predicts(residues::orders, 20, &["order(5, 2*n + 1)", "order(3, prime(n + 1))", pell_entry]);
}

#[test]
fn rewritten_digits_are_predicted() {
    predicts(rewritten::digits, 20, &["reverse(n^3 + n, 10)", "rebase(3^n, 7, 10)"]);
}

#[test]
fn rounded_reals_are_predicted() {
    let rules = ["floor(20*log(n + 1))", "floor(10*sin(n))", "round(Pi*n^2)", "floor((7/3)^n)", "ceil(exp(n))"];
    predicts(reals::rounded::rounded_reals, 20, &rules);
    let rules =
        ["floor((n + 1)*(1 + sqrt(5))/2)", "round(n*(4 - sqrt(3)))", "floor((n + 2)*sqrt(2)) - floor((n + 1)*sqrt(2))"];
    predicts(reals::beatty::beatty, 48, &rules);
}

#[test]
fn constants_are_found_from_their_digits() {
    predicts(
        reals::expansions::digits,
        12,
        &["floor(Pi*10^n) % 10", "floor(7^(1/3)*10^n) % 10", "floor(log(2)*10^n) % 10"],
    );
    is_written_as_it_is(reals::expansions::digits, 40, "a(n) = floor((3*sqrt(7) + 1)/4*10^n) % 10");
    let rules = [
        "floor(10^n/355) % 10",
        "floor(62^(1/5)*10^n) % 10",
        "floor(log(3)/log(15)*10^(n + 1)) % 10",
        "floor((17*Pi - 40*log(2) + 9*zeta(3))/31*10^n) % 10",
        "floor(2^(13/8)*exp(-13*Pi/24)*10^(n + 1)) % 10",
        "floor(sqrt(1 + sqrt(2 + sqrt(11)))*10^n) % 10",
        "floor(exp(1)*2^(n - 1)) % 2",
    ];
    predicts(reals::expansions::digits, 40, &rules);
    let convergents =
        ["30, 91", "1, 3"].map(|first| format!("a(n) = contfrac(sqrt(919), n)*a(n-1) + a(n-2), a(0..1) = {first}"));
    predicts(reals::expansions::convergents, 24, &convergents.each_ref().map(String::as_str));
    predicts(
        reals::expansions::continued_fractions,
        30,
        &["contfrac(Pi^2, n)", "contfrac(sqrt(919), n)", "contfrac(5^(1/3), n)"],
    );
}

#[test]
fn nothing_is_guessed_for_noise_and_no_terms_are_too_odd() {
    let noise =
        |modulus: u64| (1..=40).map(|n| Number::from((crate::random::mix(n) % modulus) as i64)).collect::<Vec<_>>();
    let rising = noise(9)
        .iter()
        .scan(Number::ZERO, |sum, step| Some(&*sum + step + Number::ONE).inspect(|next| *sum = next.clone()))
        .collect();
    for terms in [noise(10), noise(1000), rising] {
        let guesses = ALL.iter().flat_map(|guesser| guesser(&Problem { terms: &terms, offset: 0 }));
        assert_eq!(guesses.map(|guess| guess.rule.to_string()).collect::<Vec<_>>(), [""; 0]);
    }
    let odd = ["0", "(-1)^n*(2^63 - 1 - n % 3)", "2^63 - 20 + n", "1/(n + 1)", "10^(300*n)"];
    for (text, count) in odd.into_iter().flat_map(|text| [(text, 0), (text, 1), (text, 16)]) {
        let terms = terms(text, count);
        for guess in ALL.iter().flat_map(|guesser| guesser(&Problem { terms: &terms, offset: -3 })) {
            assert_eq!(guess.rule.matches(&terms, STEPS), count, "{}", guess.rule);
        }
    }
}
