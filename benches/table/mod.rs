//! The CLGP evaluator beside the scalar interpreter, the JIT and pyoperon.

use std::process::Command;

use rand::RngExt;
use totc::internals::backend::{Effort, Jit};
use totc::internals::ir::Level;
use totc::internals::lang::clgp::{self, Condition, Operand, Operation, Word};
use totc::internals::random::{Generator, stream};
use totc::internals::table::vector::{Isa, Rows};

use crate::{least_seconds, on_threads};

const ROWS: usize = 32_768;
const COLUMNS: u8 = 8;
const PROGRAMS: usize = 32;
const WORDS: usize = 32;

pub fn run() {
    let mut random = stream(1, &[]);
    let rows = Rows::new(ROWS, COLUMNS.into(), |_, _| random.random_range(-30_000..30_000));
    let plain: Vec<_> = (0..ROWS).map(|row| rows.registers(row)).collect();
    let arithmetic = [Operation::Add, Operation::Sub, Operation::Mul, Operation::Div];
    println!(
        "| {PROGRAMS} programs of {WORDS} live words on {ROWS} rows | way | 10⁹ word-rows a second | times scalar |"
    );
    println!("|---|---|---|---|");
    let mut last_rate = 0.0;
    for (name, operations, conditional) in
        [("all operations and conditions", &Operation::ALL[..], true), ("+ − × ÷", &arithmetic, false)]
    {
        let programs: Vec<Vec<Word>> =
            (0..PROGRAMS).map(|_| live_program(operations, conditional, &mut random)).collect();
        let interpret = |at: usize| plain.iter().map(|row| clgp::run(&programs[at], row)).collect::<Vec<i32>>();
        let wanted: Vec<Vec<i32>> = (0..PROGRAMS).map(interpret).collect();
        let rate = |runs: usize, results: &dyn Fn(usize) -> Vec<i32>| {
            assert!((0..PROGRAMS).all(|at| results(at) == wanted[at]), "a way differs from the interpreter");
            let seconds = least_seconds(runs, || (0..PROGRAMS).for_each(|at| drop(std::hint::black_box(results(at)))));
            (PROGRAMS * WORDS * ROWS) as f64 / seconds / 1e9
        };
        let scalar = rate(5, &interpret);
        let show = |way: &str, rate: f64| println!("| {name} | {way} | {rate:.2} | {:.1} |", rate / scalar);
        show("scalar interpreter", scalar);
        let modules: Vec<_> = programs.iter().map(|words| clgp::lower_whole(words, Level::Full)).collect();
        let jit = Jit::compile(&modules, Effort::Optimized).expect("the programs compile");
        show(
            "Cranelift, compiled beforehand",
            rate(10, &|at| plain.iter().map(|row| compiled(&jit, at, row)).collect()),
        );
        for isa in Isa::available() {
            last_rate = on_threads(1, || rate(40, &|at| rows.evaluate(&programs[at], isa)));
            show(isa.name(), last_rate);
        }
        show("the widest, on 2 threads", on_threads(2, || rate(40, &|at| rows.evaluate(&programs[at], Isa::best()))));
    }
    match operon() {
        Some([nodes, operators]) => println!(
            "\npyoperon on + − × ÷, one thread: {nodes:.2} × 10⁹ node-rows a second, or {operators:.2} without the leaves. \
             The widest vectors on one thread do {:.1} and {:.1} times that.\n",
            last_rate / nodes,
            last_rate / operators
        ),
        None => println!("\npyoperon was not run: install it with pip, and name that Python in $PYTHON.\n"),
    }
}

fn compiled(jit: &Jit, program: usize, row: &[i32; clgp::REGISTERS]) -> i32 {
    let mut result = 0;
    jit.run_row(program, row, 1, |value| {
        result = value as i32;
        true
    });
    result
}

/// Random words, put in front one at a time and kept only if they are live. With conditions, half have one.
fn live_program(operations: &[Operation], conditional: bool, random: &mut Generator) -> Vec<Word> {
    let mut words = Vec::new();
    while words.len() < WORDS {
        let operation = operations[random.random_range(0..operations.len())];
        let condition = Condition::ALL[if conditional && random.random() { random.random_range(1..7) } else { 0 }];
        let [destination, source, other] = [(); 3].map(|()| random.random_range(0..COLUMNS));
        let operand = if random.random() { Operand::Register(other) } else { Operand::Immediate(random.random()) };
        words.insert(0, Word::new(operation, condition, destination, source, operand));
        words = clgp::live_words(&words);
    }
    words
}

/// pyoperon's rates in 10⁹ a second, by all nodes and by operators alone.
fn operon() -> Option<[f64; 2]> {
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    let sizes = [ROWS, COLUMNS.into(), PROGRAMS, WORDS].map(|size| size.to_string());
    let output = Command::new(python).args(["-c", include_str!("operon.py")]).args(sizes).output().ok()?;
    let rates = String::from_utf8(output.stdout)
        .ok()?
        .split_whitespace()
        .map(|rate| rate.parse().ok())
        .collect::<Option<Vec<f64>>>();
    rates?.try_into().ok()
}
