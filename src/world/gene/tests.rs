//! The language's rules, with values worked out from its description.

use num_bigint::BigInt;
use rand::RngExt;

use super::genome::{Mutation, Sex};
use super::instruction::{Instruction, Opcode};
use super::*;
use crate::input::Source;

/// Instructions are split by `;`.
fn genome(text: &str) -> Genome {
    Genome::parse(&Source::new("test", text.replace(';', "\n"))).unwrap()
}

/// Sets the sex through the argument of a last `NOP`.
fn of_sex(sex: Sex, text: &str) -> Genome {
    let mut genome = genome(text);
    genome.0[255].argument = u8::from(genome.sex() != sex);
    genome
}

fn left(text: &str) -> Genome {
    of_sex(Sex::Left, text)
}

fn right(text: &str) -> Genome {
    of_sex(Sex::Right, text)
}

fn exact() -> Rules {
    Rules { mutation: 0.0, keep_history: true, ..Rules::DEFAULT }
}

struct Run {
    world: World,
    end: End,
    events: Vec<(u64, Pid, Event)>,
}

impl Run {
    fn new(programs: &[Genome], rules: Rules) -> Self {
        let (mut world, mut events) = (World::new(programs, None, rules).unwrap(), Vec::new());
        loop {
            if let Some(end) = world.advance(&mut |tick, who, event| events.push((tick, who.identity.pid, event))) {
                return Self { world, end, events };
            }
        }
    }

    fn stacks(&self) -> Vec<String> {
        self.world.biographies().iter().map(|one| one.stack.to_string()).collect()
    }

    fn couples(&self) -> Vec<[Pid; 2]> {
        self.world.biographies().iter().filter_map(|one| one.identity.parents).collect()
    }
}

fn run(programs: &[&str]) -> Run {
    Run::new(&programs.iter().map(|text| genome(text)).collect::<Vec<_>>(), exact())
}

/// Who has a child with whom. The children jump past their code, so only founders breed.
fn courtship(programs: &[(Sex, &str)]) -> Vec<[Pid; 2]> {
    let programs: Vec<_> =
        programs.iter().map(|&(sex, text)| of_sex(sex, &format!("IF 2;PUSH 0;IF 255;{text}"))).collect();
    Run::new(&programs, exact()).couples()
}

#[test]
fn instructions_on_the_stack() {
    let cases = [
        ("NOP 9", "[]"),
        ("PUSH 2;PUSH 255;PUSH", "[2, 255, 0]"),
        ("PUSH 1;PUSH 2;PUSH 3;POP 2;POP 0", "[1]"),
        ("PUSH 1;POP 9", "[]"),
        ("PUSH 1;PUSH 2;PUSH 3;ROT 2", "[1, 3, 2]"),
        ("PUSH 1;PUSH 2;PUSH 3;PUSH 4;ROT 3", "[1, 4, 2, 3]"),
        ("ROT 3;PUSH 1;PUSH 2;ROT 0;ROT 1;PUSH 3;ROT 200", "[3, 1, 2]"),
        ("PUSH 1;PUSH 2;CLEAR 1", "[]"),
        ("ADD 1;LOOP 3", "[4]"),
        ("PUSH 1;LOOP 0;MULT 2;LOOP 2;ADD 1;LOOP 1", "[10]"),
        ("PUSH 3;LOOP 0;SUB 1;IF 1;LOOP 9;ADD 5;LOOP 1", "[10]"),
        ("PUSH 0;IF 1;PUSH 7;PUSH 8", "[0, 8]"),
        ("PUSH 1;IF 1;PUSH 7", "[1, 7]"),
        ("IF 1;PUSH 7", "[]"),
        ("IF 255;PUSH 7", "[]"),
        ("ADD 0", "[0]"),
        ("PUSH 5;ADD 3;SUB 10;MULT 4", "[-8]"),
        ("SUB 3", "[-3]"),
        ("MULT 3", "[0]"),
        ("PUSH 2;PUSH 3;PUSH 4;SUM 2", "[2, 7]"),
        ("PUSH 2;PUSH 3;PUSH 4;PROD 9", "[24]"),
        ("PUSH 2;SUM 0;PROD 0", "[2, 0, 1]"),
        ("PROD 3", "[1]"),
        ("SUM 3", "[0]"),
        ("PUSH 17;DIVMOD 5", "[3, 2]"),
        ("SUB 17;DIVMOD 5", "[-4, 3]"),
        ("PUSH 17;DIVMOD 0", "[0, 17]"),
        ("DIVMOD 4", "[0, 0]"),
        ("TOGGLE 6", "[6]"),
        ("PUSH 9;TOGGLE 6;PUSH 0;TOGGLE 7", "[0, 7]"),
        ("PUSH 5;PUSH 9;MATE 0", "[5, 0]"),
        ("PUSH 5;PUSH 9;TELL 1", "[5]"),
        ("SHOUT 1;LISTEN 0", "[0]"),
        ("PUSH 1;TELL 4;LISTEN 1", "[4]"),
    ];
    for (program, stack) in cases {
        assert_eq!(run(&[program]).stacks(), [stack], "{program}");
    }
}

