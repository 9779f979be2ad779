//! The last operations of a program, which are solved for instead of being enumerated.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::super::graph::{Graph, Id};
use super::super::vector::lanes::Lanes;
use super::attempt::{PROBE_ROWS, Probe};
use super::bank::{Bank, fingerprint};
use crate::lang::clgp::Operation::{self, *};

/// `value OP entry`, or `entry OP value` when turned.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    operation: Operation,
    turned: bool,
    entry: u32,
}

/// What takes a value to the target.
#[derive(Clone, Copy, Debug)]
pub enum Top {
    /// Innermost first.
    Links([Option<Link>; 2]),
    /// `(value rotated left & keep) ^ flip`. A shift stands in where the bits that come round are not kept.
    Bits {
        rotation: u32,
        keep: i32,
        flip: i32,
    },
    Affine {
        factor: i32,
        offset: i32,
    },
    Divide {
        operation: Operation,
        divisor: i32,
        unsigned: bool,
    },
}

impl Top {
    pub fn build(self, bank: &Bank, graph: &mut Graph, value: Id) -> Id {
        match self {
            Self::Links(links) => {
                links.into_iter().flatten().fold(value, |value, Link { operation, turned, entry }| {
                    let entry = bank.build(graph, bank.terms[entry as usize]);
                    if turned { graph.apply(operation, entry, value) } else { graph.apply(operation, value, entry) }
                })
            }
            Self::Bits { rotation, keep, flip } => {
                let from_left = -1 << rotation;
                let left = graph.apply_constant(Lsh, value, rotation as i32);
                let right = graph.apply_constant(Rsh, value, 32 - rotation as i32);
                let (moved, filled) = match (keep & from_left, keep & !from_left) {
                    (_, 0) => (left, from_left),
                    (0, _) => (right, !from_left),
                    _ => (graph.apply(Ior, left, right), -1),
                };
                if flip == !keep {
                    return graph.apply_constant(Ior, moved, flip);
                }
                let kept = graph.apply_constant(And, moved, if keep == filled { -1 } else { keep });
                graph.apply_constant(Eor, kept, flip)
            }
            Self::Affine { factor, offset } => {
                let product = graph.apply_constant(Mul, value, factor);
                graph.apply_constant(Add, product, offset)
            }
            Self::Divide { operation, divisor, unsigned: false } => graph.apply_constant(operation, value, divisor),
            Self::Divide { operation, divisor, unsigned: true } => {
                let quotient = graph.divide_unsigned(value, divisor);
                let product = graph.apply_constant(Mul, quotient, divisor);
                if operation == Div { quotient } else { graph.apply(Sub, value, product) }
            }
        }
    }
}

/// The values from which one or two entries of a bank lead to the target: the far side of a meeting in the middle.
pub struct Goals {
    target: Probe,
    by_fingerprint: FxHashMap<u64, [Option<Link>; 2]>,
    /// A bit for each fingerprint's top bits. It stays in the cache, which the map does not.
    filter: Vec<u64>,
    /// Entries with no bit outside the target, and entries with every bit of it. OR and AND have no inverse.
    parts: [Vec<(u32, Probe)>; 2],
}

impl Goals {
    const FILTER_BITS: u32 = 22;

    pub fn new(bank: &Bank, target: &Probe, most_entries: usize) -> Self {
        const PAIRED_ENTRIES: usize = 40;
        const MOST_PARTS: usize = 48;
        let (by_fingerprint, filter) = (FxHashMap::default(), vec![0; 1 << (Self::FILTER_BITS - 6)]);
        let mut goals = Self { target: *target, by_fingerprint, filter, parts: Default::default() };
        goals.by_fingerprint.reserve(4 * most_entries.min(bank.values.len()));
        goals.insert(target, [None, None]);
        let before = |goal: Probe, entry: usize| {
            let (values, link) =
                (&bank.values[entry], |operation, turned| Link { operation, turned, entry: entry as u32 });
            [
                (goal.apply(Sub, values), link(Add, false)),
                (goal.apply(Add, values), link(Sub, false)),
                (values.apply(Sub, &goal), link(Sub, true)),
                (goal.apply(Eor, values), link(Eor, false)),
            ]
        };
        let entries = |most: usize| 0..bank.values.len().min(most);
        for (goal, link) in entries(most_entries).flat_map(|entry| before(*target, entry)) {
            goals.insert(&goal, [Some(link), None]);
        }
        for (goal, outer) in entries(PAIRED_ENTRIES).flat_map(|entry| before(*target, entry)) {
            for (goal, inner) in entries(PAIRED_ENTRIES).flat_map(|entry| before(goal, entry)) {
                goals.insert(&goal, [Some(inner), Some(outer)]);
            }
        }
        for (side, operation) in [Ior, And].into_iter().enumerate() {
            let is_part = |&(_, values): &(u32, Probe)| values.apply(operation, target) == *target;
            goals.parts[side] =
                (0..).zip(bank.values.iter().copied()).take(most_entries).filter(is_part).take(MOST_PARTS).collect();
        }
        goals
    }

    fn insert(&mut self, goal: &Probe, links: [Option<Link>; 2]) {
        let print = fingerprint(goal);
        let bit = print >> (64 - Self::FILTER_BITS);
        self.filter[bit as usize / 64] |= 1 << (bit % 64);
        self.by_fingerprint.entry(print).or_insert(links);
    }

