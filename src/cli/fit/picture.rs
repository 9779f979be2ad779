//! What `--stats` and `--plot` write.

use crate::cli::files::all_written;
use crate::cli::options::SearchOptions;
use crate::error::Result;
use crate::report::plot::{self, Mark, Panel, Series};
use crate::report::stats;
use crate::table::{Fitted, Point, Snapshot, Task};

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
        Series::new(name, Mark::Line, fitted.history.iter().filter_map(|best| Some((best.seconds, value(best)?))))
    };
    let drawn = |series: Vec<Series>| series.into_iter().filter(|series| !series.points.is_empty()).collect();
    let scores = vec![over_time("training", |best| Some(best.training)), over_time("held-out", |best| best.held_out)];
    let progress = Panel::new("The best program so far", "seconds", metric, drawn(scores));
    if model.task() == Task::Exact {
        return vec![
            progress,
            Panel::new("Its length", "seconds", "words", vec![over_time("words", |best| Some(best.words as f64))]),
        ];
    }

    let judged = |point: &Point| point.held_out.unwrap_or(point.training);
    let by_length = |name: &str, score: fn(&Point) -> Option<f64>| {
        Series::new(
            name,
            Mark::Line,
            model.front().iter().filter_map(|point| Some((point.words.len() as f64, score(point)?))),
        )
    };
    let level = |point: &Point| fitted.baseline.as_ref().map(|baseline| (point.words.len() as f64, judged(baseline)));
    let front = vec![
        by_length("training", |point| Some(point.training)),
        by_length("held-out", |point| point.held_out),
        Series::new("baseline", Mark::Line, model.front().iter().filter_map(level)),
        Series::new("chosen", Mark::Rings, model.point().map(|point| (point.words.len() as f64, judged(point)))),
    ];
    let mut panels = vec![Panel::new("The front", "words", metric, drawn(front)), progress];
    if model.task() == Task::Regress {
        let rows = if fitted.held_out_rows > 0 { "held-out rows" } else { "training rows" };
        let residuals =
            Series::new(rows, Mark::Dots, fitted.outcomes().into_iter().map(|(truth, guess)| (guess, truth - guess)));
        let name = model.target_name().replace(char::is_control, " ");
        panels.insert(1, Panel::new("Residuals", &format!("predicted {name}"), "true less predicted", vec![residuals]));
    }
    panels
}
