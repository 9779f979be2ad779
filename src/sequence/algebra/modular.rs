//! Arithmetic modulo a prime, and the way back from residues to fractions.

use std::sync::LazyLock;

use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::number::Number;

/// Enough for coefficients of 2,000 digits.
const MOST_PRIMES: usize = 256;
/// A fraction is believed when it is this much shorter than its residue, which chance does once in a million times.
const SPARE_BITS: usize = 20;

static PRIMES: LazyLock<Vec<Field>> =
    LazyLock::new(|| (0..Field::FIRST.prime).rev().filter_map(Field::of).take(MOST_PRIMES).collect());

/// The integers modulo an odd prime below 2^62. Residues are in Montgomery's form, in which 0 is still 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub prime: u64,
    /// -1/prime modulo 2^64.
    inverse: u64,
    /// 2^128 modulo the prime.
    square: u64,
}

impl Field {
    /// The one in which everything is tried first.
    pub const FIRST: Self = Self::new(0x2f1c_9b5d_73a6_e86f);

    const fn new(prime: u64) -> Self {
        let (mut inverse, mut round) = (prime, 0);
        while round < 5 {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(inverse)));
            round += 1;
        }
        Self {
            prime,
            inverse: inverse.wrapping_neg(),
            square: ((u128::MAX % prime as u128 + 1) % prime as u128) as u64,
        }
    }

    /// `None` unless `modulus` is such a prime, by Miller and Rabin's test with bases that suffice for 64 bits.
    pub fn of(modulus: u64) -> Option<Self> {
        let field = (modulus % 2 == 1 && (3..1 << 62).contains(&modulus)).then(|| Self::new(modulus))?;
        let twos = (modulus - 1).trailing_zeros();
        let passes = |&base: &i64| {
            let power = field.pow(field.int(base), (modulus - 1) >> twos);
            let mut squares = std::iter::successors(Some(power), |&last| Some(field.mul(last, last)));
            power == 0 || power == field.int(1) || squares.by_ref().take(twos as usize).any(|one| one == field.int(-1))
        };
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].iter().all(passes).then_some(field)
    }

    #[inline]
    fn reduce(self, wide: u128) -> u64 {
        let multiple = u128::from((wide as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        let high = ((wide + multiple) >> 64) as u64;
        high.min(high.wrapping_sub(self.prime))
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        self.add(a, self.prime - b)
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    /// `a*b - c*d`, which is one step of an elimination that needs no inverse.
    #[inline]
    pub fn cross(self, a: u64, b: u64, c: u64, d: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b) + u128::from(self.prime - c) * u128::from(d))
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..64 - exponent.leading_zeros()).rev().fold(self.int(1), |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    /// 0 for 0.
    pub fn inverse(self, a: u64) -> u64 {
        self.pow(a, self.prime - 2)
    }

    /// For the price of one inverse and three products each. None may be 0.
    pub fn inverses(self, values: &[u64]) -> Vec<u64> {
        let mut product = self.int(1);
        let mut before: Vec<u64> =
            values.iter().map(|&value| (product, product = self.mul(product, value)).0).collect();
        let mut inverse = self.inverse(product);
        for (own, &value) in before.iter_mut().zip(values).rev() {
            (*own, inverse) = (self.mul(*own, inverse), self.mul(inverse, value));
        }
        before
    }

    pub fn dot<'a>(self, a: impl IntoIterator<Item = &'a u64>, b: impl IntoIterator<Item = &'a u64>) -> u64 {
        a.into_iter().zip(b).fold(0, |sum, (&a, &b)| self.add(sum, self.mul(a, b)))
    }

    #[inline]
    pub fn int(self, value: i64) -> u64 {
        let magnitude = self.mul(value.unsigned_abs(), self.square);
        if value < 0 { self.sub(0, magnitude) } else { magnitude }
    }

    pub fn number(self, number: &Number) -> u64 {
        let big = |value: &IBig| self.int(value % self.prime as i64);
        match number {
            Number::Small(value) => self.int(*value),
            Number::Big(value) => big(value),
            Number::Fraction(_) => self.mul(big(&number.numerator()), self.inverse(big(&number.denominator().into()))),
        }
    }

    pub fn numbers(self, numbers: &[Number]) -> Vec<u64> {
        numbers.iter().map(|number| self.number(number)).collect()
    }

    /// From 0 to the prime.
    pub fn value(self, residue: u64) -> u64 {
        self.reduce(residue.into())
    }
}

/// The least integers in the proportions that `solve` gives in each field, where its last entry is 1.
///
/// It gives up on integers of more than about `most_bits`.
pub fn lift(most_bits: usize, solve: impl Fn(Field) -> Option<Vec<u64>>) -> Option<Vec<Number>> {
    let first = Field::FIRST;
    let mut values: Vec<IBig> = solve(first)?.into_iter().map(|residue| first.value(residue).into()).collect();
    let mut modulus = IBig::from(first.prime);
    let most = ((2 * most_bits.min(1 << 20) + SPARE_BITS) / 61 + 1).min(MOST_PRIMES);
    for count in 1..=most {
        if (count.is_power_of_two() || count == most)
            && let Some(integers) = proportions(&values, &modulus, SPARE_BITS)
        {
            return Some(integers);
        }
        let field = *PRIMES[..most - 1].get(count - 1)?;
        let residues = solve(field).filter(|residues| residues.len() == values.len())?;
        let inverse = field.inverse(field.number(&modulus.clone().into()));
        for (value, residue) in values.iter_mut().zip(residues) {
            let missing = field.sub(residue, field.number(&value.clone().into()));
            *value += &modulus * field.value(field.mul(missing, inverse));
        }
        modulus *= field.prime;
    }
    None
}

