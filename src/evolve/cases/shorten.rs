//! Shortening a program that is a function of a row.

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::fitness::{RowFitness, run_row};
use crate::evolve::listing::{Assembler, Listing};
use crate::evolve::minimize::{Check, shorten_with};
use crate::evolve::runner::Runner;
use crate::evolve::{OpSet, Settings};
use crate::ir::{Ending, Limits};
use crate::lang::toten::Program;
use crate::search::Clock;

/// A shortened rule is held to so many rows of the table, and as many that are made up.
const ROWS: usize = 400;
/// The quick check takes the first rows, until they have used this much fuel.
const QUICK_FUEL: u64 = 20_000;
/// A made-up row that takes more than this many times the fuel of the table's dearest is left out.
const MADE_UP_FUEL: u64 = 8;

/// What the original does with a row.
struct Probe {
    inputs: Vec<i64>,
    outputs: Vec<i64>,
    /// What a shorter program may use.
    fuel: u64,
}

/// A program that gives the same on the table's rows. With `is_rule` also on others, since the shortest program for a
/// table alone is often wrong on a tie, a zero or a sign that the table lacks.
pub fn shorten(program: &Program, is_rule: bool, fitness: &RowFitness, settings: &Settings, clock: &Clock) -> Program {
    let rows = fitness.rows;
    let mut probes: Vec<Probe> = Vec::new();
    Runner::watching(settings.engine, clock).with(&program.instructions, |ready| {
        let mut seen = FxHashSet::default();
        let mut probe = |inputs: Vec<i64>, fuel: u64| {
            (!ready.is_overdue() && seen.insert(inputs.clone())).then_some(())?;
            let limits = Limits { fuel: Some(fuel), max_output: Some(rows.outputs as u64) };
            let (outputs, outcome) = limits.collect(|fuel, print| ready.run_on(&inputs, fuel, print));
            (outcome.ending == Ending::Output).then_some(Probe { inputs, outputs, fuel: 2 * outcome.fuel_used + 20 })
        };
        probes.extend(rows.iter().take(ROWS).filter_map(|(inputs, _)| probe(inputs.to_vec(), fitness.fuel)));
        let dearest = probes.iter().map(|probe| probe.fuel).max().unwrap_or(0);
        let mut random = crate::random::stream(0, &[]);
        for _ in (0..ROWS).filter(|_| is_rule) {
            let row = rows.get(random.random_range(0..rows.len())).0;
            let vary = |&input: &i64| match random.random_range(0..8) {
                0 | 1 => random.random_range(-1..5),
                2 => row[random.random_range(0..row.len())],
                3 => input.saturating_neg(),
                4 => input.saturating_add(random.random_range(-9..10)),
                _ => input.saturating_mul(random.random_range(1..4)).saturating_add(random.random_range(0..3)),
            };
            probes
                .extend(probe(row.iter().map(vary).collect(), MADE_UP_FUEL.saturating_mul(dearest).min(fitness.fuel)));
        }
    });
    // Rows of both kinds are mixed, so that the quick check has some of each.
    probes.sort_by_key(|probe| {
        crate::random::mix(probe.inputs.iter().fold(0, |sum: u64, &input| sum.rotate_left(7) ^ input as u64))
    });
    let spent = probes.iter().scan(0, |spent, probe| Some(std::mem::replace(spent, *spent + probe.fuel / 2)));
    let quick = spent.take_while(|&spent| spent < QUICK_FUEL).count().min(64);
    let checker = || Checker {
        probes: &probes,
        quick,
        ops: settings.ops,
        runner: Runner::watching(settings.engine, clock),
        assembler: Assembler::default(),
        effort: u64::MAX,
    };
    let shorter = shorten_with(program, rows.inputs, checker, settings, clock);
    if fitness.count_right(&shorter, clock) >= fitness.count_right(program, clock) { shorter } else { program.clone() }
}

struct Checker<'a> {
    probes: &'a [Probe],
    quick: usize,
    ops: OpSet,
    runner: Runner,
    assembler: Assembler,
    effort: u64,
}

impl Checker<'_> {
    /// The fuel that the first `count` probes take, if the candidate passes them.
    fn passes(&mut self, candidate: &Listing, count: usize) -> Option<u64> {
        let code = self.assembler.assemble(&candidate.lines);
        code.iter().all(|instruction| self.ops.has(instruction.opcode)).then_some(())?;
        self.runner.with(code, |ready| {
            let passes =
                |probe: &Probe| run_row(ready, (&probe.inputs, &probe.outputs), probe.fuel).ending == Ending::Output;
            self.probes[..count].iter().all(passes).then_some(ready.fuel_used)
        })
    }
}

impl Check for Checker<'_> {
    fn quickly(&mut self, candidate: &Listing) -> Option<u64> {
        self.passes(candidate, self.quick)
    }

    fn fully(&mut self, candidate: &Listing) -> bool {
        let used = (self.effort > 0).then(|| self.passes(candidate, self.probes.len())).flatten();
        self.effort = self.effort.saturating_sub(used.unwrap_or(0));
        used.is_some()
    }

    fn effort(&mut self) -> &mut u64 {
        &mut self.effort
    }
}
