//! A fitted program with all that is needed to apply it to another table.

mod c;
mod c_values;
mod field;
mod formula;
mod hexadecimal;
mod lookups;
mod measures;
mod predict;
mod scale;
mod text;
mod units;

pub use field::{Encoding, Fault, Field};
pub use measures::{Evidence, Measures, rounded_up};
pub use predict::{Predictions, Unseen};
pub use scale::{CODE_LIMIT, Curve, Scale, power_of_ten};
use serde::{Deserialize, Serialize};

use super::examples::Origin;
use super::graph::Graph;
use crate::error::{Error, Result};
use crate::ir;
use crate::lang::clgp::{Program, Word};
use crate::report::counted;

/// What kind of program a fit looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Task {
    /// Predict a label
    Classify,
    /// Predict a number
    Regress,
    /// Compute a 32-bit integer, right on every row
    Exact,
}

impl Task {
    pub(crate) fn name(self) -> &'static str {
        ["classify", "regress", "exact"][self as usize]
    }

    /// What its scores measure. For all of them 1 is perfect.
    pub(crate) fn metric(self) -> &'static str {
        if self == Self::Regress { "R²" } else { "accuracy" }
    }
}

/// One program of the front of size against score.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub found_by: Origin,
    /// Scores under the task's [`metric`](Task::metric).
    pub training: f64,
    pub held_out: Option<f64>,
    #[serde(with = "hexadecimal")]
    pub words: Vec<Word>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Vec<i32>>,
    #[serde(flatten)]
    pub measures: Measures,
    /// Where `words` were fitted again with the held-out rows, the program before that, whose score `held_out` is.
    #[serde(default, with = "hexadecimal", skip_serializing_if = "Vec::is_empty")]
    pub(super) before_refit: Vec<Word>,
    /// For classes, in rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) bands: Vec<Band>,
}

impl Point {
    pub(super) fn new(
        Program { words, tables }: Program,
        found_by: Origin,
        (training, held_out): (f64, Option<f64>),
    ) -> Self {
        let (measures, before_refit, bands) = Default::default();
        Self { found_by, training, held_out, words, tables, measures, before_refit, bands }
    }

    pub fn program(&self) -> Program {
        Program { words: self.words.clone(), tables: self.tables.clone() }
    }

    pub fn is_refitted(&self) -> bool {
        !self.before_refit.is_empty()
    }

    /// Its program as it was when it had not seen the held-out rows.
    pub(super) fn scored(&self) -> &[Word] {
        if self.is_refitted() { &self.before_refit } else { &self.words }
    }
}

/// The true classes of the rows whose result was `from` or more, up to the next band.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Band {
    from: i32,
    /// Each class that occurs, with its number of rows.
    rows: Vec<(usize, u32)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// In the order of their registers.
    pub(super) inputs: Vec<Field>,
    pub(super) target: Field,
    /// Cheapest first.
    pub(super) front: Vec<Point>,
    /// The one in use.
    pub(super) program: Program,
    /// The same in plain words, in which comparisons stand for any tables.
    pub(super) words: Vec<Word>,
}

impl Model {
    /// A model that uses the point `chosen`.
    pub(super) fn new(inputs: Vec<Field>, target: Field, front: Vec<Point>, chosen: usize) -> Result<Self> {
        let mut model = Self { inputs, target, front, program: Program::default(), words: Vec::new() };
        model.choose(chosen).map(|()| model)
    }

    pub(super) fn choose(&mut self, point: usize) -> Result<()> {
        self.set_program(self.front[point].program())
    }

    fn set_program(&mut self, program: Program) -> Result<()> {
        self.words = Graph::plain_words(&program, self.inputs.len())
            .ok_or_else(|| Error::input("a program that reads tables is too long, or leaves no registers to spare"))?;
        self.program = program;
        Ok(())
    }

    /// This model with the program of `other`, which must compute the same, in place of the one in use if it is smaller.
    pub fn with_program_of(mut self, other: &Self) -> Result<Self> {
        let (old, new) = (self.program.clone(), other.program.clone());
        if (other.measures().bytes, new.words.len()) >= (self.measures().bytes, old.words.len()) {
            return Ok(self);
        }
        if let Some((point, found)) = self.front.iter_mut().find(|point| point.program() == old).zip(other.point()) {
            let Measures { bytes, cycles, evidence, .. } = found.measures;
            // What was known of the old program holds for the new one only as surely as that the two agree.
            let evidence = point.measures.evidence.zip(evidence).map(|(old, new)| old.min(new));
            point.measures = Measures { bytes, cycles, evidence, ..point.measures.clone() };
            (point.words, point.tables) = (new.words.clone(), new.tables.clone());
        }
        self.set_program(new).map(|()| self)
    }

