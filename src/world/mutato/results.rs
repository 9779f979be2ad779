//! A results folder: a folder of programs for each generation, as the Java tools write it, and a hidden log.
//!
//! The log has a JSON object on each line: the settings, whenever a run starts or goes on, and each generation's scores.
//! It only ever grows, and a folder without one can still be continued.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Population;
use super::breed::Generation;
use super::folder::{self, Program};
use super::hill::{Contest, MOST_PROGRAMS};
use crate::error::{Error, Result};
use crate::input;

const LOG: &str = ".totc-log.jsonl";
const LOG_VERSION: u32 = 2;
const MOST_LOG_BYTES: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Entry {
    Scores {
        generation: u64,
        scores: Vec<u64>,
    },
    Run {
        version: u32,
        contest: serde_json::Value,
        #[serde(default)]
        plan: serde_json::Value,
    },
}

/// How far to breed, and against whom. Version 1 of the log does not have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    /// The number of the last generation.
    pub generations: u32,
    pub hall_opponents: usize,
}

#[derive(Debug)]
pub struct Results {
    path: PathBuf,
}

/// What a folder's log says.
#[derive(Debug, Default)]
pub struct Log {
    /// The settings of the latest run.
    pub contest: Option<Contest>,
    pub plan: Option<Plan>,
    scores: BTreeMap<u64, Vec<u64>>,
}

impl Results {
    /// Makes `results.{unix time}` in the current folder, with a later time if that name is taken.
    pub fn create_dated() -> Result<Self> {
        let mut time = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        loop {
            let path = PathBuf::from(format!("results.{time}"));
            match fs::create_dir(&path) {
                Ok(()) => return Ok(Self { path }),
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => time += 1,
                Err(cause) => return Err(Error::file("create", &path, &cause)),
            }
        }
    }