#[test]
fn integers_cross_64_bits_in_both_directions() {
    let power = BigInt::from(255).pow(100);
    assert_eq!(run(&["PUSH 255;LOOP 99;PROD 100"]).stacks(), [format!("[{power}]")]);
    assert_eq!(run(&["SUB 1;LOOP 0;MULT 2;LOOP 62;SUB 1"]).stacks(), ["[-9223372036854775809]"]);
    assert_eq!(run(&["SUB 1;LOOP 0;MULT 2;LOOP 63;DIVMOD 10"]).stacks(), ["[-1844674407370955162, 4]"]);
    assert_eq!(run(&["PUSH 9;LOOP 99;PROD 100;MULT 0;TOGGLE 5"]).stacks(), ["[5]"]);
}

#[test]
fn an_instruction_takes_a_tick_and_a_second_a_thousand() {
    for (program, ticks) in [("", 256), ("SLEEP 0", 256), ("SLEEP 2", 2256), ("MATE 3", 3256), ("LOOP 4", 260)] {
        let run = run(&[program]);
        assert_eq!((run.end, run.world.ticks()), (End::Extinct, ticks), "{program}");
    }
    for nops in [1, 11, 12, 13, 254, 255] {
        let run = run(&[&format!("{}SHOUT 1", "NOP 3;".repeat(nops))]);
        assert_eq!(run.events[1..], [(nops as u64, 1, Event::Shouted(1)), (255, 1, Event::Died(Cause::Finished))]);
    }
}

#[test]
fn messages_arrive_at_once_and_oldest_first() {
    assert_eq!(run(&["LISTEN", "SHOUT 4", "LISTEN"]).stacks(), ["[0]", "[]", "[4]"]);
    let listener = "SLEEP 1;LISTEN 2;LISTEN 0;LISTEN 0;LISTEN 0";
    assert_eq!(run(&["SHOUT 5;PUSH 3;TELL 6", "SHOUT 7", listener]).stacks()[2], "[7, 5, 6, 0]");
}

#[test]
fn wait_drops_only_the_zeros_of_its_sender() {
    let (zeros, other) = ("SHOUT 0;SHOUT 0;PUSH 3;TELL 0;SHOUT 8;SHOUT 9", "SHOUT 0;SHOUT 7");
    assert_eq!(run(&[zeros, other, "WAIT 1;SLEEP 1;LISTEN;LISTEN;LISTEN"]).stacks()[2], "[8, 0, 7, 9]");
    assert_eq!(run(&[zeros, "WAIT 0;SLEEP 1;LISTEN"]).stacks()[1], "[8, 9]");
    assert_eq!(run(&[zeros, "SLEEP 1;WAIT 0;WAIT 0"]).stacks()[1], "[8, 9]");
    let stuck = run(&[zeros, "WAIT 9"]);
    assert_eq!((stuck.end, stuck.world.ticks(), stuck.world.population()), (End::Deadlock, 256, 1));
}

