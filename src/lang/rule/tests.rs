use super::vocabulary::Kind;
use super::*;
use crate::number::Number;

const STEPS: u64 = 50_000_000;

/// Each rule as it is printed, and its first terms.
pub const SAMPLES: &[(&str, &str)] = &[
    ("a(n) = binomial(2*n, n)/(n + 1)", "1 1 2 5 14 42 132"),
    ("a(n) = n*(n - 3)/2 for n >= 3", "0 2 5 9"),
    ("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1", "0 1 1 2 3 5 8"),
    ("a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1", "1 1 2 3 3 4 5 5 6 6"),
    ("a(n) = -sum(k = 0..n-1, binomial(n + 1, k)*a(k))/(n + 1), a(0) = 1", "1 -1/2 1/6 0 -1/30 0 1/42"),
    ("a(n) = sum(d | n, moebius(n/d)*2^d)/n for n >= 1", "2 1 2 3 6 9 18"),
    ("a(n) = prod(p^e || n, p^(e - 1)*(p + 1)) for n >= 1", "1 3 4 6 6 12 8 12"),
    ("a(n) = sum(d in digits(n + 8, 10), d^2)", "64 81 1 2 5"),
    ("a(n) = nth(n, k >= 1 if isprime(k) and isprime(k + 2)) for n >= 1", "3 5 11 17 29 41"),
    ("a(n) = first(k >= 1 if k! % n == 0) for n >= 1", "1 2 3 4 5 3 7 4 6"),
    (
        "a(n) = iterate(k = n -> if(k % 2 == 0, k/2, 3*k + 1), s = 0 -> s + 1, while k != 1, s) for n >= 1",
        "0 1 7 2 5 8 16",
    ),
    ("a(n) = 2^n % n for n >= 1", "0 0 2 0 2 4 2 0 8"),
    ("a(n) = case(n % 3, -n, floor(n/2), (-1)^n)", "0 0 1 -3 2 -1"),
    ("a(n) = T(row(n), column(n)); T(n, k) = if(k == 0 or k == n, 1, T(n-1, k-1) + T(n-1, k))", "1 1 1 1 2 1 1 3 3 1"),
    ("a(n) = numerator(sum(k = 1..n, 1/k)) for n >= 1", "1 3 11 25 137 49"),
    ("a(n) = [x^n] x/(1 - x - x^2)", "0 1 1 2 3 5 8"),
    ("a(n) = [x^n] 1/prod(k = 1..3, 1 - x^k)", "1 1 2 3 4 5 7 8"),
    ("a(n) = [x^n] (1 - sqrt(1 - 4*x))/(2*x)", "1 1 2 5 14 42"),
    ("a(n) = [x^n] (1 + x + x^2)^n", "1 1 3 7 19 51"),
    ("a(n) = [x^n] prod(k >= 1, 1/(1 - x^k))", "1 1 2 3 5 7 11 15"),
    ("a(n) = [x^n] prod(k >= 1 if k % 2 == 1, 1 + x^k)", "1 1 0 1 1 1 1 1 2"),
    ("a(n) = [x^n] A(x); A(x) = 1 + x*A(x)^2", "1 1 2 5 14 42"),
    ("a(n) = [x^n] A(x); A(x) = x + A(x)^2", "0 1 1 2 5 14"),
    ("a(n) = [x^n] A(x); A(x) = x + (A(x)^2 + A(x^2))/2", "0 1 1 1 2 3 6 11"),
    ("a(n) = [x^n] x*prod(k >= 1, (1 - x^k)^(-a(k))) for n >= 1", "1 1 2 4 9 20 48"),
    ("a(n) = [x^n] serreverse(x - x^2)", "0 1 1 2 5 14"),
    ("a(n) = [x^n] B(x/(1 - x))/(1 - x); B(x) = sum(k >= 0, fibonacci(k)*x^k)", "0 1 3 8 21 55"),
    ("a(n) = n!*[x^n] exp(exp(x) - 1)", "1 1 2 5 15 52 203"),
    ("a(n) = n!*[x^n] 1/(2 - exp(x))", "1 1 3 13 75 541"),
    ("a(n) = n!*[x^n] x/(exp(x) - 1)", "1 -1/2 1/6 0 -1/30"),
    ("a(n) = n!*[x^n] (tan(x) + 1/cos(x))", "1 1 1 2 5 16 61"),
    ("a(n) = n!*[x^n] exp(x)/sqrt(1 - 2*x)", "1 2 6 28 188"),
    ("a(n) = n!*[x^n] log(sum(k >= 0, 2^binomial(k, 2)*x^k/k!)) for n >= 1", "1 1 4 38 728 26704"),
    ("a(n) = n!*[x^n] A(x); A(x) = x*exp(A(x))", "0 1 2 9 64 625"),
    ("a(n) = n!*[x^n] A(x); A(x) = 1 + intformal(A(x)^3)", "1 1 3 15 105"),
    ("a(n) = T(row(n), column(n)); T(n, k) = [x^n] (x/(1 - x))^k/(1 - x)", "1 1 1 1 2 1 1 3 3 1"),
    ("a(n) = floor(Pi*10^n) % 10", "3 1 4 1 5 9 2 6"),
    ("a(n) = round(exp(n))", "1 3 7 20 55 148"),
    ("a(n) = ceil(n*log(n)) for n >= 1", "0 2 4 6 9 11"),
    ("a(n) = floor(2^(n/2))", "1 1 2 2 4 5 8 11"),
    ("a(n) = contfrac(2^(1/3), n)", "1 3 1 5 1 1 4 1"),
];

