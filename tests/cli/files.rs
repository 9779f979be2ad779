//! Awkward files and names, on every command that meets them.

use std::fs::File;
use std::process::Command;

use crate::support::{Ran, Scratch, project_file, run};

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
    for command in ["random", "explain", "--emit=c", "--help", "--version"] {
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

/// A quick command for each output path, which follows it.
const OUTPUTS: [&str; 14] = [
    "evolve count --save",
    "evolve count --stats",
    "evolve count --plot",
    "evolve --batch @sequences.txt --time 0 --stats",
    "fit @tables/motors.csv --time 0 --save",
    "fit @tables/motors.csv --time 0 --stats",
    "minimize @count.tot --time 0 -o",
    "fiber run @fiber/counter.fib --save",
    "fiber run @fiber/counter.fib --png",
    "fiber replicators @fiber/replicator.fib --save",
    "mutato battle @mutato/imp @mutato/mute -ticks 9 --png",
    "mutato genehill -dir @mutato -generations 0 -minprograms 2 -fights 1 -ticks 9 --stats",
    "gene run @gene/left.gene --tree",
    "gene run @gene/left.gene --stats",
];

/// Runs a shell line in which `@name` is an example.
fn shell(scratch: &Scratch, line: &str) -> Ran {
    let mut command = Command::new("sh");
    let line = format!("totc() {{ \"$TOTC\" \"$@\"; }}; {}", line.replace('@', "\"$EXAMPLES\"/"));
    command.args(["-c", &line]).current_dir(scratch.path(""));
    command.env("TOTC", env!("CARGO_BIN_EXE_totc")).env("EXAMPLES", project_file("examples"));
    run(command, b"")
}

#[test]
fn standard_output_holds_one_result() {
    let scratch = Scratch::new();
    for command in OUTPUTS {
        let report = shell(&scratch, &format!("totc {command} out")).stdout;
        let piped = shell(&scratch, &format!("totc {command} -"));
        let saved = String::from_utf8_lossy(&std::fs::read(scratch.path("out")).unwrap()).into_owned();
        // Some hold times and seeds, so only the start can be compared.
        assert_eq!(piped.stdout.get(..4), saved.get(..4), "{command}");
        let reported = report.lines().next().and_then(|line| line.get(..12)).unwrap_or("no report at all");
        assert!(!piped.stdout.contains(reported), "{command}: {piped:?}");
        let status = if command.contains("battle") { 127 } else { 2 };
        shell(&scratch, &format!("totc {command} - --json")).fails(status, "only one result");
    }
    shell(&scratch, "totc evolve count --save - --stats /dev/stdout").fails(2, "only one result");
    shell(&scratch, "totc predict - -").fails(2, "both come from standard input");
}

#[test]
fn a_failed_output_is_an_error_and_costs_no_other() {
    let scratch = Scratch::new();
    for command in OUTPUTS {
        let ran = shell(&scratch, &format!("totc {command} /dev/full"));
        assert!(!ran.stdout.is_empty(), "{command}: {ran:?}");
        ran.fails(if command.contains("battle") { 127 } else { 1 }, "cannot write /dev/full");
    }
    shell(&scratch, "totc gene run @gene/left.gene --stats /dev/full --tree t.dot >/dev/full").fails(1, "cannot write");
    assert!(scratch.read("t.dot").starts_with("digraph"));
    shell(&scratch, "totc evolve --batch @sequences.txt --stats s.csv >/dev/full").fails(1, "standard output");
    assert!(scratch.read("s.csv").contains("A000217,true"));
}

#[test]
fn a_log_behind_a_standard_name_is_added_to_and_a_link_is_followed() {
    let scratch = Scratch::new();
    let emit = "echo stop | totc --emit source -o";
    shell(&scratch, &format!("echo old >log; {emit} /dev/stdout >>log; {emit} /dev/stderr 2>>log")).ok();
    assert_eq!(scratch.read("log"), "old\nstop 0\nstop 0\n");
    shell(&scratch, &format!("ln -s new link; {emit} link")).ok();
    assert_eq!(scratch.read("new"), "stop 0\n");
    shell(&scratch, "totc minimize new -o link").fails(1, "link is an input");
    shell(&scratch, "totc fiber run --save new <new").fails(1, "new is an input");
    shell(&scratch, &format!("{emit} folder/")).fails(1, "names a folder");
}

#[test]
fn a_size_that_the_system_has_no_memory_for_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("far.fib", "@134217727 1");
    scratch.write("long.bin", vec![8; 8_000_000]);
    scratch.write("terms", "1,".repeat(4_000_000));
    File::create(scratch.path("sparse.fib")).unwrap().set_len(1 << 30).unwrap();
    for command in [
        "fiber run --threads 1 --random 1 --size 134217728",
        "fiber run --threads 1 far.fib",
        "fiber run --threads 1 sparse.fib",
        "long.bin --emit c",
        "evolve --threads 1 terms",
        "evolve --threads 1 fib --memory 4G",
        "mine @sequences.txt --save own.rules",
        "minimize @fib.tot --max-output 1e8",
        "gene run @gene/left.gene --copies 500000 --summary",
    ] {
        shell(&scratch, &format!("ulimit -v 300000; totc {command}")).fails(1, "not enough memory");
    }
    scratch.write("a.rule", format!("a(n) = a(n-1) + a(floor(n/2)), a(0) = {}", "9".repeat(100_000)));
    shell(&scratch, "ulimit -v 300000; totc terms a.rule --from 1e6 --count 1").fails(3, "more than the system gives");
}

