//! Compiling, running, tracing, explaining and making programs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{Ran, Scratch, project_file, run};

const BACKENDS: [&str; 2] = ["c", "cranelift"];
const ENGINES: [&str; 3] = ["run", "--interp", "--jit"];

fn with_examples() -> Scratch {
    let scratch = Scratch::new();
    for name in
        ["count.tot", "fib.tot", "primes.tot", "max.clgp", "collatz.clgp", "gcd.tot", "pairs.csv", "factorials.ir"]
    {
        scratch.write(name, fs::read(project_file(&format!("examples/{name}"))).unwrap());
    }
    scratch
}

fn totc(scratch: &Scratch, line: &str) -> Ran {
    piped(scratch, line, "")
}

fn piped(scratch: &Scratch, line: &str, input: impl AsRef<[u8]>) -> Ran {
    scratch.piped(&line.split(' ').collect::<Vec<_>>(), input)
}

fn execute(scratch: &Scratch, name: &str, input: impl AsRef<[u8]>) -> Ran {
    run(Command::new(scratch.path(name)), input.as_ref())
}

fn lines(values: &str) -> String {
    values.split_whitespace().flat_map(|value| [value, "\n"]).collect()
}

/// Each program in `tests/golden` names commands in `# totc …` lines, and its `.out` file holds all that they print.
/// `TOTC_BLESS=1` rewrites those.
#[test]
fn golden_files_hold() {
    let files = fs::read_dir(project_file("tests/golden")).unwrap().map(|entry| entry.unwrap().path());
    for path in files.filter(|path| path.extension().unwrap() != "out") {
        let (scratch, name) = (Scratch::new(), path.file_name().unwrap().to_str().unwrap());
        scratch.write(name, fs::read(&path).unwrap());
        let transcript = |command: &str| {
            let Ran { status, stdout, stderr } = totc(&scratch, &format!("{command} {name}"));
            format!("$ totc {command} {name}\n{stdout}{stderr}[status {status}]\n")
        };
        let got: String =
            scratch.read(name).lines().filter_map(|line| line.strip_prefix("# totc ")).map(transcript).collect();
        let expected = path.with_added_extension("out");
        if std::env::var_os("TOTC_BLESS").is_some() {
            fs::write(&expected, &got).unwrap();
        }
        assert_eq!(got, fs::read_to_string(expected).unwrap(), "{name}");
    }
}

#[test]
fn the_examples_print_what_they_say_on_every_engine() {
    let scratch = with_examples();
    let examples = [
        ("count.tot", "", "1 2 3 4 5 6 7 8 9 10"),
        ("fib.tot --max-output 8", "", "1 1 2 3 5 8 13 21"),
        ("primes.tot --max-output 10", "", "2 3 5 7 11 13 17 19 23 29"),
        ("max.clgp", "5,-7\n-3 9\n", "5 9"),
        ("collatz.clgp", "6\n7\n-4", "3 22 -2"),
    ];
    for (arguments, rows, wanted) in examples {
        for engine in ENGINES {
            assert_eq!(piped(&scratch, &format!("{engine} {arguments}"), rows).ok(), lines(wanted), "{engine}");
        }
    }
    let explained = "for n in 2..:\n    if no k in 2..n-1 divides n:\n        print n\n";
    assert_eq!(totc(&scratch, "explain primes.tot").ok(), explained);
}

#[test]
fn a_run_reports_its_ending_and_fuel() {
    let scratch = with_examples();
    let endings = [
        ("count.tot --fuel 61", json!({"output": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], "end": "halt", "fuel_used": 61}), 0),
        ("count.tot --fuel 4", json!({"output": [], "end": "fuel", "fuel_used": 4}), 3),
        ("count.tot --max-output 2", json!({"output": [1, 2], "end": "output", "fuel_used": 11}), 0),
        ("max.clgp --fuel 5", json!({"output": [2, 4], "end": "fuel", "fuel_used": 5}), 3),
    ];
    for (arguments, wanted, status) in endings {
        for engine in ENGINES {
            let ran = piped(&scratch, &format!("{engine} {arguments} --json"), "1 2\n3 4\n5 6\n");
            assert_eq!((ran.json(), ran.status), (wanted.clone(), status), "{engine} {arguments}");
        }
        let traced = piped(&scratch, &format!("trace {arguments}"), "1 2\n3 4\n5 6\n");
        let last = format!("end: {}; fuel used: {}\n", wanted["end"].as_str().unwrap(), wanted["fuel_used"]);
        assert!(traced.stdout.ends_with(&last) && traced.status == status, "{traced:?}");
    }
}

#[test]
fn a_run_that_outlasts_the_interpreter_prints_each_value_once() {
    let scratch = with_examples();
    let wanted = totc(&scratch, "--interp primes.tot --fuel 3e6 --json").stdout;
    assert_eq!(totc(&scratch, "run primes.tot 3e6 --json").stdout, wanted);
}

