//! Gene worlds.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::options::{Keywords, one};
use super::values::{to_bytes, to_json};
use super::wait::stoppable;
use crate::error::Result;
use crate::input::values::{count, memory, positive, probability};
use crate::input::{Source, suggest};
use crate::random::fresh_seed;
use crate::world::gene::{Census, End, Event, Genome, MAX_FILE_BYTES, Rules, WhenFull, World, age_in_ticks};

/// A run can shout a thousand million times, so only the first are kept: 240 MB.
const MOST_SHOUTS: usize = 10_000_000;

/// The text of a `.gene` file, once it is known to be free of faults.
#[pyfunction]
pub fn read_gene(path: PathBuf) -> PyResult<String> {
    Ok(Genome::parse(&Source::read(&path, MAX_FILE_BYTES)?)?.to_string())
}

#[pyfunction]
pub fn gene_sex(source: String) -> PyResult<&'static str> {
    Ok(Genome::parse(&Source::new("<source>", source))?.sex().name())
}

fn rules(keywords: &Keywords) -> Result<Rules> {
    let usual = Rules::DEFAULT;
    let when_full = |text: &str| match text {
        "stop" => Ok(WhenFull::Stop),
        "cull" => Ok(WhenFull::Cull),
        _ => Err(suggest(text, ["stop", "cull"])),
    };
    Ok(Rules {
        seed: one(keywords, "seed", count)?.unwrap_or_else(fresh_seed),
        mutation: one(keywords, "mutation", probability)?.unwrap_or(usual.mutation),
        max_population: one(keywords, "max_population", positive)?.unwrap_or(usual.max_population),
        when_full: one(keywords, "when_full", when_full)?.unwrap_or(usual.when_full),
        max_age: one(keywords, "max_age", age_in_ticks)?.unwrap_or(usual.max_age),
        max_ticks: one(keywords, "max_ticks", count)?.unwrap_or(usual.max_ticks),
        max_stack: one(keywords, "max_stack", positive)?.unwrap_or(usual.max_stack),
        max_bits: one(keywords, "max_bits", positive)?.unwrap_or(usual.max_bits),
        max_instructions: one(keywords, "max_instructions", count)?.unwrap_or(usual.max_instructions),
        max_generations: one(keywords, "max_generations", positive)?,
        max_memory: one(keywords, "max_memory", memory(1_000_000))?.unwrap_or(usual.max_memory),
        ..usual
    })
}

/// A process's PID, sex, parents, generation, cause of death, and stack as JSON.
type Biography = (u64, &'static str, Option<(u64, u64)>, u64, Option<&'static str>, String);

#[pyclass(module = "totc._native")]
pub struct GeneWorld {
    world: World,
    census: Census,
    /// The tick, the PID and the value of each.
    shouts: Vec<[u64; 3]>,
    end: Option<End>,
}

#[pymethods]
impl GeneWorld {
    #[new]
    fn new(py: Python<'_>, sources: Vec<String>, keep_dead: bool, keywords: Keywords) -> PyResult<Self> {
        let parse = |(place, source)| Genome::parse(&Source::new(format!("<program {place}>"), source));
        let programs = (1..).zip(sources).map(parse).collect::<Result<Vec<_>>>()?;
        let (copies, rules) =
            (one(&keywords, "copies", positive)?, Rules { keep_history: keep_dead, ..rules(&keywords)? });
        let world = py.detach(|| World::new(&programs, copies, rules))?;
        Ok(Self { world, census: Census::default(), shouts: Vec::new(), end: None })
    }

    fn run(&mut self, py: Python<'_>, keywords: Keywords) -> PyResult<()> {
        let Self { world, census, shouts, end } = self;
        let goal = world.ticks().saturating_add(one(&keywords, "ticks", count)?.unwrap_or(u64::MAX));
        stoppable(py, |cancel| {
            while end.is_none() && world.ticks() < goal && !cancel.is_raised() {
                *end = world.advance(&mut |tick, process, event| {
                    census.observe(tick, process, event);
                    if let (Event::Shouted(value), ..MOST_SHOUTS) = (event, shouts.len()) {
                        shouts.push([tick, process.identity.pid, value.into()]);
                    }
                });
            }
            world.check_shortage()
        })
    }

    fn summary(&self) -> String {
        to_json(&self.world.summary(self.end))
    }

    fn shouts<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        to_bytes(py, self.shouts.as_flattened().iter().map(|number| number.to_ne_bytes()))
    }

    fn biographies(&self) -> Vec<Biography> {
        let biographies = self.world.biographies().into_iter().map(|it| {
            let (who, death) = (it.identity, it.death.map(|cause| cause.name()));
            (who.pid, who.sex.name(), who.parents.map(Into::into), who.generation, death, it.stack.to_string())
        });
        biographies.collect()
    }

    /// The PID and code of each living process.
    fn sources(&self) -> Vec<(u64, String)> {
        self.world.living().map(|process| (process.identity.pid, process.genome.to_string())).collect()
    }

    fn history(&self) -> (Vec<&'static str>, Vec<Vec<String>>) {
        self.census.clone().finish(self.world.ticks()).table()
    }

    fn plot(&self, path: PathBuf) -> PyResult<()> {
        Ok(self.census.clone().finish(self.world.ticks()).write_plot(&path)?)
    }
}
