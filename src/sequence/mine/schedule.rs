//! What each task of each round does.

use std::ops::Range;

use crate::sequence::algebra::{Effort, sweeps};

/// In a round. Each takes some tens of milliseconds, and so many keep as many threads or workers busy.
pub const TASKS: u64 = 64;
/// In a task of evolution, for a list with as many sequences as the second figure. Fewer are bred for a short list,
/// which then needs short rounds only.
const MUTANTS: [usize; 2] = [20_000, 2_000];
/// A task of a solver is given about this many microseconds of sequences, of which half have their rules already.
const TASK_MICROS: usize = 128_000;
/// About what the quickest solvers take for a sequence, with the check of their rules; and the relations.
const QUICK_MICROS: usize = 1_000;
const NEIGHBOURS_MICROS: usize = 8_000;
/// Relations need many rules to build on, so they come after these sweeps of algebra.
const NEIGHBOURS_AFTER: [usize; 3] = [6, 8, 10];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    Algebra(Effort),
    /// Relations to the solved sequences that stand near it in the list, and to those that rules call most.
    Neighbours,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// On those of these sequences that have no rule yet.
    Solve(Solver, Range<usize>),
    /// So many mutants.
    Breed(u64),
}

/// The quickest solvers go through the list before anything else, since each mutant would match hundreds of what they
/// solve. Then one solver after another has every second task, and evolution the rest.
pub fn task(number: u64, sequences: usize) -> Task {
    let size = |micros: usize| TASK_MICROS.div_ceil(micros);
    let part = |place: usize, size: usize| sequences.min(place * size)..sequences.min((place + 1) * size);
    let first = (sequences.div_ceil(size(QUICK_MICROS)) as u64).next_multiple_of(TASKS);
    let Some(number) = number.checked_sub(first) else {
        return Task::Solve(Solver::Algebra(Effort::Quick), part(number as usize, size(QUICK_MICROS)));
    };
    let solvers = sweeps().enumerate().flat_map(|(at, (effort, micros))| {
        let relations = NEIGHBOURS_AFTER.contains(&at).then_some((Solver::Neighbours, NEIGHBOURS_MICROS));
        [(Solver::Algebra(effort), micros)].into_iter().chain(relations)
    });
    let mut place = (number / 2) as usize;
    for (solver, micros) in solvers.filter(|_| number.is_multiple_of(2)) {
        match place.checked_sub(sequences.div_ceil(size(micros))) {
            Some(later) => place = later,
            None => return Task::Solve(solver, part(place, size(micros))),
        }
    }
    Task::Breed((MUTANTS[0] * sequences.clamp(MUTANTS[1] / 8, MUTANTS[1]) / MUTANTS[1]) as u64)
}
