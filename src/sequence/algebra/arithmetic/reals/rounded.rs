//! A real function of n and of one constant, rounded. Each term confines the constant, and the simplest in the list
//! that all allow is taken.

use libm::{cos, exp, lgamma, log, pow, sin, sqrt, tan};

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, confirmed, head};
use super::super::formulas::bank::rank_bits;
use super::constants::{CONSTANTS, power};
use super::expansions::times;
use crate::lang::rule::{Expr, Function};

const FEWEST_TERMS: usize = 10;
/// So many first terms are not asked about the constant.
const SKIPPED: usize = 2;
const KIND_BITS: f64 = 4.0;
/// The terms of a line confine its slope so little that some constant always fits.
const LINE_BITS: f64 = 8.0;
/// Some constant lies in any interval, so the search stops at those that are still worth believing.
const SEARCHED: usize = 8000;
/// The relative error of floats, which also lets a value that is whole lie on either side.
const SLACK: f64 = 1e-13;

enum Curve {
    /// The constant times a function.
    Multiple(&'static str, fn(f64) -> f64),
    /// The constant to the power n, over a number.
    Exponential(i64),
    /// n to the power of the constant.
    Power,
}

use Curve::{Exponential, Multiple, Power};

/// The usual ones first.
const CURVES: [Curve; 26] = [
    Multiple("n", |n| n),
    Exponential(1),
    Multiple("log(n)", log),
    Multiple("n^2", |n| n * n),
    Multiple("sqrt(n)", sqrt),
    Power,
    Multiple("n*log(n)", |n| n * log(n)),
    Multiple("n^3", |n| n * n * n),
    Multiple("n + 1/2", |n| n + 0.5),
    Multiple("2^n", libm::exp2),
    Multiple("10^n", libm::exp10),
    Multiple("sin(n)", sin),
    Multiple("cos(n)", cos),
    Multiple("tan(n)", tan),
    Multiple("log(n!)", |n| lgamma(n + 1.0)),
    Multiple("n/log(n)", |n| n / log(n)),
    Multiple("n!", |n| libm::tgamma(n + 1.0)),
    Exponential(2),
    Multiple("n*sqrt(n)", |n| n * sqrt(n)),
    Multiple("1/sqrt(n)", |n| 1.0 / sqrt(n)),
    Multiple("log(n)^2", |n| log(n) * log(n)),
    Multiple("n*sin(n)", |n| n * sin(n)),
    Multiple("n*cos(n)", |n| n * cos(n)),
    Multiple("exp(sqrt(n))", |n| exp(sqrt(n))),
    Multiple("n + 1/4", |n| n + 0.25),
    Multiple("n + 3/4", |n| n + 0.75),
];

impl Curve {
    /// The constant with which it has this value at n.
    fn constant(&self, value: f64, n: f64) -> f64 {
        match *self {
            Multiple(_, function) => value / function(n),
            Exponential(divisor) => pow(value.max(0.0) * divisor as f64, 1.0 / n),
            Power => log(value.max(0.0)) / log(n),
        }
    }

    fn expr(&self, constant: Expr) -> Expr {
        match *self {
            Multiple(text, _) => times(constant, Expr::template(text, &[])),
            Exponential(divisor) => power(constant, Expr::var("n")) / divisor,
            Power => Expr::var("n").pow(constant),
        }
    }
}

pub fn rounded_reals(problem: &Problem) -> Vec<Guess> {
    let terms: Vec<f64> =
        head(problem).iter().map(|term| term.to_f64()).take_while(|term| term.abs() < 1e200).collect();
    let mut candidates = Vec::new();
    if terms.len() < FEWEST_TERMS {
        return Vec::new();
    }
    // Each with how far below the term the value may lie.
    let roundings = [(Function::Floor, 0.0), (Function::Round, 0.5), (Function::Ceil, 1.0)];
    for ((rank, curve), start) in CURVES.iter().enumerate().flat_map(|curve| [0, 1, 2].map(|start| (curve, start))) {
        for (rounding, below) in roundings {
            let narrowed = |(low, high): (f64, f64), (n, term): (i64, &f64)| {
                let [a, b] = [-below, 1.0 - below].map(|side| curve.constant(term + side, n as f64));
                Some((low.max(a.min(b) * (1.0 - SLACK)), high.min(a.max(b) * (1.0 + SLACK))))
                    .filter(|(low, high)| low <= high)
            };
            let Some((low, high)) = (start..).zip(&terms).skip(SKIPPED).try_fold((0.0, 1e9), narrowed) else {
                continue;
            };
            let allowed = (0..SEARCHED).filter(|&id| (low..=high).contains(&CONSTANTS.values[id]));
            let kind_bits = if rank == 0 { LINE_BITS } else { KIND_BITS } + below + (start / 2) as f64;
            // The first may lie on the very edge, where floats cannot tell. A line with a rational or quadratic slope
            // has a formula in integers, which other guessers give.
            for id in allowed.take(2).take_while(|&id| rank > 0 || !is_quadratic(&CONSTANTS.expr(id))) {
                let (real, bits) = (curve.expr(CONSTANTS.expr(id)), kind_bits + rank_bits(rank) + rank_bits(id));
                candidates.push(Candidate::formula("rounded real", start, rounding.of([real]), bits));
            }
        }
    }
    confirmed(problem, candidates)
}

/// Whether it is made of numbers and at most one square root.
fn is_quadratic(constant: &Expr) -> bool {
    use Function::{Add, Div, Mul, Sqrt, Sub};
    let (mut roots, mut is_plain) = (0, true);
    constant.visit(&mut |node| match node {
        Expr::Apply(Sqrt, _) => roots += 1,
        Expr::Number(_) | Expr::Apply(Add | Sub | Mul | Div, _) => {}
        _ => is_plain = false,
    });
    is_plain && roots <= 1
}
