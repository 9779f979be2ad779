//! `--stats` and `--plot` of one search.

use std::path::Path;

use crate::error::Result;
use crate::report::plot::{Mark, Panel, Series, write_svg};
use crate::report::stats::write_csv;
use crate::sequence::{Answer, Sample, Target};

/// Terms that span more than this are drawn by their number of digits.
const LINEAR_RANGE: u64 = 100_000;

pub fn write_stats(path: &Path, history: &[Sample]) -> Result<()> {
    let row = |sample: &Sample| {
        let Sample { round, seconds, evaluations, matched, instructions, fits } = sample;
        [
            round.to_string(),
            format!("{seconds:.4}"),
            evaluations.to_string(),
            matched.to_string(),
            instructions.to_string(),
            fits.to_string(),
        ]
    };
    write_csv(path, &["round", "seconds", "evaluations", "matched", "instructions", "fits"], history.iter().map(row))
}

pub fn write_plot(path: &Path, target: &Target, answer: &Answer, history: &[Sample]) -> Result<()> {
    let held_back = &target.unseen[..target.unseen.len().min(answer.next.len())];
    let all = target.terms.iter().chain(&answer.next).chain(held_back);
    let logarithmic = all.map(|term| term.unsigned_abs()).max() > Some(LINEAR_RANGE);
    let height = |term: i64| {
        if logarithmic { (term.unsigned_abs() as f64 + 1.0).log10().copysign(term as f64) } else { term as f64 }
    };
    let series = |name: &str, mark, from: usize, terms: &[i64]| {
        let point = |(index, &term)| (target.first_index as f64 + (from + index) as f64, height(term));
        (!terms.is_empty()).then(|| Series::new(name, mark, terms.iter().enumerate().map(point)))
    };
    let terms = [
        series("given", Mark::Rings, 0, &target.terms),
        series("matched", Mark::Dots, 0, &target.terms[..answer.matched]),
        series("predicted", Mark::Dots, target.terms.len(), &answer.next),
        series("held back", Mark::Rings, target.terms.len(), held_back),
    ];
    let y_label = if logarithmic { "log10 of the term" } else { "term" };
    let start = Sample { round: 0, seconds: 0.0, evaluations: 0, matched: 0, instructions: 0, fits: 0 };
    let history = [&[start], history].concat();
    let over_time = |name: &str, value: fn(&Sample) -> usize| {
        let steps = history
            .windows(2)
            .flat_map(|pair| [(pair[0].seconds, value(&pair[0])), (pair[1].seconds, value(&pair[0]))]);
        let points = steps.chain(history.last().map(|last| (last.seconds, value(last))));
        Series::new(name, Mark::Line, points.map(|(seconds, value)| (seconds, value as f64)))
    };
    let progress = vec![
        over_time("terms matched", |sample| sample.matched),
        over_time("instructions", |sample| sample.instructions),
    ];
    let panels = [
        Panel::new(&answer.target, "index", y_label, terms.into_iter().flatten().collect()),
        Panel::new("The best program so far, before shortening", "seconds", "count", progress),
    ];
    write_svg(path, &panels)
}
