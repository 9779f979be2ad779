//! A model as a CLGP file. Each directive but the first and the last holds one JSON object.

use std::fmt;
use std::path::Path;

use serde::de::DeserializeOwned;

use super::super::examples::Origin;
use super::super::spec::Range;
use super::{Encoding, Field, Model, Point};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Source, suggest};
use crate::lang::MAX_FILE_BYTES;
use crate::lang::clgp::{self, MOST_ENTRIES, Program, REGISTERS};

const VERSION: u32 = 2;
/// A file that begins so is a model, though it is cut short before its first directive.
const FIRST_WORDS: &str = "# A program fitted";
const DIRECTIVES: [&str; 6] = [".model", ".target", ".input", ".table", ".point", ".end"];

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn json(value: &impl serde::Serialize) -> String {
            serde_json::to_string(value).expect("a model is plain data")
        }
        writeln!(
            f,
            "{FIRST_WORDS} by totc. Apply it with `totc predict`, or export it with `--emit c --function NAME`."
        )?;
        writeln!(f, ".model {}\n.target {}\n\n# The inputs, from R0 upward.", self.format(), json(&self.target))?;
        self.inputs.iter().try_for_each(|input| writeln!(f, ".input {}", json(input)))?;
        writeln!(f)?;
        self.assignments().iter().try_for_each(|line| writeln!(f, "# {line}"))?;
        writeln!(f, "{}\n# The programs that --pick chooses among.", self.program)?;
        self.front.iter().try_for_each(|point| writeln!(f, ".point {}", json(point)))?;
        writeln!(f, ".end")
    }
}

impl Model {
    /// The oldest format that can hold it, so that an older totc reads all that it can.
    fn format(&self) -> u32 {
        let has_new_codes = self.inputs.iter().chain([&self.target]).any(Field::is_of_format_2);
        let is_new = |point: &Point| {
            !point.tables.is_empty()
                || matches!(
                    point.found_by,
                    Origin::Distilled
                        | Origin::Specification
                        | Origin::Polynomial
                        | Origin::Interpolation
                        | Origin::Pieces
                        | Origin::Table
                )
        };
        if has_new_codes || !self.program.tables.is_empty() || self.front.iter().any(is_new) { 2 } else { 1 }
    }

    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&Source::read(path, MAX_FILE_BYTES)?)
    }

    /// Whether `source` is meant as a model, and not as a plain program.
    pub fn is_in(source: &Source) -> bool {
        let is_bare = || source.text.lines().all(|line| bare(line).is_empty());
        source.text.lines().any(|line| line.trim_start().starts_with('.'))
            || (source.text.starts_with(FIRST_WORDS) && is_bare())
    }

    /// Reads what [`Display`](fmt::Display) writes.
    pub fn parse(source: &Source) -> Result<Self> {
        let fault = |part: &str, message: String| Diagnostic::new(source.span_of(part), message);
        let directives = source.text.lines().map(str::trim).filter(|line| line.starts_with('.'));
        let mut directives =
            directives.map(|line| (line, line.split_once(char::is_whitespace).unwrap_or((line, &line[line.len()..]))));
        match directives
            .next()
            .map(|(line, (name, rest))| (line, name.eq_ignore_ascii_case(".model"), bare(rest).parse::<u32>()))
        {
            Some((_, true, Ok(1..=VERSION))) => {}
            Some((line, true, Ok(version))) if version > VERSION => {
                let message = format!("this model is from a newer totc (format {version}; this one reads {VERSION})");
                return Err(fault(line, message).into_error(source));
            }
            None if Self::is_in(source) => {
                return Err(Error::input(format!("{} is cut short or damaged: it has no `.model`", source.name)));
            }
            _ => {
                return Err(Error::input(format!(
                    "{} is not a fitted model: it does not begin with `.model`",
                    source.name
                ))
                .with_help("`totc fit TABLE --save MODEL.clgp` writes one; a plain program runs with `totc run`"));
            }
        }
        let (mut target, mut inputs, mut points, mut is_whole) =
            (None, Vec::<Field>::new(), Vec::<(&str, Point)>::new(), false);
        for (line, (name, rest)) in directives {
            let refuse = |message: &str| Err(fault(line, message.to_owned()).into_error(source));
            match name.to_lowercase().as_str() {
                ".target" if target.is_some() => return refuse("a second target"),
                ".target" => target = Some(field(source, rest)?),
                ".input" if inputs.len() == REGISTERS => return refuse("more inputs than the 16 registers"),
                ".input" => inputs.push(field(source, rest)?),
                ".point" => points.push((line, object(source, rest)?)),
                ".table" if bare(rest).is_empty() => return refuse("a table with no entries"),
                ".table" => {}
                ".end" => is_whole = true,
                ".model" => return refuse("a second model in one file"),
                _ => {
                    return Err(fault(name, format!("unknown directive `{name}`"))
                        .with_help(suggest(name, DIRECTIVES))
                        .into_error(source));
                }
            }
        }
        let lacks = |what: &str| Error::input(format!("{} is cut short or damaged: it has no `{what}`", source.name));
        let target = target.ok_or_else(|| lacks(".target"))?;
        if !is_whole || points.is_empty() {
            return Err(lacks(if is_whole { ".point" } else { ".end" }));
        }
        let listing = clgp::parse_with_directives(source)?;
        let mut model = Self { inputs, target, front: Vec::new(), program: Program::default(), words: Vec::new() };
        model.set_program(Program { words: listing.words, tables: listing.tables })?;
        for (line, point) in points {
            if point.bands.iter().flat_map(|band| &band.rows).any(|entry| entry.0 >= model.classes().len()) {
                return Err(
                    fault(line, "this point counts a class that the target lacks".to_owned()).into_error(source)
                );
            }
            let is_range = |range: &Range| {
                range.low <= range.high && range.low >= i32::MIN.into() && range.high <= u32::MAX.into()
            };
            if !point.tables.iter().all(|table| (1..=MOST_ENTRIES).contains(&table.len()))
                || !point.measures.ranges.iter().all(is_range)
            {
                return Err(fault(line, "this point has a damaged table or range".to_owned()).into_error(source));
            }
            model.front.push(point);
        }
        if model.front.iter().all(|point| point.measures.cpu.is_none()) {
            model.front.sort_by_key(|point| point.words.len());
        }
        Ok(model)
    }
}

/// `text` without a comment.
fn bare(text: &str) -> &str {
    text.split(['#', ';']).next().unwrap_or(text).trim()
}

fn object<T: DeserializeOwned>(source: &Source, text: &str) -> Result<T> {
    let fault = |message: &str| {
        Diagnostic::new(source.span_of(text), format!("a damaged directive: {message}")).into_error(source)
    };
    let mut values = serde_json::Deserializer::from_str(text).into_iter();
    match values.next() {
        Some(Ok(value)) if bare(&text[values.byte_offset()..]).is_empty() => Ok(value),
        Some(Err(cause)) => Err(fault(cause.to_string().split(" at line ").next().unwrap_or(""))),
        _ => Err(fault("it must hold one JSON object")),
    }
}

fn field(source: &Source, text: &str) -> Result<Field> {
    let field: Field = object(source, text)?;
    let fault = match &field.encoding {
        Encoding::Category { levels, missing } if !(0..levels.len() as i32).contains(missing) => {
            "`missing` is the code of none of its levels"
        }
        Encoding::Number(scale) if !scale.is_sound() => "its scale is out of range",
        _ => return Ok(field),
    };
    Err(Diagnostic::new(source.span_of(text), format!("a damaged column: {fault}")).into_error(source))
}
