//! Triangles, and arrays read by antidiagonals, in which a cell is a formula in its row and column. The offset is 0.

use std::sync::LazyLock;

use super::ansatz::{Ansatz, Relation, Table, dense, sparse};
use super::bivariate::{exponents, written};
use super::layout::Layout;
use super::modular::Field;
use super::polynomial::times;
use super::problem::Guess;
use super::sample::{Sample, TRIAL_STEPS};
use crate::lang::rule::Expr;
use crate::number::Number;

const FEWEST_TERMS: usize = 12;
/// Nine rows.
const CELLS: usize = 45;

/// In the row n, the column k, and the column j as counted from the right.
const ATOMS: &[&str] = &[
    "1",
    "k",
    "j",
    "n",
    "binomial(n, k)",
    "binomial(n + k, k)",
    "binomial(n + j, j)",
    "binomial(n, k - 1)",
    "binomial(k, j)",
    "binomial(j, k)",
    "binomial(2*k, k)",
    "binomial(2*j, j)",
    "binomial(n + k, 2*k)",
    "binomial(2*n, j)",
    "binomial(2*n, k)",
    "binomial(2*n, 2*k)",
    "binomial(2*n - k, k)",
    "stirling2(n, k)",
    "abs(stirling1(n, k))",
    "n!",
    "k!",
    "j!",
    "n!/k!",
    "n!/j!",
    "k^j",
    "j^k",
    "n^k",
    "n^j",
    "k^n",
    "j^n",
    "2^k",
    "2^j",
    "2^n",
    "3^k",
    "3^j",
    "3^n",
    "4^k",
    "4^j",
    "(-1)^k",
    "(-1)^j",
    "(-1)^n",
    "min(k, j)",
    "max(k, j)",
    "gcd(k, j)",
    "gcd(n, k)",
    "lcm(n, k)",
    "lcm(k, j)",
    "bitxor(k, j)",
    "bitxor(n, k)",
    "bitand(k, j)",
    "bitand(n, k)",
    "n % k",
    "floor(n/k)",
    "n % k == 0",
    "j % k",
    "k % j",
    "floor(j/k)",
    "floor(k/j)",
    "k == n",
    "k == O",
    "floor(k/2)",
    "floor(j/2)",
    "floor(n/2)",
    "k % 2",
    "j % 2",
    "fibonacci(k)",
    "fibonacci(j)",
    "fibonacci(n)",
    "binomial(n, k) % 2",
];

type Tabulated = (Expr, Vec<Number>);

/// For rows and columns numbered from 0, and from 1: each atom that all cells have, and its values.
static VALUES: LazyLock<[Vec<Tabulated>; 2]> = LazyLock::new(|| {
    [0, 1].map(|origin| {
        let (n, k) = (Expr::var("n"), Expr::var("k"));
        let names = [("n", n.clone() + origin), ("k", k.clone() + origin), ("j", n - k + origin), ("O", origin.into())];
        let atom = |text: &&str| {
            let cell = Expr::template(text, &names).simplified();
            let (values, fault) = Layout::TRIANGLE.rule(cell.clone(), &[]).terms(CELLS, TRIAL_STEPS);
            fault.is_none().then_some((cell, values))
        };
        ATOMS.iter().filter_map(atom).collect()
    })
});

/// The cells times one polynomial are a `factor` times another.
struct Rational<'a> {
    sample: &'a Sample,
    layout: Layout,
    factor: Option<&'a (Expr, Vec<Number>)>,
}

