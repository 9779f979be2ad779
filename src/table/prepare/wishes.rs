//! What a person can say about how columns are coded and how much rows count.

use std::str::FromStr;

use super::super::model::{Encoding, Field};
use crate::error::{Error, Result};
use crate::input::suggest;
use crate::input::table::Table;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Codes and weights")]
pub struct Wishes {
    /// Code a column as `raw` integers, `linear`, `log`, by `rank`, or times a power of ten such as 100
    #[arg(long = "scale", value_name = "COLUMN=CODE,…", value_delimiter = ',')]
    pub scales: Vec<Named<Coding>>,

    /// The column that says how much each row counts
    #[arg(long, value_name = "COLUMN")]
    pub weights: Option<String>,

    /// How much each class's rows count: LABEL=WEIGHT, or `balanced` to make all classes count alike
    #[arg(long = "class-weight", value_name = "LABEL=WEIGHT,…", value_delimiter = ',')]
    pub class_weights: Vec<ClassWeight>,
}

/// `NAME=VALUE`.
#[derive(Clone, Debug)]
pub struct Named<T>(pub String, pub T);

impl<T: FromStr<Err: ToString>> FromStr for Named<T> {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (name, value) = text.rsplit_once('=').ok_or("expected a name, `=` and a value")?;
        Ok(Self(name.to_owned(), value.trim().parse().map_err(|cause: T::Err| cause.to_string())?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Raw,
    Linear,
    Log,
    Rank,
    Decimals(i32),
}

impl FromStr for Coding {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let factor = text.parse::<f64>().map(|factor| format!("{factor:e}")).unwrap_or_default();
        match (text, factor.strip_prefix("1e").and_then(|exponent| exponent.parse().ok())) {
            ("raw", _) => Ok(Self::Raw),
            ("linear", _) => Ok(Self::Linear),
            ("log", _) => Ok(Self::Log),
            ("rank", _) => Ok(Self::Rank),
            (_, Some(decimals @ -300..=300)) => Ok(Self::Decimals(decimals)),
            _ => Err("expected raw, linear, log, rank, or a power of ten such as 100".to_owned()),
        }
    }
}

#[derive(Clone, Debug)]
pub enum ClassWeight {
    Balanced,
    Of(Named<f64>),
}

impl FromStr for ClassWeight {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text.parse::<Named<f64>>() {
            Ok(named) if is_weight(named.1) => Ok(Self::Of(named)),
            _ if text == "balanced" => Ok(Self::Balanced),
            _ => Err("expected `balanced`, or a label and a weight of 0 or more, such as fault=10".to_owned()),
        }
    }
}

fn is_weight(number: f64) -> bool {
    (0.0..1e100).contains(&number)
}

impl Wishes {
    /// From the texts that the options take.
    pub fn parse(scales: &[String], weights: Option<&str>, class_weights: &[String]) -> Result<Self> {
        fn each<T: FromStr<Err = String>>(name: &str, texts: &[String]) -> Result<Vec<T>> {
            let refusal = |text, cause| Error::usage(format!("invalid value '{text}' for `{name}`: {cause}"));
            texts.iter().map(|text| text.parse().map_err(|cause| refusal(text, cause))).collect()
        }
        let weights = weights.map(str::to_owned);
        Ok(Self { scales: each("scale", scales)?, weights, class_weights: each("class_weight", class_weights)? })
    }

    pub fn has_weights(&self) -> bool {
        self.weights.is_some() || !self.class_weights.is_empty()
    }

    /// The coding asked for each of the table's columns.
    pub(super) fn codings(&self, table: &Table) -> Result<Vec<Option<Coding>>> {
        let mut codings = vec![None; table.columns.len()];
        for Named(name, coding) in &self.scales {
            codings[table.position(name)?] = Some(*coding);
        }
        Ok(codings)
    }

    /// Each row's weight, its class's included; or none, if all count alike. `class_of` gives a row's code in `target`.
    pub(super) fn row_weights(
        &self,
        table: &Table,
        target: &Field,
        class_of: impl Fn(usize) -> Option<i32>,
    ) -> Result<Option<Vec<f64>>> {
        if !self.has_weights() {
            return Ok(None);
        }
        let mut weights = vec![1.0; table.rows()];
        if let Some(name) = &self.weights {
            let column = &table.columns[table.position(name)?];
            for (row, weight) in weights.iter_mut().enumerate() {
                let refusal = || table.cell_error(column, row, "is not a weight, which is a number of 0 or more");
                *weight = column.number(row).filter(|&number| is_weight(number)).ok_or_else(refusal)?;
            }
        }
        for wish in &self.class_weights {
            let Encoding::Category { levels, .. } = &target.encoding else {
                return Err(Error::usage("--class-weight needs --task classify").with_help("--weights weighs rows"));
            };
            let classes = || (0..table.rows()).filter_map(|row| Some((row, class_of(row)? as usize)));
            let mut factors = vec![if matches!(wish, ClassWeight::Balanced) { 0.0 } else { 1.0 }; levels.len()];
            match wish {
                ClassWeight::Balanced => {
                    classes().for_each(|(row, class)| factors[class] += weights[row]);
                    factors.iter_mut().for_each(|total| *total = if *total > 0.0 { 1.0 / *total } else { 0.0 });
                }
                ClassWeight::Of(Named(label, weight)) => {
                    let class = levels.iter().position(|level| level == label).ok_or_else(|| {
                        Error::usage(format!("`{}` has no class `{label}`", target.name))
                            .with_help(suggest(label, levels.iter().map(String::as_str)))
                    })?;
                    factors[class] = *weight;
                }
            }
            classes().for_each(|(row, class)| weights[row] *= factors[class]);
        }
        Ok(Some(weights))
    }
}
