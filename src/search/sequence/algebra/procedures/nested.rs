//! Recurrences that compute the index of the terms that they read, such as `a(n) = a(n - a(n-1)) + 1`.

use super::super::guessers::{Fit, head};
use super::super::rule::{Code, History, Procedure, Value, Var, text, zero};
use super::super::synthesis::{Formula, Input, shortest};
use super::{MOST_REMEMBERED, capacity};

const FEWEST_TERMS: usize = 12;
/// The formula need not hold for so many first terms.
const MOST_INITIAL: usize = 3;
const FORMULAS: usize = 12_000;
const KIND_BITS: f64 = 5.0;
const LAGS: usize = 2;

#[derive(Debug)]
struct Nested {
    /// Of n and the last [`LAGS`] terms.
    formula: Formula,
    initial: Vec<i64>,
    /// The index of the first term.
    origin: i64,
    capacity: usize,
}

impl Procedure for Nested {
    fn formula(&self, name: char) -> String {
        let own = if self.origin == 0 { name } else { name.to_ascii_uppercase() };
        let rule = self.formula.text(&["n".to_owned(), format!("{own}(n-1)"), format!("{own}(n-2)")], own);
        let renamed = if self.origin == 0 { String::new() } else { format!("{name}(n) = {own}(n+1); ") };
        format!("{renamed}{own}(n) = {rule}, {}", text::terms_from(own, self.origin as usize, &self.initial))
    }

    /// The terms are worked out ahead of those that are delivered, so the initial ones need no code of their own.
    fn lower(&self, code: &mut Code) -> Var {
        let first = self.origin + self.initial.len() as i64;
        let (n, history) = (code.var(first), History::new(code, &self.initial, self.capacity + self.initial.len()));
        code.halt_when(zero(n - (first + self.capacity as i64)));
        let inputs = [n, history.aged(0), history.aged(1)].map(Value::from);
        let term = self.formula.value(&inputs, &mut |index| history.read(code, n - 1 - index).into());
        history.push(code, term);
        code.set(n, n + 1);
        history.aged(self.initial.len())
    }
}

pub fn nested_recurrences(terms: &[i64]) -> Vec<Fit> {
    if !(FEWEST_TERMS..=MOST_REMEMBERED).contains(&terms.len()) {
        return Vec::new();
    }
    (0..2).filter_map(|origin| from_index(head(terms, 28), origin, capacity(terms.len()))).collect()
}

fn from_index(terms: &[i64], origin: i64, capacity: usize) -> Option<Fit> {
    let earlier = |at: usize, index: i64| terms[..at].get(usize::try_from(index.checked_sub(origin)?).ok()?).copied();
    let input =
        |at: usize, lag: usize| if lag == 0 { Some(at as i64 + origin) } else { Some(terms[at.checked_sub(lag)?]) };
    let column = |lag: usize| {
        let values = (MOST_INITIAL..terms.len()).filter_map(|at| input(at, lag)).collect();
        Input { number: lag, size: 1, values }
    };
    let inputs: Vec<Input> = (0..=LAGS).map(column).collect();
    let from_point = |point: usize, index: i64| earlier(MOST_INITIAL + point, index);
    let (formula, bits) = shortest(&inputs, Some(&from_point), &terms[MOST_INITIAL..], FORMULAS)?;
    formula.has(&|part| matches!(part, Formula::Term(_))).then_some(())?;
    let holds_at = |at: usize| {
        let mut defined = (1..=LAGS).all(|lag| lag <= at || !formula.reads(lag));
        let value = formula.value(&[0, 1, 2].map(|lag| input(at, lag).unwrap_or(0).into()), &mut |index| {
            let term = index.number().and_then(|index| earlier(at, index));
            defined &= term.is_some();
            term.unwrap_or(0).into()
        });
        defined && value.number() == Some(terms[at])
    };
    let initial = terms[..(1..MOST_INITIAL).rfind(|&at| !holds_at(at)).map_or(1, |at| at + 1)].to_vec();
    let initial_bits: f64 = (0..MOST_INITIAL).map(|at| crate::search::sequence::target::surprise(terms, at)).sum();
    let rule = Nested { formula, initial, origin, capacity };
    Some(Fit::chosen("nested recurrence", rule, KIND_BITS + bits + initial_bits, terms))
}
