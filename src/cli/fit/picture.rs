//! What `--stats` and `--plot` write.

use crate::cli::files::all_written;
use crate::cli::options::SearchOptions;
use crate::error::Result;
use crate::report::plot::{self, Mark, Panel, Series};
use crate::report::stats;
use crate::table::{Bound, Fitted, Optimize, Point, Snapshot, Task};

pub fn write(fitted: &Fitted, options: &SearchOptions) -> Result<()> {
    let row = |best: &Snapshot| {
        let Snapshot { progress, seconds, words, training, held_out } = best;
        [
            progress.rounds.to_string(),
            format!("{seconds:.4}"),
            progress.evaluations.to_string(),
            words.to_string(),
            format!("{training:.6}"),
            held_out.map_or(String::new(), |score| format!("{score:.6}")),
        ]
    };
    let header = ["round", "seconds", "evaluations", "instructions", "training", "held_out"];
    let counted =
        options.stats.as_ref().map_or(Ok(()), |path| stats::write_csv(path, &header, fitted.history.iter().map(row)));
    all_written([counted, options.plot.as_ref().map_or(Ok(()), |path| plot::write_svg(path, &panels(fitted)))])
}

fn panels(fitted: &Fitted) -> Vec<Panel> {
    let (model, metric) = (&fitted.model, fitted.model.task().metric());
    let over_time = |name: &str, value: fn(&Snapshot) -> Option<f64>| {
        Series::new(
            name,
            Mark::Line,
            steps(fitted.history.iter().filter_map(|best| Some((best.seconds, value(best)?)))),
        )
    };
    let drawn = |series: Vec<Series>| series.into_iter().filter(|series| !series.points.is_empty()).collect();
    let scores = vec![over_time("training", |best| Some(best.training)), over_time("held-out", |best| best.held_out)];
    let progress = Panel::new("The best program so far", "seconds", metric, drawn(scores));
    if let Some(bound) = &fitted.bound {
        let length =
            Panel::new("Its length", "seconds", "words", vec![over_time("words", |best| Some(best.words as f64))]);
        return if bound.allowed > 0.0 { bounded(fitted, bound, length) } else { vec![progress, length] };
    }

    let judged = |point: &Point| point.held_out.unwrap_or(point.training);
    let by_length = |name: &str, score: fn(&Point) -> Option<f64>| {
        Series::new(
            name,
            Mark::Line,
            steps(model.front().iter().filter_map(|point| Some((size(point).0, score(point)?)))),
        )
    };
    let level = |point: &Point| fitted.baseline.as_ref().map(|baseline| (size(point).0, judged(baseline)));
    let front = vec![
        by_length("training", |point| Some(point.training)),
        by_length("held-out", |point| point.held_out),
        Series::new("baseline", Mark::Line, model.front().iter().filter_map(level)),
        Series::new("chosen", Mark::Rings, model.point().map(|point| (size(point).0, judged(point)))),
    ];
    let mut panels = vec![Panel::new("The front", size(&model.front()[0]).1, metric, drawn(front)), progress];
    if model.task() == Task::Regress {
        let rows = if fitted.held_out_rows > 0 { "held-out rows" } else { "training rows" };
        let residuals =
            Series::new(rows, Mark::Dots, fitted.outcomes().into_iter().map(|(truth, guess)| (guess, truth - guess)));
        let name = model.target_name().replace(char::is_control, " ");
        panels.insert(1, Panel::new("Residuals", &format!("predicted {name}"), "true less predicted", vec![residuals]));
    }
    panels
}

/// A front holds each level until the next program betters it: nothing lies on a slope between the two.
fn steps(points: impl Iterator<Item = (f64, f64)>) -> impl Iterator<Item = (f64, f64)> {
    let mut level = None;
    points.flat_map(move |(x, y)| [level.replace(y).map(|before| (x, before)), Some((x, y))]).flatten()
}

/// With the name of its unit.
fn size(point: &Point) -> (f64, &'static str) {
    point.measures.bytes.map_or((point.words.len() as f64, "words"), |bytes| (bytes.into(), "bytes"))
}

/// The error over the range, and the front of cost against the worst error.
fn bounded(fitted: &Fitted, Bound { allowed, errors, optimize, .. }: &Bound, length: Panel) -> Vec<Panel> {
    const STRIPS: usize = 600;
    let (model, mut errors) = (&fitted.model, errors.clone());
    errors.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Thinning must not hide the worst rows, so each strip shows its highest and its lowest.
    let extremes = errors.chunks(errors.len().div_ceil(STRIPS)).flat_map(|strip| {
        let by_error = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        [strip.iter().min_by(by_error), strip.iter().max_by(by_error)].into_iter().flatten().copied()
    });
    let level =
        |name: &str, y: f64| Series::new(name, Mark::Line, [errors[0].0, errors[errors.len() - 1].0].map(|x| (x, y)));
    let over_range = vec![
        Series::new("error", Mark::Dots, extremes),
        level("upper bound", *allowed),
        level("lower bound", -allowed),
    ];
    let input = model.input_names().next().unwrap_or_default().replace(char::is_control, " ");

    let cost = |point: &Point| {
        point
            .measures
            .cycles
            .filter(|_| *optimize == Optimize::Speed)
            .map_or(size(point), |cycles| (cycles.into(), "cycles"))
    };
    let place = |point: &Point| (cost(point).0, point.measures.max_error.unwrap_or(0.0));
    // Far looser programs would flatten the part that matters.
    let near = || {
        model
            .front()
            .iter()
            .filter(|point| Some(*point) == model.point() || place(point).1 <= 20.0 * allowed)
            .map(place)
    };
    let front = vec![
        Series::new("front", Mark::Line, steps(near())),
        Series::new("bound", Mark::Line, near().map(|(x, _)| (x, *allowed))),
        Series::new("chosen", Mark::Rings, model.point().map(place)),
    ];
    vec![
        Panel::new("The error over the range", &input, "result less target", over_range),
        Panel::new("The front", cost(&model.front()[0]).1, "worst error", front),
        length,
    ]
}