#[test]
fn a_file_that_is_empty_or_for_another_command_is_called_that() {
    let scratch = Scratch::new();
    shell(&scratch, "totc @tables/pumps.csv").fails(1, "`totc fit` takes a table");
    shell(&scratch, "totc run @gene/left.gene").fails(1, "`totc gene run`");
    shell(&scratch, "totc run /dev/null").fails(0, "holds no instructions");
    shell(&scratch, "totc gene run /dev/null").fails(0, "holds no instructions");
}

#[test]
fn a_closed_pipe_ends_a_long_csv_quietly() {
    let line = "{ totc fiber run @fiber/counter.fib --steps 1e9 --stats - -q; echo $? >&2; } | head -n 1";
    assert_eq!(shell(&Scratch::new(), line).stderr, "0\n");
}

#[test]
fn a_descriptor_is_written_to_and_not_replaced() {
    let scratch = Scratch::new();
    scratch.write("log", "earlier\n");
    scratch.write("p.tot", "inc 0\nprint 0\n");
    std::os::unix::fs::symlink("/dev/fd/3", scratch.path("link")).unwrap();
    let shell = |rest: &str| {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("\"$0\" p.tot --emit c -o {rest}"), env!("CARGO_BIN_EXE_totc")]);
        command.current_dir(scratch.path(""));
        run(command, b"")
    };
    for name in ["/dev/fd/3", "/proc/self/fd/3", "link"] {
        let before = scratch.read("log");
        shell(&format!("{name} 3>>log")).ok();
        assert!(scratch.read("log").strip_prefix(&before).is_some_and(|new| new.contains("main")), "{name}");
    }
    shell("/dev/fd/3 3<log").fails(1, "not open for writing");
}

#[test]
fn a_read_only_file_is_refused_and_another_keeps_its_owner_and_mode() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let (scratch, program) = (Scratch::new(), project_file("examples/count.tot"));
    let (path, emit) = (scratch.path("out.c"), || scratch.totc(&[&program, "--emit", "c", "-o", "out.c"]));
    scratch.write("out.c", "kept");
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o444)).unwrap();
    emit().fails(1, "cannot write out.c: it is read-only");
    assert_eq!(scratch.read("out.c"), "kept");

    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    // Only the administrator can give it away.
    let _ = chown(&path, Some(1234), Some(1234));
    let marks = || path.metadata().map(|found| (found.uid(), found.gid(), found.mode())).unwrap();
    let before = marks();
    emit().ok();
    assert!(marks() == before && scratch.read("out.c").contains("main"));
}

#[test]
fn a_checkpoint_in_use_is_refused_until_its_run_is_killed() {
    let (scratch, table) = (Scratch::new(), project_file("examples/tables/motors.csv"));
    let fit = ["fit", &table, "--islands", "1", "--checkpoint", "c", "--quiet"];
    let mut first = scratch.command(&fit).spawn().unwrap();
    while !scratch.path("c").exists() && first.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let again = || scratch.totc(&[&fit[..], &["--rounds", "0"]].concat());
    let second = again();
    first.kill().and_then(|()| first.wait()).unwrap();
    second.fails(1, "checkpoint c is in use by another run");
    again().ok();
}

#[test]
fn the_version_names_the_commit_of_a_checkout() {
    let asked = Command::new("git").args(["--git-dir", &project_file(".git"), "rev-parse", "HEAD"]).output();
    let commit = asked.ok().filter(|answer| answer.status.success()).map(|answer| answer.stdout);
    let version = Scratch::new().totc(&["--version"]).ok();
    assert!(commit.is_none_or(|commit| version.trim_end().as_bytes().ends_with(&commit[..9])), "{version}");
}
