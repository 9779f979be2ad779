//! `totc evolve` as a population: presets, cases and repeated runs.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, project_file};

fn totc(scratch: &Scratch, arguments: &str) -> Ran {
    scratch.totc(&arguments.split_whitespace().collect::<Vec<_>>())
}

fn evolve(scratch: &Scratch, arguments: &str) -> Value {
    totc(scratch, &format!("evolve {arguments} --json")).json()
}

fn with_gcd() -> Scratch {
    let scratch = Scratch::new();
    std::fs::copy(project_file("examples/tables/gcd.csv"), scratch.path("gcd.csv")).unwrap();
    scratch
}

#[test]
fn a_preset_evolves_natively_and_algebra_then_names_it() {
    let answer = evolve(&Scratch::new(), "fib --seed 1");
    assert_eq!((&answer["found_by"], &answer["unseen_matched"]), (&json!("evolution"), &json!(40)));
    assert_eq!(answer["formula"], "a(n) = fibonacci(n + 1)");
    let count = |field: &str| answer[field].as_u64().unwrap();
    assert!(
        2 * count("jit_compiled") > count("evaluations") || !cfg!(all(target_arch = "x86_64", target_os = "linux"))
    );
}

#[test]
fn a_rule_is_lowered_without_swap() {
    let answer = evolve(&Scratch::new(), "2,1,3,4,7,11,18,29,47,76 --rounds 0 --ops mark,up,print,add,setc,setv,inc");
    assert!(answer["next"][0] == 123 && !answer["program"].as_str().unwrap().contains("swap"), "{answer}");
}

#[test]
fn each_option_of_the_population_changes_its_course_and_each_generation_has_a_row() {
    let (scratch, mut courses) = (Scratch::new(), std::collections::HashSet::new());
    for options in [
        "",
        "--population 50",
        "--selection tournament",
        "--selection tournament --tournament-size 2",
        "--crossover-rate 1",
        "--mutation-rate 0",
        "--insertion-rate 3",
        "--deletion-rate 3",
        "--max-length 3",
        "--patience 1",
    ] {
        totc(&scratch, &format!("evolve primes 8 --strategy evolution --seed 1 --stats s.csv {options}"));
        let stats = scratch.read("s.csv");
        assert!(stats.lines().count() == 10 && stats.contains("median_fitness,mean_fitness,mean_length,diversity"));
        let last = stats.lines().last().unwrap().split(',').skip(6).map(str::to_owned).collect::<Vec<_>>();
        assert!(courses.insert(last), "{options}");
    }
}

#[test]
fn an_evolution_goes_on_from_its_checkpoint_to_the_same_end() {
    let scratch = Scratch::new();
    let run = |options: &str| {
        let answer = evolve(&scratch, &format!("primes --strategy evolution --seed 2 {options}"));
        (answer["program"].clone(), answer["evaluations"].clone())
    };
    run("--rounds 7 --checkpoint run");
    assert_eq!(run("--rounds 30 --checkpoint run"), run("--rounds 30 --threads 1 --engine interp"));
    totc(&scratch, "evolve primes --strategy evolution --checkpoint run --population 9").fails(1, "--population");
}

#[test]
fn runs_are_those_of_their_seeds() {
    let scratch = Scratch::new();
    let report = evolve(&scratch, "odds --strategy evolution --runs 3 --seed 5 --stats s.csv --plot p.svg");
    assert_eq!((&report["solved"], &report["interval"][1]), (&json!(3), &json!(1.0)));
    assert_eq!(
        report["answers"][2]["evaluations"],
        evolve(&scratch, "odds --strategy evolution --seed 7")["evaluations"]
    );
    assert!(scratch.read("s.csv").contains("\n7,1,") && scratch.read("p.svg").contains("upper quartile"));
    totc(&scratch, "evolve primes 2 --strategy evolution --runs 2").fails(3, "");
}

#[test]
fn a_program_from_cases_is_saved_and_runs_on_new_rows() {
    let scratch = with_gcd();
    let answer = evolve(&scratch, "--cases gcd.csv --save gcd.tot --seed 1 --stats s.csv --plot p.svg");
    assert_eq!((&answer["rows"], &answer["unseen_matched"], &answer["solved"]), (&json!(48), &json!(12), &json!(true)));
    scratch.write("new.csv", "1071,462\n17,5\n");
    assert_eq!(totc(&scratch, "run gcd.tot --rows new.csv").ok(), "21\n1\n");
    assert!(scratch.read("p.svg").contains("rows right") && scratch.read("s.csv").lines().count() > 2);
}

#[test]
fn wrong_requests_for_cases_name_their_cause() {
    let scratch = with_gcd();
    for (arguments, status, message) in [
        ("--cases gcd.csv --outputs 3", 1, "1 to 16 inputs and then 3 outputs"),
        ("--cases gcd.csv --strategy classic", 2, "only sequences"),
        ("--cases gcd.csv --save gcd.csv", 1, "gcd.csv"),
        ("--cases gcd.csv fib", 2, "cannot be used with"),
        ("fib --holdout 0.5", 2, "cannot be used with"),
        ("--no-header", 2, "--cases"),
    ] {
        totc(&scratch, &format!("evolve {arguments}")).fails(status, message);
    }
}

/// Each of these would run for minutes if it did not watch the clock.
#[test]
fn the_time_holds_whatever_the_fuel() {
    let scratch = with_gcd();
    scratch.write("loop.tot", "mark 0; inc 0; up 1");
    for command in ["evolve 5,1,88,3,17,99 --start", "evolve --cases gcd.csv --strategy evolution --start", "minimize"]
    {
        let report = totc(&scratch, &format!("{command} loop.tot --fuel 1e13 --time 0.2 --json")).json();
        assert!(report["end"] == "time" || report["solved"] == true, "{command}: {report}");
    }
}

#[cfg(unix)]
#[test]
fn without_executable_memory_the_interpreter_takes_over_with_a_note() {
    let (scratch, mut shell) = (Scratch::new(), std::process::Command::new("sh"));
    shell.args(["-c", "ulimit -f 1 && exec \"$0\" evolve odds --seed 1 --json", env!("CARGO_BIN_EXE_totc")]);
    let ran = crate::support::run(shell, b"");
    assert!(ran.stderr.contains("note: populations are interpreted"), "{ran:?}");
    assert_eq!(ran.json()["program"], evolve(&scratch, "odds --seed 1")["program"]);
}

#[cfg(unix)]
#[test]
fn caches_keep_within_the_limit_on_the_size_of_files() {
    let (scratch, mut shell) = (Scratch::new(), std::process::Command::new("sh"));
    let search = "evolve 17,3,28,11,5,23,29,2,14,8,26,19 --seed 1 --rounds 8 --checkpoint run --json";
    shell.args(["-c", &format!("ulimit -f 2048 && exec \"$0\" {search}"), env!("CARGO_BIN_EXE_totc")]);
    shell.current_dir(scratch.path("")).env("XDG_CACHE_HOME", scratch.path("cache"));
    assert_eq!(crate::support::run(shell, b"").json()["rounds"], 8);
    assert!(scratch.path("cache/totc/bank").exists() && scratch.path("run").exists());
}
