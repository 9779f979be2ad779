//! Tests of `totc mutato`.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{Ran, Scratch, project_file};

/// A short run on small mills.
const BREED: &str = "genehill -millsize 256 -ticks 5000 -fights 2 -minprograms 8 --seed 1";

/// A folder with the starting hill in `programs`.
fn with_starting_hill() -> Scratch {
    let scratch = Scratch::new();
    for name in ["imp", "hopper", "mute"] {
        let code = std::fs::read(project_file(&format!("examples/mutato/{name}"))).unwrap();
        scratch.write(&format!("programs/{name}"), code);
    }
    scratch
}

fn mutato(scratch: &Scratch, words: &str) -> Ran {
    scratch.totc(&["mutato"].into_iter().chain(words.split(' ')).collect::<Vec<_>>())
}

fn names_in(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path(folder)).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The names and contents of a folder's files.
fn files_in(scratch: &Scratch, folder: &str) -> BTreeMap<String, String> {
    names_in(scratch, folder)
        .into_iter()
        .map(|name| (name.clone(), scratch.read(&format!("{folder}/{name}"))))
        .collect()
}

#[test]
fn a_battle_names_its_winner_in_words_and_in_its_status() {
    let scratch = with_starting_hill();
    // The imp reaches cell 5 in tick 15, and its fourth visit, three rounds of 48 ticks later, makes an `x` of it.
    // The mute then runs that cell, its first, in the next tick that is a multiple of 5.
    let ran = mutato(&scratch, "battle programs/imp programs/mute -millsize 16 --offsets 0,5");
    assert_eq!((ran.status, ran.stdout.as_str()), (1, "programs/imp wins after 160 ticks\n"));
    let ran = mutato(&scratch, "battle programs/mute programs/imp --millsize=16 --offsets 5,0 --json");
    assert_eq!((ran.status, &ran.json()["winner"], &ran.json()["tick"]), (2, &json!(2), &json!(160)));
    assert_eq!(
        mutato(&scratch, "battle -ticks 1e15 programs/mute programs/mute").ok(),
        format!("tie after {} ticks\n", 1e15)
    );
}

#[test]
fn the_order_decides_what_a_write_does() {
    let scratch = with_starting_hill();
    let ran = mutato(&scratch, "battle programs/imp programs/mute -millsize 16 --offsets 0,5 --order .x^+><-v --json");
    assert_eq!(ran.json()["tick"], 15);
    mutato(&scratch, "hill --order .^+>x<--").fails(2, "each of the eight symbols once");
}

#[test]
fn a_battle_is_traced_and_drawn() {
    let scratch = with_starting_hill();
    let battle = "battle programs/imp programs/mute -millsize 16 --offsets 0,5 --trace";
    let shown = mutato(&scratch, &format!("{battle} --png fight.png")).stdout;
    assert!(shown.starts_with("tick 15: programs/imp turns instruction 0 of programs/mute from . to ^\n"), "{shown}");
    assert!(std::fs::read(scratch.path("fight.png")).unwrap().starts_with(b"\x89PNG"));
    let hits = mutato(&scratch, &format!("{battle} --json")).json()["hits"].take();
    assert_eq!(hits[12], json!({"tick": 159, "by": 1, "index": 0, "from": ">", "to": "x"}));
}

#[test]
fn every_error_of_a_battle_has_status_127() {
    let scratch = with_starting_hill();
    scratch.write("bad", "+>\n-?");
    for (words, message) in [
        ("programs/imp bad", "bad:2:2: error: unknown symbol `?`"),
        ("programs/imp missing", "cannot read missing"),
        ("programs/imp programs/mute -millsize 3", "programs/mute has 4 instructions, and does not fit a mill of 3"),
        ("programs/imp programs/mute --offsets 0,65536", "past the mill's last cell"),
        ("programs/imp programs/mute -tiks 5", "--ticks"),
        ("programs/imp programs/mute --png programs/imp", "is an input"),
        ("programs/imp", "<B>"),
    ] {
        mutato(&scratch, &format!("battle {words}")).fails(127, message);
    }
}

