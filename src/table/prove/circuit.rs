//! Boolean circuits as clauses for a SAT solver, and arithmetic on their bits.
//!
//! Constants are folded and equal gates are shared, so what two programs compute in the same way costs no search.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::search::Clock;

/// A variable's number, negated for its complement.
pub type Bit = i32;
pub const TRUE: Bit = 1;
pub const FALSE: Bit = -TRUE;

/// A number, with its lowest bit first.
pub type Bits = Vec<Bit>;

pub enum Answer {
    Never,
    /// The value of each variable, by its number.
    When(Vec<bool>),
    Unknown,
}

#[derive(Default)]
pub struct Circuit {
    /// For each variable after `TRUE`: nothing for an input, or else `[test, then, otherwise]`. Every gate is a choice.
    gates: Vec<Option<[Bit; 3]>>,
    known: FxHashMap<[Bit; 3], Bit>,
}

pub fn constant(value: i64, width: usize) -> Bits {
    (0..width).map(|at| if value >> at.min(63) & 1 == 1 { TRUE } else { FALSE }).collect()
}

pub fn complement(bits: &[Bit]) -> Bits {
    bits.iter().map(|bit| -bit).collect()
}

pub fn resized(bits: &[Bit], width: usize, is_signed: bool) -> Bits {
    let filler = if is_signed { bits[bits.len() - 1] } else { FALSE };
    (0..width).map(|at| bits.get(at).copied().unwrap_or(filler)).collect()
}

impl Circuit {
    pub fn input(&mut self) -> Bit {
        self.gates.push(None);
        self.gates.len() as Bit + 1
    }

