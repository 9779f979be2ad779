use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use rand::RngExt;
use tempfile::NamedTempFile;

use super::*;

fn typed(text: &str) -> Result<Sequence> {
    parse(&Source::new("terms", text))
}

fn small(sequence: &Sequence) -> Vec<i64> {
    crate::number::small_prefix(&sequence.terms)
}

fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn zipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_list_is_read_however_it_is_written() {
    for text in [
        "-1,3,6,10",
        "−1, 3, 6, 10, …",
        "{-1; 3; 6; 10; ...}",
        "[-1 3 6 10]",
        "(-1, +3, 6, and 10).",
        "-1\n3\n\n6\n10\n",
        "value\n-1.0\n3.0\n6.0\n10.0",
        "-1, 3,\n6, 10",
        "-1 3\n6 10",
        "a(n) = -1, 3, 6, 10...",
        "Out[1]= {-1, 3, 6, 10}",
        "x = [-1,\n 3,\n 6,\n 10]",
        "[1] -1 3\n[3] 6 10",
        "\"-1\",\"3\",\"6\",\"10\"",
        "-1, 3, 6, 10, ? # a puzzle",
    ] {
        let sequence = typed(text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((small(&sequence), sequence.first_index, sequence.name), (vec![-1, 3, 6, 10], None, None), "{text}");
    }
}

#[test]
fn indices_are_told_from_terms() {
    for text in [
        "# comment\n2 5\n3 -7\n4 1100\n",
        "n,a(n)\r\n2,5\r\n3,-7\r\n4,\"1,100\"\r\n,\r\n",
        "Results 2024;;\n\nn;value;\n2;5;\n3;-7;\n4;1100;",
        "| n | a |\n|---|---|\n| 2 | 5 |\n| 3 | -7 |\n| 4 | 1_100 |",
        "a(2) = 5, a(3) = -7, a(4)=1100",
        "{{2, 5}, {3, -7}, {4, 1100}}",
        "2: 5\n3: -7\n4: 1100",
        "n,2,3,4\na(n),5,-7,1100",
    ] {
        let sequence = typed(text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((small(&sequence), sequence.first_index), (vec![5, -7, 1100], Some(2)), "{text}");
    }
}

#[test]
fn three_digit_terms_are_not_taken_for_thousands() {
    for text in ["1,100,200", "1 100 200", "1, 100, 200", "1,100,\n200", "\"1,100,200\"", "1 1\n2 100\n3 200"] {
        assert_eq!(small(&typed(text).unwrap()), [1, 100, 200], "{text}");
    }
}

#[test]
fn doubt_is_an_error_that_names_its_place() {
    for (text, wanted) in [
        ("1,000 2,000", "1:1: error: `1,000` is ambiguous"),
        ("1, 12, 1,234, 12,345", "1:8: error: `1,234` is ambiguous"),
        ("1\n12\n1 234", "3:1: error: `1 234` is ambiguous"),
        ("1,000\n2,000\n3,000", "1:1: error: `1,000` is ambiguous"),
        ("1,5;2,5", "1:1: error: `1,5` is ambiguous"),
        ("1.000 2.000", "1:1: error: `1.000` is ambiguous"),
        ("1 1\n2 3", "1:1: error: these two lines are ambiguous"),
        ("1 2 3 4\n1 4 9 16", "1:1: error: this line is ambiguous"),
        ("0 1\n1 1\n3 2\n4 3", "3:1: error: index 3 follows index 1"),
        ("0 1\n1 1\n2\n3 3", "3:1: error: expected an index and a term"),
        ("n,a,b\n1,2,3\n2,4,9", "2:1: error: this table has 3 columns"),
        ("1, 2, ..., 10", "1:7: error: terms are left out"),
        ("1,2,,4", "1:4: error: a term is missing"),
        ("1, 2, x, 4", "1:7: error: `x` is not a whole number"),
        ("1, 2.5", "1:4: error: `2.5` is not a whole number"),
        ("1\n2\n#NUM!\n4", "3:1: error: `#NUM!` is not a whole number"),
        ("1\n1.2E+15", "2:1: error: `1.2E+15` may have been rounded"),
        ("A000001 ,1,2,\nA000002 ,3,5,", "2:1: error: a second sequence"),
        ("# nothing", "1:1: error: there are no terms"),
        ("1/2, 1/0", "1:6: error: this fraction divides by zero"),
        ("1/2/2024, 2/2/2024", "1:1: error: `1/2/2024` is not a whole number"),
        ("%S A000001 1,2\n%S A000002 3,5", "2:4: error: a second entry"),
    ] {
        let error = typed(text).expect_err(text).to_string();
        assert!(error.starts_with(&format!("terms:{wanted}")) && error.contains("\nhelp: "), "{error}");
    }
}

#[test]
fn terms_have_any_size_and_may_be_fractions() {
    let sequence = typed("# A000079 (b-file)\n0 −2/6\n1 7\n2 9_223_372_036_854_775_808\n3 1").unwrap();
    assert_eq!(sequence.name.as_deref(), Some("A000079"));
    assert_eq!(format!("{:?} {:?}", sequence.terms, sequence.notes), "[-1/3, 7, 9223372036854775808, 1] []");
}

#[test]
fn the_files_of_the_oeis_are_read_as_it_defines_them() {
    let folder = tempfile::tempdir().unwrap();
    let entry = "%I A000290 M3356\n%S A000290 4,9,\n%T A000290 16,25,\n%U A000290 36\n%N A000290 n^2\n%O A000290 2,1\n";
    for (file, text, name, first, terms) in [
        ("b000290.txt", "2 4\n", Some("A000290"), 2, &[4][..]),
        ("b000290.txt", "# A000027 squared\n2 4\n3 9\n", Some("A000290"), 2, &[4, 9]),
        ("mine.txt", "# Computed from A000027\n2 4\n3 9\n4 16", None, 2, &[4, 9, 16]),
        ("mine.txt", "# This is the b-file for A000290\n2 4", Some("A000290"), 2, &[4]),
        ("mine.txt", "0 0\n-1 1\n-2 4\n-3 9", None, -3, &[9, 4, 1, 0]),
        ("entry.txt", entry, Some("A000290"), 2, &[4, 9, 16, 25, 36]),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
        let read = read(&folder.path().join(file), None).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((read.name.as_deref(), read.first_index, &small(&read)[..]), (name, Some(first), terms), "{text}");
    }
}

#[test]
fn a_reading_that_might_be_another_has_a_note() {
    let sequence = typed("1,100\n2,200\n3,300").unwrap();
    assert_eq!(small(&sequence), [100, 200, 300]);
    assert!(sequence.notes[0].starts_with("`1,100` was read as an index and its term"));
}

#[test]
fn a_name_in_a_batch_neither_gives_nor_takes_a_term() {
    let file = saved(b"Level 2,1,4,9\nq: 1,4,9\nsquares 1, 4, 9\nA000290 1,4,9\nA1 ,#DIV/0!,1,3\nA1 ,,1,3\nx,NaN,1,3");
    let items: Vec<_> = Batch::open(file.path()).unwrap().map(|(_, item)| item).collect();
    for (item, name) in items.iter().zip(["Level 2", "q", "squares", "A000290"]) {
        let sequence = item.as_ref().unwrap();
        assert_eq!((sequence.name.as_deref(), small(sequence)), (Some(name), vec![1, 4, 9]));
    }
    for (item, cause) in items[4..].iter().zip(["`#DIV/0!` is not", "a term is missing", "`NaN` is not"]) {
        assert!(item.as_ref().unwrap_err().to_string().contains(cause), "{item:?}");
    }
}

#[test]
fn a_million_terms_are_read() {
    let text: String = (0..1_000_000).map(|n| format!("{n} {}\n", 3 * n)).collect();
    assert!(small(&read(saved(text.as_bytes()).path(), None).unwrap()).into_iter().eq((0..1_000_000).map(|n| 3 * n)));
}

#[test]
fn no_text_causes_a_panic() {
    let pieces: Vec<&str> =
        "1~23~000~-~−~,~, ~ ~\n~\n~.~…~(~)~[~]~\"~a~a(1)=~=~:~;~#~/~\n%S ~%O ~é~_~+~\u{a0}".split('~').collect();
    let mut random = crate::random::stream(1, &[]);
    for _ in 0..50_000 {
        let text: String =
            (0..random.random_range(0..12)).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
        assert!(typed(&text).map_or(true, |sequence| !sequence.terms.is_empty()), "{text:?}");
    }
}

const STRIPPED: &str = "# OEIS\r\nA000027 ,1,2,3,\r\n\r\nA000040 ,2,x,\r\nA000045 ,0,1,1,\r\nmy squares: 1 4 9\r\n7, 8";

#[test]
fn a_batch_goes_on_past_a_bad_line_in_every_encoding() {
    let wide: Vec<u8> = format!("\u{feff}{STRIPPED}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [STRIPPED.into(), zipped(STRIPPED.as_bytes()), zipped(&wide), wide] {
        let file = saved(&bytes);
        let items: Vec<_> = Batch::open(file.path()).unwrap().collect();
        assert_eq!(items.iter().map(|item| item.0).collect::<Vec<_>>(), [2, 4, 5, 6, 7]);
        assert!(items[1].1.as_ref().unwrap_err().to_string().contains(":4:12: error: `x` is not a whole number"));
        assert_eq!(items[3].1.as_ref().unwrap().name.as_deref(), Some("my squares"));
        assert_eq!(small(items[4].1.as_ref().unwrap()), [7, 8]);
        assert_eq!(Batch::count_entries(file.path()), Some(5));
        assert_eq!(small(&find(file.path(), "a45").unwrap()), [0, 1, 1]);
        assert!(find(file.path(), "A46").unwrap_err().to_string().starts_with("A000046 is not in"));
    }
}

#[test]
fn a_truncated_gzip_ends_with_one_error_and_no_half_line() {
    let text: String = (0..20_000).map(|n| format!("A{n:06} ,{n},1,2,\n")).collect();
    let bytes = zipped(text.as_bytes());
    let mut items: Vec<_> = Batch::open(saved(&bytes[..bytes.len() / 2]).path()).unwrap().collect();
    assert!(items.pop().unwrap().1.unwrap_err().to_string().contains("cut short or damaged"));
    assert!(items.len() > 1000 && items.into_iter().all(|(_, sequence)| sequence.unwrap().terms.len() == 3));
}

#[test]
fn a_named_encoding_is_obeyed_and_a_guessed_one_is_noted() {
    let file = saved(&encoding_rs::SHIFT_JIS.encode("1, －2, 3 # 数列\n").0);
    let named = Some(encoding_rs::SHIFT_JIS);
    let (_, line) = Batch::open_as(file.path(), named).unwrap().next().unwrap();
    for sequence in [read(file.path(), named).unwrap(), line.unwrap()] {
        assert_eq!((small(&sequence), sequence.notes.len()), (vec![1, -2, 3], 0));
    }
    let file = saved(b"1, 2, 3 # caf\xe9\n");
    let (_, line) = Batch::open(file.path()).unwrap().next().unwrap();
    for sequence in [read(file.path(), None).unwrap(), line.unwrap()] {
        assert!(sequence.notes[0].ends_with("is read as Windows-1252; --encoding names another"));
    }
}
