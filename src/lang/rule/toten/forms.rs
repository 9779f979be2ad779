//! Other forms of a rule, in which each term follows from those just before it.

use crate::lang::rule::Function::{self, *};
use crate::lang::rule::linear::Recurrence;
use crate::lang::rule::running::running;
use crate::lang::rule::{Definition, Expr, Rule};
use crate::number::Number;

/// A recurrence of a higher order is longer than any formula that it comes from.
const MOST_ORDER: usize = 24;
/// How many factors the ratio of two factorials may have, and how many first terms may be exceptions to it.
const MOST_FACTORS: i64 = 12;

/// With its recurrence of constant coefficients: as it is, with a constant added, and as a table of differences.
pub fn linear(rule: &Rule) -> Vec<Rule> {
    let Some(Recurrence { initial, mut factors }) = Recurrence::of(rule, MOST_ORDER) else { return Vec::new() };
    while factors.pop_if(|last| last.is_zero()).is_some() {}
    let (exceptions, initial) = initial.split_at(initial.len() - factors.len());
    let (first, n) = (rule.offset() + exceptions.len() as i64, Expr::var("n"));
    let earlier = |name: &str, lag: usize| Expr::call(name, [n.clone() - lag as i64]);
    let sum = |factors: &[Number]| (1..).zip(factors).map(|(lag, by)| earlier("a", lag) * by.clone()).sum::<Expr>();
    let mut forms = vec![Rule::recurrence(first, initial.to_vec(), sum(&factors))];
    // While 1 is a root, the differences obey a shorter recurrence.
    let reduced = |factors: &[Number]| {
        let sums = (1..=factors.len()).map(|count| factors[..count].iter().cloned().sum::<Number>() - Number::ONE);
        let mut sums: Vec<Number> = sums.collect();
        sums.pop_if(|last| last.is_zero()).map(|_| sums)
    };
    if let (Some(shorter), Some((last, before))) = (reduced(&factors), initial.split_last()) {
        let constant = last - &shorter.iter().zip(before.iter().rev()).map(|(by, term)| by * term).sum();
        forms.push(Rule::recurrence(first, before.to_vec(), sum(&shorter) + constant));
    }
    let (mut table, mut terms) = (Vec::new(), initial.to_vec());
    while let Some(shorter) = reduced(&factors) {
        let (own, next) = ("a".repeat(table.len() + 1), "a".repeat(table.len() + 2));
        let start = terms[0].clone();
        (factors, terms) = (shorter, terms.windows(2).map(|pair| &pair[1] - &pair[0]).collect());
        table.push(match factors.is_empty() {
            true => Definition::sequence(&own, first, Vec::new(), start.into()),
            false => Definition::sequence(&own, first, vec![start], earlier(&own, 1) + earlier(&next, 1)),
        });
    }
    forms.extend((factors.is_empty() && !table.is_empty()).then(|| Rule::new(table)));
    forms.iter().map(|form| form.after(exceptions)).collect()
}

/// With a recurrence for each search, so that none starts again. If `eager`, also for each power, factorial, sum and
/// so on whose index rises with the rule's.
pub fn stepped(rule: &Rule, eager: bool) -> Rule {
    running(rule, |definition, node, at| {
        let rises = matches!(&definition.parameters[..], [n] if at.rising(n).is_some_and(|(slope, _)| slope <= 2));
        (node.is_search() || eager && rises).then_some(at)
    })
}

/// With a recurrence of the first order for each product of powers, factorials and binomials in the main formula.
pub fn hypergeometric(rule: &Rule) -> Option<Rule> {
    fn replaced(expr: &Expr, rule: &Rule, helpers: &mut Vec<Definition>) -> Expr {
        let n = &rule.main().parameters[0];
        if let Some(helper) = first_order(expr, rule, &format!("#ratio{}", helpers.len())) {
            helpers.push(helper);
            return Expr::Call(helpers[helpers.len() - 1].name.clone(), vec![Expr::Var(n.clone())]);
        }
        expr.map(|child, inside| if inside { child.clone() } else { replaced(child, rule, helpers) })
    }
    let (mut definitions, mut helpers) = (rule.definitions().to_vec(), Vec::new());
    definitions[0].body = replaced(&rule.main().body, rule, &mut helpers);
    (!helpers.is_empty()).then(|| Rule::new([definitions, helpers].concat()))
}

