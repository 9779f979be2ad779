//! `--stats` and `--plot` of one search.

use std::f64::consts::LOG10_2;
use std::path::Path;

use crate::cli::options::SearchOptions;
use crate::error::Result;
use crate::evolve::Summary;
use crate::number::Number;
use crate::report::plot::{Mark, Panel, Series, write_svg};
use crate::report::stats::write_csv;
use crate::sequence::{Answer, Sample, Target};

/// Terms that span more than this are drawn by their number of digits.
const LINEAR_RANGE: u64 = 100_000;

/// The rounds of this run, if they are to be written.
pub struct Log {
    samples: Option<Vec<Sample>>,
    has_every_round: bool,
    first_fit: Option<Sample>,
}

impl Log {
    /// Of the generations alone, for a search that keeps a history of its own, thinned to fit in a checkpoint.
    pub fn new(options: &SearchOptions) -> Self {
        Self {
            samples: (options.stats.is_some() || options.plot.is_some()).then(Vec::new),
            has_every_round: false,
            first_fit: None,
        }
    }

    pub fn of_every_round(options: &SearchOptions) -> Self {
        Self { has_every_round: true, ..Self::new(options) }
    }

    pub fn add(&mut self, sample: Sample) {
        self.first_fit = self.first_fit.or((sample.fits > 0).then_some(sample));
        if let Some(samples) = self.samples.as_mut().filter(|_| self.has_every_round || sample.population.is_some()) {
            samples.push(sample);
        }
    }

    /// The generations, and the other rounds of the `history`. If nothing is to be written, only the first fit.
    pub fn with(self, history: Vec<Sample>) -> Vec<Sample> {
        let Some(mut samples) = self.samples else { return Vec::from_iter(self.first_fit) };
        samples.extend(history);
        samples.sort_by_key(|sample| sample.round);
        samples.dedup_by_key(|sample| sample.round);
        samples
    }
}

pub fn columns() -> Vec<&'static str> {
    [&["round", "seconds", "evaluations", "matched", "instructions", "fits"][..], &Summary::COLUMNS].concat()
}

pub fn row(sample: &Sample) -> impl Iterator<Item = String> + use<> {
    let Sample { round, seconds, evaluations, matched, instructions, fits, population } = *sample;
    let cells: [&dyn ToString; 6] = [&round, &format!("{seconds:.4}"), &evaluations, &matched, &instructions, &fits];
    let statistics = population.map(|summary| summary.cells().map(|cell| format!("{cell:.6}")));
    cells.map(ToString::to_string).into_iter().chain(statistics.unwrap_or_default())
}

pub fn write_stats(path: &Path, history: &[Sample]) -> Result<()> {
    write_csv(path, &columns(), history.iter().map(row))
}

pub fn write_plot(path: &Path, target: &Target, answer: &Answer, history: &[Sample]) -> Result<()> {
    let next: Vec<Number> = answer.next_exact.iter().filter_map(|term| term.parse().ok()).collect();
    let held_back = &target.unseen[..target.unseen.len().min(next.len())];
    let all = target.given.iter().chain(&next).chain(held_back);
    let is_wide = all.clone().any(|term| term.to_f64().abs() > LINEAR_RANGE as f64);
    let (y_label, height): (_, fn(&Number) -> f64) = match all.min() {
        _ if !is_wide => ("term", Number::to_f64),
        Some(least) if *least > Number::ZERO => ("log10 of the term", |term| term.log2() * LOG10_2),
        _ => ("±log10(1 + |term|)", |term| ((term.abs() + Number::ONE).log2() * LOG10_2).copysign(term.to_f64())),
    };
    let series = |name: &str, mark, from: usize, terms: &[Number]| {
        let point = |(index, term)| (target.offset as f64 + (from + index) as f64, height(term));
        (!terms.is_empty()).then(|| Series::new(name, mark, terms.iter().enumerate().map(point)))
    };
    let terms = [
        series("given", Mark::Rings, 0, &target.given),
        series("matched", Mark::Dots, 0, &target.given[..answer.matched]),
        series("predicted", Mark::Dots, target.given.len(), &next),
        series("held back", Mark::Rings, target.given.len(), held_back),
    ];
    let terms = Panel::new(&answer.target, "index", y_label, terms.into_iter().flatten().collect());
    write_svg(path, &[vec![terms], progress(history, "terms matched")].concat())
}

/// How much the best program gets right, and the population's fitness if there was one.
pub fn progress(history: &[Sample], unit: &str) -> Vec<Panel> {
    let mut steps = vec![(0.0, 0.0)];
    for sample in history {
        let (before, now) = (steps[steps.len() - 1].1, sample.matched as f64);
        steps.extend([(sample.seconds, before), (sample.seconds, now)].into_iter().filter(|_| now != before));
    }
    steps.extend(history.last().map(|last| (last.seconds, last.matched as f64)));
    let best = Panel::new("The best program so far", "seconds", unit, vec![Series::new(unit, Mark::Line, steps)]);

    let line = |name: &str, value: fn(Summary) -> f64| {
        let points = history.iter().filter_map(|sample| Some((sample.round as f64, value(sample.population?))));
        Series::new(name, Mark::Line, points)
    };
    let fitness = vec![
        line("best", |summary| summary.best_fitness),
        line("median", |summary| summary.median_fitness),
        line("mean", |summary| summary.mean_fitness),
    ];
    let population =
        (!fitness[0].points.is_empty()).then(|| Panel::new("The population", "generation", "fitness", fitness));
    [best].into_iter().chain(population).collect()
}
