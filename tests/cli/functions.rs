//! `totc fit` for functions: processors, tables, bounds, specifications and proofs.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, project_file, run};

/// One short round, saved as `m.clgp`.
fn fit(scratch: &Scratch, problem: &[&str], options: &str) -> Ran {
    let usual = ["--seed", "1", "--save", "m.clgp", "--json", "--time", "900"];
    let budget = [("--rounds", "1"), ("--islands", "4")].into_iter().filter(|(name, _)| !options.contains(name));
    let budget: Vec<&str> = budget.flat_map(|(name, value)| [name, value]).collect();
    scratch.totc(&[&["fit"], problem, &usual, &budget, &options.split_whitespace().collect::<Vec<_>>()].concat())
}

fn table<T: ToString>(inputs: impl IntoIterator<Item = i64>, function: impl Fn(i64) -> T) -> String {
    inputs.into_iter().fold("x,y\n".to_owned(), |text, x| format!("{text}{x},{}\n", function(x).to_string()))
}

fn numbers(text: &str) -> Vec<f64> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

/// What the C function of `m.clgp` gives, called through its header.
fn through_c(scratch: &Scratch, inputs: &[i64]) -> Vec<f64> {
    for (what, file) in [("c", "f.c"), ("header", "f.h")] {
        scratch.totc(&["m.clgp", "--emit", what, "--function", "f", "-o", file]).ok();
    }
    let main =
        "int main(void) { long long x; while (scanf(\"%lld\", &x) == 1) printf(\"%lld\\n\", (long long)f(x)); }\n";
    scratch.write("main.c", format!("#include <stdio.h>\n#include \"f.h\"\n#include \"f.c\"\n{main}"));
    let mut cc = Command::new("cc");
    cc.args(["-std=c99", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main"]).current_dir(scratch.path(""));
    run(cc, b"").ok();
    let lines: String = inputs.iter().map(|x| format!("{x}\n")).collect();
    numbers(&run(Command::new(scratch.path("main")), lines.as_bytes()).ok())
}

fn worst(results: &[f64], inputs: &[i64], function: impl Fn(f64) -> f64) -> f64 {
    assert_eq!(results.len(), inputs.len());
    results.iter().zip(inputs).map(|(result, &x)| (result - function(x as f64)).abs()).fold(0.0, f64::max)
}

#[test]
fn a_processor_without_a_divider_gets_a_product_and_a_shift() {
    let (scratch, inputs) = (Scratch::new(), Vec::from_iter(0..4096));
    scratch.write("t.csv", table(0..4096, |x| x % 10));
    let found = fit(&scratch, &["t.csv"], "--task exact --cpu cortex-m0").json();
    assert!(found["bytes"].as_u64() <= Some(20) && !found["program"].as_str().unwrap().contains("MOD"), "{found}");
    assert_eq!(
        [&found["proved"], &found["evidence"], &found["max_error"]],
        [&json!(true), &json!("table"), &json!(0.0)]
    );
    assert_eq!(worst(&through_c(&scratch, &inputs), &inputs, |x| x % 10.0), 0.0);
    assert!(scratch.read("m.clgp").contains(".model 1"), "it needs nothing new");
    assert_eq!(fit(&scratch, &["t.csv"], "--task exact --islands 1").json()["program"], "MOD    R0, R0, 10\n");
}

#[test]
fn tables_are_direct_packed_or_hashed_and_every_engine_reads_them() {
    let scratch = Scratch::new();
    let noise = |x: i64| ((x % 1009).pow(3) * 7919 + x % 1009 * 104_729) % 251;
    let sparse: Vec<i64> = (1..13).map(|x| x * x * x * 99_991).collect();
    type Case<'a> = (Vec<i64>, &'a dyn Fn(i64) -> i64, u64);
    let cases: [Case<'_>; 3] =
        [((5..25).collect(), &noise, 32), ((0..256).collect(), &|x| noise(x) % 2, 64), (sparse, &noise, 40)];
    for (inputs, function, most_bytes) in cases {
        let rows = table(inputs.clone(), function);
        scratch.write("t.csv", &rows);
        let found = fit(&scratch, &["t.csv"], "--task exact --cpu cortex-m0 --islands 2").json();
        assert!(found["found_by"] == "table" && found["bytes"].as_u64() <= Some(most_bytes), "{found}");
        let wanted: Vec<f64> = inputs.iter().map(|&x| function(x) as f64).collect();
        assert_eq!(through_c(&scratch, &inputs), wanted);
        assert_eq!(numbers(&scratch.totc(&["predict", "m.clgp", "t.csv"]).ok()), wanted);
        assert_eq!(numbers(&scratch.piped(&["run", "m.clgp"], rows).ok()), wanted);
    }
}

#[test]
fn a_stored_model_with_a_table_opens_and_a_damaged_one_is_refused() {
    let (scratch, text) =
        (Scratch::new(), std::fs::read_to_string(project_file("tests/samples/model-2-tables.clgp")).unwrap());
    let predict = |text: &str| {
        scratch.write("m.clgp", text);
        scratch.piped(&["predict", "m.clgp"], "a\n0\n8\n77\n-1\n")
    };
    assert_eq!(predict(&text).ok(), "63\n127\n111\n111\n");
    assert!(
        scratch.totc(&["m.clgp", "--emit", "c", "--function", "f"]).ok().contains("Call it only with a from 0 to 9")
    );
    predict(&text.replace(".table 63, 6,", ".table 63, six,")).fails(1, "`six` is not a 32-bit integer");
    predict(&text.replace("R0, R0, 0", "R0, R0, 1")).fails(1, "`1` is not the number of a table");
    predict(&text.replace("[[63,6,91,79,102,109,125,7,127,111]]", "[[]]")).fails(1, "a damaged table");
    // An edited program has no known range, so its C checks the index.
    predict(&text.replace("LDT ", "ADD R0, R0, 1\nLDT ")).ok();
    assert_eq!(through_c(&scratch, &[0, 77, -5]), [6.0, 111.0, 111.0]);

    scratch.write("cut.clgp", &text[..60]);
    scratch.totc(&["cut.clgp", "--emit", "c", "--function", "f"]).fails(1, "cut short");
    scratch.write("plain.clgp", "0xD8000000\n");
    assert_eq!(scratch.piped(&["run", "plain.clgp"], "3\n").ok(), "3\n", "without a table, code 13 does nothing");
}

#[test]
fn a_checksum_is_found_with_its_change_of_variable() {
    let scratch = Scratch::new();
    let step = "for (int i = 0; i < 8; i++) crc = crc << 1 ^ (crc & 0x80 ? 7 : 0);";
    scratch.write("crc.c", format!("/* f(x) {{ */\nstatic int one(void) {{ return 1; }}\nuint8_t crc8(uint8_t crc, uint8_t byte) {{ crc ^= byte * one(); {step} return crc; }}\n"));
    let found = fit(&scratch, &["--spec", "crc.c"], "--cpu cortex-m0 --islands 2").json();
    assert!(found["proved"] == true && found["bytes"].as_u64() <= Some(24), "{found}");
    assert_eq!(found["ranges"], json!({"crc": [0, 255], "byte": [0, 255]}));
}

#[test]
fn a_bound_holds_on_the_whole_range_and_a_clamp_outside_it() {
    let (scratch, inputs) = (Scratch::new(), Vec::from_iter(-900..=3000));
    let options = "--range x=-900..3000 --max-error 3 --cpu cortex-m0 --clamp --plot p.svg";
    let found = fit(&scratch, &["--spec", "2000 * atan(x / 1000.0)"], options).json();
    let error = worst(&through_c(&scratch, &inputs), &inputs, |x| 2000.0 * (x / 1000.0).atan());
    assert!(
        error <= 3.0 && (found["max_error"].as_f64().unwrap() - error).abs() < 1e-9 && found["proved"] == true,
        "{found}"
    );
    assert_eq!(
        through_c(&scratch, &[i32::MIN.into(), -901, 3001, i32::MAX.into()]),
        through_c(&scratch, &[-900, -900, 3000, 3000])
    );
    assert!(
        scratch.read("f.h").contains("x from -900 to 3000")
            && scratch.read("p.svg").contains("The error over the range")
    );
}

#[test]
fn a_regression_keeps_its_bound_in_the_units_of_its_target_and_its_front_can_be_picked_from() {
    let (scratch, inputs) = (Scratch::new(), Vec::from_iter(100..900));
    let function = |x: f64| (x.ln() * 9.0e4).round() / 1e4 - 50.0;
    scratch.write("t.csv", table(100..900, |x| format!("{:.4}", function(x as f64))));
    let found = fit(&scratch, &["t.csv"], "--max-error 0.05 --cpu rv32im --rounds 3 --islands 8").json();
    assert!(worst(&numbers(&scratch.totc(&["predict", "m.clgp", "t.csv"]).ok()), &inputs, function) <= 0.05, "{found}");
    let front: Vec<_> = found["front"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| (point["bytes"].as_u64(), point["max_error"].as_f64()))
        .collect();
    assert!(front.len() > 1 && front.is_sorted_by(|a, b| a.0 <= b.0 && a.1 > b.1), "{front:?}");
    let looser = scratch.totc(&["fit", "m.clgp", "--max-error", "0.2", "--json"]).json();
    assert!(looser["bytes"].as_u64() < found["bytes"].as_u64() && looser["max_error"].as_f64() <= Some(0.2));
    scratch.totc(&["fit", "m.clgp", "--max-error", "1e-9"]).fails(1, "no program that is known to be within");

    let short = fit(&scratch, &["t.csv"], "--max-error 0.05 --max-words 3 --islands 1");
    assert_eq!((short.status, &short.json()["solved"], &short.json()["proved"]), (3, &json!(false), &json!(false)));
}

#[test]
fn a_rare_input_refutes_the_easy_program_and_a_checkpoint_keeps_it() {
    let (scratch, spec) = (Scratch::new(), ["--spec", "x * 3 == 0x369D0368 ? 0 : x & 255"]);
    let summary = |found: Value| {
        ["words", "proved", "evidence", "counterexamples", "evaluations"].map(|name| found[name].clone())
    };
    let whole = summary(fit(&scratch, &spec, "--islands 1 --rounds 2").json());
    assert!(whole[1] == true && whole[2] == "solver" && whole[3].as_u64() > Some(0), "{whole:?}");
    assert_eq!(scratch.piped(&["run", "m.clgp"], "0x12345678\n0x12345679\n").ok(), "0\n121\n");
    fit(&scratch, &spec, "--islands 1 --checkpoint c").ok();
    assert_eq!(summary(fit(&scratch, &spec, "--islands 1 --rounds 2 --checkpoint c --threads 1").json()), whole);
    fit(&scratch, &spec, "--islands 1 --checkpoint c --cpu rv32i").fails(1, "differs in --cpu");
}

#[test]
fn an_expression_means_what_it_means_to_the_c_compiler() {
    let scratch = Scratch::new();
    for expression in [
        "x - 7 < 3 | -1 < x << 1 & 6",
        "(int8_t)(x * 37) / -5 % 7 + (x > 9 ? -1 : 1u) / 3",
        "(int)(x * 0x9E3779B9 - 2147483648 >> 3) >> 4 ^ !x + ~x",
        "(uint64_t)x * 0xFFFFFFFFF / 1000 >> 9 && x != 010 || x == '0'",
        "(int)(1e3 * sin(x * .5) - fmod(x, 2.5f)) + (unsigned short)-x",
    ] {
        scratch.write("s.c", format!("#include <math.h>\nuint32_t f(uint32_t x) {{ return {expression}; }}\n"));
        let tables = [expression, "s.c"].map(|spec| {
            fit(&scratch, &["--spec", spec], "--range x=0..60 --cpu rv32im --optimize speed --islands 2").ok();
            scratch.piped(&["run", "m.clgp"], table(0..=60, |_| 0)).ok()
        });
        assert_eq!(tables[0], tables[1], "{expression}");
    }
}

#[test]
fn a_bad_specification_is_refused_with_its_place_and_cause() {
    let scratch = Scratch::new();
    scratch.write("two.c", "int f(int x) { return x; }\nint g(int x) { return x; }\n");
    scratch.write("pointer.c", "int f(int *x) { return *x; }\n");
    scratch.write("broken.c", "int f(int x) { return y; }\n");
    scratch.write("crash.c", "#include <stdlib.h>\nint f(uint8_t x) { if (x == 77) abort(); return x; }\n");
    for (spec, options, status, message) in [
        ("x +", "", 1, "--spec:1:4"),
        ("sine(x)", "", 1, "did you mean `sin`"),
        ("x ^ 2.2", "", 1, "pow(x, y)"),
        ("7", "", 1, "has 0"),
        (&format!("{}x", "(".repeat(5000)), "", 1, "nested more than"),
        ("log(x)", "--range x=0..9", 1, "gives -inf, which no int32_t is near, at x = 0"),
        ("sin(x)", "--range x=0..9 --max-error 0.01", 2, "scale the specification up"),
        ("x", "--range y=0..9", 2, "no variable `y`"),
        ("x", "--range x=9..0", 2, "lower end"),
        ("x", "--max-error -1", 2, "0 or more"),
        ("x", "--task classify", 2, "its task is exact"),
        ("two.c", "", 1, "it defines 2"),
        ("pointer.c", "", 1, "pointer.c:1:12"),
        ("broken.c", "", 1, "does not compile"),
        ("crash.c", "", 1, "crashes or exits at x = 77"),
        ("crash.c", "--range x=0..256", 2, "holds 0 to 255"),
    ] {
        fit(&scratch, &["--spec", spec], options).fails(status, message);
    }
}

#[test]
fn a_program_that_learns_its_rows_by_heart_says_so() {
    let scratch = Scratch::new();
    scratch.write("t.csv", table((0..40).map(|at| at * at * 31 + at), |x| x * x * x % 97 % 5));
    let found = fit(&scratch, &["t.csv"], "--task exact").json();
    assert_eq!([&found["solved"], &found["memorised"], &found["proved"]], [true, true, false], "{found}");
    assert!(scratch.totc(&["fit", "m.clgp"]).ok().contains("learnt its rows by heart"));
    let tried = fit(&scratch, &["t.csv"], "--task exact --holdout 0.25");
    assert!(
        tried.status == 3 && tried.json()["held_out_rows"] == 10 && tried.json()["held_out"].as_f64() < Some(0.8),
        "{tried:?}"
    );
    let short = fit(&scratch, &["t.csv"], "--task exact --max-words 6");
    assert!(short.status == 3 && short.json()["instructions"].as_u64() <= Some(6), "{short:?}");
}

#[test]
fn a_clgp_program_is_its_own_specification() {
    let scratch = Scratch::new();
    scratch.write("p.clgp", "IOR R2, R0, R1\nAND R3, R0, R1\nSUB R0, R2, R3\n");
    let ran = scratch.totc(&["minimize", "p.clgp", "--time", "900"]);
    assert!(ran.stderr.contains("3 words to 1 word") && ran.stderr.contains("proved by a SAT solver"), "{ran:?}");
    assert_eq!(ran.ok(), "EOR    R0, R0, R1\n");
}

#[test]
fn a_statistical_model_is_priced_and_loses_its_dear_divisions() {
    let (scratch, motors) = (Scratch::new(), project_file("examples/tables/motors.csv"));
    let found = fit(&scratch, &[&motors], "--cpu cortex-m0 --islands 8").json();
    let bytes: Vec<_> =
        found["front"].as_array().unwrap().iter().map(|point| point["bytes"].as_u64().unwrap()).collect();
    assert!(bytes.is_sorted() && found["held_out"].as_f64() > Some(0.99) && found["max_error"].is_f64(), "{found}");
    assert!(bytes[bytes.len() - 1] < 300, "{found}");
}
