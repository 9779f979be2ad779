//! Finding a program for a sequence.

use super::options::check_range;
use super::{Program, SearchOptions};
use crate::error::{Error, Result};
use crate::evolve::{Breeding, Engine};
use crate::input::terms::{MAX_TERMS, Sequence};
use crate::random::fresh_seed;
use crate::search::Checkpoint;
use crate::sequence::{Answer, LEAST_MEMORY, OpSet, Request, Seeker, Settings, Strategy, Target};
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
    pub(crate) engine: Engine,
    pub(crate) breeding: Breeding,
}

impl Default for EvolveOptions {
    fn default() -> Self {
        let Settings { predict, strategy, fuel, memory, engine, breeding, .. } = Settings::new(0);
        let search = SearchOptions::default();
        Self { search, terms: None, predict, strategy, ops: None, fuel, memory, starts: Vec::new(), engine, breeding }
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
    if !(1..=MAX_TERMS).contains(&terms.len()) {
        return Err(Error::input(format!("a sequence has from 1 to {MAX_TERMS} terms, not {}", terms.len())));
    }
    let sequence = Sequence { terms: terms.to_vec(), ..Sequence::default() };
    options.solve(&Request::of_sequence(sequence, None, options.terms).target)
}

impl EvolveOptions {
    pub(crate) fn settings(&self) -> Result<Settings> {
        self.search.check()?;
        check_range("terms", self.terms.unwrap_or(1), 1..=MAX_TERMS)?;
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
            engine: self.engine,
            breeding: self.breeding.clone(),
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
        let solve =
            || Seeker::new(settings).solve(target, search.budget(), &search.cancel, checkpoint.as_ref(), |_| {});
        let solution = on_threads(search.threads, solve)?;
        solution.failure.map_or(Ok(solution.answer), Err)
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
