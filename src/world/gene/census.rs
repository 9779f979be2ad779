//! A population's size and diversity over time, kept up from its births and deaths.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::event::Event;
use super::genome::{Genome, LENGTH, Sex};
use super::instruction::Instruction;
use super::process::Process;
use super::rules::TICKS_PER_SECOND;
use crate::error::Result;
use crate::report::plot::{self, Mark, Panel, Series};
use crate::report::stats;

/// At this many rows, every other one is dropped and the interval doubles.
const MOST_ROWS: usize = 1000;

/// The population at the end of a tick.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Row {
    pub tick: u64,
    pub left: u64,
    pub right: u64,
    pub births: u64,
    pub deaths: u64,
    /// The latest generation born.
    pub generation: u64,
    /// How many different genomes are alive.
    pub genomes: u64,
    /// The mean number of places at which two living processes differ.
    pub diversity: f64,
}

#[derive(Clone)]
pub struct Census {
    rows: Vec<Row>,
    interval: u64,
    /// The population after the tick in which each `generation_interval`th generation was first born.
    generations: Vec<Row>,
    generation_interval: u64,
    current: Row,
    genomes: FxHashMap<Arc<Genome>, u64>,
    /// How many of the living have each instruction at each place.
    carriers: Vec<u64>,
    /// The pairs of living processes that agree at a place, summed over the places.
    agreements: u64,
}

impl Default for Census {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            interval: 1,
            generations: Vec::new(),
            generation_interval: 1,
            current: Row::default(),
            genomes: FxHashMap::default(),
            carriers: vec![0; Instruction::KINDS * LENGTH],
            agreements: 0,
        }
    }
}

impl Census {
    pub fn observe(&mut self, tick: u64, process: &Process, event: Event) {
        if matches!(event, Event::Born | Event::Died(_)) {
            self.record_rows_before(tick);
            if tick > self.current.tick {
                self.record_generation();
                self.current.tick = tick;
            }
            if event == Event::Born {
                self.add(process)
            } else {
                self.remove(process)
            }
            self.current.genomes = self.genomes.len() as u64;
            let population = (self.current.left + self.current.right) as f64;
            let pairs = population * (population - 1.0) / 2.0;
            self.current.diversity = if pairs > 0.0 { LENGTH as f64 - self.agreements as f64 / pairs } else { 0.0 };
        }
    }

    /// Closes the record of a run that took `ticks`.
    pub fn finish(mut self, ticks: u64) -> History {
        self.record_rows_before(ticks);
        self.record_generation();
        self.rows.push(Row { tick: ticks, ..self.current });
        History { rows: self.rows, generations: self.generations }
    }

    fn add(&mut self, process: &Process) {
        *self.count_of(process.identity.sex) += 1;
        self.current.births += u64::from(process.identity.parents.is_some());
        self.current.generation = self.current.generation.max(process.identity.generation);
        *self.genomes.entry(process.genome.clone()).or_default() += 1;
        for allele in alleles(&process.genome) {
            self.agreements += self.carriers[allele];
            self.carriers[allele] += 1;
        }
    }

    fn remove(&mut self, process: &Process) {
        *self.count_of(process.identity.sex) -= 1;
        self.current.deaths += 1;
        match self.genomes.get_mut(&process.genome) {
            Some(count) if *count > 1 => *count -= 1,
            _ => _ = self.genomes.remove(&process.genome),
        }
        for allele in alleles(&process.genome) {
            self.carriers[allele] -= 1;
            self.agreements -= self.carriers[allele];
        }
    }

    fn count_of(&mut self, sex: Sex) -> &mut u64 {
        if sex == Sex::Left { &mut self.current.left } else { &mut self.current.right }
    }

    /// Is called between ticks, since within one the population may pass its limit.
    fn record_generation(&mut self) {
        if self.current.generation >= self.generations.len() as u64 * self.generation_interval {
            self.generations.push(self.current);
            if self.generations.len() == MOST_ROWS {
                self.generation_interval *= 2;
                self.generations = self.generations.iter().copied().step_by(2).collect();
            }
        }
    }

    fn record_rows_before(&mut self, end: u64) {
        while let Some(tick) = Some(self.rows.len() as u64 * self.interval).filter(|&tick| tick < end) {
            self.rows.push(Row { tick, ..self.current });
            if self.rows.len() == MOST_ROWS {
                self.interval *= 2;
                self.rows.retain(|row| row.tick.is_multiple_of(self.interval));
            }
        }
    }
}

/// Indices into `carriers`. Places are adjacent there, since most of them hold the same padding.
fn alleles(genome: &Genome) -> impl Iterator<Item = usize> {
    genome.0.iter().enumerate().map(|(place, instruction)| usize::from(instruction.code()) * LENGTH + place)
}

pub struct History {
    /// Evenly spaced over a whole run, and one for its end.
    pub rows: Vec<Row>,
    /// At evenly spaced generations.
    pub generations: Vec<Row>,
}

impl History {
    pub fn write_csv(&self, path: &Path) -> Result<()> {
        let (header, rows) = self.table();
        stats::write_csv(path, &header, rows)
    }

    /// The names of the columns, and the rows over time.
    pub fn table(&self) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let header = ["tick", "population", "left", "right", "births", "deaths", "generation", "genomes", "diversity"];
        let rows = self.rows.iter().map(|row| {
            let Row { tick, left, right, births, deaths, generation, genomes, diversity } = *row;
            let counts = [tick, left + right, left, right, births, deaths, generation, genomes];
            counts.map(|count| count.to_string()).into_iter().chain([format!("{diversity:.3}")]).collect()
        });
        (header.into(), rows.collect())
    }

    /// Generations can follow one another a thousand times faster at one time than at another. So where there are
    /// several, they are the axis, and time gets panels of its own.
    pub fn write_plot(&self, path: &Path) -> Result<()> {
        let seconds: Figure = |row| row.tick as f64 / TICKS_PER_SECOND as f64;
        let by_time = Axis { name: "virtual seconds", figure: seconds, rows: &self.rows };
        let by_generation = Axis { name: "generation", figure: |row| row.generation as f64, rows: &self.generations };
        let panels = match self.generations.len() {
            ..3 => vec![by_time.population("Population"), by_time.diversity()],
            _ => vec![
                by_generation.population("Population at each generation's first birth"),
                by_generation.diversity(),
                by_generation.panel("Time of each generation's first birth", by_time.name, &[("first birth", seconds)]),
                by_time.population("Population over time"),
            ],
        };
        plot::write_svg(path, &panels)
    }
}

type Figure = fn(&Row) -> f64;

/// What a panel has across.
struct Axis<'a> {
    name: &'a str,
    figure: Figure,
    rows: &'a [Row],
}

impl Axis<'_> {
    fn panel(&self, title: &str, unit: &str, lines: &[(&str, Figure)]) -> Panel {
        let line = |&(name, figure): &(&str, Figure)| {
            Series::new(name, Mark::Line, self.rows.iter().map(|row| ((self.figure)(row), figure(row))))
        };
        Panel::new(title, self.name, unit, lines.iter().map(line).collect())
    }

    fn population(&self, title: &str) -> Panel {
        let lines: [(&str, Figure); 4] = [
            ("left", |row| row.left as f64),
            ("right", |row| row.right as f64),
            ("all", |row| (row.left + row.right) as f64),
            ("different genomes", |row| row.genomes as f64),
        ];
        self.panel(title, "processes", &lines)
    }

    fn diversity(&self) -> Panel {
        self.panel("Diversity", "places that differ, of 256", &[("mean over all pairs", |row| row.diversity)])
    }
}
