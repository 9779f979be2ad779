//! What a search knows of an entry without reading its rule again.

use serde::{Deserialize, Serialize};

use crate::lang::rule::{Evaluator, Expr, Rule};
use crate::sequence::genome::{Entries, Genome, Lanes, MISSING, count_known};

/// Enough for a section, or a triangle's column, of as many terms as a key takes.
const TERMS: i64 = 160;
/// What comes a term at a time costs more, and is mostly too large by then.
const RECURRENCE_TERMS: i64 = 80;
const WORK: usize = 40_000;
/// For the exact evaluator, on a rule that has no genome. These limits decide how long a library takes to load.
const EXACT_TERMS: usize = 56;
const EXACT_STEPS: u64 = 30_000;
/// A table that ends sooner, and on a term of fewer bits, has met something other than an overflow.
const USEFUL: (usize, u32) = (24, 40);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Table {
    /// The index of the first term.
    pub offset: i64,
    /// The first terms, as far as they have 64 bits and come cheaply.
    pub terms: Box<[i64]>,
    /// The length of the rule, with each call at its price.
    pub bits: f32,
    /// Its length with all that it calls.
    pub weight: f32,
    /// The part of it that is worth varying.
    pub core: Option<Genome>,
}

impl Table {
    /// `linked` gives the rule with all that it calls.
    pub fn of(rule: &Rule, [bits, weight]: [f32; 2], entries: &dyn Entries, linked: impl Fn() -> Option<Rule>) -> Self {
        let (genome, offset, mut terms) = (Genome::of(rule.main(), rule, entries), rule.offset(), Vec::new());
        if let Some(genome) = &genome {
            let count = if genome.is_recursive() { RECURRENCE_TERMS } else { TERMS };
            Lanes::new(entries).terms(genome, offset..offset + count, WORK, &mut terms);
            terms.truncate(count_known(&terms));
        }
        let is_useful = terms.len() >= USEFUL.0 || terms.last().is_some_and(|term| term.unsigned_abs() >> USEFUL.1 > 0);
        if let Some(whole) = (!is_useful).then(linked).flatten() {
            let mut evaluator = Evaluator::new(&whole, EXACT_STEPS);
            let exact = (offset..).map_while(|n| evaluator.term(n).ok()?.small().filter(|&term| term != MISSING));
            terms = std::cmp::max_by_key(terms, exact.take(EXACT_TERMS).collect(), Vec::len);
        }
        // A transform of a helper, such as its differences, is varied through that helper.
        let helper = match rule.definitions() {
            [main, helper] if !helper.is_series() && !helper.body.calls(&main.name) => {
                let is_whole = main.body.any(|node| matches!(node, Expr::Loop(_)));
                Genome::of(helper, rule, entries).filter(|_| !is_whole || genome.is_none())
            }
            _ => None,
        };
        Self { offset, terms: terms.into(), bits, weight, core: helper.or(genome).map(|genome| genome.core()) }
    }
}
