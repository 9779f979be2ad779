//! `totc terms`, and rules as programs.

use std::process::Command;

use serde_json::json;

use crate::support::{Scratch, project_file, run};

const FIBONACCI: &str = "a(n) = a(n-1) + a(n-2), a(1..2) = 1, 1";

#[test]
fn a_rule_is_typed_or_in_a_file_or_piped() {
    let scratch = Scratch::new();
    scratch.write("fib.rule", format!("\u{feff}# Rabbits\r\n{FIBONACCI}\r\n"));
    assert_eq!(scratch.totc(&["terms", FIBONACCI, "--count", "3"]).ok(), "1\n1\n2\n");
    assert_eq!(
        scratch.totc(&["terms", "fib.rule", "--from", "100", "--count", "1", "--bfile"]).ok(),
        "100 354224848179261915075\n"
    );
    assert_eq!(
        scratch.piped(&["terms", "--from", "1e18", "--count", "1", "--mod", "10^9+7"], FIBONACCI).ok(),
        "209783453\n"
    );
    let printed = scratch.totc(&["terms", "-n/2", "--count", "3", "--json"]).json();
    assert_eq!(printed, json!({"rule": "a(n) = -n/2", "from": 0, "terms": ["0", "-1/2", "-1"], "end": "count"}));
}

#[test]
fn terms_that_end_early_say_why() {
    let scratch = Scratch::new();
    let ran = scratch.totc(&["terms", "6/(2 - n)"]);
    assert_eq!(ran.stdout, "3\n6\n");
    ran.fails(1, "a(2) has no value: it divides by zero");
    let ran = scratch.totc(&["terms", "first(k >= 0 if k^2 % 3 == n)", "--time", "0.5", "--json"]);
    assert_eq!((&ran.json()["terms"], &ran.json()["end"]), (&json!(["0", "1"]), &json!("time")));
    ran.fails(3, "stopped before a(2)");
    scratch.totc(&["terms", "2^n", "--from", "1e18"]).fails(3, "is out of reach");
    scratch.totc(&["terms", "gone.rule"]).fails(1, "cannot read gone.rule");
    scratch.totc(&["terms", FIBONACCI, "--from", "0"]).fails(2, "the rule starts at 1");
    scratch.totc(&["terms", "n", "--mod", "0"]).fails(2, "at least 1");
    scratch.totc(&["terms", "n +"]).fails(1, "1:4: error");
}

#[test]
fn every_back_end_stops_at_the_first_overflow() {
    let scratch = Scratch::new();
    scratch.write("fib.rule", FIBONACCI);
    let wanted = scratch.totc(&["terms", "fib.rule", "--count", "92"]).ok();
    let built = ["c", "cranelift"].map(|backend| {
        scratch.totc(&["fib.rule", "-o", backend, "--backend", backend]).ok();
        run(Command::new(scratch.path(backend)), b"")
    });
    let commands = [&["fib.rule", "--jit"][..], &["fib.rule", "--interp"], &["run", "-", "--from", "rule"]];
    for ran in commands.map(|arguments| scratch.piped(arguments, FIBONACCI)).into_iter().chain(built) {
        assert_eq!(ran.stdout, wanted);
        ran.fails(3, "overflow");
    }
    assert_eq!(scratch.totc(&["fib.rule", "--jit", "--max-output", "2"]).ok(), "1\n1\n");
}

#[test]
fn what_does_not_apply_is_refused() {
    let scratch = Scratch::new();
    scratch.write("pi.rule", "floor(Pi*n)");
    scratch.totc(&["pi.rule", "--jit"]).fails(1, "real numbers");
    scratch.totc(&["pi.rule", "--word", "32", "--emit", "c"]).fails(2, "64 bits");
    scratch.totc(&[&project_file("examples/fib.tot"), "--emit", "pari"]).fails(2, "only a rule");
    assert!(scratch.totc(&["pi.rule", "--emit", "source"]).ok().ends_with("a(n) = floor(Pi*n)\n"));
}

#[test]
fn the_first_format_keeps_opening() {
    let printed = Scratch::new().totc(&["terms", &project_file("tests/samples/rule-1.rule"), "--count", "6"]).ok();
    assert_eq!(printed, "1/2\n-3\n12\n83\n722\n8515\n");
}
