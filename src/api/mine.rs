//! Mining a list into a library file, as the command line and Python share it.

use std::path::{Path, PathBuf};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::display_name;
use crate::random::fresh_seed;
use crate::report::file;
use crate::search::{Budget, Checkpoint, DEFAULT_TIME};
use crate::sequence::library::Choice;
use crate::sequence::mine::{Crew, Mined, Miner, Point, Problem, mine};

pub struct Mining {
    pub list: PathBuf,
    pub save: PathBuf,
    /// To start from.
    pub library: Choice,
    pub budget: Budget,
    pub seed: Option<u64>,
    pub checkpoint: Option<PathBuf>,
}

impl Mining {
    /// Reads the list. A line that cannot be read goes to `skipped`.
    pub fn read(&self, skipped: impl FnMut(Error)) -> Result<(Problem, Option<Checkpoint>)> {
        let open = |path: &Path, problem: &Problem| Checkpoint::open(path, "mine", problem.describe(), self.seed);
        let problem = Problem::read(&self.list, self.library.get(), skipped)?;
        let checkpoint = self.checkpoint.as_deref().map(|path| open(path, &problem)).transpose()?;
        Ok((problem, checkpoint))
    }

    /// Mines what was [read](Self::read), and saves the library whatever ends that. A failure to is in the result.
    pub fn run(
        &self,
        (problem, checkpoint): (Problem, Option<Checkpoint>),
        mut crew: Option<&mut dyn Crew>,
        cancel: &Cancel,
        watch: impl FnMut(&Point),
    ) -> Result<Mined> {
        let seed = checkpoint.as_ref().map(Checkpoint::seed).or(self.seed).unwrap_or_else(fresh_seed);
        crew.iter_mut().for_each(|crew| crew.begin(&problem, seed));
        let has_work_budget = self.budget.evaluations.is_some() || self.budget.rounds.is_some();
        let budget = Budget { time: self.budget.time.or((!has_work_budget).then_some(DEFAULT_TIME)), ..self.budget };
        let mut miner = Miner::new(problem, seed)?;
        let mined = mine((&mut miner, crew), (&budget, cancel), checkpoint, watch)?;
        let list = self.list.file_name().map_or_else(|| display_name(&self.list), |name| name.display().to_string());
        let saved = file::write(&self.save, miner.to_file(&format!("Mined from {list} with the seed {seed}.")));
        Ok(Mined { failure: saved.err().or(mined.failure), ..mined })
    }
}
