//! Finding a program for a sequence.

use std::fmt::Display;
use std::path::PathBuf;

use super::options::check_range;
use super::{Program, SearchOptions};
use crate::error::{Error, Result};
use crate::evolve::{Breeding, Engine};
use crate::input::terms::{MAX_TERMS, MOST_INDEX, Sequence};
use crate::number::Number;
use crate::random::fresh_seed;
use crate::search::Checkpoint;
use crate::sequence::library::Choice;
use crate::sequence::{Answer, LEAST_MEMORY, Oeis, OpSet, Request, Settings, Solver, Strategy, Target};
use crate::threads::on_threads;

/// The options of `totc evolve`. Start from the default, and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EvolveOptions {
    /// The budget, the seed and the threads.
    pub search: SearchOptions,
    /// Show the search only so many first terms; the rest judge the answer.
    pub terms: Option<usize>,
    /// How many next terms to give. By default 10.
    pub predict: usize,
    /// Which parts search.
    pub strategy: Strategy,
    /// Use only these instructions, such as `mark,up,print,add,inc`.
    pub ops: Option<String>,
    /// The fuel within which a program must print the terms. By default 10,000,000, or 1,000 a term if that is more.
    pub fuel: Option<u64>,
    /// The most bytes of memory to use, at least 100,000,000. By default 1,000,000,000.
    pub memory: u64,
    /// Guesses or earlier results to start from.
    pub starts: Vec<Program>,
    /// The index of the first term. By default 0.
    pub offset: Option<i64>,
    /// The number that the terms are reduced by, if they are.
    pub modulus: Option<u64>,
    /// Fit only this kind and size of rule, such as `polynomial:6`, even with no term to spare.
    pub shape: Option<String>,
    /// Libraries of rules to draw on, as `totc mine` writes them, beside the built-in one.
    pub libraries: Vec<PathBuf>,
    /// Do without the built-in library.
    pub no_library: bool,
    /// The OEIS's `stripped` file, in whose entries the answer's [`relations`](Answer::relations) are sought.
    pub oeis: Option<PathBuf>,
    /// In place of those libraries, for a caller that has opened them.
    pub(crate) opened: Option<Choice>,
    pub(crate) engine: Engine,
    pub(crate) breeding: Breeding,
}

impl Default for EvolveOptions {
    fn default() -> Self {
        let Settings { predict, strategy, fuel, memory, engine, breeding, .. } = Settings::new(0);
        let search = SearchOptions::default();
        Self {
            search,
            terms: None,
            predict,
            strategy,
            ops: None,
            fuel,
            memory,
            starts: Vec::new(),
            offset: None,
            modulus: None,
            shape: None,
            libraries: Vec::new(),
            no_library: false,
            oeis: None,
            opened: None,
            engine,
            breeding,
        }
    }
}

/// Finds a program that prints `terms` and continues them. When the budget runs out first, the answer is the closest
/// miss, and is not [`solved`](Answer::solved).
///
/// ```
/// use totc::{EvolveOptions, Limits, Program};
///
/// let mut options = EvolveOptions::default();
/// options.search.seed = Some(1);
/// let answer = totc::evolve(&[1, 1, 2, 3, 5, 8, 13, 21, 34, 55], &options)?;
/// assert_eq!(answer.next[..3], [89, 144, 233]);
///
/// let run = Program::parse(&answer.program)?.compile()?.run(Limits::default().max_output(50))?;
/// assert_eq!(run.output[49], 12_586_269_025);
/// # Ok::<(), totc::Error>(())
/// ```
pub fn evolve(terms: &[i64], options: &EvolveOptions) -> Result<Answer> {
    solve(terms.iter().copied().map(Number::from).collect(), options)
}

/// Like [`evolve`], for terms of any type that is written as an integer or a fraction, such as `-691/2730`.
///
/// ```
/// let terms = ["1/3", "1/9", "1/27", "1/81", "1/243", "1/729"];
/// let answer = totc::evolve_exact(&terms, &totc::EvolveOptions::default())?;
/// assert_eq!(answer.next_exact[0], "1/2187");
/// # Ok::<(), totc::Error>(())
/// ```
pub fn evolve_exact(terms: &[impl Display], options: &EvolveOptions) -> Result<Answer> {
    solve(terms.iter().map(|term| term.to_string().parse().map_err(Error::input)).collect::<Result<_>>()?, options)
}

