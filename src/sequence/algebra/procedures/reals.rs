//! A real function of n, rounded: a power, a logarithm, a sine, or a multiple of a constant such as π.
//!
//! The programs work in fixed point, and their error grows with n. So they halt after as many terms as a test checks.

use std::sync::LazyLock;

use super::super::guessers::{Fit, head};
use super::super::rule::{Code, Procedure, Value, Var, text, zero};
use super::constants::{Real, Series, fractions};
use super::{HORIZON, after_literals, choice_bits, shortest_few};

const FEWEST_TERMS: usize = 10;
/// How many terms a program gives, unless it was fitted to more.
const TERMS: usize = 1000;
const KIND_BITS: f64 = 5.0;
/// Some constant lies near any slope, so a fraction or a root that fits as well must come out shorter.
const SLOPE_BITS: f64 = 9.0;
/// A limb has so many bits that a sum of a few products of two fits in a variable.
const LIMB_BITS: usize = 30;
const LIMB: i64 = 1 << LIMB_BITS;
const LOG_BITS: usize = 42;
/// Larger values are left to the program, since a float cannot round them.
const SCREENED: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rounding {
    Down,
    Nearest,
    Up,
}

impl Rounding {
    /// What to add before rounding down, where `one` stands for 1.
    fn nudge(self, one: i64) -> i64 {
        [0, one / 2, one - 1][self as usize]
    }
}

/// A function of m, and of a constant c.
#[derive(Clone, Copy, Debug)]
enum Curve {
    /// `c·m^degree`
    Monomial(usize),
    /// `c^m / divisor`
    Exponential(i64),
    /// `c·log(m)`
    Log,
    /// `c·m·log(m)`
    TimesLog,
    /// `c·log(m!)`
    LogFactorial,
    /// `c·cos(m)`, or with 1 the sine.
    Wave(i64),
}

#[derive(Clone, Debug)]
struct Shape {
    curve: Curve,
    constant: Real,
    /// The function, with `$x` for its argument, or `$m` where that needs brackets.
    text: String,
    /// `m = stride·n + start`
    stride: i64,
    start: i64,
    bits: f64,
}

impl Shape {
    fn values(&self) -> impl Iterator<Item = f64> {
        let c = self.constant.approximately();
        (0..).map(|n| (self.stride * n + self.start) as f64).map(move |m| match self.curve {
            Curve::Monomial(degree) => c * libm::pow(m, degree as f64),
            Curve::Exponential(divisor) => libm::pow(c, m) / divisor as f64,
            Curve::Log => c * libm::log(m),
            Curve::TimesLog => c * m * libm::log(m),
            Curve::LogFactorial => c * libm::lgamma(m + 1.0),
            Curve::Wave(order) => c * if order == 0 { libm::cos(m) } else { libm::sin(m) },
        })
    }
}

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let mut shapes = Vec::new();
    let mut add = |curve, constant: Real, text: String, bits: f64, starts: &[(i64, i64, f64)]| {
        for &(stride, start, more) in starts {
            // The constant of a line takes the stride in, so that the slope stays what it was.
            let text = if stride == 1 { text.clone() } else { text.replace("$m", &format!("$m/{stride}")) };
            shapes.push(Shape { curve, constant: constant.scaled(1, stride), text, stride, start, bits: bits + more });
        }
    };
    let (whole, from_one) = ([(1, 0, 0.0), (1, 1, 0.0)], [(1, 1, 0.0), (1, 2, 2.0)]);
    let offsets = [whole[0], whole[1], (2, 1, 3.0), (4, 1, 5.0), (4, 3, 5.0)];
    let scaled =
        |above: i64, text: &str, below: i64| text::quotient(text::sum([(above, text.to_owned())]), below.to_string());
    let named = [("Pi", Series::PI.sum(), 0.0), ("e", Series::E.sum(), 0.5), ("log(2)", Series::log(2).sum(), 3.0)];
    for (name, constant, name_bits) in &named {
        for (above, below, bits) in fractions(4).map(|(above, below, bits)| (above, below, bits + name_bits)) {
            let (multiple, written) = (constant.scaled(above, below), scaled(above, name, below));
            let inverse = Real::whole(1).over(&multiple);
            add(Curve::Monomial(1), multiple.clone(), format!("$m*{written}"), SLOPE_BITS + bits, &offsets);
            add(Curve::Monomial(1), inverse, format!("$m/({written})"), SLOPE_BITS + bits + 1.0, &whole);
            for degree in 2..=3 {
                add(Curve::Monomial(degree), multiple.clone(), format!("$m^{degree}*{written}"), 2.0 + bits, &whole);
            }
            let base = if above * below == 1 { written.clone() } else { format!("({written})") };
            add(Curve::Exponential(1), multiple.clone(), format!("{base}^$m"), 1.0 + bits, &whole);
            add(Curve::Exponential(2), multiple.clone(), format!("{base}^$m/2"), 3.0 + bits, &whole);
            add(Curve::Exponential(1), multiple.root(), format!("sqrt({written})^$m"), 4.0 + bits, &whole);
        }
    }
    for (above, below, bits) in fractions(11).filter(|&(above, below, _)| above > below && below > 1) {
        add(Curve::Exponential(1), Real::whole(above).scaled(1, below), format!("({above}/{below})^$m"), bits, &whole);
    }
    let logs = [
        ("log", Real::whole(1), 0.0),
        ("log_2", Series::log(2).sum(), 0.0),
        ("log_10", Series::log(10).sum(), 1.0),
        ("log_3", Series::log(3).sum(), 3.0),
    ];
    for (rank, factor) in [1, 10, 2, 100, 3, 4, 5, 20, 1000].into_iter().enumerate() {
        let (bits, written) = (choice_bits(rank as i64 + 1), |text: String| text::sum([(factor, text)]));
        for (log, unit, log_bits) in &logs {
            let (constant, bits) = (Real::whole(factor).over(unit), bits + log_bits);
            add(Curve::Log, constant.clone(), written(format!("{log}($x)")), bits, &from_one);
            add(Curve::TimesLog, constant.clone(), written(format!("$m*{log}($x)")), 2.0 + 2.0 * bits, &from_one);
            add(Curve::LogFactorial, constant, written(format!("{log}($m!)")), 3.0 + 2.0 * bits, &from_one[..1]);
        }
        for (order, wave) in (0..).zip(["cos", "sin"]) {
            add(Curve::Wave(order), Real::whole(factor), written(format!("{wave}($x)")), 3.0 + bits, &whole);
        }
    }
    shapes.retain(|shape| !matches!(shape.curve, Curve::Exponential(_)) || shape.constant.approximately() > 1.0);
    shapes
});

