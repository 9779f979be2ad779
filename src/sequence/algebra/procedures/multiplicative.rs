//! Multiplicative and additive functions: a formula for `f(p)`, and one for the step from `f(p^(e-1))` to `f(p^e)`.

use super::super::formula::Formula;
use super::super::guessers::{Fit, head, integer_bits};
use super::super::rule::{Code, Procedure, Value, Var, below, text, zero};
use super::super::synthesis::{Point, Vocabulary, shortest};
use super::{after_literals, primes, shortest_few};
use crate::sequence::rule::Op;

const FEWEST_TERMS: usize = 12;
const KIND_BITS: f64 = 3.0;
const EXCEPTION_BITS: f64 = 2.0;
/// The price of a step that has none of the usual [`frames`].
const FREE_BITS: f64 = 5.0;
/// Small values at a few powers fit much, so a period or a sum over divisors that does as well must come out shorter.
const HANDICAP_BITS: f64 = 6.0;
const FORMULAS: usize = 4000;

/// What a formula may read, each with its size. From [`PRIME`] on they depend on the prime alone.
const INPUTS: [(&str, usize); 19] = [
    ("f(p^(e-1))", 1),
    ("f(p)", 1),
    ("f(p^(e-2))", 2),
    ("e", 2),
    ("p^e", 3),
    ("p", 1),
    ("primepi(p)", 3),
    ("nextprime(p+1)", 3),
    ("p^2", 2),
    ("p^3", 3),
    ("p^4", 4),
    ("p^5", 4),
    ("kronecker(-4,p)", 2),
    ("kronecker(-3,p)", 2),
    ("kronecker(5,p)", 3),
    ("kronecker(-7,p)", 3),
    ("kronecker(8,p)", 3),
    ("kronecker(-8,p)", 3),
    ("kronecker(12,p)", 3),
];
pub const LAST: usize = 0;
const FIRST: usize = 1;
const BEFORE: usize = 2;
const EXPONENT: usize = 3;
const POWER: usize = 4;
pub const PRIME: usize = 5;
const RANK: usize = 6;
const NEXT: usize = 7;

/// The quadratic character whose modulus is 4 or an odd prime, which Euler's criterion gives.
pub fn character(modulus: i64, n: Value) -> Value {
    ((n % modulus).power(if modulus == 4 { 3 } else { modulus as usize / 2 }) + 1) % modulus - 1
}

/// The inputs from [`PRIME`] on.
fn of_prime(p: Value, rank: Value, next: Value) -> Vec<Value> {
    let [three, four, five, seven] = [3, 4, 5, 7].map(|modulus| character(modulus, p.clone()));
    let eight = (Value::from(5) - (p.clone() % 8).power(2) % 16) / 4;
    let mut inputs = vec![p.clone(), rank, next];
    inputs.extend((2..=5).map(|exponent| p.clone().power(exponent)));
    inputs.extend([four.clone(), three.clone(), five, seven, eight.clone(), eight * four.clone(), three * four]);
    inputs
}

/// A function at the powers of a prime.
#[derive(Clone, Debug)]
pub struct Local {
    pub first: Formula,
    pub step: Formula,
}

/// A function that is the product, or the sum, of its values at the prime powers in n.
#[derive(Clone, Debug)]
pub struct Factorwise {
    /// `Mul`, or `Add` for an additive function.
    pub joins: Op,
    pub usual: Local,
    /// The primes that go their own way.
    pub exceptions: Vec<(i64, Local)>,
}

impl Factorwise {
    /// The value at 1.
    fn unit(&self) -> i64 {
        i64::from(self.joins == Op::Mul)
    }

