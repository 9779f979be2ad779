//! The settings and the result of any fit, and the course of a statistical one.

use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::json;

use super::cpu::Optimize;
use super::learn::{Choice, Goal, LearnSearch, Sample};
use super::model::{self, Evidence, Model, Point, Task};
use super::prepare::Prepared;
use super::score::{self, score};
use super::settings::{Settings, Start};
use super::vector::Isa;
use crate::error::Result;
use crate::input::table::Table;
use crate::lang::clgp::Word;
use crate::random::fresh_seed;
use crate::search::{Checkpoint, Clock, Progress, Search, StopReason, drive};

/// The best program after a round, with its scores under the task's [`metric`](Task::metric).
#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    pub progress: Progress,
    pub seconds: f64,
    pub words: usize,
    pub training: f64,
    pub held_out: Option<f64>,
}

/// What a fit tells its caller on the way.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A decision about the table that a person may want to overrule.
    Note(&'a str),
    Round(Task, Snapshot),
}

/// How a function stands to the bound that it was to keep.
pub struct Bound {
    /// The greatest error allowed, in the target's units.
    pub allowed: f64,
    pub is_kept: bool,
    /// What the front is ordered by, on a processor.
    pub optimize: Optimize,
    /// For each training row and then each held-out one: its first input, and the result less the target.
    pub errors: Vec<(f64, f64)>,
    /// How many joined the rows, if there was a specification.
    pub counterexamples: Option<usize>,
}

pub struct Fitted {
    pub model: Model,
    /// The best constant. An exact task has none.
    pub baseline: Option<Point>,
    /// An error here is a checkpoint that could not be written. That ends the search, but the model is still good.
    pub end: Result<StopReason>,
    pub seed: u64,
    pub progress: Progress,
    pub seconds: f64,
    /// The rounds of this run.
    pub history: Vec<Snapshot>,
    pub training_rows: usize,
    pub held_out_rows: usize,
    /// Only a function has one.
    pub bound: Option<Bound>,
    /// The held-out rows, or without them the training rows.
    pub(super) judged: Sample,
}

impl Fitted {
    /// The true and the predicted number, or class number, of each held-out row; or, without those, of each training row.
    pub fn outcomes(&self) -> Vec<(f64, f64)> {
        let (judged, number) = (&self.judged.examples, self.model.decoder());
        let results = judged.rows.evaluate(self.scored(), Isa::best());
        judged.targets.iter().zip(results).map(|(&target, result)| (number(target), number(result))).collect()
    }

    fn scored(&self) -> &[Word] {
        self.model.point().filter(|point| point.is_refitted()).map_or(&self.model.words, Point::scored)
    }

    /// The 95% confidence interval of the held-out score.
    pub fn interval(&self) -> Option<(f64, f64)> {
        (self.held_out_rows > 0).then(|| score::interval(&self.model.target, self.scored(), &self.judged))
    }

    /// How many [`outcomes`](Self::outcomes) have each true class (the outer index) and each predicted one.
    pub fn confusion(&self) -> Vec<Vec<usize>> {
        let classes = self.model.classes().len();
        let mut counts = vec![vec![0; classes]; classes];
        if classes > 0 {
            self.outcomes().into_iter().for_each(|(truth, guess)| counts[truth as usize][guess as usize] += 1);
        }
        counts
    }

    /// Whether it is solved for every input in its range.
    pub fn is_proved(&self) -> bool {
        self.is_solved() && self.model.point().and_then(|point| point.measures.evidence).is_some_and(Evidence::is_proof)
    }

    /// False only for a function that is wrong, or breaks its bound, on some row.
    pub fn is_solved(&self) -> bool {
        self.bound.as_ref().is_none_or(|bound| bound.is_kept)
    }
}

