//! Specifications. A line is an expression, which may have ranges on the lines after it; text with a brace is a C file.

#![no_main]

use totc::internals::cancel::Cancel;
use totc::internals::random::stream;
use totc::internals::search::Clock;
use totc::internals::table::Spec;

libfuzzer_sys::fuzz_target!(
    // SAFETY: no other thread runs yet. Only totc's own reading of a C file is fuzzed, so no compiler is needed.
    init: unsafe { std::env::set_var("CC", "/nonexistent") },
    |text: &str| {
        if text.contains('{') {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            assert!(Spec::of_file(file.path(), &[]).is_err());
            return;
        }
        let mut lines = text.lines();
        let expression = lines.next().unwrap_or_default();
        let ranges: Vec<_> = lines.filter_map(|line| line.parse().ok()).collect();
        let Ok(spec) = Spec::of_expression(expression, &ranges) else { return };
        let rows = spec.sample(64, &mut stream(1, &[]));
        drop((spec.evaluate(&rows, None, &Clock::start(None, &Cancel::default())), spec.guesses()));
    }
);
