//! Awkward files and names, on every command that meets them.

use std::fs::File;

use crate::support::{Scratch, project_file};

#[test]
fn a_file_on_standard_input_is_not_overwritten() {
    let scratch = Scratch::new();
    for (arguments, text) in [
        (["evolve", "--save", "in"], "1, 2, 3, 4\n"),
        (["fit", "--save", "in"], "a,b\n1,2\n2,4\n"),
        (["minimize", "-o", "in"], "inc 0\nprint 0\n"),
        (["--emit=c", "-o", "in"], "inc 0\nprint 0\n"),
    ] {
        scratch.write("in", text);
        let ran = scratch.command(&arguments).stdin(File::open(scratch.path("in")).unwrap()).output().unwrap();
        assert!(String::from_utf8_lossy(&ran.stderr).contains("in is an input"), "{arguments:?}: {ran:?}");
        assert_eq!(scratch.read("in"), text);
    }
}

#[test]
fn a_checkpoint_is_an_ordinary_file() {
    let (scratch, table) = (Scratch::new(), project_file("examples/tables/average.csv"));
    for path in ["-", "/dev/null", "/dev/full"] {
        scratch.totc(&["evolve", "count", "--checkpoint", path]).fails(1, "is no ordinary file");
        scratch.totc(&["fit", &table, "--checkpoint", path]).fails(1, "is no ordinary file");
    }
}

#[test]
fn a_full_disk_under_standard_output_is_named() {
    for command in ["random", "explain", "--emit=c"] {
        let scratch = Scratch::new();
        let (input, full) = (File::open(project_file("examples/count.tot")), File::create("/dev/full"));
        let ran = scratch.command(&[command]).stdin(input.unwrap()).stdout(full.unwrap()).output().unwrap();
        assert_eq!(ran.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&ran.stderr).contains("cannot write standard output"), "{ran:?}");
    }
}

#[test]
fn a_name_that_starts_like_a_negative_term_is_never_respelt() {
    let scratch = Scratch::new();
    scratch.write("-1.txt", "1, 2, 3, 4\n");
    scratch.totc(&["evolve", "-1.txt"]).fails(2, "-- -1");
    scratch.totc(&["evolve", "count", "--save", "-1.tot"]).fails(2, "'-1'");
    assert_eq!(scratch.totc(&["evolve", "--json", "-1,-2,-3,-4,-5,-6", "--seed", "1"]).json()["next"][0], -7);
}

#[test]
fn the_suggested_command_can_be_typed_whatever_the_name() {
    for (name, typed) in [("it's mine.tot", r"'it'\''s mine.tot'"), ("-a.tot", "./-a.tot")] {
        let ran = Scratch::new().totc(&["evolve", "count", &format!("--save={name}")]);
        assert!(ran.stderr.contains(&format!("totc {typed} -o")), "{ran:?}");
    }
}