    /// Makes `path`, or takes it if it is an empty folder.
    pub fn create(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|cause| Error::file("create", path, &cause))?;
        if !folder::entries(path)?.is_empty() {
            return Err(Error::input(format!("{} is not empty, and results are never written over", path.display()))
                .with_help("name another folder, or go on from this one with --resume"));
        }
        Ok(Self { path: path.to_owned() })
    }

    /// Whether `path` holds generations rather than programs.
    pub fn is_at(path: &Path) -> bool {
        let holds_ranked = |(name, path): &(String, PathBuf)| {
            let is_ranked =
                |files: Vec<(String, _)>| files.iter().any(|file| folder::parse_file_name(&file.0).is_some());
            generation_number(name).is_some() && folder::entries(path).is_ok_and(is_ranked)
        };
        folder::entries(path).is_ok_and(|entries| entries.iter().any(holds_ranked))
    }

    pub fn open(path: &Path) -> Self {
        Self { path: path.to_owned() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn generation_path(&self, number: u64) -> PathBuf {
        self.path.join(number.to_string())
    }

    /// Whether writing `output` would change a generation or the log.
    pub fn would_lose(&self, output: &Path) -> bool {
        let in_folder = || Some(output.parent()?.join(".").canonicalize().ok()?.join(output.file_name()?));
        let (Some(place), Ok(own)) = (output.canonicalize().ok().or_else(in_folder), self.path.canonicalize()) else {
            return false;
        };
        let entry = place.strip_prefix(own).ok().and_then(|within| within.iter().next()?.to_str());
        entry.is_some_and(|name| name == LOG || generation_number(name).is_some())
    }

    /// Lines that a crash cut short are skipped: they cost only a generation's scores in the statistics.
    pub fn read_log(&self) -> Result<Log> {
        let (path, mut log) = (self.path.join(LOG), Log::default());
        if !path.exists() {
            return Ok(log);
        }
        let refusal = |reason: &str| {
            Error::input(format!("{} {reason}", path.display()))
                .with_help("to go on without it, move it away and give the run's options again")
        };
        let bytes = input::read_bytes(&path, MOST_LOG_BYTES)?;
        for entry in bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok()) {
            match entry {
                Entry::Scores { generation, scores } => _ = log.scores.insert(generation, scores),
                Entry::Run { version, .. } if version > LOG_VERSION => return Err(refusal("is from a newer totc")),
                Entry::Run { version, contest, plan } => {
                    let is_valid = |contest: &Contest| contest.rules.are_in_range() && contest.fights > 0;
                    let contest = serde_json::from_value(contest).ok().filter(is_valid);
                    let plan = serde_json::from_value(plan).ok().filter(|it: &Plan| it.hall_opponents <= MOST_PROGRAMS);
                    if contest.is_none() || (version > 1 && plan.is_none()) {
                        return Err(refusal("has damaged settings"));
                    }
                    (log.contest, log.plan) = (contest, plan);
                }
            }
        }
        if log.contest.is_none() { Err(refusal("has lost its settings")) } else { Ok(log) }
    }

    /// Reads all generations, to go on under the given settings.
    pub fn read_population(&self, mut log: Log, contest: Contest, hall_opponents: usize) -> Result<Population> {
        let mut numbers: Vec<u64> =
            folder::entries(&self.path)?.iter().filter_map(|(name, _)| generation_number(name)).collect();
        numbers.sort_unstable();
        let mut population: Option<Population> = None;
        for &number in &numbers {
            let path = self.generation_path(number);
            let programs = folder::read_programs(&path, contest.rules.mill_size)?;
            // The Java tools leave part of a generation when they are stopped while writing it.
            let expected = population.as_ref().map_or(2, |it| it.last().members.len() / 2 * 2);
            if programs.len() < 2 || (programs.len() < expected && Some(&number) == numbers.last()) {
                let message = format!("{} has only {} of {expected} programs", path.display(), programs.len());
                return Err(Error::input(message).with_help("move it away to go on from the generation before"));
            }
            let scores = log.scores.remove(&number).filter(|scores| scores.len() == programs.len());
            let generation = Generation { number, members: programs.iter().map(Program::to_member).collect(), scores };
            match &mut population {
                Some(population) => population.push(generation),
                None => population = Some(Population::new(generation, contest, hall_opponents)),
            }
        }
        population.ok_or_else(|| {
            Error::input(format!("{} holds no generations", self.path.display()))
                .with_help("name a folder such as results.1700000000; to start from a folder of programs, use -dir")
        })
    }

    /// Notes the settings under which the next generations are bred.
    pub fn begin(&self, contest: &Contest, plan: Plan) -> Result<()> {
        let (contest, plan) = (serde_json::json!(contest), serde_json::json!(plan));
        // The blank line ends any that a crash left open.
        self.append("\n", &Entry::Run { version: LOG_VERSION, contest, plan })
    }

    /// Writes a generation whole or not at all, and never over another.
    pub fn write(&self, generation: &Generation) -> Result<()> {
        let path = self.generation_path(generation.number);
        let attempt = || {
            let scratch = tempfile::Builder::new().prefix(".totc-").tempdir_in(&self.path)?;
            // A scratch folder is private to its owner, but one made inside it follows the umask.
            let staged = scratch.path().join("generation");
            fs::create_dir(&staged)?;
            for (rank, member) in (1..).zip(&generation.members) {
                fs::write(staged.join(folder::file_name(rank, member)), format!("{}\n", member.muto))?;
            }
            // Renaming fails if a folder with anything in it has the name.
            fs::rename(staged, &path)
        };
        attempt().map_err(|cause| Error::file("write", &path, &cause))?;
        let Some(scores) = generation.scores.clone() else { return Ok(()) };
        self.append("", &Entry::Scores { generation: generation.number, scores })
    }

    fn append(&self, before: &str, entry: &Entry) -> Result<()> {
        let line = format!("{before}{}\n", serde_json::to_string(entry).expect("an entry is plain data"));
        let path = self.path.join(LOG);
        let written =
            File::options().create(true).append(true).open(&path).and_then(|mut log| log.write_all(line.as_bytes()));
        written.map_err(|cause| Error::file("write", &path, &cause))
    }
}

fn generation_number(name: &str) -> Option<u64> {
    name.parse().ok().filter(|number: &u32| number.to_string() == name).map(u64::from)
}
