//! `totc evolve --runs`: one search on many seeds.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use super::args::Args;
use super::{picture, target};
use crate::cancel::Cancel;
use crate::cli::console::Console;
use crate::cli::files::all_written;
use crate::cli::status::Status;
use crate::error::Result;
use crate::report::plot::{Mark, Panel, Series, write_svg};
use crate::report::stats::write_csv;
use crate::report::{counted, file, grouped};
use crate::search::{Budget, StopReason};
use crate::sequence::{Sample, Solver};

/// The quantile of the normal distribution for a 95% interval.
const Z: f64 = 1.959_964;
const PLOTTED_POINTS: u64 = 400;

/// The fields that the answers for sequences and for cases share.
#[derive(Deserialize)]
struct Answer {
    target: String,
    solved: bool,
    program: String,
    instructions: usize,
    terms: usize,
    matched: usize,
    unseen: usize,
    unseen_matched: usize,
    found_by: String,
    end: StopReason,
    evaluations: u64,
    seconds: f64,
    seed: u64,
}

pub struct Run {
    answer: Answer,
    json: serde_json::Value,
    samples: Vec<Sample>,
}

impl Run {
    pub fn new(answer: &impl Serialize, samples: Vec<Sample>) -> Self {
        let json = serde_json::to_value(answer).expect("an answer is plain data");
        Self { answer: Answer::deserialize(&json).expect("every answer has the shared fields"), json, samples }
    }

    /// The evaluations up to its first fit, after which a search looks on for a shorter one.
    fn effort(&self) -> Option<u64> {
        let first_fit = self.samples.iter().find(|sample| sample.fits > 0);
        self.answer.solved.then(|| first_fit.map_or(self.answer.evaluations, |sample| sample.evaluations))
    }
}

#[derive(Serialize)]
struct Report<'a> {
    target: &'a str,
    runs: usize,
    solved: usize,
    /// How many of those are also right on all that was held back.
    generalised: usize,
    success_rate: f64,
    interval: [f64; 2],
    /// The quartiles over all runs. A run that failed counts as endless, and a quartile among those is null.
    evaluations_to_solve: [Option<u64>; 3],
    found_by: BTreeMap<&'a str, usize>,
    seed: u64,
    answers: Vec<&'a serde_json::Value>,
}

pub fn of_sequence(count: u64, args: &Args, console: &Console) -> Result<Status> {
    let ((request, rounds), options) = (target::read(args, console)?, &args.search);
    request.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
    options.check_files(&args.inputs(request.file.as_deref()), console)?;
    let (mut solver, budget) = (Solver::new(args.settings(console)?), Budget { rounds, ..options.budget() });
    repeat(count, args, console, |seed, cancel| {
        let mut log = picture::Log::new(options);
        solver.settings.seed = seed;
        let solution = solver.solve(&request.target, budget, cancel, None, |snapshot| log.add(snapshot.sample))?;
        Ok(Run::new(&solution.answer, log.with(solution.history)))
    })
}

/// Calls `solve` with each seed, and reports on the runs that were not interrupted.
pub fn repeat(
    count: u64,
    args: &Args,
    console: &Console,
    mut solve: impl FnMut(u64, &Cancel) -> Result<Run>,
) -> Result<Status> {
    let (options, cancel, bar) = (&args.search, console.catch_interrupt(), console.progress(Some(count)));
    let (seed, mut runs) = (options.seed.or_fresh(), Vec::<Run>::new());
    for index in 0..count {
        let run = solve(seed.wrapping_add(index), &cancel)?;
        if run.answer.end == StopReason::Interrupted {
            break;
        }
        runs.push(run);
        bar.set_message(format!("{} solved", runs.iter().filter(|run| run.answer.solved).count()));
        bar.inc(1);
    }
    bar.finish_and_clear();
    let standing = |answer: &&Answer| (answer.matched, answer.unseen_matched, std::cmp::Reverse(answer.instructions));
    let Some(best) = runs.iter().rev().map(|run| &run.answer).max_by_key(standing) else {
        return Ok(Status::Interrupted);
    };
    let report = Report::of(&runs, seed);
    let columns = [&["seed"], &picture::columns()[..]].concat();
    let rows = runs.iter().flat_map(|Run { answer, samples, .. }| {
        samples.iter().map(|sample| [answer.seed.to_string()].into_iter().chain(picture::row(sample)))
    });
    all_written([
        options.save.as_ref().map_or(Ok(()), |path| file::write(path, &best.program)),
        options.stats.as_ref().map_or(Ok(()), |path| write_csv(path, &columns, rows)),
        options.plot.as_ref().map_or(Ok(()), |path| write_svg(path, &panels(&runs))),
        if options.json { console.print_json(&report) } else { console.print(report.text(&runs)) },
    ])?;
    Ok(Status::of_search(report.solved > 0, StopReason::unless_cancelled(&cancel)))
}

impl<'a> Report<'a> {
    fn of(runs: &'a [Run], seed: u64) -> Self {
        let answers: Vec<&Answer> = runs.iter().map(|run| &run.answer).collect();
        let solved: Vec<&Answer> = answers.iter().copied().filter(|answer| answer.solved).collect();
        let mut efforts: Vec<u64> = runs.iter().filter_map(Run::effort).collect();
        efforts.sort_unstable();
        let mut found_by = BTreeMap::new();
        solved.iter().for_each(|answer| *found_by.entry(answer.found_by.as_str()).or_default() += 1);
        Self {
            target: &answers[0].target,
            runs: runs.len(),
            solved: solved.len(),
            generalised: solved.iter().filter(|answer| answer.unseen_matched == answer.unseen).count(),
            success_rate: solved.len() as f64 / runs.len() as f64,
            interval: wilson_interval(solved.len(), runs.len()),
            evaluations_to_solve: quartile_ranks(runs.len()).map(|rank| efforts.get(rank).copied()),
            found_by,
            seed,
            answers: runs.iter().map(|run| &run.json).collect(),
        }
    }

