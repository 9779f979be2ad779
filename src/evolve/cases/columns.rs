//! The enumeration's part in a search: a rule for each wanted column, one round at a time.

use serde::{Deserialize, Serialize};

use super::enumerate::{Enumerator, Named, Position, lower};
use super::fitness::RowFitness;
use super::rows::Cases;
use crate::evolve::OpSet;
use crate::lang::toten::Program;
use crate::search::{Abandoned, Clock};

/// Short lists are made in a tenth of a second and hold most answers. After this much work the full ones take over.
const SHORT_LISTS: (usize, u64) = (16, 1_000_000_000);
/// A step of a lowered loop takes at least about this much fuel.
const FUEL_FOR_A_STEP: u64 = 4;
/// Each column's program keeps its variables in a range of its own.
const VARIABLES_FOR_A_COLUMN: usize = 1000;

/// The best rule for a column.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub program: Program,
    pub formula: String,
    pub bits: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Column {
    position: Position,
    work: u64,
    rule: Option<Rule>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Columns {
    columns: Vec<Column>,
    has_full_lists: bool,
    /// Made again after a checkpoint.
    #[serde(skip)]
    enumerator: Option<Enumerator>,
}

impl Columns {
    /// In estimated nanoseconds.
    pub fn work(&self) -> u64 {
        self.columns.iter().map(|column| column.work).sum()
    }

    /// Returns how many candidates it tried, and a rule for all columns if there is a new one.
    pub fn round(
        &mut self,
        cases: &Cases,
        fitness: &RowFitness,
        ops: OpSet,
        clock: &Clock,
    ) -> Result<(u64, Option<Rule>), Abandoned> {
        let rows = &cases.shown;
        self.columns.resize_with(rows.outputs, Column::default);
        if !self.has_full_lists && self.work() >= SHORT_LISTS.1 * rows.outputs as u64 {
            (self.has_full_lists, self.enumerator) = (true, None);
            self.columns.iter_mut().for_each(|column| column.position = Position::default());
        }
        let enumerator = self.enumerator.get_or_insert_with(|| {
            Enumerator::new(
                &rows.iter().map(|row| row.0).collect::<Vec<_>>(),
                if self.has_full_lists { 1 } else { SHORT_LISTS.0 },
            )
        });
        // A column that has a rule still gets some turns, in which to find a shorter one.
        let turn = |index: &usize| self.columns[*index].work * if self.columns[*index].rule.is_some() { 4 } else { 1 };
        let index = (0..rows.outputs).min_by_key(turn).unwrap_or(0);
        let (column, own_rows) = (&mut self.columns[index], rows.with_output(index));
        let wanted: Vec<i64> = own_rows.iter().map(|row| row.1[0]).collect();
        let (mut position, most_bits) =
            (column.position.clone(), column.rule.as_ref().map_or(u32::MAX, |rule| rule.bits - 1));
        let round = enumerator.round(&mut position, &wanted, (most_bits, fitness.fuel / FUEL_FOR_A_STEP), clock);
        let rule = round.rule.and_then(|rule| {
            let program = ops.rewrite(lower(&rule, rows.inputs, rows.inputs + index * VARIABLES_FOR_A_COLUMN))?;
            let formula =
                format!("{} = {}", cases.columns[rows.inputs + index], Named(&rule, &cases.columns[..rows.inputs]));
            let is_right = RowFitness { rows: &own_rows, ..*fitness }.count_right(&program, clock) == rows.len();
            is_right.then(|| Rule { program, formula, bits: rule.bits() })
        });
        if rule.is_none() {
            clock.check()?;
        }
        let is_new = rule.is_some();
        (column.position, column.work, column.rule) = (position, column.work + round.work, rule.or(column.rule.take()));
        Ok((round.evaluations, is_new.then(|| self.joined()).flatten()))
    }

    fn joined(&self) -> Option<Rule> {
        let rules: Vec<&Rule> = self.columns.iter().map(|column| column.rule.as_ref()).collect::<Option<_>>()?;
        Some(Rule {
            program: Program {
                instructions: rules.iter().flat_map(|rule| rule.program.instructions.clone()).collect(),
            },
            formula: rules.iter().map(|rule| rule.formula.as_str()).collect::<Vec<_>>().join("\n"),
            bits: rules.iter().map(|rule| rule.bits).sum(),
        })
    }
}
