//! Fights, hills and breeding of mutato.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde_json::json;

use super::options::{Keywords, one};
use super::values::to_json;
use super::wait::{abandonable, stoppable};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::values::{count, within};
use crate::random::{fresh_seed, stream};
use crate::threads::{MOST_THREADS, on_threads};
use crate::world::mutato::breed::{Generation, Member};
use crate::world::mutato::hill::{Contest, MOST_PROGRAMS, Watch};
use crate::world::mutato::results::{Plan, Results};
use crate::world::mutato::{self, Arena, Fighter, MOST_CELLS, MOST_TICKS, Muto, Rules, folder};

/// Each program's name and code.
type Programs = Vec<(String, String)>;

fn contest(keywords: &Keywords) -> Result<Contest> {
    let usual = Rules::default();
    let rules = Rules {
        mill_size: one(keywords, "mill_size", within(1..=MOST_CELLS as u64))?.unwrap_or(usual.mill_size),
        ticks: one(keywords, "ticks", within(0..=MOST_TICKS))?.unwrap_or(usual.ticks),
        loop_ticks: one(keywords, "loop_ticks", within(0..=u32::MAX.into()))?.unwrap_or(usual.loop_ticks),
        order: one(keywords, "order", str::parse)?.unwrap_or(usual.order),
    };
    let fights = one(keywords, "fights", within(1..=u32::MAX.into()))?.unwrap_or(1);
    Ok(Contest { rules, fights, seed: one(keywords, "seed", count)?.unwrap_or_else(fresh_seed) })
}

fn members(programs: &Programs, rules: &Rules, least: usize) -> Result<Vec<Member>> {
    if !(least..=MOST_PROGRAMS).contains(&programs.len()) {
        return Err(Error::input(format!(
            "this takes from {least} to {MOST_PROGRAMS} programs, not {}",
            programs.len()
        )));
    }
    let member = |(name, code): &(String, String)| {
        Ok(Member::founder(name, Muto::parse_for_mill(&Source::new(name, code), rules.mill_size)?))
    };
    programs.iter().map(member).collect()
}

