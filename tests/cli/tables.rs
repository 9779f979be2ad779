//! Tables that lose something unless they are read, coded and scored with care.

use serde_json::{Value, json};

use crate::fit::{noise, run_exported, table};
use crate::support::{Scratch, project_file};

/// A fit of `text`, saved as `m.clgp`.
struct Fit {
    scratch: Scratch,
    json: Value,
    notes: String,
}

impl Fit {
    /// One round of the quick learners, unless `more` sets another budget.
    fn new(text: &str, more: &[&str]) -> Self {
        let scratch = Scratch::new();
        scratch.write("t.csv", text);
        let budget = if more.contains(&"--rounds") { &[][..] } else { &["--rounds", "1"] };
        let islands = if more.contains(&"--islands") { &[][..] } else { &["--islands", "6"] };
        let ran = scratch
            .totc(&[&["fit", "t.csv", "--seed", "1", "--json", "--save", "m.clgp"], budget, islands, more].concat());
        assert_eq!(ran.status, 0, "{ran:?}");
        Self { json: ran.json(), notes: ran.stderr, scratch }
    }

    fn predict(&self, text: &str) -> String {
        self.scratch.piped(&["predict", "m.clgp"], text).ok()
    }

    /// On all rows of its own table.
    fn score(&self) -> f64 {
        self.scratch.totc(&["predict", "m.clgp", "t.csv", "--json"]).json()["score"].as_f64().unwrap()
    }

    #[track_caller]
    fn says(&self, note: &str) {
        assert!(self.notes.contains(note), "{}", self.notes);
    }
}

/// From 0 to 1.
fn chance(at: u32) -> f64 {
    f64::from(noise(at)) / f64::from(u32::MAX)
}

#[test]
fn a_wide_input_keeps_its_small_values_and_its_c_agrees() {
    for (sign, code) in [(1.0, "a logarithm"), (-1.0, "a rank")] {
        let value = |at| sign * 10f64.powf(10.0 * chance(at) - 3.0);
        let band =
            |at| ["short", "ok", "open"][usize::from(value(at).abs() > 0.05) + usize::from(value(at).abs() > 900.0)];
        let fit = Fit::new(&table("ohms,band", 120, |at| format!("{:e},{}", value(at), band(at))), &[]);
        fit.says(&format!("the code of `ohms` is {code}"));
        assert_eq!(fit.score(), 1.0);
        let calls: String = (200..260).map(|at| format!("puts(f_values({:e}));", value(at))).collect();
        assert_eq!(
            run_exported(&fit.scratch, &calls),
            fit.predict(&table("ohms", 60, |at| format!("{:e}", value(at + 200))))
        );
    }
}

#[test]
fn a_sentinel_costs_the_other_values_nothing() {
    let rows = table("x,y", 20, |at| format!("{at}.5,{}", if at < 9 { "lo" } else { "hi" }));
    let fit = Fit::new(&(rows + "999999999,hi\n"), &[]);
    fit.says("the far outliers of `x`");
    assert_eq!(fit.score(), 1.0);
    assert_eq!(
        run_exported(&fit.scratch, "puts(f_values(8.5)); puts(f_values(9.5)); puts(f_values(1e300));"),
        "lo\nhi\nhi\n"
    );
}

