//! The genetic algorithm of the Growing Code project, kept as the baseline. `docs/evolution.md` gives its rules.

use std::hash::BuildHasher;

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use super::runner::{Programs, Runner, common_prefix};
use super::{Champion, Generation, Settings, Summary};
use crate::error::{Error, Result};
use crate::lang::toten::{Instruction, Opcode, Program, Table, instructions_of};
use crate::random::{self, Generator};
use crate::search::{Abandoned, Clock};

pub const GENERATIONS: u64 = 1000;
const POPULATION: usize = 150;
const ELITE: usize = 5;
const TOURNAMENT: usize = 5;
const FIRST_BYTES: usize = 24;
const FEWEST_BYTES: usize = 4;
const MOST_BYTES: usize = 80;
const FUEL: u64 = 10_000;
const EXTRA_OUTPUT: usize = 20;

type Genome = Vec<u8>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Population {
    genomes: Vec<Genome>,
    /// The most first terms that any program has matched.
    record: Option<usize>,
}

fn table(settings: &Settings) -> Vec<Opcode> {
    Table::Classic.opcodes().iter().copied().filter(|&opcode| settings.ops.has(opcode)).collect()
}

impl Population {
    pub fn new(settings: &Settings) -> Result<Self> {
        let table = table(settings);
        let pair = |instruction: &Instruction| {
            let opcode = table.iter().position(|&opcode| opcode == instruction.opcode);
            let operand = u8::try_from(instruction.operand).ok().filter(|&operand| operand < 10);
            opcode.zip(operand).map(|(opcode, operand)| [opcode as u8, operand]).ok_or_else(|| {
                Error::input(format!("a --start program has `{instruction}`, which the classic genome cannot hold"))
                    .with_help("its operands are 0 to 9, and it has no swap, div or stop; use --strategy grow")
            })
        };
        let encode = |start: &Program| Ok(start.instructions.iter().map(pair).collect::<Result<Vec<_>>>()?.concat());
        let mut genomes = settings.starts.iter().map(encode).collect::<Result<Vec<Genome>>>()?;
        let mut random = random::stream(settings.seed, &[]);
        genomes.resize_with(POPULATION, || (0..FIRST_BYTES).map(|_| random.random()).collect());
        Ok(Self { genomes, record: None })
    }

    /// Of the `terms`, the first `training` are scored as training terms.
    pub fn generation(
        &mut self,
        number: u64,
        (terms, training): (&[i64], usize),
        settings: &Settings,
        clock: &Clock,
    ) -> std::result::Result<Generation, Abandoned> {
        let (table, fuel) = (table(settings), settings.fuel.unwrap_or(FUEL));
        let assess = |genomes: &[Genome]| {
            let (mut runner, mut programs) = (Runner::watching(settings.engine, clock), Programs::default());
            let (mut output, mut scores) = (Vec::new(), Vec::with_capacity(genomes.len()));
            genomes.iter().for_each(|genome| programs.push(instructions_of(genome, &table)));
            runner.each(&programs, |index, program| {
                output.clear();
                program.run(fuel, |value| {
                    output.push(value);
                    output.len() < terms.len() + EXTRA_OUTPUT
                });
                let behaviour = FxBuildHasher.hash_one(&output);
                scores.push((
                    fitness(&output, terms, training, genomes[index].len()),
                    common_prefix(&output, terms),
                    behaviour,
                ));
            })?;
            Ok((scores, runner.compiled))
        };
        let share = POPULATION.div_ceil(rayon::current_num_threads());
        let assessed: Vec<_> =
            self.genomes.par_chunks(share).map(assess).collect::<std::result::Result<_, Abandoned>>()?;
        let compiled = assessed.iter().map(|chunk| chunk.1).sum();
        let scores: Vec<(f64, usize, u64)> = assessed.into_iter().flat_map(|chunk| chunk.0).collect();
        let summary = Summary::of(
            scores.iter().map(|score| score.0).collect(),
            self.genomes.iter().map(|genome| genome.len() / 2).sum(),
            scores.iter().map(|score| score.2).collect::<FxHashSet<_>>().len(),
        );
        let mut found =
            Generation { evaluations: POPULATION as u64, compiled, work: 0, summary, champions: Vec::new() };

        let mut ranked: Vec<usize> = (0..POPULATION).collect();
        ranked.sort_by(|&a, &b| scores[b].0.total_cmp(&scores[a].0));
        let furthest = *ranked.iter().rev().max_by_key(|&&at| scores[at].1).expect("the population is not empty");
        let (fitness, right, _) = scores[furthest];
        if Some(right) > self.record {
            self.record = Some(right);
            let program = Program { instructions: instructions_of(&self.genomes[furthest], &table).collect() };
            found.champions.push(Champion {
                program,
                fitness,
                right,
                is_solved: right == terms.len(),
                lineage: Vec::new(),
            });
        }
        let mut random = random::stream(settings.seed, &[number]);
        let parent = |random: &mut Generator| {
            let best_place = (0..TOURNAMENT).map(|_| random.random_range(0..POPULATION)).fold(POPULATION, usize::min);
            &self.genomes[ranked[best_place]]
        };
        let mut next: Vec<Genome> = ranked[..ELITE].iter().map(|&at| self.genomes[at].clone()).collect();
        next.resize_with(POPULATION, || child(parent(&mut random), parent(&mut random), &mut random));
        self.genomes = next;
        Ok(found)
    }
}

fn fitness(output: &[i64], terms: &[i64], training: usize, bytes: usize) -> f64 {
    let term = |(index, (printed, wanted)): (usize, (&i64, &i64))| match printed.abs_diff(*wanted) as f64 {
        distance if index < training => 10.0 / (1.0 + distance),
        0.0 => 15.0,
        distance => 5.0 / (1.0 + distance),
    };
    let points: f64 = output.iter().zip(terms).enumerate().map(term).sum();
    let beyond = output.len().saturating_sub(terms.len());
    f64::from(!output.is_empty()) + points - 0.5 * beyond as f64 - 0.02 * bytes as f64
}

fn child(head: &[u8], tail: &[u8], random: &mut Generator) -> Genome {
    let boundary = |genome: &[u8], random: &mut Generator| 2 * random.random_range(0..=genome.len() / 2);
    let mut genome = [&head[..boundary(head, random)], &tail[boundary(tail, random)..]].concat();
    genome.truncate(MOST_BYTES);
    while genome.len() < FEWEST_BYTES {
        genome.push(random.random());
    }
    for byte in &mut genome {
        if random.random_bool(0.06) {
            *byte = random.random();
        }
    }
    if random.random_bool(0.03) && genome.len() < MOST_BYTES {
        let at = boundary(&genome, random);
        genome.splice(at..at, random.random::<[u8; 2]>());
    }
    if random.random_bool(0.03) && genome.len() > FEWEST_BYTES {
        let at = boundary(&genome[2..], random);
        genome.drain(at..at + 2);
    }
    genome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitness_is_the_published_sum() {
        let wanted = 1.0 + (10.0 + 10.0 / 3.0) + (15.0 + 5.0 / 2.0) - 2.0 * 0.5 - 0.02 * 8.0;
        assert!((fitness(&[1, 4, 3, 5, 0, 0], &[1, 2, 3, 4], 2, 8) - wanted).abs() < 1e-12);
        assert_eq!(fitness(&[], &[1, 2, 3, 4], 2, 50), -1.0);
    }
}
