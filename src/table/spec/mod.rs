//! Specifications: a function that gives the wanted result for any input in a range.

mod build;
pub mod domain;
pub mod expression;
mod file;
mod parse;
mod token;
mod translate;

use std::path::Path;

pub use domain::Range;
use expression::{Expression, Operator, Term, Type};
use file::{Executable, Signature};
use token::Declared;

use super::vector::{BLOCK_ROWS, Rows};
use crate::error::{Error, Result};
use crate::input::{Source, suggest};
use crate::lang::clgp::{Program, REGISTERS};
use crate::search::Clock;

/// Every term of an expression keeps a block of values while it is evaluated.
const MOST_EXPRESSION_BYTES: usize = 20_000;
const MOST_FILE_BYTES: u64 = 16 << 20;

#[derive(Debug)]
pub struct Spec {
    /// The expression, or the name of the file.
    pub name: String,
    /// Tells this specification from another.
    pub checksum: u32,
    /// In the order of their registers.
    pub ranges: Vec<Range>,
    pub result: Type,
    pub body: Body,
    /// What a person should know about how it was read.
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub enum Body {
    Expression(Expression),
    File(Executable),
    Program(Program),
}

/// What a specification gives for some rows.
pub enum Wanted {
    Words(Vec<i32>),
    Reals(Vec<f64>),
}

impl Spec {
    pub fn of_expression(text: &str, given: &[Range]) -> Result<Self> {
        if text.len() > MOST_EXPRESSION_BYTES {
            return Err(Error::input(format!("the expression has more than {MOST_EXPRESSION_BYTES} bytes"))
                .with_help("put it in a C file"));
        }
        let source = Source::new("--spec", text);
        let word = |name: &str| Range { name: name.to_owned(), low: 0, high: u32::MAX.into() };
        let variables: Vec<Range> = parse::variables(&source.text).into_iter().map(word).collect();
        let is_signed = |name: &str| given.iter().any(|range| range.name == name && range.low < 0);
        let typed: Vec<_> = variables
            .iter()
            .map(|one| (one.name.as_str(), if is_signed(&one.name) { Type::I32 } else { Type::U32 }))
            .collect();
        let expression = parse::parse(&source, &typed)?;
        let ranges = narrowed(variables, given)?;
        let result = match expression.result_type() {
            Type::I64 => Type::I32,
            Type::U64 => Type::U32,
            ty => ty,
        };
        let (name, checksum, notes) = (text.trim().to_owned(), crc32fast::hash(text.as_bytes()), pitfalls(&expression));
        Ok(Self { name, checksum, ranges, result, body: Body::Expression(expression), notes })
    }

    pub fn of_file(path: &Path, given: &[Range]) -> Result<Self> {
        let source = Source::read(path, MOST_FILE_BYTES)?;
        let signature = Signature::of(&source)?;
        let whole = |(name, ty): &(String, Declared)| {
            let &Declared::Integer { bits, is_signed } = ty else { unreachable!("parameters are integers") };
            let low = -(i64::from(is_signed) << (bits - 1));
            Range { name: name.clone(), low, high: low + (1 << bits) - 1 }
        };
        let declared: Vec<Range> = signature.parameters.iter().map(whole).collect();
        let ranges = narrowed(declared.clone(), given)?;
        if let Some((range, ty)) =
            ranges.iter().zip(&declared).find(|(range, ty)| range.low < ty.low || range.high > ty.high)
        {
            return Err(Error::usage(format!(
                "the range {range} passes its parameter's type, which holds {} to {}",
                ty.low, ty.high
            )));
        }
        let ends: Vec<(i64, i64)> = ranges.iter().map(|range| (range.low, range.high)).collect();
        let result = match signature.result {
            Declared::Real => Type::Real,
            Declared::Integer { is_signed: true, .. } => Type::I32,
            Declared::Integer { .. } => Type::U32,
        };
        let (checksum, body) =
            (crc32fast::hash(source.text.as_bytes()), Body::File(Executable::build(&source, path, &signature, &ends)?));
        Ok(Self { name: source.name, checksum, ranges, result, body, notes: Vec::new() })
    }

    /// A CLGP program as its own specification, with these inputs from R0 upward.
    pub fn of_program(name: &str, program: Program, inputs: Vec<Range>, given: &[Range]) -> Result<Self> {
        let (checksum, ranges) = (crc32fast::hash(program.to_string().as_bytes()), narrowed(inputs, given)?);
        Ok(Self {
            name: name.to_owned(),
            checksum,
            ranges,
            result: Type::I32,
            body: Body::Program(program),
            notes: Vec::new(),
        })
    }

    /// Programs that may well be right.
    pub fn guesses(&self) -> Vec<Program> {
        match &self.body {
            Body::Expression(expression) => translate::guesses(expression, self.ranges.len()),
            Body::Program(program) => vec![program.clone()],
            Body::File(_) => Vec::new(),
        }
    }