    fn text(&self, runs: &[Run]) -> String {
        let [rate, low, high] = [self.success_rate, self.interval[0], self.interval[1]].map(|share| 100.0 * share);
        let (all, solved) = (counted(self.runs as u64, "run"), grouped(self.solved as u64));
        let mut text = format!(
            "{}: solved in {solved} of {all}, {rate:.0}% (95% interval {low:.0}% to {high:.0}%)\n",
            self.target
        );
        if self.solved > 0 {
            let finders: Vec<_> = self.found_by.iter().map(|(name, count)| format!("{name} in {count}")).collect();
            let [low, median, high] = self.evaluations_to_solve.map(|effort| effort.map_or("unsolved".into(), grouped));
            let _ = writeln!(text, "found by: {}", finders.join(", "));
            if runs[0].answer.unseen > 0 {
                let _ =
                    writeln!(text, "right on all that was held back: {} of {solved}", grouped(self.generalised as u64));
            }
            let _ = writeln!(text, "candidates to a solution: median {median}, quartiles {low} and {high}");
        }
        let seconds: f64 = runs.iter().map(|run| run.answer.seconds).sum();
        format!("{text}{seconds:.2} s in all, seeds from {}\n", self.seed)
    }
}

/// Wilson's interval, which unlike the normal one stays sound at 0% and 100%.
fn wilson_interval(successes: usize, trials: usize) -> [f64; 2] {
    let (wins, count) = (successes as f64, trials as f64);
    let spread = Z * (wins * (count - wins) / count + Z * Z / 4.0).sqrt();
    // Both ends are reckoned from their own side, so that rounding cannot leave the rate itself outside.
    let low = |wins: f64| if wins == 0.0 { 0.0 } else { (wins + Z * Z / 2.0 - spread) / (count + Z * Z) };
    [low(wins), 1.0 - low(count - wins)]
}

/// By the nearest rank, from 0.
fn quartile_ranks(count: usize) -> [usize; 3] {
    [1, 2, 3].map(|quarter| (count * quarter).div_ceil(4) - 1)
}

/// A run that has ended keeps its last value.
fn panels(runs: &[Run]) -> [Panel; 2] {
    let has_fitness = runs.iter().flat_map(|run| &run.samples).any(|sample| sample.population.is_some());
    let curve = |Run { answer, samples, .. }: &Run| {
        let value = |sample: &Sample| match sample.population {
            _ if !has_fitness => Some(sample.matched as f64 / answer.terms as f64),
            population => population.map(|population| population.best_fitness),
        };
        let points = samples.iter().filter_map(|sample| Some((sample.evaluations, value(sample)?)));
        let so_far = |best: &mut f64, (evaluations, value)| {
            *best = best.max(value);
            Some((evaluations, *best))
        };
        points.scan(f64::MIN, so_far).collect::<Vec<_>>()
    };
    let curves: Vec<_> = runs.iter().map(curve).collect();
    let most = runs.iter().map(|run| run.effort().unwrap_or(run.answer.evaluations)).max().unwrap_or(0);
    let grid = (0..=PLOTTED_POINTS).map(|step| most * step / PLOTTED_POINTS);
    let quartile = |name: &str, rank: usize| {
        let point = |evaluations: u64| {
            let reached = |curve: &Vec<(u64, f64)>| {
                curve[..curve.partition_point(|point| point.0 <= evaluations)].last().copied()
            };
            let mut values: Vec<f64> = curves.iter().map(|curve| Some(reached(curve)?.1)).collect::<Option<_>>()?;
            Some((evaluations as f64, *values.select_nth_unstable_by(rank, f64::total_cmp).1))
        };
        Series::new(name, Mark::Line, grid.clone().filter_map(point))
    };
    let [low, median, high] = quartile_ranks(runs.len());
    let quartiles = vec![quartile("median", median), quartile("upper quartile", high), quartile("lower quartile", low)];
    let solved = |evaluations: u64| {
        let count = runs.iter().filter(|run| run.effort().is_some_and(|effort| effort <= evaluations)).count();
        (evaluations as f64, 100.0 * count as f64 / runs.len() as f64)
    };
    let title = format!("{}: {}", runs[0].answer.target, counted(runs.len() as u64, "run"));
    [
        Panel::new(title, "evaluations", if has_fitness { "best fitness so far" } else { "share right" }, quartiles),
        Panel::new(
            "Success",
            "evaluations",
            "runs solved, %",
            vec![Series::new("solved", Mark::Line, grid.map(solved))],
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_those_of_the_tables() {
        let rounded = |successes, trials| wilson_interval(successes, trials).map(|end| (1000.0 * end).round());
        assert_eq!([rounded(5, 10), rounded(0, 10), rounded(30, 30)], [[237.0, 763.0], [0.0, 278.0], [886.0, 1000.0]]);
        assert_eq!([quartile_ranks(1), quartile_ranks(8)], [[0, 0, 0], [1, 3, 5]]);
    }
}
