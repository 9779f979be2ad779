//! The last step, and the only one that sees the held-out rows: once a program has been chosen and scored without them,
//! its method is run again on all rows. On a small table, a quarter more rows is worth more than any choice of method.

use super::super::examples::Origin;
use super::front::Candidate;
use super::goal::Goal;
use super::sample::Sample;
use crate::lang::clgp::Word;

/// A point of the front.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'a> {
    pub origin: Origin,
    pub words: &'a [Word],
    /// The program that has not seen the held-out rows, and so can be scored on them. Often it is the same.
    pub scored: &'a [Word],
}

impl<'a> Choice<'a> {
    pub fn new(words: &'a [Word], origin: Origin) -> Self {
        Self { origin, words, scored: words }
    }
}

/// Gives each candidate the longest program of `path`, which was built on `all` rows, that is no longer and hardly worse.
pub fn pair(candidates: &mut [Candidate], path: &[Vec<Word>], all: &Sample, goal: Goal) {
    /// A path is greedy, and may have taken a bad turn. Within this factor, the loss on seen rows cannot tell.
    const SLACK: f64 = 1.1;
    for candidate in candidates {
        let twin = path.iter().rfind(|words| words.len() <= candidate.words.len());
        candidate.refitted =
            twin.filter(|words| all.loss(words, goal) <= SLACK * all.loss(&candidate.words, goal)).cloned();
    }
}

/// The front with its refitted programs in use. `known` are all the candidates that there are.
pub fn choices<'a>(
    front: &[&'a Candidate],
    known: impl Iterator<Item = &'a Candidate>,
    all: &Sample,
    goal: Goal,
) -> Vec<Choice<'a>> {
    let mut choices: Vec<Choice<'a>> = Vec::new();
    for candidate in front {
        let is_longer = |words: &&[Word]| choices.last().is_none_or(|last| last.words.len() < words.len());
        // A model file cannot tell an empty program before the refit from none.
        let words = candidate
            .refitted
            .as_deref()
            .filter(|_| !candidate.words.is_empty())
            .filter(is_longer)
            .unwrap_or(&candidate.words);
        choices.push(Choice { words, ..Choice::new(&candidate.words, candidate.origin) });
    }
    // Where the table has no noise, a held-out row that is wrong refutes the program, and one about as short may have it right.
    if let ([.., best], [before @ .., last]) = (front, choices.as_mut_slice())
        && best.training == 0.0
        && !best.words.is_empty()
        && all.loss(last.words, goal) > 0.0
    {
        let lengths = before.last().map_or(0, |before| before.words.len() + 1)..=2 * last.words.len() + 2;
        let programs = known.map(|other| (other.origin, other.refitted.as_ref().unwrap_or(&other.words)));
        let right = programs.filter(|(_, words)| lengths.contains(&words.len()) && all.loss(words, goal) == 0.0);
        if let Some((origin, words)) = right.min_by_key(|(_, words)| words.len()) {
            (last.origin, last.words) = (origin, words);
        }
    }
    choices
}
