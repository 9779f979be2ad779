//! Many fights on all threads, and the hill in which every pair meets.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use serde::Serialize;

use super::{Arena, Muto, Rules};
use crate::cancel::Cancel;
use crate::random;

/// The table of results grows with the square of this.
pub const MOST_PROGRAMS: usize = 5000;
/// The fights that share a random stream and a thread.
const BATCH: u32 = 16;

/// What decides the results of a set of fights, beside the mutos.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
pub struct Contest {
    #[serde(flatten)]
    pub rules: Rules,
    /// How often each pair fights.
    pub fights: u32,
    pub seed: u64,
}

/// A line to whoever waits for the fights.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    pub cancel: &'a Cancel,
    /// Told, from any thread, how many more fights are done.
    pub fought: &'a (dyn Fn(u64) + Sync),
}

/// One muto's results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Record {
    pub wins: u64,
    pub ties: u64,
    pub losses: u64,
}

impl Record {
    pub fn score(self) -> u64 {
        3 * self.wins + self.ties
    }

    pub fn points_a_fight(self) -> f64 {
        self.score() as f64 / (self.wins + self.ties + self.losses).max(1) as f64
    }

    fn of(wins: u32, losses: u32, fights: u32) -> Self {
        Self { wins: wins.into(), ties: (fights - wins - losses).into(), losses: losses.into() }
    }
}

impl std::iter::Sum for Record {
    fn sum<I: Iterator<Item = Self>>(records: I) -> Self {
        records.fold(Self::default(), |sum, record| Self {
            wins: sum.wins + record.wins,
            ties: sum.ties + record.ties,
            losses: sum.losses + record.losses,
        })
    }
}

impl Contest {
    /// Every pair fights, the earlier muto moving first. `round` picks the offsets. `None` if cancelled.
    pub fn hill(&self, mutos: &[&Muto], round: u64, watch: Watch<'_>) -> Option<Table> {
        let pair = |index: usize| {
            let later = (8 * index + 1).isqrt().div_ceil(2);
            [mutos[index - pairs_among(later)], mutos[later]]
        };
        let wins = self.play(pairs_among(mutos.len()), pair, round, watch)?;
        Some(Table { count: mutos.len(), fights: self.fights, wins })
    }

    /// The record of `muto` against each opponent, which it fights as often moving first as moving second.
    pub fn trial(&self, muto: &Muto, opponents: &[&Muto], watch: Watch<'_>) -> Option<Vec<Record>> {
        let pair = |index: usize| match (opponents[index / 2], index % 2) {
            (opponent, 0) => [muto, opponent],
            (opponent, _) => [opponent, muto],
        };
        let wins = self.play(2 * opponents.len(), pair, u64::MAX, watch)?;
        let both = |&[first, second]: &[[u32; 2]; 2]| {
            [Record::of(first[0], first[1], self.fights), Record::of(second[1], second[0], self.fights)]
                .into_iter()
                .sum()
        };
        Some(wins.as_chunks().0.iter().map(both).collect())
    }

    /// The total of each of `mutos` against all `opponents`, moving first against every other one. `None` if cancelled.
    pub fn against_all(
        &self,
        mutos: &[&Muto],
        opponents: &[&Muto],
        round: u64,
        watch: Watch<'_>,
    ) -> Option<Vec<Record>> {
        let pair = |index: usize| {
            let (muto, place) = (mutos[index / opponents.len()], index % opponents.len());
            if place % 2 == 0 { [muto, opponents[place]] } else { [opponents[place], muto] }
        };
        // A generation's number has 32 bits, so these offsets differ from those of any hill.
        let wins = self.play(mutos.len() * opponents.len(), pair, round | 1 << 32, watch)?;
        let record = |muto: usize, place: usize| {
            let wins = wins[muto * opponents.len() + place];
            Record::of(wins[place % 2], wins[1 - place % 2], self.fights)
        };
        Some((0..mutos.len()).map(|muto| (0..opponents.len()).map(|place| record(muto, place)).sum()).collect())
    }

