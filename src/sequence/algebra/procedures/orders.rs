//! How many steps a recurrence takes, modulo a number that grows with n, to reach 0 or its start.

use super::super::guessers::{Fit, head};
use super::super::rule::{Code, Procedure, Value, Var, text, zero};
use super::{after_literals, choice_bits, primes, shortest_few};

const FEWEST_TERMS: usize = 8;
const LONGEST_WAIT: i64 = 10_000;
const LARGEST_NUMBER: i64 = 16;
const KIND_BITS: f64 = 6.0;

#[derive(Clone, Copy, Debug)]
enum Modulus {
    /// `stride·n + start`
    Line(i64, i64),
    /// The primes, after so many of them.
    Primes(usize),
}

#[derive(Clone, Copy, Debug)]
enum Wait {
    /// Until the powers of a number reach 1, or with `true` also −1.
    Power(i64, bool),
    /// Until `u(k+1) = c·u(k) + u(k−1)` is back at 0, or with `true` at its start of 0, 1.
    Lucas(i64, bool),
    /// Until the factorials reach 0.
    Factorial,
}

impl Wait {
    fn start(self) -> [i64; 2] {
        if matches!(self, Self::Lucas(..)) { [0, 1] } else { [1, 0] }
    }

    /// The state after step `k`.
    fn step(self, [x, y]: [Value; 2], k: Value, m: Value) -> [Value; 2] {
        match self {
            Self::Power(base, _) => [x * base % m, y],
            Self::Lucas(factor, _) => [y.clone() % m.clone(), (y * factor + x) % m],
            Self::Factorial => [x * k % m, y],
        }
    }

    /// Zero when the wait is over.
    fn remaining(self, [x, y]: [Value; 2], m: Value) -> Value {
        match self {
            Self::Power(_, false) => (x - 1) % m,
            Self::Power(_, true) => (x.clone() - 1) * ((x + 1) % m),
            Self::Lucas(_, true) => x + (y + m.clone() - 1) % m,
            Self::Lucas(_, false) | Self::Factorial => x,
        }
    }

    /// Whether it takes this many steps, where 0 stands for never.
    fn takes(self, steps: i64, m: i64) -> bool {
        if let Self::Power(base, _) = self
            && num_integer::gcd(base, m) > 1
        {
            return steps == 0;
        }
        let mut state = self.start().map(Value::from);
        let is_over = |&k: &i64| {
            state = self.step(state.clone(), k.into(), m.into());
            self.remaining(state.clone(), m.into()).number() == Some(0)
        };
        (1..=steps).find(is_over) == Some(steps)
    }
}

#[derive(Debug)]
struct Order(Wait, Modulus);

impl Procedure for Order {
    fn formula(&self, name: char) -> String {
        let modulus = match self.1 {
            Modulus::Line(stride, start) => text::index(stride, start),
            Modulus::Primes(skipped) => format!("prime(n+{})", skipped + 1),
        };
        let lucas = |factor: i64| text::sum([(factor, "u(k-1)".to_owned()), (1, "u(k-2)".to_owned())]);
        let (goal, note) = match self.0 {
            Wait::Power(base, either) => {
                (format!("{base}^k == {}1", if either { "+-" } else { "" }), ", or 0".to_owned())
            }
            Wait::Lucas(factor, whole) => {
                let goal = if whole { "(u(k), u(k+1)) == (0, 1)" } else { "u(k) == 0" };
                (goal.to_owned(), format!("; u(k) = {}, u(0..1) = 0, 1", lucas(factor)))
            }
            Wait::Factorial => ("k! == 0".to_owned(), String::new()),
        };
        format!("{name}(n) = the least k > 0 with {goal} (mod {modulus}){note}")
    }

    fn lower(&self, code: &mut Code) -> Var {
        let Self(wait, modulus) = *self;
        let m = code.var(match modulus {
            Modulus::Line(_, start) => start,
            Modulus::Primes(skipped) => primes().nth(skipped).unwrap_or_default(),
        });
        let ([x, y], k) = (wait.start().map(|start| code.let_be(start)), code.let_be(0));
        code.repeat_until(|code| {
            code.set(k, k + 1);
            let [next_x, next_y] = wait.step([x.into(), y.into()], k.into(), m.into());
            let next_x = code.let_be(next_x);
            code.set(y, next_y);
            code.set(x, next_x);
            let remaining = code.let_be(wait.remaining([x.into(), y.into()], m.into()));
            if let Wait::Power(..) = wait {
                // Powers that have not reached 1 within m steps never will.
                code.when(!zero(remaining), |code| code.set(k, k % m));
                return zero(remaining * k);
            }
            zero(remaining)
        });
        match modulus {
            Modulus::Line(stride, _) => code.set(m, m + stride),
            Modulus::Primes(_) => code.next_prime(m),
        }
        k
    }
}

pub fn orders(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 32);
    if terms.len() < FEWEST_TERMS || terms.is_sorted() || terms.iter().any(|term| !(0..=LONGEST_WAIT).contains(term)) {
        return Vec::new();
    }
    shortest_few(after_literals(terms, 1, from_the_first))
}

fn from_the_first(terms: &[i64]) -> Vec<Fit> {
    let both = |kind: fn(i64, bool) -> Wait, number| {
        [(kind(number, false), choice_bits(number)), (kind(number, true), choice_bits(number) + 1.0)]
    };
    let mut waits = vec![(Wait::Factorial, 1.0)];
    waits.extend((2..=LARGEST_NUMBER).flat_map(|base| both(Wait::Power, base)));
    waits.extend((1..=4).flat_map(|factor| both(Wait::Lucas, factor)));
    let lines = (1..=LARGEST_NUMBER).flat_map(|stride| (1..=stride + 2).map(move |start| (stride, start)));
    let lines = lines
        .map(|(stride, start)| (Modulus::Line(stride, start), 1.0 + choice_bits(stride) + choice_bits(start) / 2.0));
    let mut fits = Vec::new();
    for (modulus, modulus_bits) in lines.chain((0..4).map(|skipped| (Modulus::Primes(skipped), 2.0 + skipped as f64))) {
        let moduli: Vec<i64> = match modulus {
            Modulus::Line(stride, start) => (0..terms.len() as i64).map(|n| stride * n + start).collect(),
            Modulus::Primes(skipped) => primes().skip(skipped).take(terms.len()).collect(),
        };
        for &(wait, wait_bits) in &waits {
            if terms.iter().zip(&moduli).all(|(&steps, &m)| wait.takes(steps, m)) {
                fits.push(Fit::chosen(
                    "modular order",
                    Order(wait, modulus),
                    KIND_BITS + modulus_bits + wait_bits,
                    terms,
                ));
            }
        }
    }
    fits
}
