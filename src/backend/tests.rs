//! One suite on every back end, against the reference interpreters. `TOTC_CASES=50` runs fifty times as many cases.

mod checked;
mod functions;
mod text;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::structure::{self, evaluate};
use super::*;
use crate::ir::{Ending, Level, Limits, Module, Outcome, Type};
use crate::lang::Lowering;
use crate::lang::clgp::{self, Condition, Operand, Operation, Word};
use crate::lang::toten::{self, Instruction, Opcode, Program, reference, samples};
use crate::random::{Generator, stream};

type Row = [i32; Module::ROW];
type Result = (Vec<i64>, Outcome);

/// A module, and what running it must give.
struct Case {
    label: String,
    module: Module,
    limits: Limits,
    row: Row,
    wanted: Result,
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("TOTC_CASES").map_or(1, |factor| factor.parse().unwrap())
}

fn level(random: &mut Generator) -> Level {
    *[Level::Plain, Level::Full, Level::Full].choose(random).unwrap()
}

/// One in sixteen is too long for registers.
fn toten_program(seed: u64, random: &mut Generator) -> Program {
    match seed % 16 {
        5 => samples::long(random),
        3 | 7 | 11 => samples::near_a_sequence(random),
        _ => samples::program(random),
    }
}

fn toten_case(seed: u64) -> Case {
    let random = &mut stream(seed, &[]);
    let program = toten_program(seed, random);
    let limits =
        Limits::new(random.random_range(0..300 + program.instructions.len() as u64), random.random_range(1..99));
    let word = *[Type::I32, Type::I64].choose(random).unwrap();
    let lowering = Lowering { word, metered: true, level: level(random) };
    let row: Row = std::array::from_fn(|_| random.random_range(-2..12));
    let inputs = &row.map(i64::from)[..*[0, 0, 2, Module::ROW].choose(random).unwrap()];
    let state = reference::State::new(&program.instructions, word).with_inputs(inputs);
    let wanted = limits.collect(|fuel, print| state.run(fuel, print));
    let label = format!("seed {seed}, {limits:?}, {lowering:?}, {inputs:?}\n{program}");
    Case { label, module: toten::lower_with(&program.instructions, lowering, inputs.len(), &[]), limits, row, wanted }
}

/// Uniform words seldom reach R0, so most keep to a few registers.
fn clgp_words(length: usize, random: &mut Generator) -> Vec<Word> {
    let word = |_| {
        let mut register = || random.random_range(0..4);
        let (destination, source, other) = (register(), register(), Operand::Register(register()));
        let immediate = Operand::Immediate(*[0, 1, -1, 2, 31, 32, -7, i16::MIN].choose(random).unwrap());
        let operand = if random.random() { immediate } else { other };
        let (operation, condition) = (*Operation::ALL.choose(random).unwrap(), *Condition::ALL.choose(random).unwrap());
        let near = Word::new(operation, condition, destination, source, operand);
        if random.random_ratio(1, 4) { Word(random.random()) } else { near }
    };
    (0..length).map(word).collect()
}

fn clgp_case(seed: u64) -> Case {
    let random = &mut stream(seed, &[1]);
    let words = clgp_words(if seed % 16 == 5 { 2000 } else { random.random_range(0..40) }, random);
    let row: Row = std::array::from_fn(|_| *[0, 1, -1, 5, i32::MIN, i32::MAX, random.random()].choose(random).unwrap());
    let lowering = Lowering { level: level(random), ..Lowering::default() };
    let wanted =
        (vec![clgp::run(&words, &row).into()], Outcome { ending: Ending::Halt, fuel_used: words.len() as u64 });
    let label = format!("seed {seed}, {lowering:?}, {row:?}\n{}", clgp::to_text(&words));
    Case { label, module: clgp::lower(&words, lowering), limits: Limits::new(2000, 2), row, wanted }
}

fn cases(count: u64) -> impl Iterator<Item = Case> {
    seeds(count).flat_map(|seed| [toten_case(seed), clgp_case(seed), checked::random_case(seed)])
}

#[test]
fn the_interpreter_agrees_with_the_references() {
    for Case { label, module, limits, row, wanted } in cases(500) {
        let mut interpreter = Interpreter::new(&module);
        for _ in 0..2 {
            assert_eq!(limits.collect(|fuel, print| interpreter.run(&row, fuel, print)), wanted, "{label}");
        }
    }
}

#[test]
fn the_jit_agrees_with_the_references() {
    let cases: Vec<Case> = cases(96).collect();
    for (batch, effort) in cases.chunks(24).zip([Effort::Quick, Effort::Optimized].into_iter().cycle()) {
        let jit = Jit::compile(&Vec::from_iter(batch.iter().map(|case| case.module.clone())), effort).unwrap();
        for (index, Case { label, limits, row, wanted, .. }) in batch.iter().enumerate() {
            assert_eq!(&limits.collect(|fuel, print| jit.run_row(index, row, fuel, print)), wanted, "{label}");
        }
    }
}

#[test]
fn structured_code_agrees_with_the_reference() {
    for Case { label, module, limits, row, wanted } in seeds(1000).map(toten_case) {
        let parts: Vec<_> = module.functions.iter().map(structure::plain).collect();
        assert_eq!(
            limits.collect(|fuel, print| evaluate(&module, &parts, &row.map(i64::from), (fuel, u64::MAX), print)),
            wanted,
            "{label}"
        );
    }
}

