//! `totc fit`, `totc predict` and the export of models.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Scratch, project_file, run};

/// Numbers that are the same in every run, and spread over all 32 bits.
pub fn noise(at: u32) -> u32 {
    let mixed = (at + 1).wrapping_mul(0x9E37_79B9);
    (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B).rotate_left(13)
}

pub fn table(header: &str, rows: u32, row: impl Fn(u32) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |text, at| text + &row(at) + "\n")
}

/// One round, in which each of the quick learners has its turn.
fn fit(scratch: &Scratch, file: &str, more: &[&str]) -> Value {
    let quick = ["fit", file, "--seed", "1", "--evaluations", "1", "--islands", "6", "--json", "--save", "m.clgp"];
    let ran = scratch.totc(&[&quick, more].concat());
    assert_eq!(ran.status, 0, "{ran:?}");
    ran.json()
}

/// What the exported function prints through `calls`, a list of C statements.
pub fn run_exported(scratch: &Scratch, calls: &str) -> String {
    let source = scratch.totc(&["m.clgp", "--emit", "c", "--function", "f"]).ok();
    scratch.write(
        "main.c",
        format!("#define TOTC_VALUES\n{source}#include <math.h>\n#include <stdio.h>\nint main(void) {{\n{calls}}}\n"),
    );
    let mut compile = Command::new("cc");
    compile
        .args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main"])
        .current_dir(scratch.path(""));
    run(compile, b"").ok();
    run(Command::new(scratch.path("main")), b"").ok()
}

#[test]
fn an_exact_program_is_short_runs_as_it_is_and_says_that_it_is_not_proved() {
    let scratch = Scratch::new();
    scratch.write(
        "t.csv",
        table("x,y", 100, |at| {
            format!("{},{}", noise(at) << (at % 9), noise(at) << (at % 9) & (noise(at) << (at % 9)).wrapping_sub(1))
        }),
    );
    let shown =
        scratch.totc(&["fit", "t.csv", "--task", "exact", "--seed", "1", "--islands", "1", "--save", "m.clgp"]).ok();
    assert!(shown.contains("2 words, right on all 100 rows: checked on these rows, not proved"), "{shown}");
    assert_eq!(scratch.piped(&["predict", "m.clgp"], "x\n12\n4294967295\n").ok(), "8\n4294967294\n");
    assert_eq!(scratch.piped(&["run", "m.clgp"], "12\n").ok(), "8\n");
}

#[test]
fn exact_constants_are_solved_for() {
    type Function = fn(u32, u32) -> u32;
    let functions: [Function; 2] =
        [|a, b| (19 * a + 45 * b + 32) / 64, |a, b| a.wrapping_mul(0x4F1B_BCDD).wrapping_add(a * b)];
    for function in functions {
        let scratch = Scratch::new();
        let inputs = |at: u32| (noise(at) % 256, noise(at + 999) % 256);
        scratch.write(
            "t.csv",
            table("a,b,y", 300, |at| {
                format!("{},{},{}", inputs(at).0, inputs(at).1, function(inputs(at).0, inputs(at).1))
            }),
        );
        scratch
            .totc(&[
                "fit",
                "t.csv",
                "--task",
                "exact",
                "--seed",
                "1",
                "--islands",
                "2",
                "--evaluations",
                "1",
                "--save",
                "m.clgp",
            ])
            .ok();
        assert_eq!(scratch.piped(&["predict", "m.clgp"], "a,b\n201,7\n").ok(), format!("{}\n", function(201, 7)));
    }
}

#[test]
fn an_exact_search_that_runs_out_keeps_its_best_and_bad_rows_are_named() {
    let scratch = Scratch::new();
    scratch.write("t.csv", table("x,y", 200, |at| format!("{at},{}", noise(at))));
    let ran = scratch.totc(&[
        "fit",
        "t.csv",
        "--task",
        "exact",
        "--evaluations",
        "1",
        "--islands",
        "1",
        "--save",
        "m.clgp",
        "--json",
    ]);
    assert_eq!((ran.status, &ran.json()["solved"]), (3, &json!(false)));
    assert!(scratch.read("m.clgp").ends_with(".end\n"));
    let exact = |text: &str| scratch.piped(&["fit", "--task", "exact"], text);
    exact("x,y\n1,2\n3,4\n1,5\n").fails(1, "<stdin>:4: this row has the inputs of <stdin>:2");
    exact("x,y\n1,2\n4294967296,4\n").fails(1, "<stdin>:3: `4294967296` in column `x` is not a 32-bit integer");
}