/// Searches for the programs that best predict one column of `table` from the others.
pub(super) fn fit(
    table: &Table,
    settings: &Settings,
    clock: &Clock,
    mut watch: impl FnMut(Event<'_>),
) -> Result<Fitted> {
    let prepared = Prepared::new(table, settings)?;
    prepared.notes.iter().for_each(|note| watch(Event::Note(note)));
    let (task, starts) =
        (prepared.target.encoding.task(), settings.starts.iter().flat_map(Start::programs).collect::<Vec<_>>());
    let open = |path: &PathBuf| {
        let problem = json!({
            "the task": task,
            "the rows": prepared.fingerprint(),
            "--islands": settings.islands,
            "--max-words": settings.most_words,
            "--start": starts,
        });
        Checkpoint::open(path, "fit", problem, settings.seed)
    };
    let checkpoint = settings.checkpoint.as_ref().map(open).transpose()?;
    let seed = checkpoint.as_ref().map(Checkpoint::seed).or(settings.seed).unwrap_or_else(fresh_seed);
    let mut history = Vec::new();
    let mut record = |progress: Progress, words: usize, (training, held_out): (f64, Option<f64>)| {
        let snapshot = Snapshot { progress, seconds: clock.elapsed().as_secs_f64(), words, training, held_out };
        history.push(snapshot);
        watch(Event::Round(task, snapshot));
    };

    let samples = prepared.samples();
    let (end, progress, front, baseline): (_, _, Vec<Point>, _) = {
        let rows = (&samples[0], &samples[1]);
        let mut search =
            LearnSearch::new(rows, prepared.goal(), settings.most_words, (seed, settings.islands), &starts);
        settings.starts.iter().flat_map(Start::refitted).for_each(|point| search.adopt(point.scored(), &point.words));
        resume(checkpoint.as_ref(), |state| search.resume(state))?;
        let show = |search: &LearnSearch<'_>| {
            let best = *search.front().last().expect("the baseline begins the front");
            record(search.progress(), best.words.len(), scores(&prepared, &samples, best));
        };
        let end = drive(&mut search, &settings.budget, clock, checkpoint.as_ref(), show);
        let point = |choice| point(&prepared, &samples, choice);
        (end, search.progress(), search.front().into_iter().map(point).collect(), Some(point(search.baseline())))
    };

    let (Prepared { inputs, target, .. }, [training, held_out]) = (prepared, samples);
    let best = front.len() - 1;
    score::remarks(&inputs, &target, &front[best].words, &training).iter().for_each(|note| watch(Event::Note(note)));
    Ok(Fitted {
        model: Model::new(inputs, target, front, best)?,
        baseline,
        end,
        seed,
        progress,
        seconds: clock.elapsed().as_secs_f64(),
        history,
        training_rows: training.count(),
        held_out_rows: held_out.count(),
        bound: None,
        judged: if held_out.count() > 0 { held_out } else { training },
    })
}

pub(super) fn resume<State: DeserializeOwned>(
    checkpoint: Option<&Checkpoint>,
    accept: impl FnOnce(State) -> bool,
) -> Result<()> {
    let Some(checkpoint) = checkpoint else { return Ok(()) };
    match checkpoint.load()?.map(accept) {
        Some(false) => Err(checkpoint.refusal("is damaged: its state does not suit this table")),
        _ => Ok(()),
    }
}

fn classes(prepared: &Prepared) -> usize {
    if let Goal::Classes(count) = prepared.goal() { count } else { 0 }
}

fn scores(
    Prepared { target, .. }: &Prepared,
    [training, held_out]: &[Sample; 2],
    choice: Choice<'_>,
) -> (f64, Option<f64>) {
    (score(target, choice.words, training), (held_out.count() > 0).then(|| score(target, choice.scored, held_out)))
}

fn point(prepared: &Prepared, samples: &[Sample; 2], choice: Choice<'_>) -> Point {
    let ((training, held_out), Choice { origin, words, scored }) = (scores(prepared, samples, choice), choice);
    let pairs = |Sample { examples, .. }: &Sample| {
        examples.rows.evaluate(words, Isa::best()).into_iter().zip(examples.targets.clone())
    };
    let bands = match classes(prepared) {
        0 => Vec::new(),
        classes => model::bands(samples.iter().flat_map(pairs).collect(), classes),
    };
    let before_refit = if scored == words { Vec::new() } else { scored.to_vec() };
    Point { before_refit, bands, ..Point::new(words.to_vec().into(), origin, (training, held_out)) }
}
