//! `totc terms` beside PARI/GP running the exported script. Both are whole commands, and must print the same.

use std::process::{Command, Stdio};

use totc::internals::lang::rule::Rule;

use crate::least_seconds;

const COUNT: i64 = 10_000;
const RULES: [(&str, &str); 5] = [
    ("a recurrence of large numbers", "a(n) = a(n-1) + a(n-2), a(0..1) = 0, 1"),
    ("a recurrence within 64 bits", "a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1"),
    ("a recurrence over all earlier terms", "a(n) = sum(k = 0..n-1 if k % 64 == 0, a(k)*a(n-1-k)) % 1000003, a(0) = 2"),
    ("a divisor sum", "a(n) = sum(d | n, moebius(n/d)*sigma(d)^2) for n >= 1"),
    ("a filter", "a(n) = nth(n, k >= 1 if isprime(k) and isprime(k + 2)) for n >= 1"),
];

pub fn run() {
    if Command::new("gp").arg("--version-short").output().is_err() {
        return println!("This section needs PARI/GP (Debian's pari-gp).");
    }
    println!("| 10,000 terms of | totc | PARI | ratio |\n|---|---|---|---|");
    let folder = tempfile::tempdir().expect("a folder can be made");
    for (name, text) in RULES {
        let (rule, script): (Rule, _) = (text.parse().expect("the rules are valid"), folder.path().join("a.gp"));
        let printing = format!("for(n = {0}, {0} + {COUNT} - 1, print(a(n)));\nquit\n", rule.offset());
        std::fs::write(&script, rule.to_pari().expect("it exports") + &printing).expect("the script can be written");
        let (mut totc, mut pari) = (Command::new(env!("CARGO_BIN_EXE_totc")), Command::new("gp"));
        totc.args(["terms", text, "--count", &COUNT.to_string()]);
        pari.args(["-q", "-f", "-s", "200M"]).arg(&script);
        let [(own, terms), (peer, same)] = [totc, pari].map(|mut command| {
            let mut printed = Vec::new();
            let seconds = least_seconds(3, || printed = command.stdin(Stdio::null()).output().expect("it runs").stdout);
            (seconds, printed)
        });
        assert!(terms == same, "{name}: the terms differ");
        println!("| {name} | {:.0} ms | {:.0} ms | {:.1} |", own * 1e3, peer * 1e3, peer / own);
    }
}