#[test]
fn a_hill_ranks_its_folder_and_shows_who_beats_whom() {
    let scratch = Scratch::new();
    for (name, code) in [("early", "x"), ("late", "..X"), ("never", "."), (".hidden", "not code")] {
        scratch.write(&format!("programs/{name}"), code);
    }
    let ranking = " result: never scored 30\n result: late scored 15\n result: early scored 0\n";
    assert_eq!(mutato(&scratch, "hill -fights 5").ok(), ranking);
    let shown = mutato(&scratch, "hill -fights 5 --table").ok();
    assert!(shown.contains("\n2 late   0  -  5\n") && shown.ends_with(ranking), "{shown}");
    assert_eq!(
        mutato(&scratch, "hill -fights 5 --table --json").json()["results"][1]["wins_against"],
        json!([0, 0, 5])
    );
}

#[test]
fn the_seed_alone_decides_a_hill() {
    let scratch = with_starting_hill();
    let hill = |options: &str| mutato(&scratch, &format!("hill -dir programs -fights 200 {options}")).ok();
    assert_eq!(hill("--seed 1 --threads 1"), hill("--seed 1 --threads 3"));
    assert_ne!(hill("--seed 1"), hill("--seed 2"));
}

#[test]
fn a_folder_without_a_hill_is_refused() {
    let scratch = Scratch::new();
    mutato(&scratch, "hill").fails(1, "cannot read the folder ./programs");
    std::fs::create_dir(scratch.path("programs")).unwrap();
    mutato(&scratch, "genehill").fails(1, "holds no programs");
    scratch.write("programs/one", "+>");
    mutato(&scratch, "hill").fails(1, "a hill needs two");
    assert_eq!(names_in(&scratch, "."), ["programs"]);
}

#[test]
fn breeding_writes_each_generation_and_keeps_the_better_half() {
    let scratch = with_starting_hill();
    let result = mutato(&scratch, &format!("{BREED} -generations 3 --json --stats s.csv --plot p.svg")).json();
    let results = result["results"].as_str().unwrap();
    assert!(results.strip_prefix("results.").unwrap().parse::<u64>().is_ok());

    let [first, second] = [0, 1].map(|generation| names_in(&scratch, &format!("{results}/{generation}")));
    assert_eq!((first.len(), first.iter().filter(|name| name.ends_with("-mute-0")).count()), (9, 3));
    let survivors = first[..4].iter().map(|name| name[4..].to_owned());
    let mut wanted: Vec<_> = survivors.flat_map(|name| [name.replace("-0", "-1"), name]).collect();
    let mut found: Vec<_> = second.iter().map(|name| &name[4..]).collect();
    wanted.sort();
    found.sort();
    assert_eq!(found, wanted);

    assert_eq!(scratch.read(result["champion"]["file"].as_str().unwrap()).trim(), result["champion"]["code"]);
    assert_eq!(result["trial"]["opponents"].as_array().unwrap().len(), 3);
    assert_eq!(scratch.read("s.csv").lines().count(), 5);
    let points = format!(",{:.3}\n", result["trial"]["points"].as_f64().unwrap());
    assert!(scratch.read("s.csv").ends_with(&points), "the last champion's points are the closing trial's");
    assert!(["Ancestry", "against hopper"].iter().all(|text| scratch.read("p.svg").contains(text)));
}

#[test]
fn earlier_results_are_never_written_over() {
    let scratch = with_starting_hill();
    let folder = || mutato(&scratch, &format!("{BREED} -generations 0 --json")).json()["results"].take();
    let (first, second) = (folder(), folder());
    assert_ne!(first, second);
    let first = first.as_str().unwrap();
    mutato(&scratch, &format!("{BREED} --results {first}")).fails(1, "never written over");
    mutato(&scratch, &format!("genehill --resume {first} --stats {first}/0/s.csv"))
        .fails(1, "among the earlier results");
}

#[test]
fn a_resumed_run_equals_an_unbroken_one() {
    let scratch = with_starting_hill();
    mutato(&scratch, &format!("{BREED} -generations 6 --results whole --stats whole.csv --threads 1")).ok();
    mutato(&scratch, &format!("{BREED} -generations 2 --results parts")).ok();
    mutato(&scratch, "genehill --resume parts -generations 4").ok();
    mutato(&scratch, "genehill -dir parts -generations 6 --stats parts.csv --threads 3").ok();
    assert_eq!(files_in(&scratch, "whole/6"), files_in(&scratch, "parts/6"));
    assert_eq!(scratch.read("whole.csv"), scratch.read("parts.csv"));
    mutato(&scratch, "genehill --resume parts -generations 5").fails(2, "already reaches generation 6");
}

