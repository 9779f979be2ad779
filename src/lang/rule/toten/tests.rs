use super::*;

/// Each rule, how many terms its program prints rightly at least, and its length at most.
const CASES: &[(&str, usize, usize)] = &[
    ("n", 100, 4),
    ("n^2", 100, 6),
    ("a(n) = n*(n - 3)/2 for n >= 3", 100, 7),
    ("2^n - 1", 64, 5),
    ("n!", 21, 6),
    ("binomial(2*n, n)/(n + 1)", 36, 25),
    ("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1", 93, 6),
    ("a(n) = a(n-1) + a(n-2), a(0..4) = 7, 7, 7, 0, 1", 96, 13),
    ("a(n) = ((2*n + 1)*a(n-1) + 3*(n - 1)*a(n-2))/(n + 2), a(0..1) = 1, 1", 45, 45),
    ("a(n) = (4*n - 2)/(n + 1)*a(n-1), a(0) = 1", 36, 25),
    ("a(n) = (a(n-1)*a(n-4) + a(n-2)*a(n-3))/a(n-5), a(0..4) = 1, 1, 1, 1, 1", 20, 36),
    ("a(n) = a(n-1) + b(n+1)*b(n-1), a(1) = 0; b(n) = n*b(n-1) % 17 + a(n-2), b(0..2) = 1, 1, 1", 8, 22),
    ("[x^n] 1/prod(k = 1..3, 1 - x^k)", 100, 30),
    ("a(n) = case(n % 2, b(n/2), prime((n + 1)/2)); b(n) = n*b(n-1) + 1, b(0) = 1", 42, 28),
    ("case(n % 3, -n, floor(n/2), (-1)^n)", 100, 24),
    ("floor((50 - n)/7) + (40 - n) % 9 + ceil(n/3 + 1/2)", 100, 80),
    ("prime(n + 1)", 100, 22),
    ("prime(n + 2) - prime(n + 1)", 100, 28),
    ("prime(n^2 + 1)", 20, 51),
    ("a(n) = nth(n, k >= 1 if isprime(k) and isprime(k + 2)) for n >= 1", 100, 70),
    ("a(n) = sigma(n) for n >= 1", 100, 20),
    ("a(n) = sigma(2^n - 1) for n >= 1", 30, 69),
    ("a(n) = sum(d | n, moebius(n/d)*2^d)/n for n >= 1", 62, 79),
    ("a(n) = 2^n % n for n >= 1", 100, 44),
    ("a(n) = gpf(n) + maximum(d in digits(n, 10), d) + sqrtint(n) + exists(k = 5..n if k*k == n) for n >= 1", 100, 116),
    ("a(n) = iterate(k = n -> if(k % 2 == 0, k/2, 3*k + 1), s = 0 -> s + 1, while k != 1, s) for n >= 1", 100, 30),
    ("binomial(row(n), column(n))", 100, 36),
    ("a(n) = T(row(n), column(n)); T(n, k) = if(k == 0, 1, T(n, k-1)*(n - k + 1)/k)", 100, 68),
    ("a(n) = a(floor(n/2)) + n % 2, a(0) = 0", 100, 20),
    ("a(n) = case(n % 2, 2*a(n/2) - 1, n - a((n - 1)/2)), a(1) = 1", 100, 70),
    ("a(n) = a(floor(n/2))^2 % 11 + n, a(0) = 0", 100, 51),
    ("a(n) = sum(k = 0..n, binomial(n, k)*b(k)); b(n) = n*b(n-1) + b(n-2), b(0..1) = 1, 1", 20, 59),
    ("sum(k = 1..n, eulerphi(k))", 100, 38),
];

#[test]
fn programs_are_short_and_last() {
    for &(text, lasts, length) in CASES.iter() {
        let rule: Rule = text.parse().unwrap();
        let program = rule.to_toten().expect(text);
        let (right, _) = trial(&program, &small_prefix(&rule.terms(TERMS, STEPS).0));
        assert!(right >= lasts && program.instructions.len() <= length, "{text}: {right} terms from\n{program}");
    }
}

#[test]
fn there_is_no_program_for_what_needs_more_than_a_few_integers() {
    let beyond = [
        "a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1",
        "[x^n] prod(k >= 1, 1/(1 - x^k))",
        "numerator(sum(k = 1..n, 1/k))",
        "n/2",
        "1/(n < 20)",
        "floor(n*Pi)",
        "stirling2(n, 3)",
    ];
    for text in beyond {
        assert_eq!(text.parse::<Rule>().unwrap().to_toten(), None, "{text}");
    }
}