    /// What is known of the program in use.
    pub fn measures(&self) -> Measures {
        self.point().map(|point| point.measures.clone()).unwrap_or_default()
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn task(&self) -> Task {
        self.target.encoding.task()
    }

    /// The program in use, as words that read no table.
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// Its words and tables as a module that prints R0 for a row. If `metered`, each word costs one unit of fuel.
    pub fn lower_words(&self, metered: bool) -> ir::Module {
        let (graph, root) = Graph::lift_program(&self.program, crate::lang::clgp::REGISTERS);
        let mut module = graph.module(root, &[]);
        if metered {
            let function = &mut module.functions[0];
            function.spend(ir::Function::ENTRY, self.program.words.len() as i64, true);
            function.blocks[ir::Function::ENTRY].body.rotate_right(1);
        }
        module
    }

    pub fn front(&self) -> &[Point] {
        &self.front
    }

    /// The point of the front that is in use, unless the program has been edited.
    pub fn point(&self) -> Option<&Point> {
        self.front.iter().find(|point| point.words == self.program.words && point.tables == self.program.tables)
    }

    /// Puts the best program of the front that has at most `most_words` into use.
    pub fn pick(&mut self, most_words: usize) -> Result<()> {
        let point = self.front.iter().rposition(|point| point.words.len() <= most_words).ok_or_else(|| {
            let lengths: Vec<String> = self.front.iter().map(|point| point.words.len().to_string()).collect();
            Error::input(format!("the model has no program of at most {}", counted(most_words as u64, "word")))
                .with_help(format!("the lengths on its front are {}", lengths.join(", ")))
        })?;
        self.choose(point)
    }

    /// Puts the cheapest program of the front that is within `max_error` into use.
    pub fn pick_within(&mut self, max_error: f64) -> Result<()> {
        let is_within = |point: &Point| {
            point.measures.evidence.and(point.measures.max_error).is_some_and(|error| error <= max_error)
        };
        let point = self.front.iter().position(is_within).ok_or_else(|| {
            Error::input(format!("the model has no program that is known to be within {max_error}"))
                .with_help("fit its table or its specification again, with this --max-error")
        })?;
        self.choose(point)
    }

    pub fn target_name(&self) -> &str {
        &self.target.name
    }

    /// The labels, by class number. Only `classify` has any.
    pub fn classes(&self) -> &[String] {
        if let Encoding::Category { levels, .. } = &self.target.encoding { levels } else { &[] }
    }

    /// The name of the column in each register, from R0 upward.
    pub fn input_names(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().map(|input| input.name.as_str())
    }

    /// Which inputs the result depends on.
    pub fn inputs_read(&self) -> Vec<bool> {
        let (graph, root) = Graph::lift(&self.words, self.inputs.len());
        let uses = graph.uses(root);
        (0..self.inputs.len()).map(|input| uses.get(input).is_some_and(|&uses| uses > 0)).collect()
    }

    /// Each input that is read, and then the target, with how its values become codes where they are not their own.
    pub fn legend(&self) -> Vec<(&str, String)> {
        let read = self.inputs.iter().zip(self.inputs_read()).filter(|(_, is_read)| *is_read).map(|(input, _)| input);
        let coded = read.chain([&self.target]).filter(|field| !field.encoding.is_plain());
        coded.map(|field| (field.name.as_str(), field.full_legend())).collect()
    }
}

impl Encoding {
    /// The task whose target is encoded like this.
    pub fn task(&self) -> Task {
        match self {
            Self::Word { .. } => Task::Exact,
            Self::Number(_) => Task::Regress,
            Self::Category { .. } => Task::Classify,
        }
    }

    /// Whether every value is its own code.
    pub(super) fn is_plain(&self) -> bool {
        match self {
            Self::Word { .. } => true,
            Self::Number(scale) => scale.is_plain(),
            Self::Category { levels, .. } => levels.iter().enumerate().all(|(code, level)| *level == code.to_string()),
        }
    }
}

/// Parts `(result, true class)` pairs by the class that they predict and, where results vary within it, by size.
pub(super) fn bands(mut pairs: Vec<(i32, i32)>, classes: usize) -> Vec<Band> {
    const MOST_BANDS: usize = 16;
    const LEAST_ROWS: usize = 12;
    pairs.sort_unstable();
    let (enough, class_of) =
        ((pairs.len() / MOST_BANDS).max(LEAST_ROWS), |result: i32| result.clamp(0, classes as i32 - 1));
    let mut bands: Vec<Band> = Vec::new();
    let mut filled = 0;
    for run in pairs.chunk_by(|a, b| a == b) {
        let (result, class) = (run[0].0, run[0].1 as usize);
        let previous = bands.last().map(|band| band.from);
        let begins_class = previous.is_none_or(|from| class_of(from) != class_of(result));
        let is_new_result = filled == 0 || pairs[filled - 1].0 != result;
        let is_full =
            bands.last().is_some_and(|band| band.rows.iter().map(|entry| entry.1 as usize).sum::<usize>() >= enough);
        if begins_class || (is_full && is_new_result) {
            let from = if !begins_class {
                result
            } else if result <= 0 {
                i32::MIN
            } else {
                class_of(result)
            };
            bands.push(Band { from, rows: Vec::new() });
        }
        let rows = &mut bands.last_mut().expect("the first run begins a band").rows;
        match rows.iter_mut().find(|entry| entry.0 == class) {
            Some(entry) => entry.1 += run.len() as u32,
            None => rows.push((class, run.len() as u32)),
        }
        filled += run.len();
    }
    bands
}
