//! The genetic algorithm of the Growing Code project, kept as the baseline. `docs/search.md` gives its rules.

use rand::RngExt;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::explorer::Yield;
use super::jury::Find;
use super::runner::Runner;
use super::target::common_prefix;
use super::{Settings, Target};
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

    pub fn generation(
        &mut self,
        number: u64,
        (target, settings): (&Target, &Settings),
        clock: &Clock,
    ) -> std::result::Result<Yield, Abandoned> {
        let (table, fuel) = (table(settings), settings.fuel.unwrap_or(FUEL));
        let assess = |genomes: &[Genome]| {
            let mut runner = Runner::new(settings.engine);
            let one = |genome: &Genome| {
                clock.check()?;
                runner.run(&decode(genome, &table).instructions, fuel, |output| {
                    output.len() < target.terms.len() + EXTRA_OUTPUT
                });
                Ok((fitness(&runner.output, target, genome.len()), common_prefix(&runner.output, &target.terms)))
            };
            Ok((genomes.iter().map(one).collect::<std::result::Result<Vec<_>, Abandoned>>()?, runner.compiled))
        };
        let assessed: Vec<_> =
            self.genomes.par_chunks(POPULATION / 2).map(assess).collect::<std::result::Result<_, Abandoned>>()?;
        let mut found = Yield {
            evaluations: POPULATION as u64,
            compiled: assessed.iter().map(|chunk| chunk.1).sum(),
            ..Yield::default()
        };
        let scores: Vec<(f64, usize)> = assessed.into_iter().flat_map(|chunk| chunk.0).collect();

        let mut ranked: Vec<usize> = (0..POPULATION).collect();
        ranked.sort_by(|&a, &b| scores[b].0.total_cmp(&scores[a].0));
        let furthest = *ranked.iter().rev().max_by_key(|&&at| scores[at].1).expect("the population is not empty");
        if Some(scores[furthest].1) > self.record {
            self.record = Some(scores[furthest].1);
            found.finds.push((0, Find::flat(decode(&self.genomes[furthest], &table), "classic")));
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

fn decode(genome: &[u8], table: &[Opcode]) -> Program {
    Program { instructions: instructions_of(genome, table).collect() }
}

fn fitness(output: &[i64], target: &Target, bytes: usize) -> f64 {
    let term = |(index, (printed, wanted)): (usize, (&i64, &i64))| match printed.abs_diff(*wanted) as f64 {
        distance if index < target.training => 10.0 / (1.0 + distance),
        0.0 => 15.0,
        distance => 5.0 / (1.0 + distance),
    };
    let terms: f64 = output.iter().zip(&target.terms).enumerate().map(term).sum();
    let beyond = output.len().saturating_sub(target.terms.len());
    f64::from(!output.is_empty()) + terms - 0.5 * beyond as f64 - 0.02 * bytes as f64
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
        let mut target = Target::new("", vec![1, 2, 3, 4], None);
        target.training = 2;
        let wanted = 1.0 + (10.0 + 10.0 / 3.0) + (15.0 + 5.0 / 2.0) - 2.0 * 0.5 - 0.02 * 8.0;
        assert!((fitness(&[1, 4, 3, 5, 0, 0], &target, 8) - wanted).abs() < 1e-12);
        assert_eq!(fitness(&[], &target, 50), -1.0);
    }
}
