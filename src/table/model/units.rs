//! A program as one formula over the table's own values, with its scales multiplied out and its rounding left out.

use std::collections::BTreeMap;

use rand::RngExt;

use super::super::graph::{Graph, Id, Node, opposite};
use super::super::vector::lanes::Lanes;
use super::formula::{Comparison, comparisons, name};
use super::{Curve, Encoding, Field, Model, Scale, power_of_ten};
use crate::lang::clgp::{Condition, Operation};

/// The formula is compared with the program on this many made-up rows.
const ROWS: usize = 256;
/// A longer formula would not be read.
const LONGEST: usize = 400;

/// A product of named values, each to a whole power.
type Product = BTreeMap<String, i32>;

/// A sum of multiples of products.
#[derive(Clone, Default)]
struct Sum(BTreeMap<Product, f64>);

impl Sum {
    fn constant(value: f64) -> Self {
        Self::default().plus(value, &Self([(Product::new(), 1.0)].into()))
    }

    /// `text` must bind as tightly as a name does.
    fn named(text: String, power: i32) -> Self {
        Self([([(text, power)].into(), 1.0)].into())
    }

    fn plus(mut self, times: f64, other: &Self) -> Self {
        other.0.iter().for_each(|(product, factor)| *self.0.entry(product.clone()).or_default() += times * factor);
        self.0.retain(|_, factor| *factor != 0.0);
        self
    }

    fn times(&self, other: &Self) -> Self {
        /// Multiplying out stops paying at about this many terms.
        const MOST_TERMS: usize = 6;
        if self.0.len().min(other.0.len()) > 1 && self.0.len() * other.0.len() > MOST_TERMS {
            return Self::named(format!("({self})"), 1).times(&Self::named(format!("({other})"), 1));
        }
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs.fold(Self::default(), |sum, ((a, first), (b, second))| {
            let mut product = a.clone();
            b.iter().for_each(|(name, power)| *product.entry(name.clone()).or_default() += power);
            product.retain(|_, power| *power != 0);
            sum.plus(first * second, &Self([(product, 1.0)].into()))
        })
    }

    fn inverse(&self) -> Self {
        match self.0.first_key_value().filter(|_| self.0.len() == 1) {
            Some((product, factor)) => {
                Self([(product.iter().map(|(name, power)| (name.clone(), -power)).collect(), 1.0 / factor)].into())
            }
            None => Self::named(format!("({self})"), -1),
        }
    }

    fn take_constant(&mut self) -> f64 {
        self.0.remove(&Product::new()).unwrap_or(0.0)
    }

    /// Its one name and that one's factor, if that is all it has.
    fn single(&self) -> Option<(&str, f64)> {
        let (product, &factor) = self.0.first_key_value().filter(|_| self.0.len() == 1)?;
        product
            .first_key_value()
            .filter(|(_, power)| product.len() == 1 && **power == 1)
            .map(|(name, _)| (&**name, factor))
    }
}

impl std::fmt::Display for Sum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (constants, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|term| term.0.is_empty());
        for (at, (product, &factor)) in others.into_iter().chain(constants).enumerate() {
            let raised = |name: &String, power: i32| if power == 1 { name.clone() } else { format!("{name}**{power}") };
            let mut above: Vec<String> =
                product.iter().filter(|part| *part.1 > 0).map(|(name, &power)| raised(name, power)).collect();
            if above.is_empty() || figure(factor.abs()) != "1" {
                above.insert(0, if product.is_empty() { level(factor.abs()) } else { figure(factor.abs()) });
            }
            let below: String = product
                .iter()
                .filter(|part| *part.1 < 0)
                .map(|(name, power)| format!(" / {}", raised(name, -power)))
                .collect();
            let sign = [["", "-"], [" + ", " - "]][at.min(1)][usize::from(factor < 0.0)];
            write!(f, "{sign}{}{below}", above.join(" * "))?;
        }
        if self.0.is_empty() { f.write_str("0") } else { Ok(()) }
    }
}

/// A factor, to six significant digits.
fn figure(value: f64) -> String {
    rounded(value, 6)
}

/// A constant term or a threshold. A large one may be a time or a count, whose last digits matter.
fn level(value: f64) -> String {
    rounded(value, if value.abs() < 1e3 { 6 } else { 12 })
}

fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e12).contains(&value.abs()) { (value + 0.0).to_string() } else { format!("{value:e}") }
}

struct Translator<'a> {
    inputs: &'a [Field],
    graph: Graph,
    /// Each node on the made-up rows: as the program has it, and as the formula does.
    codes: Vec<Lanes<ROWS>>,
    reals: Vec<Vec<f64>>,
    sums: Vec<Sum>,
}

impl Model {
    /// `None` where it would be long, or would not agree with the program, as when that relies on overflow.
    pub fn formula_in_units(&self) -> Option<String> {
        let (graph, root) = Graph::lift(&self.words, self.inputs.len());
        let mut random = crate::random::stream(0, &[]);
        let made_up = |field: &Field| {
            let (least, most) = match &field.encoding {
                Encoding::Number(scale) => (scale.seen.0, scale.seen.1.max(scale.seen.0)),
                Encoding::Category { levels, .. } => (0, levels.len() as i32 - 1),
                Encoding::Word { .. } => (i32::MIN, i32::MAX),
            };
            Lanes(std::array::from_fn(|_| random.random_range(least..=most)))
        };
        let codes = graph.evaluate(&self.inputs.iter().map(made_up).collect::<Vec<_>>());
        let (reals, sums) = (vec![Vec::new(); codes.len()], vec![Sum::default(); codes.len()]);
        let mut translator = Translator { inputs: &self.inputs, graph, codes, reals, sums };
        for id in translator.graph.live(root) {
            (translator.sums[id.index()], translator.reals[id.index()]) = translator.node(id)?;
            (translator.sums[id.index()].to_string().len() <= LONGEST).then_some(())?;
        }
        let pairs = || {
            translator.codes[root.index()].0.iter().map(|&code| f64::from(code)).zip(&translator.reals[root.index()])
        };
        let text = match &self.target.encoding {
            Encoding::Word { .. } => return None,
            Encoding::Category { levels, .. } => {
                let class = |result: f64| result.round().clamp(0.0, levels.len() as f64 - 1.0);
                (pairs().filter(|&(code, &real)| class(code) != class(real)).count() <= ROWS / 50).then_some(())?;
                translator.label(root, levels)?
            }
            Encoding::Number(scale) => {
                let slack = 2.0 + (f64::from(scale.seen.1) - f64::from(scale.seen.0)) / 100.0;
                (pairs().filter(|&(code, real)| (code - real).abs() > slack).count() <= ROWS / 50).then_some(())?;
                let sum = translator.sums[root.index()].clone().plus(1.0, &Sum::constant(scale.offset as f64));
                match scale.curve {
                    Some(Curve::Log2(bits)) => powers(Sum::default().plus(1.0 / f64::from(1 << bits), &sum)),
                    _ => Sum::default().plus(power_of_ten(-scale.decimals), &sum).to_string(),
                }
            }
        };
        // Operations on bits have no meaning in the table's units, and more than a little of them is harder to read than the codes.
        (text.len() <= if text.contains("round(") { LONGEST / 4 } else { LONGEST })
            .then(|| format!("{} = {text}", name(&self.target.name)))
    }
}

/// `2 ** exponent`, as a product of powers.
fn powers(mut exponent: Sum) -> String {
    let (mut factors, mut rest) = (vec![figure(libm::exp2(exponent.take_constant()))], Sum::default());
    for term in exponent.0.into_iter().map(|term| Sum([term].into())) {
        match term.single().map(|(name, factor)| (logarithm_of(name), name, factor)) {
            Some((Some(base), _, power)) => factors.push(format!("{base}**{}", figure(power))),
            Some((None, name, factor)) if factor.abs() > 0.01 => {
                factors.push(format!("{}**{name}", figure(libm::exp2(factor))))
            }
            _ => rest = rest.plus(1.0, &term),
        }
    }
    factors.extend((!rest.0.is_empty()).then(|| format!("2**({rest})")));
    factors.drain(..usize::from(factors.len() > 1 && factors[0] == "1"));
    factors.join(" * ")
}

fn logarithm_of(text: &str) -> Option<&str> {
    text.strip_prefix("log2(")?.strip_suffix(')')
}

