//! Recurrences over all earlier terms: each is a combination of a few sums over those, such as their convolution.
//!
//! These are the sequences whose generating function is quadratic, and those that a classical transform only shifts.

use super::super::guessers::{Fit, exception_bits, head, list_bits};
use super::super::modular::{Equations, residue};
use super::super::rule::{Code, History, Procedure, Value, Var, combination, text, zero};
use super::super::transforms::euler_transform;
use super::{MOST_REMEMBERED, capacity, shortest_few, subsets};

const FEWEST_TERMS: usize = 10;
const MOST_INITIAL: usize = 8;
const MOST_LAGS: usize = 5;
const PART_BITS: f64 = 4.0;

/// A quantity that the terms before `a(n)` fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    One,
    Back(usize),
    /// The coefficient of the square of the series, so many places back.
    Square(usize),
    /// The binomial transform, so many places back.
    Binomial(usize),
    /// The coefficient of the square of the exponential series, one place back.
    BinomialSquare,
    /// The Euler transform, one place back.
    Euler,
    Weighted(Weight),
}

/// How much `a(k)` counts towards `a(n)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Weight {
    /// Once, if `2k` is so much less than n.
    Half(i64),
    /// Once, if k divides the number so much less than n.
    Divides(i64),
    /// Once for each quotient of `n - 1` that is k.
    Quotients,
}

impl Weight {
    fn of(self, n: Value, k: Value) -> Value {
        let positive = k.clone() / k.clone();
        match self {
            Self::Half(less) => (n - less - k * 2).vanishes(),
            Self::Divides(less) => ((n - less) % k).vanishes() * positive,
            Self::Quotients => ((n.clone() - 1) / k.clone() - (n - 1) / (k + 1)) * positive,
        }
    }
}

fn parts() -> Vec<Part> {
    let weights =
        [-1, 0, 1].map(Weight::Half).into_iter().chain([0, 1].map(Weight::Divides)).chain([Weight::Quotients]);
    let lagged = (1..=MOST_LAGS).flat_map(|lag| [Part::Back(lag), Part::Square(lag)]);
    let others = [Part::One, Part::BinomialSquare, Part::Euler].into_iter().chain((1..=4).map(Part::Binomial));
    lagged.chain(others).chain(weights.map(Part::Weighted)).collect()
}

impl Part {
    /// Its value after the `earlier` terms, the first of which has the index `origin`.
    fn after(self, earlier: &[i64], origin: i64) -> Option<i64> {
        let first = |lag: usize| &earlier[..(earlier.len() + 1).saturating_sub(lag)];
        let sum = |terms: &[i64], weight: &dyn Fn(usize) -> Option<i64>| {
            (0..terms.len()).try_fold(0i64, |sum, k| sum.checked_add(terms[k].checked_mul(weight(k)?)?))
        };
        let binomial = |terms: &[i64], k: usize| num_integer::binomial(terms.len() as i64 - 1, k as i64);
        let mirrored = |terms: &[i64], k: usize| terms[terms.len() - 1 - k];
        match self {
            Self::One => Some(1),
            Self::Back(lag) => Some(first(lag).last().copied().unwrap_or(0)),
            Self::Square(lag) => sum(first(lag), &|k| Some(mirrored(first(lag), k))),
            Self::Binomial(lag) => sum(first(lag), &|k| Some(binomial(first(lag), k))),
            Self::BinomialSquare => sum(earlier, &|k| binomial(earlier, k).checked_mul(mirrored(earlier, k))),
            Self::Euler => euler_transform(earlier.get((1 - origin) as usize..)?)?.pop(),
            Self::Weighted(weight) => sum(earlier, &|k| {
                weight.of((earlier.len() as i64 + origin).into(), (k as i64 + origin).into()).number()
            }),
        }
    }

