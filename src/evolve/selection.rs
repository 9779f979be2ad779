//! Choosing parents.
//!
//! Lexicase selection (Helmuth, Spector and Matheson, 2015) works here on behaviours, not genomes: most of a population
//! scores like another of its genomes, and among those only the length decides.

use rand::RngExt;

use super::fitness::{Genome, Scores};
use super::{Breeding, Selection};
use crate::random::Generator;

pub struct Selector<'a> {
    breeding: &'a Breeding,
    scores: &'a Scores,
    genomes: &'a [Genome],
    /// The genomes of each behaviour side by side, shortest first.
    members: Vec<u32>,
    /// Where each behaviour starts in `members`, and where the last ends.
    starts: Vec<u32>,
    /// For each case on which behaviours differ: each one's score, and which are best.
    cases: Vec<(Vec<f64>, Vec<u32>)>,
    order: Vec<u32>,
    left: Vec<u32>,
}

impl<'a> Selector<'a> {
    pub fn new(genomes: &'a [Genome], scores: &'a Scores, breeding: &'a Breeding) -> Self {
        // The hash fills the top 36 bits, the length the next 11 and the index the last 17, so one sort does it all.
        let key = |index: usize| {
            let stir =
                |hash: u64, score: &f64| (hash.rotate_left(29) ^ score.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let hash = crate::random::mix(scores.row(index).iter().fold(0, stir));
            hash << 28 | (genomes[index].listing.lines.len().min(2047) << 17 | index) as u64
        };
        let mut keys: Vec<u64> = (0..genomes.len()).map(key).collect();
        keys.sort_unstable();
        let members: Vec<u32> = keys.iter().map(|key| (key % (1 << 17)) as u32).collect();
        let firsts = (0..keys.len()).filter(|&at| at == 0 || keys[at] >> 28 != keys[at - 1] >> 28);
        let starts: Vec<u32> = firsts.chain([keys.len()]).map(|at| at as u32).collect();

        let mut cases = Vec::new();
        if breeding.selection == Selection::Lexicase {
            let row = |&start: &u32| scores.row(members[start as usize] as usize);
            let rows: Vec<&[f64]> = starts[..starts.len() - 1].iter().map(row).collect();
            for case in 0..rows.iter().map(|row| row.len()).max().unwrap_or(0) {
                let column: Vec<f64> = rows.iter().map(|row| row.get(case).copied().unwrap_or(0.0)).collect();
                let mut best: Vec<u32> = (0..rows.len() as u32).collect();
                keep_best(&mut best, &column);
                cases.extend((best.len() < rows.len()).then_some((column, best)));
            }
        }
        let order = (0..cases.len() as u32).collect();
        Self { breeding, scores, genomes, members, starts, cases, order, left: Vec::new() }
    }

    pub fn behaviours(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn parent(&mut self, random: &mut Generator) -> usize {
        match self.breeding.selection {
            Selection::Lexicase => {
                let behaviour = self.lexicase(random);
                let mut draw = || random.random_range(self.starts[behaviour]..self.starts[behaviour + 1]);
                // The shorter of two, which keeps genomes from bloating and still lets them drift.
                let at = draw().min(draw());
                self.members[at as usize] as usize
            }
            Selection::Tournament => {
                let entrants = (0..self.breeding.tournament_size).map(|_| random.random_range(0..self.genomes.len()));
                let length = |index: usize| self.genomes[index].listing.lines.len();
                let fitness = |index: usize| self.scores.totals[index].fitness;
                let winner =
                    entrants.max_by(|&a, &b| fitness(a).total_cmp(&fitness(b)).then(length(b).cmp(&length(a))));
                winner.expect("a tournament has an entrant")
            }
        }
    }

    fn lexicase(&mut self, random: &mut Generator) -> usize {
        self.left.clear();
        for step in 0..self.order.len() {
            let pick = random.random_range(step..self.order.len());
            self.order.swap(step, pick);
            let (column, best) = &self.cases[self.order[step] as usize];
            if step == 0 {
                self.left.extend_from_slice(best);
            } else {
                keep_best(&mut self.left, column);
            }
            if self.left.len() == 1 {
                break;
            }
        }
        self.left.first().map_or(0, |&behaviour| behaviour as usize)
    }
}

#[inline]
fn keep_best(behaviours: &mut Vec<u32>, column: &[f64]) {
    let greater =
        |best: f64, &behaviour: &u32| if column[behaviour as usize] > best { column[behaviour as usize] } else { best };
    let (best, mut kept) = (behaviours.iter().fold(f64::NEG_INFINITY, greater), 0);
    for at in 0..behaviours.len() {
        behaviours[kept] = behaviours[at];
        kept += usize::from(column[behaviours[at] as usize] == best);
    }
    behaviours.truncate(kept);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How often each of four genomes is chosen: two specialists, an all-rounder with the best mean, and a failure.
    fn wins(selection: Selection) -> [u32; 4] {
        let mut scores = Scores::new(2, 4);
        for row in [&[1.0, 0.0][..], &[0.0, 1.0], &[0.9, 0.9], &[]] {
            scores.values.extend(row);
            scores.end_row(0, 0);
        }
        let (genomes, breeding) = (vec![Genome::default(); 4], Breeding { selection, ..Breeding::default() });
        let (mut selector, mut random) = (Selector::new(&genomes, &scores, &breeding), crate::random::stream(1, &[]));
        let mut wins = [0; 4];
        (0..1000).for_each(|_| wins[selector.parent(&mut random)] += 1);
        wins
    }

    #[test]
    fn lexicase_chooses_the_specialists_and_a_tournament_the_all_rounder() {
        assert!(matches!(wins(Selection::Lexicase), [450..550, 450..550, 0, 0]));
        assert!(matches!(wins(Selection::Tournament), [_, _, 630..740, ..15]));
    }
}
