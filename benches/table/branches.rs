//! CLGP's claim that conditional words survive mutation better than branches and skips.
//!
//! The three languages share the word, its fields, the mutations, the search, the rows and the seeds. They differ only
//! in what a word with a condition means.

use rand::RngExt;
use rayon::prelude::*;
use totc::internals::lang::clgp::{Condition, Operand, Operation, Word};
use totc::internals::random::{Generator, stream};
use totc::internals::table::vector::Isa;
use totc::internals::table::vector::lanes::Lanes;

const ROWS: usize = 64;
const REGISTERS: usize = 4;
const WORDS: usize = 24;
const SEEDS: u64 = 100;
const EVALUATIONS: usize = 50_000;
/// Of each kind, for each program whose robustness is measured.
const MUTANTS: usize = 300;

type Values = Lanes<ROWS>;
type Genome = [Word; WORDS];

#[derive(Clone, Copy, Debug)]
enum Control {
    /// CLGP: the word is done where its condition holds.
    Conditions,
    /// The word computes nothing, and where its condition holds the next is passed over.
    Skips,
    /// Likewise, but its destination field says how many are passed over, from 1 to 4.
    Branches,
}

type Task = (&'static str, fn([i32; 3]) -> i32);

const TASKS: [Task; 6] = [
    ("abs(a)", |[a, _, _]| a.abs()),
    ("max(a, b)", |[a, b, _]| a.max(b)),
    ("max(a, b, c)", |[a, b, c]| a.max(b).max(c)),
    ("a < 0 ? b + c : b - c", |[a, b, c]| if a < 0 { b + c } else { b - c }),
    ("a < b ? a * c + b : c", |[a, b, c]| if a < b { a * c + b } else { c }),
    ("a * b + c, with no choice", |[a, b, c]| a * b + c),
];

fn evaluate(control: Control, genome: &Genome, inputs: &[Values; REGISTERS], isa: Isa) -> Values {
    isa.run(
        #[inline(always)]
        || {
            // All jumps go forward, so a row is simply idle until the word at which it resumes.
            let (mut registers, mut flags, mut resumes) = (*inputs, Lanes([Condition::CLEAR; ROWS]), Values::ZERO);
            for (at, word) in (0..).zip(genome) {
                let [below, equal, above] = [-1, 0, 1].map(|sign| word.condition().holds(sign));
                let acts = Values::of(|row| {
                    let flag = flags.0[row];
                    ((resumes.0[row] <= at) & (below & (flag < 0) | equal & (flag == 0) | above & (flag > 0))).into()
                });
                let passed = match control {
                    Control::Skips if word.condition() != Condition::Always => 1,
                    Control::Branches if word.condition() != Condition::Always => 1 + i32::from(word.destination()),
                    _ => 0,
                };
                let (place, new) = match (passed, word.operand()) {
                    (1.., _) => (&mut resumes, Lanes([at + 1 + passed; ROWS])),
                    (_, operand) => {
                        let operand = match operand {
                            Operand::Register(number) => registers[usize::from(number)],
                            Operand::Immediate(value) => Lanes([value.into(); ROWS]),
                        };
                        let value = registers[usize::from(word.source())].apply(word.operation(), &operand);
                        let is_compare = word.operation() == Operation::Cmp;
                        (if is_compare { &mut flags } else { &mut registers[usize::from(word.destination())] }, value)
                    }
                };
                *place = Values::of(|row| if acts.0[row] == 1 { new.0[row] } else { place.0[row] });
            }
            registers[0]
        },
    )
}

/// A third of the words have a condition.
fn random_word(random: &mut Generator) -> Word {
    let operation = Operation::ALL[random.random_range(0..Operation::ALL.len())];
    let condition = Condition::ALL[if random.random_ratio(1, 3) { random.random_range(1..7) } else { 0 }];
    let [destination, source, other] = [(); 3].map(|()| random.random_range(0..REGISTERS as u8));
    let operand =
        if random.random() { Operand::Register(other) } else { Operand::Immediate(random.random_range(-2..=2)) };
    Word::new(operation, condition, destination, source, operand)
}

/// Kind 0 draws one field anew, and kind 1 one word. Kind 2 removes a word and inserts a new one elsewhere.
fn mutant(mut genome: Genome, kind: u32, random: &mut Generator) -> Genome {
    const FIELDS: [u32; 5] = [0xF000_0000, 0x0700_0000, 0x00F0_0000, 0x000F_0000, 0x0800_FFFF];
    let ([at, to], new) = ([(); 2].map(|()| random.random_range(0..WORDS)), random_word(random));
    let changed = if kind == 0 { FIELDS[random.random_range(0..FIELDS.len())] } else { u32::MAX };
    genome[at] = Word(genome[at].0 & !changed | new.0 & changed);
    match kind {
        2 if at < to => genome[at..=to].rotate_left(1),
        2 => genome[to..=at].rotate_right(1),
        _ => {}
    }
    genome
}

fn differing(a: &Values, b: &Values) -> usize {
    a.0.iter().zip(&b.0).filter(|(a, b)| a != b).count()
}

struct Trial {
    solved: bool,
    /// The share of rows whose result one mutation changes, for the first genome and for the last.
    changes: [f64; 2],
}

/// A (1+1) search that takes any child that is wrong on no more rows than its parent.
fn trial(control: Control, task: usize, seed: u64) -> Trial {
    let (random, isa) = (&mut stream(seed, &[task as u64]), Isa::best());
    let mut inputs = [Values::ZERO; REGISTERS];
    inputs[..3].iter_mut().flat_map(|input| &mut input.0).for_each(|value| *value = random.random_range(-100..=100));
    let target = Values::of(|row| TASKS[task].1([0, 1, 2].map(|input| inputs[input].0[row])));
    let results = |genome: &Genome| evaluate(control, genome, &inputs, isa);
    let first: Genome = std::array::from_fn(|_| random_word(random));
    let (mut genome, mut wrong) = (first, differing(&results(&first), &target));
    for _ in 0..EVALUATIONS {
        let child =
            (0..random.random_range(1..=3)).fold(genome, |genome, _| mutant(genome, random.random_range(0..3), random));
        let child_wrong = differing(&results(&child), &target);
        if child_wrong <= wrong {
            (genome, wrong) = (child, child_wrong);
        }
        if wrong == 0 {
            break;
        }
    }
    let changes = [first, genome].map(|parent| {
        let before = results(&parent);
        let changed = |count: usize| differing(&results(&mutant(parent, count as u32 % 3, random)), &before);
        (0..3 * MUTANTS).map(changed).sum::<usize>() as f64 / (3 * MUTANTS * ROWS) as f64
    });
    Trial { solved: wrong == 0, changes }
}

/// The share solved with its 95% Wilson interval.
fn success(trials: &[Trial]) -> String {
    let (count, solved) = (trials.len() as f64, trials.iter().filter(|trial| trial.solved).count() as f64);
    let centre = (solved + 1.92) / (count + 3.84);
    let reach = 1.96 * (solved * (count - solved) / count + 0.96).sqrt() / (count + 3.84);
    format!("{:.0}% ({:.0}–{:.0})", 100.0 * solved / count, 100.0 * (centre - reach).max(0.0), 100.0 * (centre + reach))
}

/// The mean with its 95% interval.
fn mean(shares: impl Iterator<Item = f64>) -> String {
    let shares: Vec<f64> = shares.map(|share| 100.0 * share).collect();
    let (count, sum) = (shares.len() as f64, shares.iter().sum::<f64>());
    let variance = shares.iter().map(|share| (share - sum / count).powi(2)).sum::<f64>() / (count - 1.0);
    format!("{:.1}% ± {:.1}", sum / count, 1.96 * (variance / count).sqrt())
}

pub fn run() {
    let seeds = SEEDS as usize;
    let trials = [Control::Conditions, Control::Skips, Control::Branches].map(|control| {
        (0..TASKS.len() * seeds)
            .into_par_iter()
            .map(|at| trial(control, at / seeds, (at % seeds) as u64))
            .collect::<Vec<Trial>>()
    });
    let line = |name: &str, cell: &dyn Fn(&[Trial]) -> String| {
        println!("| {name} | {} |", trials.each_ref().map(|trials| cell(trials)).join(" | "));
    };
    println!("| {SEEDS} seeds a task, 95% intervals | conditions | skips | branches |\n|---|---|---|---|");
    line("rows changed by one mutation of a random program", &|trials| {
        mean(trials.iter().map(|trial| trial.changes[0]))
    });
    line("the same, of a solution", &|trials| {
        mean(trials.iter().filter(|trial| trial.solved).map(|trial| trial.changes[1]))
    });
    for (task, (name, _)) in TASKS.iter().enumerate() {
        line(&format!("solved: {name}"), &|trials| success(&trials[task * seeds..][..seeds]));
    }
    line("solved: all with a choice", &|trials| success(&trials[..(TASKS.len() - 1) * seeds]));
}