#[test]
fn classes_are_learnt_from_decimals_categories_and_gaps() {
    let scratch = Scratch::new();
    let fitted = fit(&scratch, &project_file("examples/tables/pumps.csv"), &["--plot", "p.svg", "--stats", "s.csv"]);
    assert_eq!((&fitted["task"], &fitted["classes"]), (&json!("classify"), &json!(["fine", "overheating", "worn"])));
    assert!(
        fitted["held_out"].as_f64().unwrap() > 0.9 && fitted["baseline"]["held_out"].as_f64().unwrap() < 0.6,
        "{fitted}"
    );
    let judged: u64 = fitted["confusion"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|row| row.as_array().unwrap())
        .filter_map(Value::as_u64)
        .sum();
    assert_eq!(json!(judged), fitted["held_out_rows"]);
    assert!(scratch.read("p.svg").contains("The front") && scratch.read("s.csv").starts_with("round,"));

    let new = project_file("examples/tables/new-pumps.csv");
    assert_eq!(scratch.totc(&["predict", "m.clgp", &new]).ok(), "overheating\nfine\nworn\n");
    assert_eq!(scratch.totc(&["predict", "m.clgp", &new, "--pick", "1"]).ok(), "fine\nfine\nfine\n");
    scratch.totc(&["fit", "m.clgp", "--pick", "1", "--save", "small.clgp"]).ok();
    assert_eq!(scratch.totc(&["predict", "small.clgp", &new]).ok(), "fine\nfine\nfine\n");
}

#[test]
fn a_number_is_learnt_and_its_c_agrees_with_predict() {
    let (scratch, file) = (Scratch::new(), project_file("examples/tables/motors.csv"));
    let fitted = fit(&scratch, &file, &[]);
    assert!(fitted["task"] == "regress" && fitted["rmse"].as_f64().unwrap() < 1.5, "{fitted}");
    let places: Vec<usize> =
        (0..3).filter(|&at| fitted["inputs_read"].as_array().unwrap().contains(&fitted["inputs"][at])).collect();
    let call = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        format!("printf(\"%g\\n\", f_values({}));\n", places.iter().map(|&at| cells[at]).collect::<Vec<_>>().join(","))
    };
    let calls: String = std::fs::read_to_string(&file).unwrap().lines().skip(1).map(call).collect();
    assert_eq!(run_exported(&scratch, &calls), scratch.totc(&["predict", "m.clgp", &file]).ok());
}

#[test]
fn names_and_labels_stay_text() {
    let scratch = Scratch::new();
    let (labels, kinds) = (["=1+1", "*/ \"q\" ??/", "é\\"], ["/*", "a;b#@"]);
    let class = |at: u32| if at.is_multiple_of(2) { 0 } else { 1 + usize::from(noise(at) % 100 > 50) };
    let row = |at: u32| {
        format!("{},{}.5,\"{}\"", kinds[at as usize % 2], noise(at) % 100, labels[class(at)].replace('"', "\"\""))
    };
    scratch.write("t.csv", table("int,*/ x\\,-y", 90, row));
    fit(&scratch, "t.csv", &[]);
    scratch.write("new.csv", "int,*/ x\\\n/*,3\na;b#@,3\na;b#@,99\n");
    let wanted = labels.join("\n") + "\n";
    assert_eq!(scratch.totc(&["predict", "m.clgp", "new.csv"]).ok(), wanted);
    let calls = r#"puts(f_values("/*", NAN)); puts(f_values("a;b#@", 3)); puts(f_values("a;b#@", 99));"#;
    assert_eq!(run_exported(&scratch, calls), wanted);
    scratch.totc(&["predict", "m.clgp", "new.csv", "-o", "out.csv"]).ok();
    assert!(scratch.read("out.csv").starts_with("'-y\n'=1+1\n"));
}

