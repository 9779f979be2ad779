//! The genetic algorithm: rank a hill, keep the better half, and give each survivor one child.

use std::sync::Arc;

use rand::RngExt;

use super::hill::{Contest, MOST_PROGRAMS, Record, Watch, rank};
use super::{Muto, Op};
use crate::random::{self, Generator};

/// Fights against each opponent in the closing trial, in each order of moving.
const TRIAL_FIGHTS: u32 = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub muto: Muto,
    /// The name of the starting program that it descends from.
    pub ancestor: Arc<str>,
    pub mutations: u64,
}

impl Member {
    pub fn founder(name: &str, muto: Muto) -> Self {
        Self { muto, ancestor: name.into(), mutations: 0 }
    }

    /// Its ancestor's name, with its mutations if it has any.
    pub fn name(&self) -> String {
        if self.mutations == 0 { self.ancestor.to_string() } else { format!("{}-{}", self.ancestor, self.mutations) }
    }
}

/// A hill that has been ranked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generation {
    pub number: u64,
    /// At least two, best first.
    pub members: Vec<Member>,
    /// The members' scores, unless they were not kept.
    pub scores: Option<Vec<u64>>,
}

impl Generation {
    /// The size of generation 0. The founders are repeated as a whole, so that each starts with the same share.
    pub fn first_size(founders: usize, least: usize) -> usize {
        least.max(1).next_multiple_of(founders).min(MOST_PROGRAMS)
    }

    /// Generation 0: the founders, repeated until there are at least `least` members. `None` if cancelled.
    pub fn first(founders: &[Member], least: usize, contest: &Contest, watch: Watch<'_>) -> Option<Self> {
        let size = Self::first_size(founders.len(), least);
        let members: Vec<Member> = founders.iter().cycle().take(size).cloned().collect();
        Self::ranked(0, &members, contest, &[], watch)
    }

    /// Its members score against `opponents` or, if there are none, against one another. It depends only on the arguments and on this
    /// generation's members, so a run can go on from its files.
    pub fn next(&self, contest: &Contest, opponents: &[&Muto], watch: Watch<'_>) -> Option<Self> {
        let mut random = random::stream(contest.seed, &[self.number]);
        let survivors = &self.members[..self.members.len() / 2];
        let children = survivors.iter().map(|parent| Member {
            muto: mutate(&parent.muto, &self.members, contest.rules.mill_size, &mut random),
            ancestor: parent.ancestor.clone(),
            mutations: parent.mutations.saturating_add(1),
        });
        let members: Vec<Member> = survivors.iter().cloned().chain(children).collect();
        Self::ranked(self.number + 1, &members, contest, opponents, watch)
    }

    fn ranked(
        number: u64,
        members: &[Member],
        contest: &Contest,
        opponents: &[&Muto],
        watch: Watch<'_>,
    ) -> Option<Self> {
        let mutos: Vec<&Muto> = members.iter().map(|member| &member.muto).collect();
        let ranking = match opponents {
            [] => contest.hill(&mutos, number, watch)?.ranking(),
            _ => rank(contest.against_all(&mutos, opponents, number, watch)?),
        };
        let (members, scores) = ranking.iter().map(|(index, record)| (members[*index].clone(), record.score())).unzip();
        Some(Self { number, members, scores: Some(scores) })
    }

    pub fn best(&self) -> &Member {
        &self.members[0]
    }

    /// The best member with each code, best first.
    pub fn distinct(&self) -> Vec<&Member> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.members.iter().filter(|member| seen.insert(&member.muto)).collect()
    }
}

/// A mutation that cannot be made, because the parent is empty or the child would outgrow the mill, is drawn again.
fn mutate(parent: &Muto, hill: &[Member], mill_size: usize, random: &mut Generator) -> Muto {
    let mut ops = parent.ops().to_vec();
    let length = ops.len();
    let mut below = |bound: usize| random.random_range(0..bound as u32) as usize;
    let fresh_ops = |old: Op| Op::ALL.into_iter().filter(|&op| op != Op::Lose && op != old).collect::<Vec<_>>();
    loop {
        match below(4) {
            0 if length > 0 => {
                let at = below(length);
                let choices = fresh_ops(ops[at]);
                ops[at] = choices[below(choices.len())];
            }
            1 if length > 0 => _ = ops.remove(below(length)),
            2 if length < mill_size => {
                let choices = fresh_ops(Op::Lose);
                ops.insert(below(length + 1), choices[below(choices.len())]);
            }
            3 => match hill[below(hill.len())].muto.ops() {
                appended if length + appended.len() <= mill_size => ops.extend(appended),
                _ => continue,
            },
            _ => continue,
        }
        return Muto::new(ops);
    }
}

/// The champion against the starting hill.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The champion's record against each distinct starting program.
    pub records: Vec<(Member, Record)>,
    /// What the best of the starting hill achieves in the same fights.
    pub yardstick: Record,
}

impl Trial {
    /// `None` if cancelled.
    pub fn hold(champion: &Muto, start: &Generation, contest: &Contest, watch: Watch<'_>) -> Option<Self> {
        let yardstick = Self::records(&start.best().muto, start, contest, watch)?.iter().map(|it| it.1).sum();
        Some(Self { records: Self::records(champion, start, contest, watch)?, yardstick })
    }

    /// Every muto meets the same offsets, and no hill is ranked on them. `None` if cancelled.
    pub fn records(
        muto: &Muto,
        start: &Generation,
        contest: &Contest,
        watch: Watch<'_>,
    ) -> Option<Vec<(Member, Record)>> {
        let starters = start.distinct();
        let opponents: Vec<&Muto> = starters.iter().map(|member| &member.muto).collect();
        let records = Contest { fights: TRIAL_FIGHTS, ..*contest }.trial(muto, &opponents, watch)?;
        Some(starters.into_iter().cloned().zip(records).collect())
    }

    pub fn total(&self) -> Record {
        self.records.iter().map(|(_, record)| *record).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn children(parent: &str, other: &str, mill_size: usize) -> Vec<String> {
        let (parent, hill) = (parent.parse().unwrap(), [Member::founder("other", other.parse().unwrap())]);
        let mut random = random::stream(1, &[]);
        (0..4000).map(|_| mutate(&parent, &hill, mill_size, &mut random).to_string()).collect()
    }

    #[test]
    fn the_four_mutations_have_equal_odds_and_none_makes_an_x() {
        let children = children("+>-", "<<", 100);
        for length in 2..=5 {
            assert!((900..1100).contains(&children.iter().filter(|child| child.len() == length).count()));
        }
        for child in &children {
            match child.len() {
                5 => assert_eq!(child, "+>-<<"),
                _ => assert!(strsim::levenshtein(child, "+>-") == 1 && !child.contains('x'), "{child}"),
            }
        }
    }

    #[test]
    fn the_founders_are_repeated_as_a_whole() {
        let sizes = [(3, 50), (3, 6), (3, 0), (60, 50), (3, MOST_PROGRAMS)];
        assert_eq!(sizes.map(|(founders, least)| Generation::first_size(founders, least)), [51, 6, 3, 60, 5000]);
    }

    #[test]
    fn a_child_fits_its_mill_and_an_empty_parent_has_children() {
        assert!(children("+>-", "<<", 3).iter().all(|child| child.len() <= 3 && child != "+>-"));
        assert!(children("", "<", 1).iter().all(|child| child.len() == 1));
    }
}
