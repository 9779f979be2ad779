//! How much a candidate for a pool would add to it, judged by its values alone.
//!
//! Popularity favours what is easy to write, and that is mostly smooth. But a smooth part is nearly a plain function,
//! and a test that only cuts off a corner is nearly no test. So the irregular is weighted up.

use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::Op;

/// What a part is good for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Irregular,
    /// It is mostly quick on large arguments, and its first values say little about it.
    Orbit,
    /// It can index another.
    Rising,
}

impl Sort {
    pub fn of(row: &Row, follows_an_orbit: bool) -> Self {
        match steps(row).mask(|step| step < 0.0) >> 2 {
            _ if follows_an_orbit => Self::Orbit,
            0 => Self::Rising,
            _ => Self::Irregular,
        }
    }
}

fn steps(row: &Row) -> Row {
    Row::from_fn(|lane| row.0[(lane + 1).min(LANES - 1)]).apply(Op::Sub, row)
}

/// Twice the share of steps that go against the general direction.
fn turning(row: &Row) -> f32 {
    let steps = steps(row);
    let (rises, falls) = (steps.mask(|step| step > 0.0) >> 2, steps.mask(|step| step < 0.0) >> 2);
    2.0 * rises.count_ones().min(falls.count_ones()) as f32 / LANES as f32
}

/// Of a function as a part, among those of its sort. Others can call it on its own values only if those are small.
pub fn of_part(row: &Row, sort: Sort) -> f32 {
    let outgrows = sort == Sort::Irregular && (row.unknowns() >> 2 != 0 || row.any(|value| value.abs() > 1024.0));
    let mostly_level = steps(row).zeros().count_ones() > 48;
    let irregularity = if sort == Sort::Orbit { 0.0 } else { turning(row) };
    // Such a function turns at every multiple of its period, and says nothing in between.
    let sleeps = |period: usize| {
        let between = (2..LANES).filter(|n| n % period != 0);
        between.clone().all(|n| row.0[n] == row.0[7])
            || between.into_iter().all(|n| row.0[n] - n as f32 == row.0[7] - 7.0)
    };
    let discounts = [(outgrows, 0.2), (mostly_level, 0.4), ([2, 3, 4, 5, 6].into_iter().any(sleeps), 0.15)];
    discounts
        .into_iter()
        .filter(|(applies, _)| *applies)
        .fold(0.2 + irregularity, |worth, (_, discount)| worth * discount)
}

/// Of an orbit, by the number of steps that it takes from each start.
pub fn of_orbit(lengths: &Row) -> f32 {
    let sleeps = (2..LANES).filter(|&n| lengths.0[n] == 0.0).count() > LANES / 4;
    let irregularity = if sleeps { 0.0 } else { turning(lengths) };
    (0.5 + 4.0 * irregularity) * if lengths.greatest() < 2 { 0.1 } else { 1.0 }
}

/// Of a condition, by where it holds. One that settles as `n` grows only picks out a few small numbers.
pub fn of_condition(holds: u64) -> f32 {
    let late_changes = ((holds ^ holds << 1) >> 25).count_ones() as f32;
    let repeats = (3..=16).any(|period| (holds ^ holds << period) >> (period + 6) == 0);
    let share = (late_changes / 5.0).min(1.0);
    share * share * share * if repeats { 0.1 } else { 1.0 }
}

/// Of a guarded range, by how many `k` it keeps for each `n`.
pub fn of_range(counts: &Row) -> f32 {
    let sleeps = (3..LANES).step_by(2).all(|n| counts.0[n] == counts.0[3]);
    let irregularity = if sleeps { 0.0 } else { (turning(counts) * 3.0).min(1.0) };
    0.03 + irregularity * irregularity
}