#[derive(Debug)]
struct Rounded {
    shape: &'static Shape,
    rounding: Rounding,
    count: usize,
}

impl Procedure for Rounded {
    fn formula(&self, name: char) -> String {
        let m = text::index(self.shape.stride, self.shape.start);
        let bracketed = if m == "n" { m.clone() } else { format!("({m})") };
        let function = self.shape.text.replace("$x", &m).replace("$m", &bracketed);
        format!("{name}(n) = {}({})", ["floor", "round", "ceiling"][self.rounding as usize], function)
    }

    fn lower(&self, code: &mut Code) -> Var {
        let left = code.var(self.count as i64);
        code.halt_when(zero(left));
        code.set(left, left - 1);
        match self.shape.curve {
            Curve::Monomial(degree) => self.lower_monomial(code, degree),
            Curve::Exponential(divisor) => self.lower_exponential(code, divisor),
            Curve::Log | Curve::TimesLog | Curve::LogFactorial => self.lower_log(code),
            Curve::Wave(order) => self.lower_wave(code, order),
        }
    }
}

/// The whole part of a positive number, and then so many limbs of its fraction.
fn limbs(number: &Real, count: usize) -> Vec<i64> {
    (0..=count).map(|at| number.fixed(at * LIMB_BITS) % if at == 0 { i64::MAX } else { LIMB }).collect()
}

impl Rounded {
    fn all(count: usize) -> impl Iterator<Item = Self> {
        let roundings = [Rounding::Down, Rounding::Nearest, Rounding::Up];
        SHAPES.iter().flat_map(move |shape| roundings.map(|rounding| Self { shape, rounding, count }))
    }

    /// Whether floats give these terms, as far as they can tell.
    fn agrees(&self, terms: &[i64]) -> bool {
        // A logarithm that is whole may come out a hair to either side.
        let hair = |value: f64| (1e-14 * (1.0 + value.abs())).min(1e-9);
        let nudge = |value: f64| [hair(value), 0.5, 1.0 - hair(value)][self.rounding as usize];
        let mut screened = self.shape.values().zip(terms).take_while(|(value, _)| *value < SCREENED);
        screened.all(|(value, &term)| (value + nudge(value)).floor() == term as f64)
    }

    fn lower_monomial(&self, code: &mut Code, degree: usize) -> Var {
        let (m, c) = (code.var(self.shape.start), limbs(&self.shape.constant, 2));
        let power = code.let_be(Value::from(m).power(degree));
        code.set(m, m + self.shape.stride);
        code.let_be((power * c[2] / LIMB + power * c[1] + self.rounding.nudge(LIMB)) / LIMB + power * c[0])
    }

