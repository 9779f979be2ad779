//! Compiling a parent once, with a hole for each arithmetic opcode, against interpreting each of its mutants.

use std::hint::black_box;

use totc::internals::backend::{Effort, Jit};
use totc::internals::ir::{Function, Inst, Level, Module, Relation, Test, Type, passes};
use totc::internals::lang::Lowering;
use totc::internals::lang::toten::{self, Instruction, Machine, Opcode};

use super::parse;
use crate::least_seconds;

const CHOICES: [Opcode; 6] = [Opcode::Add, Opcode::Sub, Opcode::Mul, Opcode::Div, Opcode::Mod, Opcode::SetV];
/// The flag of a choice is the variable with this number plus its own, and starts as the constant of that number.
const FLAGS: i64 = 1_000_000;
const TERMS: usize = 40;

/// Each hole becomes all its choices, each behind its own flag, and the flags are read from the row.
fn with_holes(parent: &[Instruction], holes: &[usize]) -> Module {
    let flag = |hole: usize, choice: usize| FLAGS + (hole * CHOICES.len() + choice) as i64;
    let set = |flag| [Instruction::new(Opcode::Mark, flag), Instruction::new(Opcode::SetC, flag)];
    let mut code: Vec<Instruction> = (FLAGS..flag(holes.len(), 0)).flat_map(set).collect();
    code.push(Instruction::new(Opcode::Mark, 0));
    for (at, &instruction) in parent.iter().enumerate() {
        let Some(hole) = holes.iter().position(|&hole| hole == at) else {
            code.push(instruction);
            continue;
        };
        for (choice, opcode) in CHOICES.into_iter().enumerate() {
            code.extend([Instruction::new(Opcode::If, flag(hole, choice)), Instruction { opcode, ..instruction }]);
        }
    }
    let mut module = toten::lower(&code, Lowering { level: Level::Plain, ..Lowering::default() });
    let function = &mut module.functions[0];
    let own_body = std::mem::take(&mut function.blocks[Function::ENTRY].body);
    for value in function.values.keys().collect::<Vec<_>>() {
        if let Some(number) = function.as_constant(value).map(|constant| constant - FLAGS).filter(|&number| number >= 0)
        {
            let [hole, choice] = [number / CHOICES.len() as i64, number % CHOICES.len() as i64];
            let left = function.append(Function::ENTRY, Type::I32, Inst::Input(hole as u8));
            let right = function.constant(Type::I32, choice);
            let [one, zero] = [1, 0].map(|constant| function.constant(Type::I64, constant));
            function.values[value].0 = Inst::Select(Test { relation: Relation::Eq, left, right }, one, zero);
            function.blocks[Function::ENTRY].body.push(value);
        }
    }
    function.blocks[Function::ENTRY].body.extend(own_body);
    passes::optimize(&mut module, Level::Full);
    module
}

pub fn run() {
    let parent = parse(include_str!("../../examples/primes.tot")).instructions;
    let holes: Vec<usize> = (0..parent.len()).filter(|&at| CHOICES.contains(&parent[at].opcode)).collect();
    let mutants: Vec<([i32; Module::ROW], Vec<Instruction>)> = (0..CHOICES.len().pow(holes.len() as u32))
        .map(|number| {
            let (mut row, mut code) = ([0; Module::ROW], parent.clone());
            for (hole, &at) in holes.iter().enumerate() {
                let choice = number / CHOICES.len().pow(hole as u32) % CHOICES.len();
                (row[hole], code[at].opcode) = (choice as i32, CHOICES[choice]);
            }
            (row, code)
        })
        .collect();

    let compile =
        || Jit::compile(&[with_holes(&parent, &holes)], Effort::Optimized).expect("Cranelift knows this machine");
    let (mut machine, holed, mut wanted) = (Machine::new(&parent), compile(), Vec::new());
    let fuel = machine.run(u64::MAX, |term| {
        wanted.push(term);
        wanted.len() < TERMS
    });
    let agreeing = || {
        let mut terms = wanted.iter();
        move |term: i64| terms.next() == Some(&term) && terms.len() > 0
    };
    // The tests of the flags cost fuel too, so the holed parent needs more for the same work.
    let own_row = &mutants.iter().find(|(_, code)| *code == parent).expect("the parent is one of its mutants").0;
    let mut printed = Vec::new();
    let holed_fuel = holed.run_row(0, own_row, 100 * fuel.fuel_used, |term| {
        printed.push(term);
        printed.len() < TERMS
    });
    assert_eq!(printed, wanted, "the holes do not give the parent back");

    let interpreted = least_seconds(3, || {
        for (_, code) in &mutants {
            machine.load(code);
            black_box(machine.run(4 * fuel.fuel_used, agreeing()));
        }
    });
    let compiled = least_seconds(3, || {
        for (_, code) in &mutants {
            let jit =
                Jit::compile(&[toten::lower(code, Lowering::default())], Effort::Quick).expect("it compiled before");
            black_box(jit.run(0, 4 * fuel.fuel_used, agreeing()));
        }
    });
    let through_holes = least_seconds(3, || {
        let jit = compile();
        mutants.iter().for_each(|(row, _)| _ = black_box(jit.run_row(0, row, 4 * holed_fuel.fuel_used, agreeing())));
    });
    println!(
        "\nAll {} mutants of the opcodes of examples/primes.tot, each stopped at its first wrong term.\n",
        mutants.len()
    );
    println!("| way | µs a mutant |\n|---|---|");
    for (way, seconds) in
        [("interpreted", interpreted), ("each compiled", compiled), ("one compilation with holes", through_holes)]
    {
        println!("| {way} | {:.1} |", seconds * 1e6 / mutants.len() as f64);
    }
}