#[test]
fn an_executable_is_named_after_its_file_and_keeps_its_limits() {
    let scratch = with_examples();
    totc(&scratch, "count.tot").ok();
    assert_eq!(execute(&scratch, "count", "").ok(), lines("1 2 3 4 5 6 7 8 9 10"));
    for backend in BACKENDS {
        totc(&scratch, &format!("fib.tot -o fib --fuel 16 --backend {backend}")).ok();
        let ran = execute(&scratch, "fib", "");
        assert_eq!((ran.stdout, ran.status), (lines("1 1 2"), 3));
    }
}

#[test]
fn totc_and_its_executables_read_rows_alike() {
    let scratch = with_examples();
    totc(&scratch, "max.clgp --backend cranelift").ok();
    let utf16: Vec<u8> = "\u{feff}1\t2\r\n4\t3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let good: [(&[u8], &str); 5] = [
        (b"\xEF\xBB\xBF\"x\",\"max y\"\r\n1, 2\r\n\r\n,,\r\n4,3,\r\n", "2 4"),
        (b"# note\n 1  2 # more\n\"4\";+3", "2 4"),
        (&utf16, "2 4"),
        (b"4294967295 -0x10\r010\r", "-1 10"),
        (b"", ""),
    ];
    for (rows, wanted) in good {
        assert_eq!(piped(&scratch, "run max.clgp", rows).ok(), lines(wanted));
        assert_eq!(execute(&scratch, "max", rows).ok(), lines(wanted));
    }
    for bad in
        ["1,,2", "1.5", "#N/A,1", "1,#DIV/0!", "4294967296", "-2147483649", "1,5;2", "x", "0x", "-", &"1 ".repeat(17)]
    {
        piped(&scratch, "run max.clgp", format!("0\n{bad}")).fails(1, "<stdin>:2:");
        execute(&scratch, "max", format!("0\n{bad}")).fails(1, "<stdin>:2:");
    }
    for no_header in ["−5\n1", "[5 7]\n1"] {
        piped(&scratch, "run max.clgp", no_header).fails(1, "<stdin>:1:");
        execute(&scratch, "max", no_header).fails(1, "<stdin>:1:");
    }
}

#[test]
fn toten_runs_on_rows_alike_everywhere() {
    let scratch = with_examples();
    // It prints the sum, and then counts down from the first input unless that is 0. Variable 5 is left unclean.
    let short = "mark 5; add 0; add 1; print 5; ifnot 0; stop; mark 0; dec 0; if 0; up 1; print 2\n";
    scratch.write("short.tot", short);
    scratch.write("long.tot", format!("{short}{}", "mark 9\n".repeat(5000)));
    scratch.write("rows.csv", "a,b,c\n3,9000000000,7\n0,-4\n-1,1,1\n2\n");
    let wanted = ("9000000003 7\n-4 ?\n0 ?\n2 0\n", "1 row halted with too few values\n1 row ran out of fuel\n", 3);
    for program in ["short.tot", "long.tot"] {
        for engine in ENGINES {
            let ran = totc(&scratch, &format!("{engine} {program} --rows rows.csv --outputs 2 --fuel 30"));
            let notes = ran.stderr.strip_prefix("note: the first line of rows.csv was taken for a header\n").unwrap();
            assert_eq!((&*ran.stdout, notes, ran.status), wanted, "{engine} {program}");
        }
        for backend in BACKENDS {
            totc(&scratch, &format!("{program} -o built --fuel 30 --backend {backend}")).ok();
            let mut command = Command::new(scratch.path("built"));
            command.args(["--outputs", "2", "--rows"]).arg(scratch.path("rows.csv"));
            let ran = run(command, b"");
            assert_eq!((&*ran.stdout, &*ran.stderr, ran.status), wanted, "{backend} {program}");
            assert_eq!(execute(&scratch, "built", "").ok(), "0\n");
        }
    }
    assert_eq!(piped(&scratch, "run short.tot --rows - --inputs 1", "5,6\n").ok(), "5\n");
    let rows = json!([{"output": [7], "end": "halt", "fuel_used": 6}]);
    let report = json!({"output": [7, null], "end": "halt", "fuel_used": 6, "rows": rows});
    assert_eq!(piped(&scratch, "run short.tot --rows - --outputs 2 --json", "0 7").json(), report);
    piped(&scratch, "run short.tot --rows -", "9223372036854775808").fails(1, "not a 64-bit integer");
}