    /// Long multiplication. An early error grows with the terms, so the fraction has more bits than they will.
    fn lower_exponential(&self, code: &mut Code, divisor: i64) -> Var {
        const FRACTION: usize = 3;
        let first = if self.shape.start == 0 { Real::whole(1) } else { self.shape.constant.clone() };
        let c = limbs(&self.shape.constant, FRACTION);
        let x: Vec<Var> =
            [0].into_iter().chain(limbs(&first.scaled(1, divisor), FRACTION)).map(|limb| code.var(limb)).collect();
        let term = code.let_be((x[2] + self.rounding.nudge(LIMB)) / LIMB + x[1] + x[0] * LIMB);
        let carry = code.let_be(0);
        // Each limb of the product reads only the limbs before it, so the last can be replaced first.
        for place in (0..=x.len()).rev() {
            let products = (0..x.len().min(place + 1)).filter_map(|at| Some(x[at] * *c.get(place - at)?));
            code.set(carry, products.fold(carry / LIMB, |sum, product| sum + product));
            if let Some(&limb) = x.get(place) {
                code.set(limb, if place == 0 { carry.into() } else { carry % LIMB });
            }
        }
        term
    }

    /// Adds `log((m + 1) / m)`, which is twice the inverse hyperbolic tangent of `1 / (2m + 1)`. The sum errs only away
    /// from the edge that the rounding would fall over, so a logarithm that is whole comes out right.
    fn lower_log(&self, code: &mut Code) -> Var {
        let excess = i64::from(self.rounding != Rounding::Up);
        let (m, log, total, one) = (code.var(1), code.var(0), code.var(0), 1 << LOG_BITS);
        let step = |code: &mut Code| {
            let (odd, k) = (code.let_be(m * 2 + 1), code.let_be(1));
            let part = code.let_be(Value::from(self.shape.constant.fixed(LOG_BITS + 1) + excess) / odd);
            code.repeat_until(|code| {
                code.set(log, log + part / k + 3 * excess);
                code.set(part, part / odd / odd);
                code.set(k, k + 2);
                zero(part)
            });
            code.set(m, m + 1);
        };
        if self.shape.start > 1 {
            step(code);
        }
        let value = match self.shape.curve {
            Curve::TimesLog => log * m,
            Curve::LogFactorial => {
                code.set(total, total + log);
                total.into()
            }
            _ => log.into(),
        };
        let term = code.let_be((value + self.rounding.nudge(one)) / one);
        if self.shape.start == 1 {
            step(code);
        }
        term
    }

    /// `x(m + 1) = 2·cos(1)·x(m) − x(m − 1)`, with the factor in two halves so that the products fit.
    fn lower_wave(&self, code: &mut Code, order: i64) -> Var {
        const HALF: usize = 20;
        let (one, half, factor) = (1 << (2 * HALF), 1 << HALF, Series::wave(0).sum().fixed(2 * HALF + 1));
        let [at_zero, at_one] = [one * (1 - order), Series::wave(order).sum().fixed(2 * HALF)];
        let before = if order == 0 { at_one } else { -at_one };
        let [before, now] =
            if self.shape.start == 0 { [before, at_zero] } else { [at_zero, at_one] }.map(|x| code.var(x));
        // Lifting the value above 0 makes the division round down.
        let height = self.shape.constant.fixed(0);
        let term = code.let_be(((now + one) * height + self.rounding.nudge(one)) / one - height);
        let next = code.let_be((now * (factor % half) / half + now * (factor / half)) / half - before);
        code.set(before, now);
        code.set(now, next);
        term
    }
}

pub fn rounded_reals(terms: &[i64]) -> Vec<Fit> {
    let count = TERMS.max(terms.len() + HORIZON);
    let all = |terms: &[i64]| {
        let fit = |rule: Rounded| {
            let bits = KIND_BITS + rule.shape.bits + f64::from(rule.rounding as u8) / 2.0;
            Fit::chosen("rounded real", rule, bits, terms)
        };
        Rounded::all(count).filter(|rule| terms.len() >= FEWEST_TERMS && rule.agrees(terms)).map(fit).collect()
    };
    shortest_few(after_literals(head(terms, 64), 3, all))
}

#[cfg(test)]
mod tests {
    use super::super::super::rule::{Division, Rule, Strand};
    use super::*;
    use crate::sequence::forecast::forecast;

    #[test]
    fn every_program_agrees_with_floats_until_it_stops() {
        let mut wrong = Vec::new();
        for rule in Rounded::all(TERMS) {
            let program = Rule::of(Strand::procedure(Rounded { ..rule })).lower(Division::Last);
            let (terms, _) = forecast(&program.instructions, 2 * TERMS, 10_000_000);
            wrong.extend((!(12..=TERMS).contains(&terms.len()) || !rule.agrees(&terms)).then(|| rule.formula('a')));
        }
        assert_eq!(wrong, [""; 0]);
    }
}