    fn text(self, f: char, origin: i64) -> String {
        let less = |by: i64| text::less('n', by);
        let pair = |lag: usize| format!("{f}(k)*{f}({}-k)", less(lag as i64 - origin));
        let binomial = |lag: usize| format!("binomial({},{})", less(lag as i64 + origin), text::less('k', origin));
        let sum = |lag: usize, term: String| format!("(Sum_{{k={origin}..n-{lag}}} {term})");
        match self {
            Self::One => String::new(),
            Self::Back(lag) => format!("{f}(n-{lag})"),
            Self::Square(lag) => sum(lag, pair(lag)),
            Self::Binomial(lag) => sum(lag, format!("{}*{f}(k)", binomial(lag))),
            Self::BinomialSquare => sum(1, format!("{}*{}", binomial(1), pair(1))),
            Self::Euler => format!("([x^(n-1)] Product_{{k>=1}} 1/(1 - x^k)^{f}(k))"),
            Self::Weighted(Weight::Half(by)) => format!("(Sum_{{2*k={}}} {f}(k))", less(by)),
            Self::Weighted(Weight::Divides(by)) => format!("(Sum_{{k|{}, k<n}} {f}(k))", less(by)),
            Self::Weighted(Weight::Quotients) => format!("(Sum_{{k=1..n-1}} {f}(floor((n-1)/k)))"),
        }
    }
}

/// `divisor·a(n) = Σ coefficient·part`, past the initial terms.
#[derive(Debug)]
struct Relation {
    divisor: i64,
    parts: Vec<(i64, Part)>,
    initial: Vec<i64>,
    origin: i64,
    capacity: usize,
}

impl Relation {
    /// The Euler transform one place back, from the latest `Σ k·a(k)` over divisors. Both need a history of their own.
    fn lower_euler(&self, code: &mut Code, n: Var, weight: Var) -> Var {
        let exponents = &self.initial[(1 - self.origin) as usize..];
        let known = &exponents[..exponents.len() - 1];
        let divisor_sum = |m: usize| (1..=m).filter(|&k| m.is_multiple_of(k)).map(|k| k as i64 * known[k - 1]).sum();
        let weights = History::new(code, &(1..=known.len()).map(divisor_sum).collect::<Vec<_>>(), self.capacity);
        let series = History::new(code, &euler_transform(known).unwrap_or_default(), self.capacity);
        weights.push(code, weight);
        let sum = code.let_be(0);
        code.for_each(0, n - 1, |code, age| {
            let product = weights.read(code, age) * series.read(code, n - 2 - age);
            code.set(sum, sum + product);
        });
        code.set(sum, sum / (n - 1));
        series.push(code, sum);
        sum
    }
}

impl Procedure for Relation {
    fn formula(&self, name: char) -> String {
        text::numbered_from(name, self.origin, &self.initial, |own| {
            let parts = self.parts.iter().map(|(coefficient, part)| (*coefficient, part.text(own, self.origin)));
            text::quotient(text::sum(parts), self.divisor.to_string())
        })
    }

    /// One pass over the earlier terms makes all the sums.
    fn lower(&self, code: &mut Code) -> Var {
        let (ahead, origin) = (self.initial.len(), self.origin);
        let (count, history) = (code.var(ahead as i64), History::new(code, &self.initial, self.capacity + ahead));
        code.halt_when(zero(count - (ahead + self.capacity) as i64));
        let n = code.let_be(count + origin);
        // For each part, its sum and its running binomial coefficient.
        let states: Vec<[Var; 2]> = self.parts.iter().map(|_| [0, 1].map(|first| code.let_be(first))).collect();
        let lag = |(_, part): &(i64, Part)| match *part {
            Part::Square(lag) => Some(lag),
            Part::BinomialSquare => Some(1),
            _ => None,
        };
        let longest_lag = self.parts.iter().filter_map(lag).max();
        let passed: Vec<Var> = (0..longest_lag.unwrap_or(1)).map(|_| code.let_be(0)).collect();
        code.for_each(0, count, |code, place| {
            passed.windows(2).rev().for_each(|pair| code.set(pair[1], pair[0]));
            let term = history.read(code, count - 1 - place);
            code.set(passed[0], term);
            let mirrored = if longest_lag.is_some() { history.read(code, place) } else { term };
            for (&(_, part), &[sum, binomial]) in self.parts.iter().zip(&states) {
                let k = place + origin;
                let (addend, lag) = match part {
                    Part::One | Part::Back(_) => continue,
                    Part::Square(lag) => (passed[lag - 1] * mirrored, None),
                    Part::Binomial(lag) => (term * binomial, Some(lag)),
                    Part::BinomialSquare => (term * binomial * mirrored, Some(1)),
                    Part::Euler => (Weight::Divides(1).of(n.into(), k.clone()) * k * term, None),
                    Part::Weighted(weight) => (weight.of(n.into(), k) * term, None),
                };
                code.set(sum, sum + addend);
                if let Some(lag) = lag {
                    code.set(binomial, binomial * (count - lag as i64 - place) / (place + 1));
                }
            }
        });
        let value = |(&(coefficient, part), &[sum, _]): (&(i64, Part), &[Var; 2])| match part {
            Part::One => (coefficient, 1.into()),
            Part::Back(lag) => (coefficient, history.aged(lag - 1).into()),
            Part::Euler => (coefficient, self.lower_euler(code, n, sum).into()),
            _ => (coefficient, sum.into()),
        };
        let sum = combination(self.parts.iter().zip(&states).map(value));
        let term = code.exact_quotient(sum, self.divisor);
        history.push(code, term);
        code.set(count, count + 1);
        history.aged(ahead)
    }
}