#[test]
fn an_explanation_does_what_its_program_does() {
    for seed in seeds(3000) {
        let random = &mut stream(seed, &[2]);
        let program = match seed % 3 {
            0 => samples::near_a_sequence(random),
            1 => samples::assigning_to_a_counter(random),
            _ => toten_program(seed / 3, random),
        };
        let inputs: Vec<i64> = (0..*[0, 0, 0, 2].choose(random).unwrap()).map(|_| random.random_range(-3..9)).collect();
        let module = toten::lower_with(&program.instructions, Lowering::READABLE, inputs.len(), &[]);
        let state = reference::State::new(&program.instructions, Type::I64).with_inputs(&inputs);
        let parts: Vec<_> = module.functions.iter().map(explain::retell).collect();
        let text = explain(&module);
        // A round takes at least one unit of fuel, so the first run gets at least as far as the second.
        let limits = Limits::new(3000, 40);
        let (told, end) = limits.collect(|fuel, print| evaluate(&module, &parts, &inputs, (fuel, 2 * fuel), print));
        let (printed, outcome) = limits.collect(|fuel, print| state.run(fuel, print));
        let agree = match outcome.ending {
            Ending::Fuel => told.starts_with(&printed),
            ending => (&told, end.ending) == (&printed, ending),
        };
        assert!(agree, "seed {seed}: {told:?} against {printed:?}\n{program}\n{text}");
    }
}

/// Runs `command` with `input`.
fn pipe(command: &mut Command, input: &str) -> std::process::Output {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A toten program reads no input, and may have ended already.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

fn compile_strictly(source: &str, more: &[&str], path: &Path) {
    const STRICT: &str =
        "-std=c11 -pedantic -Wall -Wextra -Werror -fsanitize=undefined -fsanitize-undefined-trap-on-error";
    let mut cc = Command::new("cc");
    let compiled = pipe(cc.args(STRICT.split(' ')).args(more).args(["-x", "c", "-", "-o"]).arg(path), source);
    assert!(compiled.status.success(), "{source}\n{}", String::from_utf8_lossy(&compiled.stderr));
}

fn build_c(module: &Module, limits: Limits, level: &str, path: &Path) {
    // A random function may well recurse without end.
    compile_strictly(&c_program(module, limits), &[level, "-Wno-infinite-recursion"], path);
}

fn build_object(module: &Module, limits: Limits, path: &Path) {
    // Another process writes it: a file that this one held open for writing, as its threads fork, could not be run.
    let copy = path.with_extension("bytes");
    std::fs::write(&copy, executable_from_object(module, limits).unwrap()).unwrap();
    assert!(Command::new("install").args([&copy, path]).status().unwrap().success());
}

fn check_executable(path: &Path, row: &[i32], (output, outcome): &Result, label: &str) {
    let printed: String = output.iter().map(|value| format!("{value}\n")).collect();
    let said = outcome.ending.fault().map_or(String::new(), |fault| format!("{fault}\n"));
    let status = if matches!(outcome.ending, Ending::Halt | Ending::Output) { 0 } else { 3 };
    let ran = pipe(&mut Command::new(path), &row.iter().map(|value| format!("{value} ")).collect::<String>());
    let texts = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!((texts, ran.status.code()), ([printed, said], Some(status)), "{path:?} on {row:?}, {label}");
}

/// `build` is handed a case and the path at which to leave its executable.
fn check_executables(count: u64, build: impl Fn(&Case, &Path)) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program");
    for case in cases(count) {
        build(&case, &path);
        check_executable(&path, &case.row, &case.wanted, &case.label);
    }
}

#[test]
fn the_c_is_clean_and_agrees_with_the_references() {
    for level in ["-O0", "-O2"] {
        check_executables(8, |case, path| build_c(&case.module, case.limits, level, path));
    }
}

#[test]
fn linked_objects_agree_with_the_references() {
    check_executables(6, |case, path| build_object(&case.module, case.limits, path));
}

#[test]
fn nesting_and_size_are_bounded_whatever_the_program() {
    let repeated = |pattern: &[(Opcode, i64)], times| {
        let one = pattern.iter().map(|&(opcode, operand)| Instruction::new(opcode, operand));
        one.cycle().take(pattern.len() * times).collect::<Vec<_>>()
    };
    let turn =
        |opcode, count| [(Opcode::Add, 0), (Opcode::Inc, 0), (Opcode::Print, 0), (Opcode::If, 0), (opcode, count)];
    let loops = (1..=400).flat_map(|count| repeated(&turn(Opcode::Up, count), 1));
    let marks = || repeated(&[(Opcode::Mark, 0), (Opcode::Print, 0), (Opcode::Mul, 0)], 400);
    let exits = (1..=400).rev().flat_map(|count| repeated(&turn(Opcode::Down, count), 1));
    let start = repeated(&[(Opcode::Mark, 0), (Opcode::Dec, 0), (Opcode::If, 0), (Opcode::Up, 1)], 1);
    let nested_loops = marks().into_iter().chain(loops).collect();
    let nested_ifs = [start, exits.collect(), marks(), vec![Instruction::new(Opcode::Up, 401)]].concat();
    let long_sum = [
        repeated(&[(Opcode::Mark, 0)], 1),
        repeated(&turn(Opcode::Up, 1)[..2], 1500),
        repeated(&turn(Opcode::Up, 1), 1),
    ];
    for instructions in [nested_loops, nested_ifs, long_sum.concat()] {
        let module = toten::lower(&instructions, Lowering::READABLE);
        assert_eq!(module.functions.len(), 1);
        for text in [explain(&module), c_program(&module, Limits::default())] {
            assert!(text.lines().all(|line| line.len() < 250) && text.lines().count() < 3 * instructions.len());
        }
    }
}