fn rule(text: &str) -> Rule {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn words(terms: &[Number]) -> String {
    terms.iter().map(Number::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_sample_prints_as_it_was_written_and_gives_its_terms() {
    for (text, terms) in SAMPLES {
        let (rule, count) = (rule(text), terms.split(' ').count());
        assert_eq!(rule.to_string(), *text);
        assert_eq!(rule.to_file("a note").parse(), Ok(rule.clone()));
        for same in [rule.clone(), rule.simplified(), rule.starting_at(5), rule.starting_at(-2)] {
            let (found, fault) = same.terms(count, STEPS);
            assert_eq!((words(&found).as_str(), fault), (*terms, None), "{same}");
            assert_eq!(same.to_string().parse(), Ok(same));
        }
    }
}

#[test]
fn rules_are_read_as_people_write_them() {
    let fibonacci = rule("a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1");
    for text in ["a(n) = a(n−1) + a(n-2) for n > 1; a(0) = 0, a(1) = 1.", "a(0)=0\na(1)=1 # one\na(n)=a(n-1)\n +a(n-2)"]
    {
        assert_eq!(rule(text), fibonacci);
    }
    assert_eq!(rule("n**2").to_string(), "a(n) = n^2");
    assert_eq!(words(&rule("a(n) = prime(n); prime(n) = -n^2").terms(3, STEPS).0), "0 -1 -4");
}

#[test]
fn a_fault_in_the_text_has_its_place_and_cause() {
    let faults = [
        ("a(n) = 2n", "1:9: error: expected an operator or `;`, found `n`"),
        ("a(n) = binomal(n, 2)", "did you mean `binomial`?"),
        ("a(n) = sum(k = 1..k, 1)", "1:19: error: unknown variable `k`"),
        ("a(n) = sqrt(n)", "`sqrt` gives a real number"),
        ("a(n) = 1/(1 - x)", "`x` stands only in a series"),
        ("a(n) = 1.5*n", "write 1.5 as 3/2"),
        ("a(n) = a(n-1), a(0) = 1, a(2) = 3", "a(1) is missing"),
        ("a(0) = 1", "no formula"),
        ("a(n+1) = 2*a(n)", "define the term at n"),
        ("T(n, k) = n", "has one index"),
        ("a(n) = [x^n] gcd(x, 2)", "`gcd` does not apply to a power series"),
        ("# totc rule, format 2\na(n) = n", "from a newer totc"),
        ("", "the rule ends"),
    ];
    for (text, wanted) in faults {
        let error = text.parse::<Rule>().unwrap_err().to_string();
        assert!(error.contains(wanted), "{text}: {error}");
    }
    for endless in ["(".repeat(100_000), "n+".repeat(100_000), "-".repeat(100_000), "2^".repeat(100_000)] {
        assert!(endless.parse::<Rule>().unwrap_err().to_string().contains("too deeply nested"));
    }
    for deep in ["-", "not ", "2^-", "1 + 2*-"].iter().flat_map(|step| (1..140).map(|count| step.repeat(count) + "n")) {
        if let Ok(read) = deep.parse::<Rule>() {
            assert_eq!(read.to_string().parse(), Ok(read));
        }
    }
}

#[test]
fn no_rule_hangs_or_overflows_the_stack() {
    let faults = [
        ("a(n) = a(n)", Fault::Circular),
        ("a(n) = a(n+1)", Fault::Steps),
        ("a(n) = 2*a(n-1)", Fault::BeforeFirst),
        ("a(n) = first(k >= 0 if k < 0)", Fault::Steps),
        ("a(n) = 10^10^10", Fault::TooLarge),
        ("a(n) = (10^12)!", Fault::TooLarge),
        ("a(n) = sigma(n)", Fault::Domain(Function::Sigma)),
        ("a(n) = [x^n] 1/x", Fault::DivisionByZero),
        ("a(n) = [x^n] exp(1 + x)", Fault::DivisionByZero),
        ("a(n) = 2^(1/2)", Fault::Inexact),
        ("a(n) = floor(sin(1)^2 + cos(1)^2)", Fault::Undecided),
        ("a(n) = floor(1/(sqrt(2)^2 - 2))", Fault::Undecided),
        ("a(n) = floor(exp(10^10))", Fault::Steps),
        ("a(n) = floor(log(n))", Fault::Domain(Function::Log)),
        ("a(n) = floor(sqrt(-2))", Fault::Domain(Function::Sqrt)),
        ("a(n) = contfrac(7/2, 2)", Fault::Domain(Function::ContFrac)),
    ];
    for (text, fault) in faults {
        assert_eq!(rule(text).terms(1, 5_000_000).1, Some(fault), "{text}");
    }
    let deep = format!("a(n) = a(n-1){}, a(0) = 0", " + 1".repeat(MOST_DEPTH - 10));
    assert_eq!(Evaluator::new(&rule(&deep), STEPS).term(100), Ok((100 * (MOST_DEPTH as i64 - 10)).into()));
    let far = Evaluator::new(&rule("a(n) = a(n-1) + n, a(0) = 0"), STEPS).term(1_000_000);
    assert_eq!(far, Ok(500_000_500_000.into()));
}

#[test]
fn large_numbers_are_factored() {
    let terms = rule("case(n, gpf(2^67 - 1), isprime(2^127 - 1), isprime(3215031751), eulerphi(1000003^2*999983))");
    assert_eq!(words(&terms.terms(4, STEPS).0), "761838257287 1 0 999986999915999892");
}

#[test]
fn the_built_in_functions_agree_with_their_definitions() {
    for entry in VOCABULARY.iter().filter(|entry| entry.kind == Kind::Exact && !entry.definition.is_empty()) {
        let digit = |place: u32| Expr::template("floor(n/P) % 14 - 2", &[("P", 14i64.pow(place).into())]);
        let direct = Rule::formula(0, entry.function.of((0..entry.parameters.len() as u32).map(digit)));
        let defined = direct.linked(|_| false).unwrap().0;
        let (mut direct, mut defined) = (Evaluator::new(&direct, 0), Evaluator::new(&defined, 0));
        let mut compared = 0;
        for n in 0..14i64.pow(entry.parameters.len() as u32) {
            [&mut direct, &mut defined].into_iter().for_each(|evaluator| evaluator.allow(20_000));
            match (direct.term(n), defined.term(n)) {
                (a, Ok(b)) => {
                    assert_eq!(a, Ok(b), "{} at {n}", entry.name);
                    compared += 1;
                }
                (a, Err(_)) => assert!(a.is_err() || entry.function == Function::PowMod, "{} at {n}", entry.name),
            }
        }
        assert!(compared >= 10, "{}", entry.name);
    }
}

#[test]
fn the_vocabulary_has_the_values_that_pari_gives() {
    let values = [
        ("sigma(12) + sigma(12, 2) + numdiv(12) + eulerphi(36)", 28 + 210 + 6 + 12),
        ("moebius(30) + omega(12) + bigomega(12) + rad(12) + lpf(91)", -1 + 2 + 3 + 6 + 7),
        ("kronecker(5, 12) + 2*kronecker(-1, 7) + order(2, 11) + valuation(48, 2)", -1 - 2 + 10 + 4),
        ("prime(1000) + primepi(1000) + nextprime(90) + precprime(90)", 7919 + 168 + 97 + 89),
        ("stirling1(5, 2) + stirling2(5, 2) + numbpart(20) + lucas(10)", -50 + 15 + 627 + 123),
        ("reverse(120, 10) + rebase(5, 2, 10) + bitxor(6, 3) + bitor(6, 3) + logint(1000, 10)", 21 + 101 + 5 + 7 + 3),
        ("ceil(7/2) + round(-7/2) + binomial(-2, 3) + tdiv(-7, 2) + tmod(-7, 2) + lcm(4, 6)", 4 - 3 - 4 - 3 - 1 + 12),
    ];
    for (text, value) in values {
        assert_eq!(rule(text).terms(1, STEPS), (vec![value.into()], None), "{text}");
    }
}

#[test]
fn rules_compose_without_mixing_their_names() {
    let outer = |body: &str| vec![Definition::sequence("a", 0, Vec::new(), Expr::template(body, &[]))];
    let squares = rule("sum(k = 1..n, 2*k - 1)");
    let sums = Rule::compose(outer("sum(k = 0..n, b(k))"), &[("b", &squares)]);
    assert_eq!(sums.to_string(), "a(n) = sum(k = 0..n, sum(j = 1..k, 2*j - 1))");
    let doubling = rule("a(n) = b(n); b(n) = 2*b(n-1), b(0) = 1");
    let both = Rule::compose(outer("b(n) + b(n+1)"), &[("b", &doubling)]);
    assert_eq!(words(&both.after(&[7.into()]).terms(4, STEPS).0), "7 3 6 12");
}

#[test]
fn real_numbers_have_the_digits_that_pari_gives() {
    let twelve_digits_up_to_the_300th = [
        ("Pi", 260_249_141_273),
        ("Euler", 604_325_421_519),
        ("Catalan", 864_775_113_225),
        ("zeta(3)", 336_984_941_661),
        ("zeta(40)", 928_159_682_270),
        ("exp(-7/3)", 330_597_614_265),
        ("exp(100)", 966_509_400_466),
        ("log(1/1000)", 786_799_333_684),
        ("sin(10^20)", 532_710_931_312),
        ("cos(2)", 918_205_273_196),
        ("tan(11)", 831_385_952_697),
        ("atan(-50)", 808_532_191_132),
        ("Pi^sqrt(2)", 216_810_559_896),
        ("abs(1 - 5^(2/7))^(-3)", 902_740_485_980),
    ];
    for (real, digits) in twelve_digits_up_to_the_300th {
        let text = format!("floor(({real})*10^300) % 10^12");
        assert_eq!(rule(&text).terms(1, STEPS), (vec![digits.into()], None), "{real}");
    }
    assert_eq!(Evaluator::new(&rule("contfrac(Pi, n)"), STEPS).term(431), Ok(20776.into()));
}

#[test]
fn a_real_number_that_is_whole_is_known_to_be() {
    let wholes = [
        ("sqrt(4) + log(1) + exp(0) + 0*Pi", 3),
        ("log(1000)/log(10)", 3),
        ("3*log(4/9)/log(27/8)", -2),
        ("sqrt(2)*sqrt(18)", 6),
        ("(((1 + sqrt(5))/2)^30 - ((1 - sqrt(5))/2)^30)/sqrt(5)", 832_040),
        ("2*sin(Pi/6) + tan(Pi/4) + cos(3*Pi)", 1),
        ("exp(2*log(3))", 9),
    ];
    for (real, whole) in wholes {
        let text = format!("case(n, floor({real}), ceil({real}), floor({real} - 1/10^40) + 1)");
        assert_eq!(rule(&text).terms(3, STEPS), (vec![whole.into(); 3], None), "{real}");
    }
}