pub fn self_convolutions(terms: &[i64]) -> Vec<Fit> {
    if !(FEWEST_TERMS..=MOST_REMEMBERED).contains(&terms.len()) {
        return Vec::new();
    }
    let (capacity, parts, terms, mut fits) = (capacity(terms.len()), parts(), head(terms, 32), Vec::new());
    let is_linear = |&at: &usize| matches!(parts[at], Part::One | Part::Back(_));
    let sparse =
        (1..=3).flat_map(|count| subsets(parts.len(), count)).map(|shape| (PART_BITS * shape.len() as f64, shape));
    // The lagged parts come first, in pairs.
    let quadratic = (2..=MOST_LAGS).map(|lags| (PART_BITS + lags as f64, (0..2 * lags).collect()));
    let shapes: Vec<(f64, Vec<usize>)> =
        sparse.chain(quadratic).filter(|(_, shape)| !shape.iter().all(is_linear)).collect();
    for origin in 0..2 {
        let column = |part: &Part| (0..terms.len()).map(|at| part.after(&terms[..at], origin).map(residue)).collect();
        let columns: Vec<Vec<Option<u64>>> = parts.iter().map(column).collect();
        for (bits, shape) in &shapes {
            let depends_on_origin = shape.iter().any(|&at| matches!(parts[at], Part::Weighted(_) | Part::Euler));
            let solved =
                (origin == 0 || depends_on_origin).then(|| solve(terms, shape.iter().map(|&at| &columns[at][..])));
            let Some((start, solution)) = solved.flatten() else { continue };
            let weighed = solution[1..].iter().zip(shape).filter(|(coefficient, _)| **coefficient != 0);
            let used: Vec<(i64, Part)> = weighed.map(|(coefficient, &at)| (-coefficient, parts[at])).collect();
            if used.iter().any(|(_, part)| !matches!(part, Part::One | Part::Back(_))) {
                // The relation was solved with zeros before the first term, which a formula should not read.
                let lags = used.iter().map(|(_, part)| if let Part::Back(lag) = part { *lag } else { 0 });
                let initial = terms[..lags.fold(start, usize::max)].to_vec();
                let number_bits = list_bits(&terms[..start]) + list_bits(&solution) - list_bits(&[1]);
                let rule = Relation { divisor: solution[0], parts: used, initial, origin, capacity };
                let shape_bits = bits + exception_bits(start.saturating_sub(2));
                fits.push(Fit::solved("convolution", rule, start + shape.len(), shape_bits, number_bits).needing(4));
            }
        }
    }
    shortest_few(fits)
}

/// The one relation between the later terms and the `columns`, and the place from which it holds.
fn solve<'a>(terms: &[i64], columns: impl Iterator<Item = &'a [Option<u64>]> + Clone) -> Option<(usize, Vec<i64>)> {
    let (mut equations, mut row) = (Equations::new(1 + columns.clone().count()), Vec::new());
    let mut breaks = |&at: &usize| {
        row.clear();
        row.push(residue(terms[at]));
        row.extend(columns.clone().map_while(|column| column[at]));
        // A part that has overflowed says nothing.
        row.len() > columns.clone().count() && !equations.admit(&mut row)
    };
    // Two terms give the Euler transform an exponent, whichever the origin.
    let start = (2..terms.len()).rfind(&mut breaks).map_or(2, |at| at + 1);
    let solution = (start <= MOST_INITIAL).then(|| equations.solution())?;
    Some((start, solution.filter(|solution| solution[0] > 0 && !solution.contains(&i64::MIN))?))
}