    /// The wins of each side of each pair.
    fn play<'a>(
        &self,
        pairs: usize,
        pair: impl Fn(usize) -> [&'a Muto; 2] + Sync,
        round: u64,
        watch: Watch<'_>,
    ) -> Option<Vec<[u32; 2]>> {
        let batches = u64::from(self.fights.div_ceil(BATCH));
        let wins: Vec<[AtomicU32; 2]> = (0..pairs).map(|_| Default::default()).collect();
        // Fights differ a thousandfold in length, so each thread takes the next batch when it is free.
        let next = AtomicU64::new(0);
        rayon::broadcast(|_| {
            let mut arena = None;
            let tasks = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for task in tasks.take_while(|&task| task < pairs as u64 * batches) {
                let arena = arena.get_or_insert_with(|| Arena::new(&self.rules));
                let (index, batch) = ((task / batches) as usize, task % batches);
                let mut random = random::stream(self.seed, &[round, index as u64, batch]);
                let fights = BATCH.min(self.fights - batch as u32 * BATCH);
                for _ in 0..fights {
                    if watch.cancel.is_raised() {
                        return;
                    }
                    if let Some(winner) = arena.fight(self.rules.place(pair(index), &mut random)).winner {
                        wins[index][winner].fetch_add(1, Relaxed);
                    }
                }
                (watch.fought)(fights.into());
            }
        });
        (!watch.cancel.is_raised()).then(|| wins.into_iter().map(|pair| pair.map(AtomicU32::into_inner)).collect())
    }
}

pub fn pairs_among(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

/// Each record with its index, best first. Equal scores keep their order.
pub fn rank(records: impl IntoIterator<Item = Record>) -> Vec<(usize, Record)> {
    let mut ranking: Vec<_> = records.into_iter().enumerate().collect();
    ranking.sort_by_key(|(_, record)| Reverse(record.score()));
    ranking
}

/// Who beat whom on a hill.
#[derive(Debug, PartialEq, Eq)]
pub struct Table {
    count: usize,
    fights: u32,
    wins: Vec<[u32; 2]>,
}

impl Table {
    pub fn record(&self, muto: usize, against: usize) -> Record {
        if muto == against {
            return Record::default();
        }
        let wins = self.wins[pairs_among(muto.max(against)) + muto.min(against)];
        let side = usize::from(muto > against);
        Record::of(wins[side], wins[1 - side], self.fights)
    }

    /// Each muto's index and total, best first.
    pub fn ranking(&self) -> Vec<(usize, Record)> {
        let total = |muto| (0..self.count).map(|against| self.record(muto, against)).sum::<Record>();
        rank((0..self.count).map(total))
    }

    pub fn report<'a>(&self, contest: Contest, names: &[&'a str], mutos: &[&Muto], with_wins: bool) -> Report<'a> {
        let ranking = self.ranking();
        let standing = |&(index, record): &(usize, Record)| Standing {
            name: names[index],
            score: record.score(),
            record,
            code: mutos[index].to_string(),
            wins_against: with_wins.then(|| ranking.iter().map(|other| self.record(index, other.0).wins).collect()),
        };
        Report { results: ranking.iter().map(standing).collect(), contest }
    }
}

/// A hill's results, best first.
#[derive(Serialize)]
pub struct Report<'a> {
    results: Vec<Standing<'a>>,
    #[serde(flatten)]
    contest: Contest,
}

#[derive(Serialize)]
struct Standing<'a> {
    name: &'a str,
    score: u64,
    #[serde(flatten)]
    record: Record,
    code: String,
    /// Its wins against each of the results, in their order.
    #[serde(skip_serializing_if = "Option::is_none")]
    wins_against: Option<Vec<u64>>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_win_scores_three_and_a_tie_one() {
        let mutos = ["x", ".", "..x", ".."].map(|code| code.parse::<Muto>().unwrap());
        let contest = Contest { rules: Rules::default(), fights: 37, seed: 1 };
        let watch = Watch { cancel: &Cancel::default(), fought: &|_| () };
        let table = contest.hill(&mutos.each_ref(), 0, watch).unwrap();
        let scores: Vec<_> = table.ranking().into_iter().map(|(muto, record)| (muto, record.score())).collect();
        assert_eq!(scores, [(1, 7 * 37), (3, 7 * 37), (2, 3 * 37), (0, 0)]);

        let trial = contest.trial(&mutos[2], &[&mutos[0], &mutos[2]], watch).unwrap();
        assert_eq!(trial, [Record { wins: 74, ties: 0, losses: 0 }, Record { wins: 37, ties: 0, losses: 37 }]);
        let totals = contest.against_all(&[&mutos[1], &mutos[2]], &[&mutos[0], &mutos[2]], 0, watch).unwrap();
        assert_eq!(totals, [Record { wins: 74, ties: 0, losses: 0 }; 2]);
        watch.cancel.raise();
        assert_eq!(contest.hill(&mutos.each_ref(), 0, watch), None);
    }
}