#[test]
fn an_inbox_keeps_the_last_256_messages() {
    let listener = "SLEEP 2;LISTEN;LISTEN;LOOP 0;LISTEN;LOOP 255;SUM 255;SUM 2";
    assert_eq!(run(&["SHOUT 7;SHOUT 8;LOOP 0;SHOUT 1;LOOP 254", listener]).stacks()[1], "[8, 1, 254]");
}

#[test]
fn sex_is_the_parity_of_the_bits() {
    let sexes = ["", "PUSH 0", "PUSH 1", "PUSH 3", "MATE 0", "WAIT 255"].map(|text| genome(text).sex());
    assert_eq!(sexes, [Sex::Left, Sex::Right, Sex::Left, Sex::Right, Sex::Left, Sex::Right]);
}

#[test]
fn a_child_starts_in_the_next_tick_with_its_parents() {
    let code = "IF 2;SHOUT 1;WAIT 9;MATE 1";
    let run = Run::new(&[right(code), left(code)], exact());
    assert_eq!(run.stacks(), ["[3]", "[3]", "[1, 2]"]);
    assert_eq!(run.events[2..4], [(1, 3, Event::Born), (3, 3, Event::Shouted(1))]);
}

#[test]
fn partners_must_both_offer_accept_and_differ() {
    use Sex::{Left, Right};
    let none: [[Pid; 2]; 0] = [];
    assert_eq!(courtship(&[(Left, "MATE 1"), (Left, "MATE 1")]), none);
    assert_eq!(courtship(&[(Left, "MATE 0"), (Right, "MATE 1")]), none);
    assert_eq!(courtship(&[(Left, "MATE 1"), (Right, "MATE 0")]), [[1, 2]]);
    assert_eq!(courtship(&[(Left, "MATE 1"), (Right, "SLEEP 1;MATE 1")]), none);
    assert_eq!(courtship(&[(Left, "SUB 2;MATE 1"), (Right, "MATE 1")]), none);
    assert_eq!(courtship(&[(Left, "PUSH 3;MATE 1"), (Right, "PUSH 1;MATE 1"), (Right, "NOP;NOP;MATE 1")]), [[1, 3]]);
    // The lowest PID wins, not the earliest offer nor the one that names its partner.
    assert_eq!(courtship(&[(Left, "NOP;NOP;MATE 5"), (Left, "PUSH 3;MATE 5"), (Right, "SLEEP 1;MATE 0")]), [[1, 3]]);
}

#[test]
fn a_child_mixes_its_parents_and_mutates_at_the_set_rate() {
    let (ones, twos) = (genome(&"PUSH 1;".repeat(256)), genome(&"POP 2;".repeat(256)));
    let mut random = crate::random::stream(1, &[]);
    let child = ones.crossed(&twos, &mut random);
    let from = |parent: &Genome| child.0.iter().filter(|&&one| one == parent.0[0]).count();
    assert!(from(&ones) + from(&twos) == 256 && (96..160).contains(&from(&ones)));

    let world = World::new(&[genome("")], Some(100), Rules { mutation: 0.1, ..exact() }).unwrap();
    let all = || world.living().flat_map(|process| process.genome.0);
    // 25,600 places × 0.1, less the draws that give the old value again.
    assert!((2250..2620).contains(&all().filter(|one| one.opcode != Opcode::Nop).count()));
    assert!((2360..2740).contains(&all().filter(|one| one.argument != 0).count()));

    let mut mutant = |chance| genome("").mutated(&Mutation::new(chance).unwrap(), &mut random);
    assert_eq!(mutant(0.0), genome(""));
    let mutants: Vec<_> = (0..8).map(|_| mutant(1.0)).collect();
    assert!((0..256).all(|place| mutants.iter().filter(|one| one.0[place].argument != 0).count() > 5));
}

