//! Evolution of program bodies: parents by lexicase selection, children by a short annealed walk, then constant tuning.

use rand::RngExt;

use super::super::examples::{Examples, draw};
use super::super::mutate::{Mutator, pick, tuned};
use super::super::vector::{BLOCK_ROWS, Isa, Machine};
use super::goal::Goal;
use super::head::Judge;
use crate::lang::clgp::Operation::{self, *};
use crate::lang::clgp::Word;
use crate::random::Generator;
use crate::search::{Abandoned, Clock};

pub const LONGEST_BODY: usize = 48;
const POPULATION: usize = 16;
const CHILDREN: usize = 3;
/// The work of one walk, in words run on a row.
const WORK: usize = 200_000_000;
/// What scoring a row costs, and what a mutation costs, in the same unit.
const SCORING: usize = 8;
const MUTATING: usize = 3000;

const ARITHMETIC: [Operation; 10] = [Add, Add, Add, Sub, Sub, Sub, Mul, Mul, Mul, Div];
const MIXED: [Operation; 18] =
    [Add, Add, Add, Add, Sub, Sub, Sub, Mul, Mul, Div, Mod, And, And, Eor, Ior, Nor, Lsh, Rsh];

pub type Population = Vec<Vec<Word>>;

/// What one generation on one island leaves.
pub struct Generation {
    pub population: Population,
    /// Whole programs: for each length, the best that was met.
    pub programs: Vec<Vec<Word>>,
    pub evaluations: u64,
}

struct Breeder<'a> {
    rows: &'a Examples,
    goal: Goal,
    judge: Judge<'a>,
    isa: Isa,
    machine: Machine,
    outputs: Vec<i32>,
    /// The least loss and its body, by length with the head.
    records: Vec<(f64, Vec<Word>)>,
    evaluations: u64,
}

/// `migrants` are programs that other islands and other methods have found.
pub fn generation(
    (rows, goal): (&Examples, Goal),
    population: &Population,
    migrants: &[&[Word]],
    clock: &Clock,
    random: &mut Generator,
) -> Result<Generation, Abandoned> {
    let mut breeder = Breeder {
        rows,
        goal,
        judge: Judge::new(&rows.targets, goal),
        isa: Isa::best(),
        machine: Machine::default(),
        outputs: Vec::new(),
        records: vec![(f64::INFINITY, Vec::new()); 2 * LONGEST_BODY],
        evaluations: 0,
    };
    let errors: Vec<Vec<f64>> = population.iter().map(|body| breeder.errors(body)).collect();
    let mut next = population.clone();
    for _ in 0..CHILDREN {
        let is_arithmetic = random.random_ratio(if goal == Goal::Number { 3 } else { 1 }, 4);
        let operations: &[Operation] = if is_arithmetic { &ARITHMETIC } else { &MIXED };
        let mutator = Mutator { rows: &rows.rows, operations, most_words: LONGEST_BODY };
        let parent = |random: &mut Generator| population[lexicase(&errors, random)].as_slice();
        let start = match random.random_range(0..8) {
            0 | 1 if !migrants.is_empty() => pick(migrants, random).to_vec(),
            2 if !population.is_empty() => mutator.cross(parent(random), parent(random), random),
            3..=6 if !population.is_empty() => parent(random).to_vec(),
            _ => Vec::new(),
        };
        next.push(breeder.walk(start, &mutator, clock, random)?);
    }
    let population = breeder.survivors(next, random);
    let (mut least, mut programs) = (f64::INFINITY, Vec::new());
    for (loss, body) in std::mem::take(&mut breeder.records) {
        if loss < least {
            least = loss;
            programs.extend(breeder.completed(&body));
        }
    }
    Ok(Generation { population, programs, evaluations: breeder.evaluations })
}

/// Epsilon-lexicase selection (La Cava, Spector and Danai, 2016): rows in random order each keep those who do about as
/// well on them as any, so a body that is right where the others are wrong gets children whatever its total.
fn lexicase(errors: &[Vec<f64>], random: &mut Generator) -> usize {
    let mut left: Vec<usize> = (0..errors.len()).collect();
    for row in draw(errors[0].len(), errors[0].len(), random) {
        let mut here: Vec<f64> = left.iter().map(|&body| errors[body][row]).collect();
        here.sort_by(f64::total_cmp);
        let (least, middle) = (here[0], here[(here.len() - 1) / 2]);
        left.retain(|&body| errors[body][row] <= least.midpoint(middle));
        if left.len() == 1 {
            break;
        }
    }
    pick(&left, random)
}

