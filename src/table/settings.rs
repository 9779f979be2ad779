//! The settings of a fit, and the programs that it starts from.

use std::path::{Path, PathBuf};

use super::function::options::Options;
use super::model::{Model, Point, Task};
use super::prepare::Wishes;
use crate::error::Result;
use crate::input::Source;
use crate::lang::clgp::{self, Word};
use crate::lang::{Format, MAX_FILE_BYTES};
use crate::search::{Budget, DEFAULT_ISLANDS, DEFAULT_TIME};

pub const DEFAULT_HOLDOUT: f64 = 0.2;
pub const DEFAULT_MOST_WORDS: usize = 256;
/// The highest that [`Settings::most_words`] may be set.
pub const MOST_WORDS: usize = 2000;

/// What to fit, and how hard to try. The search runs on the current rayon pool.
#[derive(Clone, Debug)]
pub struct Settings {
    /// By default the last column.
    pub target: Option<String>,
    /// By default `Classify` or `Regress`, as the target suggests.
    pub task: Option<Task>,
    /// The inputs; by default all other columns.
    pub columns: Vec<String>,
    pub ignored: Vec<String>,
    /// Columns whose numbers are codes with no order.
    pub categorical: Vec<String>,
    pub wishes: Wishes,
    /// The share of the rows that is kept from the search, from 0 to 0.9. A function has its own.
    pub holdout: f64,
    /// The longest program for `Classify` and `Regress`.
    pub most_words: usize,
    pub function: Options,
    pub budget: Budget,
    /// By default the checkpoint's, or a fresh one.
    pub seed: Option<u64>,
    pub islands: usize,
    pub starts: Vec<Start>,
    pub checkpoint: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            target: None,
            task: None,
            columns: Vec::new(),
            ignored: Vec::new(),
            categorical: Vec::new(),
            wishes: Wishes::default(),
            holdout: DEFAULT_HOLDOUT,
            most_words: DEFAULT_MOST_WORDS,
            function: Options::default(),
            budget: Budget { time: Some(DEFAULT_TIME), ..Budget::default() },
            seed: None,
            islands: DEFAULT_ISLANDS,
            starts: Vec::new(),
            checkpoint: None,
        }
    }
}

/// A guess or an earlier result to go on from.
#[derive(Clone, Debug)]
pub enum Start {
    /// It finds the codes of the input columns in R0 upward.
    Program(Vec<Word>),
    /// Its task, columns and encodings are taken over.
    Model(Box<Model>),
}

impl Start {
    pub fn load(path: &Path) -> Result<Self> {
        if Format::of(path) == Format::ClgpBin {
            return clgp::load(path).map(Self::Program);
        }
        let source = Source::read(path, MAX_FILE_BYTES)?;
        if Model::is_in(&source) {
            Ok(Self::Model(Box::new(Model::parse(&source)?)))
        } else {
            clgp::parse(&source).map(Self::Program)
        }
    }

    pub(super) fn model(&self) -> Option<&Model> {
        if let Self::Model(model) = self { Some(model) } else { None }
    }

    pub(super) fn programs(&self) -> Vec<Vec<Word>> {
        match self {
            Self::Program(words) => vec![words.clone()],
            Self::Model(model) => {
                let in_use = model.point().map_or(model.words(), Point::scored);
                model.front.iter().map(Point::scored).chain([in_use]).map(<[_]>::to_vec).collect()
            }
        }
    }

    pub fn refitted(&self) -> impl Iterator<Item = &Point> {
        (if let Self::Model(model) = self { model.front() } else { &[] }).iter().filter(|point| point.is_refitted())
    }
}
