//! The order in which tuples of parts are tried.
//!
//! Every pool of parts is ranked, likeliest first. A family combines one member from each of up to three pools, and
//! tries them in order of the product of their ranks: a first-ranked part meets very many others, a hundredth-ranked
//! part few. Each level doubles the time that every family may have used, so no family starves another.

use std::collections::VecDeque;
use std::ops::Range;

/// The ranks of a tuple's members, from 0. Unused places are 0.
pub type Ranks = [usize; 3];

/// Work is planned in nanoseconds as estimated here, never as measured, so that a run repeats exactly.
pub type Nanos = u64;

const CHUNK: Nanos = 250_000;
/// A [`Trace`](super::Trace) has a bit for each.
const CHUNKS_IN_A_STEP: usize = u64::BITS as usize;

/// What the agenda needs to know of a family.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The sizes of its pools; 1 in unused places.
    pub sizes: Ranks,
    /// Its part of each level's time, in percent.
    pub share: u64,
    /// The time of one tuple.
    pub cost: Nanos,
}

/// A box of tuples of one family, of which those numbered `span` are still to do.
#[derive(Clone, Debug)]
pub struct Block {
    pub family: usize,
    sides: [Range<usize>; 3],
    span: Range<u64>,
    cost: Nanos,
}

impl Block {
    pub fn len(&self) -> u64 {
        self.span.end - self.span.start
    }

    /// The last place changes fastest.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Ranks)) {
        let [a, b, c] = &self.sides;
        let (width, depth) = (b.len() as u64, c.len() as u64);
        let at = self.span.start;
        let mut ranks = [
            a.start + (at / depth / width) as usize,
            b.start + (at / depth % width) as usize,
            c.start + (at % depth) as usize,
        ];
        for _ in self.span.clone() {
            visit(ranks);
            ranks[2] += 1;
            if ranks[2] == c.end {
                (ranks[1], ranks[2]) = (ranks[1] + 1, c.start);
                if ranks[1] == b.end {
                    (ranks[0], ranks[1]) = (ranks[0] + 1, b.start);
                }
            }
        }
    }
}

/// The tuples that a family has been given: those within `sizes` whose octaves sum to less than `octaves`.
#[derive(Clone, Copy, Debug, Default)]
struct Covered {
    sizes: Ranks,
    octaves: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Agenda {
    covered: Vec<Covered>,
    due: VecDeque<Block>,
}

/// The work that one step does: chunks that can run side by side.
pub struct Step {
    pub chunks: Vec<Vec<Block>>,
    pub work: Nanos,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.due.is_empty()
    }

    /// Adds the tuples that come due at `level`, by which all families together have had 2^level microseconds.
    pub fn plan(&mut self, level: u32, demands: &[Demand]) {
        self.covered.resize(demands.len(), Covered::default());
        let mut due = Vec::new();
        for (family, (demand, covered)) in demands.iter().zip(&mut self.covered).enumerate() {
            let before = *covered;
            let boxes = boxes(demand.sizes, before.sizes);
            let allowed = (10u64 << level.min(44)) * demand.share / demand.cost;
            let mut tuples = [0u64; 96];
            boxes.iter().for_each(|(octaves, sides)| tuples[*octaves as usize] += volume(sides));
            let mut total = 0u64;
            let affordable = tuples.iter().take_while(|&&more| {
                total = total.saturating_add(more);
                total <= allowed
            });
            let octaves = (affordable.count() as u32).min(before.octaves + 32);
            // Pools only grow, so a reach that was affordable once is kept, and no tuple is lost or repeated.
            *covered = Covered {
                sizes: demand.sizes,
                octaves: octaves.max(before.octaves).min(reach(demand.sizes).max(before.octaves)),
            };
            for (octaves, sides) in boxes {
                let old = octaves < before.octaves && (0..3).all(|place| sides[place].end <= before.sizes[place]);
                if octaves < covered.octaves && !old {
                    let block = Block { family, span: 0..volume(&sides), sides, cost: demand.cost };
                    due.push((covered.octaves - octaves, block));
                }
            }
        }
        due.sort_by_key(|(slack, _)| std::cmp::Reverse(*slack));
        self.due.extend(due.into_iter().map(|(_, block)| block));
    }

    /// Drops the work of the families that fail `keep`.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.due.retain(|block| keep(block.family));
    }

    pub fn next_step(&mut self) -> Step {
        let mut step = Step { chunks: Vec::new(), work: 0 };
        while step.chunks.len() < CHUNKS_IN_A_STEP && !self.due.is_empty() {
            let (mut chunk, mut work) = (Vec::new(), 0);
            while let Some(block) = self.due.front_mut().filter(|_| work < CHUNK) {
                let end = block.span.end.min(block.span.start + (CHUNK - work).div_ceil(block.cost));
                let piece = Block { span: block.span.start..end, ..block.clone() };
                work += piece.len() * piece.cost;
                block.span.start = end;
                if block.span.is_empty() {
                    self.due.pop_front();
                }
                chunk.push(piece);
            }
            step.chunks.push(chunk);
            step.work += work;
        }
        step
    }
}

/// One more than the greatest sum of octaves in pools of these sizes.
fn reach(sizes: Ranks) -> u32 {
    if sizes.contains(&0) { 0 } else { sizes.iter().map(|size| size.ilog2()).sum::<u32>() + 1 }
}

fn volume(sides: &[Range<usize>; 3]) -> u64 {
    sides.iter().map(|side| side.len() as u64).product()
}

/// Cuts all tuples into boxes that lie in one octave of each pool and on one side of its old size.
fn boxes(sizes: Ranks, old_sizes: Ranks) -> Vec<(u32, [Range<usize>; 3])> {
    let [first, second, third] = [0, 1, 2].map(|place| {
        let mut cuts: Vec<usize> = (0..32).map(|octave| (1 << octave) - 1).chain([old_sizes[place]]).collect();
        cuts.retain(|&cut| cut < sizes[place]);
        cuts.push(sizes[place]);
        cuts.sort_unstable();
        cuts.dedup();
        cuts.windows(2).map(|cut| cut[0]..cut[1]).collect::<Vec<_>>()
    });
    let mut boxes = Vec::new();
    for a in &first {
        for b in &second {
            for c in &third {
                let sides = [a.clone(), b.clone(), c.clone()];
                boxes.push((sides.iter().map(|side| (side.start + 1).ilog2()).sum(), sides));
            }
        }
    }
    boxes
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_tuple_comes_once_while_its_pools_grow() {
        let (mut agenda, mut seen) = (Agenda::default(), HashSet::new());
        for level in 0..24 {
            let sizes = [(3 * level as usize).min(37), (1 << level).min(100), (level as usize).min(5)];
            agenda.plan(level, &[Demand { sizes, share: 10, cost: 900 }]);
            while !agenda.is_empty() {
                for block in agenda.next_step().chunks.concat() {
                    block.for_each(|ranks| assert!(seen.insert(ranks), "{ranks:?} came twice"));
                }
            }
        }
        assert_eq!(seen.len(), 37 * 100 * 5);
    }
}