impl Breeder<'_> {
    fn completed(&mut self, body: &[Word]) -> Option<Vec<Word>> {
        self.machine.run_all(body, &self.rows.rows, &mut self.outputs);
        self.judge.complete(body, self.rows.width(), &self.outputs)
    }

    /// The error on each row of `body` with its head.
    fn errors(&mut self, body: &[Word]) -> Vec<f64> {
        let words = self.completed(body).unwrap_or_default();
        self.machine.run_all(&words, &self.rows.rows, &mut self.outputs);
        self.outputs
            .iter()
            .zip(&self.rows.targets)
            .map(|(&output, &target)| self.goal.loss(&[output], &[target]))
            .collect()
    }

    /// The loss, with `price` of it added for each word.
    fn cost(&mut self, body: &[Word], price: f64) -> f64 {
        self.evaluations += 1;
        self.machine.run_all(body, &self.rows.rows, &mut self.outputs);
        let verdict = self.judge.verdict(&self.outputs, self.isa);
        let length = body.len() + verdict.words;
        if let Some(record) = self.records.get_mut(length).filter(|record| verdict.loss < record.0) {
            *record = (verdict.loss, body.to_vec());
        }
        // Without a floor, the last wrong row would be worth any number of words.
        let floor = self.judge.baseline * if self.goal == Goal::Number { 1e-6 } else { 0.1 };
        (verdict.loss + floor) * (1.0 + price * length as f64)
    }

    /// The best body met on a walk from `start` that takes a worse step now and then, less often as it goes.
    fn walk(
        &mut self,
        start: Vec<Word>,
        mutator: &Mutator<'_>,
        clock: &Clock,
        random: &mut Generator,
    ) -> Result<Vec<Word>, Abandoned> {
        /// The share of the work that goes to tuning the best body's constants.
        const TUNING: f64 = 0.1;
        let (price, heat) = (pick(&[0.002, 0.005, 0.015, 0.04], random), pick(&[0.01, 0.03, 0.1, 0.2], random));
        let mut best = (self.cost(&start, price), start);
        let (mut current, mut work) = (best.clone(), 0);
        for step in 0u32.. {
            let warmth = 1.0 - TUNING - work as f64 / WORK as f64;
            if step % 512 == 0 {
                clock.check()?;
            }
            if work >= WORK {
                break;
            }
            let child = if warmth > 0.0 { mutator.child(&current.1, random) } else { tuned(&best.1, random) };
            work += MUTATING + (child.len() + SCORING) * self.rows.count().next_multiple_of(BLOCK_ROWS);
            if child == current.1 {
                continue;
            }
            let (cost, luck) = (self.cost(&child, price), random.random::<f64>());
            if cost < best.0 {
                best = (cost, child.clone());
            }
            if cost <= current.0 * (1.0 + heat * warmth * luck * luck * luck * luck) {
                current = (cost, child);
            }
        }
        Ok(best.1)
    }

    /// The better half stays, and the other places go by lot. Bodies that cost the same are taken to be the same.
    fn survivors(&mut self, bodies: Population, random: &mut Generator) -> Population {
        let mut ranked: Vec<(f64, Vec<Word>)> = bodies.into_iter().map(|body| (self.cost(&body, 0.01), body)).collect();
        ranked.reverse();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.dedup_by(|a, b| a.0 == b.0);
        while ranked.len() > POPULATION {
            ranked.remove(random.random_range(POPULATION / 2..ranked.len()));
        }
        ranked.into_iter().map(|(_, body)| body).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lexicase_picks_specialists_and_never_one_who_is_best_nowhere() {
        let errors = [vec![0.0, 0.0, 0.0, 1.0], vec![1.0, 1.0, 1.0, 0.0], vec![0.0, 0.0, 1.0, 1.0]];
        let (mut random, mut picks) = (crate::random::stream(1, &[]), [0; 3]);
        (0..400).for_each(|_| picks[lexicase(&errors, &mut random)] += 1);
        assert!(picks[0] > picks[1] && picks[1] > 60 && picks[2] == 0, "{picks:?}");
    }
}