    pub fn choose(&mut self, test: Bit, then: Bit, otherwise: Bit) -> Bit {
        let given = |bit: Bit, holds: Bit| {
            if bit.abs() == test.abs() && test.abs() != TRUE { holds * (bit / test) } else { bit }
        };
        let (then, otherwise) = (given(then, TRUE), given(otherwise, FALSE));
        let gate = match (test, then, otherwise) {
            (TRUE, ..) => return then,
            (FALSE, ..) => return otherwise,
            _ if then == otherwise => return then,
            (_, TRUE, FALSE) => return test,
            (_, FALSE, TRUE) => return -test,
            // Each function has one spelling: a conjunction, an exclusive or, or a choice with no needless complement.
            (_, _, FALSE) => [test.min(then), test.max(then), FALSE],
            (_, _, TRUE) => return -self.choose(test, -then, FALSE),
            (_, TRUE | FALSE, _) | (..=-1, ..) => return self.choose(-test, otherwise, then),
            (_, ..=-1, _) => return -self.choose(test, -then, -otherwise),
            _ if then == -otherwise => [test.min(then), test.max(then), -test.max(then)],
            _ => [test, then, otherwise],
        };
        *self.known.entry(gate).or_insert_with(|| {
            self.gates.push(Some(gate));
            self.gates.len() as Bit + 1
        })
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, b, FALSE)
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, TRUE, b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, -b, b)
    }

    pub fn bitwise(&mut self, gate: fn(&mut Self, Bit, Bit) -> Bit, a: &[Bit], b: &[Bit]) -> Bits {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn select(&mut self, test: Bit, then: &[Bit], otherwise: &[Bit]) -> Bits {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.choose(test, then, otherwise)).collect()
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        bits.iter().fold(FALSE, |any, &bit| self.or(any, bit))
    }

    pub fn differ(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences = self.bitwise(Self::xor, a, b);
        self.any(&differences)
    }

    /// The sum, and the carry out of it.
    fn add_with(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Bits, Bit) {
        let column = |(&a, &b): (&Bit, &Bit)| {
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            carry = self.choose(half, carry, a.min(b));
            sum
        };
        let sum = a.iter().zip(b).map(column).collect();
        (sum, carry)
    }

    pub fn add(&mut self, a: &[Bit], b: &[Bit]) -> Bits {
        self.add_with(a, b, FALSE).0
    }

    pub fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> Bits {
        self.add_with(a, &complement(b), TRUE).0
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> Bit {
        let [a, b] = [a, b].map(|bits| resized(bits, bits.len() + 1, is_signed));
        self.subtract(&a, &b)[a.len() - 1]
    }

    pub fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Bits {
        // One order for both ways of writing a product, with a constant as the multiplier.
        let key = |bits: &[Bit]| (bits.iter().filter(|bit| bit.abs() != TRUE).count(), bits.to_vec());
        let (a, b) = if key(a) < key(b) { (b, a) } else { (a, b) };
        (0..a.len()).fold(constant(0, a.len()), |sum, place| {
            let row: Bits =
                (0..a.len()).map(|at| if at < place { FALSE } else { self.and(a[at - place], b[place]) }).collect();
            self.add(&sum, &row)
        })
    }

    /// The quotient towards zero and its remainder. Both are 0 for a divisor of 0.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> [Bits; 2] {
        let (width, zero) = (a.len(), constant(0, a.len()));
        let negated_if = |circuit: &mut Self, test: Bit, bits: &[Bit]| {
            let negated = circuit.subtract(&zero, bits);
            circuit.select(test, &negated, bits)
        };
        let [a_sign, b_sign] = [a, b].map(|bits| if is_signed { bits[width - 1] } else { FALSE });
        let (dividend, divisor) = (negated_if(self, a_sign, a), negated_if(self, b_sign, b));
        let (mut quotient, mut rest, taken) =
            (zero.clone(), zero.clone(), complement(&resized(&divisor, width + 1, false)));
        for at in (0..width).rev() {
            rest.insert(0, dividend[at]);
            let (less, fits) = self.add_with(&rest, &taken, TRUE);
            (quotient[at], rest) = (fits, self.select(fits, &less[..width], &rest));
        }
        let (signs_differ, has_divisor) = (self.xor(a_sign, b_sign), self.any(b));
        [(signs_differ, quotient), (a_sign, rest)].map(|(sign, size)| {
            let signed = negated_if(self, sign, &size);
            self.select(has_divisor, &signed, &zero)
        })
    }

    /// Towards the low end, by `count` modulo the width, with `filler` coming in at the top.
    pub fn shift_right(&mut self, bits: &[Bit], count: &[Bit], filler: Bit) -> Bits {
        (0..bits.len().ilog2() as usize).fold(bits.to_vec(), |bits, stage| {
            let moved: Bits =
                (0..bits.len()).map(|at| bits.get(at + (1 << stage)).copied().unwrap_or(filler)).collect();
            self.select(count[stage], &moved, &bits)
        })
    }

    pub fn shift_left(&mut self, bits: &[Bit], count: &[Bit]) -> Bits {
        let reversed: Bits = bits.iter().rev().copied().collect();
        self.shift_right(&reversed, count, FALSE).into_iter().rev().collect()
    }

    /// Whether some inputs make `goal` true, as far as so many `conflicts` and the clock can tell.
    pub fn solve(&self, goal: Bit, conflicts: u64, clock: &Clock) -> Answer {
        let mut solver = Solver::new(SolverOpts::default(), Limit { conflicts, clock });
        let variables: Vec<_> = (0..self.gates.len() + 2).map(|_| solver.new_var_default()).collect();
        let mut add = |clause: &[Bit]| {
            let literal = |bit: &Bit| Lit::new(variables[bit.unsigned_abs() as usize], *bit > 0);
            solver.add_clause_reuse(&mut clause.iter().map(literal).collect());
        };
        add(&[TRUE]);
        add(&[goal]);
        let mut is_needed = vec![false; variables.len()];
        is_needed[goal.unsigned_abs() as usize] = true;
        for (at, gate) in self.gates.iter().enumerate().rev() {
            let (out, Some([test, then, otherwise])) = (at as Bit + 2, gate.filter(|_| is_needed[at + 2])) else {
                continue;
            };
            [test, then, otherwise].iter().for_each(|bit| is_needed[bit.unsigned_abs() as usize] = true);
            for sign in [1, -1] {
                add(&[-test, -sign * then, sign * out]);
                add(&[test, -sign * otherwise, sign * out]);
                // Implied by those two, but it lets the solver see the result while the test is open.
                add(&[-sign * then, -sign * otherwise, sign * out]);
            }
        }
        match solver.solve_limited(&[]) {
            answer if answer == lbool::FALSE => Answer::Never,
            answer if answer == lbool::TRUE => {
                Answer::When(variables.iter().map(|&one| solver.value_var(one) == lbool::TRUE).collect())
            }
            _ => Answer::Unknown,
        }
    }
}

struct Limit<'a> {
    conflicts: u64,
    clock: &'a Clock,
}

impl Callbacks for Limit<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts = self.conflicts.saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        self.conflicts == 0 || self.clock.expired().is_some()
    }
}
