use std::io::Read;

use super::cache::Cache;
use super::choice::PACKED;
use super::*;
use crate::cancel::Cancel;
use crate::input::Source;
use crate::number::small_prefix;
use crate::search::Clock;
use crate::sequence::genome::Entries;

const SAMPLE: &str = include_str!("../../../tests/samples/library-1.rules");

fn read(text: &str) -> crate::Result<Library> {
    Library::parse_file(&Source::new("own.rules", text))
}

fn terms(library: &Library, name: &str) -> Vec<i64> {
    small_prefix(&library.link(&library.rule(library.id(name).unwrap())).unwrap().terms(6, 1_000_000).0)
}

#[test]
fn a_library_of_format_1_opens_and_is_written_back_the_same() {
    let library = read(SAMPLE).unwrap();
    assert_eq!(terms(&library, "odd_sums"), [1, 4, 6, 8, 13, 12]);
    assert_eq!(terms(&library, "both"), [2, 6, 8, 11, 16, 16]);
    assert_eq!(library.terms(library.id("both").unwrap()).1[..6], [2, 6, 8, 11, 16, 16]);
    assert_eq!(library.to_file(library.ids(), "A sample."), SAMPLE);
}

#[test]
fn a_fault_is_named_with_its_place() {
    let chain: String = (0..70).map(|at| format!("s{at}: s{}(n)\n", at + 1)).collect();
    for (lines, wanted) in [
        ("one: n\ntwo n^2", "own.rules:3:1: error: expected `NAME: RULE`"),
        ("one: n\none: n", "3:1: error: `one` is defined twice"),
        ("sigma: n", "2:1: error: `sigma` cannot name a rule"),
        ("b: n", "`b` cannot name a rule"),
        ("one: n\ntwo: 2*three(n)", "3:8: error: unknown function `three`"),
        ("one: one(n, n)", "`one` is defined with 1, not 2, operands"),
        ("one:", "2:5: error: the rule ends"),
        ("one: a(n) = A(n); A(x) = x", "own.rules:2:6: error: `A` is a power series"),
        ("one: two(n)\ntwo: one(n)", "2:1: error: `one` leads to a circle"),
        (&format!("{chain}s70: n"), "or to a chain of over 64"),
    ] {
        let error = read(&format!("# totc library, format 1\n{lines}\n")).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
    assert!(read("# totc library, format 2\n").unwrap_err().to_string().contains("from a newer totc"));
    assert!(["", "one: n\n"].iter().all(|text| read(text).unwrap_err().to_string().contains("this is no library")));
}

#[test]
fn a_name_that_is_taken_changes_for_its_callers_too() {
    let mut library = read("# totc library, format 1\nsums: n\n").unwrap();
    library.append(&read(SAMPLE).unwrap(), |_| false);
    assert_eq!([terms(&library, "sums"), terms(&library, "sums_")], [[0, 1, 2, 3, 4, 5], [1, 3, 4, 7, 6, 12]]);
    assert_eq!(terms(&library, "odd_sums"), [1, 4, 6, 8, 13, 12]);
}

#[test]
fn the_cache_gives_the_tables_back_and_may_be_damaged_or_unwritable() {
    let (folder, clock) = (tempfile::tempdir().unwrap(), Clock::start(None, &Cancel::default()));
    let path = folder.path().join("totc/tables");
    let tables = |cache: &Cache| {
        let library = read(SAMPLE).unwrap();
        cache.tabulate(&library, &clock).unwrap();
        library.ids().map(|id| format!("{:?}", library.known_table(id).unwrap())).collect::<Vec<_>>()
    };
    let (cache, other) = (Cache::at(path.clone(), 1), Cache::at(path.clone(), 2));
    let fresh = tables(&cache);
    assert!(cache.read().is_some_and(|kept| kept.len() == fresh.len()) && other.read().is_none());
    assert_eq!(tables(&cache), fresh);
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[20] ^= 1;
    std::fs::write(&path, bytes).unwrap();
    assert!(cache.read().is_none());
    assert_eq!([tables(&cache), tables(&Cache::at(path.join("under a file"), 1))], [fresh.clone(), fresh]);
}

#[test]
fn the_built_in_library_is_a_sound_file_within_its_size_and_credits_its_source() {
    let mut text = String::new();
    flate2::read::GzDecoder::new(PACKED).read_to_string(&mut text).unwrap();
    let library = read(&text).unwrap();
    assert!(PACKED.len() <= 6_000_000 && text[..400].contains("OEIS"));
    assert_eq!(library.ids(), Choice::default().get().unwrap().ids());
    assert_eq!(terms(&library, "A000041"), [1, 1, 2, 3, 5, 7]);
}
