//! Finding a program for a table.

use std::fmt;
use std::path::Path;

use super::SearchOptions;
use super::options::check_range;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::table::{self as input, ReadOptions};
use crate::search::StopReason;
use crate::table::{
    self as search, Cpu, DEFAULT_HOLDOUT, DEFAULT_MOST_WORDS, Event, Fitted, MOST_WORDS, Optimize, Task, Unseen,
};
use crate::threads::on_threads;

/// A named column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column(input::Column);

impl Column {
    /// NaN is a missing value.
    pub fn of_numbers(name: &str, numbers: impl IntoIterator<Item = f64>) -> Self {
        Self(input::Column::of_numbers(name, numbers.into_iter().collect()))
    }

    /// Cells as a file would hold them: one that spells a number is that number, and an empty one is missing.
    pub fn of_text<'a>(name: &str, cells: impl IntoIterator<Item = &'a str>) -> Self {
        Self(input::Column::of_text(name, cells))
    }

    /// Each distinct text is a category, whatever it spells.
    pub fn of_labels<'a>(name: &str, cells: impl IntoIterator<Item = &'a str>) -> Self {
        Self(input::Column::of_labels(name, cells))
    }
}

/// Columns of equal length with distinct names.
#[derive(Clone, Debug)]
pub struct Table(pub(crate) input::Table);

impl Table {
    /// A table in memory, with at least one row.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Result<Self> {
        input::Table::new("the table", columns.into_iter().map(|column| column.0).collect()).map(Self)
    }

    /// Reads a file such as CSV or a workbook, and finds its separator, decimal mark and header by itself.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        input::Table::read(path.as_ref(), &ReadOptions::default()).map(Self)
    }
}

/// The options of `totc fit`. Start from the default, and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// The budget, the seed and the threads.
    pub search: SearchOptions,
    /// The column to predict. By default the last.
    pub target: Option<String>,
    /// By default `Classify` or `Regress`, as the target suggests.
    pub task: Option<Task>,
    /// The inputs. By default all other columns.
    pub columns: Vec<String>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Columns that hold categories, even where they look like numbers.
    pub categorical: Vec<String>,
    /// Codes set by hand, each as `COLUMN=CODE`: `raw`, `linear`, `log`, `rank`, or a power of ten such as `100`.
    pub scale: Vec<String>,
    /// The column that says how much each row counts.
    pub weights: Option<String>,
    /// How much classes count, each as `LABEL=WEIGHT`; or `balanced`, to make all count alike.
    pub class_weight: Vec<String>,
    /// The share of the rows that is kept from the search to score it on, from 0 to 0.9. By default 0.2.
    pub holdout: f64,
    /// The longest program for `Classify` and `Regress`.
    pub max_words: usize,
    /// What is asked of a function: an exact task, a bound on the error, or a specification.
    pub function: FunctionOptions,
}

/// The options of `totc fit` for small machines. Start from the default, and set what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FunctionOptions {
    /// Weigh programs by what they cost on this processor, and let them use constant tables.
    pub cpu: Option<Cpu>,
    /// What to make small there. By default the size.
    pub optimize: Option<Optimize>,
    /// The greatest error allowed on any row, in the target's units.
    pub max_error: Option<f64>,
    /// The values of a specification's variables, each as `x=0..4095`.
    pub ranges: Vec<String>,
    /// Make the program take an input outside its range for the nearest end.
    pub clamp: bool,
    /// The share of the rows that a function is not shown. By default none.
    pub holdout: Option<f64>,
    /// The longest that a function may be. By default any length.
    pub max_words: Option<usize>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            search: SearchOptions::default(),
            target: None,
            task: None,
            columns: Vec::new(),
            ignore: Vec::new(),
            categorical: Vec::new(),
            scale: Vec::new(),
            weights: None,
            class_weight: Vec::new(),
            holdout: DEFAULT_HOLDOUT,
            max_words: DEFAULT_MOST_WORDS,
            function: FunctionOptions::default(),
        }
    }
}

/// What a search for a table found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The best program.
    pub model: Model,
    /// False only for a function that is wrong, or breaks its bound, on some row.
    pub solved: bool,
    /// Whether it is solved for every input in its range, and not only for some rows.
    pub proved: bool,
    /// Why the search ended.
    pub end: StopReason,
    /// The seed, with which the search can be repeated.
    pub seed: u64,
    /// Decisions about the table that you may want to overrule, such as a column that was left out.
    pub notes: Vec<String>,
}

/// Finds a short branch-free program that computes one column of `table` from the others.
///
/// ```
/// use totc::{Column, FitOptions, Table};
///
/// let size = |n| if n < 20 { "small" } else { "large" };
/// let table = Table::new([
///     Column::of_numbers("length", (0..40).map(f64::from)),
///     Column::of_labels("size", (0..40).map(size)),
/// ])?;
/// let mut options = FitOptions::default();
/// (options.search.seed, options.search.rounds) = (Some(1), Some(5));
/// let model = totc::fit(&table, &options)?.model;
///
/// let new = Table::new([Column::of_numbers("length", [3.0, 35.0])])?;
/// assert_eq!(model.predict_labels(&new)?, ["small", "large"]);
/// assert!(model.to_c("size_of")?.contains("size_of("));
/// assert_eq!(totc::Model::parse(&model.to_string())?, model);
/// # Ok::<(), totc::Error>(())
/// ```
pub fn fit(table: &Table, options: &FitOptions) -> Result<Fit> {
    Fit::new(options.fit(table)?)
}

