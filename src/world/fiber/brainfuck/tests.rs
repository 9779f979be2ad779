//! Both kinds of world against a plain interpreter.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::cancel::Cancel;
use crate::input::Source;
use crate::random::{Generator, stream};
use crate::world::fiber::World;

const SMALL: Capacity = Capacity { tape: 8, inputs: 3, outputs: 40 };

fn parse(text: &str) -> Program {
    Program::parse(&Source::new("p.bf", text)).unwrap()
}

/// The output and the steps taken, or `None` if the program leaves the tape or takes more than 600 steps.
fn reference(text: &[u8], input: &[u8]) -> Option<(Vec<u8>, u64)> {
    let (mut tape, mut pointer, mut at, mut steps) = ([0u8; SMALL.tape], 0usize, 0, 0);
    let (mut input, mut output) = (input.iter(), Vec::new());
    let nesting = |command: u8| i32::from(command == b'[') - i32::from(command == b']');
    while let Some(&command) = text.get(at) {
        match command {
            b'+' => tape[pointer] = tape[pointer].wrapping_add(1),
            b'-' => tape[pointer] = tape[pointer].wrapping_sub(1),
            b'>' => pointer = Some(pointer + 1).filter(|&next| next < tape.len())?,
            b'<' => pointer = pointer.checked_sub(1)?,
            b',' => tape[pointer] = input.next().copied().unwrap_or(0),
            b'.' => output.push(tape[pointer]),
            _ if (command == b'[') == (tape[pointer] == 0) => {
                let mut depth = nesting(command);
                while depth != 0 {
                    at = at.wrapping_add_signed(nesting(command) as isize);
                    depth += nesting(text[at]);
                }
            }
            _ => {}
        }
        (at, steps) = (at + 1, Some(steps + 1).filter(|&steps| steps <= 600)?);
    }
    Some((output, steps))
}

fn random_text(random: &mut Generator, depth: u32) -> String {
    let piece = |random: &mut Generator| match random.random_range(0..5) {
        0 if depth < 3 => format!("[{}-]", random_text(random, depth + 1)),
        _ => ["+", "++", "-", ">", ">", "<", ",", ".", ".", "[-]", ">+<"].choose(random).unwrap().to_string(),
    };
    (0..random.random_range(0..12 - 2 * depth)).map(|_| piece(random)).collect()
}

fn outcome(mut machine: Machine, input: &[u8], steps: u64) -> (Option<End>, Vec<u8>) {
    machine.set_input(input).unwrap();
    let end = machine.layout.run(&mut machine.world, steps, &Cancel::default());
    // What a world shows at its end, it shows for ever.
    if end.is_some() {
        machine.world.step(1 << 40, &Cancel::default());
    }
    (machine.layout.end(&machine.world), machine.layout.output(&machine.world).0)
}

#[test]
fn random_programs_write_what_they_should_and_a_compiled_step_takes_at_most_a_timestep() {
    let mut checked = 0;
    for seed in 0..200 {
        let mut random = stream(seed, &[]);
        let (text, input) = (random_text(&mut random, 0) + ".", [3, random.random(), random.random_range(0..5)]);
        let compiled = compile(&parse(&text), SMALL).unwrap();
        let Some((output, steps)) = reference(text.as_bytes(), &input).filter(|it| it.0.len() <= SMALL.outputs) else {
            continue;
        };
        let wanted = (Some(End::Finished), output);
        assert_eq!(outcome(compiled, &input, steps + 1), wanted, "{text} on {input:?}");
        assert_eq!(outcome(interpret(&parse(&text), SMALL).unwrap(), &input, 1 << 20), wanted, "{text} on {input:?}");
        checked += 1;
    }
    assert!(checked > 75, "{checked}");
}

#[test]
fn a_compiled_world_says_when_the_tape_or_the_output_runs_out() {
    for text in ["+.<+.", "+.>>>>>>>>+.", "+.[>+]", &format!("+.{}", ">".repeat(70_000))] {
        assert_eq!(outcome(compile(&parse(text), SMALL).unwrap(), &[], 100), (Some(End::OutOfTape), vec![1]));
    }
    let mut machine = compile(&parse("-[.-]"), SMALL).unwrap();
    assert_eq!(machine.layout.run(&mut machine.world, 1000, &Cancel::default()), Some(End::Finished));
    assert_eq!(machine.layout.output(&machine.world), ((216..=255).rev().collect(), 215));
    assert_eq!(outcome(compile(&parse("+[]"), SMALL).unwrap(), &[], u64::MAX).0, None);
}

#[test]
fn the_interpreter_is_the_same_for_every_program() {
    let code = |text: &str| {
        let Machine { world, layout } = interpret(&parse(text), SMALL).unwrap();
        let (mut cells, places) = (world.cells().to_vec(), layout.text.unwrap());
        assert!(places.iter().map(|&at| std::mem::take(&mut cells[at]) as u8).eq(text.bytes()));
        assert!(places[0] < 1000 && cells[places[0]..].iter().all(|&cell| cell == 0));
        cells[..places[0]].to_vec()
    };
    let (short, long) = (code("+.,-"), code(&"[->+<]".repeat(50)));
    let differences: Vec<_> = short.into_iter().zip(long).filter(|(a, b)| a != b).collect();
    assert_eq!(differences, [(4, 300)], "only the text's length");
}

#[test]
fn the_interpreters_tape_grows_both_ways_as_far_as_any_ring_allows() {
    // Each carries a counter over as many new cells as it reads, and then comes back to the 1 that it left behind.
    for text in ["+>>,[[->+<]+>-]<[<]<.", "+<<,[[-<+>]+<-]>[>]>."] {
        for size in (0..13).chain([400, 500]) {
            let Machine { world, layout } =
                interpret(&parse(text), Capacity { tape: 1, inputs: 1, outputs: 1 }).unwrap();
            let world = World::new(&[world.cells(), &vec![0; size]].concat()).unwrap();
            let wanted = if size < 400 { (Some(End::OutOfTape), vec![]) } else { (Some(End::Finished), vec![1]) };
            assert_eq!(outcome(Machine { world, layout }, &[20], 1 << 20), wanted, "{text} with {size} more cells");
        }
    }
}

#[test]
fn comments_are_dropped_and_faults_name_their_place() {
    assert_eq!(parse("add: +é\r\n[-] then .").commands(), b"+[-].");
    let fault = |text: &str| Program::parse(&Source::new("p.bf", text)).unwrap_err().to_string();
    let both = fault("+]\n [");
    assert!(both.contains("1:2: error: this `]` closes no loop") && both.contains("2:2: error: this `[` is never"));
    assert!(fault(&"[".repeat(16_001)).contains("16,000 nested loops"));
    assert!(fault(&"+".repeat(1_000_001)).contains("1,000,000 commands"));
}
