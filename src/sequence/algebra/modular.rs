//! Linear algebra modulo a prime, which screens a shape in microseconds. Whatever it finds is checked exactly later.

use num_integer::Integer;

const PRIME: u64 = (1 << 61) - 1;
/// Fractions with both parts below this have distinct residues.
const FRACTION_LIMIT: i128 = 1 << 30;

pub fn residue(value: i64) -> u64 {
    value.rem_euclid(PRIME as i64) as u64
}

fn reduce(wide: u128) -> u64 {
    let folded = (wide as u64 & PRIME) + (wide >> 61) as u64;
    let folded = (folded & PRIME) + (folded >> 61);
    if folded >= PRIME { folded - PRIME } else { folded }
}

pub fn multiply(a: u64, b: u64) -> u64 {
    reduce(u128::from(a) * u128::from(b))
}

pub fn power(mut base: u64, mut exponent: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base);
        }
        base = multiply(base, base);
        exponent >>= 1;
    }
    result
}

/// `a·x − b·y`, the step of an elimination without inverses.
fn cross(a: u64, x: u64, b: u64, y: u64) -> u64 {
    reduce(u128::from(a) * u128::from(x) + u128::from(PRIME - b) * u128::from(y))
}

fn dot<'a>(a: &[u64], b: impl IntoIterator<Item = &'a u64>) -> u64 {
    reduce(a.iter().zip(b).map(|(&a, &b)| u128::from(multiply(a, b))).sum())
}

/// The fraction with small parts that has this residue (Wang's rational reconstruction).
fn fraction(residue: u64) -> Option<(i64, i64)> {
    let (mut above, mut below) = ((i128::from(PRIME), 0), (i128::from(residue), 1));
    while below.0 >= FRACTION_LIMIT {
        let quotient = above.0 / below.0;
        (above, below) = (below, (above.0 - quotient * below.0, above.1 - quotient * below.1));
    }
    (below.1.abs() < FRACTION_LIMIT).then(|| ((below.0 * below.1.signum()) as i64, below.1.abs() as i64))
}

/// The smallest integers in proportion to `vector`, the first that is not zero being positive.
pub fn integers(vector: &[u64]) -> Option<Vec<i64>> {
    let scale = power(*vector.iter().find(|&&entry| entry != 0)?, PRIME - 2);
    let fractions: Vec<_> = vector.iter().map(|&entry| fraction(multiply(entry, scale))).collect::<Option<_>>()?;
    let common =
        fractions.iter().try_fold(1i64, |common, (_, below)| (common / common.gcd(below)).checked_mul(*below))?;
    fractions.iter().map(|(above, below)| above.checked_mul(common / below)).collect()
}

/// Linear equations in `width` unknowns, kept in echelon form as they arrive.
pub struct Equations {
    width: usize,
    rows: Vec<u64>,
    pivots: Vec<usize>,
}

impl Equations {
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::with_capacity(width * width), pivots: Vec::with_capacity(width) }
    }

    /// Adds `row`, which it overwrites, unless that would leave zero as the only solution.
    pub fn admit(&mut self, row: &mut [u64]) -> bool {
        for (known, &pivot) in self.rows.chunks_exact(self.width).zip(&self.pivots) {
            let (keep, remove) = (known[pivot], row[pivot]);
            if remove != 0 {
                row.iter_mut().zip(known).for_each(|(entry, &other)| *entry = cross(keep, *entry, remove, other));
            }
        }
        let Some(pivot) = row.iter().position(|&entry| entry != 0) else { return true };
        let room = self.pivots.len() + 1 < self.width;
        if room {
            self.rows.extend_from_slice(row);
            self.pivots.push(pivot);
        }
        room
    }

    /// The solution, when it is unique up to a factor.
    pub fn solution(&self) -> Option<Vec<i64>> {
        if self.pivots.len() + 1 != self.width {
            return None;
        }
        let mut solution: Vec<u64> = (0..self.width).map(|column| u64::from(!self.pivots.contains(&column))).collect();
        for (row, &pivot) in self.rows.chunks_exact(self.width).zip(&self.pivots).rev() {
            let rest = dot(row, &solution);
            solution.iter_mut().for_each(|entry| *entry = multiply(*entry, row[pivot]));
            solution[pivot] = (PRIME - rest) % PRIME;
        }
        integers(&solution)
    }
}

/// Berlekamp–Massey: the shortest `c` with `Σ c[i]·terms[n − i] = 0` for all `n ≥ c.len() − 1`, if its order is at
/// most `longest`.
pub fn shortest_recurrence(terms: &[u64], longest: usize) -> Option<Vec<u64>> {
    let (mut current, mut fallback, mut next) = (vec![1], vec![1], Vec::new());
    let (mut fallback_error, mut shift) = (1, 1);
    for n in 0..terms.len() {
        let error = dot(&current, terms[..=n].iter().rev());
        if error != 0 {
            let length = current.len().max(fallback.len() + shift);
            if length > longest + 1 {
                return None;
            }
            let at = |list: &[u64], i: usize| list.get(i).copied().unwrap_or(0);
            next.clear();
            next.extend(
                (0..length)
                    .map(|i| cross(fallback_error, at(&current, i), error, at(&fallback, i.wrapping_sub(shift)))),
            );
            std::mem::swap(&mut current, &mut next);
            if length > next.len() {
                std::mem::swap(&mut fallback, &mut next);
                (fallback_error, shift) = (error, 0);
            }
        }
        shift += 1;
    }
    Some(current)
}
