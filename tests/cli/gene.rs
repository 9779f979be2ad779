//! Tests of `totc gene`.

use serde_json::json;

use crate::support::{Ran, Scratch, project_file};

/// Runs `totc gene WORDS`, in which `@name` is an example.
fn gene(scratch: &Scratch, words: &str) -> Ran {
    let expand = |word: &str| match word.strip_prefix('@') {
        Some(name) => project_file(&format!("examples/gene/{name}.gene")),
        None => word.to_owned(),
    };
    let words: Vec<String> = format!("gene {words}").split(' ').map(expand).collect();
    scratch.totc(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

const TRIBE: &str = "run @tribe --copies 100 --max-population 300 --when-full cull";

#[test]
fn the_greeting_is_shouted() {
    let scratch = Scratch::new();
    assert_eq!(gene(&scratch, "run @hello --text").ok(), "Hello, world!\n");
    let shown = gene(&scratch, "run @hello").ok();
    assert!(shown.contains("0.000  #1 shouts 72 'H'") && shown.contains("all are dead"), "{shown}");
}

#[test]
fn a_factorial_passes_between_processes() {
    let result = gene(&Scratch::new(), "run @sender @receiver --json --stacks").json();
    assert_eq!(result["stacks"], json!({"1": [0], "2": [1008]}));
}

#[test]
fn the_couple_has_one_child() {
    let scratch = Scratch::new();
    let result = gene(&scratch, "run @left @right --mutation 0 --json --stacks --events --tree t.dot").json();
    assert_eq!((&result["births"], &result["deaths"], &result["end"]), (&json!(1), &json!(3), &json!("extinct")));
    assert_eq!(result["stacks"], json!({"1": [3], "2": [3], "3": [1, 2, 0]}));
    assert_eq!(result["events"][2]["parents"], json!([1, 2]));
    assert!(scratch.read("t.dot").contains("  1 -> 3;\n  2 -> 3;\n}"));
}

#[test]
fn the_tribe_lasts_under_mutation() {
    for seed in 1..=3 {
        let ran = gene(&Scratch::new(), &format!("{TRIBE} --max-generations 200 --json --seed {seed}"));
        assert_eq!((ran.status, &ran.json()["end"], &ran.json()["alive"]), (3, &json!("generations"), &json!(300)));
    }
}

#[test]
fn the_village_lasts_without_culling() {
    let result = gene(&Scratch::new(), "run @village --copies 400 --max-generations 100 --json --seed 1").json();
    assert_eq!((&result["end"], &result["causes"]["culled"]), (&json!("generations"), &json!(0)));
}

#[test]
fn a_run_leaves_statistics_and_survivors_that_run_again() {
    let scratch = Scratch::new();
    let command = format!("{TRIBE} --max-generations 8 --seed 1 --json");
    let result = gene(&scratch, &format!("{command} --stats s.csv --plot p.svg --save kept")).json();
    assert_eq!(result, gene(&scratch, &command).json());
    let (ticks, alive, left) = (&result["ticks"], &result["alive"], &result["left"]);
    assert!(scratch.read("s.csv").lines().last().unwrap().starts_with(&format!("{ticks},{alive},{left},")));
    assert!(scratch.read("p.svg").contains("Diversity"));
    assert!(scratch.read("p.svg").contains("Time of each generation"));

    let saved = std::fs::read_dir(scratch.path("kept")).unwrap();
    let saved: Vec<_> = saved.map(|entry| format!("kept/{}", entry.unwrap().file_name().display())).collect();
    let again = gene(&scratch, &format!("run {} --max-ticks 0 --json", saved.join(" "))).json();
    assert_eq!((&again["founders"], &again["left"]), (alive, left));
    gene(&scratch, "run @hello --save kept").fails(1, "already holds .gene files");
}

#[test]
fn json_holds_integers_of_any_size() {
    let ran = Scratch::new().piped(&["gene", "run", "--json", "--stacks"], "push 10\nloop 49\nproduct 50");
    assert!(ran.ok().ends_with(&format!("\"stacks\":{{\"1\":[1{}]}}}}\n", "0".repeat(50))));
}

#[test]
fn a_trace_shows_each_step_of_one_process() {
    let shown = gene(&Scratch::new(), "run @left @right --mutation 0 --summary --trace 1").ok();
    let wanted = "   0.000  #1   1: IF 3       []\n   0.001  #1   5: MATE 1     [] and waits\n   \
        0.001  #1      goes on    [3]\n\nend";
    assert!(shown.starts_with(wanted), "{shown}");
}

#[test]
fn realtime_waits_for_the_clock() {
    let start = std::time::Instant::now();
    gene(&Scratch::new(), "run @hello --realtime").ok();
    assert!(start.elapsed().as_millis() >= 255);
}

#[test]
fn check_gives_the_sex_or_every_error() {
    let scratch = Scratch::new();
    assert!(gene(&scratch, "check @left").ok().ends_with(": 5 instructions, sex left\n"));
    assert_eq!(gene(&scratch, "check @right --json").json()["sex"], "right");
    scratch.write("bad.gene", "PUSH 256\n  shuot 1 # typo\nPOP 1 2\nADD -1\n");
    for message in ["bad.gene:1:6: error", "|   ^^^^^\nhelp: did you mean `SHOUT`?", "bad.gene:3:7:", "not `-1`"] {
        gene(&scratch, "check bad.gene").fails(1, message);
    }
    scratch.write("long.gene", "NOP\n".repeat(257));
    gene(&scratch, "run long.gene").fails(1, "long.gene:257:1: error");
}

#[test]
fn impossible_requests_are_refused_before_the_run() {
    let scratch = Scratch::new();
    scratch.write("a.gene", "PUSH 1");
    gene(&scratch, "run a.gene --copies 1e12").fails(2, "population limit");
    gene(&scratch, "run a.gene --copies 5000 --max-memory 1").fails(2, "memory limit");
    gene(&scratch, "run a.gene --mutation 2").fails(2, "from 0 to 1");
    gene(&scratch, "run a.gene --tree a.gene").fails(1, "is an input");
}