#[test]
fn ir_runs_like_any_program_and_a_fault_is_status_3() {
    let scratch = with_examples();
    let ended = |ran: Ran| {
        assert!(ran.stdout.ends_with("\n2432902008176640000\n") && ran.stderr.contains("overflow"), "{ran:?}");
        assert_eq!(ran.status, 3);
    };
    ENGINES.iter().for_each(|engine| ended(totc(&scratch, &format!("{engine} factorials.ir"))));
    for backend in BACKENDS {
        totc(&scratch, &format!("factorials.ir --backend {backend}")).ok();
        ended(execute(&scratch, "factorials", ""));
    }
    let unmetered = piped(&scratch, "--emit ir", "mark 0; up 1").ok();
    assert_eq!(piped(&scratch, "--from ir --jit --fuel 9 --json", unmetered).json()["end"], "fuel");
}

#[test]
fn functions_link_into_one_program_with_their_headers() {
    let scratch = with_examples();
    for (file, name, emit) in [("gcd.tot", "gcd", "obj"), ("fib.tot", "fib", "c"), ("max.clgp", "greater", "c")] {
        totc(&scratch, &format!("{file} --function {name} --emit {emit} -o {name}.{}", &emit[..1])).ok();
        totc(&scratch, &format!("{file} --function {name} --emit header -o {name}.h")).ok();
    }
    let includes = ["gcd", "fib", "greater", "gcd", "greater"].map(|name| format!("#include \"{name}.h\"\n")).concat();
    let main = "int main(void) {
        int64_t in[] = {84, 36}, out[5];
        size_t one = 1, five = 5;
        uint64_t fuel = UINT64_MAX;
        if (gcd(in, 2, out, &one, &fuel) != 1 || out[0] != 12 || fib(0, 0, out, &five, &fuel) != 1) return 0;
        return greater((int32_t[]){2, (int32_t)out[4]});
    }";
    scratch.write("main.c", includes + main);
    let mut cc = Command::new("cc");
    cc.args("-Wall -Wextra -Werror main.c gcd.o fib.c greater.c -o main".split(' ')).current_dir(scratch.path(""));
    run(cc, b"").ok();
    assert_eq!(execute(&scratch, "main", "").status, 5);
    piped(&scratch, "--from clgp --emit c --function f", "# A program fitted").fails(1, "is cut short");
}

#[test]
fn a_build_for_debugging_keeps_its_c_and_names_the_toten_lines() {
    let scratch = Scratch::new();
    scratch.write("a\"b.tot", "# a comment\ninc 0\n\nmark 0; print 0\n");
    for _ in 0..2 {
        totc(&scratch, "a\"b.tot -g -o seen").ok();
    }
    assert_eq!(execute(&scratch, "seen", "").ok(), "1\n");
    let c = scratch.read("seen.c");
    assert!(c.contains("#line 4 \"a\\042b.tot\"\n    print_result("), "{c}");
    let own = (2..).zip(c.lines()).filter(|(_, line)| line.ends_with("\"seen.c\""));
    assert_eq!(own.map(|(next, line)| line == format!("#line {next} \"seen.c\"")).collect::<Vec<_>>(), [true, true]);
    scratch.write("mine.c", "int mine;");
    totc(&scratch, "a\"b.tot -g -o mine").fails(1, "totc did not write");
}

#[test]
fn only_cc_and_cflags_steer_the_c_compiler() {
    let scratch = with_examples();
    let built = |variables: &[(&str, &str)]| {
        let mut command = scratch.command(&["count.tot", "--backend", "cranelift"]);
        command.envs(variables.iter().copied());
        run(command, b"")
    };
    built(&[("CC", "env cc"), ("RUSTC_WRAPPER", "sccache"), ("HOST_CC", "false"), ("HOST_CFLAGS", "--bad")]).ok();
    built(&[("CFLAGS", "-O1 --no-such-flag")]).fails(1, "no-such-flag");
}

#[test]
fn every_form_of_a_random_program_reads_back_as_the_same_program() {
    let scratch = Scratch::new();
    let text = totc(&scratch, "random 24 --seed 1").ok();
    assert_eq!(text.lines().count(), 12);
    assert_ne!(totc(&scratch, "random 24 --seed 2").ok(), text);
    totc(&scratch, "random 24 --seed 1 --emit bytes -o p.bin").ok();
    assert_eq!(totc(&scratch, "p.bin --emit source").ok(), text);
    let nums = piped(&scratch, "--emit nums", &text).ok();
    assert_eq!(piped(&scratch, "--from nums --emit source", nums).ok(), text);

    totc(&scratch, "random 9 --seed 1 --lang clgp --emit bytes -o p.clgpb").ok();
    assert_eq!(totc(&scratch, "p.clgpb --emit source").ok(), totc(&scratch, "random 9 --seed 1 --lang clgp").ok());
}

