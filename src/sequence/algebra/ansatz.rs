//! The general solver: linear relations among the columns of an ansatz, such as the products n^j*a(n-k).

use rustc_hash::FxHashMap;

use super::modular::{Dependence, Echelon, Field, lift, proportions};
use super::problem::Guess;
use super::sample::Sample;
use crate::lang::rule::{Expr, Linear};
use crate::number::Number;

/// A rule has at most this many terms in a sum, since trees have a limit on their depth.
pub const MOST_SUMMANDS: usize = 200;
/// Terms that are mostly 0 obey many relations that say nothing, so one search works out only a few.
const MOST_ATTEMPTS: usize = 6;

/// A family of columns, each named by a key, and the rule that a relation among them stands for.
pub trait Ansatz {
    type Key: Clone;

    fn sample(&self) -> &Sample;

    /// All of one length, with the rows of the latest terms last.
    fn columns(&self, field: Field, keys: &[Self::Key]) -> Vec<Vec<u64>>;

    /// In how many first rows a relation among these may fail as a matter of course.
    fn order(&self, keys: &[Self::Key]) -> usize;

    fn guess(&self, relation: &Relation<Self::Key>) -> Option<Guess>;
}

/// Columns with integer factors, none of them 0, whose sum is 0 from the row `start` on.
pub struct Relation<Key> {
    pub parts: Vec<(Key, Number)>,
    pub start: usize,
    pub spare: usize,
}

/// The relation that gives the last of the keys by the others.
fn relation<A: Ansatz>(ansatz: &A, keys: &[A::Key], found: Dependence) -> Option<Relation<A::Key>> {
    let solve = |field: Field, keys: &[A::Key]| Echelon::combination(field, &ansatz.columns(field, keys));
    let field = ansatz.sample().field();
    let (keys, residues): (Vec<A::Key>, Vec<u64>) =
        keys.iter().cloned().zip(solve(field, keys)).filter(|part| part.1 != 0).unzip();
    let factors = if keys.len() > 4 * MOST_SUMMANDS {
        return None;
    } else if ansatz.sample().modulus.is_some() {
        let values: Vec<_> = residues.iter().map(|&residue| field.value(residue).into()).collect();
        proportions(&values, &field.prime.into(), 4).unwrap_or_else(|| values.into_iter().map(Number::from).collect())
    } else {
        // Factors that are longer than the terms explain nothing.
        let sample = ansatz.sample();
        let (said, far) = (sample.evidence().bits() as usize, keys.len() * sample.offset.max(1).ilog2() as usize);
        let most_bits = if sample.is_stated { usize::MAX } else { 2 * said / keys.len() + far + 12 };
        lift(most_bits, |other| Some(if other == field { residues.clone() } else { solve(other, &keys) }))?
    };
    Some(Relation { parts: keys.into_iter().zip(factors).collect(), start: found.start, spare: found.spare })
}

/// The relations among some first keys, each with more rows to spare than the last. One elimination finds them all.
pub fn dense<A: Ansatz>(ansatz: &A, keys: &[A::Key], shape_bits: f64) -> Vec<Guess> {
    let (sample, mut guesses) = (ansatz.sample(), Vec::new());
    let keys = &keys[..keys.len().min(sample.len() + 1)];
    let (mut echelon, mut least_spare, mut attempts) = (Echelon::new(sample.field()), 0, 0);
    for (last, column) in ansatz.columns(sample.field(), keys).into_iter().enumerate() {
        let (rows, keys) = (column.len(), &keys[..=last]);
        if last + least_spare > rows || attempts == MOST_ATTEMPTS {
            break;
        }
        let found = echelon.insert(column);
        let exceptions = || found.start.saturating_sub(ansatz.order(keys));
        let is_worth_it = found.spare >= least_spare && (found.spare > 0 || sample.is_stated);
        if is_worth_it && sample.confirms(found.spare, exceptions(), shape_bits) {
            attempts += 1;
            if let Some(guess) = relation(ansatz, keys, found).and_then(|relation| ansatz.guess(&relation)) {
                guesses.push(guess);
                least_spare = found.spare + 1;
            }
        }
    }
    guesses
}