    /// The values from 1 to `count`, of a function whose formulas read only `p` and the value before.
    pub fn first_values(&self, count: usize) -> Vec<i64> {
        let mut values = vec![self.unit(); count + 1];
        for n in 2..=count {
            let (p, power) = least_prime_power(n);
            let own = self.exceptions.iter().find(|(prime, _)| *prime == p as i64).map_or(&self.usual, |own| &own.1);
            let mut inputs = vec![Some(values[n / p]); PRIME + 1];
            inputs[PRIME] = Some(p as i64);
            let value = match n / power {
                1 => if n == p { &own.first } else { &own.step }.at(&inputs, &|_| None),
                rest => self.joins.apply(values[power], values[rest]),
            };
            values[n] = value.expect("such a function stays small");
        }
        values.split_off(1)
    }

    /// The value at a positive `n`, by trial division.
    pub fn lower(&self, code: &mut Code, n: Value) -> Var {
        let (rest, result, p) = (code.let_be(n), code.let_be(self.unit()), code.let_be(1));
        code.repeat_while(!zero(rest - 1), |code| {
            code.set(p, p + 1);
            code.when(below(rest / p, p), |code| code.set(p, rest));
            code.when(zero(rest % p), |code| {
                let value = code.var(0);
                self.lower_cases(code, &self.exceptions, [rest, p, value]);
                code.set(result, Value::binary(self.joins, result.into(), value.into()));
            });
        });
        result
    }

    fn lower_cases(&self, code: &mut Code, exceptions: &[(i64, Local)], variables @ [_, p, _]: [Var; 3]) {
        let Some(((prime, local), others)) = exceptions.split_first() else {
            return self.usual.lower(code, self.unit(), variables);
        };
        let own = |code: &mut Code| local.lower(code, self.unit(), variables);
        code.either(zero(p - *prime), own, |code| self.lower_cases(code, others, variables));
    }
}

impl Local {
    /// Divides `p` out of `rest`, and leaves the function of that power in `value`.
    fn lower(&self, code: &mut Code, unit: i64, [rest, p, value]: [Var; 3]) {
        let reads = |input| self.first.reads(input) || self.step.reads(input);
        let [first, before, exponent, power, rank, next] = [0; 6].map(|initial| code.var(initial));
        if reads(RANK) {
            code.set(rank, 0);
            code.set(next, 1);
            code.repeat_until(|code| {
                code.next_prime(next);
                code.set(rank, rank + 1);
                zero(next - p)
            });
        }
        if reads(NEXT) {
            code.set(next, p);
            code.next_prime(next);
        }
        let own = [value, first, before, exponent, power];
        let inputs = [own.map(Value::from).to_vec(), of_prime(p.into(), rank.into(), next.into())].concat();
        let keep = |code: &mut Code, input: usize, new: Value| {
            if reads(input) {
                code.set(own[input], new);
            }
        };
        let at_prime = self.first.lower(code, &inputs);
        code.set(value, at_prime);
        (FIRST..).zip([value.into(), unit.into(), 1.into(), p.into()]).for_each(|(input, new)| keep(code, input, new));
        code.set(rest, rest / p);
        code.repeat_while(zero(rest % p), |code| {
            code.set(rest, rest / p);
            keep(code, EXPONENT, exponent + 1);
            keep(code, POWER, power * p);
            let step = self.step.lower(code, &inputs);
            let new = code.let_be(step);
            keep(code, BEFORE, value.into());
            code.set(value, new);
        });
    }

    fn text(&self) -> String {
        let [first, step] = [&self.first, &self.step].map(|formula| formula.text(&INPUTS.map(|(name, _)| name), 'f'));
        format!("f(p) = {first}, f(p^e) = {step} for e > 1")
    }
}

/// The least prime factor, and its power in `n`.
fn least_prime_power(n: usize) -> (usize, usize) {
    let p = (2..n).find(|&p| n.is_multiple_of(p)).unwrap_or(n);
    let powers = std::iter::successors(Some(p), |power| Some(power * p));
    (p, powers.take_while(|&power| n.is_multiple_of(power)).last().unwrap_or(p))
}