#[test]
fn raw_integers_stay_raw() {
    for shift in [12, 0] {
        let rows = table("status,fault", 200, |at| format!("{},{}", noise(at) >> shift, noise(at) >> shift & 1));
        assert_eq!(Fit::new(&rows, &["--islands", "8"]).score(), 1.0);
    }
    let reading = |at| noise(at) >> 16;
    let adc = Fit::new(
        &table("raw,mv", 200, |at| format!("{},{:.2}", reading(at), f64::from(reading(at)) * 3300.0 / 65535.0)),
        &[],
    );
    let hundredths: i32 = run_exported(&adc.scratch, r#"printf("%ld", (long)f(40000));"#).parse().unwrap();
    assert!((hundredths - 201_419).abs() <= 3, "{hundredths}");
}

#[test]
fn powers_and_exponentials_are_found_and_written_in_the_tables_units() {
    let point = |at: u32| (f64::from(2 << (at / 4)), [100.0, 400.0, 1000.0, 2000.0][at as usize % 4]);
    let law = |(a, b): (f64, f64)| format!("{a},{b},{}", 1.5 * a.powf(0.25) / f64::sqrt(b));
    let fit = Fit::new(&table("a,b,y", 20, |at| law(point(at))), &[]);
    let formula = fit.json["formula_in_units"].as_str().unwrap_or_default();
    assert!(formula.starts_with("y = 1.") && formula.contains(" * a**0.25 * b**-0.5"), "{}", fit.json);
    let far = fit.predict("a,b\n256,1e6\n");
    assert!((far.trim().parse::<f64>().unwrap() / 0.006 - 1.0).abs() < 1e-3, "{far}");
    let from_c = run_exported(&fit.scratch, r#"printf("%.17g", f_values(256, 1e6));"#);
    assert_eq!(from_c.parse::<f64>(), far.trim().parse());

    let powers = |at| (noise(at) % 12, noise(at + 500) % 12);
    let wide = table("a,b,y", 100, |at| {
        format!("{},{},{}", powers(at).0, powers(at).1, 3u64.pow(powers(at).0) * 11u64.pow(powers(at).1))
    });
    let least: f64 = Fit::new(&wide, &[]).predict("a,b\n1,1\n").trim().parse().unwrap();
    assert!((least - 33.0).abs() < 0.1, "{least}");
    Fit::new(&wide, &["--scale", "y=linear"]).says("the range of `y` does not fit its code");
}

#[test]
fn a_scale_can_be_set_by_hand() {
    let rows = table("x,y", 40, |at| format!("{at}.125,{}", if at < 20 { "lo" } else { "hi" }));
    let fit = Fit::new(&rows, &["--scale", "x=10"]);
    assert!(fit.scratch.read("m.clgp").contains(r#""name":"x","kind":"number","decimals":1,"#));
    assert!(fit.scratch.read("m.clgp").contains(".model 1\n"));
    let formula = fit.json["formula_in_units"].as_str().unwrap_or_default();
    assert!(
        formula.starts_with("y = x <") && formula.contains(" 19.") && formula.ends_with(r#"? "lo" : "hi""#),
        "{formula}"
    );
    Fit::new(&rows, &["--scale", "x=0.1"]).says("the range of `x` does not fit its code");
    let refused = |scale| fit.scratch.totc(&["fit", "t.csv", "--scale", scale]);
    refused("x=raw").fails(1, "t.csv:2: `0.125` in column `x` is not a whole number");
    refused("x=7").fails(2, "a power of ten");
    refused("y=log").fails(2, "holds labels");
}

#[test]
fn a_label_is_its_text() {
    for labels in [["1.1", "1.10", "1.2"], ["1234567890123456781", "1234567890123456782", "5"]] {
        let fit =
            Fit::new(&table("x,y", 12, |at| format!("{at},{}", labels[at as usize / 4])), &["--task", "classify"]);
        assert_eq!(fit.predict("x\n1\n6\n10\n"), labels.join("\n") + "\n");
    }
}

#[test]
fn being_missing_can_be_the_signal() {
    let row = |at| if chance(at) < 0.3 { ",1".to_owned() } else { format!("12.{},0", at % 5) };
    let fit = Fit::new(&table("volts,fault", 100, row), &[]);
    fit.says("being missing says something in `volts`");
    assert_eq!((fit.score(), fit.predict("volts\nNA\n12.2\n").as_str()), (1.0, "1\n0\n"));
}

#[test]
fn a_constant_model_says_so_and_weights_change_it() {
    // Even where `x` is high, only one row in eight is a fault.
    let is_fault = |at: u32| at % 4 == 3 && noise(at).is_multiple_of(8);
    let rows =
        table("x,w,y", 600, |at| format!("{},{},{}", at % 4, 1 + 30 * u32::from(is_fault(at)), u8::from(is_fault(at))));
    Fit::new(&rows, &["--ignore", "w"])
        .says("the model is constant: it always answers \"0\"; if a rare class matters more, say --class-weight");
    for weighing in [
        &["--ignore", "w", "--class-weight", "balanced"][..],
        &["--ignore", "w", "--class-weight", "1=30"],
        &["--weights", "w"],
    ] {
        assert_eq!(Fit::new(&rows, weighing).predict("x\n0\n3\n"), "0\n1\n", "{weighing:?}");
    }
    let refused = |more: [&str; 2], text: &str| Scratch::new().piped(&["fit", more[0], more[1]], text);
    refused(["--weights", "w"], "x,w,y\n1,1,a\n2,-1,b\n").fails(1, "<stdin>:3: `-1` in column `w` is not a weight");
    refused(["--class-weight", "c=2"], "x,y\n1,a\n2,b\n").fails(2, "has no class `c`");
}

#[test]
fn a_list_of_cases_gets_a_hint_of_an_exact_fit() {
    let days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    Fit::new(&table("month,days", 12, |at| format!("{},{}", at + 1, days[at as usize])), &[]).says("--task exact");
}

#[test]
fn a_model_knows_how_its_table_was_read() {
    let row = |at| format!("{}.250;1,{};{}", at + 1, at % 2, if at < 5 { "billig" } else { "teuer" });
    let fit = Fit::new(&table("Preis;Gewicht;Klasse", 12, row), &[]);
    assert_eq!(fit.predict("Preis;Gewicht\n9.250;2\n"), "teuer\n");
    assert_eq!(fit.predict("Preis,Gewicht\n9.250,2.5\n"), "billig\n");
}

#[test]
fn predict_skips_no_row_in_silence() {
    let fit = Fit::new(&table("x,y", 10, |at| format!("{at},{}", if at < 5 { "lo" } else { "hi" })), &[]);
    let predict = |text: &str| fit.scratch.piped(&["predict", "m.clgp"], text);
    assert_eq!(fit.predict("x\n1\n\"\"\n9\n").lines().count(), 3);
    for text in ["x\n1\n\n9\n", "x,z\n1,1\n,\n9,9\n", "x,z\n1,1\n# 5\n9,9\n"] {
        predict(text).fails(0, "<stdin>:3: left out 1 row");
    }
    predict("z,x\na,1\nb,2\nc,4\nTotal,7\n").fails(0, "<stdin>:5: this row holds the sums");
    for text in ["name,x\n\"big pump,1\nb,9\n\"c\",1\n", "x,name\n1,\"big pump\n9,b\n"] {
        predict(text).fails(1, "<stdin>:2: the quote that begins a cell on this line is not closed");
    }
}

#[test]
fn the_c_takes_a_category_as_predict_does() {
    let fit = Fit::new(
        &table("coolant,state", 12, |at| ["oil,hot", "water,cold", "water,cold", "7,hot"][at as usize % 4].to_owned()),
        &[],
    );
    let calls =
        r#"puts(f_values(" oil")); puts(f_values("oil\302\240")); puts(f_values("7.0")); puts(f_values("water "));"#;
    assert_eq!(run_exported(&fit.scratch, calls), fit.predict("coolant,x\n oil,1\noil\u{a0},1\n7.0,1\nwater ,1\n"));
}

#[test]
fn a_table_with_no_header_keeps_its_first_row_and_loses_its_row_numbers() {
    let named: String =
        (0..30).map(|at| format!("UNIT_{at} {:.2} {}\n", chance(at), ["lo", "hi"][at as usize % 2])).collect();
    let rows = |fit: &Fit| fit.json["training_rows"].as_u64().unwrap() + fit.json["held_out_rows"].as_u64().unwrap();
    assert_eq!(rows(&Fit::new(&named, &[])), 30);
    let numbered: String = (0..30).map(|at| format!("{},{:.2},{}\n", at + 1, chance(at), at / 10)).collect();
    assert_eq!(Fit::new(&numbered, &[]).json["inputs"], json!(["column2"]));
    assert_eq!(Fit::new(&numbered, &["--columns", "column1"]).json["inputs"], json!(["column1"]));
}

#[test]
fn dates_are_numbers_and_their_order_is_never_guessed() {
    let fit = Fit::new(&table("day,level", 28, |at| format!("{}/01/2024,{}", at + 1, 3 * at)), &[]);
    assert_eq!(fit.predict("day\n01/02/2024\n"), "93\n");
    assert_eq!(fit.predict("day\n2024-02-01\n"), "93\n");
    fit.scratch.piped(&["predict", "m.clgp"], "day\n45323\n").fails(1, "is not a date");
    let open = table("day,level", 12, |at| format!("{}/01/2024,{at}", at + 1));
    fit.scratch.piped(&["fit"], &open).fails(1, "which --dates settles");
    assert_eq!(Fit::new(&open, &["--dates", "day-first"]).predict("day\n20 Jan 2024\n"), "19\n");
}

#[test]
fn workbooks_and_other_formats_are_read() {
    let (scratch, workbook) = (Scratch::new(), project_file("tests/samples/levels.xlsx"));
    scratch
        .totc(&["fit", &workbook, "--rounds", "1", "--islands", "1", "--save", "m.clgp"])
        .fails(0, "`Levels` is read");
    assert_eq!(scratch.piped(&["predict", "m.clgp"], "day\n2024-01-16\n2024-01-19\n").ok(), "dry, mostly\nwet\n");
    scratch.totc(&["fit", &workbook, "--sheet", "Notes"]).fails(1, "`what`, has fewer than two values");
    scratch.piped(&["fit"], b"PK\x03\x04 and no more").fails(1, "no workbook that can be read");

    let arff = "@relation demo\n@attribute x numeric\n@attribute y {lo,hi}\n@data\n1,lo\n2,lo\n8,hi\n9,hi\n";
    let fit = Fit::new(arff, &[]);
    assert_eq!((&fit.json["training_rows"], &fit.json["inputs"]), (&json!(4), &json!(["x"])));
    let fit = Fit::new("'a',1,'-1'\n'b',2,'1'\n'a',3,'-1'\n'b',4,'1'\n", &[]);
    assert_eq!((&fit.json["training_rows"], &fit.json["classes"]), (&json!(4), &json!(["-1", "1"])));
}

#[test]
fn another_encoding_gets_a_note_and_can_be_named() {
    let fit = |more: &[&str]| {
        Scratch::new().piped(&[&["fit", "--time", "0", "--json"], more].concat(), b"x,y\n1,\xe8aj\n2,kava\n")
    };
    fit(&[]).fails(0, "is read as Windows-1252; --encoding names another");
    assert_eq!(fit(&["--encoding", "latin2"]).json()["classes"], json!(["kava", "čaj"]));
    fit(&["--encoding", "utf-8"]).fails(1, "<stdin>:2: this line is not UTF-8");
}

#[test]
fn a_noisy_table_is_learnt_and_its_score_has_an_interval() {
    // The classes are the two sides of a circle, and every eighth label is wrong.
    let point = |at: u32| (chance(3 * at) - 0.5, chance(3 * at + 1) - 0.5);
    let row = |at: u32, is_wrong: bool| {
        let (x, y) = point(at);
        format!("{x:.3},{y:.3},{:.3},{}", chance(3 * at + 2), u8::from((x * x + y * y < 0.16) != is_wrong))
    };
    let fit = Fit::new(&table("x,y,z,inside", 200, |at| row(at, at % 8 == 0)), &["--rounds", "2"]);
    let [low, high] = [0, 1].map(|at| fit.json["held_out_interval"][at].as_f64().unwrap());
    assert!(
        (low..high).contains(&fit.json["held_out"].as_f64().unwrap()) && (0.15..0.35).contains(&(high - low)),
        "{}",
        fit.json
    );
    let new =
        fit.scratch.piped(&["predict", "m.clgp", "--json"], table("x,y,z,inside", 1000, |at| row(at + 200, false)));
    assert!(new.json()["score"].as_f64().unwrap() > 0.88, "{} {}", new.stderr, fit.json);
}

#[test]
fn a_model_of_format_2_is_applied() {
    let (scratch, model) = (Scratch::new(), project_file("tests/samples/model-2.clgp"));
    // Each code is a multiple of 256, and so an octave of the result.
    let rows = "ohms;drift;volts;day\n1.024;9;999;08/01/2022\n8;-1000;;08/01/2022\n";
    assert_eq!(scratch.piped(&["predict", &model], rows).ok(), "8192\n4\n");
}