impl Ansatz for Rational<'_> {
    /// Whether it has the cell, and the exponents of the row and the column.
    type Key = (bool, [u32; 2]);

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, keys: &[Self::Key]) -> Vec<Vec<u64>> {
        let (cells, ones) = (self.layout.cells(self.sample.len()), vec![field.int(1); self.sample.len()]);
        let sides = [self.factor.map_or(ones, |factor| field.numbers(&factor.1)), self.sample.residues(field)];
        let column = |&(has_cell, [i, j]): &Self::Key| {
            let entry = |(&(n, k), &own): (&(i64, i64), &u64)| field.mul(own, field.int(n.pow(i) * k.pow(j)));
            cells.iter().zip(&sides[usize::from(has_cell)]).map(entry).collect()
        };
        keys.iter().map(column).collect()
    }

    fn order(&self, _: &[Self::Key]) -> usize {
        0
    }

    fn guess(&self, relation: &Relation<Self::Key>) -> Option<Guess> {
        let is_flipped = relation.parts.iter().filter(|part| part.0.0).max_by_key(|part| part.0)?.1.is_negative();
        let side = |has_cell: bool| {
            let signed = |factor: &Number| if has_cell == is_flipped { -factor } else { factor.clone() };
            written(
                relation
                    .parts
                    .iter()
                    .filter(|part| part.0.0 == has_cell)
                    .map(|(key, own)| (key.1, signed(own)))
                    .collect(),
            )
        };
        (relation.start == 0 && relation.parts.iter().any(|part| !part.0.0)).then_some(())?;
        let cell = times(side(false), self.factor.map_or(1.into(), |factor| factor.0.clone())) / side(true);
        let rule = Some(self.layout.rule(cell, &[])).filter(|rule| self.sample.starts_as(rule))?;
        Some(self.sample.guess(rule, "triangle", relation.spare))
    }
}

fn quotient_keys(degree: u32) -> Vec<(bool, [u32; 2])> {
    exponents(degree).flat_map(|powers| [(true, powers), (false, powers)]).collect()
}

/// Polynomials in every layout, and their quotients.
pub fn polynomial_cells(sample: &Sample) -> Vec<Guess> {
    let polynomial: Vec<_> = [(true, [0, 0])].into_iter().chain(exponents(8).map(|powers| (false, powers))).collect();
    let in_layout = |(layout, bits): (Layout, u8)| {
        let ansatz = Rational { sample, layout, factor: None };
        [&polynomial, &quotient_keys(3)].map(|keys| dense(&ansatz, keys, 3.0 + f64::from(bits.min(3))))
    };
    Layout::ALL.into_iter().zip(0..).filter(|_| sample.len() >= 6).flat_map(in_layout).flatten().collect()
}

/// An atom times a rational function, a sum of a few atoms, or a sum of two products.
pub fn formulas(sample: &Sample) -> Vec<Guess> {
    let (sample, mut found) = (&sample.head(CELLS), Vec::new());
    for atoms in VALUES.iter().filter(|_| sample.len() >= FEWEST_TERMS) {
        let multiple =
            |atom| dense(&Rational { sample, layout: Layout::TRIANGLE, factor: Some(atom) }, &quotient_keys(2), 10.0);
        found.extend(atoms[4..].iter().flat_map(multiple));
        let pairs = (1..atoms.len()).flat_map(|second| (1..=second).map(move |first| (first, second)));
        let pairs: Vec<(usize, usize)> = (0..atoms.len()).map(|only| (0, only)).chain(pairs).collect();
        let product = |&(a, b): &(usize, usize)| atoms[a].1.iter().zip(&atoms[b].1).map(|(a, b)| a * b).collect();
        let columns: Vec<Vec<Number>> = pairs.iter().map(product).chain([sample.terms.clone()]).collect();
        let guess = |relation: &Relation<usize>| {
            let part = |&key: &usize| pairs.get(key).map(|&(a, b)| times(atoms[a].0.clone(), atoms[b].0.clone()));
            let cell = relation.solved(|key| part(key).map_or((1.into(), true), |part| (part, false)))?;
            Some(sample.guess(Layout::TRIANGLE.rule(cell, &[]), "triangle", relation.spare))
        };
        let table = Table { sample, columns: &columns, order: 0, guess: &guess };
        for (count, most) in [(atoms.len(), 4), (pairs.len(), 2)] {
            found.extend(sparse(&table, &[pairs.len()].into_iter().chain(0..count).collect::<Vec<_>>(), 0, most, 5.0));
        }
    }
    found
}