/// `scale · f(stride·n + start)`
#[derive(Debug)]
struct Sampled {
    function: Factorwise,
    scale: i64,
    stride: i64,
    start: i64,
}

impl Procedure for Sampled {
    fn formula(&self, name: char) -> String {
        let Factorwise { joins, usual, exceptions } = &self.function;
        let term = text::sum([(self.scale, format!("f({})", text::index(self.stride, self.start)))]);
        let kind = if *joins == Op::Mul { "multiplicative" } else { "additive" };
        let but: String = exceptions.iter().map(|(p, local)| format!("; but for p = {p}, {}", local.text())).collect();
        format!("{name}(n) = {term}; f is {kind} with {}{but}", usual.text())
    }

    fn lower(&self, code: &mut Code) -> Var {
        let n = code.var(self.start);
        let term = self.function.lower(code, n.into());
        code.set(term, term * self.scale);
        code.set(n, n + self.stride);
        term
    }
}

/// The terms as a function at 1, 2, 3…, at 2, 3, 4… or at 1, 3, 5…, perhaps after a term for 0.
pub fn multiplicative(terms: &[i64]) -> Vec<Fit> {
    let ways = [(Op::Mul, 1, 1), (Op::Mul, 1, 2), (Op::Mul, 2, 1), (Op::Add, 1, 1), (Op::Add, 1, 2)];
    let all = |terms: &[i64]| ways.into_iter().filter_map(|way| sampled(terms, way)).flatten().collect();
    shortest_few(after_literals(head(terms, 96), 1, all))
}

fn sampled(terms: &[i64], (joins, stride, start): (Op, usize, usize)) -> Option<Vec<Fit>> {
    let (unit, first) = (i64::from(joins == Op::Mul), *terms.get(..FEWEST_TERMS)?.first()?);
    let scale = if joins == Op::Mul && start == 1 { first } else { 1 };
    let mut values = vec![None; start + stride * (terms.len() - 1) + 1];
    for (n, term) in (start..).step_by(stride).zip(terms) {
        values[n] = Some((term.checked_rem(scale)? == 0).then(|| term / scale)?);
    }
    (*values[1].get_or_insert(unit) == unit).then_some(())?;
    for n in (2..values.len()).filter(|&n| values[n].is_some()) {
        let (_, power) = least_prime_power(n);
        (joins.apply(values[power]?, values[n / power]?) == values[n]).then_some(())?;
    }
    let way_bits = KIND_BITS + 2.0 * (stride + start - 2) as f64 + integer_bits(scale) - integer_bits(1);
    let powers = prime_powers(&values);
    let with = |exceptional: &[i64]| {
        let (usual, mut bits) = local(&powers.iter().filter(|at| !exceptional.contains(&at.p)).collect::<Vec<_>>())?;
        let mut exceptions = Vec::new();
        for &p in exceptional {
            let (own, own_bits) = local(&powers.iter().filter(|at| at.p == p).collect::<Vec<_>>())?;
            bits += EXCEPTION_BITS + own_bits;
            exceptions.push((p, own));
        }
        let function = Factorwise { joins, usual, exceptions };
        let rule = Sampled { function, scale, stride: stride as i64, start: start as i64 };
        let fit =
            Fit::chosen(if joins == Op::Mul { "multiplicative" } else { "additive" }, rule, way_bits + bits, terms);
        Some(Fit { number_bits: fit.number_bits + HANDICAP_BITS, ..fit })
    };
    Some([&[][..], &[2], &[3], &[2, 3]].into_iter().filter_map(with).collect())
}

/// A prime power at which the function is known.
struct Power {
    p: i64,
    is_prime: bool,
    /// `None` past 64 bits.
    inputs: Vec<Option<i64>>,
    value: i64,
}