/// Runs `work` on the threads that `keywords` ask for. It gives `None` only after Ctrl-C, which is raised instead.
fn fighting<T: Send>(
    py: Python<'_>,
    keywords: &Keywords,
    work: impl FnOnce(Watch<'_>) -> Option<T> + Send,
) -> PyResult<T> {
    let threads = one(keywords, "threads", within(1..=MOST_THREADS as u64))?;
    stoppable(py, |cancel: &Cancel| {
        on_threads(threads, || work(Watch { cancel, fought: &|_| () }).ok_or_else(|| Error::input("interrupted")))
    })
}

#[pyfunction]
pub fn read_mutos(path: PathBuf) -> PyResult<Programs> {
    let programs = folder::read_programs(&path, MOST_CELLS)?;
    Ok(programs.into_iter().map(|program| (program.name, program.muto.to_string())).collect())
}

#[pyfunction]
pub fn battle(py: Python<'_>, programs: Programs, keywords: Keywords) -> PyResult<String> {
    let Contest { rules, seed, .. } = contest(&keywords)?;
    let pair = members(&programs, &rules, 2)?;
    let offset = |name| one::<usize>(&keywords, name, within(0..=rules.mill_size as u64 - 1));
    let given = offset("offsets[0]")?.zip(offset("offsets[1]")?).map(<[usize; 2]>::from);
    abandonable(py, move |_| {
        let mutos = [&pair[0].muto, &pair[1].muto];
        let offsets = given.unwrap_or_else(|| rules.place(mutos, &mut stream(seed, &[])).map(|fighter| fighter.offset));
        let outcome = Arena::new(&rules).fight([0, 1].map(|side| Fighter { muto: mutos[side], offset: offsets[side] }));
        let (winner, seed) = (outcome.winner.map_or(0, |side| side + 1), given.is_none().then_some(seed));
        Ok(to_json(&json!({"winner": winner, "tick": outcome.tick, "offsets": offsets, "seed": seed})))
    })
}

#[pyfunction]
pub fn hill(py: Python<'_>, programs: Programs, keywords: Keywords) -> PyResult<String> {
    let contest = contest(&keywords)?;
    let members = members(&programs, &contest.rules, 2)?;
    let mutos: Vec<&Muto> = members.iter().map(|member| &member.muto).collect();
    let table = fighting(py, &keywords, |watch| contest.hill(&mutos, 0, watch))?;
    let names: Vec<&str> = members.iter().map(|member| &*member.ancestor).collect();
    Ok(to_json(&table.report(contest, &names, &mutos, true)))
}

#[pyclass(module = "totc._native")]
pub struct Population {
    population: mutato::Population,
    /// Where each generation is written, if anywhere.
    results: Option<Results>,
}

#[pymethods]
impl Population {
    #[new]
    fn new(py: Python<'_>, programs: Programs, results: Option<PathBuf>, keywords: Keywords) -> PyResult<Self> {
        let contest = contest(&keywords)?;
        let number = |name| one(&keywords, name, within(0..=MOST_PROGRAMS as u64)).map(Option::unwrap_or_default);
        let (least, hall_opponents): (usize, usize) = (number("min_programs")?, number("hall_of_fame")?);
        let founders = members(&programs, &contest.rules, if least < 2 { 2 } else { 1 })?;
        if let Some((name, _)) = programs.iter().find(|it| results.is_some() && it.0.contains(std::path::is_separator))
        {
            return Err(Error::input(format!("`{name}` cannot be a part of a file's name")).into());
        }
        let results = results.as_deref().map(Results::create).transpose()?;
        let first = fighting(py, &keywords, |watch| Generation::first(&founders, least, &contest, watch))?;
        if let Some(results) = &results {
            results.begin(&contest, Plan { generations: 0, hall_opponents })?;
            results.write(&first)?;
        }
        Ok(Self { population: mutato::Population::new(first, contest, hall_opponents), results })
    }

    #[staticmethod]
    fn resume(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let results = Results::open(&path);
        let log = results.read_log()?;
        let contest = log.contest.ok_or_else(|| {
            Error::input(format!("{} records no settings", path.display()))
                .with_help("start a new population from the folder of one generation")
        })?;
        let hall_opponents = log.plan.map_or(0, |plan| plan.hall_opponents);
        let population = py.detach(|| results.read_population(log, contest, hall_opponents))?;
        Ok(Self { population, results: Some(results) })
    }

    fn step(&mut self, py: Python<'_>, keywords: Keywords) -> PyResult<()> {
        let Self { population, results } = self;
        let (start, hall_opponents) = (population.last().number as u32, population.hall_opponents);
        let more: u32 = one(&keywords, "generations", within(0..=(u32::MAX - start).into()))?.unwrap_or(0);
        let plan = Plan { generations: start + more, hall_opponents };
        results.iter().try_for_each(|results| results.begin(&population.contest, plan))?;
        let written = fighting(py, &keywords, |watch| {
            for _ in 0..more {
                let next = population.breed(watch)?;
                if let Some(failure @ Err(_)) = results.as_ref().map(|results| results.write(next)) {
                    return Some(failure);
                }
            }
            Some(Ok(()))
        })?;
        Ok(written?)
    }

    /// The generation's number, and the seed.
    fn state(&self) -> (u64, u64) {
        (self.population.last().number, self.population.contest.seed)
    }

    /// The code, ancestor, mutations and score of each, best first.
    fn members(&self) -> Vec<(String, String, u64, Option<u64>)> {
        let Generation { members, scores, .. } = self.population.last();
        let row = |(rank, member): (usize, &Member)| {
            let score = scores.as_ref().map(|scores| scores[rank]);
            (member.muto.to_string(), member.ancestor.to_string(), member.mutations, score)
        };
        members.iter().enumerate().map(row).collect()
    }

    fn trial(&self, py: Python<'_>, keywords: Keywords) -> PyResult<String> {
        Ok(to_json(&fighting(py, &keywords, |watch| self.population.trial(watch))?.to_json()))
    }

    fn history(&mut self, py: Python<'_>, keywords: Keywords) -> PyResult<(Vec<String>, Vec<Vec<String>>)> {
        self.measure_progress(py, &keywords)?;
        Ok(self.population.history.table())
    }

    fn plot(&mut self, py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<()> {
        self.measure_progress(py, &keywords)?;
        Ok(self.population.history.write_svg(&path)?)
    }
}

impl Population {
    fn measure_progress(&mut self, py: Python<'_>, keywords: &Keywords) -> PyResult<()> {
        fighting(py, keywords, |watch| {
            self.population.measure_progress(watch);
            Some(())
        })
    }
}
