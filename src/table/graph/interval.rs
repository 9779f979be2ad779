//! Interval analysis: what values a node can take.

use super::super::spec::Range;
use super::{Graph, Id, Node};
use crate::lang::clgp::Operation::*;
use crate::lang::clgp::REGISTERS;

/// The least and the greatest of some integers, to one of which a value is congruent modulo 2³².
type Interval = (i64, i64);
/// One for each input.
pub type Intervals = [Interval; REGISTERS];

const ANY: Interval = (0, u32::MAX as i64);
pub const ANY_INPUTS: Intervals = [ANY; REGISTERS];
/// Enough for an index that is made of clamped inputs. Shared nodes are visited again, so more could take long.
const MOST_DEPTH: u32 = 10;

impl Graph {
    /// An input that has no range may be anything.
    pub fn intervals(ranges: &[Range]) -> Intervals {
        std::array::from_fn(|at| ranges.get(at).map_or(ANY, |range| (range.low, range.high)))
    }

    /// The most that `id` can be as an unsigned number.
    pub fn upper_bound(&self, id: Id, inputs: &Intervals) -> u32 {
        unsigned(self.interval(id, inputs, MOST_DEPTH)).1 as u32
    }

    /// Whether the signed difference of two values always fits a word.
    pub fn cannot_overflow(&self, a: Id, b: Id, inputs: &Intervals) -> bool {
        let [a, b] = [a, b].map(|id| self.interval(id, inputs, MOST_DEPTH));
        [a.0, a.1, b.0, b.1, a.0 - b.1, a.1 - b.0].into_iter().all(|end| i32::try_from(end).is_ok())
    }

    fn interval(&self, id: Id, inputs: &Intervals, depth: u32) -> Interval {
        let of = |id| self.interval(id, inputs, depth - 1);
        let scaled = |(low, high): Interval, factor: i64| (low.saturating_mul(factor), high.saturating_mul(factor));
        let (low, high) = match self.node(id) {
            Node::Constant(value) => (value.into(), value.into()),
            Node::Input(input) => inputs[usize::from(input)],
            _ if depth == 0 => ANY,
            Node::Select { then, otherwise, .. } => {
                let (a, b) = (of(then), of(otherwise));
                (a.0.min(b.0), a.1.max(b.1))
            }
            Node::Apply(operation, a, b) => match (operation, of(a), of(b)) {
                (Add, a, b) => (a.0 + b.0, a.1 + b.1),
                (Sub, a, b) => (a.0 - b.1, a.1 - b.0),
                (Mul, a, b @ (0.., _)) if b.0 == b.1 => scaled(a, b.0),
                (Lsh, a, b) if b.0 == b.1 => scaled(a, 1 << (b.0 & 31)),
                (Rsh, a, b) if b.0 == b.1 => (unsigned(a).0 >> (b.0 & 31), unsigned(a).1 >> (b.0 & 31)),
                (And, a, b) => (0, unsigned(a).1.min(unsigned(b).1)),
                (Eor | Ior, a, b) => (0, (unsigned(a).1.max(unsigned(b).1) as u64 + 1).next_power_of_two() as i64 - 1),
                _ => ANY,
            },
        };
        if low.unsigned_abs().max(high.unsigned_abs()) < 1 << 40 { (low, high) } else { ANY }
    }
}

fn unsigned((low, high): Interval) -> Interval {
    if low >> 32 == high >> 32 { (low & ANY.1, high & ANY.1) } else { ANY }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::super::vector::tests::{awkward, random_words};
    use super::*;

    #[test]
    fn no_result_passes_its_upper_bound() {
        let (mut random, mut bounded) = (crate::random::stream(6, &[]), 0);
        for case in 0..20_000 {
            let (words, ends) =
                (random_words(&mut random, 1 + case % 6), [awkward(&mut random) >> 12, awkward(&mut random) >> 20]);
            let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            let (graph, root) = Graph::lift(&words, 4);
            let most = graph.upper_bound(root, &[(low.into(), high.into()); REGISTERS]);
            bounded += usize::from(most < u32::MAX);
            let row = [(); 4].map(|()| [low, high, random.random_range(low..=high)][random.random_range(0..3)]);
            assert!(crate::lang::clgp::run(&words, &row) as u32 <= most, "{words:x?} {row:?}");
        }
        assert!(bounded > 2000);
    }
}