impl Translator<'_> {
    fn node(&self, id: Id) -> Option<(Sum, Vec<f64>)> {
        use Operation::*;
        let exact = || self.codes[id.index()].0.map(f64::from).to_vec();
        let (sum, real) = (|id: Id| &self.sums[id.index()], |id: Id| &self.reals[id.index()]);
        Some(match self.graph.node(id) {
            Node::Input(input) => (code_of(&self.inputs[usize::from(input)])?, exact()),
            Node::Constant(value) => (Sum::constant(value.into()), exact()),
            Node::Select { condition, difference, then, otherwise } => {
                let side =
                    |row: usize| if condition.holds(real(difference)[row].round() as i32) { then } else { otherwise };
                // What both sides have stands outside the choice.
                let is_shared = |term: &(Product, f64)| sum(otherwise).0.get(&term.0) == Some(&term.1);
                let shared = Sum(sum(then).0.clone().into_iter().filter(is_shared).collect());
                let [yes, no] = [then, otherwise].map(|side| sum(side).clone().plus(-1.0, &shared));
                let choice = Sum::named(format!("({} ? {yes} : {no})", self.test(condition, difference)), 1);
                (shared.plus(1.0, &choice), (0..ROWS).map(|row| real(side(row))[row]).collect())
            }
            Node::Apply(operation, a, b) => {
                let each =
                    |of: &dyn Fn(f64, f64) -> f64| real(a).iter().zip(real(b)).map(|(&a, &b)| of(a, b)).collect();
                let shift = self.graph.as_constant(b).map(|by| libm::exp2(by.into()));
                // A quotient with few values is meant to be a whole number.
                let is_fine = exact().iter().any(|code| (code - f64::from(self.codes[id.index()].0[0])).abs() > 32.0);
                match (operation, shift) {
                    (Add, _) => (sum(a).clone().plus(1.0, sum(b)), each(&|a, b| a + b)),
                    (Sub | Cmp, _) => (sum(a).clone().plus(-1.0, sum(b)), each(&|a, b| a - b)),
                    (Mul, _) => (sum(a).times(sum(b)), each(&|a, b| a * b)),
                    (Div, _) if is_fine => (sum(a).times(&sum(b).inverse()), each(&|a, b| a / b)),
                    (Div, _) => (
                        Sum::named(format!("trunc({})", sum(a).times(&sum(b).inverse())), 1),
                        each(&|a, b| (a / b).trunc()),
                    ),
                    (Lsh, Some(by)) => (Sum::default().plus(by, sum(a)), each(&|a, _| a * by)),
                    (Rsh, Some(by)) if is_fine => (Sum::default().plus(1.0 / by, sum(a)), each(&|a, _| a / by)),
                    _ => {
                        let signs = [(Mod, "%"), (And, "&"), (Eor, "^"), (Ior, "|"), (Lsh, "<<"), (Rsh, ">>")];
                        let sign = signs.into_iter().find(|sign| sign.0 == operation)?.1;
                        let whole = |id: Id| {
                            self.graph
                                .as_constant(id)
                                .map_or_else(|| format!("round({})", sum(id)), |value| value.to_string())
                        };
                        let text = format!("({} {sign} {})", whole(a), whole(b));
                        (Sum::named(text, 1), each(&|a, b| operation.apply(a.round() as i32, b.round() as i32).into()))
                    }
                }
            }
        })
    }

    fn test(&self, condition: Condition, difference: Id) -> String {
        let text = |Comparison(a, condition, b)| {
            let less = b.map_or(Sum::default(), |b: Id| self.sums[b.index()].clone());
            self.comparison(self.sums[a.index()].clone().plus(-1.0, &less), condition)
        };
        comparisons(&self.graph, condition, difference).into_iter().map(text).collect::<Vec<_>>().join(" && ")
    }

    /// `sum` against 0, solved for its column if it has but one.
    fn comparison(&self, mut sum: Sum, condition: Condition) -> String {
        let (constant, signs) = (sum.take_constant(), ["", "<", "<=", "==", "!=", ">=", ">", ""]);
        let Some((text, factor)) = sum.single() else {
            return format!("{sum} {} {}", signs[condition as usize], level(-constant));
        };
        let sign = signs[if factor < 0.0 { [0, 6, 5, 3, 4, 2, 1, 7][condition as usize] } else { condition as usize }];
        let holds = |code: i32| condition.holds((factor * f64::from(code) + constant).round() as i32);
        for field in self.inputs {
            let column = name(&field.name);
            match &field.encoding {
                Encoding::Category { levels, .. } if text == format!("code({column})") => {
                    let passing =
                        levels.iter().zip(0..).filter(|level| holds(level.1)).map(|level| format!("{:?}", level.0));
                    return format!("{column} in [{}]", passing.collect::<Vec<_>>().join(", "));
                }
                _ if logarithm_of(text) == Some(&column) => {
                    return format!("{column} {sign} {}", figure(libm::exp2(-constant / factor)));
                }
                _ => {}
            }
        }
        format!("{text} {sign} {}", level(-constant / factor))
    }

    fn label(&self, id: Id, levels: &[String]) -> Option<String> {
        let choice = |test: String, then: String, otherwise: String| {
            let then = if then.starts_with('"') && then.ends_with('"') && !then.contains(" ? ") {
                then
            } else {
                format!("({then})")
            };
            Some(format!("{test} ? {then} : {otherwise}")).filter(|text| text.len() <= LONGEST)
        };
        let is_label = |id: Id| self.codes[id.index()].0.iter().all(|code| (0..levels.len() as i32).contains(code));
        match (self.graph.node(id), levels) {
            (Node::Constant(class), _) => {
                Some(format!("{:?}", levels[class.clamp(0, levels.len() as i32 - 1) as usize]))
            }
            (Node::Select { condition, difference, then, otherwise }, _) if levels.len() > 2 || is_label(id) => {
                let length = |condition| comparisons(&self.graph, condition, difference).len();
                let (condition, then, otherwise) = if length(opposite(condition)) > length(condition) {
                    (opposite(condition), otherwise, then)
                } else {
                    (condition, then, otherwise)
                };
                choice(self.test(condition, difference), self.label(then, levels)?, self.label(otherwise, levels)?)
            }
            (_, [first, second]) => choice(
                self.comparison(self.sums[id.index()].clone(), Condition::Gt),
                format!("{second:?}"),
                format!("{first:?}"),
            ),
            _ => None,
        }
    }
}