fn prime_powers(values: &[Option<i64>]) -> Vec<Power> {
    let (mut points, at) = (Vec::new(), |n: i64| values.get(n as usize).copied().flatten());
    for (rank, (p, next)) in
        (1..).zip(primes().zip(primes().skip(1))).take_while(|(_, (p, _))| *p < values.len() as i64)
    {
        let constant: Vec<_> = of_prime(p.into(), rank.into(), next.into()).iter().map(Value::number).collect();
        for (exponent, power) in (1..).map(|exponent| (exponent, p.pow(exponent))) {
            let Some(value) = at(power) else { break };
            let own = [at(power / p), at(p), at(power / p / p), Some(exponent.into()), Some(power)];
            points.push(Power { p, is_prime: exponent == 1, inputs: [&own, &constant[..]].concat(), value });
        }
    }
    points
}

/// The usual steps, as `known + factor·X` with the bits of each. Most functions have a Bell series with one or two roots.
fn frames() -> [(Formula, Formula, f64); 8] {
    let [last, before, none, one] =
        [Formula::Input(LAST), Formula::Input(BEFORE), Formula::Number(0), Formula::Number(1)];
    let times_last = |input| Formula::binary(Op::Mul, Formula::Input(input), last.clone());
    [
        (none.clone(), last.clone(), 0.0),
        (times_last(FIRST), last.clone(), 1.0),
        (times_last(FIRST), before.clone(), 1.5),
        (last.clone(), one.clone(), 1.5),
        (none.clone(), before.clone(), 2.0),
        (none, one.clone(), 2.0),
        (times_last(PRIME), one, 3.0),
        (last, before, 3.0),
    ]
}

/// The shortest formula in the inputs that it `allows`. A few points tell few formulas apart, so its size counts too.
fn synthesised(points: &[Point], allows: impl Fn(usize) -> bool) -> Option<(Formula, f64)> {
    let leaves = (0..INPUTS.len()).filter(|&input| allows(input)).map(|input| (Formula::Input(input), INPUTS[input].1));
    let (formula, bits) =
        shortest(&Vocabulary { leaves: leaves.collect(), capacity: FORMULAS, ..Default::default() }, points)?;
    let bits = bits.max(1.5 * formula.count(&|_| true) as f64);
    Some((formula, bits))
}

/// The shortest formulas for these powers, and their bits.
fn local(powers: &[&Power]) -> Option<(Local, f64)> {
    let points = |at_primes: bool| {
        let chosen = powers.iter().filter(|power| power.is_prime == at_primes);
        chosen.map(|power| Point::new(power.inputs.clone(), power.value)).collect::<Vec<_>>()
    };
    let (first, first_bits) = match powers {
        [] => return None,
        [only, .., last] if only.p == last.p => (Formula::Number(only.value), integer_bits(only.value)),
        _ => synthesised(&points(true), |input| input >= PRIME)?,
    };
    // A few points would lend themselves to any character, so a step has only those that the primes have shown.
    let (later, is_shown) = (points(false), |input| input <= PRIME || first.reads(input));
    let framed = |(known, factor, frame_bits): (Formula, Formula, f64)| {
        let mut unknowns = Vec::new();
        for point in &later {
            let (rest, factor) = (point.wanted.checked_sub(point.value(&known)?)?, point.value(&factor)?);
            (rest.checked_rem(factor).unwrap_or(rest) == 0).then_some(())?;
            unknowns.extend((factor != 0).then(|| Point::new(point.inputs.clone(), rest / factor)));
        }
        let (unknown, bits) = synthesised(&unknowns, |input| is_shown(input) && input != LAST && input != BEFORE)?;
        Some((Formula::binary(Op::Add, known, Formula::binary(Op::Mul, factor, unknown)), frame_bits + bits))
    };
    let free = synthesised(&later, is_shown).map(|(step, bits)| (step, FREE_BITS + bits));
    let (step, step_bits) = frames().into_iter().filter_map(framed).chain(free).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((Local { first, step }, first_bits + step_bits))
}