/// Wang's rational reconstruction of each value, over their common denominator.
pub fn proportions(values: &[IBig], modulus: &IBig, spare_bits: usize) -> Option<Vec<Number>> {
    let most_bits = modulus.bit_len().saturating_sub(spare_bits) / 2;
    let (mut common, mut integers) = (UBig::ONE, Vec::<IBig>::new());
    for value in values {
        let (mut rests, mut factors) = ([modulus.clone(), value * &common % modulus], [IBig::ZERO, IBig::ONE]);
        while rests[1].bit_len() > most_bits {
            let (quotient, rest) = (&rests[0]).div_rem(&rests[1]);
            rests = [std::mem::take(&mut rests[1]), rest];
            factors = [factors[1].clone(), &factors[0] - quotient * &factors[1]];
        }
        let below = (&factors[1]).unsigned_abs();
        common *= &below;
        if common.bit_len() > most_bits {
            return None;
        }
        integers.iter_mut().for_each(|integer| *integer *= &below);
        integers.push(&rests[1] * factors[1].signum());
    }
    Some(integers.into_iter().map(Number::from).collect())
}

/// Columns in echelon form, with pivots as late as can be. So a relation that fails only in its first rows shows too.
pub struct Echelon {
    field: Field,
    pivots: Vec<Vec<u64>>,
    /// A row in which every column is 0 confirms nothing.
    is_touched: Vec<bool>,
    /// How many first entries of each column only record what was done to it.
    recorded: usize,
}

/// How well a column follows from those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dependence {
    /// The row from which it does.
    pub start: usize,
    /// How many of those rows were not needed to fix the relation.
    pub spare: usize,
}

impl Echelon {
    pub fn new(field: Field) -> Self {
        Self { field, pivots: Vec::new(), is_touched: Vec::new(), recorded: 0 }
    }

    pub fn insert(&mut self, mut column: Vec<u64>) -> Dependence {
        let dependence = self.reduce(&mut column);
        if dependence.start > 0 {
            self.pivots[dependence.start - 1] = column;
        }
        dependence
    }

    fn reduce(&mut self, column: &mut [u64]) -> Dependence {
        let (field, mut spare) = (self.field, 0);
        self.pivots.resize(column.len() - self.recorded, Vec::new());
        self.is_touched.resize(self.pivots.len(), false);
        self.is_touched.iter_mut().zip(&column[self.recorded..]).for_each(|(is_touched, &own)| *is_touched |= own != 0);
        for (row, pivot) in self.pivots.iter().enumerate().rev() {
            let (at, is_free) = (self.recorded + row, pivot.is_empty());
            match column[at] {
                0 => spare += usize::from(is_free && self.is_touched[row]),
                _ if is_free => return Dependence { start: row + 1, spare },
                lead => {
                    let scale = pivot[at];
                    for (own, &other) in column[..at].iter_mut().zip(pivot) {
                        *own = field.cross(*own, scale, lead, other);
                    }
                }
            }
        }
        Dependence { start: 0, spare }
    }

    /// The combination, with 1 for the last column, that is 0 in as many last rows as can be.
    pub fn combination(field: Field, columns: &[Vec<u64>]) -> Vec<u64> {
        let mut echelon = Self { recorded: columns.len(), ..Self::new(field) };
        let marked = |place: usize| {
            let marks = (0..columns.len()).map(|other| field.int((other == place).into()));
            marks.chain(columns[place].iter().copied()).collect::<Vec<_>>()
        };
        let last = columns.len() - 1;
        (0..last).for_each(|place| _ = echelon.insert(marked(place)));
        let mut column = marked(last);
        echelon.reduce(&mut column);
        let scale = field.inverse(column[last]);
        column[..=last].iter().map(|&entry| field.mul(entry, scale)).collect()
    }
}

/// Integers, one for each column, that combine the `others` to a multiple of `target`: the last of them, which is
/// positive. Also how many rows were to spare. Columns that are not needed get 0.
pub fn express(target: &[Number], others: &[Vec<Number>]) -> Option<(Vec<Number>, usize)> {
    let columns = |field: Field| -> Vec<Vec<u64>> {
        let negated = field.numbers(target).into_iter().map(|residue| field.sub(0, residue)).collect();
        others.iter().map(|column| field.numbers(column)).chain([negated]).collect()
    };
    let mut echelon = Echelon::new(Field::FIRST);
    let found = columns(Field::FIRST).into_iter().fold(None, |_, column| Some(echelon.insert(column)));
    let spare = found.filter(|found| found.start == 0)?.spare;
    Some((lift(usize::MAX, |field| Some(Echelon::combination(field, &columns(field))))?, spare))
}