    /// Random inputs, with many near its own constants.
    pub fn sample(&self, count: usize, random: &mut crate::random::Generator) -> Rows {
        let mut landmarks = Vec::new();
        if let Body::Expression(expression) = &self.body {
            landmarks.extend(expression.terms.iter().filter_map(|term| match *term {
                (Term::Constant(value), ty) if ty != Type::Real => Some(value),
                _ => None,
            }));
        }
        domain::sample(&self.ranges, &landmarks, count, random)
    }

    /// Its results, or `None` if the clock ran out. `start` says that `rows` are the [`span`](domain::span) from there.
    pub fn evaluate(&self, rows: &Rows, start: Option<u64>, clock: &Clock) -> Result<Option<Wanted>> {
        let wanted = match &self.body {
            Body::Program(program) => Wanted::Words(rows.results(program)),
            Body::Expression(expression) => {
                let (mut scratch, mut words, mut reals) = (expression.scratch(), Vec::new(), Vec::new());
                for (block, first) in (0..rows.count()).step_by(BLOCK_ROWS).enumerate() {
                    let values = expression.evaluate(rows.block(block), &mut scratch).iter().take(rows.count() - first);
                    match self.result {
                        Type::Real => reals.extend(values.map(|&bits| f64::from_bits(bits as u64))),
                        _ => words.extend(values.map(|&value| value as i32)),
                    }
                }
                if self.result == Type::Real { Wanted::Reals(reals) } else { Wanted::Words(words) }
            }
            Body::File(executable) => {
                let cells = (0..rows.count())
                    .flat_map(|row| (0..rows.width()).flat_map(move |at| rows.get(row, at).to_ne_bytes()));
                let ran = match start {
                    Some(start) => executable.run(&[start, rows.count() as u64], &[], clock)?,
                    None => executable.run(&[], &cells.collect::<Vec<u8>>(), clock)?,
                };
                let Some(bytes) = ran else { return Ok(None) };
                let (size, count) = (if self.result == Type::Real { 8 } else { 4 }, rows.count());
                if bytes.len() < size * count {
                    return Err(self.fault(rows, bytes.len() / size, "crashes or exits"));
                } else if bytes.len() > size * count {
                    return Err(Error::input(format!(
                        "{} prints, and a specification must only return its result",
                        self.name
                    )));
                }
                match self.result {
                    Type::Real => {
                        Wanted::Reals(bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
                    }
                    _ => Wanted::Words(bytes.as_chunks().0.iter().map(|&bytes| i32::from_ne_bytes(bytes)).collect()),
                }
            }
        };
        if let Wanted::Reals(reals) = &wanted
            && let Some(row) = reals.iter().position(|real| !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(real))
        {
            return Err(self.fault(rows, row, &format!("gives {}, which no int32_t is near,", reals[row])));
        }
        Ok(Some(wanted))
    }

    fn fault(&self, rows: &Rows, row: usize, what: &str) -> Error {
        let input = |(at, range): (usize, &Range)| format!("{} = {}", range.name, range.value(rows.get(row, at)));
        let inputs: Vec<String> = self.ranges.iter().enumerate().map(input).collect();
        Error::input(format!("the specification {what} at {}", inputs.join(", ")))
            .with_help("leave that input out with --range NAME=LOW..HIGH")
    }
}

/// `variables`, each with the range that is `given` for it, if any.
fn narrowed(mut variables: Vec<Range>, given: &[Range]) -> Result<Vec<Range>> {
    if !(1..=REGISTERS).contains(&variables.len()) {
        return Err(Error::input(format!(
            "a specification has 1 to {REGISTERS} variables, and this one has {}",
            variables.len()
        )));
    }
    for (at, range) in given.iter().enumerate() {
        if given[..at].iter().any(|earlier| earlier.name == range.name) {
            return Err(Error::usage(format!("`{}` is given two ranges", range.name)));
        }
        let Some(place) = variables.iter().position(|variable| variable.name == range.name) else {
            let help = suggest(&range.name, variables.iter().map(|variable| variable.name.as_str()));
            return Err(Error::usage(format!("the specification has no variable `{}`", range.name)).with_help(help));
        };
        variables[place] = range.clone();
    }
    Ok(variables)
}

/// Notes on integer arithmetic that feeds real arithmetic, where C's meaning is seldom the one that is meant.
fn pitfalls(expression: &Expression) -> Vec<String> {
    let converted = expression
        .terms
        .iter()
        .filter_map(|term| if let (Term::Convert(value), Type::Real) = term { Some(*value) } else { None });
    let note = |value: usize| match expression.terms[value] {
        (Term::Binary(Operator::Div, ..), _) => {
            Some("as in C, a quotient of two integers is rounded down; write 255.0 for 255 to divide exactly")
        }
        (Term::Binary(Operator::Sub, ..), Type::U32) => {
            Some("as in C, an unsigned difference wraps and is never negative; write x - 5.0 for x - 5 where it can be")
        }
        _ => None,
    };
    let mut notes: Vec<String> = converted.filter_map(note).map(str::to_owned).collect();
    notes.sort();
    notes.dedup();
    notes
}
