//! Noise: bits that flip between timesteps.

use std::fmt;

use rand::RngExt;

use crate::random::stream;

/// Keeps these streams apart from that of a soup with the same seed.
const STREAM: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mutation {
    /// The chance, above 0 and up to 1, that a cell has one of its bits flipped after a timestep.
    pub rate: f64,
    pub seed: u64,
}

impl Mutation {
    /// `None` for a rate of 0.
    pub fn new(rate: f64, seed: u64) -> Option<Self> {
        (rate > 0.0 && rate <= 1.0).then_some(Self { rate, seed })
    }

    /// Reads what [`fmt::Display`] writes.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (rate, seed) = text.split_once(", seed")?;
        Self::new(rate.trim().parse().ok()?, seed.trim().parse().ok()?)
    }

    /// The cells that mutate after timestep `time`, each with its bit. They depend on no earlier timestep, so a saved
    /// world goes on exactly.
    pub(super) fn flips(self, time: u64, size: usize) -> impl Iterator<Item = (usize, u16)> {
        let (mut random, mut next) = (stream(self.seed, &[STREAM, time]), 0usize);
        std::iter::from_fn(move || {
            // The gaps are geometric. `libm` gives the same logarithm on every platform.
            let gap = libm::log1p(-random.random::<f64>()) / libm::log1p(-self.rate);
            let at = Some(next.saturating_add(gap as usize)).filter(|&at| at < size)?;
            next = at + 1;
            Some((at, 1 << random.random_range(0..16u32)))
        })
    }
}

impl fmt::Display for Mutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:e}, seed {}", self.rate, self.seed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_mutate_at_the_given_rate() {
        let count = |rate| (0..100).flat_map(|time| Mutation::new(rate, 1).unwrap().flips(time, 1000)).count();
        assert_eq!((count(1e-300), count(1.0)), (0, 100_000));
        assert!((900..1100).contains(&count(0.01)) && (49_000..51_000).contains(&count(0.5)));
        let mutation = Mutation::new(0.000_123, u64::MAX).unwrap();
        assert_eq!(Mutation::parse(&mutation.to_string()), Some(mutation));
    }
}
