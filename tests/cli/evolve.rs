//! `totc evolve` and `totc minimize`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Scratch, project_file};

const NOISE: &str = "31,4,15,92,6,53,58,9,79,32,38,46,26,43,3,83,27,95";

fn evolve(scratch: &Scratch, arguments: &str) -> Value {
    scratch.totc(&words(&format!("evolve {arguments} --json"))).json()
}

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

/// An answer less what depends on the machine.
fn repeatable(mut answer: Value) -> Value {
    (answer["seconds"], answer["jit_compiled"]) = (Value::Null, Value::Null);
    answer
}

#[test]
fn every_preset_is_solved_in_a_few_instructions_that_hold_past_the_terms() {
    let scratch = Scratch::new();
    for (preset, most) in
        [("count", 4), ("evens", 5), ("odds", 6), ("squares", 6), ("powers", 5), ("fib", 6), ("12", 4)]
    {
        let answer = evolve(&scratch, &format!("{preset} --strategy grow --seed 2"));
        assert!(answer["instructions"].as_u64() <= Some(most) && answer["unseen_matched"] == 40, "{answer}");
    }
}

#[test]
fn the_printed_answer_is_a_program_that_runs() {
    let scratch = Scratch::new();
    let printed = scratch.totc(&["evolve", "fib", "--save", "fib.tot"]).ok();
    assert!(printed.contains("# next: 10946, 17711,"), "{printed}");
    let saved = scratch.read("fib.tot");
    let (validity, program) = saved.split_once('\n').unwrap();
    assert!(printed.contains(validity) && printed.contains(program), "{printed}");
    assert_eq!(scratch.piped(&["--jit", "--max-output", "7"], printed).ok(), "1\n1\n2\n3\n5\n8\n13\n");
}

#[test]
fn terms_come_typed_unquoted_piped_from_a_file_or_by_number() {
    let scratch = Scratch::new();
    scratch.write("b.txt", "# triangular\n1 1\n2 3\n3 6\n4 10\n5 15\n6 21\n7 28\n8 36\n");
    scratch.write("stripped", "A000001 ,1,1,\nA000217 ,1,3,6,10,15,21,\n");
    for arguments in
        ["1,3,6,10,15,21", "1 3 6 10 15 21", "1, 3, 6, 10, 15, 21, ...", "b.txt --terms 6", "A217 --oeis stripped"]
    {
        let answer = evolve(&scratch, &format!("{arguments} --predict 2"));
        assert_eq!((&answer["next"], &answer["found_by"]), (&json!([28, 36]), &json!("polynomial")), "{arguments}");
    }
    assert_eq!(evolve(&scratch, "b.txt --terms 6")["unseen_matched"], 2);
    assert_eq!(evolve(&scratch, "-1,2,-4,8,-16,32,-64")["next"][0], 128);
    assert_eq!(scratch.piped(&["evolve", "--json"], "5 10 15 20 25").json()["next"][0], 30);
    assert_eq!(evolve(&scratch, "")["target"], "count");
}

#[test]
fn rounds_are_a_budget_of_both_searches() {
    let scratch = Scratch::new();
    scratch.write("t.csv", (0..30).map(|x| format!("{x},{}\n", x * x * 7919 % 101)).collect::<String>());
    for command in ["evolve 3,1,4,1,5,9,2,6,5,3,5,8,9,7,9", "fit t.csv"] {
        let report = scratch.totc(&words(&format!("{command} --rounds 2 --seed 1 --json"))).json();
        assert_eq!((&report["rounds"], &report["end"]), (&json!(2), &json!("rounds")), "{command}");
    }
}

#[test]
fn wrong_requests_name_their_cause() {
    let scratch = Scratch::new();
    scratch.write("terms", "1 2 3 4");
    scratch.write("swap.tot", "swap 1");
    for (arguments, status, message) in [
        ("fob", 1, "did you mean `fib`"),
        ("2024.txt", 1, "cannot read 2024.txt"),
        ("A000045", 2, "--oeis"),
        ("0", 2, "must be from 1"),
        ("fib soon", 2, "no number of generations"),
        ("fib 5 --rounds 5", 2, "the same budget"),
        ("1,2,x,4", 1, "1:5"),
        ("fib --ops add,pritn", 2, "did you mean `print`"),
        ("fib --ops print,add --start swap.tot", 2, "which --ops leaves out"),
        ("fib --strategy classic --start swap.tot", 1, "classic genome cannot hold"),
        ("fib --memory 3", 2, "at least 100M"),
        ("terms --save terms", 1, "terms"),
        ("fib --save missing/fib.tot", 1, "missing"),
        ("fib --checkpoint terms", 1, "not a totc checkpoint"),
    ] {
        scratch.totc(&words(&format!("evolve {arguments}"))).fails(status, message);
    }
    assert_eq!(scratch.read("terms"), "1 2 3 4");
}

