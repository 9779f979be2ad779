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

pub struct Census {
    rows: Vec<Row>,
    interval: u64,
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
        self.rows.push(Row { tick: ticks, ..self.current });
        History(self.rows)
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

/// Evenly spaced rows over a whole run, and one for its end.
pub struct History(pub Vec<Row>);

impl History {
    pub fn write_csv(&self, path: &Path) -> Result<()> {
        let header = ["tick", "population", "left", "right", "births", "deaths", "generation", "genomes", "diversity"];
        let rows = self.0.iter().map(|row| {
            let Row { tick, left, right, births, deaths, generation, genomes, diversity } = *row;
            let counts = [tick, left + right, left, right, births, deaths, generation, genomes];
            counts.map(|count| count.to_string()).into_iter().chain([format!("{diversity:.3}")])
        });
        stats::write_csv(path, &header, rows)
    }

    pub fn write_plot(&self, path: &Path) -> Result<()> {
        let line = |name: &str, value: fn(&Row) -> f64| {
            let points = self.0.iter().map(|row| (row.tick as f64 / TICKS_PER_SECOND as f64, value(row)));
            Series::new(name, Mark::Line, points)
        };
        let population = vec![
            line("left", |row| row.left as f64),
            line("right", |row| row.right as f64),
            line("all", |row| (row.left + row.right) as f64),
            line("different genomes", |row| row.genomes as f64),
        ];
        let diversity = vec![line("mean over all pairs", |row| row.diversity)];
        let generation = vec![line("latest born", |row| row.generation as f64)];
        let panels = [
            Panel::new("Population by sex", "virtual seconds", "processes", population),
            Panel::new("Diversity", "virtual seconds", "places that differ, of 256", diversity),
            Panel::new("Generations", "virtual seconds", "generation", generation),
        ];
        plot::write_svg(path, &panels)
    }
}
