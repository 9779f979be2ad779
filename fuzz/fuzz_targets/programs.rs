//! The readers of programs. The first byte chooses one; what it accepts must survive being printed and read again.

#![no_main]

use totc::internals::input::Source;
use totc::internals::input::table::{Column, Table};
use totc::internals::lang::{clgp, toten};
use totc::internals::table::{Model, Unseen};
use totc::internals::world::{fiber, gene::Genome, mutato::Muto};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, bytes)) = bytes.split_first() else { return };
    if choice % 8 == 0 {
        return words(bytes);
    }
    let Ok(source) = Source::decode("input", bytes.to_vec()) else { return };
    match choice % 8 {
        1 => round_trip(&source, toten::parse, ToString::to_string),
        2 => drop(toten::parse_nums(&source)),
        3 => round_trip(&source, clgp::parse, |words| clgp::to_text(words)),
        4 => {
            round_trip(&source, Model::parse, ToString::to_string);
            Model::parse(&source).iter().for_each(apply);
        }
        5 => drop(fiber::text::assemble(&source)),
        6 => round_trip(&source, Genome::parse, ToString::to_string),
        _ => round_trip(&source, Muto::parse, ToString::to_string),
    }
});

fn round_trip<T, E: std::fmt::Display>(
    source: &Source,
    parse: impl Fn(&Source) -> Result<T, E>,
    print: impl Fn(&T) -> String,
) {
    let Ok(text) = parse(source).map(|parsed| print(&parsed)) else { return };
    match parse(&Source::new("printed", &text)) {
        Ok(again) => assert_eq!(print(&again), text),
        Err(error) => panic!("{error}\n{text}"),
    }
}

fn words(bytes: &[u8]) {
    let Ok(words) = clgp::decode("input", bytes) else { return };
    let again = clgp::parse(&Source::new("printed", clgp::to_text(&words))).unwrap();
    assert!(again.iter().map(|word| word.canonical()).eq(words.iter().map(|word| word.canonical())));
}

/// A model that was accepted must be safe to use.
fn apply(model: &Model) {
    let _ = (model.formula(), model.legend(), model.to_c("model"));
    let columns = model.input_names().map(|name| Column::of_numbers(name, vec![0.0, 1.0, -3.0])).collect();
    let Ok(table) = Table::new("rows", columns) else { return };
    if let Ok(predictions) = model.predict(&table, Unseen::default()) {
        predictions.texts().for_each(drop);
        predictions.numbers().for_each(drop);
    }
}
