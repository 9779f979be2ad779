//! The readers of terms, batches, rows, tables and checkpoints. The first byte chooses one.

#![no_main]

use serde_json::{Value, json};
use totc::internals::input::table::{DecimalMark, ReadOptions, Table};
use totc::internals::input::{Source, rows::Rows, terms};
use totc::internals::search::{Checkpoint, Journal};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, bytes)) = bytes.split_first() else { return };
    let source = || Source::decode("input", bytes.to_vec());
    match choice % 8 {
        1 => source().iter().for_each(sequence),
        2 => in_a_file(bytes, batch),
        3 => source().and_then(|source| Rows::parse(&source)).iter().flat_map(Rows::iter).for_each(drop),
        4 => in_a_file(bytes, checkpoint),
        _ => source().iter().for_each(|source| table(source, usize::from(choice / 8))),
    }
});

fn in_a_file(bytes: &[u8], read: fn(&std::path::Path)) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path());
}

fn sequence(source: &Source) {
    if let Ok(sequence) = terms::parse(source) {
        assert!(!sequence.terms.is_empty());
    }
}

fn batch(path: &std::path::Path) {
    for (_, sequence) in terms::Batch::open(path).into_iter().flatten() {
        assert!(!sequence.is_ok_and(|sequence| sequence.terms.is_empty()));
    }
    let _ = terms::find(path, "A000045");
}

fn checkpoint(path: &std::path::Path) {
    let Ok(checkpoint) = Checkpoint::open(path, "evolve", json!({}), None) else { return };
    let _ = checkpoint.load::<Value>();
    if let Ok(mut journal) = Journal::open(checkpoint) {
        while let Ok(Some(_)) = journal.next_entry::<Value>() {}
    }
}

fn table(source: &Source, options: usize) {
    let options = ReadOptions {
        separator: [None, Some(b';'), Some(b' ')][options % 3],
        header: [None, Some(true), Some(false)][options / 3 % 3],
        decimal: [None, Some(DecimalMark::Comma), Some(DecimalMark::Point)][options / 9 % 3],
        ..ReadOptions::default()
    };
    let Ok(table) = Table::parse(source, &options) else { return };
    for (column, row) in table.columns.iter().flat_map(|column| (0..table.rows()).map(move |row| (column, row))) {
        let _ = (column.cell(row), column.text(row), table.place(row));
    }
}
