use std::io::Write;
use std::process::{Command, Stdio};

use crate::lang::rule::tests::SAMPLES;
use crate::lang::rule::vocabulary::Entry;
use crate::lang::rule::{Evaluator, Expr, Rule, VOCABULARY, random};

/// Each with an index to ask for first, which is too deep for a plain recursion.
const DEEP: &[(&str, i64)] = &[
    ("a(n) = (a(n-1) + a(n-2)) % 1000, a(0..1) = 0, 1", 20_000),
    ("a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1", 5000),
    ("a(n) = T(n, 1); T(n, k) = if(n == 0, k, T(n-1, k) + 1)", 20_000),
    ("a(n) = a(floor(n/2)) + n % 2, a(0) = 0", 1_000_000_000_000_000),
    ("lambda(I) = a(I) + sum(def = 1..I, O(def)); a(a) = 2*a; O(print) = print^2 + sum(O = 1..2, O)", 3),
    ("floor(10^n*(zeta(3) + Euler*Catalan + atan(2) - tan(1)*log(3)))", 60),
    ("floor(log(n + 1)/log(2)) + floor(sqrt(n)) + contfrac(Pi, n)", 63),
    ("gpf(2^n + 1) + (n/3) % (-2) + (-n)\\(-3) + (n! == 6)", 67),
];

/// Each rule with some indices, and the terms there.
fn cases() -> Vec<(Rule, Vec<(i64, String)>)> {
    let digit = |place: u32| Expr::template("floor(n/P) % 7 - 1", &[("P", 7i64.pow(place).into())]);
    let applied = VOCABULARY.iter().filter(|entry| !entry.definition.is_empty());
    let applied = applied
        .map(|entry| (Rule::formula(0, entry.function.of((0..entry.parameters.len() as u32).map(digit))), 0..120));
    let written = SAMPLES.iter().map(|(text, _)| (text.parse().unwrap(), 0..14));
    let deep = DEEP.iter().map(|&(text, at)| (text.parse().unwrap(), at..at + 2));
    let case = |(rule, indices): (Rule, std::ops::Range<i64>)| {
        let mut evaluator = Evaluator::new(&rule, 3_000_000);
        let term =
            |at: i64| evaluator.term(at).ok().filter(|term| term.bits() < 5000).map(|term| (at, term.to_string()));
        let terms = indices.filter_map(term).collect();
        (rule, terms)
    };
    // A random recurrence is asked only up to its first gap, which an export need not get past.
    let random = (0..300).map(random::rule).map(|rule| {
        let count = rule.terms(8, 20_000).0.len() as i64;
        (rule.offset()..rule.offset() + count, rule)
    });
    written.chain(deep).chain(applied).chain(random.map(|(indices, rule)| (rule, indices))).map(case).collect()
}

/// `script` has a line printed for each rule, with its terms. Nothing is checked where the program is not installed.
fn check(command: &[&str], script: impl Fn(&Rule, &[i64]) -> String) {
    let Ok(mut child) =
        Command::new(command[0]).args(&command[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
    else {
        return assert!(std::env::var_os("CI").is_none(), "{} is needed", command[0]);
    };
    let (cases, mut stdin) = (cases(), child.stdin.take().unwrap());
    let indices = |terms: &[(i64, String)]| terms.iter().map(|term| term.0).collect::<Vec<_>>();
    let all: String = cases.iter().map(|(rule, terms)| script(rule, &indices(terms))).collect();
    std::thread::spawn(move || stdin.write_all(all.as_bytes()));
    let printed = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let wanted = |terms: &[(i64, String)]| terms.iter().map(|term| format!("{} ", term.1)).collect::<String>();
    let wrong = cases.iter().zip(printed.lines()).filter(|((_, terms), line)| wanted(terms) != *line);
    let wrong: Vec<String> = wrong.map(|((rule, terms), line)| format!("{rule}\n{}\n{line}", wanted(terms))).collect();
    assert!(wrong.is_empty() && printed.lines().count() == cases.len(), "{}", wrong.join("\n\n"));
}

#[test]
fn pari_gives_the_same_terms() {
    check(&["gp", "-q", "-f", "-s", "100M"], |rule, indices| {
        let printing =
            format!("iferr(foreach({indices:?}, at, print1(a(at), \" \")), fault, print1(errname(fault))); print()");
        format!("{}{printing}\n", rule.to_pari().unwrap())
    });
}

#[test]
fn python_gives_the_same_terms() {
    check(&["python3", "-I", "-S", "-"], |rule, indices| {
        let printing = format!("print(''.join(str(names['a'](at)) + ' ' for at in {indices:?}))");
        let code = rule.to_python().unwrap();
        format!("try: exec({code:?}, names := {{}}); {printing}\nexcept Exception as fault: print(repr(fault))\n")
    });
}

#[test]
fn exports_read_as_a_person_would_write_them() {
    let rule: Rule = "a(n) = sum(d | n, moebius(n/d)*sigma(d)^2)/n for n >= 1".parse().unwrap();
    assert!(rule.to_pari().unwrap().contains("sumdiv(n, d, moebius(n/d)*sigma(d)^2)/n"));
    assert_eq!(rule.to_latex(), r"a(n) = \frac{\sum_{d \mid n} \mu(\frac{n}{d})\,\sigma(d)^{2}}{n} \quad (n \ge 1)");
    let rule: Rule = "a(n) = sum(k = 0..n-1, binomial(n, k)*2^k)".parse().unwrap();
    assert!(rule.to_python().unwrap().ends_with("return sum(comb(n, k) * 2**k for k in range(0, n))\n"));
    for (text, _) in SAMPLES {
        let latex = text.parse::<Rule>().unwrap().to_latex();
        assert!(latex.matches('{').count() == latex.matches('}').count() && !latex.contains('#'), "{latex}");
    }
}

#[test]
fn the_manual_lists_the_vocabulary_and_its_examples_have_terms() {
    let manual = include_str!("../../../../docs/rules.md");
    let row = |entry: &Entry| {
        let operands =
            if entry.parameters.is_empty() { String::new() } else { format!("({})", entry.parameters.join(", ")) };
        format!("| `{}{operands}` | {} |\n", entry.name, entry.meaning.replace('*', "\\*"))
    };
    let table: String = VOCABULARY.iter().filter(|entry| entry.function.is_named()).map(row).collect();
    assert!(manual.contains(&format!("|---|---|\n{table}\n")), "docs/rules.md should have these rows:\n{table}");
    let examples = manual.split("| to say | write |\n|---|---|\n").nth(1).unwrap().lines();
    for example in examples.map_while(|line| line.split('`').nth(1)) {
        assert_eq!(example.replace("\\|", "|").parse::<Rule>().unwrap().terms(5, 1_000_000).1, None, "{example}");
    }
}