#[test]
fn the_c_of_any_words_agrees_with_predict() {
    let scratch = Scratch::new();
    let corners = [0, 1, -1, 7, -40_000, i32::MAX, i32::MIN];
    let rows: Vec<String> = corners.iter().flat_map(|a| corners.map(|b| format!("{a},{b}"))).collect();
    scratch.write("t.csv", format!("a,b\n{}\n", rows.join("\n")));
    // Every operation, with every kind of operand and under every condition, is mixed into R15.
    let names = ["ADD", "SUB", "MUL", "DIV", "MOD", "AND", "NAN", "EOR", "IOR", "NOR", "LSH", "RSH"];
    let cases = names.iter().flat_map(|name| ["R1", "0", "-1", "-33", "5"].map(|operand| (name, operand)));
    let conditions = ["UN", "LT", "LE", "EQ", "NE", "GE", "GT"].iter().cycle();
    let step = |((name, operand), condition)| {
        format!(
            "{name} R2, R0, {operand}\nCMP R2, R1\nADD.{condition} R15, R15, 1\nADD R15, R15, R2\nMUL R15, R15, 31\n"
        )
    };
    let field = |directive: &str, name: &str| {
        format!(".{directive} {{\"name\":\"{name}\",\"kind\":\"word\",\"unsigned\":false}}\n")
    };
    let point = r#".point {"found_by":"start","training":1,"held_out":null,"words":""}"#;
    let words: String = cases.zip(conditions).map(step).collect();
    scratch.write(
        "m.clgp",
        format!(
            ".model 1\n{}{}{}{words}IOR R0, R15, 0\n{point}\n.end\n",
            field("target", "y"),
            field("input", "a"),
            field("input", "b")
        ),
    );
    let calls: String = rows.iter().map(|row| format!("printf(\"%ld\\n\", (long)f({row}));\n")).collect();
    assert_eq!(run_exported(&scratch, &calls), scratch.totc(&["predict", "m.clgp", "t.csv"]).ok());
}

#[test]
fn the_columns_that_matter_are_chosen_from_many() {
    let scratch = Scratch::new();
    let header = (0..40).map(|column| format!("x{column},")).collect::<String>() + "y";
    let cell = |row: u32, column: u32| noise(row * 40 + column) % 100;
    let row = |at| {
        (0..40).map(|column| format!("{},", cell(at, column))).collect::<String>()
            + &(3 * cell(at, 37) + cell(at, 21)).to_string()
    };
    scratch.write("t.csv", table(&header, 120, row));
    let fitted = fit(&scratch, "t.csv", &[]);
    assert_eq!((&fitted["inputs_read"], fitted["inputs"].as_array().unwrap().len()), (&json!(["x21", "x37"]), 16));
    assert_eq!(scratch.piped(&["predict", "m.clgp"], "x37,x21\n10,5\n").ok(), "35\n");
}

#[test]
fn the_seed_alone_decides_and_a_resumed_run_equals_an_unbroken_one() {
    let (scratch, file) = (Scratch::new(), project_file("examples/tables/motors.csv"));
    let result = |more: &[&str]| {
        let fitted = scratch.totc(&[&["fit", &file, "--seed", "5", "--islands", "4", "--json"], more].concat()).json();
        (fitted["front"].clone(), fitted["evaluations"].clone())
    };
    let unbroken = result(&["--evaluations", "200000", "--threads", "1"]);
    assert_ne!(result(&["--evaluations", "1", "--checkpoint", "c"]), unbroken);
    assert_eq!(result(&["--evaluations", "200000", "--checkpoint", "c", "--threads", "3"]), unbroken);
    scratch
        .totc(&["fit", &file, "--target", "amps", "--islands", "4", "--checkpoint", "c"])
        .fails(1, "differs in the rows");
}

#[test]
fn stored_checkpoints_are_resumed() {
    let scratch = Scratch::new();
    for (sample, file, task, found_by) in [
        ("fit-1", "motors", "regress", "tree"),
        ("fit-exact-1", "average", "exact", "enumeration"),
        ("fit-2", "motors", "regress", "linear"),
        ("fit-exact-2", "average", "exact", "enumeration"),
    ] {
        scratch.write("c", std::fs::read(project_file(&format!("tests/samples/{sample}.checkpoint"))).unwrap());
        let file = project_file(&format!("examples/tables/{file}.csv"));
        let resumed = scratch
            .totc(&[
                "fit",
                &file,
                "--task",
                task,
                "--islands",
                "1",
                "--evaluations",
                "0",
                "--checkpoint",
                "c",
                "--json",
            ])
            .json();
        assert_eq!((&resumed["seed"], &resumed["found_by"]), (&json!(3), &json!(found_by)));
    }
    scratch.write("c", std::fs::read(project_file("tests/samples/spec-2.checkpoint")).unwrap());
    let options = ["--range", "x=0..255", "--islands", "1", "--evaluations", "0", "--checkpoint", "c", "--json"];
    let resumed = scratch.totc(&[&["fit", "--spec", "x / 10"][..], &options].concat()).json();
    assert_eq!((&resumed["seed"], &resumed["formula"]), (&json!(3), &json!("result = x / 10")));
}