/// The relations that give the first key by the fewest others, at most `most`, in the rows from `start` on.
///
/// There may be far more keys than rows. Each column is cut down to a few random sums of its rows. All but two of
/// the chosen columns are then eliminated from the rest, and the last two meet in a hash table.
pub fn sparse<A: Ansatz>(ansatz: &A, keys: &[A::Key], start: usize, most: usize, shape_bits: f64) -> Vec<Guess> {
    let (sample, field) = (ansatz.sample(), ansatz.sample().field());
    let columns = ansatz.columns(field, keys);
    let rows = columns[0].len().saturating_sub(start);
    let weights = |form: usize| -> Vec<u64> {
        let step = field.pow(field.int(0x5851_f42d_4c95_7f2d), 1 << form);
        let step = field.add(step, field.int(form as i64));
        std::iter::successors(Some(step), |&last| Some(field.mul(last, step))).take(rows).collect()
    };
    let forms: Vec<Vec<u64>> = (0..=most).map(weights).collect();
    for count in (2..=most).take_while(|count| count + 2 <= rows) {
        let cut = |column: &Vec<u64>| {
            std::array::from_fn(|form| match forms[..=count].get(form) {
                Some(weights) => field.dot(weights, &column[start..]),
                None => 0,
            })
        };
        let points: Vec<Point> = columns.iter().map(cut).enumerate().collect();
        let mut search = Subsets { field, chosen: Vec::new(), found: Vec::new(), seen: FxHashMap::default() };
        search.eliminate(&points, count + 1);
        let choice_bits = count as f64 * libm::log2(keys.len() as f64 / count as f64 + 1.0);
        let guess = |subset: &Vec<usize>| {
            let mut echelon = Echelon::new(field);
            let found = subset.iter().rev().fold(None, |_, &place| Some(echelon.insert(columns[place].clone())))?;
            let keys: Vec<A::Key> = subset.iter().rev().map(|&place| keys[place].clone()).collect();
            let exceptions = found.start.saturating_sub(ansatz.order(&keys));
            let is_sound = found.start <= start && sample.confirms(found.spare, exceptions, shape_bits + choice_bits);
            is_sound.then(|| ansatz.guess(&relation(ansatz, &keys, found)?))?
        };
        let guesses: Vec<Guess> = search.found.iter().filter_map(guess).take(MOST_ATTEMPTS).collect();
        if !guesses.is_empty() {
            return guesses;
        }
    }
    Vec::new()
}

/// A column's place, and what is left of its sums. That leaves room for six columns beside the first.
type Point = (usize, [u64; 7]);

struct Subsets {
    field: Field,
    chosen: Vec<usize>,
    found: Vec<Vec<usize>>,
    seen: FxHashMap<u64, usize>,
}

impl Subsets {
    /// Columns that depend on one another without the first also meet, so many meetings are of no use.
    const MOST_FOUND: usize = 2000;

    /// Chooses the first point. Each has so many coordinates.
    fn eliminate(&mut self, points: &[Point], size: usize) {
        let (field, (place, pivot), last) = (self.field, points[0], size - 1);
        if pivot[last] == 0 || self.found.len() >= Self::MOST_FOUND {
            return;
        }
        self.chosen.push(place);
        let mut rest = points[1..].to_vec();
        for (_, point) in &mut rest {
            (0..last).for_each(|at| point[at] = field.cross(point[at], pivot[last], point[last], pivot[at]));
        }
        if self.chosen.len() == 1 {
            self.found.extend(rest.iter().filter(|(_, point)| point[0] == 0).map(|(other, _)| vec![place, *other]));
        }
        rest.retain(|(_, point)| point[0] != 0);
        if last > 2 {
            (0..rest.len().saturating_sub(last - 1)).for_each(|next| self.eliminate(&rest[next..], last));
        } else {
            self.seen.clear();
            let inverses = field.inverses(&rest.iter().map(|(_, point)| point[0]).collect::<Vec<_>>());
            for ((place, point), inverse) in rest.iter().zip(inverses) {
                let other = *self.seen.entry(field.mul(point[1], inverse)).or_insert(*place);
                if other != *place {
                    self.found.push([&self.chosen[..], &[other, *place]].concat());
                }
            }
        }
        self.chosen.pop();
    }
}

/// Columns whose exact values are at hand, each named by its place.
pub struct Table<'a> {
    pub sample: &'a Sample,
    pub columns: &'a [Vec<Number>],
    pub order: usize,
    pub guess: &'a dyn Fn(&Relation<usize>) -> Option<Guess>,
}

impl Ansatz for Table<'_> {
    type Key = usize;

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, keys: &[usize]) -> Vec<Vec<u64>> {
        keys.iter().map(|&place| field.numbers(&self.columns[place][..self.sample.len()])).collect()
    }

    fn order(&self, _: &[usize]) -> usize {
        self.order
    }

    fn guess(&self, relation: &Relation<usize>) -> Option<Guess> {
        (self.guess)(relation)
    }
}

impl<Key> Relation<Key> {
    /// The formula for an unknown. `part` gives a column's formula, and whether the column is that times the unknown.
    pub fn solved(&self, part: impl Fn(&Key) -> (Expr, bool)) -> Option<Expr> {
        let parts: Vec<_> = self.parts.iter().map(|(key, factor)| (part(key), factor)).collect();
        let is_flipped = parts.iter().find(|((_, is_below), _)| *is_below)?.1.is_negative();
        let side = |below: bool| {
            let own = parts.iter().filter(|((_, is_below), _)| *is_below == below);
            let signed = |factor: &Number| if below == is_flipped { -factor } else { factor.clone() };
            Linear::of(&own.map(|((expr, _), factor)| Expr::from(signed(factor)) * expr.clone()).sum()).expr()
        };
        (parts.len() <= MOST_SUMMANDS).then(|| side(false) / side(true))
    }
}
