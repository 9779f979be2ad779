//! What each engine costs to start and to run, where compiling starts to pay, and how compile time grows.

use std::hint::black_box;
use std::process::{Command, Stdio};

use rand::RngExt;
use totc::internals::backend::{self, Effort, Interpreter, Jit};
use totc::internals::input::Source;
use totc::internals::ir::{Limits, Module, Type};
use totc::internals::lang::Lowering;
use totc::internals::lang::toten::{self, Instruction, Machine, Opcode, Table, reference};
use totc::internals::random::stream;

use crate::{least_seconds, on_threads};

const BATCH: usize = 256;
const LOOPS: [(&str, &str); 3] = [
    ("trial division", include_str!("../examples/primes.tot")),
    ("divisor sums", include_str!("../tests/golden/divisor-sum.tot")),
    ("multiplying", "mark 4; setc 100000; mark 0; mul 0; add 4; mark 1; add 0; dec 4; if 4; up 2; print 1; up 3"),
];

type Print<'a> = &'a mut dyn FnMut(i64) -> bool;

#[derive(Clone, Copy, PartialEq)]
enum Engine {
    Reference,
    Search,
    Interpreter,
    Jit(Effort),
}

const ENGINES: [(&str, Engine); 5] = [
    ("reference interpreter", Engine::Reference),
    ("search interpreter", Engine::Search),
    ("IR interpreter", Engine::Interpreter),
    ("JIT, quick", Engine::Jit(Effort::Quick)),
    ("JIT, optimised", Engine::Jit(Effort::Optimized)),
];

impl Engine {
    /// Prepares each program and runs it once.
    fn run_all(self, programs: &[Vec<Instruction>], fuel: u64, print: Print) {
        let mut machine = Machine::default();
        if let Self::Jit(effort) = self {
            let jit = Jit::compile(&Vec::from_iter(programs.iter().map(|program| lower(program))), effort);
            let jit = jit.expect("Cranelift knows this machine");
            return (0..programs.len()).for_each(|index| _ = black_box(jit.run(index, fuel, &mut *print)));
        }
        for program in programs {
            black_box(match self {
                Self::Reference => reference::run(program, Type::I64, fuel, &mut *print),
                Self::Search => {
                    machine.load(program);
                    machine.run(fuel, &mut *print)
                }
                _ => Interpreter::new(&lower(program)).run(&[0; Module::ROW], fuel, &mut *print),
            });
        }
    }
}

fn lower(program: &[Instruction]) -> Module {
    toten::lower(program, Lowering::default())
}

fn parse(text: &str) -> Vec<Instruction> {
    toten::parse(&Source::new("benchmark", text)).expect("the program is valid").instructions
}

pub fn run() {
    candidates();
    break_even();
    against_c();
    scaling();
}

fn candidates() {
    println!(
        "Random genomes, each dropped at its first print or after 10,000 fuel; the JIT compiles {BATCH} at once.\n"
    );
    println!("| engine | candidates a second, 12 instructions | 40 instructions |\n|---|---|---|");
    let genomes = [12, 40].map(|length| {
        let mut random = stream(1, &[]);
        let genome =
            |_| Table::Classic.instructions(&Vec::from_iter((0..2 * length).map(|_| random.random()))).collect();
        (0..8 * BATCH).map(genome).collect::<Vec<Vec<Instruction>>>()
    });
    for (name, engine) in ENGINES {
        let rates = genomes.each_ref().map(|genomes| {
            let all = || genomes.chunks(BATCH).for_each(|batch| engine.run_all(batch, 10_000, &mut |_| false));
            genomes.len() as f64 / least_seconds(5, all)
        });
        println!("| {name} | {:.0} | {:.0} |", rates[0], rates[1]);
    }
}

fn break_even() {
    const FUEL: u64 = 50_000_000;
    println!("\nOne program at a time. An engine pays once it has won back its set-up from the search interpreter.\n");
    println!("| program | engine | set-up, µs | ns an instruction | pays after, instructions |\n|---|---|---|---|---|");
    for (program, text) in LOOPS {
        let programs = [parse(text)];
        let costs = ENGINES.map(|(_, engine)| {
            let set_up = least_seconds(200, || engine.run_all(&programs, 0, &mut |_| true));
            (set_up, (least_seconds(5, || engine.run_all(&programs, FUEL, &mut |_| true)) - set_up) / FUEL as f64)
        });
        let (base_set_up, base_step) = costs[1];
        for ((name, engine), (set_up, step)) in ENGINES.into_iter().zip(costs) {
            let pays = matches!(engine, Engine::Jit(_)) && step < base_step;
            let after =
                if pays { format!("{:.0}", (set_up - base_set_up) / (base_step - step)) } else { String::new() };
            println!("| {program} | {name} | {:.1} | {:.2} | {after} |", set_up * 1e6, step * 1e9);
        }
    }
}

fn against_c() {
    const FUEL: u64 = 500_000_000;
    println!("\n| program, with fuel counted | the JIT's time over that of cc -O2 |\n|---|---|");
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("program");
    for (program, text) in LOOPS {
        let programs = [parse(text)];
        let built = backend::executable_from_c(&lower(&programs[0]), Limits { fuel: Some(FUEL), max_output: None });
        std::fs::write(&path, built.expect("a C compiler")).expect("the folder takes files");
        Command::new("chmod").arg("+x").arg(&path).status().expect("chmod runs");
        let c = least_seconds(3, || Command::new(&path).stdout(Stdio::null()).status().expect("it runs"));
        let jit = least_seconds(3, || Engine::Jit(Effort::Optimized).run_all(&programs, FUEL, &mut |_| true));
        println!("| {program} | {:.2} |", jit / c);
    }
}

/// Every `mark` can be skipped, so the accumulator may point at any variable that was marked before.
fn doubtful(length: usize) -> Vec<Instruction> {
    use Opcode::*;
    let mut random = stream(2, &[]);
    let mut program = Vec::new();
    while program.len() < length {
        let jump = if random.random() { Up } else { Down };
        for opcode in [Inc, If, Mark, Add, Print, Mul, IfNot, jump, Dec, Swap] {
            let most = if opcode == jump { 20 } else { length as i64 / 10 };
            program.push(Instruction::new(opcode, random.random_range(1..most)));
        }
    }
    program
}

fn scaling() {
    type Stage = (&'static str, fn(&[Instruction]));
    const STAGES: [Stage; 5] = [
        ("optimised IR", |program| _ = black_box(lower(program))),
        ("IR interpreter", |program| _ = black_box(Interpreter::new(&lower(program)))),
        ("C text", |program| _ = black_box(backend::c_program(&lower(program), Limits::default()))),
        ("pseudo-code", |program| _ = black_box(backend::explain(&toten::lower(program, Lowering::READABLE)))),
        ("JIT, optimised", |program| _ = black_box(Jit::compile(&[lower(program)], Effort::Optimized))),
    ];
    println!("\nPrograms in which every `mark` can be skipped, on one thread.\n");
    println!("| from toten to | 10,000 instructions, ms | 100,000, ms | ratio |\n|---|---|---|---|");
    let programs = [10_000, 100_000].map(doubtful);
    for (name, stage) in STAGES {
        let [short, long] = programs.each_ref().map(|program| on_threads(1, || least_seconds(3, || stage(program))));
        println!("| {name} | {:.1} | {:.0} | {:.1} |", short * 1e3, long * 1e3, long / short);
    }
}
