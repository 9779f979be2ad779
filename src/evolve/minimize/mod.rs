//! Shortening a program: removals and peepholes until none is left, then a short random walk among equal programs.

mod oracle;
mod peephole;
mod proof;

use rand::RngExt;

pub use oracle::{Check, Horizon};
use oracle::{Checker, Oracle};

use super::Settings;
use super::edit::{self, Palette};
use super::listing::Listing;
use crate::lang::toten::Program;
use crate::random::Generator;
use crate::search::{Abandoned, Clock, on_islands};

const WALKERS: usize = 4;
const MOST_WALKS: u64 = 4;
/// The most lines that a walker handles, over all its steps.
const LINES_IN_A_WALK: usize = 160_000;
/// An answer should not keep its user waiting: this is about half a second.
const EFFORT_FOR_AN_ANSWER: Effort = Effort { lines: 1_500_000, long_checks: 1_000_000_000 };
/// A walker checks no program longer than this.
const LONGEST_WALKED: usize = 200;

/// How much work a shortening may take.
#[derive(Clone, Copy)]
struct Effort {
    /// The most lines that one pass of the peepholes handles.
    lines: usize,
    /// See [`Check::effort`].
    long_checks: u64,
}

/// How far a shortened program is known to equal the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Assurance {
    /// Both halt, with the same output.
    Complete,
    /// Both compile to the same IR, so they agree for ever.
    Proved,
    /// They agree on the output within the horizon.
    Tested,
}

pub struct Minimized {
    pub program: Program,
    pub assurance: Assurance,
    /// How many values were compared.
    pub compared: usize,
}

/// A program for an answer, with the same output within the horizon. The seed plays no part, so equal finds end alike.
pub fn shorten(program: &Program, horizon: Horizon, settings: &Settings, clock: &Clock) -> Program {
    if clock.expired().is_some() {
        return program.clone();
    }
    let oracle = Oracle::new(program, horizon, settings, clock);
    shorten_with(program, 0, || Checker::new(&oracle, settings), settings, clock)
}

/// The same by any check, for a program whose first variables are its `inputs`.
pub fn shorten_with<C: Check>(
    program: &Program,
    inputs: usize,
    checker: impl Fn() -> C + Sync,
    settings: &Settings,
    clock: &Clock,
) -> Program {
    let mut listing = Listing::of(program);
    listing.renumber_from(inputs);
    finish(program, search(listing, (inputs, &checker), (0, EFFORT_FOR_AN_ANSWER), settings, clock), inputs, checker())
}

/// Like [`shorten`], for any program. Unless the horizon is all that `matters`, a program that might yet take a new turn
/// beyond it is changed only in ways that can be proved.
pub fn minimize(program: &Program, horizon: Horizon, matters: bool, settings: &Settings, clock: &Clock) -> Minimized {
    let (oracle, mut listing) = (Oracle::new(program, horizon, settings, clock), Listing::of(program));
    let mut assurance = if oracle.halts { Assurance::Complete } else { Assurance::Tested };
    if !oracle.halts && !matters {
        let (mut checker, meaning) = (Checker::new(&oracle, settings), proof::meaning(&listing));
        let same = |candidate: &Listing| checker.quickly(candidate).is_some() && proof::meaning(candidate) == meaning;
        peephole::exhaust(&mut listing, usize::MAX, clock, same);
        if proof::may_surprise(&listing.program(), horizon, clock) {
            assurance = Assurance::Proved;
        }
    }
    if assurance != Assurance::Proved {
        listing = search(
            listing,
            (0, &|| Checker::new(&oracle, settings)),
            (settings.seed, Effort { lines: usize::MAX, long_checks: u64::MAX }),
            settings,
            clock,
        );
    }
    Minimized {
        program: finish(program, listing, 0, Checker::new(&oracle, settings)),
        assurance,
        compared: oracle.output.len(),
    }
}

fn finish(original: &Program, mut listing: Listing, inputs: usize, mut checker: impl Check) -> Program {
    listing.renumber_from(inputs);
    if checker.fully(&listing) { listing.program() } else { original.clone() }
}

fn search<C: Check>(
    mut best: Listing,
    (inputs, new_checker): (usize, &(impl Fn() -> C + Sync)),
    (seed, Effort { lines, long_checks }): (u64, Effort),
    settings: &Settings,
    clock: &Clock,
) -> Listing {
    let mut checker = new_checker();
    *checker.effort() = long_checks;
    let mut before_the_walk = usize::MAX;
    for round in 0..=MOST_WALKS {
        // Most candidates that pass the quick check pass the long one too, so that is first tried on the last alone.
        let mut hasty = best.clone();
        peephole::exhaust(&mut hasty, lines, clock, |candidate| checker.quickly(candidate).is_some());
        if hasty == best || checker.fully(&hasty) {
            best = hasty;
        } else {
            peephole::exhaust(&mut best, lines, clock, |candidate| checker.fully(candidate));
        }
        if round == MOST_WALKS
            || *checker.effort() == 0
            || !(2..before_the_walk.min(LONGEST_WALKED)).contains(&best.lines.len())
        {
            break;
        }
        before_the_walk = best.lines.len();
        best.renumber_from(inputs);
        let effort = *checker.effort() / (2 * WALKERS as u64);
        let walked = on_islands(&[(); WALKERS], (seed, round), |_, (), random| {
            walk(&best, (new_checker(), effort), settings, random, clock)
        });
        let mut ends: Vec<(usize, u64, Listing)> = walked.into_iter().flatten().flatten().collect();
        ends.sort_by_key(|(length, fuel, _)| (*length, *fuel));

        if let Some((.., listing)) = ends.into_iter().take(2 * WALKERS).find(|(.., listing)| checker.fully(listing)) {
            best = listing;
        }
    }
    best
}

/// Ever shorter or cheaper programs that pass the quick check, each with its length and fuel.
fn walk(
    start: &Listing,
    (mut checker, effort): (impl Check, u64),
    settings: &Settings,
    random: &mut Generator,
    clock: &Clock,
) -> Result<Vec<(usize, u64, Listing)>, Abandoned> {
    let length = start.lines.len();
    *checker.effort() = effort;
    let palette = Palette::new(settings.ops, start.variables().last().map_or(0, |last| last + 1));
    let mut record = (length, checker.quickly(start).unwrap_or(0));
    let (mut current, mut candidate, mut found) = (start.clone(), Listing::default(), Vec::new());
    for step in 0..(300 * length * length).min(LINES_IN_A_WALK / length) {
        if step % 256 == 0 && clock.expired().is_some() {
            break;
        }
        candidate.lines.clone_from(&current.lines);
        let kind = random.random_range(0..16);
        for _ in 0..[0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 0][kind] {
            palette.change(&mut candidate, random);
        }
        match kind {
            0..4 | 10 | 11 => edit::remove_any(&mut candidate, random),
            15 if current.lines.len() == record.0 => palette.insert(&mut candidate, random),
            _ => {}
        }
        let Some(fuel) = (candidate != current).then(|| checker.quickly(&candidate)).flatten() else { continue };
        if (candidate.lines.len(), fuel) < record {
            record = (candidate.lines.len(), fuel);
            found.push((record.0, fuel, candidate.clone()));
        }
        std::mem::swap(&mut current, &mut candidate);
    }
    Ok(found)
}
