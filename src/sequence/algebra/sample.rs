//! The terms that a guesser works on, and whether they bear out a fit.

use std::cell::OnceCell;

use super::modular::Field;
use super::problem::{Guess, Problem};
use crate::lang::rule::{Evaluator, Expr, Rule};
use crate::number::Number;
use crate::sequence::evidence::Evidence;

/// Each parameter is one more way for a rule to fit by chance.
const PARAMETER_BITS: f64 = 0.3;
/// Past this margin it does not matter how few terms supply it.
pub const DECISIVE_BITS: f64 = 40.0;
/// For trying a rule on a few terms: some milliseconds.
pub const TRIAL_STEPS: u64 = 1_000_000;

/// Some first terms, of the user's sequence or of a transform of it.
#[derive(Clone, Debug)]
pub struct Sample {
    pub terms: Vec<Number>,
    /// Never negative.
    pub offset: i64,
    /// The bits that it took to choose the transform.
    pub doubt: f64,
    /// Where the terms are residues, their field.
    pub modulus: Option<Field>,
    /// Whether the user has named the shape of the rule, so that it needs no confirmation.
    pub is_stated: bool,
    /// Which of the forms of a rule will do.
    pub wanted: fn(&Rule) -> bool,
    evidence: OnceCell<Evidence>,
    residues: OnceCell<Vec<u64>>,
}

pub type Solver = fn(&Sample) -> Vec<Guess>;

impl Sample {
    pub fn new(terms: Vec<Number>, offset: i64) -> Self {
        let (evidence, residues) = (OnceCell::new(), OnceCell::new());
        Self { terms, offset, doubt: 0.0, modulus: None, is_stated: false, wanted: |_| true, evidence, residues }
    }

    /// Other terms that come from these, by a choice of so many bits.
    pub fn derived(&self, terms: Vec<Number>, offset: i64, bits: f64) -> Self {
        Self { doubt: self.doubt + bits, modulus: self.modulus, ..Self::new(terms, offset) }
    }

    pub fn head(&self, most: usize) -> Self {
        self.derived(self.terms[..self.len().min(most)].to_vec(), self.offset, 0.0)
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { terms: &self.terms, offset: self.offset }
    }

    pub fn is_whole(&self) -> bool {
        self.terms.iter().all(Number::is_integer)
    }

    pub fn field(&self) -> Field {
        self.modulus.unwrap_or(Field::FIRST)
    }

    pub fn residues(&self, field: Field) -> Vec<u64> {
        let reduce = || field.numbers(&self.terms);
        if field == self.field() { self.residues.get_or_init(reduce).clone() } else { reduce() }
    }

    pub fn evidence(&self) -> &Evidence {
        self.evidence.get_or_init(|| Evidence::of(&self.terms))
    }

    /// The surprise of the last `spare` terms, less the freedom of a rule whose shape took so many bits to choose.
    pub fn margin(&self, spare: usize, shape_bits: f64) -> f64 {
        let parameters = self.len().saturating_sub(spare);
        self.evidence().within(parameters..self.len()) - shape_bits - self.doubt - PARAMETER_BITS * parameters as f64
    }

    /// Whether chance is a poor explanation of a fit that leaves out some first terms and has others to spare.
    pub fn confirms(&self, spare: usize, exceptions: usize, shape_bits: f64) -> bool {
        if self.is_stated || spare == 0 {
            return self.is_stated && exceptions == 0;
        }
        let parameters = self.len().saturating_sub(spare);
        let excuse = 2.0 * libm::log2(1.0 + exceptions as f64) + exceptions.min(16) as f64 / 2.0;
        let margin = self.margin(spare, shape_bits + excuse);
        // A straight line is the very thing that counts as dull, so the plainest rules need only a term to spare,
        // and so does any rule that most of the terms confirm.
        let is_plain = shape_bits + excuse + self.doubt == 0.0 && parameters <= 3 || spare >= 4 * parameters + 4;
        let has_enough = spare > parameters / 8 || margin >= DECISIVE_BITS / 4.0;
        // A transform can make dull terms look surprising, so only the user's own may vouch for a long start.
        let is_excused = spare >= exceptions || margin >= DECISIVE_BITS && (self.doubt == 0.0 || exceptions <= 3);
        is_plain || margin >= 0.0 && has_enough && is_excused
    }

    pub fn guess(&self, rule: Rule, found_by: &'static str, spare: usize) -> Guess {
        Guess { rule, found_by, parameters: self.len().saturating_sub(spare).max(1) }
    }

    pub fn spare(&self, guess: &Guess) -> usize {
        self.len().saturating_sub(guess.parameters)
    }

    /// `a(n) = body` after the first `start` terms.
    pub fn recurrence(&self, start: usize, body: Expr) -> Rule {
        Rule::recurrence(self.offset, self.terms[..start.min(self.len())].to_vec(), body)
    }

    /// A formula for the later terms, after as few of the first `most` as it does not give.
    pub fn formula(&self, most: usize, body: Expr) -> Rule {
        let mut evaluator = Evaluator::new(&Rule::formula(self.offset, body.clone()), TRIAL_STEPS);
        let differs = |&at: &usize| evaluator.term(self.offset + at as i64).as_ref() != Ok(&self.terms[at]);
        self.recurrence((0..most.min(self.len())).rfind(differs).map_or(0, |last| last + 1), body)
    }

    /// Whether a rule gives the first dozen terms.
    pub fn starts_as(&self, rule: &Rule) -> bool {
        let head = &self.terms[..self.len().min(rule.main().initial.len() + 12)];
        rule.matches(head, TRIAL_STEPS) == head.len()
    }
}

/// How many first terms have at most so many bits in all.
pub fn within(terms: &[Number], bits: usize) -> usize {
    let left = |left: &mut usize, term: &Number| left.checked_sub(term.bits()).inspect(|&rest| *left = rest);
    terms.iter().scan(bits, left).count()
}

pub fn index() -> Expr {
    Expr::var("n")
}

/// `a(n - lag)`.
pub fn earlier(lag: usize) -> Expr {
    Expr::call("a", [index() - lag as i64])
}

/// The first of the shortest.
pub fn shortest(rules: impl IntoIterator<Item = Rule>) -> Option<Rule> {
    rules.into_iter().map(|rule| (rule.bits(), rule)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, rule)| rule)
}

pub fn best(guesses: Vec<Guess>) -> Option<Guess> {
    guesses.into_iter().min_by(|a, b| a.rule.bits().total_cmp(&b.rule.bits()))
}