#[test]
fn predictions_stop_at_overflow_and_at_the_end_of_the_fuel() {
    let scratch = Scratch::new();
    let powers = evolve(&scratch, "powers --predict 100");
    assert_eq!(
        (&powers["stops"], &powers["next"][42]),
        (&json!({"after": 63, "cause": "overflow"}), &json!(1u64 << 62))
    );
    assert_eq!(powers["next"].as_array().unwrap().len(), 43);
    assert_eq!(evolve(&scratch, "count --strategy evolution --predict 100 --fuel 200")["stops"]["cause"], "fuel");
}

#[test]
fn few_terms_bring_rivals_and_a_warning() {
    let printed = Scratch::new().totc(&words("evolve 1,2,4 --seed 1")).ok();
    assert!(printed.contains("# next: 8, 16,") && printed.contains("# or else: 7, 11,"), "{printed}");
    assert!(Scratch::new().totc(&words("evolve 7,3 1")).ok().contains("may be chance"));
}

#[test]
fn the_seed_decides_whatever_the_engine_and_threads() {
    let scratch = Scratch::new();
    let run = |options: &str| evolve(&scratch, &format!("{NOISE} 2 --seed 4 {options}"));
    let (interpreted, compiled) = (run("--engine interp --threads 1"), run("--engine jit --threads 3"));
    assert!(interpreted["matched"].as_u64() > Some(0), "an unsolved search still has a best program");
    assert!(interpreted["jit_compiled"] == 0 && compiled["jit_compiled"].as_u64() > Some(100));
    assert_eq!(repeatable(interpreted), repeatable(compiled));
}

#[test]
fn ops_limit_the_answer() {
    let answer = evolve(&Scratch::new(), "squares 20 --ops mark,up,print,add,inc --seed 1");
    let used = answer["program"].as_str().unwrap().lines().map(|line| line.split(' ').next().unwrap());
    assert!(
        answer["unseen_matched"] == 40 && used.clone().all(|opcode| "mark up print add inc".contains(opcode)),
        "{answer}"
    );
}

#[test]
fn classic_counts_generations_and_finds_count() {
    let scratch = Scratch::new();
    let stopped = scratch.totc(&words("evolve primes 3 --strategy classic --seed 1 --json"));
    assert_eq!((stopped.status, &stopped.json()["evaluations"], &stopped.json()["next"]), (3, &json!(450), &json!([])));
    let answer = evolve(&scratch, "count --strategy classic --seed 1");
    assert_eq!((&answer["solved"], &answer["found_by"]), (&json!(true), &json!("classic")));
}

