//! Multiplicative and additive functions: a formula for `f(p)`, and one for the step from `f(p^(e-1))` to `f(p^e)`.

use super::super::guessers::{Fit, head, integer_bits};
use super::super::rule::{Code, Procedure, Value, Var, below, text, zero};
use super::super::synthesis::{Formula, Input, shortest};
use super::{after_literals, primes, shortest_few};
use crate::search::sequence::rule::Op;

const FEWEST_TERMS: usize = 12;
const KIND_BITS: f64 = 3.0;
const EXCEPTION_BITS: f64 = 2.0;
const FORMULAS: usize = 4000;

/// What a formula may read, each with its size. From [`PRIME`] on they depend on the prime alone.
const INPUTS: [(&str, usize); 19] = [
    ("f(p^(e-1))", 1),
    ("f(p)", 1),
    ("f(p^(e-2))", 2),
    ("e", 1),
    ("p^e", 2),
    ("p", 1),
    ("primepi(p)", 3),
    ("nextprime(p)", 3),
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
pub const PRIME: usize = 5;
const RANK: usize = 6;
const NEXT: usize = 7;

/// The inputs from [`PRIME`] on.
fn of_prime(p: Value, rank: Value, next: Value) -> Vec<Value> {
    // Euler's criterion, which by reciprocity gives the character of that modulus.
    let character = |modulus: i64| ((p.clone() % modulus).power(modulus as usize / 2) + 1) % modulus - 1;
    let (minus_four, eight) = (Value::from(2) - p.clone() % 4, (Value::from(5) - (p.clone() % 8).power(2) % 16) / 4);
    let mut inputs = vec![p.clone(), rank, next];
    inputs.extend((2..=5).map(|exponent| p.clone().power(exponent)));
    inputs.extend([minus_four.clone(), character(3), character(5), character(7), eight.clone()]);
    inputs.extend([eight * minus_four.clone(), character(3) * minus_four]);
    inputs
}

/// A function at the powers of a prime.
#[derive(Clone, Debug)]
pub struct Local {
    pub first: Formula,
    pub step: Formula,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// `Mul`, or `Add` for an additive function.
    pub joins: Op,
    pub usual: Local,
    /// The primes that go their own way.
    pub exceptions: Vec<(i64, Local)>,
}

impl Function {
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
            let mut inputs = vec![Value::from(values[n / p]); PRIME + 1];
            inputs[PRIME] = Value::from(p as i64);
            let value = match n / power {
                1 => if n == p { &own.first } else { &own.step }.value(&inputs, &mut |index| index).number(),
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
        code.set(value, self.first.value(&inputs, &mut |index| index));
        (1..).zip([value.into(), unit.into(), 1.into(), p.into()]).for_each(|(input, new)| keep(code, input, new));
        code.set(rest, rest / p);
        code.repeat_while(zero(rest % p), |code| {
            code.set(rest, rest / p);
            keep(code, 3, exponent + 1);
            keep(code, 4, power * p);
            let new = code.let_be(self.step.value(&inputs, &mut |index| index));
            keep(code, 2, value.into());
            code.set(value, new);
        });
    }

    fn text(&self, prime: &str) -> String {
        let names = INPUTS.map(|(name, _)| name.replace("(p", &format!("({prime}")));
        format!("f({prime}) = {}, f({prime}^e) = {}", self.first.text(&names, 'f'), self.step.text(&names, 'f'))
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
    function: Function,
    scale: i64,
    stride: i64,
    start: i64,
}

impl Procedure for Sampled {
    fn formula(&self, name: char) -> String {
        let Function { joins, usual, exceptions } = &self.function;
        let term = text::sum([(self.scale, format!("f({})", text::index(self.stride, self.start)))]);
        let kind = if *joins == Op::Mul { "multiplicative" } else { "additive" };
        let but: String = exceptions.iter().map(|(p, local)| format!("; but {}", local.text(&p.to_string()))).collect();
        format!("{name}(n) = {term}; f is {kind} with {}{but}", usual.text("p"))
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
        let function = Function { joins, usual, exceptions };
        let rule = Sampled { function, scale, stride: stride as i64, start: start as i64 };
        Some(Fit::chosen(if joins == Op::Mul { "multiplicative" } else { "additive" }, rule, way_bits + bits, terms))
    };
    Some([&[][..], &[2], &[3], &[2, 3]].into_iter().filter_map(with).collect())
}

/// A prime power at which the function is known.
struct Point {
    p: i64,
    is_prime: bool,
    /// `None` past 64 bits.
    inputs: Vec<Option<i64>>,
    value: i64,
}

fn prime_powers(values: &[Option<i64>]) -> Vec<Point> {
    let (mut points, at) = (Vec::new(), |n: i64| values.get(n as usize).copied().flatten());
    for (rank, (p, next)) in
        (1..).zip(primes().zip(primes().skip(1))).take_while(|(_, (p, _))| *p < values.len() as i64)
    {
        let constant: Vec<_> = of_prime(p.into(), rank.into(), next.into()).iter().map(Value::number).collect();
        for (exponent, power) in (1..).map(|exponent| (exponent, p.pow(exponent))) {
            let Some(value) = at(power) else { break };
            let own = [at(power / p), at(p), at(power / p / p), Some(exponent.into()), Some(power)];
            points.push(Point { p, is_prime: exponent == 1, inputs: [&own, &constant[..]].concat(), value });
        }
    }
    points
}

/// The shortest formulas for these points, and their bits.
fn local(points: &[&Point]) -> Option<(Local, f64)> {
    let formula = |at_primes: bool, allows: &dyn Fn(usize) -> bool| {
        let points: Vec<_> = points.iter().filter(|point| point.is_prime == at_primes).collect();
        let input = |number: usize| {
            let values = points.iter().map(|point| point.inputs[number]).collect::<Option<_>>()?;
            Some(Input { number, size: INPUTS[number].1, values })
        };
        let inputs: Vec<Input> = (0..INPUTS.len()).filter(|&number| allows(number)).filter_map(input).collect();
        shortest(&inputs, None, &points.iter().map(|point| point.value).collect::<Vec<_>>(), FORMULAS)
    };
    let (first, first_bits) = match points {
        [] => return None,
        [only, .., last] if only.p == last.p => (Formula::Number(only.value), integer_bits(only.value)),
        _ => formula(true, &|input| input >= PRIME)?,
    };
    // A few points would lend themselves to any character, so a step has only those that the primes have shown.
    let (step, step_bits) = formula(false, &|input| input <= PRIME || first.reads(input))?;
    Some((Local { first, step }, first_bits + step_bits))
}