#[test]
fn cranelifts_stages_can_be_seen_and_its_object_linked() {
    let scratch = with_examples();
    assert!(totc(&scratch, "count.tot --emit clif").ok().contains("call_indirect"));
    assert!(totc(&scratch, "count.tot --emit asm").ok().contains("ret"));
    totc(&scratch, "count.tot --emit obj --max-output 3 -o count.o").ok();
    let mut cc = Command::new("cc");
    cc.args(["count.o", &project_file("runtime/start.c"), "-o", "count"]).current_dir(scratch.path(""));
    run(cc, b"").ok();
    assert_eq!(execute(&scratch, "count", "").ok(), lines("1 2 3"));
}

#[test]
fn a_fitted_model_runs_and_exports_like_any_program() {
    let scratch = Scratch::new();
    let rows = (0..40).map(|x| format!("{x},{},{}\n", x * x % 7, x + x * x % 7));
    scratch.write("sum.csv", "x,y,sum\n".to_owned() + &String::from_iter(rows));
    totc(&scratch, "fit sum.csv --task exact --seed 1 --save sum.clgp").ok();
    assert_eq!(piped(&scratch, "run sum.clgp", "100 23").ok(), "123\n");
    assert!(totc(&scratch, "sum.clgp --emit c --function total").ok().contains(" total("));
}

#[test]
fn a_model_with_a_table_runs_with_it() {
    let scratch = Scratch::new();
    scratch.write("digits.clgp", fs::read(project_file("tests/samples/model-2-tables.clgp")).unwrap());
    let (rows, wanted) = ("0\n2\n9\n10\n-1\n", lines("63 91 111 111 111"));
    for engine in ENGINES {
        assert_eq!(piped(&scratch, &format!("{engine} digits.clgp"), rows).ok(), wanted);
        assert_eq!(piped(&scratch, &format!("{engine} digits.clgp --fuel 2"), rows).stdout, lines("63 91"));
    }
    for backend in BACKENDS {
        totc(&scratch, &format!("digits.clgp --backend {backend}")).ok();
        assert_eq!(execute(&scratch, "digits", rows).ok(), wanted);
    }
}

#[test]
fn a_missing_or_failing_compiler_is_named_and_the_old_executable_kept() {
    let scratch = with_examples();
    scratch.write("count", "old");
    for (compiler, message) in [("no-such-cc", "cannot run the C compiler no-such-cc"), ("false", "`false` failed")] {
        let mut command = scratch.command(&["count.tot"]);
        command.env("CC", compiler);
        run(command, b"").fails(1, message);
    }
    assert_eq!(scratch.read("count"), "old");
}

#[test]
fn misuse_is_explained() {
    let scratch = with_examples();
    let refusals = [
        ("count.tot -o count.tot", 1, "would be overwritten"),
        ("missing.tot --jit", 1, "cannot read missing.tot"),
        ("evolv fib", 2, "did you mean `evolve`?"),
        ("--fuel 5 run count.tot", 2, "a command comes first"),
        ("--fuel 5", 2, "needs a name"),
        ("count.tot --jit -o count", 2, "cannot be used with"),
        ("run count.tot --max-output 0", 2, "at least 1"),
        ("run factorials.ir --rows pairs.csv", 2, "has no inputs"),
        ("run gcd.tot --outputs 2", 2, "go with --rows"),
        ("run factorials.ir --word 32", 2, "cannot change"),
        ("trace factorials.ir", 2, "only toten and CLGP"),
        ("factorials.ir --emit c --function f", 1, "needs the runtime"),
        ("count.tot --emit header", 2, "--function NAME"),
        ("count.tot --target aarch64", 2, "--target goes with"),
        ("count.tot --emit obj --target thumbv6m-none-eabi", 2, "use `--emit c`"),
        ("count.tot -g --backend cranelift", 2, "-g is for C"),
        ("run max.clgp --word 64", 2, "32 bits"),
        ("run --from clgp", 2, "both come from standard input"),
        ("count.tot --emit bytes", 1, "`setc 10`, has no bytes"),
        ("count.tot --emit c --function abs", 2, "standard library"),
        ("max.clgp --emit c --function int", 2, "a word of C"),
        ("random 1e9", 2, "4,000,000"),
    ];
    refusals.into_iter().for_each(|(line, status, message)| totc(&scratch, line).fails(status, message));
}

#[test]
fn an_endless_program_ends_quietly_when_its_reader_leaves() {
    let scratch = with_examples();
    totc(&scratch, "fib.tot --backend cranelift").ok();
    for mut command in [scratch.command(&["run", "fib.tot"]), Command::new(scratch.path("fib"))] {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "1");
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), ended.stderr), (Some(0), vec![]));
    }
}

#[test]
fn a_silent_loop_shows_what_came_before_it_and_can_be_interrupted() {
    let scratch = Scratch::new();
    scratch.write("spin.tot", "setc 7; print 0; mark 0; up 1");
    let mut child = scratch.command(&["--jit", "spin.tot"]).stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap(), "7");
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
