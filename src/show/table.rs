//! A fit as text for a person, and as JSON.

use serde_json::{Value, json};

use super::function;
use crate::lang::clgp::Word;
use crate::report::{counted, grouped};
use crate::table::{Fitted, Model, Point, Task};

/// A longer program is left to the saved file.
const MOST_WORDS_SHOWN: usize = 40;
const MOST_LINES_SHOWN: usize = 12;
const MOST_CLASSES_SHOWN: usize = 12;
const LONGEST_LEGEND: usize = 100;

pub fn report(fitted: &Fitted) -> String {
    let (model, rows) = (&fitted.model, counted(fitted.training_rows as u64, "row"));
    let judged = if fitted.held_out_rows > 0 { "Held-out" } else { "Training" };
    let heading = format!(
        "{} `{}`: {rows} to train on, {} held out\n\n",
        model.task().name(),
        model.target_name(),
        grouped(fitted.held_out_rows as u64)
    );
    let body = self::model(model, fitted.baseline.as_ref());
    let sureness = sureness(fitted);
    if let Some(bound) = &fitted.bound {
        return format!("{body}\n{}", function::verdict(fitted, bound));
    }
    match model.task() {
        Task::Classify => format!("{heading}{body}\n{sureness}{}", confusion(fitted, judged)),
        _ => {
            let [root_mean_square, mean, largest] = errors(fitted).map(significant);
            format!(
                "{heading}{body}\n{sureness}{judged} errors: root mean square {root_mean_square}, mean {mean}, largest {largest}\n"
            )
        }
    }
}

/// The held-out score with its uncertainty.
fn sureness(fitted: &Fitted) -> String {
    let Some((point, (low, high))) = fitted.model.point().zip(fitted.interval()) else { return String::new() };
    let (metric, score) = (fitted.model.task().metric(), point.held_out.unwrap_or(point.training));
    let refit = if point.is_refitted() { ", before the program was fitted again to all rows" } else { "" };
    format!("Held-out {metric} {score:.4} (95% interval {low:.4} to {high:.4}){refit}.\n")
}

/// The front, the formula with its legend, and the words.
pub fn model(model: &Model, baseline: Option<&Point>) -> String {
    let mut parts = Vec::new();
    let is_function =
        model.task() == Task::Exact || model.front().iter().any(|point| point.measures.evidence.is_some());
    parts.push(if is_function { function::front(model) } else { front(model, baseline) });
    let legend = model.legend().into_iter().enumerate().map(|(at, (name, legend))| {
        let cut = if legend.chars().count() > LONGEST_LEGEND { "…" } else { "" };
        let legend: String = legend.chars().take(LONGEST_LEGEND).collect();
        format!("{} {}: {legend}{cut}", if at == 0 { "where" } else { "     " }, printable(name))
    });
    let mut formula = model.assignments();
    if formula.len() > MOST_LINES_SHOWN && !is_function {
        let left_out = formula.len() - MOST_LINES_SHOWN + 1;
        formula.splice(
            MOST_LINES_SHOWN - 2..formula.len() - 1,
            [format!("… and {left_out} more lines, which a saved model holds")],
        );
    }
    parts.push(formula.into_iter().chain(legend).map(|line| line + "\n").collect());
    let in_units = model.formula_in_units().filter(|_| !is_function && !model.legend().is_empty());
    parts.extend(in_units.map(|formula| format!("In the table's own units, without the rounding:\n{formula}\n")));
    if model.words().len() <= MOST_WORDS_SHOWN || is_function {
        let read = model.input_names().enumerate().zip(model.inputs_read()).filter(|(_, is_read)| *is_read);
        let registers: Vec<String> =
            read.map(|((register, name), _)| format!("R{register} = {}", printable(name))).collect();
        let comment = if registers.is_empty() { String::new() } else { format!("# {}\n", registers.join(", ")) };
        parts.push(comment + &model.program().to_string());
    }
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// Control characters would break a line or drive the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn front(model: &Model, baseline: Option<&Point>) -> String {
    let unlisted = baseline.filter(|baseline| {
        model.front().iter().all(|point| point.words != baseline.words && point.measures.cpu.is_none())
    });
    let shown = |score: f64| format!("{score:.4}").replace("-0.0000", "0.0000");
    let line = |point: &Point| {
        let mark = if point.words == model.words() { '>' } else { ' ' };
        let held_out = point.held_out.map_or("-".to_owned(), shown);
        let price: String = [point.measures.bytes, point.measures.cycles]
            .into_iter()
            .flatten()
            .map(|number| format!("{number:>8}"))
            .collect();
        format!(
            "{mark}{:>6}{price}  {:>8}  {held_out:>8}  {}\n",
            point.words.len(),
            shown(point.training),
            point.found_by
        )
    };
    let lines: String = unlisted.into_iter().chain(model.front()).map(line).collect();
    let price = if model.front()[0].measures.cpu.is_some() { "   bytes  cycles" } else { "" };
    format!(
        "{:indent$}{}\n  words{price}  training  held-out  found by\n{lines}",
        "",
        model.task().metric(),
        indent = 9 + price.len()
    )
}

