//! What is shown of a function beyond any model: its front of cost against error, and what is known of it.

use serde_json::{Value, json};

use crate::report::{counted, grouped};
use crate::table::{Bound, Evidence, Fitted, Measures, Model, Point, rounded_up};

/// The front, unless it is one point.
pub fn front(model: &Model) -> String {
    let line = |point: &Point| {
        let (Measures { bytes, cycles, max_error, .. }, mark) =
            (&point.measures, if Some(point) == model.point() { '>' } else { ' ' });
        let price: String = [bytes, cycles].into_iter().flatten().map(|number| format!("{number:>8}")).collect();
        format!(
            "{mark}{:>6}{price}{:>13}  {}\n",
            point.words.len(),
            rounded_up(max_error.unwrap_or(0.0)),
            point.found_by
        )
    };
    let [first, _, ..] = model.front() else { return String::new() };
    let price = if first.measures.cpu.is_some() { "   bytes  cycles" } else { "" };
    format!("  words{price}  worst error  found by\n{}", model.front().iter().map(line).collect::<String>())
}

/// One sentence: the size of the program in use, its bound, and how that is known.
pub fn summary(model: &Model) -> Option<String> {
    let measures = &model.point()?.measures;
    let words = counted(model.program().words.len() as u64, "word");
    let parts: Vec<String> = [Some(words), measures.price(), Some(measures.claim()?)].into_iter().flatten().collect();
    let warning = match measures.is_memorised {
        true => "The program seems to have learnt its rows by heart, and is likely to be wrong on others.\n",
        false => "",
    };
    Some(format!("{}.\n{warning}", parts.join(", ")))
}

/// What follows the program in the report of a search.
pub fn verdict(fitted: &Fitted, bound: &Bound) -> String {
    let (model, mut lines) = (&fitted.model, Vec::new());
    let measures = model.measures();
    let right =
        |errors: &[(f64, f64)]| grouped(errors.iter().filter(|row| row.1.abs() <= bound.allowed).count() as u64);
    let (training, held_out) = bound.errors.split_at(fitted.training_rows);
    let (rows, held_rows) = (counted(training.len() as u64, "row"), counted(held_out.len() as u64, "held-out row"));
    let worst = rounded_up(measures.max_error.unwrap_or(0.0));
    lines.push(match (bound.is_kept, bound.allowed) {
        (true, _) => summary(model).unwrap_or_default(),
        (false, 0.0) if measures.is_memorised => {
            format!("The program has learnt its {rows} by heart: it is right on them all, but not on others.\n")
        }
        (false, 0.0) => format!("No exact program was found. This one is right on {} of {rows}.\n", right(training)),
        (false, allowed) => {
            format!("No program was found that is within {allowed} on every row. This one is within {worst}.\n")
        }
    });
    if !held_out.is_empty() {
        let how = if bound.allowed == 0.0 { "right" } else { "within the bound" };
        lines.push(format!("It is {how} on {} of {held_rows}.\n", right(held_out)));
    } else if measures.is_memorised {
        lines.push(
            "It is about as long as the results that it gives; --holdout 0.2 tries it on rows that it has not seen.\n"
                .to_owned(),
        );
    }
    if let Some(count @ 1..) = bound.counterexamples {
        lines.push(format!("{} joined the rows on the way.\n", counted(count as u64, "counterexample")));
    }
    lines.concat()
}

/// Adds the measures of `point` to its JSON.
pub fn add_measures(all: &mut Value, point: Option<&Point>) {
    let measures = point.map(|point| point.measures.clone()).unwrap_or_default();
    all["max_error"] = json!(measures.max_error);
    if let Some(cpu) = measures.cpu {
        (all["cpu"], all["bytes"], all["cycles"]) = (json!(cpu), json!(measures.bytes), json!(measures.cycles));
    }
    if let Some(evidence) = measures.evidence {
        let (name, tested) = match evidence {
            Evidence::Rows(count) => ("rows", Some(count)),
            Evidence::Tested(count) => ("tests", Some(count)),
            Evidence::Table => ("table", None),
            Evidence::Run => ("run", None),
            Evidence::Solver => ("solver", None),
        };
        (all["evidence"], all["tested"], all["memorised"]) = (name.into(), json!(tested), measures.is_memorised.into());
        all["ranges"] =
            measures.ranges.iter().map(|range| (range.name.clone(), json!([range.low, range.high]))).collect();
    }
    all["proved"] = measures.evidence.is_some_and(Evidence::is_proof).into();
}