/// A column's code in terms of its value. Where that has no plain form, it is `code(column)`, which the legend explains.
fn code_of(field: &Field) -> Option<Sum> {
    let (column, scaled) = (name(&field.name), |text, factor| Sum::default().plus(factor, &Sum::named(text, 1)));
    Some(match &field.encoding {
        Encoding::Word { .. } => return None,
        Encoding::Number(scale @ Scale { curve: None | Some(Curve::Clamped(..)), .. }) if !scale.marks_missing() => {
            let mut value = if scale.has_dates() { format!("days({column})") } else { column };
            if let Some(Curve::Clamped(low, high)) = scale.curve {
                for (function, limit) in [("max", low), ("min", high)] {
                    value = limit
                        .map(scale.decoder())
                        .map(|limit| format!("{function}({value}, {})", level(limit)))
                        .unwrap_or(value);
                }
            }
            // Far from 0, a rounded factor would move the result by more than the column does, so it counts from its least value.
            let (least, range) = (f64::from(scale.seen.0), f64::from(scale.seen.1) - f64::from(scale.seen.0));
            if (least + scale.offset as f64).abs() > 100.0 * range.max(1.0) {
                let from = Sum::named(value, 1).plus(-1.0, &Sum::constant(scale.decoder()(scale.seen.0)));
                return Some(
                    scaled(format!("({from})"), power_of_ten(scale.decimals)).plus(1.0, &Sum::constant(least)),
                );
            }
            scaled(value, power_of_ten(scale.decimals)).plus(-1.0, &Sum::constant(scale.offset as f64))
        }
        Encoding::Number(scale @ Scale { curve: Some(Curve::Log2(bits)), .. }) if !scale.marks_missing() => {
            scaled(format!("log2({column})"), f64::from(1 << bits))
        }
        _ => scaled(format!("code({column})"), 1.0),
    })
}
