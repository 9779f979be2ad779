#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use rand::RngExt;

use super::*;
use crate::input::Source;
use crate::ir::{Limits, Type};
use crate::lang::toten::{Machine, parse, reference, samples};

#[test]
fn it_agrees_with_the_reference_in_registers_and_in_memory() {
    let (mut random, mut stitcher) = (crate::random::stream(7, &[]), Stitcher::take().unwrap());
    let mut by_mode = [0; 2];
    for _ in 0..1000 {
        let programs: Vec<_> = (0..50).map(|_| samples::program(&mut random)).collect();
        let loaded = stitcher.load(programs.iter().map(|program| &program.instructions[..]));
        for (index, program) in programs[..loaded].iter().enumerate() {
            let Some(native) = stitcher.program(index) else { continue };
            let limits = Limits::new(random.random_range(0..300), random.random_range(1..20));
            let wanted = limits.collect(|fuel, print| reference::run(&program.instructions, Type::I64, fuel, print));
            assert_eq!(
                limits.collect(|fuel, print| native.run(&[], fuel, None, print)),
                wanted,
                "{limits:?}\n{program}"
            );
            by_mode[usize::from(native.entry.in_memory)] += 1;
        }
    }
    assert!(by_mode.iter().all(|&count| count > 10_000), "{by_mode:?}");
}

#[test]
fn every_variable_takes_an_input() {
    let (mut stitcher, inputs) = (Stitcher::take().unwrap(), Vec::from_iter(100..140));
    for variable in 0..=MEMORY_VARIABLES as i64 {
        stitcher.load([&[Instruction::new(Opcode::Add, variable), Instruction::new(Opcode::Print, 0)][..]]);
        let run = |native: Stitched| Limits::new(9, 9).collect(|fuel, print| native.run(&inputs, fuel, None, print)).0;
        assert_eq!(stitcher.program(0).map(run), (variable < 32).then(|| vec![200 + variable]));
    }
}

#[test]
fn fuel_stays_exact_from_one_slice_to_the_next() {
    let count_down = parse(&Source::new("", "setc 7000000; mark 1; dec 0; if 0; up 1; print 0")).unwrap().instructions;
    let mut stitcher = Stitcher::take().unwrap();
    stitcher.load([&count_down[..]]);
    for fuel in [SLICE + 1, 28_000_000, 28_000_001] {
        let native = stitcher.program(0).unwrap().run(&[], fuel, None, |_| true);
        assert_eq!(native, Machine::new(&count_down).run(fuel, |_| true));
    }
}

#[test]
fn no_page_is_writable_and_executable() {
    let _mapped = Stitcher::take().unwrap();
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let rights: Vec<_> =
        maps.lines().filter(|line| line.contains("memfd:totc")).filter_map(|line| line.split(' ').nth(1)).collect();
    assert!(rights.contains(&"r-xs") && rights.iter().all(|rights| ["r-xs", "rw-s"].contains(rights)), "{rights:?}");
}