#[test]
fn a_folder_of_the_java_tools_and_a_log_of_version_1_are_continued() {
    let scratch = Scratch::new();
    scratch.write("old/0/001-my-imp-7", "+>\n");
    scratch.write("old/0/002-mute-0", "....\n");
    mutato(&scratch, "genehill --resume old -generations 1 -fights 1").ok();
    let mut lineages: Vec<_> = names_in(&scratch, "old/1").iter().map(|name| name[4..].to_owned()).collect();
    lineages.sort();
    assert_eq!(lineages, ["my-imp-7", "my-imp-8"]);

    let run = r#"{"version":1,"contest":{"mill_size":64,"ticks":900,"loop_ticks":2,"order":".^+>x<-v","fights":3,"seed":77}}"#;
    scratch.write("old/.totc-log.jsonl", format!("{run}\n{}\n{{\"gener", r#"{"generation":0,"scores":[9,0]}"#));
    assert_eq!(mutato(&scratch, "genehill --resume old -generations 2 --json --stats s.csv").json()["seed"], 77);
    assert!(scratch.read("s.csv").contains("\n0,9,0,0,"));
    scratch.write("old/.totc-log.jsonl", run.replace(":1,", ":3,"));
    mutato(&scratch, "genehill --resume old").fails(1, "from a newer totc");
}

#[test]
fn a_resumed_run_remembers_its_last_generation_and_its_hall_of_fame() {
    let scratch = with_starting_hill();
    let whole = mutato(&scratch, &format!("{BREED} -generations 6 --hall-of-fame 5 --results r --json")).json();
    let last = files_in(&scratch, "r/6");
    (3..=6).for_each(|generation| std::fs::remove_dir_all(scratch.path(&format!("r/{generation}"))).unwrap());
    assert_eq!(mutato(&scratch, "genehill --resume r --json --threads 3").json(), whole);
    assert_eq!((files_in(&scratch, "r/6"), &whole["hall_of_fame"]), (last.clone(), &json!(5)));
    assert!(mutato(&scratch, "genehill --resume r").stderr.contains("raise -generations"));
    mutato(&scratch, &format!("{BREED} -generations 6 --results plain")).ok();
    assert_ne!(files_in(&scratch, "plain/6"), last);
}

#[test]
fn each_version_of_the_log_keeps_its_settings() {
    for (version, generation, hall) in [(1, 100, 0), (2, 3, 4)] {
        let scratch = Scratch::new();
        scratch.write("r/0/001-imp-0", "+>\n");
        scratch.write("r/0/002-mute-0", "....\n");
        let log = std::fs::read(project_file(&format!("tests/samples/genehill-{version}.jsonl"))).unwrap();
        scratch.write("r/.totc-log.jsonl", log);
        let report = mutato(&scratch, "genehill --resume r --json").json();
        assert_eq!(
            json!([report["seed"], report["generation"], report["hall_of_fame"]]),
            json!([77, generation, hall])
        );
    }
}

#[test]
fn children_that_would_outgrow_the_mill_do_not_end_a_run() {
    let scratch = with_starting_hill();
    mutato(&scratch, "genehill -millsize 4 -ticks 100 -fights 1 -minprograms 8 -generations 30 --results r").ok();
    assert!(files_in(&scratch, "r/30").values().all(|code| code.trim().len() <= 4));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_its_generations_and_can_go_on() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let scratch = with_starting_hill();
    let words = format!("mutato {BREED} -generations 1000000 --results r --stats s.csv");
    let mut command = scratch.command(&words.split(' ').collect::<Vec<_>>());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "Wrote programs to r/0");
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let last = lines.filter(|line| line.starts_with("Wrote")).count();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(scratch.read("s.csv").lines().count(), last + 2);
    mutato(&scratch, &format!("genehill --resume r -generations {}", last + 1)).ok();
    assert_eq!(names_in(&scratch, &format!("r/{}", last + 1)).len(), 8);
}
