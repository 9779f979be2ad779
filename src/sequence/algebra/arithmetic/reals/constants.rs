//! Real constants listed by size, one for each value in floating point.

use std::f64::consts::{E, PI};
use std::ops::Range;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::lang::rule::Expr;

/// They take about 20 ms to list and sort.
const CAPACITY: usize = 60_000;
/// Floats that differ only in so many last bits are taken for one number, computed in two ways.
const NOISY_BITS: u32 = 10;

/// A template in u and v, its size, and its value.
type Operator = (&'static str, usize, fn(f64, f64) -> f64);

const NAMED: [(&str, usize, f64); 7] = [
    ("Pi", 1, PI),
    ("exp(1)", 2, E),
    ("(1 + sqrt(5))/2", 3, 1.618_033_988_749_895),
    ("Euler", 3, 0.577_215_664_901_532_9),
    ("zeta(3)", 4, 1.202_056_903_159_594_2),
    ("Catalan", 4, 0.915_965_594_177_219),
    ("zeta(5)", 5, 1.036_927_755_143_37),
];

const UNARY: [Operator; 14] = [
    ("sqrt(u)", 1, |u, _| libm::sqrt(u)),
    ("log(u)", 2, |u, _| libm::log(u)),
    ("exp(u)", 2, |u, _| libm::exp(u)),
    ("u^2", 2, |u, _| u * u),
    ("u^(1/3)", 3, |u, _| libm::cbrt(u)),
    ("exp(-u)", 3, |u, _| libm::exp(-u)),
    ("sin(u)", 3, |u, _| libm::sin(u)),
    ("cos(u)", 3, |u, _| libm::cos(u)),
    ("tan(u)", 4, |u, _| libm::tan(u)),
    ("atan(u)", 4, |u, _| libm::atan(u)),
    ("(exp(u) - exp(-u))/2", 5, |u, _| libm::sinh(u)),
    ("(exp(u) + exp(-u))/2", 5, |u, _| libm::cosh(u)),
    ("atan(u/sqrt(1 - u^2))", 5, |u, _| libm::asin(u)),
    ("atan(sqrt(1 - u^2)/u)", 5, |u, _| libm::acos(u)),
];

const BINARY: [Operator; 5] = [
    ("u/v", 1, |u, v| u / v),
    ("u*v", 1, |u, v| u * v),
    ("u + v", 2, |u, v| u + v),
    ("u - v", 2, |u, v| u - v),
    ("u^v", 3, libm::pow),
];

#[derive(Clone, Copy)]
enum Recipe {
    /// A template, and whole numbers for its u and v.
    Leaf(&'static str, i64, i64),
    Apply(&'static str, usize, usize),
}

/// All are positive.
pub struct Constants {
    recipes: Vec<Recipe>,
    pub values: Vec<f64>,
    /// Each value with its place, rising.
    sorted: Vec<(f64, usize)>,
}

pub static CONSTANTS: LazyLock<Constants> = LazyLock::new(|| {
    let (mut recipes, mut values, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    let (leaves, mut by_size) = (leaves(), vec![Range::default()]);
    for size in 1.. {
        let (start, known) = (values.len(), values.clone());
        let mut offer = |recipe, value: f64| {
            let key = value.to_bits() >> NOISY_BITS;
            let is_room = values.len() < CAPACITY || matches!(recipe, Recipe::Leaf(..));
            if is_room && (1e-6..1e9).contains(&value) && !seen.contains(&key) {
                seen.extend([key - 1, key, key + 1]);
                recipes.push(recipe);
                values.push(value);
            }
        };
        leaves.iter().filter(|leaf| leaf.1 == size).for_each(|&(recipe, _, value)| offer(recipe, value));
        let less = |by: usize| by_size[size - by.min(size)].clone();
        for (text, own, value) in UNARY {
            less(own).for_each(|u| offer(Recipe::Apply(text, u, u), value(known[u], 0.0)));
        }
        for (right, (text, own, value)) in (1..size).flat_map(|right| BINARY.map(|operator| (right, operator))) {
            for v in by_size[right].clone() {
                less(own + right).for_each(|u| offer(Recipe::Apply(text, u, v), value(known[u], known[v])));
            }
        }
        by_size.push(start..values.len());
        if values.len() >= CAPACITY {
            break;
        }
    }
    let mut sorted: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    Constants { recipes, values, sorted }
});

/// The named constants, whole numbers, and the families that tables of constants have whole; each with its size.
fn leaves() -> Vec<(Recipe, usize, f64)> {
    let whole = (1..=1000i64)
        .map(|u| (Recipe::Leaf("u", u, 0), (u.ilog2() as usize).clamp(1, 7) + usize::from(u > 4), u as f64));
    let mut leaves: Vec<_> =
        whole.chain(NAMED.map(|(text, size, value)| (Recipe::Leaf(text, 0, 0), size, value))).collect();
    for (u, v) in (2..=24).flat_map(|u| (2..=24).map(move |v| (u, v))) {
        leaves.push((Recipe::Leaf("log(u)/log(v)", u, v), 8, libm::log(u as f64) / libm::log(v as f64)));
    }
    for (u, v) in (5..=32).chain([180]).flat_map(|v| (1..(v + 1) / 2).map(move |u| (u, v))) {
        let (angle, size) = (PI * u as f64 / v as f64, if v < 13 { 7 } else { 8 });
        leaves.push((Recipe::Leaf("sin(u*Pi/v)", u, v), size, libm::sin(angle)));
        leaves.push((Recipe::Leaf("cos(u*Pi/v)", u, v), size, libm::cos(angle)));
        leaves.push((Recipe::Leaf("tan(u*Pi/v)", u, v), size, libm::tan(angle)));
    }
    leaves
}

impl Constants {
    pub fn expr(&self, id: usize) -> Expr {
        let (text, u, v) = match self.recipes[id] {
            Recipe::Leaf(text, u, v) => (text, u.into(), v.into()),
            Recipe::Apply(text, u, v) => (text, self.expr(u), self.expr(v)),
        };
        match text {
            "u^v" => power(u, v),
            "u^2" => power(u, 2.into()),
            _ => Expr::template(text, &[("u", u), ("v", v)]),
        }
    }

    /// The first that lies between two numbers.
    pub fn first_between(&self, a: f64, b: f64) -> Option<usize> {
        let (low, high) = (a.min(b), a.max(b));
        let start = self.sorted.partition_point(|&(value, _)| value < low);
        self.sorted[start..].iter().take_while(|&&(value, _)| value <= high).map(|&(_, id)| id).min()
    }
}

/// With `exp(n)` for `exp(1)^n`.
pub fn power(base: Expr, exponent: Expr) -> Expr {
    use crate::lang::rule::Function::Exp;
    match base.operands_of(Exp) {
        Some([own]) => Exp.of([own.clone() * exponent]),
        _ => base.pow(exponent),
    }
}
