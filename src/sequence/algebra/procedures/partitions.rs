//! A simple series times that of the partitions, which counts partitions with some parts marked or of a second kind.

use super::super::evidence::Evidence;
use super::super::guessers::Fit;
use super::super::rule::{Code, Division, History, Procedure, Strand, Var, below, zero};
use super::{MOST_REMEMBERED, capacity};

const KIND_BITS: f64 = 5.0;

#[derive(Debug)]
struct TimesPartitions {
    factor: Strand,
    capacity: usize,
}

impl Procedure for TimesPartitions {
    fn formula(&self, name: char) -> String {
        format!("{name}(n) = Sum_{{k=0..n}} f(k)*numbpart(n-k); {}", self.factor.formula('f'))
    }

    /// By Euler's pentagonal number theorem. The lags 1, 2, 5, 7, 12… rise by 1, 3, 2, 5, 3…, with signs in pairs.
    fn lower(&self, code: &mut Code) -> Var {
        let (count, history, term) = (code.var(0), History::new(code, &[], self.capacity), code.var(0));
        code.halt_when(zero(count - self.capacity as i64));
        code.set(count, count + 1);
        self.factor.lower(code, Division::Last, &mut |code, own| code.set(term, Var(own)));
        let (lag, k) = (code.let_be(1), code.let_be(0));
        code.repeat_while(below(lag, count), |code| {
            let earlier = history.read(code, lag - 1);
            code.set(term, term + (k / 2 % 2 * -2 + 1) * earlier);
            code.set(lag, lag + (k + 2) / ((k + 1) % 2 + 1));
            code.set(k, k + 1);
        });
        history.push(code, term);
        term
    }
}

/// Where `guesser` explains the other factor.
pub fn times_partitions(terms: &[i64], guesser: impl Fn(&[i64]) -> Vec<Fit>) -> Option<Fit> {
    let mut factor = (terms.len() <= MOST_REMEMBERED).then(|| terms.to_vec())?;
    for part in 1..factor.len() {
        for n in (part..factor.len()).rev() {
            factor[n] = factor[n].checked_sub(factor[n - part])?;
        }
    }
    let mut fit = Evidence::of(&factor).best_part(guesser(&factor))?;
    let rule = TimesPartitions { factor: fit.rule.strands.remove(0), capacity: capacity(terms.len()) };
    fit.rule.strands.push(Strand::procedure(rule));
    Some(Fit { guesser: "convolution", shape_bits: fit.shape_bits + KIND_BITS, ..fit })
}
