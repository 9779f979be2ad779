//! Libraries. One that is read must be written as itself, and each entry's table must hold its exact terms.

#![no_main]

use totc::internals::input::Source;
use totc::internals::sequence::genome::Entries;
use totc::internals::sequence::library::Library;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |bytes: &[u8]| Source::decode("input", bytes.to_vec()).and_then(|source| Library::parse_file(&source));
    let Ok(library) = read(bytes) else { return };
    let text = library.to_file(library.ids(), "");
    assert_eq!(read(text.as_bytes()).map(|again| again.to_file(again.ids(), "")).ok(), Some(text));
    for id in library.ids() {
        let Some(rule) = library.link(&library.rule(id)) else { continue };
        let exact = rule.terms(8, 20_000).0;
        assert!(exact.iter().zip(library.terms(id).1).all(|(exact, &term)| exact.small() == Some(term)), "{rule}");
    }
});