fn confusion(fitted: &Fitted, judged: &str) -> String {
    let labels: Vec<String> =
        fitted.model.classes().iter().map(|label| printable(label).chars().take(20).collect()).collect();
    let counts = fitted.confusion();
    if labels.len() > MOST_CLASSES_SHOWN {
        let pairs = (0..labels.len()).flat_map(|truth| (0..labels.len()).map(move |guess| (truth, guess)));
        let mut mistakes: Vec<(usize, usize)> =
            pairs.filter(|&(truth, guess)| truth != guess && counts[truth][guess] > 0).collect();
        mistakes.sort_by_key(|&(truth, guess)| std::cmp::Reverse(counts[truth][guess]));
        let line = |&(truth, guess): &(usize, usize)| {
            format!("{:>7}  {} taken for {}\n", counts[truth][guess], labels[truth], labels[guess])
        };
        return format!(
            "{judged} rows, the commonest mistakes:\n{}",
            mistakes.iter().take(MOST_CLASSES_SHOWN).map(line).collect::<String>()
        );
    }
    let widths: Vec<usize> = labels.iter().map(|label| label.chars().count().max(5)).collect();
    let side = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let line = |name: &str, cells: Vec<String>| {
        let cells: String = cells.iter().zip(&widths).map(|(cell, width)| format!("  {cell:>width$}")).collect();
        format!("  {name:side$}{cells}\n")
    };
    let rows: String = labels
        .iter()
        .zip(&counts)
        .map(|(label, row)| line(label, row.iter().map(usize::to_string).collect()))
        .collect();
    format!("{judged} rows, by true class (down) and predicted class (across):\n{}{rows}", line("", labels.clone()))
}

/// The root mean square, the mean and the largest of the errors' sizes.
fn errors(fitted: &Fitted) -> [f64; 3] {
    let sizes: Vec<f64> = fitted.outcomes().into_iter().map(|(truth, guess)| (truth - guess).abs()).collect();
    let mean = |of: fn(f64) -> f64| sizes.iter().copied().map(of).sum::<f64>() / sizes.len() as f64;
    [mean(|size| size * size).sqrt(), mean(|size| size), sizes.iter().copied().fold(0.0, f64::max)]
}

/// Rounded to three significant digits.
fn significant(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

fn hexadecimal(words: &[Word]) -> Vec<String> {
    words.iter().map(|word| format!("0x{:08X}", word.0)).collect()
}

fn point_json(point: &Point) -> Value {
    let mut all = json!({
        "instructions": point.words.len(),
        "training": point.training,
        "held_out": point.held_out,
        "found_by": point.found_by,
        "words": hexadecimal(&point.words),
        "tables": point.tables,
    });
    function::add_measures(&mut all, Some(point));
    all
}

/// What JSON calls the [`Task::metric`].
pub fn metric_name(task: Task) -> &'static str {
    if task == Task::Regress { "r2" } else { "accuracy" }
}

pub fn model_json(model: &Model) -> Value {
    let read = model.input_names().zip(model.inputs_read()).filter_map(|(name, is_read)| is_read.then_some(name));
    let mut all = json!({
        "task": model.task(),
        "target": model.target_name(),
        "inputs": model.input_names().collect::<Vec<_>>(),
        "inputs_read": read.collect::<Vec<_>>(),
        "classes": model.classes(),
        "words": hexadecimal(model.words()),
        "instructions": model.program().words.len(),
        "program": model.program().to_string(),
        "tables": model.program().tables,
        "formula": model.assignments().join("\n"),
        "formula_in_units": model.formula_in_units(),
        "metric": metric_name(model.task()),
        "training": model.point().map(|point| point.training),
        "held_out": model.point().and_then(|point| point.held_out),
        "found_by": model.point().map(|point| point.found_by),
        "front": model.front().iter().map(point_json).collect::<Vec<_>>(),
    });
    function::add_measures(&mut all, model.point());
    all
}

pub fn json(fitted: &Fitted) -> Value {
    let mut all = model_json(&fitted.model);
    match fitted.model.task() {
        Task::Exact => {}
        Task::Classify => all["confusion"] = json!(fitted.confusion()),
        Task::Regress => all["rmse"] = errors(fitted)[0].into(),
    }
    if let Some(bound) = &fitted.bound {
        (all["solved"], all["counterexamples"]) = (bound.is_kept.into(), json!(bound.counterexamples));
        all["proved"] = fitted.is_proved().into();
    }
    all["held_out_interval"] = json!(fitted.interval());
    all["refitted"] = fitted.model.point().is_some_and(Point::is_refitted).into();
    all["baseline"] = fitted.baseline.as_ref().map(point_json).into();
    all["training_rows"] = fitted.training_rows.into();
    all["held_out_rows"] = fitted.held_out_rows.into();
    all["end"] = json!(fitted.end.as_ref().ok());
    all["rounds"] = fitted.progress.rounds.into();
    all["evaluations"] = fitted.progress.evaluations.into();
    all["seconds"] = fitted.seconds.into();
    all["seed"] = fitted.seed.into();
    all
}
