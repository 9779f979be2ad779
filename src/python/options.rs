//! Keyword arguments. They cross as text, so that the command line's own parsers read them.

use std::collections::HashMap;
use std::path::PathBuf;

use clap::ValueEnum;

use crate::api::{EvolveOptions, FitOptions, FunctionOptions, Program, SearchOptions};
use crate::error::{Error, Result};
use crate::evolve::Breeding;
use crate::input::suggest;
use crate::input::values::{Parsed, count, memory, probability, seconds};
use crate::sequence::LEAST_MEMORY;
use crate::sequence::library::Choice;

/// Each name's values. `None` has none, and a name that is absent keeps its default.
pub type Keywords = HashMap<String, Vec<String>>;

pub fn parse<T>(name: &str, text: &str, parser: impl Fn(&str) -> Parsed<T>) -> Result<T> {
    parser(text).map_err(|cause| Error::usage(format!("invalid value '{text}' for `{name}`: {cause}")))
}

pub fn one<T>(keywords: &Keywords, name: &str, parser: impl Fn(&str) -> Parsed<T>) -> Result<Option<T>> {
    match keywords.get(name).map(Vec::as_slice) {
        None | Some([]) => Ok(None),
        Some(values) => parse(name, &values.join(","), parser).map(Some),
    }
}

pub fn size(text: &str) -> Parsed<usize> {
    count(text).map(|number| number.try_into().unwrap_or(usize::MAX))
}

pub fn choice<T: ValueEnum>(text: &str) -> Parsed<T> {
    let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
    T::from_str(text, false).map_err(|_| suggest(text, values.iter().map(|value| value.get_name())))
}

fn text(text: &str) -> Parsed<String> {
    Ok(text.to_owned())
}

fn list(keywords: &Keywords, name: &str) -> Vec<String> {
    keywords.get(name).cloned().unwrap_or_default()
}

pub fn libraries(keywords: &Keywords) -> Vec<PathBuf> {
    list(keywords, "library").into_iter().map(PathBuf::from).collect()
}

pub fn choice_of_library(keywords: &Keywords) -> Result<Choice> {
    Choice::open(&libraries(keywords), list(keywords, "no_library") == ["True"])
}

pub fn search(keywords: &Keywords) -> Result<SearchOptions> {
    let usual = SearchOptions::default();
    Ok(SearchOptions {
        time: if keywords.contains_key("time") { one(keywords, "time", seconds)? } else { usual.time },
        evaluations: one(keywords, "evaluations", count)?,
        rounds: one(keywords, "rounds", count)?,
        seed: one(keywords, "seed", count)?,
        threads: one(keywords, "threads", size)?,
        islands: one(keywords, "islands", size)?.unwrap_or(usual.islands),
        checkpoint: one(keywords, "checkpoint", text)?.map(Into::into),
        ..usual
    })
}

pub fn evolve(keywords: &Keywords) -> Result<EvolveOptions> {
    let usual = EvolveOptions::default();
    Ok(EvolveOptions {
        search: search(keywords)?,
        terms: one(keywords, "terms", size)?,
        predict: one(keywords, "predict", size)?.unwrap_or(usual.predict),
        strategy: one(keywords, "strategy", choice)?.unwrap_or(usual.strategy),
        ops: one(keywords, "ops", text)?,
        fuel: one(keywords, "fuel", count)?,
        memory: one(keywords, "memory", memory(LEAST_MEMORY))?.unwrap_or(usual.memory),
        starts: list(keywords, "start").iter().map(|source| Program::parse(source)).collect::<Result<_>>()?,
        offset: one(keywords, "offset", |text| text.parse().map_err(|_| "expected an integer".to_owned()))?,
        modulus: one(keywords, "mod", count)?,
        shape: one(keywords, "shape", text)?,
        engine: one(keywords, "engine", choice)?.unwrap_or(usual.engine),
        breeding: breeding(keywords)?,
        opened: Some(choice_of_library(keywords)?),
        ..usual
    })
}

fn breeding(keywords: &Keywords) -> Result<Breeding> {
    let usual = Breeding::default();
    Ok(Breeding {
        population: one(keywords, "population", Breeding::parse_size)?.unwrap_or(usual.population),
        selection: one(keywords, "selection", choice)?.unwrap_or(usual.selection),
        tournament_size: one(keywords, "tournament_size", Breeding::parse_count)?.unwrap_or(usual.tournament_size),
        crossover_rate: one(keywords, "crossover_rate", probability)?.unwrap_or(usual.crossover_rate),
        mutation_rate: one(keywords, "mutation_rate", Breeding::parse_rate)?.unwrap_or(usual.mutation_rate),
        insertion_rate: one(keywords, "insertion_rate", Breeding::parse_rate)?.unwrap_or(usual.insertion_rate),
        deletion_rate: one(keywords, "deletion_rate", Breeding::parse_rate)?.unwrap_or(usual.deletion_rate),
        max_length: one(keywords, "max_length", Breeding::parse_count)?.unwrap_or(usual.max_length),
        patience: one(keywords, "patience", count)?.unwrap_or(usual.patience),
        lineage: one(keywords, "lineage", |text| Ok(matches!(text, "True" | "1")))?.unwrap_or(usual.lineage),
    })
}

pub fn fit(keywords: &Keywords) -> Result<FitOptions> {
    let (usual, share) = (FitOptions::default(), |text: &str| text.parse().map_err(|_| "expected a number".to_owned()));
    Ok(FitOptions {
        search: search(keywords)?,
        target: one(keywords, "target", text)?,
        task: one(keywords, "task", choice)?,
        columns: list(keywords, "columns"),
        ignore: list(keywords, "ignore"),
        categorical: list(keywords, "categorical"),
        scale: list(keywords, "scale"),
        weights: one(keywords, "weights", text)?,
        class_weight: list(keywords, "class_weight"),
        holdout: one(keywords, "holdout", share)?.unwrap_or(usual.holdout),
        max_words: one(keywords, "max_words", size)?.unwrap_or(usual.max_words),
        function: FunctionOptions {
            cpu: one(keywords, "cpu", choice)?,
            optimize: one(keywords, "optimize", choice)?,
            max_error: one(keywords, "max_error", share)?,
            ranges: list(keywords, "ranges"),
            clamp: list(keywords, "clamp") == ["True"],
            holdout: one(keywords, "holdout", share)?,
            max_words: one(keywords, "max_words", size)?,
        },
    })
}