fn first_order(expr: &Expr, rule: &Rule, name: &str) -> Option<Definition> {
    let (main, n) = (rule.main(), &rule.main().parameters[0]);
    let mut ratio = Ratio { constant: Number::ONE, factors: Vec::new(), grows: false };
    ratio.of(expr, n, 1).filter(|()| ratio.grows)?;
    // The ratio holds from past its last pole.
    let first = rule.offset() + main.initial.len() as i64;
    let poles = ratio.factors.iter().map(|&((slope, shift), _)| if slope == 1 { -shift } else { first });
    let count = poles.fold(first, i64::max) - first + 1;
    let formula =
        Rule::new(vec![Definition { first: Some(first), initial: Vec::new(), body: expr.clone(), ..main.clone() }]);
    let (initial, None) = formula.terms(Some(count).filter(|&count| count <= MOST_FACTORS)? as usize, 100_000) else {
        return None;
    };
    let side = |sign: i64, constant: Number| {
        let powers = ratio.factors.iter().filter(|(_, power)| power * sign > 0);
        let powers = powers.map(|&((slope, shift), power)| (Expr::var("n") * slope + shift).pow(power * sign));
        powers.product::<Expr>() * constant
    };
    let above = side(1, ratio.constant.numerator().into()) * Expr::call(name, [Expr::var("n") - 1]);
    Some(Definition::sequence(name, first, initial, above / side(-1, ratio.constant.denominator().into())))
}

/// A term over the one before it: a constant times powers of `slope*n + shift`, each in lowest terms.
struct Ratio {
    constant: Number,
    factors: Vec<((i64, i64), i64)>,
    /// Whether the term is more than a quotient of polynomials.
    grows: bool,
}

impl Ratio {
    /// Multiplies by the ratio of `expr^power`.
    fn of(&mut self, expr: &Expr, n: &str, power: i64) -> Option<()> {
        let (function, operands): (Function, &[Expr]) = match expr {
            _ if power.abs() > MOST_FACTORS => return None,
            Expr::Number(_) => return Some(()),
            _ if let Some((slope, shift)) = expr.rising(n) => {
                self.factor(slope, shift, power);
                self.factor(slope, shift - slope, -power);
                return Some(());
            }
            Expr::Apply(function, operands) => (*function, operands),
            _ => return None,
        };
        match (function, operands) {
            (Neg, [a]) => self.of(a, n, power),
            (Mul, [a, b]) => self.of(a, n, power).and_then(|()| self.of(b, n, power)),
            (Div, [a, b]) => self.of(a, n, power).and_then(|()| self.of(b, n, -power)),
            (Pow, [a, b]) if let Some(times) = b.small() => self.of(a, n, power.checked_mul(times)?),
            (Pow, [a, b]) => {
                let (slope, _) = b.rising(n).filter(|&(slope, _)| slope <= MOST_FACTORS)?;
                self.grows = true;
                self.scale(a.number().filter(|base| !base.is_zero())?, slope * power);
                Some(())
            }
            (Factorial, [a]) => self.factorial(a, n, power),
            (Binomial, [a, b]) => {
                self.factorial(a, n, power)?;
                self.factorial(b, n, -power)?;
                self.factorial(&(a.clone() - b.clone()).simplified(), n, -power)
            }
            _ => None,
        }
    }

    fn factorial(&mut self, of: &Expr, n: &str, power: i64) -> Option<()> {
        if of.small().is_none() {
            let (slope, shift) = of.rising(n).filter(|&(slope, _)| slope <= MOST_FACTORS)?;
            (0..slope).for_each(|less| self.factor(slope, shift - less, power));
            self.grows = true;
        }
        Some(())
    }

    fn factor(&mut self, slope: i64, shift: i64, power: i64) {
        let common = num_integer::gcd(slope, shift);
        self.scale(&common.into(), power);
        match self.factors.iter_mut().find(|(known, _)| *known == (slope / common, shift / common)) {
            Some((_, total)) => *total += power,
            None => self.factors.push(((slope / common, shift / common), power)),
        }
    }

    fn scale(&mut self, base: &Number, power: i64) {
        let factor = base.pow(power.unsigned_abs() as usize);
        let scaled = if power < 0 { self.constant.checked_div(&factor) } else { Some(&self.constant * &factor) };
        self.constant = scaled.expect("no base is 0");
    }
}
