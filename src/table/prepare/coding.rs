//! Giving each column of numbers the code that keeps what the target depends on.

use super::super::learn::Goal;
use super::super::model::{Curve, Encoding, Field, Scale};
use super::wishes::Coding;
use super::{fields, scale};
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};

/// The squared standard scores above which being missing, and one of many bits, say something of the target. Chance gives
/// the first to one column in a hundred, where it costs a word or two, and the second to one bit in a million.
const TELLING: (f64, f64) = (6.6, 24.0);

/// The training rows, which alone may decide anything by their targets.
pub struct Evidence<'a> {
    pub table: &'a Table,
    pub rows: &'a [usize],
    pub targets: &'a [i32],
    pub goal: Goal,
    /// By the table's columns.
    pub codings: &'a [Option<Coding>],
}

impl Evidence<'_> {
    pub fn wish(&self, column: &Column) -> Option<Coding> {
        self.codings[self.table.columns.element_offset(column)?]
    }

    /// How far the rows with a `mark` differ from the others in their mean, or in some class's share: a squared standard score.
    fn contrast(&self, mark: impl Fn(usize) -> bool) -> f64 {
        let outputs = if let Goal::Classes(count) = self.goal { count } else { 1 };
        // For each output: its sum, its squares, and its sum over the marked rows.
        let (mut sums, mut marked, count) = (vec![[0.0; 3]; outputs], 0.0, self.rows.len() as f64);
        for (&row, &target) in self.rows.iter().zip(self.targets) {
            let (at, value) = if self.goal == Goal::Number { (0, target.into()) } else { (target as usize, 1.0) };
            let ([sum, squares, part], mark) = (sums[at], f64::from(u8::from(mark(row))));
            (sums[at], marked) = ([sum + value, squares + value * value, part + mark * value], marked + mark);
        }
        let score = |[sum, squares, part]: [f64; 3]| {
            let (excess, variance) = (part - marked * sum / count, (squares - sum * sum / count) / count);
            excess * excess / (variance * marked * (1.0 - marked / count)).max(1e-9)
        };
        sums.into_iter().map(score).fold(0.0, f64::max)
    }
}

/// Replaces the plain fixed point of each column of numbers where another code keeps more.
pub fn choose(evidence: &Evidence<'_>, fields: &mut [(Field, &Column)]) -> Result<()> {
    for (field, column) in fields {
        let Encoding::Number(plain) = &field.encoding else {
            if evidence.wish(column).is_some() {
                return Err(Error::usage(format!("`{}` holds categories, and --scale is for numbers", column.name)));
            }
            continue;
        };
        let (values, wish) = (scale::values(column), evidence.wish(column));
        let is_word = values.len() == column.rows() && scale::needs_all_bits(&values);
        let has_flags = || {
            let bit = |row, bit: u32| column.number(row).is_some_and(|value| value as i64 >> bit & 1 == 1);
            // The higher bits tell of a number's size too, which any code keeps.
            (0..18).any(|at| evidence.contrast(|row| bit(row, at)) > TELLING.1)
        };
        if is_word && wish.map_or_else(has_flags, |wish| wish == Coding::Raw) {
            *field = fields::word(column);
            continue;
        }
        let mut chosen = match wish {
            Some(coding) => by_hand(evidence.table, column, coding, false)?,
            None => Scale { notation: column.notation, ..scale::keeping(&values, plain) },
        };
        let is_missing = |row| column.number(row).is_none();
        if values.len() < column.rows() && (chosen.seen.0 == chosen.seen.1 || evidence.contrast(is_missing) > TELLING.0)
        {
            chosen.missing = scale::margins(chosen.seen).0;
        }
        field.encoding = Encoding::Number(chosen);
    }
    Ok(())
}

/// The scale that a person has asked for, if every value has a code in it.
pub fn by_hand(table: &Table, column: &Column, coding: Coding, is_target: bool) -> Result<Scale> {
    let values = scale::values(column);
    let chosen = match coding {
        Coding::Raw => Scale::default(),
        Coding::Decimals(decimals) => Scale { decimals, ..Scale::default() },
        Coding::Linear => scale::choose(&values, is_target),
        Coding::Log => scale::logarithmic(scale::FINE_LOG_BITS),
        Coding::Rank if is_target || values[0] == values[values.len() - 1] => {
            return Err(Error::usage(format!(
                "`{}` cannot be coded by rank: that is for inputs that vary",
                column.name
            )));
        }
        Coding::Rank => scale::ranked(&values),
    };
    let chosen = Scale { notation: column.notation, ..scale::measured(chosen, &values) };
    let field = Field { name: column.name.clone(), encoding: Encoding::Number(chosen.clone()) };
    field.codes(table, column, 0..column.rows())?;
    match (0..column.rows())
        .find(|&row| coding == Coding::Raw && column.number(row).is_some_and(|value| value.fract() != 0.0))
    {
        Some(row) => Err(table.cell_error(column, row, "is not a whole number, as a raw code needs")),
        None => Ok(chosen),
    }
}

/// What the codes do that a person would not expect, and what they lose.
pub fn notes(fields: &[(Field, &Column)], target: (&Field, &Column)) -> Vec<String> {
    let inputs = || fields.iter().map(|(field, column)| (field, *column));
    let note = |with_target: bool, applies: &dyn Fn(&Scale, &Column) -> bool, text: &str| {
        let fields = inputs().chain(with_target.then_some(target));
        let named = fields
            .filter(|(field, column)| matches!(&field.encoding, Encoding::Number(scale) if applies(scale, column)));
        let names = fields::listed(named.map(|(field, _)| field.name.as_str()));
        (!names.is_empty()).then(|| text.replace("{}", &names))
    };
    let has_gaps = |column: &Column| (0..column.rows()).any(|row| column.number(row).is_none());
    let crowding = |scale: &Scale, column: &Column| scale::crowding(scale, &scale::values(column));
    [
        note(
            false,
            &|scale, column| has_gaps(column) && !scale.marks_missing(),
            "the median stands in for the missing values of {}",
        ),
        note(
            false,
            &|scale, _| scale.marks_missing(),
            "being missing says something in {}, so it has a code of its own",
        ),
        note(
            true,
            &|scale, _| matches!(scale.curve, Some(Curve::Log2(_))),
            "the code of {} is a logarithm; --scale COLUMN=linear overrules that",
        ),
        note(
            true,
            &|scale, _| matches!(scale.curve, Some(Curve::Ranks(_))),
            "the code of {} is a rank; --scale COLUMN=linear overrules that",
        ),
        note(
            true,
            &|scale, _| matches!(scale.curve, Some(Curve::Clamped(..))),
            "the far outliers of {} share a code just past the other values; --scale COLUMN=linear overrules that",
        ),
        note(
            true,
            &|scale, column| crowding(scale, column) == scale::Crowding::Slight,
            "rounding gives near values one code in {}; --scale keeps more digits",
        ),
        note(
            true,
            &|scale, column| crowding(scale, column) == scale::Crowding::Heavy,
            "the range of {} does not fit its code, so many values are not told apart; --scale COLUMN=log may help",
        ),
    ]
    .into_iter()
    .flatten()
    .collect()
}
