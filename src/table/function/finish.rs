//! From what a search found to the points of a model, with all that can be said of each.

use rustc_hash::FxHashMap;

use super::super::cpu::{Objective, without_division};
use super::super::examples::Examples;
use super::super::graph::{Graph, Id, Relation};
use super::super::model::{Encoding, Evidence, Measures, Model, Point, Task};
use super::super::target::Target;
use super::findings::Candidate;
use super::options::Options;
use super::problem::Problem;
use crate::error::{Error, Result};
use crate::lang::clgp::{Condition, Program};

/// `program` behind words that take each input outside its range for the nearest end.
pub fn clamped(program: &Program, problem: &Problem<'_>) -> Result<Program> {
    let mut graph = Graph::new(problem.inputs.len());
    let clamp = |at: usize| {
        let (range, mut input) = (&problem.ranges[at], graph.input(at));
        let (low, high) = (graph.constant(range.low as i32), graph.constant(range.high as i32));
        let (mut relation, mut limits) = (Relation::Less, (i32::MIN.into(), i32::MAX.into()));
        if problem.inputs[at].encoding == (Encoding::Word { unsigned: true }) {
            // Signed comparisons are the cheaper, and will do once the inputs with their top bit set are gone.
            limits.0 = 0;
            match range.high > limits.1 {
                true => (relation, limits.1) = (Relation::Below, u32::MAX.into()),
                false => input = graph.select(Condition::Lt, input, high, input),
            }
        }
        let raised = if range.low == limits.0 { input } else { graph.choose(relation, (input, low), low, input) };
        if range.high == limits.1 { raised } else { graph.choose(relation, (raised, high), raised, high) }
    };
    let inputs: Vec<Id> = (0..problem.inputs.len()).map(clamp).collect();
    let root = graph.embed(program, &inputs);
    graph.program(root).ok_or_else(|| Error::input("the program has no registers to spare for --clamp"))
}

/// `training` is the problem's, with any counterexamples.
pub fn point(problem: &Problem<'_>, training: &Target, options: &Options, candidate: &Candidate) -> Result<Point> {
    let program = if options.clamp { clamped(&candidate.program, problem)? } else { candidate.program.clone() };
    let score = |rows: &Target| match problem.output.encoding.task() {
        Task::Exact => rows.share_within(&program, problem.tolerance),
        _ => problem.output.score(
            &rows
                .errors(&program)
                .enumerate()
                .map(|(row, error)| [rows.wanted(row), rows.wanted(row) + error, 1.0])
                .collect::<Vec<_>>(),
        ),
    };
    let held_out_error = problem.held_out.worst(&program).0;
    let error = candidate.error.max(training.worst(&program).0).max(held_out_error);
    let is_of_use = problem.tolerance > 0.0 || error == 0.0;
    let evidence = match (problem.is_complete, problem.spec) {
        (true, Some(_)) if is_of_use => Evidence::Run,
        (true, None) if is_of_use => Evidence::Table,
        _ => candidate
            .evidence
            .unwrap_or(Evidence::Rows((training.examples.count() + problem.held_out.examples.count()) as u64)),
    };
    let fits_a_sample = problem.spec.is_none() && problem.tolerance == 0.0 && candidate.error == 0.0;
    let is_suspect = problem.held_out.examples.count() == 0
        && !problem.is_complete
        && is_as_long_as_its_rows(&candidate.program, &training.examples);
    let mut point = Point::new(
        program.clone(),
        candidate.origin,
        (score(training), (problem.held_out.examples.count() > 0).then(|| score(&problem.held_out))),
    );
    point.measures = Measures {
        max_error: Some(error / problem.unit),
        ranges: problem.ranges.clone(),
        evidence: Some(evidence),
        is_clamped: options.clamp,
        is_memorised: fits_a_sample && (is_suspect || held_out_error > 0.0),
        ..Measures::priced(&options.objective(&problem.ranges), &program, problem.inputs.len())
    };
    Ok(point)
}

/// Whether writing the program down takes more than half the bits of the results that it was fitted to. One that long
/// could have been fitted to any such results, so its fit says little about other inputs.
fn is_as_long_as_its_rows(program: &Program, rows: &Examples) -> bool {
    /// A search has some hundreds of useful words to choose from.
    const BITS_OF_A_WORD: f64 = 8.0;
    /// A formula this short is worth reading however few its rows.
    const FEW_WORDS: usize = 5;
    let mut counts = FxHashMap::<i32, f64>::default();
    rows.targets.iter().for_each(|&target| *counts.entry(target).or_default() += 1.0);
    let surprise = |count: f64| count * libm::log2(rows.count() as f64 / count);
    // A result that comes only once could have been any number of its size.
    let novelty = |target: i32| f64::from(target.unsigned_abs().max(1).ilog2());
    let information: f64 = counts.iter().map(|(&target, &count)| surprise(count).max(novelty(target))).sum();
    let entries: usize = program.tables.iter().map(Vec::len).sum();
    2 * entries > rows.count()
        || (program.words.len() > FEW_WORDS && BITS_OF_A_WORD * program.words.len() as f64 > information / 2.0)
}

/// Gives each point of a statistical model its worst error on the `judged` rows, and its price. For a processor, it
/// also rewrites divisions that are dear there, and keeps only the points that no better one undercuts.
pub fn reprice(model: &mut Model, judged: &Examples, objective: Objective, most_words: usize) -> Result<()> {
    let (width, number) = (model.inputs.len(), model.target.decoder());
    let mut front: Vec<(Point, (u32, u32))> = Vec::new();
    for mut point in model.front.iter().cloned() {
        let own = point.program();
        let reduced = objective.cpu.map(|_| without_division(&own, width, None)).into_iter().flatten();
        let program = reduced
            .filter(|one| one.words.len() <= most_words)
            .fold(own.clone(), |best, next| std::cmp::min_by_key(best, next, |one| objective.cost(one, width)));
        let errors = judged
            .rows
            .results(&program)
            .into_iter()
            .zip(&judged.targets)
            .map(|(result, &target)| (number(result) - number(target)).abs());
        let max_error = (model.task() == Task::Regress).then(|| errors.fold(0.0, f64::max).min(f64::MAX));
        let cost = objective.cost(&program, width);
        point.measures = Measures { max_error, ..Measures::priced(&objective, &program, width) };
        point.words = program.words;
        front.retain(|worse| objective.cpu.is_none() || worse.1 < cost);
        front.push((point, cost));
    }
    drop(number);
    model.front = front.into_iter().map(|entry| entry.0).collect();
    model.choose(model.front.len() - 1)
}