fn solve(terms: Vec<Number>, options: &EvolveOptions) -> Result<Answer> {
    if !(1..=MAX_TERMS).contains(&terms.len()) {
        return Err(Error::input(format!("a sequence has from 1 to {MAX_TERMS} terms, not {}", terms.len())));
    }
    let request = Request::of_sequence(Sequence { terms, ..Sequence::default() }, None, options.terms);
    options.solve(&request.target.starting_at(options.offset))
}

impl EvolveOptions {
    pub(crate) fn settings(&self) -> Result<Settings> {
        self.search.check()?;
        check_range("terms", self.terms.unwrap_or(1), 1..=MAX_TERMS)?;
        check_range("offset", self.offset.unwrap_or(0), -MOST_INDEX..=MOST_INDEX)?;
        check_range("modulus", self.modulus.unwrap_or(2), 2..=i64::MAX as u64)?;
        check_range("predict", self.predict, 0..=MAX_TERMS)?;
        if self.memory < LEAST_MEMORY {
            return Err(Error::usage(format!("`memory` must be at least {LEAST_MEMORY} bytes, not {}", self.memory)));
        }
        let ops = self.ops.as_deref().map_or(Ok(OpSet::ALL), str::parse).map_err(Error::usage)?;
        let start = |start: &Program| ops.admit(start.code.clone(), "a program to start from");
        Ok(Settings {
            strategy: self.strategy,
            ops,
            fuel: self.fuel,
            islands: self.search.islands,
            starts: self.starts.iter().map(start).collect::<Result<_>>()?,
            predict: self.predict,
            memory: self.memory,
            modulus: self.modulus,
            shape: self.shape.as_deref().map(str::parse).transpose().map_err(Error::usage)?,
            engine: self.engine,
            breeding: self.breeding.clone(),
            library: self.opened.clone().map_or_else(|| Choice::open(&self.libraries, self.no_library), Ok)?,
            ..Settings::new(self.search.seed.unwrap_or_else(fresh_seed))
        })
    }

    /// The settings, with the seed of the checkpoint if there is one. `command` tells whose checkpoint it is.
    pub(crate) fn open(&self, command: &'static str, target: &Target) -> Result<(Settings, Option<Checkpoint>)> {
        let settings = self.settings()?;
        let Some(path) = &self.search.checkpoint else { return Ok((settings, None)) };
        let checkpoint = Checkpoint::open(path, command, settings.problem(Some(target)), self.search.seed)?;
        Ok((Settings { seed: checkpoint.seed(), ..settings }, Some(checkpoint)))
    }

    pub(crate) fn solve(&self, target: &Target) -> Result<Answer> {
        let ((settings, checkpoint), search) = (self.open("evolve", target)?, &self.search);
        on_threads(search.threads, || {
            let oeis = Oeis::beside(self.oeis.as_deref(), None)?.0;
            let relations = oeis.map(|oeis| oeis.relations(target, self.predict, &search.cancel)).unwrap_or_default();
            let solution =
                Solver::new(settings).solve(target, search.budget(), &search.cancel, checkpoint.as_ref(), |_| {})?;
            solution.failure.map_or(Ok(Answer { relations, ..solution.answer }), Err)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_terms_and_options_out_of_range_are_refused_by_name() {
        let refusal = |terms: &[i64], change: fn(&mut EvolveOptions)| {
            let mut options = EvolveOptions::default();
            change(&mut options);
            evolve(terms, &options).unwrap_err().to_string()
        };
        assert!(refusal(&[], |_| {}).contains("not 0"));
        assert!(refusal(&[1], |options| options.search.islands = 0).contains("`islands`"));
        assert!(refusal(&[1], |options| options.predict = usize::MAX).contains("`predict`"));
        assert!(refusal(&[1], |options| options.memory = 1).contains("`memory`"));
        assert!(refusal(&[1], |options| options.ops = Some("pritn".into())).contains("did you mean `print`?"));
    }
}