#[test]
fn a_start_is_kept_when_nothing_better_is_found() {
    let (scratch, file) = (Scratch::new(), project_file("examples/tables/pumps.csv"));
    let first = fit(&scratch, &file, &["--max-words", "12"]);
    let again = scratch.totc(&["fit", &file, "--start", "m.clgp", "--evaluations", "0", "--json"]).json();
    assert_eq!((&again["words"], &again["found_by"]), (&first["words"], &json!("start")));
}

#[test]
fn a_stored_model_is_applied_and_cells_that_it_cannot_take_are_reported() {
    let (scratch, model) = (Scratch::new(), project_file("tests/samples/model-1.clgp"));
    let predict = |more: &[&str], text: &str| scratch.piped(&[&["predict", &model], more].concat(), text);
    assert_eq!(
        predict(&[], "Temperature;x;coolant\n70,1;1;water\n70,0;2;water\n75;3;oil\n75;4;\n").ok(),
        "hot\ncold\ncold\nhot\n"
    );
    assert_eq!(
        predict(&["--probabilities"], "coolant,temperature\noil,30\n").ok(),
        "state,cold,hot\ncold,0.8750,0.1250\n"
    );
    predict(&[], "coolant,temprature\noil,3\n")
        .fails(1, "has no column `temperature`\nhelp: did you mean `temprature`?");
    predict(&[], "coolant,temperature\noil,3\nair,3\n")
        .fails(1, "<stdin>:3: `air` in column `coolant` is a category that the model has not seen");
    predict(&[], "coolant,temperature\noil,1e12\n")
        .fails(1, "`1e12` in column `temperature` is outside the fixed-point range");
    predict(&[], "coolant,temperature\noil,9000\n").fails(0, "far outside the range that was fitted");
    assert_eq!(predict(&["--unseen", "missing"], "coolant,temperature\nair,75\n").ok(), "hot\n");
}

#[test]
fn a_damaged_model_is_refused() {
    let (scratch, good) =
        (Scratch::new(), std::fs::read_to_string(project_file("tests/samples/model-1.clgp")).unwrap());
    for (text, cause) in [
        (good.replace(".model 1", ".model 3"), "from a newer totc"),
        (good[..good.find("SUB").unwrap()].to_owned(), "cut short"),
        (good.replace("\"decimals\":1,", ""), "m.clgp:5:8: error: a damaged directive: missing field `decimals`"),
        (good.replace("[1,9]", "[2,9]"), "a class that the target lacks"),
        ("ADD R0, R0, 1\n".to_owned(), "is not a fitted model"),
    ] {
        scratch.write("m.clgp", text);
        scratch.piped(&["predict", "m.clgp"], "coolant,temperature\noil,3\n").fails(1, cause);
    }
}

#[test]
fn a_table_that_cannot_be_learnt_from_is_refused_by_cause() {
    let scratch = Scratch::new();
    let stray = table("x,y", 30, |at| format!("{at}{},{}", if at == 7 { "kg" } else { "" }, at % 2));
    for (text, cause) in [
        (stray.as_str(), "<stdin>:9: `7kg` in column `x` is not a number"),
        ("x,y\n1,a\n2,a\n", "fewer than two values"),
        ("x,y\n1,a\n1,b\n", "no column to learn from"),
        ("y\n1\n2\n", "no column beside the target"),
    ] {
        scratch.piped(&["fit"], text).fails(1, cause);
    }
}

#[test]
fn labels_that_only_look_the_same_get_a_note() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "x,y\n1,caf\u{e9}\n2,cafe\u{301}\n3,tea\n");
    scratch.totc(&["fit", "t.csv", "--time", "0"]).fails(0, "kept apart");
}
