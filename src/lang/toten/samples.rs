//! Random programs for property tests. Uniform bytes seldom loop or print anything but 0, so most are drawn with a bias.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Instruction, Opcode, Program, Table, decode, parse};
use crate::input::Source;
use crate::random::Generator;

const CONSTANTS: [i64; 12] = [0, 1, -1, 2, 3, 7, -5, 10, i64::MIN, i64::MAX, i32::MIN as i64, 1 << 32];

pub fn program(random: &mut Generator) -> Program {
    let length = random.random_range(0..48);
    if random.random_ratio(1, 5) {
        return decode(&(0..2 * length).map(|_| random.random()).collect::<Vec<u8>>(), Table::Full);
    }
    let variables = *[2, 3, 4, 4, 6, 14].choose(random).unwrap();
    let stride = if random.random_ratio(1, 30) { 1000 } else { 1 };
    let mut instructions = Vec::new();
    while instructions.len() < length {
        let any = *Table::Full.opcodes().choose(random).unwrap();
        let test = *[Opcode::If, Opcode::IfNot].choose(random).unwrap();
        let opcodes: &[Opcode] = match random.random_range(0..40) {
            0 => &[test, Opcode::Stop],
            1..=3 => &[test, Opcode::Up],
            4..=5 => &[test, Opcode::Down],
            6 => &[test, Opcode::Mark],
            7..=11 => &[Opcode::Mark, Opcode::SetV, any],
            12..=13 => &[Opcode::Mark, Opcode::SetC],
            14..=17 => &[Opcode::Inc],
            18..=20 => &[Opcode::Print],
            _ => &[any],
        };
        for &opcode in opcodes {
            let operand = match opcode {
                Opcode::SetC => *CONSTANTS.choose(random).unwrap(),
                Opcode::Up | Opcode::Down => random.random_range(0..4),
                _ => stride * random.random_range(0..variables),
            };
            instructions.push(Instruction::new(opcode, operand));
        }
    }
    if random.random() {
        instructions.push(Instruction::new(Opcode::Up, random.random_range(1..8)));
    }
    Program { instructions }
}

/// Too long for its variables to live in registers. Its jumps back are few and far, so that a run crosses its parts.
pub fn long(random: &mut Generator) -> Program {
    let mut instructions = Vec::new();
    while instructions.len() < 4500 {
        instructions.extend(program(random).instructions.into_iter().filter(|one| one.opcode != Opcode::Stop));
    }
    for instruction in &mut instructions {
        let far = Instruction::new(Opcode::Up, random.random_range(1..200));
        match instruction.opcode {
            Opcode::Up if random.random_ratio(1, 20) => *instruction = far,
            Opcode::Up | Opcode::Down => instruction.opcode = Opcode::Print,
            _ => {}
        }
    }
    Program { instructions }
}

/// A program with counting loops, as searches find them, after a few mutations.
pub fn near_a_sequence(random: &mut Generator) -> Program {
    const SEQUENCES: [&str; 9] = [
        include_str!("../../../examples/count.tot"),
        include_str!("../../../examples/primes.tot"),
        include_str!("../../../tests/golden/bit-count.tot"),
        include_str!("../../../tests/golden/digit-sum.tot"),
        include_str!("../../../tests/golden/divisor-count.tot"),
        include_str!("../../../tests/golden/divisor-sum.tot"),
        include_str!("../../../tests/golden/least-divisor.tot"),
        include_str!("../../../tests/golden/primes-to-root.tot"),
        include_str!("../../../tests/golden/triangle.tot"),
    ];
    let mut instructions = parse(&Source::new("sample", *SEQUENCES.choose(random).unwrap())).unwrap().instructions;
    for _ in 0..random.random_range(1..4) {
        let at = random.random_range(0..instructions.len());
        let any = Instruction::new(*Opcode::ALL.choose(random).unwrap(), random.random_range(0..4));
        match random.random_range(0..5) {
            0 => instructions.insert(at, any),
            1 => _ = instructions.remove(at),
            2 => instructions[at].opcode = any.opcode,
            3 => instructions[at].operand = any.operand,
            _ => instructions.swap(at, at.saturating_sub(1)),
        }
    }
    Program { instructions }
}

/// A loop that counts in variable 0 and has two ways out. On one of them the counter is changed, and then tested.
pub fn assigning_to_a_counter(random: &mut Generator) -> Program {
    const AFTERWARDS: [&str; 10] = [
        "div 3",
        "mod 1",
        "sub 3",
        "dec 0; dec 0",
        "print 0",
        "ifnot 0; print 3",
        "if 0; print 1",
        "setv 1; div 0; mark 2; setv 0; div 1; if 2; print 2; mark 0",
        "mark 0; dec 0; print 0; ifnot 0; print 1; if 0; up 1",
        "mark 0; inc 0; ifnot 0; print 3; mark 2; setv 0; mod 1; if 2; up 2; mark 0",
    ];
    let rest: Vec<&str> = (0..random.random_range(2..6)).map(|_| *AFTERWARDS.choose(random).unwrap()).collect();
    let (period, end, rest) = (random.random_range(2..9), random.random_range(1..30), rest.join(";"));
    let (to_other_way, other_way) =
        (2 + rest.matches("mark").count(), "inc 4; print 4; if 4; print 1;".repeat(random.random_range(0..9)));
    let text = format!(
        "mark 1; setc {period}; mark 3; setc {end}
         mark 2; inc 0; print 0; setv 0; sub 3; ifnot 2; down {to_other_way}; setv 0; mod 1; if 2; up 1
         mark 0; {rest}; stop
         mark 4; {other_way} up 1"
    );
    parse(&Source::new("sample", text)).unwrap()
}