/// Finds a short program that does what `spec` does, and tries to prove it. `spec` is a C expression, or the path of a C
/// file or a CLGP file.
///
/// ```
/// let mut options = totc::FitOptions::default();
/// (options.search.seed, options.search.rounds) = (Some(1), Some(1));
/// options.function.cpu = Some(totc::Cpu::CortexM0);
/// options.function.ranges.push("x=0..65535".into());
/// let fit = totc::fit_spec("x / 10", &options)?;
/// assert!(fit.proved && fit.model.bytes() <= Some(12));
/// # Ok::<(), totc::Error>(())
/// ```
pub fn fit_spec(spec: &str, options: &FitOptions) -> Result<Fit> {
    Fit::new(options.fit_spec(spec)?)
}

impl Fit {
    fn new((fitted, notes): (Fitted, Vec<String>)) -> Result<Self> {
        let (solved, proved) = (fitted.is_solved(), fitted.is_proved());
        Ok(Self { solved, proved, end: fitted.end?, seed: fitted.seed, model: Model(fitted.model), notes })
    }
}

impl FitOptions {
    /// The search's own result, and the notes.
    pub(crate) fn fit(&self, table: &Table) -> Result<(Fitted, Vec<String>)> {
        self.run(table.0.notes.clone(), |settings, watch| search::fit(&table.0, settings, &self.search.cancel, watch))
    }

    pub(crate) fn fit_spec(&self, spec: &str) -> Result<(Fitted, Vec<String>)> {
        self.run(Vec::new(), |settings, watch| {
            search::fit_spec(&search::load_spec(spec, &settings.function.ranges)?, settings, &self.search.cancel, watch)
        })
    }

    fn run(
        &self,
        mut notes: Vec<String>,
        work: impl FnOnce(&search::Settings, &mut dyn FnMut(Event<'_>)) -> Result<Fitted> + Send,
    ) -> Result<(Fitted, Vec<String>)> {
        self.search.check()?;
        let FunctionOptions { cpu, optimize, max_error, ref ranges, clamp, holdout, max_words } = self.function;
        let range =
            |text: &String| text.parse().map_err(|cause| Error::usage(format!("invalid range `{text}`: {cause}")));
        let ranges = ranges.iter().map(range).collect::<Result<_>>()?;
        let function =
            search::FunctionOptions { cpu, optimize, max_error, ranges, clamp, holdout, most_words: max_words };
        check_range("max_words", self.max_words, 1..=MOST_WORDS)?;
        let Self { search, target, task, columns, ignore, categorical, holdout, max_words, .. } = self.clone();
        let settings = search::Settings {
            target,
            task,
            columns,
            ignored: ignore,
            categorical,
            wishes: search::Wishes::parse(&self.scale, self.weights.as_deref(), &self.class_weight)?,
            holdout,
            most_words: max_words,
            function,
            budget: search.budget(),
            seed: search.seed,
            islands: search.islands,
            checkpoint: search.checkpoint,
            ..search::Settings::default()
        };
        let mut watch = |event: Event<'_>| {
            if let Event::Note(note) = event {
                notes.push(note.to_owned());
            }
        };
        let fitted = on_threads(search.threads, || work(&settings, &mut watch))?;
        Ok((fitted, notes))
    }
}

/// A fitted CLGP program, with all that it takes to apply it. It displays as the file of `totc fit --save`.
#[derive(Clone, Debug, PartialEq)]
pub struct Model(pub(crate) search::Model);

impl Model {
    /// Reads the text of a saved model.
    pub fn parse(text: &str) -> Result<Self> {
        search::Model::parse(&Source::new("<model>", text)).map(Self)
    }

    /// Reads a saved model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        search::Model::load(path.as_ref()).map(Self)
    }

    /// What kind of program it is.
    pub fn task(&self) -> Task {
        self.0.task()
    }

    /// The labels. Only a model for [`Task::Classify`] has any.
    pub fn classes(&self) -> &[String] {
        self.0.classes()
    }

    /// The program as assignments over the columns' names.
    pub fn formula(&self) -> String {
        self.0.assignments().join("\n")
    }

    /// The same over the table's own values, without the program's rounding, if it has a short form that agrees with it.
    pub fn formula_in_units(&self) -> Option<String> {
        self.0.formula_in_units()
    }

    /// Its accuracy, or R² for [`Task::Regress`], on the rows that were held out, if any were.
    pub fn held_out_score(&self) -> Option<f64> {
        self.0.point()?.held_out
    }

    /// Its greatest error on the inputs that it was checked on, in the target's units. Labels have none.
    pub fn max_error(&self) -> Option<f64> {
        self.0.point()?.measures.max_error
    }

    /// The estimated size of its C function on the processor that it was fitted for, if any.
    pub fn bytes(&self) -> Option<u32> {
        self.0.point()?.measures.bytes
    }

    /// Each row's number, or the place of its label in [`classes`](Self::classes). Columns are matched by name.
    pub fn predict(&self, table: &Table) -> Result<Vec<f64>> {
        Ok(self.0.predict(&table.0, Unseen::Refuse)?.numbers().collect())
    }

    /// Each row's label or number, as the fitted table would spell it.
    pub fn predict_labels(&self, table: &Table) -> Result<Vec<String>> {
        Ok(self.0.predict(&table.0, Unseen::Refuse)?.texts().map(String::from).collect())
    }

    /// The source of a C function of this name, which needs no library.
    pub fn to_c(&self, function: &str) -> Result<String> {
        self.0.to_c(function)
    }

    /// The header that declares that function.
    pub fn to_c_header(&self, function: &str) -> Result<String> {
        self.0.to_c_header(function)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
