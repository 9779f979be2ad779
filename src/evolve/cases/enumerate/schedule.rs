//! The order in which tuples are tried: by the product of their ranks, to the nearest power of two in each.

use std::ops::Range;

/// The most lists that a family draws from.
pub const LISTS: usize = 6;
pub type Tuple = [usize; LISTS];
/// No search gets this far.
const LAST_LEVEL: u32 = 36;

/// Numbers all tuples of indices into lists of the given lengths.
pub struct Ranks {
    lengths: Tuple,
}

impl Ranks {
    /// Lists that are not used have the length 1.
    pub fn new(lengths: &[usize]) -> Self {
        Self { lengths: std::array::from_fn(|list| lengths.get(list).copied().unwrap_or(1)) }
    }

    /// The tuples with these numbers. There are fewer, or none, past the last.
    pub fn tuples(&self, numbers: Range<u64>) -> Vec<Tuple> {
        let (mut tuples, mut first) = (Vec::new(), 0);
        for level in (0..=LAST_LEVEL).take_while(|_| !self.lengths.contains(&0)) {
            self.each_block(0, level, &mut std::array::from_fn(|_| 0..0), &mut |block| {
                let size: u64 = block.iter().map(|span| span.len() as u64).product();
                for mut rest in numbers.start.saturating_sub(first)..numbers.end.saturating_sub(first).min(size) {
                    let mut tuple = [0; LISTS];
                    // The last list changes fastest.
                    for (index, span) in tuple.iter_mut().zip(block).rev().filter(|(_, span)| span.end > 1) {
                        *index = span.start + (rest % span.len() as u64) as usize;
                        rest /= span.len() as u64;
                    }
                    tuples.push(tuple);
                }
                first += size;
            });
            if first >= numbers.end {
                break;
            }
        }
        tuples
    }

    /// A block takes from each list the ranks from one power of two to the next. Their exponents sum to `level`.
    fn each_block(
        &self,
        list: usize,
        level: u32,
        block: &mut [Range<usize>; LISTS],
        visit: &mut dyn FnMut(&[Range<usize>; LISTS]),
    ) {
        let Some(&length) = self.lengths.get(list) else { return visit(block) };
        let room: u32 = self.lengths[list + 1..].iter().map(|length| length.ilog2()).sum();
        for exponent in level.saturating_sub(room)..=level.min(length.ilog2()) {
            block[list] = (1 << exponent) - 1..length.min((2 << exponent) - 1);
            self.each_block(list + 1, level - exponent, block, visit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tuple_comes_once_and_the_first_ranks_first() {
        let ranks = Ranks::new(&[5, 1, 9]);
        let mut tuples = [ranks.tuples(0..7), ranks.tuples(7..100)].concat();
        assert_eq!(tuples[..3], [[0; LISTS], [0, 0, 1, 0, 0, 0], [0, 0, 2, 0, 0, 0]]);
        tuples.sort_unstable();
        assert_eq!(tuples, Vec::from_iter((0..45).map(|index| [index / 9, 0, index % 9, 0, 0, 0])));
        assert!(Ranks::new(&[4, 0]).tuples(0..9).is_empty());
    }
}