#[test]
fn limits_kill_a_process() {
    let death = |text, rules| *Run::new(&[genome(text)], rules).events.last().unwrap();
    assert_eq!(death("SLEEP 255;LOOP 255", exact()), (3_600_000, 1, Event::Died(Cause::Age)));
    assert_eq!(death("PUSH;LOOP 9", Rules { max_stack: 3, ..exact() }), (6, 1, Event::Died(Cause::Stack)));
    assert_eq!(death("PUSH 255;ADD 1", Rules { max_bits: 8, ..exact() }), (1, 1, Event::Died(Cause::Integer)));
    let runaway = format!("{}PROD 101;LOOP 255", "PUSH 255;".repeat(100));
    assert_eq!(death(&runaway, exact()).2, Event::Died(Cause::Integer));
}

#[test]
fn limits_end_a_run() {
    let breed = |rules| Run::new(&[left("PUSH;MATE 1;LOOP 9"), right("PUSH;MATE 1;LOOP 9")], rules);
    let full = breed(Rules { max_population: 50, ..exact() });
    assert_eq!((full.end, full.world.population()), (End::Population, 50));
    let culled = breed(Rules { max_population: 50, when_full: WhenFull::Cull, max_ticks: 200, ..exact() });
    assert_eq!((culled.end, culled.world.population(), culled.world.ticks()), (End::Ticks, 50, 200));
    assert_eq!(breed(Rules { max_generations: Some(3), ..exact() }).world.totals().generations, 3);
    assert_eq!(breed(Rules { max_instructions: 100, ..exact() }).end, End::Instructions);
    assert_eq!(breed(Rules { max_memory: 1 << 20, ..exact() }).end, End::Memory);
}

#[test]
fn the_census_counts_sexes_genomes_and_differences() {
    let programs = ["PUSH 1", "PUSH 1", "PUSH 3;SLEEP 3"].map(genome);
    let (mut world, mut census) = (World::new(&programs, None, exact()).unwrap(), Census::default());
    while world.advance(&mut |tick, process, event| census.observe(tick, process, event)).is_none() {}
    let rows = census.finish(world.ticks()).rows;
    let (first, last) = (rows[0], rows[rows.len() - 1]);
    assert_eq!((first.left, first.right, first.genomes), (2, 1, 2));
    assert!((first.diversity - 4.0 / 3.0).abs() < 1e-9 && rows.len() <= 1000);
    assert_eq!((last.tick, last.deaths, last.genomes), (3256, 3, 0));
}

#[test]
fn random_programs_keep_to_the_limits_and_to_their_seed() {
    let mut births = 0;
    for seed in 0..200 {
        let mut random = crate::random::stream(seed, &[1]);
        let mut draw = |_| {
            let opcode = if random.random_ratio(1, 8) { Opcode::Mate } else { Opcode::ALL[random.random_range(0..20)] };
            let most = [2, 8, 255][random.random_range(0..3)];
            Instruction { opcode, argument: random.random_range(0..=most) }
        };
        let programs: Vec<_> = (0..12).map(|_| Genome(std::array::from_fn(&mut draw))).collect();
        assert_eq!(genome(&programs[0].to_string()), programs[0], "seed {seed}");
        let rules = Rules {
            seed,
            mutation: 0.01,
            max_population: 30,
            when_full: if seed % 2 == 0 { WhenFull::Stop } else { WhenFull::Cull },
            max_age: 1 << (seed % 24),
            max_stack: 40,
            max_bits: 100,
            max_instructions: 20_000,
            ..exact()
        };
        let run = Run::new(&programs, rules.clone());
        let totals = run.world.totals();
        assert_eq!(12 + totals.births - totals.deaths.iter().sum::<u64>(), run.world.population(), "seed {seed}");
        assert!(run.world.population() <= 30, "seed {seed}");
        for stack in run.world.living().map(|process| process.stack.values()) {
            assert!(stack.len() <= 40 && stack.iter().all(|value| value.bits() <= 100), "seed {seed}");
        }
        assert_eq!(run.events, Run::new(&programs, rules).events, "seed {seed}");
        births += totals.births;
    }
    assert!(births > 200);
}
