//! Seeded randomness whose streams are the same on every platform and thread count.

use rand::SeedableRng;

/// The one generator in use. Its stream is fixed by its algorithm, and it can be saved in a checkpoint.
pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// An independent generator for the piece of work that `path` names, such as `[round, island]`.
///
/// Naming streams by their work, not by their thread, is what lets the seed alone decide a result.
pub fn stream(seed: u64, path: &[u64]) -> Generator {
    Generator::seed_from_u64(path.iter().fold(mix(seed), |state, &step| mix(state ^ mix(step).rotate_left(17))))
}

/// A seed for a run that was given none, short enough to type again.
pub fn fresh_seed() -> u64 {
    rand::random_range(0..1_000_000_000)
}

/// A bijection that spreads every input bit over the output (SplitMix64's step).
#[inline]
pub fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_stream_depends_on_its_seed_and_on_every_step_of_its_path() {
        let first = |seed, path: &[u64]| stream(seed, path).random::<u64>();
        assert_eq!(first(1, &[2, 3]), first(1, &[2, 3]));
        for other in [first(2, &[2, 3]), first(1, &[3, 2]), first(1, &[2]), first(1, &[2, 3, 0]), first(2, &[1, 3])] {
            assert_ne!(first(1, &[2, 3]), other);
        }
    }
}