    #[inline(always)]
    pub fn reach(&self, values: &Probe) -> Option<Top> {
        let (print, target) = (fingerprint(values), &self.target);
        let bit = print >> (64 - Self::FILTER_BITS);
        if self.filter[bit as usize / 64] >> (bit % 64) & 1 == 1
            && let Some(&links) = self.by_fingerprint.get(&print)
        {
            return Some(Top::Links(links));
        }
        let linked = |operation, entry| Some(Top::Links([Some(Link { operation, turned: false, entry }), None]));
        if Probe::none(|lane| values.0[lane] & !target.0[lane]) {
            for (entry, part) in &self.parts[0] {
                if Probe::none(|lane| (values.0[lane] | part.0[lane]) ^ target.0[lane]) {
                    return linked(Ior, *entry);
                }
            }
        } else if Probe::none(|lane| !values.0[lane] & target.0[lane]) {
            for (entry, part) in &self.parts[1] {
                if Probe::none(|lane| (values.0[lane] & part.0[lane]) ^ target.0[lane]) {
                    return linked(And, *entry);
                }
            }
        }
        None
    }
}

/// Solves for the constants of a last step.
pub struct Solver {
    target: Probe,
    /// The bits in which the targets differ.
    varying: i32,
    /// The lane whose target differs from the first by the oddest amount, which pins a factor down furthest.
    pivot: usize,
}

impl Solver {
    pub fn new(target: &Probe) -> Self {
        let varying = target.0.iter().fold(0, |bits, value| bits | (value ^ target.0[0]));
        let pivot = (0..PROBE_ROWS).min_by_key(|&lane| target.0[lane].wrapping_sub(target.0[0]).trailing_zeros());
        Self { target: *target, varying, pivot: pivot.unwrap_or(0) }
    }

    #[inline(always)]
    pub fn solve(&self, values: &Probe) -> Option<Top> {
        let (v, t, pivot) = (&values.0, &self.target.0, self.pivot);
        let (run, rise) = (v[pivot].wrapping_sub(v[0]), t[pivot].wrapping_sub(t[0]));
        let skew =
            |lane: usize| v[lane].wrapping_sub(v[0]).wrapping_mul(rise) ^ t[lane].wrapping_sub(t[0]).wrapping_mul(run);
        if Probe::none(skew)
            && let Some(factor) = exact_quotient(rise, run)
        {
            return Some(Top::Affine { factor, offset: t[0].wrapping_sub(factor.wrapping_mul(v[0])) });
        }
        // Here a lane is a rotation, and collects the bits that rule it out.
        let mut faults = Lanes::<32>::ZERO;
        for row in 1..PROBE_ROWS {
            let (changed, wanted) = (v[row] ^ v[0], t[row] ^ t[0]);
            faults = Lanes::of(|turn| faults.0[turn] | ((changed.rotate_left(turn as u32) & self.varying) ^ wanted));
            if row % 4 == 0 && Lanes::<32>::none(|turn| (faults.0[turn] == 0).into()) {
                return None;
            }
        }
        let rotation = faults.0.iter().position(|&fault| fault == 0)? as u32;
        Some(Top::Bits { rotation, keep: self.varying, flip: t[0] ^ (v[0].rotate_left(rotation) & self.varying) })
    }

    /// Slower than `solve`, so for the smallest expressions only.
    pub fn solve_division(&self, values: &Probe) -> Option<Top> {
        [false, true].into_iter().find_map(|unsigned| {
            let widen = |value: i32| if unsigned { i64::from(value as u32) } else { value.into() };
            let pairs = || values.0.iter().zip(&self.target.0).map(|(&value, &target)| (widen(value), widen(target)));
            let (value, target) = pairs().max_by_key(|(_, target)| target.abs())?;
            let modulus = pairs().try_fold(0, |common: i64, (value, target)| {
                Some(common.gcd(&(value - target))).filter(|&gcd| gcd != 1)
            });
            [(Div, value.checked_div(target)), (Mod, modulus)].into_iter().find_map(|(operation, divisor)| {
                let divisor = i32::try_from(divisor?).ok().filter(|&divisor| divisor > 1)?;
                let result =
                    |value: i64| if operation == Div { value / i64::from(divisor) } else { value % i64::from(divisor) };
                pairs().all(|(value, target)| result(value) == target).then_some(Top::Divide {
                    operation,
                    divisor,
                    unsigned,
                })
            })
        })
    }
}

/// The smallest `x` with `x * divisor == dividend` in wrapping arithmetic, if there is one.
pub fn exact_quotient(dividend: i32, divisor: i32) -> Option<i32> {
    let twos = divisor.trailing_zeros();
    if divisor == 0 || dividend.trailing_zeros() < twos {
        return (dividend == 0).then_some(0);
    }
    // Newton's step doubles the number of right bits of an odd number's inverse, and the number itself has three.
    let odd = divisor >> twos;
    let inverse = (0..4).fold(odd, |inverse, _| inverse.wrapping_mul(2i32.wrapping_sub(odd.wrapping_mul(inverse))));
    Some((dividend >> twos).wrapping_mul(inverse) << twos >> twos)
}