#[test]
fn stats_and_plot_are_written() {
    let scratch = Scratch::new();
    scratch.totc(&words("evolve squares --strategy grow --stats s.csv --plot p.svg")).ok();
    assert!(scratch.read("s.csv").starts_with("round,seconds,evaluations,matched,instructions,fits,best_fitness,"));
    assert!(["given", "matched", "predicted"].iter().all(|series| scratch.read("p.svg").contains(series)));
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_best_and_the_run_goes_on_to_the_same_end() {
    let scratch = Scratch::new();
    let arguments = format!("evolve {NOISE} --seed 3 --checkpoint run --save best.tot --json");
    let child = scratch.command(&words(&arguments)).stdin(Stdio::null()).stdout(Stdio::piped()).spawn().unwrap();
    while !scratch.path("run").exists() {
        std::thread::sleep(Duration::from_millis(10));
    }
    std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
    let ended = child.wait_with_output().unwrap();
    let best: Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert_eq!((ended.status.code(), &best["program"]), (Some(130), &json!(scratch.read("best.tot"))));

    let rounds = best["rounds"].as_u64().unwrap() + 2;
    let resumed = evolve(&scratch, &format!("{NOISE} {rounds} --checkpoint run"));
    assert_eq!(repeatable(resumed), repeatable(evolve(&scratch, &format!("{NOISE} {rounds} --seed 3"))));
    scratch.totc(&words("evolve fib --checkpoint run")).fails(1, "differs in the terms");
}

#[test]
fn a_batch_survives_a_bad_line_and_resumes() {
    let scratch = Scratch::new();
    let lines = ["A000290 ,0,1,4,9,16,25,36,49,64,\n", "1,2,oops\n", "2,4,8,16,32,64,128,256,512\n"];
    let batch = |list: &str| {
        scratch.write("list", list);
        scratch.totc(&words("evolve --batch list --terms 7 --checkpoint run --stats s.csv --json"))
    };
    let (first, all) = (batch(lines[0]).ok(), batch(&lines.concat()));
    let answers: Vec<Value> = all.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(all.stdout.starts_with(&first), "the first answer is recalled, with its time");
    assert_eq!(
        (&answers[0]["target"], &answers[1]["solved"], &answers[2]["unseen_matched"]),
        (&json!("A000290"), &json!(false), &json!(2))
    );
    assert_eq!(scratch.read("s.csv").lines().count(), 3);
    all.fails(1, "solved 2 of 2 sequences");
    batch(lines[2]).fails(1, "belongs to another batch");
}

#[test]
fn checkpoints_of_every_format_keep_opening() {
    (1..=2).for_each(checkpoints_keep_opening);
    let scratch = Scratch::new();
    scratch.write("gcd.csv", std::fs::read(project_file("examples/tables/gcd.csv")).unwrap());
    for (name, target) in [("evolution", "fib"), ("cases", "--cases gcd.csv")] {
        scratch.write(name, std::fs::read(project_file(&format!("tests/samples/{name}-2.checkpoint"))).unwrap());
        let options = format!("--strategy evolution --islands 1 --population 8 --checkpoint {name}");
        let [saved, later] = [1, 3].map(|most| evolve(&scratch, &format!("{target} --rounds {most} {options}")));
        assert_eq!([&saved["seed"], &saved["rounds"], &later["rounds"]], [3, 2, 3], "{name}");
    }
}

fn checkpoints_keep_opening(format: u32) {
    let scratch = Scratch::new();
    let restore = |name: &str| {
        std::fs::copy(project_file(&format!("tests/samples/{name}-{format}.checkpoint")), scratch.path(name)).unwrap()
    };
    for (name, options, saved_rounds) in [("grow", "", 3), ("classic", "--strategy classic", 2)] {
        restore(name);
        let answer = evolve(&scratch, &format!("{NOISE} 1 --islands 2 --checkpoint {name} {options}"));
        assert_eq!((&answer["seed"], &answer["rounds"]), (&json!(11), &json!(saved_rounds)));
        assert_eq!(evolve(&scratch, &format!("{NOISE} 4 --islands 2 --checkpoint {name} {options}"))["rounds"], 4);
    }
    restore("batch");
    scratch.write("list", "1,4,9,16,25,36\n");
    let recalled = evolve(&scratch, "--batch list --checkpoint batch --time 0");
    assert_eq!((&recalled["seed"], &recalled["next"][0]), (&json!(11), &json!(49)));
}

#[test]
fn the_evolved_example_counts() {
    let counted = Scratch::new().totc(&["run", &project_file("examples/evolved-count.tot"), "1000", "5"]).ok();
    assert_eq!(counted, "1\n2\n3\n4\n5\n");
}

#[test]
fn minimize_shortens_and_says_what_it_checked() {
    let scratch = Scratch::new();
    scratch.write(
        "long.tot",
        "zero 5; mark 7; setc 3; mark 2; inc 9; dec 9; mark 4; setv 7; print 4; dec 7; if 7; up 2; inc 3",
    );
    let ran = scratch.totc(&words("minimize long.tot -o short.tot"));
    assert!(
        ran.stderr.contains("both print the same 3 values and halt") && scratch.read("short.tot").lines().count() <= 6,
        "{ran:?}"
    );
    assert_eq!(scratch.totc(&words("run short.tot")).ok(), "3\n2\n1\n");
    assert_eq!(scratch.piped(&words("minimize --json"), "inc 1; mark 0; up 1").json()["compared"], 0);
    scratch.totc(&words("minimize long.tot -o long.tot")).fails(1, "long.tot");
}

#[test]
fn a_long_answer_is_packed_and_still_a_program() {
    let scratch = Scratch::new();
    let shown = scratch.totc(&["evolve", "3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8", "--rounds", "0"]).ok();
    assert!(shown.lines().count() < 60, "{shown}");
    let digits = scratch.piped(&["run", "-", "--max-output", "20"], &shown).ok();
    assert_eq!(digits.replace('\n', ""), "31415926535897932384");
}
